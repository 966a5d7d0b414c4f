"""The least level budget under which a plan keeps to a study's other limits. It is found by bisection.

A budget that is proved too small raises the lower bound, and a plan that is found lowers the budget to its peak.
Rounding goes first, then the relaxation alone, and then a proof, each on the interval that the one before has left.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.effort import PROVING, SHALLOW, TOLERABLE_GAP, Deadline, Effort
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.exact.search import typical_cost
from planner.optimize.limits import limits_of, within
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.optimize.plan import OPTIMAL_GAP
from planner.reliability.criteria import COST
from planner.reliability.evaluator import evaluation_of
from planner.study.study import Study

ANY_PLAN = 1.0  # a relative gap that the first plan closes
MOST_HALVINGS = 30
LEAST_GAIN = 0.15  # as a share of the gap
# A trial that ends with neither a plan nor a proof is the slow kind, so each step may have only so many.
UNDECIDED_BY_ROUNDING, UNDECIDED_BY_A_PROOF = 4, 2
ROUNDING = replace(SHALLOW, medium_core=0)
# The MILP on a large core would take ten seconds, and seldom decides what the programmes have not.
BRIEF_PROOF = replace(PROVING, nodes=30, ceiling_rounds=0, programmes=300, core_options=0)
MOST_OPTIONS_TIMES_YEARS = 40_000  # With more, a tolerable gap is enough.


class Level(NamedTuple):
    codes: IntArray | None  # of a plan within the budget; None if no plan was found at any budget
    budget: float
    lower_bound: float  # infinite if it is proved that no budget is enough


def least_level(study: Study, deadline: Deadline) -> Level:
    """Return the least budget found, with its plan. The study must have no budget of its own."""
    search = _Bisection(study, deadline)
    search.try_budget(None, Effort.proving(PROVING, deadline, ANY_PLAN, study))
    if search.best.codes is None:
        return search.best
    deadline.run.report(0.1, "Lowering the budget")
    search.bisect(Effort(ROUNDING, deadline, relative_gap=ANY_PLAN), OPTIMAL_GAP, UNDECIDED_BY_ROUNDING)
    deadline.run.report(0.4, "Raising the bound")
    search.raise_the_bound()
    deadline.run.report(0.6, "Closing the gap")
    is_small = len(search.options_within(search.best.budget)) * study.settings.years <= MOST_OPTIONS_TIMES_YEARS
    gap = OPTIMAL_GAP if is_small else TOLERABLE_GAP
    search.bisect(Effort.proving(BRIEF_PROOF, deadline, ANY_PLAN, study), gap, UNDECIDED_BY_A_PROOF)
    return search.best


def yearly_caps(study: Study, budget: float) -> FloatArray:
    """Return each year's cap on cash under a level budget: that budget, or more if its committed works need it."""
    return np.maximum(budget, evaluation_of(study, limits_of(study).committed).yearly["spend"])


def first_year_out_of_reach(study: Study, index: str, deadline: Deadline) -> int:
    """Return a plan year by which every plan has broken the index's ceiling, in a study that has no plan."""
    options = limited_options(study)

    def fails_by(year: int) -> bool:
        caps = options.caps.copy()
        caps[options.measures_of(index)[year:]] = np.inf
        return _is_ruled_out(replace(options, caps=caps), deadline)

    return 1 + bisect_left(range(1, study.settings.years), True, key=fails_by)


class _Bisection:
    def __init__(self, study: Study, deadline: Deadline) -> None:
        self.study, self.deadline = study, deadline
        self.best = Level(None, math.inf, 0.0)

    def raise_the_bound(self) -> None:
        """Seek the largest budget that the relaxation rules out, for as long as that could close much of the gap."""
        high = self.best.budget
        for _ in range(MOST_HALVINGS):
            low, budget = self.best.lower_bound, self.best.budget
            if (
                _is_closed(low, budget, OPTIMAL_GAP)
                or high - low <= LEAST_GAIN * (budget - low)
                or self.deadline.is_up()
            ):
                return
            middle = (low + high) / 2
            if _is_ruled_out(self.options_within(middle), self.deadline):
                self.best = self.best._replace(lower_bound=middle)
            else:
                high = middle

    def bisect(self, effort: Effort, gap: float, most_undecided: int) -> None:
        """Bisect the budgets with this effort. Where a trial decides nothing, the search goes on above it."""
        low, undecided = self.best.lower_bound, 0
        for _ in range(MOST_HALVINGS):
            if _is_closed(low, self.best.budget, gap) or undecided == most_undecided or self.deadline.is_up():
                return
            middle = (low + self.best.budget) / 2
            if not self.try_budget(middle, effort):
                low = middle
                undecided += self.best.lower_bound < middle

    def try_budget(self, budget: float | None, effort: Effort) -> bool:
        """Return whether a plan was found within this budget, and keep what the trial has shown."""
        options = self.options_within(budget)
        minimum = minimise(options, _least_cost(options), effort)
        if minimum.solution is not None:
            codes = options.codes(minimum.solution)
            spend = evaluation_of(self.study, codes).yearly["spend"]
            peak = float(spend[~within(spend, yearly_caps(self.study, 0))].max(initial=0))
            self.best = Level(codes, peak, min(self.best.lower_bound, peak))
        elif minimum.bound == math.inf:
            self.best = self.best._replace(lower_bound=math.inf if budget is None else budget)
        return minimum.solution is not None

    def options_within(self, budget: float | None) -> Options:
        caps = None if budget is None else yearly_caps(self.study, budget)
        return limited_options(self.study.with_settings({"limits.yearly_budget": caps}))


def _least_cost(options: Options) -> Objective:
    return Objective.least(COST, options.caps, typical_cost(options))


def _is_ruled_out(options: Options, deadline: Deadline) -> bool:
    """Return whether even the LP relaxation is infeasible."""
    if not len(options):
        return not within(options.base, options.caps).all()
    objective = _least_cost(options)
    return relax(options, objective, OPTIMAL_GAP * objective.size, deadline).bound == math.inf


def _is_closed(low: float, high: float, gap: float) -> bool:
    return high - low <= gap * high
