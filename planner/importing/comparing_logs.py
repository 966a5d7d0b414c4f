"""Comparing the dates of fault logs, to find faults that two logs share and years that a log covers in part."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from planner.arrays import IntArray
from planner.formats.dates import When, readings

Fault = tuple[str, str]  # its section, and its date as a study keeps it
_FEWEST_FAULTS_MISSED = 5  # Chance leaves months with that many faults empty in less than one year of a hundred.


def repeated_in(earlier: Sequence[Fault], later: Sequence[Fault]) -> set[int]:
    """Return the positions of the later faults that are also among the earlier ones, matching one to one.

    Two rows are one fault if they have the same section and day. Where either gives no day, the year is enough.
    """
    unmatched = defaultdict(list)
    for section_year, days in _section_years_and_days(earlier):
        unmatched[section_year].append(days)
    repeats, later_keys = set[int](), _section_years_and_days(later)
    for year_is_enough in (False, True):
        for position, (section_year, days) in enumerate(later_keys):
            matches = [other for other in unmatched[section_year] if _is_same_day(days, other, year_is_enough)]
            if matches and position not in repeats:
                unmatched[section_year].remove(matches[0])
                repeats.add(position)
    return repeats


def _is_same_day(days: set[When], others: set[When], year_is_enough: bool) -> bool:
    return not (days and others) if year_is_enough else days == others or bool(days & others)


def _section_years_and_days(faults: Sequence[Fault]) -> list[tuple[tuple[str, int], set[When]]]:
    """Return each fault's section and year, and the days that its date can mean."""
    date_readings, keys = readings(date for _, date in faults).values(), []
    for section, date in faults:
        meanings = [dates[date]._replace(seconds=0) for dates in date_readings if date in dates]
        keys.append(((section, meanings[0].year if meanings else 0), {when for when in meanings if when.day}))
    return keys


def whole_years(years: IntArray, dates: Sequence[str], certain: Collection[int] = ()) -> IntArray:
    """Return the years, less a first or last one that the log covers only in part and that is not `certain`.

    A year counts as partial if it has no fault in months in which the years between have many.
    """
    when_of = next(iter(readings(dates).values()))
    year, month = np.array([when_of[date][:2] for date in dates if date in when_of], int).reshape(-1, 2).T
    between = years[1:-1]
    months_between = month[np.isin(year, between) & (month > 0)]
    first_months, last_months = month[year == years[0]], month[year == years[-1]]
    missed = {
        years[0]: months_between < min(first_months, default=0),
        years[-1]: months_between > (last_months.max() if len(last_months) and last_months.all() else 12),
    }
    least_missed = _FEWEST_FAULTS_MISSED * max(len(between), 1)
    return np.setdiff1d(years, [end for end in missed if missed[end].sum() >= least_missed and end not in certain])
