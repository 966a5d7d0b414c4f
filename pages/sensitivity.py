"""Whether the plan survives other weights and other inputs."""

from planner.ui.current import current_plan_with_no_works_note
from planner.ui.frame import page
from planner.ui.pages import sensitivity_page

with page("Sensitivity") as workspace:
    current = current_plan_with_no_works_note(workspace)
    sensitivity_page.overview(current.plan, current.is_final)
