"""How long the paper's method will take on a study."""

import time

import numpy as np

from planner.optimize.mcdp.states import NO_WORKS, state_of
from planner.optimize.mcdp.yearly import best_works_without_limits, cheapest_works, year_models
from planner.optimize.open_options import project_options
from planner.optimize.run import Run
from planner.study.settings import INDICES
from planner.study.study import Study

LARGEST_QUICK_RUN = 25_000  # projects with a choice × α steps², counting at least 8 steps
_SHARE_NOT_SKIPPED = 0.15


def is_large(study: Study) -> bool:
    """Return whether a run takes so long that it should not start unasked."""
    return len(project_options(study).starts) * max(study.settings.mcdp.alpha_steps, 8) ** 2 > LARGEST_QUICK_RUN


def duration_warning(study: Study, run: Run) -> str | None:
    """Return a warning with the rough time of an uncached run, from one timed solve; None for a small study."""
    if not is_large(study):
        return None
    years, settings = year_models(study), study.settings
    year = years[len(years) // 2]
    lowest = year.indices(state_of(best_works_without_limits(year, INDICES.index("saidi"))))
    start = time.monotonic()
    cheapest_works(year, NO_WORKS, (year.idle + lowest) / 2, settings.limits.time_limit_s / 4, run)
    seconds_a_solve = time.monotonic() - start
    solves = len(years) * settings.mcdp.alpha_steps ** int(np.count_nonzero(settings.weights.of_indices))
    minutes = seconds_a_solve * solves * _SHARE_NOT_SKIPPED / run.workers / 60
    to_one_digit = float(f"{minutes:.1g}")
    rough = f"{to_one_digit:,.0f} minutes" if minutes > 1.5 else "a minute"
    return (
        f"MILP + MCDP has {solves:,} yearly models to go through here, and may take roughly {rough}. Fewer α steps "
        "are quicker."
    )
