"""From the relaxation to a real plan: repair the caps that it passes, then use the room that is left."""

from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, dot, lowest_first
from planner.optimize.exact.effort import Effort
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.moves import Moves, Standing, improve, repair
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import YEARLY_PART, Options

MOVES_CONSIDERED = 1500
MOVES_IN_A_YEAR = 400


def least_regretted(regret: FloatArray, besides: IntArray | BoolArray, number: int) -> IntArray:
    """The options that the relaxation minds least, best first, leaving out those in `besides`."""
    others = regret.copy()
    others[besides] = np.inf
    return lowest_first(others, number)


def round_off(
    options: Options, goal: Goal, relaxation: Relaxation, effort: Effort, pick: IntArray | None = None
) -> IntArray | None:
    """A pick within the caps, near the relaxation's or the given one; None if single moves do not lead to one."""
    pick = relaxation.pick if pick is None else pick
    for moves in (MOVES_CONSIDERED, 10 * MOVES_CONSIDERED):
        rounded, holds = moved(options, goal, pick, least_regretted(relaxation.regret, pick, moves), effort)
        if holds:
            return rounded
        if moves > len(options) or effort.watch.is_up(with_grace=True):
            break
    return None


def round_year_by_year(options: Options, goal: Goal, relaxation: Relaxation, effort: Effort) -> IntArray | None:
    """Where every year is full, no single move mends one without breaking another. So the years are settled in
    turn, while the later caps are only charged for as the relaxation does."""
    pick = relaxation.pick
    for year in range(options.years):
        if effort.watch.is_up(with_grace=True):
            return None
        targets = least_regretted(relaxation.regret, ~_moves_in_or_out(options, pick, year), MOVES_IN_A_YEAR)
        pick, _ = moved(options, _goal_up_to(year, options, goal, relaxation), pick, targets, effort)
    return round_off(options, goal, relaxation, effort, pick)


def _goal_up_to(year: int, options: Options, goal: Goal, relaxation: Relaxation) -> Goal:
    is_later = np.ones(len(goal.caps), bool)  # [measure]; the criteria count as last
    is_later[YEARLY_PART] = np.tile(np.arange(options.years), len(options.capped)) > year
    charges = goal.charges + relaxation.cap_charges * is_later
    return replace(goal, charges=charges, caps=np.where(is_later, np.inf, goal.caps))


def _moves_in_or_out(options: Options, pick: IntArray, year: int) -> BoolArray:
    """[option]. Moves that touch an earlier year seldom fit, so they would only crowd out those that do."""
    to_year, from_year = options.year_index, options.year_index[pick][options.menu]
    is_move = np.minimum(to_year, from_year) == year
    is_move[pick] = False
    return is_move


def moved(options: Options, goal: Goal, pick: IntArray, targets: IntArray, effort: Effort) -> tuple[IntArray, bool]:
    """Return the pick after moves to some of these options, and whether it then keeps to the caps."""
    rows, menus = Rows.of(goal, options), options.menu[targets].astype(np.int64)
    changes = options.effects(targets) - options.effects(pick[menus])  # [move, measure]
    in_rows = np.ascontiguousarray(changes[:, rows.measure] / rows.unit)
    moves = Moves(menus, targets.astype(np.int64), dot(changes, goal.charges) / rows.objective_unit, in_rows)
    room = rows.room(options.measures(pick)) + rows.of_caps(rows.forgiven)
    standing = Standing(pick.astype(np.int64), room, rows.cap_count, *rows.ramps)
    if holds := repair(standing, moves):
        improve(standing, moves, effort.depth.pairs)
    return standing.pick, holds
