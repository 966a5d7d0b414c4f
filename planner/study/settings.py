"""The keys of study.toml, each declared once with its range and default."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

FORMAT_VERSION = 2
MAX_YEARS = 60
MAX_SEARCH_EFFORT = 256
MAX_SECTIONS = 500_000
LARGEST_NUMBER = 1e15
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "m": 0.001, "ft": 0.0003048}

INDICES = ("saidi", "saifi", "asidi")
CRITERIA = ("cost", *INDICES)
ACTIONS = ("replace", "rejuvenate")
INDEX_UNITS = {"saidi": "h/year", "saifi": "interruptions/year", "asidi": "h/year"}
DURATIONS = ("saidi", "asidi", "hours")

Method = Literal["exact", "mcdp"]


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def plain_id(text: str) -> str:
    """Spreadsheets turn the id 12 into 12.0."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


_Number = BeforeValidator(_not_yes_or_no)
Amount = Annotated[float, _Number, Field(ge=0, le=LARGEST_NUMBER)]
Whole = Annotated[int, _Number, Field(ge=1, le=9999)]
CalendarYear = Annotated[int, _Number, Field(ge=1800, le=9000)]
Id = Annotated[str, AfterValidator(plain_id)]
Yearly = Amount | tuple[Amount, ...] | None
FourAmounts = Annotated[tuple[Amount, ...], Field(min_length=4, max_length=4)]


class SettingsGroup(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class Weights(SettingsGroup):
    cost: Amount = 0.25
    saidi: Amount = 0.25
    saifi: Amount = 0.25
    asidi: Amount = 0.25

    def as_tuple(self) -> tuple[float, float, float, float]:
        return (self.cost, self.saidi, self.saifi, self.asidi)

    @property
    def of_indices(self) -> tuple[float, float, float]:
        return (self.saidi, self.saifi, self.asidi)


class Aging(SettingsGroup):
    """Equation 15, or a Weibull hazard. Rates are faults per unit length and year."""

    new_rate: Amount
    rejuvenated_rate: Amount
    slope: Amount
    onset_age: Amount = 20
    rejuvenated_onset_age: Amount | None = None
    external_rate: Amount = 0  # from causes that no work cures
    curve: Literal["linear", "weibull"] = "linear"
    weibull_shape: Annotated[float, _Number, Field(ge=1, le=20)] | None = None
    weibull_scale: Annotated[float, _Number, Field(ge=1, le=10_000)] | None = None


class Costs(SettingsGroup):
    """Prices per unit length."""

    replace: Amount
    rejuvenate: Amount


class CableType(SettingsGroup):
    aging: Aging
    costs: Costs


class Life(SettingsGroup):
    """Years that a work serves."""

    replace: Annotated[float, _Number, Field(ge=1, le=1000)]
    rejuvenate: Annotated[float, _Number, Field(ge=1, le=1000)]


class Setup(SettingsGroup):
    """The price of opening a site, paid once for each project."""

    replace: Amount = 0
    rejuvenate: Amount = 0


class Grouping(SettingsGroup):
    """With a `max_length`, sections that name no project are grouped into projects."""

    max_length: Annotated[float, _Number, Field(gt=0, le=LARGEST_NUMBER)] | None = None
    max_age_difference: Amount = 5


class History(SettingsGroup):
    """Of the log of faults. The reported indices are the utility's own yearly averages over the log's years."""

    first_year: CalendarYear | None = None
    last_year: CalendarYear | None = None
    external_causes: tuple[str, ...] = ()
    prior_faults: Annotated[float, _Number, Field(ge=1e-3, le=LARGEST_NUMBER)] | None = None
    pool_by: str | None = None
    reported_saidi: Amount | None = None
    reported_saifi: Amount | None = None


class Hours(SettingsGroup):
    locate: Amount = 1.25
    restore: Amount = 0.75
    repair: Amount = 2.0
    remote: Amount = 0.1
    momentary: Amount | None = None  # None: IEEE 1366's five minutes in a study with a remote switch, else no such time


class PinnedScale(SettingsGroup):
    norm: FourAmounts
    ideal: FourAmounts
    anti_ideal: FourAmounts


class Ranking(SettingsGroup):
    scale: Literal["fixed", "range", "candidates"] = "fixed"
    pinned: PinnedScale | None = None


class Mcdp(SettingsGroup):
    alpha_steps: Annotated[int, _Number, Field(ge=1, le=64)] = 8
    keep: Whole = 10


class CommittedWork(SettingsGroup):
    section: Id
    action: Literal["replace", "rejuvenate"]
    year: Whole


class NoDig(SettingsGroup):
    section: Id
    years: tuple[Whole, ...]


class Limits(SettingsGroup):
    yearly_budget: Yearly = None
    crew_length: Yearly = None
    max_saidi: Yearly = None
    max_saifi: Yearly = None
    max_asidi: Yearly = None
    start_year: Whole | None = None
    committed: tuple[CommittedWork, ...] = ()
    no_dig: tuple[NoDig, ...] = ()
    search_effort: Annotated[int, _Number, Field(ge=1, le=MAX_SEARCH_EFFORT)] = 1
    time_limit_s: Annotated[float, _Number, Field(gt=0, le=1e6)] = 20


class Money(SettingsGroup):
    """What outages cost. Nothing is assumed: a value that is not given is not counted."""

    repair_cost: Amount | None = None
    load_factor: Annotated[float, _Number, Field(gt=0, le=1)] | None = None
    lost_load_per_kwh: Amount | None = None
    lost_load_by_type: dict[str, Amount] = {}
    per_interruption: Amount | None = None  # of one customer
    per_customer_minute: Amount | None = None


class Scenario(SettingsGroup):
    """A whole set of settings under a name, so that it does not drift when the study's own change."""

    name: Annotated[str, Field(min_length=1)]
    method: Method = "exact"
    match: Annotated[tuple[Amount, ...], Field(min_length=3, max_length=3)] | None = None
    best_value: bool | None = None
    settings: dict[str, Any] = {}


class Settings(SettingsGroup):
    # Reading a study brings it to the present format. That of its files stays among the stated settings.
    format: Annotated[Whole, AfterValidator(lambda _: FORMAT_VERSION)] = FORMAT_VERSION
    name: str = "Unnamed study"
    description: str = ""
    currency: str = "USD"
    length_unit: Literal["km", "mi"]
    duration_unit: Literal["minutes", "hours"] = "minutes"  # on pages and in reports only
    years: Annotated[int, _Number, Field(ge=1, le=MAX_YEARS)] = 15
    discount_rate: Annotated[float, _Number, Field(gt=-0.5, le=100)] = 0.05
    budget: Amount | None = None
    first_year: Annotated[int, _Number, Field(gt=1000, le=9000)] | None = None
    default_age: Amount | None = None
    crs: str | None = None
    encoding: str | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    weights: Weights = Weights()
    aging: Aging
    costs: Costs
    life: Life | None = None
    setup: Setup = Setup()
    projects: Grouping = Grouping()
    street_works_share: Annotated[float, _Number, Field(ge=0, le=1)] = 1
    replacement_type: Id | None = None
    history: History = History()
    hours: Hours = Hours()
    ranking: Ranking = Ranking()
    mcdp: Mcdp = Mcdp()
    limits: Limits = Limits()
    money: Money = Money()
    cable_types: dict[str, CableType] = {}
    scenarios: tuple[Scenario, ...] = ()

    @property
    def cost_words(self) -> str:
        """What the cost criterion is called."""
        return "net cost" if self.life else "cost"

    def shown(self, quantity: str, amount: Any) -> Any:
        """An amount as pages and reports give it. Only durations differ from what the model has."""
        return amount * 60 if quantity in DURATIONS and self.duration_unit == "minutes" else amount

    @property
    def duration_sign(self) -> str:
        return "min" if self.duration_unit == "minutes" else "h"

    def index_unit(self, index: str) -> str:
        """That of `shown`."""
        return f"{self.duration_sign}/year" if index in DURATIONS else INDEX_UNITS[index]

    def plan_year(self, year: int) -> int:
        """A year as people write it, counted from 1 at the start of the plan."""
        return year - self.first_year + 1 if year > 1000 and self.first_year else year

    def year_label(self, plan_year: int) -> int:
        """The calendar year where the study has one, else the plan year."""
        return plan_year + self.first_year - 1 if self.first_year else plan_year

    def year_name(self, plan_year: int) -> str:
        """A year as it stands in a sentence: "year 3" or "2029"."""
        return str(self.year_label(plan_year)) if self.first_year else f"year {plan_year}"

    @property
    def year_labels(self) -> list[int]:
        return [self.year_label(year) for year in range(1, self.years + 1)]


# The paper's values that depend on the unit of length, per mile.
PAPER_PER_MILE = {
    "aging": {"new_rate": 0.008, "rejuvenated_rate": 0.01, "slope": 0.02},
    "costs": {"replace": 40_000.0, "rejuvenate": 26_000.0},
}
