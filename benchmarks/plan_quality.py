"""Print how good the exact method's answers are, so that two checkouts can be compared.

    PYTHONPATH=../other python benchmarks/plan_quality.py > before.jsonl
    PYTHONPATH=. python benchmarks/plan_quality.py > after.jsonl
    PYTHONPATH=. python benchmarks/plan_quality.py --compare before.jsonl after.jsonl

It uses only public names, so it can plan with any release. The time limit is lifted and the time is the processor's,
so a busy machine changes no plan and hardly a time.
"""

import argparse
import json
import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import planner

YEARLY_BUDGETS = {
    "teaching": (20_000, 50_000, 100_000),
    "urban94": (10_000, 20_000, 30_000, 40_000, 50_000, 60_000, 70_000, 100_000, 150_000),
    "town": (45_000, 80_000, 100_000, 130_000, 160_000, 220_000, 300_000, 500_000),
    "city2000": (10_000, 19_500, 20_000, 30_000, 50_000, 100_000, 147_400, 150_000, 200_000, 360_000),
}
RANDOM_CASES = 120
KINDS = ("rank",) * 6 + ("match", "match", "value", "steady")
LIMITS = ("none", "total", "yearly", "yearly", "yearly total", "crews", "yearly crews", "ceiling", "yearly ceiling")
# A smaller difference is not listed. A score is the closeness, or the logarithm of an amount of money.
NOTABLE_SCORE, NOTABLE_GAP = 5e-4, 3e-3


@dataclass(frozen=True)
class Case:
    """One question. A steady case approves the plan first, and then changes the settings by `after_approval`."""

    name: str
    study: planner.Study
    question: dict[str, Any] = field(default_factory=dict)
    after_approval: dict[str, Any] | None = None


@cache
def _sample(name: str) -> planner.Study:
    return planner.load_study(name)


def fixed_cases() -> Iterator[Case]:
    """Yield the studies that the other benchmarks plan."""
    for sample, budgets in YEARLY_BUDGETS.items():
        yield Case(f"rank {sample}", _sample(sample))
        for budget in budgets:
            yield Case(f"rank {sample} {budget}", _sample(sample).with_settings({"limits.yearly_budget": budget}))
    urban94, town = _sample("urban94"), _sample("town")
    yield Case("rank urban94 crews", urban94.with_settings({"limits.crew_length": 1}))
    for budget in (100_000, 400_000):
        yield Case(f"rank urban94 total {budget}", urban94, {"budget": budget})
    for years in (3, 5, 30):
        yield Case(f"rank town {years} years", town.with_settings({"years": years}))
    for seed in (2, 3):
        yield Case(f"rank town seed {seed}", planner.generate(320, seed, full=True))
    yield Case("match urban94", urban94, {"match": (1.3, 0.75, 2.2)})
    yield Case("value town", town, {"best_value": True})
    yield Case("steady town", town, after_approval={"costs.replace": 157_500})
    city = planner.generate(10_000, seed=1)
    yield Case("rank city10000", city)
    yield Case("rank city10000 yearly", city.with_settings({"limits.yearly_budget": city.settings.budget / 12}))
    yield Case("rank town10000", planner.generate(10_000, seed=1, full=True))


def random_case(seed: int) -> Case:
    """Return a synthetic network with random weights and limits. The money grows with its size."""
    draw = np.random.default_rng(seed)
    kind, limits = KINDS[seed % len(KINDS)], LIMITS[draw.integers(len(LIMITS))]
    sections, years = int(draw.choice([40, 80, 150, 320, 700, 1500])), int(draw.choice([4, 8, 10, 15]))
    is_town = kind == "value" or bool(draw.integers(2))
    study = planner.generate(sections, seed, full=is_town)
    study = study.with_settings({"years": years, "budget": None, "limits.yearly_budget": None})
    weights = 10 ** draw.uniform(-0.7, 0.4, 4) * (np.arange(4) != draw.integers(12))
    settings: dict[str, Any] = {
        "weights": dict(zip(("cost", "saidi", "saifi", "asidi"), weights.tolist(), strict=True))
    }
    yearly_budget = round(40_000 + sections * 10 ** draw.uniform(1.7, 3.1))
    idle = planner.evaluate(study)
    if "yearly" in limits:
        settings["limits.yearly_budget"] = yearly_budget
    if "total" in limits:
        settings["budget"] = round(yearly_budget * years * draw.uniform(0.1, 0.6))
    if "crews" in limits:
        settings["limits.crew_length"] = round(yearly_budget / 90_000 * draw.uniform(0.7, 1.3), 2)
    if "ceiling" in limits:
        index = str(draw.choice(["saidi", "saifi", "asidi"]))
        ceilings = idle.years[index].to_numpy() * np.linspace(1, draw.uniform(0.7, 0.95), years)
        settings[f"limits.max_{index}"] = ceilings.tolist()
    name = f"{kind} {'town' if is_town else 'city'}{sections} seed {seed}, {years} years, {limits}"
    study = study.with_settings(settings)
    if kind == "match":
        return Case(name, study, {"match": (idle.criteria[1:] * draw.uniform(0.82, 0.95, 3)).tolist()})
    if kind == "steady":
        return Case(
            name, study, after_approval={"costs.replace": study.settings.costs.replace * draw.uniform(0.7, 1.3)}
        )
    return Case(name, study, {"best_value": kind == "value"})


def result_of(case: Case) -> dict[str, Any]:
    """Plan one case. A higher score is better, and a case without a plan has none."""
    study, run = case.study.with_settings({"limits.time_limit_s": 1e5}), planner.Run(cache=planner.Cache(), workers=1)
    start = time.process_time()
    try:
        plan = planner.plan(study, run=run, **case.question)
        if case.after_approval:
            plan = planner.plan(planner.approve(plan).with_settings(case.after_approval), run=run)
    except planner.NoPlanError as error:
        return {"case": case.name, "seconds": time.process_time() - start, "proved_infeasible": error.proved}
    seconds = time.process_time() - start
    result = {"case": case.name, "seconds": seconds, "score": plan.closeness, "gap": plan.afresh.gap}
    if case.question.get("match"):
        result["score"] = -np.log(max(plan.net_cost, 1))
    if case.question.get("best_value"):
        result["score"] = np.arcsinh(plan.to_dict()["net_present_value"])
    return result | ({"changes": plan.steadiness.changes} if plan.steadiness else {})


def compare(before_file: Path, after_file: Path) -> None:
    """Print the cases that differ notably, and then the totals."""
    before, after = (pd.read_json(file, lines=True).set_index("case") for file in (before_file, after_file))
    before, after = before.align(after, join="inner", axis="index")
    gain, widening = after["score"] - before["score"], after["gap"] - before["gap"]
    is_notable = (gain.abs() > NOTABLE_SCORE) | (widening.abs() > NOTABLE_GAP)
    is_notable |= before["score"].isna() != after["score"].isna()
    table = pd.DataFrame({"gain": gain, "gap before": before["gap"], "gap after": after["gap"]})
    print(table[is_notable].to_string(float_format="{:.4f}".format))
    print(f"\n{len(gain)} cases. The score gains {gain.mean():+.5f} on average and {gain.min():+.5f} at worst.")
    for name, results in {"Before": before, "After": after}.items():
        gaps, changes = results["gap"], results.get("changes", pd.Series(dtype=float))
        print(
            f"{name}: {gaps.count()} plans, {(gaps <= 1e-3).sum()} optimal, mean gap {gaps.mean():.3%}, "
            f"{changes.sum():.0f} changes in steady plans, {results['seconds'].sum():.0f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", default="", help="a regular expression for the cases' names")
    parser.add_argument("--first-seed", type=int, default=0, help="of the random cases")
    parser.add_argument("--compare", nargs=2, type=Path, metavar=("BEFORE", "AFTER"))
    arguments = parser.parse_args()
    if arguments.compare:
        compare(*arguments.compare)
        return
    result_of(Case("loading the compiled loops", _sample("urban94").with_settings({"limits.crew_length": 1.1})))
    seeds = range(arguments.first_seed, arguments.first_seed + RANDOM_CASES)
    for case in (*fixed_cases(), *map(random_case, seeds)):
        if re.search(arguments.only, case.name):
            print(json.dumps(result_of(case)), flush=True)


if __name__ == "__main__":
    main()
