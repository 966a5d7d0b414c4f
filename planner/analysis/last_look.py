"""A few figures by which a planner knows their own network, each flagged if no real utility would have it.

The limits are our own judgement, and wide. They catch a misread unit, type or state, and pass an unusual network.
"""

from dataclasses import dataclass

import numpy as np

from planner.analysis.works import evaluate
from planner.arrays import FloatArray
from planner.study.settings import KM_PER_UNIT
from planner.study.study import Study
from planner.study.topology import ABSENT, OPEN
from planner.text import count, figure, percent

LEAST_SHARE_OF_CABLE = 0.01
CUSTOMERS_PER_KM = (0.5, 2000)
KW_PER_CUSTOMER = (0.1, 100)
MEDIAN_AGE_YEARS = (2, 70)
SAIDI_MINUTES = (0.5, 3000)
FEWEST_CABLES_OF_SEVERAL_AGES = 5
FEWEST_CABLES_WITH_A_TIE, MOST_SHARE_OPEN = 30, 1 / 3


@dataclass(frozen=True)
class KeyFigure:
    """One figure of a network, with the reason to doubt it if it is implausible."""

    name: str
    text: str
    doubt: str = ""  # why no real utility would have it, and what to check

    def __str__(self) -> str:
        return f"{self.name}: {self.text}." + f" {self.doubt}" * bool(self.doubt)


def last_look(study: Study) -> tuple[KeyFigure, ...]:
    """Return the share of cable, customers per km, load per customer, ages, open points and SAIDI of year 1."""
    network, cables = study.network, study.cables
    is_there = network.states[0] != ABSENT
    lengths_km = np.nan_to_num(cables.length) * KM_PER_UNIT[study.settings.length_unit] * is_there
    is_cable = np.isnan(cables.fixed_rate) & is_there
    length_km, customers = float(lengths_km.sum()), float(network.customers[0].sum())
    return (
        _share_of_cable(float(lengths_km[is_cable].sum()), length_km),
        _customers_per_km(customers, length_km),
        _load_per_customer(float(network.load_kw[0].sum()), customers),
        _ages(cables.age[is_cable].clip(min=0), bool(cables.age_is_default[is_cable].all())),
        _open_points(int((network.states[0] == OPEN).sum()), int(is_there.sum()), int(is_cable.sum())),
        _saidi(study),
    )


def _doubt_if_outside(value: float, limits: tuple[float, float], remedy: str) -> str:
    low, high = limits
    return "" if low <= value <= high else f"Real networks have {low:,g} to {high:,g}. {remedy}"


def _share_of_cable(cable_km: float, length_km: float) -> KeyFigure:
    share = cable_km / length_km if length_km else 0.0
    doubt = "Only cable is planned. Check what each type is." * (cable_km < LEAST_SHARE_OF_CABLE * length_km)
    return KeyFigure("Share of cable", f"{percent(share)} of {figure(length_km)} km", doubt)


def _customers_per_km(customers: float, length_km: float) -> KeyFigure:
    remedy = "Check the unit of length, and the column of customers."
    if not length_km:
        return KeyFigure("Customers per km", "none, as no section has a length", remedy)
    per_km = customers / length_km
    return KeyFigure("Customers per km", figure(per_km), _doubt_if_outside(per_km, CUSTOMERS_PER_KM, remedy))


def _load_per_customer(load_kw: float, customers: float) -> KeyFigure:
    kw = load_kw / customers if customers else 0.0
    remedy = "Check the unit of load, and the number of customers."
    return KeyFigure("Load per customer", f"{figure(kw)} kW", _doubt_if_outside(kw, KW_PER_CUSTOMER, remedy))


def _ages(ages_years: FloatArray, are_assumed: bool) -> KeyFigure:
    """Return the range and median of ages. Doubt an implausible median, or one age for more than a few cables."""
    if not len(ages_years):
        return KeyFigure("Ages", "none, as there is no cable")
    youngest, median, oldest = np.percentile(ages_years, [0, 50, 100]).tolist()
    if youngest == oldest and len(ages_years) >= FEWEST_CABLES_OF_SEVERAL_AGES:
        remedy = "Add a table with their years." if are_assumed else "Check that the date is no placeholder."
        return KeyFigure(
            "Ages",
            f"all {count(round(median), 'year')}",
            f"Real cables differ in age, and a plan turns on that. {remedy}",
        )
    span = f"{youngest:.0f} to {count(round(oldest), 'year')}, median {median:.0f}"
    text = count(round(median), "year") if youngest == oldest else span
    return KeyFigure(
        "Ages", text, _doubt_if_outside(median, MEDIAN_AGE_YEARS, "Check the column of years, and its form.")
    )


def _open_points(open_points: int, sections: int, cables: int) -> KeyFigure:
    """Return the number of open points. Doubt too many, or none in a network that is large enough to have ties."""
    doubt = ""
    if not open_points and cables >= FEWEST_CABLES_WITH_A_TIE:
        doubt = "Cable networks have ties, and without them every fault waits for its repair. Check that none is lost."
    elif open_points > max(MOST_SHARE_OPEN * sections, 2):
        doubt = "Real networks have far fewer. Check which word means open."
    return KeyFigure("Open points", f"{open_points:,} in {count(sections, 'section')}", doubt)


def _saidi(study: Study) -> KeyFigure:
    minutes = 60 * float(evaluate(study).yearly["saidi"][0])
    remedy = "Check the lengths, the times and the switches."
    return KeyFigure(
        "SAIDI with no works", f"{figure(minutes)} minutes in year 1", _doubt_if_outside(minutes, SAIDI_MINUTES, remedy)
    )
