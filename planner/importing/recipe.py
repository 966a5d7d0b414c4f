"""The decisions of an import: those that the user answered, those that were inferred, and those still open."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, StrEnum
from itertools import islice
from statistics import median
from typing import Any, NamedTuple

from planner.formats.cells import parse_id
from planner.study.keys import format_value
from planner.study.settings import LARGEST_NUMBER
from planner.text import listing

UNANSWERED = "?"
ALL_OTHERS = "*"
LEAVE_OUT = "leave out"
NOT_KNOWN = "not known"

ROWS_SHOWN = 3
Key = tuple[str, ...]
# The subjects of questions. An answer to an earlier one changes the plan more, and may settle later ones.
_SUBJECTS_BY_PRIORITY = (
    *("files", "holds", "join", "crs", "columns", "units", "decimal_mark", "values", "same_node", "sources"),
    *("open_points", "types", "unsupplied", "placeholders", "future_cables", "default_age", "customers_per_load"),
    *("missing_length_km", "families", "switches"),
)
_SHAPING_THE_NETWORK = ("holds", "join", "columns", "values", "sources")
_MINOR_SUBJECTS = ("kw_per_kva", "first_year")


class Origin(NamedTuple):
    file: str
    row: int


def first_rows(things: Iterable[Any]) -> tuple[Origin, ...]:
    """Return the file and row of the first few of these rows, lines, nodes or loads."""
    return tuple(thing.origin for thing in islice(things, ROWS_SHOWN))


def typical_value(known: Sequence[float], missing: int) -> float | None:
    """Return the median of `known` to two digits, as a suggestion, or None if more are `missing` than known."""
    if not known or len(known) < missing:
        return None
    typical = float(f"{median(known):.2g}")
    return int(typical) if typical.is_integer() else typical


class Step(StrEnum):
    TABLES = "Tables"
    COLUMNS = "Columns"
    VALUES = "Values"
    NETWORK = "Network"
    FIGURES = "Your figures"
    LOG = "Account"  # Rows of a log that name no section are corrected beside their fates.


class Form(Enum):
    OPTION = "one of the options"
    TEXT = "text in quotes"
    NUMBER = "a number, 0 or more"
    WHOLE = "a whole number, 0 or more"
    IDS = 'a list of ids, as in ["K1", "K2"]'


class Basis(Enum):
    """How a decision was made: by the user, inferred with certainty, by default, or not yet."""

    GIVEN = "given"
    INFERRED = "inferred"
    DEFAULT = "default"  # not written into the recipe, so that it follows the other decisions
    OPEN = "open"


@dataclass(frozen=True)
class Choice:
    """Something to decide. Choices with the same `topic` in one table of the recipe are asked as one question."""

    step: Step
    key: Key
    about: str
    options: tuple[str, ...] = ()
    form: Form = Form.OPTION
    topic: str = ""
    rows: tuple[Origin, ...] = ()  # to be shown with it, in place of its table's first rows
    headers: tuple[str, ...] = ()  # the columns that it is about, which are shown first
    likeness: str = ""  # Tables that raise this choice with the same likeness share one answer.
    sections: frozenset[Origin] = frozenset()  # If it is only about these rows, it lapses when all are left out.

    @property
    def subject(self) -> str:
        """The part of its key that says what kind of choice it is."""
        if self.key[0] in ("files", "types", "families"):
            return self.key[0]
        return self.key[2 if self.key[0] == "tables" else 1]

    @property
    def question_priority(self) -> int:
        """The rank of its question in order of importance, with 0 for the first to be asked."""
        if self.subject in _SUBJECTS_BY_PRIORITY:
            return _SUBJECTS_BY_PRIORITY.index(self.subject)
        return len(_SUBJECTS_BY_PRIORITY) + (self.subject in _MINOR_SUBJECTS)


@dataclass(frozen=True)
class Decision:
    choice: Choice
    basis: Basis
    value: Any  # while it is open: a suggestion, or None
    objection: str = ""  # why a given answer did not settle it
    also_for: tuple[str, ...] = ()  # further tables that its answer serves


class Recipe:
    """The user's answers, and the decisions that an import makes with them.

    An open question returns its suggestion or a placeholder, so that the import can go on to the later questions.
    """

    def __init__(self, answers: Mapping[Key, Any], suggestions: Mapping[Key, Any] = {}) -> None:
        self.suggestions = suggestions  # from a model's reader, which knows more than its tables show
        self.answers = {key: value for key, value in answers.items() if value != UNANSWERED}
        self.decisions: dict[Key, Decision] = {}
        self.remarks: dict[Key, str] = {}  # for the reader of the file, by its tables
        self._first_of_its_kind: dict[tuple[Any, ...], Key] = {}

    @property
    def open(self) -> list[Decision]:
        """The open questions, the most important first."""
        decisions = (decision for decision in self.decisions.values() if decision.basis is Basis.OPEN)
        return sorted(decisions, key=lambda decision: decision.choice.question_priority)

    @property
    def is_complete(self) -> bool:
        """Whether the recipe gives all unnamed families as not known, as one from an earlier release is taken to."""
        return self.answers.get(("families", ALL_OTHERS)) == NOT_KNOWN

    def is_open(self, choice: Choice) -> bool:
        return self.decisions[choice.key].basis is Basis.OPEN

    def under(self, *path: str) -> Iterator[tuple[Key, Any]]:
        """Yield the answers below a path, each with the rest of its key."""
        return ((key[len(path) :], value) for key, value in self.answers.items() if key[: len(path)] == path)

    def settle(self, choice: Choice, guess: Any) -> Any:
        """Return the user's answer, or else the guess, which is written into the recipe."""
        return self._record(Decision(choice, Basis.INFERRED, guess))

    def offer(self, choice: Choice, default: Any) -> Any:
        """Return the user's answer, or else a default, which is not written into the recipe."""
        return self._record(Decision(choice, Basis.DEFAULT, default))

    def ask(self, choice: Choice, suggestion: Any = None, placeholder: Any = None) -> Any:
        """Return the user's answer. Without one, record a question and return its suggestion or `placeholder`."""
        self._record(Decision(choice, Basis.OPEN, self.suggestions.get(choice.key, suggestion)))
        if choice.likeness:
            self._share_answer(choice)
        value = self.decisions[choice.key].value
        return placeholder if value is None else value

    def decide(self, choice: Choice, guess: Any, suggestion: Any = None, placeholder: Any = None) -> Any:
        """Settle the choice by the guess, or ask if that is None."""
        return self.ask(choice, suggestion, placeholder) if guess is None else self.settle(choice, guess)

    def defer(self, is_deferred: Callable[[Choice], bool]) -> None:
        """Withdraw the open questions that match, for now. One whose answer was refused stays open."""
        for decision in self.open:
            if is_deferred(decision.choice) and not decision.objection:
                self.decisions[decision.choice.key] = replace(decision, basis=Basis.DEFAULT, value=None)

    def defer_dependent_questions(self) -> None:
        """Defer the questions on loops, islands and gaps while a table, a column or the source is unknown."""
        unknown = (decision.choice for decision in self.open if decision.value is None)
        if first := next((choice for choice in unknown if choice.subject in _SHAPING_THE_NETWORK), None):
            steps = (Step.NETWORK, Step.FIGURES) if first.subject == "holds" else (Step.NETWORK,)
            self.defer(lambda choice: choice.step in steps and choice.question_priority > first.question_priority)

    def _share_answer(self, choice: Choice) -> None:
        """Give an open choice the answer of the first one with the same likeness, so that it is asked only once."""
        decision, (_, table, *question) = self.decisions[choice.key], choice.key
        first_key = self._first_of_its_kind.setdefault((*question, choice.options, choice.likeness), choice.key)
        if first_key == choice.key or decision.basis is not Basis.OPEN or decision.objection:
            return
        if (first := self.decisions[first_key]).basis is Basis.OPEN:
            self.decisions[first_key] = replace(first, also_for=tuple(dict.fromkeys([*first.also_for, table])))
        basis = Basis.INFERRED if first.basis is Basis.GIVEN else Basis.DEFAULT
        self.decisions[choice.key] = Decision(choice, basis, first.value)

    def ask_again(self, choice: Choice, objection: str, suggestion: Any = None) -> None:
        """Record a question as open, whatever answer it has. `objection` says why that answer is refused."""
        self.decisions[choice.key] = Decision(choice, Basis.OPEN, suggestion, objection)

    def _record(self, decision: Decision) -> Any:
        choice = decision.choice
        answer = self.answers.get(choice.key)
        if answer is None and choice.topic and decision.basis is Basis.OPEN:
            answer = self.answers.get((*choice.key[:-1], ALL_OTHERS))
        if answer is not None:
            try:
                decision = Decision(choice, Basis.GIVEN, _validate_answer(answer, choice))
            except ValueError:
                options = [format_value(option) for option in choice.options]
                wanted = listing(options, last_word="or") if choice.form is Form.OPTION else choice.form.value
                decision = Decision(choice, Basis.OPEN, decision.value, f"{format_value(answer)} should be {wanted}.")
        self.decisions[choice.key] = decision
        return decision.value


def _validate_answer(answer: Any, choice: Choice) -> Any:
    """Return the answer in the form that the choice requires. Raise ValueError if it does not fit."""
    is_number = type(answer) in (int, float) and math.isfinite(answer) and 0 <= answer <= LARGEST_NUMBER
    if choice.form is Form.OPTION and answer in choice.options:
        return answer
    if choice.form is Form.OPTION and type(answer) is int and str(answer) in choice.options:
        return str(answer)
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
