"""The network of one year as a tree of zones, for all faults at once (eq. 27).

Nodes and sections are both *elements* of one tree, so that a device is simply a mark on the link from an
element to its parent. A *zone* is a set of elements that no switch, protective device or open point divides;
it goes by the number of its top element. A *remote zone* is the same, where only remote switches count.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.network import Network
from planner.study.topology import ABSENT, NOTHING, OPEN, Topology


class Zones(NamedTuple):
    of_element: IntArray
    # Each of the others has one entry for every zone that has a zone above it.
    lower: IntArray
    upper: IntArray
    is_bypassed: BoolArray  # whether ties reach the lower zone while the upper one is cut out


@dataclass(frozen=True, eq=False)
class FaultTree:
    """Elements are the nodes, then the sections, then a root above the sources."""

    node_count: int
    parent: IntArray
    # In preorder the elements at and below an element take the positions first..first+size.
    first: IntArray
    size: IntArray
    has_switch: BoolArray  # on the link to its parent
    tripped: IntArray  # [element]: the one below the device that clears its fault
    in_service: BoolArray  # [section]
    ties: IntArray  # the open sections
    tie_ends: IntArray  # [tie, side]: the elements on either side of its open point
    is_remote_tie: BoolArray  # [tie]
    zones: Zones
    remote_zones: Zones | None  # None without a remote switch

    @property
    def zone_of_section(self) -> IntArray:
        return self.zones.of_element[self.node_count : -1]

    def sums_below(self, node_weights: FloatArray) -> FloatArray:
        """[element]: of the nodes at and below it."""
        running = np.cumsum(np.bincount(self.first[: self.node_count] + 1, node_weights, len(self.first) + 1))
        return np.asarray(running[self.first + self.size] - running[self.first])

    def sums_from_above(self, values: FloatArray) -> FloatArray:
        """[node]: of the values of the elements at and above it."""
        length = len(self.first) + 1
        steps = np.bincount(self.first, values, length) - np.bincount(self.first + self.size, values, length)
        return np.cumsum(steps)[self.first[: self.node_count]]

    def is_within(self, elements: IntArray | int, tops: IntArray | int) -> BoolArray:
        """Whether each lies at or below its top."""
        offset = self.first[elements] - self.first[tops]
        return np.asarray((offset >= 0) & (offset < self.size[tops]))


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
    top_down = np.concatenate(
        [np.flatnonzero(parent[:root] == root), np.column_stack([nodes + feeding, fed]).ravel(), nodes + ties]
    )
    first, size = _preorder(parent, top_down)

    def marks(devices: BoolArray) -> BoolArray:
        marked = parent == root
        marked[nodes:root] |= devices[every, upper_end] | network.is_source[upper_node]
        marked[fed] |= devices[feeding, 1 - upper_end[feeding]]
        return marked

    def zones_between(divides: BoolArray, usable_tie_ends: IntArray) -> Zones:
        zone = nearest_marked(parent, divides)
        lower = np.flatnonzero(divides & (parent != root))
        upper = zone[parent[lower]]
        return Zones(zone, lower, upper, _bypassed(parent, top_down, first, size, lower, upper, zone[usable_tie_ends]))

    remote = network.devices("remote", "none")
    is_protected, has_switch = (
        marks(network.devices("protection", "none")),
        marks(network.devices("switch", "both") | remote),
    )
    tie_ends, is_remote_tie = np.column_stack([nodes + ties, network.ends[ties, 1]]), remote[ties, 1]
    return FaultTree(
        nodes,
        parent,
        first,
        size,
        has_switch,
        nearest_marked(parent, is_protected),
        in_service,
        ties,
        tie_ends,
        is_remote_tie,
        zones_between(is_protected | has_switch, tie_ends),
        zones_between(is_protected | marks(remote), tie_ends[is_remote_tie]) if remote.any() else None,
    )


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
