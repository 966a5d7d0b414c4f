"""Writing a report in the form that a file's name asks for."""

import json
from os import PathLike
from pathlib import Path

from planner.analysis.comparing.compare import solve_scenario
from planner.analysis.comparing.neighbours import with_the_best_of_their_neighbours
from planner.errors import InputError, NoPlanError
from planner.formats.sheet import write_csv
from planner.formats.writing import refuse_to_replace, write_file
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.report import tables
from planner.report.chapter import THIS_PLAN
from planner.report.content import Report, build_report
from planner.report.gis import NO_REFERENCE_SYSTEM, plan_geojson, plan_geopackage
from planner.report.html import render_html
from planner.report.slides import render_slides
from planner.report.workbook import render_workbook
from planner.study.study import Study
from planner.text import listing

MOST_SCENARIOS = 7
_REPORT_RENDERERS = {".html": render_html, ".pptx": render_slides, ".xlsx": render_workbook}
_WORKS_WRITERS = {
    ".csv": lambda plan: write_csv(tables.works_of_both_kinds(plan).rows),
    ".geojson": lambda plan: json.dumps(plan_geojson(plan), ensure_ascii=False).encode(),
    ".gpkg": plan_geopackage,
}


def write_report(plan: Plan, path: str | PathLike[str], *, overwrite: bool = False, run: Run | None = None) -> None:
    """Write .html, .pptx or .xlsx; or the works alone as .csv, .geojson or .gpkg.

    The first seven scenarios that are saved with the study are set beside the plan.
    """
    target, run = Path(path), run or Run()
    check_target(target, overwrite)
    if (suffix := target.suffix.lower()) in _WORKS_WRITERS:
        data = _WORKS_WRITERS[suffix](plan)
    else:
        others = _solve_saved_scenarios(plan, run.part(0, 0.2))
        data = render(build_report(plan, others, run.part(0.2, 1)), suffix)
    write_file(target, data, overwrite)


def render(report: Report, suffix: str) -> bytes:
    return _REPORT_RENDERERS[suffix](report) if suffix in _REPORT_RENDERERS else _WORKS_WRITERS[suffix](report.plan)


def check_target(target: Path, overwrite: bool) -> None:
    """Raise InputError for an unknown file type or a file that must not be replaced, before any planning."""
    if target.suffix.lower() not in _REPORT_RENDERERS | _WORKS_WRITERS:
        endings = listing(_REPORT_RENDERERS | _WORKS_WRITERS, last_word="or")
        raise InputError.of(str(target), f"the name does not say what to write. End it in {endings}.")
    refuse_to_replace(target, target.exists() and not overwrite)


def warnings_about(target: Path, study: Study) -> list[str]:
    is_a_layer = target.suffix.lower() == ".gpkg"
    return [f"{target}: {NO_REFERENCE_SYSTEM}"] if is_a_layer and not study.settings.crs else []


def _solve_saved_scenarios(plan: Plan, run: Run) -> dict[str, Plan]:
    saved, plans = plan.study.settings.scenarios[:MOST_SCENARIOS], {}
    for number, scenario in enumerate(saved):
        name = f"{scenario.name} (saved)" if scenario.name == THIS_PLAN else scenario.name
        try:
            plans[name] = solve_scenario(
                plan.study, scenario, plan, run=run.step(number, len(saved), f"Planning {name}")
            )
        except NoPlanError as error:
            raise NoPlanError(f'The saved scenario "{name}" cannot be reported. {error}', error.proved) from None
    return with_the_best_of_their_neighbours(plans)
