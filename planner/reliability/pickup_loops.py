"""The compiled loops of pickup.py.

A *limit* is the rating of an element, under the element's number, or the `transfer_kw` of a tie, under the number of
elements plus the tie's position. Its *room* is what it can still take, in kW.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.compiled import compiled, compiled_soon

NONE: Any = np.int64(-1)  # With a plain constant, Numba would compile each function that gets it twice.
ROUNDING_KW = 1e-6
# The kinds of event. Each is a row of the case, the kind, an element and a value.
SUBTREE = 0  # What ties supply is the sum of the subtrees at these elements, each times its value of 1 or -1.
STOPPED = 1  # The block at this top stays dark, and the value is the limit that refused it.
MATTERED = 2  # The value is a limit that refused a block which was supplied otherwise, or that set a tie's turn.
SUPPLIED = 3  # This element is supplied over the tie that the value gives.


class TreeArrays(NamedTuple):
    """A fault tree in plain arrays. Each is [element], unless it says otherwise."""

    parent: IntArray
    first: IntArray
    size: IntArray
    in_preorder: IntArray  # [position]: the element
    has_switch: BoolArray
    zone: IntArray
    block_top: IntArray
    tie_ends: IntArray  # [tie, side]
    tie_rank: IntArray  # [tie]: by its id as text
    ends: IntArray  # 2 × tie + side, in the preorder of their elements
    first_end: IntArray  # [position]: where those of that position start among `ends`


class Loads(NamedTuple):
    """Each is [element], in normal operation."""

    below_kw: FloatArray  # at and below it
    in_block_kw: FloatArray  # the part of that in its own block


class _Work(NamedTuple):
    """What one fault's pickup has done so far."""

    faulted: int
    limits_kw: FloatArray  # [limit]
    added_kw: FloatArray  # [element]: what earlier ties draw through it
    is_supplied: BoolArray  # [element]
    room_kw: FloatArray  # [limit]: of those that the present tie's load passes
    upstream: IntArray  # [limit]: the next of those towards the source
    last_limit: IntArray  # [element]: the nearest of those that its load passes


@compiled_soon
def loads_and_least_room(layout: TreeArrays, node_kw: FloatArray, limits_kw: FloatArray) -> tuple[Loads, FloatArray]:
    """Return the loads, and for each element a load that ties can surely pick up below it, wherever they reach."""
    elements = len(layout.parent)
    below_kw, in_block_kw = np.zeros(elements), np.zeros(elements)
    for node in range(len(node_kw)):
        below_kw[node] = in_block_kw[node] = node_kw[node]
    for element in layout.in_preorder[:0:-1]:
        below_kw[layout.parent[element]] += below_kw[element]
        if not layout.has_switch[element]:
            in_block_kw[layout.parent[element]] += in_block_kw[element]
    path_room_kw, least_kw = np.full(elements, np.inf), limits_kw[:elements].copy()
    for element in layout.in_preorder[1:]:
        path_room_kw[element] = min(path_room_kw[layout.parent[element]], limits_kw[element] - below_kw[element])
    for end in layout.ends:
        tie, side = divmod(end, 2)
        here, there = layout.tie_ends[tie, side], layout.tie_ends[tie, 1 - side]
        least_kw[here] = min(least_kw[here], limits_kw[elements + tie], max(path_room_kw[there], 0.0))
    for element in layout.in_preorder[:0:-1]:
        least_kw[layout.parent[element]] = min(least_kw[layout.parent[element]], least_kw[element])
    return Loads(below_kw, in_block_kw), least_kw


@compiled_soon
def pick_up(
    layout: TreeArrays, loads: Loads, limits_kw: FloatArray, faulted: IntArray, lifted: IntArray, last_kind: int
) -> IntArray:
    """Return the events of each case, up to `last_kind`. A case is a faulted zone, and a limit to lift or NONE."""
    elements, limits = len(layout.parent), len(limits_kw)
    limits_kw, added_kw, is_supplied = limits_kw.copy(), np.zeros(elements), np.zeros(elements, np.bool_)
    room_kw, upstream, last_limit = np.zeros(limits), np.zeros(limits, np.int64), np.zeros(elements, np.int64)
    events, of_the_case, turns_before = [(0, 0, 0, 0)][:0], [(0, 0, 0)][:0], [(0.0, 0, 0, 0)][:0]
    for case in range(len(faulted)):
        limit_kw = limits_kw[lifted[case]]
        if lifted[case] != NONE:
            limits_kw[lifted[case]] = np.inf
        work = _Work(faulted[case], limits_kw, added_kw, is_supplied, room_kw, upstream, last_limit)
        turns = _turns(layout, loads, work)
        # Down a long feeder, one tie often takes the same for fault after fault.
        is_as_before = len(turns) == len(turns_before) == 1 and turns[0] == turns_before[0]
        is_as_before = is_as_before and lifted[case] == lifted[case - 1]
        if not (is_as_before and _still_holds(layout, of_the_case, faulted[case - 1], faulted[case])):
            of_the_case = _pick_up_after_one_fault(layout, loads, work, turns, last_kind == SUPPLIED)
        for kind, element, value in of_the_case:
            if kind <= last_kind:
                events.append((case, kind, element, value))
        limits_kw[lifted[case]], turns_before = limit_kw, turns
    table = np.empty((len(events), 4), np.int64)
    for row, event in enumerate(events):
        table[row, 0], table[row, 1], table[row, 2], table[row, 3] = event
    return table


@compiled
def _turns(layout: TreeArrays, loads: Loads, work: _Work) -> Any:
    """Return the ties that lead into the dark, the most spare first: minus that, the rank, the end and the limit."""
    turns, low = [(0.0, 0, 0, 0)][:0], layout.first[work.faulted]
    for end in layout.ends[layout.first_end[low] : layout.first_end[low + layout.size[work.faulted]]]:
        tie, side = divmod(end, 2)
        here, there = layout.tie_ends[tie, side], layout.tie_ends[tie, 1 - side]
        if layout.zone[here] != work.faulted and not _is_within(layout, there, work.faulted):
            spare_kw, limit = _room_to_the_source(layout, loads, work, tie, there)
            if work.limits_kw[layout.tie_ends[tie, 0]] < spare_kw:  # The tie's own cable may lie on the dark side.
                spare_kw, limit = work.limits_kw[layout.tie_ends[tie, 0]], layout.tie_ends[tie, 0]
            turn, place = (-round(spare_kw, 6), layout.tie_rank[tie], end, limit), len(turns)
            while place and turn < turns[place - 1]:
                place -= 1
            turns.insert(place, turn)
    return turns


@compiled
def _still_holds(layout: TreeArrays, events: Any, earlier: int, faulted: int) -> bool:
    """Return whether a fault lies below an earlier one, and above every block that the tie came to after that."""
    for _, element, _ in events:
        if not _is_within(layout, element, faulted) or layout.block_top[element] == layout.block_top[faulted]:
            return False
    return _is_within(layout, faulted, earlier)


@compiled
def _pick_up_after_one_fault(
    layout: TreeArrays, loads: Loads, work: _Work, turns: Any, lists_the_supplied: bool
) -> Any:
    """Return its events, without the case. `work` is left as it was found."""
    events, supplied, refusals, feeding = [(0, 0, 0)][:0], [0][:0], [(0, 0)][:0], [0][:0]
    for _, _, end, limit in turns:
        tie, side = divmod(end, 2)
        events.append((MATTERED, layout.tie_ends[tie, side], limit))
        feeding.append(layout.tie_ends[tie, 1 - side])
        earlier = len(supplied)
        taken_kw = _take_a_turn(layout, loads, work, tie, side, supplied, refusals)
        _add_to_the_source(layout, work.added_kw, feeding[-1], taken_kw, 1.0)
        for position in range(earlier, len(supplied) * lists_the_supplied):
            events.append((SUPPLIED, supplied[position], tie))
    for element in supplied:
        if not work.is_supplied[layout.parent[element]]:
            events.append((SUBTREE, element, 1))
    for top, limit in refusals:
        events.append((MATTERED if work.is_supplied[top] else STOPPED, top, limit))
    for element in supplied:
        position = layout.first[element] + 1
        while position < layout.first[element] + layout.size[element]:
            child = layout.in_preorder[position]
            position += layout.size[child]
            if not work.is_supplied[child]:
                events.append((SUBTREE, child, -1))
    for element in supplied:
        work.is_supplied[element] = False
    for element in feeding:
        _add_to_the_source(layout, work.added_kw, element, 0.0, 0.0)
    return events


@compiled
def _is_within(layout: TreeArrays, element: int, top: int) -> bool:
    return bool(0 <= layout.first[element] - layout.first[top] < layout.size[top])


@compiled
def _room_to_the_source(layout: TreeArrays, loads: Loads, work: _Work, tie: int, element: int) -> tuple[float, int]:
    """Return the least room of a tie and of the path from its live end to the source, and the limit that has it."""
    limit = len(layout.parent) + tie
    least_kw = work.limits_kw[limit]
    while element != layout.parent[element]:
        load_kw = loads.below_kw[element] + work.added_kw[element]
        if _is_within(layout, work.faulted, element):
            load_kw -= loads.below_kw[work.faulted]
        if work.limits_kw[element] - load_kw < least_kw:
            least_kw, limit = work.limits_kw[element] - load_kw, element
        element = layout.parent[element]
    return max(least_kw, 0.0), limit


@compiled
def _add_to_the_source(layout: TreeArrays, added_kw: FloatArray, element: int, load_kw: float, kept: float) -> None:
    while element != layout.parent[element]:
        added_kw[element] = kept * added_kw[element] + load_kw
        element = layout.parent[element]


@compiled
def _offer(
    layout: TreeArrays, loads: Loads, faulted: int, entry: int, way: tuple[int, float], limit: int, tie: int
) -> Any:
    """Return the block that is entered at this element, as a tuple that sorts in the order in which blocks are tried.

    `way` has the number of ties that lead there, and a key of which they are. `tie` is one that is crossed to enter.
    """
    top = layout.block_top[entry]
    if top == layout.block_top[faulted]:  # It hung from the faulted zone by a fuse.
        top = entry
        while layout.zone[layout.parent[top]] != faulted:
            top = layout.parent[top]
    return round(loads.in_block_kw[top], 6), way[0], layout.first[top], way[1], top, entry, limit, tie


@compiled
def _take_a_turn(
    layout: TreeArrays, loads: Loads, work: _Work, tie: int, side: int, supplied: Any, refusals: Any
) -> float:
    """Let a tie take the lightest bordering block that fits, until none does. Return the load that it took."""
    room_kw, limit = _room_to_the_source(layout, loads, work, tie, layout.tie_ends[tie, 1 - side])
    work.room_kw[limit], work.upstream[limit] = room_kw, NONE
    bordering = [_offer(layout, loads, work.faulted, layout.tie_ends[tie, side], (1, 0.0), limit, NONE)]
    members, taken_kw = [(0, 0, 0.0)], 0.0
    while len(bordering):
        load_kw, ties, _, way_key, top, entry, limit, crossed = heappop(bordering)
        if work.is_supplied[top]:
            continue
        if crossed != NONE:
            transfer = len(layout.parent) + crossed
            limit = _passing(work, limit, transfer, work.limits_kw[transfer])
        _list_members(layout, loads, top, entry, members)
        refusing = _refusing_limit(work, limit, load_kw, members)
        if refusing != NONE:
            refusals.append((top, refusing))
            continue
        taken_kw += load_kw
        passed = limit
        while passed != NONE:
            work.room_kw[passed] -= load_kw
            passed = work.upstream[passed]
        for element, before, flow_kw in members:
            limit_before = limit if before == NONE else work.last_limit[before]
            work.last_limit[element] = _passing(work, limit_before, element, work.limits_kw[element] - flow_kw)
            work.is_supplied[element] = True
            supplied.append(element)
        for element, _, _ in members:
            _offer_its_neighbours(layout, loads, work, element, (ties, way_key), bordering)
    return taken_kw


@compiled
def _passing(work: _Work, upstream: int, limit: int, room_kw: float) -> int:
    """Return the nearest limit beyond this one. One with more room than that upstream of it can never bind first."""
    if room_kw >= work.room_kw[upstream]:
        return upstream
    work.room_kw[limit], work.upstream[limit] = room_kw, upstream
    return limit


@compiled
def _list_members(layout: TreeArrays, loads: Loads, top: int, entry: int, members: Any) -> None:
    """List a block's elements outward from its entry, each with the one before it and the load that it would carry."""
    members.clear()
    members.append((entry, NONE, loads.in_block_kw[top]))
    done = 0
    while done < len(members):
        element, before, _ = members[done]
        done += 1
        if element != top and layout.parent[element] != before:
            members.append((layout.parent[element], element, loads.in_block_kw[top] - loads.in_block_kw[element]))
        position = layout.first[element] + 1
        while position < layout.first[element] + layout.size[element]:
            child = layout.in_preorder[position]
            position += layout.size[child]
            if child != before and not layout.has_switch[child]:
                members.append((child, element, loads.in_block_kw[child]))


@compiled
def _refusing_limit(work: _Work, limit: int, load_kw: float, members: Any) -> int:
    """Return the limit that a block would overload most, on its way or within it, or NONE if it fits."""
    most_excess_kw, refusing = ROUNDING_KW, NONE
    while limit != NONE:
        if load_kw - work.room_kw[limit] > most_excess_kw:
            most_excess_kw, refusing = load_kw - work.room_kw[limit], limit
        limit = work.upstream[limit]
    for element, _, flow_kw in members:
        if flow_kw - work.limits_kw[element] > most_excess_kw:
            most_excess_kw, refusing = flow_kw - work.limits_kw[element], element
    return refusing


@compiled
def _offer_its_neighbours(
    layout: TreeArrays, loads: Loads, work: _Work, element: int, way: tuple[int, float], bordering: Any
) -> None:
    """Offer the dark blocks above and below an element that was supplied, and those beyond its ties."""
    faulted, limit, parent = work.faulted, work.last_limit[element], layout.parent[element]
    if not work.is_supplied[parent] and layout.zone[parent] != faulted:
        heappush(bordering, _offer(layout, loads, faulted, parent, way, limit, NONE))
    position = layout.first[element] + 1
    while position < layout.first[element] + layout.size[element]:
        child = layout.in_preorder[position]
        position += layout.size[child]
        if not work.is_supplied[child]:
            heappush(bordering, _offer(layout, loads, faulted, child, way, limit, NONE))
    for end in layout.ends[layout.first_end[layout.first[element]] : layout.first_end[layout.first[element] + 1]]:
        tie, side = divmod(end, 2)
        there = layout.tie_ends[tie, 1 - side]
        if _is_within(layout, there, faulted) and layout.zone[there] != faulted and not work.is_supplied[there]:
            further = (way[0] + 1, way[1] * len(layout.tie_rank) + tie)
            heappush(bordering, _offer(layout, loads, faulted, there, further, limit, tie))
