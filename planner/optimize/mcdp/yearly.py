"""The paper's yearly MILP (eq. 16-28), in PuLP.

A state does not say when its works were done, so the yearly model takes renewed cable to be as new.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pulp

from planner.arrays import BoolArray, FloatArray
from planner.memo import fingerprint
from planner.optimize.limits import limits_of
from planner.optimize.mcdp.states import NO_WORKS, Works, state_of
from planner.optimize.options import section_options
from planner.optimize.run import Run
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED, Outcome, solve, weighted_sum
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import NO_WORK, model_of
from planner.study.settings import ACTIONS, INDICES
from planner.study.study import Study

RELATIVE_GAP = 1e-4
_ROW_SCALE = 1e3
_SMALL_MODEL = 400  # variables; such a solve ends sooner than a user could stop it


@dataclass(frozen=True, eq=False)
class YearModel:
    works: Works
    gain: FloatArray  # [work, index]: how far the work lowers this year's index
    idle: FloatArray  # this year's indices with only the committed works
    possible: BoolArray  # [work]: it can be done in this year
    crew_length: float  # left after the committed works

    @cached_property
    def key(self) -> str:
        works = self.works
        return fingerprint(
            "year",
            works.section,
            works.price,
            works.length,
            self.gain,
            self.idle,
            self.possible,
            self.crew_length,
        )

    def indices(self, state: int) -> FloatArray:
        return np.asarray(self.idle - self.gain[self.works.members(state)].sum(axis=0))


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    state: int | None  # the earlier works and the new ones


def year_models(study: Study) -> list[YearModel]:
    model, limits, options = model_of(study), limits_of(study), section_options(study)
    is_work = options.code != NO_WORK
    actions, _ = model.decode(options.code[is_work])
    distinct_works = np.unique(len(ACTIONS) * options.section[is_work] + actions)
    section, action = np.divmod(distinct_works, len(ACTIONS))
    works = Works(section, action, model.cables.price[section, action], model.cables.length[section])
    faults_as_new = model.renewed_rate[model.cables.type_number[section], action, 0] * works.length
    base = evaluation_of(study, limits.committed).yearly
    crew_length = np.maximum(limits.cap("length") - base["length"], 0)
    return [
        YearModel(
            works,
            (model.idle_faults[section, year] - faults_as_new)[:, None] * model.impact[section, year],
            np.array([base[index][year] for index in INDICES]),
            limits.open_for_work[section, year],
            float(crew_length[year]),
        )
        for year in range(model.years)
    ]


class YearlyMilp:
    """One binary for each work that can be added to `state` and that lowers one of the `indices`."""

    def __init__(self, year: YearModel, state: int, indices: BoolArray) -> None:
        self.year, self.state, works = year, state, year.works
        untouched = ~np.isin(works.section, works.section[works.members(state)])
        self.candidates = np.flatnonzero(year.possible & untouched & (year.gain[:, indices] > 0).any(axis=1))
        self.problem = pulp.LpProblem("year", pulp.LpMinimize)
        self.chosen = [self.problem.add_variable(f"z{n:07}", cat="Binary") for n in range(len(self.candidates))]
        self.add_one_action_rows()
        self.add_limit_row("crew_length", works.length, year.crew_length)

    def add_one_action_rows(self) -> None:
        """Eq. 20: replace or rejuvenate, not both."""
        by_section = defaultdict(list)
        for section, variable in zip(self.year.works.section[self.candidates].tolist(), self.chosen, strict=True):
            by_section[section].append(variable)
        for section, variables in by_section.items():
            if len(variables) > 1:
                self.problem += weighted_sum(variables, (1, 1)) <= 1, f"one_action_{section}"

    def add_target_rows(self, targets: FloatArray) -> None:
        """Eq. 21-23, with the indices of eq. 19 and 24-26. An infinite target has no row."""
        needed = self.year.indices(self.state) - targets
        for index in np.flatnonzero(needed > 0):
            unit = self.year.idle[index] / _ROW_SCALE
            gain = self._sum(self.year.gain[:, index] / unit)
            self.problem += gain >= needed[index] / unit, f"target_{INDICES[index]}"

    def add_limit_row(self, name: str, amounts: FloatArray, limit: float) -> None:
        """Eq. 28 for money, and the same for the length that crews can do."""
        if limit < (total := amounts[self.candidates].sum()):
            unit = (limit or total) / _ROW_SCALE
            self.problem += self._sum(amounts / unit) <= limit / unit, name

    def minimise(self, amounts: FloatArray, seconds: float, run: Run) -> Answer:
        """With prices for `amounts` this is eq. 16-18."""
        self.problem.setObjective(self._sum(amounts * _ROW_SCALE / (np.abs(amounts).max() or 1)))
        small = len(self.chosen) <= _SMALL_MODEL
        solution = solve(
            self.problem,
            self.chosen,
            seconds=seconds,
            relative_gap=RELATIVE_GAP,
            interrupted=None if small else run.stop.is_set,
            # In between, HiGHS's heuristics pay off and its presolve is still quick.
            plain_search=small or len(self.chosen) > 2 * MOST_VARIABLES_PRESOLVED,
        )
        if solution.values is None:
            return Answer(solution.outcome, None)
        added = np.zeros(len(amounts), bool)
        added[self.candidates[solution.values > 0.5]] = True
        return Answer(solution.outcome, self.state | state_of(added))

    def _sum(self, amounts: FloatArray) -> Any:
        return weighted_sum(self.chosen, amounts[self.candidates].tolist())


def cheapest_works(year: YearModel, state: int, targets: FloatArray, seconds: float, run: Run) -> Answer:
    """The least new spending that meets the targets.

    The budget (eq. 28) can only rule this optimum in or out, so the caller checks it, and the answer holds
    for every budget.
    """
    milp = YearlyMilp(year, state, year.indices(state) > targets)
    if not len(milp.candidates):
        return Answer(Outcome.INFEASIBLE, None)
    milp.add_target_rows(targets)
    return milp.minimise(year.works.price, seconds, run)


def best_works_outright(year: YearModel, index: int) -> BoolArray:
    """Each section's work of greatest gain: the lowest index there is, if money and crews allow it."""
    gain = year.gain[:, index] * year.possible
    by_gain = np.lexsort((year.works.price, -gain, year.works.section))
    members = np.zeros(len(gain), bool)
    is_first_of_its_section = np.diff(year.works.section[by_gain], prepend=-1) > 0
    members[by_gain[is_first_of_its_section]] = True
    return members & (gain > 0)


def most_reliable_works(year: YearModel, index: int, budget: float, seconds: float, run: Run) -> Answer:
    """The works behind `min` in eq. 21-23: the same model, minimising one index from the untouched network."""
    milp = YearlyMilp(year, NO_WORKS, np.arange(len(INDICES)) == index)
    milp.add_limit_row("budget", year.works.price, budget)
    return milp.minimise(-year.gain[:, index], seconds, run)
