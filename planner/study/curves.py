"""How the failure rate of a cable grows with its age."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.study.settings import Aging, Settings


def failure_rate(age_years: FloatArray, aging: Aging, rejuvenated: bool = False) -> FloatArray:
    """Return the faults per unit length and year: constant until the onset age, then rising linearly (eq. 15).

    With the Weibull curve the rise is instead the hazard (shape / scale) × (age / scale)^(shape − 1).
    """
    base_rate = aging.rejuvenated_rate if rejuvenated else aging.new_rate
    if aging.curve == "weibull" and aging.weibull_shape and aging.weibull_scale:
        shape, scale_years = aging.weibull_shape, aging.weibull_scale
        rise = shape / scale_years * (np.maximum(age_years, 0.0) / scale_years) ** (shape - 1)
    else:
        second_onset = aging.rejuvenated_onset_age if rejuvenated else None
        onset_age = aging.onset_age if second_onset is None else second_onset
        rise = aging.slope * np.maximum(0.0, age_years - onset_age)
    return aging.multiplier * (base_rate + rise)


def curves_of(settings: Settings) -> list[Aging]:
    """Return the age curves, indexed by `Cables.type_number`."""
    return [settings.aging, *(cable_type.aging for cable_type in settings.cable_types.values())]


def failure_rates(
    ages_years: FloatArray, type_number: IntArray, is_rejuvenated: BoolArray, curves: Sequence[Aging]
) -> FloatArray:
    """Return the rates as [cable, year], each on its type's curve for either original or injected cable."""
    rates = np.zeros(ages_years.shape)
    for (number, aging), rejuvenated in product(enumerate(curves), (False, True)):
        follows = (type_number == number) & (is_rejuvenated == rejuvenated)
        rates[follows] = failure_rate(ages_years[follows], aging, rejuvenated)
    return rates
