"""The names that a recipe uses for what a table holds and for what a value means. Columns are in catalogue.py."""

from enum import StrEnum


class Holds(StrEnum):
    SECTIONS = "sections"
    NODES = "nodes"
    LOADS = "loads"
    SWITCHES = "switches"
    TRANSFORMERS = "transformers"
    SOURCES = "sources"
    JOINTS = "joints"
    TYPES = "types"
    TRANSFORMER_TYPES = "transformer types"
    COORDINATES = "coordinates"
    CHANGES = "changes"
    FAULTS = "faults"
    TESTS = "tests"
    NOTHING = "nothing"


class Join(StrEnum):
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
NO_GRADE = "no grade"
ENDS = ("from_node", "to_node")
RATINGS = ("emergency_rating", "rating")  # The first that a row gives is used.
RATINGS_KEY = ("network", "ratings")

# The study's columns that go by another name here, with the unit that their names state.
STUDY_COLUMNS: dict[str, tuple[str, str | None]] = {
    "length_km": ("length", "km"),
    "length_m": ("length", "m"),
    "length_mi": ("length", "mi"),
    "length_ft": ("length", "ft"),
    "load_kw": ("load", "kW"),
    "load_mw": ("load", "MW"),
    "transfer_kw": ("transfer_limit", "kW"),
    "rating_kw": ("emergency_rating", "kW"),
    "locate_h": ("locate_time", "h"),
    "restore_h": ("restore_time", "h"),
    "repair_h": ("repair_time", "h"),
    "normally_open": ("state", None),
    "cable_type": ("type", None),
}


def meaning_of(study_column: str) -> str:
    return STUDY_COLUMNS.get(study_column, (study_column,))[0]
