"""The figures that a plan rests on although the user did not give them. Every page and report repeats these."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import BoolArray
from planner.study.settings import ACTIONS
from planner.study.study import Study
from planner.text import count, listing

_PRICE_WORDS = {"replace": "the price of replacing", "rejuvenate": "the price of rejuvenating"}
_AGING_WORDS = {
    "new_rate": "the fault rate of new cable",
    "rejuvenated_rate": "the fault rate of rejuvenated cable",
    "onset_age": "the age at which faults start to rise",
    "slope": "the yearly rise of the fault rate",
}


def stand_ins(study: Study) -> Iterator[str]:
    prices, aging = _papers_prices(study), _papers_aging(study)
    names = ["the prices"] if len(prices) == len(_PRICE_WORDS) else [_PRICE_WORDS[key] for key in prices]
    is_whole_curve = {"new_rate", "onset_age", "slope"} <= set(aging)
    names += ["the aging curve"] if is_whole_curve else [_AGING_WORDS[key] for key in aging]
    if names:
        verb = "are" if len(names) > 1 or names == ["the prices"] else "is"
        currency = study.settings.currency
        dollars = f" Its dollars are read as {currency}." if prices and currency != "USD" else ""
        yield f"T{listing(names)[1:]} {verb} still the published paper's, not your own.{dollars}"
    if defaulted := int(study.cables.age_is_default.sum()):
        cables = int(np.isnan(study.cables.fixed_rate).sum())
        age = study.settings.default_age
        yield f"The default age of {age:g} years is used for {defaulted:,} of {count(cables, 'cable')}."


def _is_unstated(study: Study, group: str, key: str) -> BoolArray:
    """For each section, whether neither the study nor its cable type, or the type that replaces it, states this."""
    types = study.stated.get("cable_types", {})
    tables: list[dict] = [{}, *(types.get(name, {}) for name in study.settings.cable_types)]
    by_type = [key not in own.get(group, {}) and key not in study.stated.get(group, {}) for own in tables]
    is_unstated = np.array(by_type)[study.cables.type_number]
    if group == "aging" and key != "rejuvenated_rate" and (laid := study.settings.replacement_type) is not None:
        is_unstated |= by_type[1 + list(study.settings.cable_types).index(laid)] & study.cables.permitted[:, 0]
    return is_unstated


def _papers_prices(study: Study) -> list[str]:
    def is_used(action: str) -> bool:
        has_no_own_price = np.isnan(study.network.sections.numbers(f"{action}_cost"))
        may_be_done = study.cables.permitted[:, ACTIONS.index(action)]
        return bool((may_be_done & has_no_own_price & _is_unstated(study, "costs", action)).any())

    return list(filter(is_used, ACTIONS))


def _papers_aging(study: Study) -> list[str]:
    cables, settings = study.cables, study.settings
    curves = [settings.aging, *(own.aging for own in settings.cable_types.values())]
    ages = np.isnan(cables.fixed_rate)
    is_linear = ages & np.array([aging.curve == "linear" for aging in curves])[cables.type_number]
    bears_on = {
        "new_rate": ages,
        "rejuvenated_rate": cables.permitted[:, ACTIONS.index("rejuvenate")],
        "onset_age": is_linear,
        "slope": is_linear,
    }
    return [key for key, sections in bears_on.items() if (sections & _is_unstated(study, "aging", key)).any()]
