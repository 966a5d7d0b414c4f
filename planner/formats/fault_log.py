"""Reading a log of faults, as utilities keep it: by section or by its two ends, with counts, with short years."""

import re
from collections import Counter
from collections.abc import Collection, Sequence, Set
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planner.errors import InputError, Problem
from planner.formats import cells
from planner.formats.id_columns import by_numbers_without_zeros, columns_of_ids, examine
from planner.formats.sheet import MAX_ROWS, Sheet, data_rows, find_header, headers_of, match_headers, simplify
from planner.formats.table import Reading, read_table
from planner.study.columns import FAULTS, SECTIONS, Column, Schema
from planner.study.history import YEAR_IN_A_DATE
from planner.study.study import one_per_cell
from planner.study.tables import Table
from planner.text import listing

_ENDS = ("from_node", "to_node")
_COUNT = Column("count", "whole", "How many faults the row stands for.", ("faults", "number of faults", "fault count"))
_AS_KEPT = Schema(
    FAULTS.name,
    (
        *(replace(column, required=column.name == "date") for column in FAULTS.columns),
        *(replace(column, required=False) for column in SECTIONS.columns if column.name in _ENDS),
        _COUNT,
    ),
)
_SHORT_DATE = re.compile(r"(\d\d?)([-./ ])(\d\d?|[^\W\d]{3,})\2(\d\d?)\.?([ T].*)?")


def read_fault_log(sheet: Sheet, sections: Table, earlier_ids: Collection[str] = ()) -> Reading:
    """Return one row for each fault, with the columns of FAULTS and the file's own.

    `earlier_ids` are those of cables that are no longer among the sections.
    """
    ids = {*sections.texts("section"), *earlier_ids}
    numbers = by_numbers_without_zeros(ids)
    id_header = _unnamed_column_of_ids(sheet, ids | numbers.keys())
    reading = read_table(sheet, _AS_KEPT, {id_header: "section"} if id_header else {})
    table, problems, notes = reading.table, list(reading.problems), list(reading.notes)
    if id_header:
        notes.append(f'{sheet.file}: "{id_header}" is taken as the section, since its values are the ids of sections.')
    if "section" not in reading.found and not reading.found.issuperset(_ENDS):
        raise InputError.of(sheet.file, 'there is no column "section". Add it, or the columns from_node and to_node.')
    rows = table.rows.assign(section=_sections_named(table.rows, sections.rows))
    if not rows["section"].isin(ids).any():
        rows["section"] = rows["section"].map(lambda name: name and numbers.get(name.lstrip("0"), name)).astype("str")
    problems += table.problems(rows["section"] == "", "section", "is empty. Name the section that failed.")
    if len(rows) and not problems and not rows["section"].isin(ids).any():
        objection = f'"{rows["section"].iloc[0]}" is not in {sections.file}, nor is any other. Use the ids from there.'
        problems.append(Problem(sheet.file, objection, int(rows.index[0]), "section"))
    rows["date"], date_notes = _with_full_years(table, problems)
    counts = rows[_COUNT.name].fillna(1).clip(lower=0)
    if counts.sum() > MAX_ROWS:
        raise InputError.of(sheet.file, f"it counts {counts.sum():,.0f} faults. Is that column an id?", _COUNT.name)
    if counts.sum() != len(rows):
        notes.append(f"{sheet.file}: by its column of counts, {len(rows):,} rows are {counts.sum():,.0f} faults.")
    unread = [name for name in _ENDS if name not in reading.found]
    rows = rows.drop(columns=[_COUNT.name, *unread]).iloc[np.repeat(np.arange(len(rows)), counts.astype(int))]
    return Reading(Table(sheet.file, rows), reading.found, problems, [*notes, *date_notes])


def checked_fault_log(sheet: Sheet, sections: Table, earlier_ids: Collection[str] = ()) -> Reading:
    """Read a log that comes by itself. Raises InputError if it has a problem, or no fault."""
    reading = read_fault_log(sheet, sections, earlier_ids)
    if reading.problems:
        raise InputError(one_per_cell(reading.problems))
    if not len(reading.table.rows):
        raise InputError.of(reading.table.file, "it has no faults. Add a row for each.")
    return reading


def _unnamed_column_of_ids(sheet: Sheet, ids: Set[str]) -> str | None:
    """Return the header of the column that holds the ids, unless a known header already leads to them."""
    headers = headers_of(sheet, _AS_KEPT)
    known = match_headers(headers, _AS_KEPT)
    if known.keys() >= set(_ENDS) or "section" in map(simplify, headers):
        return None
    rows = [sheet.rows[position] for position in data_rows(sheet, find_header(sheet, _AS_KEPT))]
    columns = {
        header: [row[at] if at < len(row) else "" for row in rows] for at, header in enumerate(headers) if header
    }
    if "section" in known and examine("", columns[headers[known["section"]]], ids).share_found:
        return None
    free = {header: cells for header, cells in columns.items() if headers.index(header) not in known.values()}
    (section,) = (column for column in FAULTS.columns if column.name == "section")
    names = [simplify(name) for name in (section.name, *section.other_names) if name != "id"]
    named = {header: cells for header, cells in free.items() if any(name in simplify(header) for name in names)}
    found = [column.header for column in columns_of_ids(named, ids)]
    found = found or [column.header for column in columns_of_ids(free, ids) if not column.is_a_running_number]
    if len({tuple(columns[header]) for header in found}) > 1:
        remedy = 'Call the one that names the failed section "section".'
        raise InputError.of(sheet.file, f"the values of {listing(found)} could each be ids of sections. {remedy}")
    return next(iter(found), None)


def _sections_named(log: pd.DataFrame, sections: pd.DataFrame) -> pd.Series:
    """A row without an id gets that of the one section between its ends, or else a name that no section has."""
    is_by_ends = (log["section"] == "") & (log[list(_ENDS)] != "").all(axis=1)
    if not is_by_ends.any():
        return log["section"]
    pairs = list(map(frozenset, sections[list(_ENDS)].to_numpy()))
    sections_between = Counter(pairs)
    by_ends = {pair: name for pair, name in zip(pairs, sections["section"], strict=True) if sections_between[pair] == 1}
    names = [by_ends.get(frozenset(ends), " to ".join(ends)) for ends in log[list(_ENDS)].to_numpy()]
    return log["section"].where(~is_by_ends, names)


def _with_full_years(log: Table, problems: list[Problem]) -> tuple[pd.Series, list[str]]:
    """Each date as it was written, but for a year that does not stand there in four digits."""
    dates = log.rows["date"]
    short = [found for text in dates.unique() if (found := _SHORT_DATE.fullmatch(text))]
    year_group = _place_of_the_year(short)
    full = {found[0]: _lengthened(found, year_group) for found in short}
    notes = [f'{log.file}: years have two digits. "{short[0][0]}" is read as {full[short[0][0]]}.'] if short else []
    for text in set(dates.unique()) - full.keys():
        full[text] = _with_its_year(text)
    full_dates = dates.map(full).astype("str")
    problems += log.problems(
        full_dates == "", "date", lambda text: f'"{text}" has no calendar year. Write it as 2019-05-31.'
    )
    return full_dates, notes


def _place_of_the_year(short_dates: Sequence[re.Match[str]]) -> int:
    """As a group of the pattern. Days spread over a month, while a log covers fewer years, and none to come."""

    def years_back(group: int) -> int:
        return max((date.today().year - int(found[group])) % 100 for found in short_dates)

    first, last = 1, 4
    is_first = len(short_dates) >= 10 and years_back(first) < 30 < years_back(last)
    return first if is_first else last


def _lengthened(short_date: re.Match[str], group: int) -> str:
    this_year, text = date.today().year, short_date[0]
    year = this_year - (this_year - int(short_date[group])) % 100
    return f"{text[: short_date.start(group)]}{year}{text[short_date.end(group) :]}"


def _with_its_year(text: str) -> str:
    """Empty if it has none."""
    if re.fullmatch(rf"{YEAR_IN_A_DATE}(-\d\d-\d\d([ T].*)?)?", text):
        return text.removesuffix(" 00:00:00")
    try:
        year = f"{cells.parse_year(text, None):.0f}"
    except ValueError:
        return ""
    if not re.fullmatch(YEAR_IN_A_DATE, year):
        return ""
    return text if re.findall(YEAR_IN_A_DATE, text)[:1] == [year] else year
