"""The position of each node in the diagram. It is the same in all years, so nothing moves as they pass."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.lazy import nx
from planner.memo import MEMORY, fingerprint
from planner.reliability.faults import nearest_marked
from planner.study.network import Network
from planner.study.routes import route_points
from planner.study.topology import NOTHING

GAP_BETWEEN_SOURCES = 0.5


@dataclass(frozen=True, eq=False)
class Forest:
    """The network as trees for all years, with each node under the parent that first supplies it."""

    order: IntArray  # each node after its parent
    parent: IntArray
    source: IntArray  # [node]
    head: IntArray  # [node]: the first node of its feeder


def forest_of(network: Network) -> Forest:
    def build() -> Forest:
        parent = np.full(len(network.is_source), NOTHING)
        placed, parts = np.zeros(len(parent), bool), []
        for topology in dict.fromkeys(network.topologies):
            parts.append(new := topology.order[~placed[topology.order]])
            parent[new], placed[new] = topology.parent_node[new], True
        top = parent == NOTHING
        source, head = nearest_marked(parent, top), nearest_marked(parent, top | top[parent])
        return Forest(np.concatenate(parts), parent, source, head)

    return MEMORY.remember(fingerprint("forest", network.key), build)


def has_coordinates(network: Network) -> bool:
    return can_be_mapped(network.places[forest_of(network).order])


def can_be_mapped(places: FloatArray) -> bool:
    """Return whether over half of these places are known, and not all the same."""
    known = places[~np.isnan(places).any(axis=1)]
    return bool(2 * len(known) > len(places) and np.ptp(known, axis=0).any())


def map_positions(network: Network) -> FloatArray:
    """Return [node, x or y] from the study's coordinates. A node without them is placed at its parent."""
    places = all_places(network.places, forest_of(network).parent)
    return places * map_scale(places)


def map_routes(network: Network, sections: IntArray) -> list[FloatArray | None]:
    """Return each section's route as [point, x or y] on the map of `map_positions`, or None if it has none."""
    places = all_places(network.places, forest_of(network).parent)
    scale, low, high = map_scale(places), places.min(axis=0), places.max(axis=0)
    reach = (high - low).max()

    def course(route: str) -> FloatArray | None:
        points = route_points(route)
        # One that lies far from all nodes is in another reference system.
        is_on_the_map = points is not None and ((low - reach <= points) & (points <= high + reach)).all()
        return points * scale if points is not None and is_on_the_map else None

    key = fingerprint("routes", network.key, sections)
    return MEMORY.remember(key, lambda: list(map(course, network.sections.texts("route")[sections])))


def all_places(places: FloatArray, parent: IntArray) -> FloatArray:
    """Return the places, with each unknown one where its parent is, or else in the middle."""
    known = ~np.isnan(places).any(axis=1)
    filled = np.where(np.reshape(known, (-1, 1)), places, places[known].mean(axis=0))
    return np.asarray(filled[nearest_marked(parent, known | (parent == NOTHING))])


def map_scale(places: FloatArray) -> FloatArray:
    """Return the factors for x and y. Away from the equator a degree of longitude is the shorter one."""
    in_degrees = (np.abs(places) <= (180, 90)).all() and np.ptp(places, axis=0).max() < 2
    return np.array([np.cos(np.radians(places[:, 1].mean())) if in_degrees else 1.0, 1.0])


def has_room_for_labels(places: FloatArray, everything: FloatArray) -> list[bool]:
    """Return for each place whether its label has room beside those of the places before it."""
    room = 0.03 * np.ptp(everything, axis=0)
    return [not (np.abs(places[:number] - place) <= room).all(axis=1).any() for number, place in enumerate(places)]


def schematic_positions(network: Network) -> FloatArray:
    def build() -> FloatArray:
        forest = forest_of(network)
        return hanging_positions(forest.parent.tolist(), forest.order.tolist(), _sources_in_order(network, forest))

    return MEMORY.remember(fingerprint("schematic", network.key), build)


def hanging_positions(parent: Sequence[int], order: Sequence[int], sources: Sequence[int]) -> FloatArray:
    """Return [node, x or y] with the feeders hanging side by side. In `order` each node follows its parent.

    The longest branch runs straight down. Each other is to the right of those that leave lower down, so none cross.
    """
    height, children = [0] * len(parent), [list[int]() for _ in parent]
    for node in reversed(order):
        if (above := parent[node]) != NOTHING:
            height[above] = max(height[above], height[node] + 1)
            children[above].append(node)
    places, free_column = np.zeros((len(parent), 2)), 0.0
    for source in sources:
        heads, first_column = sorted(children[source]), free_column
        for head in heads:
            free_column = _hang_feeder(head, children, height, free_column, places)
        places[source, 0] = (places[heads[0], 0] + places[heads[-1], 0]) / 2 if heads else first_column
        free_column = max(free_column, first_column + 1) + GAP_BETWEEN_SOURCES
    return places


def _hang_feeder(
    head: int, children: Sequence[list[int]], height: Sequence[int], first_column: float, places: FloatArray
) -> float:
    """Fill in the places of a feeder's nodes, and return the first free column to its right."""
    free_at_depth = np.full(height[head] + 2, first_column)
    branches = [(head, 1)]
    while branches:
        node, depth = branches.pop()
        depths = slice(depth, depth + height[node] + 1)
        column = free_at_depth[depths].max()
        free_at_depth[depths] = column + 1
        while True:
            places[node] = column, -depth
            if not children[node]:
                break
            *shorter, node = sorted(children[node], key=lambda child: (height[child], -child))
            depth += 1
            branches += [(child, depth) for child in shorter]
    return float(free_at_depth.max())


def _sources_in_order(network: Network, forest: Forest) -> list[int]:
    """Return the sources in an order that puts tied ones close together, which keeps the ties short."""
    graph = nx.Graph()
    graph.add_nodes_from(np.flatnonzero(network.is_source).tolist())
    joined = forest.source[network.ends]
    graph.add_edges_from(joined[(joined[:, 0] != joined[:, 1]) & network.is_source[joined].all(axis=1)].tolist())
    return list(nx.utils.cuthill_mckee_ordering(graph))
