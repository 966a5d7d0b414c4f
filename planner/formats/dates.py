"""Dates as people, spreadsheets and databases write them.

Day and month may be in either order, and most results use only the year, which `parse_year` gives. Where the day
matters, `readings` gives each way in which a column can be read, so that the caller asks only if its result differs.
"""

import math
import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from planner.formats.cells import is_empty, parse_id, parse_whole

# The forms that a column of dates can have. A recipe names them as the column's unit.
YEAR, TWO_DIGIT_YEAR = "year or date", "two-digit year"
MILLISECONDS, SPREADSHEET_DAYS = "milliseconds since 1970", "days since 1900"
FORMS = (YEAR, TWO_DIGIT_YEAR, MILLISECONDS, SPREADSHEET_DAYS)

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"

_FIRST_SPREADSHEET_DAY = date(1899, 12, 30)
_LONGEST_LOG_YEARS = 30
_TIME = r"\d\d?[:h]\d\d.*|(?<=\d{8})\d{6}|(?<=\d{4} )\d\d\.\d\d|(?<=\d )\d\d\.\d\d\.\d\d"
_DAY_AND_TIME = re.compile(rf"(.*?)(?:(?:,? +|T|(?<=\d{{8}}))({_TIME}))?", re.S)
_PART = re.compile(r"\d+|[^\W\d_]+")
_GROUPED_YEAR = re.compile(r"^\s*(1(?=.[89])|2(?=.0))[.,](\d{3})\s*$")  # as a spreadsheet may show 1985 or 2000
_NO_DATE = re.compile(r"(0000|0001|9999)\D.*")
_MIDNIGHT_EAST_OF_GREENWICH = re.compile(r"(\d{4})[-/]12[-/]31[T ](1\d|2[0-3]):(00|15|30):00(\.0+)?(Z|\+00(:?00)?)")


class When(NamedTuple):
    """A date, as precise as it was written. Missing parts are 0, so that dates sort from the earliest."""

    year: int
    month: int = 0
    day: int = 0
    seconds: int = 0  # since midnight

    def __str__(self) -> str:
        return "-".join(f"{part:02}" for part in self[:3] if part)


def parse_year(cell: Any, mark: str | None = None, form: str = YEAR) -> float:
    """Return a date's year, a whole number up to 9999 as it is, or NaN for an empty cell. Else raise ValueError.

    `mark` is the decimal mark, where known. A database's date for "unknown", such as 9999-12-31, gives 0.
    """
    if is_empty(cell):
        return math.nan
    if isinstance(cell, date):  # A spreadsheet shows the number 1975 in a date's format as a day of 1905.
        days = cell.toordinal() - _FIRST_SPREADSHEET_DAY.toordinal()
        return float(days if 1900 < days <= date.today().year + 30 else cell.year)
    text = parse_id(_GROUPED_YEAR.sub(r"\1\2", cell) if isinstance(cell, str) else cell)
    if _NO_DATE.fullmatch(text):
        return 0.0
    if when := _in_any_order(text, form, DAY_FIRST):
        return float(when.year)
    try:
        if (number := parse_whole(cell, mark)) <= 9999:
            return number
    except ValueError:
        pass
    raise ValueError("is neither a year nor a date with a four-digit year. Write it as 2004 or 2004-05-31.")


def readings(texts: Iterable[str], form: str = YEAR) -> dict[str, dict[str, When]]:
    """Return the date of each text that has one, for each order of day, month and year that the column allows.

    Orders that give the same dates are returned once, so a column that is not ambiguous has one reading.
    """
    distinct = list(dict.fromkeys(texts))
    orders = _orders_of_short_dates(distinct) if form == TWO_DIGIT_YEAR else (DAY_FIRST, MONTH_FIRST)
    fitting = {order: sum(_parse(text, form, order) is not None for text in distinct) for order in orders}
    dates_by_order: dict[str, dict[str, When]] = {}
    for order in orders:
        dates = {text: when for text in distinct if (when := _in_any_order(text, form, order))}
        if fitting[order] == max(fitting.values()) and dates not in dates_by_order.values():
            dates_by_order[order] = dates
    return dates_by_order


def _orders_of_short_dates(texts: list[str]) -> tuple[str, ...]:
    """Return the orders that dates such as 19-02-03 may have, given that a log goes back at most 30 years."""
    short = [text for text in texts if re.match(r"\d\d\W+\w+\W+\d\d(?!\d)", text)]

    def is_recent(order: str) -> bool:
        years = [when.year for text in short if (when := _in_any_order(text, TWO_DIGIT_YEAR, order))]
        return date.today().year - min(years, default=0) <= _LONGEST_LOG_YEARS

    if not is_recent(YEAR_FIRST):
        return DAY_FIRST, MONTH_FIRST
    if not is_recent(DAY_FIRST) and len(short) >= 10:
        return (YEAR_FIRST,)
    # With points, slashes or a month's name, the year comes last by custom.
    is_customary = not any(re.match(r"\d\d-\d\d-", text) for text in short)
    return (DAY_FIRST, MONTH_FIRST) if is_customary else (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)


def _in_any_order(text: str, form: str, likeliest: str) -> When | None:
    return _parse(text, form, likeliest) or _parse(text, form, DAY_FIRST) or _parse(text, form, MONTH_FIRST)


@lru_cache(maxsize=100_000)
def _parse(text: str, form: str, order: str) -> When | None:
    if form in (MILLISECONDS, SPREADSHEET_DAYS) and re.fullmatch(r"-?\d{5,}(\.\d+)?", text):
        return _from_a_count(float(text), form)
    if stored_in_utc := _MIDNIGHT_EAST_OF_GREENWICH.fullmatch(text):
        return When(int(stored_in_utc[1]) + 1, 1, 1)
    if re.fullmatch(r"-.*|\d+[.,]\d{1,3}", text):  # a number, whose sign or decimal mark is no separator
        return None
    day_text, time_text = _DAY_AND_TIME.fullmatch(text).groups("")  # type: ignore[union-attr]
    parts = _PART.findall(day_text)
    if form == TWO_DIGIT_YEAR and parts and all(len(part) <= 2 for part in parts if part.isdigit()):
        parts = _with_a_full_year(parts, 0 if order == YEAR_FIRST else -1)
    when = _from_parts(parts, order)
    if when is None or when.year < 1800:
        return None
    time = _to_datetime(f"2000-01-01 {time_text}", "mixed")
    return when._replace(seconds=time.seconds) if time else when


@lru_cache(maxsize=100_000)
def _to_datetime(text: str, layout: str) -> When | None:
    """Parse a date with pandas. It is cached: pandas is slow, and a log has far fewer days and times than rows."""
    moment = pd.to_datetime(text, format=layout, errors="coerce")
    return None if pd.isna(moment) else _when(moment)


def _when(moment: pd.Timestamp) -> When:
    return When(moment.year, moment.month, moment.day, 3600 * moment.hour + 60 * moment.minute + moment.second)


def _from_a_count(number: float, form: str) -> When | None:
    """Return the date for a count of milliseconds or of spreadsheet days, or None if it is out of range."""
    if abs(number) > (1e13 if form == MILLISECONDS else 1e5):
        return None
    if form == MILLISECONDS:
        moment = pd.to_datetime(number, unit="ms")
        if moment == moment.floor("15min"):  # It may be a midnight east of Greenwich, which is the day before in UTC.
            moment += pd.Timedelta(hours=14)
    else:
        moment = pd.to_datetime(number, unit="D", origin=pd.Timestamp(_FIRST_SPREADSHEET_DAY))
    return _when(moment)


def _with_a_full_year(parts: list[str], position: int) -> list[str]:
    """Return the parts with the two-digit year expanded to the latest such year that is not in the future."""
    full, this_year = list(parts), date.today().year
    if parts[position].isdigit():
        full[position] = str(this_year - (this_year - int(parts[position])) % 100)
    return full


def _from_parts(parts: list[str], order: str) -> When | None:
    """Return the date that these numbers and words make, where one of them is a year in four digits."""
    shape = " ".join({4: "year", 8: "packed"}.get(len(part), "n") if part.isdigit() else "word" for part in parts)
    layouts = {
        "year": "%Y",
        "year n": "%Y %m",
        "n year": "%m %Y",
        "packed": "%Y%m%d",
        "year n n": "%Y %m %d",
        "n n year": "%m %d %Y" if order == MONTH_FIRST else "%d %m %Y",
    }
    if shape not in layouts and not ("word" in shape and "year" in shape):
        return None
    moment = _to_datetime(" ".join(parts), layouts.get(shape, "mixed"))
    if moment is None or not any(part.startswith(str(moment.year)) for part in parts):
        return When(int(parts[2])) if shape == "n word year" else None  # a month's name in another language
    return When(*moment[: 3 if shape == "packed" else min(len(parts), 3)])
