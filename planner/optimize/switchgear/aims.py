"""The objectives of the switchgear search. Given the network works, each is a sum over the options.

`problem` states it for the exact method, `value_of` scores a plan (lower is better), and `final_plan` solves in full.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import ratio
from planner.optimize.exact.answers import deadline_for
from planner.optimize.exact.effort import WIDE, Effort
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.proof import gap_of, prove
from planner.optimize.exact.search import MATCH_GAP, cheapest_plan, given_works, typical_cost
from planner.optimize.exact.value import least_net_loss, most_valuable_plan
from planner.optimize.limits import budget_of
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.optimize.plan import OPTIMAL_GAP, Plan
from planner.optimize.run import Run
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.outage_cost import net_present_value
from planner.study.study import Study


@dataclass(frozen=True)
class LeastCost:
    """The least net cost, with summed indices no worse than these if they are given."""

    index_sums: tuple[float, ...] | None

    def problem(self, study: Study) -> tuple[Options, Objective]:
        options = limited_options(study)
        caps = options.caps_with(budget_of(study), self.index_sums or math.inf)
        return options, Objective.least(COST, caps, typical_cost(options))

    def value_of(self, plan: Evaluation) -> float:
        return plan.net_cost

    def final_plan(self, rough: Evaluation, run: Run) -> Plan:
        return cheapest_plan(rough.study, self.index_sums, run)


@dataclass(frozen=True)
class MostValue:
    def problem(self, study: Study) -> tuple[Options, Objective]:
        return least_net_loss(study)

    def value_of(self, plan: Evaluation) -> float:
        return -net_present_value(plan)

    def final_plan(self, rough: Evaluation, run: Run) -> Plan:
        return most_valuable_plan(rough.study, run)


class MostReliability:
    """The lowest indices for no more than a plan's present value and net cost, with no index above that plan's.

    Each index counts as a share of doing nothing, times its weight.
    """

    def __init__(self, ranked: Plan) -> None:
        weights = np.array(ranked.study.settings.weights.of_indices)
        weights = weights / weights.sum() if weights.any() else np.full(3, 1 / 3)
        self.ranked, self.coefficients = ranked, ratio(weights, do_nothing(ranked.study).index_sums)

    def problem(self, study: Study) -> tuple[Options, Objective]:
        options = limited_options(study)
        caps, coefficients = options.caps_with(self.ranked.cost), np.zeros(len(options.base))
        caps[CRITERIA_PART], coefficients[INDEX_PART] = self.ranked.criteria, self.coefficients
        return options, Objective(coefficients, caps, self.value_of(self.ranked) or 1.0)

    def value_of(self, plan: Evaluation) -> float:
        return float(plan.index_sums @ self.coefficients)

    def final_plan(self, rough: Evaluation, run: Run) -> Plan:
        study = rough.study
        (options, objective), deadline = self.problem(study), deadline_for(study, run)
        effort = Effort.proving(WIDE, deadline, MATCH_GAP, study)
        minimum = minimise(options, objective, effort, options.solution(rough.codes))
        solution = options.solution(rough.codes) if minimum.solution is None else minimum.solution
        proof = prove(study, solution, replace(effort, relative_gap=OPTIMAL_GAP))
        if not Rows.of(objective, options).excess(options.measures(proof.solution)):
            solution = proof.solution
        return given_works(study, options.codes(solution), gap_of(options, solution, proof.least_cost), run)


SearchAim = LeastCost | MostValue | MostReliability
