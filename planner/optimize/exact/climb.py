"""Hill climbing on closeness: minimise the contour through the incumbent, until no plan lies below it."""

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
MAX_APPROACH_ROUNDS = 8
# With few options the front is jagged, and has peaks between its ends that a relaxation does not show.
FEW_OPTIONS, RESTARTS_WITH_FEW_OPTIONS = 1000, 7
# A smaller gain in closeness is not worth giving up a plan that is already on screen, unless it is the very best.
SMALLEST_GAIN = 2e-5
_LEVEL_TOLERANCE = 2e-3  # A contour whose level is off by less than this has nearly the same lowest plan.
_APPROACH_PRECISION = 2e-4
_NOISE = 1e-9


@dataclass(eq=False)
class HillClimb:
    """The incumbent solution, and the steps that raise its closeness."""

    options: Options
    ranker: Ranker
    caps: FloatArray
    effort: Effort
    solution: IntArray | None = None  # within the caps
    coefficients: FloatArray | None = None  # of the latest relaxation, for the next to start from
    _visited: list[FloatArray] = field(default_factory=list)  # the criteria of every step's solution

    @property
    def closeness(self) -> float:
        return (
            -math.inf
            if self.solution is None
            else float(self.ranker.closeness(self.options.criteria_of(self.solution)))
        )

    def approach_peak(self, criteria: FloatArray) -> FloatArray:
        """Return the approximate criteria of the local maximum nearest to these, by relaxations alone."""
        for _ in range(MAX_APPROACH_ROUNDS):
            contour = Contour(self.ranker, criteria)
            objective = contour.tangents(self.caps)
            relaxation = relax(self.options, objective, _APPROACH_PRECISION, self.effort.deadline, self.coefficients)
            if relaxation.bound == math.inf:
                break
            criteria, self.coefficients = self.options.criteria_of(relaxation.solution), relaxation.coefficients
            level = float(self.ranker.closeness(criteria))
            has_one_peak = contour.is_convex and level > 0.5  # Then a single round comes close to it.
            if has_one_peak or abs(level - contour.level) < _LEVEL_TOLERANCE:
                break
        return criteria

    def step(self, criteria: FloatArray, effort: Effort | None = None) -> bool:
        """Minimise the tangents of the contour through these criteria, and return whether another step could gain."""
        contour, before = Contour(self.ranker, criteria), self.closeness
        objective = contour.tangents(self.caps, self._visited)
        minimum = minimise(self.options, objective, effort or self.effort, self.solution, self.coefficients)
        if minimum.solution is None:
            return False
        self.coefficients = minimum.coefficients
        self._visited.append(self.options.criteria_of(minimum.solution))
        reached = float(self.ranker.closeness(self._visited[-1]))
        if reached > before + (_NOISE if minimum.is_exact else min(SMALLEST_GAIN, self.effort.absolute_gap)):
            self.solution = minimum.solution
        rise = abs(self.closeness - contour.level)
        if not contour.is_convex:
            return self.closeness > before and (minimum.is_exact or rise > _LEVEL_TOLERANCE)
        at_contour = np.zeros(len(self.caps))
        at_contour[CRITERIA_PART] = criteria
        predicted = contour.level + float(objective.value(at_contour)) - minimum.value
        if minimum.is_exact:
            return max(rise, abs(predicted - reached)) > _NOISE
        # Where the objective itself was left with a gap, a gain within that gap would be luck.
        return abs(predicted - reached) > max(self.effort.absolute_gap, 2 * (minimum.value - minimum.bound))

    def run_from(self, criteria: FloatArray) -> None:
        """Take steps for as long as they gain, the first on the contour through these criteria."""
        for _ in range(MAX_STEPS):
            could_gain = self.step(criteria)
            if self.solution is None or not (could_gain or self._restart()) or self.effort.deadline.is_up():
                return
            criteria = self.options.criteria_of(self.solution)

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
        # On the scale of another study, doing nothing can be worse than the anti-ideal.
        spending_nothing = np.where(is_cost, scale.ideal, scale.anti_ideal.clip(min=self.options.base[CRITERIA_PART]))
        is_jagged = len(self.options) <= FEW_OPTIONS
        # A restart only has to find another peak. The steps after it find the top.
        rough = replace(self.effort, quota=replace(self.effort.quota, medium_core=0))
        for criteria in np.linspace(spending_all, spending_nothing, RESTARTS_WITH_FEW_OPTIONS if is_jagged else 2):
            objective = Contour(self.ranker, criteria).tangents(self.caps)
            relaxation = relax(self.options, objective, 10 * _APPROACH_PRECISION, self.effort.deadline)
            measures = self.options.measures(relaxation.solution)
            uncertainty = abs(objective.value(measures) - relaxation.bound) if is_jagged else -_LEVEL_TOLERANCE
            if self.ranker.closeness(measures[CRITERIA_PART]) + uncertainty > self.closeness - _NOISE:
                self.step(criteria if is_jagged else measures[CRITERIA_PART], rough)
        return self.closeness > before
