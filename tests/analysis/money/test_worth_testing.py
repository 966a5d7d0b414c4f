"""The value of a test, against planning again at each grade."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.reliability.bands import bands_of
from planner.reliability.outage_cost import cost_of_a_fault
from planner.reliability.record import bands_given, record_of
from planner.report import tables
from planner.report.content import build_report
from planner.study.grades import GRADES, SHARE_OF_CABLES
from tests.cycle.studies import table
from tests.networks import real_records, tiny
from tests.seeds import seeds

MONEY = {"money.repair_cost": 9000, "money.per_customer_minute": 0.5}
FACTORS = bands_of(1, np.zeros(1), np.zeros(1)).factor[0]


@pytest.fixture(scope="module")
def priced(urban94):
    return urban94.with_settings(MONEY | {"years": 15, "life": {"replace": 50, "rejuvenate": 20}, "budget": None})


def best_by_project(study):
    """The net present value of each project's works in the plan of best value, and those works."""
    plan = planner.plan(study, best_value=True)
    avoided = -(plan.fault_changes * cost_of_a_fault(study)[plan.ordered_works[0]])
    present = avoided @ (1 + study.settings.discount_rate) ** -np.arange(1, study.settings.years + 1)
    works = planner.works_in_detail(plan).assign(value=lambda works: present - works["net_cost"])
    value = works.groupby("project")["value"].sum().reindex(study.projects.names, fill_value=0)
    return value, set(works[["project", "action", "year"]].itertuples(index=False, name=None))


def works_listed(listed, case):
    firsts = listed[["project", f"{case}_action", f"{case}_year"]].dropna().itertuples(index=False, name=None)
    seconds = listed[["project", f"{case}_second_year"]].dropna().itertuples(index=False, name=None)
    return {*firsts, *((project, "replace", year) for project, year in seconds)}


def test_the_reference_values(priced):
    best = planner.worth_testing(priced).head(3)
    assert best["project"].tolist() == ["89", "12", "57"]
    assert best["value"].tolist() == pytest.approx([6306.93, 2730.49, 2571.85], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(10))
def test_values_and_works_are_those_of_planning_again(seed):
    more = {"aging.external_rate": 0.01, "aging.rejuvenated_onset_age": 1, "money.repair_cost": 10_000 * (seed % 4)}
    study = real_records(seed, size=14, years=8, renewable=None).study(more)
    listed = planner.worth_testing(study)
    today, works = best_by_project(study)
    graded = [best_by_project(study.with_section_columns({"condition_factor": factor}))[0] for factor in FACTORS]
    expected = sum(share * value for share, value in zip(SHARE_OF_CABLES, graded, strict=True)) - today
    values = listed.set_index("project")["value"].reindex(expected.index, fill_value=0)
    assert values.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-3)
    assert works_listed(listed, "untested") == works
    for grade in GRADES:
        assert works_listed(listed, grade) == best_by_project(study.with_section_columns({"test_grade": grade}))[1]


@pytest.mark.slow
def test_with_a_log_each_cable_has_its_own_chances(priced):
    log = table("section,date / 89,2018 / 89,2021 / 12,2019 / 57,2026")
    study = planner.with_fault_log(priced.with_settings({"first_year": 2027}), log, 2017, 2026)
    study = study.with_settings({"history.prior_faults": 0.7}).with_section_columns({"actions": "both"})
    chances = bands_given(record_of(study), study, np.arange(len(study.projects))).chance
    graded = [best_by_project(study.with_section_columns({"test_grade": grade}))[0] for grade in GRADES]
    expected = (chances * pd.concat(graded, axis=1)).sum(axis=1) - best_by_project(study)[0]
    values = planner.worth_testing(study).set_index("project")["value"].reindex(expected.index, fill_value=0)
    assert values.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-3)


def test_a_young_cable_that_no_work_would_improve_today_can_be_worth_testing():
    study = tiny("S-A", {"SA": {"age": 1}}, {"years": 5, "money": {"repair_cost": 1e6}})
    (row,) = planner.worth_testing(study).itertuples()
    assert (row.untested_action, row.act_action, row.act_year) == ("", "replace", 1)
    assert row.value > 0


def test_what_is_known_or_does_not_age_is_not_listed():
    columns = {"SA": {"test_grade": "good"}, "AB": {"condition_factor": 1}, "BC": {"fixed_faults_per_year": 0.1}}
    study = tiny("S-A A-B B-C C-D", columns).with_settings(MONEY)
    assert planner.worth_testing(study)["project"].tolist() == ["CD"]
    assert planner.worth_testing(study.with_section_columns({"actions": "none"})).empty


def test_the_table_names_the_sections_to_test():
    study = tiny("S-A A-B B-C", {"AB": {"project": "P"}, "BC": {"project": "P"}}).with_settings(MONEY)
    rows = tables.paying_tests(study, planner.worth_testing(study)).rows
    assert dict(zip(rows["Project"], rows["Sections"], strict=True)) == {"P": "AB, BC", "SA": "SA"}


def test_it_needs_money_values(urban94):
    with pytest.raises(planner.InputError, match="what a fault costs"):
        planner.worth_testing(urban94)


@pytest.mark.slow
def test_the_report_lists_the_tests_that_pay_only_where_a_test_has_a_price():
    study = tiny("S-A A-B", {"SA": {"test_grade": "act"}}, {"years": 3, "money": {"repair_cost": 3e4}})

    def chapters(price):
        report = build_report(planner.plan(study.with_settings({"costs.test": price})), {}, planner.Run())
        return [chapter for chapter in report.appendix if chapter.topic == "Testing before digging"]

    assert chapters(None) == []
    assert chapters(1e9)[0].finding.startswith("No project is worth testing")
    (chapter,) = chapters(100)
    assert chapter.tables["Worth testing"].rows["Project"].tolist() == ["AB"]
    assert "upper bound" in chapter.paragraphs[0]
    works = tables.works(planner.evaluate(study, [("SA", "replace", 1)]))
    assert works.rows["Test"].tolist() == ["graded act"]
