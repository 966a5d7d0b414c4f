"""Finding the columns that name nodes, sections or types, by how many of their values are among the known ids.

A function `among_...` returns a share that matches, 0 if too few do, or None with nothing to compare with. For nodes
and sections it is a share of the column's rows, and for types a share of the types in use.
"""

import re
from collections.abc import Iterator, Mapping, Sequence, Set

from planner.formats.sheet import simplify
from planner.importing.mapping.evidence import Certainty, share
from planner.importing.mapping.layout import Known, pairs_of
from planner.importing.mapping.meanings import ENDS, Holds
from planner.importing.mapping.source_column import SourceColumn
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts

_MOSTLY = 0.5
_DIGITS_OF_AN_ID = 5  # A shorter number can as well be a count, a duration or a year.


def is_found(table: SourceTable, header: str, ids: Set[str]) -> bool:
    """Return whether at least half of the column's values are ids, or half of the ids are in it.

    Either table may cover a wider area than the other, and a spreadsheet drops leading zeros.
    """
    if share(table.sample(header), ids.__contains__) >= _MOSTLY:
        return True
    listed, known = ({name.lstrip("0") for name in names} for names in (table.counts(header), ids))
    return bool(listed and known) and len(listed & known) >= _MOSTLY * min(len(listed), len(known))


def _share_among(column: SourceColumn, ids: Set[str]) -> float | None:
    if not ids:
        return None
    return max(column.share_of_rows_among(ids), 0.01) if is_found(column.table, column.header, ids) else 0.0


def among_nodes(column: SourceColumn) -> float | None:
    """Return the share that are node ids. Drawn lines may name no ends, so ids that other tables use give a half."""
    matched = _share_among(column, column.known.node_ids)
    return matched or (_MOSTLY if column.table.shapes and is_referred_to(column) else matched)


def among_sections(column: SourceColumn) -> float | None:
    """Return the share that are section ids. With none to compare with, ids that other tables use give a half."""
    matched = None if column.table.has_lines else _share_among(column, column.known.section_ids)
    return matched or (_MOSTLY if matched is None and is_referred_to(column) else matched)


def among_types(column: SourceColumn) -> float | None:
    types = column.known.types
    listed = len(types & rows_by_type(list(column.counts)).keys()) / len(types) if types else None
    return listed and listed * (listed >= 0.3)


def rows_by_type(keys: Sequence[str]) -> Mapping[str, list[int]]:
    """Return the rows of each key. "25-3ph" also stands for the type 25, unless that is a key itself."""
    whole: dict[str, list[int]] = {}
    by_start: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        whole.setdefault(key, []).append(position)
        by_start.setdefault(re.split(r"[-_]", key)[0], []).append(position)
    return by_start | whole


def lists_the_types(column: SourceColumn) -> Certainty | None:
    return Certainty.CERTAIN if among_types(column) and 10 * len(column.counts) >= 9 * len(column.table) else None


def is_named_for_transformer_types(table: SourceTable) -> bool:
    return header_concepts(table.stem) >= {"transformer", "type"}


def names_transformer_types(column: SourceColumn) -> Certainty | None:
    """Return CERTAIN if the column names transformer types that another table lists."""
    listed = (other for other in column.context.columns_elsewhere if is_named_for_transformer_types(other.table))
    is_listed = "type" in column.topics and any(column.share(other.counts.__contains__) >= _MOSTLY for other in listed)
    return Certainty.CERTAIN if is_listed else None


def among_transformer_types(column: SourceColumn) -> float:
    types = {name for layout in column.known.holding(Holds.TRANSFORMERS) for name in layout.texts("type")}
    return share(types, column.counts.__contains__)


def names_nodes(column: SourceColumn) -> Certainty | None:
    return _names_ids(column, column.known.node_ids)


def names_sections(column: SourceColumn) -> Certainty | None:
    return None if column.table.shapes else _names_ids(column, column.known.section_ids)


def _names_ids(column: SourceColumn, ids: Set[str]) -> Certainty | None:
    """Return how surely the column holds these ids. To be certain, it needs twice the distinct values of any rival."""
    if column.share_of_rows_among(ids) < _MOSTLY:
        return None
    if column.header == column.context.chosen.get("switch"):  # A switch may go by the id of its section or node.
        return Certainty.CERTAIN
    if not _is_beyond_chance(column, ids):
        could_be_needed = not column.table.shapes or column.is_unique  # Points can do without an id.
        return Certainty.POSSIBLE if could_be_needed else None
    others = (other for other in column.context.free_columns if other.counts != column.counts)
    sizes = [len(other.counts) for other in others if _is_beyond_chance(other, ids)]
    return Certainty.CERTAIN if 2 * max(sizes, default=0) <= len(column.counts) else Certainty.POSSIBLE


def _is_beyond_chance(column: SourceColumn, ids: Set[str]) -> bool:
    hits = column.share_of_rows_among(ids)
    if hits < _MOSTLY or len(column.counts) == 1 < len(column.table):  # One throughout may be the feeder's name.
        return False
    are_names = column.share(lambda value: not value.isdecimal() or len(value) >= _DIGITS_OF_AN_ID) > _MOSTLY
    names_each_once = hits == 1 and column.is_unique and len(column.table) > 3 and 0.9 * len(ids) <= len(column.table)
    return are_names or (names_each_once and not column.is_a_running_number)


def node_ids(column: SourceColumn) -> str | None:
    """Return an objection to reading a column of node ids, such as "Open at", as a state."""
    is_of_nodes = _is_beyond_chance(column, column.known.node_ids) and not column.concepts & {"open", "closed"}
    return "its values are nodes" if is_of_nodes else None


def names_the_node_of_a_switch(column: SourceColumn) -> Certainty | None:
    """Return how surely the column names a switch's node, or None if a map or a section places the switch."""
    context = column.context
    is_placed = column.table.shapes or "section" in context.chosen or any(map(names_sections, context.free_columns))
    return None if is_placed else names_nodes(column)


def names_the_closed_side(column: SourceColumn) -> Certainty | None:
    """Return how surely the column names the node on a tie's closed side, in a table that gives both sides."""
    is_so_named = column.topics >= {"node", "closed"}
    return Certainty.CERTAIN if is_so_named and _is_beyond_chance(column, column.known.node_ids) else None


def a_branch_of_its_own(column: SourceColumn) -> str | None:
    """Return an objection to a column of sections, if each switch has a node on either side."""
    is_a_branch = any(map(names_the_closed_side, column.context.columns.values()))
    return "each switch lies between two nodes" if is_a_branch else None


def names_the_section_of_a_load(column: SourceColumn) -> Certainty | None:
    return Certainty.CERTAIN if "section" in column.topics and _share_among(column, column.known.section_ids) else None


def names_the_other_end(column: SourceColumn) -> Certainty | None:
    """Return how surely the column names the second end of drawn lines. With one end, they would be joined wrongly."""
    context = column.context
    nodes = {node for end in ENDS if end in context.chosen for node in column.table.counts(context.chosen[end])}
    if not (column.table.has_lines and len(nodes & column.counts.keys()) > 1):
        return None
    shares_most = max(context.free_columns, key=lambda other: len(nodes & other.counts.keys()))
    return Certainty.POSSIBLE if column is shares_most else None


def are_ends_of_sections(table: SourceTable, ends: Sequence[str], known: Known) -> bool:
    pairs = pairs_of(*map(table.texts, ends))
    return sum(pair in known.pairs for pair in pairs) >= _MOSTLY * len(pairs) > 0


def names_details_or_own_rows(column: SourceColumn) -> Certainty | None:
    """Return how surely the column holds section ids: known ones in a table of details, or ones that others use."""
    if column.known.section_ids and not column.table.has_lines and column.context.chosen.keys().isdisjoint(ENDS):
        return names_sections(column)
    is_varied = len(column.values) >= 0.8 * min(len(column.table), 100)
    is_used = is_varied and any(
        _is_beyond_chance(other, column.counts.keys()) and (is_named_alike or "section" in other.topics)
        for other, is_named_alike in _referring_to(column)
    )
    return Certainty.CERTAIN if is_used else None


def is_referred_to(column: SourceColumn) -> bool:
    """Return whether another table uses these ids. Numbers count only under the same header."""
    return any(is_named_alike or other.share(str.isdigit) < 1 for other, is_named_alike in _referring_to(column))


def _referring_to(column: SourceColumn) -> Iterator[tuple[SourceColumn, bool]]:
    """Yield each column of another table whose values are among this one's, and whether it has the same header."""
    for other in column.context.columns_elsewhere:
        if (
            other.share(column.counts.__contains__) >= _MOSTLY
            and other.share_of_rows_among(column.counts.keys()) >= 0.8
        ):
            yield other, simplify(other.header) == simplify(column.header) and "row_id" not in other.topics
