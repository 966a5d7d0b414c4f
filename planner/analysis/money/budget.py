"""What money buys, and what a target costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.analysis.money.what_if import for_the_most_reliability, reliability_only
from planner.errors import InputError, NoPlanError
from planner.optimize.exact.curve import lowest_curve
from planner.optimize.exact.search import cheapest_plan
from planner.optimize.limits import budget_of, limits_of
from planner.optimize.plan import OPTIMAL_GAP, Plan
from planner.optimize.planning import ask_again, best_of
from planner.optimize.run import Run
from planner.reliability.criteria import COST
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.text import money


@dataclass(frozen=True, eq=False)
class Margin:
    """The most reliable plans found for `budget` and for one `step` more."""

    budget: float
    step: float
    now: Evaluation
    more: Evaluation


def budget_curve(study: Study, index: str, *, run: Run | None = None) -> pd.DataFrame:
    """Return the cost and summed indices of plans within the limits, each lower in this index than all cheaper ones.

    The cost is the present value that a budget limits, also in a study with lives. The last row within a budget is
    within about 2.5% of the lowest index that can be found for it.
    """
    return pd.DataFrame(lowest_curve(study, checked_index(index), run or Run()), columns=list(CRITERIA))


def checked_index(index: str) -> str:
    if index not in INDICES:
        raise InputError.of("index", f'"{index}" is unknown. Choose saidi, saifi or asidi.')
    return index


def next_money(plan: Plan, budget: float, *, run: Run | None = None) -> Margin:
    """Return what one step more than `budget` buys, by the plan's method.

    The step is the power of ten nearest to 1% of the study's budget, or of the scale's worst cost if that is less.
    """
    run, base = run or Run(), for_the_most_reliability(plan)
    whole = min(plan.scale.anti_ideal[COST], budget_of(plan.study) or math.inf)
    step = 10.0 ** round(math.log10(max(whole, 100) / 100))

    def most_reliable(amount: float, known: Evaluation, part: Run) -> Evaluation:
        study = plan.study.with_settings({"budget": amount, **reliability_only(plan.study)})
        try:
            return ask_again(base, study, part, [known])
        except NoPlanError:
            return known

    now = most_reliable(budget, plan, run.part(0, 0.5))
    return Margin(budget, step, now, most_reliable(budget + step, now, run.part(0.5, 1)))


def least_cost_to_hold(study: Study, index: str, level: float | None = None, *, run: Run | None = None) -> Plan:
    """Return the cheapest plan that keeps an index at or below a level in every year, whatever the total budget.

    The default level is today's: that of year 1 with no works.
    """
    today = float(do_nothing(study).yearly[checked_index(index)][0])
    level = today if level is None else level
    ceiling = np.minimum(limits_of(study).cap(index), level)
    return cheapest_plan(study.with_settings({"budget": None, f"limits.max_{index}": ceiling}), None, run or Run())


@dataclass(frozen=True, eq=False)
class HeldLevel:
    """Works that keep an index at or below a level, with a lower bound on the cash that this takes."""

    works: Evaluation
    least_cash: float  # No plan that holds the level takes less.

    @property
    def proof(self) -> str:
        """A sentence on how near its cash is to the least possible."""
        if self.least_cash >= (1 - OPTIMAL_GAP) * self.works.spend:
            return f"That is within {OPTIMAL_GAP:.1%} of the least possible."
        least = money(math.floor(self.least_cash + 1e-6), self.works.study.settings.currency)
        return f"No plan holds it for less than {least}."


def least_cash_to_hold(
    study: Study, index: str, level: float, run: Run, rivals: Sequence[Evaluation] = ()
) -> HeldLevel:
    """Return the plan of least cash that keeps the index at the level. One of the `rivals` is taken if it is better.

    With no lives, and a discount rate that undoes inflation, the cost that the search minimises is in step with cash.
    """
    as_cash = {"discount_rate": 1 / (1 + study.settings.inflation) - 1, "life": False}
    in_cash = least_cost_to_hold(study.with_settings(as_cash), index, level, run=run)
    least_cash = in_cash.spend * (1 - (1 if in_cash.gap is None else in_cash.gap))
    best = best_of(in_cash, rivals)
    study = study.with_given_network_works(best.network_works)  # A total budget may have left out some of them.
    return HeldLevel(evaluation_of(study, best.codes), min(least_cash, best.spend))
