"""What was asked, and by which method. A plan carries it, so that the same can be asked of a changed study."""

from dataclasses import dataclass
from enum import Enum

from planner.study.settings import Method


class Aim(Enum):
    # With no weight on cost, and the money as the budget, this is "the most reliability for this money".
    BEST_RANK = "the plan that ranks first"
    CHEAPEST = "the cheapest plan that meets a target"
    BEST_VALUE = "the plan of highest net present value"
    GIVEN_WORKS = "these very works"

    @property
    def key(self) -> str:
        """The name under which an approval records it."""
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Question:
    """The weights and the limits that go with it are those of the plan's study."""

    aim: Aim
    method: Method = "exact"
    index_sums: tuple[float, ...] | None = None  # for CHEAPEST to match, beside the study's ceilings
    is_steady: bool = False  # The answer then gives way to one nearly as good that keeps to the approved works.
