"""What a table most likely holds, by its name, its columns, and the ids of the tables before it."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from planner.formats.sheet import simplify
from planner.importing.mapping.column_guesses import guess_columns
from planner.importing.mapping.evidence import Certainty, ids, share
from planner.importing.mapping.evidence.columns import could_be_years_of_laying
from planner.importing.mapping.evidence.layers import comes_near
from planner.importing.mapping.guesses import Guesses
from planner.importing.mapping.layout import Known
from planner.importing.mapping.look_ups import type_key
from planner.importing.mapping.meanings import Holds, Join
from planner.importing.recipe import Recipe
from planner.importing.sources.table import SourceTable
from planner.study.columns import TABLES_NOT_USED
from planner.words.concepts import header_concepts

_POSSIBLE, _LIKELY, _PLAIN = Certainty
_ENDS = {"from_node", "to_node"}
_DEMAND = {"customers", "load", "capacity"}
_OTHER_NETWORKS = {"transmission": "the high-voltage network", "disused": "not in use"}
_NOT_PLAIN = "it is not plain whether its {} are part of the network"
_NO_LOG = "it may be a log of faults, but no columns were found for the cable and the date"
_OF_SECTIONS = ({"install_year", "age"}, {"type", "kind", "insulation"}, {"length"}, {"repair_time"}, {"state"})
_OF_CABLES = {"install_year", "age", "insulation"}


@dataclass(frozen=True)
class Guess:
    holds: Holds
    join: Join = Join.OWN_ROWS
    reason: str = ""  # for leaving it out, or for asking
    certainty: Certainty = Certainty.PLAIN


def topics_of(table: SourceTable) -> set[str]:
    return header_concepts(table.stem)


def turn_of(table: SourceTable, recipe: Recipe) -> tuple[int, ...]:
    """The lowest goes first: the main table of sections, other tables with two ends, nodes, look-ups."""
    given = recipe.answers.get(("tables", table.name, "holds"), table.holds)
    is_joined = recipe.answers.get(("tables", table.name, "join"), table.join) not in (None, Join.OWN_ROWS)
    topics, as_sections = topics_of(table), guess_columns(table, Holds.SECTIONS)
    is_drawn = table.has_lines
    has_ends = as_sections.meanings >= _ENDS
    if not is_joined and (given == Holds.SECTIONS or (given is None and (is_drawn or has_ends))):
        ends = [table.texts(as_sections.plain[end]) for end in _ENDS if end in as_sections.plain]
        merits = (
            given is not None,
            simplify(table.stem) == "sections",
            not (topics & {"switch", "breaker", "transformer", "low", "fault", *_OTHER_NETWORKS} or table.is_hidden),
            is_drawn,
            "length" in as_sections.meanings,
            not any(len(set(pair)) == 1 for pair in zip(*ends, strict=True)),
            "section" in topics,
        )
        return (0, *(-merit for merit in merits), -len(table), len(table.stem))
    if given in (Holds.TYPES, Holds.COORDINATES) or (given is None and topics & {"type", "coordinate"}):
        return (3,)
    is_nodes = given in (Holds.NODES, Holds.SOURCES) or (given != Holds.LOADS and (table.shapes or "node" in topics))
    tier = 1 if is_nodes or has_ends else 2
    return (tier, not has_ends, simplify(table.stem) != "nodes", bool(topics & {"customers", "load"}), -len(table))


def is_a_log(table: SourceTable, known: Known) -> bool:
    """Return whether the table has the columns of a log of faults."""
    meanings = guess_columns(table, Holds.FAULTS, known).meanings
    return "date" in meanings and ("section" in meanings or meanings >= _ENDS)


def guess_table(table: SourceTable, known: Known, others: Sequence[SourceTable]) -> Guess:
    topics = topics_of(table)
    if table.holds is not None:
        return Guess(table.holds)
    if table.is_hidden:
        return Guess(Holds.NOTHING, reason="it is a hidden sheet")
    if not len(table):
        return Guess(Holds.NOTHING, reason="it is empty")
    if simplify(table.stem) in map(simplify, TABLES_NOT_USED):
        return Guess(Holds.NOTHING, reason="its name says so")
    if simplify(table.stem) == "changes":
        return Guess(Holds.CHANGES)
    if "fault" in topics and not topics & {"rate", "type"}:
        return Guess(Holds.FAULTS) if is_a_log(table, known) else _doubt(_NO_LOG)
    if "generation" in topics and not topics & {"load", "customers", "node", "section"}:
        return Guess(Holds.NOTHING, reason="generators and storage supply nobody during a fault")
    if table.shapes is not None and table.shapes.kind != "lines":
        return _guess_for_places(table, known)
    if table.shapes is not None or guess_columns(table, Holds.SECTIONS).meanings >= _ENDS:
        return _guess_for_branches(table, known, others)
    return _guess_for_others(table, known)


def _doubt(reason: str, meanwhile: Holds = Holds.NOTHING) -> Guess:
    return Guess(meanwhile, reason=reason, certainty=_POSSIBLE)


def _doubt_if_it_comes_near(table: SourceTable, known: Known, reason: str) -> Guess:
    """A layer far from every line cannot change the study, unless it names the network's nodes."""
    line_layers = [layout.table for layout in known.layouts if layout.has_own_sections]
    if table.shapes is None or comes_near(table, line_layers):
        return _doubt(reason)
    return Guess(Holds.NOTHING, reason="it lies away from the network, and has none of its ids")


def _has_known(table: SourceTable, guesses: Guesses, meaning: str, known_ids: Set[str]) -> bool:
    return meaning in guesses.plain and ids.is_found(table, guesses.plain[meaning], known_ids)


def _has_known_ends(table: SourceTable, holds: Holds, known: Known) -> bool:
    plain = guess_columns(table, holds, known).plain
    return plain.keys() >= _ENDS and ids.are_ends_of_sections(table, [plain[end] for end in _ENDS], known)


def join_for(table: SourceTable, holds: Holds, known: Known) -> Join:
    if holds is Holds.SWITCHES:
        return Join.BY_ENDS if _has_known_ends(table, holds, known) else Join.OWN_ROWS
    guesses = guess_columns(table, holds, known)
    own_rows = [layout for layout in known.holding(holds) if layout.join is Join.OWN_ROWS]
    is_as_long = len(table) == sum(len(layout.table) for layout in own_rows)
    if holds is Holds.NODES:
        return Join.ROW_FOR_ROW if is_as_long and "node" not in guesses.plain and not table.shapes else Join.OWN_ROWS
    has_ends, has_known_ends = guesses.meanings >= _ENDS, _has_known_ends(table, holds, known)
    # Two layers may each number their rows from 1.
    is_of_the_same_rows = table.shapes is None and (not has_ends or has_known_ends or not known.pairs)
    if is_of_the_same_rows and _has_known(table, guesses, "section", known.section_ids):
        return Join.BY_ID
    if has_known_ends:
        return Join.BY_ENDS
    if not own_rows or has_ends or table.shapes:
        return Join.OWN_ROWS
    return Join.ROW_FOR_ROW if is_as_long and "section" not in guesses.plain else Join.BY_ID


def _guess_for_branches(table: SourceTable, known: Known, others: Sequence[SourceTable]) -> Guess:
    """A table of lines, or one whose rows have two ends."""
    topics, meanings = topics_of(table), guess_columns(table, Holds.SECTIONS).meanings
    as_transformers = guess_columns(table, Holds.TRANSFORMERS).meanings
    has_length = any(name.endswith("length") for name in meanings) or table.shapes is not None
    earlier = known.holding(Holds.SECTIONS)
    if not has_length and ("transformer" in topics or "high_voltage" in as_transformers):
        return Guess(Holds.TRANSFORMERS)
    is_switchgear = topics & {"switch", "breaker"} or "device" in _device_columns(table)
    if not has_length and earlier and is_switchgear:
        return Guess(Holds.SWITCHES, join_for(table, Holds.SWITCHES, known))
    is_named_so = bool(topics & {"section", "overhead", "underground"})
    if not earlier:
        is_one_of_several = table.has_lines and any(other.has_lines for other in others)
        has_evidence = is_named_so or guess_columns(table, Holds.SECTIONS).plain.keys() & {*_OF_CABLES, "voltage"}
        return _doubt(_NOT_PLAIN.format("rows")) if is_one_of_several and not has_evidence else Guess(Holds.SECTIONS)
    if other_network := next((words for topic, words in _OTHER_NETWORKS.items() if topic in topics), None):
        return Guess(Holds.NOTHING, reason=f"its name says that it may be {other_network}", certainty=_LIKELY)
    join = join_for(table, Holds.SECTIONS, known)
    if join is not Join.OWN_ROWS:
        if table.join is not None or meanings - known.meanings(Holds.SECTIONS) - {"section", "length_unit"}:
            return Guess(Holds.SECTIONS, join)
        certainty = _PLAIN if not has_length or simplify(earlier[0].table.stem) == "sections" else _LIKELY
        return Guess(Holds.NOTHING, Join.OWN_ROWS, f"it lists the sections of {earlier[0].table.file} again", certainty)
    if "low" in topics:
        return Guess(Holds.NOTHING, reason="its name says that it is the low-voltage network")
    # A database gives the layers of all its voltages the same columns.
    is_alike = set(table.headers) == set(earlier[0].table.headers) and (not table.shapes or "voltage" in meanings)
    if has_length and (is_alike or is_named_so):
        return Guess(Holds.SECTIONS)
    return _doubt_if_it_comes_near(table, known, _NOT_PLAIN.format("rows"))


def _device_columns(table: SourceTable) -> set[str]:
    """A column that is merely called "type" does not make a table one of switches."""
    plain = guess_columns(table, Holds.SWITCHES).plain
    return {meaning for meaning, header in plain.items() if header_concepts(header) & {"breaker", "switch"}}


def _guess_for_places(table: SourceTable, known: Known) -> Guess:
    """A layer of points or areas."""
    topics, guesses = topics_of(table), guess_columns(table, Holds.NODES, known)
    has_demand = bool(guesses.meanings & _DEMAND)
    assert table.shapes is not None
    if not has_demand and (topics & {"switch", "breaker", "open"} or "state" in _device_columns(table)):
        return Guess(Holds.SWITCHES)
    if "source" in topics and "source" not in guesses.meanings:
        return Guess(Holds.SOURCES)
    if not has_demand and "joint" in topics:
        return Guess(Holds.JOINTS)
    is_known = "node" in guesses.plain and ids.bears_out(table, guesses.plain["node"], known.node_ids)
    if is_known and topics & {"customers", "load"}:
        return Guess(Holds.LOADS)
    if has_demand or "source" in guesses.meanings or topics & {"node", "transformer", "load"}:
        return Guess(Holds.NODES)
    if is_known:  # It could as well be one of switches, customers or street lights.
        is_a_list_of_them = 2 * len(table.counts(guesses.plain["node"])) > max(len(table), len(known.node_ids))
        return Guess(Holds.NODES) if is_a_list_of_them else _doubt(_NOT_PLAIN.format("points"))
    if table.shapes.kind == "areas":
        return Guess(Holds.NOTHING, reason="its areas do not look like substations")
    return _doubt_if_it_comes_near(table, known, _NOT_PLAIN.format("points"))


def _guess_for_others(table: SourceTable, known: Known) -> Guess:
    """A table with neither geometry nor two ends."""
    topics = topics_of(table)
    as_sections, as_nodes = guess_columns(table, Holds.SECTIONS, known), guess_columns(table, Holds.NODES, known)
    if "transformer" in topics and guess_columns(table, Holds.TRANSFORMERS).meanings >= _ENDS:
        return Guess(Holds.TRANSFORMERS)
    if not known.holding(Holds.SECTIONS) and ("section" in topics or "length" in as_sections.meanings):
        return Guess(Holds.SECTIONS)
    has_actions = any(header_concepts(header) == {"action"} for header in table.headers)
    if has_actions and "install_year" in as_sections.meanings and "length" not in as_sections.meanings:
        return Guess(Holds.NOTHING, reason="it is a list of works")
    if type_key(table, known.types):
        return Guess(Holds.TYPES)
    has_section_ids = _has_section_ids(table, as_sections, known)
    has_node_ids = _has_known(table, as_nodes, "node", known.node_ids)
    if (
        has_section_ids
        and not has_node_ids
        and as_nodes.meanings & {"customers", "load"}
        and "length" not in as_sections.meanings
    ):
        return Guess(Holds.LOADS, reason="its customers or load are given by section", certainty=_LIKELY)
    as_switches = guess_columns(table, Holds.SWITCHES, known)
    if topics & {"switch", "breaker", "open"} and {"section", "node", "switch", "to_node"} & as_switches.meanings:
        return Guess(Holds.SWITCHES, join_for(table, Holds.SWITCHES, known))
    is_by_id = join_for(table, Holds.SECTIONS, known) is Join.BY_ID and has_section_ids
    section_details = as_sections.meanings - {"section"} if is_by_id else set()
    is_of_nodes = has_node_ids or not known.node_ids
    says_more_of_nodes = "node" in as_nodes.plain and len(as_nodes.meanings) > len(section_details)
    if is_of_nodes and says_more_of_nodes and (guess := _guess_for_nodes(table, as_nodes, known)):
        return guess
    if section_details:
        return _guess_for_details(table, as_sections, known)
    as_places = guess_columns(table, Holds.COORDINATES)
    if {"x", "y"} <= as_places.meanings and _has_known(table, as_places, "place", known.places):
        return Guess(Holds.COORDINATES)
    return _guess_without_known_ids(table, as_sections, as_nodes, known)


def _has_section_ids(table: SourceTable, guesses: Guesses, known: Known) -> bool:
    if (header := guesses.plain.get("section")) is None:
        return False
    was_joined_by_it = table.join is Join.BY_ID and "section" in header_concepts(header)
    return was_joined_by_it or not known.section_ids.isdisjoint(table.counts(header))


def _guess_for_details(table: SourceTable, guesses: Guesses, known: Known) -> Guess:
    says_only_a_status = guesses.meanings <= {"section", "status", "state"} and table.join is None
    is_named_so = topics_of(table) and topics_of(table) <= {
        "section",
        "status",
        "state",
        "filler",
        "operating",
        "normal",
    }
    if says_only_a_status and not is_named_so and len(table) != len(known.section_ids):
        return _doubt("its status could be that of the sections, or of works or tests on them")
    date = guesses.plain.get("install_year", "")
    if date and not header_concepts(date) & {"install", "in_service"} and table.join is None:
        has_each_once = len(table.counts(guesses.plain["section"])) == len(table)
        certainty = _LIKELY if has_each_once and could_be_years_of_laying(table.sample(date)) else _POSSIBLE
        return Guess(Holds.SECTIONS, Join.BY_ID, f'"{date}" could be the date of laying or of a fault', certainty)
    return Guess(Holds.SECTIONS, Join.BY_ID)


def _guess_for_nodes(table: SourceTable, guesses: Guesses, known: Known) -> Guess | None:
    topics, details = topics_of(table), guesses.meanings - {"node"}
    if "source" in topics and "source" not in details:
        return Guess(Holds.SOURCES)
    if "joint" in topics and not details & _DEMAND:
        return Guess(Holds.JOINTS)
    if details == {"x", "y"} and ("coordinate" in topics or known.holding(Holds.NODES)):
        return Guess(Holds.COORDINATES)
    is_about_demand = bool(topics & {"load", "customers", "transformer"}) and not details & {"source", "x"}
    names_every_node = share(known.node_ids, table.counts(guesses.plain["node"]).__contains__) > 0.9
    if not is_about_demand and ("node" in topics or "source" in details or (names_every_node and details)):
        return Guess(Holds.NODES)
    if is_about_demand or details & {*_DEMAND, "customer_type", "load_growth_pct"}:
        return Guess(Holds.LOADS)
    return Guess(Holds.NODES) if details & {"x", "from_year"} else None


def _names_each_once(table: SourceTable, header: str) -> bool:
    is_a_running_number = table.texts(header) == [str(number + 1) for number in range(len(table))]
    return len(table.counts(header)) == len(table) and not is_a_running_number


def _guess_without_known_ids(table: SourceTable, as_sections: Guesses, as_nodes: Guesses, known: Known) -> Guess:
    topics = topics_of(table)
    for holds, guesses in ((Holds.SECTIONS, as_sections), (Holds.NODES, as_nodes)):
        if guesses.meanings - known.meanings(holds) and join_for(table, holds, known) is Join.ROW_FOR_ROW:
            main = known.holding(holds)[0].table
            reason = f"it has no ids, but as many rows as {main.file}, so it may add to that row for row"
            return Guess(holds, Join.ROW_FOR_ROW, reason, _PLAIN if table.stem.startswith(main.stem) else _POSSIBLE)
    if simplify(table.stem) == "nodes":
        return Guess(Holds.NODES)
    reason = "none of its columns joins it to the network"
    if as_nodes.meanings & {"customers", "load"} and not topics & {"low", "type"}:
        return _doubt(f"it has customers or load, but {reason}")
    could_be_ids = as_sections.doubtful.get("section")
    if topics & {"switch", "breaker"} or (could_be_ids and _names_each_once(table, could_be_ids)):
        return _doubt(f"it may list switches or sections, but {reason} for certain")
    lacking = [purpose for purpose in _OF_SECTIONS if not purpose & known.meanings(Holds.SECTIONS)]
    if any(as_sections.plain.keys() & purpose for purpose in lacking):
        return _doubt(f"it may say more about the sections, but {reason}")
    return Guess(Holds.NOTHING, reason=reason) if table.join is None else _doubt(reason)
