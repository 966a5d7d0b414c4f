"""A further log of faults is added to the one that a study has. A fault that both list counts once."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import pandas as pd

from planner.cycle.updating.following import Heirs
from planner.importing.fault_log import TIME_OF_DAY
from planner.importing.network.dated_rows import sortable_dates
from planner.study.history import years_of
from planner.study.tables import Table


@dataclass(frozen=True)
class _Mark:
    """What tells a fault from the others. `day` is None where its date does not give the day in numbers."""

    section: str
    year: int
    day: tuple[int, ...] | None


def joined_logs(earlier: Table, later: Table, heirs: Mapping[str, Sequence[str]] = {}) -> Table:
    """Return the earlier log, followed by those faults of the later one that it lacks.

    Two rows are one fault if they have the same section and day. Where either gives no day, the year is enough.
    A section that was split, merged or renamed is the same as its `heirs`.
    """
    family = _families(heirs)
    unmatched, new = Counter(_marks(earlier, family)), {}
    for position, mark in enumerate(_marks(later, family)):
        if unmatched[mark]:
            unmatched[mark] -= 1
        else:
            new[position] = mark
    left_by_year: dict[tuple[str, int], list[_Mark]] = {}
    for mark in unmatched.elements():
        left_by_year.setdefault((mark.section, mark.year), []).append(mark)
    for position, mark in list(new.items()):
        left = left_by_year.get((mark.section, mark.year), [])
        if twin := next((other for other in left if None in (other.day, mark.day)), None):
            left.remove(twin)
            del new[position]
    rows = pd.concat([earlier.rows, later.rows.iloc[list(new)]], ignore_index=True).fillna("")
    return Table.numbered("faults", rows)


def _families(heirs: Heirs) -> dict[str, str]:
    """Return one id for all that are, or were, the same cable."""
    related = nx.Graph((old, heir) for old, ids in heirs.items() for heir in ids)
    return {name: min(family) for family in nx.connected_components(related) for name in family}


def _marks(log: Table, family: Mapping[str, str]) -> list[_Mark]:
    dates = [TIME_OF_DAY.sub("", date) for date in log.texts("date")]
    days = {date: numbers if len(numbers) == 3 else None for date, numbers in sortable_dates(dates).items()}
    rows = zip(log.texts("section"), years_of(log).tolist(), dates, strict=True)
    return [_Mark(family.get(section, section), year, days[date]) for section, year, date in rows]
