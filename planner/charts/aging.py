"""Charts of the cables' ages, of their curves, and of the log of faults."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.analysis.aging.fitting import AgingFit
from planner.analysis.aging.outlook import GROUPS, Stock
from planner.charts import style
from planner.charts.style import GREY, axis, bars, figure, line, points
from planner.study.curves import curves_of, failure_rate
from planner.study.reach import aging_length_of_type
from planner.study.settings import Settings
from planner.study.study import Study

AGE_BAND_YEARS = 5
_MOST_NAMED_BANDS = 10  # more names would run into each other on a slide
_GROUP_COLOURS = dict(zip(GROUPS, (style.BLUE, GREY, style.PINK, style.ORANGE), strict=True))


def _age_bars(study: Study, band_years: int = AGE_BAND_YEARS) -> list[style.Trace]:
    """Return bars of cable length by age band. Every trace has every band, as a slide's chart needs."""
    cables, traces = study.cables, []
    existing = cables.age >= 0
    bands = (cables.age[existing] // band_years).astype(int)
    is_default = cables.age_is_default[existing]
    for name, colour, chosen in (("Age known", style.BLUE, ~is_default), ("Default age", GREY, is_default)):
        if chosen.any():
            lengths = np.bincount(bands, cables.length[existing] * chosen)
            middles = (np.arange(len(lengths)) + 0.5) * band_years
            traces.append(bars(name, middles, lengths, colour, hatched=colour == GREY))
    return traces


def age_profile_chart(study: Study) -> go.Figure:
    oldest = np.nanmax(study.cables.age, initial=0)
    band_years = AGE_BAND_YEARS * int(1 + oldest // (AGE_BAND_YEARS * _MOST_NAMED_BANDS))
    names = [f"{first}–{first + band_years - 1}" for first in range(0, int(oldest) + 1, band_years)]
    traces = [trace | {"x": names} for trace in _age_bars(study, band_years)]
    y_axis = axis(f"Cable ({study.settings.length_unit})")
    return figure(traces, axis("Age before year 1 (years)", type="category"), y_axis, 280, barmode="stack")


def stock_charts(settings: Settings, stocks: Sequence[Stock]) -> list[go.Figure]:
    """Draw each stock's length by age and group, all on one scale."""
    tallest = max(stock.lengths.sum(axis=1).max() for stock in stocks)
    y_axis = axis(f"Cable ({settings.length_unit})", rangemode="tozero", range=[0, 1.05 * tallest], hoverformat=".3r")

    def chart_of(stock: Stock) -> go.Figure:
        lengths = stock.lengths
        traces = [bars(group, lengths.index, lengths[group], _GROUP_COLOURS[group]) for group in lengths.columns]
        return figure(traces, axis(f"{stock.name}: age (years)", type="category"), dict(y_axis), 300, barmode="stack")

    return list(map(chart_of, stocks))


def curves_over_ages_chart(study: Study) -> go.Figure:
    """Draw each type's aging curve over the age profile, up to its oldest age within the horizon."""
    settings, cables, curves = study.settings, study.cables, curves_of(study.settings)
    names = ["Other cable" if cables.type_number.any() else "Fault rate", *settings.cable_types]
    traces = [trace | {"yaxis": "y2", "opacity": 0.25, "width": 4.5} for trace in _age_bars(study)]
    numbers = np.unique(cables.type_number[~np.isnan(cables.age)]).tolist()
    for number, colour, dash in zip(numbers, style.SERIES_COLOURS, cycle(("solid", "dash", "dot")), strict=False):
        ages = np.arange(np.nanmax(cables.age[cables.type_number == number]) + settings.years + 1)
        traces.append(line(names[number], ages, failure_rate(ages, curves[number]), colour, dash))
    lengths = axis(f"Cable today ({settings.length_unit})", side="right", showgrid=False)
    rates = axis(f"Faults per {settings.length_unit} and year", rangemode="tozero", overlaying="y2", tickmode="auto")
    return figure(traces, axis("Age (years)", rangemode="tozero"), rates, 270, yaxis2=lengths, barmode="stack")


def forecast_chart(years: pd.DataFrame) -> go.Figure:
    fitted, predicted = years[~years["is_predicted"]], years[years["is_predicted"]]
    traces = [
        bars("Seen, and fitted on", fitted["year"], fitted["seen"], GREY, opacity=0.5),
        bars("Seen later", predicted["year"], predicted["seen"], style.SKY),
        line("Expected by age", years["year"], years["by_age"], style.BLUE, "dash"),
        line("With the record", years["year"], years["with_record"], style.RED, symbol="circle"),
    ]
    x_axis = axis("Year", tickformat="d", dtick=1 + len(years) // 12)
    return figure(traces, x_axis, axis("Faults", rangemode="tozero", hoverformat=".3r"), 290, barmode="overlay")


def fit_chart(study: Study, fit: AgingFit, cable_type: str | None) -> go.Figure:
    """Draw the observed fault rates by age, the fitted curve, and each curve that these cables follow now."""
    settings, observed = study.settings, fit.observed
    bands = observed.assign(moment=observed["age"] * observed["exposure"]).groupby(observed["age"] // 3).sum()
    rate, error = bands["faults"] / bands["exposure"], np.sqrt(bands["faults"]) / bands["exposure"]
    ages = np.linspace(0, observed["age"].max(), 120)
    curves = {None: settings.aging} | {name: kind.aging for name, kind in settings.cable_types.items()}
    names = [cable_type if cable_type in curves else None] if cable_type else list(curves)
    in_use = [name for name in names if aging_length_of_type(study, name)]
    estimates = {"new_rate": fit.new_rate.value, "onset_age": fit.onset_age.value, "slope": fit.slope.value}
    fitted = settings.aging.model_copy(update=estimates | {"curve": "linear", "multiplier": 1})
    mean_ages, error_bars = bands["moment"] / bands["exposure"], {"array": list(error), "thickness": 1}
    traces = [
        points("Observed, ± one standard error", mean_ages, rate, style.BLUE, size=8, error_y=error_bars),
        line("Fitted", ages, failure_rate(ages, fitted), style.RED),
    ]
    for name, dash in zip(in_use, cycle(("dash", "dot", "dashdot"))):
        rates = failure_rate(ages, curves[name])
        traces.append(line(f"In use: {name}" if name else "In use", ages, rates, GREY, dash))
    return figure(traces, axis("Age (years)"), axis(f"Faults per {settings.length_unit} and year", rangemode="tozero"))
