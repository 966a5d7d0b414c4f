"""Results go to standard output, everything else to standard error."""

import io
import json
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import planner
from planner.cli.running import progress_run
from planner.text import change, figure, money

MOST_WORKS_SHOWN = 200


def prepare_streams() -> None:
    """Make the streams replace characters that the terminal cannot show, so that the command does not fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def abandon_standard_output() -> None:
    """Close standard output. At exit Python would otherwise flush it again, and print a traceback."""
    with suppress(OSError):
        sys.stdout.close()


def _printable(text: str) -> str:
    """Return the text without control characters, so that users' text cannot control the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def print_out(text: str = "") -> None:
    print(_printable(text))


def print_error(text: str) -> None:
    print(_printable(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_error(f"Warning: {warning}")


def print_study_warnings(study: "planner.Study") -> None:
    review = planner.check(study)
    warn([*review.warnings, *review.stand_ins])


def show_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False))


def json_of(plan: "planner.Plan") -> dict[str, Any]:
    from planner.analysis.explaining.first_checks import first_checks
    from planner.cycle.progress import records_of

    changes = {"changes": records_of(planner.approved_changes(plan))} if plan.study.ledger.in_force else {}
    return plan.to_dict() | {"checks": first_checks(plan)} | changes


def show_answer(plan: "planner.Plan", as_json: bool, no_cache: bool) -> None:
    """Show a plan. One without works also says why, when a work would pay, and what holding SAIDI would cost."""
    from planner.analysis.explaining.no_works import why_no_works
    from planner.analysis.money.waiting import waiting, waiting_sentences

    wait = None
    if not plan.has_works:
        with progress_run(no_cache) as run:
            wait = waiting(plan.study, run)
    with progress_run(no_cache) as run:
        policy = planner.retirement_cost(plan, run=run)
    _warn_if_far_from_reported(plan.study, as_json)
    if as_json:
        no_works = {"no_works": {"reason": why_no_works(plan), **wait.to_dict()}} if wait else {}
        show_json(json_of(plan) | no_works | ({"without_retiring": policy.to_dict()} if policy else {}))
    else:
        on_retiring = [f"{policy.finding}.", *policy.sentences()] if policy else []
        show_plan(plan, [*(waiting_sentences(wait) if wait else ()), *on_retiring])


def show_table(headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for number, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    print_out()
    Console().print(table)


def show_last_look(study: "planner.Study") -> None:
    """Print an import's key figures. A doubtful one is also a warning, so that a script sees it."""
    from planner.analysis.last_look import last_look

    key_figures = last_look(study)
    print_out("A last look:")
    for key_figure in key_figures:
        print_out(f"  {key_figure.name}: {key_figure.text}" + "  (!)" * bool(key_figure.doubt))
    for key_figure in (key_figure for key_figure in key_figures if key_figure.doubt):
        print_error(f"Warning: {key_figure}")
    print_out()


def show_review(study: "planner.Study") -> None:
    review = planner.check(study)
    print_out(f"{study.settings.name}: the study is valid.")
    for name, value in review.facts.items():
        print_out(f"  {name}: {value}")
    if review.assumed:
        print_out("Assumed:")
    for assumption in review.assumed:
        print_out(f"  {assumption}")


def show_plan(plan: "planner.Evaluation", remarks: Iterable[str] = ()) -> None:
    from planner.analysis.explaining.first_checks import beside_the_reported, faults_and_length
    from planner.analysis.explaining.summary import ask_sentences, recommendation, spending_remark, switchgear_sentence
    from planner.analysis.money.worth import whether_it_pays
    from planner.cycle.sentences import steadiness_sentence
    from planner.reliability.outage_cost import has_money_values, net_present_value
    from planner.study.settings import INDEX_UNITS, INDICES

    settings, idle = plan.study.settings, planner.evaluate(plan.study)
    currency = settings.currency
    print_out("\n".join([settings.name, recommendation(plan), *remarks]))
    print_out(" ".join([faults_and_length(plan), *beside_the_reported(plan.study)]))
    if plan.has_works and has_money_values(plan.study):
        print_out(whether_it_pays(plan))
    if isinstance(plan, planner.Plan) and plan.needs_a_verdict:
        print_out(f"{plan.status_text} Closeness {plan.closeness:.4f}.\n{spending_remark(plan)}".strip())
    for sentence in ask_sentences(plan) if plan.spend else ():
        print_out(sentence)
    if isinstance(plan, planner.Plan) and plan.steadiness:
        print_out(steadiness_sentence(plan))
    if isinstance(plan, planner.Plan) and plan.cables_alone and plan.network_works:
        print_out(switchgear_sentence(plan))
    totals = [
        ["Cash", money(plan.spend, currency), money(0, currency), ""],
        ["Cost, present value", money(plan.cost, currency), money(0, currency), ""],
    ]
    if settings.life:
        totals.append(["Net cost", money(plan.net_cost, currency), money(0, currency), ""])
    if has_money_values(plan.study):
        totals.append(["Net present value", money(net_present_value(plan), currency), money(0, currency), ""])
    for index in INDICES:
        with_plan, without = getattr(plan, index), getattr(idle, index)
        averages = [figure(evaluation.average(index), 4) for evaluation in (plan, idle)]
        totals.append([f"{index.upper()}, {INDEX_UNITS[index]}", *averages, change(with_plan, without)])
    for index in INDICES:
        totals.append([f"{index.upper()}, sum of all years", *(figure(getattr(p, index), 5) for p in (plan, idle)), ""])
    if plan.has_works:
        show_table(["", "Plan", "Do nothing", "Change"], totals)
    else:
        show_table(["", "Do nothing"], (row[:2] for row in totals[-2 * len(INDICES) :]))
    _show_years(plan)
    _show_works(plan)


def show_level_budget(level: "planner.LevelBudget", as_json: bool) -> None:
    from planner.analysis.money.level_budget import level_finding, level_proof, level_remarks

    _warn_if_far_from_reported(level.study, as_json)
    if as_json:
        show_json(level.to_dict())
        return
    print_out(
        "\n".join([level.study.settings.name, f"{level_finding(level)}.", *level_proof(level), *level_remarks(level)])
    )
    _show_years(level.plan)
    _show_works(level.plan)


def _warn_if_far_from_reported(study: "planner.Study", as_json: bool) -> None:
    from planner.analysis.explaining.first_checks import far_warning

    if warning := far_warning(study, "Run cable-planner calibrate to correct that."):
        warn([warning]) if as_json else print_out(f"{warning}\n")


def _show_years(plan: "planner.Evaluation") -> None:
    from planner.study.settings import INDICES

    settings = plan.study.settings
    show_table(
        ["Year", "Spending", *(index.upper() for index in INDICES)],
        (
            [
                str(settings.year_label(row.year)),
                money(row.spend, settings.currency),
                *(figure(getattr(row, i), 4) for i in INDICES),
            ]
            for row in plan.years.itertuples()
        ),
    )
    if plan.network_works:
        from planner.report.tables import network_works

        _show_result(network_works(plan))
    if isinstance(plan, planner.Plan) and plan.study.ledger.in_force:
        from planner.report.progress_tables import changes_table

        _show_result(changes_table(planner.approved_changes(plan)))


def _show_result(table: Any) -> None:
    if len(table.rows):
        text_columns = next(
            (number for number, header in enumerate(table.rows) if header in table.styles and number), None
        )
        show_table(list(table.rows), table.head(MOST_WORKS_SHOWN).texts(), text_columns or len(table.rows.columns))
    if len(table.rows) > MOST_WORKS_SHOWN:
        print_out(f"… and {len(table.rows) - MOST_WORKS_SHOWN:,} more.")


def show_roll(rolled: "planner.Roll") -> None:
    from planner.report.progress_tables import export_changes_table

    print_out("\n".join(rolled.summary))
    _show_result(export_changes_table(rolled.changes))


def show_progress(result: "planner.Progress") -> None:
    from planner.cycle.findings import bridge_finding, progress_sentences
    from planner.report import progress_tables

    print_out("\n".join([result.plan.study.settings.name, *progress_sentences(result), f"{bridge_finding(result)}."]))
    _show_result(progress_tables.works_table(result))
    _show_result(progress_tables.bridge_table(result))
    _show_result(progress_tables.changes_table(result.changes))


def _show_works(plan: "planner.Evaluation") -> None:
    settings, by_project = plan.study.settings, not plan.study.projects.are_single_sections
    works = planner.project_list(plan) if by_project else plan.works
    names = ["project", "place", "action"] if by_project else ["section", "action"]
    rows = [
        [
            str(settings.year_label(work["year"])),
            *(work[name] for name in names),
            f"{work['length']:,.3f}",
            money(work["price"], settings.currency),
        ]
        for work in works.head(MOST_WORKS_SHOWN).to_dict("records")
    ]
    if rows:
        headers = ["Year", *map(str.capitalize, names), f"Length, {settings.length_unit}", "Price"]
        show_table(headers, rows, text_columns=1 + len(names))
    if len(works) > MOST_WORKS_SHOWN:
        print_out(f"… and {len(works) - MOST_WORKS_SHOWN:,} more. --json and the report command give them all.")


def show_fit(fit: "planner.AgingFit", test: "planner.ForecastTest", study: "planner.Study") -> None:
    from planner.analysis.aging.forecast import share_due_to_cables

    rate = f"faults/{study.settings.length_unit}/year"
    units = {
        "new_rate": rate,
        "onset_age": "years",
        "slope": f"{rate}²",
        "prior_faults": "faults",
        "external_rate": rate,
    }
    rows = [
        [f"{cables} ({cables_fit.faults:,} faults)", name, unit, *map(figure, vars(estimate).values())]
        for cables, cables_fit in {"All": fit, **fit.by_type}.items()
        for name, unit in units.items()
        if (estimate := getattr(cables_fit, name))
    ]
    show_table(["Cables", "Parameter", "Unit", "Estimate", "95% low", "95% high"], rows, text_columns=3)
    print_out(f"\n{test.verdict}\n{share_due_to_cables(planner.logged_indices(study), study.settings)}")
