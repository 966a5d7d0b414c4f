"""The dashboard's Plotly figures, redrawn as PowerPoint's own charts so that they can be edited."""

import html
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xlsxwriter
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LABEL_POSITION,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
    XL_TICK_MARK,
)
from pptx.enum.dml import MSO_LINE, MSO_PATTERN
from pptx.enum.text import MSO_AUTO_SIZE, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.util import Inches, Pt

from planner.report.slide_text import INK, QUIET, Text, fitted, printable

GRID = "#E3E5E8"
GAP_IN = 0.25
SMALLEST_LEVEL_LABEL_PT = 9
_MARKERS = {
    "square": XL_MARKER_STYLE.SQUARE,
    "diamond": XL_MARKER_STYLE.DIAMOND,
    "star": XL_MARKER_STYLE.DIAMOND,
    "cross": XL_MARKER_STYLE.PLUS,
    "x": XL_MARKER_STYLE.X,
    "triangle-up": XL_MARKER_STYLE.TRIANGLE,
    "triangle-down": XL_MARKER_STYLE.TRIANGLE,
}


@dataclass(frozen=True)
class Box:
    """A rectangle on a slide, in inches."""

    left: float
    top: float
    width: float
    height: float

    @property
    def emu(self) -> list[Any]:
        """The left, top, width and height in PowerPoint's English Metric Units."""
        return [Inches(value) for value in (self.left, self.top, self.width, self.height)]

    def columns(self, *shares: float) -> list["Box"]:
        return [Box(left, self.top, width, self.height) for left, width in _split(self.left, self.width, shares)]

    def rows(self, *shares: float) -> list["Box"]:
        return [Box(self.left, top, self.width, height) for top, height in _split(self.top, self.height, shares)]


def _split(start: float, length: float, shares: Sequence[float]) -> list[tuple[float, float]]:
    """Return the start and size of each part of a length, in proportion to the shares and with gaps between."""
    sizes = [(length - GAP_IN * (len(shares) - 1)) * share / sum(shares) for share in shares]
    return [(start + sum(sizes[:n]) + GAP_IN * n, size) for n, size in enumerate(sizes)]


def colour(hexadecimal: str) -> Any:
    return RGBColor.from_string(hexadecimal.lstrip("#").upper())


def fill_with(shape: Any, hexadecimal: str) -> None:
    shape.fill.solid()
    shape.fill.fore_color.rgb = colour(hexadecimal)


def plain_words(label: str) -> str:
    """Return a Plotly label without its HTML."""
    return printable(html.unescape(re.sub("</?b>", "", label.replace("<br>", " "))))


def add_text(slide: Any, box: Box, texts: Sequence[Text]) -> Any:
    shape = slide.shapes.add_textbox(*box.emu)
    fit_into(shape, texts)
    return shape


def fit_into(shape: Any, texts: Sequence[Text], align: PP_ALIGN = PP_ALIGN.LEFT, margin_in: float = 0) -> None:
    """Write paragraphs into a shape, as large as they fit. The margin is to the left and right."""
    frame = shape.text_frame
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE
    frame.margin_left = frame.margin_right = Inches(margin_in)
    frame.margin_top = frame.margin_bottom = 0
    width_in = shape.width.inches - 2 * margin_in
    [texts] = fitted([texts], width_in, shape.height.inches)
    write(frame, texts, width_in, align)


def write(frame: Any, texts: Sequence[Text], width_in: float, align: PP_ALIGN) -> None:
    """Write paragraphs that have been fitted to this width."""
    for number, text in enumerate(texts):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.text, paragraph.alignment = text.written(width_in), align
        paragraph.space_after = Pt(text.space_after * text.size_pt)
        for font in (paragraph.font, *(run.font for run in paragraph.runs)):
            font.size, font.bold, font.color.rgb = Pt(text.size_pt), text.bold, colour(text.ink)
        # A line break or an empty paragraph would otherwise be as high as the default font.
        if not paragraph.runs:
            paragraph._p.get_or_add_endParaRPr()
        for mark in paragraph._p.xpath("a:endParaRPr") + [br.get_or_add_rPr() for br in paragraph._p.xpath("a:br")]:
            mark.set("sz", str(round(100 * text.size_pt)))


class _NoFormulas:
    """A mixin that keeps a series named =1+1 as text. python-pptx would write it as a formula."""

    _workbook_writer: Any

    @property
    def xlsx_blob(self) -> bytes:
        buffer = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        with xlsxwriter.Workbook(buffer, options) as book:
            self._workbook_writer._populate_worksheet(book, book.add_worksheet())
        return buffer.getvalue()


class _XyData(_NoFormulas, XyChartData):
    pass


class _CategoryData(_NoFormulas, CategoryChartData):
    pass


def add_chart(slide: Any, box: Box, figure: go.Figure) -> None:
    figure_dict = figure.to_dict()
    layout, bars = figure_dict["layout"], [trace for trace in figure_dict["data"] if trace["type"] == "bar"]
    is_a_waterfall = bool(bars) and "base" in bars[0]
    sideways = bool(bars) and bars[0].get("orientation") == "h"
    if is_a_waterfall:
        chart = _add_waterfall(slide, box, bars[0])
        _set_range(chart.value_axis, layout["xaxis"].get("range"))
    elif bars:
        chart = _add_bar_chart(slide, box, bars, sideways, layout.get("barmode") == "stack")
        if not sideways and layout["yaxis"].get("rangemode") == "tozero":
            chart.value_axis.minimum_scale = 0
            _set_range(chart.value_axis, layout["yaxis"].get("range"))
    else:
        chart = _add_xy_chart(slide, box, figure_dict["data"], layout["xaxis"])
    chart.font.size, chart.font.color.rgb = Pt(12), colour(INK)
    chart.has_title, chart.has_legend = False, layout["showlegend"]
    if chart.has_legend:
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.TOP, False
    chart.category_axis.reverse_order = layout["yaxis"].get("autorange") == "reversed"
    names = ("yaxis", "xaxis") if sideways else ("xaxis", "yaxis")
    for axis, name in zip((chart.category_axis, chart.value_axis), names, strict=True):
        axis.format.line.color.rgb = colour(QUIET)
        axis.has_major_gridlines = False
        if title := layout[name].get("title", {}).get("text"):
            length_in = 0.7 * (box.width if name == "xaxis" else box.height)
            [texts] = fitted([[Text(plain_words(title), 11)]], length_in, 0.4)
            write(axis.axis_title.text_frame, texts, length_in, PP_ALIGN.CENTER)
        values = [
            abs(value) for trace in figure_dict["data"] for value in trace[name[0]] if isinstance(value, int | float)
        ]
        low, high = layout[name].get("range", (0, max(values, default=0)))
        axis.tick_labels.number_format = _tick_format(high - low)  # This also unlinks it from the data's.
    chart.value_axis.has_major_gridlines = True
    chart.value_axis.major_gridlines.format.line.color.rgb = colour(GRID)
    chart.category_axis.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    if is_a_waterfall:  # Its bars run from the top, and the numbers belong at the foot, with their title.
        chart.value_axis.tick_label_position = XL_TICK_LABEL_POSITION.HIGH
    if bars and "text" in bars[0] and not is_a_waterfall:  # each bar has its number
        chart.value_axis.has_major_gridlines, chart.value_axis.tick_label_position = False, XL_TICK_LABEL_POSITION.NONE
        chart.value_axis.major_tick_mark = XL_TICK_MARK.NONE
        chart.value_axis.format.line.fill.background()
        lowest, highest = min(*bars[0]["x"], 0), max(*bars[0]["x"], 0)
        chart.value_axis.minimum_scale = lowest and lowest - 0.2 * (highest - lowest)  # room for the number


def _tick_format(span: float) -> str:
    """Return Excel's format for the numbers of an axis of this span. Each trailing comma divides by a thousand."""
    for size, ending in ((1e12, ',,,,"tn"'), (1e9, ',,,"bn"'), (1e6, ',,"M"')):
        if span >= size:
            digits = ("0.0" if span < 10 * size else "#,##0") + ending
            return f"{digits};−{digits};0"
    return "#,##0" if span >= 100 else "General"


def _add_bars(slide: Any, box: Box, kind: XL_CHART_TYPE, names: Sequence[str], series: Sequence[Any]) -> Any:
    """Add a chart of (name, values) series, with each bar's name whole, beside it or beneath it."""
    labels = [[Text(name, 12)] for name in names]
    sideways = kind in (XL_CHART_TYPE.BAR_CLUSTERED, XL_CHART_TYPE.BAR_STACKED)
    if sideways:
        width_in, height_in = 0.4 * box.width, (box.height - 1) / len(names)
    else:
        width_in, height_in = 0.8 * (box.width - 1) / len(names), 0.6
    texts = [text for [text] in fitted(labels, width_in, height_in)]
    data = _CategoryData()
    data.categories = ["\n".join(text.lines(width_in)) for text in texts]
    for name, values in series:
        data.add_series(name, values)
    chart = slide.shapes.add_chart(kind, *box.emu, data).chart
    chart.plots[0].gap_width = 40
    ticks = chart.category_axis.tick_labels
    ticks.font.size = Pt(texts[0].size_pt)
    if not sideways and texts[0].size_pt < SMALLEST_LEVEL_LABEL_PT:
        ticks.font.size = Pt(SMALLEST_LEVEL_LABEL_PT)
        ticks._element.xpath("c:txPr/a:bodyPr")[0].set("rot", str(-90 * 60_000))
    return chart


def _add_bar_chart(slide: Any, box: Box, traces: list[dict[str, Any]], sideways: bool, is_stacked: bool) -> Any:
    name_axis, value_axis = "yx" if sideways else "xy"
    names = list(dict.fromkeys(name for trace in traces for name in trace[name_axis]))
    heights = []
    for trace in traces:
        values = dict(zip(trace[name_axis], trace[value_axis], strict=True))
        heights.append((plain_words(trace["name"]), [values.get(name) for name in names]))
    upright = XL_CHART_TYPE.COLUMN_STACKED if is_stacked else XL_CHART_TYPE.COLUMN_CLUSTERED
    kind = XL_CHART_TYPE.BAR_CLUSTERED if sideways else upright
    chart = _add_bars(slide, box, kind, [plain_words(str(name)) for name in names], heights)
    for series, trace in zip(chart.series, traces, strict=True):
        series.invert_if_negative, fill = False, series.format.fill
        if "text" in trace:
            _colour_and_label_bars(series, trace)
        elif "pattern" in trace["marker"]:
            fill.patterned()
            fill.pattern = MSO_PATTERN.LIGHT_UPWARD_DIAGONAL
            fill.back_color.rgb, fill.fore_color.rgb = colour(trace["marker"]["color"]), colour("#FFFFFF")
        else:
            fill_with(series.format, trace["marker"]["color"])
    return chart


def _set_range(axis: Any, limits: Sequence[float] | None) -> None:
    """Set an axis's range, rounded out to whole steps, since PowerPoint counts ticks from the start."""
    if limits is None:
        return
    least_step = (limits[1] - limits[0]) / 5
    steps = 10.0 ** np.floor(np.log10(least_step)) * np.array([1, 2, 5, 10])
    axis.major_unit = step = float(steps[steps >= least_step][0])
    axis.minimum_scale, axis.maximum_scale = step * np.floor(limits[0] / step), step * np.ceil(limits[1] / step)


def _add_waterfall(slide: Any, box: Box, trace: dict[str, Any]) -> Any:
    """Add a waterfall as stacked bars on invisible ones. A bar that crosses zero has two parts."""
    low, high = np.sort([trace["base"], np.add(trace["base"], trace["x"])], axis=0)
    names = [f"{plain_words(name)}: {text}" for name, text in zip(trace["y"], trace["text"], strict=True)]
    lengths = [
        ("From zero", (low.clip(min=0) + high.clip(max=0)).tolist()),
        ("Above zero", (high.clip(min=0) - low.clip(min=0)).tolist()),
        ("Below zero", (low.clip(max=0) - high.clip(max=0)).tolist()),
    ]
    chart = _add_bars(slide, box, XL_CHART_TYPE.BAR_STACKED, names, lengths)
    support, *parts = chart.series
    support.invert_if_negative = False
    support.format.fill.background()
    for series in parts:
        for point, bar_colour in zip(series.points, trace["marker"]["color"], strict=True):
            _fill_the_bar(point, bar_colour)
    return chart


def _colour_and_label_bars(series: Any, trace: dict[str, Any]) -> None:
    for point, bar_colour, text in zip(series.points, trace["marker"]["color"], trace["text"], strict=True):
        _fill_the_bar(point, bar_colour)
        point.data_label.text_frame.text, point.data_label.position = text, XL_LABEL_POSITION.OUTSIDE_END
        point.data_label.text_frame.paragraphs[0].runs[0].font.size = Pt(14)


def _fill_the_bar(point: Any, bar_colour: str) -> None:
    fill_with(point.format, bar_colour)
    # A bar with a fill of its own does not follow its series in this, and PowerPoint would draw a negative one white.
    bar = point.format._element
    bar.find(qn("c:idx")).addnext(bar.makeelement(qn("c:invertIfNegative"), val="0"))


def _add_xy_chart(slide: Any, box: Box, traces: list[dict[str, Any]], x_axis: dict[str, Any]) -> Any:
    data = _XyData()
    traces = sorted(traces, key=lambda trace: trace["name"] == "Budget")
    for trace in traces:
        series = data.add_series(plain_words(trace["name"]))
        for x, y in zip(trace["x"], trace["y"], strict=True):
            series.add_data_point(x, y)
    chart = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER_LINES, *box.emu, data).chart
    for series, trace in zip(chart.series, traces, strict=True):
        series.smooth = False
        if "lines" in trace["mode"]:  # PowerPoint fills no band in such a chart, so a band is a thin outline.
            style_line(series.format.line, trace["line"], 2 * trace["opacity"] if "fill" in trace else 1.0)
        else:
            series.format.line.fill.background()
        marker = series.marker
        if marker_style := trace.get("marker"):
            marker.style = _MARKERS.get(marker_style["symbol"], XL_MARKER_STYLE.CIRCLE)
            marker.size = max(3, round(1.3 * marker_style["size"]) - 4)
            fill_with(marker.format, marker_style["color"])
            if marker_style["symbol"] in ("cross", "x"):  # With a fill, PowerPoint would draw a square.
                marker.format.fill.background()
            marker.format.line.color.rgb = colour(marker_style["color"])
        else:
            marker.style = XL_MARKER_STYLE.NONE
    axis = chart.category_axis
    if min(min(trace["y"]) for trace in traces) >= 0:
        chart.value_axis.minimum_scale = 0
    axis.minimum_scale = x_axis.get("tick0", 0)
    if "dtick" in x_axis:
        axis.maximum_scale = max(int(x_axis["range"][1]), x_axis["tick0"] + 1)
        axis.major_unit = x_axis["dtick"]
    return chart


def style_line(line: Any, line_style: dict[str, Any], thickness: float) -> None:
    line.color.rgb, line.width = colour(line_style["color"]), Pt(thickness * line_style["width"])
    if line_style["dash"] != "solid":
        line.dash_style = MSO_LINE.DASH
