"""Opening, describing and saving a study."""

from functools import partial

import streamlit as st
import tomli_w

from planner.charts.aging import age_profile_chart
from planner.document import drafts, edits, library
from planner.document.workspace import Workspace
from planner.formats.save import study_bytes
from planner.study.keys import Stated
from planner.study.review import check
from planner.study.study import RECORD_FILES, Study
from planner.text import file_stem, shorten
from planner.ui.controls import button, control
from planner.ui.downloads import download
from planner.ui.keeping import describe
from planner.ui.widgets import bullets, caption, chart, plain, select, unique_label_of

MOST_CHARACTERS_SHOWN = 30_000


def open_another(workspace: Workspace) -> None:
    """Draw the choice of a study to open. Opening one can be undone, and unsaved work stays on the list."""
    unsaved = {work.draft: work for work in drafts.unsaved_work() if work.draft != workspace.draft}
    names = {reference: library.describe(reference) for reference in library.references()}
    names |= {draft: f"Unsaved {work.edited_at:%d %b %H:%M}: {work.study_name}" for draft, work in unsaved.items()}
    label = "**Open a sample, a saved study or unsaved work**" if unsaved else "**Open a sample or a saved study**"
    chosen = select(label, list(names), "reference", format_func=unique_label_of(names))
    if chosen in unsaved:
        caption(describe(unsaved[chosen]))
    if earlier := library.earlier_versions(chosen):
        versions = {chosen: "As last saved"} | {version: library.time_of_version(version) or "" for version in earlier}
        select("Version", list(versions), f"version--{chosen}", format_func=unique_label_of(versions))

    # The choice is read at the click, since it may be newer than the button.
    def open_chosen() -> None:
        reference = st.session_state["reference"]
        if reference in unsaved:
            workspace.resume(reference)
        else:
            workspace.do(edits.open_study(st.session_state.get(f"version--{reference}", reference)))

    with st.container(horizontal=True, gap="xsmall"):
        button("Open", "open", open_chosen)
        if chosen in unsaved:
            with st.popover("Discard", key=f"ask_to_discard_{chosen}"):
                st.markdown(plain(f"Discard {describe(unsaved[chosen])}? This cannot be undone."))
                button("Discard it", f"discard_{chosen}", partial(drafts.discard, unsaved[chosen]), type="primary")
        about = "A small example to write over. Its last sheet explains every column."
        download("Template workbook", "template", "template.xlsx", _template, help=about)


def _template() -> bytes:
    return study_bytes(library.template(), ".xlsx")


def name_and_copies(workspace: Workspace) -> None:
    def rename(typed: str) -> bool:
        return bool(typed.strip()) and workspace.do(edits.set_setting("name", typed.strip(), typed.strip()))

    document = workspace.document
    name = control("name", lambda: str(workspace.document.value("name")), rename)
    about = "Save, in the sidebar, keeps the study under this name. With a new name, it makes a new study."
    st.text_input("**The study's name**", name.reported, key=name.key, help=about)
    with st.container(horizontal=True, gap="xsmall"):
        for label, suffix in (("Copy as workbook", ".xlsx"), ("Copy as zip", ".zip")):
            download(
                label,
                f"download{suffix.replace('.', '_')}",
                file_stem(document.study.settings.name) + suffix,
                partial(study_bytes, document.study, suffix),
                disabled=document.has_problems,
                help="Something on screen is not valid yet. Correct or drop it." if document.has_problems else None,
            )


def overview(study: Study) -> None:
    review = check(study)
    facts, ages = st.columns([2, 3], gap="large")
    with facts:
        st.subheader(plain(study.settings.name), anchor=False)
        caption(study.settings.description)
        st.markdown(bullets([f"{name}: {value}" for name, value in review.facts.items()]))
    with ages:
        if (study.cables.age >= 0).any():
            st.subheader("Age profile", anchor=False)
            chart(age_profile_chart(study), "ages")
    if review.warnings:
        st.warning("**Worth a look**\n" + bullets(review.warnings))
    if review.assumed:
        st.info("**Assumed, because the study does not say**\n" + bullets(review.assumed))
    if study.record.recipe:
        with st.expander("How it was imported"):
            st.code(shorten(study.record.account, MOST_CHARACTERS_SHOWN), language=None, wrap_lines=True)
            with st.container(horizontal=True):
                download(RECORD_FILES.recipe, "record_recipe", RECORD_FILES.recipe, lambda: study.record.recipe)
                download(RECORD_FILES.account, "record_account", RECORD_FILES.account, lambda: study.record.account)


def settings(workspace: Workspace) -> None:
    """Draw the box in which all settings are edited as TOML."""

    def stated() -> Stated:
        return {key: value for key, value in workspace.document.stated.items() if key != "scenarios"}

    def text() -> str:
        unread = workspace.document.unread.get(edits.ALL_SETTINGS)
        return unread.typed if unread else tomli_w.dumps(stated())

    shown = stated()
    area = control("all_settings", text, lambda typed: workspace.do(edits.type_settings(shown, typed)))
    label = "Every setting, as in study.toml. An edit is taken when you leave the box, or press Ctrl+Enter."
    st.text_area(label, area.reported, height=380, key=area.key)
