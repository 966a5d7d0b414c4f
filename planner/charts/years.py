"""Spending and indices, year by year."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.analysis.money.chances import fan
from planner.charts import style
from planner.charts.style import GREY, Trace, axis, bars, cost_axis, figure, index_axis, index_title, line, year_axis
from planner.optimize.limits import limits_of
from planner.reliability.evaluator import Evaluation, asked_works, do_nothing
from planner.reliability.model import model_of
from planner.study.actions import ACTIONS, REJUVENATE
from planner.study.settings import INDICES, Settings


def spending_chart(plan: Evaluation, height: int) -> go.Figure:
    settings, (_, actions, year_indices) = plan.study.settings, plan.ordered_works
    years, traces = settings.year_labels, []
    for action in ACTIONS:
        spend = np.bincount(year_indices, plan.prices * (actions == action.number), settings.years)
        traces.append(bars(action.name.capitalize(), years, spend, style.ACTION_COLOURS[action], action is REJUVENATE))
    if len((of_switchgear := model_of(plan.study).network_prices).price):
        spend = np.bincount(of_switchgear.year_index, of_switchgear.price, settings.years)
        traces.append(bars("Switchgear", years, spend, style.SWITCHGEAR_COLOUR))
    if (cap := limits_of(plan.study).caps.get("spend")) is not None:
        traces.append(line("Yearly budget", years, cap, GREY, "dash"))
    y_axis = cost_axis(settings, "Spending") | {"hoverformat": ",.0f"}
    return figure(traces, year_axis(settings), y_axis, height, barmode="stack")


def ask_chart(plan: Evaluation) -> go.Figure:
    settings, spend = plan.study.settings, plan.yearly["spend"]
    years, period = settings.year_labels, settings.approval_years
    traces = [bars("To approve", years[:period], spend[:period], style.BLUE)]
    traces += [bars("Outlook", years[period:], spend[period:], GREY, hatched=True)] if years[period:] else []
    y_axis = cost_axis(settings, "Cash") | {"hoverformat": ",.0f"}
    return figure(traces, year_axis(settings), y_axis, 280, barmode="stack")


def _yearly_line(settings: Settings, name: str, quantity: str, amounts: Any, colour: str, **line_style: Any) -> Trace:
    """Return a line of amounts in the model's units, drawn in those of the pages. One amount holds for all years."""
    shown = settings.shown(quantity, np.broadcast_to(np.array(amounts, float), settings.years))
    return line(name, settings.year_labels, shown, colour, **line_style)


def _plan_and_nothing(plan: Evaluation, index: str) -> list[Trace]:
    settings, colour, symbol = plan.study.settings, style.INDEX_COLOURS[index], style.INDEX_SYMBOLS[index]
    if not plan.has_works:
        return [_yearly_line(settings, "No works", index, plan.yearly[index], colour, symbol=symbol)]
    return [
        _yearly_line(settings, "Plan", index, plan.yearly[index], colour, symbol=symbol),
        _yearly_line(settings, "Do nothing", index, do_nothing(plan.study).yearly[index], GREY, dash="dash"),
    ]


def _band(settings: Settings, name: str, index: str, low: Any, high: Any, **line_style: Any) -> Trace:
    years, colour = settings.year_labels, style.INDEX_COLOURS[index]
    outline = settings.shown(index, np.append(high, low[::-1]))
    return line(
        name, [*years, *years[::-1]], outline, colour, fill="toself", fillcolor=colour, hoverinfo="skip", **line_style
    )


def index_chart(plan: Evaluation, index: str, band: pd.DataFrame | None = None, height: int = 260) -> go.Figure:
    settings, traces = plan.study.settings, _plan_and_nothing(plan, index)
    if band is not None:
        traces.append(_band(settings, "8 years in 10", index, band[f"{index}_low"], band[f"{index}_high"], opacity=0.3))
    if other_causes := settings.other_causes.of_indices[INDICES.index(index)]:
        traces.append(_yearly_line(settings, "Other causes", index, other_causes, GREY, dash="dot"))
    if (cap := limits_of(plan.study).caps.get(index)) is not None:
        traces.append(_yearly_line(settings, "Ceiling", index, cap, style.RED, dash="dot"))
    return figure(traces, year_axis(settings), index_axis(settings, index), height)


def decision_chart(plan: Evaluation) -> go.Figure:
    """Draw SAIDI with the asked works alone, with the outlook's too, and with none."""
    settings, asked = plan.study.settings, asked_works(plan)
    chart = index_chart(asked, "saidi").update_traces(name="The ask alone", selector={"name": "Plan"})
    if asked is not plan:
        chart.add_trace(
            _yearly_line(settings, "With the outlook", "saidi", plan.yearly["saidi"], style.SKY, dash="dot")
        )
    return chart


def holding_chart(plan: Evaluation, held: Evaluation | None) -> go.Figure:
    settings, traces = plan.study.settings, _plan_and_nothing(plan, "saidi")
    if held:
        traces.append(_yearly_line(settings, "Level budget", "saidi", held.yearly["saidi"], style.BLUE))
    today = do_nothing(plan.study).yearly["saidi"][0]
    traces.append(_yearly_line(settings, "Today", "saidi", today, style.RED, dash="dot"))
    return figure(traces, year_axis(settings), index_axis(settings, "saidi"), 260)


def fan_chart(plan: Evaluation, index: str) -> go.Figure:
    """Draw the ranges in which an index falls in 5 and in 8 years out of 10, beside the study's target."""
    settings, (lowest, low, high, highest) = plan.study.settings, fan(plan, index)
    traces = [
        _band(settings, "8 years in 10", index, lowest, highest, dash="dot", opacity=0.2),
        _band(settings, "5 years in 10", index, low, high, dash="dot", opacity=0.35),
        *_plan_and_nothing(plan, index),
        _yearly_line(settings, "Target", index, settings.targets_given[index], style.RED),
    ]
    return figure(traces, year_axis(settings), index_axis(settings, index))


def against_nothing_chart(plan: Evaluation, title: str, figure_of: Callable[[Evaluation], Any]) -> go.Figure:
    settings = plan.study.settings
    name = "Plan" if plan.has_works else "No works"
    traces = [line(name, settings.year_labels, figure_of(plan), style.BLUE, symbol="circle")]
    if plan.has_works:
        traces.append(line("Do nothing", settings.year_labels, figure_of(do_nothing(plan.study)), GREY, "dash"))
    return figure(traces, year_axis(settings), axis(title, rangemode="tozero", hoverformat=".3r"), 260)


def faults_chart(plan: Evaluation) -> go.Figure:
    has_lines = (plan.study.cables.fixed_rate > 0).any()
    title = "Faults a year, cables and lines" if has_lines else "Faults a year"
    return against_nothing_chart(plan, title, lambda works: works.yearly["faults"])


def plans_by_year_chart(plans: Mapping[str, Evaluation], base: str, quantity: str) -> go.Figure:
    """Draw a line for each plan, of an index or of "spend". Only spending in the base's currency is drawn."""
    settings = max((plan.study.settings for plan in plans.values()), key=lambda settings: settings.years)

    def yearly(name: str, plan: Evaluation, colour: str, **line_style: Any) -> Trace:
        amounts = settings.shown(quantity, plan.yearly[quantity])
        return line(name, plan.study.settings.year_labels, amounts, colour, **line_style)

    of_the_base = plans[base].study.settings
    traces = [
        yearly(name, plan, colour, symbol=symbol)
        for (name, plan), colour, symbol in zip(plans.items(), style.SERIES_COLOURS, style.SERIES_SYMBOLS, strict=False)
        if quantity != "spend" or plan.study.settings.currency == of_the_base.currency
    ]
    if quantity == "spend":
        return figure(traces, year_axis(settings), cost_axis(of_the_base, "Spending"), 380)
    traces.append(yearly("Do nothing", do_nothing(next(iter(plans.values())).study), GREY, dash="dash"))
    return figure(traces, year_axis(settings), axis(index_title(settings, quantity), rangemode="tozero"), 380)
