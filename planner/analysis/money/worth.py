"""What a plan is worth: in faults, hours and energy, and in money as far as the study's values go."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.errors import NoPlanError
from planner.optimize.exact.value import most_valuable_plan
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.reliability.outage_cost import (
    FaultPrices,
    avoided_cost_by_year,
    has_money_values,
    net_present_value,
    not_counted,
)
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.text import money, percent


@dataclass(frozen=True, eq=False)
class Worth:
    """A plan's benefits over the horizon, against doing nothing. A figure that the study lacks inputs for is None."""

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
    # The three parts of the avoided cost. The company has the first two.
    repairs_saved: float | None = None
    incentive: float | None = None  # at the regulator's prices for interruptions and minutes
    value_to_customers: float | None = None  # of the lost load
    life_left: float = 0  # in the works at the end of the horizon: the cost less the net cost


def appraise(plan: Evaluation) -> Worth:
    """Return the faults, hours and energy that the plan saves, and their value if faults have a price."""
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
        life_left=plan.cost - plan.net_cost,
    )
    if not has_money_values(study):
        return worth
    avoided = avoided_cost_by_year(plan)
    cumulative_net_value = np.cumsum(avoided * model.discount - plan.yearly["spend"] * model.cash_discount)
    avoided_pv = float(avoided @ model.discount)
    repairs = float((idle.yearly["faults"] - plan.yearly["faults"]) @ model.discount) * (
        study.settings.money.repair_cost or 0
    )
    index_gains = np.array([idle.yearly[index] - plan.yearly[index] for index in INDICES])  # [index, year]
    incentive = float(FaultPrices(study).per_customer @ (index_gains * network.customers.sum(axis=1)) @ model.discount)
    lost_load = 0.0 if math.isclose(avoided_pv, repairs + incentive, rel_tol=1e-9) else avoided_pv - repairs - incentive
    started = np.cumsum(plan.yearly["spend"]) > 0
    stays_paid = started & np.logical_and.accumulate((cumulative_net_value >= 0)[::-1])[::-1]
    return replace(
        worth,
        avoided_cost=avoided_pv,
        repairs_saved=repairs,
        incentive=incentive,
        value_to_customers=lost_load,
        net_present_value=avoided_pv - plan.net_cost,
        benefit_cost_ratio=avoided_pv / plan.net_cost if plan.net_cost else None,
        payback_year=int(stays_paid.argmax()) + 1 if stays_paid.any() else None,
        years=plan.years[["year", "spend"]].assign(avoided_cost=avoided, cumulative_net_value=cumulative_net_value),
    )


def case_for(plan: Evaluation, worth: Worth) -> pd.Series:
    """Return the present values of the business case, and last their sum. The study must have money values."""
    steps = {"Cost of the works": -plan.cost, "Repairs saved": worth.repairs_saved}
    steps |= {"Regulator's incentive": worth.incentive} if worth.incentive else {}
    steps |= {"Value to customers": worth.value_to_customers} if worth.value_to_customers else {}
    steps |= {"Life left in the works": worth.life_left} if plan.study.settings.life else {}
    return pd.Series(steps | {"Net present value": worth.net_present_value}, dtype=float)


def case_sentences(plan: Evaluation, worth: Worth) -> Iterator[str]:
    """Yield sentences on what the company and its customers gain. All amounts are present values."""
    if worth.repairs_saved is None or worth.value_to_customers is None or not plan.cost:
        return
    settings = plan.study.settings
    cost, repairs, customers, life = (
        money(amount, settings.currency)
        for amount in (plan.cost, abs(worth.repairs_saved), abs(worth.value_to_customers), worth.life_left)
    )
    if settings.money.repair_cost is None:
        yield f"Discounted, the works cost {cost}. What the company saves on repairs is not counted."
    elif worth.repairs_saved < 0:
        yield f"Discounted, the works cost {cost}, and the company pays {repairs} more for repairs."
    else:
        share = percent(worth.repairs_saved / plan.cost)
        yield f"Discounted, the works cost {cost}. The company itself gets back {repairs} in repairs, or {share} of it."
    if worth.incentive:
        verb, amount = "earns" if worth.incentive > 0 else "loses", money(abs(worth.incentive), settings.currency)
        yield f"Under the regulator's incentive for interruptions and minutes, the company {verb} {amount}."
    if worth.value_to_customers:
        verb = "gain" if worth.value_to_customers > 0 else "lose"
        yield f"Customers {verb} {customers} in the value of lost load. That is no cash for the company."
    if worth.life_left >= 0.5:
        last_year = settings.year_name(settings.years)
        without = money((worth.net_present_value or 0) - worth.life_left, settings.currency)
        yield f"The works still have {life} of life left after {last_year}. Without that, the net value is {without}."


def one_sided_prices(study: Study) -> list[str]:
    """Return a sentence if only repairs, or only outages, have a price. Works then seem to pay less than they do."""
    if study.settings.money.repair_cost is None:
        return ["Repairs have no price in this."]
    prices_outages = has_money_values(study.with_settings({"money.repair_cost": None}))
    return [] if prices_outages else ["Customers' outages have no price in this."]


def whether_it_pays(plan: Evaluation) -> str:
    """Return a sentence on the net present value. The plan must have works."""
    study = plan.study
    if not has_money_values(study):
        return "Whether it pays is not known, as the study puts no price on a fault."
    value, life_left = net_present_value(plan), plan.cost - plan.net_cost
    difference, life = (money(amount, study.settings.currency) for amount in (abs(value), life_left))
    basis = f"discounted, and counting {life} of life left in the works" if life_left >= 0.5 else "discounted"
    avoided = f"the {'outages' if plan.network_works else 'faults'} that it avoids"
    if value >= 0:
        return f"It pays: {basis}, {avoided} are worth {difference} more than it costs."
    return f"It does not pay: {basis}, it costs {difference} more than {avoided}."


def best_value_plan(study: Study, *, run: Run | None = None) -> Plan | None:
    """Return `plan(study, best_value=True)`, or None without money values or with no plan within the limits."""
    try:
        return most_valuable_plan(study, run or Run()) if has_money_values(study) else None
    except NoPlanError:
        return None
