"""Finding and ordering the dates of tables that have a row for each date, month or season."""

import re
from collections.abc import Sequence

from planner.formats.dates import TWO_DIGIT_YEAR, readings
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.recipe import Choice, Recipe, Step
from planner.words.concepts import header_concepts

THE_LATEST = "the latest"
_HAS_A_YEAR = re.compile(r"\d{4}|\d[-./ ]\w+[-./ ]\d")


def date_header(layout: Layout) -> str | None:
    """Return the header of an unused column that dates each row, other than by its installation, or None."""
    for header in layout.unused_headers:
        topics = header_concepts(header)
        if topics & {"year", "time"} and "install" not in topics:
            return header
    return None


def period_header(layout: Layout) -> str | None:
    """Return the header of an unused column of months or seasons, which have no latest one, or None."""
    for header in layout.unused_headers:
        topics = header_concepts(header)
        # "Mes" is a month in Spanish, but "Date MES" that of commissioning in French.
        if "period" in topics and not {"install", "year"} <= topics:
            return header
    return None


def sorting_dates(groups: Sequence[Sequence[Row]], header: str, layout: Layout, recipe: Recipe) -> dict[Row, tuple]:
    """Return a date to sort each row by. Ask how dates are written if a group's latest row depends on that.

    A cell that is no date, such as a time of day or a running number, sorts by the numbers in it.
    """
    texts = {row: row.kept.get(header, "") for group in groups for row in group}
    by_order = {
        order: {row: dates.get(text) or tuple(map(int, re.findall(r"\d+", text))) for row, text in texts.items()}
        for order, dates in readings(filter(_HAS_A_YEAR.search, texts.values()), TWO_DIGIT_YEAR).items()
    }
    latest = {tuple(max(group, key=date_of.__getitem__) for group in groups) for date_of in by_order.values()}
    order = next(iter(by_order))
    if len(latest) > 1:
        about = f'Which row of {layout.table.file} is the latest depends on how "{header}" is written. How is it?'
        choice = Choice(Step.VALUES, layout.key("units", "date_order"), about, tuple(by_order))
        order = recipe.ask(choice, placeholder=order)
    return by_order[order]
