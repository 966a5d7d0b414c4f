"""The compiled loops of the beam search. A *position* is a project's place in the order of deciding."""

from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled

NO_CHOICE = -1
NEARLY_WHOLE = 1e-4  # of a step
_EMPTY = -1
_ROUNDING = 1e-10
_HASH_MULTIPLIER = 6364136223846793005  # an odd number whose multiples scatter well


class Choices(NamedTuple):
    """The works that the projects could get. The arrays but `edges` are [choice]."""

    edges: IntArray  # Those of the project at position p run from edges[p] up to edges[p + 1].
    year: IntArray
    value: FloatArray
    size: FloatArray  # in steps
    # A second work takes capacity in a later year. The tables know one year at a time, so they put a price on it.
    later_year: IntArray
    later_size: FloatArray  # 0 without a second work
    later_price: FloatArray
    full_capacity: int  # of each year, in steps


class KnapsackTables(NamedTuple):
    """The best that each year could hold of the projects from some position on, if no other year took any."""

    lowest: FloatArray  # [table, steps of capacity]: the lowest value, with the multipliers
    number: IntArray  # [position, year]: the table
    times_taken: FloatArray  # [position]: how many of the years' best programmes have the project
    bound: float


class Ancestry(NamedTuple):
    """How each partial plan was reached. Both arrays are [position, partial plan]."""

    parent: IntArray
    choice: IntArray


class _Candidates(NamedTuple):
    """The partial plans that one more decision leads to. Each is [candidate]."""

    estimate: FloatArray
    parent: IntArray
    choice: IntArray


def space_for_tables(choices: Choices) -> FloatArray:
    """Allocate the array for `tables_of`. Fresh memory is ten times slower to fill, so each round reuses it."""
    return np.empty((len(choices.year) + 1, choices.full_capacity + 1), np.float32)


@compiled
def tables_of(choices: Choices, years: int, lowest: FloatArray, multipliers: FloatArray) -> KnapsackTables:
    """Solve each year's knapsack at these multipliers. The tables go into `lowest`, from `space_for_tables`."""
    count = len(multipliers)
    number, used = np.zeros((count + 1, years), np.int64), 0
    for steps in range(choices.full_capacity + 1):
        lowest[0, steps] = 0
    for position in range(count - 1, -1, -1):
        for year in range(years):
            number[position, year] = number[position + 1, year]
        for choice in range(choices.edges[position], choices.edges[position + 1]):
            year, value = choices.year[choice], _value_in_the_tables(choices, choice, multipliers[position])
            if value < 0:
                used += 1
                before, without = lowest[number[position, year]], lowest[number[position + 1, year]]
                _add_a_work(before, without, _steps(choices.size[choice]), value, lowest[used])
                number[position, year] = used
    bound, capacity, last_taken = 0.0, np.empty(years, np.int64), np.empty(years, np.int64)
    for year in range(years):
        bound += lowest[number[0, year], choices.full_capacity]
        capacity[year], last_taken[year] = choices.full_capacity, -1
    times_taken = np.zeros(count)
    for position in range(count):
        bound -= multipliers[position]
        for choice in range(choices.edges[position], choices.edges[position + 1]):
            year, value = choices.year[choice], _value_in_the_tables(choices, choice, multipliers[position])
            left = capacity[year] - _steps(choices.size[choice])
            if value < 0 and left >= 0 and last_taken[year] != position:
                best, without = lowest[number[position, year], capacity[year]], lowest[number[position + 1, year]]
                if without[left] + value == best < without[capacity[year]]:
                    capacity[year], last_taken[year] = left, position
                    times_taken[position] += 1
    return KnapsackTables(lowest, number, times_taken, bound)


@compiled
def _value_in_the_tables(choices: Choices, choice: int, multiplier: float) -> np.float32:
    return np.float32(choices.value[choice] + choices.later_price[choice] + multiplier)


@compiled
def _steps(size: float) -> int:
    """Round a size up to whole steps. Otherwise the whole beam can chase one programme that turns out not to fit."""
    return int(size + 1 - NEARLY_WHOLE)


@compiled
def _add_a_work(before: FloatArray, without: FloatArray, needed: int, value: np.float32, after: FloatArray) -> None:
    """Fill the table `after` with the better of `before` and of `without` plus this work, for each capacity.

    `without` has no work of this project, and `before` may have its other one.
    """
    for steps in range(needed):
        after[steps] = before[steps]
    fitting_before, fitting_after = before[needed:], after[needed:]
    for steps in range(len(fitting_after)):
        with_it, otherwise = without[steps] + value, fitting_before[steps]
        fitting_after[steps] = with_it if with_it < otherwise else otherwise


@compiled
def beam(choices: Choices, tables: KnapsackTables, width: int) -> tuple[FloatArray, Ancestry]:
    """Run the beam search, and return the values of the complete plans left at the end, and how each was reached."""
    positions, years = len(choices.edges) - 1, tables.number.shape[1]
    ancestry = Ancestry(np.empty((positions, width), np.int32), np.empty((positions, width), np.int32))
    most = 3 * width + len(choices.year)
    candidates = _Candidates(np.empty(most), np.empty(most, np.int32), np.empty(most, np.int32))
    capacities, next_capacities = np.empty((width, years)), np.empty((width, years))
    values, next_values = np.zeros(width), np.zeros(width)
    hashes, next_hashes = np.zeros(width, np.int64), np.zeros(width, np.int64)
    hash_factors, plan_in_slot = np.empty(years, np.int64), np.empty(4 * width, np.int32)
    for year in range(years):
        capacities[0, year] = choices.full_capacity * (1 + _ROUNDING)
        hash_factors[year] = _HASH_MULTIPLIER * (hash_factors[year - 1] if year else 1)
    count = 1
    for position in range(positions):
        candidate_count = _find_candidates(choices, tables, position, capacities, values[:count], width, candidates)
        for slot in range(len(plan_in_slot)):
            plan_in_slot[slot] = _EMPTY
        count = 0
        for candidate in range(candidate_count):
            parent, choice = candidates.parent[candidate], candidates.choice[candidate]
            value, hashed, work_year, size = values[parent], hashes[parent], 0, 0.0
            later_year, later_size = 0, 0.0
            if choice != NO_CHOICE:
                later_year, later_size = choices.later_year[choice], choices.later_size[choice]
                capacity = capacities[parent, later_year]
                hashed += hash_factors[later_year] * (int(capacity) - int(capacity - later_size))
                work_year, size = choices.year[choice], choices.size[choice]
                value += choices.value[choice]
                capacity = capacities[parent, work_year]
                hashed += hash_factors[work_year] * (int(capacity) - int(capacity - size))
            # Plans that leave the same capacity in each year have the same hash, and only the best of them goes on.
            slot = _slot_of(hashed, plan_in_slot, next_hashes)
            if plan_in_slot[slot] == _EMPTY:
                plan_in_slot[slot] = count
                count += 1
            elif next_values[plan_in_slot[slot]] <= value:
                continue
            plan = plan_in_slot[slot]
            next_values[plan], next_hashes[plan] = value, hashed
            ancestry.parent[position, plan], ancestry.choice[position, plan] = parent, choice
            for year in range(years):
                next_capacities[plan, year] = capacities[parent, year]
            next_capacities[plan, work_year] -= size
            next_capacities[plan, later_year] -= later_size
        capacities, next_capacities = next_capacities, capacities
        values, next_values = next_values, values
        hashes, next_hashes = next_hashes, hashes
    return values[:count], ancestry


@compiled
def _slot_of(hashed: int, plan_in_slot: IntArray, hashes: IntArray) -> int:
    """Return the slot of a hash table that holds the plan with this hash, or the empty one where it belongs."""
    slot = (((hashed >> 32) & 0xFFFFFFFF) * len(plan_in_slot)) >> 32
    while plan_in_slot[slot] != _EMPTY and hashes[plan_in_slot[slot]] != hashed:
        slot = slot + 1 if slot + 1 < len(plan_in_slot) else 0
    return slot


@compiled
def _find_candidates(
    choices: Choices,
    tables: KnapsackTables,
    position: int,
    capacities: FloatArray,
    values: FloatArray,
    width: int,
    candidates: _Candidates,
) -> int:
    """Extend each partial plan by one decision, put the best `width` candidates first, and return their number."""
    lowest, number = tables.lowest, tables.number[position + 1]
    estimates, parents, chosen = candidates
    years, work_values, sizes = choices.year, choices.value, choices.size
    later_years, later_sizes = choices.later_year, choices.later_size
    first, end = choices.edges[position], choices.edges[position + 1]
    by_year, cutoff, candidate_count = np.empty(len(number)), np.inf, 0
    for parent in range(len(values)):
        estimate = values[parent]
        for year in range(len(number)):
            by_year[year] = lowest[number[year], np.uint32(capacities[parent, year])]
            estimate += by_year[year]
        if estimate < cutoff:
            estimates[candidate_count], parents[candidate_count], chosen[candidate_count] = estimate, parent, NO_CHOICE
            candidate_count += 1
        for choice in range(np.uint32(first), np.uint32(end)):
            work_year = np.uint32(years[choice])  # Unsigned, it needs no check for counting from the end.
            left = capacities[parent, work_year] - sizes[choice]
            if left >= 0:
                change = lowest[number[work_year], np.uint32(left)] - by_year[work_year]
                if later_sizes[choice]:
                    later_year = later_years[choice]
                    left = capacities[parent, later_year] - later_sizes[choice]
                    change += lowest[number[later_year], int(left)] - by_year[later_year] if left >= 0 else np.inf
                with_it = estimate + work_values[choice] + change
                estimates[candidate_count], parents[candidate_count], chosen[candidate_count] = with_it, parent, choice
                candidate_count += with_it < cutoff
        if candidate_count >= 3 * width - 1:
            cutoff, candidate_count = _keep_the_best(candidates, candidate_count, width), width
    if candidate_count > width:
        _keep_the_best(candidates, candidate_count, width)
    return min(candidate_count, width)


@compiled
def _keep_the_best(candidates: _Candidates, candidate_count: int, width: int) -> float:
    """Move the `width` lowest estimates to the front, by Hoare's selection, and return the highest of them."""
    estimates, parents, chosen = candidates
    low, high = 0, candidate_count - 1
    while low < high:
        pivot, left, right = estimates[width - 1], low, high
        while left <= right:
            while estimates[left] < pivot:
                left += 1
            while pivot < estimates[right]:
                right -= 1
            if left <= right:
                estimates[left], estimates[right] = estimates[right], estimates[left]
                parents[left], parents[right] = parents[right], parents[left]
                chosen[left], chosen[right] = chosen[right], chosen[left]
                left, right = left + 1, right - 1
        if right < width - 1:
            low = left
        if width - 1 < left:
            high = right
    return estimates[width - 1]


@compiled
def traced_back(ancestry: Ancestry, plans: IntArray) -> IntArray:
    """Return the choices [plan, position] of these whole plans."""
    taken = np.empty((len(plans), len(ancestry.parent)), np.int64)
    for row in range(len(plans)):
        plan = plans[row]
        for position in range(len(ancestry.parent) - 1, -1, -1):
            taken[row, position] = ancestry.choice[position, plan]
            plan = ancestry.parent[position, plan]
    return taken
