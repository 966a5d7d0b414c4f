"""The compiled loop of the dynamic programming: the labels that each state keeps, where the scale is given.

A label never scores above one that dominates it, so only the top scorers need comparing. Each state has a threshold
score that enough labels nearly always reach. An arc is skipped if an upper bound on the scores of its source's labels
is below the threshold.
"""

import heapq
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.compiled import compiled
from planner.reliability.criteria import COST, PRESENT_VALUE

SCORE_NOISE = 1e-11
_THRESHOLD_LOWERED_BY = (0.0, 0.002, np.inf)


Figures = tuple[float, ...]  # Tuples stay in the processor's registers, which arrays do not.


class Scoring(NamedTuple):
    """The TOPSIS scale and weights. Each tuple is [criterion]."""

    ideal: Figures
    factor: Figures
    span: Figures  # from the ideal to the anti-ideal, times the factor


class Incoming(NamedTuple):
    """Last year's labels, and the arcs along which they can go on."""

    shifted: FloatArray  # [label, figure]
    compared: FloatArray  # the same, with zero for a figure that plays no part in dominance
    label_edges: IntArray  # Those of state s run from label_edges[s] up to label_edges[s + 1].
    best_corner: FloatArray  # [state, figure]: the lowest of each among its labels
    sources: IntArray  # [arc]
    arc_edges: IntArray  # The arcs into state s run from arc_edges[s] up to arc_edges[s + 1].
    worth: FloatArray  # [state, figure]: what it adds to a shifted label
    headroom: FloatArray  # [state]: the highest present value that a shifted label may have


@compiled
def best_labels(incoming: Incoming, scoring: Scoring, keep: int, first: int, end: int) -> tuple[IntArray, IntArray]:
    """Return the labels that these states keep, one state after another and best first, and how many each keeps."""
    kept, counts = [0][:0], np.zeros(end - first, np.int64)
    for state in range(first, end):
        labels = range(incoming.label_edges[state], incoming.label_edges[state + 1])
        threshold = np.inf if len(labels) >= keep else -np.inf
        for label in labels:
            threshold = min(
                threshold,
                _score(scoring, _criteria(incoming.shifted, label), _criteria(incoming.worth, state)) - SCORE_NOISE,
            )
        front: IntArray = counts[:0]
        for lowered_by in _THRESHOLD_LOWERED_BY:
            front = _undominated(
                incoming.compared, _above_threshold(incoming, scoring, state, threshold - lowered_by), keep
            )
            if len(front) == keep or threshold == -np.inf:
                break
        for label in front:
            kept.append(label)
        counts[state - first] = len(front)
    return np.array(kept), counts


@compiled
def _above_threshold(
    incoming: Incoming, scoring: Scoring, state: int, threshold: float
) -> list[tuple[float, float, int, int]]:
    """Return a heap of the labels that a state can afford and that reach the threshold: best, cheapest, first."""
    shifted, worth = incoming.shifted, _criteria(incoming.worth, state)
    edges, headroom = incoming.label_edges, incoming.headroom[state]
    sources, best_corner, first_arc = incoming.sources, incoming.best_corner, incoming.arc_edges[state]
    heap = [(0.0, 0.0, 0, 0)][:0]
    for arc in range(first_arc - 1, incoming.arc_edges[state + 1]):
        source = state if arc < first_arc else sources[arc]
        if best_corner[source, PRESENT_VALUE] > headroom:
            continue
        if _score(scoring, _criteria(best_corner, source), worth) + SCORE_NOISE < threshold:
            continue
        for label in range(edges[source], edges[source + 1]):
            score = _score(scoring, _criteria(shifted, label), worth)
            if score >= threshold and shifted[label, PRESENT_VALUE] <= headroom:
                heap.append((-score, shifted[label, COST], len(heap), label))
    heapq.heapify(heap)
    return heap


@compiled
def _undominated(compared: FloatArray, heap: list[tuple[float, float, int, int]], keep: int) -> IntArray:
    """Return the first `keep` labels of the heap that no other dominates. Of equal ones, the first stays."""
    # The front so far, with each figure in a row of its own, so that the processor compares several labels at once.
    figures = np.empty((PRESENT_VALUE + 1, len(heap)))
    labels, scores = np.empty(len(heap), np.int64), np.empty(len(heap))
    cost, saidi, saifi, asidi, present_value = figures[0], figures[1], figures[2], figures[3], figures[4]
    size = 0
    while heap and (size < keep or -heap[0][0] >= scores[keep - 1] - SCORE_NOISE):
        minus_score, _, _, label = heapq.heappop(heap)
        new, new_value = _criteria(compared, label), compared[label, PRESENT_VALUE]
        dominators = 0
        for place in range(size):
            is_no_dearer = (cost[place] <= new[0]) & (present_value[place] <= new_value)
            dominators += is_no_dearer & (saidi[place] <= new[1]) & (saifi[place] <= new[2]) & (asidi[place] <= new[3])
        if dominators:
            continue
        # Only a label with the same score can dominate one that came before it.
        first_tied = size
        while first_tied and scores[first_tied - 1] <= SCORE_NOISE - minus_score:
            first_tied -= 1
        labels[size], scores[size] = label, -minus_score
        end, size = size + 1, first_tied
        for place in range(first_tied, end):
            if labels[place] == label or not _is_no_worse(compared, label, labels[place]):
                labels[size], scores[size] = labels[place], scores[place]
                for figure in range(PRESENT_VALUE + 1):
                    figures[figure, size] = compared[labels[size], figure]
                size += 1
    return labels[: min(size, keep)]


@compiled
def _is_no_worse(compared: FloatArray, label: int, other: int) -> bool:
    is_no_worse = True
    for figure in range(PRESENT_VALUE + 1):
        is_no_worse &= compared[label, figure] <= compared[other, figure]
    return is_no_worse


@compiled
def _criteria(figures: FloatArray, row: int) -> Figures:
    return figures[row, 0], figures[row, 1], figures[row, 2], figures[row, 3]


@compiled
def _score(scoring: Scoring, shifted: Figures, worth: Figures) -> float:
    """Return the closeness, with values beyond the scale's ends held at the end, so that better never scores lower."""
    to_ideal, to_anti_ideal = 0.0, 0.0
    for criterion in range(PRESENT_VALUE):
        figure, span = shifted[criterion] + worth[criterion], scoring.span[criterion]
        offset = min(max((figure - scoring.ideal[criterion]) * scoring.factor[criterion], 0.0), span)
        to_ideal += offset * offset
        to_anti_ideal += (offset - span) * (offset - span)
    to_ideal, to_anti_ideal = np.sqrt(to_ideal), np.sqrt(to_anti_ideal)
    return to_anti_ideal / (to_ideal + to_anti_ideal + 1e-300)
