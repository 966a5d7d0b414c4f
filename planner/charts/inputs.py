"""Charts of what goes into a plan, and of how much the plan depends on it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.analysis.explain import Explanation
from planner.analysis.fitting import AgingFit
from planner.charts import style
from planner.charts.style import GREY, axis, bars, figure, index_title, label, line, points, year_axis
from planner.reliability.aging import failure_rate
from planner.reliability.evaluator import Evaluation
from planner.study.settings import CRITERIA, Settings
from planner.study.study import Study

AGE_BAND_YEARS = 5


def age_profile_chart(study: Study) -> go.Figure:
    cables, traces = study.cables, []
    existing = cables.age >= 0
    for name, colour, own in (
        ("Age known", style.BLUE, ~cables.age_is_default),
        ("Default age", GREY, cables.age_is_default),
    ):
        if (chosen := existing & own).any():
            lengths = np.bincount((cables.age[chosen] // AGE_BAND_YEARS).astype(int), cables.length[chosen])
            middles = (np.arange(len(lengths)) + 0.5) * AGE_BAND_YEARS
            traces.append(bars(name, middles.tolist(), lengths.tolist(), colour, hatched=colour == GREY, width=4.5))
    y_axis = axis(f"Cable ({study.settings.length_unit})")
    return figure(traces, axis("Age before year 1 (years)", rangemode="tozero"), y_axis, 280, barmode="stack")


def section_chart(settings: Settings, explanation: Explanation) -> go.Figure:
    years, table = settings.year_labels, explanation.years
    traces = [
        line("Plan", years, table["faults"], style.RED, symbol="circle"),
        line("Without work", years, table["faults_without"], GREY, "dash"),
    ]
    return figure(traces, year_axis(settings), axis("Faults per year", rangemode="tozero"), 260)


def tornado_chart(plan: Evaluation, cases: pd.DataFrame, criterion: str, height: int = 340) -> go.Figure:
    """How far the re-planned cost or index moves from the plan's, the widest swing on top."""
    settings, is_cost = plan.study.settings, criterion == "cost"
    shifts = (cases[criterion] - plan.criteria[CRITERIA.index(criterion)]).fillna(0)
    cases = cases.assign(shift=shifts / (1 if is_cost else settings.years))
    order = cases["shift"].abs().groupby(cases["input"]).sum().sort_values().index
    low, high = (cases[cases["side"] == side].set_index("input").reindex(order) for side in ("low", "high"))
    changes = cases.groupby("input")["change"].agg(lambda own: f"±{own.iloc[0][1:]}" if len(own) > 1 else own.iloc[0])
    names = [f"{name} {changes[name]}" for name in order]
    traces = [
        bars("Input lower", low["shift"].fillna(0), names, style.SKY, orientation="h"),
        bars("Input higher", high["shift"].fillna(0), names, style.RED, hatched=True, orientation="h"),
    ]
    title = f"{settings.cost_words} ({label(settings.currency)})" if is_cost else index_title(criterion, average=True)
    return figure(
        traces,
        axis(f"Change in {title}", zeroline=True, showgrid=True),
        {"automargin": True, "dtick": 1},
        max(height, 90 + 24 * len(names)),
        barmode="group",
    )


def weight_ranges_chart(weights: pd.DataFrame) -> go.Figure:
    names = [name.upper() if name != "cost" else "Cost" for name in weights["criterion"]]
    low, high = 100 * weights["low"], 100 * weights["high"]
    texts = [f"{start:.0f}% to {end:.0f}%" for start, end in zip(low, high, strict=True)]
    traces = [
        bars(
            "Much the same plan",
            high - low,
            names,
            style.SKY,
            orientation="h",
            base=list(low),
            hovertext=texts,
            hoverinfo="text",
        ),
        points("Now", 100 * weights["share"], names, style.RED, "diamond", 12),
    ]
    x_axis = axis("Share of the weights (%)", range=[-2, 102], showgrid=True)
    return figure(traces, x_axis, {"autorange": "reversed", "automargin": True}, 250)


def payback_chart(settings: Settings, years: pd.DataFrame) -> go.Figure:
    traces = [
        line(
            "Avoided cost less spending, so far",
            settings.year_labels,
            years["cumulative_net_value"],
            style.GREEN,
            symbol="circle",
        )
    ]
    return figure(traces, year_axis(settings), style.cost_axis(settings, "Present value") | {"zeroline": True}, 260)


def fit_chart(settings: Settings, fit: AgingFit, cable_type: str | None) -> go.Figure:
    observed = fit.observed
    bands = observed.assign(moment=observed["age"] * observed["exposure"]).groupby(observed["age"] // 3).sum()
    rate, error = bands["faults"] / bands["exposure"], np.sqrt(bands["faults"]) / bands["exposure"]
    ages = np.linspace(0, observed["age"].max(), 120)
    in_use = settings.cable_types[cable_type].aging if cable_type in settings.cable_types else settings.aging
    estimates = {"new_rate": fit.new_rate.value, "onset_age": fit.onset_age.value, "slope": fit.slope.value}
    fitted = in_use.model_copy(update=estimates | {"curve": "linear"})
    traces = [
        points(
            "Observed, ± one standard error",
            bands["moment"] / bands["exposure"],
            rate,
            style.BLUE,
            size=8,
            error_y={"array": list(error), "thickness": 1},
        ),
        line("Fitted", ages.tolist(), failure_rate(ages, fitted).tolist(), style.RED),
        line("In use", ages.tolist(), failure_rate(ages, in_use).tolist(), GREY, "dash"),
    ]
    return figure(traces, axis("Age (years)"), axis(f"Faults per {settings.length_unit} and year", rangemode="tozero"))
