"""A short, compiled branch and bound for yearly models with a unique optimum: one set of works is clearly the cheapest.

The solver could only return that same set, so it need not be called. Where another set comes near it, or the search
takes too long, the MILP decides.
"""

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled

MOST_STEPS = 200_000


@compiled
def unique_cheapest_set(
    prices: FloatArray, gains: FloatArray, projects: IntArray, leeway: FloatArray, tie_factor: float
) -> IntArray:
    """Return the cheapest set of works that meets the need; empty if another is within `tie_factor` of its price.

    `gains` is [work, index], as shares of what is needed, and each price is above zero. A set that misses the need by
    no more than the `leeway` counts as a rival, but never as the answer.
    """
    count, indices = gains.shape
    best_rate = np.zeros((count + 1, indices))  # of gain for the money, among the works from that one on
    for work in range(count - 1, -1, -1):
        for index in range(indices):
            best_rate[work, index] = max(best_rate[work + 1, index], gains[work, index] / prices[work])
    # These three are by depth: the work that is tried there, and what those before it cost and leave to be gained.
    tried, spent, missing = np.zeros(count + 1, np.int64), np.zeros(count + 1), np.ones((count + 1, indices))
    answer, lowest, runner_up, depth = tried[:0].copy(), np.inf, np.inf, 0
    for _ in range(MOST_STEPS):
        work = tried[depth]
        is_pruned = work == count
        for index in range(indices):
            short = missing[depth, index] - leeway[index]
            is_pruned |= short > 0 and not short <= (tie_factor * lowest - spent[depth]) * best_rate[work, index]
        if is_pruned and depth == 0:
            with_one_work_more = lowest + prices.min()
            return answer if min(runner_up, with_one_work_more) > tie_factor * lowest else answer[:0]
        if is_pruned:
            depth -= 1
            tried[depth] += 1
            continue
        price = spent[depth] + prices[work]
        is_allowed = price <= tie_factor * lowest
        for earlier in range(depth):
            is_allowed &= projects[tried[earlier]] != projects[work]
        nearly_meets, meets = is_allowed, is_allowed
        for index in range(indices):
            missing[depth + 1, index] = missing[depth, index] - gains[work, index]
            nearly_meets &= missing[depth + 1, index] <= leeway[index]
            meets &= missing[depth + 1, index] <= 0
        if meets and price < lowest:
            answer, lowest, runner_up = tried[: depth + 1].copy(), price, min(runner_up, lowest)
        elif nearly_meets:
            runner_up = min(runner_up, price)
        if is_allowed and not nearly_meets:
            depth += 1
            tried[depth], spent[depth] = work + 1, price
        else:
            tried[depth] += 1
    return answer[:0]
