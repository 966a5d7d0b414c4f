"""Synthetic studies whose ceilings lie just above the best that a small yearly budget allows.

Each is built around a *witness*, a plan that keeps to all its limits. So to find no plan is always a failure.
Only public names are used, so that a release can build them too.
"""

import numpy as np

import planner

INDICES = ("saidi", "saifi", "asidi")


def tight_study(seed: int) -> tuple[planner.Study, planner.Plan]:
    """Return a study with yearly ceilings on one to three indices, and its witness. Every fourth also limits crews."""
    draw = np.random.default_rng(seed)
    sections, years = int(draw.choice([40, 94, 150, 320, 700])), int(draw.choice([5, 10, 15]))
    study = planner.generate(sections, seed, full=bool(draw.integers(2)))
    yearly_budget = round(10 ** draw.uniform(4.4, 5.1), -3)
    crews = {"limits.crew_length": round(yearly_budget / 70_000, 2)} if seed % 4 == 3 else {}
    study = study.with_settings({"years": years, "budget": None, "limits.yearly_budget": yearly_budget} | crews)
    limited = draw.permutation(INDICES)[: 1 + seed % 3].tolist()
    margin = draw.choice([0.001, 0.003, 0.01, 0.02])
    weights = [0.001, *(index in limited for index in INDICES)]
    witness = planner.plan(study, weights=weights, run=planner.Run(cache=planner.Cache()))
    ceilings = {f"limits.max_{index}": (witness.years[index] * (1 + margin)).tolist() for index in limited}
    return study.with_settings(ceilings), witness
