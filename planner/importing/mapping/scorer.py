"""Ranking the columns of a table for each meaning."""

from planner.importing.mapping.column_guesses import guess_columns
from planner.importing.mapping.meanings import Holds
from planner.importing.sources.table import SourceTable


def plain_columns(table: SourceTable, holds: Holds) -> dict[str, str]:
    """Return the header of each meaning that needs no question."""
    return guess_columns(table, holds).plain
