"""The chance of missing a target, on the Budget page."""

import streamlit as st

from planner.analysis.explaining.network_works import all_works
from planner.analysis.explaining.summary import cash_phrase
from planner.analysis.money.chances import chance_details, chance_finding, least_cost_for_chance
from planner.charts.years import fan_chart
from planner.document import edits
from planner.document.view import ListOfWorks
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.formats.sheet import sheet_of_frame
from planner.formats.typed_numbers import readings
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.report import tables
from planner.text import shorten
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import caption, chart, choice, headline, plain, table


def chances(workspace: Workspace, plan: Plan) -> None:
    targets = plan.study.settings.targets_given
    with st.container(horizontal=True, width=520):
        setting_box(workspace, "targets.saidi")
        setting_box(workspace, "targets.saifi")
    if not targets:
        st.markdown(
            "A regulator judges each real year, and faults are random. Give a target to see the chance of missing it."
        )
        return
    names = {index: index.upper() for index in targets}
    index = choice("Index", names, f"chance_of_{'_'.join(targets)}") if len(targets) > 1 else next(iter(targets))
    by_year = jobs.background("chances", plan.key, lambda _: tables.chances(plan), "Drawing faults at random…", 2)
    if by_year is None:
        return
    headline(f"{chance_finding(plan, index)}.")
    caption(*chance_details(plan, index))
    drawing, figures = st.columns(2, gap="medium")
    with drawing:
        chart(fan_chart(plan, index), "fan")
    with figures:
        table(by_year, 320)
    _cheapest(plan, index)


def _cheapest(plan: Plan, index: str) -> None:
    """Draw the search for the cheapest plan that keeps the chance of missing the target below a typed level."""
    label = "Find the cheapest plan that keeps each year's chance at or below (%)"
    typed = st.text_input(
        label, key="chance_level", placeholder="Such as 20", width=480, persist_state="session"
    ).strip()
    if not typed:
        return
    percents = [number for number in readings(typed, is_large=False, is_percent=True) if 1 <= number < 100]
    if len(percents) != 1:
        st.warning(plain(f"“{shorten(typed, 20)}” is not a valid chance. Type a percentage from 1 to 99."))
        return

    def search(run: Run) -> Evaluation:
        return least_cost_for_chance(plan.study, index, percents[0] / 100, run=run)

    try:
        cheapest = jobs.background("for a chance", (plan.study.fingerprint, index, percents[0]), search, "Searching:")
    except NoPlanError as error:
        st.warning(plain(str(error)))
        return
    if cheapest:
        st.markdown(
            plain(f"The cheapest plan found takes {cash_phrase(cheapest)}. This plan takes {cash_phrase(plan)}.")
        )
        works = ListOfWorks(sheet_of_frame("The plan for that chance", all_works(cheapest)))
        button("Show that plan on all pages", "show_for_chance", edits.show_plan(works))
