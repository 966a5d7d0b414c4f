"""Named styles of plan. Each has the place on a study's front that one of the paper's plans has on its own.

A *place* is the cut in each index that a plan gets, as a share of what the most reliable plan within the budget gets.
"""

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from planner.analysis.comparing.finding_weights import distances, likeliest_weights, nearest_weights
from planner.analysis.comparing.published import paper_study, published_plans
from planner.analysis.comparing.shares import weight_settings
from planner.arrays import FloatArray, ratio
from planner.errors import NoPlanError
from planner.memo import fingerprint
from planner.optimize.exact.answers import ranker_of
from planner.optimize.exact.front import Front
from planner.optimize.exact.search import rough_match
from planner.optimize.exact.survey import front_key, front_of
from planner.optimize.limits import budget_of, limits_of
from planner.optimize.run import Run
from planner.reliability.criteria import COST, INDEX_PART
from planner.reliability.evaluator import do_nothing, evaluation_of
from planner.study.keys import Stated
from planner.study.settings import INDICES
from planner.study.study import Study


@dataclass(frozen=True)
class PlanStyle:
    published: str
    meaning: str
    caps_the_budget: bool = False


STYLES = {
    "Reliability first": PlanStyle("P3", "Nearly all the reliability within reach"),
    "Capped budget": PlanStyle("P6", "Most of the reliability, under a lower total budget", caps_the_budget=True),
    "Cost-conscious": PlanStyle("P4", "Only the works that buy most for the money"),
    "Leanest": PlanStyle("P5", "Aims to spend less still"),
}


def style_settings(study: Study, name: str, run: Run) -> Stated:
    """Return the weights and the budget that give the style."""
    scale = ranker_of(study, run).scale
    key = fingerprint("style", name, front_key(study), study.settings.budget, scale.as_setting())

    def compute(step: Run) -> Stated:
        front = front_of(study, step)
        style, candidates = STYLES[name], front.affordable(budget_of(study))
        if not len(candidates):
            raise NoPlanError("No plan within the limits was found, so there are no styles.", proved=False)
        place, (idle, lowest) = _published_place(style.published), _idle_and_lowest_sums(study, front)
        shortfalls = (place - _places(candidates[:, INDEX_PART], idle, lowest)).max(axis=1)
        cheapest = int(np.argmax(shortfalls <= max(shortfalls.min(), 0) + 1e-12))
        target = np.array([candidates[cheapest, COST], *(idle - place * (idle - lowest))])
        budget = study.settings.budget
        if style.caps_the_budget:
            budget = min(_ceil_to_3_digits(evaluation_of(study, front.codes(cheapest)).cost), budget_of(study))
            candidates = candidates[candidates[:, COST] <= target[COST]]
        if limits_of(study).caps:  # every quick plan is then a little off, so checking would only chase noise
            weights, _ = likeliest_weights(scale, candidates, _miss(candidates, target), roughly=True)
        else:
            capped = study.with_settings({"budget": budget})
            weights = nearest_weights(capped, candidates, partial(_miss, target=target), step, roughly=True).weights
        return weight_settings(weights) | {"budget": budget}

    return run.remember(key, compute)


def _miss(criteria: FloatArray, target: FloatArray) -> FloatArray:
    """Return the distance from the target plus a penalty for overspending, as a style is mainly a level of spending."""
    overspending = ratio(np.maximum(criteria[..., COST] - target[COST], 0), target[COST])
    return np.asarray(distances(criteria, target) + 2 * overspending)


def _idle_and_lowest_sums(study: Study, front: Front) -> tuple[FloatArray, FloatArray]:
    """Return the index sums of doing nothing, and of the most reliable plan within the budget.

    Where the indices conflict, no plan comes near the lowest of each, and all styles would be one compromise.
    """
    idle, index_sums = do_nothing(study).index_sums, front.affordable(budget_of(study))[:, INDEX_PART]
    return idle, index_sums[ratio(index_sums, idle).sum(axis=1).argmin()]


def _places(index_sums: FloatArray, idle: FloatArray, lowest: FloatArray) -> FloatArray:
    """Return each index's cut as a share of the cut to `lowest`. It is 1 where `lowest` is no cut."""
    return np.asarray(1 - ratio(index_sums - lowest, idle - lowest))


@cache
def _published_place(name: str) -> FloatArray:
    """Return the place of the published plan's cheapest match."""
    paper, run = paper_study(), Run()
    match = rough_match(paper, published_plans().loc[name, list(INDICES)].tolist(), run)
    return _places(match.index_sums, *_idle_and_lowest_sums(paper, front_of(paper, run)))


def _ceil_to_3_digits(amount: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(max(amount, 100))) - 2)
    return math.ceil(amount / unit) * unit
