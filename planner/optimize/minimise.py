"""Minimise a goal over the options: relax, round, then let the MILP settle what the relaxation leaves open."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import IntArray
from planner.optimize.goal import Goal, Rows
from planner.optimize.horizon import HorizonMilp
from planner.optimize.options import Options
from planner.optimize.relaxation import Relaxation, relax
from planner.optimize.rounding import least_regretted, round_off, round_year_by_year
from planner.optimize.run import Run
from planner.optimize.solver import MOST_VARIABLES_PRESOLVED

# The MILP first gets the few options that the relaxation minds least, then as many as HiGHS can take.
CORE_SIZES = (250, MOST_VARIABLES_PRESOLVED)
NODES_IN_A_PARTIAL_CORE = 2000
# The relaxation gives the bound, so it may run this long even when the MILP has no time left.
LEAST_SECONDS_TO_RELAX = 1.0


@dataclass(frozen=True)
class Effort:
    """Work ends when the best pick is within the larger of the two gaps of the bound."""

    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    deadline: float = math.inf  # on the clock of time.monotonic
    use_milp: bool = True

    def gap_at(self, value: float) -> float:
        return max(self.absolute_gap, self.relative_gap * abs(value) if math.isfinite(value) else 0.0)


@dataclass(frozen=True, eq=False)
class Minimum:
    pick: IntArray | None
    value: float  # infinite without a pick
    bound: float  # infinite if it is proved that no pick keeps to the caps


def minimise(options: Options, goal: Goal, effort: Effort, run: Run, start: IntArray | None = None) -> Minimum:
    """`start` is kept unless a better pick is found. It is passed over if it breaks a cap."""
    rows = Rows.of(goal, options)

    def better_of(best: Minimum, pick: IntArray | None) -> Minimum:
        if pick is None or rows.excess(measures := options.measures(pick)):
            return best
        value = float(goal.value(measures))
        return replace(best, pick=pick, value=value) if value < best.value - 1e-12 * goal.size else best

    def settled(best: Minimum) -> bool:
        return best.bound == math.inf or best.value - best.bound <= effort.gap_at(best.value) < math.inf

    best = better_of(better_of(Minimum(None, math.inf, -math.inf), start), options.starts)
    if not len(options.code):
        return replace(best, bound=best.value)
    precision = min(max(0.02 * effort.gap_at(goal.size), 1e-9 * goal.size), 1e-3 * goal.size)
    deadline = max(effort.deadline, time.monotonic() + LEAST_SECONDS_TO_RELAX)
    relaxation = relax(options, goal, precision, run, deadline, start)
    best = replace(best, bound=min(relaxation.bound, best.value))
    deadline = max(deadline, time.monotonic() + LEAST_SECONDS_TO_RELAX / 2)

    def has_time() -> bool:
        run.check()
        return time.monotonic() < deadline

    if best.bound < math.inf and not (best.pick is start and settled(best)):
        best = better_of(best, round_off(options, goal, relaxation, has_time))
    if options.capped and not settled(best) and has_time():
        best = better_of(best, round_year_by_year(options, goal, relaxation, has_time))
    for size in CORE_SIZES if effort.use_milp else ():
        if settled(best) or time.monotonic() >= effort.deadline or run.hurry.is_set():
            break
        pick, bound, whole = _solve_core(options, goal, relaxation, best, size, effort, run)
        best = better_of(best, pick)
        best = replace(best, bound=max(best.bound, min(bound, best.value)))
        if whole:
            break
    return best


def _solve_core(
    options: Options, goal: Goal, relaxation: Relaxation, best: Minimum, size: int, effort: Effort, run: Run
) -> tuple[IntArray | None, float, bool]:
    """The MILP's pick, a bound on all picks, and whether the core held every option that could matter."""
    origin = relaxation.pick if best.pick is None else best.pick
    # A little under the gap that is asked for, so that rounding cannot leave the result just outside it.
    gap = 0.98 * effort.gap_at(relaxation.bound)
    ranked = least_regretted(relaxation.regret, origin, size + 1)
    floors = relaxation.bound + relaxation.regret[ranked]
    promising = int(np.searchsorted(floors, best.value - gap))
    taken, whole = min(promising, size), promising <= size
    outside = float(floors[taken]) if taken < len(ranked) else math.inf
    if not taken:
        return None, outside, True
    milp = HorizonMilp(options, goal, origin, ranked[:taken])
    max_nodes, deadline = None, effort.deadline
    if not whole and size != CORE_SIZES[-1]:
        max_nodes, deadline = NODES_IN_A_PARTIAL_CORE, min(deadline, 0.6 * time.monotonic() + 0.4 * deadline)
    pick, inside = milp.solve(gap, best.pick is not None, max_nodes, deadline, run)
    return pick, min(inside, outside), whole
