"""The objective to minimise over the options, and its caps and penalties as scaled rows for a solver."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.limits import TOLERANCE
from planner.optimize.options import Options

# Rows and objective are scaled to about this size, so that HiGHS's absolute tolerances fall below ours.
SOLVER_SCALE = 1e4
CAP_VIOLATION_COST = 1e6  # in those units


@dataclass(frozen=True, eq=False)
class Penalty:
    """A convex piecewise-linear cost on one measure: zero up to the first knot, then linear from knot to knot."""

    measure: int
    knots: FloatArray
    heights: FloatArray  # [knot]


@dataclass(frozen=True, eq=False)
class Objective:
    """A minimisation problem: a plan's *value* is its measures times their coefficients, plus the penalties."""

    coefficients: FloatArray  # [measure]
    caps: FloatArray  # [measure]
    size: float  # a typical magnitude of the value
    penalties: tuple[Penalty, ...] = ()

    @classmethod
    def least(cls, measure: int, caps: FloatArray, size: float) -> "Objective":
        """Return the objective that minimises one measure within these caps."""
        return cls(np.eye(len(caps))[measure], caps, size or 1.0)

    def value(self, measures: FloatArray) -> FloatArray:
        value = dot(measures, self.coefficients)
        for penalty in self.penalties:
            value = value + np.interp(measures[..., penalty.measure], penalty.knots, penalty.heights)
        return np.asarray(value)


class Segments(NamedTuple):
    """The linear pieces of the penalties, each a continuous variable. All are [segment], in solver units."""

    row: IntArray
    width: FloatArray
    slope: FloatArray


@dataclass(frozen=True, eq=False)
class Rows:
    """The constraints, caps first and then penalties: measure / unit − the row's segments ≤ limit / unit."""

    measure: IntArray  # [row]
    unit: FloatArray  # [row]
    limit: FloatArray  # [row]
    cap_count: int
    objective_unit: float
    segments: Segments

    def __len__(self) -> int:
        return len(self.measure)

    @classmethod
    def of(cls, objective: Objective, options: Options) -> "Rows":
        capped = np.flatnonzero(np.isfinite(objective.caps))
        measure = np.array([*capped, *(penalty.measure for penalty in objective.penalties)], int)
        # Half of the tolerance is given away here; the other half absorbs the solver's own.
        caps = objective.caps[capped] * (1 + TOLERANCE / 2) + 5e-15
        limit = np.array([*caps, *(penalty.knots[0] for penalty in objective.penalties)])
        sizes = np.array([*objective.caps[capped], *(penalty.knots[-1] for penalty in objective.penalties)])
        sizes = np.maximum(sizes, 1e-3 * np.abs(options.base[measure]))
        unit = np.where(sizes > 0, sizes, 1.0) / SOLVER_SCALE
        objective_unit = objective.size / SOLVER_SCALE
        parts = [Segments(np.zeros(0, int), np.zeros(0), np.zeros(0))]
        for row, penalty in enumerate(objective.penalties, len(capped)):
            widths = np.diff(penalty.knots) / unit[row]
            slopes = np.diff(penalty.heights) / objective_unit / widths
            parts.append(Segments(np.full(len(widths), row), widths, slopes))
        segments = Segments(*map(np.concatenate, zip(*parts, strict=True)))
        return cls(measure, unit, limit, len(capped), objective_unit, segments)

    def slack(self, measures: FloatArray) -> FloatArray:
        """Return each row's slack at these measures, as [..., row] in the row's unit."""
        return np.asarray((self.limit - measures[..., self.measure]) / self.unit)

    @property
    def tolerance(self) -> FloatArray:
        """The further violation of each row that counts as mere rounding."""
        return 0.4 * TOLERANCE * np.abs(self.limit / self.unit)

    def excess(self, measures: FloatArray) -> FloatArray:
        """Return the total violation of the caps, which is 0 for a feasible solution."""
        over = np.maximum(-self.slack(measures) - self.tolerance, 0)
        return np.asarray(over[..., : self.cap_count].sum(axis=-1))

    @cached_property
    def penalties(self) -> tuple[FloatArray, FloatArray]:
        """The penalties' knots, from 0, and their heights, as [penalty, knot]. One with fewer knots ends flat."""
        segments = self.segments
        shape = (len(self) - self.cap_count, 1 + np.bincount(segments.row).max(initial=0))
        widths, rises = np.ones(shape), np.zeros(shape)
        knot = 1 + np.arange(len(segments.row)) - np.searchsorted(segments.row, segments.row)  # at each segment's end
        at = (segments.row - self.cap_count, knot)
        widths[:, 0], widths[at], rises[at] = 0, segments.width, segments.width * segments.slope
        return widths.cumsum(axis=1), rises.cumsum(axis=1)

    def for_caps_only(self, by_row: FloatArray) -> FloatArray:
        return np.where(np.arange(len(self)) < self.cap_count, by_row, 0)
