"""A plan that the user chose to see in place of the recommendation, and how it is written in a page's address."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class FrontPlan:
    number: int
    words: ClassVar = "a plan that you picked on the front"


@dataclass(frozen=True)
class McdpPlan:
    rank: int
    words: ClassVar = "a plan of MILP + MCDP that you picked"


@dataclass(frozen=True)
class MatchingPlan:
    index_sums: tuple[float, ...]
    words: ClassVar = "the cheapest plan that meets a target"


@dataclass(frozen=True)
class ListOfWorks:
    draft: str  # where it is found among the drafts
    words: ClassVar = "a list of works"


Chosen = FrontPlan | McdpPlan | MatchingPlan | ListOfWorks
PLAN_IS_GONE = "The address names a plan that is no longer there."


def as_address(chosen: Chosen) -> str:
    match chosen:
        case FrontPlan(number):
            return f"front:{number}"
        case McdpPlan(rank):
            return f"mcdp:{rank}"
        case MatchingPlan(index_sums):
            return "match:" + ",".join(map(repr, index_sums))
        case ListOfWorks(draft):
            return f"works:{draft}"


def from_address(text: str) -> Chosen:
    """Raises ValueError if the text names no plan."""
    match text.split(":"):
        case ["front", number]:
            return FrontPlan(int(number))
        case ["mcdp", rank]:
            return McdpPlan(int(rank))
        case ["match", index_sums]:
            return MatchingPlan(tuple(map(float, index_sums.split(","))))
        case ["works", draft]:
            return ListOfWorks(draft)
    raise ValueError(text)
