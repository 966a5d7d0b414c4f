"""The weights as shares, the steps in which a slider moves one, and whether moving that of cost does anything."""

from collections.abc import Sequence

import numpy as np

from planner.analysis.money.what_if import BINDING_MARGIN, budget_binds
from planner.optimize.exact.front import Front
from planner.optimize.limits import budget_of, limits_of
from planner.optimize.plan import Plan
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST
from planner.study.keys import Stated
from planner.study.settings import CRITERIA

# In percent. A plan is most sensitive to a weight that is small.
STEPS = (0, 0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, *range(25, 100, 5), 98, 100)


def weight_settings(weights: Sequence[float]) -> Stated:
    return {f"weights.{name}": weight for name, weight in zip(CRITERIA, weights, strict=True)}


def with_share(weights: Sequence[float], criterion: int, share: float) -> list[float]:
    """Return the weights with one at this share. The others keep their proportions, and if possible their values."""
    others = [0.0 if number == criterion else weight for number, weight in enumerate(weights)]
    if share == 1 or not any(others):
        others = [0.25 * (number != criterion and share < 1) for number in range(len(weights))]
    others[criterion] = 1.0 if share == 1 else float(f"{sum(others) * share / (1 - share):.4g}")
    return others


def what_decides(plan: Plan, front: Front) -> str:
    """Return a remark if a limit sets the spending and the cost weight does not, or else an empty text."""
    weights = plan.study.settings.weights.as_tuple()
    candidates = np.vstack([front.affordable(budget_of(plan.study)), plan.criteria])
    best = [Ranker(plan.scale, with_share(weights, COST, step / 100)).best(candidates) for step in STEPS]
    spends_less = candidates[best, COST] < (1 - BINDING_MARGIN) * plan.net_cost
    if plan.net_cost and not spends_less.any():
        return "The limits call for this much spending, so a higher cost weight cannot lower it."
    yearly_budgets = limits_of(plan.study).cap("spend")
    full_years = (plan.yearly["spend"] >= (1 - BINDING_MARGIN) * yearly_budgets).mean()
    spends_more = candidates[best[0], COST] > (1 + BINDING_MARGIN) * plan.net_cost
    if not plan.net_cost or spends_more or not (budget_binds(plan) or full_years > 0.5):
        return ""
    limit = "total" if budget_binds(plan) else "yearly"
    return (
        f"The {limit} budget sets the spending. The cost weight lowers it only from about "
        f"{STEPS[int(spends_less.argmax())]:g}% on."
    )
