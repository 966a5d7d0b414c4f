"""Calibration: year 1, with no works, is made to agree with the faults, SAIFI and SAIDI that the utility reports."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose
from typing import NamedTuple

import numpy as np

from planner.errors import InputError
from planner.reliability.evaluator import do_nothing
from planner.reliability.impact import MOMENTARY_H
from planner.reliability.model import model_of
from planner.study.history import external_rates
from planner.study.keys import Stated, differences, flatten, split_key
from planner.study.settings import Hours
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.topology import NOTHING
from planner.text import figure, percent

LONGEST_AVERAGE_OUTAGE_H, SHORTEST_AVERAGE_OUTAGE_H = 10, 3 / 60
_RATE_FACTORS = (1e-4, 1e4)
_AGREES_WITHIN = 1e-8  # relative; settings are written with ten digits
_CREW_TIMES = ("locate", "restore", "repair")
_WHY_TOO_HIGH = {
    "saifi": "The network probably lacks breakers, fuses or remote switches that the real one has.",
    "saidi": "No crew is quick enough for that. Check the switches, the ties, and the sections' own times.",
}
_NOTHING_REPORTED = (
    "nothing is reported to calibrate to. Give history.reported_faults, history.reported_saifi or "
    "history.reported_saidi, or a log of faults."
)


class Calibration(NamedTuple):
    changes: Stated  # by dotted key; empty if there is nothing to change
    notes: tuple[str, ...]  # what it did, and what it could not correct


def reported_figures(study: Study) -> dict[str, float]:
    """Return those of "faults", "saifi" and "saidi" that are known for an average year. SAIDI is in hours."""
    history = study.settings.history
    faults = history.reported_faults or _logged_faults_a_year(study) or None
    figures = {"faults": faults, "saifi": history.reported_saifi, "saidi": history.reported_saidi}
    return {name: value for name, value in figures.items() if value is not None}


def _logged_faults_a_year(study: Study) -> float:
    if (log := study.fault_log) is None:
        return 0.0
    is_on_a_fixed_line = (log.section != NOTHING) & (log.cable == NOTHING) & ~_is_a_cable(study)[log.section]
    return float((log.is_placed & ~is_on_a_fixed_line).sum() / len(log.years))


def year_one(study: Study) -> dict[str, float]:
    """Return the model's "faults", "saifi" and "saidi" in year 1, with no works. "faults" counts only cables."""
    idle = do_nothing(study)
    faults = model_of(idle.study).idle_faults[_is_a_cable(study), 0].sum()
    return {"faults": float(faults), "saifi": float(idle.yearly["saifi"][0]), "saidi": float(idle.yearly["saidi"][0])}


def _is_a_cable(study: Study) -> np.ndarray:
    return np.asarray(np.isnan(study.cables.fixed_rate))


def calibrate(study: Study) -> Study:
    """Return a copy whose year 1 agrees with the reported figures. Its `reading_notes` say what was done.

    Raises InputError if nothing is reported, or if the SAIDI must be in another unit.
    """
    calibration = calibration_of(study)
    return replace(study.with_settings(calibration.changes), reading_notes=calibration.notes)


def calibration_of(study: Study) -> Calibration:
    """Return the settings that `calibrate` changes, and its notes."""
    reported = reported_figures(study)
    if not reported:
        raise InputError.of("settings", _NOTHING_REPORTED)
    _check_the_unit_of_saidi(reported, year_one(study))
    calibrated, of_the_rates = _with_rates_scaled(study, reported)
    calibrated, of_the_times = _with_times_scaled(calibrated, reported.get("saidi"))
    calibrated, of_the_rest = _with_other_causes(calibrated, reported)
    if calibrated.stated != study.stated:  # A scale from before the calibration would rank plans on the wrong aging.
        calibrated = calibrated.with_settings({"ranking.held_on": None})
    changes = differences(study.stated, calibrated.stated)
    notes = (*of_the_rates, *of_the_times, *of_the_rest)
    return Calibration(changes, notes or ("Year 1 already agrees with the reported figures.",))


def _check_the_unit_of_saidi(reported: dict[str, float], modelled: dict[str, float]) -> None:
    """Raise InputError if the reported SAIDI implies outages so long or short that its unit must be wrong."""
    if not (saidi_h := reported.get("saidi")):
        return
    outage_h = saidi_h / (reported.get("saifi") or 1)
    modelled_outage_h = modelled["saidi"] / (modelled["saifi"] or 1)
    if outage_h > max(LONGEST_AVERAGE_OUTAGE_H, 3 * modelled_outage_h):
        question = (
            f"{saidi_h:g} hours a year is very long{' for that SAIFI' * ('saifi' in reported)}. Is it {saidi_h:g} "
            f"minutes, which are {saidi_h / 60:.4g} hours? Then give that. If it is right, leave it empty and give "
            "other_causes.saidi yourself."
        )
        raise InputError.of("settings", question, "history.reported_saidi")
    if "saifi" in reported and outage_h < SHORTEST_AVERAGE_OUTAGE_H:
        question = (
            f"{60 * saidi_h:.4g} minutes a year is very short for that SAIFI. Is it {60 * saidi_h:.4g} hours? "
            "Correct the SAIDI or the SAIFI."
        )
        raise InputError.of("settings", question, "history.reported_saidi")


def _with_rates_scaled(study: Study, reported: dict[str, float]) -> tuple[Study, list[str]]:
    """Scale the cables' fault rates to the first of the reported figures."""
    name, target = next(iter(reported.items()))
    rates = _fault_rates(study)
    factor = _factor_for(lambda factor: year_one(_scaled(study, rates, factor))[name], target, *_RATE_FACTORS)
    words = "faults" if name == "faults" else name.upper()
    if factor is None:
        return study, [f"No scaling of the cables' fault rates gives the reported {words}, so they stay as they are."]
    if factor == 1:
        return study, []
    notes = [f"The cables' fault rates are scaled by {figure(factor)}, to give the reported {words}."]
    if name != "faults":
        notes.append(f"That blames the cables for all of {words}. Give their faults a year to tell other causes apart.")
    return _scaled(study, rates, factor), notes


def _with_times_scaled(study: Study, saidi_h: float | None) -> tuple[Study, list[str]]:
    """Scale the crews' times down if the network's own faults give more than the reported SAIDI.

    Default times that an earlier calibration has cut go back up, as far as SAIDI allows.
    """
    if saidi_h is None:
        return study, []
    hours = study.settings.hours
    times = {f"hours.{name}": getattr(hours, name) for name in _CREW_TIMES}
    shares = [getattr(hours, name) / Hours.model_fields[name].default for name in _CREW_TIMES]
    were_cut = 0 < shares[0] < 1 and np.allclose(shares, shares[0], rtol=_AGREES_WITHIN, atol=0)
    if were_cut:
        uncut = study.with_settings(dict.fromkeys(times))
        again, notes = _with_times_scaled(uncut, saidi_h)
        if isclose(again.settings.hours.repair, hours.repair, rel_tol=100 * _AGREES_WITHIN):
            return study, []
        return again, notes or ["The times to locate, restore and repair are back at their defaults."]
    if _of_the_network(study, "saidi") <= saidi_h * (1 + _AGREES_WITHIN):
        return study, []
    # No crew is so quick that its outages become momentary, and count in no index.
    least = min(1.0, 1.01 * max(hours.momentary or 0, MOMENTARY_H) / (hours.locate or hours.repair or 1))
    factor = _factor_for(lambda factor: _of_the_network(_scaled(study, times, factor), "saidi"), saidi_h, least, 1)
    if factor is None:
        return study, []
    note = f"The times to locate, restore and repair are cut to {percent(factor)}, to give the reported SAIDI."
    return _scaled(study, times, factor), [note]


def _with_other_causes(study: Study, reported: dict[str, float]) -> tuple[Study, list[str]]:
    """Attribute the rest of the reported indices to other causes, and note where the model exceeds them."""
    changes, notes = Stated(), []
    for index in (name for name in reported if name != "faults"):
        modelled, noise = _of_the_network(study, index), _AGREES_WITHIN * reported[index]
        rest = reported[index] - modelled if reported[index] - modelled > noise else 0.0
        if abs(rest - getattr(study.settings.other_causes, index)) > noise:
            changes[f"other_causes.{index}"] = _rounded(rest) or None
            notes.append(f"{index.upper()} has {_shown(study, index, rest)} a year from other causes.")
        if modelled > reported[index] + noise:
            figures = f"{_shown(study, index, modelled)}, above the reported {_shown(study, index, reported[index])}"
            notes.append(f"{index.upper()} in year 1 is still {figures}. {_WHY_TOO_HIGH[index]}")
    return study.with_settings(changes), notes


def _of_the_network(study: Study, index: str) -> float:
    """Return an index of year 1, less its other causes."""
    return year_one(study)[index] - float(getattr(study.settings.other_causes, index))


def _shown(study: Study, index: str, amount: float) -> str:
    return duration(amount, study.settings) if index == "saidi" else figure(amount)


def _factor_for(figure_at: Callable[[float], float], target: float, least: float, most: float) -> float | None:
    """Return the factor at which a rising figure meets its target, or None if none within these bounds does."""
    from scipy.optimize import brentq  # It takes half a second to load.

    if isclose(present := figure_at(1), target, rel_tol=_AGREES_WITHIN):
        return 1
    bound = least if present > target else most
    if (figure_at(bound) - target) * (present - target) > 0:
        return None
    return float(brentq(lambda factor: figure_at(factor) - target, 1, bound, xtol=1e-14, rtol=1e-10))


def _scaled(study: Study, values: Stated, factor: float) -> Study:
    return study.with_settings({key: _rounded(float(value) * factor) for key, value in values.items()})


def _fault_rates(study: Study) -> Stated:
    """Return the study's multiplier and external rate, and those of the types that state their own."""
    of_types = {
        key: value
        for key, value in flatten(study.stated).items()
        if split_key(key)[0] == "cable_types" and split_key(key)[-1] in ("multiplier", "external_rate")
    }
    external_rate = external_rates(study.fault_log, study.settings)[0]
    external = {"aging.external_rate": external_rate} if external_rate else {}
    return {"aging.multiplier": study.settings.aging.multiplier} | external | of_types


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")
