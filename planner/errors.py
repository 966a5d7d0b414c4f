"""The errors that are shown to the user."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

PROBLEMS_SHOWN_PER_FILE = 50


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input. `message` holds the value and the remedy."""

    file: str
    message: str
    row: int | None = None
    column: str | None = None

    @property
    def placed_message(self) -> str:
        place = ", ".join(filter(None, [f"row {self.row}" if self.row else None, self.column]))
        return f"{place}: {self.message}" if place else self.message

    def __str__(self) -> str:
        return f"{self.file}{', ' if self.row or self.column else ': '}{self.placed_message}"


class PlannerError(Exception):
    """Base of every error that is meant for the user."""


class InputError(PlannerError):
    """Bad input, with every problem that was found. `advice` is for them all."""

    def __init__(self, problems: Iterable[Problem], advice: str = "") -> None:
        self.problems, self.advice = tuple(problems), advice
        super().__init__(self.problems)

    @classmethod
    def of(cls, file: str, message: str, column: str | None = None) -> "InputError":
        return cls([Problem(file, message, column=column)])

    def __str__(self) -> str:
        lines = []
        for file in dict.fromkeys(problem.file for problem in self.problems):
            in_file = sorted((p for p in self.problems if p.file == file), key=lambda p: p.row or 0)
            lines.append(f"{file} has {len(in_file):,} problem{'s' if len(in_file) > 1 else ''}:")
            lines += [f"  {problem.placed_message}" for problem in in_file[:PROBLEMS_SHOWN_PER_FILE]]
            if len(in_file) > PROBLEMS_SHOWN_PER_FILE:
                lines.append(f"  … and {len(in_file) - PROBLEMS_SHOWN_PER_FILE:,} more.")
        return "\n".join([*lines, self.advice]).rstrip()


class NoPlanError(PlannerError):
    """No plan that meets the limits was found. `proved` says that none exists."""

    def __init__(self, message: str, proved: bool = True) -> None:
        super().__init__(message)
        self.proved = proved


class StoppedError(PlannerError):
    """The caller asked long work to stop."""


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """Return a sentence, with a leading space, that suggests the nearest known word, or else an empty string."""
    by_lower_case = {name.lower(): name for name in islice(known, 5000)}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=cutoff)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""
