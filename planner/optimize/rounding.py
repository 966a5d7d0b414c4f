"""From the relaxation to a real plan: repair the caps that it passes, then use the room that is left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.goal import Goal, Rows
from planner.optimize.options import Options
from planner.optimize.relaxation import Relaxation

MOVES_CONSIDERED = 1500
MOVES_IN_A_YEAR = 400
MOVES_PAIRED = 120
MAX_MOVES = 400
MAX_PAIRS = 12


def least_regretted(regret: FloatArray, besides: IntArray | BoolArray, number: int) -> IntArray:
    """The options that the relaxation minds least, best first, leaving out those in `besides`."""
    others = regret.copy()
    others[besides] = np.inf
    number = min(number, int(np.isfinite(others).sum()))
    found = np.argpartition(others, number - 1)[:number] if number else np.zeros(0, int)
    return found[np.lexsort((found, others[found]))]


def round_off(
    options: Options, goal: Goal, relaxation: Relaxation, has_time: Callable[[], bool], pick: IntArray | None = None
) -> IntArray | None:
    """A pick within the caps, near the relaxation's or the given one; None if single moves do not lead to one."""
    pick = relaxation.pick if pick is None else pick
    for moves in (MOVES_CONSIDERED, 10 * MOVES_CONSIDERED):
        search = _LocalSearch(options, goal, pick, least_regretted(relaxation.regret, pick, moves))
        if search.repair(has_time):
            search.improve(has_time)
            return search.pick
        if moves > len(options.code) or not has_time():
            break
    return None


def round_year_by_year(
    options: Options, goal: Goal, relaxation: Relaxation, has_time: Callable[[], bool]
) -> IntArray | None:
    """Where every year is full, no single move mends one without breaking another. So the years are settled in
    turn, while the later caps are only charged for at the relaxation's prices."""
    years, year_of_option = options.years, options.year_index
    year_of_measure = np.append(np.full(4, years), np.tile(np.arange(years), len(options.capped)))
    pick = relaxation.pick
    for year in range(years):
        if not has_time():
            return None
        later = year_of_measure > year
        part = replace(
            goal, prices=goal.prices + relaxation.cap_prices * later, caps=np.where(later, np.inf, goal.caps)
        )
        elsewhere = (year_of_option != year) & (year_of_option[pick] != year)[options.run]
        elsewhere[pick] = True
        # Moves into a settled year seldom fit, so they would only crowd out those that do.
        elsewhere |= (year_of_option < year) | (year_of_option[pick] < year)[options.run]
        search = _LocalSearch(options, part, pick, least_regretted(relaxation.regret, elsewhere, MOVES_IN_A_YEAR))
        if search.repair(has_time):
            search.improve(has_time)
        pick = search.pick
    return round_off(options, goal, relaxation, has_time, pick)


class _LocalSearch:
    def __init__(self, options: Options, goal: Goal, pick: IntArray, targets: IntArray) -> None:
        self.goal, self.rows = goal, Rows.of(goal, options)
        self.pick, self.targets, self.runs = pick.copy(), targets, options.run[targets]
        self.measures = options.measures(pick)
        self.changes = options.effects(targets) - options.effects(pick[self.runs])

    def repair(self, has_time: Callable[[], bool]) -> bool:
        for _ in range(MAX_MOVES):
            if not (excess := self.rows.excess(self.measures)):
                return True
            if not has_time():
                return False
            after = self.measures + self.changes
            relief = excess - self.rows.excess(after)
            if not len(helpful := np.flatnonzero(relief > 1e-9 * excess)):
                return False
            loss = self.goal.value(after[helpful]) - self.goal.value(self.measures)
            self._move(helpful[np.argmin(loss / relief[helpful])])
        return False

    def improve(self, has_time: Callable[[], bool]) -> None:
        for _ in range(MAX_PAIRS):
            for _ in range(MAX_MOVES):
                if not has_time():
                    return
                if (move := self._best(self.measures + self.changes)) is None:
                    break
                self._move(move)
            one, other = np.triu_indices(min(len(self.runs), MOVES_PAIRED), 1)
            apart = self.runs[one] != self.runs[other]
            one, other = one[apart], other[apart]
            if (pair := self._best(self.measures + self.changes[one] + self.changes[other])) is None:
                return
            self._move(one[pair])
            self._move(other[pair])

    def _best(self, outcomes: FloatArray) -> int | None:
        values = self.goal.value(outcomes)
        better = np.flatnonzero(values < self.goal.value(self.measures) - 1e-10 * self.goal.size)
        better = better[self.rows.excess(outcomes[better]) == 0]
        return int(better[values[better].argmin()]) if len(better) else None

    def _move(self, move: int) -> None:
        """Make the move. Its slot then holds the way back."""
        run, change = self.runs[move], self.changes[move].copy()
        self.pick[run], self.targets[move] = self.targets[move], self.pick[run]
        self.measures = self.measures + change
        self.changes[self.runs == run] -= change
        self.changes[move] = -change
