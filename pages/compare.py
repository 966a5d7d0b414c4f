"""Styles of plan, the paper's presets and the user's own scenarios, side by side."""

import streamlit as st

from planner.ui.frame import page
from planner.ui.pages import compare_page, scenarios

with page("Compare") as workspace:
    current = scenarios.current_line(workspace)
    side_by_side, choices, works = st.container(), st.container(), st.container()
    settings, saved = choices.columns([3, 2], gap="large")
    with settings:
        scenarios.presets(workspace)
    with saved:
        scenarios.saved(workspace)

    with side_by_side:
        if compared := compare_page.chosen_plans(workspace, current):
            plans, base = compared
            compare_page.summary(plans, base)
            front, by_year = st.columns(2, gap="medium")
            with front:
                compare_page.front(plans, base)
            with by_year:
                compare_page.by_year(plans, base)
    if compared:
        with works:
            st.subheader("Where the plans differ", anchor=False)
            compare_page.differing_works(workspace, current, plans)
