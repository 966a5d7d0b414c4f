"""The pieces of the Aging page."""

import math

import numpy as np
import streamlit as st

from planner.analysis.aging.fitting import AgingFit, fit_aging, types_that_keep_their_curve
from planner.analysis.aging.forecast import forecast_test, logged_indices, share_due_to_cables
from planner.analysis.aging.reconciling import reconcile, reconciling_details, reconciling_finding
from planner.analysis.explaining.summary import aging_finding
from planner.analysis.money.testing import HOW_TO_READ_IT, finding_on_tests, paying_tests
from planner.charts.aging import curves_over_ages_chart, fit_chart, forecast_chart
from planner.charts.waterfalls import reconciling_chart
from planner.document import edits
from planner.document.workspace import Workspace
from planner.reliability.record import record_key
from planner.report import tables
from planner.report.result_table import SHARE, ResultTable
from planner.study.catalogue import SETTINGS
from planner.study.clustering import prior_faults_of
from planner.study.columns import FAULTS
from planner.study.history import (
    causes_of,
    external_among,
    external_rate_warnings,
    log_assumptions,
    log_warnings,
    years_text,
)
from planner.study.reach import aging_length_of_type
from planner.study.settings import Settings
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count, figure, listing
from planner.ui import jobs
from planner.ui.controls import button, control
from planner.ui.pages import table_editor
from planner.ui.pages.importing import log_upload
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import bullets, caption, chart, plain, select, table

ALL_CABLES = "All cables"
_NOT_FOR_POOLING = ("section", "from_node", "to_node", "normally_open", "route")


def curve(study: Study) -> None:
    st.header(plain(aging_finding(study)), anchor=False)
    if (study.cables.age >= 0).any():
        chart(curves_over_ages_chart(study), "curves")


def log(workspace: Workspace) -> None:
    if log_upload.draw(workspace):
        return
    upload, start = st.columns([3, 1], gap="medium")
    with upload:
        log_upload.choose_a_log(workspace)
    with start:
        setting_box(workspace, "first_year")
    study = workspace.study
    if (faults := study.tables.faults) is None or (fault_log := study.fault_log) is None:
        return
    first, last, prior, pool = st.columns(4)
    with first:
        setting_box(workspace, "history.first_year", placeholder=f"{fault_log.years[0]}?")
    with last:
        setting_box(workspace, "history.last_year", placeholder=f"{fault_log.years[-1]}?")
    with prior:
        prior_faults = prior_faults_of(study.settings)
        fitted = f"{figure(prior_faults)}, as fitted" if prior_faults < math.inf else "All: no clustering"
        setting_box(workspace, "history.prior_faults", placeholder=fitted)
    with pool:
        _pooling_box(workspace)
    _external_causes_box(workspace, faults)
    if study.settings.history.missing_years:
        st.caption(f"It covers only {years_text(fault_log.years)}. The other years are its `history.missing_years`.")
    if assumed := list(log_assumptions(faults, fault_log, study.settings)):
        caption(f"Assumed: {'; '.join(assumed)}.")
    if warnings := [
        *log_warnings(faults, fault_log, study.settings),
        *external_rate_warnings(fault_log, study.settings),
    ]:
        st.warning(bullets(warnings))
    if st.toggle("Show and correct each row", key="shows_log"):
        table_editor.edit(workspace, FAULTS.name)


def _external_causes_box(workspace: Workspace, faults: Table) -> None:
    setting, tally = SETTINGS["history.external_causes"], causes_of(faults).value_counts()

    def read() -> list[str]:
        return external_among(tally.index, workspace.document.study.settings.history)

    def take(causes: list[str]) -> None:
        workspace.do(edits.set_setting(setting.key, causes, listing(causes) or "none"))

    box = control("external_causes", lambda: (read(), list(tally.index)), take, shown=lambda _: read())
    st.multiselect(
        setting.about.label,
        list(tally.index),
        box.reported,
        format_func=lambda cause: f"{cause} ({tally[cause]:,})",
        key=box.key,
        help=setting.about.help,
        placeholder="None",
    )


def _pooling_box(workspace: Workspace) -> None:
    setting, rows = SETTINGS["history.pool_by"], workspace.study.tables.sections.rows
    no_pooling = setting.about.when_empty

    def read() -> str:
        return setting.value(workspace.document.study.settings) or no_pooling

    def take(column: str) -> None:
        workspace.do(edits.set_setting(setting.key, None if column == no_pooling else column, column))

    filled = [name for name in rows if name not in _NOT_FOR_POOLING and rows[name].replace("", None).notna().any()]
    options, box = list(dict.fromkeys([no_pooling, *filled, read()])), control("pool_by", read, take)
    st.selectbox(setting.about.label, options, options.index(read()), key=box.key, help=setting.about.help)


def testing(study: Study) -> None:
    paying = jobs.background("testing", study.fingerprint, lambda _: paying_tests(study), "", 1.0)
    if paying is None:
        return
    st.markdown(f"**{plain(finding_on_tests(study, paying))}.**")
    caption(f"{HOW_TO_READ_IT} Upload the results on the Data page.")
    if len(paying):
        table(tables.paying_tests(study, paying))


def forecast(workspace: Workspace) -> None:
    study = workspace.study
    test = jobs.background("forecast", record_key(study), lambda run: forecast_test(study, run=run), "", 1.0)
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
        st.markdown(plain(share_due_to_cables(logged_indices(study), study.settings)))


def beside_the_log(study: Study) -> None:
    result = reconcile(study)
    st.markdown(f"**{plain(reconciling_finding(result, study))}.**")
    drawing, words = st.columns([3, 2], gap="medium")
    with drawing:
        chart(reconciling_chart(study.settings, result.steps), "reconciling")
    (words.warning if result.is_beyond_chance else words.markdown)(bullets(list(reconciling_details(result, study))))


def fit(workspace: Workspace) -> None:
    study = workspace.study
    overall_fit = jobs.background("fit", record_key(study), lambda run: fit_aging(study, run=run), "", 1.0)
    if overall_fit is None:
        return
    drawing, estimates = st.columns([4, 5], gap="medium")
    with estimates:
        cables = select("Cables", [ALL_CABLES, *overall_fit.by_type], "fitted_type")
        shown = overall_fit.by_type.get(cables, overall_fit)
        table(_estimates_table(shown, study.settings))
        _offer_the_fit(workspace, overall_fit)
    with drawing:
        chart(fit_chart(study, shown, None if cables == ALL_CABLES else cables), "fit")
    st.warning(bullets(overall_fit.notes))


def _offer_the_fit(workspace: Workspace, fit: AgingFit) -> None:
    """Draw the buttons that apply the fit. A type with too few faults keeps its curve unless the user chooses."""
    study = workspace.document.study
    fitted = study.with_settings(fit.as_settings())
    keeping = types_that_keep_their_curve(fitted, fit)
    aging_length = study.cables.length[np.isnan(study.cables.fixed_rate)].sum()
    following = aging_length - sum(aging_length_of_type(fitted, name) for name in keeping)
    unit, is_in_use = study.settings.length_unit, fitted.settings == study.settings
    if following > 1e-9 * aging_length:
        use = edits.end_what_if("Use the fitted curves", fit.as_settings())
        button(
            "These curves are in use" if is_in_use else use.name, "apply_fit", use, type="primary", disabled=is_in_use
        )
        st.caption(
            f"{figure(following)} of {figure(aging_length)} {unit} {'follow' if is_in_use else 'would follow'} them."
        )
    if keeping:
        caption(f"These types have too few faults for a fit, and keep their curves: {listing(keeping)}.")
        common = edits.end_what_if("Give them the curve of all cables", fit.as_settings(also_for=keeping))
        button(common.name, "apply_common_fit", common)


def _estimates_table(fit: AgingFit, settings: Settings) -> ResultTable:
    def text(value: float, digits: int) -> str:
        return "all" if value == math.inf else figure(value, digits)

    estimates = {
        "aging.new_rate": fit.new_rate,
        "aging.onset_age": fit.onset_age,
        "aging.slope": fit.slope,
        "history.prior_faults": fit.prior_faults,
        "aging.external_rate": fit.external_rate,
    }
    rows = {SETTINGS[key].shown_title(settings): estimate for key, estimate in estimates.items() if estimate}
    columns = {
        f"From {count(fit.faults, 'fault')}": (rows, None),
        "Estimate": ([text(estimate.value, 3) for estimate in rows.values()], None),
        "95% interval": ([f"{text(estimate.low, 2)} to {text(estimate.high, 2)}" for estimate in rows.values()], None),
    }
    return ResultTable.of(columns)
