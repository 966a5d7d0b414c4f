"""Faults, length, year 1 beside the reported figures, and figures that must add up with other causes."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.analysis.comparing.sensitivity import fault_band
from planner.analysis.explaining.first_checks import (
    beside_the_reported,
    calibration_advice,
    far_figures,
    far_warning,
    faults_and_length,
)
from planner.analysis.explaining.service import feeder_service
from planner.analysis.explaining.summary import limits_of_the_model, recommendation
from planner.cycle.findings import log_sentences
from tests.networks import tiny, works


def two_cables(changes=None, **reported):
    """Each has 0.5 faults a year. A fault interrupts half of the customers for 5 hours."""
    settings = {"years": 2, "first_year": 2027, "aging": {"new_rate": 0.5, "slope": 0}}
    history = {f"history.reported_{name}": value for name, value in reported.items()}
    return tiny("S-A S-B", {}, settings).with_settings(history | (changes or {}))


def with_log(study, faults, years):
    log = pd.DataFrame({"section": "SA", "date": 2026 - np.arange(faults) % years})
    return planner.with_fault_log(study.with_settings({"history.prior_faults": 1e9}), log, 2027 - years, 2026)


def test_faults_and_length_leave_out_overhead_lines():
    settings = {"years": 2, "aging": {"new_rate": 0, "onset_age": 20, "slope": 0.1}}
    study = tiny("S-A A-B B-C", {"BC": {"fixed_faults_per_year": 3, "age": None}}, settings)
    # Each cable has 1.1 faults and then 1.2, and a new one has none.
    assert faults_and_length(planner.evaluate(study, works(("SA", "replace", 2)))) == (
        "Cables average 1.70 faults a year, against 2.30 with no works. "
        "The plan renews 0.50 km a year, or 25% of the cable."
    )
    assert faults_and_length(planner.evaluate(study)) == "Cables average 2.30 faults a year, and none is renewed."


def test_year_one_stands_beside_only_what_is_reported():
    assert list(beside_the_reported(two_cables())) == []
    assert list(beside_the_reported(two_cables({"other_causes.saidi": 0.5}, faults=1.1, saidi=3))) == [
        "With no works, 2027 has 1.00 cable faults (reported: 1.10) and SAIDI 180 min (reported: 180 min).",
        "No cable work changes the 30 min of SAIDI from other causes.",
    ]


@pytest.mark.parametrize(
    ("reported", "far"),
    [
        ({"faults": 1.24, "saifi": 0.41, "saidi": 2.5}, []),
        ({"faults": 1.26}, ["faults"]),
        ({"faults": 0.79, "saidi": 2.5}, ["faults"]),
        ({"saifi": 0.39, "saidi": 3.2}, ["saifi", "saidi"]),
    ],
)
def test_far_is_more_than_a_quarter_either_way(reported, far):
    assert far_figures(two_cables(**reported)) == far


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "years", "is_far"),
    [(2, 4, False), (8, 4, False), (9, 4, True), (10, 20, True), (20, 20, False), (40, 20, True)],
)
def test_a_short_log_may_be_far_out_by_chance(faults, years, is_far):
    """Of logs that expect 4 faults, 5.1% have 8 or more, and 2.1% have 9 or more."""
    assert bool(far_figures(with_log(two_cables(), faults, years))) == is_far


def test_a_log_from_when_the_cables_were_younger_is_not_far():
    aging = two_cables({"aging": {"new_rate": 0, "onset_age": 10, "slope": 0.25}})
    study = with_log(aging, 105, 20)  # 2 × 0.25 × (1 + 2 + … + 20), where year 1 has 10.5
    assert far_figures(study) == []
    assert far_figures(study.with_settings({"history.reported_faults": 105 / 20})) == ["faults"]
    assert far_figures(planner.load_study("town")) == []


def test_a_calibration_is_offered_only_where_it_mends_something():
    study = two_cables(faults=0.5, saifi=0.1)
    calibrated = study.with_settings(calibration_advice(study).changes)
    assert (far_figures(study), far_figures(calibrated)) == (["faults", "saifi"], ["saifi"])
    assert far_warning(study, "Calibrate.").endswith("SAIFI 0.500 (reported: 0.100). Calibrate. SAIFI will stay far.")
    for unmendable in (calibrated, two_cables(faults=1.1, saifi=0.1)):
        warning = far_warning(unmendable, "Calibrate.")
        assert calibration_advice(unmendable).changes == {}
        assert ("cannot mend" in warning, "lacks breakers" in warning, "scaled" in warning) == (True, True, False)


def test_minutes_typed_as_hours_are_asked_about_and_not_calibrated_to():
    remedy = calibration_advice(two_cables(saidi=22))
    assert (remedy.changes, "Is it 22 minutes" in remedy.notes[0]) == ({}, True)


OTHER_CAUSES = {"other_causes": {"saidi": 0.3, "saifi": 0.2}}


@pytest.mark.parametrize("index", ["saidi", "saifi", "asidi"])
def test_feeders_and_bands_include_other_causes(index):
    plan, without = (planner.evaluate(two_cables(changes)) for changes in (OTHER_CAUSES, {}))
    assert feeder_service(plan, 1)[index].mean() == pytest.approx(plan.yearly[index][0])
    shift = (fault_band(plan) - fault_band(without)).filter(like=index).to_numpy()
    assert shift == pytest.approx(0.2 if index == "saifi" else 0.3)


def test_a_logged_year_has_the_other_causes_of_its_forecast():
    study = planner.approve(planner.evaluate(with_log(two_cables(OTHER_CAUSES), 4, 4)))
    rolled = planner.roll(study, as_planned=True, faults=pd.DataFrame({"section": ["SB"], "date": [2027]})).study
    result = planner.progress(rolled.with_settings({"other_causes.saidi": 9}), None)
    assert result.years.loc[0, ["saidi_logged", "saidi_forecast"]].tolist() == pytest.approx([2.8, 2.8])
    assert "Both figures include 18 min from other causes, as forecast." in log_sentences(result)


def test_the_limits_of_the_model_follow_the_study(urban94):
    by_default = " ".join(limits_of_the_model(two_cables({"aging": None, "replacement_type": None} | OTHER_CAUSES)))
    for words in ("curves are a judgement", "lays cable of the type modern", "Other causes"):
        assert (words in by_default, words in " ".join(limits_of_the_model(urban94))) == (True, False)


def test_a_plans_success_is_not_far_from_the_figures_that_were_reported_before_it():
    reported = {"history.reported_faults": 1.0, "first_year": 2027, "years": 3}
    study = planner.calibrate(tiny("S-A A-B", {}, {}).with_settings(reported))
    renewed = planner.evaluate(study, works(("SA", "replace", 1), ("AB", "replace", 1)))
    rolled = planner.roll(planner.approve(renewed), as_planned=True).study
    assert far_figures(rolled) == []
    assert "(reported before 2027: 1.00)" in next(beside_the_reported(rolled))
    assert far_figures(rolled.with_settings({"history.reported_faults": 0.9})) == ["faults"]


def test_a_plan_with_no_work_in_the_approval_period_says_so_first():
    study = tiny("S-A", {}, {"years": 8, "first_year": 2027})
    late, early = (planner.evaluate(study, works(("SA", "replace", year))) for year in (6, 5))
    assert recommendation(late).startswith("Renew nothing before 2032. Then replace 1 section")
    assert recommendation(early).startswith("Replace 1 section")
