"""How the nodes that a fault interrupts get their supply back. Every figure and every story is read from here.

Each fault sorts those nodes into four *groups*. A group is a sum of subtrees, some with a minus, so that its weight
for all faults at once takes one pass over the tree.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby, repeat
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, ranges
from planner.memo import MEMORY, fingerprint
from planner.reliability.faults import FaultTree, fault_tree
from planner.reliability.pickup import Pickup, Shortfall, TieLayout, Turn
from planner.study.network import Network

NOT_INTERRUPTED = -1
_NOISE = 1e-12  # of the total weight


class Back(IntEnum):
    """The groups."""

    REMOTELY = 0
    AFTER_ISOLATING = 1
    OVER_A_TIE = 2
    AFTER_THE_REPAIR = 3


class Subtrees(NamedTuple):
    """Each is [term]: for a fault in this zone, the nodes at and below this top count with this sign."""

    zone: IntArray
    top: IntArray
    sign: FloatArray

    @classmethod
    def of(cls, zones: IntArray, tops: IntArray) -> "Subtrees":
        return cls(zones, tops, np.ones(len(zones)))

    def only(self, kept: BoolArray) -> "Subtrees":
        return Subtrees(self.zone[kept], self.top[kept], self.sign[kept])


def _sum(added: Sequence[Subtrees], taken_off: Sequence[Subtrees] = ()) -> Subtrees:
    terms = [*added, *(own._replace(sign=-own.sign) for own in taken_off)]
    return Subtrees(*map(np.concatenate, zip(*terms, strict=True)))


_NO_SUBTREES = Subtrees.of(np.zeros(0, int), np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Restoration:
    tree: FaultTree
    groups: tuple[Subtrees, ...]  # by `Back`

    def weights(self, node_weights: FloatArray) -> FloatArray:
        """[group, section]"""
        tree, below = self.tree, self.tree.sums_below(node_weights)
        by_zone = [np.bincount(own.zone, own.sign * below[own.top], len(below)) for own in self.groups]
        weights = np.array([own[tree.zone_of_section] for own in by_zone], float)
        return np.asarray(weights * (weights > _NOISE * below[-1]))

    def by_node(self, amounts: FloatArray) -> FloatArray:
        """[node]: the sum of the amounts [group, section] of the groups that it is in."""
        tree, elements = self.tree, len(self.tree.first)
        at_tops = np.zeros(elements)
        for own, by_section in zip(self.groups, amounts, strict=True):
            by_zone = np.bincount(tree.zone_of_section, by_section, elements)
            at_tops += np.bincount(own.top, own.sign * by_zone[own.zone], elements)
        return tree.sums_from_above(at_tops).clip(min=0)

    def group_of_nodes(self, section: int) -> IntArray:
        """[node], for one fault."""
        numbers = np.zeros((len(Back), len(self.tree.in_service)))
        numbers[:, section] = np.arange(len(Back)) - NOT_INTERRUPTED
        return np.asarray(self.by_node(numbers).round().astype(int) + NOT_INTERRUPTED)


def yearly_restorations(network: Network) -> Iterator[Restoration]:
    for tree, year_indices in trees_of(network):
        for (restoration,) in restorations_of(network, tree, [network.transfer_kw], year_indices):
            yield restoration


def trees_of(network: Network) -> Iterator[tuple[FaultTree, list[int]]]:
    """Yield the tree of each run of years with the same topology, and those years, counted from 0."""
    for topology, year_indices in groupby(range(network.years), network.topologies.__getitem__):
        yield fault_tree(network, topology), list(year_indices)


def restorations_of(
    network: Network, tree: FaultTree, limits_kw: Sequence[FloatArray], year_indices: Sequence[int]
) -> Iterator[list[Restoration]]:
    """Yield for each of these years one restoration for each array [section] of limits on the ties."""
    if all((transfer_kw[tree.ties] == np.inf).all() for transfer_kw in limits_kw):  # Then loads change nothing.
        yield from repeat([_restoration(tree, [])] * len(limits_kw), len(year_indices))
        return
    first_layout = TieLayout(network, tree, limits_kw[0])
    layouts = [first_layout, *map(first_layout.with_limits, limits_kw[1:])]
    for year_index in year_indices:
        known: dict[tuple, list[Turn]] = {}
        pickups = (Pickup(layout, network.load_kw[year_index]) for layout in layouts)
        yield [_restoration(tree, list(pickup.shortfalls(known))) for pickup in pickups]


def restoration_in(network: Network, year: int) -> Restoration:
    def build() -> Restoration:
        tree = fault_tree(network, network.topologies[year - 1])
        return next(restorations_of(network, tree, [network.transfer_kw], [year - 1]))[0]

    return MEMORY.remember(fingerprint("restoration", network.key, year), build)


def _restoration(tree: FaultTree, shortfalls: Sequence[Shortfall]) -> Restoration:
    zones = tree.zones
    can_fail = np.bincount(tree.zone_of_section[tree.in_service], minlength=len(tree.first)) > 0
    faulted = np.flatnonzero(can_fail)
    left_dark = _left_dark(shortfalls)
    interrupted, cut_off = Subtrees.of(faulted, tree.tripped[faulted]), Subtrees.of(faulted, faulted)
    within_reach = Subtrees.of(zones.upper, zones.lower).only(zones.is_bypassed & can_fail[zones.upper])
    over_ties = _sum([within_reach], [left_dark])
    waiting = _sum([cut_off], [over_ties])
    if tree.remote_zones is None:
        return Restoration(tree, (_NO_SUBTREES, _sum([interrupted], [cut_off]), over_ties, waiting))
    cut_off_remotely = Subtrees.of(faulted, tree.remote_zones.of_element[faulted])
    parts = _parts_for_remote_ties(tree, faulted, left_dark)
    is_below_the_fault = tree.is_within(parts.top, parts.zone)
    groups = (
        _sum([interrupted, parts], [cut_off_remotely]),
        _sum([cut_off_remotely], [cut_off, parts.only(~is_below_the_fault)]),
        _sum([over_ties], [parts.only(is_below_the_fault)]),
        waiting,
    )
    return Restoration(tree, groups)


def _left_dark(shortfalls: Sequence[Shortfall]) -> Subtrees:
    terms = [(own.faulted, piece, 1) for own in shortfalls for piece in own.area.pieces]
    terms += [
        (own.faulted, top, -sign) for own in shortfalls for turn in own.turns for top, sign in turn.subtrees.items()
    ]
    zones, tops, signs = np.array(terms, int).reshape(-1, 3).T
    return Subtrees(zones, tops, signs.astype(float))


def _parts_for_remote_ties(tree: FaultTree, faulted: IntArray, left_dark: Subtrees) -> Subtrees:
    """For each fault, the parts beyond its remote zone that remote ties reach, and in which no node has to wait."""
    remote = tree.remote_zones
    assert remote is not None
    by_upper = np.flatnonzero(remote.is_bypassed)[np.argsort(remote.upper[remote.is_bypassed], kind="stable")]
    fault, part = _equal_pairs(remote.of_element[faulted], remote.upper[by_upper])
    parts = Subtrees.of(faulted[fault], remote.lower[by_upper[part]])
    has_to_wait = _nodes_left_dark(tree, parts, left_dark) > 0
    is_picked_up = ~has_to_wait
    for zone in np.intersect1d(parts.zone[has_to_wait], parts.zone[is_picked_up]).tolist():
        own = np.arange(*np.searchsorted(parts.zone, [zone, zone + 1]))
        own = own[is_picked_up[own]]
        is_picked_up[own] = np.isin(parts.top[own], list(remote_ties_of(tree, zone, parts.top[own].tolist())))
    return parts.only(is_picked_up)


def _nodes_left_dark(tree: FaultTree, parts: Subtrees, dark: Subtrees) -> FloatArray:
    """[part]. Two subtrees either lie apart or one holds the other. The parts are in order of zone."""
    term, part = _equal_pairs(dark.zone, parts.zone)
    one, other = parts.top[part], dark.top[term]
    nodes_below = tree.sums_below(np.ones(tree.node_count))
    shared = np.minimum(nodes_below[one], nodes_below[other]) * (
        tree.is_within(one, other) | tree.is_within(other, one)
    )
    return np.bincount(part, shared * dark.sign[term], len(parts.zone)).astype(float)


def _equal_pairs(values: IntArray, ascending: IntArray) -> tuple[IntArray, IntArray]:
    """The positions, in either array, of every pair of equal entries."""
    starts = np.searchsorted(ascending, values)
    counts = np.searchsorted(ascending, values, "right") - starts
    return np.repeat(np.arange(len(values)), counts), ranges(starts, counts)


def remote_ties_of(tree: FaultTree, faulted: int, parts: Sequence[int]) -> dict[int, int]:
    """For each of these parts that remote ties reach without passing any other part, the section that leads in."""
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
