"""Budget questions: what money buys, what a cut drops, what a target costs, what waiting costs."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from planner.errors import InputError, NoPlanError
from planner.optimize.exact.front import front_of
from planner.optimize.exact.search import cheapest_plan, quick_plan
from planner.optimize.limits import budget_of, limits_of
from planner.optimize.plan import Plan
from planner.optimize.planning import pin_scale
from planner.optimize.planning import plan as make
from planner.optimize.run import Run
from planner.optimize.scales import ranker_for
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.study.keys import Stated
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study

Basis = Literal["budget", "spending", "yearly_budget"]
# A budget counts as binding when the plan leaves less than this share of it.
BINDING_MARGIN = 0.03
WHAT_IF_CHANGES = (-0.25, -0.10, 0.10, 0.25)
WHAT_IF_SECONDS = 3.0
# Near the end of the front, money moves closeness by far less than the usual gap.
_FINE_GAP = 1e-7


@dataclass(frozen=True, eq=False)
class Margin:
    """The most reliable plans found for `budget` and for one `step` more."""

    budget: float
    step: float
    now: Evaluation
    more: Evaluation


def reliability_only(study: Study) -> Stated:
    """The settings under which a plan spends all that it may: no weight on cost."""
    if any(study.settings.weights.of_indices):
        return {"weights.cost": 0}
    return {"weights": {"cost": 0, **dict.fromkeys(INDICES, 0.25)}}


def budget_binds(plan: Evaluation) -> bool:
    return plan.cost >= (1 - BINDING_MARGIN) * budget_of(plan.study)


def budget_curve(study: Study, index: str, *, run: Run | None = None) -> pd.DataFrame:
    """Cost and summed indices of each plan on the front that is lower in this index than all cheaper ones."""
    plans = front_of(study, run or Run()).criteria
    values = plans[:, CRITERIA.index(_checked(index))]
    return pd.DataFrame(plans[values < np.minimum.accumulate(np.append(np.inf, values))[:-1]], columns=list(CRITERIA))


def _checked(index: str) -> str:
    if index not in INDICES:
        raise InputError.of("index", f'"{index}" is unknown. Choose saidi, saifi or asidi.')
    return index


def next_money(plan: Plan, budget: float, *, run: Run | None = None) -> Margin:
    """What a further round sum buys on top of `budget`. The sum is about 1% of the study's budget."""
    run = run or Run()
    step = 10.0 ** round(
        math.log10(max(min(plan.scale.anti_ideal[COST], budget_of(plan.study) or math.inf), 100) / 100)
    )
    now = _spend(plan.study, budget, plan, run) or plan
    return Margin(budget, step, now, _spend(plan.study, budget + step, now, run) or now)


def binding_basis(plan: Evaluation) -> Basis:
    """The amount that holds the plan back. Changing a budget that does not would change nothing."""
    if budget_binds(plan):
        return "budget"
    return "spending" if plan.study.settings.limits.yearly_budget is None else "yearly_budget"


def budget_change(plan: Evaluation, change: float, basis: Basis) -> Stated:
    """The settings that change the budget, the yearly budget or the plan's own spending by a fraction."""
    study, factor = plan.study, 1 + change
    if basis == "spending":
        return {"budget": round(plan.cost * factor), **reliability_only(study)}
    key, amount = "budget", study.settings.budget
    if basis == "yearly_budget":
        key, amount = "limits.yearly_budget", study.settings.limits.yearly_budget  # type: ignore[assignment]
    if amount is None:
        raise InputError.of("settings", f"the study has no {key} to change. Set one first.")
    return {key: np.multiply(amount, factor).round(6)}


def budget_what_if(plan: Plan, change: float, basis: Basis | None = None, *, run: Run | None = None) -> Plan:
    """The plan for a fraction more or less money, by the same method and with a short time limit."""
    study = plan.study.with_settings(budget_change(plan, change, basis or binding_basis(plan)))
    return make(study, "mcdp", run=run) if plan.status == "heuristic" else make(in_a_hurry(study), run=run)


def in_a_hurry(study: Study) -> Study:
    return study.with_settings({"limits.time_limit_s": min(study.settings.limits.time_limit_s, WHAT_IF_SECONDS)})


def least_cost_to_hold(study: Study, index: str, level: float | None = None, *, run: Run | None = None) -> Plan:
    """The cheapest plan that keeps an index at or below a level in every year, whatever the total budget.

    The default level is today's: that of year 1 with no works.
    """
    today = float(do_nothing(study).yearly[_checked(index)][0])
    level = today if level is None else level
    ceiling = np.minimum(limits_of(study).cap(index), level)
    return cheapest_plan(study.with_settings({"budget": None, f"limits.max_{index}": ceiling}), None, run or Run())


def cost_of_delay(plan: Plan, *, run: Run | None = None) -> pd.DataFrame:
    """Starting one, two or three years late, and spending the plan's money as well as can then be done.

    Each row has the criteria, and the customer hours without supply beyond those of starting on time.
    """
    run, study = run or Run(), plan.study
    start = max(1, study.settings.plan_year(study.settings.limits.start_year or 1))
    customers, rows = study.network.customers.sum(axis=1), []
    on_time = _spend(study, plan.cost, plan, run) or plan
    for years_late in range(1, min(3, study.settings.years - start) + 1):
        run.report(years_late / 4, "Planning a late start")
        late = _spend(study.with_settings({"limits.start_year": start + years_late}), plan.cost, on_time, run)
        row: dict[str, float] = {"years_late": years_late, "within_limits": late is not None}
        if late is not None:
            extra_hours = float((late.yearly["saidi"] - on_time.yearly["saidi"]) @ customers)
            row |= {**dict(zip(CRITERIA, late.criteria, strict=True)), "extra_customer_hours": extra_hours}
        rows.append(row)
    return pd.DataFrame(rows, columns=["years_late", "within_limits", *CRITERIA, "extra_customer_hours"])


def _reliability_ranker(study: Study, run: Run) -> Ranker:
    try:
        study = pin_scale(study, run=run)
    except NoPlanError:
        study = study.with_settings({"ranking.scale": "fixed"})
    return ranker_for(study.with_settings(reliability_only(study)), np.zeros((0, 4)), run)


def _spend(study: Study, budget: float, near: Evaluation, run: Run) -> Evaluation | None:
    codes = quick_plan(
        study.with_settings({"budget": budget}), _reliability_ranker(study, run), near.codes, run, _FINE_GAP
    )
    return None if codes is None else evaluation_of(study, codes)
