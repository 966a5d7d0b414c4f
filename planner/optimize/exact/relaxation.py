"""The LP relaxation of the horizon model.

Given a dual for each row, every project picks its best option alone, and that gives a true lower bound. The simplex
method finds the best duals. On a large network it is given only a *working set* of options: first those of a sample of
the projects, then those that look nearly best, and then more until no other could matter.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, dot, lowest_first
from planner.optimize.exact.effort import Watch
from planner.optimize.exact.goal import CHARGE_FOR_BREAKING_A_CAP, SOLVER_SCALE, Goal, Rows
from planner.optimize.exact.simplex import optimal_mix
from planner.optimize.options import Options

OPTIONS_SOLVED_WHOLE = 10_000
MAX_ROUNDS = 30
_WORKING_SET_PER_ROOT = 35  # Its size is this times the square root of the number of options.
_LEAST_SHARE = 1e-9
_HIGHEST_FIRST_DUAL = 1e3
_BEYOND_ANY_ROW = 1e5 * SOLVER_SCALE


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float  # infinite if no mix of plans keeps to the caps
    pick: IntArray  # near the LP's optimum, but it may pass a cap
    reduced_costs: FloatArray  # [option]: no plan with it has a value below the bound plus this
    cap_charges: FloatArray  # [measure]: what one more unit under its cap would be worth
    duals: FloatArray  # [row], in the solver's units
    charges: FloatArray  # [measure]: the goal's own, and what the duals add

    def best_options(self, number: int, besides: IntArray | BoolArray) -> IntArray:
        """Return the options with the lowest reduced costs, best first, leaving out those in `besides`."""
        reduced_costs = self.reduced_costs.copy()
        reduced_costs[besides] = np.inf
        return lowest_first(reduced_costs, number)


class _Lagrangian(NamedTuple):
    bound: float
    pick: IntArray  # the one that attains it
    reduced_costs: FloatArray  # [option]
    duals: FloatArray  # [row]


class _Mix(NamedTuple):
    """The LP's optimum over some of the options."""

    options: IntArray  # those that have a share, ascending
    shares: FloatArray
    duals: FloatArray  # [row]
    breaks_a_cap: bool


def relax(options: Options, goal: Goal, precision: float, watch: Watch, near: FloatArray | None = None) -> Relaxation:
    """Solve the relaxation, until its bound is within `precision` of the LP's optimum, in the goal's unit.

    `near` are the `charges` that a similar goal came to. On a large network they save most of the work.
    """
    rows = Rows.of(goal, options)
    if len(rows) and len(options):
        best, mix = _optimum(options, goal, rows, precision, watch, near)
        is_infeasible = mix.breaks_a_cap and _proves_infeasible(options, rows, mix.duals)
        bound, pick = math.inf if is_infeasible else best.bound, _nearest_pick(options, rows, mix, best.pick)
    else:
        best = _lagrangian(options, goal, rows, np.zeros(len(rows)))
        bound, pick = best.bound, best.pick
    cap_charges = rows.objective_unit * _by_measure(options, rows, rows.of_caps(best.duals))
    return Relaxation(
        bound, pick, best.reduced_costs, cap_charges, best.duals, _charges(options, goal, rows, best.duals)
    )


def _optimum(
    options: Options, goal: Goal, rows: Rows, precision: float, watch: Watch, near: FloatArray | None
) -> tuple[_Lagrangian, _Mix]:
    duals = np.zeros(len(rows))
    if near is not None:
        duals = ((near - goal.charges)[rows.measure] * rows.unit / rows.objective_unit).clip(0, _HIGHEST_FIRST_DUAL)
        duals /= np.bincount(rows.measure)[rows.measure]  # A criterion can have both a cap and a ramp.
    if len(options) <= OPTIONS_SOLVED_WHOLE:
        mix = _best_mix(options, goal, rows, np.arange(len(options)), duals)
        return _lagrangian(options, goal, rows, mix.duals), mix
    size = int(_WORKING_SET_PER_ROOT * math.sqrt(len(options)))
    if near is None:
        stride = len(options) // size
        duals = _best_mix(options, goal, rows, np.flatnonzero(options.menu % stride == 0), duals, stride).duals
    best = latest = _lagrangian(options, goal, rows, duals)
    is_working = np.zeros(len(options), bool)
    for _ in range(MAX_ROUNDS):
        is_working[latest.pick] = True
        is_working[lowest_first(np.where(is_working, np.inf, best.reduced_costs), size)] = True
        mix = _best_mix(options, goal, rows, np.flatnonzero(is_working), best.duals)
        latest = _lagrangian(options, goal, rows, mix.duals)
        best = max(best, latest, key=lambda lagrangian: lagrangian.bound)
        gap = dot(latest.reduced_costs[mix.options], mix.shares)
        if gap <= precision or is_working[latest.pick].all() or watch.is_up(with_grace=True):
            break
    return best, mix


def _best_mix(options: Options, goal: Goal, rows: Rows, among: IntArray, duals: FloatArray, copies: int = 1) -> _Mix:
    """Solve the LP over some options, from these duals on. In a sample, each project stands for several `copies`."""
    effects = options.effects(among)
    menus = options.menu[among]
    row_costs, row_effects, row_starts, breaking = _menus_of_the_rows(rows)
    costs = np.append(dot(effects, goal.charges) * (copies / rows.objective_unit), row_costs)
    by_row = np.hstack([effects.T[rows.measure] * (copies / rows.unit[:, None]), row_effects])
    edges = np.concatenate([np.flatnonzero(np.diff(menus, prepend=-1)), len(among) + row_starts, [len(costs)]])
    duals = duals.copy()
    mix = optimal_mix(costs, np.ascontiguousarray(by_row), edges, rows.room(options.base), duals)
    shares, shares_of_the_rows = np.split(mix, [len(among)])
    breaks_a_cap = shares_of_the_rows[breaking].sum() * _BEYOND_ANY_ROW > 1e-7
    has_a_share = shares > _LEAST_SHARE
    return _Mix(among[has_a_share], shares[has_a_share], duals.clip(min=0), bool(breaks_a_cap))


def _menus_of_the_rows(rows: Rows) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
    """Return the costs and the effects [row, option] of one more menu for each row, and the first and last of each.

    A mix of such a menu can leave room unused, go some way up the row's ramp, or break the row at a high charge.
    """
    knots, heights = rows.ramps
    amounts, costs = np.zeros((2, len(rows), knots.shape[1] + 2))  # [row, option]
    amounts[rows.cap_count :, 1:-1], costs[rows.cap_count :, 1:-1] = -knots, heights
    amounts[:, 0], amounts[:, -1] = _BEYOND_ANY_ROW, amounts[:, -2] - _BEYOND_ANY_ROW
    costs[:, -1] = costs[:, -2] + _BEYOND_ANY_ROW * CHARGE_FOR_BREAKING_A_CAP
    sizes = 3 + np.bincount(rows.segments.row, minlength=len(rows))
    is_used = np.arange(amounts.shape[1]) < sizes[:, None] - 1
    is_used[:, -1] = True
    effects = np.repeat(np.eye(len(rows)), sizes, axis=1) * amounts[is_used]
    return costs[is_used], effects, np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1


def _nearest_pick(options: Options, rows: Rows, mix: _Mix, otherwise: IntArray) -> IntArray:
    """Return a pick whose rows come near those of the mix.

    Where the mix gives a project several options, it gets the one that best cancels the error so far.
    """
    pick, menus = otherwise.copy(), options.menu[mix.options]
    pick[menus] = mix.options
    is_divided = np.bincount(menus)[menus] > 1
    rivals, shares = mix.options[is_divided], mix.shares[is_divided]
    effects = options.effects(rivals)[:, rows.measure] / rows.unit
    firsts = np.flatnonzero(np.diff(menus[is_divided], prepend=-1)).tolist()
    error = np.zeros(len(rows))
    for first, end in pairwise([*firsts, len(rivals)]):
        errors = error + effects[first:end] - dot(effects[first:end].T, shares[first:end])
        best = int(dot(errors, errors).argmin())
        error, pick[options.menu[rivals[first]]] = errors[best], rivals[first + best]
    return pick


def _by_measure(options: Options, rows: Rows, duals: FloatArray) -> FloatArray:
    return np.bincount(rows.measure, duals / rows.unit, len(options.base)).astype(float)


def _charges(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> FloatArray:
    return goal.charges + rows.objective_unit * _by_measure(options, rows, duals)


def charged_options(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> tuple[FloatArray, float]:
    """Return each option's value with the rows charged at these duals, and the rest of the Lagrangian bound."""
    values = options.values(_charges(options, goal, rows, duals))
    segments = rows.segments
    from_segments = dot(np.minimum(segments.charge - duals[segments.row], 0), segments.width)
    from_rows = rows.objective_unit * (from_segments - dot(duals, rows.room(options.base)))
    return values, float(dot(options.base, goal.charges) + from_rows)


def _lagrangian(options: Options, goal: Goal, rows: Rows, duals: FloatArray) -> _Lagrangian:
    values, rest = charged_options(options, goal, rows, duals)
    pick, lowest = options.lowest(values)
    return _Lagrangian(float(lowest.sum() + rest), pick, values - lowest[options.menu], duals)


def _proves_infeasible(options: Options, rows: Rows, duals: FloatArray) -> bool:
    """Return whether every plan passes this weighted sum of the caps."""
    shares = rows.of_caps(duals) / duals.max()
    _, lowest = options.lowest(options.values(_by_measure(options, rows, shares)))
    return bool(lowest.sum() - dot(shares, rows.room(options.base)) > 1e-10 * SOLVER_SCALE)
