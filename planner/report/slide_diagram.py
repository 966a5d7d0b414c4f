"""The network's diagram on a slide, as shapes that can be edited."""

from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from pptx.enum.shapes import MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.shapes.freeform import FreeformBuilder
from pptx.util import Inches, Length

from planner.charts.works_map import LABEL_HEIGHT_IN, SIZE_IN
from planner.report.slide_drawing import Box, add_text, colour, fill_with, fit_into, plain_words, style_line
from planner.report.slide_text import Text, fitted

_SHAPES = {"hexagon": MSO_SHAPE.HEXAGON, "pentagon": MSO_SHAPE.REGULAR_PENTAGON, "bowtie": MSO_SHAPE.FLOWCHART_COLLATE}
_KEY_WIDTH_IN = 0.35


def add_diagram(slide: Any, box: Box, figure: go.Figure) -> None:
    """Draw the map of the works: one shape for each kind of line, however many sections it has, and a legend above."""
    traces = figure.to_dict()["data"]
    legend, area = box.rows(1, 14)
    scale = min(area.width / SIZE_IN[0], area.height / SIZE_IN[1]) * np.array([1, -1])
    for trace in traces:
        places = (area.left, area.top) + scale * (np.array([trace["x"], trace["y"]], float).T - (0, SIZE_IN[1]))
        (_add_labels if "text" in trace else _add_trace)(slide, places, trace)
    _add_legend(slide, legend, [trace for trace in traces if trace.get("showlegend", True)])


def _add_trace(slide: Any, places: Any, trace: dict[str, Any]) -> None:
    """Draw a trace's lines or markers at these places, which are in inches."""
    if trace["mode"] == "lines":
        _add_polyline(slide, places, trace["line"])
        return
    for x, y in places:
        _add_marker(
            slide, _SHAPES[trace["marker"]["symbol"]], Box(x - 0.08, y - 0.07, 0.16, 0.14), trace["marker"]["color"]
        )


def _add_labels(slide: Any, places: Any, trace: dict[str, Any]) -> None:
    """Draw numbers in discs, or names on a white ground."""
    for (x, y), words in zip(places, trace["text"], strict=True):
        text = Text(plain_words(words), 10, trace["textfont"]["color"], bold=True)
        kind, width, height, fill = MSO_SHAPE.OVAL, LABEL_HEIGHT_IN, LABEL_HEIGHT_IN, trace["marker"]["color"]
        if trace["mode"] == "text":
            kind, width, height, fill = MSO_SHAPE.RECTANGLE, text.width_in(text.words) + 0.02, 0.18, "#FFFFFF"
        shape = _add_marker(slide, kind, Box(x - width / 2, y - height / 2, width, height), fill)
        fit_into(shape, [text], PP_ALIGN.CENTER)
        shape.text_frame.vertical_anchor, shape.text_frame.word_wrap = MSO_ANCHOR.MIDDLE, False


def _add_legend(slide: Any, box: Box, traces: list[dict[str, Any]]) -> None:
    width = box.width / max(5, len(traces))
    names = fitted([[Text(plain_words(trace["name"]), 12)] for trace in traces], width - _KEY_WIDTH_IN, box.height)
    for number, (trace, name) in enumerate(zip(traces, names, strict=True)):
        left, y = box.left + number * width, box.top + box.height / 2
        along = (0.05, _KEY_WIDTH_IN - 0.05) if trace["mode"] == "lines" else (0.2,)
        _add_trace(slide, np.array([[left + step, y] for step in along]), trace)
        shape = add_text(slide, Box(left + _KEY_WIDTH_IN, box.top, width - _KEY_WIDTH_IN, box.height), name)
        shape.text_frame.vertical_anchor = MSO_ANCHOR.MIDDLE


class _CachingFreeformBuilder(FreeformBuilder):
    """A FreeformBuilder that caches its offsets. The library's finds them for every point, in quadratic time."""

    @cached_property
    def shape_offset_x(self) -> Length:
        return super().shape_offset_x

    @cached_property
    def shape_offset_y(self) -> Length:
        return super().shape_offset_y


def _add_polyline(slide: Any, places: Any, line_style: dict[str, Any]) -> None:
    """Draw one shape through the places. A row of NaN starts a new line."""
    if np.isnan(places).all():
        return
    pen, lifted = _CachingFreeformBuilder.new(slide.shapes, Inches(places[0][0]), Inches(places[0][1]), 1.0, 1.0), False
    for x, y in places[1:].tolist():
        if not np.isnan(x):
            point = (Inches(x), Inches(y))
            pen.move_to(*point) if lifted else pen.add_line_segments([point], close=False)
        lifted = bool(np.isnan(x))
    shape = pen.convert_to_shape()
    shape.fill.background()
    _remove_theme_effects(shape)
    style_line(shape.line, line_style, 0.75)


def _remove_theme_effects(shape: Any) -> None:
    shape.element.remove(shape.element.xpath("p:style")[0])


def _add_marker(slide: Any, kind: MSO_SHAPE, box: Box, fill: str) -> Any:
    shape = slide.shapes.add_shape(kind, *box.emu)
    fill_with(shape, fill)
    shape.line.color.rgb = colour(fill)
    _remove_theme_effects(shape)
    return shape
