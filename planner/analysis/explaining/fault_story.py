"""What follows one fault: which nodes are restored when and over which tie, and which wait for the repair and why."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.explaining.service import checked_plan_year, section_position
from planner.arrays import IntArray
from planner.reliability.faults import FaultTree, nearest_marked
from planner.reliability.impact import outages_of
from planner.reliability.pickup import Events, Pickup, TieLayout
from planner.reliability.pickup_loops import STOPPED, SUPPLIED
from planner.reliability.restoration import NOT_INTERRUPTED, Back, remote_ties_of, restoration_in
from planner.reliability.slipping import scheduled_switchgear
from planner.study.settings import Settings
from planner.study.shown import duration
from planner.study.study import Study
from planner.text import count, listing

RESTORED_BY = ("remote switching", "isolating the fault", "a tie", "repair")  # by `Back`
IN_THE_ZONE, OUT_OF_REACH, TIES_ARE_FULL = (
    "no switch parts them from the fault",
    "no tie reaches them",
    "the ties have no room for them",
)
_NO_TIE = -1


def fault_effect(study: Study, section: str, year: int) -> pd.DataFrame:
    """Return the nodes that one fault on a section interrupts, for how many hours, and how they are restored.

    `tie` is the one that a node is supplied over, and `waits_because` says why it has none. Where that is for lack of
    room, `stopped_by` names the cables, ties and sources that have none. An outage that `is_momentary`
    counts in no index.
    """
    network, position, year = study.network, section_position(study, section), checked_plan_year(study, year)
    switchgear = scheduled_switchgear(study)
    restoration, outages = restoration_in(switchgear, year), outages_of(network, study.settings)
    tree, group = restoration.tree, restoration.group_of_nodes(position)
    faulted, nodes = int(tree.zone_of_section[position]), np.flatnonzero(group != NOT_INTERRUPTED)
    group = group[nodes]
    layout = TieLayout(network, tree)
    pickup = Pickup(layout, year - 1, switchgear.transfer_kw(year - 1)[tree.ties])
    events = pickup.events(np.array([faulted]), SUPPLIED)
    waits_because = np.where(group == Back.AFTER_THE_REPAIR, _why_they_would_wait(tree, faulted, nodes), "")
    ties = np.select(
        [group == Back.OVER_A_TIE, group == Back.REMOTELY],
        [
            _ties_by_hand(tree, events, nodes),
            _remote_ties(tree, faulted, nodes, group == Back.REMOTELY),
        ],
        _NO_TIE,
    )
    columns = {
        "node": network.node_ids[nodes],
        "customers": network.customers[year - 1, nodes],
        "load_kw": network.load_kw[year - 1, nodes],
        "hours": outages.hours[group, position],
        "restored_by": np.array(RESTORED_BY)[group],
        "tie": np.where(ties == _NO_TIE, "", network.section_ids[ties]),
        "waits_because": waits_because,
        "stopped_by": np.where(waits_because == TIES_ARE_FULL, _stopped_by(layout, events, faulted, nodes), ""),
        "is_momentary": ~outages.is_sustained[group, position],
    }
    return pd.DataFrame(columns).sort_values("hours", ascending=False, kind="stable").reset_index(drop=True)


def _nearest_above(tree: FaultTree, nodes: IntArray, values_by_top: dict[int, int]) -> IntArray:
    """Return, for each node, the value of the nearest of these elements at or above it, or `_NO_TIE`."""
    values = np.full(len(tree.parent), _NO_TIE)
    values[list(values_by_top)] = list(values_by_top.values())
    is_marked = values != _NO_TIE
    is_marked[-1] = True  # the root
    return values[nearest_marked(tree.parent, is_marked)[nodes]]


def _ties_by_hand(tree: FaultTree, events: Events, nodes: IntArray) -> IntArray:
    """Return, for each node, the tie that back-feeds it after manual switching, or `_NO_TIE`."""
    supplied, ties = events.of_kind(SUPPLIED), np.full(len(tree.first), _NO_TIE)
    ties[supplied.element] = tree.ties[supplied.value]
    return np.asarray(ties[nodes])


def _stopped_by(layout: TieLayout, events: Events, faulted: int, nodes: IntArray) -> Any:
    """Name the limits that stopped each node's back-feed: those in its subtree below the fault, or else all."""
    tree, stops = layout.tree, events.of_kind(STOPPED)
    names = np.full(len(nodes), "", object)
    for part in tree.within_reach.top[tree.within_reach.zone == faulted].tolist():
        is_in_the_part = tree.is_within(stops.element, part)
        limits = stops.value[is_in_the_part] if is_in_the_part.any() else stops.value
        names[tree.is_within(nodes, part)] = listing(map(str, map(layout.name_of, dict.fromkeys(limits.tolist()))))
    return names


def _remote_ties(tree: FaultTree, faulted: int, nodes: IntArray, is_back: Any) -> IntArray:
    """Return, for each node, the tie that back-feeds it after remote switching, or `_NO_TIE`."""
    if (remote := tree.remote_zones) is None:
        return np.full(len(nodes), _NO_TIE)
    parts = remote.lower[remote.is_bypassed & (remote.upper == remote.of_element[faulted])]
    picked_up = [part for part in parts.tolist() if is_back[tree.is_within(nodes, part)].all()]
    return _nearest_above(tree, nodes, remote_ties_of(tree, faulted, picked_up))


def _why_they_would_wait(tree: FaultTree, faulted: int, nodes: IntArray) -> Any:
    zones = tree.zones
    within_reach = zones.lower[zones.is_bypassed & (zones.upper == faulted)].tolist()
    is_within_reach = _nearest_above(tree, nodes, dict.fromkeys(within_reach, 1)) != _NO_TIE
    return np.select([zones.of_element[nodes] == faulted, is_within_reach], [IN_THE_ZONE, TIES_ARE_FULL], OUT_OF_REACH)


def fault_story(effect: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """Yield a sentence for each way in which some load is restored, the quickest first."""
    with_demand = effect.query("customers > 0 or load_kw > 0")
    ways = with_demand.groupby(["hours", "restored_by", "tie", "waits_because", "stopped_by", "is_momentary"])
    for way, customers, load_kw in ways[["customers", "load_kw"]].sum().itertuples():
        hours, restored_by, tie, reason, stopped_by, is_momentary = way
        reason = f"{stopped_by} can carry no more" if stopped_by else reason
        how = {
            "remote switching": "back remotely" + (f" over tie {tie}" if tie else ""),
            "isolating the fault": "back once the fault is isolated",
            "a tie": f"back over tie {tie}",
            "repair": f"waiting for the repair, as {reason}",
        }[restored_by]
        too_short = " That is too short to count in the indices." if is_momentary else ""
        who = f"{count(int(customers), 'customer')} ({load_kw:,.0f} kW)"
        yield f"{who} for {duration(hours, settings)}: {how}.{too_short}"
