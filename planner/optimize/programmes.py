"""The horizon as one programme of works for each year, for yearly limits that hold only a few works.

The plain relaxation fills each year to the brim with parts of works, so its bound is weak there, and the horizon MILP
drowns in near-ties. This one mixes whole programmes instead. It prices the sections as well as the rows, and each
year then solves a knapsack alone. Any prices give a true bound.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.goal import Goal, Rows
from planner.optimize.knapsack import Knapsack
from planner.optimize.options import Options
from planner.optimize.relaxation import MasterLp, Relaxation, priced_options
from planner.optimize.run import Run

# With more works in a full year, each is small beside the year's room, and the plain relaxation does as well.
MOST_WORKS_A_YEAR = 10
MOST_OPTIONS = 15_000
MAX_ROUNDS = 400
# The LP's prices swing from round to round. Staying near the best ones so far saves most of the rounds.
_STEADINESS = (0.8, 0.4, 0.0)


@dataclass(frozen=True, eq=False)
class ProgrammeBound:
    """A plan's value is at least `bound`, plus the amount by which each of its programmes misses that year's best."""

    bound: float  # infinite if no mix of programmes keeps to the caps
    values: FloatArray  # of the options, at the prices that gave the bound
    knapsacks: list[Knapsack]

    def near_best(self, ceiling: float, most: int) -> tuple[list[list[IntArray]], float]:
        """For each year, programmes of plans that may be under `ceiling`; and a bound on plans with any other."""
        found: list[list[IntArray]] = []
        margin = least_margin = ceiling - self.bound
        for year, knapsack in enumerate(self.knapsacks):
            # Early years have the most at stake and so the fewest near-ties. What they leave goes to the later ones.
            allowance = (most - sum(map(len, found))) // (len(self.knapsacks) - year)
            programmes, reached = knapsack.near_best(self.values, margin, max(1, allowance))
            found.append(programmes)
            least_margin = min(least_margin, reached)
        return found, self.bound + least_margin


def year_knapsacks(options: Options, goal: Goal, relaxation: Relaxation) -> list[Knapsack]:
    """For each year, that of money or of crews, whichever is dearer. Empty where programmes are of no use."""
    limited = [options.measures_of(quantity) for quantity in ("spend", "length") if quantity in options.capped]
    if not limited or len(options.code) > MOST_OPTIONS:
        return []
    cap_prices = relaxation.cap_prices
    full_years = np.flatnonzero(cap_prices[limited].any(axis=0))
    works = np.isin(options.year_index[relaxation.pick], full_years).sum()
    if not len(full_years) or works > MOST_WORKS_A_YEAR * len(full_years):
        return []
    rows, knapsacks = Rows.of(goal, options), []
    room = np.full(len(options.base), np.inf)
    room[rows.measure[: rows.cap_count]] = (rows.room(options.base) * rows.unit)[: rows.cap_count]
    for year, measures in enumerate(np.transpose(limited)):
        measure = measures[np.argmax(cap_prices[measures] * np.nan_to_num(room[measures], posinf=0))]
        own = np.flatnonzero(options.year_index == year)
        shares = options.effects(own)[:, measure] / max(room[measure], 1e-300)
        own, shares = own[shares <= 1], shares[shares <= 1]
        knapsacks.append(Knapsack(own, options.run[own], shares))
    return knapsacks


def relax_by_programmes(
    options: Options,
    goal: Goal,
    knapsacks: list[Knapsack],
    start: IntArray,
    precision: float,
    deadline: float,
    run: Run,
) -> ProgrammeBound:
    master = _Master(options, goal)
    master.add(programmes_of(start, knapsacks))
    highest = float(goal.value(options.base + np.maximum.reduceat(master.effects, options.starts).sum(axis=0)))

    def price_out(duals: FloatArray) -> tuple[ProgrammeBound, list[IntArray]]:
        row_duals, run_duals = np.split(duals, [len(master.rows.measure)])
        values, rest = priced_options(options, goal, master.rows, row_duals)
        run_prices = run_duals * master.rows.objective_unit
        values = values + run_prices[options.run]
        lowest, programmes = zip(*(knapsack.best(values) for knapsack in knapsacks), strict=True)
        return ProgrammeBound(rest + sum(lowest) - run_prices.sum(), values, knapsacks), list(programmes)

    best_duals = np.zeros(len(master.rows.measure) + len(options.starts))
    best = price_out(best_duals)[0]
    for _ in range(MAX_ROUNDS):
        run.check()
        if best.bound > highest + 1e-6 * goal.size:
            return ProgrammeBound(math.inf, best.values, knapsacks)
        if (solved := master.solve(deadline, len(best_duals))) is None:
            break
        objective, _mix, latest_duals = solved
        if objective - best.bound <= precision or time.monotonic() > deadline:
            break
        for steadiness in _STEADINESS:
            duals = steadiness * best_duals + (1 - steadiness) * latest_duals
            priced, programmes = price_out(duals)
            if priced.bound > best.bound:
                best, best_duals = priced, duals
            if master.add(programmes):
                break
        else:
            break
    return best


def programmes_of(pick: IntArray, knapsacks: list[Knapsack]) -> list[IntArray]:
    return [np.intersect1d(pick, knapsack.options) for knapsack in knapsacks]


class _Master(MasterLp):
    """After the goal's rows: at most one work for each run, then at most one programme for each year."""

    def __init__(self, options: Options, goal: Goal) -> None:
        super().__init__(options, goal, Rows.of(goal, options), np.full(len(options.starts) + options.years, -np.inf))
        self.effects = options.effects(np.arange(len(options.code)))
        self.known = {b""}

    def add(self, programmes: list[IntArray]) -> bool:
        """Add those of the years' programmes that are new, and say whether there were any."""
        new = [year for year, programme in enumerate(programmes) if programme.tobytes() not in self.known]
        if not new:
            return False
        self.known |= {programmes[year].tobytes() for year in new}
        run, runs = self.options.run, len(self.options.starts)
        effects = np.array([self.effects[programmes[year]].sum(axis=0) for year in new])
        in_runs = np.array([np.bincount(run[programmes[year]], minlength=runs) for year in new])
        self.add_columns(effects, np.hstack([in_runs, np.eye(self.options.years)[new]]))
        return True
