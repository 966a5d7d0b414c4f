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
_OF_THE_CREWS = Trait.ASSUMED | Trait.IN_BRIEF
_BY_FAMILY = "That of the cable's family"
_PER_HUNDRED = "Is it a figure for 100 units of length?"
_LAYER = Trait.OFF_UNLESS_STATED | Trait.WHAT_IF


def _is_linear(settings: "Settings") -> bool:
    return settings.aging.curve == "linear"


def _is_weibull(settings: "Settings") -> bool:
    return settings.aging.curve == "weibull"


def _counts_lives(settings: "Settings") -> bool:
    return settings.life is not None


def _counts_automation(settings: "Settings") -> bool:
    return _counts_lives(settings) and (settings.costs.automate is not None or bool(settings.limits.network_works))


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
    """The fault rate follows the paper's equation 15, or a Weibull hazard."""

    curve: Annotated[Literal["linear", "weibull"], About(
        "Curve", "The fault rate rises with age in a straight line, or as a Weibull hazard.",
        Stage.AGING, panel=Panel.AGING, traits=Trait.WHAT_IF,
    )] = "linear"
    new_rate: Annotated[Amount, About(
        "Fault rate of new cable", "Cable fails at this rate until it starts to age.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    rejuvenated_rate: Annotated[Amount, About(
        "Fault rate of rejuvenated cable", "Injected cable fails at this rate until it starts to age again.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    onset_age: Annotated[Amount, About(
        "Age at which faults start to rise", "On the linear curve, the rate is constant up to this age.",
        Stage.AGING, YEARS, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY, applies=_is_linear,
        usual=(0, 150), if_unusual="It is an age, and no calendar year.",
    )] = 20
    slope: Annotated[Amount, About(
        "Yearly rise of the fault rate", "On the linear curve, each later year of age adds this much.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _PRICE_OR_RATE, when_empty=_BY_FAMILY, applies=_is_linear,
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )]
    rejuvenated_onset_age: Annotated[Amount | None, About(
        "Rejuvenated cable ages after",
        "On the linear curve, its rate starts to rise this long after the injection. With `false`, or without lives, "
        "it ages as new cable does.",
        Stage.AGING, YEARS, Panel.AGING, Trait.WHAT_IF, when_empty="The life of a rejuvenation", applies=_is_linear,
    )] = None
    weibull_shape: Annotated[Annotated[float, _Number, Field(ge=1, le=20)] | None, About(
        "Weibull shape", "The higher it is, the more suddenly cable wears out. The Weibull curve needs it.",
        Stage.AGING, NO_UNIT, Panel.AGING, Trait.WHAT_IF | Trait.IN_BRIEF, applies=_is_weibull,
    )] = None
    weibull_scale: Annotated[Annotated[float, _Number, Field(ge=1, le=10_000)] | None, About(
        "Weibull scale", "It is the typical life of one unit of length. The Weibull curve needs it.",
        Stage.AGING, YEARS, Panel.AGING, Trait.WHAT_IF | Trait.IN_BRIEF, applies=_is_weibull,
    )] = None
    external_rate: Annotated[Amount | None, About(
        "Digging and the like", "These faults have causes that renewal does not cure.",
        Stage.AGING, FAULT_RATE, Panel.AGING, _LAYER, when_empty="As in the log, or else the default",
        usual=(0, 0.5), if_unusual=_PER_HUNDRED,
    )] = None
    multiplier: Annotated[Amount, About(
        "Scale all curves to", "Every curve's fault rate is multiplied by it. Digging and the like stay as they are.",
        Stage.AGING, PERCENT, traits=_LAYER | Trait.IN_BRIEF, usual=(0.1, 10), if_unusual="100% changes nothing.",
    )] = 1


class Costs(ByAction):
    replace: Annotated[Amount | None, About(
        "Price of replacing", "It holds for each section that has no price of its own.",
        Stage.CABLES, PRICE, Panel.PRICES, _PRICE_OR_RATE, when_empty="No price", moves=NextYear.INFLATED,
    )] = None
    rejuvenate: Annotated[Amount | None, About(
        "Price of rejuvenating", "It holds for each section that has no price of its own.",
        Stage.CABLES, PRICE, Panel.PRICES, _PRICE_OR_RATE, when_empty="No price", moves=NextYear.INFLATED,
    )] = None


class StudyCosts(Costs):
    automate: Annotated[Amount | None, About(
        "Price of automating a site",
        "It buys remote control of every switch at one node, and holds for each node that has no price of its own.",
        Stage.LIMITS, MONEY, traits=Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF, when_empty="No automation",
        moves=NextYear.INFLATED,
    )] = None
    test: Annotated[Amount | None, About(
        "Price of testing a project",
        "With money values, the Aging page and the report then list the projects that are worth testing first.",
        Stage.DISPLAY, MONEY, Panel.WORKS, Trait.OFF_UNLESS_STATED, when_empty="No testing", moves=NextYear.INFLATED,
    )] = None


class CableType(SettingsGroup):
    family: Annotated[FamilyName, About("Family", "It gives the type its default curve and works.", Stage.CABLES)]
    retire_by: Annotated[CalendarYear | None, About(
        "Retire by",
        "Every cable of the type is replaced by the end of this calendar year, whether that pays or not. A year "
        "beyond the horizon asks for the horizon's share of the length.",
        Stage.LIMITS, YEAR, when_empty="No limit",
    )] = None
    aging: Aging
    costs: Costs


def _life_of(work: str) -> About:
    about = "A work is charged only for the part of its life within the horizon. `life = false` charges it all."
    traits = Trait.WHAT_IF | Trait.IN_BRIEF
    return About(f"Life of a {work}", about, Stage.WORKS, YEARS, Panel.WORKS, traits, applies=_counts_lives)


class Life(ByAction):
    replace: Annotated[float, _Number, Field(ge=1, le=1000), _life_of("replacement")] = 50
    rejuvenate: Annotated[float, _Number, Field(ge=1, le=1000), _life_of("rejuvenation")] = 20
    automate: Annotated[float, _Number, Field(ge=1, le=1000), About(
        "Life of a site's automation", "An uprated tie has the life of a replacement.",
        Stage.WORKS, YEARS, Panel.WORKS, _LAYER, applies=_counts_automation,
    )] = 20


def _setup_of(work: str) -> About:
    about = "It is the price of opening a site, and is paid once for each project."
    traits = _LAYER | Trait.IN_BRIEF
    return About(f"Set-up of a {work}", about, Stage.WORKS, MONEY, Panel.WORKS, traits, moves=NextYear.INFLATED)


class Setup(ByAction):
    replace: Annotated[Amount, _setup_of("replacement")] = 0
    rejuvenate: Annotated[Amount, _setup_of("rejuvenation")] = 0


class Grouping(SettingsGroup):
    max_length: Annotated[Annotated[float, _Number, Field(gt=0, le=LARGEST_NUMBER)] | None, About(
        "Longest project", "Neighbouring sections that name no project are grouped into projects up to this length.",
        Stage.PROJECTS, LENGTH, Panel.WORKS, _LAYER, when_empty="No grouping",
    )] = None
    max_age_difference: Annotated[Amount, About(
        "Age difference in a project", "Sections are grouped only if their ages differ by no more than this.",
        Stage.PROJECTS, YEARS, Panel.WORKS, _LAYER, applies=_groups_sections,
    )] = 5


class FittedTrust(SettingsGroup):
    prior_faults: Annotated[float, _Number, Field(ge=1e-3, le=LARGEST_NUMBER)]
    log: str


class History(SettingsGroup):
    """These settings describe the log of faults, and what the utility reports."""

    first_year: Annotated[CalendarYear | None, About(
        "First year of the log", "The log is complete from this calendar year on.",
        Stage.LOG, YEAR, when_empty="That of its first fault",
    )] = None
    last_year: Annotated[CalendarYear | None, About(
        "Last year of the log", "The log is complete up to and including this calendar year.",
        Stage.LOG, YEAR, when_empty="That of its last fault",
    )] = None
    missing_years: Annotated[tuple[CalendarYear, ...] | None, About(
        "Years missing from the log", "The log does not cover these years between its first and its last.",
        Stage.LOG, when_empty="None, if both those years are given",
    )] = None
    external_causes: Annotated[tuple[str, ...] | None, About(
        "Causes that renewal does not cure", "A fault with such a cause, as digging is, does not count for its cable.",
        Stage.LOG, when_empty="Those that say digging or third party",
    )] = None
    prior_faults: Annotated[Annotated[float, _Number, Field(ge=1e-3, le=LARGEST_NUMBER)] | None, About(
        "Trust in the curve",
        "Against a cable's own record, the age curve weighs as much as this many faults. A fitted value is held until "
        "the log changes, or you use a fit of the curves.",
        Stage.LOG, Unit("faults"), when_empty="Fitted from the log",
    )] = None
    fitted: Annotated[FittedTrust | None, About(
        "Fitted trust in the curve",
        "The product writes it: the fitted `prior_faults`, and a checksum of the `log`. It is held until the log "
        "changes. Remove it to fit again.",
        Stage.AGING,
    )] = None
    pool_by: Annotated[str | None, About(
        "Cables share a record by", "It names a column of sections. Those with one value in it share their record.",
        Stage.LOG, when_empty="Nothing: each stands alone",
    )] = None
    reported_faults: Annotated[Annotated[float, _Number, Field(gt=0, le=LARGEST_NUMBER)] | None, About(
        "Cable faults a year", "The cables have this many faults in an average year, of every cause.",
        Stage.DISPLAY, when_empty="The log's average",
    )] = None
    reported_saidi: Annotated[Amount | None, About(
        "Reported SAIDI", "The utility reports this for an average recent year.",
        Stage.DISPLAY, YEARLY_DURATION, when_empty="Not given",
    )] = None
    reported_saifi: Annotated[Amount | None, About(
        "Reported SAIFI", "The utility reports this for an average recent year.",
        Stage.DISPLAY, YEARLY_INTERRUPTIONS, when_empty="Not given",
    )] = None


def _from_other_causes(index: str, unit: Unit) -> About:
    about = f"Low voltage, high voltage and planned work add this to each year's {index}. No work changes it."
    traits = Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF
    return About(f"{index} from other causes", about, Stage.WORKS, unit, traits=traits)


class OtherCauses(SettingsGroup):
    saidi: Annotated[Amount, _from_other_causes("SAIDI", YEARLY_DURATION)] = 0
    saifi: Annotated[Amount, _from_other_causes("SAIFI", YEARLY_INTERRUPTIONS)] = 0

    @property
    def of_indices(self) -> tuple[float, float, float]:
        """ASIDI gains the same hours as SAIDI."""
        return (self.saidi, self.saifi, self.saidi)


class Hours(SettingsGroup):
    locate: Annotated[Amount, About(
        "Time to locate", "It takes this long to find a fault and isolate it.",
        Stage.IMPACT, HOURS, traits=_OF_THE_CREWS,
    )] = 0.75
    restore: Annotated[Amount, About(
        "Further time to restore", "Once a fault is isolated, it takes this long to restore supply over a tie.",
        Stage.IMPACT, HOURS, traits=_OF_THE_CREWS,
    )] = 0.25
    repair: Annotated[Amount, About(
        "Further time to repair", "Once a fault is isolated, it takes this long to repair it.",
        Stage.IMPACT, HOURS, traits=_OF_THE_CREWS,
    )] = 5.0
    remote: Annotated[Amount, About(
        "Time to switch remotely", "Remote-controlled switches restore supply this soon after a fault.",
        Stage.IMPACT, HOURS, traits=Trait.OFF_UNLESS_STATED, usual=(0, 1), if_unusual="Is it in minutes?",
    )] = 0.05
    momentary: Annotated[Amount | None, About(
        "Longest momentary outage", "An outage that is no longer than this counts in no index.",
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
        "Range suits networks where cables cause a small part of the outages. With Candidates, as in the paper, a "
        "plan's rank depends on which other plans were found.",
        Stage.CHOICE, panel=Panel.METHOD, applies=lambda settings: settings.ranking.pinned is None,
    )] = "fixed"
    pinned: Annotated[PinnedScale | None, About(
        "Pinned ranking scale",
        "The scale that plans are ranked on is built from prices and aging. Pinned, it stays as it is whatever "
        "changes. It is saved as `norm`, `ideal` and `anti_ideal`, of four numbers each.",
        Stage.CHOICE,
    )] = None
    held_on: Annotated[dict[str, Any] | None, About(
        "Prices and aging before the what-if",
        "The dashboard writes it when you move prices or aging. The ranking scale is built on these earlier values. "
        "Remove it, and the scale follows the present ones.",
        Stage.CHOICE, moves=NextYear.ENDS,
    )] = None


class QuestionSettings(SettingsGroup):
    """With none of `method`, `best_value` and `match`, a study asks what its latest approval did."""

    method: Annotated[Method | None, About(
        "Method", "Plans are ranked by the weights, and found by this method.",
        Stage.DISPLAY, when_empty="What the approved plan asked, or else `exact`",
    )] = None
    best_value: Annotated[bool | None, About(
        "Best value", "With `true`, the plan is that of the highest net present value.", Stage.DISPLAY,
    )] = None
    match: Annotated[ThreeAmounts | None, About(
        "Indices to match", "The plan is the cheapest whose summed SAIDI, SAIFI and ASIDI are no worse than these.",
        Stage.DISPLAY,
    )] = None
    afresh: Annotated[bool | None, About(
        "Plan afresh", "With `true`, the plan has no regard to the approved works.", Stage.DISPLAY,
    )] = None


class Mcdp(SettingsGroup):
    alpha_steps: Annotated[int, _Number, Field(ge=1, le=64), About(
        "MCDP: α steps", "This many reliability targets are tried for each index. The paper uses 16.",
        Stage.CHOICE, panel=Panel.METHOD,
    )] = 8
    keep: Annotated[Whole, About(
        "MCDP: labels kept", "This many partial plans are kept at each node of the stage graph.",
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
        "Yearly budget", "It limits each year's cash. Without it, the best plan spends heavily at the start.",
        Stage.LIMITS, MONEY, Panel.BUDGETS, Trait.IN_BRIEF, when_empty="No limit", caps="spend",
        moves=NextYear.BY_YEAR,
    )] = None
    approval_cash: Annotated[Amount | None, About(
        "Most cash for the approval period", "It limits the cash of all years of the approval period together.",
        Stage.LIMITS, MONEY, Panel.LIMITS, Trait.IN_BRIEF, when_empty="No limit", caps="cash_so_far",
    )] = None
    crew_length: Annotated[Yearly, About(
        "Crew limit", "The crews can work on this much cable in a year.",
        Stage.LIMITS, Unit("{length} a year"), Panel.LIMITS, Trait.IN_BRIEF, when_empty="No limit", caps="length",
        moves=NextYear.BY_YEAR,
    )] = None
    max_saidi: Annotated[Yearly, _ceiling_on("saidi", YEARLY_DURATION)] = None
    max_saifi: Annotated[Yearly, _ceiling_on("saifi", YEARLY_INTERRUPTIONS)] = None
    max_asidi: Annotated[Yearly, _ceiling_on("asidi", YEARLY_DURATION)] = None
    start_year: Annotated[Whole | None, About(
        "First year of works",
        "It gives design and permits their lead time. Only committed and fixed works are done before this year.",
        Stage.LIMITS, YEAR, Panel.LIMITS, when_empty="No lead time", moves=NextYear.UNTIL_IT_HAS_COME,
    )] = None
    committed: Annotated[tuple[CommittedWork, ...], About(
        "Committed works",
        "Every plan contains them, and they count against every limit. Each has a `section`, `action` and `year`.",
        Stage.LIMITS, moves=NextYear.DUE_WORKS,
    )] = ()
    no_dig: Annotated[tuple[NoDig, ...], About(
        "No-dig years",
        "Each entry gives a `section`, and the `years` in which it cannot be dug up. Without `years`, it never can.",
        Stage.LIMITS, moves=NextYear.CLOSED_YEARS,
    )] = ()
    network_works: Annotated[tuple[NetworkWork, ...], About(
        "Adopted network works",
        "Cables are planned around them. Each has a `year`, and either a `node` with the `action` automate, or a "
        "`section` with the `action` uprate. One that the limits have no room for slips, unless it has `fixed = true`.",
        Stage.LIMITS, moves=NextYear.DUE_WORKS,
    )] = ()
    search_effort: Annotated[int, _Number, Field(ge=1, le=MAX_SEARCH_EFFORT), About(
        "Search effort", "The exact method may do this many times its ordinary work, which closes more of the gap.",
        Stage.SEARCH, panel=Panel.METHOD,
    )] = 1
    time_limit_s: Annotated[float, _Number, Field(gt=0, le=1e6), About(
        "Time limit", "It is a safety net for one exact plan, and for one yearly MILP. A plan says if it struck.",
        Stage.SEARCH, Unit("s"), Panel.METHOD,
    )] = 20


class Money(SettingsGroup):
    """These settings say what outages cost. Nothing is assumed: a value that is not given is not counted."""

    repair_cost: Annotated[Amount | None, About(
        "Repair cost per fault", "The utility pays this to repair one fault.",
        Stage.VALUE, MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    per_interruption: Annotated[Amount | None, About(
        "Price of one customer's interruption", "The regulator puts this price on each sustained interruption.",
        Stage.VALUE, SMALL_MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    per_customer_minute: Annotated[Amount | None, About(
        "Price of one customer's minute", "The regulator puts this price on each minute without supply.",
        Stage.VALUE, SMALL_MONEY, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    load_factor: Annotated[Annotated[float, _Number, Field(gt=0, le=1)] | None, About(
        "Load factor", "It is the average load divided by the study's load. Without it, lost energy is not counted.",
        Stage.VALUE, NO_UNIT, Panel.MONEY, when_empty="Not given",
    )] = None
    lost_load_per_kwh: Annotated[Amount | None, About(
        "Value of lost load", "Energy that is not supplied is worth this much to customers.",
        Stage.VALUE, ENERGY_PRICE, Panel.MONEY, when_empty="Not counted", moves=NextYear.INFLATED,
    )] = None
    lost_load_by_type: Annotated[dict[str, Amount], About(
        "Value of lost load by type", "A customer type can have a value of its own.",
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
        usual=(0.001, 0.25), if_unusual="2% is typed as 2 in a box.",
    )] = 0.02


def _target_for(index: str, unit: Unit) -> About:
    return About(
        f"{index.upper()} target",
        f"The regulator or the board judges each year's {index.upper()} by it. It limits no plan.",
        Stage.DISPLAY, unit, traits=Trait.IN_BRIEF, when_empty="No target", moves=NextYear.BY_YEAR,
    )


class Targets(SettingsGroup):
    saidi: Annotated[Yearly, _target_for("saidi", YEARLY_DURATION)] = None
    saifi: Annotated[Yearly, _target_for("saifi", YEARLY_INTERRUPTIONS)] = None


class Scenario(SettingsGroup):
    """A whole set of settings under a name, so that it does not drift when the study's own change."""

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
        """The scenario's settings, with its question among them."""
        return self.settings | {"question": self.question.model_dump(mode="json", exclude_none=True)}


class Settings(SettingsGroup):
    format: Annotated[Whole, About(
        "Format", "It is the version of the study's files. One that is newer than the product is refused.",
        Stage.FILES, when_empty="The present one",
    )] = FORMAT_VERSION
    name: Annotated[str, About(
        "Name", "It heads the pages and reports, and names the file that the dashboard saves.",
        Stage.DISPLAY,
    )] = "Unnamed study"
    description: Annotated[str, About("Description", "It says what the study is.", Stage.DISPLAY)] = ""
    currency: Annotated[str, About(
        "Currency", "It labels every amount of money. Nothing is converted.",
        Stage.DISPLAY, traits=Trait.ASSUMED,
    )] = "USD"
    length_unit: Annotated[Literal["km", "mi"], About(
        "Unit of length", "Every rate and price per length is in this unit.",
        Stage.CABLES, traits=Trait.ASSUMED, when_empty="`mi` if lengths are in miles or feet, else `km`",
    )]
    budget: Annotated[Amount | None, About(
        "Total budget", "It limits the present value of all works. In a box, you can type 250k or 1.2M.",
        Stage.CHOICE, DISCOUNTED_MONEY, Panel.BUDGETS, Trait.IN_BRIEF, when_empty="No limit",
    )] = None
    limits: Limits = Limits()
    costs: StudyCosts
    discount_rate: Annotated[float, _Number, Field(gt=-0.5, le=100), About(
        "Discount rate", "It is the real rate a year, without inflation.",
        Stage.WORKS, PERCENT, Panel.PRICES, Trait.ASSUMED | Trait.WHAT_IF,
        usual=(0.005, 0.3), if_unusual="For 5%, type 5 in a box, or 0.05 in a file.",
    )] = 0.05
    inflation: Annotated[float, _Number, Field(gt=-0.5, le=0.9), About(
        "Inflation",
        "Prices are those of year 1, and rise by this much a year. Cash and the budgets of cash then rise with them. "
        "Present values stay real.",
        Stage.WORKS, PERCENT, Panel.PRICES, Trait.OFF_UNLESS_STATED | Trait.IN_BRIEF,
        usual=(0.005, 0.3), if_unusual="For 3%, type 3 in a box, or 0.03 in a file.",
    )] = 0
    years: Annotated[int, _Number, Field(ge=1, le=MAX_YEARS), About(
        "Horizon", "The plan covers this many years.",
        Stage.NETWORK, YEARS, Panel.PRICES, Trait.ASSUMED,
    )] = 15
    first_year: Annotated[Annotated[int, _Number, Field(gt=1000, le=9000)] | None, About(
        "First year of the plan", "It is the calendar year of plan year 1. A table with calendar years needs it.",
        Stage.NETWORK, YEAR, when_empty="No calendar years", moves=NextYear.ONE_MORE,
    )] = None
    default_age: Annotated[Amount | None, About(
        "Default age", "A cable with no age gets this one. Lists of works mark where it was used.",
        Stage.CABLES, YEARS, moves=NextYear.ONE_MORE,
    )] = None
    default_family: Annotated[FamilyName, About(
        "Default family", "A cable whose type has no family gets this one.",
        Stage.CABLES, traits=Trait.OFF_UNLESS_STATED,
    )] = "modern"
    default_actions: Annotated[Literal["family", "replace", "both"], About(
        "Works on offer",
        "It holds where a section's `actions` are empty. By family, only early polymer can be injected too.",
        Stage.CABLES, panel=Panel.PRICES, traits=Trait.OFF_UNLESS_STATED,
    )] = "family"
    default_external_rate: Annotated[Amount, About(
        "Default rate of digging and the like", "It holds where neither `aging.external_rate` nor the log gives one.",
        Stage.AGING, FAULT_RATE, traits=Trait.OFF_UNLESS_STATED, when_empty="0.006 a km",
    )]
    life: Life | None = None
    setup: Setup = Setup()
    projects: Grouping = Grouping()
    street_works_share: Annotated[float, _Number, Field(ge=0, le=1), About(
        "Price when the street is open anyway",
        "Replacing a section costs this share of its price in the year of its street works.",
        Stage.WORKS, PERCENT, traits=_LAYER, usual=(0.05, 1), if_unusual="60% is typed as 60 in a box.",
    )] = 1
    replacement_type: Annotated[Id | None, About(
        "Type of new cable", "A replacement lays this cable type. With `false`, it lays the type that was there.",
        Stage.WORKS, when_empty="`modern`",
    )] = None
    aging: Aging
    cable_types: Annotated[dict[str, CableType], About(
        "Cable types",
        "Each may have a `family`, a calendar year to `retire_by`, and its own `aging` and `costs`, whose keys go "
        "before the study's for its sections.",
        Stage.CABLES, traits=_LAYER,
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
        "Each has a `name`, a `method` and a whole table of `settings`. As `question` may, it may have "
        "`best_value`, `match` and `afresh`.",
        Stage.DISPLAY, moves=NextYear.SCENARIOS,
    )] = ()
    from_the_paper: Annotated[tuple[str, ...], About(
        "Taken from the paper",
        "The product writes it: the keys that an earlier release had left at the values of the paper's example.",
        Stage.DISPLAY,
    )] = ()
    duration_unit: Annotated[Literal["minutes", "hours"], About(
        "Durations in", "Pages and reports use this unit. Settings, JSON and Python are always in hours.",
        Stage.DISPLAY, panel=Panel.METHOD,
    )] = "minutes"
    crs: Annotated[str | None, About(
        "Reference system", "Positions and routes are in this system, such as `EPSG:25832`. Map layers need it.",
        Stage.DISPLAY,
    )] = None
    encoding: Annotated[str | None, About(
        "Code page", "The CSV files are in this code page. It is dropped on saving.",
        Stage.FILES, when_empty="Detected",
    )] = None
    decimal_mark: Annotated[Literal["point", "comma"] | None, About(
        "Decimal mark", "The tables' numbers have this mark. It is dropped on saving.",
        Stage.FILES, when_empty="Detected",
    )] = None

    @property
    def cost_words(self) -> str:
        """What the cost criterion is called."""
        return "net cost" if self.life else "cost"

    @property
    def families(self) -> list[str]:
        """The family of each `Cables.type_number`."""
        return [self.default_family, *(cable_type.family for cable_type in self.cable_types.values())]

    @property
    def retire_by(self) -> dict[str, int]:
        return {name: kind.retire_by for name, kind in self.cable_types.items() if kind.retire_by}

    @property
    def approval_years(self) -> int:
        return min(self.approval.years, self.years)

    @property
    def targets_given(self) -> dict[str, Any]:
        return self.targets.model_dump(exclude_none=True)

    def shown(self, quantity: str, amount: Any) -> Any:
        """An amount as pages and reports give it. Only durations differ from what the model has."""
        return amount * 60 if quantity in DURATIONS and self.duration_unit == "minutes" else amount

    @property
    def duration_sign(self) -> str:
        return "min" if self.duration_unit == "minutes" else "h"

    def index_unit(self, index: str) -> str:
        """That of `shown`."""
        return f"{self.duration_sign}/year" if index in DURATIONS else INDEX_UNITS[index]

    @property
    def no_dig_years(self) -> set[tuple[str, int]]:
        """Each section with each plan year in which it cannot be dug up."""
        every_year = range(1, self.years + 1)
        return {
            (entry.section, self.plan_year(year))
            for entry in self.limits.no_dig
            for year in (every_year if entry.years is None else entry.years)
        }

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
# fmt: on
