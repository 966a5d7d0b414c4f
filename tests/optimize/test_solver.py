import subprocess
import sys

import highspy
import numpy as np
import pulp
import pytest

import planner
from planner.optimize.solver import Outcome, solve, weighted_sum

pytestmark = pytest.mark.solver


def market_split(size=40, rows=5):
    """Easy to satisfy, and very hard to prove optimal."""
    problem = pulp.LpProblem("split", pulp.LpMinimize)
    chosen = [problem.add_variable(f"x{n}", cat="Binary") for n in range(size)]
    factors = np.random.default_rng(0).integers(0, 100, (rows, size))
    problem.setObjective(weighted_sum(chosen, -factors.sum(axis=0)))
    for row in factors:
        problem += weighted_sum(chosen, row) <= int(row.sum() // 2)
    return problem, chosen


def test_optimal_with_an_unused_variable():
    problem = pulp.LpProblem("small", pulp.LpMinimize)
    variables = [problem.add_variable(name, cat="Binary") for name in ("c", "unused", "a")]
    problem.setObjective(weighted_sum(variables, [3, 0, 2]))
    problem += weighted_sum(variables, [1, 0, 1]) >= 1
    solution = solve(problem, variables, seconds=60)
    assert (solution.outcome, solution.values.tolist(), solution.bound) == (Outcome.OPTIMAL, [0, 0, 1], 2)


def test_infeasible():
    problem, chosen = market_split()
    problem += pulp.lpSum(chosen) >= 40
    solution = solve(problem, chosen, seconds=60)
    assert (solution.outcome, solution.values) == (Outcome.INFEASIBLE, None)


@pytest.mark.parametrize("limit", [{"seconds": 0.3}, {"max_nodes": 3}, {"interrupted": lambda: True}])
def test_best_so_far_is_not_called_optimal(limit):
    problem, chosen = market_split()
    solution = solve(problem, chosen, first_solution=[(x, 0) for x in chosen], **({"seconds": 1e6} | limit))
    assert (solution.outcome, len(solution.values)) == (Outcome.BEST_SO_FAR, 40)


def test_no_answer_is_not_called_infeasible():
    solution = solve(*market_split(), seconds=0)
    assert (solution.outcome, solution.values) == (Outcome.NO_ANSWER, None)
    assert solution.bound < -1000


@pytest.mark.slow
def test_a_program_that_used_highs_with_two_threads_still_gets_the_right_plan(teaching):
    script = """if True:
        import highspy, planner
        other = highspy.Highs()
        other.silent(), other.setOptionValue("threads", 2), other.addVariable(0, 1), other.run()
        plan = planner.plan(planner.load_study("teaching"), budget=140_000, run=planner.Run(cache=planner.Cache()))
        print(plan.status, plan.cost)"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True).stdout
    assert printed.split() == ["optimal", str(planner.plan(teaching, budget=140_000).cost)]


def test_a_solver_that_fails_is_an_error_and_nothing_is_stored(teaching, cold, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
        with pytest.raises(planner.PlannerError, match="HiGHS failed"):
            planner.plan(teaching, budget=140_000, run=cold)
    assert planner.plan(teaching, budget=140_000, run=cold).status == "optimal"
