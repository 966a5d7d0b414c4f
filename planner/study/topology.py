"""The closed network of one year, as trees with the sources as roots."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from planner.arrays import BoolArray, IntArray

ABSENT, CLOSED, OPEN = 0, 1, 2
NOTHING = -1


@dataclass(frozen=True, eq=False)
class Topology:
    state: IntArray  # ABSENT, CLOSED or OPEN for each section
    order: IntArray  # the supplied nodes, each after its parent
    parent_node: IntArray  # NOTHING for a source and for a node without supply
    feeding_section: IntArray

    @property
    def supplied(self) -> BoolArray:
        supplied = np.zeros(len(self.parent_node), bool)
        supplied[self.order] = True
        return supplied

    def path_to_source(self, node: int) -> list[int]:
        """Return the sections from a node up to its source."""
        path = []
        while self.parent_node[node] != NOTHING:
            path.append(int(self.feeding_section[node]))
            node = self.parent_node[node]
        return path


def trace_topologies(states: IntArray, ends: IntArray, is_source: BoolArray) -> tuple[Topology, ...]:
    """Return a topology for each year's row of `states`. Consecutive years that are alike share one object."""
    nowhere = np.full(len(is_source), NOTHING, np.int32)
    sources_only = Topology(np.zeros(len(ends), np.int8), np.flatnonzero(is_source), nowhere, nowhere)
    topologies, last = [], sources_only
    for state in states:
        if not np.array_equal(state, last.state):
            # A year that only adds sections, as most do, extends the tree of the year before.
            only_adds = not ((last.state == CLOSED) & (state != CLOSED)).any()
            last = _extend(last if only_adds else sources_only, state, ends)
        topologies.append(last)
    return tuple(topologies)


def _graph_of(node_count: int, links: IntArray) -> csr_array:
    """Return the links as a graph in which each node has its neighbours in the order of the links."""
    here, there = links.ravel(), links[:, ::-1].ravel()
    first_of_each_node = np.append(0, np.bincount(here, minlength=node_count).cumsum())
    neighbours = there[np.argsort(here, kind="stable")]
    return csr_array((np.ones(len(here)), neighbours, first_of_each_node), shape=(node_count, node_count))


def component_of_each_node(node_count: int, links: IntArray) -> IntArray:
    return np.asarray(connected_components(_graph_of(node_count, links), directed=False)[1])


def tree_of(closed_ends: IntArray, is_source: BoolArray) -> Topology:
    """Return the topology of sections that are all closed."""
    return trace_topologies(np.full((1, len(closed_ends)), CLOSED), closed_ends, is_source)[0]


def _extend(tree: Topology, state: IntArray, ends: IntArray) -> Topology:
    """Return the tree with all nodes added that the closed sections of `state` connect to it."""
    supplied = tree.supplied
    new = np.flatnonzero((state == CLOSED) & ~supplied[ends].all(axis=1))
    super_source = len(supplied)  # a node that represents all supplied ones, so that one search reaches the rest
    starts = np.unique(ends[new][supplied[ends[new]]])
    links = np.vstack([np.column_stack([np.full(len(starts), super_source), starts]), ends[new]])
    reached, predecessor = breadth_first_order(_graph_of(super_source + 1, links), super_source)
    below = reached[1 + len(starts) :]
    parent, feeding = tree.parent_node.copy(), tree.feeding_section.copy()
    parent[below] = predecessor[below]
    for upper, lower in (ends[new].T, ends[new].T[::-1]):
        feeds = parent[lower] == upper
        feeding[lower[feeds]] = new[feeds]
    return Topology(state, np.append(tree.order, below), parent, feeding)


def loop_closers(topology: Topology, ends: IntArray) -> IntArray:
    """Return the supplied, closed sections that are not in the tree. Each closes one loop."""
    spare = (topology.state == CLOSED) & topology.supplied[ends[:, 0]]
    spare[topology.feeding_section[topology.feeding_section != NOTHING]] = False
    return np.flatnonzero(spare)


def loop_through(topology: Topology, ends: IntArray, section: int) -> list[int]:
    """Return the sections of the loop that `section` closes, in order."""
    one_side, other_side = (topology.path_to_source(node) for node in ends[section])
    while one_side and other_side and one_side[-1] == other_side[-1]:
        one_side.pop()
        other_side.pop()
    return [*reversed(one_side), section, *other_side]
