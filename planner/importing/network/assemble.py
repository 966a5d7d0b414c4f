"""From the rows of all tables to one Grid: joins, and what is out of use."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from datetime import date
from typing import Any

from planner.importing.account import Account, Amounts
from planner.importing.cells import Row
from planner.importing.layout import Layout
from planner.importing.line_kinds import choose_line_kinds, look_ups
from planner.importing.meanings import OPEN, OUT_OF_USE, Holds, Join, LineKind
from planner.importing.network.grid import TO, Grid, Line
from planner.importing.recipe import Choice, Recipe, Step
from planner.text import count, listing

ReadTables = Sequence[tuple[Layout, list[Row]]]

THIS_TABLE, THE_OTHER_TABLE = "this table holds", "the other table holds"
COUNT_ONCE, COUNT_EACH = "count once", "count each"
_KEYS = {Join.BY_ID: ("section",), Join.BY_ENDS: ("from_node", "to_node"), Join.ROW_FOR_ROW: ()}


def holding(tables: ReadTables, *holds: Holds) -> ReadTables:
    return [(layout, rows) for layout, rows in tables if layout.holds in holds]


def is_out_of_use(row: Row) -> bool:
    return OUT_OF_USE in (row.values.get("status"), row.values.get("state"), row.values.get("kind"))


def add_lines(grid: Grid, tables: ReadTables, recipe: Recipe, known_cable_types: Collection[str]) -> None:
    sections = holding(tables, Holds.SECTIONS)
    rows = [row for layout, own in sections if layout.has_own_sections for row in own]
    for layout, own in sections:
        if not layout.has_own_sections:
            join(rows, layout, own, recipe, grid.account)
    _apply_past_dates(rows, grid.account)
    unmeasured = [row for row in rows if not row.values.get("length") and row.measured_km is not None]
    for row in unmeasured:
        row.values["length"] = row.measured_km
    if unmeasured:
        grid.account.notes.append(f"The length of {count(len(unmeasured), 'section')} is measured from the geometry.")
    grid.account.came_in += Amounts(math.fsum(row.values.get("length", 0.0) for row in rows))
    by_type = look_ups(holding(tables, Holds.TYPES))
    for row in rows:
        if look_up := by_type.get(row.values.get("type", "")):
            stated = {name.partition(" ")[0] for name in row.values}  # also what it gives per km
            row.values |= {
                name: value for name, value in look_up.values.items() if name.partition(" ")[0] not in stated
            }
    repeats = {row for layout, own in sections if layout.has_own_sections for row in repeats_in(layout, own, recipe)}
    in_use = [row for row in rows if not is_out_of_use(row) and row not in repeats]
    layouts = [layout for layout, _ in sections]
    kinds = dict(zip(in_use, choose_line_kinds(in_use, layouts, by_type, known_cable_types, recipe), strict=True))
    lines = {row: _line(row, kinds.get(row, LineKind.OUT_OF_USE)) for row in rows}
    grid.lines = list(lines.values())
    repeated = {lines[row] for row in repeats}
    grid.leave_out_lines(repeated.__contains__, "as an earlier row is the same")
    grid.leave_out_lines(lambda line: line.kind is LineKind.OUT_OF_USE, "out of use")
    _part_namesakes_of_other_tables(grid.lines)


def _apply_past_dates(rows: Sequence[Row], account: Account) -> None:
    """A cable that was replaced is as old as its replacement, and one that was removed is out of use."""
    this_year, renewed = date.today().year, 0
    for values in (row.values for row in rows):
        if values.get("removal_year", math.inf) <= this_year:
            values["status"] = OUT_OF_USE
        if values.get("install_year", 0) < values.get("renewal_year", math.inf) <= this_year:
            values["install_year"] = values["renewal_year"]
            values.pop("age", None)
            renewed += 1
    if renewed:
        account.notes.append(f"The year of replacement is taken as that of laying for {count(renewed, 'section')}.")


def _id_of(row: Row) -> str:
    """A section with no id goes by its ends, or else by its row."""
    ends = [row.values.get("from_node", ""), row.values.get("to_node", "")]
    return row.values.get("section") or ("-".join(ends) if all(ends) and row.shape is None else f"S{row.origin.row}")


def _line(row: Row, kind: LineKind) -> Line:
    values = row.values
    ends = [values.get("from_node", ""), values.get("to_node", "")]
    name = _id_of(row)
    # Two rows with the same ends and no id need not be one cable.
    cable = values.get("section") or f"{name} in row {row.origin.row}"
    line = Line(name, row.origin, ends, kind, values.get("length"), cable, values=values, kept=row.kept)
    line.voltage_kv, line.route = values.get("voltage") or None, row.shape
    line.open_at[TO] = OPEN in (values.get("state"), values.get("status"))
    if "switch" in values:
        line.switch_at = [values["switch"] in (end, "both") for end in ("from", "to")]
    line.breaker_at = [values.get("protection") in (end, "both") for end in ("from", "to")]
    line.remote_at = [values.get("remote") in (end, "both") for end in ("from", "to")]
    return line


def _part_namesakes_of_other_tables(lines: Sequence[Line]) -> None:
    """Two layers may each number their rows from 1. That does not make them pieces of one cable."""
    first_file: dict[str, str] = {}
    for line in lines:
        if first_file.setdefault(line.cable, line.origin.file) != line.origin.file:
            line.cable = f"{line.cable} of {line.origin.file}"


def repeats_in(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> list[Row]:
    """The rows that say just what an earlier one does, unless the recipe counts each."""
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
    choice = Choice(Step.NETWORK, layout.key("repeated_rows"), about, (COUNT_ONCE, COUNT_EACH))
    return repeats if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else []


def join(rows: Sequence[Row], layout: Layout, details: Sequence[Row], recipe: Recipe, account: Account) -> None:
    file, key_names = layout.table.file, _KEYS[layout.join]
    if layout.join is Join.ROW_FOR_ROW and len(details) != len(rows):
        objection = (
            f"It has {count(len(details), 'row')} and the other table {len(rows):,}, so they cannot go row for row."
        )
        recipe.ask_again(recipe.decisions[layout.key("join")].choice, objection)
        return
    pairs = list(zip(rows, details, strict=True)) if not key_names else _matched(rows, details, key_names)
    used = {detail for _, detail in pairs}
    for detail in details:
        if detail not in used:
            account.leave_out("row", f"of {file}, as it names no section", str(detail.origin.row))
    clashes = [
        (row, detail, name)
        for row, detail in pairs
        for name, value in detail.values.items()
        if name not in ("section", "from_node", "to_node") and not _agree(row.values.get(name, value), value)
    ]
    overrules = bool(clashes) and _overrules(layout, clashes, recipe)
    for row, detail in pairs:
        given = {name: value for name, value in detail.values.items() if name not in ("from_node", "to_node")}
        ends = {name: value for name, value in detail.values.items() if name not in given}
        row.values = ends | (row.values | given if overrules else given | row.values)
        row.kept = detail.kept | row.kept


def _matched(rows: Sequence[Row], details: Sequence[Row], key_names: Sequence[str]) -> list[tuple[Row, Row]]:
    """Where both tables have a key equally often, its rows go together in order. Otherwise all go with all."""
    groups: dict[Hashable, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, own in enumerate((rows, details)):
        for row in own:
            values = row.values if own is details else row.values | {"section": _id_of(row)}
            groups[frozenset(values.get(name) for name in key_names)][side].append(row)
    pairs: list[tuple[Row, Row]] = []
    for key, (mains, extras) in groups.items():
        if key != {None}:
            in_order = len(mains) == len(extras)
            pairs += zip(mains, extras, strict=True) if in_order else [(m, e) for m in mains for e in extras]
    _share_out_whole_figures(pairs)
    return pairs


def _share_out_whole_figures(pairs: list[tuple[Row, Row]]) -> None:
    """A length or price that is given once for a cable in several pieces is shared among them."""
    pieces = defaultdict(list)
    for position, (_, detail) in enumerate(pairs):
        pieces[detail].append(position)
    for detail, positions in pieces.items():
        lengths = [pairs[position][0].values.get("length") or 1.0 for position in positions]
        for position, length in zip(positions, lengths, strict=True) if len(positions) > 1 else ():
            row = pairs[position][0]
            shared = {
                name: value * length / sum(lengths) for name, value in detail.values.items() if name in WHOLE_FIGURES
            }
            row.values |= {name: value for name, value in shared.items() if name not in row.values}
        if len(positions) > 1:
            detail.values = {name: value for name, value in detail.values.items() if name not in WHOLE_FIGURES}


# Figures of a whole section, which its pieces share by their lengths.
WHOLE_FIGURES = ("length", "replace_cost", "rejuvenate_cost", "fault_rate", "fixed_faults_per_year")


def _agree(one: Any, other: Any) -> bool:
    return math.isclose(one, other, rel_tol=1e-6) if isinstance(one, float) else bool(one == other)


def _overrules(layout: Layout, clashes: Sequence[tuple[Row, Row, str]], recipe: Recipe) -> bool:
    row, detail, name = clashes[0]
    about = (
        f"{layout.table.file} and {row.origin.file} differ in {count(len(clashes), 'cell')}: "
        f"row {detail.origin.row} of "
        f"this table gives {name} as {detail.values[name]}, and row {row.origin.row} of the other as "
        f"{row.values[name]}."
    )
    choice = Choice(Step.TABLES, layout.key("where_it_differs"), about, (THIS_TABLE, THE_OTHER_TABLE))
    was_asked_to_join = layout.table.join is not None
    return bool(recipe.decide(choice, THIS_TABLE if was_asked_to_join else None, THIS_TABLE) == THIS_TABLE)
