"""A further log of faults is added to the one that a study has. A fault that both list counts once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.arrays import IntArray
from planner.cycle.updating.following import Heirs
from planner.errors import InputError
from planner.importing.comparing_logs import Fault, repeated_in, whole_years
from planner.importing.fault_log import Log
from planner.importing.lone_log import with_log
from planner.lazy import nx
from planner.study.columns import NOT_USED
from planner.study.history import years_of, years_text
from planner.study.last_export import faults_in
from planner.study.log_years import as_settings, gaps_in, without_stray_years
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count

_MOST_QUIET_YEARS = (
    5  # that a further log can add in a row. One mistyped year would otherwise add decades without a fault.
)


def with_further_log(study: Study, further: Log, closing_year: int | None = None, seen: Sequence[Fault] = ()) -> Study:
    """Return the study with the faults that its log lacks, and with sentences on that among its reading notes.

    The joined log covers the years that either covers, and none between them. A fault after the `closing_year` of a
    roll waits for the next roll. One that was `seen` before is not added again: the user may have corrected it.
    """
    rows = further.table.rows
    years, certain = further.years, [closing_year] if closing_year and closing_year in years_of(further.table) else []
    if closing_year:
        years = years[years <= closing_year]
    if not len(years) and not study.tables.faults:
        raise InputError.of(further.table.file, f"all its faults are after {closing_year}. Give that year's log.")
    if study.tables.faults:
        earlier = Log.of(study)
        set_aside = {name: name + NOT_USED for name in rows if name + NOT_USED in earlier.table.rows}
        heirs = study.ledger.heirs
        faults = _by_cable(faults_in(further.table), heirs)
        repeats = repeated_in(_by_cable(faults_in(earlier.table), heirs), faults)
        repeats |= repeated_in(_by_cable(seen, heirs), faults)
        is_new = [position not in repeats for position in range(len(rows))]
        rows = pd.concat([earlier.table.rows, rows[is_new].rename(columns=set_aside)]).fillna("")
        certain += earlier.years.tolist()
        # A short log may show its gap only beside the faults of the longer one.
        gaps = np.setdiff1d(gaps_in(years_of(Table("faults", rows)), _MOST_QUIET_YEARS), certain)
        years = np.setdiff1d(np.union1d(years, earlier.years), gaps)
    table = Table.numbered("faults", rows)
    years = whole_years(without_stray_years(years, years_of(table), certain), table.texts("date"), certain)
    joined = with_log(study, replace(further, table=table), as_settings(years))
    sentences = _sentences(further, len(rows) - len(study.faults), years, closing_year)
    return replace(joined, reading_notes=(*joined.reading_notes, *sentences))


def _by_cable(faults: Sequence[Fault], heirs: Heirs) -> list[Fault]:
    """Return the faults, with one id for all sections that are or were the same cable."""
    related = nx.Graph((old, heir) for old, ids in heirs.items() for heir in ids)
    cable_id = {name: min(names) for names in nx.connected_components(related) for name in names}
    return [(cable_id.get(section, section), date) for section, date in faults]


def _sentences(further: Log, added: int, covered: IntArray, closing_year: int | None) -> Iterator[str]:
    file, years = further.table.file, years_of(further.table)
    repeats = f" It had {len(years) - added:,} of the rows already." if added < len(years) else ""
    yield f"{file} adds {count(added, 'fault')} to the log, which covers {years_text(covered)}.{repeats}"
    if outside := np.count_nonzero(~np.isin(years, covered) & (years > 0) & (years <= (closing_year or np.inf))):
        remedy = "If the log is complete for their years, state that in its settings."
        yield f"{file} has {count(int(outside), 'fault')} outside those years, which will not count. {remedy}"
    if closing_year and closing_year not in years:
        fate = "counts as free of faults" if closing_year in covered else "is not covered"
        yield f"{file} has no fault of {closing_year}, so that year {fate}. Is it the right file?"
