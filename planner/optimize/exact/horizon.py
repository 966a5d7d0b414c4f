"""The horizon MILP, in PuLP: one binary for each option, or programme of options, that is still in question."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.options import YEARLY_PART, Options
from planner.optimize.solver import Outcome, solve, weighted_sum
from planner.study.settings import CRITERIA

FEW_MOVES = 120


class HorizonMilp:
    """A MILP whose binaries are *moves*: each takes some projects from their options in `origin` to others."""

    def __init__(
        self, options: Options, objective: Objective, origin: IntArray, moves: Sequence[IntArray] | IntArray
    ) -> None:
        self.options, self.objective, self.origin = options, objective, origin
        self.rows = Rows.of(objective, options)
        self.targets = np.concatenate([np.zeros(0, int), *moves])  # the options that the moves lead to
        self.move_of_target = np.repeat(np.arange(len(moves)), [len(move) for move in moves])
        self.groups = options.group[self.targets]
        self.measures = options.measures(origin)
        self.changes = np.zeros((len(moves), len(self.measures)))  # [move, measure]
        np.add.at(
            self.changes, self.move_of_target, options.effects(self.targets) - options.effects(origin[self.groups])
        )
        self.problem = pulp.LpProblem("horizon", pulp.LpMinimize)
        self.moves = [self.problem.add_variable(f"x{n:07}", cat="Binary") for n in range(len(moves))]
        widths = self.rows.segments.width.tolist()
        self.segments = [self.problem.add_variable(f"y{n:07}", 0, width) for n, width in enumerate(widths)]
        costs = np.append(
            dot(self.changes, objective.coefficients) / self.rows.objective_unit, self.rows.segments.slope
        )
        self.problem.setObjective(weighted_sum([*self.moves, *self.segments], costs))
        self.add_one_option_rows()
        self.add_measure_rows()

    def add_one_option_rows(self) -> None:
        """Add the rows that give a project at most one option in the horizon (eq. 20)."""
        by_group = np.argsort(self.groups, kind="stable")
        group_starts = np.flatnonzero(np.diff(self.groups[by_group])) + 1
        for alternatives in np.split(by_group, group_starts):
            if len(alternatives) > 1:
                self._at_most_one(self.move_of_target[alternatives], f"one_option_{self.groups[alternatives[0]]}")

    def add_one_programme_rows(self) -> None:
        """Add the rows that give a year at most one move, where each move is all the works of a year."""
        years = np.zeros(len(self.moves), int)
        years[self.move_of_target] = self.options.year_index[self.targets]
        for year in np.unique(years).tolist():
            self._at_most_one(np.flatnonzero(years == year), f"one_programme_{year + 1}")

    def add_measure_rows(self) -> None:
        """Add the rows for the budget (eq. 3), the yearly limits, the indices to match, and the penalties."""
        rows = self.rows
        for row, slack in enumerate(rows.slack(self.measures).tolist()):
            of_moves = self.changes[:, rows.measure[row]] / rows.unit[row]
            factors = np.append(of_moves, -1.0 * (rows.segments.row == row))
            name = f"{'cap' if row < rows.cap_count else 'ramp'}_{self._measure_name(rows.measure[row])}"
            self.problem += weighted_sum([*self.moves, *self.segments], factors) <= slack, name

    def solve(
        self, gap: float, start: IntArray | None, max_nodes: int, deadline: Deadline, only_branch: bool = False
    ) -> tuple[IntArray | None, float]:
        """Return the best solution found, and a lower bound on every solution that these moves can make.

        `start` lists moves that together keep to the caps. With `only_branch`, HiGHS's own heuristics are left out.
        """
        result = solve(
            self.problem,
            self.moves,
            seconds=deadline.seconds_left(),
            absolute_gap=gap / self.rows.objective_unit,
            max_nodes=max_nodes,
            plain_search=only_branch or len(self.moves) <= FEW_MOVES,
            first_solution=() if start is None else self._solution_with(start),
            interrupted=lambda: deadline.run.stop.is_set() or deadline.run.hurry.is_set(),
        )
        if result.outcome in (Outcome.BEST_SO_FAR, Outcome.NO_ANSWER):
            deadline.is_up()  # which notes it, if that was the cause
        bound = result.bound * self.rows.objective_unit + float(dot(self.measures, self.objective.coefficients))
        if result.values is None:
            return None, bound
        solution, taken = self.origin.copy(), result.values[self.move_of_target] > 0.5
        solution[self.groups[taken]] = self.targets[taken]
        return solution, bound

    def _at_most_one(self, moves: IntArray, name: str) -> None:
        self.problem += pulp.lpSum([self.moves[move] for move in moves.tolist()]) <= 1, name

    def _solution_with(self, moves: IntArray) -> list[tuple[Any, float]]:
        """Return the value of every variable when these moves are made, as a warm start for HiGHS."""
        filled: list[FloatArray] = [np.bincount(moves, minlength=len(self.moves)).astype(float)]
        for row, slack in enumerate(self.rows.slack(self.measures + self.changes[moves].sum(axis=0))):
            widths = self.rows.segments.width[self.rows.segments.row == row]
            filled.append(np.clip(-slack - (np.cumsum(widths) - widths), 0, widths))
        return list(zip([*self.moves, *self.segments], np.concatenate(filled).tolist(), strict=True))

    def _measure_name(self, measure: int) -> str:
        if measure < YEARLY_PART.start:
            return (*CRITERIA, "present_value")[measure]
        quantity, year_index = divmod(measure - YEARLY_PART.start, self.options.years)
        return f"{self.options.capped[quantity]}_{year_index + 1}"
