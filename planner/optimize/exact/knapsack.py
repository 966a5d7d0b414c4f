"""One year's budget, or its crews, as a knapsack. A *programme* is the set of options whose first work is in that year.

Second works are left out of it. That only makes its capacity larger, so the bounds hold.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray, lowest_first
from planner.optimize.exact.filling import EMPTY, fillings
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import Options

# With more works in a full year, each is small beside the year's capacity, and the plain relaxation does as well.
MOST_WORKS_A_YEAR = 25
MOST_OPTIONS = 150_000
MOST_FILLINGS = 20_000  # that the search for the best may make
FILLINGS_FOR_EACH_LISTED = 200
NARROWINGS = 5  # of a margin that holds too many


@dataclass(frozen=True, eq=False)
class Knapsack:
    """One year's knapsack. In the methods, `values` has a number for each option of the study; lower is better."""

    options: IntArray  # those of this year that fit alone, ascending
    groups: IntArray  # a programme has one option of a group at most
    shares: FloatArray  # of the year's capacity
    capacity_value: float = 0.0  # the capacity times its shadow price
    measure: int = 0  # the one that it caps
    capacity: float = 1.0  # in that measure's unit

    def best(self, values: FloatArray) -> tuple[float, IntArray]:
        """Return a lower bound on every programme, and the best programme, which nearly always has that value."""
        totals, parents, items, bound = fillings(self.groups, self.shares, values[self.options], 0.0, MOST_FILLINGS)
        return min(totals.min(), bound), self._programme(totals.argmin(), parents, items)

    def near_best(self, values: FloatArray, margin: float, most: int) -> tuple[list[IntArray], float]:
        """Return up to `most` programmes within `margin` of `best`, and a margin that all others reach."""
        lowest, _ = self.best(values)
        work = MOST_FILLINGS + FILLINGS_FOR_EACH_LISTED * most
        for narrowings_left in range(NARROWINGS, -1, -1):
            totals, parents, items, bound = fillings(self.groups, self.shares, values[self.options], margin, work)
            if bound == np.inf or not narrowings_left:
                break
            margin = min(margin, -lowest) / 3
        ranked = lowest_first(np.where(totals < lowest + margin, totals, np.inf), most + 1)
        bound = min(bound, totals[ranked[most:]].min(initial=np.inf))
        programmes = [self._programme(filling, parents, items) for filling in ranked[:most]]
        return programmes, max(0.0, min(margin, bound - lowest))

    def _programme(self, filling: np.intp, parents: IntArray, items: IntArray) -> IntArray:
        taken = []
        while filling != EMPTY:
            taken.append(items[filling])
            filling = parents[filling]
        return self.options[sorted(taken)]


def year_knapsacks(options: Options, objective: Objective, relaxation: Relaxation) -> list[Knapsack]:
    """Return each year's knapsack of cash or crews, whichever is scarcer. Empty unless full years hold few works."""
    resources = [options.measures_of(quantity) for quantity in ("spend", "length") if quantity in options.capped]
    if not resources or len(options) > MOST_OPTIONS:
        return []
    full_years = np.flatnonzero(relaxation.shadow_prices[resources].any(axis=0))
    works_in_full_years = np.isin(options.year_index[relaxation.solution], full_years).sum()
    if not len(full_years) or works_in_full_years > MOST_WORKS_A_YEAR * len(full_years):
        return []
    rows, knapsacks = Rows.of(objective, options), []
    slack = np.full(len(options.base), np.inf)  # [measure]
    slack[rows.measure[: rows.cap_count]] = (rows.slack(options.base) * rows.unit)[: rows.cap_count]
    capacity_values = relaxation.shadow_prices * np.nan_to_num(slack, posinf=0)
    for year, measures in enumerate(np.transpose(resources)):
        scarcest = measures[np.argmax(capacity_values[measures])]
        in_year = np.flatnonzero(options.year_index == year)
        capacity = max(slack[scarcest], 1e-300)
        shares = options.effects(in_year)[:, scarcest] / capacity
        fits = shares <= 1
        in_year, shares, capacity_value = in_year[fits], shares[fits], capacity_values[scarcest]
        knapsacks.append(Knapsack(in_year, options.group[in_year], shares, capacity_value, scarcest, capacity))
    return knapsacks
