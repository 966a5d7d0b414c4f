"""The exact method: start from the sweeps, climb to the highest closeness, and prove the result efficient."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.answers import Finding, ranker_of, stored_plan, watch_for
from planner.optimize.exact.climb import Climb
from planner.optimize.exact.effort import (
    BOUNDING,
    CLIMBING,
    CLIMBING_AGAIN,
    GLANCING,
    MATCHING,
    PROVING,
    QUICKLY_BOUNDING,
    SEARCHING,
    TOLERABLE_GAP,
    Depth,
    Effort,
    Watch,
)
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.infeasible import explain_no_plan
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.proof import Proof, gap_of, prove
from planner.optimize.exact.start import Start, start_within
from planner.optimize.exact.survey import front_of, known_front
from planner.optimize.limits import budget_of, separate_budget, within
from planner.optimize.options import Options, limited_options
from planner.optimize.plan import OPTIMAL_GAP, Plan, make_plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.study.study import Study

CLOSENESS_GAP = 1e-4
FINEST_CLOSENESS_GAP = 1e-6  # On a large network with little money, this can be a percent of the cost.
MOST_MOVED_AGAIN = 0.01  # of any criterion, by the search that a wide gap gets
GLANCING_GAP = 5e-4
MATCH_GAP, ROUGH_MATCH_GAP = 5e-4, 0.01
LOOSE_BUDGET = 1.03  # a plan that is aimed at this much of the budget may well end within it
BEST_RANK = Question(Aim.BEST_RANK)


def provisional_plan(study: Study, run: Run) -> Plan | None:
    """A good plan at once: from the sweeps, or else from one short step. None if neither has one."""
    options, budget, ranker = limited_options(study), budget_of(study), ranker_of(study, run)
    start = start_within(study, ranker, budget, run)
    if start.pick is not None and not _is_held_back(study, ranker, start, run):
        return make_plan(evaluation_of(study, options.codes(start.pick)), ranker, BEST_RANK, 0.0)
    glancing = Effort(GLANCING, watch_for(study, run), GLANCING_GAP)
    climb = Climb(options, ranker, options.caps_with(budget), glancing, start.pick)
    if (front := known_front(study)) and len(candidates := front.affordable(budget)):
        climb.pick = front.pick(ranker.best(candidates))
    climb.step(climb.aim(start.criteria) if climb.pick is None else options.criteria_of(climb.pick))
    if climb.pick is None:
        return None
    return make_plan(evaluation_of(study, options.codes(climb.pick)), ranker, BEST_RANK, None)


def exact_plan(study: Study, run: Run, quickly: bool = False) -> Plan:
    """Raises NoPlanError if no plan keeps to the limits.

    `quickly`, the search is the same, but the proof is shorter and a wide gap gets no second search.
    """
    settings = study.settings
    shares = np.round(np.divide(settings.weights.as_tuple(), sum(settings.weights.as_tuple())), 12)
    inputs = (shares, settings.budget, settings.ranking, quickly)
    ranker = ranker_of(study, run.part(0, 0.1))
    return stored_plan(study, BEST_RANK, inputs, run, lambda watch: _search(study, ranker, watch, quickly))


def cheapest_plan(study: Study, index_sums: tuple[float, ...] | None, run: Run) -> Plan:
    """The cheapest plan within the limits whose summed SAIDI, SAIFI and ASIDI are no worse than these."""
    options = limited_options(study)
    caps = options.caps_with(budget_of(study), math.inf if index_sums is None else index_sums)

    def compute(watch: Watch) -> Finding:
        run.report(0.1, "Finding the cheapest plan")
        proof = cheapest_within(study, caps, Effort(MATCHING, watch, relative_gap=MATCH_GAP))
        if (search_effort := study.settings.limits.search_effort) > 1:
            longer = Effort(MATCHING.times(search_effort), watch, relative_gap=MATCH_GAP)
            again = cheapest_within(study, caps, longer, proof.pick)
            proof = Proof(again.pick, max(proof.least_cost, again.least_cost))
        return Finding(options.codes(proof.pick), gap_of(options, *proof))

    return stored_plan(study, Question(Aim.CHEAPEST, index_sums=index_sums), (caps,), run, compute)


def rough_match(study: Study, index_sums: Sequence[float], run: Run) -> Evaluation:
    """Nearly the cheapest such plan, in a small part of the time."""
    options = limited_options(study)
    effort = Effort(BOUNDING, watch_for(study, run), relative_gap=ROUGH_MATCH_GAP)
    pick = cheapest_within(study, options.caps_with(budget_of(study), index_sums), effort).pick
    return evaluation_of(study, options.codes(pick))


def front_plan(study: Study, number: int, run: Run) -> Plan:
    """One plan of the front, whatever its rank, with the gap that is quickly proved for it."""
    front = front_of(study, run)
    pick, gap = front.pick(number), 0.0
    if not front.is_proved[number]:
        proof = prove(front.options, pick, separate_budget(study), _bounding(study, run))
        gap = gap_of(front.options, pick, proof.least_cost)
    return given_works(study, front.options.codes(pick), gap, run)


def given_works(study: Study, codes: IntArray, gap: float | None, run: Run) -> Plan:
    """Any list of works as a plan, with its closeness on the exact method's scale."""
    evaluation = evaluation_of(study, codes)
    return make_plan(evaluation, ranker_of(study, replace(run, progress=None)), Question(Aim.GIVEN_WORKS), gap)


def proof_against(study: Study, codes: IntArray, run: Run) -> tuple[IntArray, float]:
    """The codes of the cheapest plan found that is as reliable as these works, and the least that any could cost."""
    options, rival = limited_options(study), evaluation_of(study, codes)
    caps = options.caps_with(separate_budget(study), rival.index_sums)
    caps[COST] = rival.net_cost
    found = minimise(options, Goal.least(COST, caps, rival.net_cost), _bounding(study, run), options.pick(codes))
    if found.pick is None:  # the rival has works that are no options
        return codes, 0.0
    return options.codes(found.pick), max(found.bound, 0.0)


def _bounding(study: Study, run: Run) -> Effort:
    return Effort(BOUNDING, watch_for(study, run), relative_gap=OPTIMAL_GAP)


def _is_held_back(study: Study, ranker: Ranker, start: Start, run: Run) -> bool:
    """By a separate budget. The sweeps know nothing of it, so their best plan within it can be far from the best."""
    if separate_budget(study) == math.inf:
        return False
    return bool(start_within(study, ranker, math.inf, run).criteria[COST] > start.criteria[COST])


def _search(study: Study, ranker: Ranker, watch: Watch, quickly: bool) -> Finding:
    options, run = limited_options(study), watch.run
    start = start_within(study, ranker, budget_of(study), run.part(0.1, 0.2))
    run.report(0.2, "Searching for the best plan")
    climb = _first_climb(study, ranker, start, Effort(CLIMBING, watch, CLOSENESS_GAP))
    search_effort = study.settings.limits.search_effort
    if search_effort > 1 and climb.pick is not None:
        run.report(0.3, "Searching longer")
        climb.effort = Effort(SEARCHING.times(search_effort), watch, CLOSENESS_GAP)
        climb.to_the_top(options.criteria_of(climb.pick))
    assert climb.pick is not None
    if start.pick is not None and np.array_equal(climb.pick, start.pick):
        return Finding(options.codes(climb.pick), 0.0)
    run.report(0.6, "Proving the plan efficient")
    if quickly:
        return _proved(study, climb, [QUICKLY_BOUNDING])
    depths = list(dict.fromkeys([PROVING, PROVING.times(search_effort)]))
    finding = _proved(study, climb, depths)
    return finding if finding.gap <= TOLERABLE_GAP else _after_a_wider_search(study, climb, finding, depths)


def _after_a_wider_search(study: Study, first: Climb, finding: Finding, depths: Sequence[Depth]) -> Finding:
    """A wide gap more often shows a weak plan than a weak bound. The new plan must be much the same as the old, since
    the cases that are set beside it do without this search."""
    options, watch = first.options, first.effort.watch
    watch.run.report(0.8, "Searching again")
    pick = options.pick(finding.codes)
    criteria = options.criteria_of(pick)
    climb = replace(first, effort=Effort(CLIMBING_AGAIN, watch, FINEST_CLOSENESS_GAP), pick=pick)
    climb.step(criteria)
    assert climb.pick is not None
    if climb.pick is pick or not within(options.measures(climb.pick)[PRESENT_VALUE], budget_of(study)):
        return finding
    again = _proved(study, climb, depths)
    is_much_the_same = np.allclose(options.criteria_of(options.pick(again.codes)), criteria, MOST_MOVED_AGAIN, atol=0)
    return again if is_much_the_same and again.gap < finding.gap else finding


def _proved(study: Study, climb: Climb, depths: Sequence[Depth]) -> Finding:
    assert climb.pick is not None
    options, pick, least_cost = climb.options, climb.pick, 0.0
    for depth in depths:
        effort = Effort(depth, climb.effort.watch, relative_gap=OPTIMAL_GAP)
        pick, bound = prove(options, pick, separate_budget(study), effort, climb.charges)
        least_cost = max(least_cost, bound)
        if gap_of(options, pick, least_cost) <= OPTIMAL_GAP:
            break
    return Finding(options.codes(pick), gap_of(options, pick, least_cost))


def _first_climb(study: Study, ranker: Ranker, start: Start, effort: Effort) -> Climb:
    """It searches as if there were no budget where that looks loose, so that one that does not bind changes nothing."""
    options, budget = limited_options(study), budget_of(study)
    unbounded_start = start if budget == math.inf else start_within(study, ranker, math.inf, effort.watch.run)
    for limit, (criteria, pick) in {math.inf: unbounded_start, budget: start}.items():
        climb = Climb(options, ranker, options.caps_with(limit), effort, pick)
        first = climb.aim(criteria) if pick is None else criteria
        present_value = first[COST] if pick is None else options.measures(pick)[PRESENT_VALUE]  # or at least that
        if limit != budget and present_value > LOOSE_BUDGET * budget:
            continue
        climb.to_the_top(first)
        if climb.pick is not None and within(options.measures(climb.pick)[PRESENT_VALUE], budget):
            return climb
    climb.pick = cheapest_within(study, climb.caps, Effort(PROVING, effort.watch, relative_gap=0.05)).pick
    climb.to_the_top(options.criteria_of(climb.pick))
    return climb


def cheapest_within(study: Study, caps: FloatArray, effort: Effort, start: IntArray | None = None) -> Proof:
    options = limited_options(study)
    found = minimise(options, Goal.least(COST, caps, typical_cost(options)), effort, start)
    if found.pick is None:
        raise explain_no_plan(study, options, caps, found.bound == math.inf, effort.watch)
    return Proof(found.pick, found.bound)


def typical_cost(options: Options) -> float:
    cheapest_works = options.starts + 1
    return float(options.base[COST] + 0.1 * options.criteria[cheapest_works, COST].sum())
