"""The sweep: all efficient plans for one weighting of the indices, by sorting.

Each section's options are cut to their lower convex hull of cost and weighted index. Taking all hull steps in
order of benefit per unit of money gives a Pareto-optimal plan after every step.
"""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.optimize.options import Options
from planner.optimize.run import Run

REFERENCE_POINTS = 101
MOST_PLANS_PER_SWEEP = 600
_SMALLEST_SHARE = 0.001  # keeps every weight positive, without which a plan could be dominated
_TIE_BITS = 36
_OPTIONS_AT_A_TIME = 65_536  # keeps the scratch arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class Sweep:
    steps: IntArray  # the option that each step moves its section to
    lengths: IntArray  # the numbers of steps that are kept as plans
    criteria: FloatArray  # [kept plan, criterion]
    reference: FloatArray  # the whole curve, interpolated at equally spaced costs

    def pick(self, options: Options, length: int) -> IntArray:
        pick = options.starts.copy()
        taken = self.steps[:length]
        np.maximum.at(pick, options.run[taken], taken)  # a section's later steps are its dearer options
        return pick

    def left_options(self, options: Options) -> IntArray:
        """The option that each step moves its section from."""
        in_runs = np.argsort(self.steps)
        ordered = self.steps[in_runs]
        left = np.empty_like(ordered)
        left[in_runs] = np.maximum(np.append(0, ordered[:-1]), options.starts[options.run[ordered]])
        return left


def directions(divisions: int, idle_indices: FloatArray) -> list[FloatArray]:
    """Index weights for all whole a + b + c = divisions, relative to doing nothing."""
    shares = [(a, b, divisions - a - b) for a in range(divisions + 1) for b in range(divisions + 1 - a)]
    return [ratio(np.array(share) / divisions + _SMALLEST_SHARE, idle_indices) for share in shares]


def sweeps(options: Options, weightings: Sequence[FloatArray], run: Run) -> list[Sweep]:
    def one(weights: FloatArray) -> Sweep:
        run.check()
        return _sweep(options, weights)

    key = fingerprint("sweeps", options.key)
    known: dict[bytes, Sweep] = dict(MEMORY.get(key) or {})
    missing = {weights.tobytes(): weights for weights in weightings if weights.tobytes() not in known}
    # NumPy lets go of the interpreter on large arrays; on small ones threads only get in each other's way.
    with ThreadPoolExecutor(run.workers if len(options.code) > _OPTIONS_AT_A_TIME else 1) as pool:
        for number, (name, sweep) in enumerate(zip(missing, pool.map(one, missing.values()), strict=True), 1):
            known[name] = sweep
            run.report(number / len(missing), "Sorting the works by benefit")
    MEMORY.put(key, known)
    return [known[weights.tobytes()] for weights in weightings]


def _sweep(options: Options, weights: FloatArray) -> Sweep:
    runs_at_a_time = max(1, len(options.starts) * _OPTIONS_AT_A_TIME // max(1, len(options.code)))
    edges = [*options.starts[::runs_at_a_time].tolist(), len(options.code)]
    parts = [_hull_steps(options, weights, start, end) for start, end in itertools.pairwise(edges)]
    nothing = (np.zeros(0, int), np.zeros(0), np.zeros((0, 4)))
    steps, slopes, changes = map(np.concatenate, zip(nothing, *parts, strict=True))
    mantissa, exponent = np.frexp(slopes)
    # Options stand in order of section id, so a stable sort settles ties by id.
    order = np.argsort(-np.ldexp(np.round(mantissa * 2.0**_TIE_BITS), exponent), kind="stable")
    curve = np.cumsum(np.vstack([options.base[:4], changes.take(order, axis=0)]), axis=0).clip(min=0)
    costs = np.linspace(0, curve[-1, 0], REFERENCE_POINTS)
    reference = np.column_stack([costs, *(np.interp(costs, curve[:, 0], index) for index in curve.T[1:])])
    reference[0] = curve[0]  # doing nothing, even where some works are free
    lengths = np.unique(np.linspace(0, len(order), min(len(curve), MOST_PLANS_PER_SWEEP)).round().astype(int))
    return Sweep(steps[order].astype(np.int32), lengths, curve[lengths], reference)


def _hull_steps(options: Options, weights: FloatArray, start: int, end: int) -> tuple[IntArray, FloatArray, FloatArray]:
    """For the runs from `start` to `end`: each hull step's option, benefit per cost, and change of criteria."""
    criteria = options.criteria[start:end]
    cost, benefit = criteria[:, 0].copy(), criteria @ np.append(0.0, -weights)
    is_first = options.code[start:end] == 0
    run = options.run[start:end] - options.run[start]
    starts = np.flatnonzero(is_first)
    with np.errstate(divide="ignore", invalid="ignore"):
        # The hull starts at the best ratio and ends at the greatest benefit; most options lie outside that.
        gain_per_cost = np.where(benefit > 0, benefit / cost, 0.0)
        best_ratio = gain_per_cost == np.maximum.reduceat(gain_per_cost, starts)[run]
        benefit_at_start = np.maximum.reduceat(benefit * best_ratio * (cost > 0), starts)[run]
        kept = np.flatnonzero(is_first | ((benefit > 0) & (benefit >= benefit_at_start)))
        while True:
            gain = np.diff(benefit[kept], prepend=0.0)
            slope = np.where(gain > 0, gain / np.diff(cost[kept], prepend=0.0), -np.inf)
            first = is_first[kept]
            # Drop an option that gains nothing on the one before, or that lies under the line to the next.
            onward = np.append(np.where(first[1:], -np.inf, slope[1:]), -np.inf)
            stays = first | (slope > onward)
            if stays.all():
                break
            kept = kept[stays]
    changes = np.diff(criteria.take(kept, axis=0), axis=0, prepend=0.0)
    return start + kept[~first], slope[~first], changes[~first]
