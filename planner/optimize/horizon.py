"""The horizon MILP, in PuLP: one binary for each option that is still in question."""

import time
from typing import Any

import numpy as np
import pulp

from planner.arrays import FloatArray, IntArray
from planner.optimize.goal import Goal, Rows
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.optimize.solver import solve, weighted_sum
from planner.study.settings import CRITERIA


class HorizonMilp:
    """Each binary moves one section from its option in the pick `origin` to one of `targets`."""

    def __init__(self, options: Options, goal: Goal, origin: IntArray, targets: IntArray) -> None:
        self.options, self.goal, self.origin, self.targets = options, goal, origin, np.sort(targets)
        self.rows = Rows.of(goal, options)
        self.runs = options.run[self.targets]
        self.measures = options.measures(origin)
        self.changes = options.effects(self.targets) - options.effects(origin[self.runs])
        self.problem = pulp.LpProblem("horizon", pulp.LpMinimize)
        self.moves = [self.problem.add_variable(f"x{n:07}", cat="Binary") for n in range(len(targets))]
        widths = self.rows.segment_width.tolist()
        self.segments = [self.problem.add_variable(f"y{n:07}", 0, width) for n, width in enumerate(widths)]
        prices = np.append(self.changes @ goal.prices / self.rows.objective_unit, self.rows.segment_price)
        self.problem.setObjective(weighted_sum([*self.moves, *self.segments], prices))
        self.add_one_option_rows()
        self.add_measure_rows()

    def add_one_option_rows(self) -> None:
        """A section gets at most one action in the horizon (eq. 20)."""
        for run in np.split(np.arange(len(self.runs)), np.flatnonzero(np.diff(self.runs)) + 1):
            if len(run) > 1:
                self.problem += pulp.lpSum(self.moves[run[0] : run[-1] + 1]) <= 1, f"one_option_{run[0]}"

    def add_measure_rows(self) -> None:
        """The budget (eq. 3), the yearly limits, the indices to match, and the ramps of the objective."""
        rows = self.rows
        for row, room in enumerate(rows.room(self.measures).tolist()):
            factors = np.append(self.changes[:, rows.measure[row]] / rows.unit[row], -1.0 * (rows.segment_row == row))
            name = f"{'cap' if row < rows.cap_count else 'ramp'}_{self._measure_name(rows.measure[row])}"
            self.problem += weighted_sum([*self.moves, *self.segments], factors) <= room, name

    def solve(
        self, gap: float, origin_is_feasible: bool, max_nodes: int | None, deadline: float, run: Run
    ) -> tuple[IntArray | None, float]:
        """The best pick found, and a bound on every pick that these moves can make."""
        solution = solve(
            self.problem,
            self.moves,
            seconds=deadline - time.monotonic(),
            absolute_gap=gap / self.rows.objective_unit,
            max_nodes=max_nodes,
            first_solution=self._staying_put() if origin_is_feasible else (),
            interrupted=lambda: run.stop.is_set() or run.hurry.is_set(),
        )
        run.check()
        bound = solution.bound * self.rows.objective_unit + float(self.measures @ self.goal.prices)
        if solution.values is None:
            return None, bound
        pick, taken = self.origin.copy(), solution.values > 0.5
        pick[self.runs[taken]] = self.targets[taken]
        return pick, bound

    def _staying_put(self) -> list[tuple[Any, float]]:
        filled: list[FloatArray] = [np.zeros(len(self.moves))]
        for row, room in enumerate(self.rows.room(self.measures)):
            widths = self.rows.segment_width[self.rows.segment_row == row]
            filled.append(np.clip(-room - (np.cumsum(widths) - widths), 0, widths))
        return list(zip([*self.moves, *self.segments], np.concatenate(filled).tolist(), strict=True))

    def _measure_name(self, measure: int) -> str:
        if measure < len(CRITERIA):
            return CRITERIA[measure]
        years = (len(self.measures) - len(CRITERIA)) // len(self.options.capped)
        quantity, year_index = divmod(measure - len(CRITERIA), years)
        return f"{self.options.capped[quantity]}_{year_index + 1}"
