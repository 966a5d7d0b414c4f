"""The columns of every table that the product reads, each declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from planner.study.actions import ACTION_NAMES, ACTIONS, NETWORK_ACTION_NAMED, NETWORK_ACTIONS
from planner.study.grades import GRADES
from planner.words.concepts import words_for

Kind = Literal["id", "text", "number", "whole", "year", "flag", "choice"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    required: bool = False
    signed: bool = False
    choices: tuple[str, ...] = ()
    synonyms: Mapping[str, str] = field(default_factory=dict)
    # A column in another unit is read into the column named here, times the factor.
    converts_to: tuple[str, float] | None = None
    sparse: bool = False  # Most studies have no use for it, so a table holds it only if some cell is filled.
    is_saved: bool = True  # If not, it is only read, and a saved table may use the name for something else.
    least_likely: float = 0  # If no value reaches this, a value such as 1.200 may mean 1,200.


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]
    # Exactly one of these must be present.
    one_of: tuple[str, ...] = ()


_YES_OR_NO = dict.fromkeys(("y", "true", "1", "x", "done", "complete", "completed", "finished"), "yes")
_YES_OR_NO |= dict.fromkeys(("n", "false", "0", "not done", "cancelled", "canceled", "postponed", "deferred"), "no")
_ENDS = ("from", "to", "both", "none")
_ACTION_SYNONYMS = {word: action.name for action in ACTIONS for word in (action.noun, action.done, *action.synonyms)}
_ACTION_SYNONYMS |= {action.done: action.name for action in NETWORK_ACTIONS}
_GRADE_SYNONYMS = {word: grade for grade in GRADES for word in words_for(grade)}
_GRADE_SYNONYMS |= dict.fromkeys(("-", "n/a", *words_for("untested")), "")
_LENGTH_UNITS = {"km": "kilometres", "m": "metres", "mi": "miles", "ft": "feet"}
LENGTH_COLUMNS = tuple(f"length_{unit}" for unit in _LENGTH_UNITS)


def name_of_ends(at_from: bool, at_to: bool) -> str:
    """Return the word with which the columns `switch`, `remote` and `protection` mark these ends of a section."""
    return "both" if at_from and at_to else "from" if at_from else "to" if at_to else "none"


def _length(unit: str) -> Column:
    meaning = f"Length in {_LENGTH_UNITS[unit]}. Give one length column."
    return Column(f"length_{unit}", "number", meaning, least_likely=10 if unit in ("m", "ft") else 0)


# fmt: off
NODES = Schema("nodes", (
    Column("node", "id", "The node's id. It is read as text, so 007 is not 7.", required=True),
    Column("source", "flag", "yes for a substation's busbar."),
    Column("customers", "whole", "Number of customers."),
    Column("load_kw", "number", "Load in year 1, in kW.", required=True),
    Column("load_mw", "number", "Load in MW, in place of load_kw.",
           converts_to=("load_kw", 1000.0), is_saved=False),
    Column("load_growth_pct", "number", "Growth of the load, in percent a year.", signed=True),
    Column("customer_type", "text", "Customer type, which selects a value of lost load."),
    Column("from_year", "year", "First year in which the node exists. Default 1."),
    Column("x", "number", "Position on the map, or longitude.", signed=True),
    Column("y", "number", "Position on the map, or latitude.", signed=True),
    Column("automate_cost", "number", "Price of remote control for its switches, in place of costs.automate.",
           sparse=True),
    Column("rating_kw", "number", "Maximum load of a source during a back-feed, in kW. Empty for no limit.",
           sparse=True, least_likely=100),
))

SECTIONS = Schema("sections", (
    Column("section", "id", "The section's id."),
    Column("from_node", "id", "The node at one end. An open section is live from this end.", required=True),
    Column("to_node", "id", "The node at the other end.", required=True),
    *map(_length, _LENGTH_UNITS),
    Column("age", "number", "Age in years just before year 1. Empty if built during the plan."),
    Column("install_year", "year", "Calendar year or date of installation, in place of age."),
    Column("normally_open", "flag", "yes for a tie that is open at its to_node."),
    Column("from_year", "year", "First year in service. Default 1."),
    Column("switch", "choice", "Ends with an isolating switch. Default both.", choices=_ENDS),
    Column("protection", "choice", "Ends with a breaker or fuse. Default none.", choices=_ENDS),
    Column("fixed_faults_per_year", "number",
           "Faults a year of an overhead line or transformer. It then has no aging and no works."),
    Column("locate_h", "number", "Hours to locate and isolate a fault here."),
    Column("restore_h", "number", "Further hours to restore supply over a tie."),
    Column("repair_h", "number", "Further hours to repair."),
    Column("cable_type", "text", "modern, paper, early_polymer, or a type under the setting cable_types."),
    Column("replace_cost", "number", "Price of replacing the whole section.", least_likely=1000),
    Column("rejuvenate_cost", "number", "Price of rejuvenating the whole section.", least_likely=1000),
    Column("actions", "choice", "The works that are allowed. Empty for those of the setting default_actions.",
           choices=("both", *ACTION_NAMES, "none"), synonyms=_ACTION_SYNONYMS),
    Column("project", "id", "Sections with the same project are renewed together or not at all.", sparse=True),
    Column("street_works_year", "year", "A year in which the street is open anyway.", sparse=True),
    Column("condition_factor", "number", "Factor on the present cable's age curve, from a test or an expert.",
           sparse=True),
    Column("test_grade", "choice", "The result of its latest test, such as VLF or partial discharge.",
           choices=GRADES, synonyms=_GRADE_SYNONYMS, sparse=True),
    Column("test_year", "year", "Calendar year or date of that test.", sparse=True),
    Column("remote", "choice", "Ends with a remote-controlled switch. Default none.", choices=_ENDS, sparse=True),
    Column("transfer_kw", "number", "Maximum load that a tie can pick up, in kW. Empty for no limit.", sparse=True),
    Column("rating_kw", "number", "Maximum load of the section during a back-feed, in kW. Empty for no limit.",
           sparse=True, least_likely=100),
    Column("rejuvenated_year", "year", "Calendar year in which the cable was injected.", sparse=True),
    Column("uprate_cost", "number", "Price of raising a tie's transfer_kw.", sparse=True),
    Column("uprated_kw", "number", "The tie's limit after uprating, in kW. Empty for no limit.", sparse=True),
    Column("route", "text", "The route on the map, as a GeoJSON geometry."),
), one_of=LENGTH_COLUMNS)

CHANGES = Schema("changes", (
    Column("year", "year", "The change applies from this year on.", required=True),
    Column("section", "id", "The section whose state changes."),
    Column("state", "choice", "Its new state.", choices=("open", "closed", "retired")),
    Column("node", "id", "The node whose customers or load change."),
    Column("customers", "whole", "Its new number of customers."),
    Column("load_kw", "number", "Its new load in kW, which grows from that year."),
))

_ANY_ACTION = Column("action", "choice", "What is done.", required=True,
                     choices=(*ACTION_NAMES, *NETWORK_ACTION_NAMED), synonyms=_ACTION_SYNONYMS)
_SITE = Column("node", "id", "The node that is automated, in place of a section.")

WORKS = Schema("works", (
    Column("section", "id", "The section."),
    _SITE,
    _ANY_ACTION,
    Column("year", "year", "Plan year or calendar year.", required=True),
))

FAULTS = Schema("faults", (
    Column("section", "id", "The section that failed.", required=True),
    Column("date", "text", "Date or year of the fault.", required=True),
    Column("cause", "text", "Its cause. Digging and the like do not count against the cable."),
))

REMOVED = Schema("removed", (
    Column("section", "id", "The cable's id in the log of faults.", required=True),
    *map(_length, _LENGTH_UNITS),
    Column("cable_type", "text", "Its cable type, which selects its age curve."),
    Column("install_year", "year", "Calendar year or date of installation."),
    Column("removed_year", "year", "Its last calendar year in service.", required=True),
    Column("age", "number", "The age that it would have just before year 1, in place of install_year."),
    Column("rejuvenated_year", "year", "Calendar year in which it was injected."),
    Column("condition_factor", "number", "The factor that applied to its age curve."),
), one_of=LENGTH_COLUMNS)

DONE = Schema("done", (
    Column("section", "id", "The section that was renewed."),
    Column("project", "id", "The project that was done as a whole, in place of its sections."),
    _SITE,
    _ANY_ACTION,
    Column("year", "year", "The year that is being closed. Optional."),
    Column("actual_cost", "number", "The cash actually spent on this work."),
    Column("done", "choice", "Rows marked no are skipped. Without this column, every row counts as done.",
           choices=("yes", "no"), synonyms=_YES_OR_NO),
))
# fmt: on

NETWORK_SCHEMAS = (NODES, SECTIONS, CHANGES)
STUDY_SCHEMAS = (*NETWORK_SCHEMAS, FAULTS, REMOVED)
SPARSE_COLUMNS = {
    schema.name: tuple(column.name for column in schema.columns if column.sparse) for schema in (NODES, SECTIONS)
}
# This suffix marks a user's column or table whose name would be mistaken for one that the product reads.
NOT_USED = " (not used)"
TABLES_NOT_USED = (FAULTS.name + NOT_USED, REMOVED.name + NOT_USED)
