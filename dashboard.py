"""The entry point, and the Plan page: what should we do, what does it cost, what do we get."""

import streamlit as st

from planner.ui.starting import wait_for_the_imports

wait_for_the_imports()

from planner.analysis.explaining.summary import limits_of_the_model, recommendation
from planner.charts.years import index_chart
from planner.study.settings import INDICES
from planner.ui import plan_summary
from planner.ui.calibrating import warn_if_far
from planner.ui.current import current_plan
from planner.ui.frame import page
from planner.ui.pages import plan_page, projects, steering, switchgear
from planner.ui.widgets import bullets, chart, index_choice, plain, tabs

with page("Plan") as workspace:
    st.html(plan_page.STYLE)
    with st.container():  # It is always there, so that what follows keeps its place.
        warn_if_far(workspace)
    first_screen, on_offer, heuristic = (st.container(key=name) for name in ("first_screen", "on_offer", "heuristic"))
    headline, status, tiles = (first_screen.container(key=name) for name in ("headline", "state", "tiles"))
    with status:
        current = current_plan(workspace, heuristic)
        steering.offer_weights_for_plan(workspace, current)
    plan = current.plan
    headline.header(plain(recommendation(plan)), anchor=False)
    with tiles:
        if plan.has_works:
            plan_summary.tiles(plan)
    in_brief = first_screen.container(key="in_brief", gap=None)
    pays = in_brief.container()
    with in_brief:
        plan_page.first_checks(plan)
    with first_screen.container(horizontal=True, horizontal_alignment="distribute", key="choices"):
        index = index_choice("front_index", {"all": "All four"})
        steering.styles(workspace)
    front, network = first_screen.columns(2, gap="medium")
    with on_offer:
        with st.container(key="retiring"):
            plan_page.cost_of_retiring(current)
        offered = switchgear.offer(workspace, current)
    with heuristic:
        best = plan_page.best_value(workspace)
    with pays:
        plan_page.whether_it_pays(plan, best)
    with front:
        plan_page.front(workspace, current, index, offered, best)
    with heuristic:
        plan_page.remarks(current)
    plan_page.pause_for_painting(plan)
    with network:
        plan_page.network(plan)
    steering.what_decides_the_spending(workspace, current)

    spending, *by_year = (column for _ in range(2) for column in st.columns(2, gap="medium"))
    with spending:
        plan_page.spending(plan)
    for column, index in zip(by_year, INDICES, strict=True):
        with column:
            chart(index_chart(plan, index), f"{index}_by_year")

    contents = {
        "Works": lambda: plan_page.works(workspace, plan, current.is_final),
        "Grouping": lambda: projects.regroup(workspace, plan),
        "Switchgear": lambda: switchgear.tab(workspace, plan, offered),
        "Against rules of thumb": lambda: plan_page.against_the_rules(plan),
        "Does it pay?": lambda: plan_page.worth(workspace, plan),
        "Limits of the model": lambda: st.markdown(bullets(limits_of_the_model(plan.study))),
    }
    if not plan.has_works:  # A rule of thumb gets the plan's money.
        del contents["Against rules of thumb"]
    tabs("plan_tab", contents)
