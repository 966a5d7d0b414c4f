"""The columns of every table that the product reads, each declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from planner.study.actions import ACTION_NAMES, ACTIONS, NETWORK_ACTION_NAMED, NETWORK_ACTIONS

Kind = Literal["id", "text", "number", "whole", "year", "flag", "choice"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    other_names: tuple[str, ...] = ()
    required: bool = False
    signed: bool = False
    choices: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict)
    # A column in another unit is read into the column that it stands for, times a factor.
    stands_for: tuple[str, float] | None = None
    # A table has a column of a later format only if some cell is filled, so older studies keep their fingerprints.
    since_format: int = 1


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]
    # Exactly one of these must be present.
    one_of: tuple[str, ...] = ()
    since_format: int = 1

    def in_format(self, version: int) -> "Schema":
        return replace(self, columns=tuple(column for column in self.columns if column.since_format <= version))

    def names_after_format(self, version: int) -> tuple[str, ...]:
        """Return the columns that later formats added. In a study of this one, such a column is the user's own."""
        return tuple(column.name for column in self.columns if column.since_format > version)


_YES_OR_NO = dict.fromkeys(("y", "true", "1", "x", "done", "complete", "completed", "finished"), "yes")
_YES_OR_NO |= dict.fromkeys(("n", "false", "0", "not done", "cancelled", "canceled", "postponed", "deferred"), "no")
_ENDS = ("from", "to", "both", "none")
_SECTION_NAMES = ("section id", "cable", "cable id", "line", "line id", "branch", "segment", "deonica")
_NODE_NAMES = ("node id", "bus", "bus id", "bus i", "čvor")
_FROM_YEAR_NAMES = ("in service from", "start year")
_INSTALL_YEAR_NAMES = (
    *("year installed", "installed", "installation year", "year of installation", "install date"),
    *("installation date", "date installed", "year built", "commissioned", "godina ugradnje"),
)
_ACTION_SYNONYMS = {word: action.name for action in ACTIONS for word in (action.noun, action.done, *action.synonyms)}
_ACTION_SYNONYMS |= {action.done: action.name for action in NETWORK_ACTIONS}
_LENGTH_WORDS = {
    "km": ("kilometres", "kilometers"),
    "m": ("metres", "meters"),
    "mi": ("miles", "mile"),
    "ft": ("feet",),
}
LENGTH_COLUMNS = tuple(f"length_{unit}" for unit in _LENGTH_WORDS)


def name_of_ends(at_from: bool, at_to: bool) -> str:
    """As the columns `switch`, `remote` and `protection` have it."""
    return "both" if at_from and at_to else "from" if at_from else "to" if at_to else "none"


def _length(unit: str) -> Column:
    units = (unit, *_LENGTH_WORDS[unit])
    names = tuple(f"{word} {u}" for word in ("length", "length in", "len", "dužina") for u in units)
    return Column(f"length_{unit}", "number", f"Length in {units[1]}. Give one length column.", names)


# fmt: off
NODES = Schema("nodes", (
    Column("node", "id", "The node's id. Text: 007 is not 7.", (*_NODE_NAMES, "id", "name"), required=True),
    Column("source", "flag", "yes for a substation's busbar.", ("is source", "supply", "izvor")),
    Column("customers", "whole", "Number of customers.",
           ("number of customers", "no of customers", "customer count", "consumers", "potrošači")),
    Column("load_kw", "number", "Load in year 1, in kW.", ("kw", "demand kw", "peak load kw", "p kw"),
           required=True),
    Column("load_mw", "number", "Load in MW, in place of load_kw.", ("mw", "demand mw", "peak load mw", "p mw"),
           stands_for=("load_kw", 1000.0)),
    Column("load_growth_pct", "number", "Growth of the load, in percent a year.",
           ("load growth %", "growth %", "growth pct"), signed=True),
    Column("customer_type", "text", "Selects a value of lost load.", ("customer class",)),
    Column("from_year", "year", "First year in which the node exists. Default 1.", _FROM_YEAR_NAMES),
    Column("x", "number", "Position on the map, or longitude.", ("lon", "longitude", "easting"), signed=True),
    Column("y", "number", "Position on the map, or latitude.", ("lat", "latitude", "northing"), signed=True),
    Column("automate_cost", "number", "Price of remote control for its switches, in place of costs.automate.",
           since_format=3),
))

SECTIONS = Schema("sections", (
    Column("section", "id", "The section's id.", (*_SECTION_NAMES, "id", "name")),
    Column("from_node", "id", "One end. An open section is live from this end.",
           ("from", "from bus", "f bus", "start", "start node", "node 1", "od"), required=True),
    Column("to_node", "id", "The other end.",
           ("to", "to bus", "t bus", "end", "end node", "node 2", "do"), required=True),
    *map(_length, _LENGTH_WORDS),
    Column("age", "number", "Age in years just before year 1. Empty if built during the plan.",
           ("age years", "age in years", "age yrs", "starost")),
    Column("install_year", "year", "Calendar year or date of installation, in place of age.", _INSTALL_YEAR_NAMES),
    Column("normally_open", "flag", "yes for a tie that is open at its to_node.", ("open", "open point", "tie")),
    Column("from_year", "year", "First year in service. Default 1.", _FROM_YEAR_NAMES),
    Column("switch", "choice", "Ends with an isolating switch. Default both.", ("switches",), choices=_ENDS),
    Column("protection", "choice", "Ends with a breaker or fuse. Default none.", choices=_ENDS),
    Column("fixed_faults_per_year", "number", "For overhead lines and transformers: no aging, no works.",
           ("fixed faults", "faults per year")),
    Column("locate_h", "number", "Hours to locate and isolate a fault here.", ("locate hours",)),
    Column("restore_h", "number", "Further hours to restore supply over a tie.", ("restore hours",)),
    Column("repair_h", "number", "Further hours to repair.", ("repair hours", "repair time h")),
    Column("cable_type", "text", "Selects the settings cable_types.NAME.", ("type", "insulation")),
    Column("replace_cost", "number", "Price of replacing the whole section.", ("replacement cost",)),
    Column("rejuvenate_cost", "number", "Price of rejuvenating the whole section.", ("rejuvenation cost",)),
    Column("actions", "choice", "What may be done. Default both.", ("allowed actions",),
           choices=("both", *ACTION_NAMES, "none"), synonyms=_ACTION_SYNONYMS),
    Column("project", "id", "Sections with one name are renewed together, or not at all.", since_format=2),
    Column("street_works_year", "year", "A year in which the street is open anyway.", since_format=2),
    Column("condition_factor", "number", "From a test or an expert: multiplies the present cable's age curve.",
           since_format=2),
    Column("remote", "choice", "Ends with a remote-controlled switch. Default none.", choices=_ENDS,
           since_format=2),
    Column("transfer_kw", "number", "The most load that it can pick up as a tie. Empty for no limit.",
           since_format=2),
    Column("rejuvenated_year", "year", "Calendar year in which the cable was injected.", since_format=3),
    Column("uprate_cost", "number", "Price of lifting its limit as a tie.", since_format=3),
    Column("uprated_kw", "number", "Its limit after that. Empty for no limit.", since_format=3),
    Column("route", "text", "The course on the map, as a GeoJSON geometry."),
), one_of=LENGTH_COLUMNS)

CHANGES = Schema("changes", (
    Column("year", "year", "The change holds from this year on.", ("from year",), required=True),
    Column("section", "id", "The section whose state changes.", _SECTION_NAMES),
    Column("state", "choice", "Its new state.", ("status",), choices=("open", "closed", "retired")),
    Column("node", "id", "The node whose customers or load change.", _NODE_NAMES),
    Column("customers", "whole", "Its new number of customers.", ("number of customers",)),
    Column("load_kw", "number", "Its new load in kW, which grows from that year.", ("kw",)),
))

_ANY_ACTION = Column("action", "choice", "What is done.", ("work",), required=True,
                     choices=(*ACTION_NAMES, *NETWORK_ACTION_NAMED), synonyms=_ACTION_SYNONYMS)
_SITE = Column("node", "id", "The node that is automated, in place of a section.", (*_NODE_NAMES, "site"))

WORKS = Schema("works", (
    Column("section", "id", "The section.", (*_SECTION_NAMES, "id")),
    _SITE,
    _ANY_ACTION,
    Column("year", "year", "Plan year or calendar year.", ("plan year",), required=True),
))

FAULTS = Schema("faults", (
    Column("section", "id", "The section that failed.", _SECTION_NAMES, required=True),
    Column("date", "text", "Date or year of the fault.", ("fault date", "year", "datum"), required=True),
    Column("cause", "text", "Its cause. Those in history.external_causes count for no cable.", ("fault cause",)),
), since_format=2)

REMOVED = Schema("removed", (
    Column("section", "id", "The id under which the log has its faults.", _SECTION_NAMES, required=True),
    *map(_length, _LENGTH_WORDS),
    Column("cable_type", "text", "Selects its age curve.", ("type", "insulation")),
    Column("install_year", "year", "Calendar year or date of installation.", _INSTALL_YEAR_NAMES),
    Column("removed_year", "year", "Its last calendar year in service.", ("year removed", "removal year"),
           required=True),
    Column("age", "number", "The age that it would have just before year 1, in place of install_year."),
    Column("rejuvenated_year", "year", "Calendar year in which it was injected."),
    Column("condition_factor", "number", "It multiplied the cable's age curve."),
), one_of=LENGTH_COLUMNS, since_format=3)

DONE = Schema("done", (
    Column("section", "id", "The section that was renewed.", _SECTION_NAMES),
    Column("project", "id", "The project that was done as a whole, in place of its sections."),
    _SITE,
    _ANY_ACTION,
    Column("year", "year", "The year that closes. It may be left out.", ("date", "date done", "completed on")),
    Column("actual_cost", "number", "The cash that the row's work took.",
           ("cost", "final cost", "spent", "actual")),
    Column("done", "choice", "A row with no is passed over. Without this column, every row was done.",
           ("completed", "status"), choices=("yes", "no"), synonyms=_YES_OR_NO),
))
# fmt: on

NETWORK_SCHEMAS = (NODES, SECTIONS, CHANGES)
LATER_SCHEMAS = (FAULTS, REMOVED)
STUDY_SCHEMAS = (*NETWORK_SCHEMAS, *LATER_SCHEMAS)
LATER_COLUMNS = {schema.name: schema.names_after_format(1) for schema in (NODES, SECTIONS)}  # by table
# In a study of an earlier format, a column or table with a later name is the user's own. This is put after its name.
NOT_USED = " (not used)"
TABLES_NOT_USED = tuple(schema.name + NOT_USED for schema in LATER_SCHEMAS)
