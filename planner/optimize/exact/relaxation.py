"""The LP relaxation of the horizon model, by Dantzig-Wolfe decomposition.

Given a dual for each row, every project picks its best option alone. A small LP mixes such picks, group by group, and
gives new duals. Any duals give a true lower bound, so the bound holds even if the loop is cut short.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.effort import Watch
from planner.optimize.exact.goal import SOLVER_SCALE, Goal, Rows
from planner.optimize.exact.master import MasterLp
from planner.optimize.options import Options

GROUPS = 48
MAX_ROUNDS = 150
_LEAST_SHARE = 1e-9


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float  # infinite if no mix of plans keeps to the caps
    pick: IntArray  # near the LP's optimum, but it may pass a cap
    regret: FloatArray  # [option]: no plan with it has a value below bound + regret
    cap_charges: FloatArray  # [measure]: what one more unit under its cap would be worth


class _Lagrangian(NamedTuple):
    bound: float
    pick: IntArray  # the one that attains it
    values: FloatArray  # [option]
    duals: FloatArray  # [row]


def relax(options: Options, goal: Goal, precision: float, watch: Watch, start: IntArray | None = None) -> Relaxation:
    """`precision` is how near to the LP's optimum the bound must come, in the goal's own unit."""
    rows = Rows.of(goal, options)
    master = _PickMaster(options, goal, rows)
    master.add(options.starts)
    if start is not None:
        master.add(start)
    best, mix = _lagrangian(options, goal, rows, np.zeros(len(rows))), None
    master.add(best.pick)
    for _ in range(MAX_ROUNDS if len(rows) else 0):
        if (solved := master.solve(watch, len(rows))) is None:
            break
        mix, duals = solved.mix, solved.duals
        if master.breaks_a_cap(mix) and _proves_infeasible(options, rows, duals):
            return Relaxation(math.inf, best.pick, best.values, np.zeros(len(goal.caps)))
        if solved.value - best.bound <= precision or watch.is_up(with_grace=True):
            break
        latest = _lagrangian(options, goal, rows, duals)
        if latest.bound > best.bound:
            best = latest
        if not master.add(latest.pick):
            break
    pick = best.pick if mix is None else master.nearest_pick(mix)
    regret = best.values - best.values[best.pick][options.menu]
    cap_charges = rows.objective_unit * _by_measure(options, rows, rows.of_caps(best.duals))
    return Relaxation(best.bound, pick, regret, cap_charges)


def _by_measure(options: Options, rows: Rows, duals: FloatArray) -> FloatArray:
    return np.bincount(rows.measure, duals / rows.unit, len(options.base)).astype(float)


def charged_options(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> tuple[FloatArray, float]:
    """Each option's value with the rows charged at these duals, and the rest of the Lagrangian bound."""
    values = options.values(goal.charges + rows.objective_unit * _by_measure(options, rows, duals))
    segments = rows.segments
    from_segments = dot(np.minimum(segments.charge - duals[segments.row], 0), segments.width)
    from_rows = rows.objective_unit * (from_segments - dot(duals, rows.room(options.base)))
    return values, float(dot(options.base, goal.charges) + from_rows)


def _lagrangian(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> _Lagrangian:
    values, rest = charged_options(options, goal, rows, duals)
    pick, lowest = options.lowest(values)
    return _Lagrangian(float(lowest.sum() + rest), pick, values, duals)


def _proves_infeasible(options: Options, rows: Rows, duals: FloatArray) -> bool:
    """Whether every plan passes this weighted sum of the caps."""
    shares = rows.of_caps(duals) / duals.max()
    _, lowest = options.lowest(options.values(_by_measure(options, rows, shares)))
    return bool(lowest.sum() - dot(shares, rows.room(options.base)) > 1e-10 * SOLVER_SCALE)


class _PickMaster(MasterLp):
    """Each group of menus takes a mix of its *parts*: the stretches of whole picks that fall to it."""

    def __init__(self, options: Options, goal: Goal, rows: Rows) -> None:
        menus = len(options.starts)
        self.edges = np.unique(np.linspace(0, menus, min(menus, GROUPS) + 1).astype(int))
        self.groups = len(self.edges) - 1
        super().__init__(options, goal, rows, lower_sums=np.ones(self.groups))
        self.parts: dict[tuple[int, bytes], IntArray] = {}  # by group and content, in the order of their columns

    def add(self, pick: IntArray) -> bool:
        """Add the parts of a pick that are new, and say whether there were any."""
        parts = np.split(pick.astype(np.int32), self.edges[1:-1])
        new = [group for group, part in enumerate(parts) if (group, part.tobytes()) not in self.parts]
        if not new:
            return False
        self.parts |= {(group, parts[group].tobytes()): parts[group] for group in new}
        effects_by_group = np.add.reduceat(self.options.effects(pick), self.edges[:-1])
        self.add_columns(effects_by_group[new], np.eye(self.groups)[new])
        return True

    def nearest_pick(self, mix: FloatArray) -> IntArray:
        """A pick whose rows come near those of the mix.

        Where the mix gives a project several options, it gets the one that best cancels the error so far.
        """
        rows, pick = self.rows, []
        error = np.zeros(len(rows))
        for shares, parts in self._mixed_parts(mix):
            chosen = parts[0].astype(int)
            divided = np.flatnonzero((parts != parts[0]).any(axis=0))
            effects = self.options.effects(parts[:, divided].T.ravel())[:, rows.measure] / rows.unit
            for menu, by_part in zip(divided, effects.reshape(len(divided), len(parts), len(rows)), strict=True):
                errors = error + by_part - dot(by_part.T, shares)
                best = int((errors**2).sum(axis=1).argmin())
                error, chosen[menu] = errors[best], parts[best, menu]
            pick.append(chosen)
        return np.concatenate(pick)

    def _mixed_parts(self, mix: FloatArray) -> list[tuple[FloatArray, IntArray]]:
        """For each group: the shares [part] of those that the mix uses, and their options [part, menu]."""
        shares: list[list[float]] = [[] for _ in range(self.groups)]
        parts: list[list[IntArray]] = [[] for _ in range(self.groups)]
        for ((group, _), part), share in zip(self.parts.items(), self.added_shares(mix).tolist(), strict=False):
            if share > _LEAST_SHARE:
                shares[group].append(share)
                parts[group].append(part)
        return [(np.array(shares[group]), np.array(parts[group])) for group in range(self.groups)]
