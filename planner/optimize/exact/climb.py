"""The search for the highest closeness: minimise the contour of the best plan so far, until no plan lies below it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.contour import Contour
from planner.optimize.exact.effort import Effort
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.options import Options
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, CRITERIA_PART

MAX_STEPS = 30
MAX_AIMING_ROUNDS = 8
# With few options the front is jagged, and has peaks between its ends that a relaxation does not show.
FEW_OPTIONS, RESTARTS_WITH_FEW_OPTIONS = 1000, 7
# A smaller gain in closeness is not worth giving up a plan that is already on screen, unless it is the very best.
SMALLEST_GAIN = 2e-5
_AIMED_WELL = 2e-3  # A contour whose level is off by less than this has nearly the same lowest plan.
_AIMING_PRECISION = 2e-4
_NOISE = 1e-9


@dataclass(eq=False)
class Climb:
    """The best pick so far, and the steps that improve it."""

    options: Options
    ranker: Ranker
    caps: FloatArray
    effort: Effort
    pick: IntArray | None = None  # within the caps
    charges: FloatArray | None = None  # of the latest relaxation, for the next to start from
    _found: list[FloatArray] = field(default_factory=list)  # the criteria of every step's pick

    @property
    def closeness(self) -> float:
        return -math.inf if self.pick is None else float(self.ranker.closeness(self.options.criteria_of(self.pick)))

    def aim(self, criteria: FloatArray) -> FloatArray:
        """Return about the criteria of the peak that is nearest to these, by relaxations alone."""
        for _ in range(MAX_AIMING_ROUNDS):
            contour = Contour(self.ranker, criteria)
            goal = contour.tangents(self.caps)
            relaxation = relax(self.options, goal, _AIMING_PRECISION, self.effort.watch, self.charges)
            if relaxation.bound == math.inf:
                break
            criteria, self.charges = self.options.criteria_of(relaxation.pick), relaxation.charges
            level = float(self.ranker.closeness(criteria))
            has_one_peak = contour.is_convex and level > 0.5  # Then a single round comes close to it.
            if has_one_peak or abs(level - contour.level) < _AIMED_WELL:
                break
        return criteria

    def step(self, criteria: FloatArray, effort: Effort | None = None) -> bool:
        """Minimise the tangents of the contour through these criteria, and return whether another step could gain."""
        contour, before = Contour(self.ranker, criteria), self.closeness
        goal = contour.tangents(self.caps, self._found)
        found = minimise(self.options, goal, effort or self.effort, self.pick, self.charges)
        if found.pick is None:
            return False
        self.charges = found.charges
        self._found.append(self.options.criteria_of(found.pick))
        reached = float(self.ranker.closeness(self._found[-1]))
        if reached > before + (_NOISE if found.is_exact else min(SMALLEST_GAIN, self.effort.absolute_gap)):
            self.pick = found.pick
        rise = abs(self.closeness - contour.level)
        if not contour.is_convex:
            return self.closeness > before and (found.is_exact or rise > _AIMED_WELL)
        at_contour = np.zeros(len(self.caps))
        at_contour[CRITERIA_PART] = criteria
        predicted = contour.level + float(goal.value(at_contour)) - found.value
        if found.is_exact:
            return max(rise, abs(predicted - reached)) > _NOISE
        # Where the goal itself was left with a gap, a gain within that gap would be luck.
        return abs(predicted - reached) > max(self.effort.absolute_gap, 2 * (found.value - found.bound))

    def to_the_top(self, criteria: FloatArray) -> None:
        """Take steps for as long as they gain, the first on the contour through these criteria."""
        for _ in range(MAX_STEPS):
            could_gain = self.step(criteria)
            if self.pick is None or not (could_gain or self._restart()) or self.effort.watch.is_up():
                return
            criteria = self.options.criteria_of(self.pick)

    def _restart(self) -> bool:
        """Step from other points between spending nothing and spending all, and return whether one found a higher peak.

        Above a closeness of one half there is only one peak. Below it, tangents lead only to the nearest.
        A step is slow, so a relaxation first looks whether it could gain.
        """
        before, scale = self.closeness, self.ranker.scale
        if before > 0.5:
            return False
        is_cost = np.arange(len(scale.ideal)) == COST
        spending_all = np.where(is_cost, scale.anti_ideal, scale.ideal)
        spending_nothing = np.where(is_cost, scale.ideal, scale.anti_ideal)
        is_jagged = len(self.options) <= FEW_OPTIONS
        # A restart only has to find another peak. The steps after it find the top.
        rough = replace(self.effort, depth=replace(self.effort.depth, medium_core=0))
        for criteria in np.linspace(spending_all, spending_nothing, RESTARTS_WITH_FEW_OPTIONS if is_jagged else 2):
            goal = Contour(self.ranker, criteria).tangents(self.caps)
            relaxation = relax(self.options, goal, 10 * _AIMING_PRECISION, self.effort.watch)
            measures = self.options.measures(relaxation.pick)
            doubt = abs(goal.value(measures) - relaxation.bound) if is_jagged else -_AIMED_WELL
            if self.ranker.closeness(measures[CRITERIA_PART]) + doubt > self.closeness - _NOISE:
                self.step(criteria if is_jagged else measures[CRITERIA_PART], rough)
        return self.closeness > before
