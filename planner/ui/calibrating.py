"""The reported figures: their boxes, the warning where year 1 is far from them, and the button that calibrates."""

from functools import partial

import streamlit as st

from planner.analysis.explaining.first_checks import beside_the_reported, calibration_advice, far_sentence
from planner.document import edits
from planner.document.workspace import Workspace
from planner.errors import InputError
from planner.reliability.calibration import calibration_of, reported_figures
from planner.study.catalogue import in_words
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import caption, plain


def warn_if_far(workspace: Workspace) -> None:
    """Warn if year 1 is far from the reported figures, and offer to calibrate if that would correct it."""
    study = workspace.study
    if not (sentence := far_sentence(study)):
        return
    words, action = st.container(key="far").columns([7, 1], vertical_alignment="center")
    inputs = study.with_settings({"weights": None}).fingerprint  # so that a slider does not restart the job
    with action:
        remedy = jobs.background(
            "calibration_advice", inputs, lambda _: calibration_advice(study), "", 0.1, can_be_stopped=False
        )
        if remedy and remedy.changes:
            about = plain(" ".join(remedy.notes))
            button("Calibrate", "calibrate", partial(_calibrate, workspace), type="primary", help=about)
    why_not = " ".join(remedy.notes) if remedy and not remedy.changes else ""
    words.warning(f"**{plain(sentence)}** {plain(why_not)}")


def reported_figures_form(workspace: Workspace) -> None:
    study = workspace.study
    with st.container(border=True, key="reported_figures"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name in ("faults", "saifi", "saidi"):
                setting_box(workspace, f"history.reported_{name}")
            about = "Make year 1, with no works, agree with these figures. You can undo this."
            button("Calibrate", "calibrate", partial(_calibrate, workspace), type="primary", help=about)
        if reported_figures(study):
            caption(*beside_the_reported(study))
        else:
            caption("Type any of the figures that you report, and calibrate: year 1 then agrees with them.")


def _calibrate(workspace: Workspace) -> None:
    """Calibrate the study as it is at the click, with what was typed just before, and show the notes."""
    study = workspace.document.study
    if not reported_figures(study):
        workspace.notices = ["Type at least one of the reported figures first."]
        return
    try:
        calibration = calibration_of(study)
    except InputError as error:
        workspace.notices = in_words(error)
        return
    if not calibration.changes or workspace.do(edits.end_what_if("Calibrate", calibration.changes)):
        workspace.notices = [" ".join(calibration.notes)]
