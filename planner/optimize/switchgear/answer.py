"""A question's answer with switchgear, beside that with cables alone."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from planner.errors import InputError, NoPlanError
from planner.optimize.approved import approved_network_works
from planner.optimize.plan import Plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.switchgear.aims import LeastCost, MostReliability, MostValue, SearchAim
from planner.optimize.switchgear.search import best_joint_plan
from planner.reliability.slipping import scheduled_switchgear
from planner.study.study import Study
from planner.study.switchgear import has_switchgear_prices

NEEDS_PRICES = (
    "the search for switchgear needs a price. Set costs.automate, or give some nodes an automate_cost, or some ties an "
    "uprate_cost."
)
NOT_PROVED = "The choice of sites and ties is searched for, and not proved."
NONE_FOUND = "No site or tie was found that improves on cables alone. That is searched for, and not proved."
_NOISE = 1e-9


def plan_with_switchgear(question: Question, study: Study, ask: Callable[[Study, Run], Plan], run: Run) -> Plan:
    """Return the best plan found with network works, or that for cables alone if none is better.

    `ask` answers the question for cables alone. The plan's study has the new network works in place of the old.
    Those that are fixed stay. So do those that were approved for the approval period, if the question is a steady one.
    """
    if not has_switchgear_prices(study.network, study.settings):
        raise InputError.of("settings", NEEDS_PRICES)
    bare = study.with_network_works(_works_that_stay(question, study))
    try:
        cables_alone = ask(bare, run.part(0, 0.1))
    except NoPlanError as error:
        cables_alone, no_plan = None, error
    aim, adopted = _aim_of(question, cables_alone), scheduled_switchgear(study).schedule
    known = (adopted,) if set(adopted) > set(scheduled_switchgear(bare).schedule) else ()
    with_switchgear = best_joint_plan(bare, aim, run.part(0.1, 1), known)
    if cables_alone is None:
        if with_switchgear is None:
            raise NoPlanError(
                f"No mix with switchgear was found that meets the limits.\nWith cables alone: {no_plan}", proved=False
            )
        return replace(with_switchgear, notes=(NOT_PROVED, *with_switchgear.notes))
    to_beat = aim.value_of(cables_alone)
    if with_switchgear is None or aim.value_of(with_switchgear) >= to_beat - _NOISE * abs(to_beat):
        return replace(cables_alone, notes=(NONE_FOUND, *cables_alone.notes), cables_alone=cables_alone)
    return replace(with_switchgear, notes=(NOT_PROVED, *with_switchgear.notes), cables_alone=cables_alone)


def _works_that_stay(question: Question, study: Study) -> list[dict[str, Any]]:
    approved = approved_network_works(study, within_the_period=True) if question.is_steady else []
    fixed = [work for work in study.adopted.as_settings() if work.get("fixed")]
    return list({(work.get("node"), work.get("section")): work for work in approved + fixed}.values())


def _aim_of(question: Question, cables_alone: Plan | None) -> SearchAim:
    """Return the search's objective. If cables alone are infeasible there is no ranked plan, so it is least cost."""
    if question.aim is Aim.BEST_VALUE:
        return MostValue()
    if question.aim is Aim.CHEAPEST or cables_alone is None:
        return LeastCost(question.index_sums)
    return MostReliability(cables_alone)
