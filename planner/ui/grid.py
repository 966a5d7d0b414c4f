"""A table that the user edits in place. Its cells are text, so that a pasted 23,4 never becomes 234."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.formats.sheet import Sheet, sheet_of_frame
from planner.study.tables import FIRST_ROW
from planner.ui.controls import control

REPORT_LAG_S = 0.25  # The editor sends a cell 0.15 s after Enter, which can be after a click.
_NO_CHANGES: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


@dataclass
class _Rows:
    start: pd.DataFrame
    rows: pd.DataFrame  # with every edit so far


def grid(
    name: str,
    version: Callable[[], Any],
    rows: Callable[[], pd.DataFrame],
    take: Callable[[pd.DataFrame, pd.DataFrame], object],
    window: Callable[[pd.DataFrame], pd.DataFrame] = lambda rows: rows,
    **options: Any,
) -> None:
    """Show the `window` of the rows. After each edit, `take` gets all the rows as they are and as they were before.

    The editor reports its changes since it began, and loses every second edit if it is fed its own output. So it keeps
    the rows that it began with, until `version` changes for another reason than its own edits.
    """

    def take_changes(changes: Mapping[str, Any]) -> object:
        if st.session_state[f"{name}_rows"] is not edits:  # The changes of a superseded editor are to other rows.
            return None
        before, edits.rows = edits.rows, _with_changes(edits.start, shown.index, changes)
        return take(edits.rows, before)

    editor = control(name, version, take_changes, shown=lambda _: _NO_CHANGES)
    editor.lag_s = REPORT_LAG_S
    if editor.key not in st.session_state:
        st.session_state[f"{name}_rows"] = _Rows(start := rows(), start)
    edits: _Rows = st.session_state[f"{name}_rows"]
    shown = window(edits.start)
    st.data_editor(shown.reset_index(drop=True), key=editor.key, hide_index=True, placeholder="", **options)


def rows_of(sheet: Sheet) -> pd.DataFrame:
    """Return a sheet's rows for a grid. Each is labelled so that it keeps the number that messages give it."""
    header, *cells = sheet.rows
    return pd.DataFrame(cells, pd.Index(sheet.row_numbers[1:], int) - FIRST_ROW, header, object)


def sheet_of(name: str, rows: pd.DataFrame) -> Sheet:
    """Return the sheet of rows that came from `rows_of` and were edited."""
    return Sheet(name, sheet_of_frame(name, rows).rows, [1, *(rows.index + FIRST_ROW).tolist()])


def matching_rows(rows: pd.DataFrame, columns: Sequence[str], search: str, most: int) -> pd.DataFrame:
    """Return the first rows that have the text in one of these columns, and say so if there are more."""
    if search:
        has_it = [rows[column].astype("str").str.contains(search, case=False, regex=False) for column in columns]
        rows = rows[np.any(has_it, axis=0)]
    if len(rows) > most:
        st.caption(f"These are the first {most:,} of {len(rows):,} rows. Search to reach the others.")
    return rows.head(most)


def _with_changes(start: pd.DataFrame, shown_labels: pd.Index, changes: Mapping[str, Any]) -> pd.DataFrame:
    """Return the rows with the editor's changes. `shown_labels` gives the row at each position in the editor."""
    rows = start.astype(object)
    for position, cells in changes["edited_rows"].items():
        for column, value in cells.items():
            rows.at[shown_labels[int(position)], column] = value
    added = pd.DataFrame(changes["added_rows"], columns=rows.columns, dtype=object)
    if len(rows):
        added.index += rows.index.max() + 1
    return pd.concat([rows.drop(shown_labels[changes["deleted_rows"]]), added])
