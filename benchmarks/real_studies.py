"""What plans a study with projects, a log and a yearly budget many times over, beside the last release."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import planner
from benchmarks import tight_studies
from benchmarks.measure import LAST_RELEASE, Row, command, source_of

OTHER_SEEDS = (2, 3)
SMALL_STUDY = Path(__file__).parent / "small_study"  # synthetic, and in the format of the release
VARIANTS = ("years=3", "years=5", "years=30", "limits.yearly_budget=100000")
MOST_CLOSENESS_LOST = 0.001
YEARLY_BUDGETS = {
    "teaching": (20_000, 50_000, 100_000),
    "urban94": (10_000, 20_000, 30_000, 40_000, 50_000, 70_000, 100_000),
    "town": (45_000, 80_000, 130_000, 160_000, 220_000, 300_000, 500_000),
    "city2000": (10_000, 20_000, 30_000, 50_000, 100_000, 150_000, 360_000),
}
PRIOR_FAULTS = 2  # Both sides get one k, since the release would fit it again for each case.
TIGHT_CASES = 24
SMALL_AND_TIGHT = (1, 6, 9, 11, 14, 16, 19, 21, 23)  # those of them with at most 150 sections
TIGHT_TIME_LIMIT_S = 8  # The default of 20 s would keep the release busy for minutes.
# The scripts use only what is public, so that a release can run them too.
_CLOSENESS_OF_THE_CASES = """
import json, sys, numpy as np, planner
plan = planner.plan(planner.load_study(sys.argv[1], {"history.prior_faults": int(sys.argv[2])}))
cases = planner.sensitivity(plan).cases[["cost", "saidi", "saifi", "asidi"]].to_numpy()
scale, plans = plan.scale, np.vstack([plan.criteria, cases])
factors = np.array(plan.study.settings.weights.as_tuple()) / scale.norm
to_best, to_worst = (np.linalg.norm((plans - end) * factors, axis=1) for end in (scale.ideal, scale.anti_ideal))
print(json.dumps((to_worst / (to_best + to_worst)).tolist()))
"""
_PLANS_UNDER_BUDGETS = """
import json, sys, time, planner
results = []
for budget in sys.argv[2:]:
    study = planner.load_study(sys.argv[1], {"limits.yearly_budget": float(budget)})
    start = time.perf_counter()
    plan = planner.plan(study, run=planner.Run(cache=planner.Cache()))
    results.append((time.perf_counter() - start, plan.closeness, plan.gap))
print(json.dumps(results))
"""
_SAVE_THE_STUDIES = """
import runpy, sys, planner
tight_study = runpy.run_path(sys.argv[1])["tight_study"]
for seed, folder in enumerate(sys.argv[2:]):
    planner.save_study(tight_study(seed)[0], folder)
print([])
"""
_PLAN_THE_STUDIES = """
import json, sys, time, planner
results = []
for folder in sys.argv[2:]:
    study, start = planner.load_study(folder, {"limits.time_limit_s": float(sys.argv[1])}), time.perf_counter()
    try:
        closeness = planner.plan(study, run=planner.Run(cache=planner.Cache())).closeness
    except planner.NoPlanError:
        closeness = float("nan")
    results.append((time.perf_counter() - start, closeness))
print(json.dumps(results))
"""


class Reported(NamedTuple):
    seconds: float
    megabytes: float
    plan: dict


def _report(study: str, *options: str, source: Path | None = None, cache: str | None = None) -> Reported:
    with tempfile.TemporaryDirectory() as folder:
        line = ("report", study, "--out", f"{folder}/plan.pptx", "--json", *options)
        seconds, megabytes, output = command(*line, source=source, cache=cache or folder)
    return Reported(seconds, megabytes, json.loads(output))


def _printed_by(script: str, *arguments: object, source: Path | None, cache: str = "") -> np.ndarray:
    environment = os.environ | {"CABLE_PLANNER_CACHE": cache, "OPENBLAS_NUM_THREADS": "1"}
    line = [sys.executable, "-c", script, *map(str, arguments)]
    return np.array(json.loads(subprocess.check_output(line, cwd=source, env=environment)))


def _report_and_its_plans(study: str, source: Path | None) -> tuple[float, np.ndarray]:
    """Return the seconds, and the closeness of the plan and of each sensitivity case, which the cache then holds."""
    with tempfile.TemporaryDirectory() as cache:
        seconds = _report(study, "--set", f"history.prior_faults={PRIOR_FAULTS}", source=source, cache=cache).seconds
        return seconds, _printed_by(_CLOSENESS_OF_THE_CASES, study, PRIOR_FAULTS, source=source, cache=cache)


def _sample_of(release: Path, name: str) -> str:
    """Return the release's own copy of a sample. Today's may differ, and the release cannot open it."""
    return str(release / "sample_networks" / name)


def _report_row(name: str, study: str, release: Path, most_seconds: float | None = None) -> tuple[Row, float]:
    """Return the row, and today's seconds. The target is `most_seconds`, or else half of the release's time."""
    (then_s, then), (now_s, now) = (_report_and_its_plans(study, source) for source in (release, None))
    change = now - then if len(now) == len(then) else now[:1] - then[:1]  # The cases differ if an input was added.
    target = "No longer than on town" if most_seconds else "Twice as soon"
    row = Row(
        f"The report on {name}, cold cache, whole command",
        f"{now_s:.1f} s; release {LAST_RELEASE} {then_s:.1f} s: {then_s / now_s:.1f} times sooner. Closeness "
        f"of {len(change)} of its plans {np.nanmean(change):+z.5f} on average, {np.nanmin(change):+z.5f} at worst",
        f"{target}; no plan more than {MOST_CLOSENESS_LOST} lower",
        now_s <= (most_seconds or then_s / 2) and np.nanmin(change) >= -MOST_CLOSENESS_LOST,
    )
    return row, now_s


def reports() -> Iterator[Row]:
    with source_of(LAST_RELEASE) as release:
        for source in (release, None):  # Each side compiles its loops here.
            _printed_by(_PLANS_UNDER_BUDGETS, "town", 45_000, source=source)
        row, town_s = _report_row("town", _sample_of(release, "town"), release)
        yield row
        yield _report_row("30 sections under three yearly limits", str(SMALL_STUDY), release, town_s)[0]
    with tempfile.TemporaryDirectory() as folder:
        for seed in SMALL_AND_TIGHT:
            study, _ = tight_studies.tight_study(seed)
            planner.save_study(study, path := f"{folder}/{seed}")
            seconds = _report(path).seconds
            yield Row(
                f"The report on {len(study.network.section_ids)} sections under tight ceilings, seed {seed}",
                f"{seconds:.1f} s: {seconds / town_s:.2f} times that on town",
                "No longer than on town",
                seconds <= town_s,
            )


def reports_on_other_towns() -> Iterator[Row]:
    with source_of(LAST_RELEASE) as release, tempfile.TemporaryDirectory() as folder:
        _printed_by(_PLANS_UNDER_BUDGETS, "town", 45_000, source=release)
        for seed in OTHER_SEEDS:
            command(
                "generate", path := f"{folder}/{seed}", "--full", "--sections=320", f"--seed={seed}", source=release
            )
            yield _report_row(f"`generate --full`, seed {seed}", path, release)[0]


def other_horizons_and_budgets() -> Iterator[Row]:
    with source_of(LAST_RELEASE) as release:
        town = _sample_of(release, "town")
        for setting in VARIANTS:
            plain, varied = _report(town), _report(town, "--set", setting)
            then = json.loads(command("plan", town, "--set", setting, "--json", "--no-cache", source=release)[2])
            times, change = varied.seconds / plain.seconds, varied.plan["closeness"] - then["closeness"]
            yield Row(
                f"The report on town with `{setting}`",
                f"{varied.seconds:.1f} s; the plain report {plain.seconds:.1f} s: {times:.2f} times. Closeness "
                f"{change:+z.5f} beside release {LAST_RELEASE}",
                f"At most twice; at most {MOST_CLOSENESS_LOST} lower",
                times <= 2 and change >= -MOST_CLOSENESS_LOST,
            )


def large_report() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        planner.save_study(planner.generate(10_000, seed=1, full=True), study := f"{folder}/town")
        plan_s, _, _ = command("plan", study, "--json", "--no-cache")
        seconds, megabytes, _ = _report(study)
    yield Row(
        "The report on 10,000 sections of `generate --full`, whole command",
        f"{seconds:.1f} s and {megabytes:,.0f} MB; one plan {plan_s:.1f} s: {seconds / plan_s:.1f} times",
        "At most 10 times one plan; under 2 GB",
        seconds <= 10 * plan_s and megabytes < 2000,
    )


def gaps() -> Iterator[Row]:
    target = f"At most 2%, in no more time; at most {MOST_CLOSENESS_LOST} lower"
    with source_of(LAST_RELEASE) as release:
        line = ("plan", _sample_of(release, "urban94"), "--set", "limits.crew_length=1", "--json", "--no-cache")
        runs = [command(*line, source=source) for source in [release, None] * 5]
        then_s, now_s = (np.median([seconds for seconds, _, _ in runs[first::2]]) for first in (0, 1))
        then, now = (json.loads(output) for _, _, output in runs[:2])
        yield Row(
            "The gap on urban94 with `limits.crew_length=1`, whole command",
            f"{now['gap']:.2%} in {now_s:.2f} s; release {LAST_RELEASE} {then['gap']:.2%} in {then_s:.2f} s (medians "
            f"of 5). Closeness {now['closeness'] - then['closeness']:+z.5f}",
            target,
            now["gap"] <= 0.02 and now_s <= then_s and now["closeness"] >= then["closeness"] - MOST_CLOSENESS_LOST,
        )
        for sample, budgets in YEARLY_BUDGETS.items():
            (then_s, then, then_gaps), (now_s, now, now_gaps) = (
                _printed_by(_PLANS_UNDER_BUDGETS, _sample_of(release, sample), *budgets, source=source).T
                for source in (release, None)
            )
            yield Row(
                f"The widest gap on {sample} under {len(budgets)} yearly budgets, {budgets[0]:,} to {budgets[-1]:,}",
                f"{now_gaps.max():.2%}, all planned in {now_s.sum():.1f} s; release {LAST_RELEASE} "
                f"{then_gaps.max():.2%} in {then_s.sum():.1f} s. Closeness {min(now - then):+z.5f} at worst",
                target,
                now_gaps.max() <= 0.02 and now_s.sum() <= then_s.sum() and min(now - then) >= -MOST_CLOSENESS_LOST,
            )


def tight_limits() -> Iterator[Row]:
    with source_of(LAST_RELEASE) as release, tempfile.TemporaryDirectory() as folder:
        studies = [f"{folder}/{seed}" for seed in range(TIGHT_CASES)]
        _printed_by(_SAVE_THE_STUDIES, tight_studies.__file__, *studies, source=release)
        (then_s, then), (now_s, now) = (
            _printed_by(_PLAN_THE_STUDIES, TIGHT_TIME_LIMIT_S, *studies, source=source).T for source in (release, None)
        )
    found_then, found_now = np.isfinite([then, now]).sum(axis=1)
    yield Row(
        f"{TIGHT_CASES} studies with ceilings 0.1% to 2% above a known plan, each given {TIGHT_TIME_LIMIT_S} s",
        f"{found_now} plans in {now_s.sum():.0f} s; release {LAST_RELEASE} {found_then} in {then_s.sum():.0f} s. "
        f"Closeness {np.nanmin(now - then):+z.5f} at worst",
        "A plan for each",
        found_now == TIGHT_CASES,
    )
