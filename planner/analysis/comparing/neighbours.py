"""In a table of plans, a looser limit is never worse: each plan may take the works that were found for a neighbour."""

from collections.abc import Mapping

from planner.optimize.plan import Plan
from planner.optimize.planning import best_of
from planner.reliability.model import model_of

# Plans that are searched for apart come out in the wrong order only narrowly, so near ones are enough to try.
MOST_NEIGHBOURS = 12


def differs_in_limits_alone(plan: Plan, other: Plan) -> bool:
    first, second = plan.study.settings, other.study.settings
    is_asked_alike = (plan.question, first.weights, first.mcdp) == (other.question, second.weights, second.mcdp)
    if not is_asked_alike:
        return False
    if plan.study.adopted.schedule == other.study.adopted.schedule:
        # The limits may have moved their network works apart, which changes the model.
        return model_of(plan.study.without_network_works).key == model_of(other.study.without_network_works).key
    return model_of(plan.study).key == model_of(other.study).key


def with_the_best_of_their_neighbours(plans: Mapping[str, Plan]) -> dict[str, Plan]:
    """Give each plan the works of a similar one that differs only in its limits, if they fit and are better."""
    improved = {}
    for name, plan in plans.items():
        others = [other for other in plans.values() if other is not plan]
        nearest = sorted(others, key=lambda other: abs(other.closeness - plan.closeness))[:MOST_NEIGHBOURS]
        improved[name] = best_of(plan, [other for other in nearest if differs_in_limits_alone(plan, other)])
    return improved
