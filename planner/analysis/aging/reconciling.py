"""Why today's forecast differs from what the log of faults shows, in steps that sum exactly."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from planner.arrays import FloatArray
from planner.errors import InputError
from planner.reliability.evaluator import do_nothing
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.clustering import expected_by_the_curve
from planner.study.history import FaultLog, external_rates, years_text
from planner.study.settings import INDICES
from planner.study.shown import duration
from planner.study.study import Study
from planner.study.topology import NOTHING

REPORTED, LOGGED, TODAY = "As reported", "By the log", "Forecast for today"
TIMES, LUCK, YEARS, RECORDS, CAUSES = (
    "The model's times, and other causes",
    "Luck, or a wrong curve",
    "Aging and renewal since",
    "The cables' own records",
    "Causes that only one counts",
)
OTHER_CAUSES = "Other causes"
RARE = 0.025  # the tail probability, on either side, below which a log is beyond chance
_SAIDI = INDICES.index("saidi")


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """The steps from the log's SAIDI to the forecast's, in hours a year."""

    steps: pd.Series  # from the reported figure, or else the logged one, to the forecast of year 1 with no works
    logged: float  # what the logged faults cause in the model, on today's network
    expected: float  # what the age curves expect of the same years and causes
    chance_of_less: float  # that a log would show no more than this one does

    @property
    def is_beyond_chance(self) -> bool:
        return not RARE <= self.chance_of_less <= 1 - RARE


def reconcile(study: Study) -> Reconciliation:
    """Split the difference between the SAIDI of the study's log and that of its forecast into steps."""
    study, log = study.without_network_works, study.fault_log
    if log is None:
        raise InputError.of("faults", "the study has no log of faults. Add one.")
    model, record, cables, years = model_of(study), record_of(study), study.cables, len(log.years)
    impact, today = model.impact[:, 0, _SAIDI], model.idle_faults[:, 0]
    rows = log.is_placed & (log.section != NOTHING)
    is_fixed, is_on_a_fixed_line = ~np.isnan(cables.fixed_rate), ~np.isnan(cables.fixed_rate[log.section])
    rates_by_type = external_rates(log, study.settings)
    external_today = np.where(is_fixed, 0, rates_by_type[cables.type_number] * cables.length * model.in_service[:, 0])
    aging_today = np.where(is_fixed, 0, today - external_today)

    # Only a kind of fault that both the log and the forecast have can be compared.
    has_external = bool((rows & log.is_external).any() and external_today.any())
    has_fixed = bool((rows & is_on_a_fixed_line).any())
    is_compared = rows & np.where(is_on_a_fixed_line, True, (log.cable != NOTHING) & (~log.is_external | has_external))
    aging_then, external_then = _expected_then(study, log, rates_by_type * has_external)
    other_then = external_then + today * is_fixed * has_fixed * years
    logged, compared = (impact[log.section[part]].sum() / years for part in (rows, is_compared))
    expected = float(impact @ (aging_then + other_then)) / years
    by_the_curves = impact @ (
        aging_today / record.factor + external_today * has_external + today * is_fixed * has_fixed
    )
    with_records = by_the_curves + impact @ (aging_today - aging_today / record.factor)
    forecast = float(do_nothing(study).yearly["saidi"][0])

    reported = study.settings.history.reported_saidi
    steps = {LOGGED: logged} if reported is None else {REPORTED: reported, TIMES: logged - reported}
    steps |= {LUCK: expected - compared, YEARS: by_the_curves - expected, RECORDS: with_records - by_the_curves}
    steps[CAUSES] = forecast - study.settings.other_causes.saidi - with_records + compared - logged
    steps |= {OTHER_CAUSES: study.settings.other_causes.saidi} if study.settings.other_causes.saidi else {}
    steps = {name: 0.0 if abs(hours) < 1e-12 * forecast else hours for name, hours in steps.items()}
    by_pool = np.bincount(record.pool, impact * aging_then)
    variance = (impact**2 @ (aging_then + other_then) + (by_pool**2).sum() / record.prior_faults) / years**2
    chance = _chance_of_less(compared, expected, variance, float((aging_then + other_then) @ (impact > 0)))
    return Reconciliation(pd.Series(steps | {TODAY: forecast}), float(logged), expected, chance)


def _expected_then(study: Study, log: FaultLog, rates_by_type: FloatArray) -> list[FloatArray]:
    """Return the faults from aging and from outside in the log's years, by the section that has each cable's id now."""
    cables, sections = log.cables, study.network.section_ids.get_indexer(log.cables.id)
    external = rates_by_type[cables.type_number] * np.nan_to_num(cables.length) * log.is_observed.sum(axis=1)
    is_there, count = sections != NOTHING, len(study.network.ends)
    by_cable = (np.nan_to_num(expected_by_the_curve(log, study.settings)), external)
    return [np.bincount(sections[is_there], faults[is_there], count).astype(float) for faults in by_cable]


def _chance_of_less(seen: float, mean: float, variance: float, faults: float) -> float:
    """Return the chance of a SAIDI of `seen` or less, by a gamma distribution, since a sum of faults is skewed."""
    if not seen or not variance:
        return 1.0 if seen else min(float(np.exp(-faults)), 0.5)
    return float(special.gammainc(mean**2 / variance, seen * mean / variance))


def reconciling_finding(result: Reconciliation, study: Study) -> str:
    logged, today = (duration(hours, study.settings) for hours in (result.logged, result.steps[TODAY]))
    verdict = "more apart than chance allows" if result.is_beyond_chance else "the difference can be explained"
    return f"The log shows {logged} a year without supply, and the forecast {today} for today: {verdict}"


def reconciling_details(result: Reconciliation, study: Study) -> Iterator[str]:
    settings, log, steps = study.settings, study.fault_log, result.steps
    assert log is not None

    def signed(step: str) -> str:
        return f"{'adds' if steps[step] > 0 else 'takes off'} {duration(abs(steps[step]), settings, 2)}"

    span = years_text(log.years)
    yield f"The log's figure is what its faults of {span} would cause on today's network, with the model's times."
    if REPORTED in steps:
        reported = duration(steps[REPORTED], settings)
        yield f"The company reported {reported}. The model's times may differ, or the log may lack some causes."
    expected = f"For those years, the age curves expect {duration(result.expected, settings)}."
    if result.is_beyond_chance:
        side = "low" if result.chance_of_less < 0.5 else "high"
        doubt = "The curves may be too high, or the log incomplete." if side == "low" else "The curves may be too low."
        yield f"{expected} Warning: fewer than 1 log in {1 / RARE:.0f} would be this {side}. {doubt}"
    else:
        yield f"{expected} Luck can explain the difference from the log."
    if steps[YEARS]:
        yield f"The change in the cables since then {signed(YEARS)}."
    if steps[CAUSES]:
        yield f"Counting the same causes as the forecast {signed(CAUSES)}."
    if OTHER_CAUSES in steps:
        yield f"What is put down to other causes, which are in no log of cable faults, {signed(OTHER_CAUSES)}."
