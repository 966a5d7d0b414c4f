"""The percentages and broken cells of a workbook, and the merged cells of an .ods, which calamine does not report.

Without them, #REF! would be read as an empty cell, and 3% as 0.03.
"""

import html
import io
import posixpath
import re
import struct
import zipfile
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree

from planner.errors import InputError
from planner.formats.archive import open_zip
from planner.formats.cells import BrokenCell

MAX_CELLS = 40_000_000
UNREADABLE_WORKBOOK = "it is not a workbook that can be read. Save it again as .xlsx."
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_TAG = rb"<(?:\w+:)?"  # some programs give every tag a prefix

Place = tuple[int, int]  # row and column, from 0
Span = tuple[Place, Place]


@dataclass
class Marks:
    percentages: list[Place] = field(default_factory=list)
    broken: dict[Place, BrokenCell] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)  # of .ods only; the reader knows those of the others


def marks_by_sheet(data: bytes, file: str) -> dict[str, Marks]:
    """Return the marks of each sheet. Raises InputError if a sheet is too large to read."""
    if data.startswith(_XLS_SIGNATURE):
        return _xls_marks(data, file)
    with open_zip(data, file) as archive:
        try:
            return _ods_marks(archive, file) if "content.xml" in archive.namelist() else _xlsx_marks(archive, file)
        except (KeyError, ElementTree.ParseError):
            raise InputError.of(file, UNREADABLE_WORKBOOK) from None


def _shows_percent(format_code: str) -> bool:
    """Return whether a number format is a percentage. A % in quotes or after a backslash is only literal text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", format_code)


def _check_extent(rows: int, columns: int, corner: str, file: str) -> None:
    """Raise InputError if a sheet is too large. It is read as a rectangle, so one distant cell could fill memory."""
    if rows * columns > MAX_CELLS:
        raise InputError.of(file, f"a sheet reaches to {corner}. Delete its unused rows and columns.")


def _xlsx_marks(archive: zipfile.ZipFile, file: str) -> dict[str, Marks]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"]).lstrip("/") for link in relations}
    # Programs that write formulas without working them out store 0, and ask for a calculation on opening.
    is_uncalculated = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iterfind("{*}calcPr"))
    percent_styles = _percent_styles(archive)
    marks = {}
    for sheet in book.iterfind(".//{*}sheet"):
        if link := _by_local_name(sheet).get("id"):
            xml = archive.read(paths[link])
            _check_filled_extent(xml, file)
            sheet_marks = marks[sheet.attrib["name"]] = _marked_in_xml(xml, percent_styles, is_uncalculated)
            if sheet_marks.broken:
                last_row, last_column = (max(numbers) + 1 for numbers in zip(*sheet_marks.broken, strict=True))
                _check_extent(last_row, last_column, f"row {last_row:,} and column {last_column:,}", file)
    return marks


def _check_filled_extent(xml: bytes, file: str) -> None:
    """Check the extent of the filled cells. The declared size includes cells with only a format, which are not read."""
    corner = re.search(_TAG + rb'dimension ref="\w+:([A-Z]+)(\d+)"', xml[:4096])
    if not corner or int(corner[2]) * _column_number(corner[1]) <= MAX_CELLS:
        return
    filled = re.findall(_TAG + rb'c(?=[^>]* r="([A-Z]+)(\d+)")[^>]*(?<!/)>\s*<(?!/)', xml) or [corner.groups()]
    column, row = max({letters for letters, _ in filled}, key=_column_number), max(int(number) for _, number in filled)
    _check_extent(row, _column_number(column), f"cell {column.decode()}{row}", file)


def _by_local_name(element: ElementTree.Element) -> dict[str, str]:
    """Return the attributes without their namespaces, which differ between the strict and the usual format."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _percent_styles(archive: zipfile.ZipFile) -> list[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind(".//{*}numFmt")}
    percent = {*_BUILT_IN_PERCENT_FORMATS, *(number for number, code in codes.items() if _shows_percent(code))}
    formats = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [b"%d" % number for number, style in formats if style.get("numFmtId") in percent]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _marked_in_xml(xml: bytes, percent_styles: list[bytes], is_uncalculated: bool) -> Marks:
    """Return the marks in a sheet's XML. It uses patterns, not a parser: few of a sheet's millions of cells match."""
    marks = Marks()
    cell = _TAG + rb'c(?=[^>]* r="(?P<column>[A-Z]+)(?P<row>\d+)")'
    formula = _TAG + rb"f\b[^>]*?(?:/>|>(?P<formula>[^<]*)</[^>]*>)\s*"
    value = rb"(?:" + _TAG + rb"v\b[^>/]*>(?P<value>[^<]*))?"

    def place(match: re.Match[bytes]) -> Place:
        return int(match["row"]) - 1, _column_number(match["column"]) - 1

    def text(raw: bytes | None) -> str:
        return html.unescape((raw or b"").decode(errors="replace"))

    if percent_styles:
        styled = cell + rb'[^>]* s="(?:%s)"' % b"|".join(percent_styles)
        marks.percentages = [place(match) for match in re.finditer(styled, xml)]
    if re.search(_TAG + rb"f\b", xml):
        for match in re.finditer(cell + rb"(?P<attributes>[^>]*)(?<!/)>\s*" + formula + value, xml):
            gives_empty_text = b't="str"' in match["attributes"]
            if (not match["value"] and not gives_empty_text) or (match["value"] == b"0" and is_uncalculated):
                marks.broken[place(match)] = BrokenCell.uncalculated(text(match["formula"]))
    if b't="e"' in xml:
        for match in re.finditer(cell + rb'[^>]* t="e"[^>]*>\s*(?:' + formula + rb")?" + value, xml):
            marks.broken[place(match)] = BrokenCell.error(text(match["value"]))
    return marks


def _ods_marks(archive: zipfile.ZipFile, file: str) -> dict[str, Marks]:
    by_sheet: dict[str, Marks] = {}
    marks, row, width = Marks(), 0, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            by_sheet[_by_local_name(element).get("name", "")] = marks
            marks, row, width = Marks(), 0, 0
        elif element.tag.endswith("}table-row"):
            rows = range(row, row + int(_by_local_name(element).get("number-rows-repeated", 1)))
            column = 0
            for cell in element:
                columns = range(column, column + int(_by_local_name(cell).get("number-columns-repeated", 1)))
                if len(cell) or any(name.endswith(("}value-type", "}formula")) for name in cell.attrib):
                    width = max(width, columns.stop)
                    _check_extent(rows.stop, width, f"row {rows.stop:,} and column {width:,}", file)
                    _mark_ods_cell(marks, cell, rows, columns)
                column = columns.stop
            row = rows.stop
            element.clear()
    return by_sheet


def _mark_ods_cell(marks: Marks, cell: ElementTree.Element, rows: range, columns: range) -> None:
    attributes = _by_local_name(cell)
    kinds = {value for name, value in cell.attrib.items() if name.endswith("}value-type")}
    if "percentage" in kinds:
        marks.percentages += product(rows, columns)
    elif "error" in kinds:
        marks.broken |= dict.fromkeys(product(rows, columns), BrokenCell.error("".join(cell.itertext())))
    elif "formula" in attributes and not kinds and not len(cell):
        formula = attributes["formula"].partition("=")[2]
        marks.broken |= dict.fromkeys(product(rows, columns), BrokenCell.uncalculated(formula))
    bottom = rows.start + int(attributes.get("number-rows-spanned", 1)) - 1
    right = columns.start + int(attributes.get("number-columns-spanned", 1)) - 1
    if (bottom, right) != (rows.start, columns.start):
        marks.merged.append(((rows.start, columns.start), (bottom, right)))


def _xls_marks(data: bytes, file: str) -> dict[str, Marks]:
    import xlrd  # few files need it

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        percent_formats = {key for key, entry in book.format_map.items() if _shows_percent(entry.format_str or "")}
        by_sheet = {}
        for sheet in book.sheets():
            marks = by_sheet[sheet.name] = Marks()
            for place in product(range(sheet.nrows), range(sheet.ncols)):
                kind = sheet.cell_type(*place)
                if kind == xlrd.XL_CELL_ERROR:
                    marks.broken[place] = BrokenCell.error(xlrd.error_text_from_code[sheet.cell_value(*place)])
                elif kind == xlrd.XL_CELL_NUMBER:
                    style = book.xf_list[sheet.cell_xf_index(*place)]
                    marks.percentages += [place] * (style.format_key in percent_formats)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError, LookupError, ValueError):
        raise InputError.of(file, UNREADABLE_WORKBOOK) from None
    return by_sheet
