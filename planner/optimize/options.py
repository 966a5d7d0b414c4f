"""The horizon as a multiple-choice knapsack: each section picks one option, and the options' effects add up."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.limits import Limits, limits_of, within
from planner.reliability.evaluator import price
from planner.reliability.model import Model, model_of
from planner.study.settings import ACTIONS, INDICES
from planner.study.study import Study

_SECTIONS_AT_A_TIME = 4096  # keeps the scratch arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class Options:
    """Options stand in runs, one run for each section that has a choice, cheapest first from "no work".

    A *measure* is a figure of a plan: the four criteria, then each capped yearly figure year by year.
    A *pick* is an array with the position of one option from each run.
    """

    key: str
    section: IntArray
    code: IntArray
    criteria: FloatArray  # [option, criterion]: the change that the option brings
    yearly: Any  # the same for the yearly measures, as a sparse matrix
    base_codes: IntArray  # the committed works
    base: FloatArray  # [measure] with only those
    caps: FloatArray  # [measure]; none on the criteria
    capped: tuple[str, ...]  # the yearly figures, in the order of their measures

    @cached_property
    def starts(self) -> IntArray:
        """Where each run starts; as a pick, no work anywhere."""
        return np.flatnonzero(self.code == 0)

    @cached_property
    def run(self) -> IntArray:
        return np.cumsum(self.code == 0, dtype=np.int32) - 1

    @property
    def years(self) -> int:
        """Known only where a yearly figure is capped."""
        return (len(self.base) - 4) // len(self.capped)

    @cached_property
    def year_index(self) -> IntArray:
        """Each option's year, counted from 0; `years` for no work."""
        return np.where(self.code == 0, self.years, (self.code - 1) % self.years)

    def measures_of(self, quantity: str) -> IntArray:
        """The positions of a capped yearly figure among the measures, by year."""
        return 4 + self.years * self.capped.index(quantity) + np.arange(self.years)

    def effects(self, chosen: IntArray) -> FloatArray:
        """[chosen option, measure]"""
        criteria = self.criteria.take(chosen, axis=0)
        return np.hstack([criteria, self.yearly[chosen].toarray()]) if self.capped else criteria

    def measures(self, pick: IntArray) -> FloatArray:
        return np.asarray(self.base + self.effects(pick).sum(axis=0))

    def values(self, prices: FloatArray) -> FloatArray:
        """Each option's effects, priced by measure."""
        values = self.criteria @ prices[:4]
        return np.asarray(values + self.yearly @ prices[4:] if prices[4:].any() else values)

    def cheapest(self, values: FloatArray) -> tuple[IntArray, FloatArray]:
        """The pick of lowest value, and each run's lowest value. Ties go to the cheaper option."""
        if not len(values):
            return self.starts, values
        lowest = np.minimum.reduceat(values, self.starts)
        attained = np.flatnonzero(values == lowest[self.run])
        return attained[np.diff(self.run[attained], prepend=-1) > 0], lowest

    def codes(self, pick: IntArray) -> IntArray:
        codes = self.base_codes.copy()
        codes[self.section[pick]] = self.code[pick]
        return codes

    def pick(self, codes: IntArray) -> IntArray:
        """The pick of a plan, less any works that are not among the options."""
        pick = self.starts.copy()
        chosen = np.flatnonzero(codes[self.section] == self.code)
        pick[self.run[chosen]] = chosen
        return pick


def free_options(study: Study) -> Options:
    """Every work that is permitted and lowers an index in some year, whatever the limits."""
    model = model_of(study)
    key = fingerprint("options", model.key)

    def build() -> Options:
        blocks = np.array_split(np.arange(len(model.impact)), 1 + len(model.impact) // _SECTIONS_AT_A_TIME)
        section, code, criteria = map(np.concatenate, zip(*(_options_of(model, b) for b in blocks), strict=True))
        base = price(study, model.no_works())
        return Options(key, section, code, criteria, None, base.codes, base.criteria, np.full(4, np.inf), ())

    return MEMORY.remember(key, build)


def _options_of(model: Model, sections: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
    table = np.zeros((len(sections), 1 + len(ACTIONS) * model.years, 4))
    useful = np.zeros(table.shape[:2], bool)
    impact = model.impact[sections]
    matters = np.asarray(impact.any(axis=2))
    for action in range(len(ACTIONS)):
        changes = np.stack([model.fault_change(sections, action, year) for year in range(model.years)], axis=1)
        codes = slice(model.code(action, 0), model.code(action + 1, 0))
        table[:, codes, 0] = model.cables.price[sections, action, None] * model.discount
        table[:, codes, 1:] = changes @ impact
        possible = model.in_service[sections] & model.cables.permitted[sections, action, None]
        useful[:, codes] = possible & ((changes < 0) & matters[:, None]).any(axis=2)
    useful[:, 0] = useful.any(axis=1)
    by_cost = np.argsort(table[:, :, 0], axis=1, kind="stable")
    rows, places = np.nonzero(np.take_along_axis(useful, by_cost, axis=1))
    kept = by_cost[rows, places]
    return sections[rows].astype(np.int32), kept.astype(np.int16), table[rows, kept]


def section_options(study: Study) -> Options:
    """The options that committed works and closed years leave. The sections are still independent."""
    free, limits = free_options(study), limits_of(study)
    if not limits.restricts_sections:
        return free
    key = fingerprint(free.key, limits.committed, limits.open_for_work)

    def build() -> Options:
        allowed = limits.open_for_work[free.section, (free.code - 1) % study.settings.years]
        base = price(study, limits.committed)
        return replace(_only(free, allowed), key=key, base_codes=base.codes, base=base.criteria)

    return MEMORY.remember(key, build)


def limited_options(study: Study) -> Options:
    """The same options, with the yearly measures that tie the sections together."""
    options, limits = section_options(study), limits_of(study)
    if not limits.caps:
        return options
    key = fingerprint(options.key, limits.key)
    return MEMORY.remember(key, lambda: _with_yearly(study, options, limits, key))


def _with_yearly(study: Study, options: Options, limits: Limits, key: str) -> Options:
    model, base = model_of(study), price(study, limits.committed)
    actions, year_indices = model.decode(options.code)
    amounts = {
        "spend": model.cables.price[options.section, actions],
        "length": model.cables.length[options.section],
    }
    fits = np.ones(len(actions), bool)
    for quantity in amounts.keys() & limits.caps.keys():
        fits &= within(amounts[quantity] + base.yearly[quantity][year_indices], limits.caps[quantity][year_indices])
    options = _only(options, fits)
    blocks = np.array_split(np.arange(len(options.code)), 1 + len(options.code) // (16 * _SECTIONS_AT_A_TIME))
    yearly = [
        sparse.csr_array(yearly_effects(model, options.section[block], options.code[block], tuple(limits.caps)))
        for block in blocks
    ]
    return replace(
        options,
        key=key,
        yearly=sparse.vstack(yearly, format="csr"),
        base=np.concatenate([options.base, *(base.yearly[quantity] for quantity in limits.caps)]),
        caps=np.concatenate([options.caps, *limits.caps.values()]),
        capped=tuple(limits.caps),
    )


def yearly_effects(model: Model, sections: IntArray, codes: IntArray, quantities: tuple[str, ...]) -> FloatArray:
    """[work, quantity × year]: what each work adds to the yearly figures."""
    actions, year_indices = model.decode(codes)
    in_its_year = year_indices[:, None] == np.arange(model.years)
    effects = [np.zeros((len(codes), 0))]
    for quantity in quantities:
        if quantity == "spend":
            effects.append(in_its_year * model.cables.price[sections, actions, None])
        elif quantity == "length":
            effects.append(in_its_year * model.cables.length[sections, None])
        else:
            impact = model.impact[sections, :, INDICES.index(quantity)]
            effects.append(model.fault_change(sections, actions, year_indices) * impact)
    return np.asarray(np.hstack(effects) * (codes != 0)[:, None])


def _only(options: Options, allowed: BoolArray) -> Options:
    """Keep the allowed works, and "no work" wherever one of them is left."""
    works = allowed & (options.code != 0)
    has_choice = np.bincount(options.run[works], minlength=len(options.starts)) > 0
    kept = works | ((options.code == 0) & has_choice[options.run])
    return replace(options, section=options.section[kept], code=options.code[kept], criteria=options.criteria[kept])
