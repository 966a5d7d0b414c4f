"""The indices that real years may have, drawn at random.

Faults are Poisson. Where the study has a log, each pool of cables has a hidden multiplier, which is drawn once for all
years. The pools whose faults weigh most get each fault drawn. The many small ones left sum to a normal distribution.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.arrays import FloatArray, IntArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.reliability.aging import curves_of
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.record import record_of

DRAWS = 40_000  # A chance then has a standard error of at most 0.0025.
FAULTS_DRAWN_A_YEAR = 7


class _Faults(NamedTuple):
    """The expected ones of a plan."""

    certain: FloatArray  # [section, year]: those whose rate is known
    doubtful: FloatArray  # [section, year]: those that a hidden multiplier scales
    pool: IntArray  # [section]
    shape: FloatArray  # [pool]: of its multiplier's gamma distribution, given the log


def drawn_indices(plan: Evaluation) -> FloatArray:
    """[draw, year, index]. The same plan always gets the same draws."""
    model = model_of(plan.study)
    return MEMORY.remember(fingerprint("draws", model.key, plan.codes), lambda: _draw(_faults_of(plan), model.impact))


def _faults_of(plan: Evaluation) -> _Faults:
    """A renewed cable has no record, and digging strikes all cables alike."""
    study, model, record = plan.study, model_of(plan.study), record_of(plan.study)
    faults, cables = model.faults(plan.codes), study.cables
    if record.prior_faults == np.inf:
        return _Faults(faults, 0 * faults, np.arange(len(faults)), np.ones(len(faults)))
    external = (
        np.array([curve.external_rate for curve in curves_of(study.settings)])[cables.type_number] * cables.length
    )
    renewed_from = np.where(plan.codes, model.decode(plan.codes)[1], model.years)
    is_on_record = np.isnan(cables.fixed_rate)[:, None] & (np.arange(model.years) < renewed_from[:, None])
    doubtful = np.where(is_on_record, (faults - external[:, None]).clip(min=0), 0)
    _, first, pool = np.unique(record.pool, return_index=True, return_inverse=True)
    return _Faults(faults - doubtful, doubtful, pool, record.prior_faults + record.pooled_faults[first])


def _draw(faults: _Faults, impact: FloatArray) -> FloatArray:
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
    """Under a gamma multiplier, a pool's faults come in Poisson bursts whose sizes follow the logarithmic series."""
    years, by_pool = impact.shape[1], np.argsort(faults.pool, kind="stable")
    draw_of_plain, plain_cells = _poisson_events(faults.certain[by_pool].ravel(), random)
    pool_means = np.bincount(faults.pool, faults.doubtful.sum(axis=1), len(faults.shape)).astype(float)
    draw_of_burst, burst_pool = _poisson_events(faults.shape * np.log1p(pool_means / faults.shape), random)
    sizes = random.logseries((pool_means / (faults.shape + pool_means))[burst_pool])
    pool = np.repeat(burst_pool, sizes)
    places = (np.cumsum(pool_means) - pool_means)[pool] + random.random(len(pool)) * pool_means[pool]
    running = np.cumsum(faults.doubtful[by_pool].ravel())
    cells = np.append(plain_cells, np.searchsorted(running, places, "right").clip(max=len(running) - 1))
    bins = np.append(draw_of_plain, np.repeat(draw_of_burst, sizes)) * years + cells % years
    by_cell = impact[by_pool].reshape(-1, impact.shape[2])
    sums = [np.bincount(bins, by_cell[cells, index], DRAWS * years) for index in range(impact.shape[2])]
    return np.stack(sums, axis=1).reshape(DRAWS, years, -1).astype(float)


def _poisson_events(means: FloatArray, random: np.random.Generator) -> tuple[IntArray, IntArray]:
    """Return the draw and the position in `means` of each event."""
    positions = np.repeat(np.arange(len(means)), random.poisson(means * DRAWS))
    return random.integers(DRAWS, size=len(positions)), positions


def _as_a_normal_sum(faults: _Faults, impact: FloatArray, random: np.random.Generator) -> FloatArray:
    """The years are tied together by the multipliers."""
    expected, sections = faults.certain + faults.doubtful, len(faults.pool)
    in_pool = sparse.csr_array((np.ones(sections), (faults.pool, np.arange(sections))), (len(faults.shape), sections))
    noise, sums = random.standard_normal((DRAWS, impact.shape[1])), []
    for of_a_fault in np.moveaxis(impact, 2, 0):
        by_pool = in_pool @ (faults.doubtful * of_a_fault)
        covariance = np.diag((expected * of_a_fault**2).sum(axis=0)) + by_pool.T @ (by_pool / faults.shape[:, None])
        variances, axes = np.linalg.eigh(covariance)
        sums.append((expected * of_a_fault).sum(axis=0) + noise @ (axes * np.sqrt(variances.clip(min=0)) @ axes.T))
    return np.stack(sums, axis=2)
