"""Charts of what goes into a plan, and of how much the plan depends on it."""

import pandas as pd
import plotly.graph_objects as go

from planner.analysis.explaining.explain import Explanation
from planner.charts import style
from planner.charts.style import GREY, axis, bars, figure, hovering, index_title, label, line, points, year_axis
from planner.reliability.evaluator import Evaluation
from planner.study.settings import CRITERIA, Settings


def section_chart(settings: Settings, explanation: Explanation) -> go.Figure:
    years, table = settings.year_labels, explanation.years
    traces = [
        line("Plan", years, table["faults"], style.RED, symbol="circle"),
        line("Without work", years, table["faults_without"], GREY, "dash"),
    ]
    return figure(traces, year_axis(settings), axis("Faults per year", rangemode="tozero"), 260)


def tornado_chart(plan: Evaluation, cases: pd.DataFrame, criterion: str) -> go.Figure:
    """Draw how far each input moves the re-planned cost or index, with the widest swing on top."""
    settings, is_cost = plan.study.settings, criterion == "cost"
    shifts = (cases[criterion] - plan.criteria[CRITERIA.index(criterion)]).fillna(0)
    cases = cases.assign(shift=settings.shown(criterion, shifts) / (1 if is_cost else settings.years))
    order = cases["shift"].abs().groupby(cases["input"]).sum().sort_values().index
    low, high = (cases[cases["side"] == side].set_index("input").reindex(order) for side in ("low", "high"))
    changes = cases.groupby("input")["change"].agg(list)[order]
    names = [f"{name} ±{first[1:]}" if others else f"{name} {first}" for name, (first, *others) in changes.items()]
    traces = [
        bars("Input lower", low["shift"].fillna(0), names, style.SKY, orientation="h"),
        bars("Input higher", high["shift"].fillna(0), names, style.RED, hatched=True, orientation="h"),
    ]
    cost_title = f"{settings.cost_words} ({label(settings.currency)})"
    title = cost_title if is_cost else index_title(settings, criterion, average=True)
    x_axis = axis(f"Change in {title}", zeroline=True, showgrid=True)
    return figure(traces, x_axis, {"automargin": True, "dtick": 1}, max(340, 90 + 24 * len(names)), barmode="group")


def weight_ranges_chart(weights: pd.DataFrame) -> go.Figure:
    names = [name.upper() if name != "cost" else "Cost" for name in weights["criterion"]]
    low, high = 100 * weights["low"], 100 * weights["high"]
    texts = [f"{start:.0f}% to {end:.0f}%" for start, end in zip(low, high, strict=True)]
    traces = [
        bars("Much the same plan", high - low, names, style.SKY, orientation="h", base=list(low), **hovering(texts)),
        points("Now", 100 * weights["share"], names, style.RED, "diamond", 12),
    ]
    x_axis = axis("Share of the weights (%)", range=[-2, 102], showgrid=True)
    return figure(traces, x_axis, {"autorange": "reversed", "automargin": True}, 250)
