"""Large synthetic cities."""

import json
import math
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

import planner
from benchmarks.measure import Row, cold_run, command, timed
from planner.arrays import ratio
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.open_options import limited_options
from planner.optimize.solver import Outcome, solve
from planner.reliability.criteria import INDEX_PART

WHOLE_MILP_SECONDS = 120
GAP = 0.005


def whole_city() -> Iterator[Row]:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for sections in (10_000, 100_000):
            planner.save_study(planner.generate(sections, seed=1), path := Path(folder, str(sections)))
            results.append(command("plan", str(path), "--json", "--no-cache"))
    (small_s, small_mb, _), (seconds, megabytes, output) = results
    gap = json.loads(output)["gap"]
    yield Row(
        "100,000 sections over 15 years, files to plan",
        f"{seconds:.1f} s and {megabytes:,.0f} MB, gap {gap:.4%}; 10,000 sections {small_s:.1f} s and {small_mb:,.0f} "
        "MB: "
        f"{seconds / small_s:.1f} times the time, {megabytes / small_mb:.1f} times the memory",
        "At most 13 times; about 30 s and 2 GB; gap at most 0.1%",
        max(seconds / small_s, megabytes / small_mb) <= 13 and seconds <= 30 and megabytes <= 2000 and gap <= 1e-3,
    )


def everything_on() -> Iterator[Row]:
    town = planner.generate(100_000, seed=1, full=True)
    yearly_budget = town.settings.limits.yearly_budget
    city = planner.generate(100_000, seed=1).with_settings({"limits.yearly_budget": yearly_budget})
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for name, study in {"city": city, "town": town.with_settings({"budget": 8 * yearly_budget})}.items():
            planner.save_study(study, path := Path(folder, name))
            results.append(command("plan", str(path), "--json", "--no-cache"))
    (plain_s, plain_mb, _), (seconds, megabytes, output) = results
    plan = json.loads(output)
    yield Row(
        "100,000 sections of `generate --full`, with its log and switchgear, under both budgets, files to plan",
        f"{seconds:.1f} s and {megabytes:,.0f} MB, gap {plan['gap']:.3%}; the plain city with that yearly budget "
        f"{plain_s:.1f} s and {plain_mb:,.0f} MB: {seconds / plain_s:.1f} and {megabytes / plain_mb:.1f} times",
        "At most twice the time and memory",
        max(seconds / plain_s, megabytes / plain_mb) <= 2 and not plan["cut_short"],
    )


def _limited_city() -> planner.Study:
    city = planner.generate(10_000, seed=1)
    return city.with_settings({"limits.yearly_budget": city.settings.budget / 12})


def _whole_milp(plain_search: bool) -> float:
    """Seconds for HiGHS to reach the gap on one linear goal: the lowest weighted index within both budgets."""
    study = _limited_city()
    options = limited_options(study)
    charges, caps = np.zeros(len(options.caps)), options.caps_with(study.settings.budget)
    charges[INDEX_PART] = ratio(1, options.base[INDEX_PART])
    start = time.perf_counter()
    milp = HorizonMilp(options, Objective(charges, caps, 1.0), options.starts, np.argwhere(options.code))
    solution = solve(milp.problem, milp.moves, seconds=WHOLE_MILP_SECONDS, relative_gap=GAP, plain_search=plain_search)
    return time.perf_counter() - start if solution.outcome is Outcome.OPTIMAL else math.inf


def yearly_budget() -> Iterator[Row]:
    """We make a whole plan with its proof. HiGHS has one solve to do, with and without presolve; the quicker counts."""
    study = _limited_city()
    seconds, plan = timed(lambda: planner.plan(study, run=cold_run()))
    whole_s = float(WHOLE_MILP_SECONDS)
    for plain_search in (True, False):
        with multiprocessing.get_context("spawn").Pool(1) as pool, suppress(multiprocessing.TimeoutError):
            whole_s = min(whole_s, pool.apply_async(_whole_milp, [plain_search]).get(whole_s + 5))
    at_least = "over " * (whole_s == WHOLE_MILP_SECONDS)
    yield Row(
        "10,000 sections with a yearly budget",
        f"{seconds:.1f} s, gap {plan.gap:.2%}; the whole MILP to a gap of {GAP:.1%} {at_least}{whole_s:.0f} s: "
        f"{at_least}{whole_s / seconds:.0f} times faster",
        "10 times faster at a gap of at most 0.5%",
        whole_s / seconds >= 10 and plan.gap <= GAP,
    )
