"""A year passes: the works that were done go into the tables, and all else moves on."""

import numpy as np
import pytest

import planner
from planner.cycle.moving_on import _RULES
from planner.reliability.record import record_of
from planner.study.catalogue import SETTINGS
from planner.study.declaring import NextYear
from tests.cycle.studies import any_works, approved, cells, layered_study, table
from tests.networks import tiny
from tests.seeds import seeds

FIGURES = ["spend", "saidi", "saifi", "asidi"]
SETTINGS_OF_A_YEAR = {
    "first_year": 2027,
    "years": 4,
    "costs": {"replace": 1000, "rejuvenate": 400},
    "setup": {"replace": 100},
    "replacement_type": "new",
    "cable_types": {"new": {"aging": {"new_rate": 0.001}}},
}


@pytest.fixture
def study():
    columns = {
        "SA": {"project": "P", "condition_factor": 2},
        "AB": {"project": "P", "length_km": 3},
        "DE": {"fixed_faults_per_year": 0.1},
    }
    network = tiny("S-A A-B B-C C-D D-E", columns, SETTINGS_OF_A_YEAR)
    return approved(network, ("SA", "replace", 1), ("AB", "replace", 1), ("BC", "rejuvenate", 1), ("CD", "replace", 3))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(24))
def test_the_approved_works_give_the_old_plans_later_years_for_five_rolls_in_a_row(seed, tmp_path):
    study = layered_study(seed)
    plan = any_works(study, seed) if seed % 2 else planner.plan(study)
    assert plan.codes.any()
    study = planner.approve(plan)
    for rolls in range(1, 6):
        study = planner.roll(study, as_planned=True).study
        if rolls == 2:
            planner.save_study(study, saved := tmp_path / ["study", "study.zip", "study.xlsx"][seed % 3])
            assert planner.load_study(saved).fingerprint == study.fingerprint
            study = planner.load_study(saved)
        assert (study.settings.first_year, study.settings.years) == (2027 + rolls, 7)
        shorter = study.with_settings({"years": 7 - rolls, "limits.yearly_budget": None})
        figures = planner.approved_plan(shorter).years[FIGURES].to_numpy()
        assert figures == pytest.approx(plan.years[FIGURES].to_numpy()[rolls:], rel=1e-9, abs=1e-12)


@pytest.mark.slow
def test_on_town_the_fitted_k_and_the_fit_stay_as_they_were_too():
    plan = planner.plan(town := planner.load_study("town"))
    study = planner.approve(plan)
    for _ in range(5):
        study = planner.roll(study, as_planned=True).study
    assert planner.approved_plan(study).years[FIGURES][:10].to_numpy() == pytest.approx(
        plan.years[FIGURES][5:].to_numpy(), rel=1e-6
    )
    assert record_of(study).prior_faults == pytest.approx(record_of(town).prior_faults, rel=1e-6)
    assert planner.fit_aging(study).slope.value == pytest.approx(planner.fit_aging(town).slope.value, rel=1e-4)
    names = plan.works.set_index("section")["project"]
    later = planner.approved_plan(study).works
    assert later["project"].tolist() == names[later["section"]].tolist()


def test_the_works_go_into_the_tables(study):
    rolled = planner.roll(study, as_planned=True).study
    assert cells(rolled, "install_year") == {"SA": 2027, "AB": 2027}
    assert cells(rolled, "age") == {"BC": 31, "CD": 31, "DE": 31}
    assert cells(rolled, "cable_type") == {"SA": "new", "AB": "new"}
    assert cells(rolled, "rejuvenated_year") == {"BC": 2027}
    assert not {"condition_factor", "project"} & set(rolled.sections)
    removed = rolled.removed[["section", "length_km", "install_year", "removed_year"]].to_numpy().tolist()
    assert removed == [["AB", 3, 1996, 2027], ["SA", 1, 1996, 2027]]
    assert "BC" not in planner.plan(rolled, afresh=True).works.query("action == 'rejuvenate'")["section"].tolist()
    assert study.settings.first_year == 2027


@pytest.mark.slow
def test_a_work_that_was_not_done_is_overdue_until_it_is(study):
    roll = planner.roll(study, table("section,action,actual_cost / SA,replace,1300 / CD,replace,"))
    assert "Overdue, and proposed for 2028: P and BC." in roll.summary
    works = planner.approved_plan(roll.study).works
    assert works[["section", "action", "year", "project"]].to_numpy().tolist() == [
        ["AB", "replace", 1, "P"],
        ["BC", "rejuvenate", 1, "BC"],
    ]
    later = planner.roll(roll.study, table("project,action")).study
    assert (
        planner.approved_changes(planner.approved_plan(later))[["change", "approved_year", "year"]].to_numpy().tolist()
        == [["overdue", 2027, 2029]] * 2
    )
    assert cells(planner.roll(later, as_planned=True).study, "install_year") == {"SA": 2027, "CD": 2027, "AB": 2029}


def test_done_is_set_against_approved(study):
    done = table("project,section,action,actual_cost / ,SA,replace,1300 / CD,,replace, / ,BC,replace,900")
    result = planner.progress(planner.roll(study, done).study)
    works = result.works.set_index(["project", "action"])
    assert works["fate"].to_dict() == {
        ("P", "replace"): "partly done",
        ("BC", "rejuvenate"): "not done",
        ("CD", "replace"): "done early",
        ("BC", "replace"): "added",
    }
    assert works.loc["P", "replace"][
        ["approved_length", "done_length", "approved_cash", "cash", "overrun"]
    ].tolist() == [4, 1, 4100, 1300, 275]
    year = result.years.iloc[0]
    assert year[["approved_length", "done_length", "approved_cash", "cash", "overrun"]].tolist() == [
        5,
        3,
        4500,
        3300,
        275,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("SX,,replace,,", 'row 2, section: "SX" is not a section of the study. Correct the id.'),
        ("P,,replace,,", 'row 2, section: "P" is a project.'),
        (",Q,replace,,", 'row 2, project: "Q" is not a project of the study.'),
        (",,replace,,", "row 2, section: is empty."),
        ("SA,,,,", "row 2, action: is empty."),
        ("SA,,paint,,", 'row 2, action: "paint"'),
        ("SA,,replace,, / SA,,rejuvenate,,", 'row 3, section: the work on section "SA" is also in row 2.'),
        ("AB,,replace,, / ,P,replace,,", 'row 3, project: the work on section "AB" is also in row 2.'),
        ("SA,,replace,2028,", "row 2, year: 2028 is not the year that closes. List only the works of 2027"),
        ("SA,,replace,,-5", 'row 2, actual_cost: "-5" is negative'),
        ("DE,,replace,,", 'row 2, section: section "DE" has a fixed fault rate'),
    ],
)
def test_a_bad_list_of_done_works_names_the_row_and_the_remedy(study, rows, message):
    with pytest.raises(planner.InputError, match=message):
        planner.roll(study, table(f"section,project,action,year,actual_cost / {rows}"))


def test_last_years_list_is_refused(study):
    done = table("section,action / SA,replace / BC,inject")
    with pytest.raises(planner.InputError, match=r'(?s)"SA" was already replaced in 2027.*"BC" was injected in 2027'):
        planner.roll(planner.roll(study, done).study, done)


def test_rolling_needs_one_account_of_the_works_and_calendar_years(study, urban94):
    with pytest.raises(planner.InputError, match="Choose one of them"):
        planner.roll(study)
    with pytest.raises(planner.InputError, match="no approved plan"):
        planner.roll(urban94, as_planned=True)
    with pytest.raises(planner.InputError, match="first_year: is not set"):
        planner.approve(planner.evaluate(urban94))
    unapproved = planner.roll(urban94.with_settings({"first_year": 2027}), table("section,action / 12,replace"))
    assert unapproved.summary[0].startswith("In 2027, no approved work was due, and $")


def test_limits_and_scenarios_move_on(study):
    limits = {
        "yearly_budget": [9000, 8000, 7000, 6000],
        "max_saidi": 50,
        "start_year": 3,
        "committed": [
            {"section": "SA", "action": "replace", "year": 1},
            {"section": "BC", "action": "rejuvenate", "year": 2027},
        ],
        "no_dig": [
            {"section": "BC", "years": [2]},
            {"section": "CD"},
            {"section": "DE", "years": [1]},
        ],
    }
    scenario = {"name": "Lean", "settings": {"years": 4, "default_age": 9, "default_actions": "both", "limits": limits}}
    study = study.with_settings({"limits": limits, "scenarios": [scenario]})
    rolled = planner.roll(study, table("project,action / P,replace")).study
    assert rolled.stated["limits"] == {
        "yearly_budget": [8000, 7000, 6000, 6000],
        "max_saidi": 50,
        "start_year": 2029,
        "committed": [{"section": "BC", "action": "rejuvenate", "year": 2029}],
        "no_dig": [{"section": "BC", "years": [2028]}, {"section": "CD"}],
    }
    moved = rolled.with_scenario(rolled.settings.scenarios[0]).settings
    assert (moved.first_year, moved.default_age, moved.limits) == (2028, 10, rolled.settings.limits)


def test_each_setting_with_a_year_or_a_list_by_year_says_how_it_moves_on():
    assert set(_RULES) == set(NextYear) - {NextYear.STAYS}
    dated = [key for key, setting in SETTINGS.items() if setting.about.caps or setting.about.unit.is_year]
    assert [key for key in dated if SETTINGS[key].about.moves is NextYear.STAYS] == [
        "limits.approval_cash",  # The approval period moves on by itself.
        "history.first_year",
        "history.last_year",
    ]


@pytest.mark.slow
def test_a_log_is_added_once_and_covers_no_year_that_it_says_nothing_of(study):
    study = planner.with_fault_log(study, table("section,date / SA,2020-03-01 / CD,2026-05-05"), 2015, 2026)
    log = table("section,date / CD,05.05.2026 / CD,2027-02-01 / SA,2027-01-09 / BC,2028-01-02")
    once = planner.roll(study, as_planned=True, faults=log).study
    assert (len(once.faults), once.settings.history.last_year) == (5, 2027)
    assert planner.progress(once).years["faults_logged"].tolist() == [2]
    assert np.flatnonzero(record_of(once).faults).tolist() == [once.network.section_ids.get_loc("CD")]
    twice = planner.roll(once, as_planned=True, faults=log[:3]).study
    assert twice.faults.equals(once.faults)
    assert twice.settings.history == once.settings.history


def test_earlier_approvals_are_kept(study):
    rolled = planner.roll(study, as_planned=True).study
    again = approved(rolled, ("CD", "rejuvenate", 2028))
    assert [approval.first_year for approval in again.ledger.approvals] == [2027, 2028]
    assert again.ledger.approvals[0] == study.ledger.approvals[0]
    assert planner.approved_plan(again).works["action"].tolist() == ["rejuvenate"]


def test_a_row_that_says_it_was_not_done_is_passed_over_and_one_that_does_not_say_is_refused(teaching):
    rolled = planner.roll(teaching, table("section,action,Completed / A1,replace,yes / A2,replace,No")).study
    assert rolled.removed["section"].tolist() == ["A1"]
    with pytest.raises(planner.InputError, match="row 3, done: is empty"):
        planner.roll(teaching, table("section,action,done / A1,replace,x / A2,replace,"))


@pytest.fixture
def logged(teaching):
    study = planner.with_fault_log(teaching, table("section,date / A1,2020 / A2,2026"), 2020, 2026)
    return planner.approve(planner.evaluate(study))


def test_a_mistyped_year_does_not_lengthen_the_log_and_what_will_not_count_is_named(logged):
    roll = planner.roll(logged, as_planned=True, faults=table("section,date / A1,1927 / A1,2019 / Z9,2028"))
    assert roll.study.settings.history.first_year == 2019
    for words in ("1 fault outside those years", "has no fault of 2027", "names no section of the study: 1 row: 4"):
        assert words in " ".join(roll.summary)


def test_a_list_is_read_under_its_usual_headers_and_an_unused_column_is_named(logged):
    header = "section,action,Actual cost (EUR),Status,Date,Crew"
    roll = planner.roll(logged, table(f"{header} / A1,replaced,900,done,2027-05-01,7 / A2,injected,,cancelled,,7"))
    assert planner.progress(roll.study).works["cash"].tolist() == [900]
    assert "done: these columns are not used: Crew." in roll.summary
    with pytest.raises(planner.InputError, match="2026 is not the year that closes"):
        planner.roll(logged, table(f"{header} / A1,replace,900,done,2026-05-01,7"))
    with pytest.raises(planner.InputError, match="is given for a work that was not done"):
        planner.roll(logged, table(f"{header} / A1,replace,900,no,,7"))


def test_a_closed_year_cannot_be_planned_again(logged):
    with pytest.raises(planner.InputError, match="2027 is not after 2027, which is closed"):
        planner.roll(logged, as_planned=True).study.with_settings({"first_year": 2027})
