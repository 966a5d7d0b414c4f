"""A study's own table of faults. A log as a utility keeps it goes through importing/fault_log.py instead."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import InputError, Problem
from planner.formats.dates import TWO_DIGIT_YEAR, When, readings
from planner.formats.sheet import MAX_ROWS, Sheet
from planner.formats.table import Reading, read_table
from planner.study.columns import FAULTS, SECTIONS, Column, Schema
from planner.study.history import YEAR_IN_A_DATE
from planner.study.tables import NO_VALUE, Table

_ENDS = ("from_node", "to_node")
AS_WRITTEN = Schema(
    FAULTS.name,
    (
        *(replace(column, required=column.name == "date") for column in FAULTS.columns),
        *(replace(column, required=False, is_saved=False) for column in SECTIONS.columns if column.name in _ENDS),
        Column("count", "whole", "How many faults the row represents.", is_saved=False),
    ),
)


def read_fault_log(sheet: Sheet, sections: Table, earlier_ids: Collection[str] = ()) -> Reading:
    """Return one row for each fault, keeping the file's other columns. `earlier_ids` are those of former sections."""
    reading = read_table(sheet, AS_WRITTEN)
    if "section" not in reading.found and not reading.found.issuperset(_ENDS):
        raise InputError.of(sheet.file, 'there is no column "section". Add it, or the columns from_node and to_node.')
    table, problems = reading.table, list(reading.problems)
    ids = {*sections.texts("section"), *earlier_ids}
    named = _sections_named(table.rows, sections.rows)
    if not named.isin(ids).any():
        numbers = _by_numbers_without_zeros(ids)
        named = named.map(lambda name: name and numbers.get(name.lstrip("0"), name)).astype("str")
    if len(named) and not named.isin(ids).any():
        objection = f'"{named.iloc[0]}" is not in {sections.file}, nor is any other. Use the ids from there.'
        problems.append(Problem(sheet.file, objection, int(named.index[0]), "section"))
    rows = table.rows.assign(section=named, date=_with_full_years(table, problems))
    unread = [name for name in _ENDS if name not in reading.found]
    rows = one_row_each(sheet.file, rows.drop(columns=["count", *unread]), rows["count"].fillna(1).clip(lower=0))
    return Reading(Table(sheet.file, rows), reading.found, problems, reading.notes)


def one_row_each(file: str, rows: pd.DataFrame, counts: Collection[float]) -> pd.DataFrame:
    if sum(counts) > MAX_ROWS:
        raise InputError.of(file, f"it counts {sum(counts):,.0f} faults. Is that column an id?", "count")
    return rows.iloc[np.repeat(np.arange(len(rows)), np.asarray(counts, int))]


def kept_date(text: str, meanings: Collection[When]) -> str:
    """Return a date as written if that shows its year, or else as 2019-05-31 or 2019. All `meanings` share a year."""
    year = str(next(iter(meanings)).year)
    if re.findall(YEAR_IN_A_DATE, text)[:1] == [year]:
        return text.removesuffix(" 00:00:00")
    return str(next(iter(meanings))) if len(meanings) == 1 else year


def _by_numbers_without_zeros(ids: Collection[str]) -> dict[str, str]:
    """Map each numeric id without its leading zeros to the id, as 7 to 007, unless two ids would collide."""
    numbers = [name for name in ids if name.isdecimal()]
    sharing = Counter(name.lstrip("0") for name in numbers)
    return {name.lstrip("0"): name for name in numbers if sharing[name.lstrip("0")] == 1}


def _sections_named(log: pd.DataFrame, sections: pd.DataFrame) -> pd.Series:
    """Return each row's section id. A row without one gets the only section between its ends, or else "A to B"."""
    is_by_ends = (log["section"] == "") & (log[list(_ENDS)] != "").all(axis=1)
    if not is_by_ends.any():
        return log["section"]
    pairs = list(map(frozenset, sections[list(_ENDS)].to_numpy()))
    sections_between = Counter(pairs)
    by_ends = {pair: name for pair, name in zip(pairs, sections["section"], strict=True) if sections_between[pair] == 1}
    names = [by_ends.get(frozenset(ends), " to ".join(ends)) for ends in log[list(_ENDS)].to_numpy()]
    return log["section"].where(~is_by_ends, names)


def _with_full_years(log: Table, problems: list[Problem]) -> pd.Series:
    """Return the dates with four-digit years, or "" and a problem if unclear. One that has such a year is unchanged."""
    texts = log.rows["date"]
    kept = {text: text.removesuffix(" 00:00:00") for text in texts.unique() if re.search(YEAR_IN_A_DATE, text)}
    others = [text for text in texts.unique() if text not in kept]
    interpretations = readings(others, TWO_DIGIT_YEAR).values()
    for text in others:
        meanings = {dates[text] for dates in interpretations if text in dates}
        if len({when.year for when in meanings}) == 1 and not re.fullmatch(r"\d\d?", text):
            kept[text] = kept_date(text, meanings)
    is_unread = ~texts.isin(list(kept)) & ~texts.str.lower().isin(NO_VALUE)
    problems += log.problems(is_unread, "date", lambda text: f'"{text}" has no certain year. Write it as 2019-05-31.')
    return texts.map(lambda text: kept.get(text, "")).astype("str")
