"""Closing a year on the Progress page. The study does not change until the user rolls it forward."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.cycle.done import list_to_fill_in
from planner.cycle.rolling import Roll
from planner.document import import_edits, yearly_edits
from planner.document.closing import TYPED_LIST, Closing, next_years_import, roll_key, rolled
from planner.document.timeline import Edit
from planner.document.workspace import Workspace
from planner.errors import InputError
from planner.formats.load import read_sheet
from planner.formats.sheet import Sheet, write_csv
from planner.importing.recipe_file import by_question
from planner.study.actions import ACTION_NAMES, NETWORK_ACTION_NAMED, NETWORK_ACTIONS
from planner.study.columns import DONE, FAULTS, Schema
from planner.study.tables import FIRST_ROW
from planner.text import count, listing
from planner.ui import jobs
from planner.ui.controls import button, uploader
from planner.ui.downloads import download
from planner.ui.grid import grid, rows_of, sheet_of
from planner.ui.pages.importing import export_changes, walk
from planner.ui.pages.importing.answers import Questioning
from planner.ui.widgets import bullets, headline, plain, show_error


def close(workspace: Workspace, closing: Closing) -> None:
    year = workspace.study.settings.year_label(1)
    headline(f"Close {year}. Nothing changes until you roll forward.")
    inputs, outcome = st.columns([6, 5], gap="medium")
    with inputs:
        _what_was_done(workspace, closing)
        export, log = st.columns(2)
        with export:
            _export_uploader(workspace)
        with log:
            _log_uploader(workspace, closing)
    below = st.container()
    with outcome, st.container(border=True):
        st.markdown("**What will change**")
        buttons = st.container(horizontal=True)
        roll = _preview(workspace, closing, below)
        with buttons:
            is_ready = roll is not None and roll.study is not None
            forward = yearly_edits.roll_forward(year + 1)
            about = "This is one step, and you can undo it."
            button(f"Roll forward to {year + 1}", "roll", forward, type="primary", disabled=not is_ready, help=about)
            button("Cancel", "cancel_closing", yearly_edits.cancel_closing(), help="You can undo this.")
    if roll:
        with below:
            export_changes.show(workspace, roll.changes)


def _what_was_done(workspace: Workspace, closing: Closing) -> None:
    st.markdown("**What was done**")
    if closing.done and closing.done.file != TYPED_LIST:
        _uploaded_files(closing.done.file, "done", yearly_edits.update_closing("Remove the list", done=None))
        return
    st.caption("These works were due. Untick those that were not done, add others, and give the costs that you know.")
    _done_list_editor(workspace)
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Or upload a list"):
            label = "A table with the columns section or project, action, and actual_cost"
            uploader(label, "done_file", _upload_handler(workspace, DONE), type=["csv", "xlsx"])
        content = partial(write_csv, list_to_fill_in(workspace.study))
        download("Download this list to fill in", "list_to_fill_in", "done.csv", content, type="tertiary")


def _done_list_editor(workspace: Workspace) -> None:
    has_sites = "node" in list_to_fill_in(workspace.study)

    def version() -> tuple[str, Sheet | None]:
        document = workspace.document
        return document.study.fingerprint, document.closing.done if document.closing else None

    def rows() -> pd.DataFrame:
        listed = rows_of((workspace.document.closing or Closing()).done_sheet(workspace.document.study))
        return _named_as_projects(listed) if has_sites else listed

    def window(rows: pd.DataFrame) -> pd.DataFrame:
        shown = rows.astype("str").assign(done=rows["done"].isin([True, "yes"]))
        shown.insert(0, "row", shown.index + FIRST_ROW)
        return shown

    def take(rows: pd.DataFrame, _: pd.DataFrame) -> bool:
        rows = rows.assign(done=["no" if cell in (False, "no") else "yes" for cell in rows["done"]])
        rows = rows[rows.drop(columns="done").fillna("").ne("").any(axis=1)]  # A row that was just added is empty.
        rows = _named_by_place(rows) if has_sites else rows
        return workspace.do(yearly_edits.update_closing("Edit what was done", done=sheet_of(TYPED_LIST, rows)))

    columns = {
        "row": st.column_config.NumberColumn(disabled=True, width=45, help="The number that messages give."),
        "done": st.column_config.CheckboxColumn(default=True, width=70),
        "project": st.column_config.TextColumn("project, site or tie" if has_sites else None),
        "action": st.column_config.SelectboxColumn(
            options=[*ACTION_NAMES, *(NETWORK_ACTION_NAMED if has_sites else ())]
        ),
    }
    # The cost must be in view, and the section is mostly empty.
    order = sorted(["row", *rows().columns], key=lambda header: header == "section")
    layout = {"column_config": columns, "column_order": order, "height": 250}
    grid("done_list", version, rows, take, window, num_rows="dynamic", **layout)


def _named_as_projects(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with each site and tie named in the column of projects, as the page has no room for more."""
    rows = rows.copy()
    for action in NETWORK_ACTIONS:
        is_this_action = (rows["action"] == action.name) & (rows[action.place].fillna("") != "")
        rows.loc[is_this_action, "project"] = rows.loc[is_this_action, action.place].map(action.name_of)
        rows.loc[is_this_action, action.place] = ""
    return rows.drop(columns="node")


def _named_by_place(rows: pd.DataFrame) -> pd.DataFrame:
    """Undo `_named_as_projects`. A site or tie may also be typed as its bare id."""
    rows = rows.assign(node="").astype(object)
    for action in NETWORK_ACTIONS:
        is_this_action = (rows["action"] == action.name) & (rows["project"].fillna("") != "")
        rows.loc[is_this_action, action.place] = [
            name.removeprefix(action.name_of("")) for name in rows.loc[is_this_action, "project"]
        ]
        rows.loc[is_this_action, "project"] = ""
    return rows


def _upload_handler(workspace: Workspace, schema: Schema) -> Callable[[list[UploadedFile]], None]:
    def take(files: list[UploadedFile]) -> None:
        (file,) = files
        sheet = read_sheet(file.getvalue(), file.name, schema, workspace.study.settings.encoding)
        workspace.do(yearly_edits.update_closing(f"Upload {file.name}", **{schema.name: sheet}))

    return take


def _uploaded_files(names: str, key: str, removal: Edit) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":green-badge[Given] {plain(names)}", width="content")
        button("Remove", f"remove_{key}", removal, type="tertiary")


def _export_uploader(workspace: Workspace) -> None:
    walk.choose_files(workspace, "**A new export of the network**, if there is one", explains=False)
    if upload := workspace.document.upload:
        _uploaded_files(
            listing((file.name for file in upload.files), 4),
            "export",
            import_edits.set_upload("Remove the export", None),
        )


def _log_uploader(workspace: Workspace, closing: Closing) -> None:
    uploader(
        "**The year's log of faults**, if there is one",
        "year_log",
        _upload_handler(workspace, FAULTS),
        type=["csv", "xlsx"],
    )
    if closing.faults:
        _uploaded_files(closing.faults.file, "log", yearly_edits.update_closing("Remove the log", faults=None))


def _preview(workspace: Workspace, closing: Closing, below: st.delta_generator.DeltaGenerator) -> Roll | None:
    """Draw what the roll would change, and return it, or None if it is not ready. The export's questions go `below`."""
    study, upload = workspace.document.study, workspace.document.upload
    try:
        with st.spinner("Reading the export", show_time=True):
            so_far = next_years_import(upload, study) if upload else None
        if upload and so_far:
            with below:
                _draw_import(Questioning(workspace, upload, so_far))
            if questions := by_question(so_far.draft.recipe.open):
                st.warning(f"The export has {count(len(questions), 'question')}. Answer below.")
                return None
            if so_far.draft.error:
                raise so_far.draft.error
        key = roll_key(study, closing, upload)
        roll = jobs.background("roll", key, lambda _: rolled(study, closing, upload), "Working it out…", 3)
    except InputError as error:
        show_error(error)
        return None
    if roll and len(roll.conflicts):
        st.warning(export_changes.conflicts_left(roll.conflicts))
    if roll:
        st.markdown(bullets(roll.summary))
    return roll


def _draw_import(questioning: Questioning) -> None:
    if questioning.draft.study and (doubts := walk.unlikely_figures(questioning.draft.study)):
        st.warning(plain(doubts))
    if questioning.asked or questioning.draft.error or st.toggle("Show how the export was read", key="shows_import"):
        walk.draw_the_steps(questioning)
