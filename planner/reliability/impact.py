"""The impact table: what one fault on each section adds to each index in each year (eq. 24-26)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.reliability.restoration import yearly_restorations
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.network import Network
from planner.study.settings import Settings
from planner.study.switchgear import Switchgear, may_have_remote_switches

MOMENTARY_H = 5 / 60  # as in IEEE 1366
_ROUNDING_H = 1e-9


class Outages(NamedTuple):
    """How long each restoration group is out, and whether that is sustained. Both are [group, section]."""

    hours: FloatArray
    is_sustained: BoolArray

    @property
    def counted_hours(self) -> FloatArray:
        return np.asarray(self.hours * self.is_sustained)


def outages_of(network: Network, settings: Settings) -> Outages:
    """Return the duration of each group's outage after a fault on each section."""
    hours = settings.hours
    locate, restore, repair = (
        np.nan_to_num(network.sections.numbers(f"{name}_h"), nan=getattr(hours, name))
        for name in ("locate", "restore", "repair")
    )
    by_group = np.array(
        [np.minimum(hours.remote, locate), locate, locate + np.minimum(restore, repair), locate + repair]
    )
    momentary_h = hours.momentary
    if momentary_h is None:
        momentary_h = MOMENTARY_H if may_have_remote_switches(network, settings) else -np.inf
    return Outages(by_group, by_group > momentary_h + _ROUNDING_H)


def impact_table(switchgear: Switchgear, settings: Settings) -> FloatArray:
    """Return what one fault adds to SAIDI, SAIFI and ASIDI, as [section, year, index]."""
    return MEMORY.remember(impact_key(switchgear, settings), lambda: _compute(switchgear, settings))


def impact_key(switchgear: Switchgear, settings: Settings) -> str:
    read = (read_at(settings, Stage.IMPACT), settings.costs.automate is None)
    return fingerprint("impact", switchgear.network.key, switchgear.key, read)


def demand_out(switchgear: Switchgear) -> Iterable[FloatArray]:
    """Return for each year the customers and the load that each fault interrupts, as [kind, group, section].

    With limited ties that is slow to work out, so it is kept for the studies that differ in something else.
    """
    network, restorations = switchgear.network, enumerate(yearly_restorations(switchgear))
    by_year = (
        np.array([restoration.weights(network.customers[year]), restoration.weights(network.load_kw[year])])
        for year, restoration in restorations
    )
    if not network.has_limited_ties:
        return by_year
    return MEMORY.remember(fingerprint("demand out", network.supply_key, switchgear.key), lambda: list(by_year))


def impact_in(network: Network, outages: Outages, year_index: int, demand: FloatArray) -> FloatArray:
    """Return one year's impact [section, index], from that year's `demand_out`."""
    (customers_out, kw_out), counted_hours = demand, outages.counted_hours
    customers, load_kw = network.customers[year_index].sum(), network.load_kw[year_index].sum()
    saidi = ratio((customers_out * counted_hours).sum(axis=0), customers)
    saifi = ratio((customers_out * outages.is_sustained).sum(axis=0), customers)
    asidi = ratio((kw_out * counted_hours).sum(axis=0), load_kw)
    return np.column_stack([saidi, saifi, asidi])


def _compute(switchgear: Switchgear, settings: Settings) -> FloatArray:
    network = switchgear.network
    outages, impact = outages_of(network, settings), np.empty((len(network.ends), network.years, 3))
    for year_index, demand in enumerate(demand_out(switchgear)):
        impact[:, year_index] = impact_in(network, outages, year_index, demand)
    return impact
