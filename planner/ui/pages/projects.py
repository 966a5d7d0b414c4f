"""The Plan page's list of projects, and regrouping them."""

import numpy as np
import pandas as pd
import streamlit as st

from planner.analysis.comparing.grouping import grouping_finding
from planner.document import project_edits
from planner.document.workspace import Workspace
from planner.formats.cells import parse_id
from planner.optimize.plan import Plan
from planner.reliability.evaluator import Evaluation
from planner.report import tables
from planner.report.result_table import ResultTable
from planner.study.projects import can_take_a_work
from planner.ui import jobs
from planner.ui.grid import grid, matching_rows
from planner.ui.project_actions import list_with_actions
from planner.ui.widgets import MOST_ROWS_SHOWN, plain, table


def by_year(workspace: Workspace, plan: Evaluation) -> None:
    """Draw the plan's projects, and the sections of the one that is ticked."""
    projects = tables.projects(plan)
    if (row := list_with_actions(workspace, plan, projects, "projects")) is not None:
        project_key, works = projects.rows.loc[row, ["Year", "Project", "Action"]], tables.works(plan)
        sections = works.rows[(works.rows[project_key.index] == project_key).all(axis=1)]
        table(ResultTable(sections.drop(columns=project_key.index), works.styles))


def regroup(workspace: Workspace, plan: Plan) -> None:
    if finding := jobs.background(
        "grouping", (plan.key, plan.question), lambda run: grouping_finding(plan, run), "Section by section:"
    ):
        st.markdown(f"**{plain(finding)}**")
    if workspace.document.sheets:
        st.warning("Sections can be regrouped once the tables on the Data page are valid again.")
        return
    search = st.text_input("Find", key="find_project", placeholder="Find a section, node or project", width=300).strip()

    def window(rows: pd.DataFrame) -> pd.DataFrame:
        return matching_rows(rows, ["Section", "Project", "From", "To"], search, MOST_ROWS_SHOWN)

    def take(rows: pd.DataFrame, before: pd.DataFrame) -> bool:
        names = rows["Project"].fillna("").map(parse_id)
        is_moved = names != before["Project"].fillna("").map(parse_id)
        return workspace.do(project_edits.regroup(dict(zip(rows["Section"][is_moved], names[is_moved], strict=True))))

    st.caption("Sections with one name under Project are renewed together. Empty the cell to set one apart.")
    fixed = [header for header in _sections(plan) if header != "Project"]
    grid(
        "regroup",
        lambda: (workspace.document.study.fingerprint, search),
        lambda: _sections(plan),
        take,
        window,
        disabled=fixed,
        height=380,
    )


def _sections(plan: Evaluation) -> pd.DataFrame:
    """Return the sections that can take a work, with the planned ones first, by year and project."""
    study, network, projects = plan.study, plan.study.network, plan.study.projects
    sections, _, year_indices = plan.ordered_works
    years = np.full(len(plan.codes), np.nan)
    np.fmin.at(years, sections, np.take(study.settings.year_labels, year_indices))
    columns = {
        "Section": network.section_ids,
        "Project": projects.names[projects.of_section],
        "From": network.node_ids[network.ends[:, 0]],
        "To": network.node_ids[network.ends[:, 1]],
        "Type": network.sections.texts("cable_type"),
        "Age (years)": study.cables.age,
        f"Length ({study.settings.length_unit})": study.cables.length.round(3),
    }
    order = np.lexsort((projects.of_section, years))
    return pd.DataFrame(columns).iloc[order[can_take_a_work(network, study.cables)[order]]].reset_index(drop=True)
