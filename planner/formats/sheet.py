"""A grid of raw cells from any kind of file, and finding the header in it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice, zip_longest
from typing import Any

import pandas as pd

from planner.errors import InputError, Problem
from planner.formats.cells import text_of
from planner.formats.encoding import decode
from planner.memo import fingerprint
from planner.study.columns import Schema
from planner.study.settings import MAX_SECTIONS
from planner.text import shorten

MAX_ROWS = 2 * MAX_SECTIONS
ROWS_SEARCHED_FOR_HEADER = 50
NEARLY_THE_SAME_NAME = 0.8  # the similarity from which a name may be a misspelling of a known one
DELIMITERS = ",;\t|"
# A spreadsheet would run such a cell as a formula. Leading apostrophes match too, so that escaping is reversible.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")

csv.field_size_limit(10_000_000)


@dataclass(frozen=True, eq=False)
class Sheet:
    file: str
    rows: Sequence[Sequence[Any]]
    row_numbers: Sequence[int]
    delimiter: str | None = None  # None for a source whose numbers come as numbers
    is_hidden: bool = False
    notes: tuple[str, ...] = ()  # what the reader had to decide

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.file, self.rows, list(self.row_numbers), self.delimiter)


def sheet_of_records(file: str, records: Sequence[Mapping[str, Any]], numbers: Sequence[int] = ()) -> Sheet:
    header = list(dict.fromkeys(key for record in records for key in record))
    rows: list[list[Any]] = [header, *([record.get(key) for key in header] for record in records)]
    return Sheet(file, rows, [0, *(numbers or range(1, len(records) + 1))])


def sheet_of_frame(file: str, frame: pd.DataFrame) -> Sheet:
    """Return a data frame as a sheet, with its rows numbered as in a file with a header."""
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Sheet(file, [list(frame.columns), *cells], range(1, len(frame) + 2))


def read_csv(data: bytes, file: str, code_page: str | None = None) -> Sheet:
    text = decode(data, file, code_page).rstrip("\x1a")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError.of(file, f"it has more than {MAX_ROWS:,} rows. Split the network by substation.")
    delimiter = max(DELIMITERS, key=lambda candidate: _delimiter_score(text[:100_000], candidate))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        rows = _read_loosely(text, delimiter, file, len(rows) + 1)
    if "'" in text:
        rows = [[cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in row] for row in rows]
    return Sheet(file, rows, range(1, len(rows) + 1), delimiter)


def _read_loosely(text: str, delimiter: str, file: str, first_bad_row: int) -> list[list[str]]:
    """Read CSV that may have spaces after a closing quote. An unclosed quote that spans rows raises InputError."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows = []
    if not rows or any("\n" in cell for row in rows[first_bad_row - 1 :] for cell in row):
        raise InputError.of(file, f'row {first_bad_row}: a quotation mark (") is not closed. Close or remove it.')
    return rows


def _delimiter_score(head: str, delimiter: str) -> int:
    """Score a delimiter by the most names in any row, times the rows that it splits, so a title's comma loses."""
    rows = islice(csv.reader(io.StringIO(head, newline=""), delimiter=delimiter), ROWS_SEARCHED_FOR_HEADER)
    filled = [row for row in rows if len(row) > 1]
    if not filled:
        return 0
    widest = max(sum(any(letter.isalpha() for letter in cell) for cell in row) for row in filled)
    return widest * len(filled)


def write_csv(frame: pd.DataFrame) -> bytes:
    """Return CSV in UTF-8, with the byte order mark that Excel needs, and with any formula-like cell escaped."""
    guarded = frame.rename(columns=guard_formula)
    for name in guarded.select_dtypes(include=["object", "str"]):
        if any(guard_formula(cell) is not cell for cell in guarded[name].unique().tolist()):
            guarded[name] = guarded[name].map(guard_formula)
    return str(guarded.to_csv(index=False, lineterminator="\r\n")).encode("utf-8-sig")


def guard_formula(cell: Any) -> Any:
    """Return the cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


@cache
def simplify(header: str) -> str:
    """Reduce a header to lower-case letters and digits, so that "Length (km)" and "length_km" are the same."""
    letters = unicodedata.normalize("NFKD", header.casefold().replace("%", "pct"))
    return "".join(letter for letter in letters if letter.isalnum())


def match_headers(headers: Iterable[Any], schema: Schema, chosen: Mapping[str, str] = {}) -> dict[str, int]:
    """Return the position of each of the schema's columns. `chosen` maps other headers to them, with priority."""
    texts = [text_of(header) for header in headers]
    positions = {chosen[text]: position for position, text in enumerate(texts) if chosen.get(text)}
    by_name: dict[str, int] = {}
    for position, text in enumerate(texts):
        if text not in chosen:
            by_name.setdefault(simplify(text[:200]), position)
    for column in schema.columns:
        if simplify(column.name) in by_name:
            positions.setdefault(column.name, by_name.pop(simplify(column.name)))
    return positions


def find_header(sheet: Sheet, schema: Schema, chosen: Mapping[str, str] = {}) -> int:
    """Return the position of the row with the most known names, if two or more, or else of the first row of names."""
    head = sheet.rows[:ROWS_SEARCHED_FOR_HEADER]
    known = [len(match_headers(row, schema, chosen)) for row in head]
    return known.index(max(known)) if max(known, default=0) > 1 else first_row_of_names(head)


def first_row_of_names(rows: Sequence[Sequence[Any]]) -> int:
    """Return the position of the first row with about as many words as any. A title has few, and data has numbers."""
    words = [len({text for text in map(text_of, row) if any(map(str.isalpha, text))}) for row in rows]
    widest = max((sum(bool(text_of(cell)) for cell in row) for row in rows), default=0)
    enough = min(max(words, default=0), max(2, 0.6 * widest))
    return next((position for position, number in enumerate(words) if number >= enough), 0)


def data_rows(sheet: Sheet, top: int) -> list[int]:
    """Return the positions of the rows below the header, except empty ones and those that repeat it."""
    header = sheet.rows[top] if sheet.rows else []

    def is_data(row: Sequence[Any]) -> bool:
        return any(cell != name and text_of(cell) for cell, name in zip_longest(row, header))

    return [position for position in range(top + 1, len(sheet.rows)) if is_data(sheet.rows[position])]


def overlong_row_problems(sheet: Sheet, top: int) -> Iterator[Problem]:
    """Yield a problem for each CSV row with more cells than the header, which means that a value was split."""
    width = len(sheet.rows[top]) if sheet.delimiter and sheet.rows else math.inf
    for number, row in zip(sheet.row_numbers[top + 1 :], sheet.rows[top + 1 :], strict=True):
        if len(row) > width and (extra := "".join(row[int(width) :]).strip()):
            remedy = f'Put a value that holds "{sheet.delimiter}" in double quotes.'
            message = f'has more cells than the header, ending in "{shorten(extra, 30)}". {remedy}'
            yield Problem(sheet.file, message, number)


def headers_of(sheet: Sheet, schema: Schema) -> list[str]:
    return [text_of(cell) for cell in sheet.rows[find_header(sheet, schema)]] if sheet.rows else []
