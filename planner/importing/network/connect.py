"""Connecting lines that name no nodes by their geometry: end to end, and where one ends on another."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count as counting
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from planner.arrays import FloatArray
from planner.importing.mapping.cells import Row
from planner.importing.mapping.meanings import SOURCE
from planner.importing.network.geometry import lengths_km
from planner.importing.network.grid import FROM, TO, Grid, Line, Node, link
from planner.importing.network.pieces import cut_into_pieces
from planner.importing.network.plane import Plane, end_places
from planner.importing.recipe import Basis, Choice, Form, Recipe, Step, first_rows
from planner.text import count, listing

SNAP_M = 1.0
_SAME_PLACE_M = 0.01
_NEAR_MISS_M = 10.0
_SNAP = Choice(
    Step.NETWORK,
    ("network", "snap_m"),
    "Ends of lines and points that are this close, in metres, are joined.",
    form=Form.NUMBER,
)


def connect_by_geometry(grid: Grid, switches: Sequence[Row], sides: Sequence[tuple[str, str]], recipe: Recipe) -> None:
    """Give nodes to the drawn lines' ends and to switches that are only points. `sides` are transformers' nodes."""
    snap_m = max(recipe.offer(_SNAP, SNAP_M), _SAME_PLACE_M)
    plane = Plane(grid)
    grid.lines = [piece for line in grid.lines for piece in _merge_parts(line, grid, plane, snap_m)]
    _place_named_ends(grid)
    _join_ends_in_areas(grid, plane, snap_m)
    junctions = _join_loose_ends(grid, plane, snap_m)
    _merge_points_into_areas(grid, plane, snap_m)
    _place_switches_in_areas(grid, switches, plane, snap_m)
    _place_switches(grid, switches, plane, snap_m)
    parts = nx.utils.UnionFind()  # of nodes. All that has a source is one part.
    for ends in (grid.sources, *(line.ends for line in grid.lines), *filter(all, sides)):
        parts.union(*ends)
    _join_at_tees(grid, set(junctions), parts, plane, snap_m)
    _ask_about_near_misses(grid, junctions, parts, plane, recipe)
    if junctions:
        grid.account.notes.append(f"{count(len(junctions), 'junction')} added where lines end at no point.")


def _merge_parts(line: Line, grid: Grid, plane: Plane, snap_m: float) -> list[Line]:
    """Return a multipart line as one, with any gaps bridged, or as one piece for each part if the parts branch."""
    if line.route is None or line.route.geom_type == "LineString":
        return [line]
    parts = list(shapely.get_parts(shapely.line_merge(line.route))) or [line.route.geoms[0]]
    in_metres = plane.shapes(parts)
    ends = [shapely.get_point(in_metres, position) for position in (0, -1)]
    touches = np.array([shapely.distance(points[:, None], in_metres[None, :]) <= snap_m for points in ends]).sum(axis=2)
    end_to_end = np.array([[shapely.distance(points[:, None], other) <= snap_m for other in ends] for points in ends])
    is_branched = (touches > 2).any() or (touches > end_to_end.any(axis=1).sum(axis=2)).any()
    if is_branched and not any(line.ends):
        pieces = cut_into_pieces(line, lengths_km(np.array(parts), grid.crs).tolist())
        for piece, part in zip(pieces, parts, strict=True):
            piece.route = part
        return pieces
    line.route = shapely.LineString(_chained([shapely.get_coordinates(part) for part in parts]))
    return [line]


def _chained(parts: list[FloatArray]) -> FloatArray:
    """Return the parts' coordinates as one chain, grown from the first part by adding the nearest at either end."""
    chain, rest = parts[0], parts[1:]
    while rest:
        options = [
            (float(np.linalg.norm(so_far[-1] - other[0])), number, is_turned, is_other_turned)
            for is_turned, so_far in enumerate((chain, chain[::-1]))
            for number, part in enumerate(rest)
            for is_other_turned, other in enumerate((part, part[::-1]))
        ]
        _, number, is_turned, is_other_turned = min(options)
        part = rest.pop(number)[:: -1 if is_other_turned else 1]
        chain = np.vstack([part[::-1], chain]) if is_turned else np.vstack([chain, part])
    return chain


def _place_named_ends(grid: Grid) -> None:
    """Locate nodes that have no point where their lines meet, and reverse routes drawn against their named ends."""
    lines = [line for line in grid.lines if line.route is not None and any(line.ends)]
    candidates = defaultdict(list)
    for line, places in zip(lines, end_places(lines), strict=True):
        for end in line.ends:
            candidates[end].append(places)
    for name, line_ends in candidates.items():
        if name and len(line_ends) > 1 and (name not in grid.nodes or grid.nodes[name].place is None):
            distances = np.linalg.norm(line_ends[0][:, None] - line_ends[1][None, :], axis=2)
            _set_place(grid, name, line_ends[0][distances.min(axis=1).argmin()], lines[0])
    for line, places in zip(lines, end_places(lines), strict=True):
        known = [(end, grid.nodes[name].place) for end, name in enumerate(line.ends) if name in grid.nodes]
        offsets = [np.linalg.norm(places - place, axis=1)[[end, 1 - end]] for end, place in known if place]
        if offsets and np.subtract(*np.sum(offsets, axis=0)) > 0:
            line.route, places = line.route.reverse(), places[::-1]
        for name, place in zip(line.ends, places, strict=True):
            if name and (name not in grid.nodes or grid.nodes[name].place is None):
                _set_place(grid, name, place, line)


def _set_place(grid: Grid, name: str, place: FloatArray, line: Line) -> None:
    if name not in grid.nodes:
        grid.add_node(name, line.origin)
    grid.nodes[name].place = (float(place[0]), float(place[1]))


def _loose_ends(grid: Grid) -> tuple[list[tuple[Line, int]], FloatArray]:
    lines = [line for line in grid.lines if line.route is not None and not all(line.ends)]
    is_loose = np.array([[not name for name in line.ends] for line in lines], bool).reshape(-1, 2)
    return [(line, end) for line in lines for end in (FROM, TO) if not line.ends[end]], end_places(lines)[is_loose]


def _join_ends_in_areas(grid: Grid, plane: Plane, snap_m: float) -> None:
    if not any(node.area is not None for node in grid.nodes.values()):
        return
    loose, places = _loose_ends(grid)
    for number, station in _areas_around(grid, shapely.points(plane.points(places)), plane, snap_m).items():
        line, end = loose[number]
        line.ends[end] = station.id


def _join_loose_ends(grid: Grid, plane: Plane, snap_m: float) -> list[str]:
    """Snap loose ends to nodes or each other, nearest first, and return the ids of the junctions that this adds.

    Two nodes are never merged, nor are the two ends of one short line.
    """
    loose, places = _loose_ends(grid)
    if not loose:
        return []
    points = [node for node in grid.nodes.values() if node.place]
    everything = np.vstack([np.reshape([node.place for node in points], (-1, 2)), places])
    spots, spot_of = np.unique(everything, axis=0, return_inverse=True)
    node_at: dict[int, str] = {}
    for node, spot in zip(points, spot_of.tolist(), strict=False):
        if spot not in node_at or node.role == SOURCE:
            node_at[spot] = node.id
    spot_of_node = {node.id: spot for node, spot in zip(points, spot_of.tolist(), strict=False)}
    spots_of_ends = spot_of[len(points) :].tolist()
    lines_at = defaultdict(set)
    for (line, end), spot in zip(loose, spots_of_ends, strict=True):
        lines_at[spot].add(line)
        lines_at[spot_of_node.get(line.ends[1 - end], spot)].add(line)

    metres = plane.points(spots)
    pairs = KDTree(metres).query_pairs(snap_m, output_type="ndarray")
    nearest_first = np.argsort(np.linalg.norm(metres[pairs[:, 0]] - metres[pairs[:, 1]], axis=1), kind="stable")
    groups = nx.utils.UnionFind()
    for pair in pairs[nearest_first].tolist():
        one, other = (groups[spot] for spot in pair)
        if one == other or (one in node_at and other in node_at) or lines_at[one] & lines_at[other]:
            continue
        groups.union(one, other)
        lines_at[groups[one]] = lines_at[one] | lines_at[other]
        if name := node_at.get(one) or node_at.get(other):
            node_at[groups[one]] = name

    junctions, free_names = [], (f"J{number}" for number in counting(1) if f"J{number}" not in grid.nodes)
    for (line, end), spot in zip(loose, spots_of_ends, strict=True):
        if groups[spot] not in node_at:
            junctions.append(grid.add_node(next(free_names), line.origin, place=tuple(spots[spot].tolist())))
            node_at[groups[spot]] = junctions[-1]
        line.ends[end] = node_at[groups[spot]]
    return junctions


def _areas_around(grid: Grid, points: Any, plane: Plane, snap_m: float) -> dict[int, Node]:
    """Return the station whose area holds each point, by the point's index. The points are in metres."""
    stations = [node for node in grid.nodes.values() if node.area is not None]
    if not stations or not len(points):
        return {}
    areas = shapely.STRtree(plane.shapes([node.area for node in stations]))
    nearest = areas.query_nearest(points, snap_m, all_matches=False)
    return {point: stations[station] for point, station in nearest.T.tolist()}


def _merge_points_into_areas(grid: Grid, plane: Plane, snap_m: float) -> None:
    """Merge each unconnected point in a station's area, such as a transformer, into that station."""
    at_node = grid.lines_at()
    alone = [node for node in grid.nodes.values() if node.place and node.area is None and node.id not in at_node]
    points = shapely.points(plane.points([node.place for node in alone if node.place])) if alone else []
    station_of = {alone[number].id: station for number, station in _areas_around(grid, points, plane, snap_m).items()}
    for name, station in station_of.items():
        point = grid.nodes.pop(name)
        station.values = point.values | station.values
        station.role = SOURCE if point.role == SOURCE else station.role
    for demand in grid.demands:
        if demand.node in station_of:
            demand.node = station_of[demand.node].id
    if station_of:
        grid.account.notes.append(f"Points are part of the stations whose areas they lie in: {listing(station_of)}.")


def _unplaced(switches: Sequence[Row]) -> list[Row]:
    return [row for row in switches if row.shape is not None and not {"node", "section", "to_node"} & row.values.keys()]


def _place_switches_in_areas(grid: Grid, switches: Sequence[Row], plane: Plane, snap_m: float) -> None:
    """Put each switch in a station's area at that station, and on the cable that it touches if there is just one."""
    rows, at_node = _unplaced(switches), grid.lines_at()
    points = shapely.centroid(plane.shapes([row.shape for row in rows])) if rows else []
    for number, station in _areas_around(grid, points, plane, snap_m).items():
        rows[number].values["node"] = station.id
        _put_on_its_line(rows[number], points[number], at_node[station.id], plane, snap_m)


def _put_on_its_line(switch: Row, point_m: Any, lines: Sequence[Line], plane: Plane, reach_m: float) -> None:
    """Give the switch the line that it is drawn on, if just one within reach is nearest."""
    if drawn := [line for line in lines if line.route is not None]:
        distances_m = shapely.distance(plane.shapes([line.route for line in drawn]), point_m)
        is_nearest = distances_m <= min(distances_m.min() + _SAME_PLACE_M, reach_m)
        if is_nearest.sum() == 1:
            switch.values["line"] = drawn[int(is_nearest.argmax())]


def _ask_about_near_misses(
    grid: Grid, junctions: Sequence[str], parts: nx.utils.UnionFind, plane: Plane, recipe: Recipe
) -> None:
    """Ask about lines that stop just short of another. A gap in a ring would otherwise lose a tie unnoticed."""
    at_node, lines = grid.lines_at(), [line for line in grid.lines if line.route is not None]
    dead_ends = {name: place for name in junctions if len(at_node[name]) == 1 and (place := grid.nodes[name].place)}
    if not dead_ends or not lines:
        return
    routes, points = plane.shapes([line.route for line in lines]), shapely.points(plane.points([*dead_ends.values()]))
    names, gaps_m, has_sources = list(dead_ends), dict[Line, float](), bool(grid.sources)
    for point, number in shapely.STRtree(routes).query(points, "dwithin", _NEAR_MISS_M).T.tolist():
        (ending,), other = at_node[names[point]], lines[number]
        is_an_island = has_sources and parts[names[point]] != parts[other.ends[FROM]]  # Those have their own question.
        if (ending.length_km or 0) * 1000 > _NEAR_MISS_M and other is not ending and not is_an_island:
            gaps_m[ending] = min(points[point].distance(routes[number]), gaps_m.get(ending, _NEAR_MISS_M))
    if not gaps_m:
        return
    gaps = listing(f"{line.id} ({gap_m:.1f} m)" for line, gap_m in gaps_m.items())
    if recipe.decisions[_SNAP.key].basis is Basis.DEFAULT:
        about = (
            f"Some lines stop short of another: {gaps}. Up to how many metres is a gap closed? "
            f"With {SNAP_M:g}, they stay dead ends."
        )
        recipe.ask(replace(_SNAP, about=about, rows=first_rows(gaps_m)))
    else:
        grid.account.notes.append(f"Lines that stop short of another by more than snap_m are dead ends: {gaps}.")


def _place_switches(grid: Grid, switches: Sequence[Row], plane: Plane, snap_m: float) -> None:
    """Put each drawn switch at the nearest node. One near no node becomes a node, which later splits its line."""
    rows, at_node = _unplaced(switches), grid.lines_at()
    nodes = [node for node in grid.nodes.values() if node.place and node.id in at_node]
    if not rows or not nodes:
        return
    places = shapely.get_coordinates(shapely.centroid([row.shape for row in rows]))
    metres = plane.points(places)
    distances_m, nearest = KDTree(plane.points([node.place for node in nodes if node.place])).query(metres)
    for row, place, point, distance_m, number in zip(
        rows, places, shapely.points(metres), distances_m, nearest, strict=True
    ):
        if distance_m > snap_m:
            name = row.values.get("switch") or f"switch {row.origin.row}"
            row.values["node"] = grid.add_node(name, row.origin, place=tuple(place.tolist()))
            continue
        row.values["node"] = nodes[number].id
        if distance_m > _SAME_PLACE_M:  # drawn a little way along the one line that it belongs to
            _put_on_its_line(row, point, at_node[nodes[number].id], plane, _SAME_PLACE_M)


def _join_at_tees(grid: Grid, junctions: set[str], parts: nx.utils.UnionFind, plane: Plane, snap_m: float) -> None:
    """Join each node that lies on a line to it, if the node is a loose end or the two are not yet connected.

    A cable that merely passes a substation in the same trench is thus left whole.
    """
    lines = [line for line in grid.lines if line.route is not None]
    nodes = [node for node in grid.nodes.values() if node.place]
    if not lines or not nodes:
        return
    routes = plane.shapes([line.route for line in lines])
    points = shapely.points(plane.points([node.place for node in nodes if node.place]))
    near = shapely.STRtree(routes).query(points, "dwithin", snap_m).T
    near = near[[nodes[node].id not in lines[line].ends for node, line in near.tolist()]]
    near = near[np.argsort(shapely.distance(points[near[:, 0]], routes[near[:, 1]]), kind="stable")]
    at_node = grid.lines_at()
    cuts: dict[int, list[tuple[float, str]]] = defaultdict(list)
    joined = set()
    for node_number, line_number in near.tolist():
        name, line, route = nodes[node_number].id, lines[line_number], routes[line_number]
        node_lines = at_node[name]
        is_neighbour = any(
            other.other_end(name) in line.ends and (other.length_km or 0) * 1000 < 2 * snap_m for other in node_lines
        )
        is_loose_end = name in junctions and len(node_lines) == 1 and not is_neighbour
        if name in joined or not (is_loose_end or parts[name] != parts[line.ends[FROM]]):
            continue
        joined.add(name)
        parts.union(name, line.ends[FROM])
        along_m = route.project(points[node_number])
        if snap_m < along_m < route.length - snap_m:
            cuts[line_number].append((along_m, name))
        else:  # a second point at the line's end
            end = line.ends[int(2 * along_m > route.length)]
            grid.lines.append(link(f"{end}-{name}", nodes[node_number].origin, (end, name), has_switches=False))
    pieces = {
        lines[number]: _split_line(lines[number], routes[number], sorted(line_cuts), plane)
        for number, line_cuts in cuts.items()
    }
    grid.lines = [piece for line in grid.lines for piece in pieces.get(line, [line])]
    if pieces:
        grid.account.notes.append(f"{count(len(pieces), 'line')} split where another line ends or a point lies on it.")


def _split_line(line: Line, route_m: Any, cuts: Sequence[tuple[float, str]], plane: Plane) -> list[Line]:
    stretches = list(pairwise([0.0, *(along_m for along_m, _ in cuts), route_m.length]))
    pieces = cut_into_pieces(line, [stop - start for start, stop in stretches], [name for _, name in cuts])
    routes = plane.to_grid_coordinates([substring(route_m, start, stop) for start, stop in stretches])
    for piece, route in zip(pieces, routes, strict=True):
        piece.route = route if route.geom_type == "LineString" else None
    return pieces
