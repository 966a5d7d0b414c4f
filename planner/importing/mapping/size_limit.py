"""Refusing an export of more sections than a study may have. Building a network of them would take minutes.

A row need not be a section: it may be a piece of a cable, or of the low-voltage network.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import InputError
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.tables import lay_out
from planner.importing.recipe import Key, Recipe
from planner.importing.sources.table import SourceTable
from planner.study.settings import MAX_SECTIONS
from planner.study.validate import too_many_sections
from planner.text import listing

_ROWS_SAMPLED = 5000


def main_table_size_error(tables: Sequence[SourceTable], answers: Mapping[Key, Any]) -> InputError | None:
    """Return the error if the main table alone is too large. Only a sample of a long table is laid out, to be quick."""
    if all(len(table) <= MAX_SECTIONS for table in tables):
        return None
    by_sample = {table.thinned(_ROWS_SAMPLED) if len(table) > MAX_SECTIONS else table: table for table in tables}
    main = lay_out(list(by_sample), Recipe(answers))[0]
    return size_error([replace(main, table=by_sample[main.table])])


def size_error(layouts: Sequence[Layout]) -> InputError | None:
    """Return the error if the tables have too many sections between them."""
    of_sections = [layout for layout in layouts if layout.has_own_sections]
    if sum(len(layout.table) for layout in of_sections) <= MAX_SECTIONS:
        return None
    counts = {layout.table.file: _fewest_sections(layout) for layout in of_sections}
    if sum(counts.values()) <= MAX_SECTIONS:
        return None
    return InputError.of(listing(counts), too_many_sections(sum(counts.values())))


def _fewest_sections(layout: Layout) -> int:
    """Return a lower bound on a table's sections. Of several voltages, the commonest may be low, and is not counted."""
    ids = [name or row for row, name in enumerate(layout.texts("section"))] or range(len(layout.table))
    if not (voltages := layout.texts("voltage")):
        return len(set(ids))
    by_voltage = sorted(Counter(voltage for voltage, _ in set(zip(voltages, ids, strict=True))).values())
    return sum(by_voltage[:-1] or by_voltage)
