"""Turning a sheet or CSV file into a table, by separating its header, units, totals and remarks from data."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest
from typing import Any

from planner.errors import InputError
from planner.formats.cells import is_empty, text_of
from planner.formats.sheet import ROWS_SEARCHED_FOR_HEADER, Sheet, data_rows, first_row_of_names, overlong_row_problems
from planner.importing.mapping.catalogue import meanings_named_by
from planner.importing.mapping.meanings import Holds
from planner.importing.mapping.units import is_unit_text
from planner.importing.sources.table import SourceTable
from planner.words.concepts import value_concepts

_LETTER_AND_NUMBER = re.compile(r"[^\W\d][-_ ]?\d+")  # T2 is an id, though it reads as "to" and "second".
_ID_DATE_OR_AMOUNT = re.compile(r"([^\W\d]+[-_ ]?)?\d+\W*$|\d+[-./]\d+[-./]\d|\d+[.,]?\d*\s*[^\W\d]")
_WORDS_ONLY = re.compile(r"[^\W\d]\D*")
_WELL_KNOWN_TEXT = re.compile(
    r"(?i)(SRID=\d+; ?)?((MULTI)?(LINESTRING|POINT|POLYGON)|CIRCULARSTRING|(COMPOUND|MULTI)CURVE) ?[ZM]* ?\("
)
_GEOJSON = re.compile(r'\{.*"coordinates"\s*:', re.DOTALL)


def table_of_sheet(name: str, sheet: Sheet) -> SourceTable:
    """Return a sheet's data as a table, without its title, row of units, and rows of totals or remarks."""
    top = _header_position(sheet)
    if problems := list(overlong_row_problems(sheet, top)):
        raise InputError(problems)
    names = [text_of(cell) for cell in sheet.rows[top]] if sheet.rows else []
    above = [position for position in range(top) if any(map(text_of, sheet.rows[position]))]
    other_rows = dict.fromkeys(above, "above the header")
    positions = data_rows(sheet, top)
    units = _units_in(sheet.rows[positions[0]], sheet.rows[positions[1]], names) if len(positions) > 1 else []
    if units:
        other_rows[positions[0]] = "units"
    other_rows |= _totals_and_remarks(sheet, positions, len(names))
    positions = [position for position in positions if position not in other_rows]
    cells = list(zip_longest(*(sheet.rows[position] for position in positions), fillvalue=""))
    columns: dict[str, Sequence[Any]] = {}
    unit_row = {}
    for number, (header, column, unit) in enumerate(zip_longest(names, cells, units), 1):
        if header or any(map(text_of, column or ())):
            header = _unused_name(header or f"column {number}", columns)
            columns[header] = column or [""] * len(positions)
            unit_row[header] = unit or ""
    numbers = [sheet.row_numbers[position] for position in positions]
    others = {sheet.row_numbers[position]: what for position, what in other_rows.items()}
    table = SourceTable(name, sheet.file, columns, numbers, sheet.delimiter, unit_row, others, None, sheet.is_hidden)
    return _with_shapes_from_text(table)


def _header_position(sheet: Sheet) -> int:
    """Return the position of the header: the early row with the most known names, or else the first row of words."""
    head = sheet.rows[:ROWS_SEARCHED_FOR_HEADER]
    first = first_row_of_names(head)

    def known_names(row: Sequence[Any]) -> int:
        names = [text for text in map(text_of, row) if any(map(str.isalpha, text))]
        names = [name for name in names if not _LETTER_AND_NUMBER.fullmatch(name)]
        if all(map(is_unit_text, names)):
            return 0
        return max(
            len({meaning for name in names for meaning in meanings_named_by(name, holds)})
            for holds in (Holds.SECTIONS, Holds.NODES)
        )

    # Data can look like names too, as "Bus 1" and "Line 2" do, but not far below the header.
    known = [known_names(row) if not any(map(_is_number, row)) else 0 for row in head[: first + 4]]
    return known.index(max(known)) if max(known, default=0) > 1 else first


def _is_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+", text_of(cell)))


def _unused_name(header: str, taken: Mapping[str, Any]) -> str:
    names = (header if number == 1 else f"{header} ({number})" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _units_in(row: Sequence[Any], below: Sequence[Any], names: Sequence[str]) -> list[str]:
    """Return a row's units by column, or an empty list if the row is data. A repeat of a merged header is ignored."""
    texts = [text_of(cell) if text_of(cell) != name else "" for cell, name in zip(row, names, strict=False)]
    filled = [text for text in texts if not is_empty(text.strip("[]()"))]
    has_data = any(_is_number(text) or _ID_DATE_OR_AMOUNT.match(text) for text in filled)
    units = sum(map(is_unit_text, filled))
    over_numbers = sum(bool(text) and _is_number(cell) for text, cell in zip(texts, below, strict=False))
    is_unlike_data = not texts[0] and (2 * len(filled) <= len(names) or 2 * over_numbers > len(filled))
    if is_unlike_data and over_numbers:  # Anywhere else, A is as likely a node.
        units += sum(text.strip("[]()") in ("A", "kA") for text in filled)
    return texts if units and (2 * units >= len(filled) or is_unlike_data) and not has_data else []


def _totals_and_remarks(sheet: Sheet, positions: Sequence[int], width: int) -> dict[int, str]:
    row_kinds = {}
    for position in positions:
        row = sheet.rows[position]
        label = next((cell for cell in row if cell != ""), "")
        if not isinstance(label, str) or not (_WORDS_ONLY.fullmatch(label) or " " in label):
            continue
        may_be_totals = "total" in value_concepts(label) and _only_numbers_follow(row, label)
        if may_be_totals and (_WORDS_ONLY.fullmatch(label) or _adds_up(sheet, position)):
            row_kinds[position] = "totals"
    for position in reversed(positions):  # a sentence alone in its row, below the data
        filled = [text for text in map(text_of, sheet.rows[position]) if text]
        if width < 3 or len(filled) > 1 or filled[0].count(" ") < 2:
            break
        row_kinds.setdefault(position, "a remark")
    return row_kinds


def _adds_up(sheet: Sheet, position: int) -> bool:
    """Return whether a number in this row is the sum of some numbers directly above it."""

    def number(row: Sequence[Any], column: int) -> float:
        text = text_of(row[column]) if column < len(row) else ""
        return float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else 0.0

    for column in range(len(sheet.rows[position])):
        total = number(sheet.rows[position], column)
        sums = accumulate(number(sheet.rows[above], column) for above in reversed(range(position)))
        if total and math.isclose(
            next((partial_sum for partial_sum in sums if partial_sum > 0.999 * total), 0), total, rel_tol=1e-3
        ):
            return True
    return False


def _only_numbers_follow(row: Sequence[Any], label: str) -> bool:
    """Return whether a row is a label and only numbers. A full row of "Total Oil" is a customer's, and not totals."""
    others = [text for text in map(text_of, row) if text and text != label.strip()]
    has_gap = len(others) + 1 < len(row) or len(label.split()) == 1
    return has_gap and all(re.fullmatch(r"[-+]?\d[\d.,' \u00a0\u202f]*\w{0,3}", text) for text in others)


def _with_shapes_from_text(table: SourceTable) -> SourceTable:
    """Return the table with a column of well-known text or GeoJSON as its shapes. A study's own `route` stays text."""
    for header, cells in table.columns.items():
        first = next(filter(None, map(text_of, cells)), "")
        if _WELL_KNOWN_TEXT.match(first) or (_GEOJSON.match(first) and header != "route"):
            from planner.importing.sources.layers import shapes_of_text  # Shapely takes a while to load

            others = {name: column for name, column in table.columns.items() if name != header}
            return replace(table, columns=others, shapes=shapes_of_text(table, header))
    return table
