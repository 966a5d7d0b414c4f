"""The column that names nodes, sections or types is the one whose values are found among them most often.

A function `among_...` returns the share of a column's values that are found, 0 if too few are, or None if there is
nothing to compare with.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence, Set

from planner.formats.id_columns import IdColumn, columns_of_ids, examine
from planner.formats.sheet import simplify
from planner.importing.mapping.evidence import Certainty, share
from planner.importing.mapping.layout import Known, pairs_of
from planner.importing.mapping.meanings import ENDS
from planner.importing.mapping.source_column import SourceColumn
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts

_MOSTLY = 0.5
_OF_AN_END = ("from", "to", "zero", "first", "second")


def is_found(table: SourceTable, header: str, ids: Set[str]) -> bool:
    """Either table may cover a wider area than the other, and a spreadsheet drops leading zeros."""
    if share(table.sample(header), ids.__contains__) >= _MOSTLY:
        return True
    listed, known = ({name.lstrip("0") for name in names} for names in (table.counts(header), ids))
    return bool(listed and known) and len(listed & known) >= _MOSTLY * min(len(listed), len(known))


def _share_among(column: SourceColumn, ids: Set[str], examined: IdColumn) -> float | None:
    if not ids:
        return None
    return max(examined.share_found, 0.01) if is_found(column.table, column.header, ids) else 0.0


def among_nodes(column: SourceColumn) -> float | None:
    """Lines on a map need not name their ends. Then the id of a point is the one that other tables use."""
    found = _share_among(column, column.known.node_ids, column.as_nodes)
    return found or (_MOSTLY if column.table.shapes and is_referred_to(column) else found)


def among_sections(column: SourceColumn) -> float | None:
    return _share_among(column, column.known.section_ids, column.as_sections)


def among_sections_or_used_by_others(column: SourceColumn) -> float | None:
    found = None if column.table.has_lines else among_sections(column)
    return found or (_MOSTLY if is_referred_to(column) else found)


def unless_among_sections(column: SourceColumn) -> float | None:
    """Return 0 if its values are no sections. That they are gives it no lead over a column of nodes."""
    return 0.0 if among_sections(column) == 0 else None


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
    return Certainty.PLAIN if among_types(column) and 10 * len(column.counts) >= 9 * len(column.table) else None


def names_nodes(column: SourceColumn) -> Certainty | None:
    return _names_ids(column, lambda other: other.as_nodes)


def names_sections(column: SourceColumn) -> Certainty | None:
    return None if column.table.has_lines else _names_ids(column, lambda other: other.as_sections)


def names_the_section_of_a_switch(column: SourceColumn) -> Certainty | None:
    return None if column.table.shapes else names_sections(column)


def names_the_node_of_a_switch(column: SourceColumn) -> Certainty | None:
    """A switch is placed by its node only if neither a map nor its section can place it."""
    is_placed = column.table.shapes or any(map(names_sections, column.context.free_columns))
    return None if is_placed else names_nodes(column)


def _names_ids(column: SourceColumn, examined: Callable[[SourceColumn], IdColumn]) -> Certainty | None:
    """Short numbers may be found by chance. Of several columns, only one with far more values is plain."""
    if examined(column).share_found < _MOSTLY:
        return None
    if column.header == column.context.chosen.get("switch"):  # A switch may go by the id of its section or node.
        return Certainty.PLAIN
    if not examined(column).is_beyond_chance:
        could_be_needed = not column.table.shapes or len(column.counts) == len(column.table)  # Points need no id.
        return Certainty.POSSIBLE if could_be_needed else None
    rivals = [other for other in column.context.free_columns if set(other.values) != set(column.values)]
    sizes = [len(other.values) for other in rivals if _is_plainly_found(examined(other))]
    return Certainty.PLAIN if 2 * max(sizes, default=0) <= len(column.values) else Certainty.POSSIBLE


def _is_plainly_found(examined: IdColumn) -> bool:
    return examined.is_beyond_chance and examined.share_found >= _MOSTLY


def _two_columns_of_nodes(columns: Collection[SourceColumn]) -> list[str]:
    """Return the headers of the columns that name nodes, if there are just two."""
    naming = [column for column in columns if _is_plainly_found(column.as_nodes)]
    return [column.header for column in naming] if len(naming) == 2 and naming[0].texts != naming[1].texts else []


def _two_ends_by_values(column: SourceColumn) -> list[str]:
    """Return the headers of both ends, if the column is one of them and no header has named either."""
    context = column.context
    if column.table.shapes or not _is_plainly_found(column.as_nodes):
        return []
    first_end = [context.columns[header] for header in map(context.chosen.get, ENDS) if header in context.columns]
    candidates = [*first_end, *context.free_columns]
    if "section" in context.chosen:
        candidates = [other for other in candidates if "node" in other.topics]
    ends = _two_columns_of_nodes(candidates)
    return ends if ends[len(first_end) :][:1] == [column.header] else []


def names_an_end_of_a_switch(column: SourceColumn) -> Certainty | None:
    """A switch on a section is at the first of its ends, and nothing shows which of two columns that is."""
    if not (ends := _two_ends_by_values(column)):
        return None
    is_first = "from_node" not in column.context.chosen
    return (
        Certainty.POSSIBLE if is_first and are_ends_of_sections(column.table, ends, column.known) else Certainty.PLAIN
    )


def names_an_end_of_a_section(column: SourceColumn) -> Certainty | None:
    context = column.context
    if column.table.has_lines:  # Lines on a map that name only one end would be joined wrongly.
        named = [context.columns[header] for header in map(context.chosen.get, ENDS) if header in context.columns]
        nodes = named[0].counts.keys() if named else set()
        shared = {other: len(nodes & other.counts.keys()) for other in context.free_columns}
        return Certainty.POSSIBLE if 1 < shared.get(column, 0) == max(shared.values()) else None
    ends = [] if "section" in context.chosen else _two_ends_by_values(column)
    return Certainty.PLAIN if ends and are_ends_of_sections(column.table, ends, column.known) else None


def a_branch_of_its_own(column: SourceColumn) -> str | None:
    """Object to a switch's section if the switch lies between two nodes that no section joins."""
    columns = column.context.columns.values()
    ends = _two_columns_of_nodes([other for other in columns if other.topics & {"node", *_OF_AN_END} == {"node"}])
    is_a_branch = ends and not column.table.shapes and not are_ends_of_sections(column.table, ends, column.known)
    return "each switch lies between two nodes of its own" if is_a_branch else None


def are_ends_of_sections(table: SourceTable, ends: Sequence[str], known: Known) -> bool:
    pairs = pairs_of(*map(table.texts, ends))
    return sum(pair in known.pairs for pair in pairs) >= _MOSTLY * len(pairs) > 0


def names_details_or_own_rows(column: SourceColumn) -> Certainty | None:
    """In a table of details the ids are known already. In one with rows of its own, other tables may use them."""
    if column.known.section_ids and not column.table.has_lines and column.context.chosen.keys().isdisjoint(ENDS):
        return names_sections(column)
    is_varied = len(column.values) >= 0.8 * min(len(column.table), 100)
    return Certainty.PLAIN if is_varied and is_referred_to(column, needs_a_telling_header=True) else None


def is_referred_to(column: SourceColumn, needs_a_telling_header: bool = False) -> bool:
    """Return whether another table uses these ids. Short numbers count only under the same header."""
    for table in column.context.other_tables:
        for header in table.headers:
            if share(table.sample(header), column.counts.__contains__) < _MOSTLY:
                continue
            examined, topics = examine(header, table.columns[header], column.counts.keys()), header_concepts(header)
            is_named_alike = simplify(header) == simplify(column.header) and "row_id" not in topics
            if needs_a_telling_header:
                is_meant = examined.is_beyond_chance and (is_named_alike or "section" in topics)
            else:
                is_meant = is_named_alike or not all(map(str.isdigit, table.sample(header)))
            if is_meant and examined.share_found >= 0.8:
                return True
    return False


def may_have_ids(table: SourceTable, free: Collection[str], main: SourceTable, known: Known) -> bool:
    """Return whether an unused column could tie its rows to those of the main table, in another order than theirs."""
    if columns_of_ids({header: table.columns[header] for header in free}, known.node_ids | known.section_ids):
        return True
    return any(header in main.columns and table.texts(header) != main.texts(header) for header in free)
