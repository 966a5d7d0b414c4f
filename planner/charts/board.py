"""Bars for the board: time without supply under each option, and under each risk."""

import textwrap
from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from planner.charts.style import BLUE, FROM_THE_TOP, GREY, RED, SKY, axis, bars, figure, label
from planner.reliability.evaluator import Evaluation
from planner.study.settings import Settings
from planner.text import figure as number

MOST_LETTERS_IN_A_LINE = 45  # A longer name would leave the bars no room.


def outage_bars(plans: Mapping[str, Evaluation], marked: Evaluation) -> go.Figure:
    """Draw each plan's average SAIDI as a bar, with `marked` in colour."""
    settings = marked.study.settings
    outages = [settings.shown("saidi", plan.average("saidi")) for plan in plans.values()]
    colours = [BLUE if plan is marked else GREY for plan in plans.values()]
    lines = [textwrap.wrap(name, MOST_LETTERS_IN_A_LINE, break_long_words=False) for name in plans]
    names, texts = ["<br>".join(map(label, name)) for name in lines], list(map(number, outages))
    trace = bars("Without supply", outages, names, colours, orientation="h", text=texts)
    x_axis = axis(f"Time without supply for the average customer ({settings.index_unit('saidi')})", rangemode="tozero")
    bar_px = 15 * (1 + max(map(len, lines)))
    return figure([trace], x_axis, dict(FROM_THE_TOP), 110 + bar_px * len(plans), showlegend=False)


def risk_chart(settings: Settings, cases: pd.DataFrame) -> go.Figure:
    """Draw a bar for each case. Its column `shift` is the change in the yearly SAIDI."""
    cases = cases.sort_values("shift", ascending=False)
    shifts = settings.shown("saidi", cases["shift"]).tolist()
    names = cases["input"] + " " + cases["change"]
    colours = [RED if shift > 0 else SKY for shift in shifts]
    trace = bars("Change", shifts, names, colours, orientation="h", text=[number(shift, 2) for shift in shifts])
    x_axis = axis(f"Change in the time without supply ({settings.index_unit('saidi')})", zeroline=True)
    return figure([trace], x_axis, dict(FROM_THE_TOP), 110 + 24 * len(shifts), showlegend=False)
