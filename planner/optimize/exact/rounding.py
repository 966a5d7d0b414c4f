"""From the relaxation to a real plan: repair the caps that it passes, then use the room that is left."""

from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, IntArray, dot
from planner.optimize.exact.effort import Depth, Watch
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.moves import Moves, Standing, improve, repair
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import YEARLY_PART, Options

MOVES_CONSIDERED = 1500
MOVES_IN_A_YEAR = 400


def round_off(options: Options, goal: Goal, relaxation: Relaxation, depth: Depth, pick: IntArray) -> IntArray:
    """Return a pick near this one. It keeps to the caps unless single moves cannot repair them."""
    for moves in (MOVES_CONSIDERED, 10 * MOVES_CONSIDERED):
        rounded, holds = moved(options, goal, pick, relaxation.best_options(moves, besides=pick), depth)
        if holds or moves > len(options):
            break
    return rounded


def round_year_by_year(
    options: Options, goal: Goal, relaxation: Relaxation, depth: Depth, watch: Watch
) -> IntArray | None:
    """Round one year after another, with the later caps only priced at their duals. Return None if time runs out.

    Where every year is full, no single move mends one without breaking another.
    """
    pick = relaxation.pick
    for year in range(options.years):
        if watch.is_up(with_grace=True):
            return None
        targets = relaxation.best_options(MOVES_IN_A_YEAR, besides=~_moves_in_or_out(options, pick, year))
        pick, _ = moved(options, _goal_up_to(year, options, goal, relaxation), pick, targets, depth)
    return round_off(options, goal, relaxation, depth, pick)


def _goal_up_to(year: int, options: Options, goal: Goal, relaxation: Relaxation) -> Goal:
    is_later = np.ones(len(goal.caps), bool)  # [measure]; the criteria count as last
    is_later[YEARLY_PART] = np.tile(np.arange(options.years), len(options.capped)) > year
    charges = goal.charges + relaxation.cap_charges * is_later
    return replace(goal, charges=charges, caps=np.where(is_later, np.inf, goal.caps))


def _moves_in_or_out(options: Options, pick: IntArray, year: int) -> BoolArray:
    """Mark the options that move a work into or out of this year. Moves that touch an earlier year seldom fit."""
    to_year, from_year = options.year_index, options.year_index[pick][options.menu]
    is_move = np.minimum(to_year, from_year) == year
    is_move[pick] = False
    return is_move


def moved(options: Options, goal: Goal, pick: IntArray, targets: IntArray, depth: Depth) -> tuple[IntArray, bool]:
    """Return the pick after moves to some of these options, and whether it then keeps to the caps."""
    rows, menus = Rows.of(goal, options), options.menu[targets].astype(np.int64)
    changes = options.effects(targets) - options.effects(pick[menus])  # [move, measure]
    in_rows = np.ascontiguousarray(changes[:, rows.measure] / rows.unit)
    moves = Moves(menus, targets.astype(np.int64), dot(changes, goal.charges) / rows.objective_unit, in_rows)
    room = rows.room(options.measures(pick)) + rows.of_caps(rows.forgiven)
    standing = Standing(pick.astype(np.int64), room, rows.cap_count, *rows.ramps)
    # A work that a ceiling or a retirement needs cannot be dropped, so a year that is overfull with those needs swaps.
    if holds := repair(standing, moves, bool((options.base > options.caps).any())):
        improve(standing, moves, depth.move_pairs)
    return standing.pick, holds
