"""The report as an Excel workbook. Its sheet Works can be edited and read back."""

import io
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_range, xl_rowcol_to_cell

from planner.report.chapter import THIS_PLAN
from planner.report.comparison_tables import scenarios
from planner.report.content import Report
from planner.report.result_table import WHOLE, ResultTable
from planner.report.tables import projects_with_their_sections, works_of_both_kinds, yearly_totals

WIDEST_COLUMN = 60


def render_workbook(report: Report) -> bytes:
    sheets = {
        name: table
        for chapter in report.chapters
        for name, table in {**chapter.tables, **chapter.in_the_workbook}.items()
    }
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": report.title, "comments": report.stamp})
        _write_summary(book, report)
        # A plan without works has no chapter for these, but works can be added to them and read back.
        if not report.plan.has_works:
            sheets |= {"Works": works_of_both_kinds(report.plan), "Yearly totals": yearly_totals(report.plan)}
        sheets.setdefault("Scenarios", scenarios({THIS_PLAN: report.plan}, THIS_PLAN))
        is_grouped = "Projects" in sheets and not report.plan.study.projects.are_single_sections
        if is_grouped:
            sheets["Projects"] = projects_with_their_sections(report.plan)
        for name in sorted(sheets, key=lambda name: name not in ("Projects", "Works")):
            sheet = book.add_worksheet(name)
            _write_table(book, sheet, sheets[name], top=0)
            sheet.freeze_panes(1, 0)
            if name in _FORMULAS:
                _FORMULAS[name](book, sheet, sheets)
            if name == "Projects" and is_grouped:
                _fold_sections(sheet, sheets[name])
            if name == "Works":
                sheet.autofilter(0, 0, len(sheets[name].rows), len(sheets[name].rows.columns) - 1)
    return buffer.getvalue()


def _column_number(table: ResultTable, beginning: str) -> int:
    return next(number for number, header in enumerate(table.rows) if header.startswith(beginning))


def _write_yearly_formulas(book: Any, sheet: Any, sheets: Mapping[str, ResultTable]) -> None:
    """Write formulas that sum each year's cash from Works. Each has its value, for viewers that do not calculate."""
    table, works = sheets["Yearly totals"], sheets["Works"]
    year, price = (xl_col_to_name(_column_number(works, header)) for header in ("Year", "Price"))
    spending, factor, value = (
        _column_number(table, header) for header in ("Spending", "Discount factor", "Present value")
    )
    cell_format = book.add_format({"num_format": WHOLE.excel})
    for row, cells in enumerate(table.rows.to_numpy(), 1):
        cash = f"=SUMIF(Works!{year}:{year},A{row + 1},Works!{price}:{price})"
        sheet.write_formula(row, spending, cash, cell_format, cells[spending])
        discounted = f"={xl_rowcol_to_cell(row, spending)}*{xl_rowcol_to_cell(row, factor)}"
        sheet.write_formula(row, value, discounted, cell_format, cells[value])
    last, is_asked_for = len(table.rows), table.rows["Status"] == "to approve"
    for row, (name, rows) in enumerate({"To approve": is_asked_for.sum(), "All years": last}.items(), last + 1):
        sheet.write_string(row, 0, name, book.add_format({"bold": True}))
        for header in table.rows.columns.drop(["Year", "Status", "Discount factor"]):
            column, total = _column_number(table, header), table.rows[header][:rows].sum()
            cell_format = book.add_format({"num_format": table.styles[header].excel, "bold": True})
            sheet.write_formula(row, column, f"=SUM({xl_range(1, column, rows, column)})", cell_format, total)
    sheet.set_column(0, 0, 12)


def _write_case_formulas(book: Any, sheet: Any, sheets: Mapping[str, ResultTable]) -> None:
    amounts, years = sheets["Case"].rows.iloc[:, 1].tolist(), sheets["Yearly totals"]
    cell_format, last = book.add_format({"num_format": WHOLE.excel}), len(amounts)
    total = xl_rowcol_to_cell(len(years.rows) + 1, _column_number(years, "Present value"))  # the row "To approve"
    sheet.write_formula(1, 1, f"=-'Yearly totals'!{total}", cell_format, amounts[0])
    sheet.write_formula(last, 1, f"=SUM({xl_range(1, 1, last - 1, 1)})", cell_format, amounts[-1])


_FORMULAS = {"Yearly totals": _write_yearly_formulas, "Case": _write_case_formulas}


def _fold_sections(sheet: Any, table: ResultTable) -> None:
    """Collapse the rows of sections under their project's row, which has the plus sign."""
    sheet.outline_settings(symbols_below=False)
    for row, is_a_section in enumerate((table.rows["Section"] != "").tolist(), 1):
        sheet.set_row(row, options={"level": 1, "hidden": True} if is_a_section else {"collapsed": True})


def _write_summary(book: Any, report: Report) -> None:
    sheet, decision = book.add_worksheet("Summary"), report.decision
    wrapped, title = {"text_wrap": True, "valign": "top"}, {"bold": True, "font_size": 13}
    lines = [
        report.title,
        decision.finding,
        *decision.paragraphs,
        f"Indices are yearly averages. {report.glossary}",
        report.stamp,
    ]
    for row, text in enumerate(lines):
        cell_format = book.add_format(wrapped | (title if row < 2 else {}))
        sheet.merge_range(row, 0, row, 5, "", cell_format)
        sheet.write_string(row, 0, text, cell_format)
        sheet.set_row(row, (19 if row < 2 else 15) * math.ceil(len(text) / (70 if row < 2 else 90)) + 3)
    _write_table(book, sheet, decision.tables["Summary"], top=len(lines) + 1)
    sheet.set_column(0, 7, 18)


def _write_table(book: Any, sheet: Any, table: ResultTable, top: int) -> None:
    """Write a table from row `top` down. Text is written as text, so none of it can run as a formula."""
    header_format = {"bold": True, "bottom": 1, "text_wrap": True, "valign": "top", "bg_color": "#E8EEF4"}
    samples = table.head(200).texts()
    sheet.set_row(top, 46)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, header in enumerate(table.rows):
        style = table.styles.get(header)
        cell_format = book.add_format({"num_format": style.excel if style else "@"})
        sheet.write_string(
            top, column, header, book.add_format(header_format | {"align": "right" if style else "left"})
        )
        widths = [len(header) // 3 + 2, *map(len, header.split()), *(len(row[column]) for row in samples)]
        sheet.set_column(column, column, min(max(widths) + 4, WIDEST_COLUMN), cell_format)
        for row, value in enumerate(table.rows[header].tolist(), top + 1):
            if pd.isna(value) or value in (math.inf, -math.inf):
                continue
            number = value if style else _as_number(value) if header == "Value" else None
            if number is None:
                sheet.write_string(row, column, value, cell_format)
            else:
                sheet.write_number(row, column, number, cell_format if style else book.add_format({"align": "left"}))


def _as_number(text: str) -> float | None:
    """Return a setting's text as a number, or None if it is a word or has a leading zero."""
    try:
        number = float(text.replace(",", ""))
    except ValueError:
        return None
    return number if math.isfinite(number) and not (text.startswith("0") and text[1:2].isdigit()) else None
