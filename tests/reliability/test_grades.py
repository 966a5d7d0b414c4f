"""A test's grade in the model of faults."""

import numpy as np
import pytest
from scipy import integrate, stats

import planner
from planner.reliability.bands import bands_of
from planner.reliability.record import record_of
from tests.cycle.studies import cells, table
from tests.networks import from_files, tiny, works

GOOD, WATCH, ACT = 0.62358, 2.16549, 3.81341
FLAT = {"first_year": 2027, "aging": {"new_rate": 0.1, "rejuvenated_rate": 0.1, "slope": 0}}
LINE = "S-A A-B B-C C-D"


def graded(settings=None, **columns):
    return tiny(LINE, columns, FLAT | (settings or {}))


def logged(study, rows):
    return planner.with_fault_log(study, table(f"section,date / {rows}"), 2017, 2026)


def factors(study):
    return record_of(study).factor[study.network.section_ids.get_indexer(study.sections["section"])]


def mean_in_band(k, faults, expected, grade):
    low, high = stats.gamma(k, scale=1 / k).ppf([0, 0.82, 0.94, 1])[grade : grade + 2]
    density = stats.gamma(k + faults, scale=1 / (k + expected)).pdf
    return integrate.quad(lambda m: m * density(m), low, high)[0] / integrate.quad(density, low, high)[0]


def test_the_factors_without_a_log_scale_the_curve_and_not_the_digging():
    grades = {"SA": {"test_grade": "No action"}, "AB": {"test_grade": "Further study"}, "BC": {"test_grade": "FAIL"}}
    study = graded(**grades).with_settings({"aging.external_rate": 0.01})
    assert factors(study) == pytest.approx([GOOD, WATCH, ACT, 1], abs=1e-5)
    assert planner.evaluate(study).yearly["faults"][0] == pytest.approx(0.1 * (GOOD + WATCH + ACT + 1) + 0.04, abs=1e-5)
    renewed = planner.evaluate(study, works(("BC", "replace", 1)))
    assert renewed.yearly["faults"][0] == pytest.approx(0.1 * (GOOD + WATCH + 2) + 0.04, abs=1e-5)


@pytest.mark.parametrize("k", [0.3, 1, 4])
def test_a_grade_and_faults_count_in_one_model(k):
    study = graded(SA={"test_grade": "good"}, AB={"test_grade": "act"}, BC={"test_grade": "act"})
    study = logged(study, "SA,2018 / SA,2019 / AB,2018 / AB,2020 / AB,2022").with_settings({"history.prior_faults": k})
    expected = [mean_in_band(k, 2, 1, 0), mean_in_band(k, 3, 1, 2), mean_in_band(k, 0, 1, 2), k / (k + 1)]
    assert factors(study) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("k", [1e-3, 0.1, 1, 50, 9e4])
def test_the_bands_average_to_the_factor_before_the_test_also_for_extreme_records(k):
    faults, expected = np.array([0, 0, 3, 40, 900, 0.0]), np.array([0, 2, 0.1, 0.01, 1, 5000])
    chance, factor = bands_of(k, faults, expected)
    assert chance[0] == pytest.approx([0.82, 0.12, 0.06])
    assert (chance * factor).sum(axis=1) == pytest.approx((k + faults) / (k + expected))
    assert (factor > 0).all() and (np.diff(factor) >= 0).all()


def test_a_good_grade_does_not_hide_later_faults():
    rows, trust = "SA,2021 / SA,2022 / SA,2023 / SA,2024 / SA,2025", {"history.prior_faults": 1}
    before, after = (
        logged(graded(SA={"test_grade": "good", "test_year": year}), rows).with_settings(trust) for year in (2020, 2025)
    )
    assert factors(before)[0] == pytest.approx(3)
    assert factors(after)[0] == pytest.approx(mean_in_band(1, 5, 1, 0))
    assert (
        "graded good in 2020 (failed since), 5 faults" in planner.explain_section(planner.plan(before), "SA").sentence
    )


def test_a_log_without_clustering_leaves_the_grades_as_they_are_without_one():
    study = logged(graded(SA={"test_grade": "act"}), "SA,2018 / AB,2020 / BC,2022 / CD,2024")
    assert record_of(study).prior_faults == np.inf
    assert factors(study) == pytest.approx([ACT, 1, 1, 1], abs=1e-5)


@pytest.mark.slow
def test_grades_change_neither_k_nor_the_fit_nor_other_cables():
    town = planner.load_study("town")
    grades = np.where(np.arange(len(town.sections)) % 7, "", "act")
    tested = town.with_section_columns({"test_grade": grades})
    assert tested.settings.history.fitted == town.settings.history.fitted
    refitted = [study.with_settings({"history.fitted": None}).settings.history.fitted for study in (town, tested)]
    assert refitted[0] == refitted[1]
    assert planner.fit_aging(tested).slope == planner.fit_aging(town).slope
    changed = record_of(tested).factor != record_of(town).factor
    assert (changed == tested.cables.follows_its_grade).all()
    calibrated = planner.calibrate(tested.with_settings({"history.reported_faults": 5}))
    assert planner.evaluate(calibrated).yearly["faults"][0] == pytest.approx(5, rel=1e-4)


def test_a_condition_factor_goes_before_a_grade_which_still_bars_injection():
    study = graded(SA={"test_grade": "act", "condition_factor": 1})
    assert planner.evaluate(study).yearly["faults"][0] == pytest.approx(0.4)
    with pytest.raises(planner.InputError, match="its test_grade is act"):
        planner.evaluate(study, works(("SA", "rejuvenate", 1)))


def test_a_cable_graded_act_is_injected_only_if_its_actions_say_so():
    study = graded(SA={"test_grade": "act"}, AB={"test_grade": "act", "actions": "both"}, BC={"test_grade": "watch"})
    assert study.cables.permitted.tolist() == [*[[True, True]] * 3, [True, False]]  # SA is the last by id


def test_a_cable_graded_act_is_grouped_only_with_its_like():
    settings = {"projects": {"max_length": 10}, "default_actions": "replace"}
    study = graded(settings, SA={"test_grade": "good"}, BC={"test_grade": "act"}, CD={"test_grade": "act"})
    assert list(study.projects.names) == ["AB + 1", "BC + 1"]


def test_a_test_from_before_the_cable_or_its_injection_does_not_count():
    test = {"test_grade": "act", "test_year": 2020}
    study = graded(
        SA=test | {"age": None, "install_year": 2020},
        AB=test | {"age": None, "install_year": 2019},
        BC=test | {"rejuvenated_year": 2020},
        CD=test | {"rejuvenated_year": 2019},
    )
    assert factors(study) == pytest.approx([1, ACT, 1, ACT], abs=1e-5)
    assert any("test_grade" in warning and "is not used" in warning for warning in planner.check(study).warnings)
    of_unknown_age = graded({"default_age": 2}, SA=test | {"age": None})
    assert factors(of_unknown_age)[0] == pytest.approx(ACT, abs=1e-5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"test_grade": "C"}, "good, watch or act"),
        ({"test_year": 25}, "four digits"),
        ({"test_year": 2205}, "not come"),
    ],
)
def test_bad_cells_are_refused(row, message):
    with pytest.raises(planner.InputError, match=message):
        graded(SA=row)


@pytest.mark.slow
def test_a_sensitivity_case_leaves_the_grades_factors_out():
    cases = planner.sensitivity(planner.plan(graded(SA={"test_grade": "act"}))).cases
    assert "Factors from tests" in set(cases["input"])


def test_lists_of_works_say_where_a_grade_counted():
    study = graded(SA={"test_grade": "act", "test_year": 2025, "project": "P"}, AB={"project": "P"})
    plan = planner.evaluate(study, works(("SA", "replace", 1), ("AB", "replace", 1)))
    reason = "graded act in 2025 on 1 of 2 sections, 2.4 times the rate for its age"
    assert planner.project_list(plan)["reason"][0].startswith(reason)


@pytest.mark.parametrize("header", ["test_grade", "Test result", "Test date"])
def test_a_column_of_an_earlier_format_stays_the_users_own(header):
    files = {
        "study.toml": "format = 3",
        "nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nA,no,1,1\n",
        "sections.csv": f"section,from_node,to_node,length_km,age,{header}\nK,S,A,1,30,act\n",
    }
    study = from_files(files)
    assert "test_grade" not in study.sections
    assert cells(study, study.sections.columns[-1]) == {"K": "act"}
