"""What the tables and the settings together say of each section: length, age, prices, permitted works."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.errors import did_you_mean
from planner.memo import MEMORY, fingerprint
from planner.study.network import Network, plan_years
from planner.study.settings import ACTIONS, KM_PER_UNIT, Settings
from planner.study.topology import ABSENT
from planner.study.validate import NEEDS_FIRST_YEAR


@dataclass(frozen=True, eq=False)
class Cables:
    key: str
    length: FloatArray  # in the study's length_unit
    age: FloatArray  # just before year 1, so negative if built later; NaN with a fixed rate
    age_is_default: BoolArray
    fixed_rate: FloatArray  # faults per year; NaN for cable that ages
    type_number: IntArray  # 0 for the study's own values, then cable_types in order
    price: FloatArray  # [section, action], undiscounted
    permitted: BoolArray  # [section, action]


def cables_of(network: Network, settings: Settings) -> Cables:
    costs = [(name, own.costs) for name, own in settings.cable_types.items()]
    key = fingerprint("cables", network.key, settings.length_unit, settings.default_age, settings.costs, costs)
    return MEMORY.remember(key, lambda: _build(key, network, settings))


def _build(key: str, network: Network, settings: Settings) -> Cables:
    sections = network.sections
    column = sections.length_column
    units_per_cell = KM_PER_UNIT[column.removeprefix("length_")] / KM_PER_UNIT[settings.length_unit]
    length = np.nan_to_num(sections.numbers(column)) * units_per_cell

    fixed_rate = sections.numbers("fixed_faults_per_year")
    ages = np.isnan(fixed_rate)
    age = sections.numbers("age")
    for built in (
        plan_years(sections.numbers("install_year"), settings.first_year),
        network.section_from_year,
    ):
        age = np.where(np.isnan(age), -built, age)
    age_is_default = np.isnan(age) & ages
    age = np.where(ages, np.where(age_is_default, settings.default_age or 0.0, age), np.nan)

    numbers = {name: number for number, name in enumerate(settings.cable_types, 1)}
    type_number = np.array([numbers.get(name, 0) for name in sections.texts("cable_type")], int)
    costs = [settings.costs, *(own.costs for own in settings.cable_types.values())]
    price = np.array([[own.replace, own.rejuvenate] for own in costs])[type_number] * length[:, None]
    own_price = np.column_stack([sections.numbers(f"{action}_cost") for action in ACTIONS])
    permitted = np.column_stack([sections.rows["actions"].isin(["", "both", action]) & ages for action in ACTIONS])
    price = np.where(np.isnan(own_price), price, own_price)
    return Cables(key, length, age, age_is_default, fixed_rate, type_number, price, permitted)


def section_objection(network: Network, section: str, suggest: bool = True) -> str | None:
    if section in network.section_ids:
        return None
    hint = did_you_mean(section, network.section_ids if suggest else ()) or " Correct the id."
    return f'"{section}" is not in {network.sections.file}.{hint}'


def year_objection(settings: Settings, year: int) -> str | None:
    if year > 1000 and settings.first_year is None:
        return f"{year} {NEEDS_FIRST_YEAR}"
    if not 1 <= settings.plan_year(year) <= settings.years:
        first, last = settings.year_label(1), settings.year_label(settings.years)
        return f"{year} is outside the plan. Give a year from {first} to {last}, or lengthen the horizon."
    return None


def work_objections(
    network: Network,
    settings: Settings,
    cables: Cables,
    section: str,
    action: str,
    year: int,
    suggest: bool = True,
) -> Iterator[tuple[str, str]]:
    """The column and the reason, for each way in which a work cannot be done."""
    if no_section := section_objection(network, section, suggest):
        yield "section", no_section
    if no_year := year_objection(settings, year):
        yield "year", no_year
    if no_section:
        return
    position = network.section_ids.get_loc(section)
    if not np.isnan(cables.fixed_rate[position]):
        yield "section", f'"{section}" has a fixed fault rate, so it takes no works. Remove the work.'
    elif not cables.permitted[position, ACTIONS.index(action)]:
        yield "action", f'the actions column of section "{section}" rules out "{action}". Change one of them.'
    if not no_year and network.states[settings.plan_year(year) - 1, position] == ABSENT:
        when = settings.year_name(settings.plan_year(year))
        yield "year", f'section "{section}" is not in service in {when}. Choose another year.'


def limit_objections(network: Network, settings: Settings) -> Iterator[tuple[str, str]]:
    """The key and the reason, for each committed work or no-dig year that does not fit the network."""
    limits, cables = settings.limits, cables_of(network, settings)
    if (limits.start_year or 1) > 1000 and settings.first_year is None:
        yield "limits.start_year", f"{limits.start_year} {NEEDS_FIRST_YEAR}"
    closed = set()
    for number, entry in enumerate(limits.no_dig, 1):
        if objection := section_objection(network, entry.section):
            yield f"limits.no_dig.{number}.section", objection
        if settings.first_year is None and any(year > 1000 for year in entry.years):
            yield f"limits.no_dig.{number}.years", f"{max(entry.years)} {NEEDS_FIRST_YEAR}"
        closed |= {(entry.section, settings.plan_year(year)) for year in entry.years}
    seen = set()
    for number, work in enumerate(limits.committed, 1):
        key = f"limits.committed.{number}"
        for column, objection in work_objections(network, settings, cables, work.section, work.action, work.year):
            yield f"{key}.{column}", objection
        if work.section in seen:
            yield key, f'section "{work.section}" is committed twice, but gets one action at most. Keep one.'
        if (work.section, settings.plan_year(work.year)) in closed:
            yield key, f'section "{work.section}" is committed in one of its no_dig years. Move one of them.'
        seen.add(work.section)
