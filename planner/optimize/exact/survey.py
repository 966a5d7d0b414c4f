"""Complete the swept front with its true ends, and with plans wherever it has a wide gap."""

import math
import threading
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.optimize.exact.effort import NORMAL, SHALLOW, Deadline, Effort, Quota
from planner.optimize.exact.front import Batch, Front, swept_front
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.limits import separate_budget
from planner.optimize.open_options import free_options, limited_options
from planner.optimize.run import Run
from planner.optimize.sweep import sweep_within
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART, PRESENT_VALUE
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study

LEAST_PLANS = 40
WIDEST_GAP = 1 / 32  # in cost between neighbours, as a share of the whole range
# The solves that may fill gaps, times the number of options. Where that is few, each also brings plans just below it.
WORK_FOR_GAPS, FEWEST_SOLVES, MOST_SOLVES = 700_000, 4, 150
EVEN_SOLVES = 12
MOST_SOLVES_TO_LIST_ALL = 400
MOST_OPTIONS_TO_LIST_ALL = 60  # under yearly limits. With more, those solves take many seconds.
TIME_LIMITS_FOR_A_FRONT = 3
JUST_BELOW = 1 - 1e-6
_TIE_BREAK = 1e-4  # the weight of the other criteria, without which a plan could be dominated
_RELATIVE_GAP = 2e-3


def front_of(study: Study, run: Run) -> Front:
    """Return the study's front, which is found once and then remembered."""
    return run.remember(front_key(study), lambda step: _completed_front(study, step))


def known_front(study: Study) -> Front | None:
    """Return the front if it has been found and finished, without waiting for it."""
    return MEMORY.get(front_key(study))


def pareto_front(study: Study, *, run: Run | None = None) -> pd.DataFrame:
    """Return the net cost and summed indices of the plans of the front, which keep to the limits.

    The total budget counts among the limits only in a study with lives. `proved` marks the plans known to be
    efficient. The others are real plans too, but a cheaper one may be as reliable.
    """
    front = front_of(study, run or Run())
    return pd.DataFrame(front.criteria, columns=list(CRITERIA)).assign(proved=front.is_proved)


def front_key(study: Study) -> str:
    return fingerprint("front", limited_options(study).key, separate_budget(study), study.settings.limits.time_limit_s)


def _completed_front(study: Study, run: Run) -> Front:
    options = limited_options(study)
    swept = swept_front(study, options, separate_budget(study), run.part(0, 0.2 if options.capped else 0.9))
    builder = FrontBuilder(study, swept, run)
    if builder.is_limited:
        builder.find_the_ends(run.part(0.2, 0.35, "Finding the ends of the front"))
    if len(builder.front):
        builder.fill_the_gaps(run.part(0.35 if options.capped else 0.9, 1, "Drawing plans within the limits"))
        builder.list_all_if_few()
    return replace(builder.front, cut_short=builder.deadline.cut_short)


class FrontBuilder:
    """A front under construction. Each plan that it adds minimises an objective within some caps."""

    def __init__(self, study: Study, front: Front, run: Run) -> None:
        self.front, self.options = front, front.options
        self.caps = self.options.caps_with(separate_budget(study))
        self.is_limited = bool(np.isfinite(self.caps).any())
        unhurried = replace(run, hurry=threading.Event())  # a front is remembered for all who ask later
        self.deadline = Deadline(TIME_LIMITS_FOR_A_FRONT * study.settings.limits.time_limit_s, unhurried)
        self.idle_indices = free_options(study).base[INDEX_PART]
        self.most_solves = int(np.clip(WORK_FOR_GAPS // max(len(self.options), 1), FEWEST_SOLVES, MOST_SOLVES))

    def index_weights(self, index: str | None = None) -> FloatArray:
        """Return the weights [index] that stress one index, or all three alike, relative to doing nothing."""
        return ratio([1 if index in (name, None) else _TIE_BREAK for name in INDICES], self.idle_indices)

    def caps_at(self, cost: float) -> FloatArray:
        """Return the caps, with this one on the net cost."""
        return np.where(np.arange(len(self.caps)) == COST, cost, self.caps)

    def objective(self, index_weights: FloatArray, caps: FloatArray) -> Objective:
        """Return the objective of the lowest weighted indices within these caps. Cost only breaks ties."""
        coefficients = np.zeros(len(caps))
        coefficients[INDEX_PART] = index_weights
        dearest = self.options.base[COST] + self.options.criteria[:, COST].max(initial=0) * len(self.options.starts)
        coefficients[COST] = ratio(_TIE_BREAK / 100, dearest)
        return Objective(coefficients, caps, 1.0)

    def add(self, objective: Objective, quota: Quota = SHALLOW, proves: bool = False) -> Minimum:
        """Add the objective's minimum to the front, starting from the dearest known plan that is affordable."""
        affordable = len(self.front.affordable(objective.caps[COST]))
        start = self.front.solution(affordable - 1) if affordable else None
        minimum = minimise(
            self.options, objective, Effort(quota, self.deadline, relative_gap=_RELATIVE_GAP, proves=proves), start
        )
        if minimum.solution is not None:
            # Only a coefficient on every criterion rules out that another plan beats it.
            is_proved = minimum.is_exact and bool(objective.coefficients[CRITERIA_PART].all())
            self.front = self.front.with_more(Batch.of_solution(self.options, minimum.solution, is_proved))
        return minimum

    def add_subplans(self, solution: IntArray, index_weights: FloatArray, least_cost: float) -> None:
        """Add the plans that remain as this one's least efficient works are dropped, down to `least_cost`."""
        sweep = sweep_within(self.options, solution, index_weights)
        self.front = self.front.with_more(
            Batch.of_sweep(self.options, sweep, self.caps[PRESENT_VALUE], False, least_cost)
        )

    def find_the_ends(self, run: Run) -> None:
        """Add the cheapest plan, and the plan that is lowest in each index."""
        caps = self.caps
        run.report(0, "")
        self.add(Objective.least(COST, caps, self.options.criteria[:, COST].max(initial=0)), NORMAL, proves=True)
        for number, index in enumerate(INDICES if len(self.front) else ()):
            run.report(number / len(INDICES), "")
            self.add(self.objective(self.index_weights(index), caps), NORMAL)

    def fill_the_gaps(self, run: Run) -> None:
        """Add a plan within each wide gap in cost, the widest first."""
        weights, probes = self.index_weights(), BudgetProbes()
        is_sparing = self.most_solves < 2 * LEAST_PLANS
        solved_costs = [self.front.criteria[0, COST]]

        def solve(budget: float) -> None:
            minimum = self.add(self.objective(weights, self.caps_at(budget)))
            if is_sparing and minimum.solution is not None:
                self.add_subplans(minimum.solution, weights, max(cost for cost in solved_costs if cost <= budget))
            solved_costs.append(budget)

        if is_sparing and self.is_limited:
            lowest, highest = self.front.criteria[[0, -1], COST].tolist()
            budgets = np.linspace(lowest, highest, min(self.most_solves, EVEN_SOLVES) + 1)
            for budget in budgets[1:].tolist():
                run.report(len(solved_costs) / len(budgets), "")
                if not self.deadline.is_up():
                    solve(budget)
        for _ in range(self.most_solves):
            costs = self.front.criteria[:, COST]
            widths = np.diff(costs)
            has_enough = len(costs) >= LEAST_PLANS
            is_wide = widths > (WIDEST_GAP * np.ptp(costs) if has_enough else 0)
            budget = probes.next_budget(costs, np.where(is_wide, widths, 0), in_strides=has_enough)
            if budget is None or self.deadline.is_up():
                return
            run.report(len(solved_costs) / (1.2 * LEAST_PLANS), "")
            solve(budget)

    def list_all_if_few(self) -> None:
        """Complete a small front. Any other efficient plan lies below one of its *corners* on all four criteria."""
        is_slow = self.options.capped and len(self.options) > MOST_OPTIONS_TO_LIST_ALL
        if len(self.front) >= LEAST_PLANS or self.most_solves < MOST_SOLVES or is_slow:
            return
        corners = np.full((1, len(CRITERIA)), math.inf)
        for criteria in self.front.criteria:
            corners = _corners_after(corners, criteria)
        for _ in range(MOST_SOLVES_TO_LIST_ALL):
            if not len(corners) or len(self.front) >= LEAST_PLANS or self.deadline.is_up():
                return
            caps = self.caps.copy()
            caps[CRITERIA_PART] = corners[-1] * JUST_BELOW - 1e-12
            is_possible = (caps[CRITERIA_PART] >= 0).all()
            if is_possible and (solution := self.add(self.objective(self.index_weights(), caps)).solution) is not None:
                corners = _corners_after(corners, self.options.criteria_of(solution))
            else:
                corners = corners[:-1]


class BudgetProbes:
    """The budgets that were tried between the plans of a front, and the choice of the next."""

    def __init__(self) -> None:
        self._tried: set[float] = set()

    def next_budget(self, costs: FloatArray, urgency: FloatArray, in_strides: bool = False) -> float | None:
        """Return a budget within the most urgent gap between two costs. An `urgency` of zero needs no plan.

        A gap is tried in its middle, and then just below its upper end. That finds every plan, but many can be nearly
        the same. `in_strides`, the second try is at three quarters.
        """
        for gap in np.argsort(-urgency, kind="stable")[: np.count_nonzero(urgency > 0)]:
            low, high = costs[gap : gap + 2].tolist()
            for budget in ((low + high) / 2, (low + 3 * high) / 4 if in_strides else high * JUST_BELOW):
                if budget not in self._tried and budget > low:
                    self._tried.add(budget)
                    return budget
        return None


def _corners_after(corners: FloatArray, criteria: FloatArray) -> FloatArray:
    """Return the local upper bounds [corner, criterion] after a new plan. Each above it splits into four."""
    is_above = (criteria < corners * JUST_BELOW).all(axis=1)
    lowered = [np.where(is_lowered, criteria, corners[is_above]) for is_lowered in np.eye(len(criteria), dtype=bool)]
    corners = np.unique(np.vstack([corners[~is_above], *lowered]), axis=0)
    is_within_another = (corners[:, None] <= corners).all(axis=2).sum(axis=1) > 1
    return corners[~is_within_another]
