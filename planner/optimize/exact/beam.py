"""A beam search, for yearly limits that hold only a few works. Rounding wastes too much of such a year's capacity.

The projects are decided one by one, and only the best partial plans go on. They come in the order of the
years that the relaxation prefers for them, the largest first, so that a year is settled before many variants of the
later ones crowd the beam.

A partial plan is ranked by an estimate: its value so far, plus the best that each year's capacity could still hold if
the years did not compete for projects. A Lagrange multiplier on each project prices that competition, and
subgradient steps tune it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot, lowest_first
from planner.optimize.exact.beam_loops import (
    NEARLY_WHOLE,
    NO_CHOICE,
    Choices,
    KnapsackTables,
    beam,
    space_for_tables,
    tables_of,
    traced_back,
)
from planner.optimize.exact.effort import Quota
from planner.optimize.exact.knapsack import Knapsack
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.options import Options
from planner.reliability.codes import Coding

SOLUTIONS_RETURNED = 100
NARROW_WIDTH = 50
ROUNDS_BETWEEN_BEAMS = 12
# Of the subgradient steps. The size shrinks after a round that gains nothing.
FIRST_STEP_SIZE, STEP_SIZE_KEPT, DIRECTION_KEPT = 0.3, 0.95, 0.7
OPTIONS_FOR_EACH_WORK = 4  # of the relaxation
USUAL_STEPS, MOST_STEPS = 1600, 3200  # into which the tables divide a year's capacity


class _Projects(NamedTuple):
    """The projects that are worth a work, in the order of deciding."""

    group: IntArray
    first_multiplier: FloatArray
    choices: Choices
    option: IntArray  # [choice]


def beam_solutions(options: Options, relaxation: Relaxation, knapsacks: list[Knapsack], quota: Quota) -> IntArray:
    """Return good solutions [solution, group] that fit the knapsacks, "no work" first. They may exceed other caps."""
    projects = _projects_of(options, relaxation, knapsacks, quota)
    batches = [options.starts[None]]
    if not len(projects.group):
        return batches[0]
    tables_at = partial(tables_of, projects.choices, options.years, space_for_tables(projects.choices))
    multipliers, direction, step_size = projects.first_multiplier, np.zeros(len(projects.group)), FIRST_STEP_SIZE
    best_multipliers, best_bound, best_value = multipliers, -np.inf, 0.0
    for number in range(quota.beam_rounds):
        _, _, times_taken, bound = tables_at(multipliers)
        if bound > best_bound:
            best_multipliers, best_bound = multipliers, bound
        else:
            step_size *= STEP_SIZE_KEPT
        if number % ROUNDS_BETWEEN_BEAMS == 0:
            solutions, value = _run_beam(options, projects, tables_at(best_multipliers), NARROW_WIDTH)
            best_value = min(best_value, value)
            batches.append(solutions)
        overuse = times_taken - 1.0
        direction = np.where(multipliers > 0, overuse, overuse.clip(min=0)) + DIRECTION_KEPT * direction
        if not direction.any() or bound >= best_value:
            break
        multipliers = (multipliers + step_size * (best_value - bound) / dot(direction, direction) * direction).clip(
            min=0
        )
    solutions, _ = _run_beam(options, projects, tables_at(best_multipliers), quota.beam_width)
    return np.vstack([*batches, solutions])


def _projects_of(options: Options, relaxation: Relaxation, knapsacks: list[Knapsack], quota: Quota) -> _Projects:
    """Return the options of lowest reduced cost by project. Their values include the duals of the other rows."""
    idle_reduced_cost = relaxation.reduced_costs[options.starts]
    value, share = np.full(len(options), np.inf), np.zeros(len(options))
    for knapsack in knapsacks:
        extra_reduced_cost = relaxation.reduced_costs[knapsack.options] - idle_reduced_cost[knapsack.groups]
        value[knapsack.options] = extra_reduced_cost - knapsack.capacity_value * knapsack.shares
        share[knapsack.options] = knapsack.shares
    most = quota.beam_options * options.years + OPTIONS_FOR_EACH_WORK * int(
        (relaxation.solution != options.starts).sum()
    )
    reduced_costs = np.where(value < 0, relaxation.reduced_costs, np.inf)
    tried = lowest_first(reduced_costs, most)
    likeliest = options.lowest(reduced_costs)[0][options.group[tried]]
    option = tried[np.lexsort((tried, -share[likeliest], options.year_index[likeliest]))]
    firsts = np.flatnonzero(np.diff(options.group[option], prepend=-1))
    groups, steps = options.group[option[firsts]], _steps_for(share[option])
    years = options.year_index[option].astype(np.int64)
    later_years, later_shares = _second_works(options, option, knapsacks)
    later_prices = later_shares * np.array([knapsack.capacity_value for knapsack in knapsacks])[later_years]
    first_works = (years, value[option] - later_prices, share[option] * steps)
    second_works = (later_years, later_shares * steps, later_prices)
    choices = Choices(np.append(firsts, len(option)), *first_works, *second_works, steps)
    return _Projects(groups, idle_reduced_cost[groups], choices, option)


def _second_works(options: Options, chosen: IntArray, knapsacks: list[Knapsack]) -> tuple[IntArray, FloatArray]:
    """Return the year of each option's second work, and its share of that year's capacity. Both are 0 without one."""
    years = Coding(options.years).second_year(options.code[chosen])
    has_two, shares = years < options.years, np.zeros(len(chosen))
    for year in np.unique(years[has_two]).tolist():
        knapsack, in_the_year = knapsacks[year], years == year
        shares[in_the_year] = options.effects(chosen[in_the_year])[:, knapsack.measure] / knapsack.capacity
    return (years * has_two).astype(np.int64), shares


def _steps_for(shares: FloatArray) -> int:
    """Return into how many steps the tables divide a year's capacity.

    Where all amounts are round, such as whole metres, the step is made to divide them, and the tables are exact.
    """
    steps = np.arange(USUAL_STEPS, MOST_STEPS + 1)
    for share in np.unique(shares).tolist():
        steps = steps[np.abs(steps * share - np.round(steps * share)) < NEARLY_WHOLE]
        if not len(steps):
            return USUAL_STEPS
    return int(steps[0])


def _run_beam(options: Options, projects: _Projects, tables: KnapsackTables, width: int) -> tuple[IntArray, float]:
    """Run the beam once, and return its best solutions [solution, group] with the value of the first."""
    values, ancestry = beam(projects.choices, tables, width)
    taken = traced_back(ancestry, lowest_first(values, SOLUTIONS_RETURNED))
    solutions = np.tile(options.starts, (len(taken), 1))
    solutions[:, projects.group] = np.where(taken == NO_CHOICE, options.starts[projects.group], projects.option[taken])
    return solutions, float(values.min())
