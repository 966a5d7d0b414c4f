"""A cable's record in a few words."""

import numpy as np

from planner.arrays import IntArray
from planner.reliability.record import record_of
from planner.study.study import Study
from planner.text import count, figure

NEARLY_AS_EXPECTED = 0.05


class TrackRecords:
    def __init__(self, study: Study) -> None:
        record, log = record_of(study), study.fault_log
        self.faults, self.multiples = record.faults, record.factor * study.cables.condition
        self.lengths, self.since = study.cables.length, log and int(log.years[0])
        self.is_remarkable = (self.faults > 0) | (np.abs(self.multiples - 1) >= NEARLY_AS_EXPECTED)

    def phrase(self, sections: IntArray) -> str:
        """Such as "3 faults since 2017, 2.5 times the rate for its age". Empty where there is nothing to say."""
        faults, lengths = int(self.faults[sections].sum()), self.lengths[sections]
        multiple = float(np.average(self.multiples[sections], weights=lengths if lengths.any() else None))
        differs = abs(multiple - 1) >= NEARLY_AS_EXPECTED
        parts = []
        if self.since and (faults or differs):
            parts.append(f"{count(faults, 'fault') if faults else 'no fault'} since {self.since}")
        if differs:
            parts.append(f"{figure(multiple, 2)} times the rate for its age")
        return ", ".join(parts)
