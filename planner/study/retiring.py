"""What `cable_types.NAME.retire_by` asks of a plan: which cable is to be replaced, how much of it, and by when."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.cables import cables_of
from planner.study.families import name_covers
from planner.study.network import Network
from planner.study.settings import Settings
from planner.study.topology import ABSENT

_LEAST_LENGTH = 1e-5  # A section of no length must go too.
_ROUNDING = 1e-11  # of the whole length. Lengths that are added and taken off again do not come to exactly 0.


@dataclass(frozen=True, eq=False)
class Retirement:
    """A limit on the length of one type, or of one family, that is not yet replaced."""

    name: str
    year: int  # the calendar year that the study gives
    due_index: int  # the plan year in which it holds, from 0: the first if `year` has passed, and at most the last
    share: float  # of the length, that must be gone by then
    length: float  # of all such cable, with what the table of changes takes out of service in time
    to_replace: FloatArray  # [section]: its length if only a replacement retires it, else 0

    @property
    def most_left(self) -> float:
        return (1 - self.share + _ROUNDING) * self.length

    @property
    def is_due(self) -> BoolArray:
        """Whether every plan must replace each section."""
        return np.asarray(self.to_replace > self.most_left)

    def retired(self, sections: IntArray, replaced_in: IntArray) -> FloatArray:
        """Return the length that replacing each of these sections in its year retires in time."""
        return np.asarray(self.to_replace[sections] * (replaced_in <= self.due_index))

    def left(self, replaced_in: IntArray) -> float:
        """Return the length that remains in the due year, given each section's year of replacement."""
        return float(self.to_replace[replaced_in > self.due_index].sum())


def sections_of_type(network: Network, settings: Settings, name: str) -> BoolArray:
    """Return which sections are of this type or family. A line with a fixed fault rate never is."""
    cables = cables_of(network, settings)
    kinds = zip(["", *settings.cable_types], settings.families, strict=True)
    is_named = np.array([name_covers(name, type_name, family) for type_name, family in kinds])
    return np.asarray(is_named[cables.type_number] & np.isnan(cables.fixed_rate))


def retirements_of(network: Network, settings: Settings, closed_years: int) -> Iterator[Retirement]:
    """Yield a limit for each `retire_by` that applies to some cable."""
    for name, year in settings.retire_by.items():
        cables, in_service = cables_of(network, settings), network.states != ABSENT  # [year, section]
        years_left = max(settings.plan_year(year), 1)
        due_index = min(years_left, settings.years) - 1
        is_covered = sections_of_type(network, settings, name) & in_service[: due_index + 1].any(axis=0)
        if settings.replacement_type is None:  # What the closed years have laid still has the old type's name.
            is_covered &= (cables.age < 0) | (cables.age >= closed_years)
        if is_covered.any():
            lengths = np.maximum(cables.length, _LEAST_LENGTH) * is_covered
            to_replace = lengths * in_service[due_index:].any(axis=0)
            yield Retirement(name, year, due_index, (due_index + 1) / years_left, float(lengths.sum()), to_replace)
