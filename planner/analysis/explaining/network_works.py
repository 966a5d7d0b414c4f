"""What a plan's sites and ties do, and what they leave undone."""

import numpy as np
import pandas as pd

from planner.analysis.explaining.service import checked_plan_year, node_service
from planner.arrays import FloatArray, ratio
from planner.errors import InputError
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.impact import demand_out, outages_of
from planner.reliability.model import model_of
from planner.study.actions import AUTOMATE, NETWORK_ACTIONS, REPLACE
from planner.study.curves import curves_of
from planner.study.settings import Aging
from planner.study.switchgear import ids_for
from planner.text import count, listing

_NOISE_H = 1e-9


def network_work_list(plan: Evaluation) -> pd.DataFrame:
    """Return a row for each network work, in order of its plan `year`: its `name`, `action`, `place` and `price`."""
    network, rows = plan.study.network, []
    for (action, position), year_index in plan.switchgear.schedule:
        place = ids_for(action, network)[position]
        rows.append((year_index + 1, action.name_of(place), action.name, place))
    table = pd.DataFrame(rows, columns=["year", "name", "action", "place"]).astype({"year": int})
    return table.assign(price=model_of(plan.study).network_prices.price)


def all_works(plan: Evaluation) -> pd.DataFrame:
    """Return the cable and network works as one list, which `evaluate` prices alike whatever a study has adopted."""
    on_switchgear = pd.DataFrame(plan.network_works, columns=["section", "node", "action", "year"])
    return pd.concat([on_switchgear, plan.works[["section", "action", "year"]]], ignore_index=True)


def switchgear_phrase(plan: Evaluation) -> str:
    """Return a phrase such as "automate 3 sites and uprate 1 tie", or an empty text with no network works."""
    actions = [upgrade.action for upgrade, _ in plan.switchgear.schedule]
    return listing(
        f"{action.name} {count(actions.count(action), action.place_word)}"
        for action in NETWORK_ACTIONS
        if action in actions
    )


def network_work_stories(plan: Evaluation) -> dict[str, str]:
    """Return what becomes of each adopted work, such as "is automated in 2027", by the work's name."""
    settings, switchgear, stories = plan.study.settings, plan.switchgear, {}
    year_indices = dict(switchgear.schedule)
    for upgrade, adopted_in in plan.study.adopted.schedule:
        story = "drops out"
        if upgrade in year_indices:
            story = f"is {upgrade.action.done} in {settings.year_name(year_indices[upgrade] + 1)}"
        if upgrade in switchgear.obstacles:
            story += f": it was adopted for {settings.year_name(adopted_in + 1)}, but {switchgear.obstacles[upgrade]}"
        stories[switchgear.name_of(upgrade)] = story + (", which is fixed" if upgrade in switchgear.fixed else "")
    return stories


def restored_sooner(plan: Evaluation, name: str, year: int) -> pd.DataFrame:
    """Return the nodes that the network work of this `name` restores sooner in that year, the most affected first.

    Each has its expected `hours` without supply with the plan, and the `hours_saved` against the same plan without
    this one work.
    """
    study, names = plan.study, network_work_list(plan)["name"].tolist()
    if name not in names:
        raise InputError.of("name", f'"{name}" is no network work of this plan. It has {listing(names) or "none"}.')
    year = checked_plan_year(study, year)
    others = [work for work_name, work in zip(names, plan.network_works, strict=True) if work_name != name]
    nodes = node_service(plan, year)[["node", "feeder", "customers", "load_kw", "hours"]]
    without = node_service(evaluation_of(study.with_given_network_works(others), plan.codes), year)["hours"]
    nodes = nodes.assign(hours_saved=without - nodes["hours"])
    return nodes[nodes["hours_saved"] > _NOISE_H].sort_values("hours_saved", ascending=False, ignore_index=True)


def momentary_interruptions(plan: Evaluation) -> FloatArray:
    """Return the momentary interruptions of the average customer in each year. They do not count in SAIFI."""
    study = plan.study
    is_momentary, faults = ~outages_of(study.network, study.settings).is_sustained, model_of(study).faults(plan.codes)
    interrupted = [
        (customers_out * is_momentary).sum(axis=0) @ faults[:, year]
        for year, (customers_out, _) in enumerate(demand_out(plan.switchgear))
    ]
    return ratio(interrupted, study.network.customers.sum(axis=1))


def backlog(plan: Evaluation) -> FloatArray | None:
    """Return, for each year, the length of cable that is past the age at which its faults start to rise.

    It is None with a Weibull curve, which has no such age.
    """
    study, model, cables = plan.study, model_of(plan.study), plan.study.cables
    curves, settings, year = curves_of(study.settings), study.settings, np.arange(1, study.settings.years + 1)
    if any(curve.curve != "linear" for curve in curves):
        return None
    onset = np.array([[curve.onset_age, _onset_once_injected(curve)] for curve in curves])  # [type, is injected]
    years_past = cables.curve_age[:, None] + year - onset[cables.type_number, cables.is_rejuvenated.astype(int), None]
    sections, actions, year_indices = plan.ordered_works
    is_replaced, new_type = actions == REPLACE.number, settings.replacement_type
    new_onset = onset[cables.type_number[sections], (~is_replaced).astype(int)]
    if new_type is not None:
        new_onset[is_replaced] = settings.cable_types[new_type].aging.onset_age
    age = year - 1 - year_indices[:, None]
    for works in (~is_replaced, is_replaced):  # A replacement may follow an injection.
        renewed = age[works] - new_onset[works, None]
        years_past[sections[works]] = np.where(age[works] >= 0, renewed, years_past[sections[works]])
    return np.asarray(np.nan_to_num(cables.length) @ ((years_past > 0) & model.in_service))


def _onset_once_injected(curve: Aging) -> float:
    return curve.onset_age if curve.rejuvenated_onset_age is None else curve.rejuvenated_onset_age


def has_sites(plan: Evaluation) -> bool:
    return any(upgrade.action is AUTOMATE for upgrade, _ in plan.switchgear.schedule)
