"""Listing a study's options: every work that helps, and then those that its limits leave open."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from planner.arrays import BoolArray, FloatArray, IntArray, dot
from planner.memo import MEMORY, fingerprint
from planner.optimize.limits import LimitArrays, limits_of, within
from planner.optimize.options import YEARLY_PART, Options
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST, INDEX_PART
from planner.reliability.evaluator import Evaluation, evaluation_of, no_cable_works
from planner.reliability.model import Model, model_of
from planner.study.actions import ACTIONS, REJUVENATE, REPLACE
from planner.study.questions import questions_before_a_plan, raise_if_unanswered
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR

_PROJECTS_AT_A_TIME = 4096  # keeps the scratch arrays in the processor's cache
_OPTIONS_AT_A_TIME = 65_536


def free_options(
    study: Study,
    for_repairs: bool = False,
    wanted: IntArray | None = None,
    model: Model | None = None,
    retiring: BoolArray | None = None,
) -> Options:
    """Return an option for every work that is permitted and lowers an index in some year, whatever the limits.

    `for_repairs` adds those that only save repairs: their section's faults interrupt nobody. `wanted` are a plan's
    codes, whose works are added whether they help or not. So are the replacements of the sections marked `retiring`.
    `model` replaces the study's.
    """
    raise_if_unanswered(questions_before_a_plan(study))
    model = model or model_of(study)
    key = fingerprint("options", model.key, for_repairs, wanted, retiring)

    def build() -> Options:
        blocks = _blocks(len(model.projects), _PROJECTS_AT_A_TIME)
        parts = [_options_of(model, projects, for_repairs, wanted, retiring) for projects in blocks]
        project, code, criteria, present_value = map(np.concatenate, zip(*parts, strict=True))
        idle = no_cable_works(study)
        base, no_caps = _totals(idle), np.full(YEARLY_PART.start, np.inf)
        return Options(key, model.projects, project, code, criteria, present_value, None, idle.codes, base, no_caps, ())

    return MEMORY.remember(key, build)


def _blocks(total: int, size: int) -> list[IntArray]:
    return np.array_split(np.arange(total), 1 + total // size)


def _totals(plan: Evaluation) -> FloatArray:
    """Return the measures that are not yearly."""
    return np.append(plan.criteria, plan.cost)


def _options_of(
    model: Model, projects: IntArray, for_repairs: bool, wanted: IntArray | None, retiring: BoolArray | None
) -> tuple[Any, ...]:
    """Return the project, code, criteria and present value of each option of these projects."""
    single_codes = np.arange(1 + len(ACTIONS) * model.years)
    all_codes = np.union1d(single_codes, np.append(model.second_work_codes, NO_WORK if wanted is None else wanted))
    shape = (len(projects), len(all_codes))
    criteria, present_value, is_useful = np.zeros((*shape, len(CRITERIA))), np.zeros(shape), np.zeros(shape, bool)
    sections, combined = model.projects.sections_of(projects), partial(model.projects.combined, projects)
    impact = model.impact[sections]
    by_index = impact.swapaxes(1, 2).copy()  # [section, index, year]
    matters = np.asarray(impact.any(axis=2)) | for_repairs  # [section, year]
    for action in range(len(ACTIONS)):
        codes = slice(model.code(action, 0), model.code(action + 1, 0))
        fault_changes = model.fault_changes_by_year(sections, action)
        present_value[:, codes] = model.prices.of_project[projects, action] * model.cash_discount
        criteria[:, codes, COST] = present_value[:, codes] * model.prices.charged_share[action]
        criteria[:, codes, INDEX_PART] = combined(dot(fault_changes[:, :, None], by_index[:, None]))
        is_possible = model.in_service[sections] & model.cables.permitted[sections, action, None]
        is_worthwhile = ((fault_changes < 0) & matters[:, None]).any(axis=2)
        if wanted is not None:
            is_worthwhile |= wanted[sections, None] == np.arange(codes.start, codes.stop)
        if retiring is not None and action == REPLACE.number:
            is_worthwhile |= retiring[sections, None]
        is_useful[:, codes] = combined(is_possible, np.logical_and) & combined(is_worthwhile, np.logical_or)
    rows = np.flatnonzero(combined(model.cables.permitted[sections].all(axis=1), np.logical_and))
    for column, code in enumerate(all_codes[len(single_codes) :].tolist(), len(single_codes)):
        both = [model.code(*model.decode(code)), model.code(REPLACE.number, model.second_year(code))]
        present_value[rows, column] = present_value[:, both][rows].sum(axis=1)
        criteria[rows, column, COST] = criteria[:, both, COST][rows].sum(axis=1)
        second_work = _with_a_second_work(model, projects[rows], code, for_repairs, wanted, retiring)
        criteria[rows, column, INDEX_PART], is_useful[rows, column] = second_work
    is_useful[:, NO_WORK] = is_useful.any(axis=1)
    codes_by_cost = np.argsort(criteria[:, :, COST], axis=1, kind="stable")
    rows, places = np.nonzero(np.take_along_axis(is_useful, codes_by_cost, axis=1))
    kept = codes_by_cost[rows, places]
    kept_codes = all_codes[kept].astype(np.int16)
    return projects[rows].astype(np.int32), kept_codes, criteria[rows, kept], present_value[rows, kept]


def _with_a_second_work(
    model: Model, projects: IntArray, code: int, for_repairs: bool, wanted: IntArray | None, retiring: BoolArray | None
) -> tuple[FloatArray, BoolArray]:
    """Return for each project what an injection and a replacement do to the indices, and whether that is an option."""
    sections, combined = model.projects.sections_of(projects), partial(model.projects.combined, projects)
    (_, injected_in), replaced_in = model.decode(code), model.second_year(code)
    faults, impact = model.fault_change_of(sections, code), model.impact[sections]
    matters = impact.any(axis=2) | for_repairs
    injecting_helps = ((faults < 0) & matters)[:, :replaced_in].any(axis=1)
    replacing_helps = ((faults < model.fault_change(sections, REJUVENATE.number, injected_in)) & matters).any(axis=1)
    if retiring is not None:
        replacing_helps |= retiring[sections]
    is_worthwhile = combined(injecting_helps, np.logical_or) & combined(replacing_helps, np.logical_or)
    is_worthwhile &= code in model.second_work_codes
    if wanted is not None:
        is_worthwhile |= combined(wanted[sections] == code, np.logical_or)
    is_possible = combined(model.in_service[sections][:, [injected_in, replaced_in]].all(axis=1), np.logical_and)
    return combined(dot(faults[:, None], impact.swapaxes(1, 2))), is_possible & is_worthwhile


def project_options(study: Study, for_repairs: bool = False, wanted: IntArray | None = None) -> Options:
    """Return the options that committed works, no-dig years and the first year of works leave open."""
    lengths = [retirement.to_replace for retirement in study.retirements.values()]
    retiring = np.sum(lengths, axis=0) > 0 if lengths else None
    free, limits = free_options(study, for_repairs, wanted, retiring=retiring), limits_of(study)
    if not limits.restricts_projects:
        return free
    key = fingerprint(free.key, limits.committed, limits.open_for_work)

    def build() -> Options:
        positions, _, year_indices = model_of(study).works(free.code)
        allowed = _without(free, positions[~limits.open_for_work[free.project[positions], year_indices]])
        committed = evaluation_of(study, limits.committed)
        return replace(allowed, key=key, base_codes=committed.codes, base=_totals(committed))

    return MEMORY.remember(key, build)


def limited_options(study: Study, for_repairs: bool = False, wanted: IntArray | None = None) -> Options:
    """Return the `project_options` with the yearly measures and caps that couple the projects."""
    options, limits = project_options(study, for_repairs, wanted), limits_of(study)
    if not limits.caps:
        return options
    key = fingerprint(options.key, limits.key)
    return MEMORY.remember(key, lambda: _with_yearly(study, options, limits, key))


def _with_yearly(study: Study, options: Options, limits: LimitArrays, key: str) -> Options:
    """Return the options with their yearly effects, less those that exceed a year's limit alone or retire too late."""
    model, committed, capped = model_of(study), evaluation_of(study, limits.committed), tuple(limits.caps)
    positions, actions, year_indices = model.works(options.code)
    needs = resources_needed(model, options.project[positions], actions, year_indices)
    fits_alone = np.ones(len(positions), bool)
    for quantity in needs.keys() & capped:
        in_its_year = needs[quantity] + committed.yearly[quantity][year_indices]
        fits_alone &= within(in_its_year, limits.caps[quantity][year_indices])
    options = _without(options, np.append(positions[~fits_alone], _retiring_too_late(study, options)))
    effects = [
        sparse.csr_array(yearly_effects(study, options.project[block], options.code[block], capped))
        for block in _blocks(len(options), _OPTIONS_AT_A_TIME)
    ]
    return replace(
        options,
        key=key,
        yearly=sparse.vstack(effects, format="csr"),
        base=np.concatenate([options.base, *map(committed.by_year, capped)]),
        caps=np.concatenate([options.caps, *limits.caps.values()]),
        capped=capped,
        retirements=tuple(study.retirements),
    )


def _retiring_too_late(study: Study, options: Options) -> IntArray:
    """Return the positions of the options that leave a section in place after it is due."""
    model = model_of(study)
    last_year = np.full(len(study.projects.of_section), model.years)
    for retirement in study.retirements.values():
        last_year[retirement.is_due] = last_year[retirement.is_due].clip(max=retirement.due_index)
    of_projects = study.projects.of_all(last_year, np.minimum)
    return np.flatnonzero(model.replacement_year(options.code) > of_projects[options.project])


def resources_needed(model: Model, projects: IntArray, actions: Any, year_indices: Any) -> dict[str, FloatArray]:
    """Return the cash and the crews' length that each work takes in its year."""
    return {
        "spend": model.prices.of_project[projects, actions, year_indices],
        "length": model.projects.combined(projects, model.cables.length[model.projects.sections_of(projects)]),
    }


def yearly_effects(study: Study, projects: IntArray, codes: IntArray, quantities: tuple[str, ...]) -> FloatArray:
    """Return what the works of each project's code add to the yearly figures, as [project, quantity × year]."""
    model = model_of(study)
    positions, actions, year_indices = model.works(codes)
    by_quantity = {}
    for quantity, needed in resources_needed(model, projects[positions], actions, year_indices).items():
        by_quantity[quantity] = np.zeros((len(codes), model.years))
        by_quantity[quantity][positions, year_indices] = needed
    by_quantity[CASH_SO_FAR] = by_quantity["spend"].cumsum(axis=1)
    if set(quantities) & set(INDICES):
        changes = model.index_change(projects, codes)
        by_quantity |= {index: changes[:, :, number] for number, index in enumerate(INDICES)}
    for quantity, retirement in study.retirements.items():
        replaced_in = model.projects.for_each_section(projects, model.replacement_year(codes))
        retired = retirement.retired(model.projects.sections_of(projects), replaced_in)
        by_quantity[quantity] = np.zeros((len(codes), model.years))
        by_quantity[quantity][:, retirement.due_index] = -model.projects.combined(projects, retired)
    return np.hstack([np.zeros((len(codes), 0)), *(by_quantity[quantity] for quantity in quantities)])


def _without(options: Options, barred: IntArray) -> Options:
    """Leave out the options at these positions, and "no work" wherever no other is left."""
    allowed = np.bincount(barred, minlength=len(options)) == 0
    is_work = options.code != NO_WORK
    has_choice = np.bincount(options.group[allowed & is_work], minlength=len(options.starts)) > 0
    kept = np.where(is_work, allowed, has_choice[options.group])
    return options.only(kept)
