"""What was asked, and by which method. A plan carries it, so that the same can be asked of a changed study."""

from dataclasses import dataclass, replace
from enum import Enum

from planner.study.keys import Stated, without_none
from planner.study.ledger import Ledger
from planner.study.settings import Method, QuestionSettings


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
    """What a plan answers, and by which method. Its weights and limits are those of the plan's study."""

    aim: Aim
    method: Method = "exact"
    index_sums: tuple[float, ...] | None = None  # for CHEAPEST to match, beside the study's ceilings
    is_steady: bool = False  # The answer then gives way to one nearly as good that keeps to the approved works.


BY_THE_WEIGHTS = Question(Aim.BEST_RANK)


def question_of(asked: QuestionSettings, ledger: Ledger) -> Question:
    """Return a study's question: that of its settings, or else of its latest approval, or else the best rank."""
    if asked.best_value:
        question = Question(Aim.BEST_VALUE)
    elif asked.match:
        question = Question(Aim.CHEAPEST, index_sums=asked.match)
    elif asked.method or asked.best_value is False:
        question = Question(Aim.BEST_RANK, asked.method or "exact")
    else:
        question = _approved_question(ledger)
    return replace(question, is_steady=not asked.afresh)


def _approved_question(ledger: Ledger) -> Question:
    if not ledger.approvals or (approval := ledger.approvals[-1]).aim == Aim.GIVEN_WORKS.key:
        return BY_THE_WEIGHTS
    return Question(next(aim for aim in Aim if aim.key == approval.aim), approval.method, approval.match)


def stated_question(question: Question, ledger: Ledger) -> Stated | None:
    """Return the fewest settings from which `question_of` gives this question, or None if it needs none."""
    stated: Stated = {"afresh": None if question.is_steady else True}
    if replace(question, is_steady=False) != _approved_question(ledger):
        stated["method"] = question.method if question.aim is Aim.BEST_RANK else None
        stated["best_value"] = question.aim is Aim.BEST_VALUE or None
        stated["match"] = question.index_sums
    return without_none(stated) or None
