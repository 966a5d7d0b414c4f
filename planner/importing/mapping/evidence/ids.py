"""The column that names a node or a section is the one whose values are found among them most often."""

from collections.abc import Collection, Sequence, Set

from planner.formats.id_columns import columns_of_ids, examine
from planner.formats.sheet import simplify
from planner.importing.mapping.evidence import Certainty, share
from planner.importing.mapping.headers import Match, matches
from planner.importing.mapping.layout import Known, pairs_of
from planner.importing.mapping.meanings import Holds
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts

_MOSTLY = 0.5


def best_proposed(table: SourceTable, proposed: Sequence[Match], ids: Set[str]) -> Match:
    """Of an id, a number and a name, the one that the other tables use. A running number loses a tie."""

    def merit(match: Match) -> tuple[float, int, bool]:
        column = examine(match.header, table.columns[match.header], ids)
        return column.share_found, -match.rank, not column.is_a_running_number

    return max(proposed, key=merit) if ids and len(proposed) > 1 else proposed[0]


def is_found(table: SourceTable, header: str, ids: Set[str]) -> bool:
    """Either table may cover a wider area than the other, and a spreadsheet drops leading zeros."""
    if share(table.sample(header), ids.__contains__) >= _MOSTLY:
        return True
    own, others = ({name.lstrip("0") for name in names} for names in (table.counts(header), ids))
    return bool(own and others) and len(own & others) >= _MOSTLY * min(len(own), len(others))


def bears_out(table: SourceTable, header: str, ids: Set[str]) -> bool:
    """A database's own numbers for its rows are among any ids that count from 1."""
    return is_found(table, header, ids) and "row_id" not in header_concepts(header)


def may_have_ids(table: SourceTable, free: Collection[str], main: SourceTable, known: Known) -> bool:
    """Whether an unused column could tie its rows to those of the main table, in another order than theirs."""
    if columns_of_ids({header: table.columns[header] for header in free}, known.node_ids | known.section_ids):
        return True
    return any(header in main.columns and table.texts(header) != main.texts(header) for header in free)


def by_values(table: SourceTable, free: Collection[str], ids: Set[str]) -> tuple[str, Certainty] | None:
    """For headers that say nothing."""
    columns = columns_of_ids({header: table.columns[header] for header in free}, ids)
    if not columns:
        return None
    best = max(columns, key=lambda column: len(table.sample(column.header)))
    rivals = [own for own in columns if table.sample(own.header) != table.sample(best.header)]
    has_a_rival = any(2 * len(table.sample(rival.header)) > len(table.sample(best.header)) for rival in rivals)
    return best.header, Certainty.PLAIN if best.is_beyond_chance and not has_a_rival else Certainty.POSSIBLE


def ends_by_values(table: SourceTable, free: Collection[str], known: Known) -> tuple[str, str] | None:
    """Return the two columns that name nodes, if there are just two."""
    columns = [examine(header, table.columns[header], known.node_ids) for header in free]
    headers = [column.header for column in columns if column.is_beyond_chance and column.share_found >= _MOSTLY]
    if len(headers) != 2 or table.texts(headers[0]) == table.texts(headers[1]):
        return None
    return headers[0], headers[1]


def are_ends_of_sections(table: SourceTable, ends: Sequence[str], known: Known) -> bool:
    pairs = pairs_of(*map(table.texts, ends))
    return sum(pair in known.pairs for pair in pairs) >= _MOSTLY * len(pairs) > 0


def own_id_in_use(
    table: SourceTable, holds: Holds, name: str, guess: str | None, free: Sequence[str], others: Sequence[SourceTable]
) -> str | None:
    """Of the columns that could be a table's own id, return the first that another table refers to."""
    proposed = [own.header for own in matches(table.headers, holds) if own.meaning == name and own.header in free]
    if guess:
        return next((own for own in (guess, *proposed) if proposed and _is_referred_to(table, own, others)), None)
    varied = (own for own in free if name == "section" and len(table.sample(own)) >= 0.8 * min(len(table), 100))
    return next((own for own in varied if _is_referred_to(table, own, others, needs_a_telling_header=True)), None)


def _is_referred_to(
    table: SourceTable, header: str, others: Sequence[SourceTable], needs_a_telling_header: bool = False
) -> bool:
    """Short numbers count only under the same header, and a database's numbers for its rows never."""
    ids = table.counts(header).keys()
    for other, own in [(each, name) for each in others for name in each.headers]:
        column = examine(own, other.columns[own], ids)
        is_named_alike = simplify(own) == simplify(header) and "row_id" not in header_concepts(own)
        if needs_a_telling_header:
            is_meant = column.is_beyond_chance and (is_named_alike or "section" in header_concepts(own))
        else:
            is_meant = is_named_alike or not all(map(str.isdigit, other.sample(own)))
        if is_meant and column.share_found >= 0.8:
            return True
    return False
