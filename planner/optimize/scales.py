"""Which TOPSIS scale a study is ranked on."""

import numpy as np

from planner.arrays import FloatArray
from planner.errors import InputError
from planner.memo import MEMORY, fingerprint
from planner.optimize.open_options import free_options
from planner.optimize.run import Run
from planner.optimize.sweep import directions, sweeps
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.criteria import INDEX_PART
from planner.study.catalogue import read_up_to, settings_with
from planner.study.declaring import Stage, Trait
from planner.study.study import Study

REFERENCE_DIVISIONS = 6
WHAT_IF_GROUPS = sorted({setting.path[0] for setting in settings_with(Trait.WHAT_IF)})


def given_scale(study: Study, run: Run) -> Scale | None:
    """Return the pinned, held, fixed or range scale, or None if it comes from the plans being ranked."""
    ranking = study.settings.ranking
    if ranking.pinned:
        return Scale(np.array(ranking.pinned.norm), np.array(ranking.pinned.ideal), np.array(ranking.pinned.anti_ideal))
    if ranking.scale == "candidates":
        return None
    if ranking.held_on is not None:
        inputs = (study.tables.fingerprint, read_up_to(study.settings, Stage.WORKS), ranking)
        return MEMORY.remember(fingerprint("held scale", *inputs), lambda: _scale_before_the_what_if(study, run))
    options = free_options(study)

    def from_reference_set() -> Scale:
        curves = sweeps(options, directions(REFERENCE_DIVISIONS, options.base[INDEX_PART]), run)
        return Scale.of(np.vstack([curve.reference for curve in curves]), by_range=ranking.scale == "range")

    return MEMORY.remember(fingerprint("scale", options.key, ranking.scale), from_reference_set)


def _scale_before_the_what_if(study: Study, run: Run) -> Scale | None:
    """Return the scale that the study had with the settings in `ranking.held_on`."""
    held_on, not_held = study.settings.ranking.held_on or {}, {"ranking.held_on": None}
    try:
        return given_scale(study.with_settings({group: held_on.get(group) for group in WHAT_IF_GROUPS} | not_held), run)
    except InputError:  # The earlier values no longer fit the study.
        return given_scale(study.with_settings(not_held), run)


def ranker_for(study: Study, candidates: FloatArray, run: Run) -> Ranker:
    return Ranker(given_scale(study, run) or Scale.of(candidates), study.settings.weights.as_tuple())
