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
from planner.study.settings import Hours, Settings

MOMENTARY_H = 5 / 60  # as in IEEE 1366
_ROUNDING_H = 1e-9


class Outages(NamedTuple):
    """[group, section]: how long each group of restoration.py is out, and whether that is long enough to count."""

    hours: FloatArray
    is_sustained: BoolArray

    @property
    def counted_hours(self) -> FloatArray:
        return np.asarray(self.hours * self.is_sustained)


def outages_of(network: Network, hours: Hours) -> Outages:
    locate, restore, repair = (
        np.nan_to_num(network.sections.numbers(f"{name}_h"), nan=getattr(hours, name))
        for name in ("locate", "restore", "repair")
    )
    by_group = np.array(
        [np.minimum(hours.remote, locate), locate, locate + np.minimum(restore, repair), locate + repair]
    )
    momentary_h = hours.momentary
    if momentary_h is None:
        momentary_h = MOMENTARY_H if network.has_remote_switches else -np.inf
    return Outages(by_group, by_group > momentary_h + _ROUNDING_H)


def impact_table(network: Network, settings: Settings) -> FloatArray:
    """[section, year, index], the indices being SAIDI, SAIFI and ASIDI."""
    key = fingerprint("impact", network.key, read_at(settings, Stage.IMPACT))
    return MEMORY.remember(key, lambda: _compute(network, settings.hours))


def demand_out(network: Network) -> Iterable[FloatArray]:
    """Return for each year the customers and the load that each fault interrupts, as [kind, group, section].

    With limited ties that is slow to work out, so it is kept for the studies that differ in something else.
    """
    by_year = (
        np.array([restoration.weights(network.customers[year]), restoration.weights(network.load_kw[year])])
        for year, restoration in enumerate(yearly_restorations(network))
    )
    if not network.has_limited_ties:
        return by_year
    return MEMORY.remember(fingerprint("demand out", network.supply_key), lambda: list(by_year))


def _compute(network: Network, hours: Hours) -> FloatArray:
    outages = outages_of(network, hours)
    counted_hours, impact = outages.counted_hours, np.empty((len(network.ends), network.years, 3))
    for year, (customers_out, kw_out) in enumerate(demand_out(network)):
        customers, load_kw = network.customers[year], network.load_kw[year]
        saidi = ratio((customers_out * counted_hours).sum(axis=0), customers.sum())
        saifi = ratio((customers_out * outages.is_sustained).sum(axis=0), customers.sum())
        asidi = ratio((kw_out * counted_hours).sum(axis=0), load_kw.sum())
        impact[:, year] = np.column_stack([saidi, saifi, asidi])
    return impact
