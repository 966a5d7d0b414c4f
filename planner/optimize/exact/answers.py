"""Turn a search's result into a ranked plan, and cache it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import IntArray
from planner.memo import fingerprint
from planner.optimize.exact.effort import NORMAL, Deadline
from planner.optimize.exact.survey import FrontBuilder, front_of
from planner.optimize.limits import budget_of
from planner.optimize.open_options import limited_options
from planner.optimize.plan import Plan, make_plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.scales import given_scale, ranker_for
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import evaluation_of
from planner.study.settings import CRITERIA
from planner.study.study import Study


class SearchResult(NamedTuple):
    codes: IntArray
    gap: float


def deadline_for(study: Study, run: Run) -> Deadline:
    return Deadline(study.settings.limits.time_limit_s, run)


def stored_plan(
    study: Study, question: Question, inputs: tuple, run: Run, compute: Callable[[Deadline], SearchResult]
) -> Plan:
    """Return the cached plan, or compute and cache it. One cut short depends on the machine, so is not kept."""
    limits, notes = study.settings.limits, tuple[str, ...]()
    key = fingerprint(question, limited_options(study).key, limits.search_effort, *inputs)
    cut_short = False
    if (entry := run.cache.get(key)) is None:
        result = compute(deadline := deadline_for(study, run))
        entry = {"codes": result.codes, "gap": np.array(result.gap)}
        cut_short = deadline.cut_short or (question.aim is Aim.BEST_RANK and _scale_is_cut_short(study, run))
        if not cut_short:
            run.cache.put(key, entry)
        elif not run.hurry.is_set():
            notes = (f"The search stopped at its time limit of {limits.time_limit_s:g} s. Raise it to let it finish.",)
    evaluation, ranker = evaluation_of(study, entry["codes"]), ranker_of(study, replace(run, progress=None))
    return make_plan(evaluation, ranker, question, float(entry["gap"]), notes=notes, cut_short=cut_short)


def _scale_is_cut_short(study: Study, run: Run) -> bool:
    return not given_scale(study, run) and front_of(study, run).cut_short


def ranker_of(study: Study, run: Run) -> Ranker:
    """Return the study's ranker. The scale "candidates" comes from the front's plans within the budget."""
    if given_scale(study, run):
        return ranker_for(study, np.zeros((0, len(CRITERIA))), run)
    builder, budget = FrontBuilder(study, front_of(study, run), run), budget_of(study)
    if len(builder.front.affordable(budget)) < 2:  # one plan would be both the ideal and the anti-ideal
        builder.add(builder.objective(builder.index_weights(), builder.options.caps_with(budget)), NORMAL)
    candidates = builder.front.affordable(budget)
    return ranker_for(
        study, candidates if len(candidates) else builder.options.criteria_of(builder.options.starts)[None], run
    )
