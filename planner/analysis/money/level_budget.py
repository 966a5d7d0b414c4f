"""The least level yearly budget that holds SAIDI where it is today."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.analysis.explaining.retiring import without_retiring
from planner.errors import NoPlanError
from planner.memo import fingerprint
from planner.optimize.exact.answers import deadline_for
from planner.optimize.exact.level import Level, first_year_out_of_reach, least_level, yearly_caps
from planner.optimize.limits import broken_limits, limits_of, within
from planner.optimize.open_options import limited_options
from planner.optimize.plan import OPTIMAL_GAP
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.reliability.prices import price_levels
from planner.study.shown import duration, span_of_years
from planner.study.study import Study
from planner.study.yearly_limits import LIMIT_ON
from planner.text import count, figure, listing, money

NEARLY_ALL = 0.95
NOTABLE_RISE = 1.05
_LIMITS_SET_ASIDE = {"budget": None} | {limit.key: None for caps, limit in LIMIT_ON.items() if caps != "length"}


@dataclass(frozen=True, eq=False)
class LevelBudget:
    """The least yearly `budget` found, in year 1's prices, with which `plan` keeps SAIDI at or below `saidi` hours.

    No plan does so with less than `lower_bound`. The plan's study has that budget and that ceiling as its limits.
    """

    budget: float
    lower_bound: float
    saidi: float
    plan: Evaluation = field(repr=False)
    study: Study = field(repr=False)  # as it was asked about

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON of the command line."""
        figures = {"budget": self.budget, "lower_bound": self.lower_bound, "saidi": self.saidi}
        return figures | {"plan": self.plan.to_dict()}


def level_budget(study: Study, *, run: Run | None = None) -> LevelBudget:
    """Return the least level yearly budget found that keeps SAIDI at or below that of year 1 with no works.

    The study's budgets, ceilings and `retire_by` are set aside. Crews, no-dig years, the lead time and committed works
    count. Raises NoPlanError if no budget is enough, or if no plan was found.
    """
    unlimited = without_retiring(study).with_settings(_LIMITS_SET_ASIDE)
    committed = evaluation_of(unlimited, limits_of(unlimited).committed)
    if broken := broken_limits(committed):
        raise NoPlanError(" ".join(["The committed works alone break a limit.", *broken]))
    ceilings = np.full(study.settings.years, _todays_saidi(study))
    lead_time = slice(_first_year_held(study) - 1)
    ceilings[lead_time] = np.maximum(ceilings, committed.yearly["saidi"])[lead_time]
    held = unlimited.with_settings({"limits.max_saidi": ceilings})
    in_real_prices = held.with_settings({"inflation": None})
    is_held_already = within(committed.yearly["saidi"], ceilings).all()
    level = Level(committed.codes, 0.0, 0.0) if is_held_already else _search(in_real_prices, run or Run())
    assert level.codes is not None
    cash = yearly_caps(in_real_prices, level.budget) * price_levels(study.settings)
    plan = evaluation_of(held.with_settings({"limits.yearly_budget": cash}), level.codes)
    return LevelBudget(level.budget, level.lower_bound, _todays_saidi(study), plan, study)


def level_budget_or_why_not(study: Study, run: Run) -> LevelBudget | NoPlanError:
    try:
        return level_budget(study, run=run)
    except NoPlanError as error:
        return error


def _search(study: Study, run: Run) -> Level:
    limits = study.settings.limits
    key = fingerprint("level budget", limited_options(study).key, limits.search_effort, limits.time_limit_s)
    level = run.remember(key, lambda step: least_level(study, deadline_for(study, step)))
    if level.codes is not None:
        return level
    if level.lower_bound < math.inf:
        raise NoPlanError(f"No plan was found that holds {_goal_phrase(study)}, though one may exist.", proved=False)
    year = study.settings.year_name(first_year_out_of_reach(study, "saidi", deadline_for(study, run)))
    works = "works that are permitted" if limits.crew_length is None else "works that the crews can do"
    raise NoPlanError(f"No budget can hold {_goal_phrase(study)}: with any {works}, it rises above that by {year}.")


def _todays_saidi(study: Study) -> float:
    return float(do_nothing(study).yearly["saidi"][0])


def _first_year_held(study: Study) -> int:
    """Return the first plan year in which SAIDI must be held: the first year of works, or the last of the horizon.

    If works start in year 2, that is year 1 all the same, since year 1 with no works is at today's SAIDI already.
    """
    settings = study.settings
    first_year_of_works = min(settings.plan_year(settings.limits.start_year or 1), settings.years)
    return first_year_of_works if first_year_of_works > 2 else 1


def _goal_phrase(study: Study) -> str:
    settings = study.settings
    years = span_of_years(settings, settings.years, _first_year_held(study))
    return f"SAIDI at today's {duration(_todays_saidi(study), settings)} in {years}"


def yearly_amount(level: LevelBudget) -> str:
    """Return the budget as money, rounded up so that the written figure is enough."""
    return money(math.ceil(level.budget - 1e-6), level.study.settings.currency)


def level_finding(level: LevelBudget | NoPlanError) -> str:
    """Return the answer, without a final period."""
    if isinstance(level, NoPlanError):
        return str(level).removesuffix(".")
    if level.budget:
        return f"Holding {_goal_phrase(level.study)} takes a level budget of {yearly_amount(level)} a year"
    if level.plan.spend:
        return f"Holding {_goal_phrase(level.study)} takes no money beyond the works that are committed"
    return f"Holding {_goal_phrase(level.study)} costs nothing"


def level_proof(level: LevelBudget | NoPlanError) -> Iterator[str]:
    """Yield a sentence on how near the budget is to the least, and one on its works, if money is needed."""
    if isinstance(level, NoPlanError) or not level.budget:
        return
    settings = level.study.settings
    caveat = ", with the network works in their adopted years" if level.plan.network_works else ""
    if level.lower_bound >= (1 - OPTIMAL_GAP) * level.budget:
        yield f"That is within {OPTIMAL_GAP:.1%} of the least possible{caveat}."
    else:
        least = money(math.floor(level.lower_bound), settings.currency)
        yield f"A smaller budget may do, but not less than {least}{caveat}."
    length = f"{figure(level.plan.yearly['length'].sum(), 2)} {settings.length_unit}"
    yield f"The works that do it renew {length}, for {money(level.plan.spend, settings.currency)} in all."
    if level.plan.spend < NEARLY_ALL * level.budget * price_levels(settings).sum():
        yield "Not every year needs the whole budget."
    if settings.inflation:
        yield f"The budget is in the prices of {settings.year_name(1)}, and rises with inflation."


def level_remarks(level: LevelBudget | NoPlanError) -> Iterator[str]:
    """Yield sentences on what the budget includes, on the study's own budget, and on what it leaves open."""
    if isinstance(level, NoPlanError):
        return
    settings = level.study.settings
    if level.budget:
        if (committed := yearly_caps(level.study, 0)).any():
            covers_them = within(committed, level.budget * price_levels(settings)).all()
            fixed = "committed works" + (" and the adopted network works" if level.plan.network_works else "")
            yield f"It includes the {fixed}" + ("." if covers_them else ", except where they alone cost more.")
        yield from _beside_the_yearly_budget(level)
        today, at_the_end = do_nothing(level.study).yearly["faults"][0], level.plan.yearly["faults"][-1]
        if at_the_end > NOTABLE_RISE * today:
            rise = f"from {figure(today)} to {figure(at_the_end)} a year"
            yield f"The level budget holds SAIDI alone: the faults still rise {rise}."
    if level.study.retirements:
        yield f"The retirement of {listing(each.name for each in level.study.retirements.values())} is not included."
    yield f"The horizon ends with {settings.year_name(settings.years)}, and later years may take more."


def whether_it_holds(plan: Evaluation) -> str:
    """Return a sentence on whether a plan keeps SAIDI at today's level, once any lead time is over."""
    settings, first = plan.study.settings, _first_year_held(plan.study)
    years_above = first + np.flatnonzero(~within(plan.yearly["saidi"][first - 1 :], _todays_saidi(plan.study)))
    subject = "The plan, with its outlook," if plan.approval_cash < plan.spend else "The plan itself"
    if not len(years_above):
        return f"{subject} keeps SAIDI at or below today's."
    years = f"{len(years_above)} of {count(settings.years, 'year')}"
    return f"{subject} is above today's SAIDI in {years}, first in {settings.year_name(int(years_above[0]))}."


def _beside_the_yearly_budget(level: LevelBudget) -> Iterator[str]:
    """Yield a verdict on the study's own yearly budget, where there is one and the answer supports a verdict."""
    settings, yearly_budgets = level.study.settings, limits_of(level.study).caps.get("spend")
    if yearly_budgets is None:
        return
    amount = f" of {money(yearly_budgets[0], settings.currency)}" if (yearly_budgets == yearly_budgets[0]).all() else ""
    if within(level.plan.yearly["spend"], yearly_budgets).all():
        yield f"The study's yearly budget{amount} is enough for it."
    elif (yearly_budgets < level.lower_bound * price_levels(settings)).all() and not level.plan.network_works:
        yield f"The study's yearly budget{amount} is too little."
