"""A test of the forecast on the user's own log: fit on the earlier years, and predict the later ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.analysis.aging.fitting import ENOUGH_FAULTS, NO_LOG, cells_by_type, cells_to_fit, evidence_in
from planner.analysis.aging.likelihood import likeliest_curve
from planner.analysis.aging.logged import indices_of_faults
from planner.arrays import BoolArray, FloatArray, ratio
from planner.errors import InputError
from planner.optimize.run import Run
from planner.reliability.record import record_from
from planner.study.history import FaultLog
from planner.study.questions import questions_before_any_figure, raise_if_unanswered
from planner.study.settings import INDICES, Settings
from planner.study.shown import duration
from planner.study.study import Study
from planner.text import count, figure, percent

WORST_SHARES = (0.1, 0.2)
LATER_SHARE_OF_THE_YEARS = 0.3
FEWEST_FAULTS_TO_FIT, FEWEST_FAULTS_TO_PREDICT = 15, 10
_STANDARD_ERRORS = 1.96
_LEAST_GAIN_WORTH_HAVING = 0.05  # in the share of faults that the worst fifth catches


@dataclass(frozen=True, eq=False)
class ForecastTest:
    """The result of `forecast_test`. Both tables are empty if the log has too few faults to fit on or to predict."""

    verdict: str
    # For the worst 10% and 20% of length: the share of the later faults that fell there, `by_age` and `with_record`.
    caught: pd.DataFrame
    # For each calendar year: the faults `seen`, those expected `by_age` and `with_record`, and `is_predicted`.
    years: pd.DataFrame


def forecast_test(study: Study, *, run: Run | None = None) -> ForecastTest:
    """Test whether a cable's record predicts the log's later faults better than its age alone.

    The record is its earlier faults and its condition factor. External faults play no part.
    """
    run, log = run or Run(), _log_of(study)
    cells, cables = cells_to_fit(log), log.cables
    is_later = np.arange(len(log.years)) >= len(log.years) - max(1, round(LATER_SHARE_OF_THE_YEARS * len(log.years)))
    faults = log.cable_faults * cells
    earlier_faults, later_faults = faults[:, ~is_later].sum(axis=1), faults[:, is_later].sum(axis=1)
    if earlier_faults.sum() < FEWEST_FAULTS_TO_FIT or later_faults.sum() < FEWEST_FAULTS_TO_PREDICT:
        verdict = (
            f"The log is too short to tell. It has {count(int(earlier_faults.sum()), 'fault')} to fit on and "
            f"{later_faults.sum():,.0f} to predict, where the least are {FEWEST_FAULTS_TO_FIT} and "
            f"{FEWEST_FAULTS_TO_PREDICT}."
        )
        return ForecastTest(verdict, pd.DataFrame(), pd.DataFrame())
    by_age = _expected_faults(log, cells, ~is_later, cables.length, run.part(0, 0.5, "Fitting on the earlier years"))
    tested = by_age
    if (cables.condition != 1).any():
        tested = _expected_faults(log, cells, ~is_later, cables.length * cables.condition, run.part(0.5, 1))
    record = record_from(
        earlier_faults, tested[:, ~is_later].sum(axis=1), cables.pool, study.settings.history.prior_faults
    )
    expected = {"by_age": by_age, "with_record": tested * record.factor[:, None]}
    lengths = cables.length * cells[:, is_later].any(axis=1)
    worst = {
        name: np.array(
            [_in_worst_share(faults_of_model[:, is_later].sum(axis=1), lengths, share) for share in WORST_SHARES]
        )
        for name, faults_of_model in expected.items()
    }
    caught = {name: shares @ later_faults / later_faults.sum() for name, shares in worst.items()}
    years = {
        "year": log.years,
        "seen": faults.sum(axis=0),
        **{name: faults_of_model.sum(axis=0) for name, faults_of_model in expected.items()},
    }
    gains = (worst["with_record"] - worst["by_age"])[-1] * later_faults / later_faults.sum()
    table = pd.DataFrame({"share_of_length": WORST_SHARES, **caught})
    verdict = _verdict(
        table.iloc[-1], float(np.linalg.norm(np.bincount(cables.pool, gains))), int(log.years[is_later][0])
    )
    return ForecastTest(verdict, table, pd.DataFrame(years | {"is_predicted": is_later}))


def _log_of(study: Study) -> FaultLog:
    raise_if_unanswered(questions_before_any_figure(study))
    if (log := study.fault_log) is None:
        raise InputError.of("faults", NO_LOG)
    return log


def _expected_faults(
    log: FaultLog, cells: BoolArray, is_fitted: BoolArray, weights: FloatArray, run: Run
) -> FloatArray:
    """Return the expected faults [cable, year] by curves fitted on the `is_fitted` years, by type where possible."""
    of_types = cells_by_type(log, cells).values()
    parts = [cells, *(part for part in of_types if log.cable_faults[part & is_fitted].sum() >= ENOUGH_FAULTS)]
    rates = np.zeros(cells.shape)
    for number, part in enumerate(parts):
        new_rate, onset_age, slope = likeliest_curve(
            evidence_in(log, part & is_fitted, weights), run.step(number, len(parts))
        )
        rates[part] = new_rate + slope * np.maximum(log.ages[part] - onset_age, 0)
    return rates * weights[:, None]


def _in_worst_share(expected: FloatArray, lengths: FloatArray, share: float) -> FloatArray:
    """Return the fraction of each cable that is in the `share` of length with the highest rates. Ties share equally."""
    _, rank = np.unique(-ratio(expected, lengths).round(12), return_inverse=True)
    by_rank = np.bincount(rank, lengths)
    return np.asarray(ratio(share * lengths.sum() - (np.cumsum(by_rank) - by_rank), by_rank).clip(0, 1)[rank])


def _verdict(caught: pd.Series, standard_error: float, first_predicted: int) -> str:
    """Return the verdict. `standard_error` is that of the gain, with each cable's or pool's faults as one draw."""
    gain, margin = caught["with_record"] - caught["by_age"], _STANDARD_ERRORS * standard_error
    figures = (
        f"From {first_predicted} on, {percent(caught['with_record'])} of the faults fell on the worst "
        f"{caught['share_of_length']:.0%} of length by the record, and {percent(caught['by_age'])} on that by age "
        "alone."
    )
    if gain > margin:
        return f"The record helps. {figures}"
    if gain + margin < _LEAST_GAIN_WORTH_HAVING:
        return f"The record does not help. {figures}"
    return f"The log is too short to tell whether the record helps. {figures} Chance can do that much."


def logged_indices(study: Study) -> pd.DataFrame:
    """Return the yearly SAIDI and SAIFI that the log implies on year 1's network, and their `share` of `reported`."""
    log, history = _log_of(study), study.settings.history
    implied = dict(zip(INDICES, indices_of_faults(study, log, log.is_placed) / len(log.years), strict=True))
    reported = {"saidi": history.reported_saidi, "saifi": history.reported_saifi}
    table = pd.DataFrame({"implied": {index: implied[index] for index in reported}, "reported": reported}, dtype=float)
    return table.assign(share=table["implied"] / table["reported"].where(table["reported"] > 0))


def share_due_to_cables(indices: pd.DataFrame, settings: Settings) -> str:
    shares = [f"{percent(share)} of {index.upper()}" for index, share in indices["share"].dropna().items()]
    if not shares:
        saidi, saifi = duration(indices.at["saidi", "implied"], settings), figure(indices.at["saifi", "implied"])
        return f"The logged faults imply a SAIDI of {saidi} and a SAIFI of {saifi} a year."
    doubt = " That is more than all, so check the hours and the customers." if (indices["share"] > 1).any() else ""
    return f"The logged faults account for {' and '.join(shares)} as reported.{doubt}"
