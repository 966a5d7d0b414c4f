"""The report as a 16:9 PowerPoint deck."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml.ns import qn
from pptx.util import Inches

from planner.report.chapter import Chapter, Tile
from planner.report.content import Report
from planner.report.result_table import ResultTable
from planner.report.slide_diagram import add_diagram
from planner.report.slide_drawing import Box, add_chart, add_text, fill_with, fit_into, write
from planner.report.slide_text import FONT, QUIET, Text, fitted, largest_factor, printable
from planner.text import shorten

SLIDE = Box(0, 0, 13.333, 7.5)
BODY = Box(0.6, 1.55, 12.13, 5.4)
_TITLE_ONLY_LAYOUT = 5
_PALE = "#EEF3F8"
_TILE_MARGIN_IN, _CELL_MARGIN_IN = 0.1, 0.05
_MOST_LETTERS_IN_A_CELL = 100


def render_slides(report: Report) -> bytes:
    deck = Presentation()
    deck.slide_width, deck.slide_height = Inches(SLIDE.width), Inches(SLIDE.height)
    theme = deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    theme.blob = theme.blob.replace(b"Calibri", FONT.encode())
    title = deck.slide_layouts[_TITLE_ONLY_LAYOUT].placeholders[0]
    title.left, title.top, title.width, title.height = Box(BODY.left, 0.6, BODY.width, 0.82).emu
    properties = deck.core_properties
    properties.title, properties.comments = shorten(printable(report.title), 250), report.stamp
    properties.author = properties.last_modified_by = "Cable Planner"
    _add_decision(_add_slide(deck, report, report.decision, report.title), report)
    for chapter in report.chapters:
        if chapter.on_a_slide:
            topic = f"Appendix · {chapter.topic}" if chapter in report.appendix else chapter.topic
            _add_body(_add_slide(deck, report, chapter, topic), chapter)
    _list_the_notes_master(deck)
    buffer = io.BytesIO()
    deck.save(buffer)
    return buffer.getvalue()


def _list_the_notes_master(deck: Any) -> None:
    """List the notes master in the deck. python-pptx leaves it out, and Keynote then rejects the deck."""
    relation = deck.part.relate_to(deck.notes_master.part, RELATIONSHIP_TYPE.NOTES_MASTER)
    listed = deck.element.makeelement(qn("p:notesMasterIdLst"))
    listed.append(listed.makeelement(qn("p:notesMasterId"), {qn("r:id"): relation}))
    deck.element.find(qn("p:sldMasterIdLst")).addnext(listed)


def _add_slide(deck: Any, report: Report, chapter: Chapter, topic: str) -> Any:
    slide = deck.slides.add_slide(deck.slide_layouts[_TITLE_ONLY_LAYOUT])
    slide.shapes.title.text_frame.vertical_anchor = MSO_ANCHOR.TOP
    fit_into(slide.shapes.title, [Text(chapter.finding, 24, bold=True)])
    add_text(slide, Box(BODY.left, 0.3, BODY.width, 0.25), [Text(shorten(topic, 120), 13, "#0072B2", bold=True)])
    footer = f"{report.stamp} · slide {len(deck.slides)}"
    add_text(slide, Box(BODY.left, 7.1, BODY.width, 0.2), [Text(footer, 10, QUIET)])
    # What a slide has no room for, the settings among it, goes into its notes.
    rows = [" | ".join(row) for table in chapter.tables.values() for row in [list(table.rows), *table.texts()]]
    slide.notes_slide.notes_text_frame.text = "\n".join([*chapter.paragraphs, *rows])
    return slide


def _add_decision(slide: Any, report: Report) -> None:
    _add_tiles(slide, Box(BODY.left, 1.5, BODY.width, 1.25), report.tiles)
    words, drawing = Box(BODY.left, 2.95, BODY.width, 3.65).columns(1, 1)
    _add_paragraphs(slide, words, report.decision.paragraphs)
    add_chart(slide, drawing, report.decision.figures[0])
    meaning = "SAIDI is the time without supply for the average customer. Today is the first year with no works."
    add_text(slide, Box(BODY.left, 6.7, BODY.width, 0.35), [Text(meaning, 11, QUIET)])


def _add_tiles(slide: Any, row: Box, tiles: Sequence[Tile]) -> None:
    """Draw the tiles side by side. Their values share one size, and so do their names and remarks."""
    boxes = row.columns(*[1] * len(tiles))
    width_in, height_in = boxes[0].width - 2 * _TILE_MARGIN_IN, row.height - _TILE_MARGIN_IN
    values = fitted([[Text(tile.value, 28, bold=True)] for tile in tiles], width_in, 0.5)
    beside = [[Text(tile.name, 12, QUIET), Text(tile.remark, 12, QUIET)] for tile in tiles]
    for box, [value], [name, remark] in zip(boxes, values, fitted(beside, width_in, height_in - 0.5), strict=True):
        shape = slide.shapes.add_textbox(*box.emu)
        fill_with(shape, _PALE)
        fit_into(shape, [name, value, remark], margin_in=_TILE_MARGIN_IN)
        shape.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE


def _add_body(slide: Any, chapter: Chapter) -> None:
    """Draw a picture with words or a short table to its right, or words above a row of pictures."""
    if chapter.is_a_row_of_figures:
        words, row = BODY.rows(1, 4)
        _add_paragraphs(slide, words, chapter.paragraphs)
        for box, figure in zip(row.columns(*[1] * len(chapter.figures)), chapter.figures, strict=True):
            add_chart(slide, box, figure)
        return
    picture, table = chapter.figures[0], chapter.slide_table
    drawing, beside = BODY.columns(3, 2)
    (add_diagram if picture.layout["meta"] == "diagram" else add_chart)(slide, drawing, picture)
    if table is None:
        _add_paragraphs(slide, beside, chapter.paragraphs)
        return
    if picture.layout["meta"] == "diagram" and chapter.paragraphs:
        beside, remarks = beside.rows(7, 1)
        add_text(slide, remarks, [Text(" ".join(chapter.paragraphs), 12, QUIET)])
    _add_table(slide, beside, table)


def _add_paragraphs(slide: Any, box: Box, paragraphs: Sequence[str]) -> None:
    if paragraphs:
        add_text(slide, box, [Text(words, 16, space_after=0.55) for words in paragraphs])


def _add_table(slide: Any, box: Box, table: ResultTable) -> None:
    headers = list(table.rows)
    words = [headers, *table.texts()]
    margins_in = 2 * _CELL_MARGIN_IN

    def laid_out(factor: float) -> tuple[list[list[Text]], Any, list[float]]:
        """Return the cells, and the widths and heights of their text. A column has at least its widest word."""
        cells = [[Text(shorten(cell, _MOST_LETTERS_IN_A_CELL), 12).scaled(factor) for cell in row] for row in words]
        least_widths = np.max([[cell.widest_line_in(0) for cell in row] for row in cells], axis=0)
        unwrapped_widths = np.max([[cell.width_in(cell.words) for cell in row] for row in cells[1:]], axis=0, initial=0)
        extra_widths = (unwrapped_widths - least_widths).clip(min=0) + 0.1
        spare_in = max(box.width - len(headers) * margins_in - least_widths.sum(), 0)
        widths = least_widths + spare_in * extra_widths / extra_widths.sum()
        return cells, widths, [max(map(Text.height_in, row, widths)) for row in cells]

    def fits(factor: float) -> bool:
        _, widths, heights = laid_out(factor)
        return bool((widths + margins_in).sum() < box.width + 1e-6 and np.add(heights, margins_in).sum() <= box.height)

    cells, widths, heights = laid_out(largest_factor(fits))
    grid = slide.shapes.add_table(len(cells), len(headers), *box.emu).table
    grid.horz_banding = False
    for column, width_in in zip(grid.columns, widths, strict=True):
        column.width = Inches(width_in + margins_in)
    for number, row in enumerate(grid.rows):
        row.height = Inches(heights[number] + margins_in)
        for cell, text, header, width_in in zip(row.cells, cells[number], headers, widths, strict=True):
            fill_with(cell, _PALE if number % 2 == 0 else "#FFFFFF")
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.margin_left = cell.margin_right = cell.margin_top = cell.margin_bottom = Inches(_CELL_MARGIN_IN)
            write(cell.text_frame, [text], width_in, PP_ALIGN.RIGHT if header in table.styles else PP_ALIGN.LEFT)
