"""The indices that a closed year's logged faults imply. They are recorded, so that later edits do not change them."""

from dataclasses import replace

import numpy as np

from planner.arrays import BoolArray, FloatArray
from planner.errors import InputError
from planner.reliability.model import model_of
from planner.study.history import FaultLog
from planner.study.ledger import ClosedYear, LoggedYear
from planner.study.settings import INDICES, OtherCauses
from planner.study.study import Study
from planner.study.topology import NOTHING

FAULTS_IN_A_BUSY_YEAR = 3  # At this rate, one year in twenty has none.


def indices_of_faults(study: Study, log: FaultLog, rows: BoolArray) -> FloatArray:
    """Return the three indices that these rows cause on the network of year 1, as far as it has their ids."""
    return np.asarray(
        model_of(study.without_network_works).impact[log.section[rows & (log.section != NOTHING)], 0].sum(axis=0)
    )


def other_causes_in(study: Study, year: int) -> OtherCauses:
    """Return the other causes that a closed year's forecast included. A later calibration does not change them."""
    approvals = [approval for approval in study.ledger.approvals if approval.first_year <= year]
    return OtherCauses(**approvals[-1].settings.get("other_causes", {})) if approvals else study.settings.other_causes


def logged_in(closed: ClosedYear, study: Study) -> LoggedYear | None:
    """Return a closed year's logged indices: as recorded, unless its faults have changed in number or more are placed.

    Other causes are added as forecast, so that the two can be compared.
    """
    log = study.fault_log
    if not log or not _has_the_faults_of(log, closed.year):
        return closed.logged
    is_of_the_year = log.year == closed.year
    faults, placed_faults = int(is_of_the_year.sum()), int((is_of_the_year & log.is_placed).sum())
    if closed.logged and closed.logged.faults == faults and closed.logged.placed_faults >= placed_faults:
        return closed.logged
    indices = indices_of_faults(study, log, is_of_the_year) + other_causes_in(study, closed.year).of_indices
    return LoggedYear(faults=faults, placed_faults=placed_faults, **dict(zip(INDICES, indices.tolist(), strict=True)))


def with_the_logged_years_recorded(study: Study) -> Study:
    """Return the study with each closed year's logged indices in its ledger, or itself if none is new."""
    before = study.ledger.closed_years
    try:
        after = tuple(closed.model_copy(update={"logged": logged_in(closed, study)}) for closed in before)
    except InputError:  # There are no figures until the study's open question is answered.
        return study
    return study if after == before else replace(study, ledger=study.ledger.with_fields(closed_years=after))


def _has_the_faults_of(log: FaultLog, year: int) -> bool:
    """Return whether the log covers the year. Where faults are common, a year with none is a gap in the log."""
    return year in log.years and (year in log.year or len(log.year) < FAULTS_IN_A_BUSY_YEAR * len(log.years))
