"""The lowest that one index can be for each budget. Plans are added until the curve's steps are small."""

import numpy as np

from planner.arrays import FloatArray
from planner.memo import fingerprint
from planner.optimize.exact.survey import BudgetProbes, FrontBuilder, front_of
from planner.optimize.open_options import limited_options
from planner.optimize.run import Run
from planner.reliability.criteria import COST
from planner.study.settings import CRITERIA
from planner.study.study import Study

TOLERANCE = 0.025  # of the index


def lowest_curve(study: Study, index: str, run: Run) -> FloatArray:
    """Return plans [plan, criterion] by present value, each lower in this index than all before. Lives play no part."""
    study = study.with_settings({"life": False} if study.settings.life else {})
    key = fingerprint("curve", limited_options(study).key, study.settings.limits.time_limit_s, index)
    return run.remember(key, lambda step: _refined(study, index, step))


def _refined(study: Study, index: str, run: Run) -> FloatArray:
    """Return the curve after trying budgets within its largest steps, until each is small or known to be real."""
    builder = FrontBuilder(study, front_of(study, run.part(0, 0.4)), run)
    criterion, weights, probes = CRITERIA.index(index), builder.index_weights(index), BudgetProbes()
    for _ in range(builder.most_solves):
        builder.front = builder.front.lowest_in(criterion)
        costs, values = builder.front.criteria[:, [COST, criterion]].T
        excess = (1 / (1 + TOLERANCE) - values[1:] / values[:-1]).clip(min=0)  # [step]
        if (budget := probes.next_budget(costs, excess)) is None or builder.deadline.is_up():
            break
        run.report(0.4 + 0.6 * float(np.diff(costs) @ (excess == 0) / np.ptp(costs)), "Trying budgets")
        if (solution := builder.add(builder.objective(weights, builder.caps_at(budget))).solution) is not None:
            builder.add_subplans(solution, weights, least_cost=0)
    return builder.front.lowest_in(criterion).criteria
