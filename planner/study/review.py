"""A review of a valid study: its size, what was assumed for it, and what looks implausible."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.errors import Problem, did_you_mean
from planner.study.actions import ACTIONS
from planner.study.catalogue import SETTINGS
from planner.study.clustering import prior_faults_of
from planner.study.columns import FAULTS, NODES, SECTIONS
from planner.study.families import FAMILIES
from planner.study.grades import UNGRADED
from planner.study.history import external_rate_warnings, external_rates, log_assumptions, log_warnings, years_text
from planner.study.keys import format_value
from planner.study.projects import can_take_a_work
from planner.study.questions import questions_before_a_plan
from planner.study.settings import KM_PER_UNIT
from planner.study.stand_ins import stand_ins
from planner.study.stated import assumed_settings
from planner.study.study import Study
from planner.study.switchgear import may_have_remote_switches
from planner.study.tables import Table
from planner.study.topology import ABSENT, OPEN
from planner.text import count, figure, listing

LONGEST_LIKELY_CABLE_KM = 50
SHORTEST_LIKELY_CABLE_KM = 0.005  # as the median
OLDEST_LIKELY_CABLE_YEARS = 120


@dataclass(frozen=True)
class Review:
    facts: dict[str, str]
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    stand_ins: tuple[str, ...] = ()  # the prices, aging and ages in use that are not the user's own
    questions: tuple[str, ...] = ()  # There is no plan until they are answered.


def check(study: Study) -> Review:
    """Return a review of a study. An invalid study never gets this far: loading it raises InputError."""
    network, cables, settings = study.network, study.cables, study.settings
    facts = {
        "Sources": f"{network.is_source.sum():,}",
        "Nodes": f"{len(network.node_ids):,}",
        "Sections": f"{len(network.section_ids):,}",
        "Open points": f"{(network.states[-1] == OPEN).sum():,}",
        "Length": f"{cables.length.sum():,.1f} {settings.length_unit}",
        "Customers in year 1": f"{network.customers[0].sum():,.0f}",
        "Load in year 1": f"{network.load_kw[0].sum():,.0f} kW",
        "Horizon": count(settings.years, "year"),
    }
    log_remarks: list[str] = []
    if study.tables.faults and (log := study.fault_log):
        facts["Logged faults"] = f"{log.is_placed.sum():,}, in {years_text(log.years)}"
        log_remarks += [*log_warnings(study.tables.faults, log, settings), *external_rate_warnings(log, settings)]
        if (k := prior_faults_of(settings)) < np.inf:
            facts["Trust in the curve (k)"] = f"{figure(k)} faults"
    if injected := int(cables.is_rejuvenated.sum()):
        facts["Injected before the plan"] = count(injected, "section")
    if study.tables.removed:
        facts["Removed cables"] = f"{len(study.tables.removed.rows):,}"
    if not study.projects.are_single_sections:
        workable = study.projects.of_section[can_take_a_work(network, cables)]
        facts["Projects"] = f"{len(np.unique(workable)):,}"
    if unused := list(_unused_columns(study)):
        facts["Columns that are kept, but not used"] = listing(unused)
    implausible = (*_setting_warnings(study), *_work_warnings(study), *_row_warnings(study), *_overloads(study))
    warnings = (*study.reading_notes, *implausible, *log_remarks)
    questions = tuple(map(str, questions_before_a_plan(study)))
    return Review(facts, tuple(_assumptions(study)), warnings, tuple(stand_ins(study)), questions)


def _unused_columns(study: Study) -> Iterator[str]:
    tables = study.tables
    for schema, table in ((NODES, tables.nodes), (SECTIONS, tables.sections), (FAULTS, tables.faults)):
        in_use = {study.settings.history.pool_by, *(column.name for column in schema.columns)}
        yield from (header for header in (table.rows if table else ()) if header not in in_use)


def _assumptions(study: Study) -> Iterator[str]:
    settings = study.settings
    for key, value in assumed_settings(study.stated, settings).items():
        text = f"{value:.6g}" if isinstance(value, int | float) else format_value(value)
        unit = SETTINGS[key].stored_unit(settings.currency, settings.length_unit)
        has_a_unit = unit and unit != key and not SETTINGS[key].about.unit.is_fraction
        yield f"{key} = {text} {unit}" if has_a_unit else f"{key} = {text}"
    yield from _family_assumptions(study)
    may_be_remote = may_have_remote_switches(study.network, settings)
    if may_be_remote and "remote" not in settings.hours.model_fields_set:
        yield f"hours.remote = {settings.hours.remote:g} h"
    if may_be_remote and settings.hours.momentary is None:
        yield "hours.momentary = 5 minutes, so an outage no longer than that counts in no index"
    if settings.budget is None and settings.limits.yearly_budget is None:
        yield "no budget, so no limit on cost"
    elif settings.budget is None:
        yield "no total budget beside the yearly one"
    if settings.ranking.held_on is not None:
        yield "the ranking scale of the earlier prices and aging in ranking.held_on"
    yield from default_age_in_use(study)
    if study.tables.faults and (log := study.fault_log):
        yield from log_assumptions(study.tables.faults, log, settings)


def _family_assumptions(study: Study) -> Iterator[str]:
    """Yield lines on how much cable uses a family's age curve, and on the defaults for digging and lives."""
    settings, cables = study.settings, study.cables
    unit, is_a_cable = settings.length_unit, np.isnan(cables.fixed_rate)
    tables: list[dict] = [{}, *(study.stated.get("cable_types", {}).get(name, {}) for name in settings.cable_types)]
    curves = [study.stated.get("aging", {}) | table.get("aging", {}) for table in tables]
    follows = np.array(["slope" not in curve and curve.get("curve") != "weibull" for curve in curves])
    by_default = is_a_cable & follows[cables.type_number]
    family = np.array(settings.families)[cables.type_number]
    for name in FAMILIES:
        if length := cables.length[by_default & (family == name)].sum():
            yield f"the age curve of the family {name} for {length:,.1f} {unit}"
    type_names = study.network.sections.texts("cable_type")[is_a_cable & (cables.type_number == 0)]
    if (by_default.any() or study.stated.get("cable_types")) and (unknown := sorted(set(type_names) - {""})):
        yield f"the study's own values and the family {settings.default_family} for the types {listing(unknown)}"
    rates = external_rates(study.fault_log, settings)[cables.type_number[is_a_cable]]
    is_unstated = "default_external_rate" not in study.stated and settings.aging.external_rate is None
    if is_unstated and settings.default_external_rate in rates:
        yield f"digging and the like at {settings.default_external_rate:.3g} faults/{unit}/year"
    if settings.life and "life" not in study.stated:
        yield from (f"life.{action.name} = {settings.life.of(action):g} years" for action in ACTIONS)


def default_age_in_use(study: Study) -> list[str]:
    """Return a line that names the sections with the default age, if there are any."""
    defaulted = study.network.section_ids[study.cables.age_is_default]
    if not len(defaulted):
        return []
    age = study.settings.default_age
    return [f"default_age = {age:g} for {count(len(defaulted), 'section')}: {listing(defaulted)}"]


def _setting_warnings(study: Study) -> Iterator[str]:
    settings, rows = study.settings, study.network.sections.rows
    for setting in SETTINGS.values():
        if doubt := setting.doubt_about(setting.value(settings), settings):
            yield f"{setting.about.label}: {doubt}"
    used = set(rows["cable_type"][np.isnan(study.cables.fixed_rate)].unique()) - {""}
    used |= set(study.removed["cable_type"]) - {""}
    for name in sorted(set(study.stated.get("cable_types", ())) - used - {settings.replacement_type, *FAMILIES}):
        yield f'Cable types: no section has the type "{name}".{did_you_mean(name, used)}'
    customer_types = set(study.network.nodes.rows["customer_type"].unique())
    for name in sorted(set(settings.money.lost_load_by_type) - customer_types):
        yield f'Value of lost load by type: no node has the type "{name}".{did_you_mean(name, customer_types)}'


def _work_warnings(study: Study) -> Iterator[str]:
    settings, cables, projects = study.settings, study.cables, study.projects
    if settings.life and settings.life.replace < settings.years:
        yield (
            f"A replacement lasts {settings.life.replace:g} years, less than the horizon, so an early one's life ends "
            "inside it. No further renewal is planned or paid for."
        )
    has_street_works = not np.isnan(cables.street_works_year).all()
    if has_street_works and settings.street_works_share == 1:
        yield "Street works make nothing cheaper. Give the price when the street is open anyway, as a share."
    if settings.street_works_share < 1 and not has_street_works:
        yield "The price when the street is open anyway is not used: no section has a street_works_year."
    if not projects.are_single_sections:
        has_an_action = projects.of_all(cables.permitted, np.logical_and).any(axis=1)
        has_a_year = projects.of_all(study.network.states.T != ABSENT, np.logical_and).any(axis=1)
        if len(stuck := projects.names[(projects.sizes > 1) & ~(has_an_action & has_a_year)]):
            yield (
                f"{study.network.sections.file}: project {listing(stuck)} can take no work, as its sections have no "
                "action or no year in service in common. Split it."
            )


def _row_warnings(study: Study) -> Iterator[str]:
    network, cables = study.network, study.cables
    sections, nodes = network.sections, network.nodes
    length_km = cables.length * KM_PER_UNIT[study.settings.length_unit]
    length = sections.length_column
    is_aging = np.isnan(cables.fixed_rate)
    age_column = "age" if sections.rows["age"].notna().any() else "install_year"
    ever_supplied = np.any([topology.supplied for topology in set(network.topologies)], axis=0)
    in_plan = network.node_from_year <= network.years
    is_never_a_tie = (network.states != OPEN).all(axis=0)
    built_later = network.section_from_year > 1
    checks = [
        (sections, length_km > LONGEST_LIKELY_CABLE_KM, length, "is very long for one section. Check the unit."),
        (sections, is_aging & (length_km == 0), length, "means that the cable never fails. Check the length."),
        (sections, cables.age > OLDEST_LIKELY_CABLE_YEARS, age_column, "makes the cable very old. Check it."),
        (
            sections,
            built_later & (sections.numbers("age") >= 0),
            "age",
            "is taken as the age before year 1. Empty it if the cable is new in its from_year.",
        ),
        (
            sections,
            (network.section_from_year == 1) & (cables.age == -1),
            "from_year",
            "with no age makes the cable new in year 1. Empty it if the age is unknown.",
        ),
        (sections, (network.states == ABSENT).all(axis=0) & ~built_later, "section", "is never in service."),
        (sections, is_never_a_tie & (network.transfer_kw < np.inf), "transfer_kw", "is not used: it is never open."),
        (sections, (network.transfer_kw > 0) & (network.transfer_kw < 50), "transfer_kw", "is very low. Is it in MW?"),
        (
            sections,
            (sections.numbers("street_works_year") <= 1000) & (cables.street_works_year > network.years),
            "street_works_year",
            "is after the plan's last year, so it is not used. Write a calendar year with four digits.",
        ),
        (
            sections,
            (sections.numbers("street_works_year") > 1000) & (cables.street_works_year > network.years),
            "street_works_year",
            "is after the plan's last year, so it is not used.",
        ),
        (sections, cables.street_works_year < 1, "street_works_year", "is before the plan, so it is not used."),
        (
            sections,
            ~is_aging & (sections.numbers("rejuvenated_year") > 0),
            "rejuvenated_year",
            "is not used: the rate is fixed.",
        ),
        (sections, cables.condition == 0, "condition_factor", "means that the cable never fails. Empty means 1."),
        (sections, cables.condition > 20, "condition_factor", "is very high. Is it a grade, or a percentage?"),
        (
            sections,
            (sections.texts("test_grade") != "") & (cables.grade == UNGRADED),
            "test_grade",
            "is not used: the rate is fixed, or the test is from no later year than the cable or its injection.",
        ),
        (sections, network.rating_kw < 50, "rating_kw", "is very low. Is it in MW?"),
        (nodes, (nodes.numbers("rating_kw") >= 0) & ~network.is_source, "rating_kw", "is not used: it is no source."),
        (nodes, nodes.numbers("load_kw") > 100_000, "load_kw", "is very high for one node. Is it in watts?"),
        (nodes, np.abs(nodes.numbers("load_growth_pct")) > 20, "load_growth_pct", "% a year is very fast."),
        (nodes, ~ever_supplied & in_plan, "node", "is connected to nothing."),
    ]
    for table, where, column, remark in checks:
        if where.any():
            yield _warning_for_rows(table, where, column, remark)
    if is_aging.any() and 0 < (typical_km := np.median(length_km[is_aging])) < SHORTEST_LIKELY_CABLE_KM:
        yield f"{sections.file}: half of the cables are no longer than {1000 * typical_km:.2g} m. Check the unit."
    if not network.load_kw.any():
        yield f"{nodes.file}: no node has load, so ASIDI is zero for every plan."


def _overloads(study: Study) -> Iterator[str]:
    network = study.network
    if not network.has_ratings:
        return
    by_year = zip(*(network.loading(year_index) for year_index in range(network.years)), strict=True)
    holders = ((network.sections, network.section_ids), (network.nodes, network.node_ids))
    for (table, ids), loading in zip(holders, by_year, strict=True):
        is_overloaded = np.array(loading) > 1 + 1e-9  # [year, section or node]
        positions, first_years = np.flatnonzero(is_overloaded.any(axis=0)), is_overloaded.argmax(axis=0) + 1
        if len(positions):
            positions = positions[np.argsort(first_years[positions], kind="stable")]
            named = listing((f"{ids[n]} (from {study.settings.year_name(first_years[n])})" for n in positions), 5)
            message = f"the load in normal operation is above it, so no back-feed can pass: {named}."
            yield str(Problem(table.file, message, int(table.rows.index[positions[0]]), "rating_kw"))


def _warning_for_rows(table: Table, where: Any, column: str, remark: str) -> str:
    """Return a warning that quotes the first marked cell, and lists the other marked rows."""
    cells = table.rows[column][where].sort_index()
    value = cells.iloc[0]
    shown = f'"{value}"' if isinstance(value, str) else f"{value:g}"
    rows = "rows" if len(cells) > 2 else "row"
    others = f" Likewise in {rows} {listing(cells.index[1:], 5)}." if len(cells) > 1 else ""
    return str(Problem(table.file, f"{shown} {remark}{others}", int(cells.index[0]), column))
