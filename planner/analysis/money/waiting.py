"""The rest of the answer "renew nothing yet": when the first work would pay, and what holding SAIDI would cost."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from planner.analysis.money.level_budget import LevelBudget, level_budget_or_why_not, level_finding, level_proof
from planner.analysis.money.worth import one_sided_prices
from planner.arrays import FloatArray, IntArray
from planner.errors import InputError, NoPlanError
from planner.optimize.run import Run
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault, has_money_values
from planner.study.actions import ACTIONS
from planner.study.settings import MAX_YEARS
from planner.study.study import Study

_PROJECTS_AT_A_TIME = 256  # Each has a value for every pair of years.


@dataclass(frozen=True)
class PayingWork:
    year: int  # a plan year, which may lie beyond the horizon
    project: str
    action: str


@dataclass(frozen=True, eq=False)
class Waiting:
    """What a planner who renews nothing needs to know."""

    study: Study
    first_work: PayingWork | None
    searched_years: int  # for a work that pays; 0 without money values
    holding: LevelBudget | NoPlanError

    def to_dict(self) -> dict[str, Any]:
        if isinstance(self.holding, NoPlanError):
            holding: dict[str, Any] = {"budget": None, "lower_bound": None, "is_impossible": self.holding.proved}
        else:
            holding = {"budget": self.holding.budget, "lower_bound": self.holding.lower_bound, "is_impossible": False}
        return {
            "first_paying_work": asdict(self.first_work) if self.first_work else None,
            "searched_years": self.searched_years,
            "holding_saidi": holding,
        }


def waiting(study: Study, run: Run) -> Waiting:
    """Return when a work would first pay, and the level budget that holds SAIDI. Both ignore budgets and switchgear."""
    study = study.without_network_works
    first_work, searched_years = first_paying_work(study, run.part(0, 0.3, "Finding the first work that pays"))
    return Waiting(study, first_work, searched_years, level_budget_or_why_not(study, run.part(0.3, 1)))


def first_paying_work(study: Study, run: Run) -> tuple[PayingWork | None, int]:
    """Return the first work that pays, if there is one, and the number of years that were searched.

    The horizon moves on a year at a time, keeping its length and with no works done, until the plan of best value
    has a work. No limits apply.
    """
    if not has_money_values(study):
        return None, 0
    horizon = study.settings.years
    work, searched_years = _first_work_in_moving_horizon(study, horizon, run.part(0, 0.1)), horizon
    if work is None:
        with suppress(InputError):  # The tables need not be valid beyond the horizon.
            longest = study.with_settings({"years": MAX_YEARS, "limits": None, "targets": None})
            work = _first_work_in_moving_horizon(longest, horizon, run.part(0.1, 1))
            # Without lives, a work needs a whole horizon after it in which to pay.
            searched_years = MAX_YEARS if study.settings.life else max(horizon, MAX_YEARS - horizon + 1)
    return work, searched_years


def _first_work_in_moving_horizon(study: Study, horizon: int, run: Run) -> PayingWork | None:
    """Move a horizon through the study's years until a work pays in it, and return the earliest such work."""
    model, count_of_projects = model_of(study), len(study.projects)
    blocks = np.array_split(np.arange(count_of_projects), 1 + count_of_projects // _PROJECTS_AT_A_TIME)
    best = []
    for number, projects in enumerate(blocks):
        run.report(number / len(blocks), "")
        values = np.hstack([_net_values(study, projects, action.number, horizon) for action in ACTIONS])
        best.append((values.max(axis=1), values.argmax(axis=1)))
    value, option = (np.concatenate(parts) for parts in zip(*best, strict=True))  # [project, horizon]
    if not (value > 0).any():
        return None
    first_horizon = (value > 0).any(axis=0).argmax()
    paying = np.flatnonzero(value[:, first_horizon] > 0)
    actions, year_indices = np.divmod(option[paying, first_horizon], model.years)
    first = np.lexsort((-value[paying, first_horizon], year_indices))[0]
    project = str(study.projects.names[paying[first]])
    return PayingWork(int(year_indices[first]) + 1, project, ACTIONS[actions[first]].name)


def _net_values(study: Study, projects: IntArray, action: int, horizon: int) -> FloatArray:
    """Return net present values as [project, year of the work, horizon]. Each horizon ends a year after the last."""
    model, sections = model_of(study), study.projects.sections_of(projects)
    fault_cost = cost_of_a_fault(study)[sections] * model.discount
    saved_by_year = -model.fault_changes_by_year(sections, action) * fault_cost[:, None]
    saved = model.projects.combined(projects, saved_by_year.cumsum(axis=2)[:, :, horizon - 1 :])
    years_used = np.arange(horizon, model.years + 1) - np.arange(model.years)[:, None]
    charged_share = model.prices.charged_share[action, model.years - years_used.clip(min=1)]
    price = model.prices.of_project[projects, action] * model.cash_discount
    can_be_done = model.in_service[sections] & model.cables.permitted[sections, action, None]
    is_possible = model.projects.combined(projects, can_be_done, np.logical_and)[:, :, None]
    is_in_the_horizon = (years_used >= 1) & (years_used <= horizon)
    return np.where(is_possible & is_in_the_horizon, saved - price[:, :, None] * charged_share, -np.inf)


def waiting_sentences(answer: Waiting) -> Iterator[str]:
    if answer.searched_years:
        yield " ".join([_when_a_work_pays(answer), *one_sided_prices(answer.study)])
    else:
        yield "When a work would pay is not known, as the study puts no price on a fault."
    yield " ".join([f"{level_finding(answer.holding)}.", *level_proof(answer.holding)])


def _when_a_work_pays(answer: Waiting) -> str:
    settings, work = answer.study.settings, answer.first_work
    if work is None:
        return f"No work would pay up to {settings.year_name(answer.searched_years)}. Later years cannot be judged."
    noun = "section" if answer.study.projects.are_single_sections else "project"
    when = settings.year_name(work.year) + (", beyond the horizon" if work.year > settings.years else "")
    return f"Budgets and limits aside, the first work would pay in {when}: {work.action} {noun} {work.project}."
