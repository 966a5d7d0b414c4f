"""The report as one HTML file that needs no network and prints on A4 and on Letter."""

from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from planner.report.content import Report

# Fits between the margins of both paper sizes. Charts have fixed sizes because printing does not redraw them.
WIDTH_PX = 680
MOST_ROWS = 1500
_GRID = {"gridcolor": "#e3e5e8", "zerolinecolor": "#b9bdc4"}


def render_html(report: Report) -> bytes:
    environment = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True)
    page = environment.get_template("report.html.j2")
    return page.render(report=report, plotly=get_plotlyjs(), sized=_sized, width=WIDTH_PX, most_rows=MOST_ROWS).encode()


def _sized(figure: go.Figure, side_by_side: bool) -> dict[str, Any]:
    """Return a figure's JSON, width and height, with a fixed size and style for printing."""
    figure_dict = figure.to_dict()
    layout = figure_dict["layout"]
    height = 230 if side_by_side else min(layout["height"], 620)
    layout |= {"width": WIDTH_PX // 2 if side_by_side else WIDTH_PX, "height": height}
    layout |= {"font": {"family": "Segoe UI, Helvetica, Arial, sans-serif", "size": 11, "color": "#1c2430"}}
    for name in ("xaxis", "yaxis"):
        layout[name] |= _GRID
    return {"json": to_json_plotly(figure_dict), "width": layout["width"], "height": height}
