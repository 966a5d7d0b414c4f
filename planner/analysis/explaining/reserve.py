"""What to bring forward if a project falls through."""

import numpy as np
import pandas as pd

from planner.arrays import ratio
from planner.optimize.limits import limits_of, within
from planner.optimize.open_options import project_options
from planner.reliability.codes import NO_WORK
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMES
from planner.study.settings import INDICES

_SAIDI = INDICES.index("saidi")


def reserve_list(plan: Evaluation, most: int = 10) -> pd.DataFrame:
    """Return the projects that could be done in the plan's first year of cable works, and are not.

    Those that the plan has for later go first, with their `planned_year` and action. Within either kind, the order is
    by the `customer_hours` that doing it in that `year` gains, for its `price`. Each `stands_in_for` those of the
    year's projects that free enough cash for it, and enough length where that has a yearly limit.
    """
    study, model, options = plan.study, model_of(plan.study), project_options(plan.study)
    year_index = int(plan.ordered_works[2].min(initial=model.years))
    actions, year_indices = model.decode(options.code)
    planned = study.projects.of_all(plan.codes, np.maximum)[options.project]
    planned_action, planned_index = model.decode(planned)
    is_planned = planned != NO_WORK
    is_in_reserve = (options.code != NO_WORK) & (year_indices == year_index)
    is_in_reserve &= model.second_year(options.code) == model.years
    is_in_reserve &= ~is_planned | ((planned_index > year_index) & (planned_action == actions))
    projects, actions, is_planned = options.project[is_in_reserve], actions[is_in_reserve], is_planned[is_in_reserve]
    planned_index, customers = planned_index[is_in_reserve], study.network.customers.sum(axis=1)
    now, later = (
        -model.index_change(projects, model.code(actions, years))[:, :, _SAIDI] @ customers
        for years in (np.full(len(projects), year_index), planned_index)
    )
    columns = {
        "year": year_index + 1,
        "project": study.projects.names[projects],
        "action": np.array(ACTION_NAMES)[actions],
        "planned_year": np.where(is_planned, planned_index + 1, np.nan),
        "price": model.prices.of_project[projects, actions, min(year_index, model.years - 1)],
        "customer_hours": now - later * is_planned,
    }
    table = pd.DataFrame(columns).assign(length=study.projects.of_all(study.cables.length)[projects])
    table = table.iloc[np.lexsort((-ratio(table["customer_hours"], table["price"]), ~is_planned))]
    table = table[table["customer_hours"] > 0]
    works_that_year = plan.works.query("year == @year_index + 1")
    freed = works_that_year.groupby("project", sort=False)[["price", "length"]].sum()
    spare_length = (limits_of(study).cap("length") - plan.yearly["length"])[min(year_index, model.years - 1)]
    fits = within(table[["price"]].to_numpy(), freed["price"].to_numpy())  # [reserve, project that falls through]
    fits &= within(table[["length"]].to_numpy(), freed["length"].to_numpy() + max(spare_length, 0))
    listed = table.assign(row=np.arange(len(table)))[fits.any(axis=1)].drop_duplicates("project").head(most)
    stands_in_for = [tuple(freed.index[fits[row]]) for row in listed["row"]]
    return listed.drop(columns=["row", "length"]).assign(stands_in_for=stands_in_for).reset_index(drop=True)
