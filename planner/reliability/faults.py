"""Whom each fault interrupts, for all sections at once (eq. 27).

Nodes and sections are both *elements* of one tree, so that a device is simply a mark on the link from an
element to its parent. A *zone* is a set of elements that no switch, protective device or open point divides;
it goes by the number of its top element.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.network import Network
from planner.study.topology import ABSENT, NOTHING, OPEN, Topology


class Affected(NamedTuple):
    """[section]: the weight of the nodes that its fault interrupts, and of two groups among those."""

    interrupted: FloatArray
    transferred: FloatArray  # over ties
    waiting: FloatArray  # for the repair


@dataclass(frozen=True, eq=False)
class FaultTree:
    """Elements are the nodes, then the sections, then a root above the sources."""

    node_count: int
    # In preorder the elements at and below an element take the positions first..first+size.
    first: IntArray
    size: IntArray
    zone: IntArray
    tripped: IntArray  # for each section: the element below the device that clears its fault
    in_service: BoolArray
    lower_zones: IntArray  # every zone that has a zone above it
    upper_zones: IntArray  # that zone above
    transferable: BoolArray  # whether ties can supply the lower zone while the upper one is cut out

    def affected(self, node_weights: FloatArray) -> Affected:
        elements, nodes = len(self.first), self.node_count
        running = np.cumsum(np.bincount(self.first[:nodes] + 1, node_weights, elements + 1))
        below = running[self.first + self.size] - running[self.first]
        hanging = below[self.lower_zones]
        transferred = np.bincount(self.upper_zones, hanging * self.transferable, elements)
        waiting = np.bincount(self.upper_zones, hanging * ~self.transferable, elements)
        waiting += np.bincount(self.zone[:nodes], node_weights, elements)
        zones, live = self.zone[nodes:-1], self.in_service
        return Affected(below[self.tripped] * live, transferred[zones] * live, waiting[zones] * live)

    def affected_nodes(self, section: int) -> tuple[BoolArray, BoolArray, BoolArray]:
        """The same three groups for one fault, node by node."""
        zone = self.zone[self.node_count + section]
        interrupted = self._nodes_below(self.tripped[section : section + 1]) & self.in_service[section]
        rescued = self.lower_zones[(self.upper_zones == zone) & self.transferable]
        transferred = self._nodes_below(rescued) & interrupted
        return interrupted, transferred, self._nodes_below(np.array([zone])) & interrupted & ~transferred

    def node_hours(self, locating_h: FloatArray, restoring_h: FloatArray, repairing_h: FloatArray) -> FloatArray:
        """For each node, the sum over all sections of the hours of each phase that it sits through."""
        elements, zones = len(self.first), self.zone[self.node_count : -1]
        restoring, repairing = (
            np.bincount(zones, restoring_h, elements),
            np.bincount(zones, repairing_h, elements),
        )
        for_all_below = np.bincount(self.tripped, locating_h, elements)
        upper = self.upper_zones
        for_all_below[self.lower_zones] += np.where(self.transferable, restoring[upper], repairing[upper])
        return self._sum_from_above(for_all_below) + repairing[self.zone[: self.node_count]]

    def _nodes_below(self, tops: IntArray) -> BoolArray:
        return self._sum_from_above(np.bincount(tops, minlength=len(self.first)).astype(float)) > 0.5

    def _sum_from_above(self, values: FloatArray) -> FloatArray:
        length = len(self.first) + 1
        steps = np.bincount(self.first, values, length) - np.bincount(self.first + self.size, values, length)
        return np.cumsum(steps)[self.first[: self.node_count]]


def fault_tree(network: Network, topology: Topology) -> FaultTree:
    nodes, sections = len(network.is_source), len(network.ends)
    root = nodes + sections
    fed = topology.order[topology.feeding_section[topology.order] != NOTHING]
    feeding = topology.feeding_section[fed]
    ties = np.flatnonzero(topology.state == OPEN)
    in_service = topology.state != ABSENT

    every = np.arange(sections)
    upper_end = np.zeros(sections, int)
    upper_end[feeding] = network.ends[feeding, 0] == fed
    upper_node = network.ends[every, upper_end]
    parent = np.full(root + 1, root)
    parent[nodes:root] = np.where(in_service, upper_node, root)
    parent[fed] = nodes + feeding

    def marks(devices: BoolArray) -> BoolArray:
        marked = parent == root
        marked[nodes:root] |= devices[every, upper_end] | network.is_source[upper_node]
        marked[fed] |= devices[feeding, 1 - upper_end[feeding]]
        return marked

    protected = marks(network.devices("protection", "none"))
    divided = protected | marks(network.devices("switch", "both"))
    zone = nearest_marked(parent, divided)
    top_down = np.concatenate(
        [np.flatnonzero(parent[:root] == root), np.column_stack([nodes + feeding, fed]).ravel(), nodes + ties]
    )
    first, size = _preorder(parent, top_down)
    lower = np.flatnonzero(divided & (parent != root))
    upper = zone[parent[lower]]
    tie_zones = np.column_stack([zone[nodes + ties], zone[network.ends[ties, 1]]])
    transferable = _bypassed(parent, top_down, first, size, lower, upper, tie_zones)
    tripped = nearest_marked(parent, protected)[nodes:root]
    return FaultTree(nodes, first, size, zone, tripped, in_service, lower, upper, transferable)


def nearest_marked(parent: IntArray, marked: BoolArray) -> IntArray:
    """Each element's nearest marked ancestor, or itself. Doubling the stride keeps a long feeder quick."""
    nearest = np.where(marked, np.arange(len(parent)), parent)
    while not marked[nearest].all():
        nearest = nearest[nearest]
    return nearest


def _preorder(parent: IntArray, top_down: IntArray) -> tuple[IntArray, IntArray]:
    children, parents = top_down.tolist(), parent[top_down].tolist()
    size = [1] * len(parent)
    offset = [0] * len(parent)
    for child, above in zip(reversed(children), reversed(parents), strict=True):
        offset[child] = size[above]
        size[above] += size[child]
    for child, above in zip(children, parents, strict=True):
        offset[child] += offset[above]
    return np.array(offset), np.array(size)


def _bypassed(
    parent: IntArray,
    top_down: IntArray,
    first: IntArray,
    size: IntArray,
    lower: IntArray,
    upper: IntArray,
    tie_zones: IntArray,
) -> BoolArray:
    """Whether each lower zone still reaches a source, over any chain of ties, without the zone above it.

    It does when its link upward and the upper zone's own link upward lie on one cycle. Tarjan and Vishkin's
    method for biconnected components groups the links by that, with one pass over the tree.
    """
    lowest, highest = first.copy(), first.copy()
    for here, there in (tie_zones.T, tie_zones.T[::-1]):
        np.minimum.at(lowest, here, first[there])
        np.maximum.at(highest, here, first[there])
    low, high = lowest.tolist(), highest.tolist()
    for child, above in zip(top_down[::-1].tolist(), parent[top_down[::-1]].tolist(), strict=True):
        if low[child] < low[above]:
            low[above] = low[child]
        if high[child] > high[above]:
            high[above] = high[child]
    last = first + size - 1
    escapes = (np.array(low)[lower] < first[upper]) | (np.array(high)[lower] > last[upper])
    one, other = tie_zones.T
    sideways = (last[one] < first[other]) | (last[other] < first[one])
    links = np.vstack([np.column_stack([lower, upper])[escapes], tie_zones[sideways]])
    _, cycle = connected_components(coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(parent),) * 2))
    return np.asarray(cycle[lower] == cycle[upper])
