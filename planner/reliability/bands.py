"""A test tells in which band a cable's hidden multiplier lies. There is one band for each grade.

The bands cut the multiplier's distribution over all cables, a gamma of mean 1 and shape k, at fixed shares. After n
faults where the curve predicts E, one cable's distribution is a gamma of shape k + n and rate k + E.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from planner.arrays import FloatArray, ratio
from planner.study.grades import SHARE_OF_CABLES


class Bands(NamedTuple):
    """The test bands of some cables. Each array is [cable, grade]."""

    chance: FloatArray  # that a test finds the cable in this band
    factor: FloatArray  # the mean of its multiplier there


def bands_of(k: float, faults: FloatArray, expected: FloatArray) -> Bands:
    """Return the bands of cables with these faults (n) and expected faults (E)."""
    edges = special.gammaincinv(k, [0, *np.cumsum(SHARE_OF_CABLES[:-1]), 1]) / k
    shape, rate = k + faults[:, None], k + expected[:, None]
    chance, share_of_the_mean = (_chance_between(shape + more, rate * edges) for more in (0, 1))
    # Where the faults all but rule a band out, its chance underflows. Its mean is then at the edge nearest to them.
    has_digits = np.minimum(chance, share_of_the_mean) > 1e-280
    factor = shape / rate * np.where(has_digits, ratio(share_of_the_mean, chance), 1)
    return Bands(chance, factor.clip(edges[:-1], edges[1:]))


def _chance_between(shape: FloatArray, edges: FloatArray) -> FloatArray:
    """Return the mass of a gamma of rate 1 between successive edges, from the tail that loses no precision."""
    from_below, from_above = np.diff(special.gammainc(shape, edges)), -np.diff(special.gammaincc(shape, edges))
    return np.where(edges[:, :-1] > shape, from_above, from_below)
