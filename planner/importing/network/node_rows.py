"""Making the nodes and demand of a Grid from the rows of the tables of nodes and loads."""

from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise

from planner.importing.account import Amounts
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.meanings import GENERATION, JOINT, SOURCE, STATION, Holds, Join
from planner.importing.mapping.units import Rating, rating_of
from planner.importing.network.assemble import ReadTables, holding, is_out_of_use, repeats_in
from planner.importing.network.dated_rows import THE_LATEST, date_header, period_header, sorting_dates
from planner.importing.network.grid import TO, Demand, Grid, Node, ratings_in, unused_id
from planner.importing.network.joins import join
from planner.importing.recipe import LEAVE_OUT, Choice, Recipe, Step, first_rows
from planner.importing.sources.table import LOAD_MODEL
from planner.text import count, listing

_ROLES = {Holds.SOURCES: SOURCE, Holds.JOINTS: JOINT}
PASSED_ON_BY_NODES = ("customer_type", "load_growth_pct", "from_year", "automate_cost")
ADD_THEM, THE_HIGHEST = "add them", "the highest"
AS_ABOVE = "the node of the row above"


def add_nodes(grid: Grid, tables: ReadTables, recipe: Recipe) -> set[str]:
    """Add the tables' nodes and demand to the grid, and return the ids of the nodes that are out of use."""
    listed = holding(tables, Holds.NODES)
    main_rows = [row for layout, rows in listed if layout.join is Join.OWN_ROWS for row in rows]
    for layout, rows in listed:
        if layout.join is Join.ROW_FOR_ROW:
            join(main_rows, layout, rows, recipe, grid.account)
    demand_tables = holding(tables, Holds.NODES, Holds.SOURCES, Holds.JOINTS, Holds.LOADS)
    named_ends = {end for line in grid.lines for end in line.ends}
    out_of_use, in_use = set[str](), set[str]()
    # Loads go last: a customer's own place is not that of the station that it names.
    for layout, rows in sorted(demand_tables, key=lambda table: table[0].holds is Holds.LOADS):
        if layout.join is Join.ROW_FOR_ROW:
            continue
        _fill_in_nodes(grid, layout, rows, recipe)
        reasons = _reasons_to_drop(layout, rows, recipe)
        for row in rows:
            name = _node_id(row, layout, grid, named_ends)
            reason = reasons.get(row) if name else "with no node"
            if name and layout.holds is Holds.NODES:
                (out_of_use if is_out_of_use(row) else in_use).add(name)
            if name and (not reason or layout.holds is Holds.NODES):
                _merge_into_node(grid, name, row, layout)
            if reason:
                _leave_out_row(grid, demand_of(row, name, layout), reason)
            elif layout.holds in (Holds.NODES, Holds.LOADS):
                grid.add_demand(demand_of(row, name, layout))
    _leave_out_generation(grid)
    _add_coordinates(grid, holding(tables, Holds.COORDINATES))
    return out_of_use - in_use


def _leave_out_generation(grid: Grid) -> None:
    """Drop negative loads, as generation supplies nobody during a fault. Their customers still count."""
    reason = "as it is generation"
    grid.leave_out_demands(lambda demand: (demand.load_kw or 0) < 0 and not demand.customers, reason)
    for demand in grid.demands:
        if demand.load_kw and demand.load_kw < 0:
            grid.account.leave_out("negative load", reason, f"at {demand.node}", Amounts(load_kw=demand.load_kw))
            demand.load_kw = 0.0


def _has_demand(row: Row) -> bool:
    return bool(row.values.get("customers") or row.values.get("load"))


def _fill_in_nodes(grid: Grid, layout: Layout, rows: Sequence[Row], recipe: Recipe) -> None:
    """Give a node to each row that names a section instead, or that has demand but names nothing."""
    file = layout.table.file
    if "section" in layout.columns:
        far_ends = {line.cable: line.ends[TO] for line in grid.lines}
        for row in rows:
            if far_end := far_ends.get(row.values.get("section", "")):
                row.values.setdefault("node", far_end)
        grid.account.assumptions.append(f"The customers and load of {file} are at the to_node of their sections.")
    if not (nameless := [row for row in rows if "node" not in row.values and row.shape is None and _has_demand(row)]):
        return
    numbers = listing((row.origin.row for row in nameless), 5)
    about = f"In {file}, customers or load are at no node in {count(len(nameless), 'row')} ({numbers})."
    choice = Choice(Step.NETWORK, layout.key("without_node"), about, (AS_ABOVE, LEAVE_OUT), rows=first_rows(nameless))
    if recipe.ask(choice, LEAVE_OUT if "section" in layout.columns else AS_ABOVE) == AS_ABOVE:
        for above, row in pairwise(rows):
            if "node" in above.values and _has_demand(row):
                row.values.setdefault("node", above.values["node"])


def _reasons_to_drop(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> dict[Row, str]:
    with_demand = list(filter(_has_demand, rows))
    reasons = _rows_of_other_dates(layout, with_demand, recipe) | _rows_of_other_load_models(layout, rows, recipe)
    if layout.holds is Holds.NODES:
        reasons |= dict.fromkeys(repeats_in(layout, with_demand, recipe), "as an earlier row is the same")
    reasons |= {row: "as it is generation" for row in rows if row.values.get("direction") == GENERATION}
    return reasons | dict.fromkeys(filter(is_out_of_use, rows), "out of use")


def _rows_of_other_load_models(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> dict[Row, str]:
    """Return the rows to drop, with reasons, where a model gives its loads for several cases, such as the peak."""
    if not layout.table.holds or LOAD_MODEL not in layout.table.columns:
        return {}
    model_of = dict(zip(rows, layout.table.texts(LOAD_MODEL), strict=True))
    models = tuple(sorted(set(model_of.values()) - {""}, key=lambda model: (len(model), model)))
    loads = {model: sum(row.values.get("load", 0) for row in rows if model_of[row] == model) for model in models}
    totals = listing(f"{model} ({load_kw:,.0f} kW)" for model, load_kw in loads.items())
    about = f"{layout.table.file} has the load models {totals}. Which is planned for?"
    chosen = recipe.ask(Choice(Step.NETWORK, layout.key("load_model"), about, models), models[0])
    return {row: "as it is of another load model" for row in rows if model_of[row] not in (chosen, "")}


def _rows_of_other_dates(layout: Layout, rows: Sequence[Row], recipe: Recipe) -> dict[Row, str]:
    """Return the rows to drop, with reasons, so that a node's demand is not summed over years or months."""
    dates, periods = date_header(layout), period_header(layout)
    headers = [header for header in (dates, periods) if header]
    if not headers:
        return {}
    owner = "customer_id" if "customer_id" in layout.columns else "node"
    by_owner: dict[str, dict[tuple, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in (row for row in rows if owner in row.values):
        by_owner[row.values[owner]][tuple(map(row.kept.get, headers))].append(row)
    if not (several := {name: list(by_time.values()) for name, by_time in by_owner.items() if len(by_time) > 1}):
        return {}
    about = (
        f"In {layout.table.file}, the rows for {listing(several, 3)} differ in "
        f'"{periods or dates}". Are they parts of its demand, or its demand at several times?'
    )
    options = (ADD_THEM, THE_HIGHEST) if periods else (ADD_THEM, THE_HIGHEST, THE_LATEST)
    shown = first_rows(same_time[0] for same_time in next(iter(several.values())))
    choice = Choice(Step.NETWORK, layout.key("rows_by_date"), about, options, rows=shown, headers=tuple(headers))
    answer = recipe.ask(choice, options[-1])
    if answer == ADD_THEM:
        return {}
    reason = "as a later date is given" if answer == THE_LATEST else "as its demand is higher at another time"
    groups = [[same_time[0] for same_time in times] for times in several.values()]
    date_of = sorting_dates(groups, dates, layout, recipe) if dates and answer == THE_LATEST else {}
    order = (lambda same_time: date_of[same_time[0]]) if answer == THE_LATEST else _total_demand
    return {
        row: reason for times in several.values() for same_time in sorted(times, key=order)[:-1] for row in same_time
    }


def _total_demand(rows: Sequence[Row]) -> tuple[float, ...]:
    return tuple(sum(row.values.get(name, 0) for row in rows) for name in ("load", "customers"))


def _leave_out_row(grid: Grid, demand: Demand, reason: str) -> None:
    grid.account.came_in += demand.amounts
    grid.account.leave_out_row(demand.origin, reason, demand.amounts)


def _node_id(row: Row, layout: Layout, grid: Grid, named_ends: Set[str]) -> str:
    """Return a row's node id.

    Points with one name at two places are two nodes, unless the row is a load, or they are in one layer and a line
    names them, or they are in two layers and the name is no number.
    """
    name: str = row.values.get("node", "")
    if row.shape is None:
        return name
    namesake = grid.nodes.get(name)
    if name and (namesake is None or namesake.place in (None, _place_of(row)) or layout.holds is Holds.LOADS):
        return name
    if namesake is not None:
        is_of_another_layer = namesake.origin.file != row.origin.file
        # Two layers may each number their points from 1. Otherwise they describe the same stations.
        if not name.isdigit() if is_of_another_layer else name in named_ends:
            return name
        if not is_of_another_layer:
            grid.account.notes.append(f"{row.origin.file} has {name} at two places, so they are two nodes.")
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
    passed_on = {key: values[key] for key in (*PASSED_ON_BY_NODES, "place") if key in values}
    node.values = node.values | passed_on if layout.table.join is Join.BY_ID else passed_on | node.values
    if layout.holds is not Holds.LOADS:
        node.kept = row.kept | node.kept
        if rating := supply_rating(row):
            node.supplies.setdefault(row.origin.file, []).append(rating)


def supply_rating(row: Row) -> Rating | None:
    """Return the rating of a transformer or a source. In a row with a load, a capacity is only that load's."""
    capacity_kva = None if row.values.get("load") else row.values.get("capacity")
    return next(iter(ratings_in(row)), rating_of(capacity_kva or 0, "kVA"))


def demand_of(row: Row, node: str, layout: Layout) -> Demand:
    customers, load_kw, capacity_kva = (row.values.get(name) for name in ("customers", "load", "capacity"))
    if customers is None and "customer_id" in row.values:
        customers = 1.0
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
