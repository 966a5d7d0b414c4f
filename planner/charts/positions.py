"""Where each node stands in the diagram. Positions hold for all years, so nothing moves as the years pass."""

from dataclasses import dataclass

import networkx as nx
import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.reliability.faults import nearest_marked
from planner.study.network import Network
from planner.study.topology import NOTHING

GAP_BETWEEN_SOURCES = 0.5


@dataclass(frozen=True, eq=False)
class Forest:
    """Each node under the parent that first supplies it."""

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
        return Forest(
            np.concatenate(parts),
            parent,
            nearest_marked(parent, top),
            nearest_marked(parent, top | top[parent]),
        )

    return MEMORY.remember(fingerprint("forest", network.key), build)


def has_coordinates(network: Network) -> bool:
    places = network.places[forest_of(network).order]
    known = ~np.isnan(places).any(axis=1)
    return bool(known.mean() > 0.5 and np.ptp(places[known], axis=0).any())


def map_positions(network: Network) -> FloatArray:
    """The study's own x and y. A node without them stands where its parent does."""
    places, parent = network.places, forest_of(network).parent
    known = ~np.isnan(places).any(axis=1)
    places[~known] = places[known].mean(axis=0)
    places = places[nearest_marked(parent, known | (parent == NOTHING))]
    in_degrees = (np.abs(places) <= (180, 90)).all() and np.ptp(places, axis=0).max() < 2
    return places * (np.cos(np.radians(places[:, 1].mean())) if in_degrees else 1, 1)


def schematic_positions(network: Network) -> FloatArray:
    """Feeders hang side by side. The longest branch runs straight down, and the others stand to its right, those
    that leave lower down nearer, so no two cross."""
    return MEMORY.remember(fingerprint("schematic", network.key), lambda: _tidy_tree(network))


def _tidy_tree(network: Network) -> FloatArray:
    forest = forest_of(network)
    parent, order = forest.parent.tolist(), forest.order.tolist()
    height, children = [0] * len(parent), [list[int]() for _ in parent]
    for node in reversed(order):
        if (above := parent[node]) != NOTHING:
            height[above] = max(height[above], height[node] + 1)
            children[above].append(node)
    places, column = np.zeros((len(parent), 2)), 0.0
    for source in _sources_in_order(network, forest):
        pending = [(node, 1) for node in sorted(children[source], reverse=True)]
        first_column = column
        while pending:
            node, depth = pending.pop()
            places[node] = column, -depth
            pending += [(child, depth + 1) for child in sorted(children[node], key=lambda n: (height[n], -n))]
            column += not children[node]
        heads = places[children[source], 0] if children[source] else [first_column]
        places[source, 0] = (min(heads) + max(heads)) / 2
        column = max(column, first_column + 1) + GAP_BETWEEN_SOURCES
    return places


def _sources_in_order(network: Network, forest: Forest) -> list[int]:
    """Sources that ties join stand near one another, which keeps the ties short."""
    graph = nx.Graph()
    graph.add_nodes_from(np.flatnonzero(network.is_source).tolist())
    joined = forest.source[network.ends]
    graph.add_edges_from(joined[(joined[:, 0] != joined[:, 1]) & network.is_source[joined].all(axis=1)].tolist())
    return list(nx.utils.cuthill_mckee_ordering(graph))
