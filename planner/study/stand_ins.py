"""The figures that a plan rests on although the user did not give them. Every page and report repeats these."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import BoolArray
from planner.study.actions import ACTIONS, REJUVENATE, REPLACE
from planner.study.catalogue import SETTINGS
from planner.study.study import Study
from planner.text import count, listing


def stand_ins(study: Study) -> Iterator[str]:
    """Yield a sentence for the paper's figures that are in use, and one for the default age."""
    prices, aging = _papers_prices(study), _papers_aging(study)
    has_no_prices = len(prices) == len(ACTIONS)
    has_no_curve = {"aging.new_rate", "aging.onset_age", "aging.slope"} <= set(aging)
    names = ["the prices"] if has_no_prices else _phrases(prices)
    names += ["the aging curve"] if has_no_curve else _phrases(aging)
    if names:
        verb = "are" if len(names) > 1 or has_no_prices else "is"
        currency = study.settings.currency
        dollars = f" Its dollars are read as {currency}." if prices and currency != "USD" else ""
        yield f"T{listing(names)[1:]} {verb} still the published paper's, not your own.{dollars}"
    if defaulted := int(study.cables.age_is_default.sum()):
        cables = int(np.isnan(study.cables.fixed_rate).sum())
        age = study.settings.default_age
        yield f"The default age of {age:g} years is used for {defaulted:,} of {count(cables, 'cable')}."


def _phrases(keys: list[str]) -> list[str]:
    return [f"the {SETTINGS[key].phrase}" for key in keys]


def _is_unstated(study: Study, key: str) -> BoolArray:
    """Say for each section whether neither the study, its cable type nor the type that replaces it states this."""
    group, name = SETTINGS[key].path
    type_names = list(study.settings.cable_types)
    tables: list[dict] = [{}, *(study.stated["cable_types"].get(type_name, {}) for type_name in type_names)]
    by_type = [name not in table.get(group, {}) and name not in study.stated.get(group, {}) for table in tables]
    is_unstated = np.array(by_type)[study.cables.type_number]
    if group == "aging" and name != "rejuvenated_rate" and (laid := study.settings.replacement_type) is not None:
        is_unstated |= by_type[1 + type_names.index(laid)] & study.cables.permitted[:, REPLACE.number]
    return is_unstated


def _papers_prices(study: Study) -> list[str]:
    keys = []
    for action in ACTIONS:
        has_no_section_price = np.isnan(study.network.sections.numbers(f"{action.name}_cost"))
        may_be_done = study.cables.permitted[:, action.number]
        if (may_be_done & has_no_section_price & _is_unstated(study, key := f"costs.{action.name}")).any():
            keys.append(key)
    return keys


def _papers_aging(study: Study) -> list[str]:
    cables, settings = study.cables, study.settings
    curves = [settings.aging, *(cable_type.aging for cable_type in settings.cable_types.values())]
    ages = np.isnan(cables.fixed_rate)
    is_linear = ages & np.array([aging.curve == "linear" for aging in curves])[cables.type_number]
    bears_on = {
        "aging.new_rate": ages,
        "aging.rejuvenated_rate": cables.permitted[:, REJUVENATE.number] | cables.is_rejuvenated,
        "aging.onset_age": is_linear,
        "aging.slope": is_linear,
    }
    return [key for key, sections in bears_on.items() if (sections & _is_unstated(study, key)).any()]
