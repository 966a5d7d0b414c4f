"""The horizon as a multiple-choice knapsack: each project takes one option, and the options' effects add up."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from planner.arrays import BoolArray, FloatArray, IntArray, dot, ranges
from planner.memo import MEMORY, fingerprint
from planner.optimize.limits import LimitArrays, limits_of, within
from planner.reliability.codes import NO_WORK, Coding
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation, evaluation_of, no_cable_works
from planner.reliability.model import Model, model_of
from planner.study.actions import ACTIONS, REJUVENATE, REPLACE
from planner.study.projects import Projects
from planner.study.questions import questions_before_a_plan, raise_if_unanswered
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR

YEARLY_PART = slice(PRESENT_VALUE + 1, None)  # of an array [..., measure]
_PROJECTS_AT_A_TIME = 4096  # keeps the scratch arrays in the processor's cache
_OPTIONS_AT_A_TIME = 65_536
_MOST_DENSE_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Options:
    """All projects' options, in one *group* for each project that has a choice, cheapest first from "no work".

    A *solution* is a plan as an array [group] of the options that it takes.
    A *measure* is a figure of a plan: the four criteria, the present value of its cash, then each capped yearly figure
    year by year. A *cap* is an upper bound on a measure.
    """

    key: str
    projects: Projects
    project: IntArray  # [option]
    code: IntArray  # [option]
    criteria: FloatArray  # [option, criterion]: the change that the option brings
    present_value: FloatArray  # [option]
    yearly: Any  # [option, yearly measure]: the same, as a sparse matrix; None if nothing is capped
    base_codes: IntArray  # [section]: the committed works
    base: FloatArray  # [measure]: with only those
    caps: FloatArray  # [measure]: infinite but for the yearly ones
    capped: tuple[str, ...]  # the yearly figures, in the order of their measures
    retirements: tuple[str, ...] = ()  # those of them that are cable left to retire

    def __len__(self) -> int:
        return len(self.code)

    @cached_property
    def starts(self) -> IntArray:
        """The first option of each group. As a solution, it is no work anywhere."""
        return np.flatnonzero(self.code == NO_WORK)

    @cached_property
    def group(self) -> IntArray:
        """The group of each option."""
        return np.cumsum(self.code == NO_WORK, dtype=np.int32) - 1

    @property
    def years(self) -> int:
        """The number of plan years. It is known only where a yearly figure is capped."""
        return len(self.base[YEARLY_PART]) // len(self.capped)

    @cached_property
    def year_index(self) -> IntArray:
        """The year of each option's first work, counted from 0; `years` for no work."""
        return np.where(self.code == NO_WORK, self.years, Coding(self.years).decode(self.code)[1])

    def measures_of(self, quantity: str) -> IntArray:
        """Return the positions [year] of a capped yearly figure among the measures."""
        return YEARLY_PART.start + self.years * self.capped.index(quantity) + np.arange(self.years)

    def caps_with(self, budget: float, index_sums: Any = np.inf) -> FloatArray:
        """Return the caps [measure]: the yearly ones, with this total budget and these on the summed indices."""
        caps = self.caps.copy()
        caps[PRESENT_VALUE], caps[INDEX_PART] = budget, index_sums
        return caps

    def effects(self, chosen: IntArray) -> FloatArray:
        """Return what each chosen option adds to each measure, as [chosen option, measure]."""
        if (table := self._all_effects) is not None:
            return table.take(chosen, axis=0)
        return self._effects_of(chosen)

    def _effects_of(self, chosen: IntArray) -> FloatArray:
        effects = np.zeros((len(chosen), len(self.base)))
        effects[:, CRITERIA_PART] = self.criteria.take(chosen, axis=0)
        effects[:, PRESENT_VALUE] = self.present_value[chosen]
        if self.capped:  # This is several times quicker than SciPy's own way to pick rows.
            firsts = self.yearly.indptr[chosen]
            counts = self.yearly.indptr[chosen + 1] - firsts
            entries, rows = ranges(firsts, counts), np.repeat(np.arange(len(chosen)), counts)
            effects[rows, YEARLY_PART.start + self.yearly.indices[entries]] = self.yearly.data[entries]
        return effects

    @cached_property
    def _all_effects(self) -> FloatArray | None:
        """The dense table of all effects, or None if it is too large. Taking rows of a sparse matrix is slow."""
        is_small = len(self) * len(self.base) <= _MOST_DENSE_CELLS
        return self._effects_of(np.arange(len(self))) if is_small else None

    def measures(self, solution: IntArray) -> FloatArray:
        return np.asarray(self.base + self.effects(solution).sum(axis=0))

    def measures_of_many(self, solutions: IntArray) -> FloatArray:
        """Return the measures [solution, measure] of several solutions [solution, group]."""
        row_starts = np.arange(len(solutions) + 1) * solutions.shape[1]
        chosen = sparse.csr_array(
            (np.ones(solutions.size), solutions.ravel(), row_starts), shape=(len(solutions), len(self))
        )
        yearly = [(chosen @ self.yearly).toarray()] if self.capped else []
        return np.asarray(self.base + np.column_stack([chosen @ self.criteria, chosen @ self.present_value, *yearly]))

    def criteria_of(self, solution: IntArray) -> FloatArray:
        return self.measures(solution)[CRITERIA_PART]

    def values(self, coefficients: FloatArray) -> FloatArray:
        """Return for each option the sum of its effects times these coefficients [measure]."""
        values = dot(self.criteria, coefficients[CRITERIA_PART])
        if coefficients[PRESENT_VALUE]:
            values += self.present_value * coefficients[PRESENT_VALUE]
        if coefficients[YEARLY_PART].any():
            values = values + self.yearly @ coefficients[YEARLY_PART]
        return np.asarray(values)

    def lowest(self, values: FloatArray) -> tuple[IntArray, FloatArray]:
        """Return the solution of lowest value, and each group's lowest value. Ties go to the cheaper option."""
        if not len(values):
            return self.starts, values
        lowest = np.minimum.reduceat(values, self.starts)
        attained = np.flatnonzero(values == lowest[self.group])
        is_first_of_its_group = np.diff(self.group[attained], prepend=-1) > 0
        return attained[is_first_of_its_group], lowest

    def codes(self, solution: IntArray) -> IntArray:
        """Return the code of each section in a solution, with the committed works."""
        codes, chosen = self.base_codes.copy(), self.project[solution]
        codes[self.projects.sections_of(chosen)] = self.projects.for_each_section(chosen, self.code[solution])
        return codes

    def solution(self, codes: IntArray) -> IntArray:
        """Return the solution for a plan's codes, less any works that are no options or that split a project."""
        lowest, highest = (self.projects.of_all(codes, how) for how in (np.minimum, np.maximum))
        solution = self.starts.copy()
        chosen = np.flatnonzero(np.where(lowest == highest, lowest, NO_WORK)[self.project] == self.code)
        solution[self.group[chosen]] = chosen
        return solution

    def only(self, kept: BoolArray | IntArray) -> "Options":
        """Return only these options. `yearly` is not filtered, so the caller must set it if it needs it."""
        return replace(
            self,
            project=self.project[kept],
            code=self.code[kept],
            criteria=self.criteria[kept],
            present_value=self.present_value[kept],
        )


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
