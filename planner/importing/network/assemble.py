"""Making the lines of a Grid from the rows of all tables of sections, without those that are out of use."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from planner.importing.account import Amounts
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.line_kinds import LISTED_AS, choose_line_kinds, type_entries
from planner.importing.mapping.meanings import OPEN, OUT_OF_USE, Holds
from planner.importing.network.grid import FROM, TO, Grid, Line, ratings_in
from planner.importing.network.joins import id_of, join
from planner.importing.network.past_cables import apply_past_dates, description_of, latest_past_year, past_cables
from planner.importing.network.row_pieces import add_up_lengths, each_parallel_cable, split_off_overhead_part
from planner.importing.recipe import Choice, Recipe, Step, first_rows
from planner.text import count, listing
from planner.words.line_kinds import LineKind

ReadTables = Sequence[tuple[Layout, list[Row]]]

COUNT_ONCE, COUNT_EACH = "count once", "count each"


def holding(tables: ReadTables, *holds: Holds) -> ReadTables:
    return [(layout, rows) for layout, rows in tables if layout.holds in holds]


def is_out_of_use(row: Row) -> bool:
    return OUT_OF_USE in (row.values.get("status"), row.values.get("state"), row.values.get("kind"))


def is_open(row: Row) -> bool:
    return OPEN in (row.values.get("state"), row.values.get("from_state"))


def add_lines(grid: Grid, tables: ReadTables, recipe: Recipe, known_cable_types: Collection[str]) -> None:
    """Join the tables of sections and types, decide each row's kind, and set the grid's lines and past cables."""
    sections = holding(tables, Holds.SECTIONS)
    rows = [row for layout, table_rows in sections if layout.has_own_sections for row in table_rows]
    for layout, table_rows in sections:
        if not layout.has_own_sections:
            join(rows, layout, table_rows, recipe, grid.account)
    apply_past_dates(rows, latest_past_year(recipe), grid.account)
    layouts = [layout for layout, _ in sections]
    add_up_lengths(rows, layouts, recipe)
    unmeasured = [row for row in rows if not row.values.get("length") and row.measured_km is not None]
    for row in unmeasured:
        row.values["length"] = row.measured_km
    if unmeasured:
        grid.account.notes.append(f"The length of {count(len(unmeasured), 'section')} is measured from the geometry.")
    repeats = {
        row
        for layout, table_rows in sections
        if layout.has_own_sections
        for row in repeats_in(layout, table_rows, recipe)
    }
    if parallel := [id_of(row) for row in rows if row.values.get("parallel", 1) > 1]:
        grid.account.notes.append(f"Each parallel cable counts with its length, faults and price: {listing(parallel)}.")
    rows = [cable for row in rows for cable in ([row] if row in repeats else each_parallel_cable(row))]
    grid.account.came_in += Amounts(math.fsum(row.values.get("length", 0.0) for row in rows))
    by_type = type_entries(holding(tables, Holds.TYPES))
    for row in rows:
        if entry := by_type.get(row.values.get("type", "")):
            row.values[LISTED_AS] = tuple(entry.words)
            stated = {name.partition(" ")[0] for name in row.values}  # also what it gives per km
            row.values |= {name: value for name, value in entry.values.items() if name.partition(" ")[0] not in stated}
    rows = [piece for row in rows for piece in ([row] if row in repeats else split_off_overhead_part(row))]
    in_use = [row for row in rows if not is_out_of_use(row) and row not in repeats]
    kinds = dict(zip(in_use, choose_line_kinds(in_use, layouts, by_type, known_cable_types, recipe), strict=True))
    lines = {row: _line(row, kinds.get(row, LineKind.OUT_OF_USE)) for row in rows}
    grid.lines = list(lines.values())
    kinds_in_use = {description_of(lines[row]): kind for row, kind in kinds.items()}
    distinct = [line for row, line in lines.items() if row not in repeats]
    grid.past_cables = past_cables(distinct, kinds_in_use, latest_past_year(recipe))
    repeated = {lines[row] for row in repeats}
    grid.leave_out_lines(repeated.__contains__, "as an earlier row is the same")
    grid.leave_out_lines(lambda line: line.kind is LineKind.OUT_OF_USE, "out of use")
    _separate_cable_ids_by_table(grid.lines)


def _line(row: Row, kind: LineKind) -> Line:
    values = row.values
    ends = [values.get("from_node", ""), values.get("to_node", "")]
    name = id_of(row)
    # Two rows with the same ends and no id need not be one cable.
    cable = values.get("section") or f"{name} in row {row.origin.row}"
    line = Line(name, row.origin, ends, kind, values.get("length"), cable, values=values, kept=row.kept)
    line.voltage_kv, line.route = values.get("voltage") or None, row.shape
    line.open_at[TO] = OPEN in (values.get("state"), values.get("status"))
    line.open_at[FROM] = values.get("from_state") == OPEN and not line.open_at[TO]
    line.is_switched_off = values.get("from_state") == OPEN and line.open_at[TO]
    line.ratings = ratings_in(row)
    if "switch" in values:
        line.switch_at = [values["switch"] in (end, "both") for end in ("from", "to")]
    line.breaker_at = [values.get("protection") in (end, "both") for end in ("from", "to")]
    line.remote_at = [values.get("remote") in (end, "both") for end in ("from", "to")]
    return line


def _separate_cable_ids_by_table(lines: Sequence[Line]) -> None:
    """Give lines of different tables different cable ids, since two layers may each number their rows from 1."""
    first_file: dict[str, str] = {}
    for line in lines:
        if first_file.setdefault(line.cable, line.origin.file) != line.origin.file:
            line.cable = f"{line.cable} of {line.origin.file}"


def repeats_in(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> list[Row]:
    """Return the rows that duplicate an earlier one, unless the recipe says to count each."""
    name = "section" if layout.holds is Holds.SECTIONS else "node"
    rows_with = Counter(row.values.get(name) for row in rows)
    seen, repeats = set(), []
    for row in rows:
        if rows_with[row.values.get(name)] > 1 and (name in row.values or "from_node" in row.values):
            # One cable may have a row for each phase, so columns that are not used do not tell its rows apart.
            unused = () if "section" in row.values else row.kept.items()
            content = (*sorted(row.values.items()), *unused, row.shape and row.shape.wkb)
            repeats += [row] * (content in seen)
            seen.add(content)
    if not repeats:
        return []
    numbers = listing((row.origin.row for row in repeats), 5)
    about = f"In {layout.table.file}, {count(len(repeats), 'row')} ({numbers}) repeat an earlier row's figures."
    choice = Choice(
        Step.NETWORK, layout.key("repeated_rows"), about, (COUNT_ONCE, COUNT_EACH), rows=first_rows(repeats)
    )
    return repeats if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else []
