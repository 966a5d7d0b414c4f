"""What the workbook reader does not tell: how far a sheet reaches, and which cells are errors or percentages."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from planner.errors import InputError
from planner.formats.archive import open_zip
from planner.formats.sheet import MAX_ROWS

MAX_CELLS = 40_000_000
_BUILT_IN_PERCENT_FORMATS = ("9", "10")
_RELATION_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"

Mark = tuple[int, int, str]  # row and column from 0, and the error's text; no text for a percentage


def marked_cells(data: bytes, file: str) -> dict[str, list[Mark]]:
    """By sheet. Read plainly, #REF! would be an empty cell and 3% would be 0.03."""
    with open_zip(data, file) as archive:
        try:
            percent_styles = _percent_styles(archive)
            sheets = {name: archive.read(path) for name, path in _sheet_paths(archive).items()}
        except (KeyError, ElementTree.ParseError):
            raise InputError.of(file, "it is not a workbook that can be read. Save it again as .xlsx.") from None
    for xml in sheets.values():
        _check_extent(xml, file)
    return {name: list(_marks(xml, percent_styles)) for name, xml in sheets.items()}


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.attrib["Target"]).lstrip("/") for link in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: paths[link] for sheet in sheets if (link := sheet.get(_RELATION_ID))}


def _percent_styles(archive: zipfile.ZipFile) -> list[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    # A percent sign in quotes or after a backslash is only written beside the number.
    codes = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind(".//{*}numFmt")}
    percent = {*_BUILT_IN_PERCENT_FORMATS, *(n for n, code in codes.items() if "%" in re.sub(r'"[^"]*"|\\.', "", code))}
    formats = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return [b"%d" % number for number, style in formats if style.get("numFmtId") in percent]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes, file: str) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away would fill the memory."""
    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:4096])
    if corner and _column_number(corner[1]) * min(int(corner[2]), MAX_ROWS) > MAX_CELLS:
        cell = (corner[1] + corner[2]).decode()
        raise InputError.of(file, f"a sheet reaches to cell {cell}. Delete its unused rows and columns.")


def _marks(xml: bytes, percent_styles: list[bytes]) -> Iterator[Mark]:
    wanted = [b't="e"', *(b's="%s"' % style for style in percent_styles)]
    if not any(attribute in xml for attribute in wanted):
        return
    for cell in re.finditer(rb"<c\b[^>]* (?:%s)[^>]*>" % b"|".join(wanted), xml):
        if place := re.search(rb' r="([A-Z]+)(\d+)"', cell[0]):
            value = re.search(rb"<v>([^<]*)", xml[cell.end() : cell.end() + 1000]) if b't="e"' in cell[0] else None
            yield int(place[2]) - 1, _column_number(place[1]) - 1, value[1].decode(errors="replace") if value else ""
