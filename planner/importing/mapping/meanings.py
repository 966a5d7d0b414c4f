"""What a table can hold, and what its columns can mean. These are the names that a recipe uses."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from planner.study.columns import NODES, SECTIONS, Column, Schema


class Holds(StrEnum):
    SECTIONS = "sections"
    NODES = "nodes"
    LOADS = "loads"
    SWITCHES = "switches"
    TRANSFORMERS = "transformers"
    SOURCES = "sources"
    JOINTS = "joints"
    TYPES = "types"
    COORDINATES = "coordinates"
    CHANGES = "changes"
    FAULTS = "faults"
    NOTHING = "nothing"


class Join(StrEnum):
    """How a table of sections or nodes stands to the others."""

    OWN_ROWS = "own rows"
    BY_ID = "by id"
    BY_ENDS = "by its two ends"
    ROW_FOR_ROW = "row for row"


CLOSED, OPEN, IN_USE, OUT_OF_USE = "closed", "open", "in use", "out of use"
SOURCE, STATION, JOINT = "source", "station", "joint"
SWITCH, BREAKER, EARTHING, NO_DEVICE = "switch", "breaker", "earthing switch", "neither"
UNPLANNED, PLANNED = "a fault", "planned"
REMOTE, BY_HAND = "remote", "by hand"
LOAD, GENERATION = "load", "generation"

Quantity = Literal["length", "power", "duration", "price", "fault rate", "voltage", "date"]


@dataclass(frozen=True)
class Meaning:
    name: str
    about: str
    kind: Literal["id", "text", "number", "whole", "year", "choice", "grade"] = "text"
    quantity: Quantity | None = None  # of a number that needs a unit
    choices: tuple[str, ...] = ()  # what each distinct value can mean
    signed: bool = False


def _as_in_a_study(schema: Schema, name: str) -> Meaning:
    column: Column = next(column for column in schema.columns if column.name == name)
    assert column.kind != "flag"
    return Meaning(name, column.meaning.split(". ")[0].rstrip("."), column.kind, None, column.choices, column.signed)


_NODE = Meaning("node", "The node's id", "id")
FAILED_SECTION = Meaning("section", "The section that failed", "id")
_STATE = Meaning("state", "Open or closed in normal operation", "choice", choices=(CLOSED, OPEN, OUT_OF_USE))
_FROM_STATE = Meaning("from_state", "Open or closed at its from_node", "choice", choices=(CLOSED, OPEN))
_STATUS = Meaning("status", "In use or not", "choice", choices=(IN_USE, OUT_OF_USE))
_LINE_STATUS = Meaning("status", "In use or not", "choice", choices=(IN_USE, OPEN, OUT_OF_USE))
_ENDS = (Meaning("from_node", "One end", "id"), Meaning("to_node", "The other end", "id"))
_VOLTAGE = Meaning("voltage", "Operating voltage", "number", "voltage")
_PLACE = (_as_in_a_study(NODES, "x"), _as_in_a_study(NODES, "y"))
_DEMAND = (
    Meaning("customers", "Number of customers", "whole"),
    Meaning("customer_id", "A customer's id, so that each row is one customer", "id"),
    Meaning("load", "Load", "number", "power", signed=True),
    Meaning("capacity", "Installed capacity, used where no load is given", "number", "power"),
    _as_in_a_study(NODES, "customer_type"),
    _as_in_a_study(NODES, "load_growth_pct"),
)
_BY_TYPE_OR_SECTION = (
    Meaning("kind", "Cable or overhead line"),
    Meaning("insulation", "Insulation or conductor"),
    Meaning("fault_rate", "Fault rate, used for overhead lines", "number", "fault rate"),
    Meaning("locate_time", "Time to locate and isolate a fault", "number", "duration"),
    Meaning("restore_time", "Further time to restore supply over a tie", "number", "duration"),
    Meaning("repair_time", "Further time to repair", "number", "duration"),
    Meaning("replace_cost", "Price of replacing", "number", "price"),
    Meaning("rejuvenate_cost", "Price of rejuvenating", "number", "price"),
)
_TRANSFER_LIMIT = Meaning("transfer_limit", "The most load that it can pick up as a tie", "number", "power")
_TYPE = Meaning("type", "Type of cable or line", "id")

_MEANINGS = {
    Holds.SECTIONS: (
        Meaning("section", "The section's id", "id"),
        *_ENDS,
        Meaning("length", "Length", "number", "length"),
        Meaning("overhead_length", "The part of its length that is overhead", "number", "length"),
        Meaning("underground_length", "The part of its length that is underground", "number", "length"),
        Meaning("length_unit", "The unit of each row's length"),
        Meaning("install_year", "Year or date of installation", "year", "date"),
        Meaning("renewal_year", "Year or date at which it was last replaced", "year", "date"),
        Meaning("rejuvenated_year", "Year or date at which it was injected", "year", "date"),
        Meaning("removal_year", "Year or date at which it was taken out of use", "year", "date"),
        Meaning("age", "Age in years just before the plan", "number"),
        _TYPE,
        _STATE,
        _FROM_STATE,
        _LINE_STATUS,
        _VOLTAGE,
        *_BY_TYPE_OR_SECTION,
        *(
            _as_in_a_study(SECTIONS, name)
            for name in ("switch", "protection", "actions", "fixed_faults_per_year", "from_year", "route")
        ),
        _as_in_a_study(SECTIONS, "remote"),
        _TRANSFER_LIMIT,
        *(_as_in_a_study(SECTIONS, name) for name in ("uprate_cost", "uprated_kw", "condition_factor")),
        Meaning("condition_grade", "The grade from a test or an expert", "grade"),
        Meaning("project", "The project in which it is to be renewed", "id"),
        Meaning("street_works_year", "A year in which the street is open anyway", "year", "date"),
    ),
    Holds.NODES: (
        _NODE,
        Meaning("source", "Whether it is a source", "choice", choices=(SOURCE, STATION)),
        Meaning("kind", "Source, station or joint", "choice", choices=(SOURCE, STATION, JOINT, OUT_OF_USE)),
        *_DEMAND,
        _STATUS,
        _VOLTAGE,
        *_PLACE,
        _as_in_a_study(NODES, "automate_cost"),
        Meaning("device", "Which points are switches or breakers", "choice", choices=(SWITCH, BREAKER, NO_DEVICE)),
        _STATE,
        Meaning("place", "Its id in a table of coordinates", "id"),
        _as_in_a_study(NODES, "from_year"),
    ),
    Holds.LOADS: (
        _NODE,
        Meaning("section", "The section at whose to_node it is", "id"),
        *_DEMAND,
        Meaning("direction", "Load or generation", "choice", choices=(LOAD, GENERATION)),
        _STATUS,
    ),
    Holds.SWITCHES: (
        Meaning("switch", "The switch's id", "id"),
        Meaning("section", "The section that it is on", "id"),
        Meaning("node", "The node that it is at", "id"),
        Meaning("from_node", "The end that it is at", "id"),
        _ENDS[1],
        _STATE,
        _STATUS,
        Meaning("device", "Switch, breaker or fuse, or earthing", "choice", choices=(SWITCH, BREAKER, EARTHING)),
        Meaning("control", "Worked remotely or by hand", "choice", choices=(REMOTE, BY_HAND)),
        _TRANSFER_LIMIT,
    ),
    Holds.TRANSFORMERS: (
        Meaning("transformer", "The transformer's id", "id"),
        Meaning("from_node", "The node on its high-voltage side", "id"),
        Meaning("to_node", "The node on its low-voltage side", "id"),
        Meaning("high_voltage", "Voltage of its high side", "number", "voltage"),
        Meaning("low_voltage", "Voltage of its low side", "number", "voltage"),
        *_DEMAND,
        _STATE,
        _FROM_STATE,
        _STATUS,
    ),
    Holds.SOURCES: (_NODE, _STATUS),
    Holds.JOINTS: (_NODE, _STATUS),
    Holds.TYPES: (_TYPE, *_BY_TYPE_OR_SECTION),
    Holds.FAULTS: (
        FAILED_SECTION,
        *_ENDS,
        Meaning("date", "Date or year of the fault", "year", "date"),
        Meaning("cause", "The cause of the fault"),
        Meaning("planned", "A fault, or a planned outage", "choice", choices=(UNPLANNED, PLANNED)),
        Meaning("count", "How many faults the row stands for", "whole"),
    ),
    Holds.COORDINATES: (Meaning("place", "The id of a node, or of a place that nodes name", "id"), *_PLACE),
}


# A register's "Project" is as likely the one that once laid the cable. So these are offered, but never guessed.
ONLY_IF_CHOSEN = ("project", "street_works_year")


def meanings_of(holds: Holds) -> dict[str, Meaning]:
    return {meaning.name: meaning for meaning in _MEANINGS.get(holds, ())}


# The study's columns that go by another name here, with the unit that their names state.
STUDY_COLUMNS: dict[str, tuple[str, str | None]] = {
    "length_km": ("length", "km"),
    "length_m": ("length", "m"),
    "length_mi": ("length", "mi"),
    "length_ft": ("length", "ft"),
    "load_kw": ("load", "kW"),
    "load_mw": ("load", "MW"),
    "transfer_kw": ("transfer_limit", "kW"),
    "locate_h": ("locate_time", "h"),
    "restore_h": ("restore_time", "h"),
    "repair_h": ("repair_time", "h"),
    "normally_open": ("state", None),
    "cable_type": ("type", None),
}
