"""Distances in metres between the places of a Grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from planner.arrays import FloatArray
from planner.importing.network.geometry import plane_in_metres, reproject
from planner.importing.network.grid import Grid, Line


class Plane:
    """A projection of the grid's coordinates into metres."""

    def __init__(self, grid: Grid) -> None:
        somewhere = next((line.route for line in grid.lines if line.route is not None), None)
        somewhere = somewhere or shapely.Point(next((node.place for node in grid.nodes.values() if node.place), (0, 0)))
        self._crs, self._metres = grid.crs, plane_in_metres(grid.crs, somewhere)

    def shapes(self, geometries: Sequence[Any]) -> Any:
        return reproject(np.array(geometries, object), self._crs, self._metres)

    def points(self, places: Sequence[tuple[float, float]] | FloatArray) -> FloatArray:
        return np.asarray(shapely.get_coordinates(self.shapes(shapely.points(np.reshape(places, (-1, 2))))))

    def to_grid_coordinates(self, geometries: Sequence[Any]) -> Any:
        on_the_map = reproject(np.array(geometries, object), self._metres, self._crs)
        return shapely.transform(on_the_map, lambda coordinates: coordinates.round(9))


def end_places(lines: Sequence[Line]) -> FloatArray:
    """Return the coordinates of the lines' ends, with shape [line, from or to, x or y]."""
    routes = np.array([line.route for line in lines], object)
    return np.stack([shapely.get_coordinates(shapely.get_point(routes, at)) for at in (0, -1)], axis=1)


def nearest_nodes(grid: Grid, groups: Sequence[set[str]], among: set[str]) -> list[tuple[str, str, float] | None]:
    """Return for each group its node nearest to `among`, that neighbour and the metres between, or None."""
    plane = Plane(grid)

    def placed(names: set[str]) -> tuple[list[str], FloatArray]:
        places = {name: place for name in sorted(names) if (place := grid.nodes[name].place)}
        return list(places), plane.points(list(places.values()))

    targets, target_places = placed(among)
    tree = KDTree(target_places)
    gaps: list[tuple[str, str, float] | None] = []
    for names, places in map(placed, groups):
        if not names or not targets:
            gaps.append(None)
            continue
        distances_m, nearest = tree.query(places)
        closest = int(distances_m.argmin())
        gaps.append((names[closest], targets[nearest[closest]], float(distances_m[closest])))
    return gaps
