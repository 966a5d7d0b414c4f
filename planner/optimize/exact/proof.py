"""Prove a plan's gap: seek the cheapest plan that is as reliable, whose lower bound gives the gap."""

from typing import NamedTuple

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.effort import Effort
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.minimise import minimise
from planner.optimize.limits import separate_budget
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.reliability.criteria import COST, INDEX_PART
from planner.study.study import Study


class Proof(NamedTuple):
    solution: IntArray  # the cheapest that was found
    least_cost: float  # no plan within the limits is as reliable for less


def prove(study: Study, solution: IntArray, effort: Effort, coefficients: FloatArray | None = None) -> Proof:
    """Return the cheapest solution found that is as reliable as this one, with a lower bound on the cost of any.

    `coefficients` are those of the search that found the solution. In units of cost, they are near those of the proof.
    """
    options = limited_options(study)
    budget = separate_budget(study)  # Without lives, a cheaper plan is within the budget anyway.
    measures = options.measures(solution)
    as_reliable = options.caps_with(budget, measures[INDEX_PART].clip(min=0))
    warm_start = coefficients / coefficients[COST] if coefficients is not None and coefficients[COST] > 0 else None
    minimum = minimise(options, Objective.least(COST, as_reliable, measures[COST]), effort, solution, warm_start)
    if minimum.solution is None:  # rounding can put a plan just beyond its own sums
        return Proof(solution, 0.0)
    return Proof(minimum.solution, minimum.bound)


def gap_of(options: Options, solution: IntArray, least_cost: float) -> float:
    """Return the most, as a fraction, by which a plan that is as reliable could be cheaper."""
    cost = options.measures(solution)[COST]
    return float(max(0.0, 1 - max(least_cost, options.base[COST]) / cost)) if cost > 0 else 0.0
