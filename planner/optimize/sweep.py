"""The sweep: the plans on the convex hull of cost and one weighting of the indices, found by sorting.

Each project's options are cut to their lower convex hull of cost and weighted index. A *step* moves one project to
the next option on its hull. Taking all steps in order of benefit per cost gives a Pareto-optimal plan after each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray, dot, ratio
from planner.memo import MEMORY, fingerprint
from planner.optimize.options import YEARLY_PART, Options
from planner.optimize.run import Run
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART, PRESENT_VALUE

REFERENCE_POINTS = 101
MOST_PLANS_PER_SWEEP = 600
_SMALLEST_SHARE = 0.001  # keeps every weight positive, without which a plan could be dominated
_SIGNIFICANT_BITS = 36
_OPTIONS_AT_A_TIME = 65_536  # keeps the scratch arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class Sweep:
    """The steps of one sweep in order, and the figures of a sample of its plans."""

    steps: IntArray  # [step]: the option that it moves its project to
    step_counts: IntArray  # [kept plan]: how many steps it takes
    criteria: FloatArray  # [kept plan, criterion]
    present_value: FloatArray  # [kept plan]
    reference: FloatArray  # [point, criterion]: the whole curve, interpolated at equally spaced costs

    def solution(self, options: Options, step_count: int) -> IntArray:
        solution = options.starts.copy()
        taken = self.steps[:step_count]
        np.maximum.at(solution, options.group[taken], taken)  # a project's later steps are its dearer options
        return solution

    def previous_options(self, options: Options) -> IntArray:
        """Return for each step the option that it moves its project from."""
        by_option = np.argsort(self.steps)
        reached = self.steps[by_option]
        reached_before = np.append(0, reached[:-1])  # of another group for a project's first step
        previous = np.empty_like(reached)
        previous[by_option] = np.maximum(reached_before, options.starts[options.group[reached]])
        return previous


class _Steps(NamedTuple):
    option: IntArray
    benefit_per_cost: FloatArray
    change: FloatArray  # [step, criterion, then the present value]


_NO_STEPS = _Steps(np.zeros(0, int), np.zeros(0), np.zeros((0, YEARLY_PART.start)))


def directions(divisions: int, idle_indices: FloatArray) -> list[FloatArray]:
    """Return index weights for all whole a + b + c = divisions, relative to the do-nothing indices."""
    shares = [(a, b, divisions - a - b) for a in range(divisions + 1) for b in range(divisions + 1 - a)]
    return [ratio(np.array(share) / divisions + _SMALLEST_SHARE, idle_indices) for share in shares]


def even_direction(idle_indices: FloatArray) -> FloatArray:
    """Return the index weights in which the three indices count alike."""
    return ratio(np.full(3, 1 / 3) + _SMALLEST_SHARE, idle_indices)


def sweeps(options: Options, weightings: Sequence[FloatArray], run: Run) -> list[Sweep]:
    """Return a sweep for each weighting of the indices, computing only those that are not in memory."""
    key = fingerprint("sweeps", options.key)
    known: dict[bytes, Sweep] = dict(MEMORY.get(key) or {})
    missing = {weights.tobytes(): weights for weights in weightings if weights.tobytes() not in known}
    sorting = run.for_arrays_of(len(options)).part(0, 1, "Sorting the works by benefit")
    swept = sorting.each(lambda index_weights, _: _sweep(options, index_weights), list(missing.values()))
    known |= zip(missing, swept, strict=True)
    MEMORY.put(key, known)
    return [known[weights.tobytes()] for weights in weightings]


def sweep_within(options: Options, solution: IntArray, index_weights: FloatArray) -> Sweep:
    """Return the sweep over one solution's works alone. Leaving works out breaks no yearly budget."""
    works = solution[options.code[solution] != NO_WORK]
    kept = np.sort(np.concatenate([options.starts[options.group[works]], works]))
    sweep = _sweep(options.only(kept), index_weights)
    return replace(sweep, steps=kept[sweep.steps])


def _sweep(options: Options, index_weights: FloatArray) -> Sweep:
    parts = [_hull_steps(options, index_weights, block) for block in _blocks_of_groups(options)]
    steps = _Steps(*map(np.concatenate, zip(_NO_STEPS, *parts, strict=True)))
    # Options are in order of their sections' ids, so a stable sort settles ties by id.
    best_first = np.argsort(-_without_rounding_noise(steps.benefit_per_cost), kind="stable")
    changes = np.vstack([options.base[: YEARLY_PART.start], steps.change.take(best_first, axis=0)])
    curve = np.cumsum(changes, axis=0).clip(min=0)  # [steps taken, measure]
    evenly_spread = np.linspace(0, len(best_first), min(len(curve), MOST_PLANS_PER_SWEEP))
    step_counts = np.unique(evenly_spread.round().astype(int))
    order, kept = steps.option[best_first].astype(np.int32), curve[step_counts]
    criteria, present_value = kept[:, CRITERIA_PART].copy(), kept[:, PRESENT_VALUE].copy()
    return Sweep(order, step_counts, criteria, present_value, _at_even_costs(curve[:, CRITERIA_PART]))


def _blocks_of_groups(options: Options) -> list[slice]:
    groups_at_a_time = max(1, len(options.starts) * _OPTIONS_AT_A_TIME // max(1, len(options)))
    edges = [*options.starts[::groups_at_a_time].tolist(), len(options)]
    return [slice(start, end) for start, end in pairwise(edges)]


def _without_rounding_noise(values: FloatArray) -> FloatArray:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**_SIGNIFICANT_BITS), exponent - _SIGNIFICANT_BITS)


def _at_even_costs(curve: FloatArray) -> FloatArray:
    costs = np.linspace(0, curve[-1, COST], REFERENCE_POINTS)
    indices = [np.interp(costs, curve[:, COST], index) for index in curve[:, INDEX_PART].T]
    points = np.column_stack([costs, *indices])
    points[0] = curve[0]  # doing nothing, even where some works are free
    return points


def _hull_steps(options: Options, index_weights: FloatArray, block: slice) -> _Steps:
    """Return the steps along the convex hull of each group in the block, by dropping the options that are off it."""
    criteria = options.criteria[block]
    cost = criteria[:, COST].copy()
    benefit = dot(criteria, np.append(0.0, -index_weights))
    is_no_work = options.code[block] == NO_WORK
    with np.errstate(divide="ignore", invalid="ignore"):  # a work can be free
        kept = np.flatnonzero(_may_be_on_the_hull(cost, benefit, is_no_work))
        while True:
            gain = np.diff(benefit[kept], prepend=0.0)
            extra_cost = np.diff(cost[kept], prepend=0.0)
            slope_in = np.where(gain > 0, gain / extra_cost, -np.inf)
            starts_a_group = is_no_work[kept]
            slope_out = np.append(np.where(starts_a_group[1:], -np.inf, slope_in[1:]), -np.inf)
            is_a_corner = starts_a_group | (slope_in > slope_out)
            if is_a_corner.all():
                break
            kept = kept[is_a_corner]
    totals = np.column_stack([criteria.take(kept, axis=0), options.present_value[block][kept]])
    changes = np.diff(totals, axis=0, prepend=0.0)
    is_a_step = ~starts_a_group
    return _Steps(block.start + kept[is_a_step], slope_in[is_a_step], changes[is_a_step])


def _may_be_on_the_hull(cost: FloatArray, benefit: FloatArray, is_no_work: BoolArray) -> BoolArray:
    """Mark the options with at least the benefit of their group's first hull step, which rules most others out.

    A hull's first step has the best benefit per cost, and each later one more benefit.
    """
    starts, group = np.flatnonzero(is_no_work), np.cumsum(is_no_work, dtype=np.int32) - 1
    benefit_per_cost = np.where(benefit > 0, benefit / cost, 0.0)
    is_first_step = benefit_per_cost == np.maximum.reduceat(benefit_per_cost, starts)[group]
    first_benefit = np.maximum.reduceat(benefit * is_first_step * (cost > 0), starts)[group]
    return np.asarray(is_no_work | ((benefit > 0) & (benefit >= first_benefit)))
