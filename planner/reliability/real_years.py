"""The indices that real years may have, drawn at random.

Faults are Poisson. Where the study has a log, each pool of cables has a hidden multiplier, which is drawn once for all
years. The pools whose faults weigh most get each fault drawn. The many small ones left sum to a normal distribution.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from planner.arrays import FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.history import external_rates

DRAWS = 40_000  # A chance then has a standard error of at most 0.0025.
FAULTS_DRAWN_A_YEAR = 7


class _Faults(NamedTuple):
    certain: FloatArray  # [section, year]: those whose rate is known
    doubtful: FloatArray  # [section, year]: those that a hidden multiplier scales
    pool: IntArray  # [section]
    shape: FloatArray  # [pool]: of its multiplier's gamma distribution, given the log


def drawn_indices(plan: Evaluation) -> FloatArray:
    """Return Monte Carlo draws of the indices [draw, year, index]. The same plan always gets the same draws."""
    model = model_of(plan.study)

    def draw() -> FloatArray:
        return _draw(_faults_of(plan), model.impact) + model.other_causes.astype(np.float32)

    return MEMORY.remember(fingerprint("draws", model.key, plan.codes), draw)


def _faults_of(plan: Evaluation) -> _Faults:
    """Split a plan's expected faults. The rate is known for renewed and graded cables, and for external damage."""
    study, model, record = plan.study, model_of(plan.study), record_of(plan.study)
    faults, cables = model.faults(plan.codes), study.cables
    if record.prior_faults == np.inf:
        return _Faults(faults, 0 * faults, np.arange(len(faults)), np.ones(len(faults)))
    external = external_rates(study.fault_log, study.settings)[cables.type_number] * cables.length
    renewed_from = np.where(plan.codes, model.decode(plan.codes)[1], model.years)
    is_in_doubt = np.isnan(cables.fixed_rate) & ~cables.follows_its_grade
    is_on_record = is_in_doubt[:, None] & (np.arange(model.years) < renewed_from[:, None])
    doubtful = np.where(is_on_record, (faults - external[:, None]).clip(min=0), 0)
    _, first, pool = np.unique(record.pool, return_index=True, return_inverse=True)
    return _Faults(faults - doubtful, doubtful, pool, record.prior_faults + record.pooled_faults[first])


def _draw(faults: _Faults, impact: FloatArray) -> FloatArray:
    """Return the draws [draw, year, index]: fault by fault for the pools of most impact, and as a sum for the rest."""
    random, years = np.random.default_rng(0), impact.shape[1]
    matters = impact.any(axis=2)
    certain, doubtful = faults.certain * matters, faults.doubtful * matters
    weight = np.zeros(len(faults.shape))
    np.maximum.at(weight, faults.pool, ratio(impact, impact.max(axis=(0, 1))).max(axis=(1, 2)))
    expected = np.bincount(faults.pool, (certain + doubtful).sum(axis=1), len(weight))
    most = FAULTS_DRAWN_A_YEAR * years
    heaviest_first = np.flatnonzero(expected <= most)[np.argsort(-weight[expected <= most], kind="stable")]
    is_drawn = np.isin(faults.pool, heaviest_first[np.cumsum(expected[heaviest_first]) <= most])

    def of(sections: np.ndarray) -> _Faults:
        return _Faults(certain[sections], doubtful[sections], faults.pool[sections], faults.shape)

    indices = _one_by_one(of(is_drawn), impact[is_drawn], random)
    if (certain + doubtful)[~is_drawn].any():
        indices += _as_a_normal_sum(of(~is_drawn), impact[~is_drawn], random)
    return indices.clip(min=0).astype(np.float32)


def _one_by_one(faults: _Faults, impact: FloatArray, random: np.random.Generator) -> FloatArray:
    """Draw each fault. Under a gamma multiplier, a pool's faults come in Poisson bursts of log-series size."""
    years, sums = impact.shape[1], np.zeros((impact.shape[2], DRAWS * impact.shape[1]))

    def add(draws: IntArray, sections: IntArray, expected: FloatArray) -> None:
        """Give each of these draws one fault, on one of the sections in one of the years."""
        if len(draws):
            cells = random.choice(expected.size, len(draws), p=expected.ravel() / expected.sum())
            bins = draws * years + cells % years
            for of_index, of_a_fault in zip(sums, impact[sections].reshape(expected.size, -1).T, strict=True):
                np.add.at(of_index, bins, of_a_fault[cells])

    def draws_for(events_a_draw: float) -> IntArray:
        return random.integers(DRAWS, size=random.poisson(events_a_draw * DRAWS))

    for pool, sections in pd.Series(faults.pool).groupby(faults.pool).indices.items():
        certain, doubtful, shape = faults.certain[sections], faults.doubtful[sections], faults.shape[pool]
        add(draws_for(certain.sum()), sections, certain)
        bursts = draws_for(shape * np.log1p(doubtful.sum() / shape))
        sizes = random.logseries(doubtful.sum() / (shape + doubtful.sum()), len(bursts))
        add(np.repeat(bursts, sizes), sections, doubtful)
    return sums.T.reshape(DRAWS, years, -1)


def _as_a_normal_sum(faults: _Faults, impact: FloatArray, random: np.random.Generator) -> FloatArray:
    """Draw the indices from a normal approximation, in which the multipliers correlate the years."""
    expected, sections = faults.certain + faults.doubtful, len(faults.pool)
    in_pool = sparse.csr_array((np.ones(sections), (faults.pool, np.arange(sections))), (len(faults.shape), sections))
    noise, sums = random.standard_normal((DRAWS, impact.shape[1])), []
    for of_a_fault in np.moveaxis(impact, 2, 0):
        by_pool = in_pool @ (faults.doubtful * of_a_fault)
        covariance = np.diag((expected * of_a_fault**2).sum(axis=0)) + by_pool.T @ (by_pool / faults.shape[:, None])
        variances, axes = np.linalg.eigh(covariance)
        sums.append((expected * of_a_fault).sum(axis=0) + noise @ (axes * np.sqrt(variances.clip(min=0)) @ axes.T))
    return np.stack(sums, axis=2)
