"""Forward fill (section 3.2.2 of the paper): chains of yearly MILPs that produce the states of the stage graph."""

import itertools
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.memo import fingerprint
from planner.optimize.limits import budget_of, limits_of, within
from planner.optimize.options import section_options
from planner.optimize.run import Run
from planner.optimize.solve_log import SolveLog
from planner.optimize.solver import Outcome
from planner.optimize.yearly import (
    Answer,
    Works,
    YearModel,
    best_works_outright,
    cheapest_works,
    most_reliable_works,
    state_of,
    year_models,
)
from planner.reliability.evaluator import price
from planner.study.settings import INDICES
from planner.study.study import Study

# Of the do-nothing index. Without it α = 0 fails on rounding.
TARGET_TOLERANCE = 1e-9
LARGEST_QUICK_RUN = 25_000  # sections with a choice × α steps², counting at least 8 steps
_SHARE_NOT_SKIPPED = 0.15
COUNTS = ("chains", "met already", "shared", "solves", "timed out", "chains ended", "states", "new states")


@dataclass(frozen=True, eq=False)
class Fill:
    years: list[YearModel]
    states: list[int]  # the empty one first, and each after all its subsets
    counts: IntArray  # [year, COUNTS]
    solved_now: int  # MILPs given to HiGHS in this run, as against found in the cache
    minima_timed_out: int

    @property
    def works(self) -> Works:
        return self.years[0].works

    def total(self, name: str) -> int:
        return int(self.counts[:, COUNTS.index(name)].sum())


def yearly_allowance(study: Study) -> FloatArray:
    """What the yearly budget leaves after the committed works."""
    limits = limits_of(study)
    return np.maximum(limits.cap("spend") - price(study, limits.committed).yearly["spend"], 0)


def forward_fill(study: Study, run: Run, skip: bool = True) -> Fill:
    """Without `skip`, every chain solves its own MILP in every year, as in the paper."""
    years, settings = year_models(study), study.settings
    seconds, allowance = settings.limits.time_limit_s, np.minimum(yearly_allowance(study), budget_of(study))
    ceilings = np.column_stack([limits_of(study).cap(index) for index in INDICES])
    weighted = np.array(settings.weights.as_tuple()[1:]) > 0
    steps = settings.mcdp.alpha_steps
    levels = np.array(list(itertools.product(*(range(steps if used else 1) for used in weighted))))
    lowest, outcomes = _lowest_indices(study, years, weighted, run.part(0, 0.1))
    late = sum(outcome is not Outcome.OPTIMAL for outcome in outcomes)
    key = fingerprint("fill", [year.key for year in years], lowest, levels, weighted, ceilings, allowance, skip)
    if (entry := run.cache.get(key)) is not None:
        return Fill(years, [int(state, 16) for state in entry["states"]], entry["counts"], len(outcomes), late)
    chains: dict[int, list[int]] = {0: list(range(len(levels)))}
    states, counts, solved = {0}, [], len(outcomes)
    for number, year in enumerate(years):
        targets = chain_targets(year, lowest[number], levels / steps, weighted, ceilings[number])
        part = run.part(0.1, 1).step(number, len(years), f"Solving the yearly MILPs of year {number + 1}")
        # The pool closes first, so the log also gets the solves that were under way at an interruption.
        with SolveLog(run.cache, year.key) as log, ThreadPoolExecutor(run.workers) as pool:
            stage = _Stage(year, targets, levels.sum(axis=1), float(allowance[number]), seconds, log, part)
            chains = stage.advance(chains, pool.map) if skip else stage.advance_one_by_one(chains)
        stage.counts.update({"states": len(chains), "new states": len(chains.keys() - states)})
        states |= chains.keys()
        counts.append([stage.counts[name] for name in COUNTS])
        solved += len(log.solved)
    fill = Fill(years, sorted(states, key=lambda state: (state.bit_count(), state)), np.array(counts), solved, late)
    if not fill.total("timed out"):
        run.cache.put(key, {"states": np.array([f"{state:x}" for state in fill.states], bytes), "counts": fill.counts})
    return fill


def chain_targets(
    year: YearModel, lowest: FloatArray, alphas: FloatArray, weighted: BoolArray, ceilings: FloatArray
) -> FloatArray:
    """[chain, index]: eq. 21-23, and no higher than the study's ceilings."""
    targets = lowest + (alphas + TARGET_TOLERANCE) * (year.idle - lowest) + TARGET_TOLERANCE * lowest
    return np.minimum(np.where(weighted, targets, np.inf), ceilings * (1 + TARGET_TOLERANCE / 2))


def is_large(study: Study) -> bool:
    """Whether a run takes so long that it should not start unasked."""
    return len(section_options(study).starts) * max(study.settings.mcdp.alpha_steps, 8) ** 2 > LARGEST_QUICK_RUN


def duration_warning(study: Study, run: Run) -> str | None:
    """For a large study, a rough estimate of a cold run from one timed solve."""
    if not is_large(study):
        return None
    years, steps = year_models(study), study.settings.mcdp.alpha_steps
    year = years[len(years) // 2]
    targets = (year.idle + year.indices(state_of(best_works_outright(year, 0)))) / 2
    start = time.monotonic()
    cheapest_works(year, 0, targets, study.settings.limits.time_limit_s / 4, run)
    solves = len(years) * steps ** sum(weight > 0 for weight in study.settings.weights.as_tuple()[1:])
    minutes = (time.monotonic() - start) * solves * _SHARE_NOT_SKIPPED / run.workers / 60
    rough = f"{float(f'{minutes:.1g}'):,.0f} minutes" if minutes > 1.5 else "a minute"
    return (
        f"MILP + MCDP has {solves:,} yearly models to go through here, and may take roughly {rough}. Fewer α steps "
        "are quicker."
    )


def _lowest_indices(
    study: Study, years: Sequence[YearModel], weighted: BoolArray, run: Run
) -> tuple[FloatArray, list[Outcome]]:
    """[year, index] of `min`, and the outcomes of the solves that it took.

    Yearly limits count with what they add up to by that year. One year's allowance alone would hold every
    chain to the works of a single year.
    """
    budgets = np.minimum(np.cumsum(yearly_allowance(study)), budget_of(study))
    crews = np.cumsum([year.crew_length for year in years])
    ever_possible = np.logical_or.accumulate([year.possible for year in years])

    def of_year(number: int) -> tuple[FloatArray, list[Outcome]]:
        year = replace(years[number], possible=ever_possible[number], crew_length=float(crews[number]))
        lowest, budget = year.idle.copy(), float(budgets[number])
        with SolveLog(run.cache, fingerprint("minima", year.key)) as log:
            for index in np.flatnonzero(weighted).tolist():
                run.check()
                best = best_works_outright(year, index)
                state: int | None = state_of(best)
                if not (within(year.works.price @ best, budget) and within(year.works.length @ best, year.crew_length)):
                    solve = partial(most_reliable_works, year, index, budget, study.settings.limits.time_limit_s, run)
                    state = log.answer(fingerprint(index, budget), solve).state
                lowest[index] = year.indices(state or 0)[index]
        return lowest, log.solved

    results = []
    with ThreadPoolExecutor(run.workers) as pool:
        for result in pool.map(of_year, range(len(years))):
            results.append(result)
            run.report(len(results) / len(years), "Finding each year's lowest indices")
    return np.array([lowest for lowest, _ in results]), [outcome for _, solved in results for outcome in solved]


class _Stage:
    """One year: takes the chains grouped by their state, and gives those that go on grouped by their new one."""

    def __init__(
        self, year: YearModel, targets: FloatArray, looseness: IntArray, allowance: float, seconds: float,
        log: SolveLog, run: Run,
    ) -> None:  # fmt: skip
        self.year, self.targets, self.looseness = year, targets, looseness
        self.allowance, self.seconds, self.log, self.run = allowance, seconds, log, run
        self.counts: Counter[str] = Counter()
        self.reached: dict[int, list[int]] = {}

    def advance(self, chains: dict[int, list[int]], apply: Callable[..., Iterator[Answer]]) -> dict[int, list[int]]:
        """Loose targets go first, since their optimum also serves all tighter targets that it happens to meet.

        Chains of equal looseness cannot serve one another, so each round can be solved in any order, on any
        number of cores, with the same result.
        """
        pending = {state: self._unmet(state, members) for state, members in chains.items()}
        while pending := {state: members for state, members in pending.items() if len(members)}:
            questions = [(state, chain) for state, members in pending.items() for chain in self._loosest(members)]
            for (state, chain), answer in zip(questions, apply(self._ask, questions), strict=True):
                members = pending[state]
                served = (self.targets[members] <= self.targets[chain]).all(axis=1)
                answer = self._within_allowance(state, answer)
                if answer.outcome is Outcome.OPTIMAL:
                    served &= self._meets(answer.state or 0, members)
                elif answer.outcome is not Outcome.INFEASIBLE:
                    served[:] = False
                served |= (self.targets[members] == self.targets[chain]).all(axis=1)
                self._settle(members[served].tolist(), answer)
                pending[state] = members[~served]
                self.run.report(1 - sum(map(len, pending.values())) / self.counts["chains"], "")
        return self.reached

    def advance_one_by_one(self, chains: dict[int, list[int]]) -> dict[int, list[int]]:
        for state, members in chains.items():
            for chain in self._unmet(state, members).tolist():
                answer = cheapest_works(self.year, state, self.targets[chain], self.seconds, self.run)
                self._settle([chain], self._within_allowance(state, answer))
        return self.reached

    def _meets(self, state: int, members: IntArray) -> BoolArray:
        return np.asarray((self.year.indices(state) <= self.targets[members]).all(axis=1))

    def _unmet(self, state: int, members: list[int]) -> IntArray:
        chains = np.array(sorted(members))
        met = self._meets(state, chains)
        self.counts.update({"chains": len(chains), "met already": int(met.sum())})
        if met.any():
            self.reached.setdefault(state, []).extend(chains[met].tolist())
        return chains[~met]

    def _loosest(self, members: IntArray) -> Iterable[int]:
        loosest = members[self.looseness[members] == self.looseness[members].max()]
        return {self.targets[chain].tobytes(): chain for chain in loosest.tolist()}.values()

    def _ask(self, question: tuple[int, int]) -> Answer:
        self.run.check()
        state, targets = question[0], self.targets[question[1]]
        solve = partial(cheapest_works, self.year, state, targets, self.seconds, self.run)
        return self.log.answer(fingerprint(f"{state:x}", targets), solve)

    def _within_allowance(self, state: int, answer: Answer) -> Answer:
        """Eq. 28."""
        works = self.year.works
        if answer.state is None or within(works.price @ works.members(answer.state & ~state), self.allowance):
            return answer
        return Answer(Outcome.INFEASIBLE if answer.outcome is Outcome.OPTIMAL else Outcome.NO_ANSWER, None)

    def _settle(self, members: list[int], answer: Answer) -> None:
        self.counts.update({"solves": 1, "shared": len(members) - 1})
        self.counts["timed out"] += answer.outcome in (Outcome.BEST_SO_FAR, Outcome.NO_ANSWER)
        if answer.state is None:
            self.counts["chains ended"] += len(members)
        elif members:
            self.reached.setdefault(answer.state, []).extend(members)
