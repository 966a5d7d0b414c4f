"""Removing phases from node names in tables exported from OpenDSS, where A.1.2.3 is the three phases of node A."""

import re
from collections.abc import Sequence
from dataclasses import replace

from planner.importing.sources.table import SourceTable
from planner.text import listing

_NODE_AND_PHASES = re.compile(r"([^.]+)((?:\.\d+)+)")
_ALL_PHASES = ".1.2.3"


def without_phases(tables: Sequence[SourceTable]) -> tuple[list[SourceTable], list[str]]:
    """Return the tables without the phases after node names, and a note for each table that changed."""
    headers = {table: [header for header in table.headers if _has_phases(table, header)] for table in tables}
    names = {name for table in tables for header in headers[table] for name in table.sample(header)}
    if sum(name.endswith(_ALL_PHASES) for name in names) < 2:
        return list(tables), []
    notes = [
        f"{table.file}: the phases after each node's name are dropped, in {listing(changed)}."
        for table, changed in headers.items()
        if changed
    ]
    return [_stripped(table, headers[table]) if headers[table] else table for table in tables], notes


def _has_phases(table: SourceTable, header: str) -> bool:
    """Return whether a column's names end in phases. Nested ids, such as 4.1.1 or 4.7, repeat a digit or exceed 4."""
    first_cells = (cell for cell in table.columns[header][:20] if isinstance(cell, str))
    if table.holds or not any(map(_NODE_AND_PHASES.fullmatch, first_cells)):
        return False
    suffixed = [match for name in table.sample(header) if (match := _NODE_AND_PHASES.fullmatch(name))]
    are_decimals = all(match[1].lstrip("-").isdigit() and match[2].count(".") == 1 for match in suffixed)
    return not are_decimals and all(_are_phases(match[2].split(".")[1:]) for match in suffixed)


def _are_phases(numbers: Sequence[str]) -> bool:
    return set(numbers) <= set("01234") and len(set(numbers)) == len(numbers)


def _stripped(table: SourceTable, headers: Sequence[str]) -> SourceTable:
    def node_of(name: str) -> str:
        return match[1] if (match := _NODE_AND_PHASES.fullmatch(name)) else name

    return replace(
        table, columns={**table.columns, **{header: list(map(node_of, table.texts(header))) for header in headers}}
    )
