"""A cable's record in a few words."""

import numpy as np

from planner.arrays import IntArray
from planner.reliability.record import has_failed_since_its_test, record_of
from planner.study.grades import GRADES, UNGRADED
from planner.study.history import FaultLog
from planner.study.study import Study
from planner.text import count, figure

NEARLY_AS_EXPECTED = 0.05


def _span(log: FaultLog, first_year_of_the_plan: int) -> str:
    first, last = log.years[[0, -1]].tolist()
    has_later_faults = (log.year > last).any()
    is_up_to_date = last >= first_year_of_the_plan - 1 and not has_later_faults
    return f"since {first}" if is_up_to_date else f"from {first} to {last}"


class TrackRecords:
    """Describes sections by their logged faults, their test grades, and their fault rate over the age curve's."""

    def __init__(self, study: Study) -> None:
        record, log = record_of(study), study.fault_log
        self.faults, self.multiples = record.faults, record.factor * study.cables.condition
        self.lengths, self.span = study.cables.length, log and _span(log, study.settings.first_year or 0)
        self.is_in_the_log = np.isin(np.arange(len(self.faults)), log.section[log.is_placed] if log else [])
        self.grades, self.test_years = study.cables.grade, study.network.sections.numbers("test_year")
        self.has_failed_since = has_failed_since_its_test(study)
        self.is_overruled = study.cables.has_stated_condition
        differs = np.abs(self.multiples - 1) >= NEARLY_AS_EXPECTED
        self.is_remarkable = (self.faults > 0) | differs | (self.grades != UNGRADED)

    def test_phrase(self, sections: IntArray) -> str:
        """Return the worst grade of these sections, as in "graded act in 2025", or "" if none has a grade."""
        grade = self.grades[sections].max()
        if grade == UNGRADED:
            return ""
        worst_graded = sections[self.grades[sections] == grade]
        words, year = f"graded {GRADES[grade]}", np.fmax.reduce(self.test_years[worst_graded])
        words += "" if np.isnan(year) else f" in {year:.0f}"
        words += f" on {len(worst_graded):,} of {len(sections):,} sections" * (len(worst_graded) < len(sections))
        if self.is_overruled[worst_graded].all():
            return f"{words} (its condition factor goes first)"
        return f"{words} (failed since)" if self.has_failed_since[worst_graded].any() else words

    def phrase(self, sections: IntArray) -> str:
        """Return a phrase such as "3 faults since 2017, 2.5 times the rate for its age", or "" if none applies."""
        faults, lengths = int(self.faults[sections].sum()), self.lengths[sections]
        multiple = float(np.average(self.multiples[sections], weights=lengths if lengths.any() else None))
        differs = abs(multiple - 1) >= NEARLY_AS_EXPECTED
        parts = list(filter(None, [self.test_phrase(sections)]))
        if self.span and (faults or differs):
            none = "no fault of its own" if self.is_in_the_log[sections].any() else "no fault"
            parts.append(f"{count(faults, 'fault') if faults else none} {self.span}")
        if differs:
            parts.append(f"{figure(multiple, 2)} times the rate for its age")
        return ", ".join(parts)
