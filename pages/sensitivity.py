"""Whether the plan survives other weights and other aging, and fitting the aging curve to fault records."""

from planner.ui.current import current_plan
from planner.ui.frame import page
from planner.ui.pages import fit_panel, sensitivity_page
from planner.ui.widgets import tabs

with page("Sensitivity") as workspace:
    plan = current_plan(workspace).plan
    contents = {
        "If the inputs are wrong": lambda: sensitivity_page.overview(plan),
        "Aging from your fault records": lambda: fit_panel.fit(workspace),
    }
    tabs("sensitivity_tab", contents)
