"""The small LP that both relaxations grow, a few columns at a time."""

from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, dot
from planner.optimize.exact.effort import Watch
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.options import Options
from planner.optimize.solver import GrowingLp

_CHARGE_FOR_BREAKING_A_CAP = 1e6


class MasterSolution(NamedTuple):
    value: float  # in the goal's unit
    mix: FloatArray  # [column]
    duals: FloatArray  # [row], none below zero


class MasterLp:
    """The goal's rows, then rows of the caller's own, each with a sum from one of `lower_sums` up to 1.

    Its first columns are a way to break each cap, and the ramps' segments.
    """

    def __init__(self, options: Options, goal: Goal, rows: Rows, lower_sums: FloatArray) -> None:
        self.options, self.goal, self.rows = options, goal, rows
        lower = np.append(np.full(len(rows), -np.inf), lower_sums)
        upper = np.append(rows.room(options.base), np.ones(len(lower_sums)))
        self._lp = GrowingLp(lower, upper)
        relieved_rows = np.append(np.arange(rows.cap_count), rows.segments.row)
        self._lp.add_columns(
            costs=np.append(np.full(rows.cap_count, _CHARGE_FOR_BREAKING_A_CAP), rows.segments.charge),
            upper=np.append(np.full(rows.cap_count, np.inf), rows.segments.width),
            entries=-np.eye(len(lower))[relieved_rows],
        )

    def add_columns(self, effects: FloatArray, own_entries: FloatArray) -> None:
        """`effects` is [column, measure], and `own_entries` is [column, own row]."""
        entries = np.hstack([effects[:, self.rows.measure] / self.rows.unit, own_entries])
        costs = dot(effects, self.goal.charges) / self.rows.objective_unit
        self._lp.add_columns(costs, np.full(len(effects), np.inf), entries)

    def solve(self, watch: Watch, rows_with_duals: int) -> MasterSolution | None:
        if (solved := self._lp.solve(watch.seconds_left(with_grace=True))) is None:
            watch.is_up(with_grace=True)  # which notes it, if that was the cause
            return None
        objective, mix, duals = solved
        value = objective * self.rows.objective_unit + float(dot(self.options.base, self.goal.charges))
        return MasterSolution(value, mix, np.maximum(-duals[:rows_with_duals], 0))

    def breaks_a_cap(self, mix: FloatArray) -> bool:
        return bool(mix[: self.rows.cap_count].sum() > 1e-7)

    def added_shares(self, mix: FloatArray) -> FloatArray:
        """The part of a mix that is of the columns from `add_columns`."""
        return mix[self.rows.cap_count + len(self.rows.segments.row) :]
