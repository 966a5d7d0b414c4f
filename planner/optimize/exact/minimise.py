"""Minimise a goal over the options: relax, round, then let the MILP settle what the relaxation leaves open."""

import math
import time
from dataclasses import dataclass, replace
from itertools import chain, cycle

import numpy as np

from planner.arrays import IntArray
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.programmes import ProgrammeBound, programmes_of, relax_by_programmes, year_knapsacks
from planner.optimize.exact.relaxation import Relaxation, relax
from planner.optimize.exact.rounding import least_regretted, round_off, round_year_by_year
from planner.optimize.options import Options
from planner.optimize.run import Run
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED

# The MILP first gets the few options that the relaxation minds least, then as many as HiGHS can take.
CORE_SIZES = (250, MOST_VARIABLES_PRESOLVED)
NODES_IN_A_PARTIAL_CORE = 2000
# Likewise for programmes: how many the MILP gets, its nodes, and its share of the time that is left.
PROGRAMME_SEARCHES = ((900, 300, 0.3), (5000, 1000, 0.6), (12_000, 1000, 0.6))
# A search whose programmes span less than this share of the gap is drowning in ties, and a larger one would too.
LEAST_SHARE_SPANNED = 0.03
# Each year trades works with the next few, in a MILP of this many options and nodes.
YEARS_APART, OPTIONS_IN_A_TRADE, NODES_IN_A_TRADE = 3, 60, 200
# The relaxation gives the bound, so it may run this long even when the MILP has no time left.
LEAST_SECONDS_TO_RELAX = 1.0
_NO_MOVES: IntArray = np.zeros(0, int)


@dataclass(frozen=True)
class Effort:
    """Work ends when the best pick is within the larger of the two gaps of the bound."""

    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    deadline: float = math.inf  # on the clock of time.monotonic
    use_milp: bool = True

    def gap_at(self, value: float) -> float:
        return max(self.absolute_gap, self.relative_gap * abs(value) if math.isfinite(value) else 0.0)

    def part_way(self, share: float) -> float:
        """The moment at which this share of the time that is left has passed."""
        return (1 - share) * time.monotonic() + share * self.deadline


@dataclass(frozen=True, eq=False)
class Minimum:
    pick: IntArray | None
    value: float  # infinite without a pick
    bound: float  # infinite if it is proved that no pick keeps to the caps


def minimise(options: Options, goal: Goal, effort: Effort, run: Run, start: IntArray | None = None) -> Minimum:
    """`start` is kept unless a better pick is found. It is passed over if it breaks a cap."""
    search = _Search(options, goal, effort, run)
    search.offer(start)
    search.offer(options.starts)
    if not len(options):
        return replace(search.best, bound=search.best.value)
    relaxation = search.relax_and_round(start)
    if effort.use_milp:
        search.solve_programmes(relaxation)
        search.trade_between_years(relaxation)
        search.solve_cores(relaxation)
    return search.best


class _Search:
    def __init__(self, options: Options, goal: Goal, effort: Effort, run: Run) -> None:
        self.options, self.goal, self.effort, self.run = options, goal, effort, run
        self.rows = Rows.of(goal, options)
        self.precision = min(max(0.02 * effort.gap_at(goal.size), 1e-9 * goal.size), 1e-3 * goal.size)
        self.best = Minimum(None, math.inf, -math.inf)

    def offer(self, pick: IntArray | None, bound: float = -math.inf) -> None:
        """Keep a pick if it is better and within the caps, and a bound on all picks if it is higher."""
        if pick is not None and not self.rows.excess(measures := self.options.measures(pick)):
            value = float(self.goal.value(measures))
            if value < self.best.value - 1e-12 * self.goal.size:
                self.best = replace(self.best, pick=pick, value=value)
        self.best = replace(self.best, bound=min(max(self.best.bound, bound), self.best.value))

    def relax_and_round(self, start: IntArray | None) -> Relaxation:
        deadline = max(self.effort.deadline, time.monotonic() + LEAST_SECONDS_TO_RELAX)
        relaxation = relax(self.options, self.goal, self.precision, self.run, deadline, start)
        self.offer(None, relaxation.bound)
        deadline = max(deadline, time.monotonic() + LEAST_SECONDS_TO_RELAX / 2)

        def has_time() -> bool:
            self.run.check()
            return time.monotonic() < deadline

        if self.best.bound < math.inf and not (self.best.pick is start and self._is_settled()):
            self.offer(round_off(self.options, self.goal, relaxation, has_time))
        if self.options.capped and not self._is_settled() and has_time():
            self.offer(round_year_by_year(self.options, self.goal, relaxation, has_time))
        return relaxation

    def solve_programmes(self, relaxation: Relaxation) -> None:
        if self._is_settled() or time.monotonic() >= self.effort.deadline:
            return
        if not (knapsacks := year_knapsacks(self.options, self.goal, relaxation)):
            return
        origin, deadline = self._origin(relaxation), self.effort.part_way(0.3)
        if self.run.hurry.is_set():  # this bound is worth a moment even then
            deadline = min(deadline, time.monotonic() + LEAST_SECONDS_TO_RELAX)
        by_year = relax_by_programmes(self.options, self.goal, knapsacks, origin, self.precision, deadline, self.run)
        self.offer(None, by_year.bound)
        for size, max_nodes, share in PROGRAMME_SEARCHES:
            if self._is_over():
                return
            outside = self._choose_programmes(by_year, size, max_nodes, self.effort.part_way(share))
            if outside - by_year.bound < LEAST_SHARE_SPANNED * (self.best.value - by_year.bound):
                return

    def trade_between_years(self, relaxation: Relaxation) -> None:
        """Deal out the works of two years afresh, with those left undone, for as long as that gains."""
        if not self.options.capped:
            return
        options, deadline, fruitless = self.options, self.effort.part_way(0.5), 0
        pairs = [(year, year + apart) for apart in range(1, YEARS_APART + 1) for year in range(options.years - apart)]
        for pair in cycle(pairs):
            pick, value = self.best.pick, self.best.value
            if pick is None or fruitless == len(pairs) or self._is_over() or time.monotonic() > deadline:
                return
            is_in_play = np.isin(options.year_index, [*pair, options.years])
            is_move = is_in_play & is_in_play[pick][options.menu]
            is_move[pick] = False
            if len(targets := least_regretted(relaxation.regret, ~is_move, OPTIONS_IN_A_TRADE)):
                milp = HorizonMilp(options, self.goal, pick, np.sort(targets)[:, None])
                gap = 0.1 * self._solver_gap(relaxation.bound)
                self.offer(milp.solve(gap, _NO_MOVES, NODES_IN_A_TRADE, deadline, self.run)[0])
            fruitless = 0 if self.best.value < value else fruitless + 1

    def solve_cores(self, relaxation: Relaxation) -> None:
        for size in CORE_SIZES:
            if self._is_over() or self._solve_core(relaxation, size):
                return

    def _choose_programmes(self, by_year: ProgrammeBound, size: int, max_nodes: int, deadline: float) -> float:
        """Returns the bound on plans with a programme that the MILP did not get."""
        gap, pick = self._solver_gap(by_year.bound), self.best.pick
        near, outside = by_year.near_best(self.best.value - gap, size)
        own = [] if pick is None else list(filter(len, programmes_of(pick, by_year.knapsacks)))
        moves = {programme.tobytes(): programme for programme in chain(own, *near) if len(programme)}
        if not moves:
            self.offer(None, outside)
            return outside
        milp = HorizonMilp(self.options, self.goal, self.options.starts, list(moves.values()))
        milp.add_one_programme_rows()
        pick, inside = milp.solve(gap, None if pick is None else np.arange(len(own)), max_nodes, deadline, self.run)
        self.offer(pick, min(inside, outside))
        return outside

    def _solve_core(self, relaxation: Relaxation, size: int) -> bool:
        """Returns whether the core held every option that could matter."""
        origin, gap = self._origin(relaxation), self._solver_gap(relaxation.bound)
        ranked = least_regretted(relaxation.regret, origin, size + 1)
        floors = relaxation.bound + relaxation.regret[ranked]
        promising = int(np.searchsorted(floors, self.best.value - gap))
        taken, whole = min(promising, size), promising <= size
        outside = float(floors[taken]) if taken < len(ranked) else math.inf
        if not taken:
            self.offer(None, outside)
            return True
        milp = HorizonMilp(self.options, self.goal, origin, np.sort(ranked[:taken])[:, None])
        max_nodes, deadline = None, self.effort.deadline
        if not whole and size != CORE_SIZES[-1]:
            max_nodes, deadline = NODES_IN_A_PARTIAL_CORE, self.effort.part_way(0.4)
        pick, inside = milp.solve(gap, None if self.best.pick is None else _NO_MOVES, max_nodes, deadline, self.run)
        self.offer(pick, min(inside, outside))
        return whole

    def _origin(self, relaxation: Relaxation) -> IntArray:
        return relaxation.pick if self.best.pick is None else self.best.pick

    def _solver_gap(self, bound: float) -> float:
        """A little under the gap that is asked for, so that rounding cannot leave the result just outside it."""
        return 0.98 * self.effort.gap_at(bound)

    def _is_settled(self) -> bool:
        best = self.best
        return best.bound == math.inf or best.value - best.bound <= self.effort.gap_at(best.value) < math.inf

    def _is_over(self) -> bool:
        return self._is_settled() or time.monotonic() >= self.effort.deadline or self.run.hurry.is_set()
