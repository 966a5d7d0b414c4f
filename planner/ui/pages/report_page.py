"""The pieces of the Report page."""

from functools import partial

import streamlit as st

from planner.charts.positions import has_coordinates
from planner.document import edits
from planner.document.workspace import Workspace
from planner.optimize.plan import Plan
from planner.report.chapter import THIS_PLAN
from planner.report.content import Report, build_report
from planner.report.files import render
from planner.report.gis import NO_REFERENCE_SYSTEM, has_longitude_and_latitude
from planner.study.study import Study
from planner.text import file_stem
from planner.ui import jobs
from planner.ui.controls import control
from planner.ui.downloads import download
from planner.ui.pages.compare_page import scenario_names, solve_all
from planner.ui.pages.scenarios import MOST_COMPARED, default_method
from planner.ui.widgets import bullets, caption

_FILES = {
    ".html": ("Report", "One file that opens offline. Print it from the browser for a PDF."),
    ".pptx": ("Slides", "PowerPoint, 16:9, with charts that you can edit."),
    ".xlsx": ("Workbook", "Excel: works, yearly totals, indices, scenarios and assumptions."),
    ".gpkg": ("Map", "The plan's sections and works, as a GeoPackage for your GIS."),
    ".geojson": ("Map", "The same as GeoJSON."),
}


def prepare(workspace: Workspace, plan: Plan) -> Report | None:
    """Draw the choice of scenarios, and return the report, or None while it is being built."""
    options = scenario_names(workspace)
    saved = [scenario.name for scenario in workspace.study.settings.scenarios][: MOST_COMPARED - 1]

    def reported() -> list[str]:
        chosen = workspace.view.reported
        return [name for name in (saved if chosen is None else chosen) if name in options][: MOST_COMPARED - 1]

    def take(names: list[str]) -> None:
        workspace.do(edits.show("Choose the report's scenarios", reported=tuple(names)))

    box, names = control("reported", reported, take), reported()
    label = "Scenarios to set beside this plan"
    st.multiselect(label, options, names, key=box.key, max_selections=MOST_COMPARED - 1, placeholder="None")
    plans: dict[str, Plan] | None = {}
    if names:
        plans = solve_all(workspace, [THIS_PLAN, *names], THIS_PLAN, default_method(plan.study), {THIS_PLAN: plan})
    if plans is None:
        return None
    others = {name: other for name, other in plans.items() if name != THIS_PLAN}
    inputs = (plan.key, plan.question, plan.status, [(name, other.key) for name, other in others.items()])
    return jobs.background("report", inputs, lambda run: build_report(plan, others, run), "Preparing the report:")


def downloads(study: Study, report: Report | None) -> None:
    """Draw a button for each file. They are there before the report is, so that a click can wait for it."""
    has_map = has_coordinates(study.network)
    is_possible = {".gpkg": has_map, ".geojson": has_map and has_longitude_and_latitude(study)}
    files = {suffix: words for suffix, words in _FILES.items() if is_possible.get(suffix, True)}
    for column, (suffix, (name, meaning)) in zip(st.columns(len(files)), files.items(), strict=True):
        with column.container(border=True, height="stretch"):
            file_name = f"{file_stem(study.settings.name)}-plan{suffix}"
            make = partial(render, report, suffix) if report else None
            download(f"{name} ({suffix})", f"report_{suffix[1:]}", file_name, make, type="primary", width="stretch")
            st.caption(meaning)
    if has_map and not study.settings.crs:
        caption(f"For the map: {NO_REFERENCE_SYSTEM}")


def findings(report: Report) -> None:
    chapters = (report.decision, *report.board)
    st.markdown(bullets([each.finding + " (outlook included)" * each.includes_the_outlook for each in chapters]))
