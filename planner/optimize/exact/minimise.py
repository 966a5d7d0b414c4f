"""The one pipeline that minimises an objective over the options. It stops as soon as the gap is closed.

1. *Relax.* The LP relaxation gives a lower bound, and a reduced cost for each option.
2. *Round or beam.* Heuristics turn the LP's optimum into an integer solution, whose value is an upper bound.
3. *Core MILP.* The *core* is the options whose reduced cost is within the gap. A small core is solved exactly.
4. *Prove.* Where the effort allows it, column generation raises the lower bound, and the MILP gets a larger core.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, cycle, islice

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.beam import beam_solutions
from planner.optimize.exact.ceilings import solution_within_ceilings
from planner.optimize.exact.effort import TOLERABLE_GAP, Effort, Quota
from planner.optimize.exact.goal import Objective, Rows
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.knapsack import Knapsack, year_knapsacks
from planner.optimize.exact.programmes import programmes_of, relax_by_programmes
from planner.optimize.exact.relaxation import Relaxation, relax
from planner.optimize.exact.rounding import round_off, round_year_by_year
from planner.optimize.options import Options
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED

SMALL_CORE = 120  # With no more options, the core is solved exactly. Yearly limits halve that.
TINY_CORE = 25  # This one is quick even under yearly limits, and is solved even if the gap is closed.
# Under yearly limits a study with more options gets only a tiny core, since the MILP is slow there and seldom gains.
FEW_OPTIONS, FEW_OPTIONS_BESIDE_THE_BEAM = 500, 150
NODES_UNDER_YEARLY_LIMITS = 60  # for a larger core, where a node takes some ten times as long
NODES_WITHOUT_A_PROOF = 300  # under yearly limits. A report takes hundreds of such steps.
NODES_TIMES_VARIABLES = 200_000  # for a MILP that is only expected to confirm the incumbent
MANY_OPTIONS = 15_000  # With more, column generation is slow, and aims only at the tolerable gap.
YEARS_APART, OPTIONS_IN_A_TRADE, NODES_IN_A_TRADE = 3, 60, 200
RETIREMENT_FACTORS = (1.01, 1.05, 1.25, 2)  # times the dual
WIDE_GAP = 0.05  # Under a retirement, a wider one gets a second pass unasked.
NO_GAP = 1e-9  # of the objective's size


@dataclass(frozen=True, eq=False)
class Minimum:
    """The best solution found, with its value and a lower bound on the value of every solution."""

    solution: IntArray | None
    value: float  # infinite without a solution
    bound: float  # infinite if it is proved that no solution keeps to the caps
    is_exact: bool = False  # proved with no gap at all
    coefficients: FloatArray | None = None  # of its relaxation


def minimise(
    options: Options,
    objective: Objective,
    effort: Effort,
    start: IntArray | None = None,
    warm_start: FloatArray | None = None,
) -> Minimum:
    """Minimise the objective within its caps, and return the best solution found with a lower bound.

    `start` is the first incumbent, unless it violates a cap. `warm_start` is passed to `relax`.
    """
    search = _Search(options, objective, effort, warm_start)
    search.consider(start)
    search.consider(options.starts)
    if not len(options):
        return replace(search.best, bound=search.best.value, is_exact=True)
    search.consider(None, search.relaxation.bound)
    for quota in search.passes():
        search.quota = quota
        search.round_or_beam()
        search.solve_small_core()
        if effort.proves:
            search.meet_the_ceilings()
            search.solve_by_programmes()
            search.solve_large_core()
            search.trade_between_years()
    return replace(search.best, coefficients=search.relaxation.coefficients)


class _Search:
    """The state of one minimisation: its relaxation, its incumbent and its lower bound."""

    def __init__(self, options: Options, objective: Objective, effort: Effort, warm_start: FloatArray | None) -> None:
        self.options, self.objective, self.effort = options, objective, effort
        self.quota, self.deadline = effort.quota, effort.deadline
        self.rows = Rows.of(objective, options)
        self.precision = min(max(0.02 * effort.gap_at(objective.size), 1e-9 * objective.size), 1e-3 * objective.size)
        self.relaxation = relax(options, objective, self.precision, self.deadline, warm_start)
        self.knapsacks = year_knapsacks(options, objective, self.relaxation)
        # It is a little under the gap that is asked for, so that rounding cannot leave the result just outside.
        self.milp_gap = 0.98 * effort.gap_at(self.relaxation.bound)
        self.best = Minimum(None, math.inf, -math.inf)

    def consider(self, solution: IntArray | None, bound: float = -math.inf) -> None:
        """Keep a solution if it is better and within the caps, and a lower bound if it is higher."""
        if solution is not None and not self.rows.excess(measures := self.options.measures(solution)):
            value = float(self.objective.value(measures))
            if value < self.best.value - 1e-12 * self.objective.size:
                self.best = replace(self.best, solution=solution, value=value)
        self.best = replace(self.best, bound=min(max(self.best.bound, bound), self.best.value))

    def passes(self) -> Iterator[Quota]:
        """Yield the quota of each pass. A retirement that takes nearly all the money can leave a poor incumbent."""
        yield self.effort.quota
        is_far_off = self.best.solution is not None and not self._gap_is_within(WIDE_GAP * abs(self.best.value))
        if self.effort.search_effort > 1:
            yield self.effort.quota.times(self.effort.search_effort)
        elif self.options.retirements and self.effort.proves and is_far_off:
            yield self.effort.quota.times(2)

    def round_or_beam(self) -> None:
        """Find solutions by the beam where a year holds only a few works, and by rounding where other caps bind."""
        options, objective, relaxation = self.options, self.objective, self.relaxation
        if self._is_closed() or not self.quota.beam_width:
            return
        if self.knapsacks and not self.deadline.is_up():
            self._beam(relaxation, self.knapsacks)
            self._beam_with_dearer_retirements()
            slack_value = dot(relaxation.shadow_prices, np.nan_to_num(objective.caps - options.base, posinf=0))
            only_knapsacks_bind = slack_value < 1.001 * sum(knapsack.capacity_value for knapsack in self.knapsacks)
            if only_knapsacks_bind and self.best.solution is not None and not options.retirements:
                return
        if not self._is_closed():
            self.consider(round_off(options, objective, relaxation, self.quota, relaxation.solution))
        if options.capped and not self._is_closed():
            self.consider(round_year_by_year(options, objective, relaxation, self.quota, self.deadline))
        if options.retirements and self.best.solution is not None and not self._is_closed():
            # Where both have failed, the incumbent may do no more than it must.
            self.consider(round_off(options, objective, relaxation, self.quota, self.best.solution))

    def _beam(self, relaxation: Relaxation, knapsacks: list[Knapsack]) -> None:
        """Run the beam search, and round its least violating solution into a candidate for the incumbent."""
        solutions = beam_solutions(self.options, relaxation, knapsacks, self.quota)
        measures = self.options.measures_of_many(solutions)
        least_violating = solutions[np.lexsort((self.objective.value(measures), self.rows.excess(measures)))[0]]
        self.consider(round_off(self.options, self.objective, self.relaxation, self.quota, least_violating))

    def _beam_with_dearer_retirements(self) -> None:
        """Run the beam again with the retirements' shadow prices raised, until the gap is small.

        The beam sees a retirement only as a price. At the relaxation's, its solutions tend to leave too much cable.
        """
        options, coefficients = self.options, np.zeros(len(self.objective.coefficients))
        for measures in map(options.measures_of, options.retirements):
            coefficients[measures] = self.relaxation.shadow_prices[measures]
        for factor in RETIREMENT_FACTORS if coefficients.any() else ():
            if self._gap_is_within(TOLERABLE_GAP / 2 * abs(self.best.value)) or self._is_done():
                return
            dearer = replace(self.objective, coefficients=self.objective.coefficients + factor * coefficients)
            relaxation = relax(options, dearer, self.precision, self.deadline)
            if knapsacks := year_knapsacks(options, dearer, relaxation):
                self._beam(relaxation, knapsacks)

    def solve_small_core(self) -> None:
        """Solve the core if that is quick: with no gap if it is small, and else as far as the effort's gap."""
        if self.best.bound == math.inf or self.best.is_exact or (self._is_done() and self.deadline.cut_short):
            return
        no_gap = NO_GAP * self.objective.size
        capped, option_count = self.options.capped, len(self.options)
        beam_sees_every_limit = self.knapsacks and len(capped) == 1
        is_slow = capped and option_count > (FEW_OPTIONS_BESIDE_THE_BEAM if beam_sees_every_limit else FEW_OPTIONS)
        largest = SMALL_CORE // 2 if capped else SMALL_CORE
        if (size := self._core_size(no_gap)) <= (TINY_CORE if is_slow or self._is_closed() else largest):
            self._solve_core(size, no_gap / 2)
            self.best = replace(self.best, is_exact=bool(self.best.value <= self.best.bound + 2 * no_gap))
        elif not (is_slow or self._is_done()) and (size := self._core_size(self.milp_gap)) <= self.quota.medium_core:
            self._solve_core(size, self.milp_gap)

    def meet_the_ceilings(self) -> None:
        """Look for any feasible solution, if there is no incumbent yet. The steps that follow are weak without one."""
        has_ceilings = self.options.capped and (self.options.base > self.objective.caps).any()
        if has_ceilings and self.best.solution is None and not self._is_done():
            self.consider(
                solution_within_ceilings(self.options, self.objective.caps, self.quota.ceiling_rounds, self.deadline)
            )

    def solve_by_programmes(self) -> None:
        """Raise the bound by column generation, and let the MILP choose among the programmes within the gap.

        Where those are too many to list, it aims at the tolerable gap instead. A search that must go on takes as many
        as it can list.
        """
        value, must_go_on = self.best.value, self.quota.persists or self.best.solution is None
        gaps = [self.milp_gap]
        if not must_go_on:
            gaps = [*(gaps if len(self.options) <= MANY_OPTIONS else []), TOLERABLE_GAP * abs(value)]
        if not self.knapsacks or not self.quota.programmes or self._gap_is_within(gaps[0]) or self._is_done():
            return

        def is_enough(bound: float, highest_bound: float) -> bool:
            negligible = 0 if must_go_on else 0.01 * (value - highest_bound)
            return value - bound <= gaps[0] or highest_bound - bound <= max(self.precision, negligible)

        relaxed = relax_by_programmes(
            self.options, self.objective, self.knapsacks, self.relaxation, self.best.solution, is_enough, self.deadline
        )
        self.consider(None, relaxed.bound)
        for gap in gaps:
            if self._gap_is_within(gap) or self._is_done():
                return
            if listed := relaxed.near_best(self.best.value - gap, self.quota.programmes, all_or_none=not must_go_on):
                self._choose_programmes(*listed, gap)

    def solve_large_core(self) -> None:
        """Solve the core as far as the gap that is asked for. Of one that is too large, solve the best part.

        Under yearly limits a part takes seconds and seldom gains, so there it is left to a search that must go on.
        """
        most = self.quota.core_options
        size = self._core_size(self.milp_gap)
        is_part_worthwhile = not self.options.capped or self.quota.persists or self.best.solution is None
        if not most or self._is_done() or (size > most and not is_part_worthwhile):
            return
        self._solve_core(size if size <= most else self.quota.core_part, self.milp_gap)
        size_left = self._core_size(self.milp_gap)  # A better solution has made it smaller.
        is_quick = size_left <= (most if self.options.capped else MOST_VARIABLES_PRESOLVED)
        if size > most and (is_quick or self.best.solution is None) and not self._is_done():
            self._solve_core(min(size_left, MOST_VARIABLES_PRESOLVED), self.milp_gap)

    def trade_between_years(self) -> None:
        """Reassign the works of two years, and those left undone, by a small MILP, one pair of years after another."""
        options = self.options
        years = options.years if options.capped else 0
        pairs = [(year, year + apart) for apart in range(1, YEARS_APART + 1) for year in range(years - apart)]
        value_when_tried: dict[tuple[int, int], float] = {}
        for pair in islice(cycle(pairs), self.quota.trades):
            if (
                (solution := self.best.solution) is None
                or value_when_tried.get(pair) == self.best.value
                or self._is_done()
            ):
                return
            value_when_tried[pair] = self.best.value
            is_in_play = np.isin(options.year_index, [*pair, years])
            is_move = is_in_play & is_in_play[solution][options.group]
            is_move[solution] = False
            if len(targets := self.relaxation.best_options(OPTIONS_IN_A_TRADE, besides=~is_move)):
                milp = HorizonMilp(options, self.objective, solution, np.sort(targets)[:, None])
                self.consider(milp.solve(0.1 * self.milp_gap, np.zeros(0, int), NODES_IN_A_TRADE, self.deadline)[0])

    def _choose_programmes(self, listed: list[IntArray], bound_on_others: float, gap: float) -> None:
        """Solve the MILP over these programmes and those of the incumbent."""
        solution = self.best.solution
        of_the_solution = [] if solution is None else list(filter(len, programmes_of(solution, self.options)))
        moves = {programme.tobytes(): programme for programme in chain(of_the_solution, listed) if len(programme)}
        if not moves:
            self.consider(None, bound_on_others)
            return
        milp = HorizonMilp(self.options, self.objective, self.options.starts, list(moves.values()))
        milp.add_one_programme_rows()
        start = None if solution is None else np.arange(len(of_the_solution))
        nodes = NODES_TIMES_VARIABLES // len(moves) if self._only_confirms() else self.quota.nodes
        solution, bound = milp.solve(gap, start, min(nodes, self.quota.nodes), self.deadline, self._only_confirms())
        self.consider(solution, min(bound, bound_on_others))

    def _solve_core(self, size: int, gap: float) -> None:
        """Solve the MILP over this many options of lowest reduced cost. The next one bounds all that it leaves out."""
        relaxation, origin = self.relaxation, self._origin()
        ranked = relaxation.best_options(size + 1, besides=origin)
        bound_on_others = relaxation.bound + relaxation.reduced_costs[ranked[size]] if size < len(ranked) else math.inf
        if not size:
            self.consider(None, bound_on_others)
            return
        milp = HorizonMilp(self.options, self.objective, origin, np.sort(ranked[:size])[:, None])
        nodes = self.quota.nodes
        if self.options.capped and size > SMALL_CORE and not self.quota.persists:
            nodes = min(nodes, NODES_TIMES_VARIABLES // size if self._only_confirms() else NODES_UNDER_YEARLY_LIMITS)
        if self.options.capped and not self.effort.proves:
            nodes = min(nodes, NODES_WITHOUT_A_PROOF)
        start = None if self.best.solution is None else np.zeros(0, int)
        solution, bound = milp.solve(gap, start, nodes, self.deadline, self._only_confirms())
        self.consider(solution, min(bound, bound_on_others))

    def _core_size(self, gap: float) -> int:
        """Return how many other options could be part of a solution that is better by more than this gap."""
        could_gain = self.relaxation.bound + self.relaxation.reduced_costs < self.best.value - gap
        could_gain[self._origin()] = False
        return int(could_gain.sum())

    def _origin(self) -> IntArray:
        """Return the solution that the MILP's moves start from: the incumbent, or else the relaxation's."""
        return self.relaxation.solution if self.best.solution is None else self.best.solution

    def _only_confirms(self) -> bool:
        """Return whether to leave out HiGHS's heuristics. Under yearly limits they are slow, and seldom beat ours."""
        return bool(self.options.capped) and self.best.solution is not None and not self.quota.solver_heuristics

    def _gap_is_within(self, gap: float) -> bool:
        return self.best.solution is not None and self.best.value - self.best.bound <= gap < math.inf

    def _is_closed(self) -> bool:
        return self.best.bound == math.inf or self._gap_is_within(self.effort.gap_at(self.best.value))

    def _is_done(self) -> bool:
        return self._is_closed() or self.deadline.is_up()
