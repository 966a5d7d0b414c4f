"""A plan's question asked again with more or less money, or with a later start."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from planner.errors import NoPlanError
from planner.optimize.limits import broken_limits, budget_of, limits_of
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again, best_of
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.reliability.slipping import scheduled_switchgear
from planner.study.keys import Stated
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study

Basis = Literal["budget", "spending", "yearly_budget"]
BASIS_WORDS = {"budget": "total budget", "yearly_budget": "yearly budget", "spending": "spending"}
# A budget counts as binding when the plan leaves less than this share of it.
BINDING_MARGIN = 0.03
WHAT_IF_CHANGES = (-0.25, -0.10, 0.10, 0.25)
MOST_YEARS_LATE = 3


@dataclass(frozen=True, eq=False)
class WhatIfs:
    """A plan's what-if cases. `today` is the unchanged case, which is the plan itself unless `is_reworded`."""

    today: Plan
    answers: Mapping[float, Plan | NoPlanError]  # by the change of money, or by the years late
    is_reworded: bool  # The cases ask for the most reliability for the money, not the plan's own question.

    @property
    def plans(self) -> dict[float, Plan]:
        """The answers that are plans, in order, with `today` at 0."""
        feasible = {change: answer for change, answer in self.answers.items() if isinstance(answer, Plan)}
        return dict(sorted((feasible | {0.0: self.today}).items()))


def reliability_only(study: Study) -> Stated:
    """Return the settings that put no weight on cost, so that a plan spends all that it may."""
    if any(study.settings.weights.of_indices):
        return {"weights.cost": 0}
    return {"weights": {"cost": 0, **dict.fromkeys(INDICES, 0.25)}}


def for_the_most_reliability(plan: Plan) -> Plan:
    """Return the plan with the best rank as its question, to be asked again with `reliability_only` weights."""
    return replace(plan, question=Question(Aim.BEST_RANK, plan.question.method))


def budget_binds(plan: Evaluation) -> bool:
    return plan.cost >= (1 - BINDING_MARGIN) * budget_of(plan.study)


def yearly_budget_binds(plan: Evaluation) -> bool:
    caps = limits_of(plan.study).cap("spend")
    return bool(((caps > 0) & (plan.yearly["spend"] >= (1 - BINDING_MARGIN) * caps)).any())


def binding_basis(plan: Plan) -> Basis:
    """Return the amount that a what-if changes: a budget that binds, or else as a rule the plan's spending."""
    settings = plan.study.settings
    if plan.question.aim is Aim.GIVEN_WORKS:
        return "spending"
    if budget_binds(plan):
        return "budget"
    # A match already spends the least that it can, and no spending cannot be scaled, so these take any budget.
    needs_a_budget = plan.question.aim is Aim.CHEAPEST or not plan.cost
    if yearly_budget_binds(plan) or (needs_a_budget and settings.limits.yearly_budget is not None):
        return "yearly_budget"
    return "budget" if needs_a_budget and settings.budget is not None else "spending"


def _is_reworded(plan: Plan, basis: Basis) -> bool:
    """Return whether the cases must ask for the most reliability, as the plan's question would ignore the change."""
    return plan.question.aim is Aim.GIVEN_WORKS or (plan.question.aim is Aim.BEST_RANK and basis == "spending")


def budget_change(plan: Plan, change: float, basis: Basis) -> Stated:
    """Return the setting that changes the budget, the yearly budget or the plan's own spending by a fraction."""
    settings = plan.study.settings
    amount: Any = {"budget": settings.budget, "yearly_budget": settings.limits.yearly_budget}.get(basis, plan.cost)
    key = "limits.yearly_budget" if basis == "yearly_budget" else "budget"
    return {key: np.multiply(amount, 1 + change).round(2) if change else amount}


def with_other_money(plan: Plan, changes: Mapping[float, Stated], run: Run, for_reliability: bool = False) -> WhatIfs:
    """Ask the plan's question under each of these budgets. Their keys rise with the money, and today's is at 0.

    Each case may keep the answer for less money, with its network works. Given works answer no question, so for them,
    as `for_reliability`, the cases ask for the most reliability. They are then compared with that question asked of
    today's money, and otherwise with the plan itself, which a case with less money can beat.
    """
    is_reworded = for_reliability or plan.question.aim is Aim.GIVEN_WORKS
    cases = dict(sorted(changes.items()))
    return _ask_in_turn(plan, cases, is_reworded, run.part(0, 1, "Changing the money"), quickly=True)


def _ask_in_turn(plan: Plan, cases: Mapping[float, Stated], is_reworded: bool, run: Run, quickly: bool) -> WhatIfs:
    """Answer the cases, which run from the tightest to the loosest. Each may keep the plan of an earlier one."""
    base = for_the_most_reliability(plan) if is_reworded else plan
    cases = {key: changes for key, changes in cases.items() if key or is_reworded}
    answers: dict[float, Plan | NoPlanError] = {}
    for number, (key, changes) in enumerate(cases.items()):
        study = plan.study.with_settings(changes | reliability_only(plan.study) if is_reworded else changes)
        rivals = [answer for answer in answers.values() if isinstance(answer, Plan)]
        if not is_reworded and _stays_the_best(plan, study):
            kept = replace(plan, study=study)
            answers[key] = best_of(kept, [rival for rival in rivals if rival.network_works != plan.network_works])
            continue
        try:
            answers[key] = ask_again(base, study, run.step(number, len(cases)), rivals, quickly)
        except NoPlanError as error:
            answers[key] = error
    today = answers.pop(0, None)
    return WhatIfs(today if isinstance(today, Plan) else plan, dict(sorted(answers.items())), is_reworded)


def _stays_the_best(plan: Plan, study: Study) -> bool:
    """Return whether the study's budgets are no looser and the plan still fits them, so that it stays the best."""
    is_no_looser = budget_of(study) <= budget_of(plan.study)
    is_no_looser &= bool((limits_of(study).cap("spend") <= limits_of(plan.study).cap("spend")).all())
    has_the_switchgear = scheduled_switchgear(study).schedule == plan.switchgear.schedule
    return is_no_looser and has_the_switchgear and not broken_limits(replace(plan, study=study))


def budget_what_ifs(plan: Plan, basis: Basis, run: Run) -> WhatIfs:
    return with_other_money(plan, {change: budget_change(plan, change, basis) for change in (0, *WHAT_IF_CHANGES)}, run)


def budget_what_if(plan: Plan, change: float, *, run: Run | None = None) -> Plan:
    """Ask the plan's question again, by its method, with a fraction more or less money. The proof is a short one.

    Where a ranked plan leaves its budgets unspent, its spending is changed, and the question is the most reliability
    for that money. Compare such a plan with that for a `change` of 0.
    """
    basis = binding_basis(plan)
    shares = [*(less for less in WHAT_IF_CHANGES if less < change), change, 0]
    changes = {share: budget_change(plan, share, basis) for share in shares}
    cases = with_other_money(plan, changes, run or Run(), _is_reworded(plan, basis))
    answer = cases.answers.get(change, cases.today)
    if isinstance(answer, NoPlanError):
        raise answer
    return answer


def late_starts(plan: Plan, run: Run, most_years_late: int = MOST_YEARS_LATE) -> WhatIfs:
    """Plan for each late start, the latest first. Each may keep a later one's plan, so waiting is never better."""
    settings = plan.study.settings
    start = max(1, settings.plan_year(settings.limits.start_year or 1))
    is_reworded = _is_reworded(plan, "yearly_budget" if yearly_budget_binds(plan) else "spending")
    money = budget_change(plan, 0, "spending") if is_reworded else {}
    delays = range(min(most_years_late, settings.years - start), 0, -1)
    cases: dict[float, Stated] = {years: money | {"limits.start_year": start + years} for years in delays}
    return _ask_in_turn(plan, cases | {0: money}, is_reworded, run.part(0, 1, "Planning a late start"), quickly=False)


def extra_customer_hours(late: Evaluation, on_time: Evaluation) -> float:
    return float((late.yearly["saidi"] - on_time.yearly["saidi"]) @ on_time.study.network.customers.sum(axis=1))


def cost_of_delay(plan: Plan, *, run: Run | None = None) -> pd.DataFrame:
    """Return a row for a start one, two and three years late, as far as the horizon allows.

    Each asks the plan's question again. For given works, and for a ranked plan that no yearly budget binds, it asks
    for the most reliability for what the plan spends. The `extra_` columns are against starting on time.
    """
    delays, rows = late_starts(plan, run or Run()), []
    for years_late, late in delays.answers.items():
        row: dict[str, float] = {"years_late": years_late, "within_limits": isinstance(late, Plan)}
        if isinstance(late, Plan):
            row |= dict(zip(CRITERIA, late.criteria, strict=True))
            row["extra_customer_hours"] = extra_customer_hours(late, delays.today)
            row["extra_cost"] = late.net_cost - delays.today.net_cost
        rows.append(row)
    return pd.DataFrame(rows, columns=["years_late", "within_limits", *CRITERIA, "extra_customer_hours", "extra_cost"])
