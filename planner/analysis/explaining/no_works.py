"""Why a plan renews nothing."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import BoolArray
from planner.memo import MEMORY, fingerprint
from planner.optimize.exact.value import with_net_losses
from planner.optimize.limits import budget_of, limits_of, within
from planner.optimize.open_options import free_options, resources_needed
from planner.optimize.options import Options
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST
from planner.reliability.model import model_of
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR, LIMIT_ON
from planner.text import listing


def why_no_works(plan: Plan) -> str:
    """Return the reason as a clause. The plan must answer a question, and not be a given list of works."""
    if plan.gives_way_to_the_approval:
        return "that keeps to the approval, though a fresh plan has works"
    if plan.question.aim is Aim.CHEAPEST:
        return "the target is met without any work"
    return MEMORY.remember(fingerprint("why no works", plan.key, plan.question), lambda: _reason(plan))


def _reason(plan: Plan) -> str:
    study, settings = plan.study, plan.study.settings
    by_value, last_year = plan.question.aim is Aim.BEST_VALUE, settings.year_name(settings.years)
    options = free_options(study, for_repairs=by_value)
    is_wanted = with_net_losses(study, options).criteria[:, COST] < 0 if by_value else options.code != NO_WORK
    if not is_wanted.any():
        return f"no {'work pays' if by_value else 'permitted work would make the network more reliable'} by {last_year}"
    wanted = "work that pays" if by_value else "useful work"
    fits = {limit: is_allowed[is_wanted] for limit, is_allowed in _allowed_by_each_limit(study, options)}
    if barring := [limit for limit, is_allowed in fits.items() if not is_allowed.any()]:
        return f"no {wanted} fits {listing(barring, last_word='or')}"
    if not np.logical_and.reduce(list(fits.values())).any():
        return f"no {wanted} fits all the limits together"
    if by_value:
        return "no work that pays was found within the limits"
    finder = "MILP + MCDP found no plan" if plan.question.method == "mcdp" else "no plan was found"
    return f"at these weights, {finder} that ranks above doing nothing"


def _allowed_by_each_limit(study: Study, options: Options) -> Iterator[tuple[str, BoolArray]]:
    """Yield each limit's name, and for each option whether that limit would allow it as the only work."""
    model, limits = model_of(study), limits_of(study)
    actions, year_indices = model.decode(options.code)
    needs = resources_needed(model, options.project, actions, year_indices)
    yield "the total budget", within(options.present_value, budget_of(study))
    for quantity, needed in needs.items():
        yield f"the {LIMIT_ON[quantity].phrase}", within(needed, limits.cap(quantity)[year_indices])
    is_outlook = year_indices >= study.settings.approval_years
    yield "the cash of the approval period", is_outlook | within(needs["spend"], limits.cap(CASH_SO_FAR).min())
    yield "the years in which cable may be dug up", limits.open_for_work[options.project, year_indices]
