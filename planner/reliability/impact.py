"""The impact table: what one fault on each section adds to each index in each year (eq. 24-26)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, ratio
from planner.memo import MEMORY, fingerprint
from planner.reliability.faults import Affected, FaultTree, fault_tree
from planner.study.network import Network
from planner.study.settings import Hours


class Durations(NamedTuple):
    """[section]. Each is sat through by the group that stands in the same place in `Affected`."""

    locate_h: FloatArray
    restore_h: FloatArray  # further hours until a transfer
    repair_h: FloatArray  # further hours until the repair


def durations_h(network: Network, hours: Hours) -> Durations:
    locate, restore, repair = (
        np.nan_to_num(network.sections.numbers(f"{name}_h"), nan=getattr(hours, name))
        for name in ("locate", "restore", "repair")
    )
    return Durations(locate, np.minimum(restore, repair), repair)


def yearly_fault_trees(network: Network) -> Iterator[FaultTree]:
    for year, topology in enumerate(network.topologies):
        if year == 0 or topology is not network.topologies[year - 1]:
            tree = fault_tree(network, topology)
        yield tree


def fault_tree_in(network: Network, year: int) -> FaultTree:
    key = fingerprint("fault tree", network.key, year)
    return MEMORY.remember(key, lambda: fault_tree(network, network.topologies[year - 1]))


def weighted_hours(affected: Affected, durations: Durations) -> FloatArray:
    """Weight times hours without supply, for each section's fault."""
    return np.sum([weight * hours for weight, hours in zip(affected, durations, strict=True)], axis=0)


def impact_table(network: Network, hours: Hours) -> FloatArray:
    """[section, year, index], the indices being SAIDI, SAIFI and ASIDI."""
    return MEMORY.remember(fingerprint("impact", network.key, hours), lambda: _compute(network, hours))


def _compute(network: Network, hours: Hours) -> FloatArray:
    durations = durations_h(network, hours)
    impact = np.empty((len(network.ends), network.years, 3))
    for year, tree in enumerate(yearly_fault_trees(network)):
        customers, load_kw = network.customers[year], network.load_kw[year]
        affected_customers, affected_kw = tree.affected(customers), tree.affected(load_kw)
        saidi = ratio(weighted_hours(affected_customers, durations), customers.sum())
        saifi = ratio(affected_customers.interrupted, customers.sum())
        asidi = ratio(weighted_hours(affected_kw, durations), load_kw.sum())
        impact[:, year] = np.column_stack([saidi, saifi, asidi])
    return impact
