"""Done against approved, the logged indices against their forecast, and the way from that forecast to the new one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from planner.analysis.aging.logged import logged_in
from planner.cycle.approving import NOT_APPROVED, approved_plan
from planner.cycle.bridge import bridge, bridged_years
from planner.cycle.changes import COLUMNS, approved_changes
from planner.cycle.sentences import fate_of, overrun_of
from planner.errors import InputError, NoPlanError
from planner.optimize.planning import plan as make_plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.study.ledger import ClosedYear
from planner.study.settings import INDICES, KM_PER_UNIT
from planner.study.study import Study

_SIDES = {"forecast": "", "low": "_low", "high": "_high"}
_OF_A_YEAR = ["approved_length", "done_length", "approved_cash", "cash"]
_WORK_COLUMNS = ["year", "project", "action", "fate", "approved_year", *_OF_A_YEAR, "overrun"]
_INDEX_COLUMNS = [f"{index}_{side}" for index in INDICES for side in ("logged", *_SIDES)]


@dataclass(frozen=True, eq=False)
class Progress:
    """What was done and logged against what was approved. Years are calendar years, lengths in the study's unit."""

    plan: Evaluation  # the new forecast
    # For each closed year: length and cash as approved and as done, the overrun, the logged faults, and each index
    # as logged, as forecast, and at the 10th and 90th percentile of that.
    years: pd.DataFrame
    works: pd.DataFrame  # the same for each project of those years, with its fate
    bridge: pd.DataFrame  # from the approved forecast to the plan's, as sums over the `bridged_years`
    bridged_years: tuple[int, ...]
    changes: pd.DataFrame  # as `approved_changes` gives them

    def to_dict(self) -> dict[str, Any]:
        approvals = [
            {
                "approved_on": str(approval.approved_on),
                "first_year": approval.first_year,
                "last_year_of_the_period": approval.last_year_of_the_period,
            }
            for approval in self.plan.study.ledger.approvals
        ]
        steps = records_of(self.bridge.reset_index(names="step"))
        tables = {name: records_of(getattr(self, name)) for name in ("years", "works", "changes")}
        return {"approvals": approvals, **tables, "bridged_years": list(self.bridged_years), "bridge": steps}


def records_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows for JSON, with None for each empty cell."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def progress(study: Study, plan: Evaluation | None = None, *, run: Run | None = None) -> Progress:
    """Compare what was done with what was approved.

    The new forecast is that of `plan`, or else of `plan(study)`. If no plan meets the limits, it is that of the
    approved works.
    """
    ledger = study.ledger
    if not ledger.approvals and not ledger.closed_years:
        raise InputError.of(study.settings.name, NOT_APPROVED)
    plan = plan or _new_forecast(study, run)
    works = pd.DataFrame(
        [row for closed in ledger.closed_years for row in _work_rows(closed, study)], columns=_WORK_COLUMNS
    )
    totals = (
        works.groupby("year")[_OF_A_YEAR].sum().reindex([closed.year for closed in ledger.closed_years], fill_value=0)
    )
    rows = [{"overrun": overrun_of(closed), **_indices_of(closed, study)} for closed in ledger.closed_years]
    others = pd.DataFrame(rows, columns=["overrun", "faults_logged", *_INDEX_COLUMNS])
    years = pd.concat([totals.reset_index(names="year"), others], axis=1)
    changes = approved_changes(plan) if ledger.in_force else pd.DataFrame(columns=COLUMNS)
    return Progress(
        plan, years, works.astype({"approved_year": "Int64"}), bridge(plan), tuple(bridged_years(study)), changes
    )


def _new_forecast(study: Study, run: Run | None) -> Evaluation:
    """Return the study's plan, or else the approved works or none: a year with no plan most needs its review."""
    try:
        return make_plan(study, run=run)
    except NoPlanError:
        return approved_plan(study) if study.ledger.in_force else do_nothing(study)


def _work_rows(closed: ClosedYear, study: Study) -> Iterator[tuple]:
    km_per_unit = KM_PER_UNIT[study.settings.length_unit]
    for work in closed.outcomes:
        lengths = (work.approved_length_km / km_per_unit, work.done_length_km / km_per_unit)
        overrun = work.cash - work.expected_price if work.has_actual_cost and work.approved_year else math.nan
        names = (work.project, work.action, fate_of(work, closed.year))
        yield closed.year, *names, work.approved_year, *lengths, work.approved_price, work.cash, overrun


def _indices_of(closed: ClosedYear, study: Study) -> dict[str, float]:
    figures: dict[str, float] = {}
    if closed.forecast:
        figures |= {
            f"{index}_{side}": getattr(closed.forecast, index + end)
            for index in INDICES
            for side, end in _SIDES.items()
        }
    if logged := logged_in(closed, study):
        figures |= {f"{index}_logged": getattr(logged, index) for index in INDICES} | {"faults_logged": logged.faults}
    return figures
