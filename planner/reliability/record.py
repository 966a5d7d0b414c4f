"""What a cable's own faults say of it.

Each cable has a hidden multiplier of its age curve, with a gamma distribution of mean 1 and shape k. After n faults
where the curve predicts E, the multiplier's mean is (k + n) / (k + E). That is the cable's *factor*.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.memo import MEMORY, fingerprint
from planner.reliability.aging import curves_of, failure_rates
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.history import FaultLog
from planner.study.settings import Settings
from planner.study.study import Study

LEAST_PRIOR_FAULTS, MOST_PRIOR_FAULTS = 1e-3, 1e5  # beyond the second, k counts as infinite


@dataclass(frozen=True, eq=False)
class Record:
    prior_faults: float  # k
    faults: FloatArray  # [section]: its own n, also where it is in a pool
    factor: FloatArray  # [section]
    pool: IntArray  # [section]
    pooled_faults: FloatArray  # [section]: the n of its pool


def record_key(study: Study) -> str:
    log = study.fault_log
    return fingerprint("record", log and (log.key, read_at(study.settings, Stage.AGING)))


def record_of(study: Study) -> Record:
    """Return each section's faults and factor. Without a log, every factor is 1."""
    log, sections = study.fault_log, len(study.network.ends)
    if log is None:
        return Record(math.inf, np.zeros(sections), np.ones(sections), np.arange(sections), np.zeros(sections))

    def build() -> Record:
        cables, expected = log.cables, expected_by_the_curve(log, study.settings)
        record = record_from(log.own_faults.sum(axis=1), expected, cables.pool, study.settings.history.prior_faults)
        of_cables = (record.faults, record.factor, record.pool, record.pooled_faults)
        return Record(record.prior_faults, *(values[:sections] for values in of_cables))

    return MEMORY.remember(record_key(study), build)


def expected_by_the_curve(log: FaultLog, settings: Settings) -> FloatArray:
    """[cable]: the faults that its length, age and condition predict for the years of the log."""
    cables = log.cables
    rates = failure_rates(log.ages, cables.type_number, cables.is_rejuvenated, curves_of(settings))
    return np.asarray(np.where(log.is_observed, rates, 0).sum(axis=1) * cables.length * cables.condition)


def record_from(faults: FloatArray, expected: FloatArray, pool: IntArray, prior_faults: float | None) -> Record:
    """Return the record from three arrays by cable. Without `prior_faults`, that is fitted."""
    pooled_faults, pooled_expected = np.bincount(pool, faults), np.bincount(pool, expected)
    k = prior_faults or likeliest_prior_faults(pooled_faults, pooled_expected)
    factor = np.ones(len(pooled_faults)) if k == math.inf else (k + pooled_faults) / (k + pooled_expected)
    return Record(k, faults, factor[pool], pool, pooled_faults[pool])


def likeliest_prior_faults(faults: FloatArray, expected: FloatArray) -> float:
    """Return the likeliest k. It is infinite where faults cluster no more than chance has them do."""
    from scipy.optimize import minimize_scalar  # It takes half a second to load, and only a study with a log needs it.

    faults, expected = faults[expected > 0], expected[expected > 0]
    pools_with_more = pools_with_more_faults(faults)

    def loss(log_k: float) -> float:
        return -clustering_likelihood(math.exp(-log_k), faults, expected, pools_with_more)

    least, most = math.log(LEAST_PRIOR_FAULTS), math.log(MOST_PRIOR_FAULTS)
    best = minimize_scalar(loss, bounds=(least, most), method="bounded")
    loss_without_clustering = min(float(expected.sum()), loss(most))
    return math.exp(best.x) if best.fun < loss_without_clustering - 1e-9 else math.inf


def pools_with_more_faults(faults: FloatArray) -> IntArray:
    """[j]: how many pools have more than j faults."""
    return np.asarray(len(faults) - np.cumsum(np.bincount(faults.astype(int), minlength=1)))


def clustering_likelihood(
    variance: float, faults: FloatArray, expected: FloatArray, pools_with_more: IntArray
) -> float:
    """The log-likelihood, less its terms in n × log E. `variance` is that of the multiplier, 1 / k."""
    from_counts = dot(pools_with_more, np.log1p(variance * np.arange(len(pools_with_more))))
    return float(from_counts - dot(1 / variance + faults, np.log1p(variance * expected)))
