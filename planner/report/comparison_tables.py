"""Tables that set several plans side by side: scenarios, rules of thumb, what-ifs and other cases."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.comparing.compare import compare_plans, project_changes
from planner.analysis.comparing.published import published_plans
from planner.analysis.comparing.rules import RuleResult
from planner.analysis.explaining.explain import works_in_detail
from planner.analysis.explaining.findings import standing
from planner.analysis.money.what_if import WhatIfs, extra_customer_hours
from planner.optimize.plan import Plan
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.report.result_table import CHANGE, SCORE, WHOLE, YEAR, Columns, ResultTable, Style
from planner.report.tables import criteria_columns
from planner.study.settings import CRITERIA, INDICES, Settings
from planner.text import change, count


def _plan_columns(settings: Settings, plans: Collection[Evaluation | None]) -> Columns:
    cash = [plan.spend if plan else np.nan for plan in plans]
    criteria = [plan.criteria if plan else np.full(len(CRITERIA), np.nan) for plan in plans]
    return {f"Cash ({settings.currency})": (cash, WHOLE), **criteria_columns(settings, criteria)}


def changed_projects(before: Evaluation, after: Evaluation) -> ResultTable:
    """Return the projects that differ between two plans. Those that save most in either come first."""
    settings, changes = before.study.settings, project_changes(before, after)
    by_plan = [works_in_detail(plan).groupby("project")["customer_hours_saved"].sum() for plan in (before, after)]
    saved = pd.concat(by_plan).groupby(level=0).max()
    changes = changes.assign(saved=changes["project"].map(saved)).sort_values("saved", ascending=False, kind="stable")
    columns = {
        "Project": (changes["project"], None),
        "Change": (changes["change"], None),
        "Action now": (changes["action_before"], None),
        "Year now": (settings.year_label(changes["year_before"]), YEAR),
        "Action then": (changes["action_after"], None),
        "Year then": (settings.year_label(changes["year_after"]), YEAR),
        "Customer hours at stake": (changes["saved"], WHOLE),
    }
    return ResultTable.of(columns)


def named_plans(plans: Mapping[str, Evaluation], first_header: str = "Plan") -> ResultTable:
    """Return a row for each plan. All must share a horizon and a currency."""
    settings = next(iter(plans.values())).study.settings
    columns = {
        first_header: (plans, None),
        f"Cash ({settings.currency})": ([plan.spend for plan in plans.values()], WHOLE),
        # Without lives, this is the cost that the next line gives too, and the two are one column.
        f"Present value ({settings.currency})": ([plan.cost for plan in plans.values()], WHOLE),
        **criteria_columns(settings, [plan.criteria for plan in plans.values()]),
        "Works": ([plan.work_count for plan in plans.values()], WHOLE),
    }
    return ResultTable.of(columns)


def scenarios(plans: Mapping[str, Plan], base: str, published: Mapping[str, str] = {}) -> ResultTable:
    """Return the plans' figures and changes from `base`. `published` names the paper's plan to list under each."""
    settings, idle = plans[base].study.settings, do_nothing(plans[base].study)
    compared = compare_plans(plans, base)
    compared["cash"] = [
        plan.spend if plan.study.settings.currency == settings.currency else np.nan for plan in (idle, *plans.values())
    ]
    order = list(compared.index)
    for name, published_name in published.items():
        order.insert(order.index(name) + 1, title := f"… the paper's {published_name}")
        compared.loc[title, list(CRITERIA)] = published_plans().loc[published_name, list(CRITERIA)] / [
            1,
            *[settings.years] * 3,
        ]
    compared = compared.loc[order]
    with_lives = next((plan.study.settings for plan in plans.values() if plan.study.settings.life), None)
    columns: Columns = {"Scenario": (compared.index, None)}
    base_cash = plans[base].spend
    compared["cash_change"] = compared["cash"] / base_cash - 1 if base_cash else np.nan

    def change_in(name: str) -> tuple[Any, Style]:
        return compared[f"{name}_change"].mask(compared.index == base), CHANGE

    (cost_title, costs), *indices = criteria_columns(with_lives or settings, compared[list(CRITERIA)], years=1).items()
    columns |= {
        f"Cash ({settings.currency})": (compared["cash"], WHOLE),
        "Δ Cash": change_in("cash"),
        cost_title: costs,
    }
    for (title, values), index in zip(indices, INDICES, strict=True):
        columns |= {title: values, f"Δ {index.upper()}": change_in(index)}
    return ResultTable.of(columns | {"Works": (compared["works"], WHOLE)})


def rules(plan: Plan, results: Sequence[RuleResult]) -> ResultTable:
    """Return a row for the plan and each rule that found a plan, with what optimising saves at equal reliability."""
    settings = plan.study.settings
    matched = [(result, result.plan, result.match) for result in results if result.plan and result.match]
    columns = {
        "Plan": (["This plan", *(result.name for result, _, _ in matched)], None),
        **_plan_columns(settings, [plan, *(by_rule for _, by_rule, _ in matched)]),
        f"As reliable, optimised ({settings.currency})": (
            [np.nan, *(match.net_cost for _, _, match in matched)],
            WHOLE,
        ),
        "Saving": ([np.nan, *(result.saving for result, _, _ in matched)], Style(1, is_percent=True)),
    }
    return ResultTable.of(columns)


def what_ifs(first_header: str, cases: WhatIfs) -> ResultTable:
    today = cases.today
    plans = cases.plans
    unchanged = "No change" if cases.is_reworded else "As planned"
    tallies = [project_changes(today, plan)["change"].value_counts() for plan in plans.values()]
    counted = {"Projects dropped": "drops out", "Slipped": "slips", "Added": "comes in"}
    columns = {
        first_header: ([change(1 + share, 1) if share else unchanged for share in plans], None),
        **_plan_columns(today.study.settings, plans.values()),
        "Δ SAIDI": ([plan.saidi / today.saidi - 1 if today.saidi else 0 for plan in plans.values()], CHANGE),
        **{title: ([tally[kind] for tally in tallies], WHOLE) for title, kind in counted.items()},
        "Answer": (list(map(standing, plans.values())), None),
    }
    return ResultTable.of(columns)


def late_starts(delays: WhatIfs) -> ResultTable:
    late = {years: answer if isinstance(answer, Plan) else None for years, answer in delays.answers.items()}
    plans = [delays.today, *late.values()]
    hours = [extra_customer_hours(plan, delays.today) if plan else np.nan for plan in late.values()]
    columns = {
        "Start": (["On time", *(f"{count(int(years), 'year')} late" for years in late)], None),
        **_plan_columns(delays.today.study.settings, plans),
        "More customer hours without supply": ([np.nan, *hours], WHOLE),
        "Answer": ([standing(plan) if plan else "no plan found" for plan in plans], None),
    }
    return ResultTable.of(columns)


def cases(plan: Evaluation, results: pd.DataFrame) -> ResultTable:
    """Return a row for each sensitivity case, which compares keeping this plan with planning again."""
    currency, within_limits = plan.study.settings.currency, results["kept_within_limits"]
    remark = np.select(
        [results["cost"].isna(), ~within_limits], ["no plan found", "this plan fails a limit or target"], ""
    )
    costs = "'s net cost" if plan.study.settings.life else "'s present value"
    value = {f"Its net present value ({currency})": (results["net_present_value"], WHOLE)}
    columns = {
        "Case": (results["input"] + " " + results["change"], None),
        f"This plan{costs} ({currency})": (results["kept_cost"], WHOLE),
        f"A new plan{costs} ({currency})": (results["cost"], WHOLE),
        "Its SAIDI against this plan's": (results["saidi"] / results["kept_saidi"] - 1, CHANGE),
        **(value if results["net_present_value"].notna().any() else {}),
        "Its gap": (results["gap"], Style(1, is_percent=True)),
        "Regret (closeness)": (results["regret"].where(within_limits), SCORE),
        "Remark": (remark, None),
    }
    return ResultTable.of(columns)
