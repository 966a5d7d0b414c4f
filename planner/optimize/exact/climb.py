"""The search for the highest closeness.

Closeness is a ratio. With k = (distance to ideal) / (distance to anti-ideal) at the present plan, another plan
is better exactly where d_ideal² − k² × d_anti² is negative. That is a sum of one parabola for each criterion,
convex when k < 1, so a MILP can minimise it (Dinkelbach's method). For k ≥ 1 its tangent is used.
"""

import time
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.optimize.exact.goal import Goal, Ramp
from planner.optimize.exact.minimise import Effort, minimise
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker

# A smaller gain in closeness is not worth giving up a plan that is already proved and on screen.
SMALLEST_GAIN = 2e-5
MAX_ROUNDS = 6
# Knots as fractions of a criterion's range away from the present plan: close together near it.
_KNOT_OFFSETS = np.concatenate([0.003 * 1.6 ** np.arange(6), np.arange(0.05, 0.3, 0.03), np.arange(0.3, 1.01, 0.1)])
_LEAST_CHARGE = 1e-6  # on every criterion, so that no money and no reliability is thrown away


def climb(options: Options, ranker: Ranker, caps: FloatArray, pick: IntArray, effort: Effort, run: Run) -> IntArray:
    """A pick within the caps that scores no lower than `pick`; the same object if none scores higher."""
    smallest_gain = min(SMALLEST_GAIN, effort.absolute_gap)
    for use_milp in (False, True) if effort.use_milp else (False,):
        for _ in range(MAX_ROUNDS):
            criteria = options.criteria_of(pick)
            if (goal := _goal_at(criteria, ranker, caps)) is None:
                return pick
            found = minimise(options, goal, replace(effort, use_milp=use_milp), run, pick)
            gain = 0.0
            if found.pick is not None:
                gain = float(ranker.closeness(options.criteria_of(found.pick)) - ranker.closeness(criteria))
                pick = found.pick if gain > smallest_gain else pick
            left_to_gain = goal.value(options.measures(pick)) - found.bound
            is_at_the_top = left_to_gain <= effort.absolute_gap and gain <= 10 * effort.absolute_gap
            if is_at_the_top or time.monotonic() > effort.deadline or run.hurry.is_set():
                return pick
            if gain <= effort.absolute_gap:
                break
    return pick


def _goal_at(criteria: FloatArray, ranker: Ranker, caps: FloatArray) -> Goal | None:
    """A goal that falls by about as much as closeness rises. None if no plan can score higher."""
    if ranker.closeness(criteria) > 1 - 1e-12:
        return None
    ideal, anti_ideal = ranker.scale.ideal, ranker.scale.anti_ideal
    to_ideal, to_anti_ideal = map(float, ranker.distances(criteria))
    to_anti_ideal = max(to_anti_ideal, 1e-9 * to_ideal)
    k = to_ideal / to_anti_ideal
    factors = ranker.factors**2 / (2 * k * (to_ideal + to_anti_ideal) ** 2)
    least_charges = ratio(_LEAST_CHARGE, np.maximum(anti_ideal, criteria))

    def slope(criterion: int, at: FloatArray) -> FloatArray:
        """Of that criterion's parabola."""
        rise = 2 * factors[criterion] * (at - ideal[criterion] - k**2 * (at - anti_ideal[criterion]))
        return np.maximum(rise, least_charges[criterion])

    charges, ramps = np.zeros(len(caps)), []
    for criterion, spread in enumerate(anti_ideal - ideal):
        if k >= 1 or not spread * factors[criterion]:
            charges[criterion] = slope(criterion, criteria[criterion])
            continue
        knots = _knots_around(criteria[criterion], spread, ideal[criterion])
        slopes = slope(criterion, (knots[:-1] + knots[1:]) / 2)
        charges[criterion] = slopes[0]
        rises = (slopes - slopes[0]) * np.diff(knots)
        ramps.append(Ramp(criterion, knots, np.append(0, np.cumsum(rises))))
    return Goal(charges, caps, 1.0, tuple(ramps))


def _knots_around(present: float, spread: float, ideal: float) -> FloatArray:
    """They end just past the ideal, as no plan lies much below it."""
    knots = present + spread * np.concatenate([-_KNOT_OFFSETS[::-1], [0], _KNOT_OFFSETS])
    return knots[max(0, int(np.searchsorted(knots, ideal)) - 2) :]
