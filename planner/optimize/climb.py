"""The search for the highest closeness.

Closeness is a ratio. With k = (distance to ideal) / (distance to anti-ideal) at the present plan, another plan
is better exactly where d_ideal² − k² × d_anti² is negative. That is a sum of one parabola for each criterion,
convex when k < 1, so a MILP can minimise it (Dinkelbach's method). For k ≥ 1 its tangent is used.
"""

import time
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.optimize.goal import Goal, Ramp
from planner.optimize.minimise import Effort, minimise
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.ranking.topsis import Ranker

# A smaller gain in closeness is not worth giving up a plan that is already proved and on screen.
SMALLEST_GAIN = 2e-5
MAX_ROUNDS = 6
# Knots as fractions of a criterion's range away from the present plan: close together near it.
_KNOT_OFFSETS = np.concatenate([0.003 * 1.6 ** np.arange(6), np.arange(0.05, 0.3, 0.03), np.arange(0.3, 1.01, 0.1)])
_LEAST_PRICE = 1e-6  # on every criterion, so that no money and no reliability is thrown away


def climb(options: Options, ranker: Ranker, caps: FloatArray, pick: IntArray, effort: Effort, run: Run) -> IntArray:
    """A pick within the caps that scores no lower than `pick`; the same object if none scores higher."""
    smallest_gain = min(SMALLEST_GAIN, effort.absolute_gap)
    for use_milp in (False, True) if effort.use_milp else (False,):
        for _ in range(MAX_ROUNDS):
            criteria = options.measures(pick)[:4]
            if (goal := _goal_at(criteria, ranker, caps)) is None:
                return pick
            found = minimise(options, goal, replace(effort, use_milp=use_milp), run, pick)
            gain = 0.0
            if found.pick is not None:
                gain = float(ranker.closeness(options.measures(found.pick)[:4]) - ranker.closeness(criteria))
                pick = found.pick if gain > smallest_gain else pick
            if (
                goal.value(options.measures(pick)) - found.bound <= effort.absolute_gap
                and gain <= 10 * effort.absolute_gap
            ):
                return pick
            if time.monotonic() > effort.deadline or run.hurry.is_set():
                return pick
            if gain <= max(smallest_gain, effort.absolute_gap):
                break
    return pick


def _goal_at(criteria: FloatArray, ranker: Ranker, caps: FloatArray) -> Goal | None:
    """A goal that falls by about as much as closeness rises. None if no plan can score higher."""
    to_ideal, to_anti_ideal = (float(distance) for distance in ranker.distances(criteria))
    if ranker.closeness(criteria) > 1 - 1e-12:
        return None
    ideal, anti_ideal = ranker.scale.ideal, ranker.scale.anti_ideal
    to_anti_ideal = max(to_anti_ideal, 1e-9 * to_ideal)
    k = to_ideal / to_anti_ideal
    factors = ranker.factors**2 / (2 * k * (to_ideal + to_anti_ideal) ** 2)

    def slope(criterion: int, at: FloatArray) -> FloatArray:
        rise = 2 * factors[criterion] * (at - ideal[criterion] - k**2 * (at - anti_ideal[criterion]))
        return np.maximum(rise, least_prices[criterion])

    least_prices = ratio(_LEAST_PRICE, np.maximum(anti_ideal, criteria))
    prices, ramps = np.zeros(len(caps)), []
    for criterion, spread in enumerate(anti_ideal - ideal):
        if k >= 1 or not spread * factors[criterion]:
            prices[criterion] = slope(criterion, criteria[criterion])
            continue
        knots = criteria[criterion] + spread * np.concatenate([-_KNOT_OFFSETS[::-1], [0], _KNOT_OFFSETS])
        knots = knots[max(0, int(np.searchsorted(knots, ideal[criterion])) - 2) :]
        slopes = slope(criterion, (knots[:-1] + knots[1:]) / 2)
        prices[criterion] = slopes[0]
        ramps.append(Ramp(criterion, knots, np.append(0, np.cumsum((slopes - slopes[0]) * np.diff(knots)))))
    return Goal(prices, caps, 1.0, tuple(ramps))
