"""From the relaxation to a real plan: repair the caps that it passes, then use the room that is left."""

from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, lowest_first
from planner.optimize.exact.effort import Effort
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import YEARLY_PART, Options

MOVES_CONSIDERED = 1500
MOVES_IN_A_YEAR = 400
MOVES_PAIRED = 120
MAX_MOVES = 400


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
        search = _LocalSearch(options, goal, pick, least_regretted(relaxation.regret, pick, moves))
        if search.repair(effort):
            search.improve(effort)
            return search.pick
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
        search = _LocalSearch(options, _goal_up_to(year, options, goal, relaxation), pick, targets)
        if search.repair(effort):
            search.improve(effort)
        pick = search.pick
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


class _LocalSearch:
    """A *move* takes one project to another option."""

    def __init__(self, options: Options, goal: Goal, pick: IntArray, targets: IntArray) -> None:
        self.goal, self.rows = goal, Rows.of(goal, options)
        self.pick, self.measures = pick.copy(), options.measures(pick)
        self.targets, self.menus = targets, options.menu[targets]  # [move]
        self.changes = options.effects(targets) - options.effects(pick[self.menus])  # [move, measure]

    def repair(self, effort: Effort) -> bool:
        """Take the moves that lose least for the relief that they bring. Returns whether all caps now hold."""
        for _ in range(MAX_MOVES):
            if not (excess := self.rows.excess(self.measures)):
                return True
            if effort.watch.is_up(with_grace=True):
                return False
            outcomes = self.measures + self.changes
            relief = excess - self.rows.excess(outcomes)
            if not len(helpful := np.flatnonzero(relief > 1e-9 * excess)):
                return False
            loss = self.goal.value(outcomes[helpful]) - self.goal.value(self.measures)
            self._move(helpful[np.argmin(loss / relief[helpful])])
        return False

    def improve(self, effort: Effort) -> None:
        """By single moves while there are any, then by a pair, and so on."""
        for pairs_left in reversed(range(effort.depth.pairs + 1)):
            for _ in range(MAX_MOVES):
                if effort.watch.is_up(with_grace=True):
                    return
                if (move := self._best(self.measures + self.changes)) is None:
                    break
                self._move(move)
            if not pairs_left or not self._move_a_pair():
                return

    def _move_a_pair(self) -> bool:
        one, other = np.triu_indices(min(len(self.menus), MOVES_PAIRED), 1)
        apart = self.menus[one] != self.menus[other]
        one, other = one[apart], other[apart]
        if (pair := self._best(self.measures + self.changes[one] + self.changes[other])) is None:
            return False
        self._move(one[pair])
        self._move(other[pair])
        return True

    def _best(self, outcomes: FloatArray) -> int | None:
        """The row of [outcome, measure] that gains most and keeps to the caps, if any does."""
        values = self.goal.value(outcomes)
        better = np.flatnonzero(values < self.goal.value(self.measures) - 1e-10 * self.goal.size)
        better = better[self.rows.excess(outcomes[better]) == 0]
        return int(better[values[better].argmin()]) if len(better) else None

    def _move(self, move: int) -> None:
        """Make the move. Its slot then holds the way back."""
        menu, change = self.menus[move], self.changes[move].copy()
        self.pick[menu], self.targets[move] = self.targets[move], self.pick[menu]
        self.measures = self.measures + change
        self.changes[self.menus == menu] -= change
        self.changes[move] = -change
