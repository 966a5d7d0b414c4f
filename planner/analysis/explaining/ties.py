"""What each tie's limit costs. Reinforcing one can beat renewing cable."""

import networkx as nx
import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.reliability.faults import FaultTree, nearest_marked
from planner.reliability.impact import demand_out, outages_of
from planner.reliability.model import model_of
from planner.reliability.pickup import Pickup, TieLayout, Turn
from planner.reliability.restoration import left_dark_by, restoration_of, spells_of
from planner.study.switchgear import Switchgear

_NOISE = 1e-6  # in customer hours or kWh


def limiting_ties(plan: Evaluation, *, run: Run | None = None) -> pd.DataFrame:
    """The ties whose limit binds, the costliest first: its `transfer_kw`, the `first_year` in which it does, and the
    `customer_hours` and the `load_mwh` that lifting that one limit would save over the horizon, with the plan's works.

    `load_mwh` is at the loads as given, with no load factor.
    """
    run, study, network = run or Run(), plan.study, plan.study.network
    hours, faults = outages_of(network, study.settings).counted_hours, model_of(study).faults(plan.codes)
    saved = np.zeros((2, network.years, len(network.ends)))  # [customer hours or kWh, year, tie]
    as_it_is = list(demand_out(study.switchgear)) if network.has_limited_ties else []
    for tree, limits_kw, year_indices in spells_of(study.switchgear) if network.has_limited_ties else ():
        feeder = nearest_marked(tree.parent, tree.parent[tree.parent] == len(tree.parent) - 1)
        tie_sets, layout = _ties_that_share_no_feeder(tree, feeder, limits_kw), TieLayout(network, tree, limits_kw)
        every_tie = np.arange(len(tree.ties))
        layouts = [layout.with_limits(np.where(np.isin(every_tie, ties), np.inf, limits_kw)) for ties in tie_sets]
        for year in year_indices:
            run.report(year / network.years, "Lifting each tie's limit")
            known_turns: dict[tuple, list[Turn]] = {}
            for ties, lifted_layout in zip(tie_sets, layouts, strict=True):
                shortfalls = Pickup(lifted_layout, network.load_kw[year]).shortfalls(known_turns)
                lifted = restoration_of(tree, left_dark_by(shortfalls))
                one, other = feeder[tree.tie_ends[ties]].T
                for kind, demand in enumerate((network.customers[year], network.load_kw[year])):
                    per_fault = ((as_it_is[year][kind] - lifted.weights(demand)) * hours).sum(axis=0)
                    by_feeder = np.bincount(feeder[tree.node_count : -1], per_fault * faults[:, year], len(feeder))
                    saved[kind, year, tree.ties[ties]] = by_feeder[one] + by_feeder[other] * (one != other)
    binds = (saved > _NOISE).any(axis=0)  # [year, tie]
    columns = {
        "tie": network.section_ids,
        "transfer_kw": _limits_when_they_bind(study.switchgear, binds.argmax(axis=0)),
        "first_year": binds.argmax(axis=0) + 1,
        "customer_hours": saved[0].sum(axis=0),
        "load_mwh": saved[1].sum(axis=0) / 1000,
    }
    table = pd.DataFrame(columns)[binds.any(axis=0)]
    return table.sort_values(["customer_hours", "load_mwh"], ascending=False, kind="stable", ignore_index=True)


def _limits_when_they_bind(switchgear: Switchgear, first_year_index: IntArray) -> FloatArray:
    by_year = np.array([switchgear.transfer_kw(year_index) for year_index in range(switchgear.network.years)])
    return np.asarray(by_year[first_year_index, np.arange(len(first_year_index))])


def _ties_that_share_no_feeder(tree: FaultTree, feeder: IntArray, limits_kw: FloatArray) -> list[list[int]]:
    """The limited ties, in a few sets. A fault is restored within its feeder, so a set can be lifted all at once."""
    limited = np.flatnonzero(limits_kw < np.inf)
    on_feeders = nx.Graph(
        (("tie", tie), end_feeder) for tie in limited.tolist() for end_feeder in feeder[tree.tie_ends[tie]].tolist()
    )
    colours = nx.greedy_color(nx.projected_graph(on_feeders, [("tie", tie) for tie in limited.tolist()]))
    return [
        [tie for (_, tie), tie_colour in colours.items() if tie_colour == colour] for colour in set(colours.values())
    ]
