"""Editing the study's tables."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.document import edits
from planner.document.overhead import lines_with_a_new_length_and_rate
from planner.document.workspace import Workspace
from planner.formats.cells import text_of
from planner.study.columns import FAULTS, STUDY_SCHEMAS
from planner.study.history import is_left_out, treatment_of_each_fault
from planner.study.tables import FIRST_ROW
from planner.text import listing
from planner.ui.grid import grid, matching_rows, rows_of, sheet_of

MOST_ROWS_EDITED = 2000
_FATE = "what became of it"


def edit(workspace: Workspace, name: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        search = st.text_input(
            "Find", key=f"find_{name}", placeholder="Find an id", label_visibility="collapsed", width=240
        ).strip()
        only_left_out = bool(_fates(workspace, name)) and st.toggle("Only rows that are left out", key="only_left_out")

    def version() -> tuple[Any, ...]:
        document = workspace.document
        return document.sheets.get(name) or document.study.tables, search, only_left_out, _fates(workspace, name)

    def rows() -> pd.DataFrame:
        return rows_of(workspace.document.sheet(name))

    def window(rows: pd.DataFrame) -> pd.DataFrame:
        if len(fates := _fates(workspace, name)) == len(rows) > 0 and _FATE not in rows:
            rows = rows.copy()
            rows.insert(min(len(FAULTS.columns), len(rows.columns)), _FATE, fates)
            if only_left_out and (log := workspace.document.study.fault_log):
                rows = rows[is_left_out(log)]
        ids = [column for column in ("node", "section", "from_node", "to_node") if column in rows]
        shown = matching_rows(rows, ids, search, MOST_ROWS_EDITED).map(_as_text).astype("str")
        if "row" not in shown:
            shown.insert(0, "row", shown.index + FIRST_ROW)
        return shown

    def take(rows: pd.DataFrame, _: pd.DataFrame) -> bool:
        """Apply the edit. Return False, to redraw the editor, if the study changed a cell that the user did not."""
        before, fates = workspace.document.study, _fates(workspace, name)
        workspace.do(edits.set_table(f"Edit the {name}", name, sheet_of(name, rows)))
        if rescaled := lines_with_a_new_length_and_rate(before, workspace.document.study):
            workspace.notices.append(f"The faults a year of {listing(rescaled)} follow the new length.")
        return not rescaled and fates == _fates(workspace, name)

    grid(
        f"editor_{name}",
        version,
        rows,
        take,
        window,
        num_rows="dynamic",
        column_config=_column_config(name),
        height=380,
    )


def _fates(workspace: Workspace, name: str) -> list[str]:
    """Return what became of each row of a valid log of faults, or an empty list for any other table."""
    is_a_valid_log = name == FAULTS.name and name not in workspace.document.sheets
    return treatment_of_each_fault(log) if is_a_valid_log and (log := workspace.document.study.fault_log) else []


def _column_config(name: str) -> dict[str, Any]:
    schema = next(schema for schema in STUDY_SCHEMAS if schema.name == name)
    config: dict[str, Any] = {
        "row": st.column_config.NumberColumn(disabled=True, width=50, help="The number that messages give."),
        _FATE: st.column_config.TextColumn(disabled=True, width="large"),
    }
    for column in schema.columns:
        if choices := ("yes", "no") if column.kind == "flag" else column.choices:
            config[column.name] = st.column_config.SelectboxColumn(options=choices, help=column.meaning)
        else:
            config[column.name] = st.column_config.TextColumn(help=column.meaning)
    return config


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    return text_of(cell) or None
