"""The plan of highest net present value. That is a sum over the options, so one minimisation finds and proves it."""

import math
from dataclasses import replace

import numpy as np

from planner.arrays import FloatArray, dot
from planner.errors import InputError
from planner.optimize.exact.answers import SearchResult, stored_plan
from planner.optimize.exact.effort import WIDE, Deadline, Effort
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.infeasible import explain_no_plan
from planner.optimize.exact.minimise import minimise
from planner.optimize.limits import budget_of
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.optimize.plan import Plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault, has_money_values, net_present_value
from planner.study.study import Study

VALUE_GAP = 1e-4
NEEDS_MONEY_VALUES = (
    "the best value needs to know what a fault costs. Give a repair cost, a price of an interruption or of a minute, "
    "or a value of lost load with a load factor."
)
_LEAST_SIZE = 1.0  # of the objective, in money


def most_valuable_plan(study: Study, run: Run) -> Plan:
    """Return the plan of highest net present value. Raise NoPlanError if no plan keeps to the limits."""
    if not has_money_values(study):
        raise InputError.of("settings", NEEDS_MONEY_VALUES)
    inputs = (study.settings.money, study.settings.budget)
    return stored_plan(study, Question(Aim.BEST_VALUE), inputs, run, lambda deadline: _search(study, deadline))


def _search(study: Study, deadline: Deadline) -> SearchResult:
    deadline.run.report(0.1, "Finding the plan of highest value")
    options, (losses, objective) = limited_options(study, for_repairs=True), least_net_loss(study)
    minimum = minimise(losses, objective, Effort.proving(WIDE, deadline, VALUE_GAP, study))
    if minimum.solution is None:
        raise explain_no_plan(study, options, objective.caps, minimum.bound == math.inf, deadline)
    shortfall = minimum.value - minimum.bound
    is_noise = shortfall <= 1e-8 * objective.size
    gap = 0.0 if is_noise else shortfall / max(abs(minimum.value), abs(minimum.bound))
    return SearchResult(options.codes(minimum.solution), gap)


def least_net_loss(study: Study) -> tuple[Options, Objective]:
    """Return options and an objective whose value is minus the net present value."""
    losses = with_net_losses(study, limited_options(study, for_repairs=True))
    _, lowest_by_project = losses.lowest(losses.criteria[:, COST].copy())
    size = max(abs(losses.base[COST] + lowest_by_project.sum()), _LEAST_SIZE)
    return losses, Objective.least(COST, losses.caps_with(budget_of(study)), size)


def with_net_losses(study: Study, options: Options) -> Options:
    """Return the options with the cost of the faults that each avoids taken off its net cost."""
    criteria, base = options.criteria.copy(), options.base.copy()
    criteria[:, COST] -= _avoided_cost(study, options)
    base[COST] = -net_present_value(evaluation_of(study, options.base_codes))
    return replace(options, criteria=criteria, base=base)


def _avoided_cost(study: Study, options: Options) -> FloatArray:
    """Return the present value of the faults that each option avoids."""
    model, fault_cost = model_of(study), cost_of_a_fault(study)
    avoided = np.zeros(len(options))
    for code in np.unique(options.code[options.code != NO_WORK]).tolist():
        having = np.flatnonzero(options.code == code)
        sections = model.projects.sections_of(options.project[having])
        by_section = -dot(model.fault_change_of(sections, code) * fault_cost[sections], model.discount)
        avoided[having] = model.projects.combined(options.project[having], by_section)
    return avoided
