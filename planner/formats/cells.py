"""Single cells as people and spreadsheets write them. Each parser raises ValueError with the remedy."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date
from statistics import median
from typing import Any

from planner.errors import did_you_mean
from planner.study.columns import Column
from planner.study.settings import LARGEST_NUMBER, plain_id
from planner.study.tables import NO_VALUE
from planner.text import listing

_YES = {"yes", "y", "true", "t", "1", "x", "da", "да", "ja", "wahr", "oui", "✓"}
_NO = {"no", "n", "false", "f", "0", "ne", "не", "nein", "nei", "falsch", "non", "", "-"}

DECIMAL_MARKS = {"point": ".", "comma": ","}

_CURRENCY_SIGN = re.compile(r"^[$€£]\s*|\s*[$€£]$")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[ '’\u00a0\u202f\u2009]\d{3})+(?:[.,]\d*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_NUMBER_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class BrokenCell(str):
    """A cell with no usable value, such as #REF!. Its text is what the user sees, and `objection` says why."""

    objection: str

    @classmethod
    def error(cls, shown: str) -> "BrokenCell":
        cell = cls(shown or "#ERROR")
        cell.objection = "is an error of the spreadsheet. Correct the formula, or empty the cell."
        return cell

    @classmethod
    def uncalculated(cls, formula: str) -> "BrokenCell":
        cell = cls(f"={formula}")
        cell.objection = "is a formula without its result. Recalculate the workbook in a spreadsheet, and save it."
        return cell


def unbroken(cell: Any) -> Any:
    if isinstance(cell, BrokenCell):
        raise ValueError(cell.objection)
    return cell


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        if cell.isascii():
            return cell.strip()
        return unicodedata.normalize("NFC", cell.strip().strip("\ufeff\u200b"))
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(cell)
    return "" if cell is None else str(cell)


def is_empty(cell: Any) -> bool:
    """Return whether a cell is blank, or has a word for no value such as "n/a"."""
    return type(cell) is not BrokenCell and text_of(cell).lower() in NO_VALUE


def parse_id(cell: Any) -> str:
    return plain_id(text_of(cell))


def parse_flag(cell: Any) -> bool:
    word = parse_id(cell).lower()
    if word not in _YES | _NO:
        raise ValueError("is neither yes nor no. Write one of them.")
    return word in _YES


def parse_choice(cell: Any, column: Column) -> str:
    word = text_of(cell).lower()
    word = column.synonyms.get(word, word)
    if word and word not in column.choices:
        hint = did_you_mean(word, column.choices)
        raise ValueError(f"should be {listing(column.choices, last_word='or')}.{hint}")
    return word


def _bare_number(text: str) -> str:
    """Return the text without a currency sign, and without spaces or apostrophes between thousands."""
    text = _CURRENCY_SIGN.sub("", text.strip().replace("−", "-"))
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """Return the decimal marks that these cells prove: "0,73" and "1.018.229" both prove the comma."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            text = _bare_number(cell)
            fitting = [mark for mark, pattern in _NUMBER_WITH_MARK.items() if pattern.fullmatch(text)]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


def is_ambiguous(cell: Any) -> bool:
    """Return whether a cell is a number such as 1,250, whose mark may be decimal or separate thousands."""
    return isinstance(cell, str) and bool(_AMBIGUOUS.fullmatch(_bare_number(cell)))


def shown_decimal_mark(column: Iterable[Any], marks_in_table: set[str], delimiter: str | None) -> str | None:
    """Return the decimal mark that a column proves, or else the rest of its table, or None if it is unclear.

    Without proof, a column with no commas has the point, if it is from a comma-separated file or a workbook.
    """
    texts = {cell for cell in column if isinstance(cell, str)}
    marks = decimal_marks(texts) or marks_in_table
    if not marks and delimiter in (",", None) and not any("," in cell for cell in texts):
        return "."
    return next(iter(marks)) if len(marks) == 1 else None


def may_be_thousands(cells: Iterable[Any], least_likely: float = 0) -> str | None:
    """Return a cell such as 1.200 that probably means 1200, given other cells such as 800 and 700, or else None.

    Without whole numbers to compare with, such cells are suspect if their median as decimals is below `least_likely`.
    """
    distinct = {cell for cell in cells if isinstance(cell, str)}
    # In the usual column, one of the first cells proves the mark.
    if any(decimal_marks([cell]) for cell in distinct):
        return None
    texts = set(map(_bare_number, distinct))
    doubtful = sorted(text for text in texts if _AMBIGUOUS.fullmatch(text))
    if not doubtful:
        return None
    as_decimal = median(abs(float(text.replace(",", "."))) for text in doubtful)
    wholes = [float(text) for text in texts if text.isdecimal() and float(text) > 0]
    # Thirty times is halfway to a thousand times, on a logarithmic scale.
    is_small = as_decimal * 30 < median(wholes) if wholes else as_decimal < least_likely
    return doubtful[0] if is_small else None


def ambiguity_of(text: str) -> str:
    """Return the objection to a number such as 1,250, with both of its readings and the remedy."""
    thousands, decimal = re.sub("[.,]", "", text), text.replace(",", ".").rstrip("0").rstrip(".")
    return (
        f"is ambiguous: with a thousands separator it is {thousands}, with a decimal mark {decimal}. "
        'Write one of those, or set decimal_mark to "point" or "comma".'
    )


def parse_number(cell: Any, mark: str | None) -> float:
    """Return a cell's number, or NaN if it is empty. The decimal `mark`, if known, decides only values like 1,250."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if abs(cell) > LARGEST_NUMBER:
            raise ValueError("is too large. Check the value.")
        return float(cell)
    if isinstance(cell, date):
        raise ValueError("is a date; a spreadsheet may have made it from a number. Type the number again.")
    text = _bare_number(text_of(cell))
    if text.lower() in NO_VALUE:
        return math.nan
    if not _AMBIGUOUS.fullmatch(text):
        mark = next((mark for mark, pattern in _NUMBER_WITH_MARK.items() if pattern.fullmatch(text)), "")
        if not mark:
            raise ValueError("is not a number. Write the number alone, without a unit.")
    elif not mark:
        raise ValueError(ambiguity_of(text))
    return parse_number(float(text.replace("," if mark == "." else ".", "").replace(",", ".")), mark)


def parse_whole(cell: Any, mark: str | None) -> float:
    if mark is None and is_ambiguous(cell) and not cell.strip().endswith("000"):
        mark = "." if "," in cell else ","  # as a decimal it would not be whole
    number = parse_number(cell, mark)
    if not math.isnan(number) and not number.is_integer():
        raise ValueError("is not a whole number. Round it.")
    return number
