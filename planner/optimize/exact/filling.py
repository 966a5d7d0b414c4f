"""The compiled loop of a knapsack. A *filling* is a set of items whose shares of the capacity sum to 1 at most.

The items of a group are adjacent, and a filling has one of them at most. Lower values are better.
"""

import heapq

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled

EMPTY = 0  # the filling with no item
_NO_SHARE = 1e-100  # An item that takes no capacity counts as taking this, which even a full filling has left.


@compiled
def fillings(
    groups: IntArray, shares: FloatArray, values: FloatArray, margin: float, most: int
) -> tuple[FloatArray, IntArray, IntArray, float]:
    """Enumerate every filling within `margin` of the best, and some others. Each is its parent plus one item.

    Return their values, parents and last items, and a lower bound on the rest. That is infinite unless the search
    had to stop after `most` fillings.

    This is Nemhauser and Ullmann's dynamic programme. Groups join in order of their value per capacity. A filling stops
    growing once a smaller one beats it by the margin, or the later groups could not bring it within the margin.
    """
    queue = _groups_by_rate(groups, shares, values, margin)
    used, totals, parents, items = [0.0], [0.0], [EMPTY], [0]
    growing, best, bound_on_others = [EMPTY], 0.0, np.inf  # Those that still grow are in order of their size.
    while queue and growing:
        rate, first, end = heapq.heappop(queue)
        growing = [at for at in growing if totals[at] + (1 - used[at] + _NO_SHARE) * rate < best + margin]
        if len(used) > most:
            for filling in growing:
                bound_on_others = min(bound_on_others, totals[filling] + (1 - used[filling] + _NO_SHARE) * rate)
            break
        without_this_group = growing
        for item in range(first, end):
            if values[item] >= margin:
                continue
            merged, least, at = [EMPTY][:0], np.inf, 0
            for parent in without_this_group:
                share, value = used[parent] + shares[item], totals[parent] + values[item]
                if share > 1:
                    break
                while at < len(growing) and used[growing[at]] <= share:
                    if totals[growing[at]] < least + margin:
                        merged.append(growing[at])
                        least = min(least, totals[growing[at]])
                    at += 1
                if value < least + margin:
                    merged.append(len(used))
                    used.append(share)
                    totals.append(value)
                    parents.append(parent)
                    items.append(item)
                    least, best = min(least, value), min(best, value)
            for filling in growing[at:]:
                if totals[filling] < least + margin:
                    merged.append(filling)
            growing = merged
    return np.array(totals), np.array(parents), np.array(items), bound_on_others


@compiled
def _groups_by_rate(
    groups: IntArray, shares: FloatArray, values: FloatArray, margin: float
) -> list[tuple[float, int, int]]:
    """Return a heap of the groups that could matter, each as its best value per capacity, first item and end."""
    queue, first, rate, could_matter = [(0.0, 0, 0)][:0], 0, 0.0, False
    for item in range(len(groups)):
        rate = min(rate, values[item] / max(shares[item], _NO_SHARE))
        could_matter |= values[item] < margin
        if item + 1 == len(groups) or groups[item + 1] != groups[item]:
            if could_matter:
                queue.append((rate, first, item + 1))
            first, rate, could_matter = item + 1, 0.0, False
    heapq.heapify(queue)
    return queue
