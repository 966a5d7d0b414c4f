"""The negative binomial likelihood of the aging curve (eq. 15) and of k, with profile-likelihood intervals.

The curve has a kink at its onset age, so that is searched on a grid. At each onset the rest is smooth: the faults
that the flat part of the curve predicts, those of the rising part, and the variance 1 / k between cables. A parameter's
interval holds the values at which, for some onset, the log-likelihood is within a set amount of its maximum.

k (`prior_faults`) is the weight of the curve against a cable's own record, in faults: the less faults cluster, the
higher it is. A *pool* is the sections that share one record.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its parts load at first use. These take half a second, which a report need not wait for.

from planner.arrays import FloatArray
from planner.optimize.run import Run
from planner.study.clustering import (
    LEAST_PRIOR_FAULTS,
    MOST_PRIOR_FAULTS,
    clustering_likelihood,
    pools_with_more_faults,
)

# Chi-squared would have 1.92. With the kink, that covers the truth in only about 92% of simulated logs.
_LIKELIHOOD_DROP = 2.4
_ONSET_GRIDS = ((25, 30.0), (17, 6.0), (17, _LIKELIHOOD_DROP))  # (points, drop that the next grid spans)
_ONSETS_FOR_INTERVALS = 9
_OLDEST_YOUNG_CABLE_YEARS = 15
_FLAT, _VARIANCE = 0, 2  # positions in a point of `_AtOnset`
_LOWEST, _HIGHEST = np.array([0, 0, 0.1 / MOST_PRIOR_FAULTS]), np.array([1e3, 1e3, 1 / LEAST_PRIOR_FAULTS])


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


class Evidence(NamedTuple):
    """The sufficient statistics of a log: its exposure and faults, by age and by pool."""

    ages: FloatArray  # the distinct ones
    exposure: Any  # [pool, age], sparse: length-years, times the condition factor
    faults_by_age: FloatArray
    faults_by_pool: FloatArray


class CurveEstimates(NamedTuple):
    new_rate: Estimate
    onset_age: Estimate
    slope: Estimate
    prior_faults: Estimate
    new_rate_is_held: bool


def likeliest_curve(evidence: Evidence, run: Run) -> tuple[float, float, float]:
    """Return the maximum-likelihood `new_rate`, `onset_age` and `slope`, without intervals."""
    best = max(_profile_of_the_onset(evidence, run), key=lambda peak: peak.likelihood)
    new_rate, slope, _ = best.parameters(best.best)
    return new_rate, best.onset, slope


def estimate_curve(evidence: Evidence, usual_new_rate: float, run: Run) -> CurveEstimates:
    """Return the curve and k, with their intervals.

    Where young cable has had no fault, the likeliest `new_rate` is 0, which no cable has. Where there is no young
    cable, it can be anything. It is then held at the usual rate, and the rest is fitted again. So that it agrees with
    the log, the held rate is at most half the upper end of its interval.
    """
    profile = _profile_of_the_onset(evidence, run.part(0, 0.5))
    best = max(profile, key=lambda peak: peak.likelihood)
    least_likelihood = best.likelihood - _LIKELIHOOD_DROP
    inside = [peak for peak in profile if peak.likelihood >= least_likelihood]
    spread_out = [inside[n] for n in np.unique(np.linspace(0, len(inside) - 1, _ONSETS_FOR_INTERVALS).astype(int))]
    reached = []
    for number, peak in enumerate(dict.fromkeys([best, *spread_out])):
        run.report(0.5 + 0.5 * number / (len(spread_out) + 1), "")
        reached += [peak.parameters(peak.furthest(axis, way, least_likelihood)) for axis in range(3) for way in (-1, 1)]
    lows, highs = np.min(reached, axis=0).tolist(), np.max(reached, axis=0).tolist()
    rate_of_one_fault = 1 / evidence.exposure.sum()
    is_0, may_be_0 = best.parameters(best.best)[0] < rate_of_one_fault, lows[0] < rate_of_one_fault
    new_rate_is_held = bool(is_0 or (may_be_0 and evidence.ages.min() > _OLDEST_YOUNG_CABLE_YEARS))
    if new_rate_is_held:
        flat_share = min(usual_new_rate, highs[0] / 2) / best.rates_per_share[_FLAT]
        held = (_AtOnset(evidence, peak.onset, peak.best, flat_share) for peak in inside)
        best = max(held, key=lambda peak: peak.likelihood)
    new_rate, slope, k = map(Estimate, best.parameters(best.best), lows, highs)
    return CurveEstimates(
        new_rate, Estimate(best.onset, *_onset_interval(profile, least_likelihood)), slope, k, new_rate_is_held
    )


def estimate_rate(faults: float, exposure: float) -> Estimate:
    """Estimate a rate that is the same for all cable, with the exact Poisson interval."""
    fewest = scipy.stats.gamma.ppf(0.025, faults) if faults else 0.0
    return Estimate(
        faults / exposure, float(fewest) / exposure, float(scipy.stats.gamma.ppf(0.975, faults + 1)) / exposure
    )


def _profile_of_the_onset(evidence: Evidence, run: Run) -> list["_AtOnset"]:
    """Return the profile likelihood of the onset age, in order, on a grid that is finer near the maximum."""
    low, high, profile = 0.0, max(float(evidence.ages.max()) - 0.5, 0.0), dict[float, _AtOnset]()
    for number, (points, drop) in enumerate(_ONSET_GRIDS):
        run.report(number / len(_ONSET_GRIDS), "")
        start = np.array([0.5, 0.5, 0.3])
        for onset in np.unique(np.linspace(low, high, points).round(6)).tolist():
            run.check()
            profile[onset] = profile.get(onset) or _AtOnset(evidence, onset, start)
            start = np.maximum(profile[onset].best, 0.02)
        onsets = sorted(profile)
        likelihoods = np.array([profile[onset].likelihood for onset in onsets])
        near = np.flatnonzero(likelihoods >= likelihoods.max() - drop)
        low, high = onsets[max(near[0] - 1, 0)], onsets[min(near[-1] + 1, len(onsets) - 1)]
    return [profile[onset] for onset in onsets]


def _onset_interval(profile: list["_AtOnset"], least_likelihood: float) -> tuple[float, float]:
    def end(outward: list[_AtOnset]) -> float:
        last = max(number for number, peak in enumerate(outward) if peak.likelihood >= least_likelihood)
        crossing = outward[last : last + 2][::-1]
        return float(
            np.interp(least_likelihood, [peak.likelihood for peak in crossing], [peak.onset for peak in crossing])
        )

    return end(profile[::-1]), end(profile)


class _AtOnset:
    """The maximum of the likelihood at one onset age.

    A *point* is the faults of the flat and of the rising part, each as a share of those seen, and the variance.
    """

    def __init__(self, evidence: Evidence, onset: float, start: FloatArray, flat_share: float | None = None) -> None:
        self.onset, self.evidence, self.total = onset, evidence, float(evidence.faults_by_age.sum())
        self.pools_with_more = pools_with_more_faults(evidence.faults_by_pool)
        self.shapes = np.array([np.ones(len(evidence.ages)), np.maximum(evidence.ages - onset, 0)])  # [part, age]
        self.rates_per_share = self.total / np.maximum(self.shapes @ evidence.exposure.sum(axis=0), 1e-300)  # [part]
        bounds = scipy.optimize.Bounds(_LOWEST.copy(), _HIGHEST.copy())
        if flat_share is not None:
            bounds.lb[_FLAT] = bounds.ub[_FLAT] = flat_share
        optimum = scipy.optimize.minimize(self._loss(), start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13)
        self.best, self.likelihood = optimum.x, -optimum.fun * self.total

    def parameters(self, point: FloatArray) -> tuple[float, float, float]:
        """Return the `new_rate`, `slope` and k of a point."""
        new_rate, slope = (point[:_VARIANCE] * self.rates_per_share * self.shapes.any(axis=1)).tolist()
        k = 1 / float(point[_VARIANCE])
        return new_rate, slope, k if k < MOST_PRIOR_FAULTS else math.inf

    def furthest(self, axis: int, direction: int, least: float) -> FloatArray:
        """Return the furthest point in a direction (-1 or 1) along an axis whose log-likelihood is at least `least`."""
        loss, step = self._loss(), 1 / math.sqrt(self.total)  # in such steps, the likelihood's curvature is about 1

        def slack(steps: FloatArray) -> float:
            return -loss(self.best + step * steps)[0] * self.total - least

        def slack_gradient(steps: FloatArray) -> FloatArray:
            return np.asarray(-loss(self.best + step * steps)[1] * self.total * step)

        downhill = -direction * np.eye(3)[axis]
        steps = scipy.optimize.minimize(
            lambda point: downhill @ point,
            np.zeros(3),
            jac=lambda _: downhill,
            method="SLSQP",
            bounds=scipy.optimize.Bounds((_LOWEST - self.best) / step, (_HIGHEST - self.best) / step),
            constraints={"type": "ineq", "fun": slack, "jac": slack_gradient},
            options={"ftol": 1e-3, "maxiter": 60},
        ).x
        if slack(steps) < -0.01 < slack(0 * steps):  # the solver gave up outside the region
            steps = steps * scipy.optimize.brentq(lambda share: slack(share * steps) + 0.01, 0, 1, xtol=1e-3)
        return np.asarray((self.best + step * steps).clip(_LOWEST, _HIGHEST))

    def _loss(self) -> Any:
        """Return the function that gives a point's negative log-likelihood per fault, and its gradient."""
        evidence, pools_with_more = self.evidence, self.pools_with_more  # [j]: how many pools had over j faults
        by_age = self.shapes * self.rates_per_share[:, None]  # [part, age]
        by_pool = np.ascontiguousarray((evidence.exposure @ by_age.T).T)  # [part, pool]

        @lru_cache(maxsize=1)  # Solvers ask for value and gradient separately.
        def loss(*coordinates: float) -> tuple[float, FloatArray]:
            point = np.clip(coordinates, _LOWEST, _HIGHEST)
            shares, variance, faults = point[:_VARIANCE], point[_VARIANCE], evidence.faults_by_pool
            rates, expected = shares @ by_age + 1e-9 * by_age[_FLAT], shares @ by_pool
            of_clustering = clustering_likelihood(variance, faults, expected, pools_with_more)
            likelihood = evidence.faults_by_age @ np.log(rates) + of_clustering
            factors, j = (1 + variance * faults) / (1 + variance * expected), np.arange(len(pools_with_more))
            share_gradient = by_age @ (evidence.faults_by_age / rates) - by_pool @ factors
            variance_gradient = pools_with_more @ (j / (1 + variance * j))
            variance_gradient += (np.log1p(variance * expected).sum() / variance - factors @ expected) / variance
            return -likelihood / self.total, -np.append(share_gradient, variance_gradient) / self.total

        return lambda point: loss(*point)
