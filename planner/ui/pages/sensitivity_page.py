"""The pieces of the Sensitivity page."""

import streamlit as st

from planner.analysis.comparing.sensitivity import (
    NO_REGRET_SHARE,
    Sensitivity,
    fault_band,
    sensitivity,
)
from planner.analysis.comparing.weight_ranges import MATERIAL_CHANGE
from planner.analysis.explaining.findings import sensitivity_finding, what_a_case_asks
from planner.charts.inputs import tornado_chart, weight_ranges_chart
from planner.charts.years import index_chart
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.report import tables
from planner.report.result_table import SHARE, YEAR, ResultTable
from planner.study.settings import INDICES
from planner.ui import jobs
from planner.ui.widgets import chart, choice, plain, table


def analysis(plan: Plan) -> Sensitivity | None:
    return jobs.background(
        "sensitivity", (plan.key, plan.question), lambda run: sensitivity(plan, run=run), "", wait_s=0.1
    )


def overview(plan: Plan) -> None:
    if (result := analysis(plan)) is None:
        return
    st.header(plain(sensitivity_finding(plan, result)), anchor=False)
    st.caption(what_a_case_asks(plan))
    inputs, weights = st.columns([3, 2], gap="medium")
    with inputs:
        st.subheader("What a new plan would be if an input were different", anchor=False)
        cost = plan.study.settings.cost_words.capitalize()
        criterion = choice("Criterion", {"cost": cost} | {index: index.upper() for index in INDICES}, "tornado_of")
        chart(tornado_chart(plan, result.cases, criterion), "tornado")
    with weights:
        _weights(result)
    st.subheader("The regret of keeping this plan", anchor=False)
    table(tables.cases(plan, result.cases))
    st.caption(
        "Regret is the closeness, on a scale of 0 to 1, that planning again would gain. Every case is ranked on this "
        "study's scale."
    )
    if plan.question.aim is not Aim.GIVEN_WORKS:
        _no_regret(plan, result)
    _band(plan)


def _weights(result: Sensitivity) -> None:
    st.subheader("How far each weight can move", anchor=False)
    if result.weights.empty:
        st.caption("The weights did not choose this plan.")
        return
    chart(weight_ranges_chart(result.weights), "weight_ranges")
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
