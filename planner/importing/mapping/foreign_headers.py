"""Other people's headers for the columns of our own tables and lists."""

from collections.abc import Sequence

from planner.formats.cells import text_of
from planner.formats.sheet import ROWS_SEARCHED_FOR_HEADER, Sheet, simplify
from planner.importing.mapping.headers import Match, matches
from planner.importing.mapping.meanings import STUDY_COLUMNS, Holds
from planner.importing.mapping.units import unit_in
from planner.study.columns import NOT_USED, Schema
from planner.words.concepts import header_concepts

_HOLDS = {"nodes": Holds.NODES, "sections": Holds.SECTIONS, "removed": Holds.SECTIONS, "faults": Holds.FAULTS}
_COLUMN_OF = {"insulation": "cable_type", "removal_year": "removed_year"}


def foreign_headers(sheet: Sheet, schema: Schema) -> dict[str, str]:
    """Return the column of the schema that each foreign header plainly means, as `read_table` takes it.

    Only the words count. A column is left out if the sheet has it under our own name, or two headers fit it equally.
    """
    return _columns_meant(*_headers_in(sheet, schema), schema)


def meanings_of_foreign_headers(sheet: Sheet, schema: Schema) -> dict[str, str]:
    """Return the likeliest meaning of each foreign header, in any unit, unless one of our own names has it."""
    headers, present = _headers_in(sheet, schema)
    in_use = {STUDY_COLUMNS.get(name, (name,))[0] for name in present}
    found = matches([header for header in headers if not header.endswith(NOT_USED)], _HOLDS[schema.name])
    likeliest = {match.header: match.meaning for match in reversed(found)}
    return {header: meaning for header, meaning in likeliest.items() if meaning not in in_use}


def _headers_in(sheet: Sheet, schema: Schema) -> tuple[list[str], set[str]]:
    """Return the foreign headers and our own names, from the first row in which most columns are known."""
    ours = {simplify(column.name): column.name for column in schema.columns}
    rows = []
    for row in sheet.rows[:ROWS_SEARCHED_FOR_HEADER]:
        texts = [text for text in map(text_of, row) if text]
        present = {ours[simplify(text)] for text in texts if simplify(text) in ours}
        rows.append(([text for text in texts if simplify(text) not in ours], present))
    return max(rows, key=lambda row: len(row[1]) + len(_columns_meant(*row, schema)), default=([], set()))


def _columns_meant(headers: Sequence[str], present: set[str], schema: Schema) -> dict[str, str]:
    names = {column.name for column in schema.columns} - present
    fitting = [(match, _column_of(match, names)) for match in matches(headers, _HOLDS.get(schema.name, Holds.CHANGES))]
    found: dict[str, str] = {}
    for match, name in fitting:
        if name in names and match.header not in found:
            names.remove(name)
            if [(other.rank, column) for other, column in fitting].count((match.rank, name)) == 1:
                found[match.header] = name
    return found


def _column_of(match: Match, names: set[str]) -> str:
    """Return the column that has this meaning in the header's unit, or "" if there is none."""
    if match.meaning.endswith("_cost"):
        return match.meaning if unit_in(match.header, "price") == "money" else ""
    if match.meaning == "state" and "state" not in names:
        return "normally_open" if "open" in header_concepts(match.header) else ""
    stated_units = {None, *(unit_in(match.header, quantity) for quantity in ("length", "power", "duration"))}
    for name, (meaning, unit) in STUDY_COLUMNS.items():
        if name in names and meaning == match.meaning and unit in stated_units:
            return name
    return _COLUMN_OF.get(match.meaning, match.meaning)
