"""Every decision of an import: those that the user gave, those that were plain, and those still to be asked."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum
from typing import Any

from planner.formats.cells import parse_id
from planner.study.keys import format_value
from planner.study.settings import LARGEST_NUMBER
from planner.text import listing

UNANSWERED = "?"
ALL_OTHERS = "*"
LEAVE_OUT = "leave out"

Key = tuple[str, ...]


class Step(StrEnum):
    TABLES = "Tables"
    COLUMNS = "Columns"
    VALUES = "Values"
    NETWORK = "Network"
    FIGURES = "Your figures"


class Form(Enum):
    """What an answer has to be."""

    OPTION = "one of the options"
    TEXT = "text in quotes"
    NUMBER = "a number, 0 or more"
    WHOLE = "a whole number, 0 or more"
    IDS = 'a list of ids, as in ["K1", "K2"]'


class Basis(Enum):
    GIVEN = "given"
    PLAIN = "plain"
    DEFAULT = "default"  # not written into the recipe, so that it follows the other decisions
    OPEN = "open"


@dataclass(frozen=True)
class Choice:
    """Something to decide. Choices with one `topic` under one table of the recipe are answered together."""

    step: Step
    key: Key
    about: str
    options: tuple[str, ...] = ()
    form: Form = Form.OPTION
    topic: str = ""


@dataclass(frozen=True)
class Decision:
    choice: Choice
    basis: Basis
    value: Any  # while it is open: a suggestion, or None
    objection: str = ""  # why a given answer did not settle it
    may_be_assumed: bool = False  # where nobody can be asked


class Recipe:
    """An open question gives its suggestion, so that the import can go on and find the later questions too."""

    def __init__(self, answers: Mapping[Key, Any]) -> None:
        self.answers = {key: value for key, value in answers.items() if value != UNANSWERED}
        self.decisions: dict[Key, Decision] = {}
        self.remarks: dict[Key, str] = {}  # for the reader of the file, by its tables

    @property
    def open(self) -> list[Decision]:
        return [decision for decision in self.decisions.values() if decision.basis is Basis.OPEN]

    def is_open(self, choice: Choice) -> bool:
        return self.decisions[choice.key].basis is Basis.OPEN

    def under(self, *path: str) -> Iterator[tuple[Key, Any]]:
        """The answers below a path, by the rest of their keys."""
        return ((key[len(path) :], value) for key, value in self.answers.items() if key[: len(path)] == path)

    def settle(self, choice: Choice, guess: Any) -> Any:
        """The user's answer, or else the guess, which is plain."""
        return self._record(Decision(choice, Basis.PLAIN, guess))

    def offer(self, choice: Choice, default: Any) -> Any:
        """The user's answer, or else a default."""
        return self._record(Decision(choice, Basis.DEFAULT, default))

    def ask(self, choice: Choice, suggestion: Any = None, may_be_assumed: bool = False) -> Any:
        """The user's answer, or else a question."""
        return self._record(Decision(choice, Basis.OPEN, suggestion, may_be_assumed=may_be_assumed))

    def decide(self, choice: Choice, guess: Any, suggestion: Any = None, may_be_assumed: bool = False) -> Any:
        """A guess of None is not plain."""
        return self.ask(choice, suggestion, may_be_assumed) if guess is None else self.settle(choice, guess)

    def ask_again(self, choice: Choice, objection: str, suggestion: Any = None) -> None:
        """A question that stands whatever has been answered so far."""
        self.decisions[choice.key] = Decision(choice, Basis.OPEN, suggestion, objection)

    def _record(self, decision: Decision) -> Any:
        choice = decision.choice
        answer = self.answers.get(choice.key)
        if answer is None and choice.topic and decision.basis is Basis.OPEN:
            answer = self.answers.get((*choice.key[:-1], ALL_OTHERS))
        if answer is not None:
            try:
                decision = Decision(choice, Basis.GIVEN, _in_form(answer, choice))
            except ValueError:
                options = [format_value(option) for option in choice.options]
                wanted = listing(options, last_word="or") if choice.form is Form.OPTION else choice.form.value
                decision = Decision(choice, Basis.OPEN, decision.value, f"{format_value(answer)} should be {wanted}.")
        self.decisions[choice.key] = decision
        return decision.value


def _in_form(answer: Any, choice: Choice) -> Any:
    is_number = type(answer) in (int, float) and math.isfinite(answer) and 0 <= answer <= LARGEST_NUMBER
    if choice.form is Form.OPTION and answer in choice.options:
        return answer
    if choice.form is Form.TEXT and type(answer) in (str, int, float):
        return answer if isinstance(answer, str) else parse_id(answer)
    if choice.form is Form.NUMBER and is_number:
        return answer
    if choice.form is Form.WHOLE and is_number and answer == int(answer):
        return int(answer)
    if choice.form is Form.IDS:
        ids = answer if isinstance(answer, list | tuple) else [answer]
        if all(type(item) in (str, int, float) for item in ids):
            return [parse_id(item) for item in ids]
    raise ValueError
