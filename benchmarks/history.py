"""What a log of faults is worth where the true rates are hidden, and how long a large one takes to fit."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import planner
from benchmarks.measure import Row, command
from planner.study.curves import curves_of, failure_rates

SEEDS, YEARS_LOGGED = 8, 10
BUDGETS = (1_000_000, 4_300_000)


def _drawn(study: planner.Study, k: float | None, seed: int, times: float = 1) -> tuple[np.ndarray, pd.DataFrame]:
    """Each cable's hidden multiplier, and a log of the faults that it has with that."""
    random, cables, ids = np.random.default_rng(seed), study.cables, study.network.section_ids.to_numpy()
    hidden = np.ones(len(ids)) if k is None else random.gamma(k, 1 / k, len(ids))
    ages = cables.age[:, None] + np.arange(1 - YEARS_LOGGED, 1)
    rates = failure_rates(ages, cables.type_number, cables.is_rejuvenated, curves_of(study.settings)) * (ages >= 1)
    counts = random.poisson(times * rates * (hidden * cables.length)[:, None])
    sections, years = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), YEARS_LOGGED)
    return hidden, pd.DataFrame({"section": ids[sections], "date": years + study.settings.first_year - YEARS_LOGGED})


def _gain(city: planner.Study, k: float | None, seed: int, budget: float) -> float:
    """How many more customer hours the same money truly saves with the record, as a fraction."""
    hidden, log = _drawn(city, k, seed)
    in_table_order = pd.Series(hidden, city.network.section_ids)[city.sections["section"]].to_numpy()
    truth = city.with_section_columns({"condition_factor": in_table_order})
    last_year = city.settings.first_year - 1
    with_record = planner.with_fault_log(city, log, last_year - YEARS_LOGGED + 1, last_year)
    plans = (planner.plan(study, weights=(0, 1, 0, 0), budget=budget) for study in (city, with_record))
    by_age, by_record = (planner.appraise(planner.evaluate(truth, plan.works)).customer_hours_avoided for plan in plans)
    return by_record / by_age - 1


def worth_of_the_record() -> Iterator[Row]:
    city = planner.load_study("city2000")
    for k in (0.5, 2, None):
        gains = {budget: [_gain(city, k, seed, budget) for seed in range(SEEDS)] for budget in BUDGETS}
        means = [statistics.mean(by_seed) for by_seed in gains.values()]
        yield Row(
            "Customer hours saved with the record, against age alone: " + (f"k = {k:g}" if k else "cables alike"),
            "; ".join(
                f"{statistics.mean(by_seed):+z.1%} at {budget:,} ({min(by_seed):+z.1%} to {max(by_seed):+z.1%})"
                for budget, by_seed in gains.items()
            ),
            "More" if k else "Under 2% less",
            min(means) > (0 if k else -0.02),
        )


def large_log() -> Iterator[Row]:
    city = planner.generate(100_000, seed=1)
    _, log = _drawn(city, 1, 0)
    _, log = _drawn(city, 1, 0, times=100_000 / len(log))
    with tempfile.TemporaryDirectory() as folder:
        planner.save_study(planner.with_fault_log(city, log, 2017, 2026), path := Path(folder, "city"))
        seconds, megabytes, _ = command("fit", str(path), "--json")
    yield Row(
        f"Fitting {len(log):,} faults on 100,000 sections, whole command",
        f"{seconds:.1f} s and {megabytes:,.0f} MB",
        "About 30 s",
        seconds <= 33,
    )
