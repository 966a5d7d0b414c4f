"""The search for the highest closeness: minimise the contour of the best plan so far, until no plan lies below it."""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.contour import Contour
from planner.optimize.exact.effort import Effort
from planner.optimize.exact.goal import Goal
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.options import Options
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, CRITERIA_PART, PRESENT_VALUE

MAX_STEPS = 30
MAX_AIMING_ROUNDS = 8
WORK_FOR_BOXES = 15_000  # the boxes that may be searched, times the number of options
# A smaller gain in closeness is not worth giving up a plan that is already on screen, unless it is the very best.
SMALLEST_GAIN = 2e-5
_AIMED_WELL = 2e-3  # A contour whose level is off by less than this has nearly the same lowest plan.
_AIMING_PRECISION = 2e-4
_NOISE = 1e-9


class _Box(NamedTuple):
    bound: float
    number: int  # settles ties
    low: FloatArray  # [criterion]
    high: FloatArray


@dataclass(eq=False)
class Climb:
    options: Options
    ranker: Ranker
    caps: FloatArray
    effort: Effort
    pick: IntArray | None = None  # the best so far, within the caps
    charges: FloatArray | None = None  # of the latest relaxation, for the next to start from
    _found: list[FloatArray] = field(default_factory=list)  # the criteria of all that were found

    @property
    def closeness(self) -> float:
        return -math.inf if self.pick is None else float(self.ranker.closeness(self.options.criteria_of(self.pick)))

    def aim(self, criteria: FloatArray) -> FloatArray:
        """From any criteria to about those of the nearest peak, by relaxations alone."""
        for _ in range(MAX_AIMING_ROUNDS if len(self.options) else 0):
            contour = Contour(self.ranker, criteria)
            goal = contour.tangents(self.caps)
            relaxation = relax(self.options, goal, _AIMING_PRECISION, self.effort.watch, self.charges)
            if relaxation.bound == math.inf:
                break
            criteria, self.charges = self.options.criteria_of(relaxation.pick), relaxation.charges
            level = float(self.ranker.closeness(criteria))
            has_one_peak = contour.opens_upward and level > 0.5  # Then a single round comes close to it.
            if has_one_peak or abs(level - contour.level) < _AIMED_WELL:
                break
        return criteria

    def step(self, criteria: FloatArray) -> bool:
        """Minimise the tangents of the contour through these criteria. Returns whether another step could gain."""
        contour, before = Contour(self.ranker, criteria), self.closeness
        goal = contour.tangents(self.caps, self._found)
        found = minimise(self.options, goal, self.effort, self.pick, self.charges)
        if found.pick is None:
            return False
        self.charges = found.charges
        self._offer(found)
        if not contour.opens_upward:
            has_moved = found.is_outright or abs(self.closeness - contour.level) > _AIMED_WELL
            return has_moved and self.closeness > before
        at_contour = np.zeros(len(self.caps))
        at_contour[CRITERIA_PART] = criteria
        promised = contour.level + float(goal.value(at_contour)) - found.value
        delivered = float(self.ranker.closeness(self._found[-1]))
        gain_is_unconfirmed = found.is_outright and abs(self.closeness - contour.level) > _NOISE
        return gain_is_unconfirmed or abs(promised - delivered) > self._tolerance(found)

    def to_the_top(self, first: FloatArray) -> None:
        """`first` are the criteria whose contour is tried first."""
        criteria = first
        for _ in range(MAX_STEPS):
            could_gain = self.step(criteria)
            if self.pick is None or not (could_gain or self._finds_a_higher_peak()) or self.effort.watch.is_up():
                return
            criteria = self.options.criteria_of(self.pick)

    def _tolerance(self, found: Minimum) -> float:
        """Where a goal itself was left with a gap, gains within that gap are luck: the search has ceased to gain."""
        return _NOISE if found.is_outright else max(self.effort.absolute_gap, 2 * (found.value - found.bound))

    def _offer(self, found: Minimum) -> None:
        assert found.pick is not None
        self._found.append(self.options.criteria_of(found.pick))
        least_gain = _NOISE if found.is_outright else min(SMALLEST_GAIN, self.effort.absolute_gap)
        if self.ranker.closeness(self._found[-1]) > self.closeness + least_gain:
            self.pick = found.pick

    def _finds_a_higher_peak(self) -> bool:
        """Above a closeness of one half there is only one peak. Below it, tangents lead only to the nearest."""
        before = self.closeness
        if before > 0.5 or not len(self.options):
            return False
        if len(self.options) < WORK_FOR_BOXES:
            self._search_boxes()
        else:
            self._aim_from_the_far_end()
        return self.closeness > before

    def _aim_from_the_far_end(self) -> None:
        """The peaks of a large network are those of spending little and of spending much."""
        scale = self.ranker.scale
        spending_all, spending_nothing = scale.ideal.copy(), scale.anti_ideal.copy()
        spending_all[COST], spending_nothing[COST] = scale.anti_ideal[COST], scale.ideal[COST]
        for end in (spending_all, spending_nothing):
            tangent = Contour(self.ranker, end).tangents(self.caps)
            relaxation = relax(self.options, tangent, 10 * _AIMING_PRECISION, self.effort.watch)
            criteria = self.options.criteria_of(relaxation.pick)
            if self.ranker.closeness(criteria) > self.closeness + _AIMED_WELL:
                self.step(criteria)

    def _search_boxes(self) -> None:
        """Chords see all plans, but are too hopeful in the middle of their box of criteria. So a box is split where
        its chords misjudged the plan that they found. It ends at the first better plan."""
        assert self.pick is not None
        start, numbers = self.pick, count()
        contour = Contour(self.ranker, self.options.criteria_of(start))
        boxes = [_Box(-math.inf, next(numbers), *self._reach())]
        for _ in range(WORK_FOR_BOXES // len(self.options)):
            if not boxes or self.pick is not start or self.effort.watch.is_up():
                return
            box = heapq.heappop(boxes)
            goal, at_zero = contour.chords(self.caps, box.low, box.high)
            found = minimise(self.options, goal, self.effort, start)
            self._offer(found)
            criteria, bound = self._found[-1], found.bound + at_zero.sum()
            errors = contour.heights(criteria) - (at_zero + goal.charges[CRITERIA_PART] * criteria)
            errors[(criteria <= box.low) | (criteria >= box.high)] = 0
            if min(-bound, errors.sum()) > self._tolerance(found):
                is_split = np.arange(len(errors)) == errors.argmax()
                heapq.heappush(boxes, _Box(bound, next(numbers), box.low, np.where(is_split, criteria, box.high)))
                heapq.heappush(boxes, _Box(bound, next(numbers), np.where(is_split, criteria, box.low), box.high))

    def _reach(self) -> tuple[FloatArray, FloatArray]:
        """The lowest and the highest that each criterion can be."""
        options, base = self.options, self.options.base[CRITERIA_PART]
        low = base + np.minimum.reduceat(options.criteria, options.starts).sum(axis=0)
        high = base + np.maximum.reduceat(options.criteria, options.starts).sum(axis=0)
        for criterion in np.flatnonzero((low < base) & (self.ranker.factors > 0)).tolist():
            goal = Goal.least(criterion, self.caps, base[criterion])
            low[criterion] = relax(options, goal, 1e-2 * goal.size, self.effort.watch).bound
        high[COST] = min(high[COST], self.caps[PRESENT_VALUE])  # the net cost is never above the present value
        return low, high
