"""The paper's yearly MILP (eq. 16-28), in PuLP.

A state does not say when its works were done, so the yearly model takes renewed cable to be as new.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pulp

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import fingerprint
from planner.optimize.limits import limits_of
from planner.optimize.mcdp.plain_answer import unique_cheapest_set
from planner.optimize.mcdp.states import NO_WORKS, Works, state_of
from planner.optimize.open_options import project_options
from planner.optimize.run import Run
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED, Outcome, solve, weighted_sum
from planner.reliability.codes import NO_WORK
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from planner.study.actions import ACTIONS
from planner.study.settings import INDICES
from planner.study.study import Study

RELATIVE_GAP = 1e-4
_ROW_SCALE = 1e3
_SOLVER_LEEWAY = 1e-6  # of an index: more than HiGHS's tolerances let it miss a target by
_SMALL_MODEL = 400  # variables; such a solve ends sooner than a user could stop it


@dataclass(frozen=True, eq=False)
class YearModel:
    works: Works
    price: FloatArray  # [work]: cash
    net_price: FloatArray  # [work]: the part of that which the horizon is charged for
    gain: FloatArray  # [work, index]: how far the work lowers this year's index
    idle: FloatArray  # this year's indices with only the committed works
    possible: BoolArray  # [work]: it can be done in this year
    crew_length: float  # left after the committed works

    @cached_property
    def key(self) -> str:
        works = self.works
        return fingerprint(
            "year",
            works.project,
            self.price,
            self.net_price,
            works.length,
            self.gain,
            self.idle,
            self.possible,
            self.crew_length,
        )

    def indices(self, state: int) -> FloatArray:
        """Return this year's indices once the state's works are done."""
        return np.asarray(self.idle - self.gain[self.works.members(state)].sum(axis=0))

    def candidates(self, state: int, indices: BoolArray) -> IntArray:
        """Return the works that can be added to the state and that lower one of these indices."""
        project = self.works.project
        is_renewed = np.bincount(project, self.works.members(state)) > 0
        return np.flatnonzero(self.possible & ~is_renewed[project] & (self.gain[:, indices] > 0).any(axis=1))


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    state: int | None  # the earlier works and the new ones


def year_models(study: Study) -> list[YearModel]:
    model, limits, options = model_of(study), limits_of(study), project_options(study)
    is_work = (options.code != NO_WORK) & (model.second_year(options.code) == model.years)
    actions, _ = model.decode(options.code[is_work])
    distinct_works = np.unique(len(ACTIONS) * options.project[is_work] + actions)
    project, action = np.divmod(distinct_works, len(ACTIONS))
    works = Works(project, action, model.projects.of_all(model.cables.length)[project])
    base = evaluation_of(study, limits.committed).yearly
    crew_length = np.maximum(limits.cap("length") - base["length"], 0)
    return [
        YearModel(
            works,
            price := model.prices.of_project[project, action, year],
            price * model.prices.charged_share[action, year],
            -model.index_change(project, model.code(action, year))[:, year],
            np.array([base[index][year] for index in INDICES]),
            limits.open_for_work[project, year],
            float(crew_length[year]),
        )
        for year in range(model.years)
    ]


class YearlyMilp:
    """A MILP with one binary for each work that can be added to `state` and that lowers one of the `indices`."""

    def __init__(self, year: YearModel, state: int, indices: BoolArray) -> None:
        self.year, self.state, works = year, state, year.works
        self.candidates = year.candidates(state, indices)
        self.problem = pulp.LpProblem("year", pulp.LpMinimize)
        self.chosen = [self.problem.add_variable(f"z{n:07}", cat="Binary") for n in range(len(self.candidates))]
        self.add_one_action_rows()
        self.add_limit_row("crew_length", works.length, year.crew_length)

    def add_one_action_rows(self) -> None:
        """Add the rows that let a project be replaced or rejuvenated, but not both (eq. 20)."""
        by_project = defaultdict(list)
        for project, variable in zip(self.year.works.project[self.candidates].tolist(), self.chosen, strict=True):
            by_project[project].append(variable)
        for project, variables in by_project.items():
            if len(variables) > 1:
                self.problem += weighted_sum(variables, (1, 1)) <= 1, f"one_action_{project}"

    def add_target_rows(self, targets: FloatArray) -> None:
        """Add the index targets (eq. 21-23, with the indices of eq. 19 and 24-26). An infinite target has no row."""
        needed = self.year.indices(self.state) - targets
        for index in np.flatnonzero(needed > 0):
            unit = self.year.idle[index] / _ROW_SCALE
            gain = self._sum(self.year.gain[:, index] / unit)
            self.problem += gain >= needed[index] / unit, f"target_{INDICES[index]}"

    def add_limit_row(self, name: str, amounts: FloatArray, limit: float) -> None:
        """Add a limit on money (eq. 28) or on the length that crews can do, unless it cannot bind."""
        if limit < (total := amounts[self.candidates].sum()):
            unit = (limit or total) / _ROW_SCALE
            self.problem += self._sum(amounts / unit) <= limit / unit, name

    def minimise(self, amounts: FloatArray, seconds: float, run: Run) -> Answer:
        """Minimise the sum of the chosen works' `amounts`, and return the new state. With prices this is eq. 16-18."""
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


def cheapest_works(
    year: YearModel, state: int, targets: FloatArray, seconds: float, run: Run, budget: float = math.inf
) -> Answer:
    """Return the state with the new works of least net price that meet the targets.

    Without lives the budget (eq. 28) can only rule this optimum in or out. So the caller leaves it out and checks it
    afterwards, and the answer holds for every budget.
    """
    if added := _plain_answer(year, state, targets, budget):
        return Answer(Outcome.OPTIMAL, state | added)
    milp = YearlyMilp(year, state, year.indices(state) > targets)
    if not len(milp.candidates):
        return Answer(Outcome.INFEASIBLE, None)
    milp.add_target_rows(targets)
    milp.add_limit_row("budget", year.price, budget)
    return milp.minimise(year.net_price, seconds, run)


def _plain_answer(year: YearModel, state: int, targets: FloatArray, budget: float) -> int:
    """Return the new works, as a state, if a short search shows a unique optimum, and otherwise NO_WORKS."""
    needed = year.indices(state) - targets
    is_unmet = needed > 0
    works = year.candidates(state, is_unmet)
    prices, gains = year.net_price[works], year.gain[works][:, is_unmet] / needed[is_unmet]
    if not 0 < len(works) <= _SMALL_MODEL or not (prices > 0).all() or (gains < 0).any():
        return NO_WORKS
    leeway = _SOLVER_LEEWAY * year.idle[is_unmet] / needed[is_unmet]
    if (leeway >= 1).all():  # The solver might take the need for met already.
        return NO_WORKS
    best_first = np.argsort(-gains.sum(axis=1) / prices, kind="stable")
    works = works[best_first]
    chosen = unique_cheapest_set(
        prices[best_first], gains[best_first], year.works.project[works], leeway, 1 + 2 * RELATIVE_GAP
    )
    added = np.isin(np.arange(len(year.price)), works[chosen])
    fits = year.price[added].sum() <= budget and year.works.length[added].sum() <= year.crew_length
    return state_of(added) if fits else NO_WORKS


def best_works_without_limits(year: YearModel, index: int) -> BoolArray:
    """Mark each project's work of greatest gain. They give the lowest index, if money and crews allow them."""
    gain = year.gain[:, index] * year.possible
    by_gain = np.lexsort((year.price, -gain, year.works.project))
    members = np.zeros(len(gain), bool)
    is_first_of_its_project = np.diff(year.works.project[by_gain], prepend=-1) > 0
    members[by_gain[is_first_of_its_project]] = True
    return members & (gain > 0)


def most_reliable_works(year: YearModel, index: int, budget: float, seconds: float, run: Run) -> Answer:
    """Return the works that minimise one index from the untouched network, which give `min` in eq. 21-23."""
    milp = YearlyMilp(year, NO_WORKS, np.arange(len(INDICES)) == index)
    milp.add_limit_row("budget", year.price, budget)
    return milp.minimise(-year.gain[:, index], seconds, run)
