"""The commands and their options. Each uses the library through `planner`, which loads it at first use."""

import atexit
import gc
import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

import planner
from planner.cli import output, yearly
from planner.cli.running import progress_run
from planner.cli.shared import (
    EXIT_BAD_INPUT,
    EXIT_FAILED,
    EXIT_INTERRUPTED,
    EXIT_NO_PLAN,
    Afresh,
    AsJson,
    BestValue,
    Budget,
    Match,
    MethodOption,
    NoCache,
    Overwrite,
    Settings,
    StudyArgument,
    StudyOut,
    Weights,
    WithSwitchgear,
    WorksFile,
    load,
    named_method,
    plan_as_asked,
    refuse_to_overwrite_inputs,
)
from planner.cli.yearly import KeepOption
from planner.compiling import COMPILING, NOTICE
from planner.errors import InputError, NoPlanError, PlannerError, StoppedError
from planner.study.keys import parse_assignments
from planner.text import count

OBJECTS_BETWEEN_COLLECTIONS = 50_000  # At Python's own rate, collecting takes a good part of the time to start.

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Plan which cables to replace or rejuvenate, and when. Without a command, open the dashboard."""
    if version:
        print(planner.__version__)
        raise typer.Exit
    if context.invoked_subcommand is None:
        dashboard()


@app.command()
def dashboard(
    study: Annotated[str | None, typer.Argument(metavar="[STUDY]", help="The study to open first.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: the first free from 8501.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Serve the dashboard on this computer only."""
    from planner.cli.serve import serve

    serve(study, settings or [], port, no_browser, no_cache)


@app.command()
def check(study: StudyArgument, settings: Settings = None, no_cache: NoCache = False) -> None:
    """Validate a study, and list what was assumed."""
    from planner.study.questions import missing_prices, questions_before_a_plan, raise_if_unanswered

    loaded = load(study, settings)
    prices = list(missing_prices(loaded))
    raise_if_unanswered(question for question in questions_before_a_plan(loaded) if question not in prices)
    output.warn(map(str, prices))
    output.show_review(loaded)


@app.command()
def evaluate(
    study: StudyArgument,
    works: WorksFile = None,
    approved: Annotated[bool, typer.Option("--approved", help="Price the approved works that are left.")] = False,
    as_json: AsJson = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Price a list of works; without one, doing nothing."""
    from planner.cycle.approving import remarks_on_the_approved
    from planner.reliability.evaluator import lives_that_end

    if approved and works:
        raise InputError.of("--approved", "it does not go with --works. Give one of them.")
    loaded = load(study, settings)
    evaluation = planner.approved_plan(loaded) if approved else planner.evaluate(loaded, works)
    output.warn(remarks_on_the_approved(evaluation) if approved else ())
    output.warn([*planner.broken_limits(evaluation), *lives_that_end(evaluation)])
    output.show_json(evaluation.to_dict()) if as_json else output.show_plan(evaluation)


@app.command()
def plan(
    context: typer.Context,
    study: StudyArgument,
    method: MethodOption = "exact",
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    switchgear: WithSwitchgear = False,
    as_json: AsJson = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Find the best plan. In a study with an approval, it keeps to the approved works."""
    result = plan_as_asked(
        load(study, settings), named_method(context), weights, budget, match, best_value, afresh, switchgear, no_cache
    )
    output.show_answer(result, as_json, no_cache)


@app.command()
def level_budget(
    study: StudyArgument, as_json: AsJson = False, settings: Settings = None, no_cache: NoCache = False
) -> None:
    """Find the lowest constant yearly budget that holds SAIDI at today's level."""
    loaded = load(study, settings)
    with progress_run(no_cache) as run:
        level = planner.level_budget(loaded, run=run)
    output.show_level_budget(level, as_json)


for command in (yearly.approve, yearly.roll, yearly.progress):
    app.command()(command)


@app.command()
def report(
    context: typer.Context,
    study: StudyArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html, .pptx, .xlsx, .csv, .geojson or .gpkg.")],
    method: MethodOption = "exact",
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    switchgear: WithSwitchgear = False,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Write a report, slides, a workbook, or the list of works."""
    from planner.report.files import check_target, warnings_about

    refuse_to_overwrite_inputs(out, study)
    check_target(out, overwrite)
    result = plan_as_asked(
        load(study, settings), named_method(context), weights, budget, match, best_value, afresh, switchgear, no_cache
    )
    with progress_run(no_cache) as run:
        planner.write_report(result, out, overwrite=overwrite, run=run)
    output.warn(warnings_about(out, result.study))
    output.show_json(output.json_of(result)) if as_json else output.print_out(f"Wrote {out}")


@app.command()
def convert(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="An export (folder, zip, workbook, GIS file), or a study.")
    ],
    out: StudyOut,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE", help="A recipe, or a study that has one.")] = None,
    study: Annotated[
        str | None, typer.Option("--study", metavar="STUDY", help="The study that the export brings up to date.")
    ] = None,
    keep: KeepOption = None,
    default_age: Annotated[float | None, typer.Option(min=0, help="Age of cables that have none.")] = None,
    customers_per_load: Annotated[int | None, typer.Option(min=1, help="Customers where none are given.")] = None,
    sources: Annotated[list[str] | None, typer.Option("--source", metavar="NODE", help="Mark a source.")] = None,
    join: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="More columns by section or node id.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE.COLUMN=HEADER", help="Name the header that holds a column."),
    ] = None,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Turn a utility's export into a study, or a study into another form. Asks about what is unclear."""
    from planner.cli.questions import report_conflicts, report_open_questions
    from planner.cycle.importing import import_answered, names_a_study
    from planner.importing.opening import Arguments
    from planner.study.questions import questions_before_a_plan

    # The study that is brought up to date may be written over, since nothing of it is lost.
    refuse_to_overwrite_inputs(out, source, *(join or []))
    overrides = parse_assignments(settings or []) | ({} if default_age is None else {"default_age": default_age})
    arguments = Arguments(overrides, customers_per_load, sources or (), join or (), column or ())
    imported = import_answered(source, recipe, arguments, study, keep)
    if imported.questions:
        report_open_questions(imported, out, recipe, recipe if recipe and not study and names_a_study(recipe) else None)
    elif imported.study is None:
        report_conflicts(imported)
    if imported.study is None:
        raise typer.Exit(EXIT_BAD_INPUT)
    if imported.account.tables:
        output.print_out(imported.account.text(in_full=False))
        output.show_last_look(imported.study)
    for sentence in imported.summary:
        if sentence not in imported.study.reading_notes:  # Those follow as warnings.
            output.print_out(sentence)
    planner.save_study(imported.study, out, overwrite=overwrite)
    output.print_study_warnings(imported.study)
    output.warn(map(str, questions_before_a_plan(imported.study)))
    output.show_review(imported.study)
    output.print_out(f"Wrote {out}")


@app.command()
def fit(
    study: StudyArgument,
    faults: Annotated[Path | None, typer.Argument(metavar="[FAULTS]", help="Default: the study's own log.")] = None,
    first_year: Annotated[int | None, typer.Option("--from", metavar="YEAR", help="First year that it covers.")] = None,
    last_year: Annotated[int | None, typer.Option("--to", metavar="YEAR", help="Last year that it covers.")] = None,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE", help="Answers to the log's questions.")] = None,
    as_json: AsJson = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Estimate the aging curve from a log of faults, and test the forecast on that log."""
    loaded = load(study, settings)
    earlier_warnings = planner.check(loaded).warnings
    if faults is not None:
        loaded = planner.with_fault_log(loaded, faults, first_year, last_year, recipe=recipe)
        output.warn(loaded.reading_notes)
    span = {"history.first_year": first_year, "history.last_year": last_year}
    loaded = loaded.with_settings({key: year for key, year in span.items() if year is not None})
    with progress_run(no_cache, solves=False) as run:
        fitted = planner.fit_aging(loaded, run=run.part(0, 1 if as_json else 0.8))
        test = None if as_json else planner.forecast_test(loaded, run=run.part(0.8, 1))
    output.warn(note for note in fitted.notes if note not in earlier_warnings)
    output.show_json(fitted.to_dict()) if test is None else output.show_fit(fitted, test, loaded)


@app.command()
def calibrate(
    study: StudyArgument,
    out: StudyOut,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Make year 1 agree with the reported faults, SAIFI and SAIDI, and write the study."""
    calibrated = planner.calibrate(load(study, settings))
    planner.save_study(calibrated, out, overwrite=overwrite)
    for note in calibrated.reading_notes:
        output.print_out(note)
    output.print_out(f"Wrote {out}")


@app.command()
def generate(
    out: StudyOut,
    sections: Annotated[int, typer.Option(help="Number of sections.")],
    seed: Annotated[int, typer.Option(help="The same seed gives the same city.")] = 0,
    full: Annotated[bool, typer.Option("--full", help="A town with lives, projects and money values.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Make a synthetic city."""
    planner.save_study(planner.generate(sections, seed, full=full), out, overwrite=overwrite)
    output.print_out(f"Wrote {out}")


@app.command()
def batch(
    study: StudyArgument,
    scenarios: Annotated[Path, typer.Argument(metavar="SCENARIOS", help="One row each; columns are setting keys.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The results, as CSV. Run again to resume.")],
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Plan a table of scenarios."""
    from planner.analysis.batch.executors import dask_executor

    refuse_to_overwrite_inputs(out, study, scenarios)
    loaded = load(study, settings)
    with (
        dask_executor(scheduler) if scheduler else nullcontext() as executor,
        progress_run(no_cache, solves=False) as run,
    ):
        table = planner.run_batch(loaded, scenarios, out, executor=executor, use_cache=not no_cache, run=run)
    output.warn(table.attrs["warnings"])
    output.warn(f"{row.scenario}: {row.message}" for row in table.itertuples() if row.message)
    output.print_out(f"Wrote {count(len(table), 'result')} to {out}")


def main() -> None:
    """Run the command line, and turn each error into a message and an exit status."""
    # Our matrices are too small to gain from BLAS's threads, and on a busy machine those wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # A last collection would take a third of a second.
    output.prepare_streams()
    COMPILING.on_first_start = lambda: output.print_error(NOTICE)
    try:
        try:
            app(prog_name="cable-planner")
        finally:
            sys.stdout.flush()
    except OSError as error:  # Each file that is read or written has its own message, so this is the output.
        output.abandon_standard_output()
        output.print_error(
            f"The output cannot be written ({error.strerror or error}). Make room, or send it elsewhere."
        )
        sys.exit(EXIT_FAILED)
    except PlannerError as error:
        output.print_error(str(error))
        statuses = {InputError: EXIT_BAD_INPUT, NoPlanError: EXIT_NO_PLAN, StoppedError: EXIT_INTERRUPTED}
        sys.exit(statuses.get(type(error), EXIT_FAILED))
