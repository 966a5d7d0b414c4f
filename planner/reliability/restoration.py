"""How the nodes that a fault interrupts get their supply back. Every figure and explanation is read from here.

Each fault sorts those nodes into four *groups*. A group is a sum of subtrees, some with a minus, so that its weight
for all faults at once takes one pass over the tree.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby, repeat
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, ranges
from planner.memo import MEMORY, fingerprint
from planner.reliability.faults import FaultTree, Subtrees, fault_tree
from planner.study.switchgear import TO_END, Switchgear

NOT_INTERRUPTED = -1
_NOISE = 1e-12  # of the total weight


class Back(IntEnum):
    """The four groups of interrupted nodes, by how their supply comes back."""

    REMOTELY = 0
    AFTER_ISOLATING = 1
    OVER_A_TIE = 2
    AFTER_THE_REPAIR = 3


NO_SUBTREES = Subtrees.of(np.zeros(0, int), np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Restoration:
    tree: FaultTree
    groups: tuple[Subtrees, ...]  # by `Back`

    def weights(self, node_weights: FloatArray) -> FloatArray:
        """Return the total weight of the nodes in each group after a fault on each section, as [group, section]."""
        tree, below = self.tree, self.tree.sums_below(node_weights)
        by_zone = [np.bincount(group.zone, group.sign * below[group.top], len(below)) for group in self.groups]
        weights = np.array([of_group[tree.zone_of_section] for of_group in by_zone], float)
        return np.asarray(weights * (weights > _NOISE * below[-1]))

    def by_node(self, amounts: FloatArray) -> FloatArray:
        """Return for each node the sum of the amounts [group, section] of the groups that it is in."""
        tree, elements = self.tree, len(self.tree.first)
        at_tops = np.zeros(elements)
        for group, by_section in zip(self.groups, amounts, strict=True):
            by_zone = np.bincount(tree.zone_of_section, by_section, elements)
            at_tops += np.bincount(group.top, group.sign * by_zone[group.zone], elements)
        return tree.sums_from_above(at_tops).clip(min=0)

    def group_of_nodes(self, section: int) -> IntArray:
        """Return each node's group after a fault on this section, or NOT_INTERRUPTED."""
        numbers = np.zeros((len(Back), len(self.tree.in_service)))
        numbers[:, section] = np.arange(len(Back)) - NOT_INTERRUPTED
        return np.asarray(self.by_node(numbers).round().astype(int) + NOT_INTERRUPTED)


class TopologyPeriod(NamedTuple):
    """A run of years with the same topology and the same switchgear."""

    tree: FaultTree
    limits_kw: FloatArray  # [tie]
    year_indices: list[int]


def topology_periods_of(switchgear: Switchgear, year_indices: Iterable[int] | None = None) -> Iterator[TopologyPeriod]:
    network = switchgear.network
    for topology, years in groupby(year_indices or range(network.years), network.topologies.__getitem__):
        by_hand = fault_tree(network, topology)
        for _, alike in groupby(years, switchgear.done_by):
            first, *later = alike
            remote_ends = switchgear.remote_ends(first)
            tree = by_hand.with_remote_control(remote_ends, remote_ends[by_hand.ties, TO_END])
            yield TopologyPeriod(tree, switchgear.transfer_kw(first)[tree.ties], [first, *later])


def yearly_restorations(switchgear: Switchgear, year_indices: Iterable[int] | None = None) -> Iterator[Restoration]:
    network = switchgear.network
    for period in topology_periods_of(switchgear, year_indices):
        if not network.has_limited_ties:  # Then loads change nothing.
            yield from repeat(restoration_of(period.tree, NO_SUBTREES), len(period.year_indices))
            continue
        from planner.reliability.pickup import Pickup, TieLayout  # It loads Numba, which takes half a second.

        layout = TieLayout(network, period.tree)
        for year_index in period.year_indices:
            yield restoration_of(period.tree, Pickup(layout, year_index, period.limits_kw).left_dark())


def restoration_in(switchgear: Switchgear, year: int) -> Restoration:
    key = fingerprint("restoration", switchgear.network.key, switchgear.key, year)
    return MEMORY.remember(key, lambda: next(yearly_restorations(switchgear, [year - 1])))


def restoration_of(tree: FaultTree, left_dark: Subtrees) -> Restoration:
    """Return the groups for every fault. `left_dark` is what ties reach but lack the capacity to supply."""
    faulted = np.flatnonzero(tree.can_fail)
    interrupted, cut_off = Subtrees.of(faulted, tree.tripped[faulted]), Subtrees.of(faulted, faulted)
    over_ties = Subtrees.sum([tree.within_reach], [left_dark])
    waiting = Subtrees.sum([cut_off], [over_ties])
    if tree.remote_zones is None:
        return Restoration(tree, (NO_SUBTREES, Subtrees.sum([interrupted], [cut_off]), over_ties, waiting))
    cut_off_remotely = Subtrees.of(faulted, tree.remote_zones.of_element[faulted])
    parts = _parts_for_remote_ties(tree, faulted, left_dark)
    is_below_the_fault = tree.is_within(parts.top, parts.zone)
    groups = (
        Subtrees.sum([interrupted, parts], [cut_off_remotely]),
        Subtrees.sum([cut_off_remotely], [cut_off, parts.only(~is_below_the_fault)]),
        Subtrees.sum([over_ties], [parts.only(is_below_the_fault)]),
        waiting,
    )
    return Restoration(tree, groups)


def _parts_for_remote_ties(tree: FaultTree, faulted: IntArray, left_dark: Subtrees) -> Subtrees:
    """Return for each fault the parts beyond its remote zone that remote ties reach and can supply in full."""
    remote = tree.remote_zones
    assert remote is not None
    by_upper = np.flatnonzero(remote.is_bypassed)[np.argsort(remote.upper[remote.is_bypassed], kind="stable")]
    fault, part = _equal_pairs(remote.of_element[faulted], remote.upper[by_upper])
    parts = Subtrees.of(faulted[fault], remote.lower[by_upper[part]])
    has_to_wait = _nodes_left_dark(tree, parts, left_dark) > 0
    is_picked_up = ~has_to_wait
    # Where some part has to wait, remote ties must reach the others without passing it.
    for zone in np.intersect1d(parts.zone[has_to_wait], parts.zone[~has_to_wait]).tolist():
        others = np.arange(*np.searchsorted(parts.zone, [zone, zone + 1]))
        others = others[~has_to_wait[others]]
        is_picked_up[others] = np.isin(parts.top[others], list(remote_ties_of(tree, zone, parts.top[others].tolist())))
    return parts.only(is_picked_up)


def _nodes_left_dark(tree: FaultTree, parts: Subtrees, dark: Subtrees) -> FloatArray:
    """Return the number of unsupplied nodes in each part. The parts must be in order of zone."""
    term, part = _equal_pairs(dark.zone, parts.zone)
    one, other = parts.top[part], dark.top[term]
    nodes_below = tree.sums_below(np.ones(tree.node_count))  # Two subtrees are either disjoint or nested.
    shared = np.minimum(nodes_below[one], nodes_below[other]) * (
        tree.is_within(one, other) | tree.is_within(other, one)
    )
    return np.bincount(part, shared * dark.sign[term], len(parts.zone)).astype(float)


def _equal_pairs(values: IntArray, ascending: IntArray) -> tuple[IntArray, IntArray]:
    """Return the positions, in either array, of every pair of equal entries."""
    starts = np.searchsorted(ascending, values)
    counts = np.searchsorted(ascending, values, "right") - starts
    return np.repeat(np.arange(len(values)), counts), ranges(starts, counts)


def remote_ties_of(tree: FaultTree, faulted: int, parts: Sequence[int]) -> dict[int, int]:
    """Return the tie that leads in, for each of these parts that remote ties reach without passing any other part."""
    assert tree.remote_zones is not None
    is_beyond = tree.is_within(tree.tie_ends, int(tree.remote_zones.of_element[faulted]))  # [tie, side]
    usable = np.flatnonzero(tree.is_remote_tie & is_beyond.any(axis=1))
    supplied, dark = -1, -2
    sides = np.where(is_beyond[usable], dark, supplied)
    for part in parts:
        sides[tree.is_within(tree.tie_ends[usable], part)] = part
    links = defaultdict(list)
    for section, (one, other) in zip(tree.ties[usable].tolist(), sides.tolist(), strict=True):
        links[one].append((section, other))
        links[other].append((section, one))
    reached, queue = dict[int, int](), [supplied]
    for here in queue:
        for section, there in links[here]:
            if there >= 0 and there not in reached:
                reached[there] = reached.get(here, section)
                queue.append(there)
    return reached
