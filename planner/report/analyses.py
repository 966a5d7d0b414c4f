"""The slow analyses behind a report, other than the sensitivity cases, which are planned beside them."""

from collections.abc import Mapping
from dataclasses import dataclass

from planner.analysis.comparing.rules import RuleResult, rules_of_thumb
from planner.analysis.money.level_budget import LevelBudget, level_budget_or_why_not
from planner.analysis.money.waiting import Waiting, waiting
from planner.analysis.money.what_if import WhatIfs, binding_basis, budget_what_ifs, late_starts
from planner.errors import NoPlanError
from planner.optimize.exact.front import Front
from planner.optimize.exact.survey import front_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.report import appendix, board, finance_chapters
from planner.report.chapter import Chapter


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
    targets: Chapter | None
    bottlenecks: Chapter | None


def analyse(plan: Plan, scenarios: Mapping[str, Plan], run: Run) -> Analyses:
    study = plan.study
    rules = rules_of_thumb(plan, run=run.part(0, 0.15)) if plan.has_works else []
    wait = None if plan.has_works else waiting(study, run.part(0, 0.15))
    return Analyses(
        rules,
        wait,
        front_of(study, run.part(0.15, 0.3)),
        front_of(study.without_network_works, run.part(0.3, 0.35)) if plan.network_works else None,
        board.other_options(plan, next(iter(rules), None), wait, scenarios, run.part(0.35, 0.45)),
        budget_what_ifs(plan, binding_basis(plan), run.part(0.45, 0.65)),
        late_starts(plan, run.part(0.65, 0.7), most_years_late=1),
        level_budget_or_why_not(study, run.part(0.7, 0.9)),
        finance_chapters.targets(plan),
        appendix.bottlenecks_chapter(plan, run.part(0.9, 1)) if study.network.has_limited_ties else None,
    )
