"""A plan as the methods return it."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from planner.optimize.question import Aim, Question
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.evaluator import Evaluation, lives_that_end
from planner.reliability.outage_cost import has_money_values, net_present_value
from planner.study.settings import INDICES
from planner.text import count, listing

# A plan is optimal when none within the limits is as reliable on all three indices and this much cheaper.
OPTIMAL_GAP = 1e-3

Status = Literal["optimal", "feasible", "heuristic"]


@dataclass(frozen=True, eq=False)
class Steadiness:
    """How a plan keeps to the approved works. A change is a project with another action or year in the period."""

    afresh: "Plan"  # the answer to its question with no regard to them
    changes: int
    changes_afresh: int
    is_fewest: bool  # It is proved that no plan within the tolerance has fewer.

    def to_dict(self) -> dict[str, Any]:
        afresh = {name: getattr(self.afresh, name) for name in ("spend", "cost", "net_cost", *INDICES)}
        return {
            "changes": self.changes,
            "is_fewest": self.is_fewest,
            "afresh": afresh | {"changes": self.changes_afresh},
        }


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """An evaluation with its closeness, status and gap.

    `gap` is the most, as a fraction, that an equally reliable plan could be cheaper; None if unknown. For the
    plan of best value, it is the most by which its net present value falls short of the highest.

    `cut_short` says that the time limit, or `run.hurry`, ended the search. Such a plan is never "optimal".
    `steadiness` is None unless the plan keeps to an approval. A plan from the search for switchgear has the answer of
    `cables_alone` beside it, if there is one. Status and gap hold given the plan's network works.
    """

    closeness: float
    status: Status
    gap: float | None
    scale: Scale = field(repr=False)
    notes: tuple[str, ...] = ()
    question: Question = field(default=Question(Aim.GIVEN_WORKS), repr=False)
    cut_short: bool = False
    steadiness: Steadiness | None = field(default=None, repr=False)
    cables_alone: "Plan | None" = field(default=None, repr=False)

    @property
    def afresh(self) -> "Plan":
        """The answer to the same question with no regard to an approval. It is this plan, if there is none."""
        return self.steadiness.afresh if self.steadiness else self

    @property
    def gives_way_to_the_approval(self) -> bool:
        """Whether keeping to the approved works made the plan differ from the fresh one."""
        return not np.array_equal(self.codes, self.afresh.codes)

    def to_dict(self) -> dict[str, Any]:
        evaluation = super().to_dict()
        tables = {name: evaluation.pop(name) for name in ("works", "network_works", "years") if name in evaluation}
        quality = {"closeness": self.closeness, "status": self.status, "gap": self.gap, "cut_short": self.cut_short}
        value = {"net_present_value": net_present_value(self)} if has_money_values(self.study) else {}
        steadiness = {"steadiness": self.steadiness.to_dict()} if self.steadiness else {}
        figures = ("spend", "cost", "net_cost", *INDICES)
        alone = (
            {"cables_alone": {name: getattr(self.cables_alone, name) for name in figures}} if self.cables_alone else {}
        )
        return evaluation | value | quality | steadiness | alone | tables

    @property
    def needs_a_verdict(self) -> bool:
        """Whether to show the verdict. It is obvious that no plan is cheaper than one without works."""
        return self.has_works or self.cut_short or (self.question.aim is Aim.BEST_VALUE and self.status != "optimal")

    @property
    def status_text(self) -> str:
        return ": ".join(self.verdict)

    @property
    def verdict(self) -> tuple[str, str]:
        """A word for how good the plan is known to be, and the claim that this stands for."""
        word, claim = self._verdict_on_the_cables
        return word, f"given these network works, {claim}" if self.network_works else claim

    @property
    def _verdict_on_the_cables(self) -> tuple[str, str]:
        if self.gives_way_to_the_approval:
            tolerance = f"{100 * self.study.settings.approval.tolerance:.4g}%"
            word = "Steady, cut short" if self.cut_short else "Steady"
            return word, f"to keep to the approved works, it may be up to {tolerance} worse than a fresh plan."
        if self.status == "heuristic":
            return "Heuristic", "a cheaper plan may be as reliable."
        is_by_value = self.question.aim is Aim.BEST_VALUE
        cheaper = "cheaper in net cost" if self.study.settings.life else "cheaper in present value"
        if self.status == "optimal" and is_by_value:
            return "Optimal", f"its net present value is within {OPTIMAL_GAP:.1%} of the highest that the limits allow."
        if self.status == "optimal":
            return "Optimal", f"no plan within the limits is as reliable and more than {OPTIMAL_GAP:.1%} {cheaper}."
        if self.gap is None:
            return "Not proved", "a plan may be worth more." if is_by_value else "a cheaper plan may be as reliable."
        claim = f"a plan as reliable could be up to {self.gap:.2%} {cheaper}."
        if is_by_value:
            claim = f"its net present value could be up to {self.gap:.2%} short of the highest."
        if self.cut_short:
            return "Cut short", f"the search did not finish, so there may be a better plan, and {claim}"
        return "Best so far", claim


def _slipped_works_note(plan: Evaluation) -> list[str]:
    """Return a sentence on the adopted network works that are not done in their years, if there are any."""
    obstacles = plan.switchgear.obstacles
    slipping = len(obstacles.keys() & dict(plan.switchgear.schedule))
    fates = {"put off": slipping, "left out": len(obstacles) - slipping}
    tally = listing(f"{number:,} {'is' if number == 1 else 'are'} {fate}" for fate, number in fates.items() if number)
    adopted = count(len(plan.study.adopted.schedule), "adopted network work")
    reason = "to keep to the limits" if plan.study.given_schedule is None else "for the sake of a better plan"
    return [f"Of {adopted}, {tally} {reason}."] if obstacles else []


def make_plan(
    evaluation: Evaluation,
    ranker: Ranker,
    question: Question,
    gap: float | None,
    *,
    notes: tuple[str, ...] = (),
    cut_short: bool = False,
) -> Plan:
    is_optimal = gap is not None and gap <= OPTIMAL_GAP and not cut_short
    status: Status = "heuristic" if question.method == "mcdp" else "optimal" if is_optimal else "feasible"
    figures = {item.name: getattr(evaluation, item.name) for item in fields(Evaluation)}
    closeness = float(ranker.closeness(evaluation.criteria))
    return Plan(
        **figures,
        closeness=closeness,
        status=status,
        gap=gap,
        scale=ranker.scale,
        notes=(*notes, *_slipped_works_note(evaluation), *lives_that_end(evaluation)),
        question=question,
        cut_short=cut_short,
    )
