"""Which calendar years a log of faults covers.

A year that is covered and has no fault is evidence that the cables are sound. A year that is not covered is no evidence
at all, so taking it for covered lowers every rate.
"""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from planner.arrays import IntArray
from planner.study.keys import Stated
from planner.study.settings import History

NO_YEAR = 0  # of a fault without a date
_YEARS_BESIDE_A_GAP = 5  # Years further away say little of the rate, which rises with age.
_TOO_RARE_FOR_CHANCE = 1e-3
_MOST_STRAY_FAULTS = 4


def covered_years(fault_years: IntArray, history: History) -> IntArray:
    """Return the years that the log covers. What the settings do not state is inferred from the faults' years."""
    dated = fault_years[fault_years != NO_YEAR]
    if not len(dated) and not (history.first_year and history.last_year):
        return dated
    span = np.arange(history.first_year or dated.min(), (history.last_year or dated.max()) + 1)
    if history.missing_years is not None or (history.first_year and history.last_year):
        return np.setdiff1d(span, history.missing_years or []).astype(int)
    return without_stray_years(np.setdiff1d(span, gaps_in(dated[np.isin(dated, span)])), dated)


def gaps_in(fault_years: IntArray, most_quiet_years: int = 20) -> list[int]:
    """Return the years in each fault-free stretch that is too long, or too unlikely to be chance."""
    years, gaps = np.unique(fault_years[fault_years != NO_YEAR]), list[int]()
    for before, after in pairwise(years.tolist()):
        first, last = max(before - _YEARS_BESIDE_A_GAP + 1, years[0]), min(after + _YEARS_BESIDE_A_GAP - 1, years[-1])
        share_beside = 1 - (after - before - 1) / (last - first + 1)
        # The two faults that bound the gap are beside it by definition, so they are no evidence.
        other_faults = np.count_nonzero((first <= fault_years) & (fault_years <= last)) - 2
        if after - before - 1 > most_quiet_years or share_beside**other_faults < _TOO_RARE_FOR_CHANCE:
            gaps += range(before + 1, after)
    return gaps


def without_stray_years(years: IntArray, fault_years: IntArray, certain: Collection[int] = ()) -> IntArray:
    """Return the years without any isolated run that has only a few faults and none of the `certain` years.

    Such faults are mistyped or were recorded one by one, and do not show that their years were logged.
    """
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    faults = [int(np.isin(fault_years, run).sum()) for run in runs]
    enough = min(_MOST_STRAY_FAULTS + 1, max(faults))
    kept = [run for run, number in zip(runs, faults, strict=True) if number >= enough or set(run) & set(certain)]
    return np.concatenate(kept)


def as_settings(years: IntArray) -> Stated:
    """Return the settings for a log that covers exactly these years."""
    first, last = int(years[0]), int(years[-1])
    missing = np.setdiff1d(np.arange(first, last + 1), years).tolist()
    return {"history.first_year": first, "history.last_year": last, "history.missing_years": missing}
