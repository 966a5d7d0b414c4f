"""The user's choice of plans to show and compare, and its form in a page's address."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from planner.formats.sheet import Sheet
from planner.study.keys import format_value, parse_value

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
class ListOfWorks:
    sheet: Sheet
    words: ClassVar = "a list of works"


Chosen = FrontPlan | McdpPlan | ListOfWorks


@dataclass(frozen=True)
class PlanView:
    chosen: Chosen | None = None  # It is shown in place of the recommendation.
    compared: tuple[str, ...] | None = None  # the plans on the Compare page, unless they are the usual ones
    base: str | None = None  # the one of them that the others are measured from
    reported: tuple[str, ...] | None = None  # the plans that the report sets beside this one

    def address(self) -> dict[str, str]:
        parts = {
            "show": _text_of(self.chosen) if self.chosen else None,
            "compare": None if self.compared is None else format_value(self.compared),
            "base": self.base,
            "report": None if self.reported is None else format_value(self.reported),
        }
        return {name: text for name, text in parts.items() if text is not None}

    @classmethod
    def from_address(cls, address: Mapping[str, str], works: Sheet | None = None) -> "PlanView":
        """Return the view that an address names. A list of works does not fit in one, so it is passed as `works`."""
        return cls(
            _chosen_by(address.get("show", ""), works),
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
        case ListOfWorks(sheet):
            return f"works:{sheet.fingerprint[:12]}"


def _chosen_by(text: str, works: Sheet | None) -> Chosen | None:
    try:
        match text.split(":"):
            case ["front", number]:
                return FrontPlan(int(number))
            case ["mcdp", rank]:
                return McdpPlan(int(rank))
            case ["works", _] if works:
                return ListOfWorks(works)
    except ValueError:
        pass
    return None


def _names_in(text: str) -> tuple[str, ...] | None:
    names = parse_value(text)
    return tuple(map(str, names)) if isinstance(names, list) else None
