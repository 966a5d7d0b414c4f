"""What to minimise over the options, and the same goal as scaled rows for a solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.limits import TOLERANCE
from planner.optimize.options import Options

# Rows and objective are scaled to about this size, so that HiGHS's absolute tolerances fall below ours.
SOLVER_SCALE = 1e4
CHARGE_FOR_BREAKING_A_CAP = 1e6  # in those units


@dataclass(frozen=True, eq=False)
class Ramp:
    """A convex surcharge on one measure: nothing up to the first knot, then linear from knot to knot."""

    measure: int
    knots: FloatArray
    heights: FloatArray  # [knot]


@dataclass(frozen=True, eq=False)
class Goal:
    """A plan's *value* is its measures times their charges, plus the ramps. Lower is better."""

    charges: FloatArray  # [measure]
    caps: FloatArray  # [measure]
    size: float  # a typical magnitude of the value
    ramps: tuple[Ramp, ...] = ()

    @classmethod
    def least(cls, measure: int, caps: FloatArray, size: float) -> "Goal":
        return cls(np.eye(len(caps))[measure], caps, size or 1.0)

    def value(self, measures: FloatArray) -> FloatArray:
        value = dot(measures, self.charges)
        for ramp in self.ramps:
            value = value + np.interp(measures[..., ramp.measure], ramp.knots, ramp.heights)
        return np.asarray(value)


class Segments(NamedTuple):
    """The stretches between the ramps' knots, each a continuous variable. All are [segment], in solver units."""

    row: IntArray
    width: FloatArray
    charge: FloatArray


@dataclass(frozen=True, eq=False)
class Rows:
    """One row for each cap, then one for each ramp: measure / unit − the row's segments ≤ limit / unit."""

    measure: IntArray  # [row]
    unit: FloatArray  # [row]
    limit: FloatArray  # [row]
    cap_count: int
    objective_unit: float
    segments: Segments

    def __len__(self) -> int:
        return len(self.measure)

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
        parts = [Segments(np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for row, ramp in enumerate(goal.ramps, len(capped)):
            widths = np.diff(ramp.knots) / unit[row]
            charges = np.diff(ramp.heights) / objective_unit / widths
            parts.append(Segments(np.full(len(widths), row), widths, charges))
        segments = Segments(*map(np.concatenate, zip(*parts, strict=True)))
        return cls(measure, unit, limit, len(capped), objective_unit, segments)

    def room(self, measures: FloatArray) -> FloatArray:
        """Return what each row has left, as [..., row] in the row's unit."""
        return np.asarray((self.limit - measures[..., self.measure]) / self.unit)

    @property
    def forgiven(self) -> FloatArray:
        """[row]: by how much more a cap may be passed, as mere rounding."""
        return 0.4 * TOLERANCE * np.abs(self.limit / self.unit)

    def excess(self, measures: FloatArray) -> FloatArray:
        """Return the sum of the amounts by which the caps are passed."""
        over = np.maximum(-self.room(measures) - self.forgiven, 0)
        return np.asarray(over[..., : self.cap_count].sum(axis=-1))

    @cached_property
    def ramps(self) -> tuple[FloatArray, FloatArray]:
        """Return the knots, from 0, and their heights, as [ramp, knot]. A ramp with fewer knots ends level."""
        segments = self.segments
        shape = (len(self) - self.cap_count, 1 + np.bincount(segments.row).max(initial=0))
        widths, rises = np.ones(shape), np.zeros(shape)
        knot = 1 + np.arange(len(segments.row)) - np.searchsorted(segments.row, segments.row)  # at each segment's end
        at = (segments.row - self.cap_count, knot)
        widths[:, 0], widths[at], rises[at] = 0, segments.width, segments.width * segments.charge
        return widths.cumsum(axis=1), rises.cumsum(axis=1)

    def of_caps(self, by_row: FloatArray) -> FloatArray:
        """Return the same with zero for the ramps' rows."""
        return np.where(np.arange(len(self)) < self.cap_count, by_row, 0)
