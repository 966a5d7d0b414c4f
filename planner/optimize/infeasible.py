"""When no plan keeps to the limits: which one fails, in which year, and the best value within reach."""

import math
import time

import numpy as np

from planner.arrays import FloatArray
from planner.errors import NoPlanError
from planner.optimize.goal import Goal
from planner.optimize.limits import CAP_SETTINGS, quantity_text, within
from planner.optimize.minimise import Effort, Minimum, minimise
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study

LEAST_SECONDS_TO_EXPLAIN = 2.0


def explain_no_plan(
    study: Study, options: Options, caps: FloatArray, proved: bool, deadline: float, run: Run
) -> NoPlanError:
    if not proved:
        return NoPlanError(
            "No plan within the limits was found in the time allowed, though one may exist. "
            "Raise limits.time_limit_s, or loosen a limit.",
            proved=False,
        )
    run.report(0.8, "Finding the limit that fails")
    diagnosis = _Diagnosis(study, options, caps, max(deadline, time.monotonic() + LEAST_SECONDS_TO_EXPLAIN), run)
    reasons = diagnosis.committed() or [*diagnosis.first_failure(), *diagnosis.budget_needed()]
    return NoPlanError("\n".join(["No plan meets the limits.", *reasons]))


class _Diagnosis:
    def __init__(self, study: Study, options: Options, caps: FloatArray, deadline: float, run: Run) -> None:
        self.study, self.options, self.caps, self.deadline, self.run = study, options, caps, deadline, run
        years = study.settings.years
        self.quantity = [*CRITERIA, *(name for name in options.capped for _ in range(years))]
        self.year = [0] * len(CRITERIA) + list(range(1, years + 1)) * len(options.capped)
        capped = np.flatnonzero(np.isfinite(caps)).tolist()
        # Works use up money and crews, and bring the indices down. Sums over the horizon come last.
        self.resources = [m for m in capped if self.quantity[m] not in INDICES]
        self.ceilings = sorted(set(capped) - set(self.resources), key=lambda m: (self.year[m] or math.inf, m))

    def committed(self) -> list[str]:
        base = self.options.base
        return [
            f"{self._limit(m)}, but the committed works alone need {self._amount(m, base[m])}."
            for m in self.resources
            if not within(base[m], self.caps[m])
        ]

    def first_failure(self) -> list[str]:
        """The first ceiling that is out of reach by itself, or else the first that the earlier ones rule out."""
        for measure in self.ceilings:
            if within(self.options.base[measure], self.caps[measure]) or time.monotonic() > self.deadline:
                continue
            if not within(self._least(measure, self.resources, use_milp=False).bound, self.caps[measure]):
                return [self._out_of_reach(measure, [])]
        kept, failed = 0, len(self.ceilings)
        while failed - kept > 1:
            middle = (kept + failed) // 2
            found = self._least(0, self.resources + self.ceilings[:middle], gap=1e9)
            kept, failed = (kept, middle) if found.bound == math.inf else (middle, failed)
        return [self._out_of_reach(self.ceilings[kept], self.ceilings[:kept])]

    def budget_needed(self) -> list[str]:
        if 0 not in self.resources:
            return []
        found = self._least(0, self.resources[1:] + self.ceilings)
        if found.pick is None:
            return []
        return [f"{self._limit(0)}; with {self._amount(0, math.ceil(found.value))} every other limit can be met."]

    def _out_of_reach(self, measure: int, earlier: list[int]) -> str:
        found = self._least(measure, self.resources + earlier)
        best = f"is {self._amount(measure, found.value)}"
        if found.pick is None:
            best = f"is no lower than {self._amount(measure, max(found.bound, self.caps[measure]))}"
        elif found.value - found.bound > 1e-3 * found.value:
            best = f"lies between {self._amount(measure, found.bound)} and {self._amount(measure, found.value)}"
        return (
            f"{self._limit(measure)}, but the best within reach "
            f"{best}{' while the earlier ceilings hold' * bool(earlier)}."
        )

    def _least(self, measure: int, kept: list[int], use_milp: bool = True, gap: float = 5e-4) -> Minimum:
        caps = np.full(len(self.caps), np.inf)
        caps[kept] = self.caps[kept]
        size = self.options.base[measure] or self.options.criteria[:, 0].max(initial=0)
        halfway = (time.monotonic() + self.deadline) / 2
        effort = Effort(0, gap, max(halfway, time.monotonic() + 0.3), use_milp)
        return minimise(self.options, Goal.least(measure, caps, size), effort, self.run)

    def _amount(self, measure: int, amount: float) -> str:
        return quantity_text(self.study, self.quantity[measure], amount)

    def _limit(self, measure: int) -> str:
        quantity, year, cap = (
            self.quantity[measure],
            self.year[measure],
            self._amount(measure, self.caps[measure]),
        )
        if year:
            return f"limits.{CAP_SETTINGS[quantity]} is {cap} in {self.study.settings.year_name(year)}"
        return f"The budget is {cap}" if quantity == "cost" else f"The summed {quantity.upper()} to match is {cap}"
