"""The only interface to HiGHS. It behaves the same on PuLP 3.3 and PuLP 4, whose statuses differ.

PuLP 3 orders columns by name and PuLP 4 by creation. Models number their variables with leading zeros, so that
both give HiGHS the same columns and ties fall the same way.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import Enum
from typing import Any

import highspy
import numpy as np
import pulp

from planner.arrays import FloatArray, IntArray
from planner.errors import PlannerError

_HAS_SOLUTION = 2  # HiGHS's kSolutionStatusFeasible
_INFEASIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)
_NOT_RUN = (highspy.HighsModelStatus.kNotset, highspy.HighsModelStatus.kLoadError, highspy.HighsModelStatus.kModelError)
# On long rows HiGHS's presolve takes quadratic time, and heeds neither the time limit nor an interrupt.
MOST_VARIABLES_PRESOLVED = 2500
# On a small knapsack these cost more time than they save, and some of them presolve again.
_PLAIN_SEARCH = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_root_presolve_only": True,
    "mip_pscost_minreliable": 0,
}


class Outcome(Enum):
    OPTIMAL = "optimal"
    BEST_SO_FAR = "best so far"
    INFEASIBLE = "infeasible"
    NO_ANSWER = "no answer"


@dataclass(frozen=True, eq=False)
class Solution:
    outcome: Outcome
    values: FloatArray | None  # of the variables asked for; None without a solution
    bound: float  # no solution has a lower objective


def weighted_sum(variables: Iterable[Any], coefficients: Iterable[float]) -> Any:
    terms = [(variable, float(factor)) for variable, factor in zip(variables, coefficients, strict=True) if factor]
    if hasattr(pulp.LpAffineExpression, "from_list"):
        return pulp.LpAffineExpression.from_list(terms)
    return pulp.LpAffineExpression(terms)


def _column(variable: Any) -> int | None:
    """Return a variable's column in HiGHS, or None: PuLP 3 gives none to a variable that nothing uses."""
    return getattr(variable, "id", getattr(variable, "index", None))


def _run(highs: Any) -> None:
    """Run HiGHS. It refuses a thread in which it once ran with more threads, so an error is retried in a new one."""
    if highs.run() != highspy.HighsStatus.kError:
        return
    with ThreadPoolExecutor(1) as fresh:
        if fresh.submit(highs.run).result() == highspy.HighsStatus.kError and highs.getModelStatus() in _NOT_RUN:
            status = highs.modelStatusToString(highs.getModelStatus())
            raise PlannerError(f'The solver HiGHS failed with the status "{status}", so there is no plan.')


class _Highs(pulp.HiGHS):
    """PuLP's HiGHS solver with a warm start and a way to interrupt, which PuLP 3 does not pass on."""

    first_solution: Sequence[tuple[Any, float]] = ()
    interrupted: Callable[[], bool] | None = None

    def callSolver(self, lp: Any, **_: Any) -> None:
        highs = lp.solverModel
        known = [(_column(variable), value) for variable, value in self.first_solution]
        if known := [(column, value) for column, value in known if column is not None]:
            columns, values = zip(*known, strict=True)
            highs.setSolution(len(known), np.array(columns, np.int32), np.array(values, float))
        if interrupted := self.interrupted:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(interrupted()))
        _run(highs)

    def findSolutionValues(self, lp: Any, *arguments: Any) -> Any:
        try:
            return super().findSolutionValues(lp, *arguments)
        except (KeyError, IndexError):  # PuLP 3 does not know the status that a node limit gives
            return 0, 0


def solve(
    problem: Any,
    variables: Sequence[Any],
    *,
    seconds: float,
    relative_gap: float = 0.0,
    absolute_gap: float = 1e-6,
    max_nodes: int | None = None,
    first_solution: Sequence[tuple[Any, float]] = (),
    interrupted: Callable[[], bool] | None = None,
    plain_search: bool = False,
) -> Solution:
    """Minimise a MILP whose objective has no constant term."""
    options: dict[str, Any] = dict(_PLAIN_SEARCH) if plain_search else {}
    if plain_search and len(variables) > MOST_VARIABLES_PRESOLVED:
        options["presolve"] = "off"
    if max_nodes is not None:
        options["mip_max_nodes"] = max_nodes
    # Always one thread, so that a solve takes the same course on any machine.
    solver = _Highs(
        msg=False, threads=1, gapRel=relative_gap, gapAbs=absolute_gap, timeLimit=max(seconds, 0.0), **options
    )
    solver.first_solution, solver.interrupted = first_solution, interrupted
    problem.solve(solver)
    highs = problem.solverModel
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in _INFEASIBLE:
        return Solution(Outcome.INFEASIBLE, None, math.inf)
    bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
    if info.primal_solution_status != _HAS_SOLUTION:
        return Solution(Outcome.NO_ANSWER, None, bound if math.isfinite(bound) else -math.inf)
    by_column = highs.getSolution().col_value
    values = np.array([0.0 if (column := _column(variable)) is None else by_column[column] for variable in variables])
    optimal = status == highspy.HighsModelStatus.kOptimal
    return Solution(Outcome.OPTIMAL if optimal else Outcome.BEST_SO_FAR, values, bound)


class GrowingLp:
    """A small LP that gains columns between solves and restarts from its last basis, which PuLP 3 cannot do."""

    def __init__(self, row_lower: FloatArray, row_upper: FloatArray) -> None:
        self._highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "threads": 1,
            "presolve": "off",
            "simplex_strategy": 4,
        }.items():
            self._highs.setOptionValue(option, value)
        nothing: IntArray = np.zeros(0, np.int32)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, nothing, nothing, np.zeros(0))

    def add_columns(self, costs: FloatArray, upper: FloatArray, entries: FloatArray) -> None:
        """Add columns with these costs, upper bounds and `entries` [column, row]."""
        columns, rows = np.nonzero(entries)
        starts = np.searchsorted(columns, np.arange(len(costs))).astype(np.int32)
        self._highs.addCols(
            len(costs),
            costs,
            np.zeros(len(costs)),
            upper,
            len(rows),
            starts,
            rows.astype(np.int32),
            entries[columns, rows],
        )

    def solve(self, seconds: float) -> tuple[float, FloatArray] | None:
        """Return the objective's value and the rows' duals, or None if HiGHS gives no optimum."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.1))
        for _ in range(2):
            _run(self._highs)
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return self._highs.getObjectiveValue(), np.array(self._highs.getSolution().row_dual)
            self._highs.clearSolver()  # a stale basis can be the cause
        return None
