"""A plan as the methods return it."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from planner.optimize.question import Aim, Question
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.evaluator import Evaluation

# A plan is optimal when none within the limits is as reliable on all three indices and this much cheaper.
OPTIMAL_GAP = 1e-3

Status = Literal["optimal", "feasible", "heuristic"]


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """`gap` is the most, as a fraction, that an equally reliable plan could be cheaper; None if unknown.

    `cut_short` says that the time limit, or `run.hurry`, ended the search. Such a plan is never "optimal".
    """

    closeness: float
    status: Status
    gap: float | None
    scale: Scale = field(repr=False)
    notes: tuple[str, ...] = ()
    question: Question = field(default=Question(Aim.GIVEN_WORKS), repr=False)
    cut_short: bool = False

    def to_dict(self) -> dict[str, Any]:
        evaluation = super().to_dict()
        tables = {name: evaluation.pop(name) for name in ("works", "years")}
        standing = {"closeness": self.closeness, "status": self.status, "gap": self.gap, "cut_short": self.cut_short}
        return evaluation | standing | tables

    @property
    def status_text(self) -> str:
        if self.status == "heuristic":
            return "Heuristic: a cheaper plan may be as reliable."
        if self.status == "optimal":
            return f"Optimal: no plan within the limits is as reliable and more than {OPTIMAL_GAP:.1%} cheaper."
        if self.gap is None:
            return "Not proved: a cheaper plan may be as reliable."
        cheaper = f"a plan as reliable could be up to {self.gap:.2%} cheaper."
        if self.cut_short:
            return f"Cut short: the search did not finish, so there may be a better plan, and {cheaper}"
        return f"Best so far: {cheaper}"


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
        notes=notes,
        question=question,
        cut_short=cut_short,
    )
