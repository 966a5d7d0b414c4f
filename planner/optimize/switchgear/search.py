"""Choose links of the chains together with the cables, repeat from the result, and then try small changes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.errors import NoPlanError
from planner.optimize.exact.answers import watch_for
from planner.optimize.exact.effort import NORMAL, Effort
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.options import Options
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.switchgear.aims import MostValue, SearchAim
from planner.optimize.switchgear.chains import Chains, Mix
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
    charges: FloatArray

    @property
    def schedule(self) -> Schedule:
        return self.plan.switchgear.schedule


def best_mix(study: Study, aim: SearchAim, run: Run, known: tuple[Schedule, ...] = ()) -> Plan | None:
    """Return the best plan found that adds network works to those of the study, or None if none keeps to the limits.

    The `known` schedules are tried too.
    """
    search = _SiteSearch(study, aim, run)
    if not search.candidates.all:
        return None
    search.mix(run.part(0, 0.6))
    for schedule in known:
        search.solve(schedule, search.best.plan.codes)
    search.change(run.part(0.6, 0.85))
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
        """Where no schedule keeps to the limits, that is the latest, which was chosen to come nearest."""
        return min(reversed(self.tried.values()), key=lambda tried: tried.value)

    def solve(self, schedule: Schedule, start: IntArray) -> _Tried:
        if schedule not in self.tried:
            study = self.study.with_given_network_works(replace(self.kept, schedule=schedule).as_settings())
            options, goal = self.aim.problem(study)
            found = self._minimise(options, goal, options.pick(start))
            codes = start if found.pick is None else options.codes(found.pick)
            self.tried[schedule] = _Tried(evaluation_of(study, codes), found.value, _charges(options, goal, found))
        return self.tried[schedule]

    def _minimise(self, options: Options, goal: Goal, start: IntArray | None) -> Minimum:
        effort = Effort(NORMAL, watch_for(self.study, self.run), relative_gap=ROUGH_GAP)
        return minimise(options, goal, effort, start)

    def _estimates(self, tried: _Tried) -> Estimates:
        return Estimates(self.candidates, tried.plan, self.aim.problem(self.study)[0], tried.charges)

    def mix(self, run: Run) -> None:
        """In each round, the cables are valued with the last round's network works, and those with its cables."""
        without_more, _ = self.aim.problem(self.study)
        # Beside renewed cables a site looks worthless, though it might have saved their renewal. So none is, at first.
        last = self.solve(self.kept.schedule, without_more.base_codes)
        last = replace(last, plan=evaluation_of(self.study, without_more.base_codes))
        for number in range(ROUNDS):
            estimates, (cables, goal) = self._estimates(last), self.aim.problem(last.plan.study)
            # The mix pays for all network works anew, so it starts from the last plan as it would be without them.
            base = without_more.measures(without_more.pick(last.plan.codes))
            cables = replace(cables, base=base - cables.effects(cables.pick(last.plan.codes)).sum(axis=0))
            mix = Mix(cables, Chains(estimates).build(run.step(number, ROUNDS)), estimates)
            pick = self._minimise(mix.options, goal, None).pick
            if pick is None:  # The estimates may be too low, so the plan that comes nearest is tried.
                pick = relax(mix.options, goal, ROUGH_GAP * goal.size, watch_for(self.study, run)).pick
            schedule = schedule_of(self.candidates.kept | mix.year_indices(pick))
            if schedule in self.tried or run.hurry.is_set():
                return
            earlier, last = self.best.value, self.solve(schedule, mix.cable_codes(pick))
            if self.is_large and number and _is_hardly_better(last.value, earlier):
                return

    def change(self, run: Run) -> None:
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
        """Yield those that were not tried yet. Nothing is worked out until the first is asked for."""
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


def _charges(options: Options, goal: Goal, found: Minimum) -> FloatArray:
    """Where no plan was found, money does not count, and the indices do."""
    if found.pick is not None:
        return goal.charges if found.charges is None else found.charges
    charges = np.zeros(len(goal.charges))
    charges[INDEX_PART] = ratio(goal.size, options.base[INDEX_PART])
    return charges
