"""The entry point, and the Plan page: what should we do, what does it cost, what do we get."""

import streamlit as st

from planner.analysis.summary import limits_of_the_model
from planner.charts.years import index_chart, spending_chart
from planner.study.settings import INDICES
from planner.ui import plan_summary
from planner.ui.current import current_plan
from planner.ui.frame import page
from planner.ui.pages import plan_page, projects
from planner.ui.widgets import bullets, chart, tabs

with page("Plan") as workspace:
    headline, status, tiles, charts, heuristic = (
        st.container(key=name) for name in ("headline", "state", "tiles", "charts", "heuristic")
    )
    with status:
        current = current_plan(workspace, heuristic)
    plan = current.plan
    with headline:
        plan_summary.headline(plan)
    with tiles:
        plan_summary.tiles(plan)
    front, spending = charts.columns([3, 2], gap="medium")
    with front:
        plan_page.front(workspace, current)
    with heuristic:
        plan_page.remarks(current)
    plan_page.let_the_browser_draw()
    with spending:
        st.subheader("Spending by year", anchor=False)
        chart(spending_chart(plan, 340), "spending")
        plan_page.spending_note(plan)

    st.subheader("Reliability by year", anchor=False)
    for column, index in zip(st.columns(3), INDICES, strict=True):
        with column:
            chart(index_chart(plan, index), f"{index}_by_year")

    contents = {
        **({} if plan.study.projects.are_single_sections else {"Projects": lambda: projects.by_year(plan)}),
        "Works": lambda: plan_page.works(workspace, plan),
        "Grouping": lambda: projects.regroup(workspace, plan),
        "Against rules of thumb": lambda: plan_page.against_the_rules(plan),
        "Does it pay?": lambda: plan_page.worth(workspace, plan),
        "Limits of the model": lambda: st.markdown(bullets(limits_of_the_model(plan.study))),
    }
    tabs("plan_tab", contents)
