"""The paper's method as a whole: forward fill, dynamic programming, TOPSIS."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from planner.arrays import FloatArray, IntArray
from planner.errors import NoPlanError
from planner.optimize.dominance import efficient
from planner.optimize.limits import budget_of, within
from planner.optimize.mcdp.forward_fill import Fill, forward_fill
from planner.optimize.mcdp.labels import LabelSearch
from planner.optimize.mcdp.stage_graph import StageGraph
from planner.optimize.plan import Plan, make_plan
from planner.optimize.question import Aim, Question
from planner.optimize.run import Run
from planner.optimize.scales import given_scale, ranker_for
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import CRITERIA_PART
from planner.reliability.evaluator import evaluation_of
from planner.study.questions import questions_before_a_plan, raise_if_unanswered
from planner.study.settings import CRITERIA
from planner.study.study import Study
from planner.text import count, listing


@dataclass(frozen=True, eq=False)
class McdpRun:
    """A run of the paper's method: the recommended plan, the other final plans and the workings."""

    plan: Plan
    fill: Fill = field(repr=False)
    criteria: FloatArray = field(repr=False)  # the non-dominated final plans, best first
    paths: IntArray = field(repr=False)  # [plan, year]: positions in fill.states
    labels_by_year: IntArray = field(repr=False)
    live_states: list[IntArray] = field(repr=False)  # for each year, the states that hold a label

    @property
    def plans(self) -> pd.DataFrame:
        return pd.DataFrame(self.criteria, columns=list(CRITERIA))

    def alternative(self, rank: int) -> Plan:
        """Return the plan in that row of `plans`."""
        study = self.plan.study
        ranker = Ranker(self.plan.scale, study.settings.weights.as_tuple())
        codes = StageGraph(study, self.fill).codes(self.paths[rank])
        question = self.plan.question if rank == 0 else Question(Aim.GIVEN_WORKS, "mcdp")
        return make_plan(evaluation_of(study, codes), ranker, question, None, cut_short=self.plan.cut_short)


def mcdp_objection(study: Study) -> str | None:
    """Return why the method cannot plan this study, or None. Its MILPs choose a work only to lower an index."""
    names = listing(retirement.name for retirement in study.retirements.values())
    return f"MILP + MCDP cannot plan the retirement of {names}. Use the exact method." if names else None


def run_mcdp(study: Study, run: Run) -> McdpRun:
    """Run the paper's method. Raise NoPlanError if no path keeps to the limits, though some plan still may."""
    raise_if_unanswered(questions_before_a_plan(study))
    if objection := mcdp_objection(study):
        raise NoPlanError(objection, proved=False)
    scale = given_scale(study, run.part(0, 0.02))
    fill = forward_fill(study, run.part(0.02, 0.85))
    graph = StageGraph(study, fill)
    search = LabelSearch(study, graph.base, scale, run)
    for number, stage in enumerate(graph.stages):
        run.report(0.85 + 0.15 * number / len(graph.stages), f"Dynamic programming, year {number + 1}")
        later_indices = sum((later.indices for later in graph.stages[number + 1 :]), np.zeros_like(stage.indices))
        search.advance(stage, later_indices)
    paths = search.paths()
    is_affordable = within(graph.base.cost, budget_of(study))  # Only new works are tested against it on the way.
    valid = np.flatnonzero(graph.keeps_yearly_limits(paths) & is_affordable)
    if not len(valid):
        raise NoPlanError("MILP + MCDP found no plan within the limits. The exact method may find one.", proved=False)
    criteria = search.labels[:, CRITERIA_PART]
    final = valid[efficient(criteria[valid] * search.counted[CRITERIA_PART])]
    ranker = ranker_for(study, criteria[final], run)
    final = final[ranker.order(criteria[final])]
    question, notes = Question(Aim.BEST_RANK, "mcdp"), tuple(_notes(fill, len(paths), len(valid)))
    evaluation = evaluation_of(study, graph.codes(paths[final[0]]))
    plan = make_plan(evaluation, ranker, question, None, notes=notes, cut_short=fill.timed_out > 0)
    labels_by_year = np.array([len(year.state) for year in search.history])
    live_states = [np.unique(year.state) for year in search.history]
    return McdpRun(plan, fill, criteria[final], paths[final], labels_by_year, live_states)


def _notes(fill: Fill, paths: int, valid_paths: int) -> Iterator[str]:
    if late := fill.timed_out:
        yield f"{count(late, 'yearly MILP')} ran out of time, so states may be missing. Raise the time limit."
    if valid_paths < paths:
        yield (
            f"MILP + MCDP had to drop {paths - valid_paths:,} of its {count(paths, 'final plan')}: they break a "
            "ceiling once renewed cable ages again, which its yearly model leaves out. The exact method may be far "
            "cheaper."
        )
