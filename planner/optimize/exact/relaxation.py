"""The LP relaxation of the horizon model.

Given a dual for each row, every project takes its best option alone, and that gives a true lower bound. The simplex
method finds the best duals. On a large network it is given only a *working set* of options: first those of a sample of
the projects, then those that look nearly best, and then more until no other could matter.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, dot, lowest_first
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import CAP_VIOLATION_COST, SOLVER_SCALE, Objective, Rows
from planner.optimize.exact.simplex import optimal_shares
from planner.optimize.options import Options

OPTIONS_SOLVED_WHOLE = 10_000
MAX_ROUNDS = 30
_WORKING_SET_PER_ROOT = 35  # Its size is this times the square root of the number of options.
_LEAST_SHARE = 1e-9
_HIGHEST_FIRST_DUAL = 1e3
_BIG_M = 1e5 * SOLVER_SCALE


@dataclass(frozen=True, eq=False)
class Relaxation:
    bound: float  # infinite if the LP is infeasible
    solution: IntArray  # near the LP's optimum, but it may exceed a cap
    reduced_costs: FloatArray  # [option]: no plan with it has a value below the bound plus this
    shadow_prices: FloatArray  # [measure]: what one more unit under its cap would be worth
    duals: FloatArray  # [row], in the solver's units
    coefficients: FloatArray  # [measure]: the objective's, plus what the duals add

    def best_options(self, number: int, besides: IntArray | BoolArray) -> IntArray:
        """Return the options with the lowest reduced costs, best first, leaving out those in `besides`."""
        reduced_costs = self.reduced_costs.copy()
        reduced_costs[besides] = np.inf
        return lowest_first(reduced_costs, number)


class _Lagrangian(NamedTuple):
    bound: float
    solution: IntArray  # the one that attains it
    reduced_costs: FloatArray  # [option]
    duals: FloatArray  # [row]


class _LpSolution(NamedTuple):
    """The LP's optimum over some of the options."""

    options: IntArray  # those that have a share, ascending
    shares: FloatArray
    duals: FloatArray  # [row]
    breaks_a_cap: bool


def relax(
    options: Options, objective: Objective, precision: float, deadline: Deadline, warm_start: FloatArray | None = None
) -> Relaxation:
    """Solve the relaxation, until its bound is within `precision` of the LP's optimum, in the objective's unit.

    `warm_start` is the `coefficients` of a similar relaxation. On a large network it saves most of the work.
    """
    rows = Rows.of(objective, options)
    if len(rows) and len(options):
        best, lp = _solve_by_working_set(options, objective, rows, precision, deadline, warm_start)
        is_infeasible = lp.breaks_a_cap and _proves_infeasible(options, rows, lp.duals)
        bound, solution = math.inf if is_infeasible else best.bound, _nearest_solution(options, rows, lp, best.solution)
    else:
        best = _lagrangian(options, objective, rows, np.zeros(len(rows)))
        bound, solution = best.bound, best.solution
    shadow_prices = rows.objective_unit * _by_measure(options, rows, rows.for_caps_only(best.duals))
    return Relaxation(
        bound,
        solution,
        best.reduced_costs,
        shadow_prices,
        best.duals,
        _coefficients(options, objective, rows, best.duals),
    )


def _solve_by_working_set(
    options: Options,
    objective: Objective,
    rows: Rows,
    precision: float,
    deadline: Deadline,
    warm_start: FloatArray | None,
) -> tuple[_Lagrangian, _LpSolution]:
    """Return the best Lagrangian bound and the last LP solution. A small network is solved whole."""
    duals = np.zeros(len(rows))
    if warm_start is not None:
        duals = ((warm_start - objective.coefficients)[rows.measure] * rows.unit / rows.objective_unit).clip(
            0, _HIGHEST_FIRST_DUAL
        )
        duals /= np.bincount(rows.measure)[rows.measure]  # A criterion can have both a cap and a penalty.
    if len(options) <= OPTIONS_SOLVED_WHOLE:
        lp = _solve_lp(options, objective, rows, np.arange(len(options)), duals)
        return _lagrangian(options, objective, rows, lp.duals), lp
    size = int(_WORKING_SET_PER_ROOT * math.sqrt(len(options)))
    if warm_start is None:
        stride = len(options) // size
        duals = _solve_lp(options, objective, rows, np.flatnonzero(options.group % stride == 0), duals, stride).duals
    best = latest = _lagrangian(options, objective, rows, duals)
    is_working = np.zeros(len(options), bool)
    for _ in range(MAX_ROUNDS):
        is_working[latest.solution] = True
        is_working[lowest_first(np.where(is_working, np.inf, best.reduced_costs), size)] = True
        lp = _solve_lp(options, objective, rows, np.flatnonzero(is_working), best.duals)
        latest = _lagrangian(options, objective, rows, lp.duals)
        best = max(best, latest, key=lambda lagrangian: lagrangian.bound)
        gap = dot(latest.reduced_costs[lp.options], lp.shares)
        if gap <= precision or is_working[latest.solution].all() or deadline.is_up(with_grace=True):
            break
    return best, lp


def _solve_lp(
    options: Options, objective: Objective, rows: Rows, among: IntArray, duals: FloatArray, copies: int = 1
) -> _LpSolution:
    """Solve the LP over some options, starting from these duals. In a sample, each project counts `copies` times."""
    effects = options.effects(among)
    groups = options.group[among]
    row_costs, row_effects, row_starts, breaking = _slack_groups(rows)
    costs = np.append(dot(effects, objective.coefficients) * (copies / rows.objective_unit), row_costs)
    by_row = np.hstack([effects.T[rows.measure] * (copies / rows.unit[:, None]), row_effects])
    edges = np.concatenate([np.flatnonzero(np.diff(groups, prepend=-1)), len(among) + row_starts, [len(costs)]])
    duals = duals.copy()
    lp = optimal_shares(costs, np.ascontiguousarray(by_row), edges, rows.slack(options.base), duals)
    shares, shares_of_the_rows = np.split(lp, [len(among)])
    breaks_a_cap = shares_of_the_rows[breaking].sum() * _BIG_M > 1e-7
    has_a_share = shares > _LEAST_SHARE
    return _LpSolution(among[has_a_share], shares[has_a_share], duals.clip(min=0), bool(breaks_a_cap))


def _slack_groups(rows: Rows) -> tuple[FloatArray, FloatArray, IntArray, IntArray]:
    """Return an extra group for each row: the costs, effects [row, option], and each group's first and last option.

    Such a group acts as the row's slack variable, its penalty's segments, and a costly artificial variable.
    """
    knots, heights = rows.penalties
    amounts, costs = np.zeros((2, len(rows), knots.shape[1] + 2))  # [row, option]
    amounts[rows.cap_count :, 1:-1], costs[rows.cap_count :, 1:-1] = -knots, heights
    amounts[:, 0], amounts[:, -1] = _BIG_M, amounts[:, -2] - _BIG_M
    costs[:, -1] = costs[:, -2] + _BIG_M * CAP_VIOLATION_COST
    sizes = 3 + np.bincount(rows.segments.row, minlength=len(rows))
    is_used = np.arange(amounts.shape[1]) < sizes[:, None] - 1
    is_used[:, -1] = True
    effects = np.repeat(np.eye(len(rows)), sizes, axis=1) * amounts[is_used]
    return costs[is_used], effects, np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1


def _nearest_solution(options: Options, rows: Rows, lp: _LpSolution, fallback: IntArray) -> IntArray:
    """Round a fractional solution. A project split between options gets the one that best cancels the rows' error."""
    solution, groups = fallback.copy(), options.group[lp.options]
    solution[groups] = lp.options
    is_divided = np.bincount(groups)[groups] > 1
    split_options, shares = lp.options[is_divided], lp.shares[is_divided]
    effects = options.effects(split_options)[:, rows.measure] / rows.unit
    firsts = np.flatnonzero(np.diff(groups[is_divided], prepend=-1)).tolist()
    error = np.zeros(len(rows))
    for first, end in pairwise([*firsts, len(split_options)]):
        errors = error + effects[first:end] - dot(effects[first:end].T, shares[first:end])
        best = int(dot(errors, errors).argmin())
        error, solution[options.group[split_options[first]]] = errors[best], split_options[first + best]
    return solution


def _by_measure(options: Options, rows: Rows, duals: FloatArray) -> FloatArray:
    """Convert the rows' duals to a price for one unit of each measure."""
    return np.bincount(rows.measure, duals / rows.unit, len(options.base)).astype(float)


def _coefficients(options: Options, objective: Objective, rows: Rows, duals: FloatArray) -> FloatArray:
    return objective.coefficients + rows.objective_unit * _by_measure(options, rows, duals)


def lagrangian_values(
    options: Options, objective: Objective, rows: Rows, duals: FloatArray
) -> tuple[FloatArray, float]:
    """Return each option's value with the rows priced at these duals, and the constant of the Lagrangian bound."""
    values = options.values(_coefficients(options, objective, rows, duals))
    segments = rows.segments
    from_segments = dot(np.minimum(segments.slope - duals[segments.row], 0), segments.width)
    from_rows = rows.objective_unit * (from_segments - dot(duals, rows.slack(options.base)))
    return values, float(dot(options.base, objective.coefficients) + from_rows)


def _lagrangian(options: Options, objective: Objective, rows: Rows, duals: FloatArray) -> _Lagrangian:
    """Return the Lagrangian bound at these duals, with its minimiser and reduced costs."""
    values, rest = lagrangian_values(options, objective, rows, duals)
    solution, lowest = options.lowest(values)
    return _Lagrangian(float(lowest.sum() + rest), solution, values - lowest[options.group], duals)


def _proves_infeasible(options: Options, rows: Rows, duals: FloatArray) -> bool:
    """Return whether every plan violates the sum of the caps weighted by these duals (a Farkas certificate)."""
    shares = rows.for_caps_only(duals) / duals.max()
    _, lowest = options.lowest(options.values(_by_measure(options, rows, shares)))
    return bool(lowest.sum() - dot(shares, rows.slack(options.base)) > 1e-10 * SOLVER_SCALE)
