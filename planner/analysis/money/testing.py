"""Which projects are worth testing before they are renewed or left alone: the expected value of a test's result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray, IntArray, ratio
from planner.errors import InputError
from planner.memo import fingerprint
from planner.optimize.exact.value import NEEDS_MONEY_VALUES, with_net_losses
from planner.optimize.open_options import free_options
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST
from planner.reliability.model import Model, model_of
from planner.reliability.outage_cost import cost_of_a_fault, has_money_values
from planner.reliability.record import bands_given, record_of
from planner.study.actions import ACTION_NAMES, REJUVENATE
from planner.study.grades import ACT, GRADES, UNGRADED
from planner.study.history import external_rates
from planner.study.study import Study
from planner.text import count, money

UNTESTED = "untested"
HOW_TO_READ_IT = (
    "A test's value is what the better choice of work gains on average, in net present value and before the test's "
    "price. It is an upper bound, because real tests err. Each project is planned by itself for the best value, with "
    "no budget or other limit, so its work may differ from the plan's."
)


def worth_testing(study: Study) -> pd.DataFrame:
    """Return each `project` that a test could tell more about, with that test's `value`, the best first.

    The value is an upper bound, before the test's price. For `untested` and for each grade, the columns such as
    `act_action`, `act_year` and `act_second_year` give the works of best value. They are empty where there is none.
    """
    if not has_money_values(study):
        raise InputError.of("settings", NEEDS_MONEY_VALUES)
    model, record, cables = model_of(study), record_of(study), study.cables
    projects, is_unknown = model.projects, _has_unknown_condition(study)
    bands = bands_given(record, study, np.arange(len(is_unknown)))
    rise = bands.factor / record.factor[:, None] - 1  # [section, grade]
    external = external_rates(study.fault_log, study.settings)[cables.type_number] * cables.length
    uncertain_faults = (model.idle_faults - external[:, None]).clip(min=0) * is_unknown[:, None]  # [section, year]

    # A work that lowers no fault rate today may do so under the worst grade.
    at_worst = model.idle_faults + uncertain_faults * rise[:, [ACT]]
    worst_model = replace(model, key=fingerprint(model.key, "all graded act"), idle_faults=at_worst)
    options = free_options(study, for_repairs=True, model=worst_model)
    losses = with_net_losses(study, options).criteria[:, COST].copy()
    (actions, year_indices), is_a_work = model.decode(options.code), options.code != NO_WORK
    # [section, year]: the present value of the uncertain faults from this year on. Any work in that year avoids them.
    at_stake = (uncertain_faults * cost_of_a_fault(study) * model.discount)[:, ::-1].cumsum(axis=1)[:, ::-1]

    listed = options.project[options.starts]
    weights = at_stake[:, :1]
    chances = ratio(projects.of_all(bands.chance * weights), projects.of_all(weights))[listed]
    has_default_actions = is_unknown & (study.network.sections.texts("actions") == "")
    is_barred_by_act = (actions == REJUVENATE.number) & projects.of_all(has_default_actions, np.logical_or)[
        options.project
    ]
    untested, _ = options.lowest(losses)
    value, works = np.zeros(len(listed)), _work_columns(model, UNTESTED, options.code[untested])
    for grade, name in enumerate(GRADES):
        also_avoided = projects.of_all(at_stake * rise[:, [grade]])[options.project, year_indices] * is_a_work
        graded_losses = losses - also_avoided
        best, least_losses = options.lowest(graded_losses)
        value += chances[:, grade] * (graded_losses[untested] - least_losses)
        if grade == ACT:
            best, _ = options.lowest(np.where(is_barred_by_act, np.inf, graded_losses))
        works |= _work_columns(model, name, options.code[best])
    table = pd.DataFrame({"project": projects.names[listed], "value": value, **works})
    table = table[projects.of_all(is_unknown, np.logical_or)[listed]]
    return table.sort_values("value", ascending=False, kind="stable", ignore_index=True)


def _has_unknown_condition(study: Study) -> BoolArray:
    """Return for each section whether it ages, and has neither a grade nor a condition factor."""
    cables = study.cables
    return np.asarray(np.isnan(cables.fixed_rate) & (cables.grade == UNGRADED) & ~cables.has_stated_condition)


def _work_columns(model: Model, case: str, codes: IntArray) -> dict[str, FloatArray]:
    """Return the columns of action, year and second year for one result of a test."""
    (actions, year_indices), second_years = model.decode(codes), model.second_year(codes)
    return {
        f"{case}_action": np.where(codes == NO_WORK, "", np.array(ACTION_NAMES)[actions]),
        f"{case}_year": np.where(codes == NO_WORK, np.nan, year_indices + 1),
        f"{case}_second_year": np.where(second_years < model.years, second_years + 1, np.nan),
    }


def has_test_prices(study: Study) -> bool:
    """Return whether both a test and a fault have a price."""
    return study.settings.costs.test is not None and has_money_values(study)


def paying_tests(study: Study) -> pd.DataFrame:
    """Return the rows of `worth_testing` whose value is above the price of a test."""
    table = worth_testing(study)
    return table[table["value"] > (study.settings.costs.test or 0)]


def finding_on_tests(study: Study, paying: pd.DataFrame) -> str:
    price, currency = study.settings.costs.test or 0, study.settings.currency
    if paying.empty:
        return f"No project is worth testing at {money(price, currency)}"
    cost, value = money(price * len(paying), currency), money(paying["value"].sum(), currency)
    return f"Testing {count(len(paying), 'project')} costs {cost}, and is worth up to {value}"
