"""The network in parts that can be worked out alone, and a tree that is made of copies of them.

A *district* is a feeder, or the feeders that exchange load in some year. What a fault does depends only on the
switchgear of its own district, and on the ties that end there. So each tie between two districts is cut into two
halves that lead to the sources. Many copies, each with other switchgear, then take one pass over one tree.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.arrays import IntArray, ranges
from planner.reliability.faults import FaultTree, Zones
from planner.study.actions import AUTOMATE
from planner.study.network import Network
from planner.study.switchgear import FROM_END, TO_END, Upgrade, is_ever_a_tie
from planner.study.topology import CLOSED, NOTHING


class Members(NamedTuple):
    """The nodes, sections or ties of some copies of districts, one copy after another."""

    position: IntArray  # in the network
    copy: IntArray  # the number of the district's copy


class Grouped:
    """Positions grouped by their district. One that has no district is left out."""

    def __init__(self, district: IntArray, district_count: int) -> None:
        self._order = np.argsort(district, kind="stable")
        self._starts = np.searchsorted(district[self._order], np.arange(district_count + 1))
        self.counts = np.diff(self._starts)  # [district]
        self.rank = np.zeros(len(district), int)  # [thing]: within its district
        self.rank[self._order[self._starts[0] :]] = ranges(0 * self.counts, self.counts)

    def of(self, district: int) -> IntArray:
        return self._order[self._starts[district] : self._starts[district + 1]]

    def of_copies(self, districts: IntArray) -> Members:
        counts = self.counts[districts]
        return Members(self._order[ranges(self._starts[districts], counts)], np.repeat(np.arange(len(counts)), counts))


class Districts:
    """The district of each node and section. A source is in none."""

    def __init__(self, network: Network) -> None:
        self.network, ends = network, network.ends
        is_ever_closed = (network.states == CLOSED).any(axis=0)
        links = ends[is_ever_closed & ~network.is_source[ends].any(axis=1)]
        graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(network.is_source),) * 2)
        self.count, component = connected_components(graph, directed=False)
        leaves_a_source = is_ever_closed & network.is_source[ends[:, FROM_END]]
        self.of_section: IntArray = component[np.where(leaves_a_source, ends[:, TO_END], ends[:, FROM_END])]
        self.of_node: IntArray = np.where(network.is_source, NOTHING, component)
        self.of_element = np.concatenate([self.of_node, self.of_section, [NOTHING]])
        self.nodes, self.sections = Grouped(self.of_node, self.count), Grouped(self.of_section, self.count)
        self._beyond_ties: dict[int, list[int]] = defaultdict(list)  # by the node at their open end
        for tie in np.flatnonzero(is_ever_a_tie(network)).tolist():
            self._beyond_ties[int(ends[tie, TO_END])].append(int(self.of_section[tie]))

    def touched_by(self, upgrade: Upgrade) -> tuple[int, ...]:
        """Return the districts whose faults this upgrade can affect."""
        if upgrade.action is AUTOMATE:
            touched = [self.of_node[upgrade.place], *self._beyond_ties.get(upgrade.place, ())]
        else:
            touched = [self.of_section[upgrade.place], self.of_node[self.network.ends[upgrade.place, TO_END]]]
        return tuple(
            sorted({int(district) for district in touched if district != NOTHING and self.sections.counts[district]})
        )


class CutTree:
    """One year's tree, with the ties between districts cut in two."""

    def __init__(self, districts: Districts, whole: FaultTree) -> None:
        self.districts, root = districts, len(whole.parent) - 1
        sides = districts.of_element[whole.tie_ends]  # [tie, side]
        is_cut = sides[:, 0] != sides[:, 1]
        near_halves = np.column_stack([whole.tie_ends[:, 0], np.where(is_cut, root, whole.tie_ends[:, 1])])
        far_halves = np.column_stack([np.full(is_cut.sum(), root), whole.tie_ends[is_cut, 1]])
        ties = np.append(whole.ties, whole.ties[is_cut])
        self.tree = replace(whole, ties=ties, tie_ends=np.vstack([near_halves, far_halves]))
        self.district_of_tie = np.append(sides[:, 0], sides[is_cut, 1])
        self.ties = Grouped(self.district_of_tie, districts.count)
        self.zone_links = Grouped(districts.of_element[whole.zones.upper], districts.count)
        in_preorder = np.argsort(whole.first)
        self.preorder_rank = np.empty_like(in_preorder)  # [element]: within its district
        self.preorder_rank[in_preorder] = Grouped(districts.of_element[in_preorder], districts.count).rank


class Copies:
    """A tree in which a copy of each of these districts hangs from the root."""

    def __init__(self, cut: CutTree, copied: IntArray) -> None:
        districts, whole = cut.districts, cut.tree
        self.nodes, self.sections = districts.nodes.of_copies(copied), districts.sections.of_copies(copied)
        self.ties, self._whole, self._districts = cut.ties.of_copies(copied), whole, districts
        node_counts, section_counts = districts.nodes.counts[copied], districts.sections.counts[copied]
        self._first_node, self._first_section = (np.cumsum(sizes) - sizes for sizes in (node_counts, section_counts))
        self._root = len(self.nodes.copy) + len(self.sections.copy)

        originals = np.append(self.nodes.position, whole.node_count + self.sections.position)
        copy = np.append(self.nodes.copy, self.sections.copy)
        first = 1 + (self._first_node + self._first_section)[copy] + cut.preorder_rank[originals]
        linking_section, end = np.divmod(whole.link_end[originals], 2)
        link_end = 2 * (self._first_section[copy] + districts.sections.rank[linking_section]) + end
        links, zones = cut.zone_links.of_copies(copied), whole.zones

        def copied_for_each(elements: IntArray) -> IntArray:
            return np.append(self.elements(elements[originals], copy), self._root)

        lower, upper = (self.elements(values[links.position], links.copy) for values in (zones.lower, zones.upper))
        self.tree = FaultTree(
            node_count=len(self.nodes.copy),
            parent=copied_for_each(whole.parent),
            first=np.append(first, 0),
            size=np.append(whole.size[originals], self._root + 1),
            top_down=np.argsort(first),
            link_end=np.append(np.where(whole.link_end[originals] == NOTHING, NOTHING, link_end), NOTHING),
            is_protected=np.append(whole.is_protected[originals], True),
            has_switch=np.append(whole.has_switch[originals], True),
            tripped=copied_for_each(whole.tripped),
            in_service=whole.in_service[self.sections.position],
            ties=whole.ties[self.ties.position],
            tie_ends=self.elements(whole.tie_ends[self.ties.position], self.ties.copy[:, None]),
            is_remote_tie=np.zeros(len(self.ties.copy), bool),
            zones=Zones(copied_for_each(zones.of_element), lower, upper, zones.is_bypassed[links.position]),
            remote_zones=None,
        )

    def elements(self, originals: IntArray, copy: IntArray) -> IntArray:
        """Return the number that each element of the whole tree has in that copy. A source becomes the root."""
        districts, node_count = self._districts, self._whole.node_count
        as_node = self._first_node[copy] + districts.nodes.rank.take(originals, mode="clip")
        as_section = self._first_section[copy] + districts.sections.rank.take(originals - node_count, mode="clip")
        numbers = np.where(originals < node_count, as_node, len(self.nodes.copy) + as_section)
        return np.where(districts.of_element[originals] == NOTHING, self._root, numbers)
