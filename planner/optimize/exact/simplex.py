"""The dual simplex method for an LP of a few rows and many groups (generalised upper bounds).

    minimise  Σ cost × share    where  Σ effect × share = rhs   in each row, and each group's shares sum to 1

Given a dual for each row, every group has a *key*: the option of lowest value. At the optimum, only as many other
options tie with their keys as there are rows. Those are the *basis*. One iteration gives up the tie whose share is
furthest below zero, and moves the duals for as long as the bound rises, through any number of changes of key. A
general solver needs a row for each group, and an iteration for each of those changes.

No proof rests on this file. The caller works out the bound from the duals, and any duals give a true one.
"""

import heapq

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled

UNTIED = -1  # A place in the basis that no option holds. Its share must come to zero.
ITERATIONS_PER_ROW = 200
_LEAST_SLOPE = 1e-8  # of the bound, for a step of length 1 in the duals
_NOISE = 1e-11


@compiled
def optimal_shares(
    costs: FloatArray, effects: FloatArray, edges: IntArray, rhs: FloatArray, duals: FloatArray
) -> FloatArray:
    """Return each option's share, and move `duals` from where they start to the optimum.

    `effects` is [row, option]. The options of group m run from `edges[m]` up to `edges[m + 1]`.
    """
    rows, count = effects.shape
    values, rates = _weighted_rows(effects, duals, np.empty(count)), np.empty(count)
    keys, group_of, residual = np.empty(len(edges) - 1, np.int64), np.empty(count, np.int64), rhs.copy()
    for group in range(len(keys)):
        keys[group] = edges[group]
        for option in range(edges[group], edges[group + 1]):
            values[option] += costs[option]
            group_of[option] = group
            if values[option] < values[keys[group]]:
                keys[group] = option
        for row in range(rows):
            residual[row] -= effects[row, keys[group]]
    basis, inverse, shares = np.empty(rows, np.int64), np.zeros((rows, rows)), np.empty(rows)
    for place in range(rows):
        basis[place], inverse[place, place] = UNTIED, 1.0
    direction = np.empty(rows)
    for _ in range(ITERATIONS_PER_ROW * rows):
        _solve_basis(inverse, residual, shares)
        _replace_negative_keys(effects, group_of, keys, basis, inverse, shares, residual)
        leaving, slope = _steepest_edge(basis, inverse, shares, direction)
        if slope <= _LEAST_SLOPE:
            break
        basis[leaving] = UNTIED
        _weighted_rows(effects, direction, rates)
        entering, step = _line_search(effects, edges, values, rates, slope, keys, group_of, basis, residual)
        if entering == UNTIED:
            break
        for row in range(rows):
            duals[row] += step * direction[row]
        for option in range(count):
            values[option] += step * rates[option]
        basis[leaving] = entering
        _pivot(inverse, leaving, effects, entering, keys[group_of[entering]])
    _solve_basis(inverse, residual, shares)
    option_shares = np.zeros(count)
    for key in keys:
        option_shares[key] = 1.0
    for place in range(rows):
        if basis[place] != UNTIED:
            option_shares[basis[place]] += shares[place]
            option_shares[keys[group_of[basis[place]]]] -= shares[place]
    return option_shares


@compiled
def _weighted_rows(effects: FloatArray, weights: FloatArray, sums: FloatArray) -> FloatArray:
    """Write the weighted sum of the rows into `sums`, and return it."""
    for option in range(len(sums)):
        sums[option] = 0.0
    for row in range(len(weights)):
        weight = weights[row]
        if weight != 0:
            for option in range(len(sums)):
                sums[option] += weight * effects[row, option]
    return sums


@compiled
def _solve_basis(inverse: FloatArray, amounts: FloatArray, shares: FloatArray) -> None:
    """Set the shares of the basis that add up to these amounts in the rows."""
    for place in range(len(shares)):
        share = 0.0
        for row in range(len(amounts)):
            share += inverse[place, row] * amounts[row]
        shares[place] = share


@compiled
def _replace_negative_keys(
    effects: FloatArray,
    group_of: IntArray,
    keys: IntArray,
    basis: IntArray,
    inverse: FloatArray,
    shares: FloatArray,
    residual: FloatArray,
) -> None:
    """Swap each key whose share is negative with a basic option of its group, so that it can leave the basis."""
    rows = len(basis)
    for place in range(rows):
        if basis[place] == UNTIED or shares[place] <= 0:
            continue
        group = group_of[basis[place]]
        share_of_the_key = 1.0
        for other in range(rows):
            if basis[other] != UNTIED and group_of[basis[other]] == group:
                share_of_the_key -= shares[other]
        if share_of_the_key >= 0:
            continue
        for row in range(rows):
            residual[row] -= effects[row, basis[place]] - effects[row, keys[group]]
            inverse[place, row] = -inverse[place, row]
        for other in range(rows):
            if other != place and basis[other] != UNTIED and group_of[basis[other]] == group:
                for row in range(rows):
                    inverse[place, row] -= inverse[other, row]
        basis[place], keys[group] = keys[group], basis[place]
        shares[place] = share_of_the_key


@compiled
def _steepest_edge(
    basis: IntArray, inverse: FloatArray, shares: FloatArray, direction: FloatArray
) -> tuple[int, float]:
    """Return the place whose tie is best given up, and how steeply the bound then rises. Set the duals' direction."""
    leaving, steepest, scale = 0, 0.0, 0.0
    for place in range(len(basis)):
        if shares[place] < 0 or basis[place] == UNTIED:
            squares = 0.0
            for row in range(len(basis)):
                squares += inverse[place, row] * inverse[place, row]
            slope = abs(shares[place]) / np.sqrt(squares)
            if slope > steepest:
                leaving, steepest, scale = place, slope, -slope / shares[place]
    for row in range(len(basis)):
        part = scale * inverse[leaving, row]
        direction[row] = part if abs(part) > _NOISE else 0.0
    return leaving, steepest


@compiled
def _line_search(
    effects: FloatArray,
    edges: IntArray,
    values: FloatArray,
    rates: FloatArray,
    slope: float,
    keys: IntArray,
    group_of: IntArray,
    basis: IntArray,
    residual: FloatArray,
) -> tuple[int, float]:
    """Return the option at whose tie the bound stops rising, and the step to it. Keys change on the way."""
    for option in basis:
        if option != UNTIED:
            rates[option] = rates[keys[group_of[option]]]  # It stays tied, whatever rounding says.
    ties = [(np.inf, UNTIED)]
    for group in range(len(keys)):
        tie = _next_tie(values, rates, keys[group], edges[group], edges[group + 1])
        if tie[1] != UNTIED:
            ties.append(tie)
    heapq.heapify(ties)
    while True:
        step, option = heapq.heappop(ties)
        if option == UNTIED:
            return UNTIED, 0.0
        group = group_of[option]
        slope -= rates[keys[group]] - rates[option]
        if slope <= _LEAST_SLOPE / 2:
            return option, step
        for row in range(len(residual)):
            residual[row] -= effects[row, option] - effects[row, keys[group]]
            if basis[row] != UNTIED and group_of[basis[row]] == group:
                basis[row] = UNTIED
        keys[group] = option
        heapq.heappush(ties, _next_tie(values, rates, option, edges[group], edges[group + 1]))


@compiled
def _next_tie(values: FloatArray, rates: FloatArray, key: int, start: int, end: int) -> tuple[float, int]:
    """Return the step after which an option of one group first ties with its key, and that option."""
    first, least_distance, its_speed = UNTIED, 1.0, 0.0
    least_speed = _NOISE * (1 + abs(rates[key]))
    for option in range(start, end):
        distance, speed = max(values[option] - values[key], 0.0), rates[key] - rates[option]
        if (distance * its_speed < least_distance * speed) & (speed > least_speed):
            first, least_distance, its_speed = option, distance, speed
    return least_distance / its_speed, first


@compiled
def _pivot(inverse: FloatArray, place: int, effects: FloatArray, option: int, key: int) -> None:
    """Update the inverse of the basis after this option has entered at that place."""
    rows = len(inverse)
    change, weights = np.empty(rows), np.empty(rows)
    for row in range(rows):
        change[row] = effects[row, option] - effects[row, key]
    _solve_basis(inverse, change, weights)
    for row in range(rows):
        inverse[place, row] /= weights[place]
    for other in range(rows):
        if other != place and weights[other] != 0:
            for row in range(rows):
                inverse[other, row] -= weights[other] * inverse[place, row]
