"""What a planner checks first: the faults, the length renewed, and year 1 beside the reported figures."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from planner.errors import InputError
from planner.reliability.calibration import calibration_of, reported_figures, year_one
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.model import model_of
from planner.study.catalogue import in_words
from planner.study.clustering import expected_by_the_curve
from planner.study.history import external_rates
from planner.study.keys import Stated
from planner.study.shown import duration
from planner.study.study import Study
from planner.text import figure, listing, percent

FAR_FACTOR = 1.25
RARE = 0.025  # A logged count is far from the forecast if its tail probability is below this.


class CalibrationAdvice(NamedTuple):
    """The result of calibrating to the reported figures that year 1 is far from."""

    changes: Stated  # empty if it would bring none of them near
    notes: tuple[str, ...]  # what it would do, or else why it cannot


def cable_faults_a_year(plan: Evaluation) -> float:
    """Return the mean cable faults a year. Lines with a fixed rate are left out, as in the reported figure."""
    on_lines = model_of(plan.study).idle_faults[~np.isnan(plan.study.cables.fixed_rate)].sum(axis=0)
    return float((plan.yearly["faults"] - on_lines).clip(min=0).mean())


def faults_and_length(plan: Evaluation) -> str:
    study, faults = plan.study, f"Cables average {figure(cable_faults_a_year(plan))} faults a year"
    if not plan.codes.any():
        return f"{faults}, and none is renewed."
    renewed, without = plan.yearly["length"].mean(), cable_faults_a_year(do_nothing(study))
    whole = study.cables.length[np.isnan(study.cables.fixed_rate)].sum()
    share = f", or {percent(renewed / whole)} of the cable" if whole else ""
    length = f"{figure(renewed, 2)} {study.settings.length_unit}"
    return f"{faults}, against {figure(without)} with no works. The plan renews {length} a year{share}."


def beside_the_reported(study: Study) -> Iterator[str]:
    """Yield a sentence on year 1 beside the reported figures, and one on other causes, where the study has them."""
    if reported := reported_figures(study):
        yield f"With no works, {study.settings.year_name(1)} has {_side_by_side(study, list(reported))}."
    if hours := study.settings.other_causes.saidi:
        yield f"No cable work changes the {duration(hours, study.settings)} of SAIDI from other causes."


def _side_by_side(study: Study, names: list[str]) -> str:
    reported, modelled = reported_figures(study), year_one(study)

    def phrase(name: str) -> str:
        amounts = (modelled[name], reported[name])
        forecast, actual = (
            duration(amount, study.settings) if name == "saidi" else figure(amount) for amount in amounts
        )
        source = "log" if name == "faults" and not study.settings.history.reported_faults else "reported"
        source += f" before {year}" if (year := _outdated_since(study, name)) else ""
        return (
            f"{f'{forecast} cable faults' if name == 'faults' else f'{name.upper()} {forecast}'} ({source}: {actual})"
        )

    return listing(map(phrase, names))


def _outdated_since(study: Study, name: str) -> int | None:
    """Return the first closed year whose approval already had this reported figure. Works have been done since."""
    key, settings = f"reported_{name}", study.settings
    figure_now = getattr(settings.history, key)
    of_closed_years = (approval for approval in study.ledger.approvals if approval.first_year < settings.year_label(1))
    years = (past.first_year for past in of_closed_years if past.settings.get("history", {}).get(key) == figure_now)
    return next(years, None) if figure_now is not None else None


def far_figures(study: Study) -> list[str]:
    """Return those of "faults", "saifi" and "saidi" on which year 1 is far from what is reported."""
    reported = reported_figures(study)
    modelled = year_one(study) if reported else {}
    far = [name for name in reported if not _is_near(modelled[name], reported[name])]
    far = [name for name in far if not _outdated_since(study, name)]
    is_from_the_log = "faults" in far and not study.settings.history.reported_faults
    if is_from_the_log and _explains_the_log(study, modelled["faults"], reported["faults"]):
        far.remove("faults")
    return far


def _is_near(modelled: float, reported: float) -> bool:
    return reported / FAR_FACTOR <= modelled <= reported * FAR_FACTOR


def _explains_the_log(study: Study, in_year_one: float, logged_a_year: float) -> bool:
    """Return whether aging since the log's years, or chance, explains why year 1 has other faults than the log."""
    log, settings = study.fault_log, study.settings
    assert log is not None
    years, external_rate = len(log.years), external_rates(log, settings)[log.cables.type_number]
    external = external_rate * log.cables.length * log.is_observed.sum(axis=1)
    expected_then = np.nansum(expected_by_the_curve(log, settings) + external)
    faults = round(logged_a_year * years)
    least, most = sorted([expected_then, in_year_one * years])
    expected = min(max(faults, least), most)
    chance = min(special.pdtr(faults, expected), special.pdtrc(faults - 1, expected))
    return _is_near(expected, faults) or bool(chance >= RARE)


def far_sentence(study: Study) -> str:
    """Return the sentence that names the figures far from the reported ones, or an empty text if none is."""
    if not (far := far_figures(study)):
        return ""
    return f"The forecast is far from your figures: {study.settings.year_name(1)} has {_side_by_side(study, far)}."


def calibration_advice(study: Study) -> CalibrationAdvice:
    """Return the calibration if it brings a far figure near. If it cannot, the notes say why."""
    try:
        calibration = calibration_of(study)
    except InputError as error:
        return CalibrationAdvice({}, tuple(in_words(error)))
    calibrated = study.with_settings(calibration.changes)
    if set(far_figures(study)) - set(far_figures(calibrated)):
        return CalibrationAdvice(*calibration)
    # A second calibration has nothing left to change, so its notes are only on what it cannot correct.
    return CalibrationAdvice({}, ("Calibrating cannot mend that.", *calibration_of(calibrated).notes))


def far_warning(study: Study, how_to_calibrate: str) -> str:
    """Return the far figures with the remedy, or an empty text if none is far."""
    if not (sentence := far_sentence(study)):
        return ""
    remedy = calibration_advice(study)
    if not remedy.changes:
        return " ".join([sentence, *remedy.notes])
    still_far = [name.upper() for name in far_figures(study.with_settings(remedy.changes))]
    return f"{sentence} {how_to_calibrate}" + f" {listing(still_far)} will stay far." * bool(still_far)


def first_checks(plan: Evaluation) -> dict[str, Any]:
    """Return the checks for the command line's JSON."""
    study = plan.study
    return {
        "cable_faults_a_year": cable_faults_a_year(plan),
        "length_a_year": float(plan.yearly["length"].mean()),
        "year_one": year_one(study),
        "reported": reported_figures(study),
        "far_from_reported": far_figures(study),
    }
