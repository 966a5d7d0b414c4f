"""What a page shows when no plan meets the limits: the reason, and a button to lift each limit."""

from collections.abc import Iterator

import streamlit as st

from planner.document import edits
from planner.document.timeline import Edit
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.optimize.question import BY_THE_WEIGHTS, Aim
from planner.study.catalogue import SETTINGS
from planner.study.keys import join_key
from planner.study.yearly_limits import LIMIT_ON
from planner.ui.controls import button
from planner.ui.project_actions import excluded_projects
from planner.ui.widgets import plain, show_error

_LIMITS = [
    SETTINGS["budget"],
    *LIMIT_ON.values(),
    *(SETTINGS[f"limits.{name}"] for name in ("start_year", "committed", "no_dig", "network_works")),
]


def show_no_plan_remedies(workspace: Workspace, error: NoPlanError) -> None:
    show_error(error)
    st.caption("Change a limit in the sidebar, or lift it here. You can undo each step.")
    with st.container(horizontal=True, gap="xsmall", key="ways_out"):
        if last_step := workspace.timeline.undo_name:
            button(plain(f"Undo “{last_step}”"), "undo_to_a_plan", workspace.undo, type="primary")
        for key, edit in _remedies(workspace):
            button(plain(edit.name), f"lift_{key}", edit)
    excluded_projects(workspace)


def _remedies(workspace: Workspace) -> Iterator[tuple[str, Edit]]:
    settings, question = workspace.study.settings, workspace.question
    if question.aim is Aim.CHEAPEST:
        yield "match", edits.ask("Drop the match, and plan by the weights", BY_THE_WEIGHTS)
    if question.method == "mcdp":
        yield "method", edits.ask("Use the exact method", BY_THE_WEIGHTS)
    for limit in _LIMITS:
        if limit.value(settings) not in (None, ()):
            yield limit.key, edits.change(f"Drop the {limit.phrase}", {limit.key: None})
    for number, name in enumerate(settings.retire_by):
        key = join_key(["cable_types", name, "retire_by"])
        yield f"retirement_{number}", edits.change(f"Drop the retirement of {name}", {key: None})
