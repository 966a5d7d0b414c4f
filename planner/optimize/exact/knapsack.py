"""One year's budget, or its crews, as a knapsack. A *programme* is the set of options that are done in that year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray

# Amounts are rounded down to this many steps of the room. Every real programme still fits, so bounds stay true.
STEPS = 2000


class _Item(NamedTuple):
    option: int
    steps: int
    share: float
    value: float


_NOTHING = _Item(-1, 0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Knapsack:
    """In the methods, `values` has one number for each option of the study, and lower is better."""

    options: IntArray  # those of this year that fit alone, ascending
    menus: IntArray  # a programme has one option of a menu at most
    shares: FloatArray  # of the year's room
    worth: float = 0.0  # of the whole room, as the relaxation charges for it

    def best(self, values: FloatArray) -> tuple[float, IntArray]:
        """A value that no programme is below, and a programme that has it but may overfill by the rounding."""
        groups = self._by_menu(values, below=0.0)
        tables = _lowest_values(groups)
        left, taken = STEPS, []
        for number in reversed(range(len(groups))):
            without, lowest = tables[number], tables[number + 1][left]
            if lowest < without[left]:
                fitting = (item for item in groups[number] if item.steps <= left)
                item = next(item for item in fitting if without[left - item.steps] + item.value == lowest)
                taken.append(item.option)
                left -= item.steps
        return float(tables[-1][STEPS]), np.array(taken[::-1], int)

    def near_best(self, values: FloatArray, margin: float, most: int) -> tuple[list[IntArray], float]:
        """Up to `most` programmes that fit and lie within `margin` of `best`, and a margin that all others reach.

        Partial programmes grow menu by menu, from the last. The tables tell the best that each can still become.
        """
        groups = self._by_menu(values, below=margin)
        tables = _lowest_values(groups)
        # Each is [partial programme]. The excess is its value less that of the best whole one.
        excess, steps_left, share_left = -tables[-1][STEPS:], np.array([STEPS]), np.ones(1)
        history: list[tuple[IntArray, IntArray]] = []
        for number in reversed(range(len(groups))):
            option, steps, share, value = map(np.array, zip(_NOTHING, *groups[number], strict=True))
            parent, item = np.nonzero((share_left[:, None] >= share) & (steps_left[:, None] >= steps))
            least_final_excess = excess[parent] + value[item] + tables[number][steps_left[parent] - steps[item]]
            kept = np.argsort(least_final_excess, kind="stable")[: int((least_final_excess <= margin).sum())]
            if len(kept) > most:
                margin, kept = float(least_final_excess[kept[most]]), kept[:most]
            parent, item = parent[kept], item[kept]
            excess = excess[parent] + value[item]
            steps_left = steps_left[parent] - steps[item]
            share_left = share_left[parent] - share[item]
            history.append((parent, option[item]))
        return _traced_back(history, len(excess)), margin

    def _by_menu(self, values: FloatArray, below: float) -> list[list[_Item]]:
        """An option whose own value is not `below` the margin is in no programme that is within it."""
        useful = values[self.options] < below
        options, shares = self.options[useful], self.shares[useful]
        columns = (options, (shares * STEPS).astype(int), shares, values[options])
        items = map(_Item, *(column.tolist() for column in columns))
        groups: dict[int, list[_Item]] = {}
        for menu, item in zip(self.menus[useful].tolist(), items, strict=True):
            groups.setdefault(menu, []).append(item)
        return list(groups.values())


def _traced_back(history: list[tuple[IntArray, IntArray]], count: int) -> list[IntArray]:
    """`history` has, for each menu in turn, each partial programme's parent and the option that it added."""
    taken = np.zeros((count, len(history)), int)
    at: IntArray = np.arange(count)
    for number, (parent, option) in enumerate(reversed(history)):
        taken[:, number] = option[at]
        at = parent[at]
    return [row[row != _NOTHING.option] for row in taken]


def _lowest_values(groups: list[list[_Item]]) -> list[FloatArray]:
    """For the first 0, 1, 2, ... groups: the lowest value that fits in each number of steps."""
    tables = [np.zeros(STEPS + 1)]
    for group in groups:
        before, after = tables[-1], tables[-1].copy()
        for item in group:
            np.minimum(after[item.steps :], before[: STEPS + 1 - item.steps] + item.value, out=after[item.steps :])
        tables.append(after)
    return tables
