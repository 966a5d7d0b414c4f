"""Multi-criteria dynamic programming over the stage graph (eq. 4-6).

A *label* is a path so far, held as the four criteria of the whole plan that it becomes if nothing more is
done. That differs from the paper's running sums by a constant within each node, so dominance is the same,
and it stays exact where renewed cable ages again.
"""

from itertools import pairwise

import moocore
import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.limits import TOLERANCE, budget_of
from planner.optimize.run import Run
from planner.optimize.stage_graph import Stage
from planner.ranking.topsis import Ranker, Scale
from planner.study.study import Study

_NONE: IntArray = np.zeros(0, int)
_SCORE_NOISE = 1e-11


class LabelSearch:
    """Each node keeps its non-dominated labels within the budget, cut to the best `keep` by TOPSIS."""

    def __init__(self, study: Study, start: FloatArray, scale: Scale | None, run: Run) -> None:
        self.weights, self.keep, self.run = study.settings.weights.as_tuple(), study.settings.mcdp.keep, run
        self.budget = budget_of(study) * (1 + TOLERANCE / 2)
        self.ranker = Ranker(scale, self.weights) if scale else None
        # An index with weight zero plays no part in dominance. Cost always does: it has to fit the budget.
        self.counted = np.array([True, *(weight > 0 for weight in self.weights[1:])])
        self.labels = start[None]
        self.states: IntArray = np.zeros(1, int)  # each label's state, ascending
        self.history: list[tuple[IntArray, IntArray]] = []  # by year: each label's state and its earlier label

    def advance(self, stage: Stage, later_indices: FloatArray) -> None:
        """`later_indices` is [state, index]: the sums over the years after this one."""
        # An arc adds worth[target] − worth[source]. Taking off the source's part here leaves one constant
        # for each target, so labels can be compared before it is added.
        self.shifted = self.labels - stage.worth[self.states]
        self.compared = np.ascontiguousarray(self.shifted[:, self.counted])
        self.headroom = self.budget - stage.worth[:, 0] * (1 - 1e-14)
        self.edges = np.searchsorted(self.states, np.arange(len(stage.worth) + 1))
        self.own = [np.arange(start, end) for start, end in pairwise(self.edges.tolist())]
        kept = self._on_given_scale(stage, self.ranker) if self.ranker else self._on_own_scales(stage, later_indices)
        earlier = np.concatenate(
            [labels if allowed else _NONE for labels, allowed in zip(kept, stage.allowed, strict=True)]
        )
        self.states = np.repeat(np.arange(len(kept)), np.array([len(labels) for labels in kept]) * stage.allowed)
        self.labels = self.shifted[earlier] + stage.worth[self.states]
        self.history.append((self.states, earlier))

    def paths(self) -> IntArray:
        """[final label, year]"""
        labels: IntArray = np.arange(len(self.labels))
        columns = []
        for states, earlier in reversed(self.history):
            columns.append(states[labels])
            labels = earlier[labels]
        return np.column_stack(columns[::-1])

    def _undominated(self, labels: IntArray) -> IntArray:
        return labels[moocore.is_nondominated(self.compared.take(labels, axis=0))] if len(labels) > 1 else labels

    def _on_own_scales(self, stage: Stage, later_indices: FloatArray) -> list[IntArray]:
        """The literal method: a node's whole front sets the scale on which its running sums are ranked."""
        arcs = slice(None) if stage.nearest is None else stage.nearest
        fronts: list[IntArray] = []
        kept = []
        for state, sources in enumerate(_by_target(stage.sources[arcs], stage.targets[arcs], len(self.own))):
            self.run.check()
            offered = self.own if stage.nearest is None else fronts
            arriving = np.unique(np.concatenate([self.own[state], *(offered[source] for source in sources)]))
            fronts.append(front := self._undominated(arriving[self.compared[arriving, 0] <= self.headroom[state]]))
            if len(front) > self.keep:
                sums = self.shifted[front] + stage.worth[state] - np.append(0, later_indices[state])
                front = front[Ranker(Scale.of(sums), self.weights).order(sums)[: self.keep]]
            kept.append(front)
        return kept

    def _on_given_scale(self, stage: Stage, ranker: Ranker) -> list[IntArray]:
        """A label never scores above one that dominates it, so only the top scorers need comparing.

        The score that a full node's last label had a year ago is nearly always a bar that `keep` labels clear.
        A source whose best corner falls short of the bar is not looked into.
        """
        sizes = np.diff(self.edges)
        live = np.flatnonzero(sizes)
        if not len(live):
            return self.own
        bars, corners = np.full(len(sizes), -np.inf), np.zeros((len(sizes), 4))
        bars[live] = np.minimum.reduceat(_scores(ranker, self.labels), self.edges[live]) - _SCORE_NOISE
        bars[sizes < self.keep] = -np.inf
        corners[live] = np.minimum.reduceat(self.shifted, self.edges[live])
        arcs = (sizes[stage.sources] > 0) & (corners[stage.sources, 0] <= self.headroom[stage.targets])
        sources, targets = stage.sources[arcs], stage.targets[arcs]
        hopes = _scores(ranker, corners.take(sources, axis=0) + stage.worth.take(targets, axis=0)) + _SCORE_NOISE
        table = self.edges[:-1, None] + np.arange(sizes.max())  # [state, label], padded with labels of others
        table[table >= self.edges[1:, None]] = -1
        kept = list(self.own)
        ends = np.searchsorted(targets, np.arange(len(sizes) + 1)).tolist()
        for state in np.unique(targets[hopes >= bars[targets]]).tolist():
            self.run.check()
            arcs_in, bar = slice(ends[state], ends[state + 1]), bars[state]
            for lowered in (bar, bar - 0.002, -np.inf):
                offered = table[np.append(state, sources[arcs_in][hopes[arcs_in] >= lowered])].ravel()
                kept[state] = self._best_above(lowered, offered[offered >= 0], state, stage, ranker)
                if len(kept[state]) == self.keep or lowered == -np.inf:
                    break
        return kept

    def _best_above(self, bar: float, labels: IntArray, state: int, stage: Stage, ranker: Ranker) -> IntArray:
        plans = self.shifted.take(labels, axis=0)
        affordable = plans[:, 0] <= self.headroom[state]
        scores = _scores(ranker, plans + stage.worth[state])
        clear = affordable & (scores >= bar)
        labels, scores = labels[clear], scores[clear]
        looked_at = 4 * self.keep
        while True:
            everything = looked_at >= len(labels)
            cut = -np.inf if everything else np.partition(scores, -looked_at)[-looked_at] - _SCORE_NOISE
            top = np.flatnonzero(scores >= cut)
            ranked = labels[top[np.lexsort((self.compared[labels[top], 0], -scores[top]))]]
            if len(front := self._undominated(ranked)) >= self.keep or everything:
                return front[: self.keep]
            looked_at *= 4


def _scores(ranker: Ranker, plans: FloatArray) -> FloatArray:
    """Closeness, with values beyond the scale's ends held at the end, so that better never scores lower."""
    scale = ranker.scale
    spans = (scale.anti_ideal - scale.ideal) * ranker.factors
    # One row for each criterion: NumPy is several times quicker along the long side.
    offsets = np.ascontiguousarray(plans.T) - scale.ideal[:, None]
    offsets *= ranker.factors[:, None]
    np.minimum(np.maximum(offsets, 0, out=offsets), spans[:, None], out=offsets)
    to_ideal = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
    offsets -= spans[:, None]
    to_anti_ideal = np.sqrt(np.einsum("ij,ij->j", offsets, offsets))
    return np.asarray(to_anti_ideal / (to_ideal + to_anti_ideal + 1e-300))


def _by_target(sources: IntArray, targets: IntArray, states: int) -> list[list[int]]:
    return [part.tolist() for part in np.split(sources, np.searchsorted(targets, np.arange(1, states)))]
