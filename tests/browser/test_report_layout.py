"""Text fits its box. Chromium is the judge: it sets each text of a deck in the real font, and breaks its lines."""

import html
import io
from dataclasses import replace

import pytest
from pptx import Presentation
from pptx.opc.constants import RELATIONSHIP_TYPE

import planner
from planner.report.chapter import Tile
from planner.report.content import build_report
from planner.report.files import render
from planner.text import money
from tests.networks import from_files

pytestmark = pytest.mark.browser
NODES = [
    "Umspannwerk Großwilfersdorf-Nordwest",
    "WWW MOMMENHEIM WASSERWERK 20 kV",
    "Трафостаница Железничка Шумадија",
    "Donaudampfschifffahrtsgesellschaftshafen",
    "Llanfairpwllgwyngyll Primary Substation",
    "東京電力新宿変電所",
]
# For each element: whether its text leaves it, and the words that are on two lines. A hyphen may end a line.
MISFITS = """selector => [...document.querySelectorAll(selector)].flatMap(box => {
    const found = [], range = document.createRange(), nodes = document.createTreeWalker(box, NodeFilter.SHOW_TEXT);
    if (box.scrollWidth > box.clientWidth + 1 || box.scrollHeight > box.clientHeight + 2) found.push(box.textContent);
    while (nodes.nextNode()) {
        for (const word of nodes.currentNode.data.matchAll(/[^\\s\\-\\/\\u3000-\\u9fff]+/g)) {
            range.setStart(nodes.currentNode, word.index);
            range.setEnd(nodes.currentNode, word.index + word[0].length);
            if (new Set([...range.getClientRects()].map(part => part.top)).size > 1) found.push(word[0]);
        }
    }
    return found;
})"""
CHART_TEXT_OUTSIDE = """() => [...document.querySelectorAll(".chart text")].filter(text => {
    const inner = text.getBoundingClientRect(), outer = text.closest(".chart").getBoundingClientRect();
    return inner.width && (inner.left < outer.left - 1 || inner.right > outer.right + 1);
}).map(text => text.textContent)"""
NUMBERS_OVER_NAMES = """() => [...document.querySelectorAll(".bartext")].filter(number => {
    const names = [...number.closest(".chart").querySelectorAll(".ytick text")];
    return names.some(name => name.getBoundingClientRect().right > number.getBoundingClientRect().left + 1);
}).map(number => number.textContent)"""


@pytest.fixture(scope="module", params=["EUR", "Indonesian rupiah"])
def report(request):
    """A plan that loses billions, on a synthetic feeder with long names."""
    nodes = [f"{name},{'no' if row else 'yes'},{500 * row},{300 * row}" for row, name in enumerate(NODES)]
    sections = [f"Kabel {end},{NODES[row]},{end},1.3,{50 - 4 * row}" for row, end in enumerate(NODES[1:])]
    files = {
        "nodes.csv": "\n".join(["node,source,customers,load_kw", *nodes]),
        "sections.csv": "\n".join(["section,from_node,to_node,length_km,age", *sections]),
    }
    settings = {
        "name": " and ".join(NODES[:4]),
        "currency": request.param,
        "first_year": 2027,
        "years": 8,
        "costs": {"replace": 4.5e10, "rejuvenate": 1.6e10},
        "money": {"repair_cost": 1e8, "per_customer_minute": 900},
    }
    study = from_files(files, settings)
    plan = planner.plan(study, weights=(0, 1, 1, 1))
    assert planner.appraise(plan).net_present_value < -1e9
    scenarios = {f"Only what {NODES[0]} can pay for in the next regulatory period": planner.plan(study, budget=3e10)}
    return build_report(plan, scenarios, planner.Run())


@pytest.fixture(scope="module")
def losses(report):
    """The same report, with a loss at each place in a line."""
    loss = money(-2_013_456_789, report.plan.study.settings.currency)
    paragraphs = [f"{'i' * (shift % 8)} {'loss ' * (shift // 8)}{loss}" for shift in range(60, 240, 3)]
    chapter = next(chapter for chapter in report.board if chapter.on_a_slide)
    chapters = [replace(chapter, finding=paragraphs[-n - 1], paragraphs=paragraphs[n::12]) for n in range(12)]
    return replace(report, board=chapters, tiles=[Tile("Net present value", loss, "it does not pay")] * 5)


def text_boxes(deck):
    """Yield each text frame of a deck, with the width and height in EMU that its text has."""
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        if shape.has_text_frame:
            yield shape.text_frame, *room_in(shape.text_frame, shape.width, shape.height)
        elif shape.has_table:
            for row in shape.table.rows:
                for cell, column in zip(row.cells, shape.table.columns, strict=True):
                    yield cell.text_frame, *room_in(cell, column.width, row.height)


def room_in(box, width, height):
    return width - box.margin_left - box.margin_right, height - box.margin_top - box.margin_bottom


def as_html(frame, width, height):
    paragraphs = [
        f"<div style='font: {'bold' if run.font.bold else ''} {run.font.size.pt}pt/1.2 Arial;"
        f"margin-bottom: {(paragraph.space_after or 0) / 12700}pt'>{html.escape(paragraph.text)}</div>"
        for paragraph in frame.paragraphs
        for run in paragraph.runs[:1]
    ]
    look = f"width: {width / 12700}pt; height: {height / 12700}pt; overflow-wrap: break-word; white-space: pre-wrap"
    return f"<section style='{look}'>{''.join(paragraphs)}</section>".replace("\v", "\n")


def deck_of(report):
    return Presentation(io.BytesIO(render(report, ".pptx")))


def test_all_text_on_the_slides_fits_with_its_words_whole(page, report, losses):
    boxes = [box for paper in (report, losses) for box in text_boxes(deck_of(paper))]
    page.set_content("".join(as_html(*box) for box in boxes))
    assert page.evaluate(MISFITS, "section") == []
    assert min(run.font.size.pt for frame, *_ in boxes for paragraph in frame.paragraphs for run in paragraph.runs) >= 8
    theme = deck_of(report).slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    assert theme.blob.count(b'<a:latin typeface="Arial"') == 2


def test_the_bars_names_leave_half_of_a_chart_to_the_bars(page, report):
    shapes = [shape for slide in deck_of(report).slides for shape in slide.shapes if shape.has_chart]
    names = [
        f"<section style='font: {shape.chart.category_axis.tick_labels.font.size.pt}pt Arial; white-space: pre;"
        f"width: {shape.width.pt / 2}pt'>{html.escape(name)}</section>"
        for shape in shapes
        for name in shape.chart.plots[0].categories
    ]
    assert any("regulatory" in name for name in names)
    page.set_content("".join(names))
    assert page.evaluate(MISFITS, "section") == []


def test_tables_end_above_the_footer_and_nothing_overlaps_them(report):
    for slide in deck_of(report).slides:
        for table in (shape for shape in slide.shapes if shape.has_table):
            bottom = table.top + sum(row.height for row in table.table.rows)
            beneath = [
                shape for shape in slide.shapes if shape.top > table.top and shape.left + shape.width > table.left
            ]
            assert bottom <= min(shape.top for shape in beneath)


def test_all_text_in_the_html_report_fits_with_its_words_whole(page, report, losses, tmp_path):
    for paper in (report, replace(losses, board=[replace(chapter, figures=()) for chapter in losses.board])):
        (tmp_path / "plan.html").write_bytes(render(paper, ".html"))
        page.goto((tmp_path / "plan.html").as_uri())
        page.wait_for_function("[...document.querySelectorAll('.chart')].every(chart => chart.querySelector('text'))")
        assert page.evaluate(MISFITS, "header, section") == []
        assert page.evaluate(CHART_TEXT_OUTSIDE) == []
        assert page.evaluate(NUMBERS_OVER_NAMES) == []
