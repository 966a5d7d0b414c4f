"""What a fault costs at the study's money values, and so what a plan is worth."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import FloatArray, dot
from planner.memo import MEMORY, fingerprint
from planner.reliability.evaluator import Evaluation
from planner.reliability.impact import impact_key, outages_of
from planner.reliability.model import model_of
from planner.reliability.restoration import yearly_restorations
from planner.reliability.slipping import scheduled_switchgear
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.text import listing

MINUTES_AN_HOUR = 60


def has_money_values(study: Study) -> bool:
    values = study.settings.money
    prices = (values.repair_cost, values.per_interruption, values.per_customer_minute)
    return any(price is not None for price in prices) or _counts_lost_load(study)


def cost_of_a_fault(study: Study) -> FloatArray:
    """Return the cost of one fault [section, year]: the repair, the regulator's prices and the lost load."""
    switchgear, impact = scheduled_switchgear(study), model_of(study).impact

    def compute() -> FloatArray:
        prices, network = FaultPrices(study), study.network
        cost = np.column_stack([prices.of_outages(year, impact[:, year]) for year in range(network.years)])
        hours = outages_of(network, study.settings).counted_hours
        for year, restoration in enumerate(yearly_restorations(switchgear) if prices.per_kw_hour.any() else ()):
            cost[:, year] += (restoration.weights(network.load_kw[year] * prices.per_kw_hour) * hours).sum(axis=0)
        return cost

    key = fingerprint("fault cost", impact_key(switchgear, study.settings), read_at(study.settings, Stage.VALUE))
    return MEMORY.remember(key, compute)


class FaultPrices:
    def __init__(self, study: Study) -> None:
        values, self.network = study.settings.money, study.network
        prices = {"saidi": MINUTES_AN_HOUR * (values.per_customer_minute or 0), "saifi": values.per_interruption or 0}
        self.per_customer = [prices.get(index, 0.0) for index in INDICES]
        self.repair_cost = values.repair_cost or 0
        self.per_kw_hour = np.nan_to_num(_value_per_kwh(study)) * (values.load_factor or 0)  # [node]

    def of_outages(self, year_index: int, impact: FloatArray) -> FloatArray:
        """Return each fault's cost for the repair and the regulator's prices. `impact` is [section, index]."""
        return np.asarray(dot(impact, self.per_customer) * self.network.customers[year_index].sum() + self.repair_cost)


def avoided_cost_by_year(plan: Evaluation) -> FloatArray:
    """Return the undiscounted cost of faults that the plan avoids in each year, against doing nothing."""
    study, model = plan.study, model_of(plan.study)
    avoided = -(plan.fault_changes * cost_of_a_fault(study)[plan.ordered_works[0]]).sum(axis=0)
    if plan.switchgear.schedule:
        cheaper_by = cost_of_a_fault(study.without_network_works) - cost_of_a_fault(study)
        avoided += (model.idle_faults * cheaper_by).sum(axis=0)
    return np.asarray(avoided)


def net_present_value(plan: Evaluation) -> float:
    return float(dot(avoided_cost_by_year(plan), model_of(plan.study).discount)) - plan.net_cost


def not_counted(study: Study) -> Iterator[str]:
    """Yield a sentence for each part of a fault's cost that the study gives no value."""
    values, network, per_kwh = study.settings.money, study.network, _value_per_kwh(study)
    if values.repair_cost is None:
        yield "Repairs are not counted: there is no repair cost per fault."
    if np.isnan(per_kwh).all():
        yield "Lost load is not counted: it has no value per kWh."
    elif values.load_factor is None:
        yield "Lost load is not counted: there is no load factor."
    elif (is_unvalued := np.isnan(per_kwh) & network.load_kw.any(axis=0)).any():
        names = listing(sorted(name or "no type" for name in network.nodes.rows["customer_type"][is_unvalued].unique()))
        yield f"Lost load is not counted for these customers, who have no value per kWh: {names}."


def _value_per_kwh(study: Study) -> FloatArray:
    """Return each node's value of lost load per kWh; NaN where there is none."""
    values, types = study.settings.money, study.network.nodes.rows["customer_type"]
    default = np.nan if values.lost_load_per_kwh is None else values.lost_load_per_kwh
    return np.asarray(types.map(values.lost_load_by_type).astype(float).fillna(default))


def _counts_lost_load(study: Study) -> bool:
    return study.settings.money.load_factor is not None and not np.isnan(_value_per_kwh(study)).all()
