"""A table for people, and how its numbers are written on a page, on a slide and in a workbook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Style:
    """The format of a column of numbers, for Python, printf and Excel."""

    decimals: int = 0
    grouped: bool = True
    is_percent: bool = False
    signed: bool = False

    def text(self, value: float) -> str:
        pattern = f"{'+' * self.signed}z{',' * self.grouped}.{self.decimals}{'%' if self.is_percent else 'f'}"
        return "–" if pd.isna(value) else format(value, pattern).replace("-", "−")

    @property
    def printf(self) -> str:
        return f"%{'+' * self.signed}{',' * self.grouped}.{self.decimals}f{'%%' * self.is_percent}"

    @property
    def excel(self) -> str:
        decimals = "." + "0" * self.decimals if self.decimals else ""
        digits = ("#,##0" if self.grouped else "0") + decimals + "%" * self.is_percent
        return f"+{digits};-{digits};{digits}" if self.signed else digits


WHOLE, YEAR, TENTHS, THOUSANDTHS, SCORE = Style(), Style(grouped=False), Style(1), Style(3), Style(4)
SHARE, CHANGE = Style(is_percent=True), Style(1, is_percent=True, signed=True)

Columns = dict[str, tuple[Any, Style | None]]


@dataclass(frozen=True, eq=False)
class ResultTable:
    rows: pd.DataFrame
    styles: Mapping[str, Style] = field(default_factory=dict)  # the other columns are text

    @classmethod
    def of(cls, columns: Mapping[str, tuple[Any, Style | None]]) -> "ResultTable":
        """Return a table from each header's values and style. A column without a style is text."""
        cells = {
            header: np.asarray(values, float) if style else pd.array(list(values), dtype="str")
            for header, (values, style) in columns.items()
        }
        styles = {header: style for header, (_, style) in columns.items() if style}
        years = [header for header, style in styles.items() if style is YEAR]
        return cls(pd.DataFrame(cells).round(dict.fromkeys(years, 0)).astype(dict.fromkeys(years, "Int64")), styles)

    def only(self, *beginnings: str) -> "ResultTable":
        """Return the columns whose headers begin with one of these."""
        return ResultTable(self.rows[[header for header in self.rows if header.startswith(beginnings)]], self.styles)

    def renamed(self, headers: Mapping[str, str]) -> "ResultTable":
        styles = {headers.get(header, header): style for header, style in self.styles.items()}
        return ResultTable(self.rows.rename(columns=headers), styles)

    def largest_first(self, header: str) -> "ResultTable":
        return ResultTable(self.rows.sort_values(header, ascending=False, kind="stable"), self.styles)

    def followed_by(self, other: "ResultTable") -> "ResultTable":
        """Return the rows of both in order of year, with empty cells where one lacks a column."""
        rows = pd.concat([self.rows, other.rows], ignore_index=True).sort_values("Year", kind="stable")
        styles = {**other.styles, **self.styles}
        return ResultTable(rows.fillna(dict.fromkeys(rows.columns.difference(list(styles)), "")), styles)

    def head(self, rows: int) -> "ResultTable":
        return ResultTable(self.rows.head(rows), self.styles)

    def numbered(self) -> "ResultTable":
        rows = self.rows.assign(**{"No.": range(1, len(self.rows) + 1)})
        return ResultTable(rows[["No.", *self.rows]], {**self.styles, "No.": WHOLE})

    def texts(self) -> list[list[str]]:
        writers = [self.styles[header].text if header in self.styles else _text for header in self.rows]
        rows = self.rows.itertuples(index=False)
        return [[write(cell) for write, cell in zip(writers, row, strict=True)] for row in rows]


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell)


def index_column(values: Any) -> tuple[Any, Style]:
    """Return the values with a style that shows three digits of the smallest, or of 1/20 of the largest if more."""
    sizes = np.abs(np.asarray(values, float))
    largest = np.nanmax(sizes, initial=0)
    smallest = max(sizes[sizes > 0].min(initial=1), largest / 20) if largest else 1
    return values, Style(min(max(2 - math.floor(math.log10(smallest)), 0), 8))
