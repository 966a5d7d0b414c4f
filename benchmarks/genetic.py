"""The exact front beside pymoo's NSGA-II on the same table of options.

To be fair to it: one gene for each section, plans priced by one array look-up, a first population that runs
from nearly no works to nearly all, uniform crossover, and mutation that respects each section's options.
"""

import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

import planner
from benchmarks.measure import Row, cold_run, timed
from planner.optimize.exact.search import proof_against
from planner.optimize.open_options import free_options
from planner.optimize.options import Options
from planner.reliability.criteria import CRITERIA_PART
from planner.reliability.evaluator import evaluation_of

POPULATION, GENERATIONS = 200, 1000


class _Plans(Problem):
    def __init__(self, options: Options) -> None:
        self.options, self.sizes = options, np.bincount(options.group)
        super().__init__(n_var=len(self.sizes), n_obj=4, xl=0, xu=self.sizes - 1, vtype=int)

    def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.options.base[CRITERIA_PART] + self.options.criteria[
            self.options.starts + genes.astype(int)
        ].sum(axis=1)


class _Redraw(Mutation):
    def _do(self, problem: _Plans, genes: Any, *_: Any, random_state: Any, **__: Any) -> Any:
        redrawn = random_state.integers(0, problem.sizes, genes.shape) * (random_state.random(genes.shape) < 0.75)
        return np.where(random_state.random(genes.shape) < 1 / problem.n_var, redrawn, genes)


def exact_front() -> Iterator[Row]:
    study = planner.load_study("urban94", {"budget": None})
    ours_s = statistics.median(timed(lambda: planner.pareto_front(study, run=cold_run()))[0] for _ in range(5))
    ours = planner.pareto_front(study).to_numpy(float)[:, :4]
    problem, random = _Plans(free_options(study)), np.random.default_rng(1)
    shape = (POPULATION, problem.n_var)
    first = random.integers(1, problem.sizes, shape) * (random.random(shape) < np.linspace(0, 1, POPULATION)[:, None])
    algorithm = NSGA2(POPULATION, sampling=first, crossover=UniformCrossover(), mutation=_Redraw())
    theirs_s, result = timed(lambda: minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=1))
    beaten = sum(
        ((plan * (1 + 1e-12) >= result.F).all(axis=1) & (plan * (1 - 1e-9) > result.F).any(axis=1)).any()
        for plan in ours
    )
    plans = [problem.options.codes(problem.options.starts + genes.astype(int)) for genes in result.X if genes.any()]
    extra = [
        evaluation_of(study, codes).cost / evaluation_of(study, proof_against(study, codes, planner.Run())[0]).cost - 1
        for codes in plans
    ]
    yield Row(
        "The exact front on urban94",
        f"{len(ours):,} plans in {ours_s:.3f} s; NSGA-II ({POPULATION} × {GENERATIONS:,} generations) {theirs_s:.1f} "
        "s: "
        f"{theirs_s / ours_s:.0f} times less time, {beaten} of ours dominated. At equal reliability its plans cost at "
        f"least {np.median(extra):.1%} more (median), up to {max(extra):.0%}",
        "100 times less time, none dominated",
        theirs_s / ours_s >= 100 and not beaten,
    )
