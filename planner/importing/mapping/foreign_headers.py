"""Matching foreign headers, which are not a study's column names, to the columns of a study's tables and lists."""

from collections.abc import Sequence

from planner.formats.cells import text_of
from planner.formats.sheet import ROWS_SEARCHED_FOR_HEADER, Sheet, simplify
from planner.importing.mapping.catalogue import LIST_MEANINGS, meanings_of
from planner.importing.mapping.headers import significant_words
from planner.importing.mapping.meanings import STUDY_COLUMNS, Holds, meaning_of
from planner.importing.mapping.scorer import Support, wording_of
from planner.importing.mapping.units import unit_in
from planner.study.columns import NOT_USED, Schema
from planner.words.concepts import header_concepts

_HOLDS = {"nodes": Holds.NODES, "sections": Holds.SECTIONS, "removed": Holds.SECTIONS, "faults": Holds.FAULTS}
_COLUMN_OF = {"insulation": "cable_type", "removal_year": "removed_year"}


def foreign_headers(sheet: Sheet, schema: Schema) -> dict[str, str]:
    """Return the schema's column for each foreign header that clearly means one, as `read_table` takes it.

    Only the words count. A column is left out if the sheet has it under its proper name, or two headers fit it equally.
    """
    return _columns_meant(*_headers_in(sheet, schema), schema)


def meanings_of_foreign_headers(sheet: Sheet, schema: Schema) -> dict[str, str]:
    """Return the likeliest meaning of each foreign header, in any unit, unless a properly named column has it."""
    headers, present = _headers_in(sheet, schema)
    in_use = {meaning_of(name) for name in present}
    fits = _fits([header for header in headers if not header.endswith(NOT_USED)], schema)
    likeliest = {header: meaning for _, header, meaning in reversed(fits)}
    return {header: meaning for header, meaning in likeliest.items() if meaning not in in_use}


def _headers_in(sheet: Sheet, schema: Schema) -> tuple[list[str], set[str]]:
    """Return the foreign headers and the schema's column names in the first row that has the most known columns."""
    proper_names = {simplify(column.name): column.name for column in schema.columns}
    rows = []
    for row in sheet.rows[:ROWS_SEARCHED_FOR_HEADER]:
        texts = [text for text in map(text_of, row) if text]
        present = {proper_names[simplify(text)] for text in texts if simplify(text) in proper_names}
        if len(present) == len(texts) > 1:  # a clean header, so the rows of data need not be tried
            return [], present
        rows.append(([text for text in texts if simplify(text) not in proper_names], present))
    return max(rows, key=lambda row: len(row[1]) + len(_columns_meant(row[0], row[1], schema)), default=([], set()))


def _columns_meant(headers: Sequence[str], present: set[str], schema: Schema) -> dict[str, str]:
    names = {column.name for column in schema.columns} - present
    fits = [(score, header, _column_of(header, meaning, names)) for score, header, meaning in _fits(headers, schema)]
    column_of: dict[str, str] = {}
    for score, header, name in fits:
        if name in names and header not in column_of:
            names.remove(name)
            if [(other_score, other_name) for other_score, _, other_name in fits].count((score, name)) == 1:
                column_of[header] = name
    return column_of


def _fits(headers: Sequence[str], schema: Schema) -> list[tuple[tuple[Support, int], str, str]]:
    """Return (score, header, meaning) for each header whose words name a meaning, the highest score first.

    A score is whether the words are clear or vague, then minus the position of their phrase in the meaning's list.
    """
    names = {meaning_of(column.name) for column in schema.columns}
    of_a_list = [meaning for meaning in LIST_MEANINGS if meaning.name in names]
    meanings = meanings_of(_HOLDS[schema.name]).values() if schema.name in _HOLDS else of_a_list
    words = {header: significant_words(header) for header in headers}
    fits = ((wording_of(meaning, words[header]), header, meaning.name) for header in headers for meaning in meanings)
    return sorted(((score, header, name) for score, header, name in fits if score), reverse=True)


def _column_of(header: str, meaning: str, names: set[str]) -> str:
    """Return the column of `names` that has this meaning in the header's unit, or else the meaning's plain name.

    It is "" for a cost that is not a sum of money, or a state with no column. The caller drops what is not in `names`.
    """
    if meaning.endswith("_cost"):
        return meaning if unit_in(header, "price") == "money" else ""
    if meaning == "state" and "state" not in names:
        return "normally_open" if "open" in header_concepts(header) else ""
    stated_units = {None, *(unit_in(header, quantity) for quantity in ("length", "power", "duration"))}
    for name, (its_meaning, unit) in STUDY_COLUMNS.items():
        if name in names and its_meaning == meaning and unit in stated_units:
            return name
    return _COLUMN_OF.get(meaning, meaning)
