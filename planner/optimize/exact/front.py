"""The Pareto front within a study's limits. It does not depend on the weights, so sliders only re-rank it.

Nor does it depend on the total budget, unless the study has lives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.dominance import efficient
from planner.optimize.limits import within
from planner.optimize.open_options import free_options
from planner.optimize.options import YEARLY_PART, Options
from planner.optimize.run import Run
from planner.optimize.scales import REFERENCE_DIVISIONS
from planner.optimize.sweep import Sweep, directions, sweeps
from planner.reliability.criteria import COST, INDEX_PART
from planner.study.settings import CRITERIA
from planner.study.study import Study

# With more options the steps are so fine that further directions add little.
MOST_OPTIONS_FOR_A_DENSE_FRONT = 10_000
_STEPS_AT_A_TIME = 50_000


class Batch(NamedTuple):
    """Plans that were found together: some points along a sweep, or one solution."""

    criteria: FloatArray  # [plan, criterion]
    origin: Sweep | IntArray
    step_counts: IntArray  # [plan]; of no meaning for a solution
    is_proved: bool

    @classmethod
    def of_solution(cls, options: Options, solution: IntArray, is_proved: bool) -> "Batch":
        return cls(options.criteria_of(solution)[None], solution, np.zeros(1, int), is_proved)

    @classmethod
    def of_sweep(
        cls, options: Options, sweep: Sweep, budget: float, is_proved: bool, least_cost: float = 0.0
    ) -> "Batch":
        """Return the batch of the sweep's plans that keep to the budget and the yearly caps."""
        kept = (sweep.criteria[:, COST] >= least_cost) & within(sweep.present_value, budget)
        if options.capped:
            kept &= _within_caps(options, sweep)
        return cls(sweep.criteria[kept], sweep, sweep.step_counts[kept], is_proved)


@dataclass(frozen=True, eq=False)
class Front:
    """The efficient plans among some batches, in order of cost."""

    options: Options
    criteria: FloatArray  # [plan, criterion]
    batches: Sequence[Batch]
    batch_number: IntArray  # [plan]
    step_count: IntArray  # [plan]
    cut_short: bool = False

    @classmethod
    def empty(cls, options: Options) -> "Front":
        return cls(options, np.zeros((0, len(CRITERIA))), (), np.zeros(0, int), np.zeros(0, int))

    def with_more(self, *batches: Batch) -> "Front":
        """Return the front with these batches added and the dominated plans dropped."""
        numbers = np.repeat(len(self.batches) + np.arange(len(batches)), [len(batch.criteria) for batch in batches])
        criteria = np.vstack([self.criteria, *(batch.criteria for batch in batches)])
        batch_number = np.append(self.batch_number, numbers)
        step_count = np.concatenate([self.step_count, *(batch.step_counts for batch in batches)])
        kept = efficient(criteria)
        return Front(self.options, criteria[kept], (*self.batches, *batches), batch_number[kept], step_count[kept])

    def lowest_in(self, criterion: int) -> "Front":
        """Return only the plans that are lower in this criterion than all cheaper ones."""
        values = self.criteria[:, criterion]
        kept = values < np.minimum.accumulate(np.append(np.inf, values))[:-1]
        return replace(
            self, criteria=self.criteria[kept], batch_number=self.batch_number[kept], step_count=self.step_count[kept]
        )

    def __len__(self) -> int:
        return len(self.criteria)

    def solution(self, plan: int) -> IntArray:
        origin = self.batches[self.batch_number[plan]].origin
        return origin.solution(self.options, self.step_count[plan]) if isinstance(origin, Sweep) else origin

    def codes(self, plan: int) -> IntArray:
        return self.options.codes(self.solution(plan))

    @property
    def is_proved(self) -> BoolArray:
        """For each plan, whether it is known to be efficient among all plans within the limits."""
        return np.array([batch.is_proved for batch in self.batches])[self.batch_number]

    def affordable(self, budget: float) -> FloatArray:
        """Return the criteria of the plans whose net cost is at most `budget`, cheapest first."""
        return self.criteria[: int(within(self.criteria[:, COST], budget).sum())]


def swept_front(study: Study, options: Options, budget: float, run: Run) -> Front:
    """Return the front of the sweeps' plans, all proved efficient. Few of them keep to yearly caps."""

    def build() -> Front:
        batches = [Batch.of_sweep(options, sweep, budget, is_proved=True) for sweep in all_sweeps(study, options, run)]
        return Front.empty(options).with_more(*batches)

    return MEMORY.remember(fingerprint("swept front", options.key, budget), build)


def all_sweeps(study: Study, options: Options, run: Run) -> list[Sweep]:
    divisions = REFERENCE_DIVISIONS * (2 if len(options) <= MOST_OPTIONS_FOR_A_DENSE_FRONT else 1)
    return sweeps(options, directions(divisions, free_options(study).base[INDEX_PART]), run)


def _within_caps(options: Options, sweep: Sweep) -> BoolArray:
    left = sweep.previous_options(options)
    measures, steps_taken, fits = options.base[YEARLY_PART], 0, []
    for step_counts in np.array_split(sweep.step_counts, 1 + len(sweep.steps) // _STEPS_AT_A_TIME):
        steps = slice(steps_taken, step_counts[-1])
        changes = (options.yearly[sweep.steps[steps]] - options.yearly[left[steps]]).toarray()
        running = np.cumsum(np.vstack([measures, changes]), axis=0)
        fits.append(within(running[step_counts - steps_taken], options.caps[YEARLY_PART]).all(axis=1))
        measures, steps_taken = running[-1], steps.stop
    return np.concatenate(fits)
