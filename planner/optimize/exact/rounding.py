"""Round the relaxation to a real plan: repair the caps that it exceeds, then use the slack that is left."""

from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, IntArray, dot
from planner.optimize.exact.effort import Deadline, Quota
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.moves import Moves, SearchState, improve, repair
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import YEARLY_PART, Options

MOVES_CONSIDERED = 1500
MOVES_IN_A_YEAR = 400


def round_off(
    options: Options, objective: Objective, relaxation: Relaxation, quota: Quota, solution: IntArray
) -> IntArray:
    """Return a solution near this one, by repair and local search. It is feasible unless the repair fails."""
    for moves in (MOVES_CONSIDERED, 10 * MOVES_CONSIDERED):
        rounded, holds = local_search(
            options, objective, solution, relaxation.best_options(moves, besides=solution), quota
        )
        if holds or moves > len(options):
            break
    return rounded


def round_year_by_year(
    options: Options, objective: Objective, relaxation: Relaxation, quota: Quota, deadline: Deadline
) -> IntArray | None:
    """Round one year after another, with the later caps only priced at their duals. Return None if time runs out.

    Where every year is full, no single move repairs one without breaking another.
    """
    solution = relaxation.solution
    for year in range(options.years):
        if deadline.is_up(with_grace=True):
            return None
        targets = relaxation.best_options(MOVES_IN_A_YEAR, besides=~_moves_in_or_out(options, solution, year))
        solution, _ = local_search(
            options, _objective_up_to(year, options, objective, relaxation), solution, targets, quota
        )
    return round_off(options, objective, relaxation, quota, solution)


def _objective_up_to(year: int, options: Options, objective: Objective, relaxation: Relaxation) -> Objective:
    """Return the objective with the caps after this year replaced by their shadow prices."""
    is_later = np.ones(len(objective.caps), bool)  # [measure]; the criteria count as last
    is_later[YEARLY_PART] = np.tile(np.arange(options.years), len(options.capped)) > year
    coefficients = objective.coefficients + relaxation.shadow_prices * is_later
    return replace(objective, coefficients=coefficients, caps=np.where(is_later, np.inf, objective.caps))


def _moves_in_or_out(options: Options, solution: IntArray, year: int) -> BoolArray:
    """Mark the options that move a work into or out of this year. Moves that touch an earlier year seldom fit."""
    to_year, from_year = options.year_index, options.year_index[solution][options.group]
    is_move = np.minimum(to_year, from_year) == year
    is_move[solution] = False
    return is_move


def local_search(
    options: Options, objective: Objective, solution: IntArray, targets: IntArray, quota: Quota
) -> tuple[IntArray, bool]:
    """Repair and improve a solution by moves to the `targets`. Return it, and whether it keeps to the caps."""
    rows, groups = Rows.of(objective, options), options.group[targets].astype(np.int64)
    changes = options.effects(targets) - options.effects(solution[groups])  # [move, measure]
    in_rows = np.ascontiguousarray(changes[:, rows.measure] / rows.unit)
    moves = Moves(groups, targets.astype(np.int64), dot(changes, objective.coefficients) / rows.objective_unit, in_rows)
    slack = rows.slack(options.measures(solution)) + rows.for_caps_only(rows.tolerance)
    state = SearchState(solution.astype(np.int64), slack, rows.cap_count, *rows.penalties)
    # A work that a ceiling or a retirement needs cannot be dropped, so a year that is overfull with those needs swaps.
    if holds := repair(state, moves, bool((options.base > options.caps).any())):
        improve(state, moves, quota.move_pairs)
    return state.solution, holds
