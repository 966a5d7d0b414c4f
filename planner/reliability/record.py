"""What a cable's own faults and its test say of it.

Each cable has a hidden multiplier of its age curve, with a gamma distribution of mean 1 and shape k. After n faults
where the curve predicts E, the multiplier's mean is (k + n) / (k + E). That is the cable's *factor*. With a test's
grade, the factor is the multiplier's mean within that grade's band.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.reliability.bands import Bands, bands_of
from planner.study.catalogue import read_at
from planner.study.clustering import expected_by_the_curve, likeliest_prior_faults, prior_faults_of
from planner.study.curves import curves_of, failure_rates
from planner.study.declaring import Stage
from planner.study.history import external_rates
from planner.study.study import Study
from planner.study.topology import ABSENT

_K_FOR_GRADES = 1.0  # where there is no log, or it does not show how far cables differ


@dataclass(frozen=True, eq=False)
class Record:
    prior_faults: float  # k
    faults: FloatArray  # [section]: its own n, also where it is in a pool
    factor: FloatArray  # [section]
    pool: IntArray  # [section]
    pooled_faults: FloatArray  # [section]: the n of its pool
    pooled_expected: FloatArray  # [section]: the E of its pool


def record_key(study: Study) -> str:
    log = study.fault_log
    read = read_at(study.settings, Stage.AGING) if log else study.settings.history.prior_faults
    return fingerprint("record", study.cables.key, log and log.key, read)


def record_of(study: Study) -> Record:
    """Return each section's faults and factor. Without a log or a grade, the factor is 1."""
    return MEMORY.remember(record_key(study), lambda: _with_grades(_from_the_log(study), study))


def idle_faults_of(study: Study) -> FloatArray:
    """Return the faults per year if nothing is done, as [section, year]."""
    settings, cables = study.settings, study.cables
    ages = cables.curve_age[:, None] + np.arange(1.0, settings.years + 1)
    rates = failure_rates(ages, cables.type_number, cables.is_rejuvenated, curves_of(settings))
    rates = rates * (cables.condition * record_of(study).factor)[:, None]
    rates += external_rates(study.fault_log, settings)[cables.type_number, None]
    is_aging = np.isnan(cables.fixed_rate)[:, None]
    faults = np.where(is_aging, rates * cables.length[:, None], cables.fixed_rate[:, None])
    return np.ascontiguousarray(faults * (study.network.states.T != ABSENT))


def _from_the_log(study: Study) -> Record:
    log, sections = study.fault_log, len(study.network.ends)
    if log is None:
        return record_from(np.zeros(sections), np.zeros(sections), np.arange(sections), math.inf)
    expected = expected_by_the_curve(log, study.settings)
    record = record_from(log.cable_faults.sum(axis=1), expected, log.cables.pool, prior_faults_of(study.settings))
    of_cables = (record.faults, record.factor, record.pool, record.pooled_faults, record.pooled_expected)
    return Record(record.prior_faults, *(values[:sections] for values in of_cables))


def record_from(faults: FloatArray, expected: FloatArray, pool: IntArray, prior_faults: float | None) -> Record:
    """Return the record from each cable's faults, expected faults and pool. k is fitted if `prior_faults` is None."""
    pooled_faults, pooled_expected = np.bincount(pool, faults), np.bincount(pool, expected)
    k = prior_faults or likeliest_prior_faults(pooled_faults, pooled_expected)
    factor = np.ones(len(pooled_faults)) if k == math.inf else (k + pooled_faults) / (k + pooled_expected)
    return Record(k, faults, factor[pool], pool, pooled_faults[pool], pooled_expected[pool])


def bands_given(record: Record, study: Study, sections: IntArray) -> Bands:
    """Return the bands in which a test could find these sections, given their faults."""
    if record.prior_faults < math.inf:
        return bands_of(record.prior_faults, record.pooled_faults[sections], record.pooled_expected[sections])
    for_all = bands_of(study.settings.history.prior_faults or _K_FOR_GRADES, np.zeros(1), np.zeros(1))
    return Bands(*(values.repeat(len(sections), axis=0) for values in for_all))


def _with_grades(record: Record, study: Study) -> Record:
    """Return the record with the factors of tested cables set by their grades."""
    graded, factor = np.flatnonzero(study.cables.follows_its_grade), record.factor.copy()
    in_its_band = bands_given(record, study, graded).factor[np.arange(len(graded)), study.cables.grade[graded]]
    # A later fault shows that the test may have missed something, so the grade then lowers no factor.
    factor[graded] = np.maximum(in_its_band, np.where(has_failed_since_its_test(study), factor, 0)[graded])
    return replace(record, factor=factor)


def has_failed_since_its_test(study: Study) -> BoolArray:
    """Return for each section whether the log has a fault of its own in a later year than its test."""
    log, test_years = study.fault_log, study.network.sections.numbers("test_year")
    if log is None:
        return np.zeros(len(test_years), bool)
    return np.asarray((log.cable_faults[: len(test_years)] * (log.years > test_years[:, None])).any(axis=1))
