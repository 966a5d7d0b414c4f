"""From the log's SAIDI to the forecast's."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.analysis.aging.reconciling import CAUSES, LUCK, TIMES, TODAY, YEARS, reconciling_details
from planner.study.curves import failure_rate
from tests.cycle.studies import layered_study, table
from tests.networks import tiny
from tests.seeds import seeds


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6))
def test_the_steps_sum_from_the_log_to_the_forecast(seed):
    study = layered_study(seed).with_settings({"history.reported_saidi": 3 if seed % 2 else None})
    result = planner.reconcile(study)
    assert result.steps.iloc[:-1].sum() == pytest.approx(result.steps[TODAY])
    assert result.steps[TODAY] == planner.evaluate(study).yearly["saidi"][0]
    assert result.logged == pytest.approx(planner.logged_indices(study).at["saidi", "implied"])
    assert (TIMES in result.steps) == bool(seed % 2)


def with_log(rows, **aging):
    """One cable, whose fault takes 5 h, at 0.1 faults a year."""
    settings = {
        "first_year": 2027,
        "aging": {"new_rate": 0.1, "slope": 0} | aging,
        "history": {"prior_faults": 1e9, "external_causes": ["dig"]},
    }
    return planner.with_fault_log(tiny("S-A", {}, settings), table(f"section,date,cause,count / {rows}"), 2017, 2026)


def test_each_step_by_hand():
    steps = planner.reconcile(with_log("SA,2020,,2 / SA,2021,dig,1", slope=0.01, external_rate=0)).steps
    # The cable was 21 to 30 years old in the log, and is 31 today. The forecast has no digging.
    assert steps[[LUCK, YEARS, CAUSES]].tolist() == pytest.approx([5 * (0.155 - 0.2), 5 * (0.21 - 0.155), -0.5])
    assert planner.reconcile(with_log("SA,2020,,2 / SA,2021,dig,1")).steps[CAUSES] == 0
    assert planner.reconcile(with_log("SA,2020,,1", external_rate=0.3)).steps[CAUSES] == pytest.approx(1.5)


def test_a_log_far_from_the_curves_draws_a_warning():
    for rows, aging, words in [("SA,2020,,9", {}, "too low"), ("SA,2020,,1", {"new_rate": 2}, "too high")]:
        study = with_log(rows, **aging)
        assert words in " ".join(reconciling_details(planner.reconcile(study), study))
    assert not planner.reconcile(with_log("SA,2020,,2")).is_beyond_chance


@pytest.mark.slow
def test_logs_that_the_curves_themselves_give_seldom_draw_one(urban94):
    study, random = urban94.with_settings({"first_year": 2027, "history.prior_faults": 1e9}), np.random.default_rng(0)
    ages = study.cables.age[:, None] + np.arange(-9, 1)
    rates = failure_rate(ages, study.settings.aging) * study.cables.length[:, None] * (ages >= 1)
    warnings = 0
    for _ in range(60):
        sections, years = np.nonzero(counts := random.poisson(np.nan_to_num(rates)))
        log = pd.DataFrame(
            {"section": study.network.section_ids[sections], "date": 2017 + years, "count": counts[sections, years]}
        )
        warnings += planner.reconcile(planner.with_fault_log(study, log, 2017, 2026)).is_beyond_chance
    assert warnings <= 8


@pytest.mark.slow
def test_other_causes_are_a_step_of_their_own():
    town = planner.load_study("town")
    plain, with_others = (
        planner.reconcile(study).steps for study in (town, town.with_settings({"other_causes.saidi": 0.5}))
    )
    assert (with_others - plain.reindex(with_others.index, fill_value=0)).round(12).tolist() == [0] * 5 + [0.5, 0.5]
