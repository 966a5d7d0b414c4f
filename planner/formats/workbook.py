"""A study as one Excel workbook with the sheets settings, nodes, sections and changes."""

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
import xlsxwriter
from python_calamine import CalamineError, CalamineWorkbook

from planner.errors import InputError, Problem
from planner.formats import cells
from planner.formats.archive import open_zip
from planner.formats.raw import RawStudy
from planner.formats.sheet import MAX_ROWS, Sheet, simplify
from planner.study.columns import STUDY_SCHEMAS, Schema
from planner.study.keys import Stated, flatten, format_value, override, parse_value
from planner.text import listing

MAX_CELLS = 40_000_000
MAX_CELL_CHARACTERS = 32_767
_TEXT_KEYS = ("name", "description", "currency", "crs")
_KEYS_WITH_A_ROW_PER_ITEM = ("scenarios", "limits.committed", "limits.no_dig")


def read_sheets(data: bytes, file: str) -> dict[str, Sheet]:
    """Every sheet, by its simplified name."""
    _check_extent(data, file)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, OSError, ValueError):
        raise InputError.of(file, "it is not a workbook that can be read. Save it again as .xlsx.") from None
    return {
        simplify(name): Sheet(f"{file}, sheet {name}", rows, range(1, len(rows) + 1)) for name, rows in grids.items()
    }


def _check_extent(data: bytes, file: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away would fill the memory."""
    with open_zip(data, file) as archive:
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            with archive.open(name) as member:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
            if corner:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                if width * min(int(corner[2]), MAX_ROWS) > MAX_CELLS:
                    cell = (corner[1] + corner[2]).decode()
                    raise InputError.of(file, f"a sheet reaches to cell {cell}. Delete its unused rows and columns.")


def read_workbook(data: bytes, file: str) -> RawStudy:
    sheets = read_sheets(data, file)
    if missing := [name for name in ("nodes", "sections") if name not in sheets]:
        have = listing(sheet.file.rpartition(", sheet ")[2] for sheet in sheets.values())
        raise InputError(Problem(file, f'there is no sheet "{name}". Rename one of {have}.') for name in missing)
    tables = {schema.name: sheets[schema.name] for schema in STUDY_SCHEMAS if schema.name in sheets}
    if "settings" not in sheets:
        return RawStudy(tables, settings_file=file)
    return RawStudy(tables, _read_settings(sheets["settings"]), sheets["settings"].file)


def _read_settings(sheet: Sheet) -> Stated:
    filled = [(n, row) for n, row in zip(sheet.row_numbers, sheet.rows, strict=True) if any(map(cells.text_of, row))]
    top, left = 0, 0
    for position, (_, row) in enumerate(filled):
        names = [simplify(cells.text_of(cell)) for cell in row]
        if "value" in names[1:]:
            top, left = position + 1, names.index("value", 1) - 1
            break
    values: Stated = {}
    problems = []
    for number, row in filled[top:]:
        key, cell = cells.text_of(row[left]), row[left + 1] if len(row) > left + 1 else ""
        if not key or cell == "":
            continue
        try:
            value = setting_in_cell(key, cell)
            if key in _KEYS_WITH_A_ROW_PER_ITEM and isinstance(value, dict):
                value = [*values.get(key, []), value]
            elif key in values:
                raise ValueError("sets this key a second time. Keep one row.")
            values[key] = value
        except ValueError as error:
            problems.append(Problem(sheet.file, f'"{cells.text_of(cell)}" {error}', number, key))
    if problems:
        raise InputError(problems)
    return override({}, values)


def setting_in_cell(key: str, cell: Any, decimal_mark: str | None = None) -> Any:
    """A setting as a spreadsheet holds it. Raises ValueError for an ambiguous number."""
    if key in _TEXT_KEYS:
        return cell if isinstance(cell, str) else cells.text_of(cell)
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    text = cells.text_of(cell)
    if cells.is_ambiguous(text) and ("," in text or decimal_mark):
        return cells.parse_number(text, decimal_mark)
    value = parse_value(text)
    if isinstance(value, str):
        with suppress(ValueError):
            number = cells.parse_number(value, decimal_mark)
            return value if math.isnan(number) else number
    return value


def write_workbook(stated: Stated, frames: Mapping[str, pd.DataFrame]) -> bytes:
    """Each header carries its meaning as a comment, and a last sheet lists them all."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, as_text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
        settings = pd.DataFrame(_settings_rows(stated), columns=["key", "value"], dtype=object)
        _write_sheet(book, "settings", settings, bold).set_column(0, 1, 32)
        for schema in STUDY_SCHEMAS:
            _explain(
                _write_sheet(book, schema.name, frames[schema.name], bold),
                frames[schema.name],
                schema,
                as_text,
            )
        meanings = [(s.name, c.name, c.meaning) for s in STUDY_SCHEMAS for c in s.columns]
        guide = _write_sheet(book, "columns", pd.DataFrame(meanings, columns=["sheet", "column", "meaning"]), bold)
        guide.set_column(0, 1, 24)
        guide.set_column(2, 2, 80)
    return buffer.getvalue()


def _settings_rows(stated: Stated) -> Iterator[tuple[str, Any]]:
    for key, value in flatten(stated).items():
        if key in _KEYS_WITH_A_ROW_PER_ITEM and value:
            yield from ((key, format_value(item)) for item in value)
        else:
            yield key, format_value(value) if isinstance(value, list | dict) else value


def _write_sheet(book: Any, name: str, frame: pd.DataFrame, header_format: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(frame.columns):
        sheet.write_string(0, column, header, header_format)
        for row, value in enumerate(frame[header].tolist(), 1):
            if isinstance(value, str):
                if len(value) > MAX_CELL_CHARACTERS:
                    fault = f"row {row + 1}, {header}: the text is too long for a cell. Save as a folder or zip."
                    raise InputError.of(name, fault)
                if value:
                    sheet.write_string(row, column, value)
            elif not math.isnan(value):
                # Excel keeps 16 digits; the rare number that needs 17 goes as text, to come back the same.
                exact = float(f"{value:.16G}") == value
                (sheet.write_number if exact else sheet.write_string)(row, column, value if exact else repr(value))
    return sheet


def _explain(sheet: Any, frame: pd.DataFrame, schema: Schema, text_format: Any) -> None:
    known = {column.name: column for column in schema.columns}
    for position, header in enumerate(frame.columns):
        column = known.get(header)
        # Text format keeps Excel from turning the id 007 into 7.
        sheet.set_column(position, position, len(header) + 5, text_format if column and column.kind == "id" else None)
        if column:
            sheet.write_comment(0, position, column.meaning)
        if column and column.choices:
            sheet.data_validation(1, position, MAX_ROWS, position, {"validate": "list", "source": list(column.choices)})
