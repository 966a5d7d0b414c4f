"""Editing the study's tables.

Cells are shown as text and read back by the reader of files, so that a pasted 23,4 never becomes 234.
The editor is never fed its own output, which would lose every second edit: it keeps the rows that it
started from, and its accumulated changes are applied to those each time.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.errors import InputError
from planner.formats.cells import text_of
from planner.formats.raw import RawStudy, build_study
from planner.formats.save import frames_to_fill_in
from planner.formats.sheet import sheet_of_frame
from planner.study.columns import STUDY_SCHEMAS
from planner.study.settings import FORMAT_VERSION
from planner.study.study import Study
from planner.study.tables import Tables
from planner.ui.widgets import show_error
from planner.ui.workspace import Workspace

MOST_ROWS_EDITED = 2000


@dataclass
class _Edits:
    tables: Tables  # the last good ones
    frames: dict[str, pd.DataFrame]  # with every edit so far, good or bad
    generation: int
    error: InputError | None = None
    starts: dict[str, pd.DataFrame] = field(default_factory=dict)  # by the editor's key

    @classmethod
    def of(cls, study: Study, generation: int) -> "_Edits":
        return cls(study.tables, frames_to_fill_in(study), generation)


def edit(workspace: Workspace, name: str) -> None:
    state = st.session_state
    edits: _Edits | None = state.get("edits")
    if edits is None or edits.tables is not workspace.study.tables or state.get("edits_resets") != workspace.resets:
        state["edits_resets"] = workspace.resets
        edits = state["edits"] = _Edits.of(workspace.study, edits.generation + 1 if edits else 0)
    search = st.text_input(
        "Find", key=f"find_{name}", placeholder="Find an id", label_visibility="collapsed", width=240
    ).strip()
    key = f"editor_{name}_{edits.generation}_{search}"
    if key not in state or key not in edits.starts:
        edits.starts = {key: edits.frames[name]}
    start = edits.starts[key]
    ids = [column for column in ("node", "section", "from_node", "to_node") if column in start]
    matching = (
        start[np.any([start[c].astype("str").str.contains(search, case=False, regex=False) for c in ids], axis=0)]
        if search
        else start
    )
    window = matching.head(MOST_ROWS_EDITED)
    schema = next(schema for schema in STUDY_SCHEMAS if schema.name == name)
    config: dict[str, Any] = {
        "row": st.column_config.NumberColumn(disabled=True, width=50, help="The number that messages give.")
    }
    for column in schema.columns:
        choices = ("yes", "no") if column.kind == "flag" else column.choices
        config[column.name] = (
            st.column_config.SelectboxColumn(options=choices, help=column.meaning)
            if choices
            else st.column_config.TextColumn(help=column.meaning)
        )
    shown = window.map(_as_text).astype("str").reset_index(drop=True)
    if "row" not in shown:
        shown.insert(0, "row", window.index + 2)
    st.data_editor(
        shown,
        key=key,
        num_rows="dynamic",
        column_config=config,
        hide_index=True,
        height=380,
        placeholder="",
        on_change=_apply,
        args=(workspace, edits, name, key, window.index),
    )
    if len(matching) > len(window):
        st.caption(f"The first {len(window):,} of {len(matching):,} rows. Search to reach the others.")
    if edits.error:
        show_error(edits.error)
        st.caption("Until this is mended, the plan uses the tables as they were last valid.")
        st.button(
            "Drop these edits",
            key="drop_edits",
            on_click=state.update,
            args=({"edits": _Edits.of(workspace.study, edits.generation + 1)},),
        )


def _as_text(cell: Any) -> str | None:
    return ("yes" if cell else "no") if isinstance(cell, bool | np.bool_) else text_of(cell) or None


def _apply(workspace: Workspace, edits: _Edits, name: str, key: str, window: pd.Index) -> None:
    changes, rows = st.session_state[key], edits.starts[key].astype(object)
    for position, cells in changes["edited_rows"].items():
        for column, value in cells.items():
            rows.at[window[int(position)], column] = value
    added = pd.DataFrame(changes["added_rows"], columns=rows.columns, dtype=object)
    added.index += rows.index.max() + 1 if len(rows) else 0  # rows keep the numbers that they are shown with
    edits.frames[name] = pd.concat([rows.drop(window[changes["deleted_rows"]]), added])
    sheets = {
        table: replace(sheet_of_frame(table, frame), row_numbers=[1, *(frame.index + 2).tolist()])
        for table, frame in edits.frames.items()
    }
    try:
        workspace.edit_tables(
            build_study(RawStudy(sheets, workspace.study.stated | {"format": FORMAT_VERSION}, "settings")).tables
        )
    except InputError as error:
        edits.error = error
    else:
        edits.tables, edits.error = workspace.study.tables, None
