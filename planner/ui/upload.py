"""Uploading a network. Until it is valid, the last good study stays in place."""

from typing import Any

import streamlit as st

from planner.errors import InputError
from planner.formats.load import read_files
from planner.formats.raw import RawStudy, build_study
from planner.formats.sheet import headers_of, match_headers
from planner.memo import MEMORY, fingerprint
from planner.study.columns import STUDY_SCHEMAS
from planner.study.study import Study
from planner.ui.widgets import plain, show_error
from planner.ui.workspace import Workspace

MOST_HEADERS_MAPPED = 30
_PER_ROW = 5


def choose_files() -> dict[str, bytes]:
    files = st.file_uploader(
        "**Upload your own network**",
        accept_multiple_files=True,
        key="upload",
    )
    st.caption(
        "A workbook, a zip, CSV tables, pandapower JSON or GeoJSON. Further tables, of ages or customers, are joined "
        "by id."
    )
    return {file.name: file.getvalue() for file in files}


def read(workspace: Workspace, files: dict[str, bytes]) -> None:
    if not files:
        return
    state, outcome = st.session_state, st.container()
    with st.expander("How to read the upload: missing values and column names", expanded=True):
        customers_per_load, overrides = _options()
        typed = st.text_input(
            "Source nodes, if the table does not mark them",
            placeholder="Ids, with commas between",
            key="upload_sources",
        )
        sources = [name.strip() for name in typed.split(",") if name.strip()]
        files_key = fingerprint("upload", *files, *files.values(), overrides.get("encoding"))
        try:
            raw = MEMORY.remember(files_key, lambda: read_files(files, overrides.get("encoding")))
            columns = _column_choices(raw)
            key = fingerprint(files_key, overrides, columns, customers_per_load, sources)
            study: Study = MEMORY.remember(
                key, lambda: build_study(raw, overrides, columns, customers_per_load, sources)
            )
        except InputError as error:
            with outcome:
                show_error(error)
                st.caption(plain(f"{workspace.study.settings.name} stays open."))
            return
    opened_key, opened_draft = state.get("uploaded", (None, None))
    if key == opened_key and workspace.draft is not None:
        outcome.success("The upload is open. Its plan is on the Plan page.")
        return
    read_again = (
        workspace.draft is not None and workspace.draft == opened_draft and state.get("uploaded_files") == list(files)
    )
    label = "Open the upload, dropping unsaved changes" if workspace.unsaved else "Open the upload"
    if (key != opened_key and (read_again or not workspace.unsaved)) or outcome.button(label, key="open_upload"):
        kept = workspace.overrides if read_again else {}
        workspace.open_unsaved(study)
        workspace.change(kept)
        state.update(uploaded=(key, workspace.draft), uploaded_files=list(files))
        st.rerun()


def _options() -> tuple[int | None, dict[str, Any]]:
    age, customers, year, mark, encoding = st.columns(_PER_ROW, vertical_alignment="bottom")
    overrides = {
        "default_age": age.number_input("Age where none is given (years)", 0, 150, None, key="upload_age"),
        "first_year": year.number_input("First year of the plan", 1900, 2200, None, key="upload_year"),
        "decimal_mark": mark.selectbox(
            "Decimal mark", ["point", "comma"], None, placeholder="Detect", key="upload_mark"
        ),
        "encoding": encoding.selectbox(
            "Code page",
            [f"windows-{n}" for n in (1250, 1251, 1252)],
            None,
            placeholder="Detect",
            key="upload_encoding",
        ),
    }
    per_load = customers.number_input("Customers per load where none are given", 1, value=None, key="upload_customers")
    return per_load, {key: value for key, value in overrides.items() if value is not None}


def _column_choices(raw: RawStudy) -> dict[str, dict[str, str]]:
    """A box for each header that is not recognised."""
    choices: dict[str, dict[str, str]] = {}
    for schema in STUDY_SCHEMAS:
        if (sheet := raw.sheets.get(schema.name)) is None:
            continue
        headers = headers_of(sheet, schema)
        found = match_headers(headers, schema)
        unknown = list(dict.fromkeys(h for n, h in enumerate(headers) if h and n not in found.values()))[
            :MOST_HEADERS_MAPPED
        ]
        if unknown:
            st.markdown(f"**Not recognised in {plain(sheet.file)}**")
        for number, header in enumerate(unknown):
            if number % _PER_ROW == 0:
                places = st.columns(_PER_ROW)
            names = [column.name for column in schema.columns]
            key = f"map_{schema.name}_{header}"
            if name := places[number % _PER_ROW].selectbox(
                plain(header), names, None, placeholder="Keep, unused", key=key
            ):
                choices.setdefault(schema.name, {})[header] = name
    return choices
