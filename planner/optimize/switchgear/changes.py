"""Small changes to a schedule, and what each would do to the plan's value once the cables have adapted to it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.arrays import FloatArray, IntArray, dot, ranges
from planner.optimize.options import Options
from planner.optimize.switchgear.estimates import Candidates, Estimates
from planner.optimize.switchgear.trials import Trial
from planner.reliability.codes import NO_WORK
from planner.reliability.model import Model
from planner.study.switchgear import Schedule, Upgrade, schedule_of

MOST_TRIED = 80  # of the changes to one schedule
MOST_SWAPS, MOST_ADDITIONS = 8, 60  # for one work, and for one district
YEARS_MOVED, YEARS_FOR_A_NEW_WORK = 2, 4

Change = Mapping[Upgrade, int | None]  # a new year for each, or none


class _Period(NamedTuple):
    trial: Trial
    years: slice


class Neighbourhood:
    """The schedules near one schedule, valued as if each project took its best option at that plan's coefficients."""

    def __init__(self, schedule: Schedule, estimates: Estimates, model: Model, options: Options) -> None:
        self.now, self.estimates, self.candidates = dict(schedule), estimates, estimates.candidates
        self.model, self.options, self.values = model, options, options.values(estimates.coefficients)
        self.base_faults = model.faults(options.base_codes)
        self.present = self.candidates.by_district(self.now)

    def promising(self) -> Iterator[Schedule]:
        """Yield a schedule with the best change of each district, then single changes, the most promising first."""
        changes = list(self._changes())
        ranked = sorted(zip(self._value_changes(changes), changes, strict=True), key=lambda pair: pair[0])
        busy, together = set[int](), dict[Upgrade, int | None]()
        for estimate, change in ranked:
            if estimate < 0 and busy.isdisjoint(districts := self._districts_of(change)):
                busy.update(districts)
                together.update(change)
        for change in [together, *(change for _, change in ranked[:MOST_TRIED])]:
            yield schedule_of({upgrade: year for upgrade, year in {**self.now, **change}.items() if year is not None})

    def _districts_of(self, change: Change) -> list[int]:
        return sorted({district for upgrade in change for district in self.candidates.touched[upgrade]})

    def _changes(self) -> Iterator[Change]:
        """Yield the changes to try: add a work, drop one, move it by a few years, or swap it for one nearby."""
        candidates = self.candidates
        thinned = (
            upgrades[:: math.ceil(len(upgrades) / MOST_ADDITIONS)] for upgrades in candidates.in_district.values()
        )
        for upgrade in sorted(set().union(*thinned) - self.now.keys()):
            open_years = np.flatnonzero(candidates.open_years[upgrade]).tolist()
            yield from ({upgrade: year} for year in open_years[:: math.ceil(len(open_years) / YEARS_FOR_A_NEW_WORK)])
        for upgrade, year in self.now.items():
            if upgrade not in candidates.kept and upgrade in candidates.open_years:
                open_years = np.flatnonzero(candidates.open_years[upgrade]).tolist()
                yield {upgrade: None}
                yield from ({upgrade: other} for other in open_years if 0 < abs(other - year) <= YEARS_MOVED)
                yield from (
                    {upgrade: None, other: year} for other in _alternatives(candidates, upgrade, year, self.now)
                )

    def _value_changes(self, changes: Sequence[Change]) -> list[float]:
        """Return the estimated change in the objective for each change. Below zero is a gain."""
        value_changes = [
            self._price_of(change) - self._price_of({upgrade: self.now.get(upgrade) for upgrade in change})
            for change in changes
        ]
        numbers = defaultdict(list)  # of the changes, by district
        for number, change in enumerate(changes):
            for district in self._districts_of(change):
                numbers[district].append(number)
        periods = {
            district: [self._periods(district, change) for change in ({}, *(changes[number] for number in of_district))]
            for district, of_district in numbers.items()
        }
        needed = (period.trial for of_district in periods.values() for by_change in of_district for period in by_change)
        for trials, impacts in self.candidates.trials.impacts(needed):
            district = trials[0].district
            value_with = dict(zip(trials, dot(impacts, self.estimates.figure_values), strict=True))  # [section, year]
            before, *after = (
                np.hstack([value_with[trial][:, years] for trial, years in of_district])
                for of_district in periods[district]
            )
            for number, rise in zip(numbers[district], self._rises(district, np.array(after) - before), strict=True):
                value_changes[number] += rise
        return value_changes

    def _price_of(self, years: Change) -> float:
        return sum(self.estimates.price_value(upgrade)[year] for upgrade, year in years.items() if year is not None)

    def _periods(self, district: int, change: Change) -> list[_Period]:
        """Split the horizon into periods in which the district's upgrades, after this change, stay the same."""
        changed = {**{work: self.now[work] for work in self.present.get(district, ())}, **change}
        years = {
            work: year
            for work, year in changed.items()
            if year is not None and district in self.candidates.touched[work]
        }
        starts = sorted({0, *years.values()})
        return [
            _Period(
                Trial(district, frozenset(work for work, year in years.items() if year <= start)), slice(start, end)
            )
            for start, end in zip(starts, [*starts[1:], None], strict=True)
        ]

    def _rises(self, district: int, extra_value: FloatArray) -> list[float]:
        """Return each change's rise in value once the cables adapt, from a fault's [change, section, year]."""
        sections, options = self.candidates.trials.districts.sections.of(district), self.options
        rises = np.einsum("nst,st->n", extra_value, self.base_faults[sections])
        projects = self.model.projects.of_section[sections]
        firsts, ends = (np.searchsorted(options.project, projects, side) for side in ("left", "right"))
        each_option, row = ranges(firsts, ends - firsts), np.repeat(np.arange(len(sections)), ends - firsts)
        if len(each_option):
            district_options, column = np.unique(each_option, return_inverse=True)
            effects = (
                self._fault_changes(sections, row, each_option, column) @ extra_value.reshape(len(extra_value), -1).T
            )
            values, groups = self.values[district_options], np.flatnonzero(options.code[district_options] == NO_WORK)
            rises += (
                np.minimum.reduceat(values[:, None] + effects, groups).sum(axis=0)
                - np.minimum.reduceat(values, groups).sum()
            )
        return list(rises.tolist())

    def _fault_changes(self, sections: IntArray, row: IntArray, option: IntArray, column: IntArray) -> sparse.csr_array:
        """Return the change in faults [option, section × year]. The last three arrays are by section and option."""
        codes, years = self.options.code[option], self.model.years
        changes = self.model.fault_change_of(sections[row], codes)
        cells = (np.repeat(column, years), (row[:, None] * years + np.arange(years)).ravel())
        return sparse.csr_array((changes.ravel(), cells), shape=(column.max() + 1, len(sections) * years))


def _alternatives(candidates: Candidates, upgrade: Upgrade, year: int, taken: Mapping[Upgrade, int]) -> list[Upgrade]:
    """Return the nearest unchosen upgrades that could take this one's place in that year."""
    others = dict.fromkeys(
        other for district in candidates.touched[upgrade] for other in candidates.in_district[district]
    )
    free = [other for other in others if other not in taken and candidates.open_years[other][year]]
    return sorted(free, key=lambda other: abs(candidates.position(other) - candidates.position(upgrade)))[:MOST_SWAPS]
