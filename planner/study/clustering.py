"""How much a log's faults cluster on the same cables, as the shape k of the cables' hidden multipliers.

k is fitted once for each log and then kept. Fitted again on every edit, it would absorb a change to the curves: a
curve that expects too many faults looks like strong clustering, and a worse curve could give a better forecast.
"""

import math

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.study.curves import curves_of, failure_rates
from planner.study.history import FaultLog
from planner.study.keys import Stated
from planner.study.settings import Settings

LEAST_PRIOR_FAULTS, MOST_PRIOR_FAULTS = 1e-3, 1e5  # At the upper bound, k counts as infinite.
_POINTS_OF_EACH_GRID = (33, 17, 17, 17, 17, 17)


def prior_faults_of(settings: Settings) -> float:
    """Return k: the user's, or else the fitted one. It is infinite where the faults do not cluster."""
    history = settings.history
    if history.prior_faults:
        return history.prior_faults
    fitted = history.fitted.prior_faults if history.fitted else math.inf
    return fitted if fitted < MOST_PRIOR_FAULTS else math.inf


def fitted_to(log: FaultLog | None, settings: Settings) -> Stated | None:
    """Return `history.fitted` for this log, as stored or else fitted anew. None without a log, or if k is stated."""
    history = settings.history
    if log is None or history.prior_faults:
        return None
    if history.fitted and history.fitted.log == log.checksum:
        return history.fitted.model_dump()
    faults = np.bincount(log.cables.pool, log.cable_faults.sum(axis=1))
    expected = np.bincount(log.cables.pool, expected_by_the_curve(log, settings))
    return {"prior_faults": min(likeliest_prior_faults(faults, expected), MOST_PRIOR_FAULTS), "log": log.checksum}


def expected_by_the_curve(log: FaultLog, settings: Settings) -> FloatArray:
    """Return the faults that each cable's length, age and condition predict over the years of the log."""
    cables = log.cables
    rates = failure_rates(log.ages, cables.type_number, cables.is_rejuvenated, curves_of(settings))
    return np.asarray(np.where(log.is_observed, rates, 0).sum(axis=1) * cables.length * cables.condition)


def likeliest_prior_faults(faults: FloatArray, expected: FloatArray) -> float:
    """Return the maximum-likelihood estimate of k. It is infinite if faults cluster no more than by chance.

    The grids give the same digits with any library. Approvals that were saved without their k depend on that.
    """
    faults, expected = faults[expected > 0], expected[expected > 0]
    pools_with_more = pools_with_more_faults(faults)
    low, high = math.log(LEAST_PRIOR_FAULTS), math.log(MOST_PRIOR_FAULTS)
    for points in _POINTS_OF_EACH_GRID:
        log_ks = np.linspace(low, high, points)
        likelihoods = [clustering_likelihood(math.exp(-log_k), faults, expected, pools_with_more) for log_k in log_ks]
        best = int(np.argmax(likelihoods))
        low, high = log_ks[max(best - 1, 0)], log_ks[min(best + 1, points - 1)]
    beats_no_clustering = likelihoods[best] > -expected.sum() + 1e-9
    return math.exp(log_ks[best]) if beats_no_clustering and high < math.log(MOST_PRIOR_FAULTS) else math.inf


def pools_with_more_faults(faults: FloatArray) -> IntArray:
    """Return an array whose element j is the number of pools with more than j faults."""
    return np.asarray(len(faults) - np.cumsum(np.bincount(faults.astype(int), minlength=1)))


def clustering_likelihood(
    variance: float, faults: FloatArray, expected: FloatArray, pools_with_more: IntArray
) -> float:
    """Return the negative binomial log-likelihood of the pools' faults, without the terms that do not depend on k.

    `variance` is that of the hidden multiplier, 1 / k.
    """
    from_counts = dot(pools_with_more, np.log1p(variance * np.arange(len(pools_with_more))))
    return float(from_counts - dot(1 / variance + faults, np.log1p(variance * expected)))
