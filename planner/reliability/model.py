"""A study's fault rates, impacts and prices as arrays: all that is needed to evaluate a plan's codes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, cached_per_object, fingerprint
from planner.reliability.codes import NO_WORK, Coding
from planner.reliability.impact import impact_table
from planner.reliability.prices import NetworkPrices, Prices, network_prices_of, price_levels, prices_of
from planner.reliability.record import idle_faults_of, record_key
from planner.reliability.slipping import scheduled_switchgear
from planner.study.actions import REPLACE
from planner.study.cables import Cables
from planner.study.catalogue import read_at
from planner.study.curves import curves_of, failure_rate
from planner.study.declaring import Stage
from planner.study.history import external_rates
from planner.study.projects import Projects
from planner.study.questions import questions_before_any_figure, raise_if_unanswered
from planner.study.settings import Settings
from planner.study.study import Study
from planner.study.topology import ABSENT

_TIMES_TO_REPLACE = 4


@dataclass(frozen=True, eq=False)
class Model(Coding):
    key: str
    cables: Cables
    projects: Projects
    prices: Prices
    network_prices: NetworkPrices  # of the scheduled network works, which every plan has
    impact: FloatArray  # [section, year, index]
    other_causes: FloatArray  # [index]: what each year has beside the faults of the sections
    in_service: BoolArray  # [section, year]
    idle_faults: FloatArray  # [section, year]: faults per year if nothing is done
    renewed_rate: FloatArray  # [cable type, action, years since the work]: per unit length, with the external rate
    discount: FloatArray  # [year]: the present value of 1 in the money of year 1
    cash_discount: FloatArray  # [year]: that of 1 in that year's cash
    second_work_codes: IntArray  # the pairs of an injection and a replacement that are on offer

    def no_works(self) -> IntArray:
        return np.full(len(self.impact), NO_WORK, np.int16)

    def fault_change(self, sections: IntArray, actions: Any, year_indices: Any) -> FloatArray:
        """Return the change in faults per year [work, year] that each work brings, as its section's only one."""
        age = np.arange(self.years) - np.reshape(year_indices, (-1, 1))
        type_numbers = self.cables.type_number[sections, None]
        renewed = self.renewed_rate[type_numbers, np.reshape(actions, (-1, 1)), np.maximum(age, 0)]
        change = renewed * self.cables.length[sections, None] - self.idle_faults[sections]
        return np.asarray(change * ((age >= 0) & self.in_service[sections]))

    def fault_change_of(self, sections: IntArray, codes: Any) -> FloatArray:
        """Return the change in faults per year [section, year] that all works of each section's code bring."""
        codes = np.broadcast_to(codes, len(sections))
        change = self.fault_change(sections, *self.decode(codes)) * (codes != NO_WORK)[:, None]
        twice = np.flatnonzero((second_years := self.second_year(codes)) < self.years)
        replaced = self.fault_change(sections[twice], REPLACE.number, second_years[twice])
        change[twice] = np.where(np.arange(self.years) >= second_years[twice, None], replaced, change[twice])
        return np.asarray(change)

    def fault_change_by_work(self, codes: IntArray) -> FloatArray:
        """Return the change in faults [work, year], in the order of `works`. A second work gets only what it adds."""
        firsts, seconds = np.flatnonzero(codes), np.flatnonzero(self.second_year(codes) < self.years)
        of_firsts = self.fault_change(firsts, *self.decode(codes[firsts]))
        of_seconds = self.fault_change_of(seconds, codes[seconds]) - of_firsts[firsts.searchsorted(seconds)]
        return np.vstack([of_firsts, of_seconds])

    def fault_changes_by_year(self, sections: IntArray, action: int) -> FloatArray:
        """Return the change in faults for one action done in any year, as [section, year of the work, year]."""
        age = np.arange(self.years) - np.arange(self.years)[:, None]
        changes = self.renewed_rate[:, action, np.maximum(age, 0)].take(self.cables.type_number[sections], axis=0)
        changes *= self.cables.length[sections, None, None]
        changes -= self.idle_faults[sections, None]
        changes *= (age >= 0) & self.in_service[sections, None]
        return changes

    def index_change(self, projects: IntArray, codes: Any) -> FloatArray:
        """Return the change in the indices that each project's code brings, as [project, year, index]."""
        sections = self.projects.sections_of(projects)
        faults = self.fault_change_of(sections, self.projects.for_each_section(projects, codes))
        return np.asarray(self.projects.combined(projects, faults[:, :, None] * self.impact[sections]))

    def faults(self, codes: IntArray) -> FloatArray:
        """Return the faults per year under a plan, as [section, year]."""
        sections, faults = np.flatnonzero(codes), self.idle_faults.copy()
        faults[sections] += self.fault_change_of(sections, codes[sections])
        return faults


def model_of(study: Study) -> Model:
    """Return the study's model. Raises InputError while a question that changes its figures is open."""
    raise_if_unanswered(questions_before_any_figure(study))
    return MEMORY.remember(_key(study), lambda: _build(study))


@cached_per_object
def _key(study: Study) -> str:
    read = read_at(study.settings, Stage.AGING, Stage.IMPACT, Stage.WORKS), study.settings.costs.automate
    return fingerprint("model", study.projects.key, scheduled_switchgear(study).key, record_key(study), read)


def _build(study: Study) -> Model:
    settings, cables = study.settings, study.cables
    curves, projects = curves_of(settings), study.projects
    year = np.arange(1.0, settings.years + 1)
    in_service = np.ascontiguousarray(study.network.states.T != ABSENT)
    external_rate = external_rates(study.fault_log, settings)
    replacement_curve = (
        settings.cable_types[settings.replacement_type].aging if settings.replacement_type is not None else None
    )
    renewed = [
        [failure_rate(year - 1, replacement_curve or curve), failure_rate(year - 1, curve, True)] for curve in curves
    ]
    impact = impact_table(scheduled_switchgear(study), settings)
    discount = (1 + settings.discount_rate) ** -year
    prices, renewed_rate = prices_of(cables, projects, settings), np.array(renewed) + external_rate[:, None, None]
    network_prices = network_prices_of(scheduled_switchgear(study), settings)
    return Model(
        settings.years,
        _key(study),
        cables,
        projects,
        prices,
        network_prices,
        impact,
        np.array(settings.other_causes.of_indices),
        in_service,
        idle_faults_of(study),
        renewed_rate,
        discount,
        discount / price_levels(settings),
        _second_work_codes(settings),
    )


def _second_work_codes(settings: Settings) -> IntArray:
    """Return the codes that replace a cable as its injection's life ends, or at one of a few later times.

    Without those, the injections that fill one year's budget would all fall due for replacing in one later year.
    """
    life_years = math.ceil(settings.life.rejuvenate) if settings.life else settings.years
    step = max(1, math.ceil((settings.years - life_years) / _TIMES_TO_REPLACE))
    coding, years = Coding(settings.years), range(settings.years)
    codes = [coding.code_of_both(year, later) for year in years for later in years[year + life_years :: step]]
    return np.array(codes, int)
