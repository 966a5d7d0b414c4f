"""The restricted master LP of column generation. Its columns are whole programmes, added a few at a time."""

from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import CAP_VIOLATION_COST, Objective, Rows
from planner.optimize.options import Options
from planner.optimize.solver import GrowingLp


class MasterSolution(NamedTuple):
    value: float  # in the objective's unit
    duals: FloatArray  # of the objective's rows and then of the groups; none is below zero


class MasterLp:
    """The LP. Its rows are the objective's, then at most one work a group, then at most one programme a year.

    Its first columns are an artificial variable for each cap, and the penalties' segments.
    """

    def __init__(self, options: Options, objective: Objective, rows: Rows) -> None:
        self.options, self.objective, self.rows = options, objective, rows
        self._known = {b""}
        upper = np.append(rows.slack(options.base), np.ones(len(options.starts) + options.years))
        self._lp = GrowingLp(np.full(len(upper), -np.inf), upper)
        relieved_rows = np.append(np.arange(rows.cap_count), rows.segments.row)
        self._lp.add_columns(
            costs=np.append(np.full(rows.cap_count, CAP_VIOLATION_COST), rows.segments.slope),
            upper=np.append(np.full(rows.cap_count, np.inf), rows.segments.width),
            entries=-np.eye(len(rows), len(upper))[relieved_rows],
        )

    def add(self, programmes: list[IntArray]) -> bool:
        """Add those of the years' programmes that are new, and return whether there were any."""
        options, rows = self.options, self.rows
        new = {year: works for year, works in enumerate(programmes) if works.tobytes() not in self._known}
        if not new:
            return False
        self._known |= {works.tobytes() for works in new.values()}
        effects = np.array([options.effects(works).sum(axis=0) for works in new.values()])
        in_groups = [np.bincount(options.group[works], minlength=len(options.starts)) for works in new.values()]
        entries = np.hstack([effects[:, rows.measure] / rows.unit, in_groups, np.eye(options.years)[list(new)]])
        self._lp.add_columns(
            dot(effects, self.objective.coefficients) / rows.objective_unit, np.full(len(new), np.inf), entries
        )
        return True

    def solve(self, deadline: Deadline) -> MasterSolution | None:
        """Return the LP's value and duals, or None if HiGHS gives no optimum."""
        if (solved := self._lp.solve(deadline.seconds_left(with_grace=True))) is None:
            deadline.is_up(with_grace=True)  # which notes it, if that was the cause
            return None
        scaled_value, duals = solved
        value = scaled_value * self.rows.objective_unit + float(dot(self.options.base, self.objective.coefficients))
        return MasterSolution(value, np.maximum(-duals[: -self.options.years], 0))
