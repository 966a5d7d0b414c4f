"""A study that does not state format 2 may have columns and a table of its own under the names that format 2 uses."""

from dataclasses import replace

import pandas as pd

from planner.formats.cells import text_of
from planner.formats.sheet import Sheet, simplify
from planner.formats.table import Reading
from planner.study.columns import NAMES_OF_FORMAT_2, NOT_USED
from planner.study.tables import Table

TO_TURN_IT_ON = "To use it, write format = 2 among the settings in the study's files, or give --set format=2."


def as_text(sheet: Sheet) -> Table:
    """A table that is only kept, whatever it holds. Its first row stands for the header."""
    header, *rows = pd.DataFrame([list(map(text_of, row)) for row in sheet.rows]).fillna("").to_numpy().tolist()
    names = [
        name if name and header.count(name) == 1 else f"{name} column {n}".strip() for n, name in enumerate(header, 1)
    ]
    return Table(sheet.file, pd.DataFrame(rows, columns=names, dtype="str"))


def with_own_columns_set_aside(reading: Reading) -> Reading:
    """Under a new name they stay ignored, also once the study is saved in format 2."""
    table, names, notes = reading.table, {}, list(reading.notes)
    for header in table.rows:
        if simplify(header) in map(simplify, NAMES_OF_FORMAT_2):
            names[header] = header + NOT_USED
            while names[header] in table.rows:
                names[header] += NOT_USED
            notes.append(
                f'{table.file}: the column "{header}" is kept but not used, and is saved as "{names[header]}". '
                + TO_TURN_IT_ON
            )
    return replace(reading, table=Table(table.file, table.rows.rename(columns=names)), notes=notes)
