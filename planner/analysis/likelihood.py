"""Poisson likelihood of the aging curve (eq. 15), with profile-likelihood intervals.

Write the expected number of faults as a total, split by a *share* between the flat part of the curve and the
rising part. The likelihood is then a term in the total plus a term in share and onset age, so a grid over those
two maps the whole confidence region, kinks and all.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray

_LIKELIHOOD_DROP = 3.841459 / 2  # chi-squared with one degree of freedom, at 95%
_GRID_POINTS = 101
_ZOOM_DROPS = (60.0, 12.0, 4.0)


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def estimate_curve(ages: FloatArray, exposure: FloatArray, faults: FloatArray) -> tuple[Estimate, Estimate, Estimate]:
    """`new_rate`, `onset_age` and `slope` from the faults and the length-years observed at each age."""
    box = [(0.0, max(ages.max() - 0.5, 0.0)), (0.0, 1.0)]
    for drop in (*_ZOOM_DROPS, _LIKELIHOOD_DROP):
        onsets, shares = (np.linspace(low, high, _GRID_POINTS) for low, high in box)
        wear = np.maximum(ages - onsets[:, None], 0)  # [onset, age]
        worn_exposure = np.maximum(wear @ exposure, 1e-300)
        rising = (wear / worn_exposure[:, None])[:, None, faults > 0]
        density = (1 - shares[:, None]) / exposure.sum() + shares[:, None] * rising
        likelihood = np.log(np.maximum(density, 1e-300)) @ faults[faults > 0]  # [onset, share]
        slack = likelihood - likelihood.max() + drop
        inside = np.nonzero(slack >= 0)
        box = [
            (axis[max(at.min() - 1, 0)], axis[min(at.max() + 1, _GRID_POINTS - 1)])
            for axis, at in zip((onsets, shares), inside, strict=True)
        ]
    onset, share, slack = onsets[inside[0]], shares[inside[1]], slack[inside]
    best = int(slack.argmax())
    total = faults.sum()
    fewest, most = _totals_within(slack, total)

    def per_fault(factor: FloatArray) -> Estimate:
        return Estimate(float(total * factor[best]), float((fewest * factor).min()), float((most * factor).max()))

    onset_age = Estimate(float(onset[best]), float(onset.min()), float(onset.max()))
    return per_fault((1 - share) / exposure.sum()), onset_age, per_fault(share / worn_exposure[inside[0]])


def _totals_within(slack: FloatArray, observed: float) -> tuple[FloatArray, FloatArray]:
    """The lowest and highest expected total whose log-likelihood is within `slack` of the best."""
    reach = np.linspace(0, 6 / np.sqrt(observed), 400)
    bounds = []
    for logarithm in (-reach, reach):
        drop = observed * (np.expm1(logarithm) - logarithm)
        bounds.append(observed * np.exp(np.interp(np.sqrt(slack), np.sqrt(drop), logarithm)))
    return bounds[0], bounds[1]
