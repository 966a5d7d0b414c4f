"""Where the search starts: the best plan that sorting gives, if the yearly limits did not count."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.front import all_sweeps
from planner.optimize.limits import limits_of, within
from planner.optimize.open_options import limited_options, project_options
from planner.optimize.run import Run
from planner.optimize.sweep import Sweep, even_direction, sweeps
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import INDEX_PART
from planner.reliability.evaluator import evaluation_of
from planner.study.study import Study

# Where one sweep's best plan takes this many times a yearly limit, the best of the others will not keep to it either.
FAR_BEYOND_A_LIMIT = 2


class Start(NamedTuple):
    criteria: FloatArray
    solution: IntArray | None  # None if it breaks a limit or has a work that cannot fit. Otherwise it is efficient.


def start_within(study: Study, ranker: Ranker, budget: float, run: Run) -> Start:
    """Return the best plan of the sweeps within this total budget."""
    options, swept = limited_options(study), project_options(study)
    if options.capped:
        one_sweep = sweeps(swept, [even_direction(swept.base[INDEX_PART])], run)
        criteria, codes = _best_of(study, one_sweep, ranker, budget)
        by_year = evaluation_of(study, codes).by_year
        if any((by_year(figure) > FAR_BEYOND_A_LIMIT * caps).any() for figure, caps in limits_of(study).caps.items()):
            return Start(criteria, None)
    criteria, codes = _best_of(study, all_sweeps(study, swept, run), ranker, budget)
    solution = options.solution(codes)
    is_among_the_options = np.array_equal(options.codes(solution), codes)
    fits = is_among_the_options and within(options.measures(solution), options.caps_with(budget)).all()
    return Start(criteria, solution if fits else None)


def _best_of(study: Study, swept: Sequence[Sweep], ranker: Ranker, budget: float) -> tuple[FloatArray, IntArray]:
    """Return the criteria and codes of the best plan within the budget; of the committed works if there is none."""
    options = project_options(study)
    criteria = np.vstack([sweep.criteria for sweep in swept])
    affordable = np.flatnonzero(within(np.concatenate([sweep.present_value for sweep in swept]), budget))
    best = affordable[ranker.best(criteria[affordable])] if len(affordable) else 0
    number = np.repeat(np.arange(len(swept)), [len(sweep.criteria) for sweep in swept])[best]
    step_count = np.concatenate([sweep.step_counts for sweep in swept])[best]
    return criteria[best], options.codes(swept[number].solution(options, step_count))
