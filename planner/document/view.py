"""Which plan of a study the pages show, and how that is written in a page's address."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from planner.formats.sheet import Sheet
from planner.optimize.planning import approved_question
from planner.optimize.question import Aim
from planner.study.keys import format_value, parse_value
from planner.study.settings import Method
from planner.study.study import Study

PLAN_IS_GONE = "The address names a plan that is no longer there."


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
    sheet: Sheet
    words: ClassVar = "a list of works"


Chosen = FrontPlan | McdpPlan | MatchingPlan | ListOfWorks


@dataclass(frozen=True)
class PlanView:
    method: Method = "exact"
    by_value: bool = False  # The recommendation is the plan of best value, and not that of the weights.
    chosen: Chosen | None = None  # It is shown in place of the recommendation.
    afresh: bool = False  # The plan has no regard to the approved works.
    compared: tuple[str, ...] | None = None  # the plans on the Compare page, unless they are the usual ones
    base: str | None = None  # the one of them that the others are measured from
    reported: tuple[str, ...] | None = None  # the plans that the report sets beside this one

    @classmethod
    def of_the_approved(cls, study: Study) -> "PlanView":
        """Return the view that asks the question of the study's approval, or the usual one if it has none."""
        question = approved_question(study)
        match = MatchingPlan(question.index_sums) if question.index_sums else None
        return cls(question.method, question.aim is Aim.BEST_VALUE, match)

    @property
    def is_picked(self) -> bool:
        """The user has chosen these very works, and not asked a question."""
        return self.chosen is not None and not isinstance(self.chosen, MatchingPlan)

    @property
    def is_by_mcdp(self) -> bool:
        return self.method == "mcdp" and not self.by_value

    def address(self) -> dict[str, str]:
        parts = {
            "method": "mcdp" if self.method == "mcdp" else None,
            "goal": "value" if self.by_value else None,
            "show": _text_of(self.chosen) if self.chosen else None,
            "afresh": "yes" if self.afresh else None,
            "compare": None if self.compared is None else format_value(self.compared),
            "base": self.base,
            "report": None if self.reported is None else format_value(self.reported),
        }
        return {name: text for name, text in parts.items() if text is not None}

    @classmethod
    def from_address(cls, address: Mapping[str, str], works: Sheet | None = None) -> "PlanView":
        """A list of works does not fit in an address, so it is given beside it. A plan that is not found is None."""
        return cls(
            "mcdp" if address.get("method") == "mcdp" else "exact",
            address.get("goal") == "value",
            _chosen_by(address.get("show", ""), works),
            address.get("afresh") == "yes",
            _names_in(address.get("compare", "")),
            address.get("base"),
            _names_in(address.get("report", "")),
        )


def _text_of(chosen: Chosen) -> str:
    match chosen:
        case FrontPlan(number):
            return f"front:{number}"
        case McdpPlan(rank):
            return f"mcdp:{rank}"
        case MatchingPlan(index_sums):
            return "match:" + ",".join(map(repr, index_sums))
        case ListOfWorks(sheet):
            return f"works:{sheet.fingerprint[:12]}"


def _chosen_by(text: str, works: Sheet | None) -> Chosen | None:
    try:
        match text.split(":"):
            case ["front", number]:
                return FrontPlan(int(number))
            case ["mcdp", rank]:
                return McdpPlan(int(rank))
            case ["match", index_sums]:
                return MatchingPlan(tuple(map(float, index_sums.split(","))))
            case ["works", _] if works:
                return ListOfWorks(works)
    except ValueError:
        pass
    return None


def _names_in(text: str) -> tuple[str, ...] | None:
    names = parse_value(text)
    return tuple(map(str, names)) if isinstance(names, list) else None
