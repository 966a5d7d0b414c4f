"""The paper's presets and the user's own scenarios, side by side."""

import streamlit as st

from planner.ui.frame import page
from planner.ui.pages import compare_page, scenarios

with page("Compare") as workspace:
    settings, saved = st.columns([3, 2], gap="large")
    with settings:
        scenarios.presets(workspace)
    with saved:
        scenarios.saved(workspace)
    current = scenarios.current_line(workspace)

    st.subheader("Side by side", anchor=False)
    if compared := compare_page.chosen_plans(workspace, current):
        plans, base = compared
        compare_page.summary(plans, base)
        front, by_year = st.columns(2, gap="medium")
        with front:
            compare_page.front(plans, base)
        with by_year:
            compare_page.by_year(plans)
        st.subheader("Where the plans differ", anchor=False)
        compare_page.differing_works(plans)
