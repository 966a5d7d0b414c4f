"""The commands of the planning year."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import planner
from planner.cli import output
from planner.cli.running import progress_run
from planner.cli.shared import (
    EXIT_BAD_INPUT,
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
from planner.errors import InputError

KeepOption = Annotated[
    Literal["mine", "export"] | None, typer.Option(help="Whose value to keep where the study and the export conflict.")
]


def approve(
    context: typer.Context,
    study: StudyArgument,
    out: StudyOut,
    works: WorksFile = None,
    method: MethodOption = "exact",
    weights: Weights = None,
    budget: Budget = None,
    match: Match = None,
    best_value: BestValue = False,
    afresh: Afresh = False,
    switchgear: WithSwitchgear = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Store the best plan, or a list of works, in the study as the approved one."""
    from planner.cycle.approving import approval_sentence, check_calendar_years

    if works and (
        named_method(context) or weights or match or best_value or afresh or switchgear or budget is not None
    ):
        raise InputError.of("--works", "a list of works goes with no option of a plan. Leave out one or the other.")
    refuse_to_overwrite_inputs(out, None, works)  # The study itself may be written over, since all of it is kept.
    loaded = load(study, settings)
    check_calendar_years(loaded)
    if works:
        chosen = planner.evaluate(loaded, works)
        output.warn(planner.broken_limits(chosen))
    else:
        chosen = plan_as_asked(
            loaded, named_method(context), weights, budget, match, best_value, afresh, switchgear, no_cache
        )
    approved = planner.approve(chosen)
    planner.save_study(approved, out, overwrite=overwrite)
    output.print_out(f"{approval_sentence(approved)}\nWrote {out}")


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
    keep: KeepOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and write nothing.")] = False,
    overwrite: Overwrite = False,
    settings: Settings = None,
    no_cache: NoCache = False,
) -> None:
    """Close the study's first year, and write next year's study."""
    from planner.cli.questions import report_conflicts, report_open_questions

    if as_planned == (done is not None):
        raise InputError.of("roll", "give either --as-planned, or --done with a list of what was done.")
    refuse_to_overwrite_inputs(out, study, done, faults)
    refuse_to_overwrite_inputs(out, export)
    rolled = planner.roll(
        load(study, settings), done, as_planned=as_planned, export=export, faults=faults, recipe=recipe, keep=keep
    )
    if rolled.imported and rolled.imported.questions:
        report_open_questions(rolled.imported, out, recipe)
    elif rolled.study is None:
        report_conflicts(rolled)
    if rolled.study is None:
        raise typer.Exit(EXIT_BAD_INPUT)
    output.show_roll(rolled)
    if rolled.imported and rolled.imported.study:
        output.show_last_look(rolled.imported.study)
    if not dry_run:
        planner.save_study(rolled.study, out, overwrite=overwrite)
    output.print_out("Nothing was written." if dry_run else f"Wrote {out}")


def progress(
    study: StudyArgument, as_json: AsJson = False, settings: Settings = None, no_cache: NoCache = False
) -> None:
    """Compare what was done with what was approved, and the new forecast with the approved one."""
    loaded = load(study, settings)
    with progress_run(no_cache) as run:
        result = planner.progress(loaded, run=run)
    if not isinstance(result.plan, planner.Plan):
        output.warn(["No plan meets the limits or the approved target, so the new forecast is of the approved works."])
    output.show_json(result.to_dict()) if as_json else output.show_progress(result)
