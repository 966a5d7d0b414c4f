"""Charts of the states and the stage graph of MILP + MCDP."""

import numpy as np
import plotly.graph_objects as go

from planner.charts import style
from planner.charts.front import thin
from planner.charts.style import GREY, axis, bars, cost_axis, figure, line, points, year_axis
from planner.optimize.mcdp.forward_fill import COUNTS
from planner.optimize.mcdp.method import McdpRun

OTHER_PATHS_SHOWN = 12


def states_chart(result: McdpRun) -> go.Figure:
    settings = result.plan.study.settings
    counts = dict(zip(COUNTS, result.fill.counts.T, strict=True))
    years = settings.year_labels
    traces = [
        bars("MILPs needed", years, counts["solves"], style.SKY),
        line("States that the chains hold", years, counts["states"], style.BLUE, symbol="circle"),
        line("New states", years, counts["new states"], style.RED, "dot", symbol="diamond"),
    ]
    return figure(traces, year_axis(settings), axis("Number"), 360)


def stage_graph_chart(result: McdpRun) -> go.Figure:
    """Draw each year's states at the undiscounted price of their works, with some paths through them."""
    settings, works = result.plan.study.settings, result.fill.works
    usual_prices = np.max([year.price for year in result.fill.years], axis=0)  # street works aside
    prices = np.array([usual_prices @ works.members(state) for state in result.fill.states])
    years = settings.year_labels
    columns = [prices[live][thin(prices[live, None], 70)].tolist() for live in result.live_states]
    x = [year for year, column in zip(years, columns, strict=True) for _ in column]
    others = result.paths[np.linspace(0, len(result.paths) - 1, OTHER_PATHS_SHOWN).astype(int)]
    other_prices = [value for path in others for value in (*prices[path].tolist(), None)]
    traces = [
        points("State", x, [value for column in columns for value in column], GREY, size=3, hoverinfo="skip"),
        line("Other paths", [*years, None] * len(others), other_prices, style.SKY, opacity=0.5, hoverinfo="skip"),
        line("Chosen path", years, prices[result.paths[0]], style.RED, symbol="circle"),
    ]
    return figure(traces, year_axis(settings), cost_axis(settings, "Price of the state's works"), 360)
