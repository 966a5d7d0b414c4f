"""What a study remembers from year to year: its approvals and its closed years, all in calendar years."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from planner.errors import InputError
from planner.memo import fingerprint
from planner.study.actions import NETWORK_ACTION_NAMED, REJUVENATE, REPLACE, Action
from planner.study.settings import INDICES, CalendarYear, Method

LEDGER_FILE = "approvals.json"
FORECAST_FIGURES = ("spend", *INDICES)

ActionName = Literal["replace", "rejuvenate"]
NetworkActionName = Literal["automate", "uprate"]


class LedgerEntry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ApprovedWork(LedgerEntry):
    """One action on one project. The price is cash, with the set-up."""

    project: str
    action: ActionName
    year: CalendarYear
    price: float
    length_km: float
    sections: Annotated[tuple[str, ...], Field(min_length=1)]


def sections_with_two_works(works: Sequence[ApprovedWork]) -> set[str]:
    """Return the sections that are to be injected, and later replaced."""
    return sections_to(works, REJUVENATE) & sections_to(works, REPLACE)


def sections_to(works: Sequence[ApprovedWork], action: Action) -> set[str]:
    return {section for work in works if work.action == action.name for section in work.sections}


class ApprovedNetworkWork(LedgerEntry):
    action: NetworkActionName
    place: str  # the id of a node or of a tie
    year: CalendarYear
    price: float

    @property
    def name(self) -> str:
        return NETWORK_ACTION_NAMED[self.action].name_of(self.place)


class YearFigures(LedgerEntry):
    year: CalendarYear
    spend: float
    saidi: float
    saifi: float
    asidi: float


class YearForecast(YearFigures):
    """A year's forecast, with a band for each index from its 10th to its 90th percentile."""

    saidi_low: float
    saidi_high: float
    saifi_low: float
    saifi_high: float
    asidi_low: float
    asidi_high: float


class Approval(LedgerEntry):
    """A plan as it was approved. It never changes."""

    approved_on: date
    last_year_of_the_period: CalendarYear
    aim: Literal["best rank", "cheapest", "best value", "given works"]
    method: Method
    match: tuple[float, float, float] | None
    settings: dict[str, Any]
    logged_faults: int
    forecast: Annotated[tuple[YearForecast, ...], Field(min_length=1)]
    works: tuple[ApprovedWork, ...]
    network_works: tuple[ApprovedNetworkWork, ...] = ()

    @property
    def first_year(self) -> int:
        return self.forecast[0].year


class WorkOutcome(LedgerEntry):
    """The outcome of one action on one project in a year. A work that was not approved has no approved price."""

    project: str  # or the name of a site or tie
    action: ActionName | NetworkActionName
    approved_year: CalendarYear | None
    approved_length_km: float
    approved_price: float
    sections_done: tuple[str, ...]
    share_done: float  # of the approved work's length
    done_length_km: float
    expected_price: float  # of what was done: as approved, or else at the study's prices
    cash: float  # the actual cost where it was given, and the expected price for the rest
    has_actual_cost: bool


class LoggedYear(LedgerEntry):
    """The indices that a year's logged faults cause, with its other causes."""

    faults: int
    placed_faults: int  # those that name a cable
    saidi: float
    saifi: float
    asidi: float


class ClosedYear(LedgerEntry):
    year: CalendarYear
    forecast: YearForecast | None  # that of the approval in force then
    outcomes: tuple[WorkOutcome, ...]
    logged: LoggedYear | None = None  # as at the first roll whose log covered the year


class InForce(LedgerEntry):
    """The latest approval, carried along with the study since then."""

    works: tuple[ApprovedWork, ...]  # those still to be done, on today's sections
    network_works: tuple[ApprovedNetworkWork, ...] = ()  # likewise
    settings: dict[str, Any]  # those that it was approved with, moved on to today's first year
    deviations: tuple[YearFigures, ...] = ()  # what works that were not done, or added, change in its forecast


class Ledger(LedgerEntry):
    approvals: tuple[Approval, ...] = ()
    in_force: InForce | None = None
    closed_years: tuple[ClosedYear, ...] = ()
    # For each id that an export has split, merged or renamed: the ids that took its place, the longest piece first.
    heirs: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = {}

    @model_validator(mode="after")
    def _check_consistency(self) -> "Ledger":
        if bool(self.approvals) != bool(self.in_force):
            raise ValueError("approvals and in_force go together")
        return self

    @cached_property
    def text(self) -> str:
        """The content of the ledger's file, with a line for each work. It is empty if the ledger is."""
        if not (self.approvals or self.closed_years or self.heirs):
            return ""
        return self.model_dump_json().replace('{"project":', '\n{"project":') + "\n"

    @cached_property
    def key(self) -> str:
        return fingerprint(self.text)

    def with_fields(self, **changes: Any) -> "Ledger":
        return Ledger(**{name: getattr(self, name) for name in Ledger.model_fields} | changes)


NO_LEDGER = Ledger()


def damaged_ledger(cause: str, place: str | None = None) -> InputError:
    remedy = "Cable Planner writes it, and it is not meant to be edited. Take it from an earlier copy of the study."
    return InputError.of(LEDGER_FILE, f"it is damaged ({cause}). {remedy}", place)


def read_ledger(text: str) -> Ledger:
    if not text.strip():
        raise damaged_ledger("it is empty")
    try:
        return Ledger.model_validate_json(text.removeprefix("\ufeff"))
    except ValidationError as error:
        detail = error.errors()[0]
        raise damaged_ledger(detail["msg"], ".".join(map(str, detail["loc"])) or None) from None
