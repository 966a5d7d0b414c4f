"""Column generation over the years' programmes, for yearly limits that hold only a few works.

A *programme* is a set of options of one year that fits that year's limit. A *group* is the options of one project.
The plain relaxation fills each year exactly with fractions of works, so its bound is weak there, and the horizon MILP
has many near-ties. This Dantzig-Wolfe relaxation mixes whole programmes instead. With duals on the projects and the
rows, each year solves a knapsack alone. Any duals give a true lower bound.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.knapsack import Knapsack
from planner.optimize.exact.master import MasterLp
from planner.optimize.exact.relaxation import Relaxation, lagrangian_values
from planner.optimize.options import Options

MAX_ROUNDS = 400
# The LP's duals swing from round to round. Smoothing them towards the best so far saves most of the rounds.
_SMOOTHING = (0.8, 0.4, 0.0)


@dataclass(frozen=True, eq=False)
class ProgrammeBound:
    """The Lagrangian bound. A plan's value is at least `bound` plus its programmes' excess over each year's best."""

    bound: float  # infinite if no mix of programmes keeps to the caps
    values: FloatArray  # [option], at the duals that gave the bound
    knapsacks: list[Knapsack]

    def near_best(self, cutoff: float, most: int, all_or_none: bool) -> tuple[list[IntArray], float] | None:
        """Return the programmes of plans that may be under `cutoff`, and a lower bound on plans with any other.

        With `all_or_none` it gives up, and returns None, as soon as there are too many to list.
        """
        listed: list[IntArray] = []
        margin = least_margin = cutoff - self.bound
        for year, knapsack in enumerate(self.knapsacks):
            # Early years have the most at stake and so the fewest near-ties. What they leave goes to the later ones.
            allowance = (most - len(listed)) // (len(self.knapsacks) - year)
            programmes, reached = knapsack.near_best(self.values, margin, max(1, allowance))
            if all_or_none and reached < margin:
                return None
            listed += programmes
            least_margin = min(least_margin, reached)
        return listed, self.bound + least_margin


def relax_by_programmes(
    options: Options,
    objective: Objective,
    knapsacks: list[Knapsack],
    relaxation: Relaxation,
    start: IntArray | None,
    is_enough: Callable[[float, float], bool],
    deadline: Deadline,
) -> ProgrammeBound:
    """Run column generation, and return the highest lower bound found. `start` must be feasible.

    `is_enough` is given the bound so far, and the LP's value, which the bound cannot exceed.
    """
    rows = Rows.of(objective, options)
    master = MasterLp(options, objective, rows)
    if start is not None:
        master.add(programmes_of(start, options))
    every_effect = options.effects(np.arange(len(options)))
    worst_measures = options.base + np.maximum.reduceat(every_effect, options.starts).sum(axis=0)
    above_every_plan = float(objective.value(worst_measures)) + 1e-6 * objective.size

    def bound_at(duals: FloatArray) -> tuple[ProgrammeBound, list[IntArray]]:
        """Return the Lagrangian bound, with each year's best programme."""
        row_duals, group_duals = np.split(duals, [len(rows)])
        values, rest = lagrangian_values(options, objective, rows, row_duals)
        multipliers = group_duals * rows.objective_unit
        values = values + multipliers[options.group]
        lowest, programmes = zip(*(knapsack.best(values) for knapsack in knapsacks), strict=True)
        return ProgrammeBound(rest + sum(lowest) - multipliers.sum(), values, knapsacks), list(programmes)

    # At the plain relaxation's duals for the projects and for the other rows, the bound is already no worse than its.
    is_a_knapsack = np.isin(rows.measure, [knapsack.measure for knapsack in knapsacks])
    # A group starts with "no work", the slack of its row "at most one work". That option's reduced cost is the dual.
    group_duals = relaxation.reduced_costs[options.starts] / rows.objective_unit
    best_duals = np.append(np.where(is_a_knapsack, 0, relaxation.duals), group_duals)
    best, programmes = bound_at(best_duals)
    master.add(programmes)
    for _round in range(MAX_ROUNDS):
        if best.bound > above_every_plan:
            return ProgrammeBound(math.inf, best.values, knapsacks)
        if (solved := master.solve(deadline)) is None:
            break
        if is_enough(best.bound, solved.value) or deadline.is_up():
            break
        for weight in _SMOOTHING:
            duals = weight * best_duals + (1 - weight) * solved.duals
            latest, programmes = bound_at(duals)
            if latest.bound > best.bound:
                best, best_duals = latest, duals
            if master.add(programmes):
                break
        else:
            break
    return best


def programmes_of(solution: IntArray, options: Options) -> list[IntArray]:
    """Return the works of a solution, year by year."""
    year_indices = options.year_index[solution]
    return [solution[year_indices == year] for year in range(options.years)]
