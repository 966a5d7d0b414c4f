"""Files for management."""

import streamlit as st

from planner.analysis.explaining.summary import request
from planner.ui import plan_summary
from planner.ui.current import current_plan
from planner.ui.frame import page
from planner.ui.pages import report_page
from planner.ui.widgets import plain

with page("Report") as workspace:
    headline = st.container(key="headline")
    current = current_plan(workspace)
    headline.header(plain(request(current.plan)), anchor=False)
    with st.container():  # always there, so that the buttons keep their place
        report = report_page.prepare(workspace, current.plan) if current.is_final else None
    report_page.downloads(workspace.study, report)
    if report:
        st.subheader("What the report finds", anchor=False)
        report_page.findings(report)
    plan_summary.works_upload(workspace)
