"""Waterfall charts: steps that lead from one total to another."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.charts import style
from planner.charts.style import GREY, RED, SKY, axis, bars, cost_axis, figure, index_title
from planner.study.settings import Settings
from planner.text import figure as number

SMALL_STEPS = 0.2  # Steps that span less than this share of the total would not be seen on an axis from zero.


def waterfall(
    amounts: pd.Series, value_axis: style.Trace, text: Callable[[float], str], rise_is_good: bool = False
) -> go.Figure:
    """Draw a waterfall. The first and last amounts are totals, and those between are steps."""
    first, *steps, last = amounts.tolist()
    levels = np.cumsum([first, *steps]).tolist()
    starts = [0, *levels[:-1], 0]
    step_texts = [f"{'+' if step > 0 else '−'}{text(abs(step))}" if step else "0" for step in steps]
    colours = [GREY, *(SKY if (step > 0) == rise_is_good else RED for step in steps), style.BLUE]
    trace = bars("Amount", amounts, amounts.index, colours, orientation="h", base=starts, hoverinfo="skip")
    trace |= {"text": [text(first), *step_texts, text(last)], "textposition": "outside", "cliponaxis": False}
    low, high = min(levels), max(levels)
    if 0 < high - low < SMALL_STEPS * low:
        title = value_axis["title"] | {"text": f"{value_axis['title']['text']}; the axis is cut"}
        value_axis = value_axis | {"title": title, "range": [low - (high - low), high + 0.3 * (high - low)]}
    if min(low, first, last) < 0:  # A number is written to the left of its bar there.
        span = max(high, 0) - min(low, 0)
        room_left = 0.025 * max(map(len, trace["text"])) * span
        value_axis = value_axis | {"range": [min(low, 0) - room_left, max(high, 0) + 0.1 * span], "zeroline": True}
    room = {"l": 70, "r": 70, "t": 10, "b": 56}
    return figure([trace], value_axis, dict(style.FROM_THE_TOP), 290, showlegend=False, margin=room)


def case_chart(settings: Settings, case: pd.Series) -> go.Figure:
    return waterfall(
        case,
        cost_axis(settings, "Present value"),
        lambda amount: f"{amount:z,.0f}".replace("-", "−"),
        rise_is_good=True,
    )


def reconciling_chart(settings: Settings, steps: pd.Series) -> go.Figure:
    is_drawn = (steps != 0) | steps.index.isin(steps.index[[0, -1]])
    return waterfall(settings.shown("saidi", steps[is_drawn]), axis(index_title(settings, "saidi")), number)
