"""The LP relaxation of the horizon model, by Dantzig-Wolfe decomposition.

Given a price for each row, every section picks its best option alone. A small LP mixes such picks, group by
group, and sets new prices. Any prices give a true lower bound, so the bound holds even if the loop is cut short.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.goal import SOLVER_SCALE, Goal, Rows
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.optimize.solver import GrowingLp

GROUPS = 48
MAX_ROUNDS = 150
MOST_SECONDS_A_ROUND = 3.0  # the small LP cannot be interrupted
_PRICE_OF_BREAKING_A_CAP = 1e6


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float  # infinite if no mix of plans keeps to the caps
    pick: IntArray  # near the LP's optimum, but it may pass a cap
    regret: FloatArray  # for each option: no plan with it has a value below bound + regret
    cap_prices: FloatArray  # [measure]: what one more unit under its cap would be worth


def relax(
    options: Options, goal: Goal, precision: float, run: Run, deadline: float, start: IntArray | None = None
) -> Relaxation:
    """`precision` is how near to the LP's optimum the bound must come, in the goal's own unit."""
    rows = Rows.of(goal, options)
    master = _Master(options, goal, rows)
    master.add(options.starts)
    if start is not None:
        master.add(start)
    duals = np.zeros(len(rows.measure))
    best = _price_out(options, goal, rows, duals)
    pick, mix = best[1], None
    master.add(pick)
    for _ in range(MAX_ROUNDS if len(rows.measure) else 0):
        run.check()
        if (solved := master.solve(deadline, len(duals))) is None:
            break
        objective, mix, duals = solved
        if master.breaks_a_cap(mix) and _proves_infeasible(options, rows, duals):
            return Relaxation(math.inf, pick, best[2], goal.prices * 0)
        if objective - best[0] <= precision or time.monotonic() > deadline:
            break
        priced = _price_out(options, goal, rows, duals)
        best = max(best, priced, key=lambda result: result[0])
        if not master.add(priced[1]):
            break
    bound, pick, values = best
    cap_prices = rows.objective_unit * _measure_prices(options, rows, duals * (np.arange(len(duals)) < rows.cap_count))
    regret = values - values[pick][options.run]
    return Relaxation(bound, pick if mix is None else master.nearest_pick(mix), regret, cap_prices)


def _measure_prices(options: Options, rows: Rows, duals: FloatArray) -> FloatArray:
    return np.bincount(rows.measure, duals / rows.unit, len(options.base)).astype(float)


def priced_options(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> tuple[FloatArray, float]:
    """Each option's value with the rows charged at these duals, and the rest of the Lagrangian bound."""
    values = options.values(goal.prices + rows.objective_unit * _measure_prices(options, rows, duals))
    segments = np.minimum(rows.segment_price - duals[rows.segment_row], 0) @ rows.segment_width
    rest = rows.objective_unit * (segments - duals @ rows.room(options.base))
    return values, float(options.base @ goal.prices + rest)


def _price_out(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> tuple[float, IntArray, FloatArray]:
    """The Lagrangian bound at these duals, the pick that attains it, and each option's value."""
    values, rest = priced_options(options, goal, rows, duals)
    pick, lowest = options.cheapest(values)
    return float(lowest.sum() + rest), pick, values


def _proves_infeasible(options: Options, rows: Rows, duals: FloatArray) -> bool:
    """Whether every plan passes this weighted sum of the caps."""
    shares = np.where(np.arange(len(duals)) < rows.cap_count, duals, 0) / duals.max()
    _, lowest = options.cheapest(options.values(_measure_prices(options, rows, shares)))
    return bool(lowest.sum() - shares @ rows.room(options.base) > 1e-10 * SOLVER_SCALE)


class MasterLp:
    """The goal's rows, then rows of the caller's own, each with a sum from one of `lower_sums` up to 1.

    Its first columns are a way to break each cap, and the ramps' segments.
    """

    def __init__(self, options: Options, goal: Goal, rows: Rows, lower_sums: FloatArray) -> None:
        self.options, self.goal, self.rows = options, goal, rows
        lower = np.append(np.full(len(rows.measure), -np.inf), lower_sums)
        self._lp = GrowingLp(lower, np.append(rows.room(options.base), np.ones(len(lower_sums))))
        self._lp.add_columns(
            np.append(np.full(rows.cap_count, _PRICE_OF_BREAKING_A_CAP), rows.segment_price),
            np.append(np.full(rows.cap_count, np.inf), rows.segment_width),
            -np.eye(len(lower))[np.append(np.arange(rows.cap_count), rows.segment_row)],
        )

    def add_columns(self, effects: FloatArray, own_entries: FloatArray) -> None:
        """`effects` is [column, measure], and `own_entries` is [column, own row]."""
        entries = np.hstack([effects[:, self.rows.measure] / self.rows.unit, own_entries])
        costs = effects @ self.goal.prices / self.rows.objective_unit
        self._lp.add_columns(costs, np.full(len(effects), np.inf), entries)

    def solve(self, deadline: float, priced_rows: int) -> tuple[float, FloatArray, FloatArray] | None:
        """The objective in the goal's unit, the columns' values, and the duals of the first `priced_rows` rows."""
        if (solved := self._lp.solve(min(deadline - time.monotonic(), MOST_SECONDS_A_ROUND))) is None:
            return None
        objective, mix, duals = solved
        objective = objective * self.rows.objective_unit + float(self.options.base @ self.goal.prices)
        return objective, mix, np.maximum(-duals[:priced_rows], 0)


class _Master(MasterLp):
    """Each group of sections takes a mix of its picks."""

    def __init__(self, options: Options, goal: Goal, rows: Rows) -> None:
        runs = len(options.starts)
        self.edges = np.unique(np.linspace(0, runs, min(runs, GROUPS) + 1).astype(int))
        self.groups = len(self.edges) - 1
        super().__init__(options, goal, rows, np.ones(self.groups))
        self.first_pick_column = rows.cap_count + len(rows.segment_row)
        self.columns: dict[tuple[int, bytes], IntArray] = {}

    def add(self, pick: IntArray) -> bool:
        """Add the parts of a pick that are new, and say whether there were any."""
        parts = np.split(pick.astype(np.int32), self.edges[1:-1])
        new = [group for group, part in enumerate(parts) if (group, part.tobytes()) not in self.columns]
        if not new:
            return False
        self.columns |= {(group, parts[group].tobytes()): parts[group] for group in new}
        effects = np.add.reduceat(self.options.effects(pick), self.edges[:-1])[new]
        self.add_columns(effects, np.eye(self.groups)[new])
        return True

    def breaks_a_cap(self, mix: FloatArray) -> bool:
        return bool(mix[: self.rows.cap_count].sum() > 1e-7)

    def nearest_pick(self, mix: FloatArray) -> IntArray:
        """A pick whose rows come near those of the mix.

        Where the mix gives a section several options, it gets the one that best cancels the error so far.
        """
        shares, rows = mix[self.first_pick_column :], self.rows
        used: list[list[tuple[float, IntArray]]] = [[] for _ in range(self.groups)]
        for ((group, _), part), share in zip(self.columns.items(), shares.tolist(), strict=False):
            if share > 1e-9:
                used[group].append((share, part))
        error, pick = np.zeros(len(rows.measure)), []
        for columns in used:
            weights, parts = map(np.array, zip(*columns, strict=True))
            pick.append(chosen := parts[0].astype(int))
            divided = np.flatnonzero((parts != parts[0]).any(axis=0))
            effects = self.options.effects(parts[:, divided].T.ravel())[:, rows.measure] / rows.unit
            for run, own in zip(divided, effects.reshape(len(divided), len(parts), len(error)), strict=True):
                errors = error + own - weights @ own
                best = int((errors**2).sum(axis=1).argmin())
                error, chosen[run] = errors[best], parts[best, run]
        return np.concatenate(pick)
