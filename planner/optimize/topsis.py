"""TOPSIS (eq. 7-14) on a scale that is given, so that a plan's score need not depend on its rivals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray, dot, ratio
from planner.reliability.criteria import COST

_TIE_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Scale:
    """The norm, ideal and anti-ideal of TOPSIS, each with a value for cost, SAIDI, SAIFI and ASIDI."""

    norm: FloatArray
    ideal: FloatArray
    anti_ideal: FloatArray

    @classmethod
    def of(cls, plans: FloatArray, by_range: bool = False) -> "Scale":
        """Return the scale of a set of plans [plan, criterion].

        The root mean square differs from the norm of eq. 7 by one factor for all criteria, which cancels.
        """
        ideal, anti_ideal = plans.min(axis=0), plans.max(axis=0)
        spread = np.where(np.isclose(ideal, anti_ideal, rtol=1e-12, atol=0), 0.0, anti_ideal - ideal)
        return cls(spread if by_range else np.sqrt(np.mean(plans**2, axis=0)), ideal, ideal + spread)

    def as_setting(self) -> dict[str, list[float]]:
        """Return the value of `ranking.pinned` that holds this scale."""
        return {
            "norm": self.norm.tolist(),
            "ideal": self.ideal.clip(min=0).tolist(),  # An index that works bring to zero can round to below it.
            "anti_ideal": self.anti_ideal.tolist(),
        }


class Ranker:
    def __init__(self, scale: Scale, weights: Sequence[float]) -> None:
        self.scale = scale
        # Eq. 7 and 8 in one factor. A criterion with a zero norm is left out.
        self.factors = ratio(np.divide(weights, np.sum(weights)), scale.norm)

    def distances(self, plans: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return each plan's distances to the ideal and to the anti-ideal (eq. 12, 13)."""
        squares = self.factors**2
        to_ideal = np.sqrt(dot((plans - self.scale.ideal) ** 2, squares))
        to_anti_ideal = np.sqrt(dot((plans - self.scale.anti_ideal) ** 2, squares))
        return to_ideal, to_anti_ideal

    def closeness(self, plans: FloatArray) -> FloatArray:
        """Return each plan's closeness (eq. 14), with 0/0 taken as 1."""
        to_ideal, to_anti_ideal = self.distances(plans)
        both = to_ideal + to_anti_ideal
        # Rounding noise on criteria that no plan can move must not decide between 0 and 1.
        tied = both <= 1e-12 * dot(self.factors, self.scale.anti_ideal)
        return np.where(tied, 1.0, to_anti_ideal / np.where(tied, 1.0, both))

    def order(self, plans: FloatArray) -> IntArray:
        """Return the plans' positions, best first. Ties go to the cheaper plan."""
        return np.lexsort((plans[:, COST], -self.closeness(plans).round(_TIE_DECIMALS)))

    def best(self, plans: FloatArray) -> int:
        closeness = self.closeness(plans).round(_TIE_DECIMALS)
        tied = np.flatnonzero(closeness == closeness.max())
        return int(tied[plans[tied, COST].argmin()])


def best_by_weighting(plans: FloatArray, scale: Scale, weights: FloatArray) -> IntArray:
    """Return the best plan's position for each row of `weights`. Closeness rises with the ratio of the distances."""
    squares = ratio(weights, scale.norm) ** 2
    offsets = [np.ascontiguousarray((plans - end).T) ** 2 for end in (scale.ideal, scale.anti_ideal)]
    to_ideal, to_anti_ideal = (np.einsum("wc,cp->wp", squares, offset) for offset in offsets)
    return np.asarray((to_anti_ideal / (to_ideal + 1e-300)).argmax(axis=1))
