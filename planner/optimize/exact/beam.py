"""A beam search, for yearly limits that hold only a few works. Rounding wastes too much of such a year's room.

The projects are decided one by one, those with most at stake first, and only the most promising partial plans go on.
The promise of one is its value so far, plus the best that each year's room could still hold if the years did not
compete for projects. A charge on each project stands in for that competition, and subgradient steps tune the charges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.arrays import FloatArray, IntArray, dot, lowest_first
from planner.optimize.exact.effort import Depth
from planner.optimize.exact.knapsack import Knapsack
from planner.optimize.exact.relaxation import Relaxation
from planner.optimize.limits import TOLERANCE
from planner.optimize.options import Options
from planner.study.actions import ACTIONS

STEPS = 400  # of a year's room, in the tables of what it could still hold
PICKS_RETURNED = 100
NARROW_WIDTH = 200
ROUNDS_BETWEEN_BEAMS = 10
_NO_OPTION = -1


class _Projects(NamedTuple):
    """Those worth a work, in the order of deciding. Each array but the first two is [project, slot, year]."""

    menu: IntArray
    first_charge: FloatArray
    option: IntArray
    value: FloatArray  # infinite where there is no option
    share: FloatArray  # of the year's room
    steps: IntArray  # the same


def beam_picks(options: Options, relaxation: Relaxation, knapsacks: list[Knapsack], depth: Depth) -> Iterator[IntArray]:
    """Several batches [pick, menu] of good picks that fit the knapsacks. They may pass other caps."""
    projects = _projects_of(options, relaxation, knapsacks)
    if not len(projects.menu):
        return
    charges, direction, step_size = projects.first_charge, np.zeros(len(projects.menu)), 1.0
    best_tables, best_bound, best_value = np.zeros(0), -np.inf, 0.0
    for number in range(depth.beam_rounds):
        tables = _tables(projects, charges)
        bound = float(tables[0, :, -1].sum() - charges.sum())
        if bound > best_bound:
            best_tables, best_bound = tables, bound
        else:
            step_size *= 0.85
        if number % ROUNDS_BETWEEN_BEAMS == 0:
            picks, value = _beam(options, projects, best_tables, min(NARROW_WIDTH, depth.beam_width))
            best_value = min(best_value, value)
            yield picks
        overuse = _times_taken(projects, charges, tables) - 1.0
        direction = np.where(charges > 0, overuse, overuse.clip(min=0)) + 0.5 * direction
        if not direction.any() or bound >= best_value:
            break
        charges = (charges + step_size * (best_value - bound) / dot(direction, direction) * direction).clip(min=0)
    if depth.beam_width > NARROW_WIDTH:
        yield _beam(options, projects, best_tables, depth.beam_width)[0]


def _projects_of(options: Options, relaxation: Relaxation, knapsacks: list[Knapsack]) -> _Projects:
    """A value has the relaxation's charges for all rows but the knapsacks' own."""
    shape = (len(options.starts), len(ACTIONS), len(knapsacks))
    option, value, share = np.full(shape, _NO_OPTION), np.full(shape, np.inf), np.zeros(shape)
    idle_regret = relaxation.regret[options.starts]
    for year, knapsack in enumerate(knapsacks):
        slot = np.arange(len(knapsack.menus)) - np.searchsorted(knapsack.menus, knapsack.menus)
        charged = relaxation.regret[knapsack.options] - idle_regret[knapsack.menus]
        option[knapsack.menus, slot, year] = knapsack.options
        value[knapsack.menus, slot, year] = charged - knapsack.worth * knapsack.shares
        share[knapsack.menus, slot, year] = knapsack.shares
    value[value >= 0] = np.inf
    lowest_value = value.min(axis=(1, 2))
    menus = lowest_first(lowest_value, len(lowest_value))
    steps = (share[menus] * STEPS).astype(int)
    return _Projects(menus, idle_regret[menus], option[menus], value[menus], share[menus], steps)


def _tables(projects: _Projects, charges: FloatArray) -> FloatArray:
    """[position, year, steps of room]: the lowest charged value that the projects from that position on can give."""
    count, _, years = projects.value.shape
    # Below no room at all lies a stretch of infinity, so that a work that does not fit needs no special case.
    padded = np.full((count + 1, years, 2 * STEPS + 1), np.inf, np.float32)
    tables, shifted = padded[:, :, STEPS:], sliding_window_view(padded, STEPS + 1, axis=2)
    tables[count] = 0
    values = (projects.value + charges[:, None, None]).astype(np.float32)
    every_year = np.arange(years)
    for position in reversed(range(count)):
        with_a_work = shifted[position + 1, every_year, STEPS - projects.steps[position]] + values[position, :, :, None]
        np.minimum(tables[position + 1], with_a_work.min(axis=0), out=tables[position])
    return tables


def _times_taken(projects: _Projects, charges: FloatArray, tables: FloatArray) -> FloatArray:
    """[project]: how many of the years' best programmes have it."""
    every_year = np.arange(tables.shape[1])
    room, taken = np.full(len(every_year), STEPS), np.zeros(len(charges))
    for position in range(len(charges)):
        takes = tables[position, every_year, room] < tables[position + 1, every_year, room]
        if takes.any():
            left = room - projects.steps[position]  # [slot, year]
            outcomes = np.where(left >= 0, tables[position + 1, every_year, left] + projects.value[position], np.inf)
            room = np.where(takes, left[outcomes.argmin(axis=0), every_year], room)
            taken[position] = takes.sum()
    return taken


def _beam(options: Options, projects: _Projects, tables: FloatArray, width: int) -> tuple[IntArray, float]:
    """The best picks [pick, menu], and the value of the first."""
    years = tables.shape[1]
    year_starts = np.arange(years) * (STEPS + 1)
    mixers = np.sqrt(np.arange(years) + np.pi)  # turn the rooms of all years into one number that tells them apart
    room, value = np.full((1, years), 1 + TOLERANCE / 2), np.zeros(1)  # of each partial plan
    history = []
    for position in range(len(projects.menu)):
        still_to_gain = tables[position + 1].ravel()
        slots, work_years = np.nonzero(np.isfinite(projects.value[position]))
        work_values, shares = projects.value[position, slots, work_years], projects.share[position, slots, work_years]
        by_year = still_to_gain[(room * STEPS).astype(int) + year_starts]
        left = room[:, work_years] - shares
        with_work = still_to_gain[(left * STEPS).astype(int).clip(min=0) + year_starts[work_years]]
        change = np.where(left >= 0, work_values + with_work - by_year[:, work_years], np.inf)
        # [partial plan, choice], where the last choice is no work
        promise = (value + by_year.sum(axis=1))[:, None] + np.column_stack([change, np.zeros(len(value))])
        parent, choice = np.divmod(lowest_first(promise.ravel(), width), len(slots) + 1)
        value = value[parent] + np.append(work_values, 0)[choice]
        room = room[parent]
        room[np.arange(len(room)), np.append(work_years, 0)[choice]] -= np.append(shares, 0)[choice]
        _, distinct = np.unique(((room * STEPS).astype(int) * mixers).sum(axis=1), return_index=True)
        room, value = room[distinct], value[distinct]
        chosen = np.append(projects.option[position, slots, work_years], options.starts[projects.menu[position]])
        history.append((parent[distinct], chosen[choice[distinct]]))
    at = lowest_first(value, PICKS_RETURNED)
    picks = np.tile(options.starts, (len(at), 1))
    for menu, (parent, option) in zip(projects.menu[::-1], reversed(history), strict=True):
        picks[:, menu] = option[at]
        at = parent[at]
    return picks, float(value.min())
