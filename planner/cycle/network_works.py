"""The sites and ties of a year that closes. Those that were done go into the tables, and out of the adopted works."""

import math

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import numbers_of, texts_of
from planner.cycle.updating.renewing import drop_limits
from planner.cycle.updating.revision import Revision
from planner.study.actions import AUTOMATE, NETWORK_ACTION_NAMED, NETWORK_ACTIONS, UPRATE, NetworkAction
from planner.study.columns import name_of_ends
from planner.text import listing

DoneOnSwitchgear = dict[tuple[NetworkAction, str], float]  # the actual cost, or NaN, by action and place


def put_into_the_tables(revision: Revision, listed: DoneOnSwitchgear) -> DoneOnSwitchgear:
    """Write the listed works into the tables. Return them, with the approved ones that the tables already show."""
    approved = [(NETWORK_ACTION_NAMED[work.action], work.place) for work in revision.approved_network_works]
    needs_nothing = _needs_nothing(revision) if approved or _is_any_adopted(revision) else set()
    shown = [work for work in approved if work in needs_nothing and work not in listed]
    if shown:
        names = listing(action.name_of(place) for action, place in shown)
        revision.notes.append(f"The network's tables show the work on {names}, which counts as done.")
    if sites := [place for action, place in listed if action is AUTOMATE]:
        _automate(revision, sites)
    if ties := [place for action, place in listed if action is UPRATE and (action, place) not in needs_nothing]:
        _uprate(revision, ties)
    for action in NETWORK_ACTIONS:
        finished = [place for done, place in (*listed, *needs_nothing) if done is action]
        drop_limits(revision, "network_works", finished, action.place)
    return listed | dict.fromkeys(shown, math.nan)


def places_for_action(revision: Revision, action: NetworkAction) -> set[str]:
    """Return the nodes that have a switch to automate, or the ties that have a limit to lift."""
    sections = revision.sections
    if action is UPRATE:
        is_limited = numbers_of(sections, "transfer_kw") < numbers_of(sections, "uprated_kw").fillna(np.inf)
        return set(sections.index[is_limited & _is_ever_open(revision)])
    by_hand = _switches(revision) & ~_devices_at_ends(sections, "remote", "none")
    return set(sections[["from_node", "to_node"]].to_numpy(object)[by_hand])


def _needs_nothing(revision: Revision) -> set[tuple[NetworkAction, str]]:
    """Return each action and place at which there is nothing to automate or uprate."""
    places = {AUTOMATE: revision.nodes.index, UPRATE: revision.sections.index}
    return {
        (action, place) for action, ids in places.items() for place in set(ids) - places_for_action(revision, action)
    }


def _is_any_adopted(revision: Revision) -> bool:
    return any(stated.get("limits", {}).get("network_works") for stated in revision.all_settings())


def _devices_at_ends(sections: pd.DataFrame, column: str, default: str) -> np.ndarray:
    """Return which ends of each section have the device in this column, as flags [section, from or to]."""
    names = texts_of(sections, column).replace("", default).to_numpy(object)
    return np.column_stack([(names == end) | (names == "both") for end in ("from", "to")])


def _is_ever_open(revision: Revision) -> np.ndarray:
    opened = revision.changes["section"][revision.changes["state"] == "open"]
    return np.asarray(revision.sections["normally_open"].to_numpy() | revision.sections.index.isin(opened))


def _switches(revision: Revision) -> np.ndarray:
    """Return which ends have a switch, as flags [section, from or to]. A normally open point is at the to end."""
    switches = _devices_at_ends(revision.sections, "switch", "both")
    switches[:, 1] |= _is_ever_open(revision)
    return switches


def _automate(revision: Revision, sites: list[str]) -> None:
    sections = revision.sections
    gained = _switches(revision) & sections[["from_node", "to_node"]].isin(sites).to_numpy()
    changed, remote = gained.any(axis=1), _devices_at_ends(sections, "remote", "none") | gained
    sections["remote"] = texts_of(sections, "remote")
    sections.loc[changed, "remote"] = [name_of_ends(*ends) for ends in remote[changed]]


def _uprate(revision: Revision, ties: list[str]) -> None:
    sections = revision.sections
    sections.loc[ties, "transfer_kw"] = numbers_of(sections, "uprated_kw").loc[ties]
    sections.loc[ties, sections.columns.intersection(["uprate_cost", "uprated_kw"])] = np.nan
