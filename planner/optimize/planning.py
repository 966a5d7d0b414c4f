"""One entry to both planning methods."""

import math
from collections.abc import Sequence

from planner.errors import InputError, NoPlanError
from planner.optimize.exact.search import cheapest_plan, exact_plan, provisional_plan
from planner.optimize.mcdp.method import McdpRun, run_mcdp
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.scales import given_scale
from planner.study.settings import CRITERIA, Method
from planner.study.study import Study


def plan(
    study: Study,
    method: Method = "exact",
    *,
    weights: Sequence[float] | None = None,
    budget: float | None = None,
    match: Sequence[float] | None = None,
    run: Run | None = None,
) -> Plan:
    """The plan that TOPSIS ranks first; or with `match`, the cheapest whose summed SAIDI, SAIFI and ASIDI are
    no worse than those three.

    `weights` (cost, SAIDI, SAIFI, ASIDI) and `budget` replace the study's. Raises NoPlanError if no plan keeps
    to the limits.
    """
    run = run or Run()
    if method not in ("exact", "mcdp"):
        raise InputError.of("method", f'"{method}" is unknown. Choose exact or mcdp.')
    if weights is not None:
        if len(weights) != len(CRITERIA):
            raise InputError.of("weights", f"{len(weights)} given. Give four: cost, SAIDI, SAIFI and ASIDI.")
        study = study.with_settings({"weights": dict(zip(CRITERIA, map(float, weights), strict=True))})
    if budget is not None:
        study = study.with_settings({"budget": None if budget == math.inf else budget})
    if match is None:
        return exact_plan(study, run) if method == "exact" else mcdp(study, run=run).plan
    if len(match) != 3 or not all(0 <= value < math.inf for value in match):
        raise InputError.of("match", f"{list(match)} is not three sums of 0 or more: SAIDI, SAIFI and ASIDI.")
    if method != "exact":
        raise InputError.of("match", "only the exact method can match given indices. Leave out the method.")
    return cheapest_plan(study, match, run)


def mcdp(study: Study, *, run: Run | None = None) -> McdpRun:
    """The paper's method with its workings: the recommended `plan` and the other final `plans`."""
    run = run or Run()
    try:
        return run_mcdp(study, run)
    except NoPlanError:
        cheapest_plan(study, None, run)  # names the limit at fault, if it is not just the heuristic that fails
        raise


def pin_scale(study: Study, *, run: Run | None = None) -> Study:
    """A copy that keeps this study's TOPSIS scale whatever is changed in it afterwards."""
    run = run or Run()
    scale = given_scale(study, run) or (provisional_plan(study, run) or exact_plan(study, run)).scale
    return study.with_settings({"ranking.pinned": scale.as_setting()})
