"""The style that all charts share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from planner.arrays import FloatArray
from planner.study.actions import REJUVENATE, REPLACE
from planner.study.settings import Settings

Trace = dict[str, Any]

GREY = "#8a8f98"
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#C9BC1F",
)
ACTION_COLOURS = {REPLACE: BLUE, REJUVENATE: ORANGE}
SWITCHGEAR_COLOUR = "#8e6bbf"
ACTION_SYMBOLS = {REPLACE: "square", REJUVENATE: "diamond"}
INDEX_COLOURS = {"saidi": GREEN, "saifi": PINK, "asidi": SKY}
INDEX_SYMBOLS = {"saidi": "circle", "saifi": "square", "asidi": "triangle-up"}
SERIES_COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, YELLOW, SWITCHGEAR_COLOUR)
SERIES_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "hexagon")
# From low to high. Neither end vanishes on a light or a dark page.
RAMP = ("#5b7fc7", "#2fa7a0", "#b5bd2b", "#ee9422", "#d62f3a")
FROM_THE_TOP = {"automargin": True, "autorange": "reversed", "type": "category"}  # an axis of names


def label(text: object) -> str:
    """Return text escaped for Plotly, which reads some HTML in every label."""
    return html.escape(str(text), quote=False)


def index_title(settings: Settings, index: str, average: bool = False) -> str:
    return f"{index.upper()}{', average' if average else ''} ({settings.index_unit(index)})"


def cost_title(settings: Settings) -> str:
    return "Net cost" if settings.life else "Cost, present value"


def cost_axis(settings: Settings, what: str | None = None) -> Trace:
    return axis(f"{what or cost_title(settings)} ({label(settings.currency)})", rangemode="tozero")


def index_axis(settings: Settings, index: str) -> Trace:
    return axis(index_title(settings, index), rangemode="tozero", hoverformat=".3r")


def year_axis(settings: Settings) -> Trace:
    step = 1 + (settings.years - 1) // (4 if settings.first_year else 8)
    return axis_of_years("Year" if settings.first_year else "Plan year", settings.year_labels, step) | {"tickangle": 0}


def axis_of_years(title: str, years: Sequence[int], step: int) -> Trace:
    return axis(title, tick0=years[0], dtick=step, tickformat="d", range=[years[0] - 0.6, years[-1] + 0.6])


def axis(title: str, **more: Any) -> Trace:
    return {"title": {"text": title, "standoff": 14}, "automargin": True, **more}


def _trace(kind: str, name: str, x: Any, y: Any) -> Trace:
    """Return a trace with lists for x and y. Plotly would encode arrays, and the slides read these numbers."""
    x, y = (np.asarray(values, object).tolist() for values in (x, y))
    return {"type": kind, "name": label(name), "x": x, "y": y}


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", symbol: str | None = None, **more: Any) -> Trace:
    trace = _trace("scatter", name, x, y) | {"mode": "lines", "line": {"color": colour, "dash": dash, "width": 2}}
    if symbol or len(trace["x"]) == 1:
        trace |= {"mode": "lines+markers", "marker": {"symbol": symbol or "circle-open", "size": 6, "color": colour}}
    return trace | more


def points(name: str, x: Any, y: Any, colour: Any, symbol: Any = "circle", size: Any = 10, **more: Any) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return _trace("scatter", name, x, y) | {"mode": "markers", "marker": marker, **more}


def bars(name: str, x: Any, y: Any, colour: str | list[str], hatched: bool = False, **more: Any) -> Trace:
    pattern = {"pattern": {"shape": "/", "fgopacity": 0.35, "fillmode": "overlay"}} if hatched else {}
    return _trace("bar", name, x, y) | {"marker": {"color": colour, **pattern}, **more}


def strokes(courses: Iterable[FloatArray], colour: str, width: float, dash: str) -> Trace:
    """Return one trace that draws many separate lines, each given as [point, x or y]."""
    x, y = np.vstack([part for course in courses for part in (course, [np.nan, np.nan])]).T.round(6).tolist()
    line_style = {"color": colour, "width": width, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line_style, "hoverinfo": "skip"}


def named(texts: Sequence[str], sides: str | Sequence[str]) -> Trace:
    """Return the properties that write a text beside each point of a trace."""
    return {"mode": "markers+text", "text": texts, "textposition": sides}


def hovering(texts: Sequence[str]) -> Trace:
    return {"hovertext": texts, "hoverinfo": "text"}


def clickable(reports: Sequence[Any], texts: Sequence[str]) -> Trace:
    """Return the properties that make each point report its item on a click, without the others fading."""
    return hovering(texts) | {"customdata": reports, "unselected": {"marker": {"opacity": 1}}}


def figure(traces: Sequence[Trace], x: Trace, y: Trace, height: int = 320, **layout: Any) -> go.Figure:
    """Return a figure in the shared layout. Plotly's validation is slower than planning, so only the tests run it."""
    defaults = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "showlegend": True,
        "template": {},
        "modebar": {"orientation": "v"},
        # Margins that fit at the first try spare the browser a second drawing.
        "margin": {"l": 70, "r": 15, "t": 58 if sum("name" in trace for trace in traces) > 3 else 36, "b": 56},
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0, "traceorder": "normal"},
    }
    return go.Figure({"data": list(traces), "layout": defaults | layout}, _validate=False)
