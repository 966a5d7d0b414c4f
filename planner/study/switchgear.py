"""The remote switches and the limits of ties in each year, once some network works are done."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, FloatArray
from planner.memo import fingerprint
from planner.study.actions import AUTOMATE, NETWORK_ACTION_NAMED, UPRATE, NetworkAction
from planner.study.network import Network
from planner.study.settings import Settings
from planner.study.topology import ABSENT, OPEN

FROM_END, TO_END = 0, 1


class Upgrade(NamedTuple):
    """A network work with no year yet."""

    action: NetworkAction
    place: int  # the position of a node or of a section


Schedule = tuple[tuple[Upgrade, int], ...]  # each with its year, counted from 0, and in order of that


def schedule_of(year_indices: dict[Upgrade, int]) -> Schedule:
    return tuple(sorted(year_indices.items(), key=lambda work: (work[1], work[0])))


@dataclass(frozen=True, eq=False)
class Switchgear:
    network: Network
    schedule: Schedule = ()
    fixed: frozenset[Upgrade] = frozenset()  # the works that may not leave their years
    obstacles: Mapping[Upgrade, str] = field(default_factory=dict)  # why an adopted work slipped or dropped out

    @cached_property
    def key(self) -> str:
        """A cache key that distinguishes the schedules of one network. It is empty without works."""
        works = [(upgrade.action.name, upgrade.place, year_index) for upgrade, year_index in self.schedule]
        return fingerprint(works, self.transfer_kw(self.network.years)) if works else ""

    def done_by(self, year_index: int) -> list[Upgrade]:
        return [upgrade for upgrade, done_in in self.schedule if done_in <= year_index]

    def remote_ends(self, year_index: int) -> BoolArray:
        """Return the ends that have a remote-controlled switch in this year, as [section, from or to]."""
        network = self.network
        is_automated = np.zeros(len(network.is_source), bool)
        is_automated[places_of(AUTOMATE, self.done_by(year_index))] = True
        switches = switch_ends(network, network.states[year_index] == OPEN)
        return network.devices("remote", "none") | (switches & is_automated[network.ends])

    def transfer_kw(self, year_index: int) -> FloatArray:
        """Return each section's limit as a tie in this year. It is infinite where there is none."""
        limits_kw, ties = self.network.transfer_kw.copy(), places_of(UPRATE, self.done_by(year_index))
        limits_kw[ties] = uprated_kw(self.network)[ties]
        return limits_kw

    def as_settings(self) -> list[dict[str, Any]]:
        """Return the works in the form of `limits.network_works`, with plan years."""
        return [
            {action.place: ids_for(action, self.network)[place], "action": action.name, "year": year_index + 1}
            | ({"fixed": True} if (action, place) in self.fixed else {})
            for (action, place), year_index in self.schedule
        ]

    def name_of(self, upgrade: Upgrade) -> str:
        return upgrade.action.name_of(ids_for(upgrade.action, self.network)[upgrade.place])


def switchgear_of(network: Network, settings: Settings) -> Switchgear:
    year_indices, fixed = {}, set()
    for work in settings.limits.network_works:
        action = NETWORK_ACTION_NAMED[work.action]
        upgrade = Upgrade(action, ids_for(action, network).get_loc(work.place))
        year_indices[upgrade] = settings.plan_year(work.year) - 1
        if work.fixed:
            fixed.add(upgrade)
    return Switchgear(network, schedule_of(year_indices), frozenset(fixed))


def ids_for(action: NetworkAction, network: Network) -> pd.Index:
    return network.node_ids if action is AUTOMATE else network.section_ids


def places_of(action: NetworkAction, upgrades: Collection[Upgrade]) -> list[int]:
    return [upgrade.place for upgrade in upgrades if upgrade.action is action]


def switch_ends(network: Network, is_a_tie: BoolArray) -> BoolArray:
    """Return the ends that have a switch, as [section, from or to]. A tie always has one at its open `to` end."""
    has_a_switch = network.devices("switch", "both") | network.devices("remote", "none")
    has_a_switch[:, TO_END] |= is_a_tie
    return has_a_switch


def is_ever_a_tie(network: Network) -> BoolArray:
    return np.asarray((network.states == OPEN).any(axis=0))


def uprated_kw(network: Network) -> FloatArray:
    """Return each section's limit as a tie after uprating. It is infinite where there is none."""
    return np.nan_to_num(network.sections.numbers("uprated_kw"), nan=np.inf)


def prices_for(action: NetworkAction, network: Network, settings: Settings) -> FloatArray:
    """Return the action's price at each node or section. It is NaN where there is none."""
    if action is UPRATE:
        return network.sections.numbers("uprate_cost")
    common = np.nan if settings.costs.automate is None else settings.costs.automate
    return np.nan_to_num(network.nodes.numbers("automate_cost"), nan=common)


def is_candidate(action: NetworkAction, network: Network, settings: Settings) -> BoolArray:
    """Return whether each node or section has a price for the action, and would be changed by it."""
    return np.asarray(~np.isnan(prices_for(action, network, settings)) & would_change(action, network))


def would_change(action: NetworkAction, network: Network) -> BoolArray:
    """Return whether each node has a manual switch to automate, or each section is a tie with a limit to raise."""
    is_a_tie = is_ever_a_tie(network)
    if action is UPRATE:
        return np.asarray(is_a_tie & (network.transfer_kw < uprated_kw(network)))
    by_hand = switch_ends(network, is_a_tie) & ~network.devices("remote", "none")
    return np.bincount(network.ends[by_hand], minlength=len(network.is_source)) > 0


def exists_in(network: Network, upgrade: Upgrade) -> BoolArray:
    """Return whether the upgrade's node or tie is in service in each year."""
    if upgrade.action is AUTOMATE:
        return np.asarray(np.arange(1, network.years + 1) >= network.node_from_year[upgrade.place])
    return np.asarray(network.states[:, upgrade.place] != ABSENT)


def has_switchgear_prices(network: Network, settings: Settings) -> bool:
    return any(not np.isnan(prices_for(action, network, settings)).all() for action in (AUTOMATE, UPRATE))


def may_have_remote_switches(network: Network, settings: Settings) -> bool:
    """Return whether the study has remote switches, or a price for them, so that all its plans count outages alike."""
    return network.has_remote_switches or not np.isnan(prices_for(AUTOMATE, network, settings)).all()
