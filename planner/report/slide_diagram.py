"""The network's diagram on a slide, as shapes that can be edited."""

from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go
from pptx.enum.shapes import MSO_SHAPE
from pptx.shapes.freeform import FreeformBuilder
from pptx.util import Inches, Length

from planner.charts.style import SWITCHGEAR_COLOUR
from planner.report.slide_drawing import INK, Box, add_text, colour, plain_words, style_line


def add_diagram(slide: Any, box: Box, figure: go.Figure) -> None:
    """One shape for each kind of line, however many sections it has, with the legend above."""
    drawn = figure.to_dict()
    legend, area = box.rows(1, 12)
    (left, right), (bottom, top) = (drawn["layout"][name]["range"] for name in ("xaxis", "yaxis"))
    scale = np.array([area.width / (right - left), -area.height / (top - bottom)])
    if "scaleanchor" in drawn["layout"]["yaxis"]:
        scale = np.abs(scale).min() * np.array([1, -1])
    middle = np.array([area.left + area.width / 2, area.top + area.height / 2])
    entries: dict[str, dict[str, Any]] = {}
    marks = {"Substation": "#009E73"}
    for trace in drawn["data"]:
        places = (
            np.array([trace["x"], trace["y"]], float).T - ((left + right) / 2, (bottom + top) / 2)
        ) * scale + middle
        if trace["mode"] == "lines":
            _polyline(slide, places, trace["line"])
            entries.setdefault(trace.get("name") or trace["legendgroup"], trace["line"])
        elif trace["name"] == "Substation":
            for x, y in places:
                _hexagon(slide, x, y, trace["marker"]["color"])
        elif trace["marker"]["color"] == SWITCHGEAR_COLOUR:
            for x, y in places:
                _hexagon(slide, x, y, SWITCHGEAR_COLOUR)
            marks["Switchgear"] = SWITCHGEAR_COLOUR
        if "text" in trace["mode"]:
            is_source = trace["name"] == "Substation"
            for (x, y), text, side in zip(
                places, trace["text"], np.broadcast_to(trace["textposition"], len(places)), strict=True
            ):
                words, lift = plain_words(text), 0.3 if is_source else 0.19
                left_in, top_in = (x - 0.04 * len(words), y - lift) if side.startswith("top") else (x + 0.05, y - 0.07)
                if words:
                    _label(slide, left_in, top_in, words, is_source)
    y = legend.top + legend.height / 2
    named: dict[str, dict[str, Any]] = entries | {name: {} for name in marks}
    for place, (name, look) in zip(legend.columns(*[1] * max(5, len(named))), named.items(), strict=False):
        if look:
            _polyline(slide, np.array([[place.left, y], [place.left + 0.3, y], [np.nan, np.nan]]), look)
        else:
            _hexagon(slide, place.left + 0.15, y, marks[name])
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
    shape.fill.solid()
    shape.fill.fore_color.rgb = shape.line.color.rgb = colour(fill)
    _without_theme_effects(shape)


def _label(slide: Any, x: float, y: float, text: str, bold: bool) -> None:
    size_pt = 12 if bold else 9
    frame = add_text(slide, Box(x, y, 0.1 + len(text) * size_pt / 100, 0.2), [text], size_pt, INK, bold).text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
