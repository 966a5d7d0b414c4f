"""The pieces of the Sensitivity page."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import streamlit as st

from planner.analysis.comparing.sensitivity import (
    NO_REGRET_SHARE,
    Sensitivity,
    fault_band,
    sensitivity_to_inputs,
)
from planner.analysis.comparing.weight_ranges import MATERIAL_CHANGE, weight_ranges
from planner.analysis.explaining.findings import sensitivity_finding, what_a_case_asks
from planner.charts.inputs import tornado_chart, weight_ranges_chart
from planner.charts.years import index_chart
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.report import comparison_tables
from planner.report.result_table import SHARE, YEAR, ResultTable
from planner.study.settings import INDICES
from planner.ui import jobs
from planner.ui.widgets import chart, choice, plain, table

T = TypeVar("T")


def analysis(plan: Plan) -> Sensitivity | None:
    """Return the plan's sensitivity to its inputs, or None while that is being computed."""
    return _on_half_the_cores("sensitivity", sensitivity_to_inputs, plan)


def _on_half_the_cores(slot: str, work: Callable[[Plan, Run], T], plan: Plan) -> T | None:
    """Run a background job on half the cores. The page's two jobs run at once, and more threads would slow both."""

    def job(run: Run) -> T:
        return work(plan, replace(run, workers=max(1, run.workers // 2)))

    return jobs.background(slot, (plan.key, plan.question), job, "", wait_s=0.02)


def overview(plan: Plan, is_final: bool) -> None:
    """Draw each part of the page as soon as it is known. The range of random faults needs no planning, so is first."""
    finding_area = st.container()
    inputs_area, weights_area = st.columns([3, 2], gap="medium")
    cases_area = st.container()
    _band(plan)
    if not is_final:
        return
    with inputs_area:
        st.subheader("What a new plan would be if an input were different", anchor=False)
        if result := analysis(plan):
            _tornado(plan, result)
    with weights_area:
        _weights(plan)
    if result:
        finding_area.header(plain(sensitivity_finding(plan, result)), anchor=False)
        finding_area.caption(what_a_case_asks(plan))
        if result.has_works:
            with cases_area:
                _cases(plan, result)


def _tornado(plan: Plan, result: Sensitivity) -> None:
    cost = plan.study.settings.cost_words.capitalize()
    criteria = ({"cost": cost} if result.has_works else {}) | {index: index.upper() for index in INDICES}
    criterion = choice("Criterion", criteria, f"tornado_of_{len(criteria)}")
    chart(tornado_chart(plan, result.cases, criterion), "tornado")


def _cases(plan: Plan, result: Sensitivity) -> None:
    st.subheader("The regret of keeping this plan", anchor=False)
    table(comparison_tables.cases(plan, result.cases))
    st.caption(
        "Regret is the closeness, on a scale of 0 to 1, that planning again would gain. Every case is ranked on this "
        "study's scale."
    )
    if plan.question.aim is not Aim.GIVEN_WORKS and plan.codes.any():
        _no_regret(plan, result)


def _weights(plan: Plan) -> None:
    st.subheader("How far each weight can move", anchor=False)
    if plan.question.aim is not Aim.BEST_RANK:
        st.caption("The weights did not choose this plan.")
        return
    ranges = _on_half_the_cores("weight ranges", weight_ranges, plan)
    if ranges is None:
        return
    chart(weight_ranges_chart(ranges), "weight_ranges")
    st.caption(
        "Planned again at either end of a bar, neither the recommendation's cost nor any of its indices changes by "
        f"more than {MATERIAL_CHANGE:.0%}."
    )


def _no_regret(plan: Plan, result: Sensitivity) -> None:
    works, settings = result.no_regret, plan.study.settings
    st.subheader("No-regret works", anchor=False)
    st.caption(
        f"Sections renewed in at least {NO_REGRET_SHARE:.0%} of the cases. The Network page can colour the diagram by "
        "this."
    )
    columns = {
        "Section": (works["section"], None),
        "Usual action": (works["action"], None),
        "Cases": (works["share"], SHARE),
        "Earliest year": (settings.year_label(works["earliest_year"]), YEAR),
        "Latest year": (settings.year_label(works["latest_year"]), YEAR),
    }
    table(ResultTable.of(columns), height=250)


def _band(plan: Plan) -> None:
    st.subheader("Faults are random: the range of at least eight years in ten", anchor=False)
    band = jobs.background("band", plan.key, lambda _: fault_band(plan), "Drawing faults at random…")
    if band is not None:
        for column, index in zip(st.columns(3), INDICES, strict=True):
            with column:
                chart(index_chart(plan, index, band, 280), f"{index}_band")
