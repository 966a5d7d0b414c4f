"""Undo, Redo and Save, the problems that prevent saving, and the offer of earlier unsaved work."""

from functools import partial

import streamlit as st

from planner.document import drafts, edits, library
from planner.document.workspace import Workspace
from planner.errors import PlannerError
from planner.study.catalogue import in_words, setting_at
from planner.text import listing, shorten
from planner.ui.controls import button
from planner.ui.widgets import bullets, plain


def undo_and_save(workspace: Workspace) -> None:
    """Draw the study's name, Undo, Redo and Save. All are always drawn, so that the sliders never shift."""
    document, timeline = workspace.document, workspace.timeline
    badge = ":gray-badge[No changes]"
    if document.is_unsaved:
        badge = ":orange-badge[Unsaved]"
    elif time := library.time_of_version(document.origin.reference):
        badge = f":blue-badge[Earlier version, {plain(time)}]"
    last_step = f":gray[:small[{plain(shorten(timeline.undo_name, 60))}]]" if timeline.undo_name else ""
    with st.container(key="study_name", gap=None):
        st.markdown(f"**{plain(document.study.settings.name)}**")
        st.markdown(f"{badge} {last_step}")
    with st.container(horizontal=True, gap="xsmall", key="keeping"):
        for label, name, move in (
            ("Undo", timeline.undo_name, workspace.undo),
            ("Redo", timeline.redo_name, workspace.redo),
        ):
            about = plain(f"{label} “{name}”") if name else f"There is nothing to {label.lower()}."
            button(label, label.lower(), move, help=about, disabled=not name, width="stretch")
        about = "Save the study with its settings and scenarios. What it replaces is kept as an earlier version."
        button("Save", "save", partial(save, workspace), help=about, width="stretch")


def save(workspace: Workspace, agreed_to_replace: str | None = None) -> None:
    _close_conflict_dialog()
    try:
        workspace.save(agreed_to_replace)
    except library.SaveConflictError as conflict:
        st.session_state["conflict"] = conflict
    except PlannerError as error:
        workspace.notices = [str(error)]
    else:
        st.toast(plain(f"Saved as {library.save_path(workspace.study.settings.name)}"))
        if workspace.document.closing:
            workspace.notices.append(
                "The year is not closed yet, so what you entered for it is not in the saved study."
            )
        elif workspace.document.upload:
            workspace.notices.append("The import on the Data page is not finished, so it is not in the saved study.")


def _close_conflict_dialog() -> None:
    st.session_state.pop("conflict", None)


def ask_about_a_conflict(workspace: Workspace) -> None:
    """Draw the dialog on a save conflict. It is drawn on every run, or a job that ends would close it."""
    if conflict := st.session_state.get("conflict"):
        st.dialog("Replace the saved study?", on_dismiss=_close_conflict_dialog)(_conflict_dialog)(workspace, conflict)


def _conflict_dialog(workspace: Workspace, conflict: library.SaveConflictError) -> None:
    st.markdown(plain(f"{conflict} If you replace it, it is kept as an earlier version."))
    other_name = library.unused_name(workspace.study.settings.name)
    with st.container(horizontal=True, gap="xsmall"):
        keeps_both = st.button(plain(f"Save as “{other_name}”"), key="save_both", type="primary")
        replaces = st.button("Replace it", key="save_over")
    if keeps_both:
        workspace.do(edits.set_setting("name", other_name, other_name))
    if keeps_both or replaces:
        save(workspace, conflict.file_fingerprint if replaces else None)
        st.rerun()


def show_invalid_edits(workspace: Workspace) -> None:
    document = workspace.document
    if not document.has_problems:
        return
    with st.container(horizontal=True, vertical_alignment="center", key="not_valid"):
        if document.settings_error:
            st.error(bullets(in_words(document.settings_error)))
        elif document.tables_error:
            problems = bullets(in_words(document.tables_error))
            tables = plain(listing(document.sheets))
            st.warning(f"The edits to {tables} are not in the plan until this is corrected:\n{problems}")
        else:
            st.warning(bullets([f"{_label_of(name)}: {unread.problem}" for name, unread in document.unread.items()]))
        button("Drop what is not valid", "drop_edits", edits.drop_what_is_not_valid())


def _label_of(key: str) -> str:
    return setting.about.label if (setting := setting_at(key)) else key.capitalize()


def offer_earlier_work(workspace: Workspace) -> None:
    """Offer the newest unsaved work, if nothing has been done in this tab yet."""
    if workspace.draft is None and (work := next(iter(drafts.unsaved_work()), None)):
        with st.container(horizontal=True, vertical_alignment="center", key="earlier_work"):
            st.markdown(f":blue-badge[Unsaved work] :small[{plain(describe(work))}]", width="content")
            button("Go on with it", "resume", partial(workspace.resume, work.draft), type="tertiary")


def describe(work: drafts.UnsavedWork) -> str:
    last_step = f", after “{work.last_edit}”" if work.last_edit else ""
    return f"{work.study_name}, {work.edited_at:%Y-%m-%d %H:%M}{last_step}"
