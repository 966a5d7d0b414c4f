"""The right-hand sides of equations 21-23: min + α × (max − min) of each index, for each chain and year."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import BoolArray, FloatArray
from planner.memo import fingerprint
from planner.optimize.limits import budget_of, limits_of, within
from planner.optimize.mcdp.solve_log import SolveLog
from planner.optimize.mcdp.states import NO_WORKS, state_of
from planner.optimize.mcdp.yearly import YearModel, best_works_without_limits, most_reliable_works
from planner.optimize.run import Run
from planner.optimize.solver import Outcome
from planner.reliability.evaluator import evaluation_of
from planner.study.study import Study

# Of the do-nothing index. Without it α = 0 fails on rounding.
TARGET_TOLERANCE = 1e-9


def yearly_allowance(study: Study) -> FloatArray:
    """Return what each year's budget leaves after the committed works."""
    limits = limits_of(study)
    return np.maximum(limits.cap("spend") - evaluation_of(study, limits.committed).yearly["spend"], 0)


def chain_targets(
    year: YearModel, lowest: FloatArray, alphas: FloatArray, weighted: BoolArray, ceilings: FloatArray
) -> FloatArray:
    """Return the targets [chain, index], no higher than the ceilings. An index with no weight has only its ceiling."""
    targets = lowest + (alphas + TARGET_TOLERANCE) * (year.idle - lowest) + TARGET_TOLERANCE * lowest
    return np.minimum(np.where(weighted, targets, np.inf), ceilings * (1 + TARGET_TOLERANCE / 2))


def lowest_indices(
    study: Study, years: Sequence[YearModel], weighted: BoolArray, run: Run
) -> tuple[FloatArray, list[Outcome]]:
    """Return the lowest reachable indices [year, index], which are `min`, and the outcomes of the solves.

    Yearly limits count with what they add up to by that year. One year's allowance alone would hold every
    chain to the works of a single year.
    """
    budgets = np.minimum(np.cumsum(yearly_allowance(study)), budget_of(study))
    crew_lengths = np.cumsum([year.crew_length for year in years])
    ever_possible = np.logical_or.accumulate([year.possible for year in years])

    def of_year(number: int, step: Run) -> tuple[FloatArray, list[Outcome]]:
        year = replace(years[number], possible=ever_possible[number], crew_length=float(crew_lengths[number]))
        lowest, budget = year.idle.copy(), float(budgets[number])
        with SolveLog(run.cache, fingerprint("minima", year.key)) as log:
            for index in np.flatnonzero(weighted).tolist():
                step.check()
                best = best_works_without_limits(year, index)
                if within(year.price @ best, budget) and within(year.works.length @ best, year.crew_length):
                    state = state_of(best)
                else:
                    solve = partial(most_reliable_works, year, index, budget, study.settings.limits.time_limit_s, step)
                    state = log.answer(fingerprint(index, budget), solve).state or NO_WORKS
                lowest[index] = year.indices(state)[index]
        return lowest, log.solved

    by_year = run.part(0, 1, "Finding each year's lowest indices").each(of_year, range(len(years)))
    return np.array([lowest for lowest, _ in by_year]), [outcome for _, solved in by_year for outcome in solved]
