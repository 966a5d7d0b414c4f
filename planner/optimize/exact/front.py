"""The Pareto front within a study's limits. It depends on neither weights nor budget, so sliders only re-rank it."""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.optimize.dominance import efficient
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.minimise import Effort, minimise
from planner.optimize.limits import within
from planner.optimize.options import YEARLY_PART, Options, free_options, limited_options
from planner.optimize.run import Run
from planner.optimize.scales import REFERENCE_DIVISIONS
from planner.optimize.sweep import Sweep, directions, sweeps
from planner.reliability.criteria import COST, INDEX_PART
from planner.study.settings import CRITERIA
from planner.study.study import Study

# With more options the steps are so fine that further directions add little.
MOST_OPTIONS_FOR_A_DENSE_FRONT = 10_000
MOST_OPTIONS_FOR_TEN_SOLUTIONS = 400_000
SHARE_OF_THE_TIME_LIMIT, LEAST_SECONDS = 0.3, 2.0  # for the rounded LP solutions
_ROUNDED = -1
_STEPS_AT_A_TIME = 50_000


@dataclass(frozen=True, eq=False)
class Front:
    """Plans in order of cost. One from a sweep is stored as that sweep and a number of its steps."""

    options: Options
    criteria: FloatArray  # [plan, criterion]
    sweep_number: IntArray  # [plan], or _ROUNDED
    step_count: IntArray  # [plan], or its position in `rounded`
    sweeps: list[Sweep]
    rounded: list[IntArray]

    def pick(self, plan: int) -> IntArray:
        if not self.is_proved(plan):
            return self.rounded[self.step_count[plan]]
        return self.sweeps[self.sweep_number[plan]].pick(self.options, self.step_count[plan])

    def codes(self, plan: int) -> IntArray:
        return self.options.codes(self.pick(plan))

    def is_proved(self, plan: int) -> bool:
        return bool(self.sweep_number[plan] != _ROUNDED)

    def affordable(self, budget: float) -> FloatArray:
        """The criteria of the first plans, as far as the budget reaches."""
        return self.criteria[: int(within(self.criteria[:, COST], budget).sum())]


def front_of(study: Study, run: Run) -> Front:
    options = limited_options(study)
    key = fingerprint("front", options.key, options.capped and study.settings.limits.time_limit_s)
    return MEMORY.remember(key, lambda: _build(study, options, run))


def pareto_front(study: Study, *, run: Run | None = None) -> pd.DataFrame:
    """Cost and summed indices of the plans that keep to the limits, the total budget aside.

    `proved` marks those known to be efficient; the others are rounded LP solutions.
    """
    front = front_of(study, run or Run())
    return pd.DataFrame(front.criteria, columns=list(CRITERIA)).assign(proved=front.sweep_number != _ROUNDED)


def _build(study: Study, options: Options, run: Run) -> Front:
    idle_indices = free_options(study).base[INDEX_PART]
    divisions = REFERENCE_DIVISIONS * (2 if len(options) <= MOST_OPTIONS_FOR_A_DENSE_FRONT else 1)
    curves = sweeps(options, directions(divisions, idle_indices), run.part(0, 0.4 if options.capped else 1))
    criteria = np.vstack([curve.criteria for curve in curves])
    sweep_number = np.repeat(np.arange(len(curves)), [len(curve.criteria) for curve in curves])
    step_count = np.concatenate([curve.step_counts for curve in curves])
    rounded = []
    if options.capped:
        fits = np.concatenate([_within_caps(options, curve) for curve in curves])
        deadline = time.monotonic() + max(SHARE_OF_THE_TIME_LIMIT * study.settings.limits.time_limit_s, LEAST_SECONDS)
        rounded = [] if fits.all() else _rounded_picks(options, ratio(1, idle_indices), deadline, run.part(0.4, 1))
        criteria = np.vstack([criteria[fits], *map(options.criteria_of, rounded)])
        sweep_number = np.append(sweep_number[fits], np.full(len(rounded), _ROUNDED))
        step_count = np.append(step_count[fits], np.arange(len(rounded)))
    kept = efficient(criteria)
    return Front(options, criteria[kept], sweep_number[kept], step_count[kept], curves, rounded)


def _within_caps(options: Options, curve: Sweep) -> BoolArray:
    """[kept plan of the sweep]"""
    left = curve.left_options(options)
    measures, steps_taken, fits = options.base[YEARLY_PART], 0, []
    for step_counts in np.array_split(curve.step_counts, 1 + len(curve.steps) // _STEPS_AT_A_TIME):
        steps = slice(steps_taken, step_counts[-1])
        changes = (options.yearly[curve.steps[steps]] - options.yearly[left[steps]]).toarray()
        running = np.cumsum(np.vstack([measures, changes]), axis=0)
        fits.append(within(running[step_counts - steps_taken], options.caps[YEARLY_PART]).all(axis=1))
        measures, steps_taken = running[-1], steps.stop
    return np.concatenate(fits)


def _rounded_picks(options: Options, index_weights: FloatArray, deadline: float, run: Run) -> list[IntArray]:
    """The cheapest and the most reliable plan within the caps, and the most reliable at costs between."""
    effort = Effort(relative_gap=5e-3, deadline=deadline, use_milp=False)
    charges = np.zeros(len(options.caps))
    charges[INDEX_PART] = index_weights
    doing = "Drawing plans within the limits"
    run.report(0, doing)
    dearest = minimise(options, Goal(charges, options.caps, 1.0), effort, run)
    if dearest.pick is None:
        return []
    top = options.measures(dearest.pick)[COST]
    cheapest = minimise(options, Goal.least(COST, options.caps, top), effort, run, dearest.pick)
    picks, latest = [cheapest.pick, dearest.pick], cheapest.pick
    between = 9 if len(options) <= MOST_OPTIONS_FOR_TEN_SOLUTIONS else 3
    for number in range(1, between + 1):
        if time.monotonic() > deadline:
            break
        run.report(number / (between + 1), doing)
        budget = cheapest.value + (top - cheapest.value) * (number / (between + 1)) ** 1.3
        latest = minimise(options, Goal(charges, options.caps_with(budget), 1.0), effort, run, latest).pick
        picks.append(latest)
    return [pick for pick in picks if pick is not None]
