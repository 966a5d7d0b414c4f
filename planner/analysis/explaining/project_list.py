"""A plan as the engineer gets it: projects by year, each with its place, price and reason."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.analysis.explaining.explain import works_in_detail
from planner.analysis.explaining.retiring import retiring_phrases
from planner.analysis.explaining.service import feeder_heads, feeder_names
from planner.analysis.explaining.track_record import TrackRecords
from planner.arrays import IntArray
from planner.optimize.approved import overdue_sections
from planner.optimize.limits import limits_of
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault, has_money_values
from planner.study.actions import REPLACE
from planner.study.study import Study
from planner.text import count, listing

_ROW_KEY = ["year", "project", "action"]
MOST_ENDS_NAMED = 4


def project_list(plan: Evaluation) -> pd.DataFrame:
    """Return a row for each project, action and year, with the most customer hours saved first within each year.

    `place` names its ends, `sections` is a tuple of ids, and `price` is undiscounted cash with the set-up. The
    `reason` has the age of its oldest section, and the most customers that a fault on one of them interrupts.
    `benefit_cost_ratio` is the discounted cost of the faults that it avoids over its net cost, if faults have a price.
    """
    study, (sections, actions, year_indices) = plan.study, plan.ordered_works
    street_is_open = (study.cables.street_works_year[sections] == year_indices + 1) & (actions == REPLACE.number)
    works = works_in_detail(plan).assign(
        is_committed=limits_of(study).committed[sections] == plan.codes[sections],
        is_overdue=study.network.section_ids[sections].isin(overdue_sections(study)),
        joins_street_works=street_is_open & (study.settings.street_works_share < 1),
    )
    model, saves = model_of(study), ["customer_hours_saved", "saidi_saved", "asidi_saved", "avoided_cost"]
    avoided = -plan.fault_changes * cost_of_a_fault(study)[sections]
    by_project = works.assign(avoided_cost=avoided @ model.discount).groupby(_ROW_KEY, sort=False)
    table = by_project[["length", "price", "cost", "net_cost", *saves]].sum()
    table["benefit_cost_ratio"] = table["avoided_cost"] / table["net_cost"].where(table["net_cost"] > 0)
    table["benefit_cost_ratio"] = table["benefit_cost_ratio"] if has_money_values(study) else np.nan
    table = table.join(
        by_project[["age", "customers_protected", "is_committed", "is_overdue", "joins_street_works"]].max()
    )
    rows_by_project = np.split(np.argsort(by_project.ngroup().to_numpy(), kind="stable"), np.cumsum(by_project.size()))[
        :-1
    ]
    ids, ends = works["section"].to_numpy(object), works[["from_node", "to_node"]].to_numpy(object)
    table["sections"] = [tuple(ids[rows]) for rows in rows_by_project]
    table["place"] = [_place(ends[rows].ravel().tolist()) for rows in rows_by_project]
    for name, cells in {
        "feeder": _feeders_of(study, sections),
        "cable_type": study.network.sections.texts("cable_type")[sections],
        "policy": np.where(actions == REPLACE.number, retiring_phrases(plan)[sections], ""),
    }.items():
        table[name] = [", ".join(filter(None, dict.fromkeys(cells[rows]))) for rows in rows_by_project]
    records = TrackRecords(study)
    table["record"] = [records.phrase(sections[rows]) for rows in rows_by_project]
    table["reason"] = ["; ".join(_reasons(project)) for project in table.itertuples()]
    table = table.reset_index().sort_values(["year", "customer_hours_saved"], ascending=[True, False], kind="stable")
    figures = ["length", "price", "cost", "net_cost", "customer_hours_saved"]
    return table[
        [*_ROW_KEY, "place", "sections", *figures, "reason", "feeder", "cable_type", "benefit_cost_ratio"]
    ].reset_index(drop=True)


def _feeders_of(study: Study, sections: IntArray) -> np.ndarray:
    """Return each section's feeder in the last year: that of its from-node, or of its to-node if that has none."""
    network = study.network
    heads = feeder_heads(network, network.years)
    names, at_ends = feeder_names(network, heads), heads[network.ends[sections]]
    return np.array([names.get(start) or names.get(end, "") for start, end in at_ends.tolist()], object)


def _place(nodes: list[str]) -> str:
    """Name a project's ends, which are the nodes that only one of its sections touches."""
    ends = [node for node, sections in Counter(nodes).items() if sections == 1] or nodes[:1]
    return " to ".join(ends) if len(ends) == 2 else listing(ends, MOST_ENDS_NAMED)


def _reasons(project: pd.Series) -> Iterator[str]:
    if project.is_overdue:
        yield "overdue"
    if project.is_committed:
        yield "committed"
    if project.policy:
        yield project.policy
    if project.joins_street_works:
        yield "street works"
    if project.record:
        yield project.record
    yield f"age {project.age:.0f}"
    yield f"protects {count(int(project.customers_protected), 'customer')}"
    if project.asidi_saved > 2 * project.saidi_saved:
        yield "heavy load"
