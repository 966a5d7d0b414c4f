"""A study that does not state format 2 may have columns of its own under the names that format 2 gave a meaning."""

from dataclasses import replace

from planner.formats.sheet import simplify
from planner.formats.table import Reading
from planner.study.columns import NAMES_OF_FORMAT_2, NOT_USED, SECTIONS
from planner.study.tables import Table


def with_own_columns_set_aside(reading: Reading) -> Reading:
    """Under a new name they stay ignored, also once the study is saved in format 2."""
    table, names, notes = reading.table, {}, list(reading.notes)
    in_use = {simplify(column.name) for column in SECTIONS.columns}
    for header in table.rows:
        if simplify(header) in map(simplify, NAMES_OF_FORMAT_2):
            names[header] = header + NOT_USED
            while names[header] in table.rows:
                names[header] += NOT_USED
        if header in names and simplify(header) in in_use:
            notes.append(
                f'{table.file}: the column "{header}" is kept but not used, and is saved as "{names[header]}". '
                "To use it, write format = 2 among the settings in the study's files, or give --set format=2."
            )
    return replace(reading, table=Table(table.file, table.rows.rename(columns=names)), notes=notes)
