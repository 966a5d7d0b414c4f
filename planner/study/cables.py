"""The data of each section as arrays, from the tables and the settings: length, age, prices and permitted works."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.study.actions import ACTION_NAMES, ACTIONS, REJUVENATE
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.families import FAMILIES, family_named
from planner.study.grades import ACT, GRADES, UNGRADED
from planner.study.network import Network, plan_years
from planner.study.settings import KM_PER_UNIT, Settings
from planner.study.tables import Table


@dataclass(frozen=True, eq=False)
class Cables:
    key: str
    length: FloatArray  # in the study's length_unit
    age: FloatArray  # just before year 1, so negative if built later; NaN with a fixed rate
    age_is_default: BoolArray
    fixed_rate: FloatArray  # faults per year; NaN for cable that ages
    type_number: IntArray  # 0 for the study's own values, then cable_types in order
    price: FloatArray  # [section, action], undiscounted; NaN where a permitted work has none
    permitted: BoolArray  # [section, action]
    condition: FloatArray  # multiplies the present cable's age curve
    street_works_year: FloatArray  # a plan year; NaN where there is none
    years_since_injection: FloatArray  # just before year 1; NaN for cable that was never injected
    grade: IntArray  # of its test; UNGRADED where it has none since it was laid or injected
    has_stated_condition: BoolArray

    @property
    def follows_its_grade(self) -> BoolArray:
        """Whether each cable's condition comes from its test grade. A stated condition factor overrides the grade."""
        return np.asarray((self.grade != UNGRADED) & ~self.has_stated_condition)

    @property
    def is_rejuvenated(self) -> BoolArray:
        return np.asarray(~np.isnan(self.years_since_injection))

    @property
    def curve_age(self) -> FloatArray:
        """The age on the curve that the cable follows, just before year 1."""
        return np.where(self.is_rejuvenated, self.years_since_injection, self.age)


def cables_of(network: Network, settings: Settings) -> Cables:
    key = fingerprint("cables", network.key, read_at(settings, Stage.CABLES))
    return MEMORY.remember(key, lambda: _build(key, network, settings))


def lengths_in(table: Table, unit: str) -> FloatArray:
    column = table.length_column
    units_per_cell = KM_PER_UNIT[column.removeprefix("length_")] / KM_PER_UNIT[unit]
    return np.asarray(np.nan_to_num(table.numbers(column)) * units_per_cell)


def type_numbers(table: Table, settings: Settings) -> IntArray:
    """Return each row's `Cables.type_number`, from its `cable_type`. An unknown name gives 0."""
    numbers = {name: number for number, name in enumerate(settings.cable_types, 1)}
    rows, names = pd.factorize(table.texts("cable_type"))
    return np.array([numbers.get(name) or numbers.get(family_named(name) or "", 0) for name in names], int)[rows]


def _permitted(sections: Table, type_number: IntArray, settings: Settings) -> BoolArray:
    """Return the permitted works as [section, action], from the column `actions`, or else from the settings."""
    by_family = ["both" if FAMILIES[family].can_be_injected else "replace" for family in settings.families]
    default = np.array(by_family)[type_number] if settings.default_actions == "family" else settings.default_actions
    actions = np.where(sections.texts("actions") == "", default, sections.texts("actions"))
    return np.column_stack([(actions == "both") | (actions == action) for action in ACTION_NAMES])


def _grades(sections: Table, curve_age: FloatArray, first_year: int | None) -> IntArray:
    """Return each section's grade. A test from no later than the year of laying or injecting is of the old cable."""
    grades = pd.Index(GRADES).get_indexer(sections.texts("test_grade"))
    is_outdated = curve_age + plan_years(sections.numbers("test_year"), first_year) < 1
    return np.where(is_outdated | np.isnan(curve_age), UNGRADED, grades)


def _build(key: str, network: Network, settings: Settings) -> Cables:
    sections = network.sections
    length = lengths_in(sections, settings.length_unit)

    fixed_rate = sections.numbers("fixed_faults_per_year")
    is_aging = np.isnan(fixed_rate)
    age = sections.numbers("age")
    for built in (
        plan_years(sections.numbers("install_year"), settings.first_year),
        network.section_from_year,
    ):
        age = np.where(np.isnan(age), -built, age)
    age_is_default = np.isnan(age) & is_aging
    age = np.where(is_aging, np.where(age_is_default, settings.default_age or 0.0, age), np.nan)

    since_injection = np.where(is_aging, -plan_years(sections.numbers("rejuvenated_year"), settings.first_year), np.nan)
    age_if_known = np.where(age_is_default, np.inf, age)
    grade = _grades(sections, np.where(np.isnan(since_injection), age_if_known, since_injection), settings.first_year)

    type_number = type_numbers(sections, settings)
    costs = [settings.costs, *(cable_type.costs for cable_type in settings.cable_types.values())]
    unit_price = np.array([[prices.of(action) for action in ACTIONS] for prices in costs], float)
    section_price = np.column_stack([sections.numbers(f"{action}_cost") for action in ACTION_NAMES])
    permitted = _permitted(sections, type_number, settings) & is_aging[:, None]
    permitted[:, REJUVENATE.number] &= np.isnan(since_injection)
    permitted[:, REJUVENATE.number] &= (grade != ACT) | (sections.texts("actions") != "")
    price = np.where(np.isnan(section_price), unit_price[type_number] * length[:, None], section_price)
    price[np.isnan(price) & ~permitted] = 0
    street_works_year = plan_years(sections.numbers("street_works_year"), settings.first_year)
    condition = np.nan_to_num(sections.numbers("condition_factor"), nan=1)
    return Cables(
        key,
        length,
        age,
        age_is_default,
        fixed_rate,
        type_number,
        price,
        permitted,
        condition,
        street_works_year,
        since_injection,
        grade,
        ~np.isnan(sections.numbers("condition_factor")),
    )
