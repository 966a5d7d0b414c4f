"""Tables with a row for each date, month or season."""

import re
from collections.abc import Iterable, Sequence

from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.words.concepts import header_concepts

THE_LATEST = "the latest"


def date_header(layout: Layout) -> str | None:
    """An unused column that says when each row held."""
    topics = {header: header_concepts(header) for header in layout.unused_headers}
    return next((own for own in topics if topics[own] & {"year", "time"} and "install" not in topics[own]), None)


def period_header(layout: Layout) -> str | None:
    """An unused column of months, seasons or the like, which have no latest one."""
    topics = {header: header_concepts(header) for header in layout.unused_headers}
    # "Mes" is a month in Spanish, but "Date MES" that of commissioning in French.
    return next((own for own in topics if "period" in topics[own] and not {"install", "year"} <= topics[own]), None)


def sortable_dates(dates: Iterable[str]) -> dict[str, tuple[int, ...]]:
    """The numbers of each, from the year down. The day is taken to stand first unless some date rules that out."""
    numbers = {date: [int(digits) for digits in re.findall(r"\d+", date)] for date in dates}
    is_month_first = any(own[1] > 12 for own in numbers.values() if len(own) > 2 and own[2] > 1000)

    def from_the_year_down(own: list[int]) -> tuple[int, ...]:
        year_at = next((position for position, number in enumerate(own) if number > 1000), 0)
        before = own[:year_at] if is_month_first else own[:year_at][::-1]
        return (*own[year_at : year_at + 1], *before, *own[year_at + 1 :])

    return {date: from_the_year_down(own) for date, own in numbers.items()}


def dates_of(rows: Sequence[Row], header: str | None) -> dict[Row, tuple[int, ...]]:
    written = {row: row.kept.get(header or "", "") for row in rows}
    sortable = sortable_dates(written.values())
    return {row: sortable[date] for row, date in written.items()}
