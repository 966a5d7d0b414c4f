"""Numbers as people type them into a box or a table's cell, and as a box shows them."""

import math
import re
from collections.abc import Container
from dataclasses import replace
from typing import Any

from planner.formats import cells
from planner.formats.sheet import Sheet
from planner.study.columns import Column, Schema
from planner.text import CURRENCY_SIGNS

_MULTIPLES = {"k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
MULTIPLE = "|".join(_MULTIPLES)
_WITH_A_SUFFIX = re.compile(rf"(?is)(.*?)\s*({MULTIPLE})?\s*(%?)")
_CURRENCY_WORDS = {"USD": r"US\$|dollars?", "EUR": "euros?", "GBP": "pounds?"}
_IN_THE_THOUSANDS = ("_kw", "_m", "_ft")  # how the names of such columns end


def shown_number(value: float, is_a_year: bool = False) -> str:
    return f"{value:.0f}" if is_a_year else f"{value:,.10f}".rstrip("0").rstrip(".")


def without_currency(text: str, currency: str) -> str:
    """Return the text without the code, sign or name of this currency. Those of any other stay in it."""
    names = [re.escape(currency), _CURRENCY_WORDS.get(currency, ""), re.escape(CURRENCY_SIGNS.get(currency, "$"))]
    name = "|".join(filter(None, names))
    # The sign or word may touch a number or its multiple, as in 900k€, but is no part of another word.
    return re.sub(rf"(?i)(?<![^\W\d])({MULTIPLE})?(?:{name})(?![^\W\d])", r"\1", text).strip()


def readings(text: str, is_large: bool, is_percent: bool = False) -> list[float]:
    """Return the numbers that the text can mean: none if it is not a number, and two if it is ambiguous.

    A box `is_large` if it shows thousands with commas, so that 1,250 is 1250. Only one that `is_percent` takes a %.
    """
    match = _WITH_A_SUFFIX.fullmatch(text.strip())
    assert match is not None
    if match[3] and not is_percent:
        return []
    digits, multiple = match[1], _MULTIPLES.get((match[2] or "").lower(), 1)
    is_as_shown = ("," in digits) == (is_large and multiple == 1)
    try:
        numbers = [cells.parse_number(digits, mark) * multiple for mark in ((".",) if is_as_shown else (".", ","))]
    except ValueError:
        return []
    return sorted({round(number, 12) for number in numbers if not math.isnan(number)})


def with_typed_numbers(sheet: Sheet, schema: Schema, of_money: Container[str] = ()) -> Sheet:
    """Return a table that was edited on screen, with the text in its columns of numbers read as a box reads it.

    A cell with two readings becomes a broken cell that names both. Columns that end in _cost are always `of_money`.
    """
    columns = {column.name: column for column in schema.columns if column.kind in ("number", "whole")}
    header, *rows = map(list, sheet.rows)
    for position, name in enumerate(header):
        for row in rows if name in columns else ():
            if isinstance(row[position], str):
                row[position] = _typed_cell(row[position], columns[name], name in of_money or name.endswith("_cost"))
    return replace(sheet, rows=[header, *rows])


def _typed_cell(text: str, column: Column, is_money: bool) -> Any:
    """Return the cell's number, or else a cell for which the table reader reports a problem."""
    is_large = is_money or column.kind == "whole" or column.name.endswith(_IN_THE_THOUSANDS)
    if not is_money and text.rstrip()[-1:].isalpha():  # 500 m is not 500 million
        return text
    numbers = readings(text, is_large, is_percent=column.name.endswith("_pct"))
    if column.kind == "whole":
        numbers = [number for number in numbers if number.is_integer()]
    if len(numbers) < 2:
        return numbers[0] if numbers else text
    # A further zero keeps 12.345 from being asked about again.
    meanings = [plain if len(readings(plain, is_large)) == 1 else f"{plain}0" for plain in map(cells.text_of, numbers)]
    cell = cells.BrokenCell(text)
    cell.objection = f"can mean {' or '.join(meanings)}. Type the one that you mean."
    return cell
