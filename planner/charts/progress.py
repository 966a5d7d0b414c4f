"""The bridge from the approved forecast, and the logged indices beside their forecast."""

import plotly.graph_objects as go

from planner.charts import style
from planner.charts.style import (
    GREY,
    RED,
    axis,
    axis_of_years,
    bars,
    cost_axis,
    figure,
    index_axis,
    index_title,
    line,
    points,
)
from planner.charts.waterfalls import waterfall
from planner.cycle.progress import Progress
from planner.text import figure as number


def bridge_chart(result: Progress, quantity: str) -> go.Figure:
    """Draw the steps from the approved forecast to today's. Cash is a sum over the years, and an index an average."""
    settings, amounts = result.plan.study.settings, result.bridge[quantity]
    if quantity == "spend":
        return waterfall(amounts, cost_axis(settings, "Cash"), "{:,.0f}".format)
    averages = settings.shown(quantity, amounts / len(result.bridged_years))
    return waterfall(averages, axis(index_title(settings, quantity, average=True)), number)


def track_chart(result: Progress, quantity: str) -> go.Figure:
    """Draw the closed years as approved and as they turned out, and then the plan's approval period."""
    plan, closed = result.plan, result.years
    settings = plan.study.settings
    coming = settings.year_labels[: settings.approval_years]
    planned = settings.shown(quantity, plan.yearly[quantity][: len(coming)])
    years = [*closed["year"].tolist(), *coming]
    year_axis = axis_of_years("Year", years, step=1 + len(years) // 8)
    if quantity == "spend":
        traces = [
            bars("Approved", closed["year"], closed["approved_cash"], GREY),
            bars("Spent", closed["year"], closed["cash"], RED),
            bars("Planned", coming, planned, style.BLUE),
        ]
        return figure(traces, year_axis, cost_axis(settings, "Cash") | {"hoverformat": ",.0f"}, 290)
    shown = settings.shown(quantity, closed.set_index("year").filter(like=f"{quantity}_").astype(float))
    forecast, low, high, logged = (
        shown[f"{quantity}_{side}"].dropna() for side in ("forecast", "low", "high", "logged")
    )
    band = {"array": (high - forecast).tolist(), "arrayminus": (forecast - low).tolist(), "color": GREY, "width": 8}
    traces = [
        points("Forecast, and 8 years in 10", forecast.index, forecast, GREY, error_y=band | {"symmetric": False}),
        points("Logged", logged.index, logged, RED, "diamond", 13),
        line("Plan", coming, planned, style.INDEX_COLOURS[quantity], symbol=style.INDEX_SYMBOLS[quantity]),
    ]
    return figure([trace for trace in traces if trace["x"]], year_axis, index_axis(settings, quantity), 290)
