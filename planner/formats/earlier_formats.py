"""A study of an earlier format may have columns and tables of its own under the names that a later one uses."""

from dataclasses import replace

import pandas as pd

from planner.formats.cells import text_of
from planner.formats.sheet import Sheet, simplify
from planner.formats.table import Reading
from planner.study.columns import NOT_USED, Schema
from planner.study.tables import Table


def set_aside_note(what: str, new_name: str, since_format: int) -> str:
    return (
        f'{what} is kept but not used, and is saved as "{new_name}". To use it, write format = {since_format} among '
        f"the settings in the study's files, or give --set format={since_format}."
    )


def as_text(sheet: Sheet) -> Table:
    """A table that is only kept, whatever it holds. Its first row stands for the header."""
    header, *rows = pd.DataFrame([list(map(text_of, row)) for row in sheet.rows]).fillna("").to_numpy().tolist()
    names = [
        name if name and header.count(name) == 1 else f"{name} column {n}".strip() for n, name in enumerate(header, 1)
    ]
    return Table(sheet.file, pd.DataFrame(rows, columns=names, dtype="str"))


def with_own_columns_set_aside(reading: Reading, schema: Schema, version: int) -> tuple[Reading, dict[str, str]]:
    """Return the table, and the new name of each such column. Under that it stays ignored after a save."""
    table, names, notes = reading.table, {}, list(reading.notes)
    later = {simplify(column.name): column for column in schema.columns if column.since_format > version}
    for header in table.rows:
        if column := later.get(simplify(header)):
            names[header] = header + NOT_USED
            while names[header] in table.rows:
                names[header] += NOT_USED
            notes.append(set_aside_note(f'{table.file}: the column "{header}"', names[header], column.since_format))
    return replace(reading, table=Table(table.file, table.rows.rename(columns=names)), notes=notes), names
