"""When no plan keeps to the limits: which one fails, in which year, and the best value within reach."""

import math
from collections.abc import Callable

import numpy as np

from planner.arrays import FloatArray
from planner.errors import NoPlanError
from planner.optimize.exact.effort import PROVING, Effort, Watch
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.limits import limit_name, quantity_text, when_it_holds, within
from planner.optimize.options import YEARLY_PART, Options
from planner.reliability.criteria import COST, PRESENT_VALUE
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.text import listing

LEAST_SECONDS_TO_EXPLAIN = 10.0


def explain_no_plan(study: Study, options: Options, caps: FloatArray, proved: bool, watch: Watch) -> NoPlanError:
    """Return the error for a search that found no plan. `proved` says that there is none."""
    if not proved:
        allowed, setting = ("time", "time limit") if watch.cut_short else ("effort", "search effort")
        return NoPlanError(
            f"No plan within the limits was found in the {allowed} allowed, though one may exist. "
            f"Raise the {setting}, or loosen a limit.",
            proved=False,
        )
    watch.run.report(0.8, "Finding the limit that fails")
    diagnosis = _Diagnosis(study, options, caps, Watch(max(watch.seconds_left(), LEAST_SECONDS_TO_EXPLAIN), watch.run))
    reasons = diagnosis.committed() or [*diagnosis.first_failure(), *diagnosis.budget_needed()]
    return NoPlanError("\n".join(["No plan meets the limits.", *reasons]))


class _Diagnosis:
    def __init__(self, study: Study, options: Options, caps: FloatArray, watch: Watch) -> None:
        self.study, self.options, self.caps, self.watch = study, options, caps, watch
        years = study.settings.years
        self.quantity = [*CRITERIA, "cost", *(name for name in options.capped for _ in range(years))]
        self.year = [0] * YEARLY_PART.start + list(range(1, years + 1)) * len(options.capped)
        capped = np.flatnonzero(np.isfinite(caps)).tolist()
        # Works use up money and crews, and bring the indices down. Sums over the horizon come last.
        self.resources = [measure for measure in capped if self.quantity[measure] not in INDICES]
        self.ceilings = sorted(
            set(capped) - set(self.resources), key=lambda measure: (self.year[measure] or math.inf, measure)
        )

    def committed(self) -> list[str]:
        base, limits = self.options.base, self.study.settings.limits
        kinds = {"committed works": limits.committed, "adopted network works": limits.network_works}
        fixed = listing(kind for kind, works in kinds.items() if works)
        return [
            f"{self._limit(measure)}, but the {fixed} alone need {self._amount(measure, base[measure])}."
            for measure in self.resources
            if not within(base[measure], self.caps[measure])
        ]

    def first_failure(self) -> list[str]:
        """Name the first ceiling that is out of reach by itself, or else the first that the earlier ones rule out."""
        for measure in self.ceilings:
            if within(self.options.base[measure], self.caps[measure]) or self.watch.is_up():
                continue
            if not within(self._bound(measure, self.resources), self.caps[measure]):
                return [self._out_of_reach(measure, self._least(measure, self.resources), alone=True)]
        failing = self._fewest_failing(len(self.ceilings), lambda kept: self._bound(COST, kept))
        found = self._least(self.ceilings[failing - 1], self.resources + self.ceilings[: failing - 1])
        if found.pick is None:  # the relaxation can meet earlier ceilings that no real plan can
            failing -= found.bound == math.inf
            failing = self._fewest_failing(failing, lambda kept: self._least(COST, kept, gap=1.0).bound)
            found = self._least(self.ceilings[failing - 1], self.resources + self.ceilings[: failing - 1])
        return [self._out_of_reach(self.ceilings[failing - 1], found, alone=failing == 1)]

    def budget_needed(self) -> list[str]:
        if PRESENT_VALUE not in self.resources or self.watch.is_up():
            return []
        other_resources = [measure for measure in self.resources if measure != PRESENT_VALUE]
        found = self._least(PRESENT_VALUE, other_resources + self.ceilings)
        if found.pick is None:
            return []
        needed = self._amount(PRESENT_VALUE, math.ceil(found.value))
        return [f"{self._limit(PRESENT_VALUE)}; with {needed} every other limit can be met."]

    def _fewest_failing(self, failing: int, bound_with: Callable[[list[int]], float]) -> int:
        """Return, by bisection, the fewest of the first ceilings that are proved not to hold together."""
        unproved = 0
        while failing - unproved > 1 and not self.watch.is_up():
            middle = (unproved + failing) // 2
            proved = bound_with(self.resources + self.ceilings[:middle]) == math.inf
            unproved, failing = (unproved, middle) if proved else (middle, failing)
        return failing

    def _out_of_reach(self, measure: int, found: Minimum, alone: bool) -> str:
        lowest = max(found.bound, self.caps[measure])
        if found.pick is not None and found.value - lowest <= 1e-3 * found.value:
            best = f"is {self._amount(measure, found.value)}"
        elif found.pick is not None:
            best = f"lies between {self._amount(measure, lowest)} and {self._amount(measure, found.value)}"
        elif self.caps[measure] < found.bound < math.inf:
            best = f"is no lower than {self._amount(measure, found.bound)}"
        else:
            return f"{self._limit(measure)}, and the ceilings up to this one cannot all be met."
        condition = "" if alone else " while the earlier ceilings hold"
        return f"{self._limit(measure)}, but the best within reach {best}{condition}."

    def _goal(self, measure: int, kept: list[int]) -> Goal:
        caps = np.full(len(self.caps), np.inf)
        caps[kept] = self.caps[kept]
        return Goal.least(measure, caps, self.options.base[measure] or self.options.criteria[:, COST].max(initial=0))

    def _bound(self, measure: int, kept: list[int]) -> float:
        if not len(self.options):
            return self._least(measure, kept).bound
        goal = self._goal(measure, kept)
        return relax(self.options, goal, 1e-5 * goal.size, self.watch).bound

    def _least(self, measure: int, kept: list[int], gap: float = 5e-4) -> Minimum:
        effort = Effort(PROVING, self.watch, relative_gap=gap, proves=True)
        return minimise(self.options, self._goal(measure, kept), effort)

    def _amount(self, measure: int, amount: float) -> str:
        return quantity_text(self.study, self.quantity[measure], amount)

    def _limit(self, measure: int) -> str:
        quantity, year, cap = (
            self.quantity[measure],
            self.year[measure],
            self._amount(measure, self.caps[measure]),
        )
        if year:
            return f"{limit_name(quantity)} is {cap} {when_it_holds(self.study, quantity, year)}"
        return (
            f"The total budget is {cap}" if quantity == "cost" else f"The summed {quantity.upper()} to match is {cap}"
        )
