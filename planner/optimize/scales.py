"""Which TOPSIS scale a study is ranked on."""

import numpy as np

from planner.arrays import FloatArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.options import free_options
from planner.optimize.run import Run
from planner.optimize.sweep import directions, sweeps
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.criteria import INDEX_PART
from planner.study.study import Study

REFERENCE_DIVISIONS = 6


def given_scale(study: Study, run: Run) -> Scale | None:
    """The pinned, fixed or range scale. None means that it comes from the plans being ranked."""
    ranking = study.settings.ranking
    if ranking.pinned:
        return Scale(np.array(ranking.pinned.norm), np.array(ranking.pinned.ideal), np.array(ranking.pinned.anti_ideal))
    if ranking.scale == "candidates":
        return None
    options = free_options(study)

    def from_reference_set() -> Scale:
        curves = sweeps(options, directions(REFERENCE_DIVISIONS, options.base[INDEX_PART]), run)
        return Scale.of(np.vstack([curve.reference for curve in curves]), by_range=ranking.scale == "range")

    return MEMORY.remember(fingerprint("scale", options.key, ranking.scale), from_reference_set)


def ranker_for(study: Study, candidates: FloatArray, run: Run) -> Ranker:
    return Ranker(given_scale(study, run) or Scale.of(candidates), study.settings.weights.as_tuple())
