"""The commands and their options. Each reaches the library through `planner`, which loads it at first use."""

import atexit
import gc
import os
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import planner
from planner.cli import output
from planner.cli.running import progress_run
from planner.errors import InputError, NoPlanError, PlannerError, StoppedError
from planner.study.keys import parse_assignments
from planner.text import count

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_NO_PLAN, EXIT_INTERRUPTED = 1, 2, 3, 130
OBJECTS_BETWEEN_COLLECTIONS = 50_000  # At Python's own rate, collecting takes a good part of the time to start.

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="A folder, zip or workbook, or a sample's name.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. Repeatable.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache on disk.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
MethodOption = Annotated[Literal["exact", "mcdp"] | None, typer.Option(help="exact, or the paper's MILP + MCDP.")]
Weights = Annotated[str | None, typer.Option(metavar="C,D,F,A", help="Weights of cost, SAIDI, SAIFI and ASIDI.")]
Budget = Annotated[float | None, typer.Option(help="Limit on the present value of all works.")]
Match = Annotated[
    str | None,
    typer.Option(metavar="SAIDI,SAIFI,ASIDI", help="Find the cheapest plan with sums no worse than these."),
]
Afresh = Annotated[bool, typer.Option("--afresh", help="Plan with no regard to the approved works.")]
StudyOut = Annotated[Path, typer.Argument(metavar="OUT", help="A folder, .zip or .xlsx.")]
WorksFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Columns section, action, year.")]
BestValue = Annotated[bool, typer.Option("--best-value", help="Find the plan of highest net present value.")]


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
    output.show_review(_load(study, settings))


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
    loaded = _load(study, settings)
    evaluation = planner.approved_plan(loaded) if approved else planner.evaluate(loaded, works)
    output.warn(remarks_on_the_approved(evaluation) if approved else ())
    output.warn([*planner.broken_limits(evaluation), *lives_that_end(evaluation)])
    output.show_json(evaluation.to_dict()) if as_json else output.show_plan(evaluation)


@app.command()
def plan(
    study: StudyArgument,
    method: MethodOption = None,
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    as_json: AsJson = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Find the best plan. In a study with an approval, it keeps to the approved works."""
    result = _plan(_load(study, settings), method, weights, budget, match, best_value, afresh, no_cache)
    output.show_json(output.json_of(result)) if as_json else output.show_plan(result)


@app.command()
def approve(
    study: StudyArgument,
    out: StudyOut,
    works: WorksFile = None,
    method: MethodOption = None,
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Store the best plan, or a list of works, in the study as the approved one."""
    from planner.cycle.approving import approval_sentence, check_calendar_years

    if works and (method or weights or match or best_value or afresh or budget is not None):
        raise InputError.of("--works", "a list of works goes with no option of a plan. Leave out one or the other.")
    _spare_the_inputs(out, None, works)  # The study itself may be written over, since all of it is kept.
    loaded = _load(study, settings)
    check_calendar_years(loaded)
    if works:
        chosen = planner.evaluate(loaded, works)
        output.warn(planner.broken_limits(chosen))
    else:
        chosen = _plan(loaded, method, weights, budget, match, best_value, afresh, no_cache)
    approved = planner.approve(chosen)
    planner.save_study(approved, out, overwrite=overwrite)
    output.say(f"{approval_sentence(approved)}\nWrote {out}")


@app.command()
def roll(
    study: StudyArgument,
    out: StudyOut,
    as_planned: Annotated[bool, typer.Option("--as-planned", help="The approved works of year 1 were done.")] = False,
    done: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Columns section or project, action, and actual_cost.")
    ] = None,
    export: Annotated[str | None, typer.Option(metavar="SOURCE", help="A later export of the network.")] = None,
    faults: Annotated[Path | None, typer.Option(metavar="FILE", help="Faults to add to the log.")] = None,
    recipe: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For the export, in place of the study's.")
    ] = None,
    keep: Annotated[
        Literal["mine", "export"] | None, typer.Option(help="Whose value holds where both have changed a cell.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")] = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Close the study's first year, and write next year's study."""
    from planner.cli.questions import leave_conflicts, leave_questions

    if as_planned == (done is not None):
        raise InputError.of("roll", "give either --as-planned, or --done with a list of what was done.")
    _spare_the_inputs(out, study, done, faults)
    _spare_the_inputs(out, export)
    rolled = planner.roll(
        _load(study, settings), done, as_planned=as_planned, export=export, faults=faults, recipe=recipe, keep=keep
    )
    if rolled.imported and rolled.imported.questions:
        leave_questions(rolled.imported, out, recipe)
    elif rolled.study is None:
        leave_conflicts(rolled.conflicts)
    if rolled.study is None:
        raise typer.Exit(EXIT_BAD_INPUT)
    output.show_roll(rolled)
    if not dry_run:
        planner.save_study(rolled.study, out, overwrite=overwrite)
    output.say("Nothing was written." if dry_run else f"Wrote {out}")


@app.command()
def progress(
    study: StudyArgument, as_json: AsJson = False, settings: Settings = None, no_cache: NoCache = False
) -> None:
    """Set what was done against what was approved, and the new forecast against the approved one."""
    loaded = _load(study, settings)
    with progress_run(no_cache) as run:
        result = planner.progress(loaded, run=run)
    output.show_json(result.to_dict()) if as_json else output.show_progress(result)


@app.command()
def report(
    study: StudyArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html, .pptx, .xlsx, .csv, .geojson or .gpkg.")],
    method: MethodOption = None,
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Write a report, slides, a workbook, or the list of works."""
    from planner.report.files import check_target, warnings_about

    _spare_the_inputs(out, study)
    check_target(out, overwrite)
    result = _plan(_load(study, settings), method, weights, budget, match, best_value, afresh, no_cache)
    with progress_run(no_cache) as run:
        planner.write_report(result, out, overwrite=overwrite, run=run)
    output.warn(warnings_about(out, result.study))
    output.show_json(output.json_of(result)) if as_json else output.say(f"Wrote {out}")


@app.command()
def convert(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="An export (folder, zip, workbook, GIS file), or a study.")
    ],
    out: StudyOut,
    recipe: Annotated[Path | None, typer.Option(metavar="FILE", help="A recipe, or a study that has one.")] = None,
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
    """Turn a utility's export into a study, or a study into another form. What is not plain is asked."""
    from planner.cli.questions import leave_questions
    from planner.importing.amend import parse_column_choices

    # A study that gives the recipe may be written over, since all that it holds beside its tables is kept.
    _spare_the_inputs(out, source, *(join or []))
    overrides = parse_assignments(settings or []) | ({} if default_age is None else {"default_age": default_age})
    imported = planner.import_study(
        source,
        recipe,
        overrides,
        customers_per_load=customers_per_load,
        sources=sources or [],
        join=join or [],
        columns=parse_column_choices(column or []),
    )
    if imported.study is None:
        leave_questions(imported, out, recipe)
        raise typer.Exit(EXIT_BAD_INPUT)
    planner.save_study(imported.study, out, overwrite=overwrite)
    if imported.account.tables:
        output.say(imported.account.text(in_full=False))
    output.warn_of(imported.study)
    output.show_review(imported.study)
    output.say(f"Wrote {out}")


@app.command()
def fit(
    study: StudyArgument,
    faults: Annotated[Path | None, typer.Argument(metavar="[FAULTS]", help="Default: the study's own log.")] = None,
    first_year: Annotated[int | None, typer.Option("--from", metavar="YEAR", help="First year that it covers.")] = None,
    last_year: Annotated[int | None, typer.Option("--to", metavar="YEAR", help="Last year that it covers.")] = None,
    as_json: AsJson = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Estimate the aging curve from a log of faults, and test the forecast on that log."""
    loaded = _load(study, settings)
    said = planner.check(loaded).warnings
    if faults is not None:
        loaded = planner.with_fault_log(loaded, faults, first_year, last_year)
        output.warn(loaded.reading_notes)
    span = {"history.first_year": first_year, "history.last_year": last_year}
    loaded = loaded.with_settings({key: year for key, year in span.items() if year is not None})
    with progress_run(no_cache, solves=False) as run:
        fitted = planner.fit_aging(loaded, run=run.part(0, 1 if as_json else 0.8))
        test = None if as_json else planner.forecast_test(loaded, run=run.part(0.8, 1))
    output.warn(note for note in fitted.notes if note not in said)
    output.show_json(fitted.to_dict()) if test is None else output.show_fit(fitted, test, loaded)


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
    output.say(f"Wrote {out}")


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

    _spare_the_inputs(out, study, scenarios)
    loaded = _load(study, settings)
    with (
        dask_executor(scheduler) if scheduler else nullcontext() as executor,
        progress_run(no_cache, solves=False) as run,
    ):
        table = planner.run_batch(loaded, scenarios, out, executor=executor, use_cache=not no_cache, run=run)
    output.warn(table.attrs["warnings"])
    output.warn(f"{row.scenario}: {row.message}" for row in table.itertuples() if row.message)
    output.say(f"Wrote {count(len(table), 'result')} to {out}")


def _spare_the_inputs(out: Path, source: str | None, *other_inputs: Path | None) -> None:
    from planner.formats.writing import refuse_to_destroy
    from planner.importing.opening import paths_read_from

    refuse_to_destroy(out, [*(paths_read_from(source) if source else ()), *filter(None, other_inputs)])


def _load(source: str, assignments: list[str] | None) -> "planner.Study":
    study = planner.load_study(source, parse_assignments(assignments or []))
    output.warn_of(study)
    return study


def _plan(
    study: "planner.Study",
    method: Any,
    weights: str | None,
    budget: float | None,
    match: str | None,
    best_value: bool,
    afresh: bool,
    no_cache: bool,
) -> "planner.Plan":
    weight_list, indices = _numbers("--weights", weights), _numbers("--match", match)
    with progress_run(no_cache) as run:
        if method == "mcdp":
            from planner.optimize.mcdp.duration import duration_warning

            output.warn(filter(None, [duration_warning(study, run)]))
        result = planner.plan(
            study,
            method,
            weights=weight_list,
            budget=budget,
            match=indices,
            best_value=best_value,
            afresh=afresh,
            run=run,
        )
    output.warn(result.notes)
    return result


def _numbers(option: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError.of(option, f'"{text}" is not a list of numbers. Write them as in 3,1,1.5,1.') from None


def main() -> None:
    # Our matrices are too small to gain from BLAS's threads, and on a busy machine those wait for each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # A last collection would take a third of a second.
    output.prepare_streams()
    try:
        try:
            app(prog_name="cable-planner")
        finally:
            sys.stdout.flush()
    except OSError as error:  # Each file that is read or written has its own message, so this is the output.
        output.abandon_standard_output()
        output.fail(f"The output cannot be written ({error.strerror or error}). Make room, or send it elsewhere.")
        sys.exit(EXIT_FAILED)
    except PlannerError as error:
        output.fail(str(error))
        statuses = {InputError: EXIT_BAD_INPUT, NoPlanError: EXIT_NO_PLAN, StoppedError: EXIT_INTERRUPTED}
        sys.exit(statuses.get(type(error), EXIT_FAILED))
