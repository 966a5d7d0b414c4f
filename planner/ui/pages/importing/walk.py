"""The import wizard. The open study stays in place until the user opens the new one."""

from collections import Counter
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.cycle.updating.change_list import Change
from planner.cycle.updating.next_export import OtherNetworkError
from planner.document import edits, import_edits
from planner.document.closing import next_years_import
from planner.document.upload import Upload, import_so_far, update_so_far
from planner.document.workspace import Workspace
from planner.document.your_figures import cancel_import, open_import, recipe_so_far, take_update
from planner.errors import InputError
from planner.importing.opening import study_or_none
from planner.importing.recipe import Step
from planner.importing.recipe_file import by_question
from planner.study.catalogue import in_words
from planner.study.study import Study
from planner.text import count, file_stem, listing
from planner.ui.controls import button, uploader
from planner.ui.downloads import download
from planner.ui.pages.importing import export_changes, log_upload, outcome, steps
from planner.ui.pages.importing.answers import Questioning
from planner.ui.widgets import bullets, plain, show_error

ACCOUNT = Step.LOG.value
_STEPS = {
    Step.TABLES.value: steps.tables,
    Step.COLUMNS.value: steps.columns,
    Step.VALUES.value: steps.values,
    Step.NETWORK.value: steps.network,
    Step.FIGURES.value: steps.figures,
    ACCOUNT: outcome.account,
}


def choose_files(workspace: Workspace, label: str = "**Upload your own network**", explains: bool = True) -> None:
    """Draw the uploader. While an import is under way, the files are added to it."""
    uploader(label, "upload", partial(_take_files, workspace), accept_multiple_files=True)
    if explains:
        st.caption(
            "As your systems export it: CSV tables, workbooks, Shapefiles, a GeoPackage, a zipped File Geodatabase, "
            "GeoJSON, or a model from CYME, OpenDSS, pandapower or Vision."
        )


def _take_files(workspace: Workspace, uploaded: list[UploadedFile]) -> None:
    document = workspace.document
    upload = (document.upload or Upload()).with_files({file.name: file.getvalue() for file in uploaded})
    if not document.closing and (study := study_or_none(upload.contents, uploaded[0].name)):
        workspace.do(edits.open_new(study))
    else:
        read = next_years_import if document.closing else import_so_far
        read(upload, document.study)  # Files that cannot be read are refused here.
        workspace.do(import_edits.set_upload(f"Upload {listing((file.name for file in uploaded), 3)}", upload))
        st.session_state["import_step"] = None


def walk(workspace: Workspace) -> bool:
    """Draw the import that is under way, and return whether there is one."""
    if (upload := workspace.document.upload) is None:
        return False
    cancel = cancel_import()
    try:
        if log_upload.draw(workspace):
            choose_files(workspace, "If it is for another network, add that network's files", explains=False)
            return True
        with st.container(), st.spinner("Putting the network together", show_time=True):
            questioning = Questioning(workspace, upload, import_so_far(upload, workspace.document.study))
    except InputError as error:
        show_error(error)
        button("Cancel", "close_import", cancel)
        return True
    state, below = st.container(horizontal=True, vertical_alignment="center", key="import_state"), st.container()
    with state:
        if study := questioning.draft.study:
            _offer_to_open(questioning, study, below)
        else:
            _show_what_is_left(questioning)
        _button_to_the_figures(questioning)
        with st.popover("Add files"):
            choose_files(workspace, "More files of this export, or a recipe")
        name = f"{file_stem(questioning.so_far.export.name)}.recipe.toml"
        hint = "Every decision so far. It is saved with the study too. Upload it with a later export."
        download("Recipe", "recipe", name, partial(recipe_so_far, workspace.document), help=hint)
        button("Cancel", "close_import", cancel, help="You can undo this.")
    draw_the_steps(questioning)
    return True


def _button_to_the_figures(questioning: Questioning) -> None:
    is_elsewhere = st.session_state.get("import_step") not in (None, Step.FIGURES.value)
    if is_elsewhere and questioning.draft.preview and not questioning.so_far.fits_the_open_study:
        going = partial(st.session_state.update, {"import_step": Step.FIGURES.value})
        button("Next: your figures", "to_figures", going, type="primary")


def _show_what_is_left(questioning: Questioning) -> None:
    stays = f"{questioning.workspace.study.settings.name} stays open until then."
    if questions := by_question(questioning.draft.recipe.open):
        st.warning(plain(f"{count(len(questions), 'question')} to answer. {stays}"))
    elif questioning.draft.error:
        show_error(questioning.draft.error)


def _offer_to_open(questioning: Questioning, imported: Study, below: st.delta_generator.DeltaGenerator) -> None:
    """Offer to open the import, or to update the study. The user chooses, as like tables may be another network."""
    workspace = questioning.workspace
    earlier = workspace.document.study
    name, sections = earlier.settings.name, len(earlier.network.section_ids)
    try:
        may_be_later = questioning.so_far.fits_the_open_study or earlier.ledger.approvals
        update = update_so_far(questioning.upload, earlier) if may_be_later else None
    except OtherNetworkError:
        update = None
    except InputError as error:
        st.error(plain(f"To update {name}, first correct this:") + "\n" + bullets(in_words(error)))
        button("Open as a new study", "open_upload", open_import(needs_a_price=False))
        return
    if update is None:
        _show_outcome("The network is ready.", imported, "Its account says what was read.")
        button("Open without a plan", "open_upload", open_import(needs_a_price=False))
        return
    changes = update.changes
    matched = sections - int(((changes["table"] == "sections") & (changes["change"] == Change.GONE)).sum())
    is_likely_later = 2 * matched > sections
    _show_outcome(f"The export has {matched:,} of the {count(sections, 'section')} of {name}.", imported)
    kinds = ("primary", "secondary") if is_likely_later else ("secondary", "primary")
    about = "Its settings, log and approvals stay, and so does each edit of a cell that the export has not changed."
    taking = take_update(update.study or earlier)
    button("Update the study", "update_study", taking, type=kinds[0], help=about, disabled=update.study is None)
    button("Open as a new study", "open_upload", open_import(needs_a_price=False), type=kinds[1])
    with below, st.expander("What an update changes", expanded=is_likely_later):
        if len(update.conflicts):
            st.warning(export_changes.conflicts_left(update.conflicts))
        st.markdown(bullets(update.summary))
        export_changes.show(workspace, changes)


def _show_outcome(message: str, imported: Study, if_all_is_well: str = "") -> None:
    doubts = unlikely_figures(imported)
    (st.warning if doubts else st.success)(plain(f"{message} {doubts or if_all_is_well}".strip()))


def unlikely_figures(imported: Study) -> str:
    """Return a sentence that names the doubtful key figures, or "" if there are none."""
    names = [figure.name for figure in outcome.doubts_about(imported)]
    return f"Unlikely for a real network: {listing(names)}." if names else ""


def draw_the_steps(questioning: Questioning) -> None:
    state = st.session_state
    if recipe_name := questioning.so_far.recipe_name:
        afresh = replace(questioning.upload, answers={}, uses_a_recipe=False)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(plain(f"Read with {recipe_name}."), width="content")
            button(
                "Start afresh",
                "start_afresh",
                import_edits.set_upload("Start the import afresh", afresh),
                type="tertiary",
            )
    groups = by_question(questioning.draft.recipe.open).values()
    questions_in = Counter(group[0].choice.step.value for group in groups)
    if state.get("import_step") is None:
        is_later = questioning.so_far.fits_the_open_study or questioning.workspace.document.closing
        has_lost_faults = any(not fate.section for fate in questioning.draft.account.faults)
        last = ACCOUNT if is_later or has_lost_faults else Step.FIGURES.value
        state["import_step"] = next((name for name in _STEPS if questions_in[name]), last)
    with st.container(horizontal=True, gap="xsmall", key="import_steps"):
        for number, name in enumerate(_STEPS, 1):
            label = name if name == ACCOUNT else f"{number}\\. {name}"
            st.button(
                f"{label} :orange-badge[{questions_in[name]}]" if questions_in[name] else label,
                key=f"step_{name.split()[-1].lower()}",
                type="primary" if name == state["import_step"] else "secondary",
                on_click=state.update,
                args=({"import_step": name},),
                width="stretch",
            )
    _STEPS[state["import_step"]](questioning)
