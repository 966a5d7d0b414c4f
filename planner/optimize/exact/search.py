"""The exact method: rank the front, search between its plans, and prove the result efficient."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.memo import fingerprint
from planner.optimize.exact.climb import climb
from planner.optimize.exact.front import Front, front_of
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.infeasible import explain_no_plan
from planner.optimize.exact.minimise import Effort, minimise
from planner.optimize.exact.proof import Proof, gap_of, prove
from planner.optimize.limits import budget_of, within
from planner.optimize.options import Options, limited_options
from planner.optimize.plan import OPTIMAL_GAP, Plan, make_plan
from planner.optimize.run import Run
from planner.optimize.scales import given_scale, ranker_for
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST
from planner.reliability.evaluator import evaluation_of
from planner.study.settings import CRITERIA
from planner.study.study import Study

CLOSENESS_GAP = 1e-4
MATCH_GAP = 5e-4
# With this few options the MILP is quick enough to close its gap altogether.
MOST_OPTIONS_TO_SOLVE_OUTRIGHT = 120
# Of the time limit: the search ends at the first, the proof at the second. The rest is for HiGHS to wind down.
SEARCH_SHARE, PROOF_SHARE = 0.6, 0.85
QUICK_SHARE = 0.25  # for one of many what-ifs


def provisional_plan(study: Study, run: Run) -> Plan | None:
    """The best plan of the cached front, at once. None if the front has none within the budget."""
    front = front_of(study, run)
    if not len(candidates := front.affordable(budget_of(study))):
        return None
    ranker = ranker_for(study, candidates, run)
    best = ranker.best(candidates)
    return make_plan(evaluation_of(study, front.codes(best)), ranker, 0.0 if front.is_proved(best) else None)


def front_plan(study: Study, number: int, run: Run) -> Plan:
    """One plan of the front, whatever its rank, with the gap that the relaxation proves for it."""
    front = front_of(study, run)
    pick, gap = front.pick(number), 0.0
    if not front.is_proved(number):
        proof = prove(front.options, pick, _quickly(study, 0, OPTIMAL_GAP), run)
        gap = gap_of(front.options, pick, proof.least_cost)
    return ranked(study, front.options.codes(pick), gap, run)


def exact_plan(study: Study, run: Run) -> Plan:
    """Raises NoPlanError if no plan keeps to the limits."""
    return _stored(study, _search_key(study), run, lambda clock: _search(study, clock, run))


def cheapest_plan(study: Study, indices: Sequence[float] | None, run: Run) -> Plan:
    """The cheapest plan within the limits whose summed SAIDI, SAIFI and ASIDI are no worse than these."""
    options = limited_options(study)
    caps = options.caps_with(budget_of(study), math.inf if indices is None else indices)

    def compute(clock: "_Clock") -> tuple[IntArray, float]:
        run.report(0.1, "Finding the cheapest plan")
        effort = Effort(0, _tightened(MATCH_GAP, options), clock.at(PROOF_SHARE))
        pick, least_cost = _cheapest(study, options, caps, effort, clock, run)
        return options.codes(pick), gap_of(options, pick, least_cost)

    return _stored(study, fingerprint("match", options.key, caps, study.settings.limits.time_limit_s), run, compute)


def quick_plan(study: Study, ranker: Ranker, near: IntArray, run: Run, gap: float = CLOSENESS_GAP) -> IntArray | None:
    """The codes of a good plan from LP solutions alone, for what-ifs by the dozen. `near` is a plan to start from."""
    options = limited_options(study)
    caps = options.caps_with(budget_of(study))
    effort = _quickly(study, gap, 0)
    pick: IntArray | None = options.pick(near)
    if not within(options.measures(options.pick(near)), caps).all():
        pick = minimise(
            options, Goal.least(COST, caps, _typical_cost(options)), replace(effort, relative_gap=0.01), run
        ).pick
    return None if pick is None else options.codes(climb(options, ranker, caps, pick, effort, run))


def quick_match(study: Study, rival: IntArray, run: Run) -> IntArray:
    """The codes of a cheap plan as reliable as `rival`, from LP solutions alone; at worst, `rival` itself."""
    options, evaluation = limited_options(study), evaluation_of(study, rival)
    goal = Goal.least(COST, options.caps_with(evaluation.cost, evaluation.index_sums), evaluation.cost)
    found = minimise(options, goal, _quickly(study, 0, OPTIMAL_GAP), run, options.pick(rival))
    return rival if found.pick is None else options.codes(found.pick)


def _quickly(study: Study, absolute_gap: float, relative_gap: float) -> Effort:
    deadline = _Clock(study.settings.limits.time_limit_s).at(QUICK_SHARE)
    return Effort(absolute_gap, relative_gap, deadline, use_milp=False)


class _Clock:
    def __init__(self, seconds: float) -> None:
        self.start, self.seconds = time.monotonic(), seconds

    def at(self, share: float) -> float:
        return self.start + share * self.seconds


def _search_key(study: Study) -> str:
    settings = study.settings
    shares = np.round(np.divide(settings.weights.as_tuple(), sum(settings.weights.as_tuple())), 12)
    inputs = (shares, settings.budget, settings.ranking, settings.limits.time_limit_s)
    return fingerprint("exact", limited_options(study).key, *inputs)


def _stored(study: Study, key: str, run: Run, compute: Callable[[_Clock], tuple[IntArray, float]]) -> Plan:
    """A search that ran into its time limit is stored too, so that every caller ends at the same plan."""
    if (entry := run.cache.get(key)) is None:
        given_scale(study, run.part(0, 0.1))
        codes, gap = compute(_Clock(study.settings.limits.time_limit_s))
        entry = {"codes": codes, "gap": np.array(gap)}
        if not run.hurry.is_set():
            run.cache.put(key, entry)
    return ranked(study, entry["codes"], float(entry["gap"]), run)


def ranked(study: Study, codes: IntArray, gap: float | None, run: Run) -> Plan:
    """Any list of works as a plan, with its closeness on the exact method's scale."""
    evaluation = evaluation_of(study, codes)
    return make_plan(evaluation, _ranker(study, evaluation.criteria, run), gap)


def _ranker(study: Study, criteria: FloatArray, run: Run) -> Ranker:
    """On the scale "candidates", those are the front's plans within the budget, or else just this one."""
    quiet = replace(run, progress=None)
    candidates = (
        np.zeros((0, len(CRITERIA)))
        if given_scale(study, quiet)
        else front_of(study, quiet).affordable(budget_of(study))
    )
    return ranker_for(study, candidates if len(candidates) else criteria[None], quiet)


def _search(study: Study, clock: _Clock, run: Run) -> tuple[IntArray, float]:
    """The best plan's codes, and its gap."""
    front = front_of(study, run.part(0.1, 0.2))
    options, budget = front.options, budget_of(study)
    caps = options.caps_with(budget)
    effort = Effort(_tightened(CLOSENESS_GAP, options), deadline=clock.at(SEARCH_SHARE))
    run.report(0.2, "Searching between the plans of the front")
    if len(candidates := front.affordable(budget)):
        ranker = ranker_for(study, candidates, run)
        best = ranker.best(candidates)
        start, start_is_proved = front.pick(best), front.is_proved(best)
    else:
        start, _ = _cheapest(study, options, caps, Effort(0, 0.05, effort.deadline), clock, run)
        ranker, start_is_proved = _ranker(study, options.criteria_of(start), run), False
    pick = _climb_within_budget(front, ranker, caps, start, effort, run)
    if pick is start and start_is_proved:
        return options.codes(pick), 0.0
    run.report(SEARCH_SHARE, "Proving the plan efficient")
    pick, least_cost = prove(options, pick, Effort(0, _tightened(OPTIMAL_GAP, options), clock.at(PROOF_SHARE)), run)
    return options.codes(pick), gap_of(options, pick, least_cost)


def _climb_within_budget(
    front: Front, ranker: Ranker, caps: FloatArray, pick: IntArray, effort: Effort, run: Run
) -> IntArray:
    """Search as if there were no budget where it looks loose, so that one that does not bind changes nothing."""
    options, budget = front.options, caps[COST]
    if len(front.criteria) and within(front.criteria[ranker.best(front.criteria), COST], budget):
        shorter = replace(effort, deadline=effort.part_way(0.75))
        unbounded = climb(options, ranker, options.caps, pick, shorter if np.isfinite(budget) else effort, run)
        if within(options.measures(unbounded)[COST], budget):
            return unbounded
    return climb(options, ranker, caps, pick, effort, run)


def _cheapest(study: Study, options: Options, caps: FloatArray, effort: Effort, clock: _Clock, run: Run) -> Proof:
    found = minimise(options, Goal.least(COST, caps, _typical_cost(options)), effort, run)
    if found.pick is None:
        raise explain_no_plan(study, options, caps, found.bound == math.inf, clock.at(PROOF_SHARE), run)
    return Proof(found.pick, found.bound)


def _typical_cost(options: Options) -> float:
    cheapest_works = options.starts + 1
    return float(options.base[COST] + 0.1 * options.criteria[cheapest_works, COST].sum())


def _tightened(gap: float, options: Options) -> float:
    return 1e-8 if len(options) <= MOST_OPTIONS_TO_SOLVE_OUTRIGHT else gap
