"""Where and when: the one-line diagram by year, and why each cable was chosen or left."""

from planner.ui.current import current_plan_with_no_works_note
from planner.ui.frame import page
from planner.ui.pages import network_page
from planner.ui.widgets import tabs

with page("Network") as workspace:
    plan = current_plan_with_no_works_note(workspace).plan
    view, drawn_plan = network_page.controls(plan)
    network_page.drawing(plan, drawn_plan, view)
    contents = {
        "Why this cable": lambda: network_page.why(workspace, plan, view),
        "Indices by feeder": lambda: network_page.feeders(plan, view.year),
        "Worst-served nodes": lambda: network_page.worst_served(plan, view.year),
    }
    if plan.study.network.has_limited_ties:
        contents["Bottlenecks"] = lambda: network_page.list_of_bottlenecks(plan)
    tabs("network_tab", contents)
    network_page.advance_animation(plan.study.settings)
