"""How much work a search may do. It is counted in rounds, nodes and options, so the result is the same on any machine.

The clock is only a safety net, and says when it has struck.
"""

import math
import time
from dataclasses import dataclass, replace

from planner.optimize.compiled import seconds_spent_compiling
from planner.optimize.run import Run

# A relaxation and its rounding are all that gives a plan and a bound, so they may run this much past the limit.
GRACE_SECONDS = 3.0
# A gap that cannot be closed is worth some more work for as long as it is wider than this.
TOLERABLE_GAP = 0.019


def _seconds_of_work() -> float:
    """Compiling does not count, or the very first plan could be cut short."""
    return time.monotonic() - seconds_spent_compiling()


class Watch:
    """`struck` says that some step was skipped or cut short, by the time limit or because the run was hurried."""

    def __init__(self, seconds: float, run: Run) -> None:
        self.run, self.struck = run, False
        self._deadline = _seconds_of_work() + seconds * run.sharing

    def seconds_left(self, with_grace: bool = False) -> float:
        return self._deadline + GRACE_SECONDS * with_grace - _seconds_of_work()

    def is_up(self, with_grace: bool = False) -> bool:
        """Ask only where the answer ends some work."""
        self.run.check()
        is_up = self.seconds_left(with_grace) <= 0 or (self.run.hurry.is_set() and not with_grace)
        if is_up:
            self.struck = True
            self.run.cut_short.set()
        return is_up


@dataclass(frozen=True)
class Depth:
    """The most work that one minimisation may do, beyond its relaxation."""

    rounds_a_rival: bool = True  # Otherwise the relaxation is rounded only while there is no pick.
    pairs: int = 0  # of moves that rounding makes together
    beam_width: int = 0
    beam_rounds: int = 0  # of finding the charges that guide the beam
    beam_options: int = 50  # that it tries for each year, beside a few for each work
    nodes: int = 0  # for one MILP
    # A MILP is solved where it can be given all that could be part of a better pick, up to this many.
    whole_core: int = 0
    # Under yearly limits that MILP can take ten times as long as the rest. It seldom finds a better pick.
    whole_core_under_yearly_limits: bool = True
    programmes: int = 0
    # Otherwise it seldom closes the gap, but may still find a better pick.
    partial_core: int = 0
    trades: int = 0
    persists: bool = False  # also under yearly limits, where such a MILP takes seconds
    solver_heuristics: bool = False  # HiGHS's own, also under yearly limits

    def times(self, search_effort: int) -> "Depth":
        """For the setting `limits.search_effort`."""
        if search_effort == 1:
            return self
        return Depth(
            pairs=SEARCHING.pairs * 2,
            beam_width=min(2000 * search_effort, 50_000),
            beam_rounds=60,
            beam_options=200,
            nodes=125 * search_effort,
            whole_core=PROVING.whole_core * 2,
            programmes=min(self.programmes * search_effort // 4, 20_000),
            partial_core=min(30 * search_effort, 2000),
            trades=10 * search_effort,
            persists=True,
            solver_heuristics=True,
        )


GLANCING = Depth(pairs=0, beam_width=200, beam_rounds=10)
SURVEYING = Depth(pairs=1, beam_width=100, beam_rounds=5, nodes=200)
SEARCHING = Depth(pairs=6, beam_width=300, beam_rounds=10, nodes=500, whole_core=200)
BOUNDING = Depth(pairs=1, nodes=500, whole_core=200)
CLIMBING = replace(SEARCHING, whole_core_under_yearly_limits=False)
CLIMBING_AGAIN = replace(CLIMBING, beam_width=2000, beam_rounds=36, beam_options=200)
QUICKLY_BOUNDING = replace(BOUNDING, rounds_a_rival=False, whole_core_under_yearly_limits=False)
PROVING = Depth(pairs=12, beam_width=400, beam_rounds=10, nodes=2000, whole_core=500, programmes=3000, partial_core=250)
VALUING = replace(PROVING, beam_width=2000, beam_rounds=30)
MIXING = replace(CLIMBING, pairs=2)
STEADYING = Depth(pairs=1, beam_width=500, beam_rounds=12, beam_options=150)
MATCHING = replace(PROVING, whole_core=1200, trades=15, solver_heuristics=True)


@dataclass(frozen=True)
class Effort:
    """Work also ends as soon as the best pick is within the larger of the two gaps of the bound."""

    depth: Depth
    watch: Watch
    absolute_gap: float = 0.0
    relative_gap: float = 0.0

    def gap_at(self, value: float) -> float:
        return max(self.absolute_gap, self.relative_gap * abs(value) if math.isfinite(value) else 0.0)
