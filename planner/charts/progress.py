"""A waterfall, and the logged indices beside their forecast."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.charts import style
from planner.charts.style import GREY, RED, SKY, axis, bars, cost_axis, figure, index_title, line, points
from planner.cycle.progress import Progress
from planner.text import figure as number

SMALL_STEPS = 0.2  # of the total. On an axis from zero, smaller ones could not be seen


def waterfall(amounts: pd.Series, value_axis: style.Trace, text: Callable[[float], str]) -> go.Figure:
    """The first and the last amount are totals. Those between are steps, of which a rise is bad."""
    first, *steps, last = amounts.tolist()
    levels = np.cumsum([first, *steps]).tolist()
    starts = [0, *levels[:-1], 0]
    texts = [
        text(first),
        *(f"{'+' if step > 0 else '−'}{text(abs(step))}" if step else "0" for step in steps),
        text(last),
    ]
    trace = bars("Amount", amounts, amounts.index, GREY, orientation="h", base=starts, text=texts)
    trace |= {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    trace["marker"]["color"] = [GREY, *(RED if step > 0 else SKY for step in steps), style.BLUE]
    low, high = min(levels), max(levels)
    if 0 < high - low < SMALL_STEPS * low:
        title = value_axis["title"] | {"text": f"{value_axis['title']['text']}; the axis is cut"}
        value_axis = value_axis | {"title": title, "range": [low - (high - low), high + 0.3 * (high - low)]}
    room = {"l": 70, "r": 70, "t": 10, "b": 56}
    return figure([trace], value_axis, dict(style.FROM_THE_TOP), 290, showlegend=False, margin=room)


def bridge_chart(result: Progress, quantity: str) -> go.Figure:
    """Cash is summed over the bridged years, and an index is their average."""
    settings, amounts = result.plan.study.settings, result.bridge[quantity]
    if quantity == "spend":
        return waterfall(amounts, cost_axis(settings, "Cash"), "{:,.0f}".format)
    averages = settings.shown(quantity, amounts / len(result.bridged_years))
    return waterfall(averages, axis(index_title(settings, quantity, average=True)), number)


def track_chart(result: Progress, quantity: str) -> go.Figure:
    """The closed years as approved and as they came, and then the years of the plan's approval period."""
    plan, closed = result.plan, result.years
    settings = plan.study.settings
    coming = settings.year_labels[: settings.approval_years]
    planned = settings.shown(quantity, plan.yearly[quantity][: len(coming)]).tolist()
    years = [*closed["year"].tolist(), *coming]
    year_axis = axis(
        "Year", tick0=years[0], dtick=1 + len(years) // 8, tickformat="d", range=[years[0] - 0.6, years[-1] + 0.6]
    )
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
    value_axis = axis(index_title(settings, quantity), rangemode="tozero", hoverformat=".3r")
    return figure([trace for trace in traces if trace["x"]], year_axis, value_axis, 290)
