"""The catalogue of meanings that a column can have, each with its header phrases, its unit and its evidence.

To add a meaning, add its row to the tables that can have it. Their order is only that in which they are shown.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

from planner.formats.sheet import simplify
from planner.importing.mapping import meanings as names
from planner.importing.mapping import values
from planner.importing.mapping.evidence import Certainty, ids, objections, signs
from planner.importing.mapping.evidence.signs import Sign
from planner.importing.mapping.headers import first_matching_phrase, significant_words
from planner.importing.mapping.meanings import CLOSED, ENDS, IN_USE, OPEN, OUT_OF_USE, SOURCE, STATION, Holds
from planner.importing.mapping.source_column import SourceColumn
from planner.importing.mapping.units import Quantity, is_apparent_power
from planner.study.columns import NODES, SECTIONS, Schema
from planner.study.grades import GRADES
from planner.words.concepts import SHAPEFILE_NAME_LENGTH
from planner.words.line_kinds import guess_line_kind


@dataclass(frozen=True, eq=False)
class Meaning:
    """Something that a column can hold, such as a length, and how such a column is recognised."""

    name: str  # in a recipe
    about: str
    kind: Literal["id", "text", "number", "whole", "year", "choice", "grade"] = "text"
    quantity: Quantity | None = None  # of a number that needs a unit
    signed: bool = False
    choices: tuple[str, ...] = ()  # what each distinct value can mean
    guess_value: Callable[[str, SourceColumn], str | None] = values.as_in_a_study  # picks one of the `choices`

    words: str = ""  # the phrases that name it, the best first; headers.py says how they are written
    vague_words: str = ""  # phrases that give way to the `words` of any meaning
    trust: Callable[[SourceColumn], Certainty] = lambda _: Certainty.CERTAIN  # of a header that fits a phrase
    is_important: bool = False  # It matters enough to ask about a header that fits but for an unknown word.
    adds_up: bool = False  # Several columns can give it together.
    shares_its_column: bool = False

    objections: tuple[Callable[[SourceColumn], str | None], ...] = ()
    share_found: Callable[[SourceColumn], float | None] = lambda _: None  # of its ids, in other tables
    signs: tuple[Sign, ...] = ()  # evidence in the values, for a header that does not name it
    needless_beside: tuple[str, ...] = ()  # If one of these has a column, only a header's words or found ids count.
    prefers: Callable[[SourceColumn], Any] = lambda _: 0  # breaks ties between columns: the highest wins

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "whole", "year")


def _study_meaning(schema: Schema, name: str, **more: Any) -> Meaning:
    column = next(column for column in schema.columns if column.name == name)
    assert column.kind != "flag"
    about = column.meaning.split(". ")[0].rstrip(".")
    return Meaning(name, about, column.kind, signed=column.signed, choices=column.choices, **more)


def _always_ask(_: SourceColumn) -> Certainty:
    return Certainty.LIKELY


def _trust_a_count(column: SourceColumn) -> Certainty:
    """Return how surely a header names a count of faults. "Fault" or "No." may as well head an id."""
    if column.header.lower() in ("count", "faults"):
        return Certainty.CERTAIN
    return Certainty.POSSIBLE if "id" in column.topics else Certainty.LIKELY


def _trust_a_project(column: SourceColumn) -> Certainty:
    is_a_study_table = column.header == "project" and set(ENDS) <= set(column.table.headers)
    return Certainty.CERTAIN if is_a_study_table else Certainty.POSSIBLE


def _trust_a_rating(column: SourceColumn) -> Certainty:
    """Return how surely a header names a rating. "Rating" may be a score, and "Max current" a measurement."""
    is_clear = column.topics & {"rating", "ampacity", "rate", "emergency"} and objections.names_a_unit_of_rating(column)
    return Certainty.CERTAIN if is_clear else Certainty.LIKELY


def _is_real_power(column: SourceColumn) -> bool:
    return not is_apparent_power(column.header)


def _known_types(column: SourceColumn) -> tuple[float, int]:
    return column.share(lambda value: guess_line_kind([value])), len(column.values)


def _is_in_degrees(column: SourceColumn) -> bool:
    """Return whether the values look like degrees. Preferring those keeps x and y in one reference system."""
    return column.share(lambda value: len(value.lstrip("-").replace(",", ".").partition(".")[0]) <= 3) == 1


def _used_by_other_tables(column: SourceColumn) -> tuple[bool, bool]:
    return ids.is_referred_to(column), "name" not in column.topics


def _id_phrases(concept: str) -> str:
    return f"{concept} (id), id (asset), name ({concept} asset), asset"


def _price_phrases(work: str) -> str:
    allowed = "(section unit per first length_unit currency_unit multiple_unit)"
    return f"{work} cost {allowed}, {work} currency_unit {allowed}, {work} per length_unit"


# fmt: off
_NODE_WORDS = "node (id first transformer), id (asset), name (node asset), transformer id, row_id"
_NODE = Meaning("node", "The node's id", "id", words=_NODE_WORDS,
                share_found=ids.among_nodes, signs=(ids.names_nodes, signs.row_index))
_SECTION = Meaning("section", "The section's id", "id", words="section (id name)", objections=(objections.types,),
                   share_found=ids.among_sections, signs=(ids.names_sections,), needless_beside=ENDS)
# "node first" is the from_node beside bus2, and the to_node beside bus0. "to first" is End A.
_FROM = Meaning("from_node", "One end", "id", prefers=_used_by_other_tables,
                words="from (node id name), node zero (id name), node first (id name), to first (node id name)")
_TO = Meaning("to_node", "The other end", "id", prefers=_used_by_other_tables,
              words="node second (id name)", vague_words="to (node second id name), node first (id name)")

_STATE = Meaning("state", "Open or closed in normal operation", "choice",
                 choices=(CLOSED, OPEN, OUT_OF_USE), guess_value=values.state,
                 words="normal state (operating switch section), normal status (operating switch), "
                       "open (operating node switch breaker to), closed (operating switch breaker), "
                       "state (operating switch section)",
                 objections=(ids.node_ids,), signs=(signs.open_and_closed,),
                 prefers=lambda column: bool(column.concepts & {"open", "closed"}))
_FROM_STATE = Meaning("from_state", "Open or closed at its from_node", "choice",
                      choices=(CLOSED, OPEN), guess_value=values.state)
_STATUS_WORDS = "status (operating section asset node switch), in_service, disused"
_STATUS = Meaning("status", "In use or not", "choice", choices=(IN_USE, OUT_OF_USE), guess_value=values.status,
                  vague_words=_STATUS_WORDS + ", state (operating section)",
                  objections=(objections.dates, objections.the_state_of_today),
                  signs=(signs.out_of_use, signs.open_and_closed))
_STATUS_OF_A_LIST = replace(_STATUS, vague_words=_STATUS_WORDS)
_VOLTAGE = Meaning("voltage", "Operating voltage", "number", "voltage", objections=(objections.no_voltages,),
                   words="voltage (nominal level voltage_unit), voltage_unit (nominal)")
_PLACE = tuple(_study_meaning(NODES, axis, words=f"{axis} (coordinate node from length_unit)", prefers=_is_in_degrees)
               for axis in "xy")
_TRANSFER_LIMIT = Meaning("transfer_limit", "The most load that it can pick up as a tie", "number", "power",
                          words="transfer (capacity load peak open power_unit)")

_OF_A_RATING = "(section rating ampacity amperes power_unit operating nominal peak first)"
_RATING = Meaning("rating", "The current or power that it may carry continuously", "number", "rating",
                  words=f"ampacity {_OF_A_RATING}, rating {_OF_A_RATING}",
                  vague_words="rate amperes, peak operating (amperes)", trust=_trust_a_rating,
                  objections=(objections.zero_throughout, objections.in_percent, objections.no_ratings))
_EMERGENCY_RATING = replace(_RATING, name="emergency_rating", about="What it may carry during a back-feed",
                            words=f"emergency {_OF_A_RATING}", vague_words="")
_RATED_POWER = Meaning("rating", "Rated power, which limits what it supplies", "number", "rating",
                       words="rated_power (power_unit)", objections=(objections.no_unit_of_rating,))
_RATED_CAPACITY = replace(_RATED_POWER, words=_RATED_POWER.words + ", capacity (load transformer power_unit)",
                          vague_words="power_unit (transformer), ampacity (amperes)", objections=())
_RATING_FACTOR = Meaning("rating_factor", "A factor on its rating, as for the way it is laid", "number",
                         words="derating", objections=(objections.no_factors,))

_OF_A_TEST = "(test test_method section kind other)"
_TEST_GRADE = Meaning("test_grade", "The result of its test", "choice", choices=(*GRADES, names.NO_GRADE),
                      guess_value=values.grade, words=", ".join(
                          f"{test} {result} {_OF_A_TEST}" for test in ("test", "test_method")
                          for result in ("result", "condition")))
_TEST_YEAR = Meaning("test_year", "Year or date of that test", "year", "date",
                     signs=(signs.after("test_grade", signs.dates_of_tests),))

_DEMAND = (
    Meaning("customers", "Number of customers", "whole", words="customers (count low)", objections=(objections.ids,),
            is_important=True, adds_up=True, needless_beside=("customer_id",)),
    Meaning("customer_id", "A customer's id, so that each row is one customer", "id",
            words="customers id", objections=(objections.counts,),
            trust=lambda column: Certainty.LIKELY if "count" in column.topics else Certainty.CERTAIN),
    Meaning("load", "Load", "number", "power", signed=True, objections=(objections.in_percent,),
            words="load (peak node power_unit), power_unit (peak), load average (power_unit)",
            is_important=True, adds_up=True, needless_beside=("capacity",), prefers=_is_real_power),
    Meaning("capacity", "Installed capacity, used where no load is given", "number", "power", adds_up=True,
            words="capacity (load transformer power_unit)", vague_words="power_unit (transformer load high)",
            objections=(objections.in_percent,)),
    _study_meaning(NODES, "customer_type", words="customers type, customers kind"),
    _study_meaning(NODES, "load_growth_pct", words="growth (load per year percent)"),
)

_OF_A_TYPE = (objections.phases, objections.a_neutral_wire)
_TYPE = Meaning("type", "Type of cable or line", "id", words="type (section id name)", prefers=_known_types)
_KIND = Meaning("kind", "Cable or overhead line", objections=(objections.dates, *_OF_A_TYPE), prefers=_known_types,
                words="kind (section type asset), overhead (underground section per), underground (section)",
                signs=(signs.after("type", signs.overhead_or_insulation),))
_BY_TYPE_OR_SECTION = (
    _RATING,
    _EMERGENCY_RATING,
    Meaning("insulation", "Insulation or conductor", words="insulation (section type kind)",
            objections=_KIND.objections, signs=(signs.after("kind", signs.overhead_or_insulation),),
            prefers=_known_types),
    Meaning("fault_rate", "Fault rate, used for overhead lines", "number", "fault rate",
            words="fault (rate per length_unit year first hundred)",
            objections=(objections.reactive_power, objections.zero_throughout)),
    Meaning("locate_time", "Time to locate and isolate a fault", "number", "duration", is_important=True,
            words="locate (time fault average duration_unit)", objections=(objections.zero_throughout,),
            signs=(signs.after("repair_time", signs.durations),)),
    Meaning("restore_time", "Further time to restore supply over a tie", "number", "duration", is_important=True,
            words="restore (time average duration_unit)", objections=(objections.zero_throughout,),
            signs=(signs.after("locate_time", signs.durations),)),
    Meaning("repair_time", "Further time to repair", "number", "duration", is_important=True,
            words="repair (time to average duration_unit)", objections=(objections.zero_throughout,),
            signs=(signs.durations,)),
    Meaning("replace_cost", "Price of replacing", "number", "price", is_important=True,
            words=_price_phrases("replace"), signs=(signs.prices,)),
    Meaning("rejuvenate_cost", "Price of rejuvenating", "number", "price", is_important=True,
            words=_price_phrases("rejuvenate")),
)

_MEANINGS: dict[Holds, tuple[Meaning, ...]] = {
    Holds.SECTIONS: (
        replace(_SECTION, words=_id_phrases("section") + ", row_id", needless_beside=(),
                signs=(ids.names_details_or_own_rows, signs.row_index)),
        replace(_FROM, vague_words="source (node id name)", signs=(ids.names_the_other_end,),
                needless_beside=("from_node",)),
        replace(_TO, signs=(ids.names_the_other_end,), needless_beside=("to_node",)),
        Meaning("length", "Length", "number", "length", is_important=True, adds_up=True,
                words="length (section measured length_unit), length_unit, shape length (length_unit)",
                objections=(objections.unlike_the_map,), signs=(signs.lengths_on_the_map,)),
        *(Meaning(f"{part}_length", f"The part of its length that is {part}", "number", "length",
                  words=f"{part} length (section length_unit), {part} length_unit (section)",
                  objections=(objections.a_flag,)) for part in ("overhead", "underground")),
        Meaning("length_unit", "The unit of each row's length", words="unit (length)",
                objections=(objections.no_units_of_length,)),
        Meaning("install_year", "Year or date of installation", "year", "date", is_important=True,
                words="install year (section), in_service year", vague_words="install, year (section)",
                objections=(objections.a_flag,), signs=(signs.years_of_laying,), needless_beside=("age",)),
        Meaning("renewal_year", "Year or date at which it was last replaced", "year", "date",
                words="replace year (section)", trust=_always_ask),  # It may as well be a year that is only planned.
        Meaning("rejuvenated_year", "Year or date at which it was injected", "year", "date",
                words="rejuvenate year (section)"),
        Meaning("removal_year", "Year or date at which it was taken out of use", "year", "date",
                words="disused year (section), disused", objections=(objections.only_planned, objections.no_dates)),
        Meaning("age", "Age in years just before the plan", "number", words="age (section asset year)",
                is_important=True, needless_beside=("install_year",)),
        replace(_TYPE, objections=_OF_A_TYPE, signs=(signs.overhead_or_insulation,)),
        _STATE,
        _FROM_STATE,
        replace(_STATUS, choices=(IN_USE, OPEN, OUT_OF_USE), signs=(*_STATUS.signs, signs.status_in_codes)),
        _VOLTAGE,
        _KIND,
        *_BY_TYPE_OR_SECTION,
        _study_meaning(SECTIONS, "switch", words="switch"),
        _study_meaning(SECTIONS, "protection", words="breaker"),
        _study_meaning(SECTIONS, "actions", words="allowed_actions"),
        _study_meaning(SECTIONS, "fixed_faults_per_year", words="fixed fault (per year)", vague_words="fault per year",
                    objections=(objections.zero_throughout,)),
        _study_meaning(SECTIONS, "from_year", words="first_year"),
        _study_meaning(SECTIONS, "route"),
        _study_meaning(SECTIONS, "remote", words="remote (switch)"),
        _RATING_FACTOR,
        Meaning("parallel", "How many cables lie side by side", "whole", words="parallel (count section)",
                objections=(objections.no_numbers_of_cables,)),
        _TRANSFER_LIMIT,
        _study_meaning(SECTIONS, "uprate_cost"),
        _study_meaning(SECTIONS, "uprated_kw"),
        _study_meaning(SECTIONS, "condition_factor"),
        _TEST_GRADE,
        _TEST_YEAR,
        Meaning("condition_grade", "The grade from a test or an expert", "grade",
                words="condition (section kind id)", trust=_always_ask),  # It may be the grade of something else.
        Meaning("project", "The project in which it is to be renewed", "id",
                trust=_trust_a_project, objections=(objections.the_project_that_laid_it,)),
        Meaning("street_works_year", "A year in which the street is open anyway", "year", "date"),
    ),
    Holds.NODES: (
        _NODE,
        Meaning("source", "Whether it is a source", "choice", choices=(SOURCE, STATION), guess_value=values.source,
                words="source (node)", objections=(objections.no_sources,)),
        Meaning("kind", "Source, station or joint", "choice", choices=(SOURCE, STATION, names.JOINT, OUT_OF_USE),
                guess_value=values.node_kind, words="type (node asset), kind (node asset type)"),
        *_DEMAND,
        replace(_STATUS, objections=(*_STATUS.objections, objections.the_state_of_switches)),
        _VOLTAGE,
        *_PLACE,
        _study_meaning(NODES, "automate_cost"),
        _RATED_POWER,
        _EMERGENCY_RATING,
        Meaning("device", "Which points are switches or breakers", "choice",
                choices=(names.SWITCH, names.BREAKER, names.NO_DEVICE), guess_value=values.device_at_a_point,
                signs=(signs.switches_among_points,), shares_its_column=True),
        replace(_STATE, words="", signs=(signs.states_of_points,)),
        Meaning("place", "Its id in a table of coordinates", "id", words="coordinate id"),
        _study_meaning(NODES, "from_year", words="first_year"),
    ),
    Holds.LOADS: (
        replace(_NODE, needless_beside=("section",)),
        Meaning("section", "The section at whose to_node it is", "id",
                signs=(ids.names_the_section_of_a_load,), needless_beside=("node",)),
        *_DEMAND,
        Meaning("direction", "Load or generation", "choice", choices=(names.LOAD, names.GENERATION),
                guess_value=values.direction, signs=(signs.mentions("generation"),)),
        _STATUS,
    ),
    Holds.SWITCHES: (
        Meaning("switch", "The switch's id", "id", words=_id_phrases("switch"), shares_its_column=True),
        replace(_SECTION, about="The section that it is on", objections=(objections.types, ids.a_branch_of_its_own)),
        replace(_NODE, about="The node that it is at", words="node (id name)",
                signs=(ids.names_the_node_of_a_switch,), needless_beside=ENDS),
        replace(_FROM, about="The end that it is at", signs=(ids.names_the_closed_side,)),
        replace(_TO, signs=(signs.after("from_node", ids.names_nodes),)),
        replace(_STATE, words=_STATE.words + ", status (operating switch)"),
        _STATUS,
        Meaning("device", "Switch, breaker or fuse, or earthing", "choice",
                choices=(names.SWITCH, names.BREAKER, names.EARTHING), guess_value=values.device,
                words="breaker, type (switch), kind (switch)", signs=(signs.breakers,)),
        Meaning("control", "Worked remotely or by hand", "choice", choices=(names.REMOTE, names.BY_HAND),
                guess_value=values.control, words="remote (switch operating)"),
        _TRANSFER_LIMIT,
        replace(_RATING, words="ampacity (amperes)", vague_words=""),  # A bare rating may be its breaking current.
        _EMERGENCY_RATING,
    ),
    Holds.TRANSFORMERS: (
        Meaning("transformer", "The transformer's id", "id", words=_id_phrases("transformer")),
        replace(_FROM, about="The node on its high-voltage side", words="node high (id name), " + _FROM.words),
        replace(_TO, about="The node on its low-voltage side", words="node low (id name), " + _TO.words),
        *(replace(_VOLTAGE, name=f"{side}_voltage", about=f"Voltage of its {side} side",
                  words=f"{side} voltage_unit (voltage nominal), {side} voltage (nominal)")
          for side in ("high", "low")),
        *_DEMAND,
        _STATE,
        _FROM_STATE,
        _STATUS,
        _RATED_POWER,
        _EMERGENCY_RATING,
        Meaning("type", "Its id in a table of transformer types", "id", signs=(ids.names_transformer_types,)),
    ),
    Holds.SOURCES: (
        replace(_NODE, words=_NODE_WORDS + ", source (id name)"),
        _STATUS_OF_A_LIST,
        _RATED_CAPACITY,
        _EMERGENCY_RATING,
    ),
    Holds.JOINTS: (replace(_NODE, words=_NODE_WORDS + ", joint (id name)"), _STATUS_OF_A_LIST),
    Holds.TYPES: (
        replace(_TYPE, share_found=ids.among_types, signs=(ids.lists_the_types,), prefers=ids.among_types),
        replace(_KIND, vague_words=_TYPE.words, signs=()),  # A further column of types says what each is.
        *(replace(meaning, signs=()) for meaning in _BY_TYPE_OR_SECTION),
    ),
    Holds.TRANSFORMER_TYPES: (
        Meaning("type", "Type of transformer", "id", words="type (transformer id name), id, name",
                share_found=ids.among_transformer_types),
        _RATED_CAPACITY,
        _EMERGENCY_RATING,
    ),
    Holds.FAULTS: (
        replace(_SECTION, about="The section that failed", words="section (id name fault), asset (id name)",
                objections=(), signs=(ids.names_sections, signs.row_index)),
        _FROM,
        _TO,
        Meaning("date", "Date or year of the fault", "year", "date",
                words="year (fault from time), time (fault from), first_year", signs=(signs.dates,)),
        Meaning("cause", "The cause of the fault", words="cause (fault kind type id)"),
        Meaning("planned", "A fault, or a planned outage", "choice", choices=(names.UNPLANNED, names.PLANNED),
                guess_value=values.planned, words="planned (fault), unplanned (planned per fault)",
                signs=(signs.mentions("planned"),)),
        Meaning("count", "How many faults the row stands for", "whole", words="fault (count), count",
                trust=_trust_a_count, objections=(objections.ids,)),
    ),
    Holds.TESTS: (
        replace(_SECTION, about="The section that was tested", words="section (id name test), asset (id name)",
                objections=(), signs=(ids.names_sections,)),
        _FROM,
        _TO,
        replace(_TEST_GRADE, words=f"result {_OF_A_TEST}, condition {_OF_A_TEST}",
                vague_words="status (test), action", signs=(signs.grades,)),
        replace(_TEST_YEAR, words="test year (test_method other), year (test_method measured result)",
                signs=(signs.dates_of_tests, signs.dates)),
    ),
    Holds.COORDINATES: (
        Meaning("place", "The id of a node, or of a place that nodes name", "id",
                words="id (node coordinate), node (name), name"),
        *_PLACE,
    ),
}

# For Cable Planner's lists of changes and of works, by the names of their columns.
LIST_MEANINGS = (
    replace(_SECTION, vague_words="id (asset)"),
    replace(_NODE, words="node (id name)"),
    Meaning("action", "What is done", words="action"),
    Meaning("year", "The year of the work or change", words="year (from done), plan_year, first_year, done_on"),
    Meaning("actual_cost", "The cash that it took", words="spent (cost currency_unit), cost (currency_unit)"),
    Meaning("done", "Whether it was done", words="done, status"),
    Meaning("state", "Its new state", words="state, status"),
    *_DEMAND,
)
# fmt: on

_STUDY_TABLES = {Holds.SECTIONS: SECTIONS, Holds.NODES: NODES, Holds.LOADS: NODES}


def meanings_of(holds: Holds) -> dict[str, Meaning]:
    return {meaning.name: meaning for meaning in _MEANINGS.get(holds, ())}


def meanings_named_by(header: str, holds: Holds) -> set[str]:
    """Return the meanings whose phrases or study column the header fits, without a look at any values."""
    words = significant_words(header)
    return {
        meaning.name
        for meaning in _MEANINGS[holds]
        if any(first_matching_phrase(phrases, words) is not None for phrases in (meaning.words, meaning.vague_words))
    } | {names.meaning_of(name) for name in study_columns(header, holds)}


@lru_cache(maxsize=20_000)
def study_columns(header: str, holds: Holds) -> list[str]:
    """Return the study's column with this name, or else those whose names a Shapefile would truncate to it."""
    study_names = [column.name for column in _STUDY_TABLES[holds].columns] if holds in _STUDY_TABLES else []
    whole = [name for name in study_names if simplify(name) == simplify(header)]
    return whole or [name for name in study_names if name[:SHAPEFILE_NAME_LENGTH] == header.lower()]
