import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import planner
from planner.reliability.record import likeliest_prior_faults, record_of
from tests.networks import tiny, works
from tests.reliability.test_prices import THREE_WORKS

AGING = {"new_rate": 0.1, "rejuvenated_rate": 0.1, "slope": 0}


@pytest.fixture(scope="module")
def study():
    return planner.load_study(Path(__file__).parent / "cases" / "urban94_history")


def test_figures_that_were_worked_out_independently(study):
    factors = pd.Series(record_of(study).factor, study.network.section_ids)
    assert factors[["12", "32"]].tolist() == pytest.approx([2.52069, 0.6689], abs=1e-5)
    assert planner.evaluate(study).index_sums == pytest.approx([15.30997, 8.13024, 21.30444], abs=1e-5)
    three = planner.evaluate(study, THREE_WORKS)
    assert three.criteria == pytest.approx([105_775.82, 12.80666, 6.87331, 15.21390], rel=1e-6)
    assert planner.plan(study, match=(3, 2, 4)).cost == pytest.approx(481_954, rel=7e-4)


@pytest.mark.slow
def test_the_record_stands_where_the_decision_is_made(study):
    plan = planner.plan(study)
    faults = len(study.faults.query("section == '12' and cause != 'dig'"))
    record = f"{faults} faults since 2017, {2.52069 * study.cables.condition[11]:.1f} times the rate for its age"
    assert record in planner.explain_section(plan, "12").sentence
    assert record in planner.project_list(plan).set_index("project").at["12", "reason"]
    rule = planner.rules_of_thumb(plan)[-1]
    least = int(rule.name.removeprefix("Renew after ").split()[0])
    logged = pd.Series(record_of(study).faults, study.network.section_ids)
    assert set(rule.plan.works["section"]) == set(logged.index[logged >= least])


def test_pooling_condition_and_the_external_rate():
    columns = {"SA": {"batch": "7", "condition_factor": 2}, "AB": {"batch": "7"}, "BC": {"age": 1}}
    history = {"prior_faults": 1, "pool_by": "batch", "external_causes": ["dig"]}
    settings = {"first_year": 2027, "aging": AGING | {"external_rate": 0.05}, "history": history}
    log = pd.DataFrame({"section": ["SA", "SA", "AB", "BC", "BC"], "date": [2020, 2021, 2022, 2025, 2026]})
    study = planner.with_fault_log(
        tiny("S-A A-B B-C", columns, settings), log.assign(cause=["", "", "dig", "", ""]), 2017, 2026
    )
    pooled, alone = (1 + 2) / (1 + 2 + 1), (1 + 1) / (1 + 0.1)  # BC was laid in 2025
    assert record_of(study).factor.tolist() == pytest.approx([pooled, alone, pooled])
    assert planner.evaluate(study).years.at[0, "faults"] == pytest.approx(0.1 * (3 * pooled + alone) + 0.15)
    renewed = works(("SA", "replace", 1), ("AB", "rejuvenate", 1), ("BC", "replace", 1))
    assert planner.evaluate(study, renewed).years.at[0, "faults"] == pytest.approx(3 * 0.15)
    with pytest.raises(planner.InputError, match=r'pool_by: "bach" is not a column.*Did you mean "batch"'):
        study.with_settings({"history.pool_by": "bach"})


@pytest.mark.parametrize("seed", range(4))
def test_k_is_the_likeliest_or_infinite(seed):
    random = np.random.default_rng(seed)
    expected = random.uniform(0.1, 3, 300)
    faults = 1.0 * random.poisson(expected * random.gamma(0.7, 1 / 0.7, 300))
    found = optimize.minimize_scalar(
        lambda k: -stats.nbinom.logpmf(faults, k, k / (k + expected)).sum(), bounds=(0.01, 50)
    )
    assert likeliest_prior_faults(faults, expected) == pytest.approx(found.x, rel=1e-3)
    assert likeliest_prior_faults(expected.round(), expected) == math.inf


def test_the_share_of_customers_with_three_or_more_interruptions():
    study = tiny("S-A S-B", {"SA": {"length_km": 20}, "B": {"customers": 30}}, {"aging": AGING})
    share = (10 * stats.poisson.sf(2, 2) + 30 * stats.poisson.sf(2, 0.1)) / 40
    assert planner.often_interrupted(planner.evaluate(study), 1) == pytest.approx((share, share))
