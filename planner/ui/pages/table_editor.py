"""Editing the study's tables."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.document import edits
from planner.document.overhead import lines_with_a_new_length_and_rate
from planner.document.workspace import Workspace
from planner.formats.cells import text_of
from planner.formats.sheet import Sheet, sheet_of_frame
from planner.study.columns import STUDY_SCHEMAS
from planner.study.tables import FIRST_ROW
from planner.text import listing
from planner.ui.grid import found_in, grid

MOST_ROWS_EDITED = 2000


def edit(workspace: Workspace, name: str) -> None:
    search = st.text_input(
        "Find", key=f"find_{name}", placeholder="Find an id", label_visibility="collapsed", width=240
    ).strip()

    def version() -> tuple[Any, ...]:
        document = workspace.document
        return document.sheets.get(name) or document.study.tables, search

    def rows() -> pd.DataFrame:
        """Each keeps the number that messages give it."""
        sheet = workspace.document.sheet(name)
        header, *cells = sheet.rows
        return pd.DataFrame(cells, pd.Index(sheet.row_numbers[1:], int) - FIRST_ROW, header, object)

    def window(rows: pd.DataFrame) -> pd.DataFrame:
        ids = [column for column in ("node", "section", "from_node", "to_node") if column in rows]
        shown = found_in(rows, ids, search, MOST_ROWS_EDITED).map(_as_text).astype("str")
        if "row" not in shown:
            shown.insert(0, "row", shown.index + FIRST_ROW)
        return shown

    def take(rows: pd.DataFrame, _: pd.DataFrame) -> bool:
        """The editor is drawn anew if the study has changed a cell that the user did not."""
        sheet = Sheet(name, sheet_of_frame(name, rows).rows, [1, *(rows.index + FIRST_ROW).tolist()])
        before = workspace.document.study
        workspace.do(edits.set_table(f"Edit the {name}", name, sheet))
        if rescaled := lines_with_a_new_length_and_rate(before, workspace.document.study):
            workspace.notices.append(f"The faults a year of {listing(rescaled)} follow the new length.")
        return not rescaled

    grid(f"editor_{name}", version, rows, take, window, num_rows="dynamic", column_config=_columns(name), height=380)


def _columns(name: str) -> dict[str, Any]:
    schema = next(schema for schema in STUDY_SCHEMAS if schema.name == name)
    config: dict[str, Any] = {
        "row": st.column_config.NumberColumn(disabled=True, width=50, help="The number that messages give.")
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
