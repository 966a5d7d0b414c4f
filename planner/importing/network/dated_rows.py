"""Tables with a row for each date, month or season."""

import re

from planner.importing.cells import Row
from planner.importing.guess.words import header_concepts
from planner.importing.layout import Layout

THE_LATEST = "the latest"


def date_header(layout: Layout) -> str | None:
    """An unused column that says when each row held."""
    topics = {header: header_concepts(header) for header in layout.unused_headers}
    return next((own for own in topics if topics[own] & {"year", "time"} and "install" not in topics[own]), None)


def period_header(layout: Layout) -> str | None:
    """An unused column of months, seasons or the like, which have no latest one."""
    return next((header for header in layout.unused_headers if "period" in header_concepts(header)), None)


def sortable_date(row: Row, header: str) -> tuple[list[int], str]:
    """By its year first, wherever that stands. Where it stands last, the month is taken to stand before it."""
    date = row.kept.get(header, "")
    numbers = [int(digits) for digits in re.findall(r"\d+", date)]
    year_at = next((position for position, number in enumerate(numbers) if number > 1000), 0)
    return [*reversed(numbers[: year_at + 1]), *numbers[year_at + 1 :]], date
