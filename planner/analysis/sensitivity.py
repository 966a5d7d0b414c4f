"""Whether a plan survives other weights and other inputs. Every case asks the plan's own question again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.weight_ranges import weight_ranges
from planner.arrays import IntArray
from planner.errors import NoPlanError
from planner.optimize.limits import broken_limits
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again, meets_the_target
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.model import model_of
from planner.study.keys import flatten
from planner.study.settings import ACTIONS, CRITERIA, INDICES
from planner.study.study import Study, make_study
from planner.study.tables import Table

NO_REGRET_SHARE = 0.9
BAND_PERCENTILES = (10, 90)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    # For each weight: its share now, and the lowest and highest at which the recommendation stays much the same.
    # Empty for a plan that the weights did not choose.
    weights: pd.DataFrame
    # For each case: the criteria of planning again, their gap, and for a ranked plan the regret in closeness of
    # keeping it instead.
    cases: pd.DataFrame
    # For each section that some case renews: the share of cases that do, the usual action, the span of years, and
    # the share that have the plan's very work.
    works: pd.DataFrame

    @property
    def no_regret(self) -> pd.DataFrame:
        return self.works[self.works["share"] >= NO_REGRET_SHARE]


@dataclass(frozen=True)
class _Input:
    name: str
    key: str  # varied in every cable type too
    low: tuple[str, Callable[[float], float]]
    high: tuple[str, Callable[[float], float]]
    column: str | None = None  # the sections' own values of the same thing


def _times(name: str, key: str, change: float, column: str | None = None) -> _Input:
    low, high = (lambda value: value * (1 - change)), (lambda value: value * (1 + change))
    return _Input(name, key, (f"−{change:.0%}", low), (f"+{change:.0%}", high), column)


def _plus(name: str, key: str, change: float, words: str, floor: float = 0.0) -> _Input:
    low, high = (lambda value: min(value, max(floor, value - change))), (lambda value: value + change)
    return _Input(name, key, (f"−{words}", low), (f"+{words}", high))


_CURVE_INPUTS = {
    "linear": (
        _times("Aging slope", "aging.slope", 0.3),
        _plus("Onset age", "aging.onset_age", 5, "5 years"),
    ),
    "weibull": (
        _plus("Weibull shape", "aging.weibull_shape", 0.5, "0.5", floor=1),
        _times("Weibull scale", "aging.weibull_scale", 0.15),
    ),
}
_OTHER_INPUTS = (
    _times("Rejuvenated rate", "aging.rejuvenated_rate", 0.5),
    _times("Replacement price", "costs.replace", 0.2, "replace_cost"),
    _times("Rejuvenation price", "costs.rejuvenate", 0.2, "rejuvenate_cost"),
    _plus("Discount rate", "discount_rate", 0.02, "2 points"),
    _times("Repair time", "hours.repair", 0.5, "repair_h"),
)


def sensitivity(plan: Plan, *, run: Run | None = None) -> Sensitivity:
    """Each case is planned as the plan was, by its method and on its scale. Given works are only evaluated again."""
    run = run or Run()
    weights = weight_ranges(plan, run.part(0, 0.4))
    variations = [(item, side) for item in _inputs(plan.study) for side in ("low", "high")]
    rows, plans = [], [plan.codes]
    for number, (item, side) in enumerate(variations):
        label, vary = getattr(item, side)
        step = run.part(0.4, 1).step(number, len(variations), f"Planning again: {item.name.lower()} {label}")
        row, again = _case(plan, _varied(plan.study, item, vary), step)
        rows.append({"input": item.name, "side": side, "change": label} | row)
        plans += [again.codes] if again else []
    columns = dict.fromkeys([*rows[0], *CRITERIA, "gap", "regret"])
    return Sensitivity(weights, pd.DataFrame(rows).reindex(columns=list(columns)), _works_across(plan, np.array(plans)))


def _case(plan: Plan, study: Study, run: Run) -> tuple[dict[str, Any], Plan | None]:
    kept = evaluation_of(study, plan.codes)
    row: dict[str, Any] = {"kept_within_limits": not broken_limits(kept) and meets_the_target(kept, plan.question)}
    row |= {f"kept_{name}": value for name, value in zip(CRITERIA, kept.criteria, strict=True)}
    try:
        again = ask_again(plan, study, run)
    except NoPlanError:
        return row, None
    row |= dict(zip(CRITERIA, again.criteria, strict=True))
    row["gap"] = np.nan if again.gap is None else again.gap
    if plan.question.aim is Aim.BEST_RANK:
        ranker = Ranker(plan.scale, study.settings.weights.as_tuple())
        row["regret"] = max(again.closeness - float(ranker.closeness(kept.criteria)), 0.0)
    return row, again


def fault_band(plan: Evaluation, *, seed: int = 0, draws: int = 2000) -> pd.DataFrame:
    """The 10th and 90th percentile of each yearly index, with faults drawn as independent Poisson counts."""
    model, random = model_of(plan.study), np.random.default_rng(seed)
    faults, rows = model.faults(plan.codes), []
    for year, expected in enumerate(faults.T):
        impact = model.impact[:, year]
        if expected.sum() > 300:  # the sum of so many faults is as good as normal
            spread = np.sqrt(expected @ impact**2)
            outcomes = expected @ impact + spread * random.standard_normal((draws, 1))
        else:
            counts = random.poisson(expected.sum(), draws)
            hit = np.searchsorted(np.cumsum(expected), random.random(counts.sum()) * expected.sum())
            draw = np.repeat(np.arange(draws), counts)
            outcomes = np.column_stack([np.bincount(draw, column.take(hit, mode="clip"), draws) for column in impact.T])
        rows.append(np.percentile(outcomes, BAND_PERCENTILES, axis=0).T.ravel().clip(min=0))
    columns = [f"{index}_{side}" for index in INDICES for side in ("low", "high")]
    return pd.concat([plan.years[["year"]], pd.DataFrame(rows, columns=columns)], axis=1)


def _inputs(study: Study) -> Iterator[_Input]:
    curves = [study.settings.aging, *(own.aging for own in study.settings.cable_types.values())]
    for curve in dict.fromkeys(aging.curve for aging in curves):
        yield from _CURVE_INPUTS[curve]
    yield from _OTHER_INPUTS


def _varied(study: Study, item: _Input, vary: Callable[[float], float]) -> Study:
    values = flatten(study.settings.model_dump(exclude={"scenarios"}))
    keys = [key for key, value in values.items() if f".{key}".endswith(f".{item.key}") and value is not None]
    study = study.with_settings({key: vary(values[key]) for key in keys})
    sections = study.tables.sections
    if item.column is None or sections.rows[item.column].isna().all():
        return study
    rows = sections.rows.assign(**{item.column: sections.rows[item.column].map(vary)})
    return make_study(study.stated, replace(study.tables, sections=Table(sections.file, rows)))


def _works_across(plan: Plan, plans: IntArray) -> pd.DataFrame:
    sections = np.flatnonzero(plans.any(axis=0))
    renewed = plans[:, sections] != 0
    actions, year_indices = model_of(plan.study).decode(plans[:, sections])
    rejuvenated = (renewed & (actions == 1)).sum(axis=0) > renewed.sum(axis=0) / 2
    columns = {
        "section": plan.study.network.section_ids[sections],
        "share": renewed.mean(axis=0),
        "action": np.array(ACTIONS)[rejuvenated.astype(int)],
        "earliest_year": year_indices.min(axis=0, where=renewed, initial=999) + 1,
        "latest_year": year_indices.max(axis=0, where=renewed, initial=0) + 1,
        "in_plan": plan.codes[sections] != 0,
        "share_as_planned": (plans[:, sections] == plan.codes[sections]).mean(axis=0) * (plan.codes[sections] != 0),
    }
    table = pd.DataFrame(columns)
    return table.sort_values(["share", "earliest_year"], ascending=[False, True], kind="stable", ignore_index=True)
