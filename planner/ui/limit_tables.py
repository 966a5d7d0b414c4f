"""Editors for the limits that need a table. Their cells are read as a file's would be."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from planner.document import edits
from planner.document.document import Unread
from planner.document.workspace import Workspace
from planner.errors import InputError, Problem
from planner.formats.cells import text_of
from planner.formats.sheet import sheet_of_records
from planner.formats.table import read_table
from planner.formats.typed_numbers import with_typed_numbers
from planner.study.actions import ACTION_NAMES, NETWORK_ACTION_NAMED
from planner.study.catalogue import SETTINGS, in_words
from planner.study.columns import WORKS, Column, Schema
from planner.study.keys import Stated
from planner.study.settings import Settings
from planner.study.yearly_limits import YEARLY_LIMITS
from planner.ui.controls import apply_widget_changes, show_the_address
from planner.ui.grid import grid
from planner.ui.widgets import plain

_YEARLY = Schema("limits", tuple(Column(limit.path[-1], "number", "") for limit in YEARLY_LIMITS))
_LIMITS_OF_MONEY = [limit.path[-1] for limit in YEARLY_LIMITS if limit.about.unit.is_large]
_COMMITTED = Schema(WORKS.name, tuple(column for column in WORKS.columns if column.name != "node"))
_NETWORK_WORKS = Schema(WORKS.name, (*WORKS.columns, Column("fixed", "flag", "")))
_NO_DIG = Schema("no-dig years", tuple(column for column in _COMMITTED.columns if column.name != "action"))


def _settings_grid(
    workspace: Workspace,
    name: str,
    rows_of: Callable[[Settings], pd.DataFrame],
    settings_of: Callable[[pd.DataFrame], Stated],
    **options: Any,
) -> None:
    """Draw an editor for settings. Rows that are not valid yet stay as typed, as unread text under `name`."""
    label = SETTINGS[name].about.label if name in SETTINGS else name.capitalize()

    def cells() -> dict[str, list[Any]]:
        unread = workspace.document.unread.get(name)
        return unread.typed if unread else _cells_of(rows_of(workspace.document.study.settings))

    def take(rows: pd.DataFrame, _: pd.DataFrame) -> bool:
        """Set only what the rows change. The sidebar may have changed the rest while they were unread."""
        study, unread = workspace.document.study, workspace.document.unread.get(name)
        now = settings_of(rows_of(study.settings))
        before = unread.before if unread and unread.before else now
        try:
            changes = {key: value for key, value in settings_of(rows).items() if value != before[key]}
            study.with_settings(changes)
        except InputError as error:
            workspace.do(edits.leave_unread(name, label, Unread(_cells_of(rows), " ".join(in_words(error)), before)))
            return True
        return workspace.do(edits.change(label, changes, read_from=name)) and before == now

    key = name.replace(".", "_").replace(" ", "_")
    grid(key, cells, lambda: pd.DataFrame(cells(), dtype=object), take, _as_text, **options)
    if unread := workspace.document.unread.get(name):
        st.error(plain(unread.problem))


def _cells_of(rows: pd.DataFrame) -> dict[str, list[Any]]:
    """Return each column's cells. Numbers stay numbers, so that only what the user typed is read as text."""
    return {str(column): ["" if pd.isna(cell) else cell for cell in rows[column].tolist()] for column in rows}


def _as_text(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.map(text_of).astype("str")


def _read_rows(rows: pd.DataFrame, schema: Schema, needed: Sequence[str] = ()) -> pd.DataFrame:
    """Return the typed rows, read by the schema. Raises InputError for a bad cell, or an empty one in `needed`."""
    header = dict.fromkeys(rows.columns)
    sheet = sheet_of_records(schema.name, rows.to_dict("records") or [header])
    reading = read_table(with_typed_numbers(sheet, schema, _LIMITS_OF_MONEY), schema)
    table, problems = reading.table, list(reading.problems)
    for name in () if problems else needed:
        problems += table.problems(table.rows[name].isna() | (table.rows[name] == ""), name, "is empty. Fill it in.")
    if problems:
        raise InputError(problems)
    return table.rows


def _yearly_rows(settings: Settings) -> pd.DataFrame:
    """Return the limits by year. One that repeats the year before is empty, so that a new figure carries on."""
    columns = {}
    for limit in YEARLY_LIMITS:
        values = pd.Series(np.broadcast_to(np.array(limit.value(settings), float), settings.years))
        columns[limit.path[-1]] = (values.where(values != values.shift()) * limit.shown_factor(settings)).round(10)
    return pd.DataFrame({"Year": settings.year_labels, **columns})


def _yearly_settings(rows: pd.DataFrame, settings: Settings) -> Stated:
    typed, limits = _read_rows(rows, _YEARLY), Stated()
    for limit in YEARLY_LIMITS:
        cells = typed[limit.path[-1]]
        if np.isnan(cells.iloc[0]) and cells.notna().any():
            raise InputError(
                [Problem("limits", "is empty, but later years are not. Fill it in.", 1, limit.about.label)]
            )
        values = (cells.ffill().dropna() / limit.shown_factor(settings)).round(12).tolist()
        limits[limit.key] = values if len(set(values)) > 1 else next(iter(values), None)
    return limits


def _yearly_editor(workspace: Workspace) -> None:
    settings = workspace.study.settings
    st.caption("An empty cell repeats the year before. An empty column sets no limit.")
    _settings_grid(
        workspace,
        "limits year by year",
        _yearly_rows,
        lambda rows: _yearly_settings(rows, settings),
        column_config={limit.path[-1]: limit.shown_title(settings) for limit in YEARLY_LIMITS},
        disabled=["Year"],
        height=380,
    )


def _committed_rows(settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(
        [work.model_dump() for work in settings.limits.committed], columns=["section", "action", "year"]
    )


def _committed_settings(rows: pd.DataFrame) -> Stated:
    works = _read_rows(rows, _COMMITTED, needed=["section", "action", "year"])
    return {"limits.committed": works.astype({"year": int}).to_dict("records") or None}


def _no_dig_rows(settings: Settings) -> pd.DataFrame:
    entries = settings.limits.no_dig
    no_dig = [(entry.section, year) for entry in entries for year in ([None] if entry.years is None else entry.years)]
    return pd.DataFrame(no_dig, columns=["section", "year"], dtype=object)


def _no_dig_settings(rows: pd.DataFrame) -> Stated:
    typed = _read_rows(rows, _NO_DIG, needed=["section"])
    by_section = typed.dropna().astype({"year": int}).groupby("section", sort=False)["year"]
    no_dig = [{"section": section, "years": years.tolist()} for section, years in by_section]
    excluded = [{"section": section} for section in typed["section"][typed["year"].isna()].unique()]
    return {"limits.no_dig": no_dig + excluded or None}


def _committed_editor(workspace: Workspace) -> None:
    options: Any = {"num_rows": "dynamic", "height": 180}
    actions = {"action": st.column_config.SelectboxColumn(options=ACTION_NAMES)}
    st.markdown("**Works that are already committed**")
    _settings_grid(
        workspace, "limits.committed", _committed_rows, _committed_settings, column_config=actions, **options
    )
    st.markdown("**Years in which a section cannot be dug up**")
    st.caption("With no year, the section is excluded for good.")
    _settings_grid(workspace, "limits.no_dig", _no_dig_rows, _no_dig_settings, **options)


def _network_work_rows(settings: Settings) -> pd.DataFrame:
    works = [work.model_dump() | {"fixed": "yes" if work.fixed else ""} for work in settings.limits.network_works]
    return pd.DataFrame(works, columns=["node", "section", "action", "year", "fixed"]).fillna("")


def _network_work_settings(rows: pd.DataFrame) -> Stated:
    typed = _read_rows(rows, _NETWORK_WORKS).astype({"year": "Int64"}).astype(object)
    works = [
        {name: cell for name, cell in work.items() if pd.notna(cell) and cell != "" and cell is not False}
        for work in typed.to_dict("records")
    ]
    return {"limits.network_works": works or None}


def network_works_editor(workspace: Workspace) -> None:
    columns = {
        "action": st.column_config.SelectboxColumn(options=list(NETWORK_ACTION_NAMED)),
        "fixed": st.column_config.SelectboxColumn(options=["yes", "no"], help="A fixed work never slips."),
    }
    options: Any = {"num_rows": "dynamic", "height": 300, "column_config": columns}
    _settings_grid(workspace, "limits.network_works", _network_work_rows, _network_work_settings, **options)


_EDITORS = {"Limits year by year": _yearly_editor, "Committed and no-dig": _committed_editor}


def limit_table_buttons() -> None:
    for name in _EDITORS:
        st.button(name, width="stretch", on_click=st.session_state.update, args=({"limit_table": name},))


def open_limit_table(workspace: Workspace) -> None:
    """Draw the open editor's dialog. It is drawn on every run, or a job that ends would close it."""
    if name := st.session_state.get("limit_table"):
        st.dialog(name, width="large", on_dismiss=_close)(_dialog)(workspace, name)


def _dialog(workspace: Workspace, name: str) -> None:
    """Draw the dialog's content. An edit reruns only the dialog, and the page behind follows when it closes."""
    apply_widget_changes()
    show_the_address(workspace)
    _EDITORS[name](workspace)
    if st.button("Done", type="primary", key="close_limits"):
        _close()
        st.rerun()


def _close() -> None:
    st.session_state.pop("limit_table", None)
