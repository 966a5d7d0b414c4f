"""Multi-criteria dynamic programming over the stage graph (eq. 4-6).

A *label* is a path so far, held as the four criteria and the present value of the whole plan that it becomes if
nothing more is done. That differs from the paper's running sums by a constant within each node, so dominance is
the same, and it stays exact where renewed cable ages again.
"""

from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import moocore
import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.limits import TOLERANCE, budget_of, separate_budget
from planner.optimize.mcdp.stage_graph import YearStage
from planner.optimize.mcdp.top_labels import Incoming, Scoring, best_labels
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation
from planner.study.study import Study

_NO_LABELS: IntArray = np.zeros(0, int)
_STATES_AT_A_TIME = 100


class YearOfLabels(NamedTuple):
    """The labels that one year keeps. Each array is [label]."""

    state: IntArray  # ascending
    earlier: IntArray  # its label of the year before


class LabelSearch:
    """The label search. Each node keeps its non-dominated labels within the budget, cut to `keep` by TOPSIS."""

    def __init__(self, study: Study, start: Evaluation, scale: Scale | None, run: Run) -> None:
        self.weights, self.keep, self.run = study.settings.weights.as_tuple(), study.settings.mcdp.keep, run
        self.budget = budget_of(study) * (1 + TOLERANCE / 2)
        self.ranker = Ranker(scale, self.weights) if scale else None
        # An index with weight zero plays no part in dominance. Cost always does, and so does the present value
        # where the budget limits that apart from the net cost.
        self.counted: BoolArray = np.append(np.array(self.weights) > 0, separate_budget(study) < np.inf)
        self.counted[COST] = True
        self.labels = np.append(start.criteria, start.cost)[None]  # [label, figure]
        self.states: IntArray = np.zeros(1, int)  # [label]
        self.history: list[YearOfLabels] = []

    def advance(self, stage: YearStage, later_indices: FloatArray) -> None:
        """Extend the labels by one year. `later_indices` is [state, index]: the sums over the years after this one."""
        arrivals = _Arrivals(self, stage)
        kept = arrivals.best_on_given_scale(self.ranker) if self.ranker else arrivals.best_on_node_scales(later_indices)
        kept = [labels if allowed else _NO_LABELS for labels, allowed in zip(kept, stage.allowed, strict=True)]
        earlier = np.concatenate(kept)
        self.states = np.repeat(np.arange(len(kept)), [len(labels) for labels in kept])
        self.labels = arrivals.shifted[earlier] + stage.worth[self.states]
        self.history.append(YearOfLabels(self.states, earlier))

    def paths(self) -> IntArray:
        """Return the state of each final label in each year, as [label, year]."""
        labels: IntArray = np.arange(len(self.labels))
        backwards = []
        for year in reversed(self.history):
            backwards.append(year.state[labels])
            labels = year.earlier[labels]
        return np.column_stack(backwards[::-1])


class _Arrivals:
    """The choice, for each state of one stage, of which of last year's labels go on to it."""

    def __init__(self, search: LabelSearch, stage: YearStage) -> None:
        self.search, self.stage, self.keep = search, stage, search.keep
        # An arc adds worth[target] − worth[source]. Taking off the source's part here leaves one constant
        # for each target, so labels can be compared before it is added.
        self.shifted = search.labels - stage.worth[search.states]  # [label, figure]
        self.compared = np.ascontiguousarray(self.shifted[:, search.counted])
        self.headroom = search.budget - stage.worth[:, PRESENT_VALUE] * (1 - 1e-14)  # [state]: the most, as shifted
        self.edges = np.searchsorted(search.states, np.arange(len(stage.worth) + 1))
        self.staying = [np.arange(start, end) for start, end in pairwise(self.edges.tolist())]  # by state

    def best_on_node_scales(self, later_indices: FloatArray) -> list[IntArray]:
        """Return each state's labels as the paper does: its running sums are ranked on the scale of its whole front."""
        stage = self.stage
        fronts: list[IntArray] = []
        # Where arcs chain up, the fronts of a state's nearest sources hold all that its other sources offer.
        arcs, offered = (slice(None), self.staying) if stage.nearest is None else (stage.nearest, fronts)
        first_arcs = np.searchsorted(stage.targets[arcs], np.arange(1, len(self.staying)))
        kept = []
        for state, sources in enumerate(np.split(stage.sources[arcs], first_arcs)):
            self.search.run.check()
            incoming = (offered[source] for source in sources.tolist())
            arriving = np.unique(np.concatenate([self.staying[state], *incoming]))
            front = self._undominated(arriving[self.shifted[arriving, PRESENT_VALUE] <= self.headroom[state]])
            fronts.append(front)
            if len(front) > self.keep:
                running_sums = (self.shifted[front] + stage.worth[state])[:, CRITERIA_PART]
                running_sums[:, INDEX_PART] -= later_indices[state]
                best_first = Ranker(Scale.of(running_sums), self.search.weights).order(running_sums)
                front = front[best_first[: self.keep]]
            kept.append(front)
        return kept

    def best_on_given_scale(self, ranker: Ranker) -> list[IntArray]:
        """Return each state's labels, ranking each on this scale as the whole plan that it becomes there."""
        stage, scale, states = self.stage, ranker.scale, len(self.staying)
        is_live = np.diff(self.edges) > 0
        best_corner = np.full_like(stage.worth, np.inf)
        best_corner[is_live] = np.minimum.reduceat(self.shifted, self.edges[:-1][is_live])
        arc_edges = np.searchsorted(stage.targets, np.arange(states + 1, dtype=stage.targets.dtype))
        compared = self.shifted * self.search.counted
        incoming = Incoming(
            self.shifted, compared, self.edges, best_corner, stage.sources, arc_edges, stage.worth, self.headroom
        )
        span = (scale.anti_ideal - scale.ideal) * ranker.factors
        scoring = Scoring(*(tuple(map(float, figures)) for figures in (scale.ideal, ranker.factors, span)))

        def of_some_states(first: int, _: Run) -> list[IntArray]:
            labels, counts = best_labels(incoming, scoring, self.keep, first, min(first + _STATES_AT_A_TIME, states))
            return np.split(labels, np.cumsum(counts)[:-1])

        unreported = replace(self.search.run, progress=None)
        return list(chain(*unreported.each(of_some_states, range(0, states, _STATES_AT_A_TIME))))

    def _undominated(self, labels: IntArray) -> IntArray:
        return labels[moocore.is_nondominated(self.compared.take(labels, axis=0))] if len(labels) > 1 else labels
