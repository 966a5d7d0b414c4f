"""Find a first feasible solution where the ceilings are so tight that rounding finds none.

A *ceiling* here is any cap that only works can meet. Cost is set aside, and the beam minimises a weighted sum of the
ceilings' measures. The weight of each ceiling that its best solution exceeds is raised for the next try. One solution
often meets the early ceilings and another the late ones, so now and then the MILP combines the years of all solutions
so far.
"""

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.beam import beam_solutions
from planner.optimize.exact.effort import MEETING_CEILINGS, Deadline
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.knapsack import year_knapsacks
from planner.optimize.exact.programmes import programmes_of
from planner.optimize.exact.relaxation import relax
from planner.optimize.exact.rounding import round_off
from planner.optimize.options import Options

ROUNDS_BETWEEN_MILPS = 10
LARGEST_FACTOR = 2.0  # by which one round multiplies or divides a weight
# The beam sees one limit a year. Any other that it exceeds costs this share of a year's capacity value, fading.
VIOLATION_COEFFICIENT, COEFFICIENT_KEPT = 0.2, 0.97
_PRECISION = 1e-4


def solution_within_ceilings(options: Options, caps: FloatArray, rounds: int, deadline: Deadline) -> IntArray | None:
    """Return a solution that keeps to all the caps, whatever it costs, or None if none is found."""
    is_ceiling = options.base > caps
    other_caps, to_gain = np.where(is_ceiling, np.inf, caps), (options.base - caps)[is_ceiling]
    weights, coefficients = 1 / options.base[is_ceiling], np.zeros(len(caps))
    programmes: dict[bytes, IntArray] = {}
    for number in range(1, rounds + 1):
        coefficients[is_ceiling] = weights / dot(weights, to_gain)
        objective, without_ceilings = Objective(coefficients, caps, 1.0), Objective(coefficients, other_caps, 1.0)
        relaxation, rows = relax(options, without_ceilings, _PRECISION, deadline), Rows.of(objective, options)
        knapsacks = year_knapsacks(options, without_ceilings, relaxation)
        solutions = (
            beam_solutions(options, relaxation, knapsacks, MEETING_CEILINGS) if knapsacks else relaxation.solution[None]
        )
        measures = options.measures_of_many(solutions)
        repaired = round_off(
            options, objective, relaxation, MEETING_CEILINGS, solutions[rows.excess(measures).argmin()]
        )
        if not rows.excess(options.measures(repaired)):
            return repaired
        if deadline.is_up():
            break
        for solution in (*solutions, repaired) if knapsacks else ():
            programmes |= {works.tobytes(): works for works in programmes_of(solution, options) if len(works)}
        is_due = programmes and number % ROUNDS_BETWEEN_MILPS == 0
        if is_due and (combined := _combined(options, objective, list(programmes.values()), deadline)) is not None:
            return combined
        best = measures[objective.value(measures).argmin()]
        missed_shares = (best - caps)[is_ceiling] / to_gain
        if missed_shares.max() > 0:
            weights = weights * LARGEST_FACTOR ** (missed_shares / missed_shares.max()).clip(min=-1)
        is_violated = best > other_caps
        mean_capacity_value = sum(knapsack.capacity_value for knapsack in knapsacks) / options.years
        coefficients = COEFFICIENT_KEPT * coefficients
        coefficients[is_violated] += VIOLATION_COEFFICIENT * mean_capacity_value / best[is_violated]
    return None


def _combined(
    options: Options, objective: Objective, programmes: list[IntArray], deadline: Deadline
) -> IntArray | None:
    """Return a solution within the caps that takes one of these programmes for each year, if the MILP finds one."""
    milp = HorizonMilp(options, objective, options.starts, programmes[-MEETING_CEILINGS.programmes :])
    milp.add_one_programme_rows()
    return milp.solve(objective.size, None, MEETING_CEILINGS.nodes, deadline, only_branch=True)[0]
