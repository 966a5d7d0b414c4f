"""The Pareto front within a study's limits. It depends on neither weights nor budget, so sliders only re-rank it."""

import time
from dataclasses import dataclass

import moocore
import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.optimize.goal import Goal
from planner.optimize.limits import within
from planner.optimize.minimise import Effort, minimise
from planner.optimize.options import Options, free_options, limited_options
from planner.optimize.run import Run
from planner.optimize.scales import REFERENCE_DIVISIONS
from planner.optimize.sweep import Sweep, directions, sweeps
from planner.study.settings import CRITERIA
from planner.study.study import Study

# With more options the steps are so fine that further directions add little.
MOST_OPTIONS_FOR_A_DENSE_FRONT = 10_000
MOST_OPTIONS_FOR_TEN_SOLUTIONS = 400_000
SHARE_OF_THE_TIME_LIMIT, LEAST_SECONDS = 0.3, 2.0  # for the rounded LP solutions
_ROUNDED = -1


@dataclass(frozen=True, eq=False)
class Front:
    """Plans in order of cost. One from a sweep is stored as a direction and a number of steps."""

    options: Options
    criteria: FloatArray  # [plan, criterion]
    direction: IntArray  # or _ROUNDED
    length: IntArray  # or the plan's position in `rounded`
    sweeps: list[Sweep]
    rounded: list[IntArray]

    def pick(self, plan: int) -> IntArray:
        if self.direction[plan] == _ROUNDED:
            return self.rounded[self.length[plan]]
        return self.sweeps[self.direction[plan]].pick(self.options, self.length[plan])

    def codes(self, plan: int) -> IntArray:
        return self.options.codes(self.pick(plan))

    def is_proved(self, plan: int) -> bool:
        return bool(self.direction[plan] != _ROUNDED)

    def affordable(self, budget: float) -> FloatArray:
        """The first plans, as far as the budget reaches."""
        return self.criteria[: int(within(self.criteria[:, 0], budget).sum())]


def front_of(study: Study, run: Run) -> Front:
    options = limited_options(study)
    key = fingerprint("front", options.key, options.capped and study.settings.limits.time_limit_s)
    return MEMORY.remember(key, lambda: _build(study, options, run))


def pareto_front(study: Study, *, run: Run | None = None) -> pd.DataFrame:
    """Cost and summed indices of the plans that keep to the limits, the total budget aside.

    `proved` marks those known to be efficient; the others are rounded LP solutions.
    """
    front = front_of(study, run or Run())
    return pd.DataFrame(front.criteria, columns=list(CRITERIA)).assign(proved=front.direction != _ROUNDED)


def _build(study: Study, options: Options, run: Run) -> Front:
    idle_indices = free_options(study).base[1:]
    divisions = REFERENCE_DIVISIONS * (2 if len(options.code) <= MOST_OPTIONS_FOR_A_DENSE_FRONT else 1)
    curves = sweeps(options, directions(divisions, idle_indices), run.part(0, 0.4 if options.capped else 1))
    criteria = np.vstack([curve.criteria for curve in curves])
    direction = np.repeat(np.arange(len(curves)), [len(curve.lengths) for curve in curves])
    length = np.concatenate([curve.lengths for curve in curves])
    rounded = []
    if options.capped:
        fits = np.concatenate([_within_caps(options, curve) for curve in curves])
        deadline = time.monotonic() + max(SHARE_OF_THE_TIME_LIMIT * study.settings.limits.time_limit_s, LEAST_SECONDS)
        rounded = [] if fits.all() else _rounded_picks(options, ratio(1, idle_indices), deadline, run.part(0.4, 1))
        criteria = np.vstack([criteria[fits], *(options.measures(pick)[:4] for pick in rounded)])
        direction = np.append(direction[fits], np.full(len(rounded), _ROUNDED))
        length = np.append(length[fits], np.arange(len(rounded)))
    kept = efficient(criteria)
    return Front(options, criteria[kept], direction[kept], length[kept], curves, rounded)


def efficient(criteria: FloatArray) -> IntArray:
    """The plans that no other beats, each once, in order of cost. Differences of mere rounding do not count."""
    if not len(criteria):
        return np.zeros(0, int)
    coarse = ratio(criteria, criteria.max(axis=0)).round(11)
    _, distinct = np.unique(coarse, axis=0, return_index=True)
    kept = distinct[moocore.is_nondominated(coarse[distinct])]
    return kept[np.argsort(criteria[kept, 0], kind="stable")]


def _within_caps(options: Options, curve: Sweep) -> BoolArray:
    left = curve.left_options(options)
    measures, fits = options.base[4:], list[bool]()
    for block in np.array_split(curve.lengths, 1 + len(curve.steps) // 50_000):
        begin = curve.lengths[len(fits) - 1] if fits else 0
        steps = slice(begin, block[-1])
        changes = (options.yearly[curve.steps[steps]] - options.yearly[left[steps]]).toarray()
        running = np.cumsum(np.vstack([measures, changes]), axis=0)
        fits += within(running[block - begin], options.caps[4:]).all(axis=1).tolist()
        measures = running[-1]
    return np.array(fits, bool)


def _rounded_picks(options: Options, index_weights: FloatArray, deadline: float, run: Run) -> list[IntArray]:
    """The cheapest and the most reliable plan within the caps, and the most reliable at costs between."""
    effort = Effort(relative_gap=5e-3, deadline=deadline, use_milp=False)
    prices = np.zeros(len(options.caps))
    prices[1:4] = index_weights
    doing = "Drawing plans within the limits"
    run.report(0, doing)
    dearest = minimise(options, Goal(prices, options.caps, 1.0), effort, run)
    if dearest.pick is None:
        return []
    top = options.measures(dearest.pick)[0]
    cheapest = minimise(options, Goal.least(0, options.caps, top), effort, run, dearest.pick)
    picks = [cheapest.pick, dearest.pick]
    between = 9 if len(options.code) <= MOST_OPTIONS_FOR_TEN_SOLUTIONS else 3
    for number in range(1, between + 1):
        if time.monotonic() > deadline:
            break
        run.report(number / (between + 1), doing)
        caps = options.caps.copy()
        caps[0] = cheapest.value + (top - cheapest.value) * (number / (between + 1)) ** 1.3
        picks.append(minimise(options, Goal(prices, caps, 1.0), effort, run, picks[-1 if number > 1 else 0]).pick)
    return [pick for pick in picks if pick is not None]
