"""What each budget buys, what a cut drops, what a target costs, the outlook, and what waiting costs."""

from planner.ui.current import current_plan_with_no_works_note
from planner.ui.frame import page
from planner.ui.pages import budget_page, outlook_tab, targets
from planner.ui.widgets import tabs

with page("Budget") as workspace:
    current = current_plan_with_no_works_note(workspace)
    plan = current.plan
    contents = {
        "What money buys": lambda: budget_page.overview(workspace, plan, current.is_final),
        "What a target costs": lambda: budget_page.target(workspace, plan),
        "The outlook": lambda: outlook_tab.outlook(plan, current.is_final),
        "The chance of missing a target": lambda: targets.chances(workspace, plan),
    }
    if plan.has_works:
        contents["What starting late costs"] = lambda: budget_page.delay(plan)
    tabs("budget_tab", contents)
