"""The bridge from the approved forecast to a plan's. Each step changes one kind of thing, on top of those before."""

from contextlib import suppress

import numpy as np
import pandas as pd

from planner.cycle.approving import approved_plan
from planner.cycle.updating.next_export import LOG_SETTINGS
from planner.errors import InputError
from planner.reliability.evaluator import Evaluation
from planner.study.catalogue import SETTINGS
from planner.study.history import years_of
from planner.study.keys import Stated, override
from planner.study.ledger import FORECAST_FIGURES, YearFigures
from planner.study.study import Study
from planner.study.tables import Table

APPROVED, NOW = "Approved forecast", "New forecast"
STEPS = (
    "Works not done or added",
    "Changes to the network",
    "New faults",
    "Changed assumptions",
    "Changes to the plan",
)
# These change no figure of given works, and may not fit today's horizon.
_NOT_ASSUMPTIONS = ("limits", "targets", "approval", "scenarios")
_ROUNDING_ERROR = 1e-11  # Loads that have grown are kept to twelve digits.


def bridged_years(study: Study) -> list[int]:
    """Return the calendar years that both the latest approval and the study's horizon cover."""
    approved = {year.year for approval in study.ledger.approvals[-1:] for year in approval.forecast}
    return [year for year in study.settings.year_labels if year in approved]


def bridge(plan: Evaluation) -> pd.DataFrame:
    """Return the approved forecast, the five steps and the new forecast, each summed over the `bridged_years`.

    The columns are the cash and the three indices. The table is empty if there are no such years.
    """
    study, years = plan.study, bridged_years(plan.study)
    if not years or (in_force := study.ledger.in_force) is None:
        return pd.DataFrame(columns=list(FORECAST_FIGURES), dtype=float)

    def recorded(figures: tuple[YearFigures, ...]) -> np.ndarray:
        return np.array([sum(getattr(row, name) for row in figures if row.year in years) for name in FORECAST_FIGURES])

    def forecast(works: Evaluation) -> np.ndarray:
        is_bridged = np.isin(study.settings.year_labels, years)
        return np.array([works.yearly[name][is_bridged].sum() for name in FORECAST_FIGURES])

    approved = recorded(study.ledger.approvals[-1].forecast)
    with_new_faults = _with_the_approved_assumptions(study)
    later = [_with_the_approved_log(with_new_faults), with_new_faults, study]
    levels = [approved, approved + recorded(in_force.deviations), *(forecast(approved_plan(step)) for step in later)]
    levels.append(forecast(plan))
    steps = np.diff(levels, axis=0)
    steps[np.abs(steps) <= _ROUNDING_ERROR * np.abs(levels).max(axis=0)] = (
        0  # Rounding alone must not read as a change.
    )
    return pd.DataFrame([levels[0], *steps, levels[-1]], [APPROVED, *STEPS, NOW], FORECAST_FIGURES)


def _approved_settings(study: Study) -> Stated:
    assert study.ledger.in_force is not None
    return study.ledger.in_force.settings


def _with_the_approved_assumptions(study: Study) -> Study:
    """Return the study with the approval's settings, apart from those that no longer fit today's tables and log."""
    approved, settings = _approved_settings(study), study.settings
    current_values: Stated = {
        key: SETTINGS[key].value(settings) for key in ("first_year", "years", "format", *LOG_SETTINGS)
    }
    current_values |= dict.fromkeys(_NOT_ASSUMPTIONS)
    approved_fit, fitted = approved.get("history", {}).get("fitted"), settings.history.fitted
    if approved_fit and fitted and approved_fit["log"] != fitted.log:  # The new k is part of what the new faults did.
        current_values["history.fitted"] = fitted.model_dump()
    current_values["default_age"] = approved.get("default_age", settings.default_age)
    with suppress(InputError):
        return study.with_stated(override(approved, current_values))
    return study.with_stated(override(approved, current_values | {"history.pool_by": settings.history.pool_by}))


def _with_the_approved_log(study: Study) -> Study:
    """Return the study with the log as it was at the approval: its first rows, as later faults are appended."""
    log, logged = study.tables.faults, study.ledger.approvals[-1].logged_faults
    history = _approved_settings(study).get("history", {})
    if log is None or not logged:
        return study.with_faults(None)
    rows = log.rows[years_of(log) <= history["last_year"]].head(logged)
    log_settings = {key: history.get(key.removeprefix("history.")) for key in (*LOG_SETTINGS, "history.fitted")}
    return study.with_faults(Table(log.file, rows) if len(rows) else None, log_settings)
