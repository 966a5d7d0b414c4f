"""The figures that a plan rests on although the user did not give them. Every page and report repeats these."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from planner.study.catalogue import SETTINGS
from planner.study.families import MODERN_SINCE, family_named
from planner.study.keys import Stated, flatten
from planner.study.paper import papers_values
from planner.study.reach import has_an_effect
from planner.study.study import Study
from planner.text import count, figure, listing

_PRICES = {"costs.replace", "costs.rejuvenate"}
_CURVE = {"aging.new_rate", "aging.onset_age", "aging.slope"}
_RATES_AND_PRICES = {*_PRICES, *_CURVE, "aging.rejuvenated_rate"}


def stand_ins(study: Study) -> Iterator[str]:
    """Yield a sentence each for the paper's figures that are in use, old cable with no family, and the default age."""
    keys = papers_values_in_use(study)
    prices, aging = [key for key in keys if key in _PRICES], [key for key in keys if key not in _PRICES]
    has_no_prices = len(prices) == len(_PRICES)
    names = ["the prices"] if has_no_prices else _phrases(prices)
    names += ["the aging curve"] if _CURVE.issubset(aging) else _phrases(aging)
    if names:
        verb = "are" if len(names) > 1 or has_no_prices else "is"
        currency = study.settings.currency
        dollars = f" Its dollars are read as {currency}." if prices and currency != "USD" else ""
        yield f"T{listing(names)[1:]} {verb} still the published paper's, not your own.{dollars}"
    if length := old_cable_without_a_family(study):
        old_cable = f"{figure(length)} {study.settings.length_unit} of cable from before {MODERN_SINCE}"
        yield f"{old_cable} has no family, and ages as modern cable does."
    if defaulted := int(study.cables.age_is_default.sum()):
        cables = int(np.isnan(study.cables.fixed_rate).sum())
        age = study.settings.default_age
        yield f"The default age of {age:g} years is used for {defaulted:,} of {count(cables, 'cable')}."


def could_take_better_defaults(study: Study) -> bool:
    """Return whether the study still uses the paper's figures, or has old cable with no family."""
    return bool(papers_values_in_use(study) or old_cable_without_a_family(study))


def old_cable_without_a_family(study: Study) -> float:
    """Return the length of cable that has the modern family's curve by default, but is too old to be modern."""
    if "default_family" in study.stated:
        return 0.0
    cables, stated_types = study.cables, study.stated.get("cable_types", {})

    def has_no_curve(type_name: str) -> bool:
        table = stated_types.get(type_name, {})
        aging = study.stated.get("aging", {}) | table.get("aging", {})
        return not (family_named(type_name) or "family" in table or aging.keys() & {"slope", "weibull_scale"})

    is_by_default = np.array([has_no_curve(name) for name in ("", *study.settings.cable_types)])[cables.type_number]
    year_laid = (study.settings.first_year or date.today().year + 1) - 1 - cables.age
    return float(cables.length[is_by_default & ~cables.age_is_default & (year_laid < MODERN_SINCE)].sum())


def papers_values_in_use(study: Study) -> list[str]:
    """Return the keys of the rates and prices that a study was left with by default, and that some cable takes."""
    left = _left_at_the_papers_value(study) & _RATES_AND_PRICES
    return [key for key, setting in SETTINGS.items() if key in left and has_an_effect(study, setting, None)]


def without_papers_values(study: Study) -> Stated:
    """Return the overrides that give a study today's defaults wherever it was left with the paper's."""
    left = _left_at_the_papers_value(study)
    # A multiplier that tamed the paper's curve says nothing of the families' curves.
    return dict.fromkeys([*sorted(left), *["aging.multiplier"] * ("aging.slope" in left), "from_the_paper"])


def _left_at_the_papers_value(study: Study) -> set[str]:
    papers, stated = papers_values(study.settings.length_unit), flatten(study.stated)
    return {key for key in study.settings.from_the_paper if key in papers and _is_same(stated.get(key), papers[key])}


def _is_same(value: object, paper_value: object) -> bool:
    """Return whether two values are equal, to within the 15 digits that a workbook keeps."""
    if isinstance(value, float) and isinstance(paper_value, float):
        return bool(np.isclose(value, paper_value, rtol=1e-12, atol=0))
    return value == paper_value


def _phrases(keys: list[str]) -> list[str]:
    return [f"the {SETTINGS[key].phrase}" for key in keys]
