"""What to minimise over the options, and the same goal as scaled rows for a solver."""

from dataclasses import dataclass, field

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.limits import TOLERANCE
from planner.optimize.options import Options

# Rows and objective are scaled to about this size, so that HiGHS's absolute tolerances fall below ours.
SOLVER_SCALE = 1e4


@dataclass(frozen=True, eq=False)
class Ramp:
    """A convex surcharge on one measure: nothing up to the first knot, then linear from knot to knot."""

    measure: int
    knots: FloatArray
    heights: FloatArray


@dataclass(frozen=True, eq=False)
class Goal:
    prices: FloatArray  # [measure]
    caps: FloatArray  # [measure]
    size: float  # a typical magnitude of the objective
    ramps: tuple[Ramp, ...] = field(default=())

    @classmethod
    def least(cls, measure: int, caps: FloatArray, size: float) -> "Goal":
        return cls(np.eye(len(caps))[measure], caps, size or 1.0)

    def value(self, measures: FloatArray) -> FloatArray:
        value = measures @ self.prices
        for ramp in self.ramps:
            value = value + np.interp(measures[..., ramp.measure], ramp.knots, ramp.heights)
        return np.asarray(value)


@dataclass(frozen=True, eq=False)
class Rows:
    """One row for each cap, then one for each ramp: measure / unit − the row's segments ≤ limit / unit."""

    measure: IntArray
    unit: FloatArray
    limit: FloatArray
    cap_count: int
    objective_unit: float
    segment_row: IntArray
    segment_width: FloatArray
    segment_price: FloatArray

    @classmethod
    def of(cls, goal: Goal, options: Options) -> "Rows":
        capped = np.flatnonzero(np.isfinite(goal.caps))
        measure = np.array([*capped, *(ramp.measure for ramp in goal.ramps)], int)
        # Half of the tolerance is given away here; the other half absorbs the solver's own.
        caps = goal.caps[capped] * (1 + TOLERANCE / 2) + 5e-15
        limit = np.array([*caps, *(ramp.knots[0] for ramp in goal.ramps)])
        sizes = np.array([*goal.caps[capped], *(ramp.knots[-1] for ramp in goal.ramps)])
        sizes = np.maximum(sizes, 1e-3 * np.abs(options.base[measure]))
        unit = np.where(sizes > 0, sizes, 1.0) / SOLVER_SCALE
        objective_unit = goal.size / SOLVER_SCALE
        row, width, price = [np.zeros(0, int)], [np.zeros(0)], [np.zeros(0)]
        for number, ramp in enumerate(goal.ramps, len(capped)):
            row.append(np.full(len(ramp.knots) - 1, number))
            width.append(np.diff(ramp.knots) / unit[number])
            price.append(np.diff(ramp.heights) / objective_unit / width[-1])
        return cls(measure, unit, limit, len(capped), objective_unit, *map(np.concatenate, (row, width, price)))

    def room(self, measures: FloatArray) -> FloatArray:
        """What each row has left, in its own unit."""
        return np.asarray((self.limit - measures[..., self.measure]) / self.unit)

    def excess(self, measures: FloatArray) -> FloatArray:
        """By how much the caps are passed, all told."""
        slack = 0.4 * TOLERANCE * np.abs(self.limit / self.unit)
        return np.asarray(np.maximum(-self.room(measures) - slack, 0)[..., : self.cap_count].sum(axis=-1))
