"""Keeping to what was approved: of the plans that are nearly as good as a fresh one, take the one that changes least.

The number of changed projects is a sum over the options, so it is one more measure to minimise. But the relaxation
spends all of the tolerance, and real plans near it then exceed a criterion's cap. So the search runs several times,
each with higher weights on the criteria that were exceeded.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.approved import approved_codes, changed_projects, is_a_change, possible_part
from planner.optimize.exact.answers import deadline_for
from planner.optimize.exact.beam import beam_solutions
from planner.optimize.exact.effort import BOUND_ONLY, Deadline, Effort, Quota
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.knapsack import year_knapsacks
from planner.optimize.exact.minimise import minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.exact.rounding import local_search, round_off
from planner.optimize.limits import budget_of
from planner.optimize.open_options import free_options, limited_options
from planner.optimize.options import Options
from planner.optimize.plan import Plan, Steadiness, make_plan
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART
from planner.reliability.evaluator import Evaluation, evaluation_of

ROUNDS = 6
# Many options tie in their number of changes, so the beam must try more of them.
QUOTA = Quota(move_pairs=1, beam_width=500, beam_rounds=12, beam_options=150)
# Weights are in changes for the whole tolerance. The first ones only settle ties, and the steps raise or lower them.
FIRST_WEIGHT, RISE, KEPT_WHEN_LOOSE = 0.25, 0.7, 0.75
_LEAST_TOLERANCE = 0.005  # that weights are scaled to
_TYPICAL_CHANGES, _PRECISION = 10.0, 0.01


def criteria_allowed(fresh: Plan) -> FloatArray:
    """Return the most that each criterion of a steady plan may be. A match must still be met."""
    allowed = fresh.criteria * (1 + fresh.study.settings.approval.tolerance)
    allowed[INDEX_PART] = np.minimum(allowed[INDEX_PART], fresh.question.index_sums or np.inf)
    return allowed


def steady_plan(fresh: Plan, run: Run, rivals: Sequence[Evaluation] = ()) -> Plan:
    """Return the plan within the tolerance of `fresh` that changes the fewest approved projects, as far as found."""
    study, deadline = fresh.study, deadline_for(fresh.study, run)
    question, fresh_changes = replace(fresh.question, is_steady=True), int(changed_projects(study, fresh.codes).sum())
    codes, least_changes = _SteadySearch(fresh, deadline).search(rivals)
    changes = int(changed_projects(study, codes).sum())
    steadiness = Steadiness(fresh, changes, fresh_changes, is_fewest=changes <= least_changes)
    if np.array_equal(codes, fresh.codes):
        return replace(fresh, question=question, steadiness=steadiness, cut_short=fresh.cut_short or deadline.cut_short)
    ranker = Ranker(fresh.scale, study.settings.weights.as_tuple())
    plan = make_plan(
        evaluation_of(study, codes), ranker, question, None, cut_short=fresh.cut_short or deadline.cut_short
    )
    return replace(plan, steadiness=steadiness)


class _SteadySearch:
    """The search for the plan with the fewest changes. `best` is its incumbent."""

    def __init__(self, fresh: Plan, deadline: Deadline) -> None:
        self.fresh, self.study, self.deadline = fresh, fresh.study, deadline
        self.approved = approved_codes(self.study)
        self.options = _counting_changes(fresh, _options_with_the_approved(fresh))
        caps = self.options.caps_with(budget_of(self.study))
        caps[CRITERIA_PART] = criteria_allowed(fresh)
        self.changes = self.options.measures_of("changes")[0]
        self.objective = Objective.least(self.changes, caps, _TYPICAL_CHANGES)
        self.rows = Rows.of(self.objective, self.options)
        tolerance = max(self.study.settings.approval.tolerance, _LEAST_TOLERANCE)
        self.leeway = np.where(fresh.criteria > 0, fresh.criteria, 1) * tolerance  # [criterion]
        self.shares = np.zeros(len(self.leeway))  # [criterion]: how much each counts between equally steady plans
        self.best = self.options.solution(fresh.codes)

    def search(self, rivals: Sequence[Evaluation]) -> tuple[IntArray, int]:
        """Return the codes of the steadiest plan found, and the fewest changes that any plan could have."""
        options, study = self.options, self.study
        as_approved = options.solution(self.approved)
        is_of_this_year = study.ledger.approvals[-1].first_year == study.settings.first_year
        if is_of_this_year and np.array_equal(options.codes(as_approved), self.approved) and self._fits(as_approved):
            return self.approved, 0
        fresh_changes = changed_projects(study, self.fresh.codes).sum()
        if not fresh_changes:
            return self.fresh.codes, 0
        self.shares = self._trade_off_shares()
        for solution in (as_approved, *(options.solution(rival.codes) for rival in rivals)):
            self._consider(solution)
        search_effort = study.settings.limits.search_effort
        self._raise_the_weights(QUOTA.times(search_effort))
        settling = Effort(BOUND_ONLY.times(search_effort), self.deadline, absolute_gap=0.9, proves=search_effort > 1)
        minimum = minimise(options, self.objective, settling, self.best)
        self._consider(minimum.solution)
        # No change may be left that could simply be taken back.
        differing = as_approved[as_approved != self.best]
        self._consider(
            local_search(options, self._objective_at(FIRST_WEIGHT * self.shares), self.best, differing, QUOTA)[0]
        )
        codes = options.codes(self.best)
        is_steadier = self._fits(self.best) and changed_projects(study, codes).sum() < fresh_changes
        return codes if is_steadier else self.fresh.codes, _rounded_up(minimum.bound)

    def _trade_off_shares(self) -> FloatArray:
        """Return each criterion's weight, summing to 1, from the shadow prices of matching the fresh plan."""
        as_reliable = self.options.caps_with(budget_of(self.study), self.fresh.index_sums)
        objective = Objective.least(COST, as_reliable, self.fresh.net_cost)
        weights = (
            relax(self.options, objective, 1e-3 * objective.size, self.deadline).coefficients[CRITERIA_PART]
            * self.leeway
        )
        return np.asarray(weights / weights.sum())

    def _raise_the_weights(self, quota: Quota) -> None:
        """Search in rounds, each with higher weights on the criteria whose caps the last one exceeded."""
        options, weights, least_changes = self.options, FIRST_WEIGHT * self.shares, 0
        for number in range(ROUNDS):
            self.deadline.run.report(number / ROUNDS, "Keeping to the approved works")
            objective = self._objective_at(weights)
            relaxation = relax(options, objective, _PRECISION, self.deadline)
            if relaxation.bound == math.inf or not len(options):
                return
            solutions = relaxation.solution[None]
            if knapsacks := year_knapsacks(options, objective, relaxation):
                solutions = beam_solutions(options, relaxation, knapsacks, quota)
            measures = options.measures_of_many(solutions)
            values = dot(measures[:, CRITERIA_PART], relaxation.coefficients[CRITERIA_PART]) + measures[:, self.changes]
            nearest = np.lexsort((measures[:, self.changes], self.rows.excess(measures)))[0]
            for start in {nearest, values.argmin()}:
                self._consider(
                    round_off(
                        options, self._objective_at(FIRST_WEIGHT * self.shares), relaxation, quota, solutions[start]
                    )
                )
            at_the_caps = dot(self.objective.caps[CRITERIA_PART], objective.coefficients[CRITERIA_PART])
            least_changes = max(least_changes, _rounded_up(relaxation.bound - float(at_the_caps)))
            if self._sort_key(self.best)[0] <= least_changes or self.deadline.is_up():
                return
            violation = (measures[values.argmin()] - self.objective.caps)[CRITERIA_PART].clip(min=0) / self.leeway
            weights = relaxation.coefficients[CRITERIA_PART] * self.leeway
            if violation.any():
                weights += RISE * max(weights.sum(), 1) * violation / violation.sum()
            else:
                weights *= KEPT_WHEN_LOOSE

    def _objective_at(self, weights: FloatArray) -> Objective:
        """Return the objective of fewest changes, plus the criteria at these weights."""
        by_measure = self.objective.coefficients.copy()
        by_measure[CRITERIA_PART] = weights / self.leeway
        return replace(self.objective, coefficients=by_measure)

    def _fits(self, solution: IntArray) -> bool:
        return not self.rows.excess(self.options.measures(solution))

    def _sort_key(self, solution: IntArray) -> tuple[float, float]:
        """Return the changes and then the weighted criteria. Lower is better."""
        measures = self.options.measures(solution)
        changes = measures[self.changes] if self._fits(solution) else math.inf
        return changes, float(dot(measures[CRITERIA_PART], self.shares / self.leeway))

    def _consider(self, solution: IntArray | None) -> None:
        if solution is not None and self._sort_key(solution) < self._sort_key(self.best):
            self.best = solution


def _rounded_up(least_changes: float) -> int:
    return math.ceil(least_changes - 1e-6) if math.isfinite(least_changes) else 0


def _options_with_the_approved(fresh: Plan) -> Options:
    """Return the options, with the approved works among them even if they lower no index any more."""
    study, for_repairs = fresh.study, fresh.question.aim is Aim.BEST_VALUE
    approved, useful = possible_part(study, approved_codes(study)), free_options(study, for_repairs)
    are_all_useful = np.array_equal(useful.codes(useful.solution(approved)), approved)
    return limited_options(study, for_repairs, None if are_all_useful else approved)


def _counting_changes(fresh: Plan, options: Options) -> Options:
    """Return the options with the changes as one more yearly figure. It has no cap, and all fall in the first year."""
    study, years = fresh.study, fresh.study.settings.years
    is_changed = is_a_change(study, options.project, options.code).astype(float)
    effects = is_changed - is_changed[options.starts][options.group]
    counted = np.flatnonzero(effects)
    by_year = sparse.csr_array((effects[counted], (counted, np.zeros_like(counted))), shape=(len(options), years))
    with_no_work = np.zeros(years)
    with_no_work[0] = changed_projects(study, options.base_codes).sum()
    return replace(
        options,
        yearly=sparse.hstack([options.yearly, by_year], format="csr") if options.capped else by_year,
        base=np.append(options.base, with_no_work),
        caps=np.append(options.caps, np.full(years, np.inf)),
        capped=(*options.capped, "changes"),
    )
