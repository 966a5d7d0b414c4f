"""Opening, describing and saving a study."""

from functools import partial
from pathlib import Path

import streamlit as st
import tomli_w

from planner.charts.aging import age_profile_chart
from planner.errors import InputError
from planner.formats.load import read_toml
from planner.formats.save import study_bytes
from planner.importing.opening import load_study
from planner.study.review import check
from planner.study.study import RECORD_FILES, Study, make_study
from planner.text import file_stem, shorten
from planner.ui import library
from planner.ui.widgets import bullets, chart, mirror, plain, show_error
from planner.ui.workspace import Workspace

TEMPLATE_SAMPLE = "teaching"
MOST_CHARACTERS_SHOWN = 30_000


def open_another(workspace: Workspace) -> None:
    def open_chosen() -> None:
        try:
            workspace.open(st.session_state["reference"])
        except InputError as error:
            workspace.notices = [str(error)]

    references = library.references()
    if st.session_state.get("reference") not in references:
        mirror("reference", workspace.reference if workspace.reference in references else references[0])
    st.selectbox("**Open a sample or a saved study**", references, format_func=library.describe, key="reference")
    st.button("Open, dropping unsaved changes" if workspace.unsaved else "Open", key="open", on_click=open_chosen)
    st.download_button(
        "Template workbook",
        lambda: study_bytes(load_study(TEMPLATE_SAMPLE), ".xlsx"),
        "template.xlsx",
        key="template",
        on_click="ignore",
        help="A small example to write over. Its last sheet explains every column.",
    )


def save(workspace: Workspace) -> None:
    study = workspace.own
    name_key = f"name_{study.settings.name}"

    def save_here(agreed_to_replace: Path | None) -> None:
        # The name may have been typed after the button was drawn, so the agreement holds for one file only.
        name = st.session_state[name_key].strip() or study.settings.name
        try:
            workspace.save(name, overwrite=library.save_path(name) == agreed_to_replace)
        except InputError as error:
            workspace.notices = [str(error)]
        else:
            st.session_state["reference"] = workspace.reference
            st.toast(plain(f"Saved as {library.save_path(name)}"))

    name = st.text_input("**Save with settings and scenarios**", study.settings.name, key=name_key).strip()
    exists = library.save_path(name).exists()
    st.button(
        "Replace the saved study" if exists else "Save",
        key="save",
        type="primary",
        on_click=save_here,
        args=(library.save_path(name) if exists else None,),
        disabled=not name or workspace.error is not None,
    )
    named = study.with_settings({"name": name}) if name and name != study.settings.name else study
    with st.container(horizontal=True, gap="xsmall"):
        for label, suffix in (("As workbook", ".xlsx"), ("As zip", ".zip")):
            st.download_button(
                label,
                partial(study_bytes, named, suffix),
                file_stem(name) + suffix,
                key=f"download{suffix.replace('.', '_')}",
                on_click="ignore",
            )


def overview(study: Study) -> None:
    review = check(study)
    facts, ages = st.columns([2, 3], gap="large")
    with facts:
        st.subheader(plain(study.settings.name), anchor=False)
        st.caption(plain(study.settings.description))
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
                for name, text in zip(RECORD_FILES, study.record, strict=True):
                    st.download_button(name, text, name, on_click="ignore")


def settings(workspace: Workspace) -> None:
    study = workspace.own
    stated = {key: value for key, value in study.stated.items() if key != "scenarios"}
    with st.form("settings", border=False):
        text = st.text_area(
            "Every setting, as in study.toml",
            tomli_w.dumps(stated),
            height=380,
            key=f"toml_{study.fingerprint}",
        )
        if st.form_submit_button("Apply", type="primary", key="apply_settings"):
            try:
                edited = make_study(read_toml(text.encode(), "settings"), study.tables, "settings")
                workspace.adopt(edited.stated, workspace.is_a_what_if)
            except InputError as error:
                show_error(error)
            else:
                st.rerun()
