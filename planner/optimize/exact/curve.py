"""The lowest that one index can be for each budget. Plans are added to the front until none could be much lower."""

import numpy as np

from planner.arrays import FloatArray
from planner.memo import fingerprint
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.relaxation import relax
from planner.optimize.exact.survey import JUST_BELOW, Probes, Survey, front_of
from planner.optimize.options import limited_options
from planner.optimize.run import Run
from planner.reliability.criteria import COST
from planner.study.settings import CRITERIA
from planner.study.study import Study

TOLERANCE = 0.025  # of the index
ROUNDS_PER_SOLVE = 3  # most rounds need only a relaxation


def lowest_curve(study: Study, index: str, run: Run) -> FloatArray:
    """[plan, criterion]: in order of cost, each lower in this index than all before it.

    A budget limits the present value, so lives play no part.
    """
    study = study.with_settings({"life": None} if study.settings.life else {})
    key = fingerprint("curve", limited_options(study).key, study.settings.limits.time_limit_s, index)
    return run.remember(key, lambda step: _refined(study, index, step))


def _refined(study: Study, index: str, run: Run) -> FloatArray:
    survey = Survey(study, front_of(study, run.part(0, 0.4)), run)
    options, criterion, weights = survey.options, CRITERIA.index(index), survey.index_weights(index)
    floor, probes = _Floor(), Probes()
    for _ in range(ROUNDS_PER_SOLVE * survey.most_solves):
        survey.front = survey.front.lowest_in(criterion)
        costs, values = survey.front.criteria[:, [COST, criterion]].T
        # A step is furthest from the truth at its end, and the truth there is no lower than the next step.
        lowest = np.maximum(floor.at(costs[1:] * JUST_BELOW), values[1:])
        excess = (values[:-1] / (1 + TOLERANCE) - lowest).clip(min=0)
        if (budget := probes.next_budget(costs, excess / values[:-1])) is None or survey.watch.is_up():
            break
        run.report(0.4 + 0.6 * float(np.diff(costs) @ (excess == 0) / np.ptp(costs)), "Trying budgets")
        step = int(np.searchsorted(costs, budget)) - 1
        goal = Goal.least(criterion, survey.caps_at(budget), values[step])
        relaxation = relax(options, goal, 0.1 * TOLERANCE * goal.size, survey.watch)
        floor.tangents.append((budget, relaxation.bound, relaxation.cap_charges[COST]))
        if values[step] > (1 + TOLERANCE) * relaxation.bound:
            pick = survey.add(survey.goal(weights, goal.caps)).pick
            if pick is not None:
                floor.levels.append((budget, options.criteria_of(pick)[criterion]))
                survey.add_below(pick, weights, least_cost=0)
    return survey.front.lowest_in(criterion).criteria


class _Floor:
    """What is known of the lowest index within each budget."""

    def __init__(self) -> None:
        self.tangents: list[tuple[float, float, float]] = []  # a budget, its bound, and what more money is worth there
        self.levels: list[tuple[float, float]] = []  # a budget, and the best found for it: less money does no better

    def at(self, budgets: FloatArray) -> FloatArray:
        floor = np.zeros(len(budgets))
        for budget, bound, worth in self.tangents:
            floor = np.maximum(floor, bound - worth * (budgets - budget))
        for budget, level in self.levels:
            floor = np.maximum(floor, level * (budgets <= budget))
        return floor
