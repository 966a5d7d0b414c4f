"""What a planner can do with a project from any list: see it on the network, or exclude, commit or move it."""

import streamlit as st

from planner.document import project_edits
from planner.document.workspace import Workspace
from planner.optimize.limits import limits_of
from planner.reliability.codes import NO_WORK
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.report.result_table import ResultTable
from planner.study.actions import ACTIONS
from planner.study.projects import can_take_a_work
from planner.ui.controls import button, control
from planner.ui.widgets import plain, table

MOST_EXCLUDED_NAMED = 12


def list_with_actions(
    workspace: Workspace, plan: Evaluation, listed: ResultTable, key: str, height: int = 400
) -> int | None:
    """Draw a table that has a column Section or Project, and return the position of the row that is ticked."""
    row = table(listed, height, key=f"{key}_{plan.key}")
    if row is None or row >= len(listed.rows):
        st.caption("Tick a row to see its project on the network, or to commit, move or exclude it.")
        return None
    study, cells = plan.study, listed.rows.iloc[row]
    if "Section" in cells:
        project = study.projects.of_section[study.network.section_ids.get_loc(cells["Section"])]
    else:
        project = list(study.projects.names).index(cells["Project"])
    project_actions(workspace, plan, int(project), key)
    return row


def project_actions(workspace: Workspace, plan: Evaluation, project: int, key: str, links: bool = True) -> None:
    study, model, limits = plan.study, model_of(plan.study), limits_of(plan.study)
    positions = study.projects.sections_of(project)
    name, sections = str(study.projects.names[project]), study.network.section_ids[positions].tolist()
    permitted = [action for action in ACTIONS if study.cables.permitted[positions, action.number].all()]
    if not permitted or not can_take_a_work(study.network, study.cables)[positions].all():
        return
    code, years = plan.codes[positions[0]], study.settings.year_labels
    number, year_index = model.decode(code)
    action = (permitted[0] if code == NO_WORK else ACTIONS[number]).name
    # A committed work is its project's only one, so the buttons say which of two is kept.
    subject = "only its injection" if model.second_year(code) < model.years else "it"
    is_committed = limits.committed[positions[0]] != NO_WORK
    is_excluded = not is_committed and not limits.open_for_work[project].any()
    with st.container(horizontal=True, vertical_alignment="center", key=f"{key}_actions"):
        st.markdown(f"**{plain(name)}**", width="content")
        if links and st.button("See it on the network", key=f"{key}_see"):
            st.session_state["section"] = sections[0]
            st.switch_page("pages/network.py")
        if is_committed or is_excluded:
            button("Leave it to the plan", f"{key}_release", project_edits.release_project(name, sections))
        elif code != NO_WORK:
            commit = project_edits.commit_project(name, sections, action, years[year_index])
            button(f"Commit {subject} for {study.settings.year_name(int(year_index) + 1)}", f"{key}_commit", commit)
        if not is_excluded:
            button("Exclude it", f"{key}_exclude", project_edits.exclude_project(name, sections))

        def move_to(year: int | None) -> bool:
            if year is not None:
                workspace.do(project_edits.commit_project(name, sections, action, year))
            return False  # The box is then empty again.

        move = control(f"{key}_move", lambda: name, move_to, shown=lambda _: None)
        words = f"{action.capitalize()} it in" if code == NO_WORK else f"Move {subject} to"
        width = 170 if subject == "it" else 260
        st.selectbox(
            words, years, None, key=move.key, placeholder=f"{words}…", label_visibility="collapsed", width=width
        )


def excluded_projects(workspace: Workspace) -> None:
    """Draw a button to release each excluded project, since those are in no list of works."""
    study = workspace.study
    excluded_sections = {entry.section for entry in study.settings.limits.no_dig if entry.years is None}
    projects = sorted(
        set(study.projects.of_section[study.network.section_ids.get_indexer(list(excluded_sections))].tolist())
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        for project in projects[:MOST_EXCLUDED_NAMED]:
            name, sections = str(study.projects.names[project]), study.projects.sections_of(project)
            release = project_edits.release_project(name, study.network.section_ids[sections].tolist())
            button(plain(f"{name} is excluded: release it"), f"release_{project}", release, type="tertiary")
