"""The options and steps that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import planner
from planner.cli import output
from planner.cli.running import progress_run
from planner.errors import InputError
from planner.study.keys import parse_assignments

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_NO_PLAN, EXIT_INTERRUPTED = 1, 2, 3, 130

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="A folder, zip or workbook, or a sample's name.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. Repeatable.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache on disk.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the output if it exists.")]
MethodOption = Annotated[Literal["exact", "mcdp"], typer.Option(help="exact, or the paper's MILP + MCDP.")]
Weights = Annotated[str | None, typer.Option(metavar="C,D,F,A", help="Weights of cost, SAIDI, SAIFI and ASIDI.")]
Budget = Annotated[float | None, typer.Option(help="Limit on the present value of all works.")]
Match = Annotated[
    str | None,
    typer.Option(metavar="SAIDI,SAIFI,ASIDI", help="Find the cheapest plan with sums no worse than these."),
]
Afresh = Annotated[bool, typer.Option("--afresh", help="Plan with no regard to the approved works.")]
WithSwitchgear = Annotated[bool, typer.Option("--switchgear", help="Search for sites to automate and ties to uprate.")]
StudyOut = Annotated[Path, typer.Argument(metavar="OUT", help="A folder, .zip or .xlsx.")]
WorksFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Columns section or node, action, year.")]
BestValue = Annotated[bool, typer.Option("--best-value", help="Find the plan of highest net present value.")]


def refuse_to_overwrite_inputs(out: Path, source: str | None, *other_inputs: Path | None) -> None:
    from planner.formats.writing import refuse_to_overwrite_input
    from planner.importing.opening import paths_read_from

    refuse_to_overwrite_input(out, [*(paths_read_from(source) if source else ()), *filter(None, other_inputs)])


def load(source: str, assignments: list[str] | None) -> "planner.Study":
    study = planner.load_study(source, parse_assignments(assignments or []))
    output.print_study_warnings(study)
    return study


def named_method(context: typer.Context) -> str | None:
    """Return the --method option, or None if the user gave none, so that the study's own question applies."""
    source = context.get_parameter_source("method")
    return None if source is None or source.name == "DEFAULT" else context.params["method"]


def plan_as_asked(
    study: "planner.Study",
    method: Any,
    weights: str | None,
    budget: float | None,
    match: str | None,
    best_value: bool,
    afresh: bool,
    switchgear: bool,
    no_cache: bool,
) -> "planner.Plan":
    """Return the plan that the command's options ask for, and print its notes as warnings."""
    weight_list, indices = _numbers("--weights", weights), _numbers("--match", match)
    with progress_run(no_cache) as run:
        if method == "mcdp":
            from planner.optimize.mcdp.duration import duration_warning

            output.warn(filter(None, [duration_warning(study, run)]))
        result = planner.plan(
            study,
            *filter(None, [method]),
            weights=weight_list,
            budget=budget,
            match=indices,
            best_value=best_value,
            afresh=afresh,
            switchgear=switchgear,
            run=run,
        )
    output.warn(result.notes)
    return result


def _numbers(option: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError.of(option, f'"{text}" is not a list of numbers. Write them as in 3,1,1.5,1.') from None
