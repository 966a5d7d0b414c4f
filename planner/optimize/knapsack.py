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
    runs: IntArray  # a programme has one option of a run at most
    shares: FloatArray  # of the year's room

    def best(self, values: FloatArray) -> tuple[float, IntArray]:
        """A value that no programme is below, and a programme that has it but may overfill by the rounding."""
        groups = self._by_run(values, below=0.0)
        tables, left, taken = _lowest_values(groups), STEPS, []
        for group, before, after in zip(groups[::-1], tables[-2::-1], tables[:0:-1], strict=True):
            if after[left] < before[left]:
                item = next(i for i in group if i.steps <= left and before[left - i.steps] + i.value == after[left])
                taken.append(item.option)
                left -= item.steps
        return float(tables[-1][STEPS]), np.array(taken[::-1], int)

    def near_best(self, values: FloatArray, margin: float, most: int) -> tuple[list[IntArray], float]:
        """Up to `most` programmes that fit and lie within `margin` of `best`, and a margin that all others reach.

        Partial programmes grow run by run. The tables tell the best that each can still become.
        """
        groups = self._by_run(values, below=margin)
        tables = _lowest_values(groups)
        excess, steps_left, share_left = -tables[-1][STEPS:], np.array([STEPS]), np.ones(1)
        history = []
        for group, before in zip(groups[::-1], tables[-2::-1], strict=True):
            option, steps, share, value = map(np.array, zip(_NOTHING, *group, strict=True))
            parent, choice = np.nonzero((share_left[:, None] >= share) & (steps_left[:, None] >= steps))
            regret = excess[parent] + value[choice] + before[steps_left[parent] - steps[choice]]
            kept = np.argsort(regret, kind="stable")[: int((regret <= margin).sum())]
            if len(kept) > most:
                margin, kept = float(regret[kept[most]]), kept[:most]
            parent, choice = parent[kept], choice[kept]
            excess = excess[parent] + value[choice]
            steps_left, share_left = steps_left[parent] - steps[choice], share_left[parent] - share[choice]
            history.append((parent, option[choice]))
        taken, at = np.zeros((len(excess), len(groups)), int), np.arange(len(excess))
        for number, (parent, option) in enumerate(history[::-1]):
            taken[:, number], at = option[at], parent[at]
        return [row[row != _NOTHING.option] for row in taken], margin

    def _by_run(self, values: FloatArray, below: float) -> list[list[_Item]]:
        """An option whose own value is not `below` the margin is in no programme that is within it."""
        useful = values[self.options] < below
        options, shares = self.options[useful], self.shares[useful]
        columns = (options, (shares * STEPS).astype(int), shares, values[options])
        groups: dict[int, list[_Item]] = {}
        for run, *item in zip(self.runs[useful].tolist(), *(column.tolist() for column in columns), strict=True):
            groups.setdefault(run, []).append(_Item(*item))
        return list(groups.values())


def _lowest_values(groups: list[list[_Item]]) -> list[FloatArray]:
    """For the first 0, 1, 2, ... groups: the lowest value that fits in each number of steps."""
    tables = [np.zeros(STEPS + 1)]
    for group in groups:
        before, after = tables[-1], tables[-1].copy()
        for item in group:
            np.minimum(after[item.steps :], before[: STEPS + 1 - item.steps] + item.value, out=after[item.steps :])
        tables.append(after)
    return tables
