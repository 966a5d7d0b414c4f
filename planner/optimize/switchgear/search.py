"""The search for network works: choose them together with the cables, repeat from the result, then search locally.

Each district's network works are first put in a greedy sequence, by gain for the money (`chains.py`). Each step of
it, an *increment*, is then offered to the solver as one more project beside the cables.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.errors import NoPlanError
from planner.optimize.exact.answers import deadline_for
from planner.optimize.exact.effort import NORMAL, Effort
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.options import Options
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.switchgear.aims import MostValue, SearchAim
from planner.optimize.switchgear.chains import GreedySequences, JointOptions
from planner.optimize.switchgear.changes import Neighbourhood
from planner.optimize.switchgear.estimates import Candidates, Estimates
from planner.reliability.criteria import INDEX_PART
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.model import model_of
from planner.reliability.slipping import scheduled_switchgear
from planner.study.study import Study
from planner.study.switchgear import Schedule, schedule_of

ROUNDS = 4
LEAST_GAIN = 0.01  # On a large network, a step that gains less is the last of its kind.
ROUGH_GAP = 1e-3
# Small changes may take this much work, counted as `Trials.work_done` is.
WORK_FOR_CHANGES, WORK_OF_A_SOLVE, WORK_OF_A_SOLVE_BY_SECTION = 2_000_000, 10_000, 150
# Beyond that, as on a large network, they go on for this many schedules, but only for as long as each gains.
LEAST_CHANGES = 3


@dataclass(frozen=True, eq=False)
class _Tried:
    """A schedule with its cables. If it cannot keep to the limits, the value is infinite and the cables are a guess."""

    plan: Evaluation
    value: float
    coefficients: FloatArray

    @property
    def schedule(self) -> Schedule:
        return self.plan.switchgear.schedule


def best_joint_plan(study: Study, aim: SearchAim, run: Run, known: tuple[Schedule, ...] = ()) -> Plan | None:
    """Return the best plan found with further network works, or None. The `known` schedules are tried too."""
    search = _SiteSearch(study, aim, run)
    if not search.candidates.all:
        return None
    search.choose_jointly(run.part(0, 0.6))
    for schedule in known:
        search.solve(schedule, search.best.plan.codes)
    search.search_locally(run.part(0.6, 0.85))
    return search.final_plan(run.part(0.85, 1))


class _SiteSearch:
    def __init__(self, study: Study, aim: SearchAim, run: Run) -> None:
        self.study, self.aim, self.run = study, aim, run
        self.kept = scheduled_switchgear(study)
        self.candidates = Candidates(study, isinstance(aim, MostValue), run)
        self.tried: dict[Schedule, _Tried] = {}
        self.work_allowed = study.settings.limits.search_effort * WORK_FOR_CHANGES
        self.work_of_a_solve = WORK_OF_A_SOLVE + WORK_OF_A_SOLVE_BY_SECTION * len(study.network.ends)
        self.is_large = self.work_allowed < 2 * LEAST_CHANGES * self.work_of_a_solve

    @property
    def best(self) -> _Tried:
        """The best schedule tried. If none is feasible it is the latest, which was chosen to come nearest."""
        return min(reversed(self.tried.values()), key=lambda tried: tried.value)

    def solve(self, schedule: Schedule, start: IntArray) -> _Tried:
        """Plan the cables roughly for a schedule, starting from these codes. The result is cached."""
        if schedule not in self.tried:
            study = self.study.with_given_network_works(replace(self.kept, schedule=schedule).as_settings())
            options, objective = self.aim.problem(study)
            minimum = self._minimise(options, objective, options.solution(start))
            codes = start if minimum.solution is None else options.codes(minimum.solution)
            self.tried[schedule] = _Tried(
                evaluation_of(study, codes), minimum.value, _coefficients(options, objective, minimum)
            )
        return self.tried[schedule]

    def _minimise(self, options: Options, objective: Objective, start: IntArray | None) -> Minimum:
        effort = Effort(NORMAL, deadline_for(self.study, self.run), relative_gap=ROUGH_GAP)
        return minimise(options, objective, effort, start)

    def _estimates(self, tried: _Tried) -> Estimates:
        return Estimates(self.candidates, tried.plan, self.aim.problem(self.study)[0], tried.coefficients)

    def choose_jointly(self, run: Run) -> None:
        """Choose network works and cables together, in rounds. Each is valued with the other's last choice."""
        without_more, _ = self.aim.problem(self.study)
        # Beside renewed cables a site looks worthless, though it might have saved their renewal. So none is, at first.
        as_adopted = self.solve(self.kept.schedule, without_more.base_codes)
        last = replace(as_adopted, plan=evaluation_of(self.study, without_more.base_codes))
        for number in range(ROUNDS):
            estimates, (cables, objective) = self._estimates(last), self.aim.problem(last.plan.study)
            # The joint problem buys all further network works anew. So shift the base until the last plan's cables
            # give the measures that they have without those works. Each option's effect stays as it is with them.
            target = without_more.measures(without_more.solution(last.plan.codes))
            cables = replace(cables, base=target - cables.effects(cables.solution(last.plan.codes)).sum(axis=0))
            joint = JointOptions(cables, GreedySequences(estimates).build(run.step(number, ROUNDS)), estimates)
            solution = self._minimise(joint.options, objective, None).solution
            if solution is None:  # The estimates may be too low, so the plan that comes nearest is tried.
                solution = relax(
                    joint.options, objective, ROUGH_GAP * objective.size, deadline_for(self.study, run)
                ).solution
            schedule = schedule_of(self.candidates.kept | joint.year_indices(solution))
            if schedule in self.tried or run.hurry.is_set():
                return
            best_before, last = self.best.value, self.solve(schedule, joint.cable_codes(solution))
            if self.is_large and number and _is_hardly_better(last.value, best_before):
                return

    def search_locally(self, run: Run) -> None:
        """Try the changes to the best schedule, the most promising first, and start again from one that is better."""
        trials, best = self.candidates.trials, self.best
        work_before, solves, gained_little = trials.work_done, 0, False
        waiting = self._neighbours(best)
        while not run.hurry.is_set():
            share = (trials.work_done - work_before + self.work_of_a_solve * solves) / self.work_allowed
            if share >= 1 and (solves >= LEAST_CHANGES or gained_little):
                return
            run.report(min(share, (solves + 0.5) / LEAST_CHANGES), "Trying small changes")
            if (schedule := next(waiting, None)) is None:
                return
            tried, solves = self.solve(schedule, best.plan.codes), solves + 1
            gained_little = _is_hardly_better(tried.value, best.value)
            if tried.value < best.value:
                best, waiting = tried, self._neighbours(tried)

    def _neighbours(self, source: _Tried) -> Iterator[Schedule]:
        """Yield the untried schedules near this one. Nothing is worked out until the first is asked for."""
        study = source.plan.study
        around = Neighbourhood(source.schedule, self._estimates(source), model_of(study), self.aim.problem(study)[0])
        yield from (schedule for schedule in around.promising() if schedule not in self.tried)

    def final_plan(self, run: Run) -> Plan | None:
        """Plan the cables in full for the best schedule that adds a network work."""
        added = (tried for schedule, tried in self.tried.items() if schedule != self.kept.schedule)
        best = min(added, key=lambda tried: tried.value, default=None)
        if best is None or best.value == math.inf:
            return None
        try:
            return self.aim.final_plan(best.plan, run.part(0, 1, "Planning the cables"))
        except NoPlanError:
            return None


def _is_hardly_better(value: float, earlier: float) -> bool:
    return earlier < math.inf and value > earlier - LEAST_GAIN * abs(earlier)


def _coefficients(options: Options, objective: Objective, minimum: Minimum) -> FloatArray:
    """Return the coefficients at which to value network works. Without a feasible plan, only the indices count."""
    if minimum.solution is not None:
        return objective.coefficients if minimum.coefficients is None else minimum.coefficients
    coefficients = np.zeros(len(objective.coefficients))
    coefficients[INDEX_PART] = ratio(objective.size, options.base[INDEX_PART])
    return coefficients
