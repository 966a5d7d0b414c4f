"""Minimise a goal over the options: relax, round, then let the MILP settle what the relaxation leaves open."""

import math
from dataclasses import dataclass, replace
from itertools import chain, cycle, islice

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.beam import beam_picks
from planner.optimize.exact.effort import TOLERABLE_GAP, Effort
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.knapsack import Knapsack
from planner.optimize.exact.programmes import ProgrammeBound, programmes_of, relax_by_programmes, year_knapsacks
from planner.optimize.exact.relaxation import Relaxation, relax
from planner.optimize.exact.rounding import least_regretted, round_off, round_year_by_year
from planner.optimize.options import Options
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED

# A core this small is solved with no gap at all, which costs next to nothing.
OUTRIGHT_CORE, OUTRIGHT_CORE_IF_SETTLED = 120, 25
NODES_UNDER_YEARLY_CAPS = 60  # for a larger one: there a node takes some ten times as long, and seldom gains
# With no more options, a core under yearly limits is always worth solving. The beam leaves it less to gain.
FEW_OPTIONS, FEW_OPTIONS_FOR_THE_BEAM = 500, 150
MANY_OPTIONS = 15_000  # With more, programmes are slow, and only serve to reach the tolerable gap.
WORK_FOR_BRANCHING = 200_000  # the nodes of a MILP that only confirms a pick, times its moves
_SHARE_OF_THE_GAP = 0.01  # A bound is not refined for less.
NO_GAP = 1e-9  # of the goal's size
# Each year trades works with the next few, in a MILP of this many options and nodes.
YEARS_APART, OPTIONS_IN_A_TRADE, NODES_IN_A_TRADE = 3, 60, 200
_NO_MOVES: IntArray = np.zeros(0, int)


@dataclass(frozen=True, eq=False)
class Minimum:
    pick: IntArray | None
    value: float  # infinite without a pick
    bound: float  # infinite if it is proved that no pick keeps to the caps
    is_outright: bool = False  # proved with no gap at all
    charges: FloatArray | None = None  # of its relaxation


def minimise(
    options: Options, goal: Goal, effort: Effort, start: IntArray | None = None, near: FloatArray | None = None
) -> Minimum:
    """`start` is kept unless a better pick is found. It is passed over if it breaks a cap. `near` is for `relax`."""
    search = _Search(options, goal, effort)
    search.offer(start)
    search.offer(options.starts)
    if not len(options):
        return replace(search.best, bound=search.best.value, is_outright=True)
    relaxation = relax(options, goal, search.precision, effort.watch, near)
    search.offer(None, relaxation.bound)
    if relaxation.bound < math.inf:
        search.knapsacks = year_knapsacks(options, goal, relaxation)
        search.round(relaxation)
        search.solve_a_tiny_core(relaxation)
        search.solve_programmes(relaxation)
        search.solve_the_whole_core(relaxation)
        search.trade_between_years(relaxation)
        search.solve_part_of_the_core(relaxation)
    return replace(search.best, charges=relaxation.charges)


class _Search:
    def __init__(self, options: Options, goal: Goal, effort: Effort) -> None:
        self.options, self.goal, self.effort = options, goal, effort
        self.depth, self.watch = effort.depth, effort.watch
        self.rows = Rows.of(goal, options)
        self.precision = min(max(0.02 * effort.gap_at(goal.size), 1e-9 * goal.size), 1e-3 * goal.size)
        self.best = Minimum(None, math.inf, -math.inf)
        self.knapsacks: list[Knapsack] = []  # one for each year, where the years hold only a few works

    def offer(self, pick: IntArray | None, bound: float = -math.inf) -> None:
        """Keep a pick if it is better and within the caps, and a bound on all picks if it is higher."""
        if pick is not None and not self.rows.excess(measures := self.options.measures(pick)):
            value = float(self.goal.value(measures))
            if value < self.best.value - 1e-12 * self.goal.size:
                self.best = replace(self.best, pick=pick, value=value)
        self.best = replace(self.best, bound=min(max(self.best.bound, bound), self.best.value))

    def round(self, relaxation: Relaxation) -> None:
        options, goal, knapsacks = self.options, self.goal, self.knapsacks
        if self._is_settled() or (self.best.pick is not None and not self.depth.rounds_a_rival):
            return
        if knapsacks and self.depth.beam_width and not self.watch.is_up():
            self.offer(round_off(options, goal, relaxation, self.effort, self._best_of_the_beam(relaxation)))
            worth_of_all_caps = dot(relaxation.cap_charges, np.nan_to_num(goal.caps - options.base, posinf=0))
            only_the_knapsacks_bind = worth_of_all_caps < 1.001 * sum(knapsack.worth for knapsack in knapsacks)
            if only_the_knapsacks_bind and self.best.pick is not None:
                return
        if not self._is_settled():
            self.offer(round_off(options, goal, relaxation, self.effort))
        if options.capped and not self._is_settled():
            self.offer(round_year_by_year(options, goal, relaxation, self.effort))

    def _best_of_the_beam(self, relaxation: Relaxation) -> IntArray:
        """The one that passes the other caps least, and then has the lowest value."""
        picks = np.vstack([self.options.starts, *beam_picks(self.options, relaxation, self.knapsacks, self.depth)])
        measures = self.options.measures_of_many(picks)
        return picks[np.lexsort((self.goal.value(measures), self.rows.excess(measures)))[0]]

    def trade_between_years(self, relaxation: Relaxation) -> None:
        """Deal out the works of two years afresh, with those left undone, for as long as that gains."""
        options, fruitless = self.options, 0
        if not options.capped:
            return
        pairs = [(year, year + apart) for apart in range(1, YEARS_APART + 1) for year in range(options.years - apart)]
        for pair in islice(cycle(pairs), self.depth.trades):
            pick, value = self.best.pick, self.best.value
            if pick is None or fruitless == len(pairs) or self._is_over():
                return
            is_in_play = np.isin(options.year_index, [*pair, options.years])
            is_move = is_in_play & is_in_play[pick][options.menu]
            is_move[pick] = False
            if len(targets := least_regretted(relaxation.regret, ~is_move, OPTIONS_IN_A_TRADE)):
                milp = HorizonMilp(options, self.goal, pick, np.sort(targets)[:, None])
                gap = 0.1 * self._solver_gap(relaxation.bound)
                self.offer(milp.solve(gap, _NO_MOVES, NODES_IN_A_TRADE, self.watch)[0])
            fruitless = 0 if self.best.value < value else fruitless + 1

    def solve_programmes(self, relaxation: Relaxation) -> None:
        """Programmes near the best are handed to the MILP only if all can be listed, unless the search must go on."""
        value, must_go_on = self.best.value, self.depth.persists or self.best.pick is None
        gaps = self._gaps_for_programmes(relaxation, must_go_on)
        if not self.knapsacks or not self.depth.programmes or self._is_within(gaps[0]) or self._is_over():
            return

        def is_enough(bound: float, at_most: float) -> bool:
            could_matter = 0 if must_go_on else _SHARE_OF_THE_GAP * (value - at_most)
            return value - bound <= gaps[0] or at_most - bound <= max(self.precision, could_matter)

        start = self.best.pick
        by_year = relax_by_programmes(self.options, self.goal, self.knapsacks, relaxation, start, is_enough, self.watch)
        self.offer(None, by_year.bound)
        for gap in gaps:
            if self._is_within(gap) or self._is_over():
                return
            if listed := by_year.near_best(self.best.value - gap, self.depth.programmes, all_or_none=not must_go_on):
                self._choose_programmes(by_year, *listed, gap)

    def _gaps_for_programmes(self, relaxation: Relaxation, must_go_on: bool) -> list[float]:
        """Return those to aim at, in turn. Where the gap cannot be closed, it may still be made tolerable."""
        closed, tolerable = self._solver_gap(relaxation.bound), TOLERABLE_GAP * abs(self.best.value)
        if must_go_on:
            return [closed]
        return [tolerable] if len(self.options) > MANY_OPTIONS else [closed, tolerable]

    def _choose_programmes(
        self, by_year: ProgrammeBound, near: list[list[IntArray]], outside: float, gap: float
    ) -> None:
        """`outside` is the bound on plans with a programme that is not `near`."""
        pick = self.best.pick
        own = [] if pick is None else list(filter(len, programmes_of(pick, by_year.knapsacks)))
        moves = {programme.tobytes(): programme for programme in chain(own, *near) if len(programme)}
        if not moves:
            self.offer(None, outside)
            return
        milp = HorizonMilp(self.options, self.goal, self.options.starts, list(moves.values()))
        milp.add_one_programme_rows()
        start = None if pick is None else np.arange(len(own))
        nodes = min(self.depth.nodes, WORK_FOR_BRANCHING // len(moves)) if self._only_confirms() else self.depth.nodes
        pick, inside = milp.solve(gap, start, nodes, self.watch, self._only_confirms())
        self.offer(pick, min(inside, outside))

    def solve_a_tiny_core(self, relaxation: Relaxation) -> None:
        """The *core* is the options that could be part of a better pick."""
        if not self.depth.nodes or (self._is_over() and self.watch.struck):
            return
        no_gap = NO_GAP * self.goal.size
        is_slow = self.options.capped and len(self.options) > OUTRIGHT_CORE
        largest = OUTRIGHT_CORE // 2 if is_slow else OUTRIGHT_CORE
        if self._is_settled() or self._leaves_the_core():
            largest = OUTRIGHT_CORE_IF_SETTLED
        if (size := self._core_size(relaxation, no_gap)) <= largest:
            self._solve_core(relaxation, size, no_gap / 2)
            self.best = replace(self.best, is_outright=bool(self.best.value <= self.best.bound + 2 * no_gap))

    def solve_the_whole_core(self, relaxation: Relaxation) -> None:
        if self._leaves_the_core():
            return
        gap = self._solver_gap(relaxation.bound)
        if (
            (size := self._core_size(relaxation, gap)) <= self.depth.whole_core
            and self.depth.nodes
            and not self._is_over()
        ):
            self._solve_core(relaxation, size, gap)

    def solve_part_of_the_core(self, relaxation: Relaxation) -> None:
        """A better pick makes the core smaller, so the whole of it gets a second chance."""
        depth, gap, value = self.depth, self._solver_gap(relaxation.bound), self.best.value
        is_worthwhile = depth.partial_core and (depth.persists or not self.options.capped or self.best.pick is None)
        if not is_worthwhile or self._core_size(relaxation, gap) <= depth.whole_core or self._is_over():
            return
        self._solve_core(relaxation, depth.partial_core, gap)
        size = self._core_size(relaxation, gap)
        # Without yearly rows even a large core is quick, and with them any plan is better than none.
        is_quick = not self.options.capped and size <= MOST_VARIABLES_PRESOLVED
        if (is_quick or self.best.pick is None) and not self._is_over():
            self._solve_core(relaxation, min(size, MOST_VARIABLES_PRESOLVED), gap)
        elif self.best.value < value and not self._is_settled():
            self.solve_a_tiny_core(relaxation)
            self.solve_the_whole_core(relaxation)

    def _core_size(self, relaxation: Relaxation, gap: float) -> int:
        could_matter = relaxation.bound + relaxation.regret < self.best.value - gap
        could_matter[self._origin(relaxation)] = False
        return int(could_matter.sum())

    def _solve_core(self, relaxation: Relaxation, size: int, gap: float) -> None:
        origin = self._origin(relaxation)
        ranked = least_regretted(relaxation.regret, origin, size + 1)
        outside = relaxation.bound + relaxation.regret[ranked[size]] if size < len(ranked) else math.inf
        if not size:
            self.offer(None, outside)
            return
        milp = HorizonMilp(self.options, self.goal, origin, np.sort(ranked[:size])[:, None])
        is_slow = self.options.capped and size > OUTRIGHT_CORE and not self.depth.persists
        most_nodes = WORK_FOR_BRANCHING // size if self._only_confirms() else NODES_UNDER_YEARLY_CAPS
        nodes = min(self.depth.nodes, most_nodes) if is_slow else self.depth.nodes
        start = None if self.best.pick is None else _NO_MOVES
        pick, inside = milp.solve(gap, start, nodes, self.watch, self._only_confirms())
        self.offer(pick, min(inside, outside))

    def _leaves_the_core(self) -> bool:
        beam_sees_every_limit = self.knapsacks and len(self.options.capped) == 1
        few = FEW_OPTIONS_FOR_THE_BEAM if beam_sees_every_limit else FEW_OPTIONS
        is_slow = bool(self.options.capped) and len(self.options) > few
        return is_slow and not self.depth.whole_core_under_yearly_limits

    def _only_confirms(self) -> bool:
        """Under yearly limits HiGHS's heuristics take most of a MILP's time, and seldom beat the pick at hand."""
        return bool(self.options.capped) and self.best.pick is not None and not self.depth.solver_heuristics

    def _origin(self, relaxation: Relaxation) -> IntArray:
        return relaxation.pick if self.best.pick is None else self.best.pick

    def _solver_gap(self, bound: float) -> float:
        """A little under the gap that is asked for, so that rounding cannot leave the result just outside it."""
        return 0.98 * self.effort.gap_at(bound)

    def _is_within(self, gap: float) -> bool:
        return self.best.pick is not None and self.best.value - self.best.bound <= gap < math.inf

    def _is_settled(self) -> bool:
        return self.best.bound == math.inf or self._is_within(self.effort.gap_at(self.best.value))

    def _is_over(self) -> bool:
        return self._is_settled() or self.watch.is_up()
