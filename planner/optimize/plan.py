"""A plan as the methods return it."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

from planner.optimize.topsis import Ranker, Scale
from planner.reliability.evaluator import Evaluation

# A plan is optimal when none within the limits is as reliable on all three indices and this much cheaper.
OPTIMAL_GAP = 1e-3

Status = Literal["optimal", "feasible", "heuristic"]


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """`gap` is the most, as a fraction, that an equally reliable plan could be cheaper; None if unknown."""

    closeness: float
    status: Status
    gap: float | None
    scale: Scale = field(repr=False)
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        evaluation = super().to_dict()
        tables = {name: evaluation.pop(name) for name in ("works", "years")}
        return evaluation | {"closeness": self.closeness, "status": self.status, "gap": self.gap} | tables

    @property
    def status_text(self) -> str:
        if self.status == "heuristic":
            return "Heuristic: a cheaper plan may be as reliable."
        if self.status == "optimal":
            return f"Optimal: no plan within the limits is as reliable and more than {OPTIMAL_GAP:.1%} cheaper."
        if self.gap is None:
            return "Not proved: a cheaper plan may be as reliable."
        return f"Best so far: a plan as reliable could be up to {self.gap:.2%} cheaper."


def make_plan(
    evaluation: Evaluation,
    ranker: Ranker,
    gap: float | None,
    heuristic: bool = False,
    notes: tuple[str, ...] = (),
) -> Plan:
    status: Status = "heuristic" if heuristic else "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
    figures = {item.name: getattr(evaluation, item.name) for item in fields(evaluation)}
    closeness = float(ranker.closeness(evaluation.criteria))
    return Plan(**figures, closeness=closeness, status=status, gap=gap, scale=ranker.scale, notes=notes)
