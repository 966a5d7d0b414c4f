"""What the dates of a log show: which of its faults another log has too, and whether it covers whole years."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from planner.arrays import IntArray
from planner.formats.dates import When, readings

Fault = tuple[str, str]  # its section, and its date as a study keeps it
_FEWEST_FAULTS_MISSED = 5  # Chance leaves months with that many faults empty in less than one year of a hundred.


def repeated_in(earlier: Sequence[Fault], later: Sequence[Fault]) -> set[int]:
    """Return the positions of those later faults that the earlier ones list too. Each earlier one serves once.

    Two rows are one fault if they have the same section and day. Where either gives no day, the year is enough.
    """
    unmatched = defaultdict(list)
    for place, days in _places_and_days(earlier):
        unmatched[place].append(days)
    repeats, of_the_later = set[int](), _places_and_days(later)
    for year_is_enough in (False, True):
        for position, (place, days) in enumerate(of_the_later):
            twins = [other for other in unmatched[place] if _is_one_day(days, other, year_is_enough)]
            if twins and position not in repeats:
                unmatched[place].remove(twins[0])
                repeats.add(position)
    return repeats


def _is_one_day(days: set[When], others: set[When], year_is_enough: bool) -> bool:
    return not (days and others) if year_is_enough else days == others or bool(days & others)


def _places_and_days(faults: Sequence[Fault]) -> list[tuple[tuple[str, int], set[When]]]:
    """Return each fault's section and year, and the days that its date can mean."""
    found, marks = readings(date for _, date in faults).values(), []
    for section, date in faults:
        meanings = [dates[date]._replace(seconds=0) for dates in found if date in dates]
        marks.append(((section, meanings[0].year if meanings else 0), {when for when in meanings if when.day}))
    return marks


def whole_years(years: IntArray, dates: Sequence[str], certain: Collection[int] = ()) -> IntArray:
    """Return the years, less a first or last one that the log covers only in part and that is not `certain`.

    That shows where it has no fault in months in which the years between have many.
    """
    found = next(iter(readings(dates).values()))
    year, month = np.array([found[date][:2] for date in dates if date in found], int).reshape(-1, 2).T
    between = years[1:-1]
    months_between = month[np.isin(year, between) & (month > 0)]
    first_months, last_months = month[year == years[0]], month[year == years[-1]]
    missed = {
        years[0]: months_between < min(first_months, default=0),
        years[-1]: months_between > (last_months.max() if len(last_months) and last_months.all() else 12),
    }
    least_missed = _FEWEST_FAULTS_MISSED * max(len(between), 1)
    return np.setdiff1d(years, [end for end in missed if missed[end].sum() >= least_missed and end not in certain])
