"""The network's diagram on a slide, as shapes that can be edited."""

from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from pptx.enum.shapes import MSO_SHAPE
from pptx.shapes.freeform import FreeformBuilder
from pptx.util import Inches, Length

from planner.report.slide_drawing import INK, Box, add_text, colour, fill_with, plain_words, style_line


def add_diagram(slide: Any, box: Box, figure: go.Figure) -> None:
    """Draw an overview: one shape for each kind of line, however many sections it has, with the legend above."""
    drawn = figure.to_dict()
    legend, area = box.rows(1, 12)
    (left, right), (bottom, top) = (drawn["layout"][name]["range"] for name in ("xaxis", "yaxis"))
    scale = np.array([area.width / (right - left), -area.height / (top - bottom)])
    if "scaleanchor" in drawn["layout"]["yaxis"]:
        scale = np.abs(scale).min() * np.array([1, -1])
    middle = np.array([area.left + area.width / 2, area.top + area.height / 2])
    origin = middle - scale * ((left + right) / 2, (bottom + top) / 2)
    line_looks: dict[str, dict[str, Any]] = {}
    mark_colours = {}
    for trace in drawn["data"]:
        places = origin + scale * np.array([trace["x"], trace["y"]], float).T
        if trace["mode"] == "lines":
            _polyline(slide, places, trace["line"])
            line_looks.setdefault(trace.get("name") or trace["legendgroup"], trace["line"])
            continue
        name = "Substation" if trace["name"] == "Substation" else "Switchgear"
        mark_colours[name] = trace["marker"]["color"]
        for x, y in places:
            _hexagon(slide, x, y, mark_colours[name])
        for (x, y), text in zip(places, trace.get("text", ()), strict=False):
            if text:
                _name_above(slide, x, y, plain_words(text))
    y = legend.top + legend.height / 2
    names = [*line_looks, *mark_colours]
    for place, name in zip(legend.columns(*[1] * max(5, len(names))), names, strict=False):
        if name in line_looks:
            _polyline(slide, np.array([[place.left, y], [place.left + 0.3, y]]), line_looks[name])
        else:
            _hexagon(slide, place.left + 0.15, y, mark_colours[name])
        add_text(slide, Box(place.left + 0.3, y - 0.16, place.width, 0.3), [plain_words(name)], 12, INK)


class _Pen(FreeformBuilder):
    """The library's own finds the shape's corner anew for every point, which takes quadratic time."""

    @cached_property
    def shape_offset_x(self) -> Length:
        return super().shape_offset_x

    @cached_property
    def shape_offset_y(self) -> Length:
        return super().shape_offset_y


def _polyline(slide: Any, places: Any, look: dict[str, Any]) -> None:
    """Rows of NaN lift the pen."""
    if np.isnan(places).all():
        return
    pen, lifted = _Pen.new(slide.shapes, Inches(places[0][0]), Inches(places[0][1]), 1.0, 1.0), False
    for x, y in places[1:].tolist():
        if not np.isnan(x):
            point = (Inches(x), Inches(y))
            pen.move_to(*point) if lifted else pen.add_line_segments([point], close=False)
        lifted = bool(np.isnan(x))
    shape = pen.convert_to_shape()
    shape.fill.background()
    _without_theme_effects(shape)
    style_line(shape.line, look, 0.75)


def _without_theme_effects(shape: Any) -> None:
    shape.element.remove(shape.element.xpath("p:style")[0])


def _hexagon(slide: Any, x: float, y: float, fill: str) -> None:
    shape = slide.shapes.add_shape(MSO_SHAPE.HEXAGON, *Box(x - 0.09, y - 0.08, 0.18, 0.16).emu)
    fill_with(shape, fill)
    shape.line.color.rgb = colour(fill)
    _without_theme_effects(shape)


def _name_above(slide: Any, x: float, y: float, name: str) -> None:
    box = Box(x - 0.04 * len(name), y - 0.3, 0.1 + 0.12 * len(name), 0.2)
    frame = add_text(slide, box, [name], 12, INK, bold=True).text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
