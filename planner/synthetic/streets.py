"""The streets of a made-up town, and feeders along them. Every street corner is a node."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from planner.arrays import BoolArray, FloatArray, IntArray, ranges

BLOCK_M = 210
CORNERS_PER_SUBSTATION = 150
SECTIONS_PER_TIE = 13
_WIDTH_TO_HEIGHT = 1.5


@dataclass(frozen=True, eq=False)
class Streets:
    """The street grid and its sections. A corner's *cell* is the numbers of its north-south and east-west streets."""

    cells: IntArray  # [corner, 2]
    places_m: FloatArray  # [corner, x or y]
    from_centre: FloatArray  # [corner]: 0 in the centre, 1 at the edge
    is_substation: BoolArray
    ends: IntArray  # [section, from or to]: each after the one that feeds it, and the ties last
    tie_count: int


def lay_out(sections: int, random: np.random.Generator) -> Streets:
    tie_count = sections // SECTIONS_PER_TIE
    substation_count = max(1, round(sections / CORNERS_PER_SUBSTATION))
    cells, from_centre = _corners(sections - tie_count + substation_count)
    substations = _evenly_placed(cells, substation_count)
    is_substation = np.isin(np.arange(len(cells)), substations)
    blocks = KDTree(cells).query_pairs(1, output_type="ndarray")  # [stretch of street, end]
    blocks = blocks[np.lexsort(blocks.T)]
    blocks = blocks[~is_substation[blocks].any(axis=1)]
    parents, heads, depths = _feeders(cells, blocks, substations, random)
    fed = np.argsort(depths, kind="stable")[: len(cells) - substation_count]
    ties = _ties(blocks, parents, heads, depths, tie_count)
    ends = np.vstack([np.column_stack([parents[fed], fed]), ties])
    return Streets(cells, _places_m(cells, random), from_centre, is_substation, ends, tie_count)


def _corners(count: int) -> tuple[IntArray, FloatArray]:
    """Return the `count` cells nearest the centre of a wavy oval, and their distances from it, from 0 to 1."""
    reach = math.ceil(math.sqrt(count)) + 1
    cells = np.stack(np.meshgrid(*[np.arange(-reach, reach + 1)] * 2), axis=-1).reshape(-1, 2)
    angle = np.arctan2(cells[:, 1], cells[:, 0])
    waves = 1 + 0.07 * np.sin(3 * angle + 1) + 0.04 * np.sin(5 * angle)
    distance = np.hypot(cells[:, 0] / _WIDTH_TO_HEIGHT, cells[:, 1]) * waves
    nearest = np.argsort(distance.round(9), kind="stable")[:count]
    return cells[nearest], distance[nearest] / distance[nearest].max()


def _evenly_placed(cells: IntArray, count: int) -> IntArray:
    """Return the corners in the middle of `count` areas of about equal size."""
    columns = np.array_split(np.arange(count), math.ceil(math.sqrt(count * _WIDTH_TO_HEIGHT)) if count > 1 else 1)
    west_to_east = np.array_split(np.lexsort(cells.T[::-1]), count)
    middles = []
    for column in filter(len, columns):
        corners = np.concatenate([west_to_east[part] for part in column])
        for district in np.array_split(corners[np.lexsort(cells[corners].T)], len(column)):
            off_centre = np.hypot(*(cells[district] - cells[district].mean(axis=0)).T)
            middles.append(district[off_centre.argmin()])
    return np.array(middles)


def _feeders(
    cells: IntArray, blocks: IntArray, substations: IntArray, random: np.random.Generator
) -> tuple[IntArray, IntArray, FloatArray]:
    """Return, for each corner, the corner that feeds it, its feeder's first corner, and the digging effort from there.

    A feeder starts at each corner around a substation. Some streets are easier to dig, so feeders keep to those.
    """
    distances, nearest = KDTree(cells[substations]).query(cells)
    starts = np.flatnonzero((distances > 0) & (distances < 1.5))
    runs_east = cells[blocks[:, 0], 1] == cells[blocks[:, 1], 1]
    street = np.where(runs_east, cells[blocks[:, 0], 1], cells[blocks[:, 0], 0]) - cells.min()
    effort = random.uniform(0.7, 1.4, (2, street.max(initial=0) + 1))[runs_east.astype(int), street]
    graph = coo_array((effort * random.uniform(0.9, 1.1, len(blocks)), tuple(blocks.T)), shape=(len(cells),) * 2)
    depths, parents, heads = dijkstra(graph, False, starts, return_predecessors=True, min_only=True)
    parents[starts] = substations[nearest[starts]]
    return parents, heads, depths


def _ties(blocks: IntArray, parents: IntArray, heads: IntArray, depths: FloatArray, count: int) -> IntArray:
    """Return `count` ties between the far ends of feeders: one for each pair of neighbours first, then a second."""
    one, other = blocks.T
    spare = blocks[(parents[one] != other) & (parents[other] != one)]
    spare = spare[np.argsort(-depths[spare].min(axis=1), kind="stable")]
    pairs = np.sort(heads[spare], axis=1)
    _, pair, sizes = np.unique(pairs, axis=0, return_inverse=True, return_counts=True)
    turn = np.empty(len(spare), int)  # how many of its pair come before it
    turn[np.argsort(pair, kind="stable")] = ranges(0 * sizes, sizes)
    is_within_a_feeder = pairs[:, 0] == pairs[:, 1]
    return spare[np.lexsort((turn, is_within_a_feeder))[:count]]


def _places_m(cells: IntArray, random: np.random.Generator) -> FloatArray:
    """Return each corner's position in metres, with blocks of varying size and streets that bend."""
    numbers = cells - cells.min()
    offsets_m = np.cumsum(BLOCK_M * random.uniform(0.75, 1.3, (numbers.max() + 1, 2)), axis=0)
    straight_m = np.take_along_axis(offsets_m, numbers, axis=0)
    bends_m = 0.9 * BLOCK_M * np.sin(cells[:, ::-1] / (3.1, 4.3) + random.uniform(0, 2 * math.pi, 2))
    places_m = straight_m + bends_m + random.normal(0, 9, cells.shape)
    return np.asarray((places_m - places_m.min(axis=0)).round())
