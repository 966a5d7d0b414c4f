"""Controls that set the weights: named styles, and the weights that lead to a clicked plan."""

from dataclasses import replace

import streamlit as st

from planner.analysis.comparing.finding_weights import weights_for
from planner.analysis.comparing.shares import weight_settings, what_decides
from planner.analysis.comparing.styles import STYLES, style_settings
from planner.document import edits
from planner.document.workspace import Workspace
from planner.optimize.exact.survey import known_front
from planner.optimize.question import BY_THE_WEIGHTS
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import Current
from planner.ui.pages.scenarios import study_for_preset
from planner.ui.widgets import plain


def styles(workspace: Workspace) -> None:
    with st.container(horizontal=True, gap="xsmall", width="content"):
        for name, style in STYLES.items():
            about = f"{style.meaning}, like the paper's {style.published}. It moves the controls."
            st.button(name, key=f"style_{style.published}", help=about, on_click=jobs.request, args=("style", name))
    if name := jobs.requested("style"):
        study = study_for_preset(workspace, name)
        inputs = (study.fingerprint, name)
        if settings := jobs.background("style", inputs, lambda run: style_settings(study, name, run), f"{name}:", 1.5):
            del st.session_state["style"]
            workspace.do(edits.load_preset(name, settings))
            st.rerun()


def offer_weights_for_plan(workspace: Workspace, current: Current) -> None:
    """For a picked or matched plan, draw a button that moves the sliders to the weights found for it."""
    if not (workspace.view.chosen or workspace.question.index_sums) or not current.is_final:
        return
    plan = current.plan.afresh
    with st.container(horizontal=True, vertical_alignment="center"):
        if fitting := jobs.background(
            "weights", plan.key, lambda run: weights_for(plan, run=run), "Its weights:", 0.05
        ):
            settings = weight_settings(fitting.weights)
            button("Move the sliders there", "move_sliders", edits.load_preset("Move the sliders there", settings))
            st.markdown(f":gray[{plain(fitting.sentence)}]", width="content")


def what_decides_the_spending(workspace: Workspace, current: Current) -> None:
    front = known_front(workspace.study)
    is_by_the_weights = replace(workspace.question, is_steady=False) == BY_THE_WEIGHTS
    is_by_the_weights &= workspace.view.chosen is None
    if front and is_by_the_weights and (remark := what_decides(current.plan.afresh, front)):
        st.session_state["beneath_the_weights"].caption(plain(remark))
