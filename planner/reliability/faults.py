"""The network of one year as a tree of zones, for all faults at once (eq. 27).

Nodes and sections are both *elements* of one tree, so that a device is simply a mark on the link from an
element to its parent. A *zone* is a set of elements that no switch, protective device or open point divides;
it goes by the number of its top element. A *remote zone* is the same, where only remote switches count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.network import Network
from planner.study.topology import ABSENT, NOTHING, OPEN, Topology


class Zones(NamedTuple):
    """The zones of a tree, and the links between them."""

    of_element: IntArray
    # Each of the others has one entry for every zone that has a zone above it.
    lower: IntArray
    upper: IntArray
    is_bypassed: BoolArray  # whether ties reach the lower zone while the upper one is cut out


class Subtrees(NamedTuple):
    """A signed sum of subtrees for each faulted zone. Each array is [term]: the nodes at and below `top` count."""

    zone: IntArray
    top: IntArray
    sign: FloatArray

    @classmethod
    def of(cls, zones: IntArray, tops: IntArray) -> "Subtrees":
        return cls(zones, tops, np.ones(len(zones)))

    @classmethod
    def sum(cls, added: Sequence["Subtrees"], taken_off: Sequence["Subtrees"] = ()) -> "Subtrees":
        terms = [*added, *(subtrees._replace(sign=-subtrees.sign) for subtrees in taken_off)]
        return cls(*map(np.concatenate, zip(*terms, strict=True)))

    def only(self, kept: BoolArray | IntArray) -> "Subtrees":
        return Subtrees(self.zone[kept], self.top[kept], self.sign[kept])


@dataclass(frozen=True, eq=False)
class FaultTree:
    """One year's radial network as a tree. Its elements are the nodes, the sections, and a root above the sources."""

    node_count: int
    parent: IntArray
    # In preorder the elements at and below an element take the positions first..first+size.
    first: IntArray
    size: IntArray
    top_down: IntArray  # the elements, each after its parent
    # [element]: its link to its parent is at this end of a section, as a position in an array [section, from or to]
    # that is flattened. NOTHING where the link has no end, as that of a source has not.
    link_end: IntArray
    is_protected: BoolArray  # on that link
    has_switch: BoolArray  # likewise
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

    @cached_property
    def can_fail(self) -> BoolArray:
        """For each element, whether it is the top of a zone with a section in service."""
        return np.bincount(self.zone_of_section[self.in_service], minlength=len(self.first)) > 0

    @cached_property
    def within_reach(self) -> Subtrees:
        """For a fault in each zone, the parts below it that ties can reach."""
        zones = self.zones
        return Subtrees.of(zones.upper, zones.lower).only(zones.is_bypassed & self.can_fail[zones.upper])

    def sums_below(self, node_weights: FloatArray) -> FloatArray:
        """Return for each element the sum of the weights of the nodes at and below it."""
        running = np.cumsum(np.bincount(self.first[: self.node_count] + 1, node_weights, len(self.first) + 1))
        return np.asarray(running[self.first + self.size] - running[self.first])

    def sums_from_above(self, values: FloatArray) -> FloatArray:
        """Return for each node the sum of the values of the elements at and above it."""
        length = len(self.first) + 1
        steps = np.bincount(self.first, values, length) - np.bincount(self.first + self.size, values, length)
        return np.cumsum(steps)[self.first[: self.node_count]]

    def is_within(self, elements: IntArray | int, tops: IntArray | int) -> BoolArray:
        """Return whether each element lies at or below its top."""
        offset = self.first[elements] - self.first[tops]
        return np.asarray((offset >= 0) & (offset < self.size[tops]))

    def with_remote_control(self, remote_ends: BoolArray, is_remote_tie: BoolArray) -> "FaultTree":
        """Return the tree with these switches [section, from or to] and ties remote. It must have those switches."""
        if not (remote_ends.any() or is_remote_tie.any()):
            return replace(self, is_remote_tie=is_remote_tie, remote_zones=None)
        divides = self.is_protected | _on_links(remote_ends, self.link_end)
        shape = _Shape(self.parent, self.top_down, self.first, self.size)
        remote_zones = _zones_between(shape, divides, self.tie_ends[is_remote_tie])
        return replace(self, is_remote_tie=is_remote_tie, remote_zones=remote_zones)


class _Shape(NamedTuple):
    parent: IntArray
    top_down: IntArray
    first: IntArray
    size: IntArray


def fault_tree(network: Network, topology: Topology) -> FaultTree:
    """Return the tree with every switch worked by hand. `with_remote_control` adds the remote ones."""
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
    shape = _Shape(parent, top_down, *_preorder(parent, top_down))

    link_end = np.full(root + 1, NOTHING)
    link_end[nodes:root] = 2 * every + upper_end
    link_end[fed] = 2 * feeding + 1 - upper_end[feeding]
    starts_a_feeder = parent == root
    starts_a_feeder[nodes:root] |= network.is_source[upper_node]
    is_protected = starts_a_feeder | _on_links(network.devices("protection", "none"), link_end)
    switches = network.devices("switch", "both") | network.devices("remote", "none")
    has_switch = starts_a_feeder | _on_links(switches, link_end)
    tie_ends = np.column_stack([nodes + ties, network.ends[ties, 1]])
    return FaultTree(
        nodes,
        parent,
        shape.first,
        shape.size,
        top_down,
        link_end,
        is_protected,
        has_switch,
        nearest_marked(parent, is_protected),
        in_service,
        ties,
        tie_ends,
        np.zeros(len(ties), bool),
        _zones_between(shape, is_protected | has_switch, tie_ends),
        None,
    )


def _on_links(devices: BoolArray, link_end: IntArray) -> BoolArray:
    """Mark the elements whose link to their parent has one of the `devices` [section, from or to]."""
    return np.asarray(devices.ravel()[link_end] & (link_end != NOTHING))


def _zones_between(shape: _Shape, divides: BoolArray, usable_tie_ends: IntArray) -> Zones:
    """Return the zones into which the marked links divide the tree."""
    zone, root = nearest_marked(shape.parent, divides), len(shape.parent) - 1
    lower = np.flatnonzero(divides & (shape.parent != root))
    upper = zone[shape.parent[lower]]
    return Zones(zone, lower, upper, _bypassed(shape, lower, upper, zone[usable_tie_ends]))


def nearest_marked(parent: IntArray, marked: BoolArray) -> IntArray:
    """Return each element's nearest marked ancestor, or itself. Pointer doubling keeps a long feeder quick."""
    nearest = np.where(marked, np.arange(len(parent)), parent)
    while not marked[nearest].all():
        nearest = nearest[nearest]
    return nearest


def _preorder(parent: IntArray, top_down: IntArray) -> tuple[IntArray, IntArray]:
    """Return each element's position in preorder, and the size of its subtree."""
    children, parents = top_down.tolist(), parent[top_down].tolist()
    size = [1] * len(parent)
    offset = [0] * len(parent)
    for child, above in zip(reversed(children), reversed(parents), strict=True):
        offset[child] = size[above]
        size[above] += size[child]
    for child, above in zip(children, parents, strict=True):
        offset[child] += offset[above]
    return np.array(offset), np.array(size)


def _bypassed(shape: _Shape, lower: IntArray, upper: IntArray, tie_zones: IntArray) -> BoolArray:
    """Return whether each lower zone still reaches a source, over any chain of ties, without the zone above it.

    It does when its link upward and the upper zone's own link upward lie on one cycle. Tarjan and Vishkin's
    method for biconnected components groups the links by that, with one pass over the tree.
    """
    parent, top_down, first, size = shape
    lowest, highest = first.copy(), first.copy()
    for here, there in (tie_zones.T, tie_zones.T[::-1]):
        np.minimum.at(lowest, here, first[there])
        np.maximum.at(highest, here, first[there])
    low, high = lowest.tolist(), highest.tolist()
    zone_above = np.full(len(parent), NOTHING)
    zone_above[lower] = upper
    bottom_up = top_down[zone_above[top_down] != NOTHING][::-1]
    for child, above in zip(bottom_up.tolist(), zone_above[bottom_up].tolist(), strict=True):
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
