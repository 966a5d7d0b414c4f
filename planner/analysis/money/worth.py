"""What a plan is worth: in faults, hours and energy, and in money as far as the study's values go."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.errors import NoPlanError
from planner.optimize.exact.value import most_valuable_plan
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.reliability.outage_cost import avoided_cost_by_year, has_money_values, not_counted
from planner.study.study import Study


@dataclass(frozen=True, eq=False)
class Worth:
    """Sums over the horizon, against doing nothing. A figure that the study's inputs do not support is None."""

    faults_avoided: float
    customer_hours_avoided: float
    caidi_h: float | None
    caidi_without_h: float | None
    energy_not_supplied_mwh: float | None
    energy_not_supplied_without_mwh: float | None
    not_counted: tuple[str, ...]  # what is left out of the money, and why
    avoided_cost: float | None = None  # present value
    net_present_value: float | None = None  # that, less the net cost
    benefit_cost_ratio: float | None = None
    payback_year: int | None = None  # from this plan year on, discounted benefits cover the discounted cash
    years: pd.DataFrame | None = None  # year, spend, avoided_cost, cumulative_net_value


def appraise(plan: Evaluation) -> Worth:
    study, idle = plan.study, do_nothing(plan.study)
    network, model, load_factor = study.network, model_of(study), study.settings.money.load_factor

    def caidi_h(evaluation: Evaluation) -> float | None:
        return evaluation.saidi / evaluation.saifi if evaluation.saifi else None

    def energy_mwh(evaluation: Evaluation) -> float | None:
        return load_factor and float(evaluation.yearly["asidi"] @ network.load_kw.sum(axis=1)) * load_factor / 1000

    worth = Worth(
        float((idle.yearly["faults"] - plan.yearly["faults"]).sum()),
        float((idle.yearly["saidi"] - plan.yearly["saidi"]) @ network.customers.sum(axis=1)),
        caidi_h(plan),
        caidi_h(idle),
        energy_mwh(plan),
        energy_mwh(idle),
        tuple(not_counted(study)),
    )
    if not has_money_values(study):
        return worth
    avoided = avoided_cost_by_year(plan)
    running = np.cumsum((avoided - plan.yearly["spend"]) * model.discount)
    present = float(avoided @ model.discount)
    started = np.cumsum(plan.yearly["spend"]) > 0
    stays_paid = started & np.logical_and.accumulate((running >= 0)[::-1])[::-1]
    return replace(
        worth,
        avoided_cost=present,
        net_present_value=present - plan.net_cost,
        benefit_cost_ratio=present / plan.net_cost if plan.net_cost else None,
        payback_year=int(stays_paid.argmax()) + 1 if stays_paid.any() else None,
        years=plan.years[["year", "spend"]].assign(avoided_cost=avoided, cumulative_net_value=running),
    )


def best_value_plan(study: Study, *, run: Run | None = None) -> Plan | None:
    """As `plan(study, best_value=True)`, but None without money values or where no plan is found within the limits."""
    try:
        return most_valuable_plan(study, run or Run()) if has_money_values(study) else None
    except NoPlanError:
        return None
