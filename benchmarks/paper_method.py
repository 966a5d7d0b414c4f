"""The paper's method beside its yearly MILPs solved one by one."""

import json
import statistics
from collections.abc import Iterator

import numpy as np
import pulp

import planner
from benchmarks.measure import LAST_RELEASE, Row, cold_run, command, source_of, timed
from planner.arrays import FloatArray
from planner.optimize.mcdp.states import state_of
from planner.optimize.mcdp.yearly import YearModel, most_reliable_works, year_models
from planner.optimize.solver import Outcome, solve

ALPHA_STEPS = 16
CHAINS_SAMPLED = 60


def _one_chain(years: list[YearModel], lowest: FloatArray, alphas: FloatArray, budget: float) -> None:
    """Each year's whole model, written the obvious way and solved with HiGHS's default search."""
    works = years[0].works
    done = np.zeros(len(works.project), bool)
    for year, low in zip(years, lowest, strict=True):
        problem = pulp.LpProblem("year", pulp.LpMinimize)
        free = np.flatnonzero(year.possible & ~np.isin(works.project, works.project[done]))
        chosen = [problem.add_variable(f"z{work}", cat="Binary") for work in free]
        spending = pulp.lpDot(year.price[free].tolist(), chosen)
        problem.setObjective(spending)
        problem += spending <= budget
        for pair in np.flatnonzero(np.diff(works.project[free]) == 0):
            problem += chosen[pair] + chosen[pair + 1] <= 1
        needed = year.indices(state_of(done)) - (low + (alphas + 1e-9) * (year.idle - low))
        for index in range(3):
            problem += pulp.lpDot((1e3 * year.gain[free, index]).tolist(), chosen) >= 1e3 * needed[index]
        solution = solve(problem, chosen, seconds=60, relative_gap=1e-4)
        if solution.outcome is not Outcome.OPTIMAL or solution.values is None:
            return
        done[free[solution.values > 0.5]] = True


def paper_run() -> Iterator[Row]:
    years, run, budget = year_models(planner.load_study("urban94")), cold_run(), 1e6
    lowest = np.array(
        [[y.indices(most_reliable_works(y, i, budget, 60, run).state or 0)[i] for i in range(3)] for y in years]
    )
    sample = np.random.default_rng(0).integers(0, ALPHA_STEPS, (CHAINS_SAMPLED, 3)) / ALPHA_STEPS
    sample_s, _ = timed(lambda: [_one_chain(years, lowest, alphas, budget) for alphas in sample])
    plain_s = sample_s / CHAINS_SAMPLED * ALPHA_STEPS**3
    settings = ["--set", f"mcdp.alpha_steps={ALPHA_STEPS}", "--set", "mcdp.keep=100"]
    line = ("plan", "urban94", "--method", "mcdp", "--no-cache", "--json", *settings)
    seconds, _, output = command(*line)
    with source_of(LAST_RELEASE) as release:
        release_s, _, released_output = command(*line, source=release)
    is_the_same = json.loads(output)["works"] == json.loads(released_output)["works"]
    yield Row(
        "The paper's settings on urban94, cold cache, whole command",
        f"{seconds:.1f} s; one by one {plain_s / 60:.1f} min (from {CHAINS_SAMPLED} chains): {plain_s / seconds:.0f} "
        f"times faster. Release {LAST_RELEASE} {release_s:.1f} s, with {'the same' if is_the_same else 'another'} plan",
        "100 times, with the same plan",
        plain_s / seconds >= 100 and is_the_same,
    )


def weight_change() -> Iterator[Row]:
    study, run = planner.load_study("urban94"), cold_run()
    planner.plan(study, "mcdp", run=run)
    seconds = statistics.median(
        timed(lambda weight=weight: planner.plan(study, "mcdp", weights=(weight, 1, 1, 1), run=run))[0]
        for weight in (0.5, 1.5, 2, 3, 4)
    )
    yield Row("MCDP after a weight change, default settings", f"{seconds:.2f} s", "Under 1 s", seconds < 1)
