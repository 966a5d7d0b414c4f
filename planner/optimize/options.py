"""The horizon as a multiple-choice knapsack: each project takes one option, and the options' effects add up."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from planner.arrays import BoolArray, FloatArray, IntArray, dot, ranges
from planner.reliability.codes import NO_WORK, Coding
from planner.reliability.criteria import CRITERIA_PART, INDEX_PART, PRESENT_VALUE
from planner.study.projects import Projects

YEARLY_PART = slice(PRESENT_VALUE + 1, None)  # of an array [..., measure]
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
