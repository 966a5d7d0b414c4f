"""Whether a plan survives other weights and other inputs. Every case asks the plan's own question again."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.comparing.variations import Variation, variations
from planner.analysis.comparing.weight_ranges import weight_ranges
from planner.arrays import IntArray
from planner.errors import InputError, NoPlanError
from planner.optimize.limits import broken_limits
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again, meets_the_target
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.model import model_of
from planner.reliability.outage_cost import has_money_values, net_present_value
from planner.study.actions import ACTION_NAMES, ACTIONS
from planner.study.settings import CRITERIA, INDICES

NO_REGRET_SHARE = 0.9
BAND_PERCENTILES = (10, 90)
BAND_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Sensitivity:
    # For each weight: its share now, and the lowest and highest at which the recommendation stays much the same.
    # Empty for a plan that the weights did not choose.
    weights: pd.DataFrame
    # For each case: the criteria of planning again, their gap and net present value, and for a ranked plan the
    # regret in closeness of keeping it instead.
    cases: pd.DataFrame
    # For each section that some case renews: the share of cases that do, the usual action, the span of years, and
    # the share that have the plan's action and year.
    works: pd.DataFrame

    @property
    def has_works(self) -> bool:
        """Whether the plan or any case costs anything."""
        return bool(self.cases[["cost", "kept_cost"]].any(axis=None))

    @property
    def no_regret(self) -> pd.DataFrame:
        return self.works[self.works["share"] >= NO_REGRET_SHARE]


def sensitivity(plan: Plan, *, run: Run | None = None) -> Sensitivity:
    """Plan again with each input and weight varied, by the plan's method and scale. Given works are only evaluated."""
    run = run or Run()
    return replace(sensitivity_to_inputs(plan, run.part(0, 0.6)), weights=weight_ranges(plan, run.part(0.6, 1)))


def sensitivity_to_inputs(plan: Plan, run: Run) -> Sensitivity:
    """Return the `sensitivity` without the ranges of the weights."""
    run = replace(run, explains=False).for_arrays_of(model_of(plan.study).impact.size)
    cases = run.each(partial(_case, plan), list(variations(plan.study)))
    rows = [row for row, _ in cases]
    plans = [plan.codes, *(codes for _, codes in cases if codes is not None)]
    columns = dict.fromkeys([*rows[0], *CRITERIA, "gap", "regret", "net_present_value"])
    table = pd.DataFrame(rows).reindex(columns=list(columns))
    return Sensitivity(pd.DataFrame(), table, _works_across(plan, np.array(plans)))


def _case(plan: Plan, case: Variation, run: Run) -> tuple[dict[str, Any], IntArray | None]:
    """Return the case's row, and the codes of its new plan, or None if it has none."""
    run = run.part(0, 1, f"Planning again: {case.input.lower()} {case.words}")
    row: dict[str, Any] = {"input": case.input, "side": case.side, "change": case.words, "is_a_risk": case.is_a_risk}
    try:
        study = case.applied_to(plan.study)
    except InputError:  # another grouping can join works that are committed to different years
        return row | {"kept_within_limits": False}, None
    kept = evaluation_of(study.with_given_network_works(plan.network_works), plan.codes)
    row["kept_within_limits"] = not broken_limits(kept) and meets_the_target(kept, plan.question)
    row |= {f"kept_{name}": value for name, value in zip(CRITERIA, kept.criteria, strict=True)}
    try:
        replanned = ask_again(plan, study, run, quickly=True)
    except NoPlanError:
        return row, None
    row |= dict(zip(CRITERIA, replanned.criteria, strict=True))
    row["gap"] = np.nan if replanned.gap is None else replanned.gap
    row["net_present_value"] = net_present_value(replanned) if has_money_values(study) else np.nan
    if plan.question.aim is Aim.BEST_RANK:
        ranker = Ranker(plan.scale, study.settings.weights.as_tuple())
        row["regret"] = max(replanned.closeness - float(ranker.closeness(kept.criteria)), 0.0)
    return row, replanned.codes


def fault_band(plan: Evaluation, *, seed: int = 0) -> pd.DataFrame:
    """Return the 10th and 90th percentile of each yearly index, with faults drawn as independent Poisson counts."""
    model, random = model_of(plan.study), np.random.default_rng(seed)
    faults, rows = model.faults(plan.codes), []
    for year, expected in enumerate(faults.T):
        impact = model.impact[:, year]
        if expected.sum() > 300:  # the sum of so many faults is as good as normal
            spread = np.sqrt(expected @ impact**2)
            outcomes = expected @ impact + spread * random.standard_normal((BAND_DRAWS, 1))
        else:
            counts = random.poisson(expected.sum(), BAND_DRAWS)
            hit = np.searchsorted(np.cumsum(expected), random.random(counts.sum()) * expected.sum())
            draw = np.repeat(np.arange(BAND_DRAWS), counts)
            effects = impact.take(hit, axis=0, mode="clip")
            outcomes = np.column_stack([np.bincount(draw, effect, BAND_DRAWS) for effect in effects.T])
        band = np.percentile(outcomes, BAND_PERCENTILES, axis=0).clip(min=0) + model.other_causes
        rows.append(band.T.ravel())
    columns = [f"{index}_{side}" for index in INDICES for side in ("low", "high")]
    return pd.concat([plan.years[["year"]], pd.DataFrame(rows, columns=columns)], axis=1)


def _works_across(plan: Plan, plans: IntArray) -> pd.DataFrame:
    sections = np.flatnonzero(plans.any(axis=0))
    renewed = plans[:, sections] != 0
    actions, year_indices = model_of(plan.study).decode(plans[:, sections])
    cases_by_action = [(renewed & (actions == action.number)).sum(axis=0) for action in ACTIONS]
    columns = {
        "section": plan.study.network.section_ids[sections],
        "share": renewed.mean(axis=0),
        "action": np.array(ACTION_NAMES)[np.argmax(cases_by_action, axis=0)],
        "earliest_year": year_indices.min(axis=0, where=renewed, initial=999) + 1,
        "latest_year": year_indices.max(axis=0, where=renewed, initial=0) + 1,
        "in_plan": plan.codes[sections] != 0,
        "share_as_planned": (plans[:, sections] == plan.codes[sections]).mean(axis=0) * (plan.codes[sections] != 0),
    }
    table = pd.DataFrame(columns)
    return table.sort_values(["share", "earliest_year"], ascending=[False, True], kind="stable", ignore_index=True)
