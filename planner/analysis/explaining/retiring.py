"""What retiring a type of cable costs, and which works it asks for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again, ask_with_switchgear
from planner.optimize.question import Aim
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.outage_cost import has_money_values, net_present_value
from planner.study.keys import join_key
from planner.study.retiring import Retirement
from planner.study.settings import INDICES
from planner.study.shown import duration
from planner.study.study import Study
from planner.text import figure, listing, money, percent


@dataclass(frozen=True, eq=False)
class RetirementCost:
    """A plan, and the answer to its question `without` any year to retire by."""

    plan: Plan
    without: Plan

    @property
    def is_free(self) -> bool:
        """Whether the plan without the policy keeps to it anyway."""
        replaced_in = model_of(self.without.study).replacement_year(self.without.codes)
        return all(item.left(replaced_in) <= item.most_left for item in self.plan.study.retirements.values())

    @property
    def finding(self) -> str:
        """What the policy does to the cash, as a sentence without a final period."""
        policy = listing(f"{item.name} by {item.year}" for item in self.plan.study.retirements.values())
        if self.is_free:
            return f"Retiring {policy} costs nothing: the plan without that policy keeps to it too"
        more = self.plan.spend - self.without.spend
        amount = f"{money(abs(more), self.plan.study.settings.currency)} {'more' if more > 0 else 'less'}"
        amount = amount if abs(more) >= 0.5 else "no more"
        return f"Retiring {policy} takes {amount} cash than planning without that policy"

    def sentences(self) -> Iterator[str]:
        """Yield what follows the finding: the figures of both plans, and what each retirement asks for."""
        plans, study = (self.plan, self.without), self.plan.study
        settings = study.settings
        if not self.is_free:
            figures = {
                "the cash is": [money(plan.spend, settings.currency) for plan in plans],
                f"the {'net' if settings.life else 'discounted'} cost": [
                    money(plan.net_cost, settings.currency) for plan in plans
                ],
                "SAIDI": [f"{duration(plan.average('saidi'), settings)} a year" for plan in plans],
            }
            if has_money_values(study):
                figures["the net present value"] = [money(net_present_value(plan), settings.currency) for plan in plans]
            compared = (f"{name} {with_it} against {without_it}" for name, (with_it, without_it) in figures.items())
            yield f"With it, {listing(compared)}."
        for retirement in study.retirements.values():
            yield self._what_is_asked(retirement)
        if self.without.cut_short:
            yield "The search for the plan without the policy was cut short, so there may be a better one."

    def _what_is_asked(self, retirement: Retirement) -> str:
        settings, model = self.plan.study.settings, model_of(self.plan.study)
        due = settings.year_name(retirement.due_index + 1)
        with_it, without = (
            figure(retirement.left(model.replacement_year(plan.codes))) for plan in (self.plan, self.without)
        )
        asked = f"Of {figure(retirement.length)} {settings.length_unit} of {retirement.name}, "
        asked += f"{percent(retirement.share) if retirement.share < 1 else 'all'} must be gone by the end of {due}"
        if retirement.year < settings.year_label(1):
            asked += f", since {retirement.year} has passed"
        if self.is_free:
            return f"{asked}."
        left = f"{with_it} {settings.length_unit}" if retirement.share < 1 else "none"
        return f"{asked}. This plan leaves {left}, and the plan without the policy {without} {settings.length_unit}."

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self.without, name) for name in ("spend", "cost", "net_cost", *INDICES, "status", "gap")}


def has_a_retirement_cost(plan: Plan) -> bool:
    """Return whether a type is to be retired, and the plan answers a question that can be asked without that."""
    return bool(plan.study.retirements) and plan.question.aim is not Aim.GIVEN_WORKS


def retirement_cost(plan: Plan, *, run: Run | None = None) -> RetirementCost | None:
    """Return the plan beside the answer to the same question without any `retire_by`.

    Return None if no cable is to be retired, or if the plan is a given list of works.
    """
    if not has_a_retirement_cost(plan):
        return None
    step = (run or Run()).part(0, 1, "Planning without retiring a type")
    if plan.cables_alone:  # The sites and ties are then part of the answer.
        return RetirementCost(plan, ask_with_switchgear(plan.question, without_retiring(plan.cables_alone.study), step))
    return RetirementCost(plan, ask_again(plan, without_retiring(plan.study), step))


def without_retiring(study: Study) -> Study:
    keys = [join_key(["cable_types", name, "retire_by"]) for name in study.settings.retire_by]
    return study.with_settings(dict.fromkeys(keys))


def retiring_phrases(plan: Evaluation) -> np.ndarray:
    """Return for each section the retirement that its replacement counts towards, in words, or an empty text."""
    replaced_in = model_of(plan.study).replacement_year(plan.codes)
    phrases = np.full(len(replaced_in), "", object)
    for retirement in sorted(plan.study.retirements.values(), key=lambda item: -item.year):
        is_retired = retirement.retired(np.arange(len(replaced_in)), replaced_in) > 0
        phrases[is_retired] = f"retiring {retirement.name} by {retirement.year}"
    return phrases
