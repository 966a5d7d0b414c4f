"""One year's budget, or its crews, as a knapsack. A *programme* is the set of options that are done in that year."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.exact.filling import best_filling, fillings_in_order

STEPS = 2000  # of the room, in the table that guides a listing
MOST_FILLINGS = 20_000  # that the search for the best may make
FILLINGS_FOR_EACH_LISTED = 1000


@dataclass(frozen=True, eq=False)
class Knapsack:
    """In the methods, `values` has one number for each option of the study, and lower is better."""

    options: IntArray  # those of this year that fit alone, ascending
    menus: IntArray  # a programme has one option of a menu at most
    shares: FloatArray  # of the year's room
    worth: float = 0.0  # of the whole room, as the relaxation charges for it
    measure: int = 0  # the one that it caps

    def best(self, values: FloatArray) -> tuple[float, IntArray]:
        """Return a value that no programme is below, and the best programme, which nearly always has that value."""
        lowest, taken = best_filling(self.menus, self.shares, values[self.options], MOST_FILLINGS)
        return lowest, self.options[taken]

    def near_best(self, values: FloatArray, margin: float, most: int) -> tuple[list[IntArray], float]:
        """Return up to `most` programmes within `margin` of `best`, and a margin that all others reach."""
        lowest, _ = self.best(values)
        useful = self._could_be_within(values[self.options], lowest, margin)
        options, menus = self.options[useful], self.menus[useful]
        next_menu = np.searchsorted(menus, menus, "right")
        items, ends, least_unlisted = fillings_in_order(
            next_menu, self.shares[useful], values[options], STEPS, lowest + margin, most, FILLINGS_FOR_EACH_LISTED
        )
        programmes = np.split(options[items], ends)[:-1]
        return programmes, max(0.0, min(margin, least_unlisted - lowest))

    def _could_be_within(self, own_values: FloatArray, lowest: float, margin: float) -> BoolArray:
        """[option]: false if its value is beyond the margin by itself, or too high for its share of the room."""
        by_rate = np.argsort(own_values / np.maximum(self.shares, 1e-100), kind="stable")
        overfilling = by_rate[(np.cumsum(self.shares[by_rate]) > 1) & (own_values[by_rate] < 0)]
        worth = -own_values[overfilling[0]] / self.shares[overfilling[0]] if len(overfilling) else 0.0
        charged = own_values + worth * self.shares
        least_with_it = charged.clip(max=0).sum() - worth + charged.clip(min=0)
        return np.asarray((own_values < margin) & (least_with_it <= lowest + margin + 1e-9 * abs(lowest)))
