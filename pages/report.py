"""Files for management."""

import streamlit as st

from planner.analysis.explaining.summary import request
from planner.reliability.evaluator import asked_works
from planner.ui import plan_summary
from planner.ui.current import current_plan
from planner.ui.frame import page
from planner.ui.pages import report_page
from planner.ui.widgets import plain

with page("Report") as workspace:
    headline = st.container(key="headline")
    with st.container(gap="xsmall"):
        scope = st.container()
        current = current_plan(workspace)
    if current.is_final and current.plan.needs_a_verdict and asked_works(current.plan) is not current.plan:
        scope.caption("Of the whole plan, outlook included:")
    headline.header(plain(request(current.plan)), anchor=False)
    with st.container():  # always there, so that the buttons keep their place
        report = report_page.prepare(workspace, current.plan) if current.is_final else None
    report_page.downloads(workspace.study, report)
    if report:
        st.subheader("What the report finds", anchor=False)
        report_page.findings(report)
    plan_summary.works_upload(workspace)
