"""How much work a search may do. It is counted in rounds, nodes and options, so the result is the same on any machine.

The clock is only a safety net, and a plan says when it has ended the search.
"""

import math
import time
from dataclasses import dataclass, replace

from planner.compiled import seconds_spent_compiling
from planner.optimize.run import Run
from planner.study.study import Study

# A relaxation and its rounding are all that gives a plan and a bound, so they may run this much past the limit.
GRACE_SECONDS = 3.0
# A gap that cannot be closed is worth some more work for as long as it is wider than this.
TOLERABLE_GAP = 0.019


def _seconds_of_work() -> float:
    """Return the clock less the time spent compiling, which could otherwise cut the very first plan short."""
    return time.monotonic() - seconds_spent_compiling()


class Deadline:
    """The time limit of one search. `cut_short` says that it, or `run.hurry`, has ended some of the work."""

    def __init__(self, seconds: float, run: Run) -> None:
        self.run, self.cut_short = run, False
        self._deadline = _seconds_of_work() + seconds * run.sharing

    def seconds_left(self, with_grace: bool = False) -> float:
        return self._deadline + GRACE_SECONDS * with_grace - _seconds_of_work()

    def is_up(self, with_grace: bool = False) -> bool:
        """Return whether to stop. True marks the search as cut short, so call this only where it ends some work."""
        self.run.check()
        is_up = self.seconds_left(with_grace) <= 0 or (self.run.hurry.is_set() and not with_grace)
        if is_up:
            self.cut_short = True
            self.run.cut_short.set()
        return is_up


@dataclass(frozen=True)
class Quota:
    """The most work that each step of one minimisation may do."""

    move_pairs: int  # that rounding may make
    beam_width: int  # With 0 there is no rounding either, and the solution at hand is only bounded.
    beam_rounds: int  # of the subgradient method that guides the beam
    beam_options: int = 50  # that the beam tries for each year, beside a few for each work
    nodes: int = 2000  # of branch and bound, in one MILP
    medium_core: int = 200  # With no more options, any search solves the core as far as the gap that is asked for.
    core_options: int = 500  # that a proof gives to the MILP. With 0 it leaves that step out.
    core_part: int = 250  # of a core that has more
    ceiling_rounds: int = 60  # of the search for a first solution under tight ceilings
    programmes: int = 3000  # that a proof may list
    trades: int = 0  # between two years, that a proof may try
    solver_heuristics: bool = False  # HiGHS's own, even under yearly limits
    persists: bool = False  # The MILP gets the best part of what is too large for it, though that takes seconds.

    def times(self, search_effort: int) -> "Quota":
        """Return the quota for this value of the setting `limits.search_effort`."""
        if search_effort == 1:
            return self
        return replace(
            WIDE,
            beam_width=min(WIDE.beam_width * search_effort, 50_000),
            beam_rounds=60,
            nodes=125 * search_effort,
            core_options=1000,
            core_part=min(30 * search_effort, 2000),
            ceiling_rounds=self.ceiling_rounds * min(search_effort, 5),
            programmes=min(750 * search_effort, 20_000),
            trades=10 * search_effort,
            solver_heuristics=True,
            persists=True,
        )


BOUND_ONLY = Quota(move_pairs=0, beam_width=0, beam_rounds=0, medium_core=0)
SHALLOW = Quota(move_pairs=1, beam_width=150, beam_rounds=8)  # for what must come at once, or many times over
NORMAL = Quota(move_pairs=6, beam_width=300, beam_rounds=10)
PROVING = Quota(move_pairs=12, beam_width=400, beam_rounds=10)  # A cheaper plan that is as reliable is hard to find.
WIDE = Quota(move_pairs=12, beam_width=2000, beam_rounds=36, beam_options=200)  # for a linear objective, or a retry
MEETING_CEILINGS = Quota(move_pairs=0, beam_width=1000, beam_rounds=36, nodes=300, programmes=1500)
# Rounding seldom meets three caps on the indices well, so a match leans on the MILP.
MATCHING = replace(PROVING, core_options=1200, trades=15, solver_heuristics=True)


@dataclass(frozen=True)
class Effort:
    """The work that one minimisation may do. It ends once the incumbent is within the larger of the two gaps."""

    quota: Quota
    deadline: Deadline
    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    proves: bool = False  # whether to take the last and slowest step of the pipeline
    search_effort: int = 1  # Above 1, a gap that is left open gets a second pass, with this many times the work.

    @classmethod
    def proving(cls, quota: Quota, deadline: Deadline, relative_gap: float, study: Study) -> "Effort":
        """Return the effort for a plan's final proof, which follows the study's search effort."""
        return cls(quota, deadline, 0.0, relative_gap, proves=True, search_effort=study.settings.limits.search_effort)

    def gap_at(self, value: float) -> float:
        """Return the gap that is small enough for a solution of this value."""
        return max(self.absolute_gap, self.relative_gap * abs(value) if math.isfinite(value) else 0.0)
