"""A plan as the engineer gets it: projects by year, each with its place, price and reason."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.analysis.explaining.explain import works_in_detail
from planner.analysis.explaining.track_record import TrackRecords
from planner.optimize.approved import overdue_sections
from planner.optimize.limits import limits_of
from planner.reliability.evaluator import Evaluation
from planner.study.actions import REPLACE
from planner.text import count, listing

_SITE = ["year", "project", "action"]
MOST_ENDS_NAMED = 4


def project_list(plan: Evaluation) -> pd.DataFrame:
    """One row for each project, action and year: the most customer hours saved first, within each year.

    `place` names its ends, `sections` is a tuple of ids, and `price` is undiscounted cash with the set-up. The
    `reason` has the age of its oldest section, and the most customers that a fault on one of them interrupts.
    """
    study, (sections, actions, year_indices) = plan.study, plan.ordered_works
    street_is_open = (study.cables.street_works_year[sections] == year_indices + 1) & (actions == REPLACE.number)
    works = works_in_detail(plan).assign(
        is_committed=limits_of(study).committed[sections] == plan.codes[sections],
        is_overdue=study.network.section_ids[sections].isin(overdue_sections(study)),
        joins_street_works=street_is_open & (study.settings.street_works_share < 1),
    )
    by_site = works.groupby(_SITE, sort=False)
    table = by_site[["length", "price", "cost", "net_cost", "customer_hours_saved", "saidi_saved", "asidi_saved"]].sum()
    table = table.join(
        by_site[["age", "customers_protected", "is_committed", "is_overdue", "joins_street_works"]].max()
    )
    rows_by_site = np.split(np.argsort(by_site.ngroup().to_numpy(), kind="stable"), np.cumsum(by_site.size()))[:-1]
    ids, ends = works["section"].to_numpy(object), works[["from_node", "to_node"]].to_numpy(object)
    table["sections"] = [tuple(ids[rows]) for rows in rows_by_site]
    table["place"] = [_place(ends[rows].ravel().tolist()) for rows in rows_by_site]
    records = TrackRecords(study)
    table["record"] = [records.phrase(sections[rows]) for rows in rows_by_site]
    table["reason"] = ["; ".join(_reasons(site)) for site in table.itertuples()]
    table = table.reset_index().sort_values(["year", "customer_hours_saved"], ascending=[True, False], kind="stable")
    figures = ["length", "price", "cost", "net_cost", "customer_hours_saved"]
    return table[[*_SITE, "place", "sections", *figures, "reason"]].reset_index(drop=True)


def _place(nodes: list[str]) -> str:
    """Its ends are the nodes that only one of its sections touches."""
    ends = [node for node, sections in Counter(nodes).items() if sections == 1] or nodes[:1]
    return " to ".join(ends) if len(ends) == 2 else listing(ends, MOST_ENDS_NAMED)


def _reasons(site: pd.Series) -> Iterator[str]:
    if site.is_overdue:
        yield "overdue"
    if site.is_committed:
        yield "committed"
    if site.joins_street_works:
        yield "street works"
    if site.record:
        yield site.record
    yield f"age {site.age:.0f}"
    yield f"protects {count(int(site.customers_protected), 'customer')}"
    if site.asidi_saved > 2 * site.saidi_saved:
        yield "heavy load"
