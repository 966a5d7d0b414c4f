"""The exact method: start from the sweeps, maximise closeness by hill climbing, and prove the result efficient."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.exact.answers import SearchResult, deadline_for, ranker_of, stored_plan
from planner.optimize.exact.climb import HillClimb
from planner.optimize.exact.effort import (
    BOUND_ONLY,
    MATCHING,
    NORMAL,
    PROVING,
    SHALLOW,
    TOLERABLE_GAP,
    WIDE,
    Deadline,
    Effort,
)
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.infeasible import explain_no_plan
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.proof import Proof, gap_of, prove
from planner.optimize.exact.start import Start, start_within
from planner.optimize.exact.survey import front_of, known_front
from planner.optimize.limits import budget_of, separate_budget, within
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.optimize.plan import OPTIMAL_GAP, Plan, make_plan
from planner.optimize.question import BY_THE_WEIGHTS, Aim, Question
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.study.study import Study

PROVISIONAL_CLOSENESS_GAP, CLOSENESS_GAP = 5e-4, 1e-4
FINEST_CLOSENESS_GAP = 1e-6  # On a large network with little money, this can be a percent of the cost.
MOST_MOVED_AGAIN = 0.01  # of any criterion, by the second search that a wide gap gets
MATCH_GAP, ROUGH_MATCH_GAP = 5e-4, 0.01
LOOSE_BUDGET = 1.03  # A climb that starts at this share of the budget may well end within it.


def provisional_plan(study: Study, run: Run) -> Plan | None:
    """Return a good plan at once, from the sweeps or else from one shallow step. Return None if neither has one."""
    options, budget, ranker = limited_options(study), budget_of(study), ranker_of(study, run)
    start = start_within(study, ranker, budget, run)
    if start.solution is not None and not _budget_binds(study, ranker, start, run):
        return make_plan(evaluation_of(study, options.codes(start.solution)), ranker, BY_THE_WEIGHTS, 0.0)
    effort = Effort(SHALLOW, deadline_for(study, run), PROVISIONAL_CLOSENESS_GAP)
    climb = HillClimb(options, ranker, options.caps_with(budget), effort, start.solution)
    if (front := known_front(study)) and len(candidates := front.affordable(budget)):
        climb.solution = front.solution(ranker.best(candidates))
    climb.step(climb.approach_peak(start.criteria) if climb.solution is None else options.criteria_of(climb.solution))
    if climb.solution is None:
        return None
    return make_plan(evaluation_of(study, options.codes(climb.solution)), ranker, BY_THE_WEIGHTS, None)


def exact_plan(study: Study, run: Run, quickly: bool = False) -> Plan:
    """Return the plan of highest closeness. Raise NoPlanError if no plan keeps to the limits.

    With `quickly` the search is the same, but the gap is only that of the relaxation, and there is no second search.
    """
    settings = study.settings
    shares = np.round(np.divide(settings.weights.as_tuple(), sum(settings.weights.as_tuple())), 12)
    inputs = (shares, settings.budget, settings.ranking, quickly)
    ranker = ranker_of(study, run.part(0, 0.1))
    return stored_plan(study, BY_THE_WEIGHTS, inputs, run, lambda deadline: _search(study, ranker, deadline, quickly))


def cheapest_plan(study: Study, index_sums: tuple[float, ...] | None, run: Run) -> Plan:
    """Return the cheapest plan within the limits whose summed indices are no worse than `index_sums`, if given."""
    options = limited_options(study)
    caps = options.caps_with(budget_of(study), math.inf if index_sums is None else index_sums)

    def compute(deadline: Deadline) -> SearchResult:
        run.report(0.1, "Finding the cheapest plan")
        proof = _cheapest_within(study, caps, Effort.proving(MATCHING, deadline, MATCH_GAP, study))
        return SearchResult(options.codes(proof.solution), gap_of(options, *proof))

    return stored_plan(study, Question(Aim.CHEAPEST, index_sums=index_sums), (caps,), run, compute)


def rough_match(study: Study, index_sums: Sequence[float], run: Run) -> Evaluation:
    """Return nearly the same plan as `cheapest_plan`, in a small part of the time."""
    options = limited_options(study)
    effort = Effort(SHALLOW, deadline_for(study, run), relative_gap=ROUGH_MATCH_GAP)
    solution = _cheapest_within(study, options.caps_with(budget_of(study), index_sums), effort).solution
    return evaluation_of(study, options.codes(solution))


def front_plan(study: Study, number: int, run: Run) -> Plan:
    """Return one plan of the front, whatever its rank, with the gap that is quickly proved for it."""
    front = front_of(study, run)
    solution, gap = front.solution(number), 0.0
    if not front.is_proved[number]:
        effort = Effort(BOUND_ONLY, deadline_for(study, run), relative_gap=OPTIMAL_GAP)
        gap = gap_of(front.options, solution, prove(study, solution, effort).least_cost)
    return given_works(study, front.options.codes(solution), gap, run)


def given_works(study: Study, codes: IntArray, gap: float | None, run: Run) -> Plan:
    """Return any list of works as a plan, with its closeness on the exact method's scale."""
    evaluation = evaluation_of(study, codes)
    return make_plan(evaluation, ranker_of(study, replace(run, progress=None)), Question(Aim.GIVEN_WORKS), gap)


def proof_against(study: Study, codes: IntArray, run: Run) -> tuple[IntArray, float]:
    """Return the cheapest codes found that are as reliable as these, and a lower bound on the net cost of any."""
    options, rival = limited_options(study), evaluation_of(study, codes)
    caps = options.caps_with(separate_budget(study), rival.index_sums)
    caps[COST] = rival.net_cost
    effort = Effort(NORMAL, deadline_for(study, run), relative_gap=OPTIMAL_GAP)
    minimum = minimise(options, Objective.least(COST, caps, rival.net_cost), effort, options.solution(codes))
    if minimum.solution is None:  # The rival has works that are no options.
        return codes, 0.0
    return options.codes(minimum.solution), max(minimum.bound, 0.0)


def typical_cost(options: Options) -> float:
    """Return the rough size of a plan's cost, by which an objective is scaled."""
    cheapest_works = options.starts + 1
    return float(options.base[COST] + 0.1 * options.criteria[cheapest_works, COST].sum())


def _cheapest_within(study: Study, caps: FloatArray, effort: Effort) -> Proof:
    """Return the cheapest solution found within the caps, with a lower bound. Raise NoPlanError without one."""
    options = limited_options(study)
    minimum = minimise(options, Objective.least(COST, caps, typical_cost(options)), effort)
    if minimum.solution is None:
        raise explain_no_plan(study, options, caps, minimum.bound == math.inf, effort.deadline)
    return Proof(minimum.solution, minimum.bound)


def _budget_binds(study: Study, ranker: Ranker, start: Start, run: Run) -> bool:
    """Return whether a separate budget binds. The sweeps ignore it, so their best plan within it can be poor."""
    if separate_budget(study) == math.inf:
        return False
    return bool(start_within(study, ranker, math.inf, run).criteria[COST] > start.criteria[COST])


def _search(study: Study, ranker: Ranker, deadline: Deadline, quickly: bool) -> SearchResult:
    options, run = limited_options(study), deadline.run
    start = start_within(study, ranker, budget_of(study), run.part(0.1, 0.2))
    run.report(0.2, "Searching for the best plan")
    climb = _first_climb(study, ranker, start, Effort(NORMAL, deadline, CLOSENESS_GAP))
    assert climb.solution is not None
    if (search_effort := study.settings.limits.search_effort) > 1:
        run.report(0.3, "Searching longer")
        longer = replace(NORMAL.times(search_effort), programmes=0)  # They are slow, and a climb needs no bound.
        climb.effort = Effort(longer, deadline, CLOSENESS_GAP, proves=True)
        climb.run_from(options.criteria_of(climb.solution))
    if start.solution is not None and np.array_equal(climb.solution, start.solution):
        return SearchResult(options.codes(climb.solution), 0.0)
    run.report(0.6, "Proving the plan efficient")
    effort = Effort.proving(PROVING, deadline, OPTIMAL_GAP, study)
    if quickly:
        effort = Effort(BOUND_ONLY, deadline, relative_gap=OPTIMAL_GAP)
    proof = prove(study, climb.solution, effort, climb.coefficients)
    if not quickly and gap_of(options, *proof) > TOLERABLE_GAP:
        run.report(0.8, "Searching again")
        proof = _after_a_second_search(study, climb, proof, effort)
    return SearchResult(options.codes(proof.solution), gap_of(options, *proof))


def _first_climb(study: Study, ranker: Ranker, start: Start, effort: Effort) -> HillClimb:
    """Run the hill climb and return it. A budget that looks loose is left out first, so that it changes nothing."""
    options, budget = limited_options(study), budget_of(study)
    unbounded_start = start if budget == math.inf else start_within(study, ranker, math.inf, effort.deadline.run)
    for limit, (criteria, solution) in {math.inf: unbounded_start, budget: start}.items():
        climb = HillClimb(options, ranker, options.caps_with(limit), effort, solution)
        first = climb.approach_peak(criteria) if solution is None else criteria
        present_value = first[COST] if solution is None else options.measures(solution)[PRESENT_VALUE]  # at least
        if limit != budget and present_value > LOOSE_BUDGET * budget:
            continue
        climb.run_from(first)
        if climb.solution is not None and within(options.measures(climb.solution)[PRESENT_VALUE], budget):
            return climb
    # The limits are so tight that rounding finds no plan. This search is slow, and the same for any weights.
    roughly = Effort(PROVING, effort.deadline, relative_gap=0.05, proves=True)
    climb.solution = MEMORY.remember(
        fingerprint("any plan", options.key, climb.caps),
        lambda: _cheapest_within(study, climb.caps, roughly).solution,
        unless=lambda: effort.deadline.cut_short,
    )
    climb.run_from(options.criteria_of(climb.solution))
    return climb


def _after_a_second_search(study: Study, first: HillClimb, proof: Proof, proving: Effort) -> Proof:
    """Take one more step with a wider beam, and return its proof if the gap is smaller, or else the old proof.

    A wide gap more often shows a weak plan than a weak bound. The new plan must be much the same as the old, because
    the cases that are compared with it do without this step.
    """
    options, criteria = first.options, first.options.criteria_of(proof.solution)
    climb = replace(first, effort=Effort(WIDE, proving.deadline, FINEST_CLOSENESS_GAP), solution=proof.solution)
    climb.step(criteria)
    assert climb.solution is not None
    if climb.solution is proof.solution or not within(
        options.measures(climb.solution)[PRESENT_VALUE], budget_of(study)
    ):
        return proof
    again = prove(study, climb.solution, proving, climb.coefficients)
    is_much_the_same = np.allclose(options.criteria_of(again.solution), criteria, MOST_MOVED_AGAIN, atol=0)
    return again if is_much_the_same and gap_of(options, *again) < gap_of(options, *proof) else proof
