"""A contour (level set) of closeness, as a function that a MILP can minimise.

Closeness is a ratio of two distances, but a plan scores above a given level c exactly where

    c² × (distance to the ideal)² − (1 − c)² × (distance to the anti-ideal)²

is negative (Dinkelbach's method). That is a sum of one parabola for each criterion. Above a level of one half they
are convex, and many tangents together follow them from below. Under one half they are concave, and lie below any
tangent, so a plan that gains on the tangent gains on them too.
"""

from collections.abc import Sequence

import numpy as np

from planner.arrays import FloatArray, ratio
from planner.optimize.exact.goal import Objective, Penalty
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import CRITERIA_PART

# Tangents touch at these fractions of a criterion's range away from the present plan: close together near it.
_OFFSETS = np.concatenate([0.003 * 1.6 ** np.arange(6), np.arange(0.05, 0.3, 0.03), np.arange(0.3, 1.01, 0.1)])
_LEAST_COEFFICIENT = 1e-7  # on every criterion, so that no money and no reliability is thrown away
_LEVELS_SCALED_FOR = (0.02, 0.98)


class Contour:
    """The parabolas for the level of one plan. Their sum is zero there, and falls about as closeness rises."""

    def __init__(self, ranker: Ranker, criteria: FloatArray) -> None:
        self.criteria, self.scale = criteria, ranker.scale
        self.level = float(ranker.closeness(criteria))
        level = np.clip(self.level, *_LEVELS_SCALED_FOR)
        self.unit = 2 * level * (1 - level) * float(sum(ranker.distances(criteria))) ** 2 or 1.0
        self.factors = ranker.factors**2 / self.unit
        self.least_coefficients = ratio(_LEAST_COEFFICIENT, np.maximum(self.scale.anti_ideal, criteria))

    @property
    def is_convex(self) -> bool:
        return self.level > 0.5

    def slopes(self, criteria: FloatArray) -> FloatArray:
        """Return the slopes [..., criterion]. They are kept positive, since worse must never count as better."""
        to_ideal, to_anti_ideal = criteria - self.scale.ideal, criteria - self.scale.anti_ideal
        slopes = 2 * self.factors * (self.level**2 * to_ideal - (1 - self.level) ** 2 * to_anti_ideal)
        return np.maximum(slopes, self.least_coefficients)

    def tangents(self, caps: FloatArray, also_at: Sequence[FloatArray] = ()) -> Objective:
        """Return an objective that touches the parabolas at the present plan and, if they are convex, at `also_at`."""
        coefficients = np.zeros(len(caps))
        if not self.is_convex:
            coefficients[CRITERIA_PART] = self.slopes(self.criteria)
            return Objective(coefficients, caps, 1.0)
        spread = self.scale.anti_ideal - self.scale.ideal
        offsets = np.concatenate([-_OFFSETS, [0], _OFFSETS])
        points = np.sort(np.vstack([self.criteria + offsets[:, None] * spread, *also_at]), axis=0)
        slopes, penalties = self.slopes(points), []  # both are [point, criterion]
        for criterion in range(len(spread)):
            penalty, coefficients[criterion] = self._penalty(criterion, points[:, criterion], slopes[:, criterion])
            penalties += [penalty] if penalty else []
        return Objective(coefficients, caps, 1.0, tuple(penalties))

    def _penalty(self, criterion: int, points: FloatArray, slopes: FloatArray) -> tuple[Penalty | None, float]:
        """Return the penalty, and the slope before its first knot. Two tangents meet halfway between their points."""
        ideal, spread = self.scale.ideal[criterion], self.scale.anti_ideal[criterion] - self.scale.ideal[criterion]
        kept = np.diff(points, prepend=-np.inf) > 1e-7 * spread
        kept[: max(0, int(np.searchsorted(points, ideal)) - 2)] = False  # no plan lies much below the ideal
        points, slopes = points[kept], slopes[kept]
        if not spread or slopes[-1] == slopes[0]:
            return None, float(self.slopes(self.criteria)[criterion])
        knots = np.append((points[:-1] + points[1:]) / 2, points[-1] + 10 * spread)
        rises = (slopes[1:] - slopes[0]) * np.diff(knots)
        return Penalty(criterion, knots, np.append(0, np.cumsum(rises))), float(slopes[0])
