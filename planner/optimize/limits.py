"""The limits of a study as arrays, and whether a plan keeps to them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import MEMORY, cached_per_object, fingerprint
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMED
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR, LIMIT_ON, YEARLY_LIMITS
from planner.text import listing, money

# A figure may exceed its limit by this fraction, which is rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class LimitArrays:
    """A study's limits, except the total budget, which changes often and so stays out of the options' keys."""

    key: str
    committed: IntArray  # a plan's codes
    open_for_work: BoolArray  # [project, year]: free to be given a work by the optimiser
    restricts_projects: bool
    caps: dict[str, FloatArray]  # by year, for each yearly figure that has a limit

    def cap(self, quantity: str) -> FloatArray:
        """Return the limit on a yearly figure in each year; infinite where it has none."""
        return self.caps.get(quantity, np.full(self.open_for_work.shape[1], np.inf))


def limits_of(study: Study) -> LimitArrays:
    return MEMORY.remember(_key(study), lambda: _build(study))


@cached_per_object
def _key(study: Study) -> str:
    to_replace = [retirement.to_replace for retirement in study.retirements.values()]
    return fingerprint("limits", study.projects.key, read_at(study.settings, Stage.LIMITS), *to_replace)


def _build(study: Study) -> LimitArrays:
    settings, limits = study.settings, study.settings.limits
    model, ids, projects = model_of(study), study.network.section_ids, study.projects
    committed, open_for_work = model.no_works(), model.in_service.copy()
    open_for_work[:, : max(0, settings.plan_year(limits.start_year or 1) - 1)] = False
    for section, year in settings.no_dig_years:
        if 1 <= year <= settings.years:
            open_for_work[ids.get_loc(section), year - 1] = False
    for work in limits.committed:
        sections = projects.sections_of(projects.of_section[ids.get_loc(work.section)])
        committed[sections] = model.code(ACTION_NAMED[work.action].number, settings.plan_year(work.year) - 1)
        open_for_work[sections] = False
    caps = {
        limit.about.caps: np.broadcast_to(np.array(value, float), settings.years)
        for limit in YEARLY_LIMITS
        if (value := limit.value(settings)) is not None
    }
    if limits.approval_cash is not None:
        caps[CASH_SO_FAR] = np.where(
            np.arange(1, settings.years + 1) == settings.approval_years, limits.approval_cash, np.inf
        )
    for quantity, retirement in study.retirements.items():
        caps[quantity] = np.where(np.arange(settings.years) == retirement.due_index, retirement.most_left, np.inf)
    restricts_projects = not np.array_equal(open_for_work, model.in_service)
    return LimitArrays(_key(study), committed, projects.of_all(open_for_work, np.logical_and), restricts_projects, caps)


def budget_of(study: Study) -> float:
    return np.inf if study.settings.budget is None else study.settings.budget


def separate_budget(study: Study) -> float:
    """Return the total budget, or infinity without lives: the net cost is then the figure that it limits."""
    return budget_of(study) if study.settings.life else np.inf


def within(amount: Any, limit: Any) -> Any:
    """Return whether an amount is at most its limit, allowing for rounding."""
    return amount <= limit * (1 + TOLERANCE) + 1e-14


def quantity_text(study: Study, quantity: str, amount: float) -> str:
    """Format an amount of money, of length or of an index, with enough digits to compare it with a limit."""
    if quantity in ("spend", "cost", CASH_SO_FAR):
        return money(amount, study.settings.currency)
    settings = study.settings
    quantity = "length" if quantity in study.retirements else quantity
    unit = {"length": settings.length_unit, "saifi": "interruptions"}.get(quantity, settings.duration_sign)
    digits = np.format_float_positional(settings.shown(quantity, amount), precision=5, fractional=False, trim="-")
    return f"{digits} {unit}"


def limit_phrase(study: Study, quantity: str) -> str:
    """Return the name of the limit on a yearly figure, for use inside a sentence."""
    retirement = study.retirements.get(quantity)
    return f"retirement of {retirement.name}" if retirement else LIMIT_ON[quantity].phrase


def limit_statement(study: Study, quantity: str, year: int) -> str:
    """Return a sentence that states the limit on a yearly figure in this plan year, without a final period."""
    when = study.settings.year_name(year)
    cap = quantity_text(study, quantity, limits_of(study).caps[quantity][year - 1])
    if not (retirement := study.retirements.get(quantity)):
        return f"The {limit_phrase(study, quantity)} is {cap} {'up to' if quantity == CASH_SO_FAR else 'in'} {when}"
    policy = f"The {limit_phrase(study, quantity)} by {retirement.year}"
    if retirement.year < study.settings.year_label(1):
        policy += " is overdue, and"
    return f"{policy} may leave {cap if retirement.share < 1 else 'none'} of it at the end of {when}"


def broken_limits(plan: Evaluation) -> list[str]:
    """Return a sentence for each limit of its study that a plan breaks."""
    study, settings, limits = plan.study, plan.study.settings, limits_of(plan.study)
    broken = []
    if not within(plan.cost, budget_of(study)):
        cost, budget = (money(amount, settings.currency) for amount in (plan.cost, budget_of(study)))
        broken.append(f"Discounted, the works cost {cost}, above the total budget of {budget}.")
    for quantity, caps in limits.caps.items():
        amounts = plan.by_year(quantity)
        if len(over := np.flatnonzero(~within(amounts, caps))):
            amount = quantity_text(study, quantity, amounts[over[0]])
            later = f" Also in {listing(settings.year_name(t + 1) for t in over[1:])}." if len(over) > 1 else ""
            broken.append(f"{limit_statement(study, quantity, over[0] + 1)}, but the plan has {amount}.{later}")
    ids = study.network.section_ids
    if len(dropped := ids[(limits.committed != 0) & (plan.codes != limits.committed)]):
        broken.append(f"The work on section {listing(dropped)} is not as committed.")
    sections, _, year_indices = plan.ordered_works
    projects = study.projects
    barred = ~limits.open_for_work[projects.of_section[sections], year_indices] & (limits.committed[sections] == 0)
    is_split = projects.of_all(plan.codes, np.minimum) != projects.of_all(plan.codes, np.maximum)
    if is_split.any():
        broken.append(f"The works split project {listing(projects.names[is_split])}, which is to be renewed as one.")
        barred &= ~is_split[projects.of_section[sections]]
    if barred.any():
        broken.append(
            f"Section {listing(ids[sections[barred]])} is dug up in a no-dig year, or before works may start."
        )
    return broken
