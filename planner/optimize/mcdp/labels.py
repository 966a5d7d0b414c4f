"""Multi-criteria dynamic programming over the stage graph (eq. 4-6).

A *label* is a path so far, held as the four criteria and the present value of the whole plan that it becomes if
nothing more is done. That differs from the paper's running sums by a constant within each node, so dominance is
the same, and it stays exact where renewed cable ages again.
"""

from itertools import pairwise
from typing import NamedTuple

import moocore
import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.limits import TOLERANCE, budget_of, separate_budget
from planner.optimize.mcdp.stage_graph import YearStage
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.criteria import COST, CRITERIA_PART, INDEX_PART, PRESENT_VALUE
from planner.reliability.evaluator import Evaluation
from planner.study.study import Study

_NO_LABELS: IntArray = np.zeros(0, int)
_PADDING = -1
_SCORE_NOISE = 1e-11
_BAR_LOWERED_BY = 0.002


class YearOfLabels(NamedTuple):
    """Each is [label]."""

    state: IntArray  # ascending
    earlier: IntArray  # its label of the year before


class LabelSearch:
    """Each node keeps its non-dominated labels within the budget, cut to the best `keep` by TOPSIS."""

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
        """`later_indices` is [state, index]: the sums over the years after this one."""
        arrivals = _Arrivals(self, stage)
        kept = arrivals.best_on_given_scale(self.ranker) if self.ranker else arrivals.best_on_own_scales(later_indices)
        kept = [labels if allowed else _NO_LABELS for labels, allowed in zip(kept, stage.allowed, strict=True)]
        earlier = np.concatenate(kept)
        self.states = np.repeat(np.arange(len(kept)), [len(labels) for labels in kept])
        self.labels = arrivals.shifted[earlier] + stage.worth[self.states]
        self.history.append(YearOfLabels(self.states, earlier))

    def paths(self) -> IntArray:
        """[final label, year]: its state."""
        labels: IntArray = np.arange(len(self.labels))
        backwards = []
        for year in reversed(self.history):
            backwards.append(year.state[labels])
            labels = year.earlier[labels]
        return np.column_stack(backwards[::-1])


class _Arrivals:
    """Chooses, for each state of one stage, which of last year's labels go on to it."""

    def __init__(self, search: LabelSearch, stage: YearStage) -> None:
        self.search, self.stage, self.keep = search, stage, search.keep
        # An arc adds worth[target] − worth[source]. Taking off the source's part here leaves one constant
        # for each target, so labels can be compared before it is added.
        self.shifted = search.labels - stage.worth[search.states]  # [label, figure]
        self.compared = np.ascontiguousarray(self.shifted[:, search.counted])
        self.headroom = search.budget - stage.worth[:, PRESENT_VALUE] * (1 - 1e-14)  # [state]: the most, as shifted
        self.edges = np.searchsorted(search.states, np.arange(len(stage.worth) + 1))
        self.staying = [np.arange(start, end) for start, end in pairwise(self.edges.tolist())]  # by state

    def best_on_own_scales(self, later_indices: FloatArray) -> list[IntArray]:
        """The literal method: a node's whole front sets the scale on which its running sums are ranked."""
        stage = self.stage
        fronts: list[IntArray] = []
        # Where arcs chain up, the fronts of a state's nearest sources hold all that its other sources offer.
        arcs, offered = (slice(None), self.staying) if stage.nearest is None else (stage.nearest, fronts)
        first_arcs = np.searchsorted(stage.targets[arcs], np.arange(1, len(self.staying)))
        kept = []
        for state, sources in enumerate(np.split(stage.sources[arcs], first_arcs)):
            self.search.run.check()
            offers = (offered[source] for source in sources.tolist())
            arriving = np.unique(np.concatenate([self.staying[state], *offers]))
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
        """A label never scores above one that dominates it, so only the top scorers need comparing.

        A state's *bar* is a score that `keep` labels nearly always clear. An arc's *hope* is a score that no label
        from its source can pass. An arc whose hope is below the bar is not looked into.
        """
        kept = list(self.staying)
        if not len(self.shifted):
            return kept
        bars = self._bars(ranker)
        sources, targets, hopes = self._arcs_with_hopes(ranker)
        first_arcs = np.searchsorted(targets, np.arange(len(kept) + 1)).tolist()
        labels_of = self._labels_by_state()
        for state in np.unique(targets[hopes >= bars[targets]]).tolist():
            self.search.run.check()
            arcs_in = slice(first_arcs[state], first_arcs[state + 1])
            for bar in (bars[state], bars[state] - _BAR_LOWERED_BY, -np.inf):
                hopeful = sources[arcs_in][hopes[arcs_in] >= bar]
                offered = labels_of[np.append(state, hopeful)].ravel()
                kept[state] = self._best_above(bar, offered[offered != _PADDING], state, ranker)
                if len(kept[state]) == self.keep or bar == -np.inf:
                    break
        return kept

    def _bars(self, ranker: Ranker) -> FloatArray:
        """[state]: the score that its last label had a year ago, if it was full."""
        sizes = np.diff(self.edges)
        live = np.flatnonzero(sizes)
        bars = np.full(len(sizes), -np.inf)
        bars[live] = np.minimum.reduceat(_scores(ranker, self.search.labels), self.edges[live]) - _SCORE_NOISE
        bars[sizes < self.keep] = -np.inf
        return bars

    def _arcs_with_hopes(self, ranker: Ranker) -> tuple[IntArray, IntArray, FloatArray]:
        """Source, target and hope of each arc that some label can afford."""
        stage, is_live = self.stage, np.diff(self.edges) > 0
        best_corner = np.zeros_like(stage.worth)  # each figure's best among a state's labels
        best_corner[is_live] = np.minimum.reduceat(self.shifted, self.edges[:-1][is_live])
        is_open = is_live[stage.sources] & (best_corner[stage.sources, PRESENT_VALUE] <= self.headroom[stage.targets])
        sources, targets = stage.sources[is_open], stage.targets[is_open]
        at_best = best_corner.take(sources, axis=0) + stage.worth.take(targets, axis=0)
        return sources, targets, _scores(ranker, at_best) + _SCORE_NOISE

    def _labels_by_state(self) -> IntArray:
        """[state, place], padded."""
        labels = self.edges[:-1, None] + np.arange(np.diff(self.edges).max())
        labels[labels >= self.edges[1:, None]] = _PADDING
        return labels

    def _best_above(self, bar: float, labels: IntArray, state: int, ranker: Ranker) -> IntArray:
        """Up to `keep` non-dominated labels, best first. It looks at ever more of the top scorers to find them."""
        shifted = self.shifted.take(labels, axis=0)
        scores = _scores(ranker, shifted + self.stage.worth[state])
        clears = (shifted[:, PRESENT_VALUE] <= self.headroom[state]) & (scores >= bar)
        labels, scores = labels[clears], scores[clears]
        looked_at = 4 * self.keep
        while True:
            sees_all = looked_at >= len(labels)
            lowest_score = -np.inf if sees_all else np.partition(scores, -looked_at)[-looked_at] - _SCORE_NOISE
            top = np.flatnonzero(scores >= lowest_score)
            best_first = np.lexsort((self.shifted[labels[top], COST], -scores[top]))
            front = self._undominated(labels[top[best_first]])
            if len(front) >= self.keep or sees_all:
                return front[: self.keep]
            looked_at *= 4

    def _undominated(self, labels: IntArray) -> IntArray:
        return labels[moocore.is_nondominated(self.compared.take(labels, axis=0))] if len(labels) > 1 else labels


def _scores(ranker: Ranker, plans: FloatArray) -> FloatArray:
    """Closeness, with values beyond the scale's ends held at the end, so that better never scores lower."""
    scale = ranker.scale
    spans = (scale.anti_ideal - scale.ideal) * ranker.factors
    # [criterion, plan], changed in place: NumPy is several times quicker along the long side.
    offsets = np.ascontiguousarray(plans[:, CRITERIA_PART].T) - scale.ideal[:, None]
    offsets *= ranker.factors[:, None]
    np.maximum(offsets, 0, out=offsets)
    np.minimum(offsets, spans[:, None], out=offsets)
    to_ideal = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
    offsets -= spans[:, None]
    to_anti_ideal = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
    return np.asarray(to_anti_ideal / (to_ideal + to_anti_ideal + 1e-300))
