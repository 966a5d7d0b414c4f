"""Forward fill (section 3.2.2 of the paper): chains of yearly MILPs that produce the states of the stage graph.

A *chain* is one combination of α for the three indices, followed through the years.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import fingerprint
from planner.optimize.limits import budget_of, limits_of, within
from planner.optimize.mcdp.solve_log import SolveLog
from planner.optimize.mcdp.states import NO_WORKS, Works
from planner.optimize.mcdp.targets import chain_targets, lowest_indices, yearly_allowance
from planner.optimize.mcdp.yearly import Answer, YearModel, cheapest_works, year_models
from planner.optimize.run import Run
from planner.optimize.solver import Outcome
from planner.study.settings import INDICES
from planner.study.study import Study

COUNTS = ("chains", "met already", "shared", "solves", "timed out", "chains ended", "states", "new states")

ChainsByState = dict[int, list[int]]


@dataclass(frozen=True, eq=False)
class Fill:
    years: list[YearModel]
    states: list[int]  # the empty one first, and each after all its subsets
    counts: IntArray  # [year, COUNTS]
    solved_now: int  # yearly models that were answered in this run, as against found in the cache
    minima_timed_out: int

    @property
    def works(self) -> Works:
        return self.years[0].works

    @property
    def timed_out(self) -> int:
        """The number of yearly MILPs that reached the time limit."""
        return self.total("timed out") + self.minima_timed_out

    def total(self, name: str) -> int:
        return int(self.counts[:, COUNTS.index(name)].sum())


def forward_fill(study: Study, run: Run) -> Fill:
    """Follow every chain through the years, and return the states that they reach."""
    years, settings = year_models(study), study.settings
    allowance = np.minimum(yearly_allowance(study), budget_of(study))
    ceilings = np.column_stack([limits_of(study).cap(index) for index in INDICES])  # [year, index]
    weighted, steps = np.array(settings.weights.of_indices) > 0, settings.mcdp.alpha_steps
    levels = np.array(list(itertools.product(*(range(steps if used else 1) for used in weighted))))  # [chain, index]
    lowest, outcomes = lowest_indices(study, years, weighted, run.part(0, 0.1))
    solved, timed_out = len(outcomes), sum(outcome is not Outcome.OPTIMAL for outcome in outcomes)
    if timed_out:
        run.cut_short.set()
    key = fingerprint("fill", [year.key for year in years], lowest, levels, weighted, ceilings, allowance)
    if (entry := run.cache.get(key)) is not None:
        return Fill(years, [int(state, 16) for state in entry["states"]], entry["counts"], solved, timed_out)

    chains: ChainsByState = {NO_WORKS: list(range(len(levels)))}
    states, counts = {NO_WORKS}, []
    looseness, seconds = levels.sum(axis=1), settings.limits.time_limit_s
    for number, year in enumerate(years):
        targets = chain_targets(year, lowest[number], levels / steps, weighted, ceilings[number])
        part = run.part(0.1, 1).step(number, len(years), f"Solving the yearly MILPs of year {number + 1}")
        # The pool closes first, so the log also gets the solves that were under way at an interruption.
        with SolveLog(run.cache, year.key) as log, ThreadPoolExecutor(run.workers) as pool:
            filling = _YearOfChains(year, targets, looseness, float(allowance[number]), seconds, log, part)
            chains = filling.advance(chains, pool.map)
        filling.counts.update({"states": len(chains), "new states": len(chains.keys() - states)})
        states |= chains.keys()
        counts.append([filling.counts[name] for name in COUNTS])
        solved += len(log.solved)

    smallest_first = sorted(states, key=lambda state: (state.bit_count(), state))
    fill = Fill(years, smallest_first, np.array(counts), solved, timed_out)
    if fill.total("timed out"):
        run.cut_short.set()
    else:
        run.cache.put(key, {"states": np.array([f"{state:x}" for state in fill.states], bytes), "counts": fill.counts})
    return fill


@dataclass(eq=False)
class _YearOfChains:
    """One year of forward fill, which takes every chain from its state to its next."""

    year: YearModel
    targets: FloatArray  # [chain, index]
    looseness: IntArray  # [chain]: the sum of its α steps
    allowance: float
    seconds: float  # for one solve
    log: SolveLog
    run: Run
    counts: Counter[str] = field(default_factory=Counter)
    reached: ChainsByState = field(default_factory=dict)

    def advance(self, chains: ChainsByState, apply: Callable[..., Iterator[Answer]]) -> ChainsByState:
        """Solve the year for the chains of each state, and return those that go on, grouped by their new state.

        Loose targets go first, since their optimum also serves all tighter targets that it happens to meet.
        Chains of equal looseness cannot serve one another, so each round can be solved in any order, on any
        number of cores, with the same result.
        """
        pending = {state: self._unmet(state, in_state) for state, in_state in chains.items()}
        while pending := {state: in_state for state, in_state in pending.items() if len(in_state)}:
            solves = [(state, chain) for state, in_state in pending.items() for chain in self._loosest(in_state)]
            answers = apply(self._solve, *zip(*solves, strict=True))
            for (state, chain), answer in zip(solves, answers, strict=True):
                answer = self._within_allowance(state, answer)
                served = self._sharing_the_answer(pending[state], chain, answer)
                self._record(pending[state][served].tolist(), answer)
                pending[state] = pending[state][~served]
                self.run.report(1 - sum(map(len, pending.values())) / self.counts["chains"], "")
        return self.reached

    def _sharing_the_answer(self, chains: IntArray, solved: int, answer: Answer) -> BoolArray:
        """Mark the chains that have the same answer as the one that was solved."""
        is_the_same = (self.targets[chains] == self.targets[solved]).all(axis=1)
        is_tighter = (self.targets[chains] <= self.targets[solved]).all(axis=1)
        if answer.outcome is Outcome.INFEASIBLE:
            return np.asarray(is_tighter)
        if answer.outcome is Outcome.OPTIMAL:
            return np.asarray(is_the_same | (is_tighter & self._meets(answer.state or NO_WORKS, chains)))
        return np.asarray(is_the_same)

    def _meets(self, state: int, chains: IntArray) -> BoolArray:
        return np.asarray((self.year.indices(state) <= self.targets[chains]).all(axis=1))

    def _unmet(self, state: int, arriving: list[int]) -> IntArray:
        """Return the chains whose targets the state does not meet, and record that the others stay in it."""
        chains = np.array(sorted(arriving))
        met = self._meets(state, chains)
        self.counts.update({"chains": len(chains), "met already": int(met.sum())})
        if met.any():
            self.reached.setdefault(state, []).extend(chains[met].tolist())
        return chains[~met]

    def _loosest(self, chains: IntArray) -> Iterable[int]:
        """Return the chains with the loosest targets, one for each distinct set of targets."""
        loosest = chains[self.looseness[chains] == self.looseness[chains].max()]
        return {self.targets[chain].tobytes(): chain for chain in loosest.tolist()}.values()

    def _solve(self, state: int, chain: int) -> Answer:
        self.run.check()
        targets, budget = self.targets[chain], self._budget_row
        solve = partial(cheapest_works, self.year, state, targets, self.seconds, self.run, budget)
        return self.log.answer(fingerprint(f"{state:x}", targets, budget), solve)

    @cached_property
    def _budget_row(self) -> float:
        """The MILP's budget. It needs one only with lives, where the least net price may not be the least cash."""
        return math.inf if np.array_equal(self.year.net_price, self.year.price) else self.allowance

    def _within_allowance(self, state: int, answer: Answer) -> Answer:
        """Return the answer, or a failure if its new works exceed the year's budget (eq. 28)."""
        year = self.year
        if answer.state is None or within(year.price @ year.works.members(answer.state & ~state), self.allowance):
            return answer
        return Answer(Outcome.INFEASIBLE if answer.outcome is Outcome.OPTIMAL else Outcome.NO_ANSWER, None)

    def _record(self, chains: list[int], answer: Answer) -> None:
        """Move these chains to the answer's state, or end them if it has none, and count the solve."""
        self.counts.update({"solves": 1, "shared": len(chains) - 1})
        self.counts["timed out"] += answer.outcome in (Outcome.BEST_SO_FAR, Outcome.NO_ANSWER)
        if answer.state is None:
            self.counts["chains ended"] += len(chains)
        elif chains:
            self.reached.setdefault(answer.state, []).extend(chains)
