"""The one reader of tables: from a sheet of raw cells to typed columns."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.formats import cells, dates
from planner.formats.sheet import (
    NEARLY_THE_SAME_NAME,
    Sheet,
    data_rows,
    find_header,
    match_headers,
    overlong_row_problems,
    simplify,
)
from planner.study.columns import NOT_USED, Column, Schema
from planner.study.settings import LARGEST_NUMBER
from planner.study.tables import Table
from planner.text import listing, shorten

_LAST_ZERO = re.compile(r"\d[.,]\d\d0\b")
_NUMBER_PARSERS = {"number": cells.parse_number, "whole": cells.parse_whole, "year": dates.parse_year}


@dataclass(frozen=True)
class Reading:
    table: Table
    found: frozenset[str]  # the known columns that the file has
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_table(
    sheet: Sheet, schema: Schema, chosen: Mapping[str, str] = {}, decimal_mark: str | None = None
) -> Reading:
    """Read a sheet into typed columns. Unreadable cells are left empty and listed; a bad header raises InputError.

    `chosen` maps the file's headers to the schema's column names.
    """
    return _Reader(sheet, schema, chosen, cells.DECIMAL_MARKS.get(decimal_mark or "")).read()


def empty_table(schema: Schema) -> Table:
    header = [column.name for column in schema.columns]
    return read_table(Sheet(f"{schema.name}.csv", [header], [1]), schema).table


class _Reader:
    def __init__(self, sheet: Sheet, schema: Schema, chosen: Mapping[str, str], stated_mark: str | None) -> None:
        self.sheet, self.schema, self.stated_mark = sheet, schema, stated_mark
        top = find_header(sheet, schema, chosen)
        self.problems = list(overlong_row_problems(sheet, top))
        self.headers = [cells.text_of(cell) for cell in sheet.rows[top]] if sheet.rows else []
        self.positions = match_headers(self.headers, schema, chosen)
        filled = data_rows(sheet, top)
        self.row_numbers = [sheet.row_numbers[i] for i in filled]
        self.cells: list[Sequence[Any]] = list(zip_longest(*(sheet.rows[i] for i in filled), fillvalue=""))
        self.cells += [[""] * len(filled)] * (len(self.headers) - len(self.cells))

    def read(self) -> Reading:
        self._drop_empty_alternatives()
        if objections := list(self._header_objections()):
            raise InputError(Problem(self.sheet.file, objection) for objection in objections)
        columns: dict[str, Any] = {}
        for column in self.schema.columns:
            if column.converts_to and column.name in self.positions:
                name, factor = column.converts_to
                columns[name] = np.where(np.isnan(columns[name]), self._parse(column) * factor, columns[name])
            elif column.name in self.positions or not self._may_be_absent(column):
                columns[column.name] = self._parse(column)
            if column.sparse and column.name in self.positions and not self._is_filled(column.name):
                del columns[column.name]
        self._keep_unknown(columns)
        table = Table(self.sheet.file, pd.DataFrame(columns, index=pd.Index(self.row_numbers, dtype=int)))
        return Reading(table, frozenset(self.positions), self.problems, list(self.sheet.notes))

    def _may_be_absent(self, column: Column) -> bool:
        return bool(column.converts_to or column.sparse or column.name in self.schema.one_of)

    def _is_filled(self, name: str) -> bool:
        return any(map(cells.text_of, self.cells[self.positions[name]]))

    def _drop_empty_alternatives(self) -> None:
        """Ignore the empty ones among the alternative length columns, but keep at least one."""
        present = [name for name in self.schema.one_of if name in self.positions]
        filled = [name for name in present if self._is_filled(name)]
        for name in set(present) - set(filled or present[:1]):
            self.headers[self.positions.pop(name)] = ""

    def _header_objections(self) -> Iterator[str]:
        if not any(self.headers):
            yield "it is empty. Add a header row and the data."
            return
        known = set(self.positions)
        known |= {c.converts_to[0] for c in self.schema.columns if c.converts_to and c.name in self.positions}
        unknown = [h for i, h in enumerate(self.headers) if h and i not in self.positions.values()]
        remedy = f" Not recognised: {listing(shorten(h, 30) for h in unknown)}." if unknown else ""
        for column in self.schema.columns:
            if column.required and column.name not in known:
                yield f'there is no column "{column.name}". Add it, or give one that name.{remedy}'
        present = [name for name in self.schema.one_of if name in known]
        if self.schema.one_of and not present:
            names = listing(self.schema.one_of, last_word="or")
            yield f"there is no length column with a unit. Name one {names}.{remedy}"
        if len(present) > 1:
            yield f"the columns {listing(present)} both give the length. Keep one."
        names_in_use = {simplify(self.headers[position]) for position in self.positions.values()}
        optional = (column for column in self.schema.columns if column.is_saved and not column.required)
        lacking = [column.name for column in optional if column.name not in {*known, *self.schema.one_of}]
        for header in unknown:
            if simplify(header) in names_in_use:
                yield f'the column "{header}" appears twice. Remove or rename one.'
            elif not header.endswith(NOT_USED) and (hint := did_you_mean(header, lacking, NEARLY_THE_SAME_NAME)):
                yield f'the column "{header}" is not known.{hint} Name it so, or "{header}{NOT_USED}" to keep it aside.'

    def _keep_unknown(self, columns: dict[str, Any]) -> None:
        for position, raw in enumerate(self.cells):
            if position in self.positions.values():
                continue
            name = self.headers[position] if position < len(self.headers) else ""
            texts = [cells.text_of(cell) for cell in raw]
            if not name and not any(texts):
                continue
            name = name or f"column {position + 1}"
            while name in columns:
                name += " (2)"
            columns[name] = pd.array(texts, dtype="str")

    def _parse(self, column: Column) -> Any:
        size = len(self.row_numbers)
        raw = self.cells[self.positions[column.name]] if column.name in self.positions else None
        if column.kind in _NUMBER_PARSERS:
            return np.full(size, np.nan) if raw is None else self._parse_numbers(column, raw)
        if column.kind == "flag":
            return np.array(
                [False] * size if raw is None else self._parse_cells(column, raw, cells.parse_flag, False), bool
            )
        parsers: dict[str, Callable[[Any], str]] = {"id": cells.parse_id, "text": cells.text_of}
        parse = parsers.get(column.kind, partial(cells.parse_choice, column=column))
        return pd.array([""] * size if raw is None else self._parse_cells(column, raw, parse, ""), dtype="str")

    def _parse_numbers(self, column: Column, raw: Sequence[Any]) -> Any:
        if column.name.endswith("_pct"):
            raw = [cell.rstrip("% ") if type(cell) is str else cell for cell in raw]
        numbers = self._plain_numbers(column, raw)
        if numbers is None:
            parse = partial(_NUMBER_PARSERS[column.kind], mark=self._decimal_mark(raw))
            numbers = np.array(self._parse_cells(column, raw, parse, np.nan), float)
        if column.kind == "number" and not self.stated_mark:
            self._report_likely_thousands(column, raw, numbers)
        if not column.signed:
            for position in np.flatnonzero(numbers < 0).tolist():
                self._report(column, position, raw[position], "is negative. Give 0 or more.")
        return numbers

    def _report_likely_thousands(self, column: Column, raw: Sequence[Any], numbers: Any) -> None:
        """Report a cell such as 1.200 that was read as 1.2, where its column suggests 1200."""
        # Without other cells to compare, only a trailing zero suggests thousands. A saved study never has one.
        has_a_last_zero = column.least_likely and any(map(_LAST_ZERO.search, map(str, set(raw))))
        cell = cells.may_be_thousands(raw, column.least_likely if has_a_last_zero else 0)
        if cell and (as_read := float(cell.replace(",", "."))) in numbers:
            position = int(np.argmax(numbers == as_read))
            self._report(column, position, raw[position], cells.ambiguity_of(cell))

    def _plain_numbers(self, column: Column, raw: Sequence[Any]) -> Any:
        """Return the numbers quickly if all are plain, with decimal points in a comma-separated file, or else None."""
        if self.sheet.delimiter != "," or self.stated_mark == "," or self._has_commas:
            return None
        text = "".join(raw)
        if "_" in text or (column.kind == "year" and "." in text):  # float() takes 1_0 for 10, and 2.000 for 2.
            return None
        try:
            numbers = np.array([float(cell) if cell else np.nan for cell in raw])
        except ValueError:
            return None
        filled = numbers[~np.isnan(numbers)]
        in_range = np.abs(filled) <= (9999 if column.kind == "year" else LARGEST_NUMBER)
        return numbers if in_range.all() and (column.kind == "number" or not (filled % 1).any()) else None

    @cached_property
    def _number_cells(self) -> list[Sequence[Any]]:
        columns = [c for c in self.schema.columns if c.kind in ("number", "whole") and c.name in self.positions]
        return [self.cells[self.positions[column.name]] for column in columns]

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(raw) for raw in self._number_cells)

    @cached_property
    def _marks_in_table(self) -> set[str]:
        return cells.decimal_marks({cell for raw in self._number_cells for cell in raw if isinstance(cell, str)})

    def _decimal_mark(self, raw: Sequence[Any]) -> str | None:
        if self.stated_mark or not any(map(cells.is_ambiguous, set(raw))):
            return self.stated_mark
        return cells.shown_decimal_mark(raw, self._marks_in_table, self.sheet.delimiter)

    def _parse_cells(self, column: Column, raw: Sequence[Any], parse: Callable[[Any], Any], empty: Any) -> list[Any]:
        parsed: dict[str, Any] = {}
        values = []
        for position, cell in enumerate(raw):
            try:
                if type(cell) is not str:
                    value = parse(cells.unbroken(cell))
                elif (value := parsed.get(cell)) is None:
                    value = parsed[cell] = parse(cell)
            except ValueError as error:
                self._report(column, position, cell, str(error))
                value = empty
            values.append(value)
        return values

    def _report(self, column: Column, position: Any, cell: Any, objection: str) -> None:
        name = column.converts_to[0] if column.converts_to else column.name
        message = f'"{shorten(cells.text_of(cell), 40)}" {objection}'
        self.problems.append(Problem(self.sheet.file, message, self.row_numbers[position], name))
