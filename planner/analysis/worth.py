"""What a plan is worth: in faults, hours and energy, and in money as far as the study's values go."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.arrays import FloatArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.exact.effort import SEARCHING, Effort, Watch
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.minimise import minimise
from planner.optimize.limits import budget_of
from planner.optimize.options import limited_options
from planner.optimize.run import Run
from planner.reliability.criteria import COST, SAIDI
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.reliability.impact import durations_h, weighted_hours, yearly_fault_trees
from planner.reliability.model import model_of
from planner.study.study import Study
from planner.text import listing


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
    net_present_value: float | None = None
    benefit_cost_ratio: float | None = None
    payback_year: int | None = None  # from this plan year on, discounted benefits cover discounted spending
    years: pd.DataFrame | None = None  # year, spend, avoided_cost, cumulative_net_value


def appraise(plan: Evaluation) -> Worth:
    study, idle = plan.study, do_nothing(plan.study)
    network, model, load_factor = study.network, model_of(study), study.settings.money.load_factor

    def caidi_h(evaluation: Evaluation) -> float | None:
        return evaluation.saidi / evaluation.saifi if evaluation.saifi else None

    def energy_mwh(evaluation: Evaluation) -> float | None:
        return load_factor and float(evaluation.yearly["asidi"] @ network.load_kw.sum(axis=1)) * load_factor / 1000

    fault_cost, not_counted = _cost_of_a_fault(study)
    worth = Worth(
        float((idle.yearly["faults"] - plan.yearly["faults"]).sum()),
        float((idle.yearly["saidi"] - plan.yearly["saidi"]) @ network.customers.sum(axis=1)),
        caidi_h(plan),
        caidi_h(idle),
        energy_mwh(plan),
        energy_mwh(idle),
        not_counted,
    )
    if fault_cost is None:
        return worth
    avoided = ((model.idle_faults - model.faults(plan.codes)) * fault_cost).sum(axis=0)
    running = np.cumsum((avoided - plan.yearly["spend"]) * model.discount)
    present = float(avoided @ model.discount)
    started = np.cumsum(plan.yearly["spend"]) > 0
    stays_paid = started & np.logical_and.accumulate((running >= 0)[::-1])[::-1]
    return replace(
        worth,
        avoided_cost=present,
        net_present_value=present - plan.cost,
        benefit_cost_ratio=present / plan.cost if plan.cost else None,
        payback_year=int(stays_paid.argmax()) + 1 if stays_paid.any() else None,
        years=plan.years[["year", "spend"]].assign(avoided_cost=avoided, cumulative_net_value=running),
    )


def best_value_plan(study: Study, *, run: Run | None = None) -> Evaluation | None:
    """The plan of highest net present value that is found within the limits; None without money values."""
    fault_cost, _ = _cost_of_a_fault(study)
    if fault_cost is None:
        return None
    options, model = limited_options(study, for_repairs=True), model_of(study)
    benefit = np.zeros(len(options))
    for code in np.unique(options.code[options.code != 0]).tolist():
        having = np.flatnonzero(options.code == code)
        sections = options.section[having]
        change = model.fault_change(sections, *model.decode(code))
        benefit[having] = -(change * fault_cost[sections]) @ model.discount
    # The summed indices have no part in this goal, so the first of them lends its place to the net cost.
    net_cost, criteria = SAIDI, options.criteria.copy()
    criteria[:, net_cost] = criteria[:, COST] - benefit
    valued = replace(options, criteria=criteria)
    caps = options.caps_with(budget_of(study))
    _, lowest_by_section = valued.lowest(criteria[:, net_cost].copy())
    size = float(np.abs(lowest_by_section).sum() + benefit.max(initial=0))
    effort = Effort(SEARCHING, Watch(study.settings.limits.time_limit_s, run or Run()), 1e-5 * size)
    found = minimise(valued, Goal.least(net_cost, caps, size), effort)
    return None if found.pick is None else evaluation_of(study, options.codes(found.pick))


def _cost_of_a_fault(study: Study) -> tuple[FloatArray | None, tuple[str, ...]]:
    """[section, year]: repair and lost load together, and a sentence for each part that cannot be counted."""
    values, network = study.settings.money, study.network
    types = network.nodes.rows["customer_type"]
    default = np.nan if values.lost_load_per_kwh is None else values.lost_load_per_kwh
    per_kwh = types.map(values.lost_load_by_type).astype(float).fillna(default).to_numpy()
    unvalued = np.isnan(per_kwh) & network.load_kw.any(axis=0)
    not_counted = []
    if values.repair_cost is None:
        not_counted.append("Repairs are not counted: there is no repair cost per fault.")
    counts_load = values.load_factor is not None and not np.isnan(per_kwh).all()
    if np.isnan(per_kwh).all():
        not_counted.append("Lost load is not counted: it has no value per kWh.")
    elif values.load_factor is None:
        not_counted.append("Lost load is not counted: there is no load factor.")
    elif unvalued.any():
        names = listing(sorted(name or "no type" for name in types[unvalued].unique()))
        not_counted.append(f"Lost load is not counted for these customers, who have no value per kWh: {names}.")
    if values.repair_cost is None and not counts_load:
        return None, tuple(not_counted)

    def compute() -> FloatArray:
        cost = np.full((len(network.ends), network.years), values.repair_cost or 0.0)
        durations = durations_h(network, study.settings.hours)
        for year, tree in enumerate(yearly_fault_trees(network) if counts_load else ()):
            per_hour = network.load_kw[year] * np.nan_to_num(per_kwh) * (values.load_factor or 0)
            cost[:, year] += weighted_hours(tree.affected(per_hour), durations)
        return cost

    key = fingerprint("fault cost", network.key, study.settings.hours, values)
    return MEMORY.remember(key, compute), tuple(not_counted)
