"""Spending and indices, year by year."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.analysis.money.chances import fan
from planner.charts import style
from planner.charts.style import GREY, axis, bars, cost_axis, figure, index_title, line, year_axis
from planner.optimize.limits import limits_of
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.study.actions import ACTIONS, REJUVENATE


def spending_chart(plan: Evaluation, height: int = 300) -> go.Figure:
    settings, (_, actions, year_indices) = plan.study.settings, plan.ordered_works
    prices, years = plan.prices, settings.year_labels
    traces = [
        bars(
            action.name.capitalize(),
            years,
            np.bincount(year_indices, prices * (actions == action.number), settings.years).tolist(),
            style.ACTION_COLOURS[action],
            hatched=action is REJUVENATE,
        )
        for action in ACTIONS
    ]
    if len((of_switchgear := model_of(plan.study).network_prices).price):
        by_year = np.bincount(of_switchgear.year_index, of_switchgear.price, settings.years).tolist()
        traces.append(bars("Switchgear", years, by_year, style.SWITCHGEAR_COLOUR))
    if (cap := limits_of(plan.study).caps.get("spend")) is not None:
        traces.append(line("Yearly budget", years, cap.tolist(), GREY, "dash"))
    y_axis = cost_axis(settings, "Spending") | {"hoverformat": ",.0f"}
    return figure(traces, year_axis(settings), y_axis, height, barmode="stack")


def index_chart(plan: Evaluation, index: str, band: pd.DataFrame | None = None, height: int = 260) -> go.Figure:
    settings, colour = plan.study.settings, style.INDEX_COLOURS[index]
    years = settings.year_labels

    def shown(values: Any) -> list[float]:
        return list(settings.shown(index, np.asarray(values)).tolist())

    traces = [
        line("Plan", years, shown(plan.yearly[index]), colour, symbol=style.INDEX_SYMBOLS[index]),
        line("Do nothing", years, shown(do_nothing(plan.study).yearly[index]), GREY, "dash"),
    ]
    if band is not None:
        outline = [*band[f"{index}_high"], *band[f"{index}_low"][::-1]]
        area = line(
            "8 years in 10",
            [*years, *years[::-1]],
            shown(outline),
            colour,
            fill="toself",
            opacity=0.3,
            hoverinfo="skip",
        )
        traces.append(area | {"fillcolor": colour})
    if (cap := limits_of(plan.study).caps.get(index)) is not None:
        traces.append(line("Ceiling", years, shown(cap), style.RED, "dot"))
    return figure(
        traces, year_axis(settings), axis(index_title(settings, index), rangemode="tozero", hoverformat=".3r"), height
    )


def ask_chart(plan: Evaluation) -> go.Figure:
    """The cash of the approval period, and the outlook."""
    settings, spend = plan.study.settings, plan.yearly["spend"].tolist()
    years, period = settings.year_labels, settings.approval_years
    traces = [bars("To approve", years[:period], spend[:period], style.BLUE)]
    traces += [bars("Outlook", years[period:], spend[period:], GREY, hatched=True)] if years[period:] else []
    return figure(
        traces, year_axis(settings), cost_axis(settings, "Cash") | {"hoverformat": ",.0f"}, 280, barmode="stack"
    )


def fan_chart(plan: Evaluation, index: str) -> go.Figure:
    """The range that real years fall in, beside the study's target."""
    settings, colour = plan.study.settings, style.INDEX_COLOURS[index]
    years, (lowest, low, high, highest) = settings.year_labels, settings.shown(index, fan(plan, index)).tolist()
    bands = [
        line(
            name,
            [*years, *years[::-1]],
            [*upper, *lower[::-1]],
            colour,
            "dot",
            fill="toself",
            fillcolor=colour,
            opacity=opacity,
            hoverinfo="skip",
        )
        for name, lower, upper, opacity in (("8 years in 10", lowest, highest, 0.2), ("5 years in 10", low, high, 0.35))
    ]
    target = settings.shown(index, np.broadcast_to(np.array(settings.targets_given[index], float), len(years))).tolist()
    own, without = (settings.shown(index, works.yearly[index]).tolist() for works in (plan, do_nothing(plan.study)))
    traces = [
        *bands,
        line("Plan", years, own, colour, symbol=style.INDEX_SYMBOLS[index]),
        line("Do nothing", years, without, GREY, "dash"),
        line("Target", years, target, style.RED),
    ]
    y_axis = axis(index_title(settings, index), rangemode="tozero", hoverformat=".3r")
    return figure(traces, year_axis(settings), y_axis, 320)


def against_nothing_chart(plan: Evaluation, title: str, figure_of: Callable[[Evaluation], Any]) -> go.Figure:
    """One yearly figure, with the plan and with no works."""
    settings = plan.study.settings
    own, without = (np.asarray(figure_of(works)).tolist() for works in (plan, do_nothing(plan.study)))
    traces = [
        line("Plan", settings.year_labels, own, style.BLUE, symbol="circle"),
        line("Do nothing", settings.year_labels, without, GREY, "dash"),
    ]
    return figure(traces, year_axis(settings), axis(title, rangemode="tozero", hoverformat=".3r"), 260)


def plans_by_year_chart(plans: Mapping[str, Evaluation], quantity: str, height: int = 320) -> go.Figure:
    """One line for each plan, of "spend" or of an index."""
    longest = max(plans.values(), key=lambda plan: plan.study.settings.years)
    settings = longest.study.settings
    looks = zip(plans.items(), style.SERIES_COLOURS, style.SERIES_SYMBOLS, strict=False)
    traces = [
        line(
            name,
            plan.study.settings.year_labels,
            settings.shown(quantity, plan.yearly[quantity]).tolist(),
            colour,
            symbol=symbol,
        )
        for (name, plan), colour, symbol in looks
    ]
    if quantity == "spend":
        return figure(traces, year_axis(settings), cost_axis(settings, "Spending"), height)
    first = next(iter(plans.values())).study
    traces.append(
        line(
            "Do nothing",
            first.settings.year_labels,
            settings.shown(quantity, do_nothing(first).yearly[quantity]).tolist(),
            GREY,
            "dash",
        )
    )
    return figure(traces, year_axis(settings), axis(index_title(settings, quantity), rangemode="tozero"), height)
