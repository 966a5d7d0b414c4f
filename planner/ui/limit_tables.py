"""The limits that need a table. Cells are text and go through the reader of files, so 23,4 is never 234."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.errors import InputError, Problem
from planner.formats.cells import text_of
from planner.formats.sheet import sheet_of_records
from planner.formats.table import read_table
from planner.study.actions import ACTION_NAMES
from planner.study.columns import WORKS, Column, Schema
from planner.study.keys import Stated
from planner.study.yearly_limits import YEARLY_LIMITS
from planner.ui.widgets import show_error
from planner.ui.workspace import Workspace

_NAMES = tuple(limit.path[-1] for limit in YEARLY_LIMITS)
_YEARLY = Schema("limits", tuple(Column(name, "number", "") for name in _NAMES))
_NO_DIG = Schema("no-dig years", tuple(column for column in WORKS.columns if column.name != "action"))


def _close() -> None:
    st.session_state.pop("limit_table", None)


def _typed(rows: pd.DataFrame, schema: Schema, whole_rows: bool) -> pd.DataFrame:
    header = dict.fromkeys(rows.columns)
    reading = read_table(sheet_of_records(schema.name, rows.to_dict("records") or [header]), schema)
    table, problems = reading.table, list(reading.problems)
    for name in table.rows if whole_rows and not problems else ():
        problems += table.problems(table.rows[name].isna() | (table.rows[name] == ""), name, "is empty. Fill it in.")
    if problems:
        raise InputError(problems)
    return table.rows


def _apply_button(workspace: Workspace, key: str, overrides: Callable[[], Stated]) -> None:
    if not st.form_submit_button("Apply", type="primary", key=key):
        return
    try:
        changes = overrides()
        workspace.study.with_settings(changes)
    except InputError as error:
        show_error(error)
    else:
        workspace.change(changes)
        _close()
        st.rerun()


def yearly_editor(workspace: Workspace) -> None:
    settings = workspace.study.settings
    by_year = {limit.path[-1]: np.array(limit.value(settings), object) for limit in YEARLY_LIMITS}
    factors = {limit.path[-1]: limit.shown_factor(settings) for limit in YEARLY_LIMITS}
    cells = {
        name: [text_of(value and round(value * factors[name], 10)) for value in np.broadcast_to(values, settings.years)]
        for name, values in by_year.items()
    }

    def overrides() -> Stated:
        typed = _typed(edited.reset_index(), _YEARLY, whole_rows=False)
        gaps = [name for name in _NAMES if typed[name].iloc[:1].isna().all() and typed[name].notna().any()]
        if gaps:
            raise InputError(
                Problem("limits", "is empty, but later years are not. Fill it in.", 1, name) for name in gaps
            )
        limits = {name: (typed[name].ffill().dropna() / factors[name]).round(12).tolist() for name in _NAMES}
        return {
            f"limits.{name}": values if len(set(values)) > 1 else next(iter(values), None)
            for name, values in limits.items()
        }

    with st.form("yearly_limits", border=False):
        st.caption("An empty cell repeats the year before. An empty column sets no limit.")
        edited = st.data_editor(
            pd.DataFrame(cells, index=pd.Index(settings.year_labels, name="Year")),
            column_config={limit.path[-1]: limit.title(limit.shown_unit(settings)) for limit in YEARLY_LIMITS},
            disabled=["_index"],
            height=380,
            placeholder="",
            key=f"yearly_limits_{workspace.study.fingerprint}",
        )
        _apply_button(workspace, "apply_yearly", overrides)


def committed_editor(workspace: Workspace) -> None:
    limits, version = workspace.study.settings.limits, workspace.study.fingerprint

    def editor(records: list[Any], schema: Schema) -> pd.DataFrame:
        rows = pd.DataFrame(records, columns=[column.name for column in schema.columns]).astype("str")
        actions = {"action": st.column_config.SelectboxColumn(options=ACTION_NAMES)}
        return st.data_editor(
            rows,
            num_rows="dynamic",
            column_config=actions,
            hide_index=True,
            placeholder="",
            height=180,
            key=f"{schema.name}_{version}",
        )

    def overrides() -> Stated:
        works = _typed(committed, WORKS, whole_rows=True).astype({"year": int})
        closed = _typed(no_dig, _NO_DIG, whole_rows=True).astype({"year": int}).groupby("section", sort=False)["year"]
        return {
            "limits.committed": works.to_dict("records") or None,
            "limits.no_dig": [{"section": section, "years": years.tolist()} for section, years in closed] or None,
        }

    with st.form("committed_works", border=False):
        st.markdown("**Works that are already committed**")
        committed = editor([work.model_dump() for work in limits.committed], WORKS)
        st.markdown("**Years in which a section cannot be dug up**")
        no_dig = editor([(entry.section, year) for entry in limits.no_dig for year in entry.years], _NO_DIG)
        _apply_button(workspace, "apply_committed", overrides)


LIMIT_TABLES = {"Limits year by year": yearly_editor, "Committed and no-dig": committed_editor}


def open_limit_table(workspace: Workspace) -> None:
    """The dialog is drawn on every run until it is closed, so that background work that ends does not close it."""
    if name := st.session_state.get("limit_table"):
        st.dialog(name, width="large", on_dismiss=_close)(LIMIT_TABLES[name])(workspace)
