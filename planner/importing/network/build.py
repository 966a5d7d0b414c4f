"""Building the network: each stage of assembling and repairing the Grid, in order."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from planner.formats.sheet import simplify
from planner.importing.account import Account
from planner.importing.mapping.meanings import Holds
from planner.importing.network import assemble, demand, ends, loops, node_rows, pieces, supply, switches, voltages
from planner.importing.network.assemble import ReadTables, holding
from planner.importing.network.future_cables import settle_future_cables
from planner.importing.network.grid import Grid
from planner.importing.network.ratings import Ratings
from planner.importing.network.sketch import Sketch, sketch_of
from planner.importing.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Built:
    grid: Grid
    demand_at: dict[str, demand.NodeDemand]
    sketch: Sketch


def build_network(
    tables: ReadTables,
    recipe: Recipe,
    account: Account,
    cable_types: Collection[str],
    changing: set[str],
    first_year: float,
) -> Built:
    """Return the radial network that the tables describe, with each node's demand and a sketch to draw.

    `cable_types` are the types that the settings name, and `changing` the sections that a table of changes names.
    Each step changes the grid in place and takes it as the steps before left it, so keep their order.
    """
    layouts = [layout for layout, _ in tables]
    # A table's `holds` is set only by the reader of a network model, whose format says what each table is.
    grid = Grid(account, changing=changing, is_a_model=layouts[0].table.holds is not None)
    _reproject_and_measure(grid, tables)

    # Make lines and nodes of the rows, and join them at their ends.
    tables = switches.with_devices_apart(tables)
    switchgear = switches.without_earthing(holding(tables, Holds.SWITCHES), account)
    assemble.add_lines(grid, tables, recipe, cable_types)
    switches.add_switch_links(grid, switchgear)
    out_of_use = node_rows.add_nodes(grid, tables, recipe)
    grid.leave_out_nodes(out_of_use, "at a node that is out of use")
    ends.match_spellings(grid, recipe)
    transformers = voltages.transformers_in_use(grid, tables)
    if grid.is_drawn:
        from planner.importing.network.connect import connect_by_geometry  # its libraries take a while to load

        with pieces.one_line_for_each_row(grid):
            sides = [(transformer.high, transformer.low) for transformer in transformers]
            connect_by_geometry(grid, [row for _, rows in switchgear for row in rows], sides, recipe)
    ends.leave_out_lines_without_ends(grid, recipe)
    ends.add_unlisted_nodes(grid)
    pieces.number_namesakes(grid)
    pieces.put_pieces_in_series(grid)
    pieces.keep_one_open_point_a_cable(grid)

    # On the joined network: place the switches, keep the planned voltage, and settle each line's state.
    supply.mark_given_sources(grid, recipe)
    closed_switches = switches.put_switches_on_sections(grid, switchgear, recipe)
    ratings = Ratings(grid, transformers, recipe)
    voltages.keep_planned_voltage(grid, transformers, recipe)
    demand.use_capacity_for_load(grid, layouts, recipe)
    demand.choose_among_tables(grid, layouts, recipe)
    switches.fold_switch_links(grid)
    loops.apply_given_states(grid, recipe)
    supply.settle_switched_off(grid, recipe)
    settle_future_cables(grid, first_year, recipe)
    ratings.convert()
    pieces.put_circuits_in_series(grid, recipe)

    # With the states known: make it radial and supplied. The sketch is taken while it still has its loops and islands.
    supply.ask_for_sources(grid, recipe)
    supply.merge_busbars(grid)
    loops.leave_out_doubled_links(grid)
    supply.settle_islands(grid, recipe)
    tree, islands = loops.trace(grid), supply.islands_of(grid)
    sketch = sketch_of(grid, tree, islands)
    loops.ask_about_loops(grid, tree, recipe)
    supply.leave_out_unsupplied(grid, islands)

    # On the radial network: assume the switches that are not listed, and sum the demand.
    switches.assume_other_switches(grid, recipe, closed_switches, _lists_stations(tables))
    if grid.is_a_model:
        demand.drop_other_feeders(grid, tree, recipe)
    else:
        demand.drop_totals_at_sources(grid, tree, recipe)
    demand_at = demand.demand_by_node(grid, recipe)
    ratings.check(demand_at)
    return Built(grid, demand_at, sketch)


def _lists_stations(tables: ReadTables) -> bool:
    """Return whether there is a table of nodes like a study's, in which a node without load is still a station."""
    nodes = holding(tables, Holds.NODES)
    return any(simplify(layout.table.stem) == "nodes" and "load" in layout.columns for layout, _ in nodes)


def _reproject_and_measure(grid: Grid, tables: ReadTables) -> None:
    """Reproject all shapes into the system of the first layer, and measure each drawn section.

    Columns of x and y are reprojected only if they could be degrees. Without any shapes, nothing is done.
    """
    drawn = [(layout, rows) for layout, rows in tables if layout.table.shapes]
    if not drawn:
        return
    import shapely

    from planner.importing.network import geometry

    grid.is_drawn, grid.crs = True, drawn[0][0].crs
    for layout, rows in drawn:
        assert layout.table.shapes is not None
        shapes = layout.table.shapes.geometries
        if layout.holds is Holds.SECTIONS and not layout.table.has_lines:
            shapes = np.full(len(rows), None)
        for row, shape in zip(rows, geometry.reproject(shapes, layout.crs, grid.crs), strict=True):
            row.shape = shape
        if layout.has_own_sections:
            for row, length_km in zip(rows, geometry.lengths_km(shapes, layout.crs).tolist(), strict=True):
                if row.shape is not None:
                    row.measured_km = round(length_km, 6)
    for layout, rows in holding(tables, Holds.NODES, Holds.COORDINATES):
        placed = [row for row in rows if {"x", "y"} <= row.values.keys() and row.shape is None]
        points = shapely.points([(row.values["x"], row.values["y"]) for row in placed]) if placed else []
        if placed and not layout.table.shapes and geometry.could_be_degrees(points):
            for row, point in zip(
                placed, geometry.reproject(points, geometry.LONGITUDE_AND_LATITUDE, grid.crs), strict=True
            ):
                row.values |= {"x": point.x, "y": point.y}
    if grid.crs is None:
        grid.account.notes.append("The coordinates have no reference system, so they are taken as metres.")
