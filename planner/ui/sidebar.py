"""The sidebar: the budgets and the weights, and the other settings in groups."""

from typing import Any

import numpy as np
import streamlit as st

from planner.analysis.comparing.shares import STEPS
from planner.document import edits
from planner.document.workspace import Workspace
from planner.errors import PlannerError
from planner.optimize.planning import pin_scale
from planner.optimize.question import Aim, Question
from planner.study.catalogue import SETTINGS
from planner.study.declaring import Panel
from planner.study.settings import CRITERIA
from planner.text import criterion_name, money
from planner.ui.by_cable_type import boxes_by_cable_type, differs_by_type, retirement_box
from planner.ui.controls import button, control, segments, toggle
from planner.ui.keeping import undo_and_save
from planner.ui.limit_tables import limit_table_buttons, open_limit_table
from planner.ui.setting_boxes import boxes_of, setting_box
from planner.ui.widgets import plain

METHODS = {"exact": "Exact", "mcdp": "MILP + MCDP"}
_GOALS = {"weights": "By weights", "value": "Best value"}
_GROUPS = (Panel.AGING, Panel.PRICES, Panel.WORKS, Panel.LIMITS, Panel.METHOD)


def sidebar(workspace: Workspace) -> None:
    with st.sidebar:
        undo_and_save(workspace)
        with st.container():  # It is always there, so that the sliders keep their place when a remark appears.
            boxes_of(workspace, Panel.BUDGETS)
        _goal(workspace)
        if workspace.question.aim is not Aim.BEST_VALUE:
            _weights(workspace)
        _restore_budget_button(workspace)
        for panel in _GROUPS:
            # A closed group is not drawn, which makes each move of a slider that much quicker.
            key = f"group_{panel.name.lower()}"
            st.session_state[key] = st.session_state.get(key, False)  # Written, it outlives a change of page.
            group: Any = st.expander(panel.value, key=key, on_change="rerun")
            if group.open:
                with group:
                    _group(workspace, panel)
        if workspace.document.is_a_what_if:
            st.caption("Prices and aging are a what-if: plans are ranked on the scale of the study's own values.")
            settle = edits.end_what_if("Make the prices and aging the study's own")
            button("Make them the study's own", "make_own", settle, width="stretch")
        about = "Return to the study as it was opened or last saved. You can undo this."
        button("Reset the study", "reset", edits.reset(), width="stretch", help=about)
        open_limit_table(workspace)


def _group(workspace: Workspace, panel: Panel) -> None:
    settings = workspace.study.settings
    if panel is Panel.AGING:
        if differs_by_type(workspace.study, "aging") or settings.aging.multiplier != 1:
            setting_box(workspace, "aging.multiplier")
        boxes_by_cable_type(workspace, panel, "aging")
    elif panel is Panel.PRICES:
        boxes_by_cable_type(workspace, panel, "costs")
    elif panel is Panel.WORKS:
        _lives_toggle(workspace)
        boxes_of(workspace, panel)
        if not np.isnan(workspace.study.cables.street_works_year).all():
            setting_box(workspace, "street_works_share")
    elif panel is Panel.LIMITS:
        boxes_of(workspace, panel)
        retirement_box(workspace)
        limit_table_buttons()
    else:
        _method(workspace)
        _pin_toggle(workspace)
        boxes_of(workspace, panel)


def _restore_budget_button(workspace: Workspace) -> None:
    settings, budget = workspace.study.settings, edits.users_budget(workspace.document)
    with st.container():
        if budget != settings.budget:
            amount = "no limit" if budget is None else money(budget, settings.currency)
            edit = edits.set_setting("budget", budget, amount)
            about = "A preset or a style has put another total budget in the place of yours."
            button(plain(f"Back to your budget: {amount}"), "users_budget", edit, help=about, width="stretch")


def _goal(workspace: Workspace) -> None:
    def take(goal: str) -> None:
        workspace.do(edits.ask(_GOALS[goal], Question(Aim.BEST_VALUE if goal == "value" else Aim.BEST_RANK)))

    def read() -> str:
        return "value" if workspace.question.aim is Aim.BEST_VALUE else "weights"

    segments("Choose the plan", "goal", _GOALS, read, take, label_visibility="collapsed")
    if read() == "value":
        st.caption("The plan of highest net present value, at the prices under **Does it pay?** on the Plan page.")


def _weights(workspace: Workspace) -> None:
    with st.container(key="weights", gap=None):
        for criterion in CRITERIA:
            _slider(workspace, criterion)
    st.session_state["beneath_the_weights"] = st.empty()


def _slider(workspace: Workspace, criterion: str) -> None:
    def percent() -> float:
        weights = edits.weights_of(workspace.document)
        return 100 * weights[CRITERIA.index(criterion)] / (sum(weights) or 1)

    def nearest_step() -> float:
        share = percent()
        return min(STEPS, key=lambda step: abs(step - share))

    slider = control(f"weights_{criterion}", nearest_step, lambda step: workspace.do(edits.set_share(criterion, step)))
    name, digits = criterion_name(criterion), 2 if percent() < 99 else 3
    label = f"{name[0].upper()}{name[1:]} weight: **{percent():.{digits}g}%**"
    st.select_slider(label, STEPS, slider.reported, format_func="{:g}%".format, key=slider.key)


def _method(workspace: Workspace) -> None:
    def take(method: Any) -> None:
        workspace.do(edits.ask(f"Method: {METHODS[method]}", Question(Aim.BEST_RANK, method)))

    about = "The pages show this method's plan for the weights. MILP + MCDP is the published heuristic."
    segments("Method", "method", METHODS, lambda: workspace.question.method, take, help=about)


def _pin_toggle(workspace: Workspace) -> None:
    def take(pins: bool) -> bool:
        try:
            pinned = pin_scale(workspace.study).stated["ranking"]["pinned"] if pins else None
        except PlannerError as error:
            workspace.notices.append(str(error))
            return False
        return workspace.do(edits.set_setting("ranking.pinned", pinned, "on" if pins else "off"))

    def read() -> bool:
        return workspace.document.study.settings.ranking.pinned is not None

    toggle("Pin the ranking scale", "pin", read, take, SETTINGS["ranking.pinned"].about.help)


def _lives_toggle(workspace: Workspace) -> None:
    def take(is_on: bool) -> bool:
        return workspace.do(edits.count_lives(is_on))

    about = "A work is then charged only for the part of its life that falls within the horizon."
    toggle("Count service lives", "has_lives", lambda: workspace.document.stated.get("life") is not False, take, about)
