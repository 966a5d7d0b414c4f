"""From a search's answer to a plan: ranked, and stored for next time."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import IntArray
from planner.memo import fingerprint
from planner.optimize.exact.effort import NORMAL, Watch
from planner.optimize.exact.survey import Survey, front_of
from planner.optimize.limits import budget_of
from planner.optimize.options import limited_options
from planner.optimize.plan import Plan, make_plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.scales import given_scale, ranker_for
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import evaluation_of
from planner.study.settings import CRITERIA
from planner.study.study import Study


class Finding(NamedTuple):
    codes: IntArray
    gap: float


def watch_for(study: Study, run: Run) -> Watch:
    return Watch(study.settings.limits.time_limit_s, run)


def stored_plan(study: Study, question: Question, inputs: tuple, run: Run, compute: Callable[[Watch], Finding]) -> Plan:
    """Return the stored plan, or compute and store it. One that was cut short depends on the machine, and is not."""
    limits, notes = study.settings.limits, tuple[str, ...]()
    key = fingerprint(question, limited_options(study).key, limits.search_effort, *inputs)
    cut_short = False
    if (entry := run.cache.get(key)) is None:
        answer = compute(watch := watch_for(study, run))
        entry = {"codes": answer.codes, "gap": np.array(answer.gap)}
        cut_short = watch.cut_short or (question.aim is Aim.BEST_RANK and _scale_is_cut_short(study, run))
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
    survey, budget = Survey(study, front_of(study, run), run), budget_of(study)
    if len(survey.front.affordable(budget)) < 2:  # one plan would be both the ideal and the anti-ideal
        survey.add(survey.goal(survey.index_weights(), survey.options.caps_with(budget)), NORMAL)
    candidates = survey.front.affordable(budget)
    return ranker_for(
        study, candidates if len(candidates) else survey.options.criteria_of(survey.options.starts)[None], run
    )
