"""The outlook, a tab of the Budget page."""

from functools import partial

import streamlit as st

from planner.analysis.aging.outlook import LONG_VIEW_YEARS
from planner.analysis.money.level_budget import LevelBudget, level_budget_or_why_not
from planner.charts.years import spending_chart
from planner.document import edits
from planner.optimize.plan import Plan
from planner.report import outlook_chapters, tables
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.widgets import chart, headline, plain, table


def outlook(plan: Plan, is_final: bool) -> None:
    with st.container():  # It is always there, so that what follows keeps its place.
        if is_final:  # Its search would slow down the search for the plan.
            _level_budget(plan)
    if plan.study.settings.years < LONG_VIEW_YEARS:
        longer = edits.set_setting("years", LONG_VIEW_YEARS, f"{LONG_VIEW_YEARS} years")
        about = (
            "This lengthens the study's horizon, for every page and the report. Yearly limits go on as in their last "
            "year, and a total budget stays as it is. Undo takes it back."
        )
        button(f"Look {LONG_VIEW_YEARS} years ahead", "long_view", longer, help=about)
    st.subheader("The plan by decade", anchor=False)
    table(outlook_chapters.by_decade(plan))
    if ages := outlook_chapters.ages(plan):
        st.subheader(plain(ages.finding), anchor=False)
        st.markdown(plain(" ".join(ages.paragraphs)))
        for number, (column, figure) in enumerate(zip(st.columns(len(ages.figures)), ages.figures, strict=True)):
            with column:
                chart(figure, f"ages_{number}")


def _level_budget(plan: Plan) -> None:
    work = partial(level_budget_or_why_not, plan.study)
    level = jobs.background("level budget", plan.study.fingerprint, work, "Finding the level budget:")
    if level is None:
        return
    chapter = outlook_chapters.holding(plan, level)
    headline(f"{chapter.finding}.")
    st.markdown(plain("\n".join(chapter.paragraphs)))
    saidi, spending = st.columns(2, gap="medium")
    with saidi:
        chart(chapter.figures[0], "holding_saidi")
    if isinstance(level, LevelBudget) and level.budget:
        with spending:
            chart(spending_chart(level.plan, 260), "level_spending")
            st.caption("The cash of the works that hold SAIDI, under their level budget.")
        with st.expander("The works that hold SAIDI"):
            table(tables.works(level.plan))
