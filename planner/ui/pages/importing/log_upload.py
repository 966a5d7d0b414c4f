"""Uploading a log of faults or a sheet of tests into the open study, from the Aging page or the Data page."""

from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.document import import_edits
from planner.document.log_upload import grades_so_far, log_so_far, take_grades, take_log, upload_of_a_log
from planner.document.workspace import Workspace
from planner.errors import PlannerError
from planner.importing.fault_log import Log
from planner.importing.recipe import Step
from planner.text import count, listing
from planner.ui.controls import button, uploader
from planner.ui.pages.importing import outcome
from planner.ui.pages.importing.answers import Questioning, decision_list
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import bullets, plain, show_error


def choose_a_log(workspace: Workspace) -> None:
    """Draw the uploader. A first log that raises no question is taken at once."""

    def take(files: list[UploadedFile]) -> None:
        (file,), study = files, workspace.document.study
        if workspace.document.has_work_under_way:
            raise PlannerError("The log was not taken. First finish or cancel the import, or the closing of the year.")
        upload = upload_of_a_log(file.name, file.getvalue(), study)
        _, log = log_so_far(upload, study) or (None, None)
        if log and study.settings.first_year and not study.tables.faults:
            _take(workspace, log, adds=False)
        else:
            workspace.do(import_edits.set_upload(f"Upload {file.name}", upload))

    about = "A log of faults: the section or its two ends, the date, and perhaps the cause. It is kept with the study."
    uploader(about, "faults", take, type=["csv", "txt", "xlsx"])


def draw(workspace: Workspace) -> bool:
    """Draw the log or the sheet of tests that is being uploaded, with its questions. Return whether there is one."""
    upload, study = workspace.document.upload, workspace.document.study
    if upload is None or workspace.document.closing:
        return False
    if graded := grades_so_far(upload, study):
        _draw_grades(Questioning(workspace, upload, graded))
        return True
    if (log_import := log_so_far(upload, study)) is None:
        return False
    so_far, log = log_import
    questioning, files = Questioning(workspace, upload, so_far), listing(file.name for file in upload.files)
    with st.container(horizontal=True, vertical_alignment="center", key="log_state"):
        if log and study.settings.first_year:
            _offer_the_log(workspace, log)
        elif so_far.draft.error:
            show_error(so_far.draft.error)
        else:
            st.warning(plain(f"{files} is read as a log of faults for {study.settings.name}. It needs an answer."))
        button("Cancel", "cancel_log", import_edits.set_upload("Cancel the log", None))
    with st.container():  # always there, so that what follows keeps its place on the page
        if not study.settings.first_year:
            st.markdown("The faults have calendar years, so the plan needs one too.")
            setting_box(workspace, "first_year")
    asked = [decision for key, decision in so_far.draft.recipe.decisions.items() if key in questioning.asked]
    decision_list(questioning, [decision for decision in asked if decision.choice.step is not Step.LOG])
    if so_far.draft.account.faults:
        outcome.faults(questioning)
    return True


def _draw_grades(questioning: Questioning) -> None:
    workspace, draft = questioning.workspace, questioning.draft
    study, files = workspace.document.study, listing(file.name for file in questioning.upload.files)
    with st.container(horizontal=True, vertical_alignment="center", key="log_state"):
        if draft.study:
            st.success(plain(f"{files} has results of tests for {study.settings.name}."))
            button("Add them to the study", "add_grades", take_grades(), type="primary")
        elif draft.error:
            show_error(draft.error)
        else:
            st.warning(plain(f"{files} is read as results of tests for {study.settings.name}. It needs an answer."))
        button("Cancel", "cancel_log", import_edits.set_upload("Cancel the results", None))
    with st.container():  # always there, so that what follows keeps its place on the page
        if draft.study:
            st.markdown(bullets(draft.account.sentences()))
        elif draft.error and not study.settings.first_year:
            setting_box(workspace, "first_year")
    asked = [decision for key, decision in draft.recipe.decisions.items() if key in questioning.asked]
    decision_list(questioning, asked)


def _offer_the_log(workspace: Workspace, log: Log) -> None:
    study = workspace.document.study
    sentence = f"{log.table.file} has {count(len(log.table.rows), 'fault')} for {study.settings.name}."
    if not study.tables.faults:
        st.success(plain(sentence))
        button("Add it to the study", "add_log", partial(_take, workspace, log, False), type="primary")
        return
    st.success(plain(f"{sentence} The study has a log already."))
    about = "A fault that both logs list counts once."
    button("Add it to the log", "add_log", partial(_take, workspace, log, True), type="primary", help=about)
    button("Replace the log", "replace_log", partial(_take, workspace, log, False))


def _take(workspace: Workspace, log: Log, adds: bool) -> None:
    if workspace.do(take_log(log, adds)) and (notes := workspace.document.study.reading_notes):
        workspace.notices.append(" ".join(notes))
