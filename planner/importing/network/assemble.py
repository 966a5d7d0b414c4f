"""From the rows of all tables to one Grid: joins, and what is out of use."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from typing import Any

from planner.importing.account import Account, Amounts
from planner.importing.cells import Row
from planner.importing.layout import Layout
from planner.importing.line_kinds import choose_line_kinds, look_ups
from planner.importing.meanings import JOINT, OPEN, OUT_OF_USE, SOURCE, STATION, Holds, Join, LineKind
from planner.importing.network.grid import TO, Demand, Grid, Line, Node, unused_id
from planner.importing.recipe import Choice, Recipe, Step
from planner.text import count, listing

ReadTables = Sequence[tuple[Layout, list[Row]]]

THIS_TABLE, THE_OTHER_TABLE = "this table holds", "the other table holds"
COUNT_ONCE, COUNT_EACH = "count once", "count each"
_KEYS = {Join.BY_ID: ("section",), Join.BY_ENDS: ("from_node", "to_node"), Join.ROW_FOR_ROW: ()}
_ROLES = {Holds.SOURCES: SOURCE, Holds.JOINTS: JOINT}
PASSED_ON_BY_NODES = ("customer_type", "load_growth_pct", "from_year")


def holding(tables: ReadTables, *holds: Holds) -> ReadTables:
    return [(layout, rows) for layout, rows in tables if layout.holds in holds]


def is_out_of_use(row: Row) -> bool:
    return OUT_OF_USE in (row.values.get("status"), row.values.get("state"), row.values.get("kind"))


def add_lines(grid: Grid, tables: ReadTables, recipe: Recipe, known_cable_types: Collection[str]) -> None:
    sections = holding(tables, Holds.SECTIONS)
    rows = [row for layout, own in sections if layout.has_own_sections for row in own]
    for layout, own in sections:
        if not layout.has_own_sections:
            _join(rows, layout, own, recipe, grid.account)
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
    repeats = {row for layout, own in sections if layout.has_own_sections for row in _repeats(layout, own, recipe)}
    in_use = [row for row in rows if not is_out_of_use(row) and row not in repeats]
    layouts = [layout for layout, _ in sections]
    kinds = dict(zip(in_use, choose_line_kinds(in_use, layouts, by_type, known_cable_types, recipe), strict=True))
    lines = {row: _line(row, kinds.get(row, LineKind.OUT_OF_USE)) for row in rows}
    grid.lines = list(lines.values())
    repeated = {lines[row] for row in repeats}
    grid.leave_out_lines(repeated.__contains__, "as an earlier row is the same")
    grid.leave_out_lines(lambda line: line.kind is LineKind.OUT_OF_USE, "out of use")
    _part_namesakes_of_other_tables(grid.lines)


def _line(row: Row, kind: LineKind) -> Line:
    values = row.values
    ends = [values.get("from_node", ""), values.get("to_node", "")]
    name = values.get("section") or ("-".join(ends) if all(ends) and row.shape is None else f"S{row.origin.row}")
    # Two rows with the same ends and no id need not be one cable.
    cable = values.get("section") or f"{name} in row {row.origin.row}"
    line = Line(name, row.origin, ends, kind, values.get("length"), cable, values=values, kept=row.kept)
    line.voltage_kv, line.route = values.get("voltage") or None, row.shape
    line.open_at[TO] = OPEN in (values.get("state"), values.get("status"))
    if "switch" in values:
        line.switch_at = [values["switch"] in (end, "both") for end in ("from", "to")]
    line.breaker_at = [values.get("protection") in (end, "both") for end in ("from", "to")]
    return line


def _part_namesakes_of_other_tables(lines: Sequence[Line]) -> None:
    """Two layers may each number their rows from 1. That does not make them pieces of one cable."""
    first_file: dict[str, str] = {}
    for line in lines:
        if first_file.setdefault(line.cable, line.origin.file) != line.origin.file:
            line.cable = f"{line.cable} of {line.origin.file}"


def _repeats(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> list[Row]:
    """The rows that say just what an earlier one does, unless the recipe counts each."""
    name = "section" if layout.holds is Holds.SECTIONS else "node"
    rows_with = Counter(row.values.get(name) for row in rows)
    seen, repeats = set(), []
    for row in rows:
        if rows_with[row.values.get(name)] > 1 and (name in row.values or "from_node" in row.values):
            content = (*sorted(row.values.items()), *row.kept.items(), row.shape and row.shape.wkb)
            repeats += [row] * (content in seen)
            seen.add(content)
    if not repeats:
        return []
    numbers = listing((row.origin.row for row in repeats), 5)
    about = f"In {layout.table.file}, {count(len(repeats), 'row')} ({numbers}) say just what an earlier row does."
    choice = Choice(Step.NETWORK, layout.key("repeated_rows"), about, (COUNT_ONCE, COUNT_EACH))
    return repeats if recipe.ask(choice, COUNT_ONCE) == COUNT_ONCE else []


def _join(rows: Sequence[Row], layout: Layout, details: Sequence[Row], recipe: Recipe, account: Account) -> None:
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
            groups[frozenset(row.values.get(name) for name in key_names)][side].append(row)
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


def add_nodes(grid: Grid, tables: ReadTables, recipe: Recipe) -> set[str]:
    """With the demand of the tables of nodes and loads. Returns the nodes that are out of use."""
    listed = holding(tables, Holds.NODES)
    own_rows = [row for layout, rows in listed if layout.join is Join.OWN_ROWS for row in rows]
    for layout, rows in listed:
        if layout.join is Join.ROW_FOR_ROW:
            _join(own_rows, layout, rows, recipe, grid.account)
    out_of_use, in_use = set[str](), set[str]()
    for layout, rows in holding(tables, Holds.NODES, Holds.SOURCES, Holds.JOINTS, Holds.LOADS):
        if layout.join is Join.ROW_FOR_ROW:
            continue
        with_demand = [row for row in rows if row.values.get("customers") or row.values.get("load")]
        repeats = set(_repeats(layout, with_demand, recipe) if layout.holds is Holds.NODES else ())
        for row in rows:
            name = _name_of(row, layout, grid)
            is_dropped = is_out_of_use(row) or row in repeats or not name
            if layout.holds is Holds.NODES and name:
                (out_of_use if is_out_of_use(row) else in_use).add(name)
            if name and (not is_dropped or layout.holds is Holds.NODES):
                _merge_into_node(grid, name, row, layout)
            demand = demand_of(row, name, layout)
            if is_dropped:
                reason = (
                    "out of use" if is_out_of_use(row) else "as an earlier row is the same" if name else "with no node"
                )
                _leave_out_row(grid, demand, reason)
            elif layout.holds in (Holds.NODES, Holds.LOADS):
                grid.add_demand(demand)
    grid.leave_out_demands(lambda demand: (demand.load_kw or 0) < 0 and not demand.customers, "as it is generation")
    _add_coordinates(grid, holding(tables, Holds.COORDINATES))
    return out_of_use - in_use


def _leave_out_row(grid: Grid, demand: Demand, reason: str) -> None:
    grid.account.came_in += demand.amounts
    grid.account.leave_out("row", f"of {demand.origin.file}, {reason}", str(demand.origin.row), demand.amounts)


def _name_of(row: Row, layout: Layout, grid: Grid) -> str:
    name: str = row.values.get("node", "")
    if row.shape is None:
        return name
    namesake = grid.nodes.get(name)
    # Two layers may each number their points from 1.
    is_another = namesake is not None and namesake.origin.file != row.origin.file and namesake.place is not None
    if name and not (is_another and name.isdigit() and namesake and namesake.place != _place_of(row)):
        return name
    return unused_id(name or f"N{row.origin.row}", grid.nodes)


def _place_of(row: Row) -> tuple[float, float] | None:
    if row.shape is not None:
        point = row.shape if row.shape.geom_type == "Point" else row.shape.representative_point()
        return point.bounds[:2]
    return (row.values["x"], row.values["y"]) if {"x", "y"} <= row.values.keys() else None


def _merge_into_node(grid: Grid, name: str, row: Row, layout: Layout) -> None:
    if name not in grid.nodes:
        grid.nodes[name] = Node(name, row.origin, is_listed=False)
    node, values = grid.nodes[name], row.values
    roles = {_ROLES.get(layout.holds), values.get("source"), values.get("kind"), node.role}
    node.role = SOURCE if SOURCE in roles else JOINT if JOINT in roles else STATION
    node.is_listed |= layout.holds is not Holds.LOADS
    node.place = node.place or _place_of(row)
    node.voltage_kv = node.voltage_kv or values.get("voltage")
    if layout.table.shapes and layout.table.shapes.kind == "areas":
        node.area = row.shape
    own = {key: values[key] for key in (*PASSED_ON_BY_NODES, "place") if key in values}
    node.values = node.values | own if layout.table.join is Join.BY_ID else own | node.values
    if layout.holds is not Holds.LOADS:
        node.kept = row.kept | node.kept


def demand_of(row: Row, node: str, layout: Layout) -> Demand:
    customers, load_kw, capacity_kva = (row.values.get(name) for name in ("customers", "load", "capacity"))
    has_no_figures = not {"customers", "load", "capacity"} & layout.columns.keys()
    is_a_load = (load_kw or capacity_kva or 0) > 0 or (layout.holds is Holds.LOADS and has_no_figures)
    is_a_load |= layout.table.holds is Holds.LOADS and load_kw == 0
    return Demand(node, row.origin, customers, load_kw, capacity_kva, is_a_load)


def _add_coordinates(grid: Grid, tables: ReadTables) -> None:
    places = {row.values.get("place"): _place_of(row) for _, rows in tables for row in rows}
    for line in grid.lines if places else ():
        for end in line.ends:
            if end in places and end not in grid.nodes:
                grid.nodes[end] = Node(end, line.origin, JOINT, is_listed=False)
    for node in grid.nodes.values():
        node.place = node.place or places.get(node.values.pop("place", node.id))
