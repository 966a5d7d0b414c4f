"""From the relaxation to a real plan: repair the caps that it passes, then use the room that is left."""

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.goal import Goal, Rows
from planner.optimize.options import Options
from planner.optimize.relaxation import Relaxation

MOVES_CONSIDERED = 1500
MOVES_PAIRED = 120
MAX_MOVES = 400
MAX_PAIRS = 12


def least_regretted(regret: FloatArray, besides: IntArray, number: int) -> IntArray:
    """The options outside the pick `besides` that the relaxation minds least, best first."""
    others = regret.copy()
    others[besides] = np.inf
    number = min(number, len(regret) - len(besides))
    found = np.argpartition(others, number - 1)[:number] if number else np.zeros(0, int)
    return found[np.lexsort((found, others[found]))]


def round_off(options: Options, goal: Goal, relaxation: Relaxation) -> IntArray | None:
    """A pick within the caps, or None if single moves do not lead to one."""
    for moves in (MOVES_CONSIDERED, 10 * MOVES_CONSIDERED):
        search = _LocalSearch(options, goal, relaxation, moves)
        if search.repair():
            search.improve()
            return search.pick
        if moves > len(options.code):
            break
    return None


class _LocalSearch:
    def __init__(self, options: Options, goal: Goal, relaxation: Relaxation, moves: int) -> None:
        self.options, self.goal, self.rows = options, goal, Rows.of(goal, options)
        self.pick = relaxation.pick.copy()
        self.measures = options.measures(self.pick)
        self.targets = least_regretted(relaxation.regret, self.pick, moves)
        self.runs = options.run[self.targets]
        self.changes = options.effects(self.targets) - options.effects(self.pick[self.runs])

    def repair(self) -> bool:
        for _ in range(MAX_MOVES):
            if not (excess := self.rows.excess(self.measures)):
                return True
            after = self.measures + self.changes
            relief = excess - self.rows.excess(after)
            if not len(helpful := np.flatnonzero(relief > 1e-9 * excess)):
                return False
            loss = self.goal.value(after[helpful]) - self.goal.value(self.measures)
            self._move(helpful[np.argmin(loss / relief[helpful])])
        return False

    def improve(self) -> None:
        for _ in range(MAX_PAIRS):
            for _ in range(MAX_MOVES):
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
