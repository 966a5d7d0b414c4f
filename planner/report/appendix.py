"""The chapters for the planner: how the plan was chosen, how far it is proved, and every table."""

from collections.abc import Mapping, Sequence

import pandas as pd

from planner.analysis.comparing.compare import same_plan_notes, unlike_notes
from planner.analysis.comparing.rules import RuleResult
from planner.analysis.comparing.sensitivity import Sensitivity
from planner.analysis.explaining import findings, summary
from planner.analysis.explaining.bottlenecks import bottlenecks
from planner.analysis.explaining.network_works import all_works
from planner.analysis.money.testing import HOW_TO_READ_IT, finding_on_tests, paying_tests
from planner.analysis.money.what_if import BASIS_WORDS, Basis, WhatIfs
from planner.charts.aging import age_profile_chart
from planner.charts.front import (
    chosen_group,
    do_nothing_group,
    front_group,
    other_front_group,
    pareto_chart,
    rule_groups,
    scenarios_chart,
)
from planner.charts.inputs import tornado_chart
from planner.charts.years import index_chart
from planner.errors import NoPlanError
from planner.optimize.exact.front import Front
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import do_nothing
from planner.report import comparison_tables, tables
from planner.report.assumptions import named_settings, settings_in_force
from planner.report.chapter import THIS_PLAN, Chapter
from planner.report.result_table import CHANGE, ResultTable
from planner.study.review import default_age_in_use
from planner.study.shown import duration
from planner.text import count, criterion_name, listing, money

MOST_SETTINGS_ON_A_SLIDE = 14


def choice(plan: Plan, front: Front, without_switchgear: Front | None, rules: Sequence[RuleResult]) -> Chapter | None:
    if not plan.has_works and len(front) <= 1:  # There was no choice.
        return None
    study, idle = plan.study, do_nothing(plan.study)
    finding = findings.front_finding(plan, front)
    groups = [
        front_group(front),
        *([other_front_group(without_switchgear, has_switchgear=False)] if without_switchgear else []),
        *rule_groups(rules),
        do_nothing_group(idle.criteria),
        chosen_group(THIS_PLAN, plan.criteria),
    ]
    paragraphs = [
        f"Each small point is a whole plan that trades {study.settings.cost_words} against all three indices"
        f"{'' if study.settings.life or study.settings.budget is None else ', whatever the total budget'}.",
        *([" ".join([plan.status_text, *plan.notes])] if plan.needs_a_verdict else []),
        *(rule.verdict for rule in rules),
    ]
    table = {"Rules of thumb": comparison_tables.rules(plan, rules)} if rules else {}
    return Chapter("The choice", finding, paragraphs, [pareto_chart(study.settings, groups, "saidi")], table)


def scenarios(plan: Plan, others: Mapping[str, Plan], run: Run) -> Chapter:
    plans, currency = {THIS_PLAN: plan, **others}, plan.study.settings.currency
    table = {"Scenarios": comparison_tables.scenarios(plans, THIS_PLAN)}
    in_one_currency = [other for other in plans.values() if other.study.settings.currency == currency]
    costs = [other.spend for other in in_one_currency]
    subject = f"The {len(plans)} scenarios" if len(costs) == len(plans) else f"The scenarios in {currency}"
    finding = f"{subject} cost from {money(min(costs), currency)} to {money(max(costs), currency)} in cash"
    notes = ["Δ is the change from this plan.", *unlike_notes(plans, THIS_PLAN), *same_plan_notes(plans)]
    return Chapter(
        "Scenarios", finding, notes, [scenarios_chart(plans, THIS_PLAN, "saidi", run)], table, on_a_slide=False
    )


def budget(plan: Plan, basis: Basis, what_ifs: WhatIfs) -> Chapter | None:
    if not any(case.has_works for case in what_ifs.plans.values()):
        return None
    paragraphs = findings.what_if_remarks(plan, what_ifs)
    paragraphs += [
        f"With the {BASIS_WORDS[basis]} changed by {CHANGE.text(fraction)}, no plan was found within the limits."
        for fraction, answer in what_ifs.answers.items()
        if isinstance(answer, NoPlanError)
    ]
    table = comparison_tables.what_ifs(BASIS_WORDS[basis].capitalize(), what_ifs)
    finding = findings.budget_finding(basis, what_ifs)
    return Chapter("Budget", finding, paragraphs, (), {"Budget": table}, on_a_slide=False)


def sensitivity(plan: Plan, result: Sensitivity) -> Chapter:
    ranges = [
        f"{criterion_name(row.criterion)} {100 * row.low:.0f} to {row.high:.0%}" for row in result.weights.itertuples()
    ]
    paragraphs = [findings.what_a_case_asks(plan)]
    if ranges:
        paragraphs.append(
            f"The recommendation stays much the same with these shares of the weights, one at a time: "
            f"{listing(ranges)}."
        )
    regrets = result.cases[result.cases["kept_within_limits"]].dropna(subset="regret")
    if len(regrets) and result.has_works:
        worst = regrets.loc[regrets["regret"].idxmax()]
        paragraphs.append(
            f"The largest regret found for keeping this plan is {worst['regret']:.3f} of closeness, on a scale of 0 "
            f"to 1 ({worst['input'].lower()} {worst['change']})."
        )
    cost_moves = (result.cases["cost"] - plan.net_cost).abs().max() > 0.02 * plan.net_cost
    figures = [tornado_chart(plan, result.cases, "cost" if cost_moves else "saidi")]
    finding = findings.sensitivity_finding(plan, result).rstrip(".")
    table = {"Sensitivity": comparison_tables.cases(plan, result.cases)} if result.has_works else {}
    return Chapter("Sensitivity", finding, paragraphs, figures, table, on_a_slide=False)


def indices(plan: Plan) -> Chapter:
    settings, saidi, idle = plan.study.settings, plan.yearly["saidi"], do_nothing(plan.study).yearly["saidi"]
    finding = f"In {settings.year_name(settings.years)} SAIDI is {duration(saidi[-1], settings)}"
    finding += f" with the plan and {duration(idle[-1], settings)} without" if plan.has_works else ""
    figures = [index_chart(plan, index) for index in ("saifi", "asidi")]
    return Chapter("Indices by year", finding, (), figures, {"Indices": tables.yearly_indices(plan)}, on_a_slide=False)


def bottlenecks_chapter(plan: Plan, run: Run) -> Chapter:
    listed = bottlenecks(plan, run=run)
    table = {"Bottlenecks": tables.bottlenecks(plan, listed)} if len(listed) else {}
    return Chapter("Bottlenecks", findings.bottlenecks_finding(plan, listed), tables=table, on_a_slide=False)


def testing(plan: Plan) -> Chapter:
    paying = paying_tests(plan.study)
    table = {"Worth testing": tables.paying_tests(plan.study, paying)} if len(paying) else {}
    finding = finding_on_tests(plan.study, paying)
    return Chapter("Testing before digging", finding, [HOW_TO_READ_IT], tables=table, on_a_slide=False)


def for_construction(plan: Plan) -> Chapter | None:
    """Return the chapter that lists the cable projects, and those in reserve."""
    if not plan.codes.any():
        return None
    table, reserve, settings = tables.projects(plan), tables.reserve(plan), plan.study.settings
    first_year_count = int((table.rows["Year"] == settings.year_label(1)).sum())
    projects = table.rows["Project"].nunique()
    finding = f"{count(projects, 'project')} in all, {first_year_count:,} of them in {settings.year_name(1)}"
    paragraphs = ["The place names a project's ends, and the price is the cash of its year."]
    tables_by_name = {"Projects": table}
    if len(reserve.rows):
        paragraphs.append("If a project falls through, the reserve list says what its money would pay for.")
        tables_by_name["Reserve"] = reserve
    if first_year_count and settings.limits.start_year is None:
        paragraphs.append(
            f"This allows no lead time. If works cannot start in {settings.year_name(1)}, set the first year of works."
        )
    return Chapter("For construction", finding, paragraphs, tables=tables_by_name, on_a_slide=False)


def works(plan: Plan) -> Chapter | None:
    if not plan.has_works:
        return None
    first_year_count = int((all_works(plan)["year"] == 1).sum())
    finding = (
        f"{count(plan.work_count, 'work')} in all, {first_year_count:,} of them in {plan.study.settings.year_name(1)}"
    )
    return Chapter("Works by year", finding, tables={"Works": tables.works_of_both_kinds(plan)}, on_a_slide=False)


def assumptions(plan: Plan) -> Chapter:
    settings = plan.study.settings
    finding = (
        f"The figures rest on {count(settings.years, 'year')} at a {settings.discount_rate * 100:.3g}% discount rate, "
        "and on the limits of the model"
    )
    defaulted = [f"Assumed: {text}." for text in default_age_in_use(plan.study)]
    paragraphs = [*summary.limits_of_the_model(plan.study), *defaulted, *filter(None, [settings.description])]
    table = settings_in_force(plan.study)
    figures = [age_profile_chart(plan.study)] if (plan.study.cables.age >= 0).any() else []
    on_the_slide = _cut_to_fit_a_slide(named_settings(plan.study, table))
    return Chapter("Assumptions", finding, paragraphs, figures, {"Assumptions": table}, bool(figures), on_the_slide)


def _cut_to_fit_a_slide(named: ResultTable) -> ResultTable:
    if len(named.rows) <= MOST_SETTINGS_ON_A_SLIDE:
        return named
    rows = [*named.head(MOST_SETTINGS_ON_A_SLIDE - 1).texts(), ["The others are in the notes", ""]]
    return ResultTable(pd.DataFrame(rows, columns=named.rows.columns))
