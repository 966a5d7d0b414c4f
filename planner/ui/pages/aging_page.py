"""The pieces of the Aging page."""

import math

import streamlit as st

from planner.analysis.aging.fitting import AgingFit, fit_aging, with_fault_log
from planner.analysis.aging.forecast import forecast_test, logged_indices, share_due_to_cables
from planner.analysis.explaining.summary import aging_finding
from planner.charts.aging import curves_over_ages_chart, fit_chart, forecast_chart
from planner.errors import InputError
from planner.formats.load import read_sheet
from planner.memo import fingerprint
from planner.report.result_table import SHARE, ResultTable
from planner.study.columns import FAULTS
from planner.study.history import causes_of, log_warnings
from planner.study.study import Study
from planner.text import count, figure
from planner.ui import jobs
from planner.ui.binding import bind
from planner.ui.number_box import setting_box
from planner.ui.sidebar import setter
from planner.ui.widgets import bullets, chart, plain, select, table
from planner.ui.workspace import Workspace

ALL_CABLES, NO_POOLING = "All cables", "Nothing: each stands alone"
_NOT_FOR_POOLING = ("section", "from_node", "to_node", "normally_open", "route")


def curve(study: Study) -> None:
    st.header(plain(aging_finding(study)), anchor=False)
    if (study.cables.age >= 0).any():
        chart(curves_over_ages_chart(study), "curves")


def log(workspace: Workspace) -> None:
    upload, start = st.columns([3, 1], gap="medium")
    about = "A log of faults: the section or its two ends, the date, and perhaps the cause. It is kept with the study."
    upload.file_uploader(about, ["csv", "txt", "xlsx"], key="faults", on_change=_take_the_upload, args=(workspace,))
    with start:
        setting_box(workspace, "first_year", "The plan starts in", empty="Calendar year")
    study = workspace.study
    if (faults := study.tables.faults) is None or (read := study.fault_log) is None:
        return
    first, last, trust, pool = st.columns(4)
    for place, key, label, year in ((first, "first", "It covers from", 0), (last, "last", "up to and including", -1)):
        with place:
            setting_box(workspace, f"history.{key}_year", label, empty=f"{read.years[year]}?")
    with trust:
        setting_box(workspace, "history.prior_faults", "Trust in the curve (faults)", empty="Fitted from the log")
    with pool:
        _pooling(workspace)
    tally = causes_of(faults).value_counts()
    external = list(causes_of(faults)[read.is_external].unique())
    st.multiselect(
        "Causes that renewal does not cure, such as digging",
        list(tally.index),
        format_func=lambda cause: f"{cause} ({tally[cause]:,})",
        key=bind("external_causes", external, setter(workspace, "history.external_causes")),
        placeholder="None",
    )
    if warnings := list(log_warnings(faults, read, study.settings)):
        st.warning(bullets(warnings))


def _take_the_upload(workspace: Workspace) -> None:
    if file := st.session_state["faults"]:
        try:
            study = with_fault_log(workspace.own, read_sheet(file.getvalue(), file.name, FAULTS))
        except InputError as error:
            workspace.notices = [str(error)]
        else:
            workspace.change({"history.first_year": None, "history.last_year": None})
            workspace.edit_tables(study.tables)
            workspace.notices = list(study.reading_notes)
            st.session_state["aging_tab"] = "Your log of faults"


def _pooling(workspace: Workspace) -> None:
    def take(column: str) -> None:
        workspace.change({"history.pool_by": None if column == NO_POOLING else column})

    rows, pool_by = workspace.study.tables.sections.rows, workspace.study.settings.history.pool_by
    filled = [name for name in rows if name not in _NOT_FOR_POOLING and rows[name].replace("", None).notna().any()]
    options = list(dict.fromkeys([NO_POOLING, *filled, pool_by or NO_POOLING]))
    st.selectbox("Cables share a record by", options, key=bind("pool_by", pool_by or NO_POOLING, take))


def _inputs(study: Study) -> str:
    """All that a fit and its test read, so that a weight that moves does not start them again."""
    settings = study.settings
    return fingerprint(study.fault_log and study.fault_log.key, settings.history, settings.aging, settings.cable_types)


def forecast(workspace: Workspace) -> None:
    study = workspace.study
    test = jobs.background("forecast", _inputs(study), lambda run: forecast_test(study, run=run), "", 1.0)
    if test is None:
        return
    st.markdown(f"**{plain(test.verdict)}**")
    drawing, figures = st.columns([3, 2], gap="medium")
    if len(test.years):
        with drawing:
            chart(forecast_chart(test.years), "forecast")
        columns = {
            "Later faults on the worst": ([f"{share:.0%} of length" for share in test.caught["share_of_length"]], None),
            "By age alone": (test.caught["by_age"], SHARE),
            "With the record": (test.caught["with_record"], SHARE),
        }
        with figures:
            table(ResultTable.of(columns))
    with figures:
        st.markdown(plain(share_due_to_cables(indices := logged_indices(study), study.settings)))
        for place, index in zip(st.columns(2), ("saidi", "saifi"), strict=True):
            with place:
                label = f"Reported {index.upper()} ({study.settings.index_unit(index)})"
                setting_box(
                    workspace, f"history.reported_{index}", label, study.settings.shown(index, 1), empty="Not given"
                )
                st.caption(f"The log implies {figure(study.settings.shown(index, indices.at[index, 'implied']))}.")


def fit(workspace: Workspace) -> None:
    study = workspace.study
    whole = jobs.background("fit", _inputs(study), lambda run: fit_aging(study, run=run), "", 1.0)
    if whole is None:
        return
    drawing, estimates = st.columns([3, 2], gap="medium")
    with estimates:
        cables = select("Cables", [ALL_CABLES, *whole.by_type], "fitted_type")
        shown = whole.by_type.get(cables, whole)
        table(_estimates(shown, study.settings.length_unit))
        in_use = study.with_settings(whole.as_settings()).fingerprint == study.fingerprint
        st.button(
            "These curves are in use" if in_use else "Use the fitted curves",
            key="apply_fit",
            type="primary",
            disabled=in_use,
            on_click=workspace.make_own,
            args=(whole.as_settings(),),
        )
    with drawing:
        chart(fit_chart(study.settings, shown, cables), "fit")
    st.warning(bullets(whole.notes))


def _estimates(fit: AgingFit, unit: str) -> ResultTable:
    def text(value: float, digits: int) -> str:
        return "all" if value == math.inf else figure(value, digits)

    rows = {
        f"New cable (faults/{unit}/year)": fit.new_rate,
        "Aging starts at (years)": fit.onset_age,
        "Yearly rise after that": fit.slope,
        "Trust in the curve (faults)": fit.prior_faults,
        **({f"External (faults/{unit}/year)": fit.external_rate} if fit.external_rate else {}),
    }
    columns = {
        f"From {count(fit.faults, 'fault')}": (rows, None),
        "Estimate": ([text(own.value, 3) for own in rows.values()], None),
        "95% interval": ([f"{text(own.low, 2)} to {text(own.high, 2)}" for own in rows.values()], None),
    }
    return ResultTable.of(columns)
