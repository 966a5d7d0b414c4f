"""The keys of study.toml. Each is declared once, by a field with its type, bounds, description and default.

The sidebar, messages, a report's assumptions, the keys of the cache and the manual's table all come from these fields,
through catalogue.py. Lists of settings keep the order that the fields have here.
"""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from planner.study.actions import Action
from planner.study.declaring import About, NextYear, Panel, Stage, Trait, Unit
from planner.study.families import FamilyName

FORMAT_VERSION = 4
MAX_YEARS = 60
MAX_SEARCH_EFFORT = 256
MAX_SECTIONS = 500_000
LARGEST_NUMBER = 1e15
KM_PER_UNIT = {"km": 1.0, "mi": 1.609344, "m": 0.001, "ft": 0.0003048}

INDICES = ("saidi", "saifi", "asidi")
CRITERIA = ("cost", *INDICES)
INDEX_UNITS = {"saidi": "h/year", "saifi": "interruptions/year", "asidi": "h/year"}
DURATIONS = ("saidi", "asidi", "hours")

Method = Literal["exact", "mcdp"]


def _reject_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def plain_id(text: str) -> str:
    """Return an id without the ".0" or ",0" that a spreadsheet adds, as when it turns 12 into 12.0."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdigit() else text


_Number = BeforeValidator(_reject_boolean)
Amount = Annotated[float, _Number, Field(ge=0, le=LARGEST_NUMBER)]
Whole = Annotated[int, _Number, Field(ge=1, le=9999)]
CalendarYear = Annotated[int, _Number, Field(ge=1800, le=9000)]
Id = Annotated[str, AfterValidator(plain_id)]
Yearly = Amount | tuple[Amount, ...] | None
ThreeAmounts = Annotated[tuple[Amount, ...], Field(min_length=3, max_length=3)]
FourAmounts = Annotated[tuple[Amount, ...], Field(min_length=4, max_length=4)]


NO_UNIT = Unit()
MONEY = Unit("{currency}", is_large=True)
DISCOUNTED_MONEY = Unit("{currency}, discounted", is_large=True)
SMALL_MONEY = Unit("{currency}")
PRICE = Unit("{currency}/{length}", is_large=True)
ENERGY_PRICE = Unit("{currency}/kWh")
FAULT_RATE = Unit("faults/{length}/year")
LENGTH = Unit("{length}")
YEARS = Unit("years")
YEAR = Unit(is_year=True)
HOURS = Unit("h")
YEARLY_DURATION = Unit("{duration}/year")
YEARLY_INTERRUPTIONS = Unit(INDEX_UNITS["saifi"])
PERCENT = Unit(is_fraction=True)

_PRICE_OR_RATE = Trait.IN_BRIEF | Trait.WHAT_IF
_CREW_TIME = Trait.ASSUMED | Trait.IN_BRIEF
_BY_FAMILY = "Set by the cable's family"
_PER_HUNDRED = "Is it a rate per 100 km or per 100 miles?"
_OPT_IN = Trait.OFF_UNLESS_STATED | Trait.WHAT_IF


def _is_linear(settings: "Settings") -> bool:
    return settings.aging.curve == "linear"


def _is_weibull(settings: "Settings") -> bool:
    return settings.aging.curve == "weibull"


def _uses_service_lives(settings: "Settings") -> bool:
    return settings.life is not None


def _uses_automation_life(settings: "Settings") -> bool:
    return _uses_service_lives(settings) and (
        settings.costs.automate is not None or bool(settings.limits.network_works)
    )


def _groups_sections(settings: "Settings") -> bool:
    return settings.projects.max_length is not None


class SettingsGroup(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


class ByAction(SettingsGroup):
    """A group with one number for each action, under the action's name."""

    def of(self, action: Action) -> float:
        return getattr(self, action.name)


def _weight_of(criterion: str) -> About:
    about = f"How much {criterion} counts when plans are ranked. Only the proportions of the four weights matter."
    return About(f"Weight of {criterion}", about, Stage.CHOICE, traits=Trait.ASSUMED | Trait.IN_BRIEF)


class Weights(SettingsGroup):
    cost: Annotated[Amount, _weight_of("cost")] = 0.25
    saidi: Annotated[Amount, _weight_of("SAIDI")] = 0.25
    saifi: Annotated[Amount, _weight_of("SAIFI")] = 0.25
    asidi: Annotated[Amount, _weight_of("ASIDI")] = 0.25

    def as_tuple(self) -> tuple[float, float, float, float]:
        return (self.cost, self.saidi, self.saifi, self.asidi)

    @property
    def of_indices(self) -> tuple[float, float, float]:
        return (self.saidi, self.saifi, self.asidi)


# fmt: off
class Aging(SettingsGroup):
    """The age curve of the fault rate: the paper's equation 15, or a Weibull hazard."""

    curve: Annotated[Literal["linear", "weibull"], About(
        "Curve", "How the fault rate rises with age: in a straight line, or as a Weibull hazard.",
        Stage.AGING, panel=Panel.AGING, traits=Trait.WHAT_IF,
    )] = "linear"
    new_rate: Annotated[Amount, About(
        "Fault rate of new cable", "The fault rate of a cable before it starts to age.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    rejuvenated_rate: Annotated[Amount, About(
        "Fault rate of rejuvenated cable", "The fault rate after an injection, before the cable ages again.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    onset_age: Annotated[Amount, About(
        "Age at which faults start to rise", "On the linear curve, the fault rate is constant up to this age.",
        Stage.AGING, YEARS, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY, applies=_is_linear,
        usual=(0, 150), if_unusual="Give an age, not a calendar year.",
    )] = 20
    slope: Annotated[Amount, About(
        "Yearly rise of the fault rate", "On the linear curve, the rate rises by this much with each further year.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY, applies=_is_linear,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    rejuvenated_onset_age: Annotated[Amount | None, About(
        "Rejuvenated cable ages after",
        "On the linear curve, the fault rate starts to rise this long after the injection. With `false`, or by "
        "default with `life = false`, it starts after as many years as for new cable.",
        Stage.AGING, YEARS, Panel.AGING, Trait.WHAT_IF, when_empty="The life of a rejuvenation", applies=_is_linear,
    )] = None
    weibull_shape: Annotated[Annotated[float, _Number, Field(ge=1, le=20)] | None, About(
        "Weibull shape", "The higher it is, the more suddenly cable wears out. The Weibull curve requires it.",
        Stage.AGING, NO_UNIT, Panel.AGING, Trait.WHAT_IF | Trait.IN_BRIEF, applies=_is_weibull,
    )] = None
    weibull_scale: Annotated[Annotated[float, _Number, Field(ge=1, le=10_000)] | None, About(
        "Weibull scale", "The characteristic life of one km or mile of cable. The Weibull curve requires it.",
        Stage.AGING, YEARS, Panel.AGING, Trait.WHAT_IF | Trait.IN_BRIEF, applies=_is_weibull,
    )] = None
    external_rate: Annotated[Amount | None, About(
        "Digging and the like", "The rate of faults with external causes, which renewal does not prevent.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _OPT_IN, when_empty="As in the log, or else the default",
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )] = None
    multiplier: Annotated[Amount, About(
        "Scale all curves to", "A factor on every age curve. It does not apply to digging and the like.",
        Stage.AGING, PERCENT, traits=_OPT_IN | Trait.IN_BRIEF, usual=(0.1, 10), if_unusual="100% changes nothing.",
    )] = 1


class Costs(ByAction):
    replace: Annotated[Amount | None, About(
        "Price of replacing", "The price for each section that has no price of its own.",
        Stage.CABLES, PRICE, Panel.PRICES, _PRICE_OR_RATE, when_empty="No price", moves=NextYear.INFLATED,
    )] = None
    rejuvenate: Annotated[Amount | None, About(
        "Price of rejuvenating", "The price for each section that has no price of its own.",
        Stage.CABLES, PRICE, Panel.PRICES, _PRICE_OR_RATE, when_empty="No price", moves=NextYear.INFLATED,
    )] = None


class StudyCosts(Costs):
    automate: Annotated[Amount | None, About(
        "Price of automating a site",
        "The price of remote control for all switches at one node, unless the node has a price of its own.",
        Stage.LIMITS, MONEY, traits=Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF, when_empty="No automation",
        moves=NextYear.INFLATED,
    )] = None
    test: Annotated[Amount | None, About(
        "Price of testing a project",
        "With this and the costs of outages, the Aging page and the report list the projects worth testing first.",
        Stage.DISPLAY, MONEY, Panel.WORKS, Trait.OFF_UNLESS_STATED, when_empty="No testing", moves=NextYear.INFLATED,
    )] = None


class CableType(SettingsGroup):
    family: Annotated[FamilyName, About("Family", "Sets the type's default age curve and works.", Stage.CABLES)]
    retire_by: Annotated[CalendarYear | None, About(
        "Retire by",
        "Every cable of the type is replaced by the end of this calendar year, whether that pays or not. If the "
        "year is beyond the horizon, a proportional share of the length is replaced within the horizon.",
        Stage.LIMITS, YEAR, when_empty="No limit",
    )] = None
    aging: Aging
    costs: Costs


def _life_of(work: str) -> About:
    about = "Only the part of a work's life within the horizon counts as cost. With `life = false`, all of it does."
    traits = Trait.WHAT_IF | Trait.IN_BRIEF
    return About(f"Life of a {work}", about, Stage.WORKS, YEARS, Panel.WORKS, traits, applies=_uses_service_lives)


class Life(ByAction):
    replace: Annotated[float, _Number, Field(ge=1, le=1000), _life_of("replacement")] = 50
    rejuvenate: Annotated[float, _Number, Field(ge=1, le=1000), _life_of("rejuvenation")] = 20
    automate: Annotated[float, _Number, Field(ge=1, le=1000), About(
        "Life of a site's automation", "The life of remote control. An uprated tie lasts as long as a replacement.",
        Stage.WORKS, YEARS, Panel.WORKS, _OPT_IN, applies=_uses_automation_life,
    )] = 20


def _setup_of(work: str) -> About:
    about = "The fixed price of setting up a work site, paid once for each project."
    traits = _OPT_IN | Trait.IN_BRIEF
    return About(f"Set-up of a {work}", about, Stage.WORKS, MONEY, Panel.WORKS, traits, moves=NextYear.INFLATED)


class Setup(ByAction):
    replace: Annotated[Amount, _setup_of("replacement")] = 0
    rejuvenate: Annotated[Amount, _setup_of("rejuvenation")] = 0


class Grouping(SettingsGroup):
    max_length: Annotated[Annotated[float, _Number, Field(gt=0, le=LARGEST_NUMBER)] | None, About(
        "Longest project", "Neighbouring sections without a project are grouped into projects up to this length.",
        Stage.PROJECTS, LENGTH, Panel.WORKS, _OPT_IN, when_empty="No grouping",
    )] = None
    max_age_difference: Annotated[Amount, About(
        "Age difference in a project", "Sections are grouped only if their ages differ by no more than this.",
        Stage.PROJECTS, YEARS, Panel.WORKS, _OPT_IN, applies=_groups_sections,
    )] = 5


class FittedTrust(SettingsGroup):
    prior_faults: Annotated[float, _Number, Field(ge=1e-3, le=LARGEST_NUMBER)]
    log: str


class History(SettingsGroup):
    """The settings that describe the log of faults, and the figures that the utility reports."""

    first_year: Annotated[CalendarYear | None, About(
        "First year of the log", "The log is complete from this calendar year on.",
        Stage.LOG, YEAR, when_empty="The year of its first fault",
    )] = None
    last_year: Annotated[CalendarYear | None, About(
        "Last year of the log", "The log is complete up to and including this calendar year.",
        Stage.LOG, YEAR, when_empty="The year of its last fault",
    )] = None
    missing_years: Annotated[tuple[CalendarYear, ...] | None, About(
        "Years missing from the log", "The years between its first and last that the log does not cover.",
        Stage.LOG, when_empty="None, if the first and last year are set",
    )] = None
    external_causes: Annotated[tuple[str, ...] | None, About(
        "Causes that renewal does not cure", "Faults with these causes, such as digging, do not count against a cable.",
        Stage.LOG, when_empty="Causes that mention digging or a third party",
    )] = None
    prior_faults: Annotated[Annotated[float, _Number, Field(ge=1e-3, le=LARGEST_NUMBER)] | None, About(
        "Trust in the curve",
        "The weight of the age curve against a cable's own fault record, as a number of faults. A fitted value is "
        "kept until the log changes or you apply fitted curves.",
        Stage.LOG, Unit("faults"), when_empty="Fitted from the log",
    )] = None
    fitted: Annotated[FittedTrust | None, About(
        "Fitted trust in the curve",
        "Written by Cable Planner: the fitted `prior_faults`, and a checksum of the `log`. It is kept until the log "
        "changes. Remove it to fit again.",
        Stage.AGING,
    )] = None
    pool_by: Annotated[str | None, About(
        "Cables share a record by", "A column of sections. Cables with the same value in it share one fault record.",
        Stage.LOG, when_empty="Nothing: each has its own",
    )] = None
    reported_faults: Annotated[Annotated[float, _Number, Field(gt=0, le=LARGEST_NUMBER)] | None, About(
        "Cable faults a year", "The number of cable faults in an average year, from all causes.",
        Stage.DISPLAY, when_empty="The log's average",
    )] = None
    reported_saidi: Annotated[Amount | None, About(
        "Reported SAIDI", "The SAIDI that the utility reports for an average recent year.",
        Stage.DISPLAY, YEARLY_DURATION, when_empty="Not given",
    )] = None
    reported_saifi: Annotated[Amount | None, About(
        "Reported SAIFI", "The SAIFI that the utility reports for an average recent year.",
        Stage.DISPLAY, YEARLY_INTERRUPTIONS, when_empty="Not given",
    )] = None


def _from_other_causes(index: str, unit: Unit) -> About:
    about = f"The yearly {index} from low voltage, high voltage and planned outages. No plan changes it."
    traits = Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF
    return About(f"{index} from other causes", about, Stage.WORKS, unit, traits=traits)


class OtherCauses(SettingsGroup):
    saidi: Annotated[Amount, _from_other_causes("SAIDI", YEARLY_DURATION)] = 0
    saifi: Annotated[Amount, _from_other_causes("SAIFI", YEARLY_INTERRUPTIONS)] = 0

    @property
    def of_indices(self) -> tuple[float, float, float]:
        """The amounts added to SAIDI, SAIFI and ASIDI. ASIDI gains the same hours as SAIDI."""
        return (self.saidi, self.saifi, self.saidi)


class Hours(SettingsGroup):
    locate: Annotated[Amount, About(
        "Time to locate", "The time to find a fault and isolate it.",
        Stage.IMPACT, HOURS, traits=_CREW_TIME,
    )] = 0.75
    restore: Annotated[Amount, About(
        "Further time to restore", "The time from isolating a fault to restoring supply over a tie.",
        Stage.IMPACT, HOURS, traits=_CREW_TIME,
    )] = 0.25
    repair: Annotated[Amount, About(
        "Further time to repair", "The time from isolating a fault to finishing its repair.",
        Stage.IMPACT, HOURS, traits=_CREW_TIME,
    )] = 5.0
    remote: Annotated[Amount, About(
        "Time to switch remotely", "The time from a fault to restoring supply by remote-controlled switches.",
        Stage.IMPACT, HOURS, traits=Trait.OFF_UNLESS_STATED, usual=(0, 1), if_unusual="Is it in minutes?",
    )] = 0.05
    momentary: Annotated[Amount | None, About(
        "Longest momentary outage", "Outages up to this long are not counted in any index.",
        Stage.IMPACT, HOURS, when_empty="5 minutes with a remote switch or its price, as in IEEE 1366; else none",
        usual=(0, 0.25), if_unusual="No shorter outage counts in any index. Five minutes are 0.083 h.",
    )] = None


class PinnedScale(SettingsGroup):
    norm: FourAmounts
    ideal: FourAmounts
    anti_ideal: FourAmounts


class Ranking(SettingsGroup):
    scale: Annotated[Literal["fixed", "range", "candidates"], About(
        "TOPSIS scale",
        "How cost and the indices are normalised for ranking. Range suits networks where cables cause a small part "
        "of the outages. With Candidates, as in the paper, a plan's rank depends on which other plans were found.",
        Stage.CHOICE, panel=Panel.METHOD, applies=lambda settings: settings.ranking.pinned is None,
    )] = "fixed"
    pinned: Annotated[PinnedScale | None, About(
        "Pinned ranking scale",
        "The scale that plans are ranked on follows prices and aging. Pin it to keep it fixed when they "
        "change. It is saved as `norm`, `ideal` and `anti_ideal`, of four numbers each.",
        Stage.CHOICE,
    )] = None
    held_on: Annotated[dict[str, Any] | None, About(
        "Prices and aging before the what-if",
        "Written by the dashboard when you change prices or aging: the earlier values, on which the ranking scale "
        "is still built. Remove it to build the scale on the present values.",
        Stage.CHOICE, moves=NextYear.ENDS,
    )] = None


class QuestionSettings(SettingsGroup):
    """The question to answer. With none of `method`, `best_value` and `match`, it is that of the latest approval."""

    method: Annotated[Method | None, About(
        "Method", "The method that searches for the plan with the best rank under the weights.",
        Stage.DISPLAY, when_empty="As for the approved plan, or else `exact`",
    )] = None
    best_value: Annotated[bool | None, About(
        "Best value", "With `true`, find the plan with the highest net present value.", Stage.DISPLAY,
    )] = None
    match: Annotated[ThreeAmounts | None, About(
        "Indices to match", "Find the cheapest plan whose summed SAIDI, SAIFI and ASIDI are no worse than these.",
        Stage.DISPLAY,
    )] = None
    afresh: Annotated[bool | None, About(
        "Plan afresh", "With `true`, the plan need not keep to the approved works.", Stage.DISPLAY,
    )] = None


class Mcdp(SettingsGroup):
    alpha_steps: Annotated[int, _Number, Field(ge=1, le=64), About(
        "MCDP: α steps", "The number of reliability targets tried for each index. The paper uses 16.",
        Stage.CHOICE, panel=Panel.METHOD,
    )] = 8
    keep: Annotated[Whole, About(
        "MCDP: labels kept", "The number of partial plans kept at each node of the stage graph.",
        Stage.CHOICE, panel=Panel.METHOD,
    )] = 10


class CommittedWork(SettingsGroup):
    section: Id
    action: Literal["replace", "rejuvenate"]
    year: Whole


class NetworkWork(SettingsGroup):
    node: Id | None = None
    section: Id | None = None
    action: Literal["automate", "uprate"]
    year: Whole
    fixed: bool | None = None

    @property
    def place(self) -> str:
        return self.node or self.section or ""


class NoDig(SettingsGroup):
    section: Id
    years: tuple[Whole, ...] | None = None  # Without them, the section is excluded however long the horizon grows.


def _ceiling_on(index: str, unit: Unit) -> About:
    return About(
        f"{index.upper()} ceiling", f"{index.upper()} stays at or below this in each year.",
        Stage.LIMITS, unit, Panel.LIMITS, Trait.IN_BRIEF, when_empty="No limit", caps=index, moves=NextYear.BY_YEAR,
    )


class Limits(SettingsGroup):
    yearly_budget: Annotated[Yearly, About(
        "Yearly budget", "The most cash to spend in each year. Without it, the best plan spends heavily at the start.",
        Stage.LIMITS, MONEY, Panel.BUDGETS, Trait.IN_BRIEF, when_empty="No limit", caps="spend",
        moves=NextYear.BY_YEAR,
    )] = None
    approval_cash: Annotated[Amount | None, About(
        "Most cash for the approval period", "The most cash to spend over the whole approval period.",
        Stage.LIMITS, MONEY, Panel.LIMITS, Trait.IN_BRIEF, when_empty="No limit", caps="cash_so_far",
    )] = None
    crew_length: Annotated[Yearly, About(
        "Crew limit", "The most cable that the crews can work on in a year.",
        Stage.LIMITS, Unit("{length} a year"), Panel.LIMITS, Trait.IN_BRIEF, when_empty="No limit", caps="length",
        moves=NextYear.BY_YEAR,
    )] = None
    max_saidi: Annotated[Yearly, _ceiling_on("saidi", YEARLY_DURATION)] = None
    max_saifi: Annotated[Yearly, _ceiling_on("saifi", YEARLY_INTERRUPTIONS)] = None
    max_asidi: Annotated[Yearly, _ceiling_on("asidi", YEARLY_DURATION)] = None
    start_year: Annotated[Whole | None, About(
        "First year of works",
        "Allows lead time for design and permits. Only committed and fixed works are done before this year.",
        Stage.LIMITS, YEAR, Panel.LIMITS, when_empty="No lead time", moves=NextYear.UNTIL_REACHED,
    )] = None
    committed: Annotated[tuple[CommittedWork, ...], About(
        "Committed works",
        "Works that every plan contains. They count against every limit. Each has a `section`, `action` and `year`.",
        Stage.LIMITS, moves=NextYear.DUE_WORKS,
    )] = ()
    no_dig: Annotated[tuple[NoDig, ...], About(
        "No-dig years",
        "Each entry gives a `section`, and the `years` in which it cannot be dug up (by default, all).",
        Stage.LIMITS, moves=NextYear.NO_DIG_YEARS,
    )] = ()
    network_works: Annotated[tuple[NetworkWork, ...], About(
        "Adopted network works",
        "Automation and uprating that the cable plan builds on. Each has a `year`, and either a `node` with the "
        "`action` automate, or a `section` with the `action` uprate. One that does not fit the limits is postponed, "
        "unless it has `fixed = true`.",
        Stage.LIMITS, moves=NextYear.DUE_WORKS,
    )] = ()
    search_effort: Annotated[int, _Number, Field(ge=1, le=MAX_SEARCH_EFFORT), About(
        "Search effort", "Multiplies how much the exact method may search. More is slower, but can narrow the gap.",
        Stage.SEARCH, panel=Panel.METHOD,
    )] = 1
    time_limit_s: Annotated[float, _Number, Field(gt=0, le=1e6), About(
        "Time limit", "The longest search for one exact plan or one yearly MILP. A plan says if it was reached.",
        Stage.SEARCH, Unit("s"), Panel.METHOD,
    )] = 20


class Money(SettingsGroup):
    """The settings that say what outages cost. Nothing is assumed: a value that is not given is not counted."""

    repair_cost: Annotated[Amount | None, About(
        "Repair cost per fault", "What the utility pays to repair one fault.",
        Stage.VALUE, MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    per_interruption: Annotated[Amount | None, About(
        "Price of one customer's interruption", "The regulator's price for each sustained interruption.",
        Stage.VALUE, SMALL_MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    per_customer_minute: Annotated[Amount | None, About(
        "Price of one customer's minute", "The regulator's price for each minute without supply.",
        Stage.VALUE, SMALL_MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    load_factor: Annotated[Annotated[float, _Number, Field(gt=0, le=1)] | None, About(
        "Load factor", "The average load divided by the study's load. Without it, lost energy is not counted.",
        Stage.VALUE, NO_UNIT, Panel.MONEY, when_empty="Not given",
    )] = None
    lost_load_per_kwh: Annotated[Amount | None, About(
        "Value of lost load", "What each kWh that is not supplied costs the customers.",
        Stage.VALUE, ENERGY_PRICE, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    lost_load_by_type: Annotated[dict[str, Amount], About(
        "Value of lost load by type", "A separate value of lost load for each customer type.",
        Stage.VALUE, ENERGY_PRICE, when_empty="The common value", moves=NextYear.INFLATED,
    )] = {}


class Approving(SettingsGroup):
    years: Annotated[int, _Number, Field(ge=1, le=MAX_YEARS), About(
        "Approval period",
        "The board approves the works of this many years, at most the horizon. The years after it are an outlook.",
        Stage.LIMITS, YEARS, traits=Trait.OFF_UNLESS_STATED,
    )] = 5
    tolerance: Annotated[float, _Number, Field(ge=0, le=1), About(
        "Tolerance for steadiness",
        "To keep to the approved works, a plan may be this much worse than a fresh one on cost and on each index.",
        Stage.CHOICE, PERCENT, traits=Trait.OFF_UNLESS_STATED,
        usual=(0.001, 0.25), if_unusual="For 2%, type 2 in a box, or 0.02 in a file.",
    )] = 0.02


def _target_for(index: str, unit: Unit) -> About:
    return About(
        f"{index.upper()} target",
        f"The regulator's or board's target for each year's {index.upper()}. It does not limit the plan.",
        Stage.DISPLAY, unit, traits=Trait.IN_BRIEF, when_empty="No target", moves=NextYear.BY_YEAR,
    )


class Targets(SettingsGroup):
    saidi: Annotated[Yearly, _target_for("saidi", YEARLY_DURATION)] = None
    saifi: Annotated[Yearly, _target_for("saifi", YEARLY_INTERRUPTIONS)] = None


class Scenario(SettingsGroup):
    """A complete set of settings under a name, so that it does not drift when the study's settings change."""

    name: Annotated[str, Field(min_length=1)]
    method: Method = "exact"
    match: ThreeAmounts | None = None
    best_value: bool | None = None
    afresh: bool | None = None
    settings: dict[str, Any] = {}

    @property
    def question(self) -> QuestionSettings:
        return QuestionSettings(method=self.method, best_value=self.best_value, match=self.match, afresh=self.afresh)

    @property
    def stated(self) -> dict[str, Any]:
        return self.settings | {"question": self.question.model_dump(mode="json", exclude_none=True)}


class Settings(SettingsGroup):
    format: Annotated[Whole, About(
        "Format", "The version of the study's file format. An older release cannot open a newer format.",
        Stage.FILES, when_empty="The present one",
    )] = FORMAT_VERSION
    name: Annotated[str, About(
        "Name", "The heading of pages and reports, and the name of the file that the dashboard saves.",
        Stage.DISPLAY,
    )] = "Unnamed study"
    description: Annotated[str, About("Description", "Free text about the study.", Stage.DISPLAY)] = ""
    currency: Annotated[str, About(
        "Currency", "The label on every amount of money. Nothing is converted.",
        Stage.DISPLAY, traits=Trait.ASSUMED,
    )] = "USD"
    length_unit: Annotated[Literal["km", "mi"], About(
        "Unit of length", "Every rate and price per length is in this unit.",
        Stage.CABLES, traits=Trait.ASSUMED, when_empty="`mi` if lengths are in miles or feet, else `km`",
    )]
    budget: Annotated[Amount | None, About(
        "Total budget", "The limit on the present value of all works. In a box, you can type 250k or 1.2M.",
        Stage.CHOICE, DISCOUNTED_MONEY, Panel.BUDGETS, Trait.IN_BRIEF, when_empty="No limit",
    )] = None
    limits: Limits = Limits()
    costs: StudyCosts
    discount_rate: Annotated[float, _Number, Field(gt=-0.5, le=100), About(
        "Discount rate", "The real yearly discount rate, without inflation.",
        Stage.WORKS, PERCENT, Panel.PRICES, Trait.ASSUMED | Trait.WHAT_IF,
        usual=(0.005, 0.3), if_unusual="For 5%, type 5 in a box, or 0.05 in a file.",
    )] = 0.05
    inflation: Annotated[float, _Number, Field(gt=-0.5, le=0.9), About(
        "Inflation",
        "The yearly rise of prices, which are given for year 1. Cash and cash budgets rise with them. "
        "Present values stay in real terms.",
        Stage.WORKS, PERCENT, Panel.PRICES, Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF,
        usual=(0.005, 0.3), if_unusual="For 3%, type 3 in a box, or 0.03 in a file.",
    )] = 0
    years: Annotated[int, _Number, Field(ge=1, le=MAX_YEARS), About(
        "Horizon", "The number of years that the plan covers.",
        Stage.NETWORK, YEARS, Panel.PRICES, Trait.ASSUMED,
    )] = 15
    first_year: Annotated[Annotated[int, _Number, Field(gt=1000, le=9000)] | None, About(
        "First year of the plan", "The calendar year of plan year 1. Required if a table has calendar years.",
        Stage.NETWORK, YEAR, when_empty="No calendar years", moves=NextYear.ONE_MORE,
    )] = None
    default_age: Annotated[Amount | None, About(
        "Default age", "The age of any cable whose age is not given. Lists of works mark where it was used.",
        Stage.CABLES, YEARS, moves=NextYear.ONE_MORE,
    )] = None
    default_family: Annotated[FamilyName, About(
        "Default family", "The family of any cable whose type has none.",
        Stage.CABLES, traits=Trait.OFF_UNLESS_STATED,
    )] = "modern"
    default_actions: Annotated[Literal["family", "replace", "both"], About(
        "Works on offer",
        "The works allowed where a section's `actions` is empty. By family, only early polymer can also be injected.",
        Stage.CABLES, panel=Panel.PRICES, traits=Trait.OFF_UNLESS_STATED,
    )] = "family"
    default_external_rate: Annotated[Amount, About(
        "Default rate of digging and the like", "Used where neither `aging.external_rate` nor the log gives one.",
        Stage.AGING, FAULT_RATE, traits=Trait.OFF_UNLESS_STATED, when_empty="0.006 a km",
    )]
    life: Life | None = None
    setup: Setup = Setup()
    projects: Grouping = Grouping()
    street_works_share: Annotated[float, _Number, Field(ge=0, le=1), About(
        "Price when the street is open anyway",
        "Replacing a section costs this share of its price in the year of its street works.",
        Stage.WORKS, PERCENT, traits=_OPT_IN, usual=(0.05, 1), if_unusual="For 60%, type 60 in a box.",
    )] = 1
    replacement_type: Annotated[Id | None, About(
        "Type of new cable", "The type that a replacement lays. With `false`, it is the old cable's type.",
        Stage.WORKS, when_empty="`modern`",
    )] = None
    aging: Aging
    cable_types: Annotated[dict[str, CableType], About(
        "Cable types",
        "Each type may have a `family`, a calendar year to `retire_by`, and its own `aging` and `costs`, which "
        "override the study's values for sections of that type.",
        Stage.CABLES, traits=_OPT_IN,
    )] = {}
    history: History = History()
    other_causes: OtherCauses = OtherCauses()
    weights: Weights = Weights()
    hours: Hours = Hours()
    money: Money = Money()
    question: QuestionSettings = QuestionSettings()
    ranking: Ranking = Ranking()
    mcdp: Mcdp = Mcdp()
    approval: Approving = Approving()
    targets: Targets = Targets()
    scenarios: Annotated[tuple[Scenario, ...], About(
        "Scenarios",
        "Each scenario has a `name`, a `method` and a complete table of `settings`. Like `question`, it may have "
        "`best_value`, `match` and `afresh`.",
        Stage.DISPLAY, moves=NextYear.SCENARIOS,
    )] = ()
    from_the_paper: Annotated[tuple[str, ...], About(
        "Taken from the paper",
        "Written by Cable Planner: the keys that an earlier release had left at the values of the paper's example.",
        Stage.DISPLAY,
    )] = ()
    duration_unit: Annotated[Literal["minutes", "hours"], About(
        "Durations in", "The unit of durations on pages and in reports. study.toml, JSON and Python always have hours.",
        Stage.DISPLAY, panel=Panel.METHOD,
    )] = "minutes"
    crs: Annotated[str | None, About(
        "Reference system", "The coordinate system of positions and routes, such as `EPSG:25832`. Map layers need it.",
        Stage.DISPLAY,
    )] = None
    encoding: Annotated[str | None, About(
        "Code page", "The text encoding of the CSV files. This setting is not saved.",
        Stage.FILES, when_empty="Detected",
    )] = None
    decimal_mark: Annotated[Literal["point", "comma"] | None, About(
        "Decimal mark", "The decimal mark of the numbers in the tables. This setting is not saved.",
        Stage.FILES, when_empty="Detected",
    )] = None

    @property
    def cost_words(self) -> str:
        return "net cost" if self.life else "cost"

    @property
    def families(self) -> list[str]:
        """The family of each `Cables.type_number`."""
        return [self.default_family, *(cable_type.family for cable_type in self.cable_types.values())]

    @property
    def retire_by(self) -> dict[str, int]:
        return {name: cable_type.retire_by for name, cable_type in self.cable_types.items() if cable_type.retire_by}

    @property
    def approval_years(self) -> int:
        return min(self.approval.years, self.years)

    @property
    def targets_given(self) -> dict[str, Any]:
        return self.targets.model_dump(exclude_none=True)

    def shown(self, quantity: str, amount: Any) -> Any:
        """Convert an amount to the unit of pages and reports. Only durations change: from hours to `duration_unit`."""
        return amount * 60 if quantity in DURATIONS and self.duration_unit == "minutes" else amount

    @property
    def duration_sign(self) -> str:
        return "min" if self.duration_unit == "minutes" else "h"

    def index_unit(self, index: str) -> str:
        return f"{self.duration_sign}/year" if index in DURATIONS else INDEX_UNITS[index]

    @property
    def no_dig_years(self) -> set[tuple[str, int]]:
        """The pairs of a section and a plan year in which it cannot be dug up."""
        every_year = range(1, self.years + 1)
        return {
            (entry.section, self.plan_year(year))
            for entry in self.limits.no_dig
            for year in (every_year if entry.years is None else entry.years)
        }

    def plan_year(self, year: int) -> int:
        """Convert a calendar year to a plan year, counted from 1. A plan year is returned as it is."""
        return year - self.first_year + 1 if year > 1000 and self.first_year else year

    def year_label(self, plan_year: int) -> int:
        """Return the calendar year of a plan year, or the plan year itself if the study has no `first_year`."""
        return plan_year + self.first_year - 1 if self.first_year else plan_year

    def year_name(self, plan_year: int) -> str:
        """Return a plan year as it is written in a sentence: "year 3" or "2029"."""
        return str(self.year_label(plan_year)) if self.first_year else f"year {plan_year}"

    @property
    def year_labels(self) -> list[int]:
        return [self.year_label(year) for year in range(1, self.years + 1)]
# fmt: on
