"""The compiled loops of a knapsack. A *filling* is a set of items whose shares of the room sum to 1 at most.

The items of a menu stand together, and a filling has one of them at most. Lower values are better. Each filling that a
search makes is an earlier one, its *parent*, with one more item.
"""

import heapq

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.compiled import compiled

_EMPTY = 0  # the filling with no item
_NO_SHARE = 1e-100  # An item that takes no room counts as taking this, which even a full filling has left.


@compiled
def best_filling(menus: IntArray, shares: FloatArray, values: FloatArray, most: int) -> tuple[float, BoolArray]:
    """Return a value that no filling is below, and which items the best one found has.

    This is Nemhauser and Ullmann's list of undominated fillings. Menus join in order of their value for the room, and
    a filling is dropped once the later ones could not make it the best. The two results agree unless more than `most`
    fillings had to be made.
    """
    queue = _menus_by_promise(menus, shares, values)
    used, worth, parents, items = [0.0], [0.0], [_EMPTY], [0]
    alive, best, lowest = [_EMPTY], _EMPTY, 0.0
    while queue:
        rate, first, end = heapq.heappop(queue)
        alive = [filling for filling in alive if worth[filling] + (1 - used[filling] + _NO_SHARE) * rate < worth[best]]
        if not alive or len(used) > most:
            for filling in alive:
                lowest = min(lowest, worth[filling] + (1 - used[filling] + _NO_SHARE) * rate)
            break
        earlier = alive
        for item in range(first, end):
            merged, least, at = [_EMPTY][:0], np.inf, 0
            for parent in earlier:
                share, value = used[parent] + shares[item], worth[parent] + values[item]
                if share > 1 or values[item] >= 0:
                    break
                while at < len(alive) and used[alive[at]] <= share:
                    if worth[alive[at]] < least:
                        merged.append(alive[at])
                        least = worth[alive[at]]
                    at += 1
                if value < least:
                    if value < worth[best]:
                        best = len(used)
                    merged.append(len(used))
                    used.append(share)
                    worth.append(value)
                    parents.append(parent)
                    items.append(item)
                    least = value
            for filling in alive[at:]:
                if worth[filling] < least:
                    merged.append(filling)
            alive = merged
    lowest, is_taken = min(lowest, worth[best]), np.zeros(len(menus), np.bool_)
    while best != _EMPTY:
        is_taken[items[best]] = True
        best = parents[best]
    return lowest, is_taken


@compiled
def _menus_by_promise(menus: IntArray, shares: FloatArray, values: FloatArray) -> list[tuple[float, int, int]]:
    """Return a heap of the menus that can lower the value: the best value for a whole room, the first item, the end."""
    queue, first, rate = [(0.0, 0, 0)], 0, 0.0
    for item in range(len(menus)):
        rate = min(rate, values[item] / max(shares[item], _NO_SHARE))
        if item + 1 == len(menus) or menus[item + 1] != menus[item]:
            if rate < 0:
                queue.append((rate, first, item + 1))
            first, rate = item + 1, 0.0
    heapq.heapify(queue)
    return queue


@compiled
def fillings_in_order(
    next_menu: IntArray, shares: FloatArray, values: FloatArray, steps: int, highest: float, most: int, work_each: int
) -> tuple[IntArray, IntArray, float]:
    """List up to `most` fillings with values up to `highest`, the best first.

    `next_menu` has, for each item, the first item of the menu after its own.
    Return their items one after another, where each filling ends, and a value that no other within `highest` is below.
    """
    lowest = _lowest_values(next_menu, shares, values, steps)
    used, worth, parents, items = [0.0], [0.0], [_EMPTY], [0]
    queue = [(lowest[0, steps], _EMPTY, True)]  # the least that a filling can become, and whether it may still grow
    listed, ends = [0][:0], [0][:0]
    while queue and len(ends) < most and len(used) < most * work_each:
        _, filling, may_grow = heapq.heappop(queue)
        if not may_grow:
            start = len(listed)
            while filling != _EMPTY:
                listed.insert(start, items[filling])
                filling = parents[filling]
            ends.append(len(listed))
            continue
        if worth[filling] <= highest:
            heapq.heappush(queue, (worth[filling], filling, False))
        for item in range(0 if filling == _EMPTY else next_menu[items[filling]], len(shares)):
            share, value = used[filling] + shares[item], worth[filling] + values[item]
            if share > 1:
                continue
            least = value + lowest[next_menu[item], int((1 - share) * steps + 1e-9)]
            if least <= highest:
                heapq.heappush(queue, (least, len(used), True))
                used.append(share)
                worth.append(value)
                parents.append(filling)
                items.append(item)
    return np.array(listed), np.array(ends), queue[0][0] if queue else np.inf


@compiled
def _lowest_values(next_menu: IntArray, shares: FloatArray, values: FloatArray, steps: int) -> FloatArray:
    """[item, steps of room]: no filling of the items from that one on is lower, as shares are rounded down."""
    lowest = np.zeros((len(shares) + 1, steps + 1))
    for item in range(len(shares) - 1, -1, -1):
        needed = int(shares[item] * steps)
        for room in range(steps + 1):
            lowest[item, room] = lowest[item + 1, room]
            if room >= needed:
                lowest[item, room] = min(lowest[item, room], values[item] + lowest[next_menu[item], room - needed])
    return lowest
