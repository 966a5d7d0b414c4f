"""Approve a plan, compare what was done with it, and roll it into the next year."""

from planner.ui.frame import page
from planner.ui.pages import closing_a_year, progress_page

with page("Progress") as workspace:
    if workspace.document.closing:
        closing_a_year.close(workspace, workspace.document.closing)
    elif workspace.study.ledger.approvals or workspace.study.ledger.closed_years:
        progress_page.review(workspace)
    else:
        progress_page.invite(workspace)
