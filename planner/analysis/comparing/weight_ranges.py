"""How far each weight can move before the recommendation does. The front suggests each end, and planning checks it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planner.analysis.comparing.finding_weights import distances
from planner.analysis.comparing.shares import weight_settings, with_share
from planner.arrays import FloatArray
from planner.errors import NoPlanError
from planner.optimize.exact.effort import TOLERABLE_GAP
from planner.optimize.exact.search import MOST_MOVED_AGAIN
from planner.optimize.exact.survey import front_of
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST
from planner.reliability.model import model_of
from planner.study.settings import CRITERIA

MATERIAL_CHANGE = 0.10  # in cost or in any index
_MOST_THAT_A_PROOF_LOWERS_AN_INDEX = 0.015
_SHARES = np.arange(101) / 100


def weight_ranges(plan: Plan, run: Run) -> pd.DataFrame:
    """Return the range of each weight's share that keeps the plan much the same. The others keep their proportions."""
    columns = ["criterion", "share", "low", "high"]
    if plan.question.aim is not Aim.BEST_RANK:
        return pd.DataFrame([], columns=columns)
    front = front_of(plan.study, run.part(0, 0.2))
    candidates = np.vstack([plan.criteria, front.affordable(budget_of(plan.study))])
    weights = np.array(plan.study.settings.weights.as_tuple())
    shares = (weights / weights.sum()).tolist()
    ways = [
        (criterion, [share, *further.tolist()])
        for criterion, share in enumerate(shares)
        for further in (_SHARES[share > _SHARES][::-1], _SHARES[share < _SHARES])
    ]
    moving = run.for_arrays_of(model_of(plan.study).impact.size).part(0.2, 1, "Moving the weights")
    ends = moving.each(lambda way, part: _furthest(plan, candidates, *way, part), ways)
    return pd.DataFrame(zip(CRITERIA, shares, ends[::2], ends[1::2], strict=True), columns=columns)


def _furthest(plan: Plan, candidates: FloatArray, criterion: int, shares: list[float], run: Run) -> float:
    """Return the furthest of the `shares` that keeps the plan much the same. The first is the present one."""
    weights = [with_share(plan.study.settings.weights.as_tuple(), criterion, share) for share in shares]

    def holds_on_the_front(position: int) -> bool:
        best = Ranker(plan.scale, weights[position]).best(candidates)
        return _is_much_the_same(candidates[best], plan)

    def planned(position: int, quickly: bool) -> Plan | None:
        try:
            return ask_again(plan, plan.study.with_settings(weight_settings(weights[position])), run, quickly=quickly)
        except NoPlanError:
            return None

    def holds_when_planned(position: int, quickly: bool = True) -> bool:
        replanned = planned(position, quickly)
        return replanned is not None and _is_much_the_same(replanned.criteria, plan)

    def outlasts_a_full_proof(position: int) -> bool:
        replanned = planned(position, quickly=True)
        is_safe = replanned is not None and _is_safe_from_a_full_proof(replanned, plan)
        return is_safe or holds_when_planned(position, quickly=False)

    suggested = next((position for position in range(1, len(shares)) if not holds_on_the_front(position)), len(shares))
    last = _last_that_holds(holds_when_planned, suggested - 1, len(shares))
    return shares[next(filter(outlasts_a_full_proof, range(last, 0, -1)), 0)]


def _is_much_the_same(criteria: FloatArray, plan: Plan) -> bool:
    return bool(distances(criteria, plan.criteria) <= MATERIAL_CHANGE)


def _is_safe_from_a_full_proof(quick_plan: Plan, plan: Plan) -> bool:
    """Return whether no full proof could take the quick plan far from `plan`. It is never so for a steady plan.

    A proof only lowers criteria, and the cost by the gap at most. But a wide gap gets a second search too, which can
    move each a little either way.
    """
    if quick_plan.steadiness:  # A slightly better fresh plan can lead to quite another steady one.
        return False
    gap = quick_plan.gap or 0
    either_way = MOST_MOVED_AGAIN if gap > TOLERABLE_GAP else 0
    could_fall_by = np.full(len(CRITERIA), _MOST_THAT_A_PROOF_LOWERS_AN_INDEX)
    could_fall_by[COST] = gap + either_way
    ends = (quick_plan.criteria * (1 - could_fall_by), quick_plan.criteria * (1 + either_way))
    return all(_is_much_the_same(end, plan) for end in ends)


def _last_that_holds(holds: Callable[[int], bool], guess: int, count: int) -> int:
    """Return the last position that holds, by a galloping search from the guess and then bisection. 0 always holds."""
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
