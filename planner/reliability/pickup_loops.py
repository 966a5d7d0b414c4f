"""The compiled loops of pickup.py.

A *limit* is the rating of an element, under the element's number, or the `transfer_kw` of a tie, under the number of
elements plus the tie's position. Its spare capacity is what it can still take, in kW.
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
STOPPED = 1  # The block at this top stays unsupplied, and the value is the limit that refused it.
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
    """The loads in normal operation. Each array is [element]."""

    below_kw: FloatArray  # at and below it
    in_block_kw: FloatArray  # the part of that in its own block


class _State(NamedTuple):
    """The state of one fault's pickup so far."""

    faulted: int
    limits_kw: FloatArray  # [limit]
    added_kw: FloatArray  # [element]: what earlier ties draw through it
    is_supplied: BoolArray  # [element]
    spare_kw: FloatArray  # [limit]: of those that the present tie's load passes
    upstream: IntArray  # [limit]: the next of those towards the source
    last_limit: IntArray  # [element]: the nearest of those that its load passes


@compiled_soon
def loads_and_least_spare(layout: TreeArrays, node_kw: FloatArray, limits_kw: FloatArray) -> tuple[Loads, FloatArray]:
    """Return the loads, and for each element a load that ties can surely pick up below it, wherever they reach."""
    elements = len(layout.parent)
    below_kw, in_block_kw = np.zeros(elements), np.zeros(elements)
    for node in range(len(node_kw)):
        below_kw[node] = in_block_kw[node] = node_kw[node]
    for element in layout.in_preorder[:0:-1]:
        below_kw[layout.parent[element]] += below_kw[element]
        if not layout.has_switch[element]:
            in_block_kw[layout.parent[element]] += in_block_kw[element]
    path_spare_kw, least_kw = np.full(elements, np.inf), limits_kw[:elements].copy()
    for element in layout.in_preorder[1:]:
        path_spare_kw[element] = min(path_spare_kw[layout.parent[element]], limits_kw[element] - below_kw[element])
    for end in layout.ends:
        tie, side = divmod(end, 2)
        here, there = layout.tie_ends[tie, side], layout.tie_ends[tie, 1 - side]
        least_kw[here] = min(least_kw[here], limits_kw[elements + tie], max(path_spare_kw[there], 0.0))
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
    spare_kw, upstream, last_limit = np.zeros(limits), np.zeros(limits, np.int64), np.zeros(elements, np.int64)
    events, of_the_case, turns_before = [(0, 0, 0, 0)][:0], [(0, 0, 0)][:0], [(0.0, 0, 0, 0)][:0]
    for case in range(len(faulted)):
        limit_kw = limits_kw[lifted[case]]
        if lifted[case] != NONE:
            limits_kw[lifted[case]] = np.inf
        state = _State(faulted[case], limits_kw, added_kw, is_supplied, spare_kw, upstream, last_limit)
        turns = _turns(layout, loads, state)
        # Down a long feeder, one tie often takes the same for fault after fault.
        is_as_before = len(turns) == len(turns_before) == 1 and turns[0] == turns_before[0]
        is_as_before = is_as_before and lifted[case] == lifted[case - 1]
        if not (is_as_before and _still_holds(layout, of_the_case, faulted[case - 1], faulted[case])):
            of_the_case = _pick_up_after_one_fault(layout, loads, state, turns, last_kind == SUPPLIED)
        for kind, element, value in of_the_case:
            if kind <= last_kind:
                events.append((case, kind, element, value))
        limits_kw[lifted[case]], turns_before = limit_kw, turns
    table = np.empty((len(events), 4), np.int64)
    for row, event in enumerate(events):
        table[row, 0], table[row, 1], table[row, 2], table[row, 3] = event
    return table


@compiled
def _turns(layout: TreeArrays, loads: Loads, state: _State) -> Any:
    """Return the ties into the unsupplied area, most spare capacity first, as (−spare kW, rank, end, limit)."""
    turns, low = [(0.0, 0, 0, 0)][:0], layout.first[state.faulted]
    for end in layout.ends[layout.first_end[low] : layout.first_end[low + layout.size[state.faulted]]]:
        tie, side = divmod(end, 2)
        here, there = layout.tie_ends[tie, side], layout.tie_ends[tie, 1 - side]
        if layout.zone[here] != state.faulted and not _is_within(layout, there, state.faulted):
            spare_kw, limit = _spare_to_the_source(layout, loads, state, tie, there)
            if state.limits_kw[layout.tie_ends[tie, 0]] < spare_kw:  # The tie's cable may lie on the unsupplied side.
                spare_kw, limit = state.limits_kw[layout.tie_ends[tie, 0]], layout.tie_ends[tie, 0]
            turn, place = (-round(spare_kw, 6), layout.tie_rank[tie], end, limit), len(turns)
            while place and turn < turns[place - 1]:
                place -= 1
            turns.insert(place, turn)
    return turns


@compiled
def _still_holds(layout: TreeArrays, events: Any, earlier: int, faulted: int) -> bool:
    """Return whether an earlier fault's events apply: this one lies below it, and above every block that they name."""
    for _, element, _ in events:
        if not _is_within(layout, element, faulted) or layout.block_top[element] == layout.block_top[faulted]:
            return False
    return _is_within(layout, faulted, earlier)


@compiled
def _pick_up_after_one_fault(
    layout: TreeArrays, loads: Loads, state: _State, turns: Any, lists_the_supplied: bool
) -> Any:
    """Let the ties take their turns, and return the events as (kind, element, value). `state` is reset at the end."""
    events, supplied, refusals, feeding = [(0, 0, 0)][:0], [0][:0], [(0, 0)][:0], [0][:0]
    for _, _, end, limit in turns:
        tie, side = divmod(end, 2)
        events.append((MATTERED, layout.tie_ends[tie, side], limit))
        feeding.append(layout.tie_ends[tie, 1 - side])
        earlier = len(supplied)
        taken_kw = _take_a_turn(layout, loads, state, tie, side, supplied, refusals)
        _add_to_the_source(layout, state.added_kw, feeding[-1], taken_kw, 1.0)
        for position in range(earlier, len(supplied) * lists_the_supplied):
            events.append((SUPPLIED, supplied[position], tie))
    for element in supplied:
        if not state.is_supplied[layout.parent[element]]:
            events.append((SUBTREE, element, 1))
    for top, limit in refusals:
        events.append((MATTERED if state.is_supplied[top] else STOPPED, top, limit))
    for element in supplied:
        position = layout.first[element] + 1
        while position < layout.first[element] + layout.size[element]:
            child = layout.in_preorder[position]
            position += layout.size[child]
            if not state.is_supplied[child]:
                events.append((SUBTREE, child, -1))
    for element in supplied:
        state.is_supplied[element] = False
    for element in feeding:
        _add_to_the_source(layout, state.added_kw, element, 0.0, 0.0)
    return events


@compiled
def _is_within(layout: TreeArrays, element: int, top: int) -> bool:
    return bool(0 <= layout.first[element] - layout.first[top] < layout.size[top])


@compiled
def _spare_to_the_source(layout: TreeArrays, loads: Loads, state: _State, tie: int, element: int) -> tuple[float, int]:
    """Return the least spare capacity of a tie and of its live end's path to the source, and the limit that has it."""
    limit = len(layout.parent) + tie
    least_kw = state.limits_kw[limit]
    while element != layout.parent[element]:
        load_kw = loads.below_kw[element] + state.added_kw[element]
        if _is_within(layout, state.faulted, element):
            load_kw -= loads.below_kw[state.faulted]
        if state.limits_kw[element] - load_kw < least_kw:
            least_kw, limit = state.limits_kw[element] - load_kw, element
        element = layout.parent[element]
    return max(least_kw, 0.0), limit


@compiled
def _add_to_the_source(layout: TreeArrays, added_kw: FloatArray, element: int, load_kw: float, kept: float) -> None:
    """Add a load to each element from this one up to the source, after multiplying what it had by `kept`."""
    while element != layout.parent[element]:
        added_kw[element] = kept * added_kw[element] + load_kw
        element = layout.parent[element]


@compiled
def _candidate_block(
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
    layout: TreeArrays, loads: Loads, state: _State, tie: int, side: int, supplied: Any, refusals: Any
) -> float:
    """Let a tie take the lightest bordering block that fits, until none does. Return the load that it took."""
    spare_kw, limit = _spare_to_the_source(layout, loads, state, tie, layout.tie_ends[tie, 1 - side])
    state.spare_kw[limit], state.upstream[limit] = spare_kw, NONE
    bordering = [_candidate_block(layout, loads, state.faulted, layout.tie_ends[tie, side], (1, 0.0), limit, NONE)]
    members, taken_kw = [(0, 0, 0.0)], 0.0
    while len(bordering):
        load_kw, ties, _, way_key, top, entry, limit, crossed = heappop(bordering)
        if state.is_supplied[top]:
            continue
        if crossed != NONE:
            transfer = len(layout.parent) + crossed
            limit = _nearest_binding_limit(state, limit, transfer, state.limits_kw[transfer])
        _list_members(layout, loads, top, entry, members)
        refusing = _refusing_limit(state, limit, load_kw, members)
        if refusing != NONE:
            refusals.append((top, refusing))
            continue
        taken_kw += load_kw
        passed = limit
        while passed != NONE:
            state.spare_kw[passed] -= load_kw
            passed = state.upstream[passed]
        for element, before, flow_kw in members:
            limit_before = limit if before == NONE else state.last_limit[before]
            state.last_limit[element] = _nearest_binding_limit(
                state, limit_before, element, state.limits_kw[element] - flow_kw
            )
            state.is_supplied[element] = True
            supplied.append(element)
        for element, _, _ in members:
            _queue_neighbours(layout, loads, state, element, (ties, way_key), bordering)
    return taken_kw


@compiled
def _nearest_binding_limit(state: _State, upstream: int, limit: int, spare_kw: float) -> int:
    """Link this limit to the one upstream and return it; or return that one, if this cannot bind first."""
    if spare_kw >= state.spare_kw[upstream]:
        return upstream
    state.spare_kw[limit], state.upstream[limit] = spare_kw, upstream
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
def _refusing_limit(state: _State, limit: int, load_kw: float, members: Any) -> int:
    """Return the limit that a block would overload most, on its way or within it, or NONE if it fits."""
    most_excess_kw, refusing = ROUNDING_KW, NONE
    while limit != NONE:
        if load_kw - state.spare_kw[limit] > most_excess_kw:
            most_excess_kw, refusing = load_kw - state.spare_kw[limit], limit
        limit = state.upstream[limit]
    for element, _, flow_kw in members:
        if flow_kw - state.limits_kw[element] > most_excess_kw:
            most_excess_kw, refusing = flow_kw - state.limits_kw[element], element
    return refusing


@compiled
def _queue_neighbours(
    layout: TreeArrays, loads: Loads, state: _State, element: int, way: tuple[int, float], bordering: Any
) -> None:
    """Queue the unsupplied blocks above and below an element that was supplied, and those beyond its ties."""
    faulted, limit, parent = state.faulted, state.last_limit[element], layout.parent[element]
    if not state.is_supplied[parent] and layout.zone[parent] != faulted:
        heappush(bordering, _candidate_block(layout, loads, faulted, parent, way, limit, NONE))
    position = layout.first[element] + 1
    while position < layout.first[element] + layout.size[element]:
        child = layout.in_preorder[position]
        position += layout.size[child]
        if not state.is_supplied[child]:
            heappush(bordering, _candidate_block(layout, loads, faulted, child, way, limit, NONE))
    for end in layout.ends[layout.first_end[layout.first[element]] : layout.first_end[layout.first[element] + 1]]:
        tie, side = divmod(end, 2)
        there = layout.tie_ends[tie, 1 - side]
        if _is_within(layout, there, faulted) and layout.zone[there] != faulted and not state.is_supplied[there]:
            further = (way[0] + 1, way[1] * len(layout.tie_rank) + tie)
            heappush(bordering, _candidate_block(layout, loads, faulted, there, further, limit, tie))
