"""From a plan back to the weights that choose it."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, ratio
from planner.optimize.exact.answers import ranker_of
from planner.optimize.exact.search import exact_plan
from planner.optimize.exact.survey import front_of
from planner.optimize.limits import budget_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.topsis import Scale
from planner.reliability.criteria import COST, INDEX_PART
from planner.reliability.evaluator import Evaluation
from planner.study.settings import CRITERIA
from planner.study.study import Study
from planner.text import percent

ROUNDS, WEIGHTINGS_A_ROUND, WEIGHTINGS_KEPT = 7, 160, 12
PLANS_CHECKED = 3
NEAR_ENOUGH = 0.005
MOST_CANDIDATES = 2000
_DECADES = 3.0  # from the largest weight down to the smallest that is tried


@dataclass(frozen=True, eq=False)
class FoundWeights:
    weights: tuple[float, ...]  # of cost, SAIDI, SAIFI and ASIDI; they add up to about 1
    plan: Plan  # the exact method's recommendation with them
    distance: float  # the largest relative difference, on the four criteria, from the plan that was asked for

    @property
    def sentence(self) -> str:
        if self.distance < 1e-9:
            return "There are weights that choose this very plan."
        return f"The nearest weights that were found choose a plan within {percent(self.distance)} of it."


def weights_for(plan: Evaluation, *, run: Run | None = None) -> FoundWeights:
    """The weights that choose this plan within its study's limits, or else come nearest to it.

    The front suggests a few weightings, and planning checks them.
    """
    run, study = run or Run(), plan.study
    candidates = np.vstack([front_of(study, run.part(0, 0.3)).affordable(budget_of(study)), plan.criteria])
    found = []
    for number, weights in enumerate(likely_weights(ranker_of(study, run).scale, candidates, plan.criteria)):
        chosen = exact_plan(with_weights(study, weights), run.part(0.3, 1).step(number, PLANS_CHECKED, "Checking them"))
        found.append(FoundWeights(weights, chosen, float(distances(chosen.criteria, plan.criteria))))
        if found[-1].distance <= NEAR_ENOUGH or len(found) == PLANS_CHECKED:
            break
    return min(found, key=lambda own: own.distance)


def with_weights(study: Study, weights: tuple[float, ...]) -> Study:
    return study.with_settings({"weights": dict(zip(CRITERIA, weights, strict=True))})


def distances(criteria: FloatArray, target: FloatArray) -> FloatArray:
    """[...]. Beside a criterion of zero, any other value is wholly different."""
    differences = np.abs(criteria - target)
    return np.asarray(np.where(target > 0, ratio(differences, target), differences > 0).max(axis=-1))


def likely_weights(
    scale: Scale, candidates: FloatArray, target: FloatArray, price_of_oddness: float = 0.0
) -> list[tuple[float, ...]]:
    """Weightings whose best candidate is near the target, the likeliest first. Seeded draws close in on them.

    Of several that choose one candidate, that in their middle is the safest. `price_of_oddness` favours
    weights that are alike for the three indices, and no higher for cost than they need be.
    """
    misses = distances(candidates, target)
    nearest_first = np.argsort(misses, kind="stable")
    stride = 1 + len(candidates) // MOST_CANDIDATES
    kept = np.union1d(nearest_first[: MOST_CANDIDATES // 2], np.arange(0, len(candidates), stride))
    candidates, misses, random = candidates[kept], misses[kept], np.random.default_rng(0)
    exponents = random.uniform(-_DECADES, 0, (3 * WEIGHTINGS_A_ROUND, len(CRITERIA)))
    for number in range(ROUNDS):
        weights = _as_shares(10**exponents)
        own_misses = misses[_best_of(candidates, scale, weights)].round(9)
        own_misses += price_of_oddness * (np.ptp(exponents[:, INDEX_PART], axis=1) + weights[:, COST])
        middle = np.median(weights[own_misses == own_misses.min()], axis=0)
        best = np.lexsort((np.abs(weights - middle).sum(axis=1), own_misses))[:WEIGHTINGS_KEPT]
        drawn = exponents[random.choice(best, WEIGHTINGS_A_ROUND)]
        exponents = np.vstack([exponents[best], drawn + random.normal(0, 0.5 * 0.65**number, drawn.shape)])
    return list(dict.fromkeys(map(tuple, weights[best].tolist())))


def _as_shares(weights: FloatArray) -> FloatArray:
    """[weighting, criterion], to a tenth of a percent."""
    return np.asarray((weights / weights.sum(axis=1, keepdims=True)).round(3))


def _best_of(candidates: FloatArray, scale: Scale, weights: FloatArray) -> np.ndarray:
    """[weighting]: its best candidate. Closeness rises with the ratio of the two distances."""
    squares = ratio(weights, scale.norm) ** 2
    to_ideal, to_anti_ideal = (squares @ ((candidates - end) ** 2).T for end in (scale.ideal, scale.anti_ideal))
    return np.asarray((to_anti_ideal / (to_ideal + 1e-300)).argmax(axis=1))
