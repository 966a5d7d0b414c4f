"""Uploading a network, step by step. Until it is valid, the last good study stays in place."""

from collections import Counter

import streamlit as st

from planner.errors import InputError
from planner.importing.recipe import Step
from planner.importing.recipe_file import by_question, write_recipe
from planner.study.study import Study
from planner.text import count, file_stem
from planner.ui.pages.importing import steps
from planner.ui.pages.importing.upload import Upload
from planner.ui.widgets import plain, show_error
from planner.ui.workspace import Workspace

ACCOUNT = "Account"
_STEPS = {
    Step.TABLES.value: steps.tables,
    Step.COLUMNS.value: steps.columns,
    Step.VALUES.value: steps.values,
    Step.NETWORK.value: steps.network,
    Step.FIGURES.value: steps.figures,
    ACCOUNT: steps.account,
}


def choose_files(label: str = "**Upload your own network**") -> None:
    """While an import is under way, they are added to it."""
    state = st.session_state
    key = f"upload{state.get('uploads_taken', '')}"

    def take() -> None:
        earlier: Upload | None = state.get("importing")
        files = {file.name: file.getvalue() for file in state[key]}
        if earlier and not earlier.own_study:
            state.update(new_files=earlier.files | files, adding_to=earlier)
        else:
            state.update(new_files=files, adding_to=None, importing=None)
        state.update(import_step=None, uploads_taken=state.get("uploads_taken", 0) + 1)  # a new key empties it

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take)
    st.caption(
        "As your systems export it: CSV tables, workbooks, Shapefiles, a GeoPackage, a zipped File Geodatabase, "
        "GeoJSON or pandapower JSON."
    )


def _take_new_files(workspace: Workspace) -> None:
    state = st.session_state
    if not (files := state.get("new_files")):
        return
    try:
        with st.spinner("Reading the files", show_time=True):
            state["importing"] = Upload.of(files, workspace.own, state["adding_to"])
    except InputError as error:
        show_error(error)
        st.caption(plain(f"{workspace.own.settings.name} stays open."))
    state.update(new_files=None, adding_to=None)


def walk(workspace: Workspace) -> bool:
    """Returns whether the steps of an import fill the page."""
    _take_new_files(workspace)
    upload: Upload | None = st.session_state.get("importing")
    if upload is None:
        return False
    with st.container(), st.spinner("Putting the network together", show_time=True):
        study = upload.own_study or upload.draft.study
    with st.container(horizontal=True, vertical_alignment="center", key="import_state"):
        if study:
            _open(workspace, upload, study)
        else:
            _say_what_is_left(workspace, upload)
        if not upload.own_study:
            with st.popover("Add files"):
                choose_files("More files of this export, or a recipe")
            name = f"{file_stem(upload.export.name)}.recipe.toml"
            hint = "Every decision so far. It is saved with the study too. Upload it with a later export."
            st.download_button(
                "Recipe", write_recipe(upload.draft.recipe), name, on_click="ignore", key="recipe", help=hint
            )
        st.button("Done" if study else "Cancel", key="close_import", on_click=st.session_state.pop, args=("importing",))
    if not upload.own_study:
        _steps(upload)
    return not upload.own_study


def _say_what_is_left(workspace: Workspace, upload: Upload) -> None:
    stays = f"{workspace.own.settings.name} stays open until then."
    if questions := by_question(upload.draft.recipe.open):
        st.warning(plain(f"{count(len(questions), 'question')} to answer. {stays}"))
    elif upload.draft.error:
        show_error(upload.draft.error)


def _open(workspace: Workspace, upload: Upload, study: Study) -> None:
    """At once, unless that would drop changes that did not come from this upload."""
    is_ours = workspace.draft is not None and workspace.draft == upload.opened_draft
    if study is upload.opened and (workspace.draft is not None or workspace.base.fingerprint == study.fingerprint):
        st.success("The upload is open. Its plan is on the Plan page.")
        return
    label = "Open the upload, dropping unsaved changes" if workspace.unsaved else "Open the upload"
    is_harmless = study is not upload.opened and (is_ours or not workspace.unsaved)
    if is_harmless or st.button(label, key="open_upload", type="primary"):
        kept = workspace.overrides if is_ours else {}
        workspace.open_unsaved(study)
        workspace.change(kept)
        upload.opened, upload.opened_draft = study, workspace.draft
        st.rerun()


def _steps(upload: Upload) -> None:
    state = st.session_state
    if upload.recipe_name:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(f"Read with {upload.recipe_name}."), width="content")
            st.button("Start afresh", key="start_afresh", on_click=upload.start_afresh, type="tertiary")
    groups = by_question(upload.draft.recipe.open).values()
    questions_in = Counter(group[0].choice.step.value for group in groups)
    if state.get("import_step") is None:
        state["import_step"] = next((name for name in _STEPS if questions_in[name]), ACCOUNT)
    with st.container(horizontal=True, gap="xsmall", key="import_steps"):
        for number, name in enumerate(_STEPS, 1):
            label = name if name == ACCOUNT else f"{number}\\. {name}"
            st.button(
                label + f" :orange-badge[{questions_in[name]}]" * bool(questions_in[name]),
                key=f"step_{name.split()[-1].lower()}",
                type="primary" if name == state["import_step"] else "secondary",
                on_click=state.update,
                args=({"import_step": name},),
                width="stretch",
            )
    _STEPS[state["import_step"]](upload)
