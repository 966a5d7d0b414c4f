"""The types with which settings.py declares a setting."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum, Flag, IntEnum, auto
from typing import Any


class Stage(IntEnum):
    """The steps from files to figures, in order. A setting names the first one that reads it.

    A step's result is cached under the settings of its own stage and the keys of the steps that it builds on.
    """

    FILES = auto()  # how the user's files are read
    NETWORK = auto()
    CABLES = auto()
    PROJECTS = auto()
    LOG = auto()
    LIMITS = auto()  # the last stage whose settings are checked against the tables
    AGING = auto()
    IMPACT = auto()
    WORKS = auto()  # what a work costs, and how long it serves
    VALUE = auto()  # what a fault costs
    SEARCH = auto()
    CHOICE = auto()  # which of the efficient plans is recommended
    DISPLAY = auto()


class Panel(Enum):
    """Where the dashboard shows a setting's box. A value is the title of a group in the sidebar, or of a tab."""

    BUDGETS = "Budgets"
    AGING = "Aging"
    PRICES = "Prices and horizon"
    WORKS = "Lives and projects"
    LIMITS = "More limits"
    METHOD = "Method and display"
    MONEY = "Does it pay?"


class Trait(Flag):
    NONE = 0
    ASSUMED = auto()  # Where the study does not state it, its default is listed as an assumption.
    OFF_UNLESS_STATED = auto()  # A report lists it only where the study states it.
    IN_BRIEF = auto()  # It is in a report's short list of assumptions.
    WHAT_IF = auto()  # Moving its control keeps the ranking scale, so that the new plan is comparable with the old.


class NextYear(Enum):
    """How a setting changes when the study rolls forward a year. `cycle/moving_on.py` has the rule for each."""

    STAYS = auto()
    ENDS = auto()
    ONE_MORE = auto()  # a calendar year or an age that is counted from the plan's start
    BY_YEAR = auto()  # a list with one value for each year of the plan
    UNTIL_REACHED = auto()  # a year from which something holds
    INFLATED = auto()  # an amount in the money of year 1
    DUE_WORKS = auto()
    NO_DIG_YEARS = auto()
    SCENARIOS = auto()


@dataclass(frozen=True)
class Unit:
    """A setting's unit. The pattern may have {currency}, {length} and {duration}, for the study's own units."""

    pattern: str = ""
    is_fraction: bool = False  # stored as a fraction, and shown in percent
    is_large: bool = False  # its values run into thousands, so a comma in one is no decimal mark
    is_year: bool = False


@dataclass(frozen=True)
class About:
    """A setting's label, help text and behaviour: all that its field's type and default do not give."""

    label: str
    help: str
    stage: Stage
    unit: Unit = Unit()
    panel: Panel | None = None
    traits: Trait = Trait.NONE
    _: KW_ONLY
    when_empty: str = ""  # what it means to give no value
    usual: tuple[float, float] | None = None  # A value outside this range is questioned, unless it is 0.
    if_unusual: str = ""  # a hint at the likely mistake
    caps: str = ""  # the yearly figure of a plan that it limits
    moves: NextYear = NextYear.STAYS
    applies: Callable[[Any], bool] = lambda settings: True  # whether it has any effect under these Settings
