"""Guessing what a table holds, from its name, the scorer's picks among its columns, and the ids known so far."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

from planner.formats.sheet import simplify
from planner.importing.mapping.evidence import Certainty, ids, share
from planner.importing.mapping.evidence.layers import comes_near
from planner.importing.mapping.evidence.signs import CERTAIN, LIKELY, POSSIBLE, goes_back_decades, grades
from planner.importing.mapping.layout import Known
from planner.importing.mapping.meanings import ENDS, Holds, Join
from planner.importing.mapping.scorer import Picks, pick_columns
from planner.importing.mapping.source_column import Context
from planner.importing.recipe import Recipe
from planner.importing.sources.table import SourceTable
from planner.study.columns import NOT_USED
from planner.words.concepts import header_concepts

_DEMAND = {"customers", "load", "capacity"}
_LOOK_UPS = (Holds.TYPES, Holds.TRANSFORMER_TYPES, Holds.COORDINATES)
_SWITCHGEAR = {"switch", "breaker"}
_TESTS = {"test", "test_method"}
_OTHER_NETWORKS = {"transmission": "the high-voltage network", "disused": "not in use"}
_UNCLEAR = "it is not clear whether its {} are part of the network"
_NOT_JOINED = "none of its columns joins it to the network"
_OF_SECTIONS = ({"install_year", "age"}, {"type", "kind", "insulation"}, {"length"}, {"repair_time"}, {"state"})
_OF_A_STATE = {"section", "status", "state", "filler", "operating", "normal"}


@dataclass(frozen=True)
class Guess:
    holds: Holds
    join: Join = Join.OWN_ROWS
    reason: str = ""  # for leaving it out, or for asking
    certainty: Certainty = Certainty.CERTAIN


def _unused(reason: str, certainty: Certainty = CERTAIN) -> Guess:
    return Guess(Holds.NOTHING, reason=reason, certainty=certainty)


class Clues:
    """A table, with the scorer's picks among its columns for each thing that it could hold."""

    def __init__(self, table: SourceTable, known: Known) -> None:
        self.table, self.known, self.topics = table, known, header_concepts(table.stem)
        self._picks: dict[Holds, Picks] = {}

    def picks(self, holds: Holds) -> Picks:
        if holds not in self._picks:
            self._picks[holds] = pick_columns(Context(self.table, self.known), holds)
        return self._picks[holds]

    def meanings(self, holds: Holds) -> set[str]:
        return set(self.picks(holds).pairs)

    def certain(self, holds: Holds) -> dict[str, str]:
        return self.picks(holds).certain

    def topics_of(self, holds: Holds, meaning: str) -> set[str]:
        """Return the concepts in the header of a meaning's column, if that column is certain."""
        return header_concepts(self.picks(holds).certain.get(meaning, ""))

    def has_known(self, holds: Holds, meaning: str, known_ids: Set[str]) -> bool:
        header = self.picks(holds).certain.get(meaning)
        return header is not None and ids.is_found(self.table, header, known_ids)

    def ends(self, holds: Holds = Holds.SECTIONS) -> list[str]:
        """Return the headers of both ends, or [] if either is missing."""
        pairs = self.picks(holds).pairs
        return [pairs[end].headers[0] for end in ENDS] if pairs.keys() >= set(ENDS) else []

    def join(self, holds: Holds) -> Join:
        """Return how the table joins the earlier ones, if it holds switches, nodes or sections."""
        table, known, certain, ends = self.table, self.known, self.picks(holds).certain, self.ends(holds)
        has_known_ends = bool(ends) and ids.are_ends_of_sections(table, ends, known)
        if holds is Holds.SWITCHES:
            return Join.BY_ENDS if has_known_ends else Join.OWN_ROWS
        earlier_rows = sum(len(layout.table) for layout in known.holding(holds) if layout.join is Join.OWN_ROWS)
        is_as_long = len(table) == earlier_rows and not table.shapes
        if holds is Holds.NODES:
            return Join.ROW_FOR_ROW if is_as_long and "node" not in certain else Join.OWN_ROWS
        # Two layers may each number their rows from 1.
        is_of_the_same_rows = not table.shapes and (not ends or has_known_ends or not known.pairs)
        if is_of_the_same_rows and self.has_known(holds, "section", known.section_ids):
            return Join.BY_ID
        if has_known_ends:
            return Join.BY_ENDS
        if not earlier_rows or ends or table.shapes:
            return Join.OWN_ROWS
        return Join.ROW_FOR_ROW if is_as_long and "section" not in certain else Join.BY_ID


def table_order(table: SourceTable, recipe: Recipe) -> tuple[object, ...]:
    """Return a sort key that puts the main table of sections first, then others with ends, nodes, and look-ups."""
    holds = recipe.answers.get(("tables", table.name, "holds"), table.holds)
    is_joined = recipe.answers.get(("tables", table.name, "join"), table.join) not in (None, Join.OWN_ROWS)
    clues = Clues(table, Known())
    topics, ends = clues.topics, clues.ends()
    if not is_joined and (holds == Holds.SECTIONS or (holds is None and (table.has_lines or ends))):
        merits: tuple[object, ...] = (
            holds is not None,
            simplify(table.stem) == "sections",
            not (topics & {*_SWITCHGEAR, "transformer", "low", "fault", *_TESTS, *_OTHER_NETWORKS} or table.is_hidden),
            table.has_lines,
            "length" in clues.meanings(Holds.SECTIONS),
            not any(one == other for one, other in zip(*map(table.texts, ends), strict=True)),
            "section" in topics,
        )
        return (0, *(not merit for merit in merits), -len(table), len(table.stem), table.name)
    if holds in _LOOK_UPS or (holds is None and topics & {"type", "coordinate"}):
        return (3, table.name)
    is_nodes = holds in (Holds.NODES, Holds.SOURCES) or (holds != Holds.LOADS and (table.shapes or "node" in topics))
    merits = (ends, simplify(table.stem) == "nodes", not topics & {"customers", "load"}, "section" in topics)
    return (1 if is_nodes or ends else 2, *(not merit for merit in merits), -len(table), table.name)


def is_a_log(table: SourceTable, known: Known) -> bool:
    """Return whether the table has a date, and a section or two ends, as a log of faults does."""
    meanings = Clues(table, known).meanings(Holds.FAULTS)
    return "date" in meanings and ("section" in meanings or meanings >= set(ENDS))


def guess_table(clues: Clues, others: Sequence[SourceTable]) -> Guess:
    table, topics = clues.table, clues.topics
    if table.holds is not None:
        return Guess(table.holds)
    if table.is_hidden or not len(table):
        return _unused("it is a hidden sheet" if table.is_hidden else "it is empty")
    if simplify(table.stem).endswith(simplify(NOT_USED)):
        return _unused("its name says so")
    if simplify(table.stem) == "changes":
        return Guess(Holds.CHANGES)
    if "fault" in topics and not topics & {"rate", "type"}:
        reason = "it may be a log of faults, but no columns were found for the cable and the date"
        return Guess(Holds.FAULTS) if is_a_log(table, clues.known) else _unused(reason, POSSIBLE)
    if clues.known.holding(Holds.SECTIONS) and (guess := guess_for_tests(clues)):
        return guess
    if "generation" in topics and not topics & {"load", "customers", "node", "section"}:
        return _unused("generators and storage supply nobody during a fault")
    if ids.is_named_for_transformer_types(table) and "type" in clues.known.meanings(Holds.TRANSFORMERS):
        return Guess(Holds.TRANSFORMER_TYPES)
    if table.has_lines or (clues.ends() and not table.shapes):
        return _guess_for_branches(clues, others)
    return _guess_for_points(clues) if table.shapes else _guess_for_lists(clues)


def guess_for_tests(clues: Clues) -> Guess | None:
    """Return the guess for a sheet of cable tests, or None for any other table, even a register with grades."""
    table, name_agrees = clues.table, bool(clues.topics & _TESTS)
    in_the_headers = {concept for header in table.headers for concept in header_concepts(header)}
    if table.shapes or "fault" in clues.topics or not (name_agrees or in_the_headers & {*_TESTS, "result"}):
        return None
    pairs = clues.picks(Holds.TESTS).pairs
    if "section" not in pairs and not clues.ends(Holds.TESTS):
        return None
    is_of_another_kind = in_the_headers & {"length", "install", "age", "type", "insulation", "customers", "cause"}
    if "test_grade" not in pairs:
        reason = "it may hold tests, but no column was found for their grades"
        return _unused(reason, POSSIBLE) if "test_method" in in_the_headers and not is_of_another_kind else None
    if name_agrees and in_the_headers & {*_TESTS, "result"}:
        return Guess(Holds.TESTS)
    if is_of_another_kind:
        return None
    if "test_method" in clues.topics or in_the_headers & _TESTS:
        return Guess(Holds.TESTS)
    reason = "its results may be those of tests"
    return Guess(Holds.TESTS, reason=reason, certainty=LIKELY) if grades(pairs["test_grade"].columns[0]) else None


def _guess_by_distance(clues: Clues, rows: str) -> Guess:
    """Return a guess that leaves out a table with no known ids: certain if far from every line, else asked about."""
    line_layers = [layout.table for layout in clues.known.layouts if layout.has_own_sections]
    if clues.table.shapes is None or comes_near(clues.table, line_layers):
        return _unused(_UNCLEAR.format(rows), POSSIBLE)
    return _unused("it lies away from the network, and has none of its ids")


def _guess_for_branches(clues: Clues, others: Sequence[SourceTable]) -> Guess:
    """Return the guess for a layer of lines, or a table whose rows have two ends."""
    table, topics, meanings = clues.table, clues.topics, clues.meanings(Holds.SECTIONS)
    earlier = [layout.table for layout in clues.known.holding(Holds.SECTIONS)]
    has_length = table.has_lines or any(name.endswith("length") for name in meanings)
    if not has_length and ("transformer" in topics or "high_voltage" in clues.meanings(Holds.TRANSFORMERS)):
        return Guess(Holds.TRANSFORMERS)
    if not has_length and earlier and (topics | clues.topics_of(Holds.SWITCHES, "device")) & _SWITCHGEAR:
        return Guess(Holds.SWITCHES, clues.join(Holds.SWITCHES))
    name_agrees = bool(topics & {"section", "overhead", "underground"})
    if not earlier:
        is_one_of_several = table.has_lines and any(other.has_lines for other in others)
        of_cables = clues.certain(Holds.SECTIONS).keys() & {"install_year", "age", "insulation", "voltage"}
        is_certain = name_agrees or of_cables or not is_one_of_several
        return Guess(Holds.SECTIONS) if is_certain else _unused(_UNCLEAR.format("rows"), POSSIBLE)
    if other_network := next((words for topic, words in _OTHER_NETWORKS.items() if topic in topics), None):
        return _unused(f"its name says that it may be {other_network}", LIKELY)
    if (join := clues.join(Holds.SECTIONS)) is not Join.OWN_ROWS:
        if table.join is not None or meanings - clues.known.meanings(Holds.SECTIONS) - {"section", "length_unit"}:
            return Guess(Holds.SECTIONS, join)
        is_certain = not has_length or simplify(earlier[0].stem) == "sections"
        return _unused(f"it lists the sections of {earlier[0].file} again", CERTAIN if is_certain else LIKELY)
    if "low" in topics:
        return _unused("its name says that it is the low-voltage network")
    # A database gives the layers of all its voltages the same columns.
    is_alike = set(table.headers) == set(earlier[0].headers) and (not table.shapes or "voltage" in meanings)
    return Guess(Holds.SECTIONS) if has_length and (is_alike or name_agrees) else _guess_by_distance(clues, "rows")


def _guess_for_points(clues: Clues) -> Guess:
    """Return the guess for a layer of points or areas."""
    topics, meanings = clues.topics, clues.meanings(Holds.NODES)
    has_switches = topics & {*_SWITCHGEAR, "open"} or clues.topics_of(Holds.SWITCHES, "state") & _SWITCHGEAR
    if has_switches and not meanings & _DEMAND:
        return Guess(Holds.SWITCHES)
    if guess := _sources_or_joints(clues):
        return guess
    names_nodes = clues.has_known(Holds.NODES, "node", clues.known.node_ids)
    names_nodes &= "row_id" not in clues.topics_of(Holds.NODES, "node")
    if names_nodes and topics & {"customers", "load"}:
        return Guess(Holds.LOADS)
    if meanings & {*_DEMAND, "source"} or topics & {"node", "transformer", "load"}:
        return Guess(Holds.NODES)
    if names_nodes:  # It could as well be a layer of switches, customers or street lights.
        named = clues.table.counts(clues.certain(Holds.NODES)["node"])
        lists_them = 2 * len(named) > max(len(clues.table), len(clues.known.node_ids))
        return Guess(Holds.NODES) if lists_them else _unused(_UNCLEAR.format("points"), POSSIBLE)
    if clues.table.shapes and clues.table.shapes.kind == "areas":
        return _unused("its areas do not look like substations")
    return _guess_by_distance(clues, "points")


def _sources_or_joints(clues: Clues) -> Guess | None:
    meanings = clues.meanings(Holds.NODES)
    if "source" in clues.topics and "source" not in meanings:
        return Guess(Holds.SOURCES)
    return Guess(Holds.JOINTS) if "joint" in clues.topics and not meanings & _DEMAND else None


def _guess_for_lists(clues: Clues) -> Guess:
    """Return the guess for a table with neither geometry nor two ends."""
    table, known, topics = clues.table, clues.known, clues.topics
    as_sections, as_nodes = clues.meanings(Holds.SECTIONS), clues.meanings(Holds.NODES)
    if "transformer" in topics and clues.ends(Holds.TRANSFORMERS):
        return Guess(Holds.TRANSFORMERS)
    if not known.holding(Holds.SECTIONS) and ("section" in topics or "length" in as_sections):
        return Guess(Holds.SECTIONS)
    has_actions = any(header_concepts(header) == {"action"} for header in table.headers)
    if has_actions and "install_year" in as_sections and "length" not in as_sections:
        return _unused("it is a list of works")
    names_sections, names_nodes = _names_sections(clues), clues.has_known(Holds.NODES, "node", known.node_ids)
    key = clues.picks(Holds.TYPES).pairs.get("type")
    is_named_for_types = key and ("type" in topics or ("type" in key.columns[0].topics and not names_sections))
    if key and is_named_for_types and ids.lists_the_types(key.columns[0]):
        return Guess(Holds.TYPES)
    if names_sections and not names_nodes and as_nodes & {"customers", "load"} and "length" not in as_sections:
        return Guess(Holds.LOADS, reason="its customers or load are given by section", certainty=LIKELY)
    if topics & {*_SWITCHGEAR, "open"} and clues.meanings(Holds.SWITCHES) & {"section", "node", "to_node"}:
        return Guess(Holds.SWITCHES, clues.join(Holds.SWITCHES))
    details = as_sections - {"section"} if names_sections and clues.join(Holds.SECTIONS) is Join.BY_ID else set()
    is_of_nodes = names_nodes or (not known.node_ids and "node" in clues.certain(Holds.NODES))
    if is_of_nodes and len(as_nodes) > len(details) and (guess := _sources_or_joints(clues) or _guess_for_nodes(clues)):
        return guess
    if details:
        return _guess_for_details(clues, details)
    if {"x", "y"} <= as_nodes and clues.has_known(Holds.COORDINATES, "place", known.places):
        return Guess(Holds.COORDINATES)
    return _guess_without_known_ids(clues)


def _names_sections(clues: Clues) -> bool:
    header = clues.certain(Holds.SECTIONS).get("section")
    was_joined_by_it = clues.table.join is Join.BY_ID and "section" in clues.topics_of(Holds.SECTIONS, "section")
    return was_joined_by_it or bool(header and clues.known.section_ids & clues.table.counts(header).keys())


def _guess_for_details(clues: Clues, details: set[str]) -> Guess:
    table, certain = clues.table, clues.certain(Holds.SECTIONS)
    if table.join is not None:
        return Guess(Holds.SECTIONS, Join.BY_ID)
    name_agrees = clues.topics and clues.topics <= _OF_A_STATE
    if details <= {"status", "state"} and not name_agrees and len(table) != len(clues.known.section_ids):
        return _unused("its status could be that of the sections, or of works or tests on them", POSSIBLE)
    if (date := certain.get("install_year")) and not header_concepts(date) & {"install", "in_service"}:
        has_each_once = len(table.counts(certain["section"])) == len(table)
        certainty = LIKELY if has_each_once and goes_back_decades(table.sample(date)) else POSSIBLE
        return Guess(Holds.SECTIONS, Join.BY_ID, f'"{date}" could be the date of laying or of a fault', certainty)
    return Guess(Holds.SECTIONS, Join.BY_ID)


def _guess_for_nodes(clues: Clues) -> Guess | None:
    """Return the guess for a table that names nodes, or None if it adds nothing about them."""
    topics, details = clues.topics, clues.meanings(Holds.NODES) - {"node"}
    if details == {"x", "y"} and ("coordinate" in topics or clues.known.holding(Holds.NODES)):
        return Guess(Holds.COORDINATES)
    if topics & {"load", "customers", "transformer"} and not details & {"source", "x"}:
        return Guess(Holds.LOADS)
    named = clues.table.counts(clues.certain(Holds.NODES)["node"])
    if "node" in topics or "source" in details or (details and share(clues.known.node_ids, named.__contains__) > 0.9):
        return Guess(Holds.NODES)
    if details & {*_DEMAND, "customer_type", "load_growth_pct"}:
        return Guess(Holds.LOADS)
    return Guess(Holds.NODES) if details & {"x", "from_year"} else None


def _guess_without_known_ids(clues: Clues) -> Guess:
    table, known, as_sections = clues.table, clues.known, clues.picks(Holds.SECTIONS)
    for holds in (Holds.SECTIONS, Holds.NODES):
        if clues.meanings(holds) - known.meanings(holds) and clues.join(holds) is Join.ROW_FOR_ROW:
            main = known.holding(holds)[0].table
            reason = f"it has no ids, but as many rows as {main.file}, so it may add to that row for row"
            return Guess(holds, Join.ROW_FOR_ROW, reason, CERTAIN if table.stem.startswith(main.stem) else POSSIBLE)
    if simplify(table.stem) == "nodes":
        return Guess(Holds.NODES)
    has_demand = clues.meanings(Holds.NODES) & {"customers", "load"} and not clues.topics & {"low", "type"}
    lacking = [purpose for purpose in _OF_SECTIONS if not purpose & known.meanings(Holds.SECTIONS)]
    fills_a_gap = any(as_sections.certain.keys() & purpose for purpose in lacking)
    doubted_ids = [pair.columns[0] for name, pair in as_sections.pairs.items() if name == "section" and pair.is_asked]
    may_have_ids = any(column.is_unique and not column.is_a_running_number for column in doubted_ids)
    if has_demand or fills_a_gap or may_have_ids or clues.topics & _SWITCHGEAR or table.join is not None:
        return _unused(f"it may say more about the network, but {_NOT_JOINED} for certain", POSSIBLE)
    return _unused(_NOT_JOINED)
