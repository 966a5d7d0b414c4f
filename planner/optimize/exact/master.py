"""The LP that mixes whole programmes. It grows by a few of them at a time."""

from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.effort import Watch
from planner.optimize.exact.goal import CHARGE_FOR_BREAKING_A_CAP, Goal, Rows
from planner.optimize.options import Options
from planner.optimize.solver import GrowingLp


class MasterSolution(NamedTuple):
    value: float  # in the goal's unit
    duals: FloatArray  # of the goal's rows and then of the menus; none is below zero


class MasterLp:
    """Its rows are the goal's, then at most one work for each menu, then at most one programme for each year.

    Its first columns are a way to break each cap, and the ramps' segments.
    """

    def __init__(self, options: Options, goal: Goal, rows: Rows) -> None:
        self.options, self.goal, self.rows = options, goal, rows
        self._known = {b""}
        upper = np.append(rows.room(options.base), np.ones(len(options.starts) + options.years))
        self._lp = GrowingLp(np.full(len(upper), -np.inf), upper)
        relieved_rows = np.append(np.arange(rows.cap_count), rows.segments.row)
        self._lp.add_columns(
            costs=np.append(np.full(rows.cap_count, CHARGE_FOR_BREAKING_A_CAP), rows.segments.charge),
            upper=np.append(np.full(rows.cap_count, np.inf), rows.segments.width),
            entries=-np.eye(len(rows), len(upper))[relieved_rows],
        )

    def add(self, programmes: list[IntArray]) -> bool:
        """Add those of the years' programmes that are new, and say whether there were any."""
        options, rows = self.options, self.rows
        new = {year: works for year, works in enumerate(programmes) if works.tobytes() not in self._known}
        if not new:
            return False
        self._known |= {works.tobytes() for works in new.values()}
        effects = np.array([options.effects(works).sum(axis=0) for works in new.values()])
        in_menus = [np.bincount(options.menu[works], minlength=len(options.starts)) for works in new.values()]
        entries = np.hstack([effects[:, rows.measure] / rows.unit, in_menus, np.eye(options.years)[list(new)]])
        self._lp.add_columns(dot(effects, self.goal.charges) / rows.objective_unit, np.full(len(new), np.inf), entries)
        return True

    def solve(self, watch: Watch) -> MasterSolution | None:
        if (solved := self._lp.solve(watch.seconds_left(with_grace=True))) is None:
            watch.is_up(with_grace=True)  # which notes it, if that was the cause
            return None
        objective, duals = solved
        value = objective * self.rows.objective_unit + float(dot(self.options.base, self.goal.charges))
        return MasterSolution(value, np.maximum(-duals[: -self.options.years], 0))
