"""Fitting the aging curve to an uploaded log of faults."""

import streamlit as st

from planner.analysis.fitting import PARAMETERS, fit_aging
from planner.charts.inputs import fit_chart
from planner.formats.load import read_sheet
from planner.report.tables import ResultTable
from planner.study.columns import FAULTS
from planner.text import count, figure
from planner.ui import jobs
from planner.ui.sidebar import number
from planner.ui.widgets import bullets, chart, plain, select, table
from planner.ui.workspace import Workspace

ALL_CABLES = "All cables"


def fit(workspace: Workspace) -> None:
    study, settings = workspace.study, workspace.study.settings
    upload, first, last, start = st.columns([3, 1, 1, 1.4])
    file = upload.file_uploader(
        "A log of faults, with the columns section and date", ["csv", "txt", "xlsx"], key="faults"
    )
    first_year = first.number_input(
        "It covers from", 1800, 2200, None, placeholder="Year", key="faults_from", persist_state="session"
    )
    last_year = last.number_input(
        "up to and including", 1800, 2200, None, placeholder="Year", key="faults_to", persist_state="session"
    )
    with start:
        number(
            workspace,
            "first_year",
            "The plan starts in",
            1,
            low=1001,
            high=9000,
            whole=True,
            empty="Calendar year",
        )
    if file is not None:  # an uploader forgets its file when it leaves the page
        st.session_state["fault_log"] = (file.getvalue(), file.name)
    data, name = st.session_state.get("fault_log", (None, ""))
    if data is not None and file is None:
        upload.caption(plain(f"Using {name}."))
    if data is None or first_year is None or last_year is None:
        st.caption("Give the years that the log covers, also those without a fault: they count as evidence too.")
        return
    inputs = (study.fingerprint, data, first_year, last_year)
    whole = jobs.background(
        "fit",
        inputs,
        lambda _: fit_aging(study, read_sheet(data, name, FAULTS), first_year, last_year),
        "Fitting…",
        1.0,
    )
    if whole is None:
        return
    drawing, estimates = st.columns([3, 2], gap="medium")
    with estimates:
        cables = select("Cables", [ALL_CABLES, *whole.by_type], "fitted_type")
        shown, unit = whole.by_type.get(cables, whole), settings.length_unit
        values = [getattr(shown, parameter) for parameter in PARAMETERS]
        columns = {
            f"From {count(shown.faults, 'fault')}": (
                [f"New cable (faults/{unit}/year)", "Aging starts at (years)", "Yearly rise after that"],
                None,
            ),
            "Estimate": ([figure(estimate.value) for estimate in values], None),
            "95% interval": (
                [f"{figure(estimate.low, 2)} to {figure(estimate.high, 2)}" for estimate in values],
                None,
            ),
        }
        table(ResultTable.of(columns))
        in_use = study.with_settings(whole.as_settings()).fingerprint == study.fingerprint
        label = "These curves are in use" if in_use else "Use the fitted curves"
        st.button(
            label,
            key="apply_fit",
            type="primary",
            disabled=in_use,
            on_click=workspace.change,
            args=(whole.as_settings(),),
        )
    with drawing:
        chart(fit_chart(settings, shown, cables), "fit")
    st.warning(bullets(whole.notes))
