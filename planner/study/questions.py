"""Open questions about a valid study. It can be edited, but gives no figure that depends on an unanswered one."""

from collections.abc import Iterable, Iterator

import numpy as np

from planner.errors import InputError, Problem
from planner.memo import cached_per_object
from planner.study.actions import ACTIONS, REJUVENATE
from planner.study.history import years_text
from planner.study.log_years import gaps_in
from planner.study.study import SETTINGS_FILE, Study
from planner.text import count, listing
from planner.words.line_kinds import LineKind, guess_line_kind


def raise_if_unanswered(questions: Iterable[Problem]) -> None:
    if questions := list(questions):
        raise InputError(questions)


@cached_per_object
def questions_before_any_figure(study: Study) -> tuple[Problem, ...]:
    """Return the questions whose answers change the indices, even with no works."""
    questions = [*_names_in_another_case(study), *_gap_in_the_log(study)]
    if not study.record.recipe:  # An import has asked about sources and types.
        questions += [*_totals_at_sources(study), *_overhead_lines(study)]
    return tuple(questions)


@cached_per_object
def questions_before_a_plan(study: Study) -> tuple[Problem, ...]:
    """Return every question: those before any figure, and those whose answers change only what may be done."""
    about_works = () if study.record.recipe else _paper_cables(study)
    return *questions_before_any_figure(study), *about_works, *missing_prices(study)


def missing_prices(study: Study) -> Iterator[Problem]:
    """Yield a problem for each action that some cable can take, but has no price for."""
    unit = f"{study.settings.currency} for one {study.settings.length_unit}"
    for action in ACTIONS:
        if len(ids := study.network.section_ids[np.isnan(study.cables.price[:, action.number])]):
            message = (
                f"is not set, and no price is built in. {count(len(ids), 'cable')} can be {action.done} "
                f"({listing(ids, 3)}). Give the price of a {action.noun}, in {unit}."
            )
            otherwise = ' If you do not inject, set default_actions = "replace".' * (action is REJUVENATE)
            yield Problem(SETTINGS_FILE, message + otherwise, column=f"costs.{action.name}")


def looks_like_totals(source_customers: float, source_kw: float, fed_customers: float, fed_kw: float) -> bool:
    """Return whether a source's demand may be the total that it feeds, allowing for peaks that do not coincide."""
    return 0 < 0.8 * fed_customers <= source_customers or 0 < 0.5 * fed_kw <= source_kw


def _totals_at_sources(study: Study) -> Iterator[Problem]:
    network = study.network
    customers, load_kw, is_source = network.customers[0], network.load_kw[0], network.is_source
    source_customers, fed_customers = customers[is_source].sum(), customers[~is_source].sum()
    source_kw, fed_kw = load_kw[is_source].sum(), load_kw[~is_source].sum()
    if looks_like_totals(source_customers, source_kw, fed_customers, fed_kw):
        message = (
            f"the sources have {source_customers:,.0f} customers and {source_kw:,.0f} kW, and feed "
            f"{fed_customers:,.0f} and {fed_kw:,.0f} kW. Are theirs the totals of what they feed? Then write 0 there, "
            "or all are counted twice. If they are further customers, give them a node of their own, on a section "
            "with a fixed_faults_per_year of 0."
        )
        has_demand = is_source & ((customers > 0) | (load_kw > 0))
        yield Problem(network.nodes.file, message, int(network.nodes.rows.index[has_demand].min()), "customers")


def _overhead_lines(study: Study) -> Iterator[Problem]:
    remedy = "Give an overhead line its fixed_faults_per_year. For a cable, fill in actions."
    return _types_of_a_kind(study, LineKind.OVERHEAD, f"an overhead line? It would age as a cable does. {remedy}")


def _paper_cables(study: Study) -> Iterator[Problem]:
    # A type that has its own price or rate for an injection is meant to take one.
    injectable = [
        name
        for name, table in study.stated.get("cable_types", {}).items()
        if "rejuvenate" in table.get("costs", {}) or "rejuvenated_rate" in table.get("aging", {})
    ]
    if study.settings.default_actions != "both":  # The family then says whether it can be injected.
        return iter(())
    question = "paper cable? That cannot be injected. In the column actions, write replace if it is, and both if not."
    return _types_of_a_kind(study, LineKind.REPLACE_ONLY, question, injectable)


def _types_of_a_kind(study: Study, kind: LineKind, question: str, settled: Iterable[str] = ()) -> Iterator[Problem]:
    """Yield the question for each type whose name suggests this kind, if it has sections with no rate or actions."""
    sections = study.tables.sections
    types = sections.texts("cable_type")
    is_unspecified = np.isnan(sections.numbers("fixed_faults_per_year")) & (sections.texts("actions") == "")
    for name in sorted(set(types[is_unspecified]) - {"", *settled}):
        if guess_line_kind([name]) is kind:
            ids = sections.rows["section"][is_unspecified & (types == name)]
            message = f'Is "{name}" {question} It is the type of {count(len(ids), "section")}: {listing(ids, 5)}.'
            yield Problem(sections.file, message, int(ids.index[0]), "cable_type")


def _gap_in_the_log(study: Study) -> Iterator[Problem]:
    """Yield a question if the log's stated years have a stretch without faults that chance cannot explain."""
    log, history = study.fault_log, study.settings.history
    if log is None or history.missing_years is not None or not (history.first_year and history.last_year):
        return
    if gap := gaps_in(log.year[np.isin(log.year, log.years)]):
        message = (
            f"the log has no fault in {years_text(np.array(gap))}, which chance cannot explain. Were those years "
            f"logged? If so, set this to []. If not, set it to {gap}, or correct the log's first and last year."
        )
        yield Problem(SETTINGS_FILE, message, column="history.missing_years")


def _names_in_another_case(study: Study) -> Iterator[Problem]:
    """Yield a question for each type whose name differs from one in the settings only in letter case."""
    settings, tables = study.settings, study.tables
    named_by_settings = (
        ("cable_types", study.stated.get("cable_types", {}), tables.sections, "cable_type"),
        ("money.lost_load_by_type", settings.money.lost_load_by_type, tables.nodes, "customer_type"),
    )
    for key, names, table, column in named_by_settings:
        by_lower_case = {name.casefold(): name for name in names}
        for written in sorted(set(table.rows[column].unique()) - set(names)) if names else ():
            if name := by_lower_case.get(written.casefold()):
                row = int(table.rows.index[table.rows[column] == written][0])
                message = f'Is "{written}" the type that {key} calls "{name}"? Write it so, or give it another name.'
                yield Problem(table.file, message, row, column)
