"""What a fault does with other network works. Only the districts that those touch are worked out again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.run import Run
from planner.optimize.switchgear.districts import Copies, CutTree, Districts
from planner.reliability.faults import Subtrees, fault_tree
from planner.reliability.impact import Outages, impact_in, outages_of
from planner.reliability.outage_cost import FaultPrices
from planner.reliability.pickup import Pickup, TieLayout
from planner.reliability.restoration import NO_SUBTREES, restoration_of
from planner.study.actions import AUTOMATE, UPRATE
from planner.study.study import Study
from planner.study.switchgear import TO_END, Upgrade, places_of, switch_ends, uprated_kw
from planner.study.topology import OPEN

FAULT_COST = 3  # the position of that figure, after the three indices
_SECTIONS_AT_A_TIME = 5000
_MOST_CELLS_KEPT = 80_000_000


class Trial(NamedTuple):
    """A district with a set of upgrades done."""

    district: int
    upgrades: frozenset[Upgrade]  # only those that touch it


class Trials:
    """A cache of the trials' fault impacts. The horizon has about `periods` parts, each taken at its middle year."""

    def __init__(self, study: Study, periods: int, run: Run) -> None:
        network = study.network
        self.districts, self.run = Districts(network), run
        self._trees: list[_YearsOfATree] = []
        lengths: list[int] = []
        for _, alike in groupby(range(network.years), network.topologies.__getitem__):
            years = list(alike)
            parts = np.array_split(years, min(len(years), max(1, round(periods * len(years) / network.years))))
            self._trees.append(_YearsOfATree(study, self.districts, [int(part[len(part) // 2]) for part in parts]))
            lengths += map(len, parts)
        self._period = np.repeat(np.arange(len(lengths)), lengths)  # [year]
        self._impacts: dict[Trial, FloatArray] = {}  # [section of the district, period, figure]
        self._cells_kept = 0
        self.work_done = 0  # in sections times periods

    def impacts(self, trials: Iterable[Trial]) -> Iterator[tuple[list[Trial], FloatArray]]:
        """Yield the trials of each district, with what a fault does in each as [trial, section, year, figure]."""
        by_district = defaultdict(list)
        for trial in dict.fromkeys(trials):
            by_district[trial.district].append(trial)
        if self._cells_kept > _MOST_CELLS_KEPT:
            self._impacts, self._cells_kept = {}, 0
        unknown = (trial for of_district in by_district.values() for trial in of_district if trial not in self._impacts)
        for batch in self._batches(unknown):
            self._compute(batch)
        for of_district in by_district.values():
            yield of_district, np.array([self._impacts[trial] for trial in of_district])[:, :, self._period]

    def _batches(self, trials: Iterable[Trial]) -> Iterator[list[Trial]]:
        batch, sections, counts = [], 0, self.districts.sections.counts.tolist()
        for trial in trials:
            batch.append(trial)
            if (sections := sections + counts[trial.district]) >= _SECTIONS_AT_A_TIME:
                yield batch
                batch, sections = [], 0
        if batch:
            yield batch

    def _compute(self, trials: list[Trial]) -> None:
        self.run.check()
        impacts = np.stack(
            [impact for tree in self._trees for impact in tree.impacts_with(trials)], 1, dtype=np.float32
        )
        ends = np.cumsum(self.districts.sections.counts[[trial.district for trial in trials]])
        self._impacts |= zip(trials, np.split(impacts, ends[:-1]), strict=True)
        self._cells_kept += impacts.size
        self.work_done += impacts.shape[0] * impacts.shape[1]


class _YearsOfATree:
    """The trials' impacts in some years that share one topology."""

    def __init__(self, study: Study, districts: Districts, year_indices: list[int]) -> None:
        network = self.network = study.network
        self.districts, self.year_indices = districts, year_indices
        self.outages, self.prices = outages_of(network, study.settings), FaultPrices(study)
        self.switches = switch_ends(network, network.states[year_indices[0]] == OPEN)
        whole = fault_tree(network, network.topologies[year_indices[0]])
        self.cut = CutTree(districts, whole)
        layouts = [TieLayout(network, whole)] if network.has_limited_ties else []
        transfer_kw = network.transfer_kw[whole.ties]
        self.pickups = [Pickup(layout, year_index, transfer_kw) for layout in layouts for year_index in year_indices]
        self.left_dark: dict[Trial, list[Subtrees]] = {}  # by the ties that are uprated, and then by year

    def impacts_with(self, trials: Sequence[Trial]) -> Iterator[FloatArray]:
        """Yield each fault's impact and cost [section, figure] for each year, one trial's sections after another."""
        network, copies = self.network, Copies(self.cut, np.array([trial.district for trial in trials]))
        nodes, sections, ties = copies.nodes.position, copies.sections.position, copies.tree.ties
        sites, remote = [places_of(AUTOMATE, trial.upgrades) for trial in trials], network.devices("remote", "none")
        is_at_a_site = _is_listed(copies.sections.copy[:, None], network.ends[sections], sites)
        is_remote_tie = remote[ties, TO_END] | _is_listed(copies.ties.copy, network.ends[ties, TO_END], sites)
        tree = copies.tree.with_remote_control(
            remote[sections] | (self.switches[sections] & is_at_a_site), is_remote_tie
        )
        outages = Outages(*(values[:, sections] for values in self.outages))
        for year_index, left_dark in zip(self.year_indices, self._left_dark_in(copies, trials), strict=True):
            restoration = restoration_of(tree, left_dark)
            demand = np.array(
                [restoration.weights(values[year_index, nodes]) for values in (network.customers, network.load_kw)]
            )
            impact = impact_in(network, outages, year_index, demand)
            cost = self.prices.of_outages(year_index, impact)
            if self.prices.per_kw_hour.any():
                lost_load = restoration.weights((network.load_kw[year_index] * self.prices.per_kw_hour)[nodes])
                cost += (lost_load * outages.counted_hours).sum(axis=0)
            yield np.column_stack([impact, cost])

    def _left_dark_in(self, copies: Copies, trials: Sequence[Trial]) -> Iterator[Subtrees]:
        """Yield for each year what ties leave unsupplied. It does not depend on remote control, so trials share it."""
        if not self.network.has_limited_ties:
            yield from [NO_SUBTREES] * len(self.year_indices)
            return
        keys = [
            Trial(district, frozenset(upgrade for upgrade in tried if upgrade.action is UPRATE))
            for district, tried in trials
        ]
        self.left_dark |= {key: self._pick_up(key) for key in set(keys) - self.left_dark.keys()}
        for by_trial in zip(*(self.left_dark[key] for key in keys), strict=True):
            zone, top, sign = map(np.concatenate, zip(*by_trial, strict=True))
            copy = np.repeat(np.arange(len(keys)), [len(subtrees.zone) for subtrees in by_trial])
            yield Subtrees(copies.elements(zone, copy), copies.elements(top, copy), sign)

    def _pick_up(self, trial: Trial) -> list[Subtrees]:
        """Return for each year what ties reach but cannot supply after the district's faults."""
        network, layout = self.network, self.pickups[0].layout
        ties = layout.tree.ties
        is_uprated = np.isin(ties, places_of(UPRATE, trial.upgrades))
        limits_kw = layout.limits_kw(np.where(is_uprated, uprated_kw(network)[ties], network.transfer_kw[ties]))
        in_district = self.districts.of_element == trial.district
        zones = (pickup.zones_in_doubt[in_district[pickup.zones_in_doubt]] for pickup in self.pickups)
        return [pickup.left_dark(of_year, None, limits_kw) for pickup, of_year in zip(self.pickups, zones, strict=True)]


def _is_listed(copies: IntArray, nodes: IntArray, nodes_by_copy: Sequence[list[int]]) -> BoolArray:
    """Return for each pair of a copy and a node whether that copy's list has the node."""
    listed = [(copy << 32) + node for copy, of_copy in enumerate(nodes_by_copy) for node in of_copy]
    return np.isin((copies.astype(np.int64) << 32) + nodes, listed)
