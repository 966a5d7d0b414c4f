"""How far each weight can move before the recommendation does. The front suggests each end, and planning checks it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, ratio
from planner.errors import NoPlanError
from planner.optimize.exact.survey import front_of
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.study.settings import CRITERIA

MATERIAL_CHANGE = 0.10  # in cost or in any index
# A full proof can still make a plan a little cheaper, so a change this near to material is checked with one.
_NEARLY_MATERIAL = 0.085
_SHARES = np.arange(101) / 100


def weight_ranges(plan: Plan, run: Run) -> pd.DataFrame:
    """Each share is moved a point at a time, the other three keeping their proportions."""
    rows = []
    if plan.question.aim is Aim.BEST_RANK:
        front = front_of(plan.study, run.part(0, 0.2))
        candidates = np.vstack([plan.criteria, front.affordable(budget_of(plan.study))])
        weights = np.array(plan.study.settings.weights.as_tuple())
        for criterion, share in enumerate((weights / weights.sum()).tolist()):
            step = run.part(0.2, 1).step(criterion, len(CRITERIA), "Moving the weights")
            ways = (_SHARES[share > _SHARES][::-1], _SHARES[share < _SHARES])
            ends = [_furthest(plan, candidates, criterion, [share, *way.tolist()], step) for way in ways]
            rows.append((CRITERIA[criterion], share, *ends))
    return pd.DataFrame(rows, columns=["criterion", "share", "low", "high"])


def _furthest(plan: Plan, candidates: FloatArray, criterion: int, shares: list[float], run: Run) -> float:
    """`shares` lead away from the present one, which is the first."""
    weights = np.array(plan.study.settings.weights.as_tuple())
    is_moved = np.arange(len(weights)) == criterion
    others = np.where(is_moved, 0, weights if weights[~is_moved].any() else 1.0)

    def weights_at(position: int) -> list[float]:
        return list((is_moved * shares[position] + others / others.sum() * (1 - shares[position])).tolist())

    def holds_on_the_front(position: int) -> bool:
        best = Ranker(plan.scale, weights_at(position)).best(candidates)
        return _largest_change(candidates[best], plan) <= MATERIAL_CHANGE

    def holds_when_planned(position: int) -> bool:
        study = plan.study.with_settings({"weights": dict(zip(CRITERIA, weights_at(position), strict=True))})
        try:
            change = _largest_change(ask_again(plan, study, run, quickly=True).criteria, plan)
            if _NEARLY_MATERIAL < change <= MATERIAL_CHANGE:
                change = _largest_change(ask_again(plan, study, run).criteria, plan)
        except NoPlanError:
            return False
        return change <= MATERIAL_CHANGE

    suggested = next((position for position in range(1, len(shares)) if not holds_on_the_front(position)), len(shares))
    return shares[_last_that_holds(holds_when_planned, suggested - 1, len(shares))]


def _largest_change(criteria: FloatArray, plan: Plan) -> float:
    changes = np.abs(criteria - plan.criteria)
    return np.inf if changes[plan.criteria == 0].any() else float(ratio(changes, plan.criteria).max())


def _last_that_holds(holds: Callable[[int], bool], guess: int, count: int) -> int:
    """Position 0 holds. It strides away from the guess, ever further, and then halves what is left."""
    good, bad, stride = 0, count, 1
    position = max(guess, 1)
    while bad - good > 1:
        if holds(position):
            good, position = position, position + stride
        else:
            bad, position = position, position - stride
        stride *= 3
        if not good < position < bad:
            position = (good + bad) // 2
    return good
