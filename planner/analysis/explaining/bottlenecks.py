"""The cables, ties and sources that stop a back-feed, and what each costs. Reinforcing one can beat renewing cable."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.arrays import FloatArray
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.reliability.impact import outages_of
from planner.reliability.model import model_of
from planner.reliability.pickup import TIE, Pickup, TieLayout
from planner.reliability.pickup_loops import MATTERED, STOPPED
from planner.reliability.restoration import restoration_of, topology_periods_of

_SAVINGS = ["customer_hours", "load_mwh"]
_COLUMNS = {"kind": str, "id": str, "limit_kw": float, "first_year": int, "customer_hours": float, "load_mwh": float}


def bottlenecks(plan: Evaluation, *, run: Run | None = None) -> pd.DataFrame:
    """Return the limits that leave load unsupplied after a fault, the costliest first.

    Each has its `kind` (cable, tie or source), `id` and `limit_kw`, and the `customer_hours` and `load_mwh` that
    lifting that one limit would save over the horizon, with the plan's works. Its `first_year` is the first in which
    that saves anything, or else in which it stops a back-feed. `load_mwh` is at the loads as given.
    """
    run, network = run or Run(), plan.study.network
    hours, faults = outages_of(network, plan.study.settings).counted_hours, model_of(plan.study).faults(plan.codes)
    rows = []
    for tree, transfer_kw, year_indices in topology_periods_of(plan.switchgear) if network.has_limited_ties else ():
        layout = TieLayout(network, tree)
        for year_index in year_indices:
            run.report(year_index / network.years, "Lifting each limit")
            pickup = Pickup(layout, year_index, transfer_kw)
            for limit, stops, *saved in _savings(pickup, year_index, hours * faults[:, year_index]):
                rows.append((*layout.name_of(limit), pickup.limits_kw[limit], year_index + 1, *saved, stops))
    by_year = pd.DataFrame(rows, columns=[*_COLUMNS, "stops"]).astype(_COLUMNS | {"stops": bool})
    by_year[_SAVINGS] = by_year[_SAVINGS].round(8) + 0.0  # Rounding alone is no saving.
    by_year["saves"] = (by_year[_SAVINGS] > 0).any(axis=1)
    by_limit = by_year.sort_values(["saves", "stops"], ascending=False, kind="stable").groupby(["kind", "id"])
    table = by_limit.first().assign(**by_limit[_SAVINGS].sum()).query("saves or stops")
    table = table.sort_values(_SAVINGS, ascending=False, kind="stable")
    return table.reset_index()[list(_COLUMNS)]


def limiting_ties(plan: Evaluation, *, run: Run | None = None) -> pd.DataFrame:
    """Return those bottlenecks that are ties and whose lifting saves something, with `tie` and `transfer_kw`."""
    table = bottlenecks(plan, run=run)
    is_listed = (table["kind"] == TIE) & (table[_SAVINGS] > 0).any(axis=1)
    ties = table[is_listed].drop(columns="kind").reset_index(drop=True)
    return ties.rename(columns={"id": "tie", "limit_kw": "transfer_kw"})


def _savings(pickup: Pickup, year_index: int, outage_hours: FloatArray) -> Iterator[tuple[int, bool, float, float]]:
    """Yield (limit, whether it stops a back-feed, customer hours saved, MWh saved) for lifting each binding limit.

    `outage_hours` is [restoration group, section], for all of the year's faults. Faults are taken by zone, the part
    of the network that switches isolate. Only zones after whose fault the ties may lack capacity are tried.
    """
    network, tree = pickup.layout.network, pickup.layout.tree
    demands = (network.customers[year_index], network.load_kw[year_index] / 1000)

    def lost(zones: np.ndarray | None = None, lifted: np.ndarray | None = None) -> FloatArray:
        """Return the losses as [customer hours or MWh, zone], with one limit `lifted` for each of the `zones`."""
        restoration = restoration_of(tree, pickup.left_dark(zones, lifted))
        by_section = ((restoration.weights(demand) * outage_hours).sum(axis=0) for demand in demands)
        return np.array([np.bincount(tree.zone_of_section, amounts, len(tree.first)) for amounts in by_section])

    events = pickup.events(pickup.zones_in_doubt, MATTERED)
    # The filter leaves two kinds: STOPPED (the limit left load unsupplied) and MATTERED (it only changed the route).
    cases = pd.DataFrame({"zone": events.zone, "limit": events.value})[events.kind >= STOPPED].drop_duplicates()
    cases = cases[pickup.limits_kw[cases["limit"]] < np.inf]
    base_losses, saved = lost(), np.zeros((2, len(pickup.limits_kw)))
    # Lifting a limit changes only the faults in which it mattered. Each round lifts one for every such fault.
    for _, in_the_round in cases.groupby(cases.groupby("zone").cumcount()):
        zones, limits = in_the_round["zone"].to_numpy(copy=True), in_the_round["limit"].to_numpy(copy=True)
        np.add.at(saved.T, limits, (base_losses - lost(zones, limits))[:, zones].T)
    stopping = set(events.of_kind(STOPPED).value.tolist())
    for limit in cases["limit"].unique().tolist():
        yield limit, limit in stopping, saved[0, limit], saved[1, limit]
