"""Sentences that are true of the usual study, and must stay so where it is unusual."""

import math

import pytest

import planner
from planner.analysis.comparing.compare import same_plan_notes
from planner.analysis.explaining.track_record import TrackRecords
from planner.optimize.exact.search import given_works
from planner.report import appendix
from planner.report.content import build_report
from planner.study.shown import duration
from tests.networks import from_files, tiny, works

pytestmark = pytest.mark.slow


def chapters_of(plan, scenarios=None):
    report = build_report(plan, scenarios or {}, planner.Run())
    return {chapter.topic: chapter for chapter in (report.decision, *report.chapters)}


def words_of(chapters):
    return " ".join(text for chapter in chapters.values() for text in (chapter.finding, *chapter.paragraphs))


def test_scenarios_of_another_horizon_or_currency_are_no_options_for_the_board(teaching):
    changes = {"Short": {"years": 3}, "Dinars": {"currency": "RSD"}, "Lean": {"budget": 150_000}}
    scenarios = {name: planner.plan(teaching.with_settings(settings)) for name, settings in changes.items()}
    chapters = chapters_of(planner.plan(teaching), scenarios)
    options = chapters["Options"].tables["Options"].rows.set_index("Option")
    assert set(options.index) & set(changes) == {"Lean"}
    assert options.loc["This plan", ["Cash (EUR)", "Present value (EUR)"]].tolist() == pytest.approx(
        [295_000, 295_000 / 1.05]
    )
    assert chapters["Scenarios"].finding.startswith("The scenarios in EUR cost")
    assert chapters["Scenarios"].paragraphs[1:3] == [
        "Short covers 3 years, not 10, so its figures are not like for like.",
        "Dinars has its money in RSD, not converted to EUR, so its figures are not like for like.",
    ]


@pytest.mark.parametrize(("years_of_life", "is_left"), [(3, False), (30, True)])
def test_life_is_said_to_be_left_only_where_it_is(teaching, years_of_life, is_left):
    life = {"replace": years_of_life, "rejuvenate": years_of_life}
    plan = planner.plan(teaching.with_settings({"life": life}))
    words = words_of(chapters_of(plan))
    assert plan.spend
    assert [part in words for part in ("Less the life left", "and counting", "still have")] == [is_left] * 3


def test_more_money_that_a_yearly_budget_blocks_is_not_said_to_be_spent(teaching):
    yearly = [0, 0, 80_000, 0, 50_000, 0, 0, 0, 0, 0]
    chapters = chapters_of(planner.plan(teaching.with_settings({"limits.yearly_budget": yearly})))
    assert chapters["Budget"].finding.endswith("moves SAIDI by 0%, as no plan was found that ranks higher")


def test_a_committed_work_that_does_harm(teaching):
    committed = [{"section": "B3", "action": "rejuvenate", "year": 1}]
    plan = planner.plan(teaching.with_settings({"limits.committed": committed, "budget": 48_000}))
    chapters, idle = chapters_of(plan), planner.evaluate(teaching)
    assert plan.saidi > idle.saidi
    assert chapters["The case"].paragraphs[0].startswith("It adds 0.05")
    assert chapters["The choice"].finding.startswith("The plan raises SAIDI by")
    assert "no plan is as reliable" not in words_of(chapters)


def test_where_a_fault_is_rare_no_band_from_nothing_to_nothing_is_given():
    plan = planner.plan(tiny("S-A"))
    assert math.exp(-plan.yearly["faults"][-1]) > 0.9
    assert "nine in ten or better that no customer is without supply" in chapters_of(plan)["Risks"].paragraphs[0]


def test_the_slide_of_assumptions_has_the_values_that_the_cables_have():
    types = {"PILC": {"aging": {"onset_age": 35}, "costs": {"rejuvenate": 90_000}}}
    settings = {"cable_types": types, "aging": {"onset_age": 20}}
    columns = {"SA": {"cable_type": "PILC", "replace_cost": 5}}
    paper, mixed = (
        dict(appendix.assumptions(planner.plan(tiny(links, columns, settings))).slide_table.texts())
        for links in ("S-A", "S-A A-B")
    )
    onset = "Age at which faults start to rise (years)"
    assert (paper["Price of rejuvenating (USD/km)"], paper[onset]) == ("90,000", "35")
    assert (mixed["Price of replacing (USD/km)"], mixed[onset]) == ("by section", "20 to 35, by type")


@pytest.mark.parametrize(
    ("faults", "last_year", "said", "logged"),
    [
        ("2,2012,joint\n", 2026, "no fault since 2010", "1, in 2010 to 2026"),
        ("2,2012,joint\n1,2019,dig\n", 2026, "no fault of its own since 2010", "2, in 2010 to 2026"),
        ("2,2012,joint\n1,2024,joint\n", 2015, "no fault from 2010 to 2015", "1, in 2010 to 2015"),
    ],
)
def test_no_fault_is_claimed_only_as_far_as_the_log_shows_it(faults, last_year, said, logged):
    files = {
        "nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nA,no,10,10\nB,no,10,10\n",
        "sections.csv": "section,from_node,to_node,length_km,age\n1,S,A,1,50\n2,A,B,1,50\n",
        "faults.csv": f"section,date,cause\n{faults}",
    }
    history = {"first_year": 2010, "last_year": last_year, "external_causes": ["dig"], "prior_faults": 1}
    study = from_files(files, {"first_year": 2027, "history": history})
    assert TrackRecords(study).phrase([0]).startswith(f"{said},")
    assert planner.check(study).facts["Logged faults"] == logged


def test_best_value_says_why_it_does_nothing(teaching):
    study = teaching.with_settings({"costs": {"replace": 1e8, "rejuvenate": 1e8}, "budget": None})
    assert (
        chapters_of(planner.plan(study, best_value=True))["Decision"].finding
        == "Renew nothing yet: no work pays by 2036"
    )


def test_a_cut_of_a_list_of_works_says_that_it_stands_beside_another_plan(teaching):
    listed = planner.evaluate(teaching, works(("A1", "replace", 3), ("B3", "replace", 4)))
    chapter = chapters_of(given_works(teaching, listed.codes, None, planner.Run()))["A cut"]
    for_the_same_money = planner.plan(teaching, weights=(0, 1, 1, 1), budget=listed.cost)
    assert chapter.finding.startswith("Planned anew for reliability alone, cutting the spending by 25%")
    assert chapter.paragraphs[0].endswith(
        f"against {duration(for_the_same_money.average('saidi'), teaching.settings)}."
    )
    assert chapter.paragraphs[-1].startswith("They are set beside the same question asked with no change")


def test_no_single_difference_is_said_not_to_matter_where_there_are_several(teaching):
    changes = {"Lean": {"budget": 0, "weights.cost": 1}, "Dear": {"budget": 0, "costs.rejuvenate": 80_000}}
    plans = {name: planner.plan(teaching.with_settings(settings)) for name, settings in changes.items()}
    assert same_plan_notes(plans) == [
        "Lean and Dear give the same plan: they differ in costs and weights, yet reach the same works."
    ]
