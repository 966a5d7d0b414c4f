"""From a plan back to the weights that choose it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.analysis.comparing.shares import weight_settings
from planner.arrays import FloatArray, ratio
from planner.optimize.exact.answers import ranker_of
from planner.optimize.exact.search import exact_plan
from planner.optimize.exact.survey import front_of
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.topsis import Scale, best_by_weighting
from planner.reliability.criteria import COST, INDEX_PART
from planner.reliability.evaluator import Evaluation
from planner.study.settings import CRITERIA
from planner.study.study import Study
from planner.text import percent

ROUNDS, WEIGHTINGS_A_ROUND, WEIGHTINGS_KEPT = 7, 160, 12
PLANS_CHECKED = 3
MISS_TOLERANCE, ROUGH_MISS_TOLERANCE = 0.002, 0.03  # by how much more than expected a plan may miss
UNEVENNESS_PENALTY = 0.01  # a plan may lie 1% farther off, to keep the indices' weights ten times more alike
MOST_CANDIDATES = 2000
_DECADES = 3.0  # from the largest weight down to the smallest that is tried


@dataclass(frozen=True, eq=False)
class FoundWeights:
    """The weights that come nearest to choosing a wanted plan, with the plan that they do choose."""

    weights: tuple[float, ...]  # of cost, SAIDI, SAIFI and ASIDI; they add up to about 1
    plan: Plan  # the exact method's recommendation with them
    distance: float  # the largest relative difference, on the four criteria, from the plan that was asked for

    @property
    def sentence(self) -> str:
        if self.distance < 1e-9:
            return "There are weights that choose this very plan."
        return f"The nearest weights that were found choose a plan within {percent(self.distance)} of it."


def weights_for(plan: Evaluation, *, run: Run | None = None) -> FoundWeights:
    """Return the weights that choose this plan within its study's limits, or else come nearest to it."""
    run, study = run or Run(), plan.study
    candidates = np.vstack([front_of(study, run.part(0, 0.3)).affordable(budget_of(study)), plan.criteria])
    return nearest_weights(study, candidates, partial(distances, target=plan.criteria), run.part(0.3, 1))


def nearest_weights(
    study: Study, candidates: FloatArray, miss_of: Callable[[FloatArray], FloatArray], run: Run, roughly: bool = False
) -> FoundWeights:
    """Search for the weights whose plan has the least `miss_of`: estimate them on the candidates, then plan to check.

    A plan that misses by more than expected joins the candidates. `roughly` plans quickly, and accepts a slightly
    larger miss for more even weights.
    """
    scale, attempts = ranker_of(study, run).scale, []
    for number in range(PLANS_CHECKED):
        weights, expected_miss = likeliest_weights(scale, candidates, miss_of(candidates), roughly)
        weighted = study.with_settings(weight_settings(weights))
        chosen = exact_plan(weighted, run.step(number, PLANS_CHECKED, "Checking the weights"), quickly=roughly)
        attempts.append(FoundWeights(weights, chosen, float(miss_of(chosen.criteria))))
        if attempts[-1].distance <= expected_miss + (ROUGH_MISS_TOLERANCE if roughly else MISS_TOLERANCE):
            break
        candidates = np.vstack([candidates, chosen.criteria])
    return min(attempts, key=lambda candidate: candidate.distance)


def distances(criteria: FloatArray, target: FloatArray) -> FloatArray:
    """Return the largest relative difference from the target over the last axis. From a target of 0 it is 0 or 1."""
    differences = np.abs(criteria - target)
    return np.asarray(np.where(target > 0, ratio(differences, target), differences > 0).max(axis=-1))


def likeliest_weights(
    scale: Scale, candidates: FloatArray, misses: FloatArray, roughly: bool
) -> tuple[tuple[float, ...], float]:
    """Return the weights whose best candidate has the least miss, and that miss, by a seeded random search.

    Of several that choose one candidate, the most central is the safest. `roughly` favours
    weights that are alike for the three indices, and no higher for cost than they need be.
    """
    nearest_first = np.argsort(misses, kind="stable")
    stride = 1 + len(candidates) // MOST_CANDIDATES
    kept = np.union1d(nearest_first[: MOST_CANDIDATES // 2], np.arange(0, len(candidates), stride))
    candidates, misses, random = candidates[kept], misses[kept], np.random.default_rng(0)
    exponents = random.uniform(-_DECADES, 0, (3 * WEIGHTINGS_A_ROUND, len(CRITERIA)))
    for number in range(ROUNDS):
        weights = _as_shares(10**exponents)
        scores = misses[best_by_weighting(candidates, scale, weights)].round(9)
        scores += roughly * UNEVENNESS_PENALTY * (np.ptp(exponents[:, INDEX_PART], axis=1) + weights[:, COST])
        middle = np.median(weights[scores == scores.min()], axis=0)
        best = np.lexsort((np.abs(weights - middle).sum(axis=1), scores))[:WEIGHTINGS_KEPT]
        drawn = exponents[random.choice(best, WEIGHTINGS_A_ROUND)]
        exponents = np.vstack([exponents[best], drawn + random.normal(0, 0.5 * 0.65**number, drawn.shape)])
    return tuple(weights[best[0]].tolist()), float(misses[best_by_weighting(candidates, scale, weights[best[:1]])][0])


def _as_shares(weights: FloatArray) -> FloatArray:
    return np.asarray((weights / weights.sum(axis=1, keepdims=True)).round(3))
