"""What ties with limits pick up, once a faulted zone is cut out.

Below that zone hang *pieces*, each a whole subtree. They fall into *blocks*, which switches and open points bound. The
ties that lead in take turns, and each takes the lightest bordering block that fits, until none does.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.reliability.faults import FaultTree, nearest_marked
from planner.study.network import Network

_TELLING_DECIMALS = 6  # of a load in kW
_ROUNDING_KW = 1e-6


class Area(NamedTuple):
    """Pieces that ties join. What happens in one area has no bearing on another."""

    pieces: tuple[int, ...]
    entries: tuple[tuple[int, int], ...]  # in their turns: a tie that leads in, and the zone that it leads to
    inner_ties: tuple[int, ...]


class Block(NamedTuple):
    below: list[int]  # the tops of the blocks that hang from it
    tie_ends: list[tuple[int, int]]  # a tie, and the zone at its other end


class TieLayout:
    """The part of the work that does not depend on loads. A tie goes by its position in `tree.ties`."""

    def __init__(self, network: Network, tree: FaultTree, limits_kw: FloatArray) -> None:
        """`limits_kw` is [tie]."""
        self.tree, zones = tree, tree.zones
        self.first, self.last = tree.first.tolist(), (tree.first + tree.size - 1).tolist()
        self._tie_ids = network.section_ids[tree.ties].tolist()
        self._tie_zones: list[list[int]] = zones.of_element[tree.tie_ends].tolist()
        ends = [
            (self.first[zone], tie, side) for tie, own in enumerate(self._tie_zones) for side, zone in enumerate(own)
        ]
        self._ends = sorted(ends)  # in preorder
        by_upper = np.lexsort((tree.first[zones.lower], zones.upper))
        self._lower, self._upper = zones.lower[by_upper].tolist(), zones.upper[by_upper].tolist()
        self.block_top: list[int] = nearest_marked(tree.parent, tree.has_switch).tolist()
        self.zone_above: list[int] = zones.of_element[tree.parent].tolist()
        self._blocks: dict[int, Block] = {}
        self._set_limits(limits_kw)

    def with_limits(self, limits_kw: FloatArray) -> "TieLayout":
        """Return a copy that shares all that does not depend on the limits."""
        layout = copy(self)
        layout._set_limits(limits_kw)
        return layout

    def _set_limits(self, limits_kw: FloatArray) -> None:
        self.limits_kw: list[float] = limits_kw.tolist()
        turns = sorted(range(len(self._tie_ids)), key=lambda tie: (-self.limits_kw[tie], self._tie_ids[tie]))
        self._turn = {tie: turn for turn, tie in enumerate(turns)}
        self._areas: dict[int, list[Area]] = {}
        self.least_limit_kw = self._least_limits()

    def _least_limits(self) -> FloatArray:
        """[element]: of the ties that end at or below it."""
        least, parent = np.full(len(self.first), np.inf), self.tree.parent.tolist()
        reached: set[int] = set()
        for limit_kw, own in sorted(zip(self.limits_kw, self._tie_zones, strict=True)):
            for element in own if limit_kw < math.inf else ():
                while element not in reached:
                    reached.add(element)
                    least[element], element = limit_kw, parent[element]
        return least

    def pieces_below(self, zone: int) -> list[int]:
        """In preorder."""
        return self._lower[bisect_left(self._upper, zone) : bisect_right(self._upper, zone)]

    def _ends_between(self, low: int, high: int) -> list[tuple[int, int, int]]:
        return self._ends[bisect_left(self._ends, (low,)) : bisect_left(self._ends, (high + 1,))]

    def piece_of(self, zone: int, pieces: list[int] | tuple[int, ...]) -> int | None:
        """The one that it lies in. The pieces are in preorder."""
        position = bisect_right(pieces, self.first[zone], key=self.first.__getitem__) - 1
        return pieces[position] if position >= 0 and self.first[zone] <= self.last[pieces[position]] else None

    def areas_below(self, faulted: int) -> list[Area]:
        """Those that some tie leads into."""
        if faulted not in self._areas:
            self._areas[faulted] = self._find_areas(faulted)
        return self._areas[faulted]

    def _find_areas(self, faulted: int) -> list[Area]:
        pieces, low, high = self.pieces_below(faulted), self.first[faulted], self.last[faulted]
        entries: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by piece
        links: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by piece: a tie, and the piece beyond it
        for _, tie, side in self._ends_between(low + 1, high):
            here, there = self._tie_zones[tie][side], self._tie_zones[tie][1 - side]
            piece = self.piece_of(here, pieces)
            assert piece is not None
            if not low <= self.first[there] <= high:
                entries[piece].append((tie, here))
            elif (other := self.piece_of(there, pieces)) is not None:
                links[piece].append((tie, other))
        areas, seen = [], set[int]()
        for start in (piece for piece in list(entries) if piece not in seen):
            joined = [start]
            for piece in joined:
                joined += {other for _, other in links[piece]} - set(joined)
            seen.update(joined)
            leading_in = sorted(
                (entry for piece in joined for entry in entries[piece]), key=lambda own: self._turn[own[0]]
            )
            inner = sorted({tie for piece in joined for tie, _ in links[piece]})
            areas.append(Area(tuple(sorted(joined, key=self.first.__getitem__)), tuple(leading_in), tuple(inner)))
        return areas

    def block(self, top: int) -> Block:
        """A fuse is no bound, so the zones behind one stay with it."""
        if top not in self._blocks:
            block, members = Block([], []), [top]
            for zone in members:
                for lower in self.pieces_below(zone):
                    (block.below if self.block_top[lower] == lower else members).append(lower)
                ends = self._ends_between(self.first[zone], self.first[zone])
                block.tie_ends.extend((tie, self._tie_zones[tie][1 - side]) for _, tie, side in ends)
            self._blocks[top] = block
        return self._blocks[top]


class Turn(NamedTuple):
    """What one tie takes."""

    blocks: set[int]  # their tops
    subtrees: dict[int, int]  # the same as a sum of subtrees, some with a minus: signs, by their tops
    barred: set[int]  # the blocks that it came to, but that an earlier tie had
    inner_room_kw: tuple[float, ...]  # [inner tie]: what it leaves to the next


class Shortfall(NamedTuple):
    """An area that may not be picked up whole."""

    faulted: int
    area: Area
    turns: list[Turn]


class Pickup:
    """With one year's loads. Faults are asked about from the sources down."""

    def __init__(self, layout: TieLayout, load_kw: FloatArray) -> None:
        self.layout, self._below_kw = layout, layout.tree.sums_below(load_kw)
        self._loads_kw: list[float] = self._below_kw.tolist()
        in_blocks_kw = np.bincount(layout.block_top[: len(load_kw)], load_kw, len(self._loads_kw))
        self._block_kw: list[float] = in_blocks_kw.round(_TELLING_DECIMALS).tolist()  # [top]
        self._latest_turns: dict[tuple, Turn] = {}

    def shortfalls(self, known: dict[tuple, list[Turn]]) -> Iterator[Shortfall]:
        """`known` keeps the turns in each area, for another pickup with the same loads and some other limits."""
        layout = self.layout
        for faulted in self._faults_that_may_fall_short().tolist():
            for area in layout.areas_below(faulted):
                limit_kw = min(layout.limits_kw[tie] for tie in (area.entries[0][0], *area.inner_ties))
                if sum(self._loads_kw[piece] for piece in area.pieces) > limit_kw + _ROUNDING_KW:
                    ties = (*(tie for tie, _ in area.entries), *area.inner_ties)
                    key = (area, *(layout.limits_kw[tie] for tie in ties))
                    if key not in known:
                        known[key] = self._turns(area)
                    yield Shortfall(faulted, area, known[key])

    def blocks_taken(self, area: Area) -> dict[int, int]:
        """By the top of each, the tie that it is supplied over."""
        turns = zip(area.entries, self._turns(area), strict=True)
        return {top: tie for (tie, _), turn in turns for top in turn.blocks}

    def _faults_that_may_fall_short(self) -> IntArray:
        tree = self.layout.tree
        zones, elements = tree.zones, len(tree.first)
        within_reach_kw = np.bincount(zones.upper, self._below_kw[zones.lower] * zones.is_bypassed, elements)
        can_fail: BoolArray = np.bincount(tree.zone_of_section[tree.in_service], minlength=elements) > 0
        faults = np.flatnonzero(can_fail & (within_reach_kw > self.layout.least_limit_kw + _ROUNDING_KW))
        return faults[np.argsort(tree.first[faults])]

    def _turns(self, area: Area) -> list[Turn]:
        """A fault further down leaves a smaller area, in which a tie often takes what it took before."""
        layout, turns, taken = self.layout, list[Turn](), set[int]()
        cuts_a_block = any(layout.block_top[piece] != piece for piece in area.pieces)
        inner_room_kw = tuple(layout.limits_kw[tie] for tie in area.inner_ties)
        for entry in area.entries:
            turn = self._latest_turns.get(key := (entry, area.inner_ties, inner_room_kw))
            if turn is None or cuts_a_block or not self._holds_again(turn, area, taken):
                turn = self._latest_turns[key] = self._take(entry, area, taken, inner_room_kw)
            turns.append(turn)
            taken |= turn.blocks
            inner_room_kw = turn.inner_room_kw
        return turns

    def _holds_again(self, turn: Turn, area: Area, taken: set[int]) -> bool:
        """Blocks that did not fit had no say."""
        meets_the_same_ties = turn.barred <= taken and taken.isdisjoint(turn.blocks)
        return meets_the_same_ties and all(self.layout.piece_of(top, area.pieces) is not None for top in turn.subtrees)

    def _take(self, entry: tuple[int, int], area: Area, taken: set[int], inner_room_kw: tuple[float, ...]) -> Turn:
        """Of two ways to a block, that over fewer ties counts. Most of a large network's time is spent in this loop."""
        layout, (own_tie, zone), blocks, barred = self.layout, entry, set[int](), set[int]()
        room_kw = dict(zip(area.inner_ties, inner_room_kw, strict=True)) | {own_tie: layout.limits_kw[own_tie]}
        bordering = [self._offer(zone, (own_tie,), area)]
        while bordering:
            load_kw, _, _, top, ties = heappop(bordering)
            if load_kw > room_kw[own_tie] + _ROUNDING_KW:
                break  # the rest are heavier
            if top in taken:
                barred.add(top)
                continue
            if top in blocks or (area.inner_ties and load_kw > min(map(room_kw.__getitem__, ties)) + _ROUNDING_KW):
                continue
            blocks.add(top)
            for tie in ties:
                room_kw[tie] -= load_kw
            block = layout.block(top)
            for lower in block.below:
                if lower not in blocks:
                    heappush(bordering, (self._block_kw[lower], len(ties), layout.first[lower], lower, ties))
            if top not in area.pieces and layout.zone_above[top] not in blocks:
                heappush(bordering, self._offer(layout.zone_above[top], ties, area))
            for tie, beyond in block.tie_ends:
                if tie in area.inner_ties and tie not in ties:
                    heappush(bordering, self._offer(beyond, (*ties, tie), area))
        return Turn(blocks, self._as_subtrees(blocks), barred, tuple(room_kw[tie] for tie in area.inner_ties))

    def _offer(self, zone: int, ties: tuple[int, ...], area: Area) -> tuple[float, int, int, int, tuple[int, ...]]:
        """The block of a zone, in the order in which blocks are tried."""
        layout = self.layout
        top = layout.block_top[zone]
        if top != zone:
            piece = layout.piece_of(zone, area.pieces)
            assert piece is not None
            if layout.first[top] < layout.first[piece]:  # it hung from the faulted zone by a fuse
                load_kw = self._loads_kw[piece] - sum(self._loads_kw[lower] for lower in layout.block(piece).below)
                return round(load_kw, _TELLING_DECIMALS), len(ties), layout.first[piece], piece, ties
        return self._block_kw[top], len(ties), layout.first[top], top, ties

    def _as_subtrees(self, blocks: set[int]) -> dict[int, int]:
        below = {lower for top in blocks for lower in self.layout.block(top).below}
        return dict.fromkeys(blocks - below, 1) | dict.fromkeys(below - blocks, -1)
