"""The compiled loops of rounding. A *move* takes one project to another option. All is in the solver's units."""

from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled

MOVES_PAIRED = 120
MOST_FAILED_FIRST_MOVES = 500  # of the pairs that a repair tries
MAX_MOVES = 400
_LEAST_GAIN = 1e-6
_NONE = -1


class Moves(NamedTuple):
    """The candidate moves. Each array is [move]. Once a move is made, its entry holds the reverse move."""

    group: IntArray
    target: IntArray
    cost: FloatArray  # what it adds to the value, but for the penalties
    change: FloatArray  # [move, row]


class SearchState(NamedTuple):
    """A solution and its slack in each row: the caps' first, and then the penalties'."""

    solution: IntArray
    slack: FloatArray  # [row]
    cap_count: int
    knots: FloatArray  # [penalty, knot]: how far the row is exceeded there, from 0
    heights: FloatArray  # [penalty, knot]


@compiled
def repair(state: SearchState, moves: Moves, in_pairs: bool) -> bool:
    """Greedily make the moves that cost least per unit of violation removed. Return whether all caps now hold.

    With `in_pairs`, it goes on with two moves at once where no single one lessens the violation.
    """
    slack, change, unmoved = state.slack, moves.change, np.zeros(len(state.slack))
    for _ in range(MAX_MOVES):
        excess = 0.0
        for row in range(state.cap_count):
            excess += max(-slack[row], 0.0)
        if excess == 0:
            return True
        penalty_cost = _penalty_cost(state, unmoved, unmoved)
        best, least_loss = _NONE, np.inf
        for move in range(len(change)):
            relief = excess
            for row in range(state.cap_count):
                relief -= max(change[move, row] - slack[row], 0.0)
            if relief > 1e-9 * excess:
                loss = (moves.cost[move] + _penalty_cost(state, change[move], unmoved) - penalty_cost) / relief
                if loss < least_loss:
                    best, least_loss = move, loss
        if best != _NONE:
            _apply_move(state, moves, best)
        elif not (in_pairs and _relieve_by_a_pair(state, moves, excess)):
            return False
    return False


@compiled
def _relieve_by_a_pair(state: SearchState, moves: Moves, excess: float) -> bool:
    """Make the pair of moves that removes most violation, such as a swap of years. Return whether one exists."""
    slack, change, groups = state.slack, moves.change, moves.group
    best_pair, most_relief, firsts_tried = (_NONE, _NONE), 1e-9 * excess, 0
    for first in range(len(change)):
        eases_a_cap = False
        for row in range(state.cap_count):
            eases_a_cap |= slack[row] < 0 and change[first, row] < 0
        if not eases_a_cap:
            continue
        # The cap that the first move leaves most violated rules out nearly every second move by itself.
        worst = 0
        for row in range(state.cap_count):
            if change[first, row] - slack[row] > change[first, worst] - slack[worst]:
                worst = row
        for second in range(len(change)):
            if excess - (change[first, worst] + change[second, worst] - slack[worst]) <= most_relief:
                continue
            relief = excess
            for row in range(state.cap_count):
                relief -= max(change[first, row] + change[second, row] - slack[row], 0.0)
            if relief > most_relief and groups[first] != groups[second]:
                best_pair, most_relief = (first, second), relief
        firsts_tried += 1
        if firsts_tried >= (MOST_FAILED_FIRST_MOVES if best_pair[0] == _NONE else MOVES_PAIRED):
            break
    if best_pair[0] == _NONE:
        return False
    for move in best_pair:
        _apply_move(state, moves, move)
    return True


@compiled
def improve(state: SearchState, moves: Moves, pairs: int) -> None:
    """Search locally: make single improving moves within the caps, then the best pair, up to `pairs` times."""
    for pairs_left in range(pairs, -1, -1):
        for _ in range(MAX_MOVES):
            move, _ = _best_move(state, moves, len(moves.group), _NONE)
            if move == _NONE:
                break
            _apply_move(state, moves, move)
        best_pair, best_value = (_NONE, _NONE), np.inf
        for first in range(min(len(moves.group), MOVES_PAIRED) if pairs_left else 0):
            second, value = _best_move(state, moves, first, first)
            if second != _NONE and value < best_value:
                best_pair, best_value = (first, second), value
        if best_value == np.inf:
            return
        for move in best_pair:
            _apply_move(state, moves, move)


@compiled
def _best_move(state: SearchState, moves: Moves, move_count: int, partner: int) -> tuple[int, float]:
    """Return the best improving move among the first `move_count`, and its value, made with `partner` if any."""
    slack, change, groups, costs = state.slack, moves.change, moves.group, moves.cost
    unmoved = np.zeros(len(slack))
    beside, cost, group = unmoved, 0.0, _NONE
    if partner != _NONE:
        beside, cost, group = change[partner], costs[partner], groups[partner]
    best, lowest = _NONE, _penalty_cost(state, unmoved, unmoved) - _LEAST_GAIN
    for move in range(move_count):
        violated_caps = 0
        for row in range(state.cap_count):
            violated_caps += change[move, row] + beside[row] > slack[row]
        if violated_caps == 0 and groups[move] != group:
            value = cost + costs[move] + _penalty_cost(state, change[move], beside)
            if value < lowest:
                best, lowest = move, value
    return best, lowest


@compiled
def _penalty_cost(state: SearchState, change: FloatArray, other_change: FloatArray) -> float:
    """Return the sum of the penalties after two changes to the rows."""
    knots, heights, total = state.knots, state.heights, 0.0
    for penalty in range(len(knots)):
        row = state.cap_count + penalty
        excess = max(change[row] + other_change[row] - state.slack[row], 0.0)
        low, high = 0, knots.shape[1] - 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if knots[penalty, middle] <= excess else (low, middle)
        slope = (heights[penalty, high] - heights[penalty, low]) / (knots[penalty, high] - knots[penalty, low])
        total += heights[penalty, low] + slope * (excess - knots[penalty, low])
    return total


@compiled
def _apply_move(state: SearchState, moves: Moves, move: int) -> None:
    """Make a move, and restate the other moves of its group from the new option."""
    group, cost, change = moves.group[move], moves.cost, moves.change
    state.solution[group], moves.target[move] = moves.target[move], state.solution[group]
    for other in range(len(cost)):
        if other != move and moves.group[other] == group:
            cost[other] -= cost[move]
            for row in range(len(state.slack)):
                change[other, row] -= change[move, row]
    cost[move] = -cost[move]
    for row in range(len(state.slack)):
        state.slack[row] -= change[move, row]
        change[move, row] = -change[move, row]
