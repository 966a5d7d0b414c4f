"""The sheets of an .xlsx, .xls or .ods file, with each cell as a person sees it."""

import io
from collections.abc import Callable, Iterable
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner.errors import InputError
from planner.formats.cells import BrokenCell, text_of
from planner.formats.marks import UNREADABLE_WORKBOOK, Marks, Span, marks_by_sheet
from planner.formats.sheet import Sheet

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")

Grid = list[list[Any]]


def read_sheets(data: bytes, file: str, only: Callable[[str], bool] = lambda name: True) -> dict[str, Sheet]:
    marks = marks_by_sheet(data, file)
    sheets = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet or not only(about.name):
                continue
            cells = book.get_sheet_by_name(about.name)
            grid: Grid = cells.to_python(skip_empty_area=False)
            sheet_marks = marks.get(about.name, Marks())
            _apply_marks(grid, sheet_marks)
            _fill_merged(grid, cells.merged_cell_ranges or sheet_marks.merged)
            is_hidden = about.visible != SheetVisibleEnum.Visible
            sheets[about.name] = Sheet(f"{file}, sheet {about.name}", grid, range(1, len(grid) + 1), None, is_hidden)
    except (CalamineError, OSError, ValueError):
        raise InputError.of(file, UNREADABLE_WORKBOOK) from None
    return sheets


def _apply_marks(grid: Grid, marks: Marks) -> None:
    for row, column in marks.percentages:
        if row < len(grid) and column < len(grid[row]) and type(cell := grid[row][column]) in (int, float):
            grid[row][column] = f"{100 * cell:.12g}%"
    for (row, column), broken in marks.broken.items():
        _grow_to(grid, row, column)
        grid[row][column] = broken


def _grow_to(grid: Grid, row: int, column: int) -> None:
    """Extend the grid to include this cell. The grid ends at the last value, and a broken cell has none."""
    width = len(grid[0]) if grid else 0
    if column >= width:
        for cells in grid:
            cells += [""] * (column + 1 - width)
    grid += [[""] * max(width, column + 1) for _ in range(row + 1 - len(grid))]


def _fill_merged(grid: Grid, spans: Iterable[Span]) -> None:
    """Copy each merged cell's value to all cells that it covers, unless it is a title or a heading."""
    for (top, left), (bottom, right) in spans:
        if top >= len(grid) or left >= len(grid[top]):
            continue
        value = grid[top][left]
        is_title = sum(bool(text_of(cell)) for cell in grid[top]) == 1
        if is_title or isinstance(value, BrokenCell):
            continue
        is_heading = top == bottom and not any(type(cell) in (int, float) for cell in grid[top])
        for cells in grid[top : bottom + 1]:
            for column in range(left, left + 1 if is_heading else min(right + 1, len(cells))):
                cells[column] = value
