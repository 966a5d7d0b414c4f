"""The slow analyses behind a report."""

from collections.abc import Mapping
from dataclasses import dataclass

from planner.analysis.comparing.rules import RuleResult, rules_of_thumb
from planner.analysis.comparing.sensitivity import Sensitivity, sensitivity
from planner.analysis.money.level_budget import LevelBudget, level_budget_or_why_not
from planner.analysis.money.waiting import Waiting, waiting
from planner.analysis.money.what_if import WhatIfs, binding_basis, budget_what_ifs, late_starts
from planner.errors import NoPlanError
from planner.optimize.exact.front import Front
from planner.optimize.exact.survey import front_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.report import board


@dataclass(frozen=True, eq=False)
class Analyses:
    rules: list[RuleResult]  # A rule of thumb gets the plan's money, so a plan without works has none.
    wait: Waiting | None  # only for a plan without works
    front: Front
    front_without_switchgear: Front | None
    options: Mapping[str, Evaluation]
    what_ifs: WhatIfs
    a_year_late: WhatIfs
    level_budget: LevelBudget | NoPlanError
    cases: Sensitivity


def analyse(plan: Plan, scenarios: Mapping[str, Plan], run: Run) -> Analyses:
    study = plan.study
    rules = rules_of_thumb(plan, run=run.part(0, 0.06)) if plan.has_works else []
    wait = None if plan.has_works else waiting(study, run.part(0, 0.06))
    return Analyses(
        rules,
        wait,
        front_of(study, run.part(0.06, 0.12)),
        front_of(study.without_network_works, run.part(0.12, 0.14)) if plan.network_works else None,
        board.other_options(plan, next(iter(rules), None), wait, scenarios, run.part(0.14, 0.18)),
        budget_what_ifs(plan, binding_basis(plan), run.part(0.18, 0.26)),
        late_starts(plan, run.part(0.26, 0.28), most_years_late=1),
        level_budget_or_why_not(study, run.part(0.28, 0.4)),
        sensitivity(plan, run=run.part(0.4, 1)),
    )
