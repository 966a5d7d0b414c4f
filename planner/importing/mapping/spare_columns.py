"""Finding the unused columns that could give a figure which the import would otherwise assume."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from planner.importing.mapping.catalogue import meanings_of
from planner.importing.mapping.evidence import objections, year_in
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.source_column import Context, SourceColumn

# The meanings of the columns that make an assumed figure needless, by the last part of its key.
_MEANINGS_THAT_GIVE = {
    "default_age": ("install_year", "age"),
    "customers_per_load": ("customers",),
    "kw_per_customer": ("load",),
    "missing_length_km": ("length",),
}
_AMOUNT = re.compile(r"-?\d[\d.,' ]*[^\W\d]{0,6}")  # with or without its unit
_AGE = re.compile(r"1?\d?\d([.,]\d+)?")


class SpareColumn(NamedTuple):
    layout: Layout
    header: str
    meaning: str


def spare_columns(figure: str, layouts: Sequence[Layout]) -> list[SpareColumn]:
    """Return the unused columns whose values could be this figure, in the tables that do not give it yet."""
    meanings = _MEANINGS_THAT_GIVE.get(figure, ())
    spare = []
    for layout in layouts:
        is_given = any(text.strip("0.,") for meaning in meanings for text in layout.texts(meaning))
        if is_given or meanings_of(layout.holds).keys().isdisjoint(meanings):
            continue
        columns = Context(layout.table).columns
        for header in layout.unused_headers:
            spare += [SpareColumn(layout, header, name) for name in meanings if _could_be(name, columns[header])]
    return spare


def _could_be(meaning: str, column: SourceColumn) -> bool:
    if meaning == "install_year":
        return column.share(lambda value: year_in(value) or re.fullmatch(r"\d\d?([-./ ])\w+\1\d{2,4}", value)) > 0.5
    if objections.zero_throughout(column) or objections.ids(column):
        return False
    return column.share((_AGE if meaning == "age" else _AMOUNT).fullmatch) > 0.5
