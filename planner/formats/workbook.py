"""A study as one Excel workbook: a sheet for its settings, for each table and text, and for the columns' meanings."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.formats import cells
from planner.formats.raw import RawStudy
from planner.formats.sheet import MAX_ROWS, NEARLY_THE_SAME_NAME, Sheet, simplify
from planner.formats.spreadsheet import read_sheets
from planner.formats.texts import TEXT_FILES, sheet_name_of
from planner.lazy import xlsxwriter
from planner.study.columns import STUDY_SCHEMAS, TABLES_NOT_USED, Schema
from planner.study.keys import Stated, flatten, format_value, override, parse_value
from planner.text import listing

MAX_CELL_CHARACTERS = 32_767
OTHER_SHEETS = ("settings", "columns", *(simplify(sheet_name_of(file)) for file in TEXT_FILES))
_TEXT_KEYS = ("name", "description", "currency", "crs")
_KEYS_WITH_A_ROW_PER_ITEM = ("scenarios", "limits.committed", "limits.no_dig", "limits.network_works")


def read_workbook(data: bytes, file: str) -> RawStudy | None:
    """Read a study from a workbook, or return None if it lacks the sheet of nodes or of sections."""
    sheets = {simplify(name): sheet for name, sheet in read_sheets(data, file).items()}
    if not sheets.keys() >= {"nodes", "sections"}:
        return None
    table_names = [*(schema.name for schema in STUDY_SCHEMAS), *TABLES_NOT_USED]
    tables = {name: sheets.pop(simplify(name)) for name in table_names if simplify(name) in sheets}
    settings = sheets.get("settings")
    text_sheets = {name: sheets.get(simplify(sheet_name_of(name))) for name in TEXT_FILES}
    texts = {name: _text_in(sheet) for name, sheet in text_sheets.items() if sheet}

    known_names = ["settings", *(schema.name for schema in STUDY_SCHEMAS)]
    lacking = [name for name in known_names if name not in tables and name not in sheets]
    others = {name: sheet for name, sheet in sheets.items() if name not in OTHER_SHEETS and sheet.rows}
    for name, sheet in others.items():
        if hint := did_you_mean(name, lacking, cutoff=NEARLY_THE_SAME_NAME):
            raise InputError.of(sheet.file, f"a study has no such sheet.{hint} Name it so, or clearly otherwise.")
    notes = [f"{sheet.file} is not read. A study's sheets are {listing(known_names)}." for sheet in others.values()]
    stated = read_settings(settings) if settings else {}
    return RawStudy(tables, stated, settings.file if settings else file, notes, texts)


def _text_in(sheet: Sheet) -> str:
    """Return the text of a sheet with one line a row. A long line continues in the cells to its right."""
    return "".join("".join(map(str, row)) + "\n" for row in sheet.rows)


def read_settings(sheet: Sheet) -> Stated:
    filled = [(n, row) for n, row in zip(sheet.row_numbers, sheet.rows, strict=True) if any(map(cells.text_of, row))]
    top, keys_at, values_at = 0, 0, 1
    for position, (_, row) in enumerate(filled):
        names = [simplify(cells.text_of(cell)) for cell in row]
        if "value" in names:
            top, values_at = position + 1, names.index("value")
            keys_at = names.index("key") if "key" in names else abs(values_at - 1)
            break
    values: Stated = {}
    problems = []
    for number, row in filled[top:]:
        padded = [*row, ""]
        key, cell = cells.text_of(padded[keys_at]), padded[values_at]
        if not key or cell == "":
            continue
        try:
            value = setting_in_cell(key, cell)
            if further := [other for other in row[values_at + 1 :] if isinstance(other, float)]:
                value = [value, *further]  # a list, typed across the row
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
    """Return the value of a setting from its cell. Raises ValueError for an ambiguous number or a broken cell."""
    cells.unbroken(cell)
    if key in _TEXT_KEYS:
        return cell if isinstance(cell, str) else cells.text_of(cell)
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    text = cells.text_of(cell)
    if text.casefold() == "false":
        return False
    if text.endswith("%"):
        return cells.parse_number(text[:-1], decimal_mark or ("." if "," not in text else None)) / 100
    if cells.is_ambiguous(text):
        return cells.parse_number(text, decimal_mark)
    value = parse_value(text)
    if isinstance(value, str):
        with suppress(ValueError):
            number = cells.parse_number(value, decimal_mark)
            return value if math.isnan(number) else number
    return value


def write_workbook(stated: Stated, frames: Mapping[str, pd.DataFrame], texts: Mapping[str, str]) -> bytes:
    """Return a study as .xlsx. Each header has its meaning as a comment, and a last sheet lists them all."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, as_text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
        settings = pd.DataFrame(_settings_rows(stated), columns=["key", "value"], dtype=object)
        _write_sheet(book, "settings", settings, bold).set_column(0, 1, 32)
        for schema in STUDY_SCHEMAS:
            _format_columns(
                _write_sheet(book, schema.name, frames[schema.name], bold),
                frames[schema.name],
                schema,
                as_text,
            )
        for name in (name for name in TABLES_NOT_USED if name in frames):
            _write_sheet(book, name, frames[name], bold)
        for file, text in texts.items():
            _write_text(book.add_worksheet(sheet_name_of(file)), text)
        meanings = [(s.name, c.name, c.meaning) for s in STUDY_SCHEMAS for c in s.columns]
        guide = _write_sheet(book, "columns", pd.DataFrame(meanings, columns=["sheet", "column", "meaning"]), bold)
        guide.set_column(0, 1, 24)
        guide.set_column(2, 2, 80)
    return buffer.getvalue()


def _write_text(sheet: Any, text: str) -> None:
    for row, line in enumerate(text.removesuffix("\n").split("\n")):
        for column, start in enumerate(range(0, len(line) or 1, MAX_CELL_CHARACTERS)):
            sheet.write_string(row, column, line[start : start + MAX_CELL_CHARACTERS])


def _settings_rows(stated: Stated) -> Iterator[tuple[str, Any]]:
    for key, value in flatten(stated).items():
        if key in _KEYS_WITH_A_ROW_PER_ITEM and value:
            yield from ((key, format_value(item)) for item in value)
        else:
            yield key, format_value(value) if isinstance(value, list | dict | bool) else value


def _write_sheet(book: Any, name: str, frame: pd.DataFrame, header_format: Any) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(frame.columns):
        sheet.write_string(0, column, header, header_format)
        for row, value in enumerate(frame[header].tolist(), 1):
            if isinstance(value, str):
                if len(value) > MAX_CELL_CHARACTERS:
                    objection = f"row {row + 1}, {header}: the text is too long for a cell. Save as a folder or zip."
                    raise InputError.of(name, objection)
                if value:
                    sheet.write_string(row, column, value)
            elif not math.isnan(value):
                # Excel keeps 16 digits; the rare number that needs 17 goes as text, to come back the same.
                exact = float(f"{value:.16G}") == value
                (sheet.write_number if exact else sheet.write_string)(row, column, value if exact else repr(value))
    return sheet


def _format_columns(sheet: Any, frame: pd.DataFrame, schema: Schema, text_format: Any) -> None:
    """Give each column its width, its meaning as a comment, and a drop-down list of any choices."""
    known = {column.name: column for column in schema.columns}
    for position, header in enumerate(frame.columns):
        column = known.get(header)
        # Text format keeps Excel from turning the id 007 into 7.
        sheet.set_column(position, position, len(header) + 5, text_format if column and column.kind == "id" else None)
        if column:
            sheet.write_comment(0, position, column.meaning)
        if column and column.choices:
            sheet.data_validation(1, position, MAX_ROWS, position, {"validate": "list", "source": list(column.choices)})
