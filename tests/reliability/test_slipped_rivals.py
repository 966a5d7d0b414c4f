"""Network works that slip must not change a released study, the works that are kept, or the order of cases."""

from types import SimpleNamespace

import pytest

import planner
from planner.analysis.comparing.neighbours import with_the_best_of_their_neighbours
from planner.analysis.comparing.sensitivity import sensitivity_to_inputs
from planner.analysis.explaining.findings import what_if_remarks
from planner.analysis.money.level_budget import level_budget
from planner.analysis.money.what_if import late_starts, with_other_money
from planner.formats.upgrade import upgraded_settings
from planner.optimize.run import Run
from planner.report import board
from tests.networks import tiny


def site(node, year=2027, **more):
    return {"node": node, "action": "automate", "year": year, **more}


def adopting(works, **changes):
    columns = {"A": {"customers": 100}, "C": {"customers": 1}, "BT": {"transfer_kw": 50, "uprate_cost": 300}}
    settings = {"first_year": 2027, "years": 4, "hours": {"remote": 0.05}, "costs": {"automate": 1000}}
    return tiny("S-A A-B S-C C-D B~T", columns, settings).with_network_works(works).with_settings(changes)


def test_a_released_work_in_a_closed_year_is_fixed_in_scenarios_too():
    tie = {"section": "BT", "action": "uprate", "year": 3}
    study = adopting([site("A"), site("C", 2028), tie])
    closed = {"limits.start_year": 2028, "limits.no_dig": [{"section": "BT", "years": [2029]}]}
    released = study.with_settings(closed).stated
    scenarios = [{"name": "Closed", "settings": released}, {"name": "Open", "settings": study.stated}]
    opened = study.with_stated(upgraded_settings(released | {"format": 3, "scenarios": scenarios}, "km"))
    for each in opened, opened.with_scenario(opened.settings.scenarios[0]):
        assert planner.plan(each).network_works == [site("A", 1, fixed=True), site("C", 2), tie | {"fixed": True}]
    assert not opened.with_scenario(opened.settings.scenarios[1]).adopted.fixed


@pytest.mark.slow
def test_dearer_sites_make_the_same_works_dearer():
    plan = planner.plan(adopting([site("A"), site("C")], budget=2000))
    cases = sensitivity_to_inputs(plan, Run(workers=1)).cases
    cheaper, dearer = cases[cases["input"].str.contains("automating")].itertuples()
    assert cheaper.kept_cost < plan.cost < dearer.kept_cost
    assert (dearer.kept_saidi, dearer.kept_within_limits) == (pytest.approx(plan.saidi), False)


@pytest.mark.parametrize("limits", [{}, {"limits.yearly_budget": [0, 1000, 1000, 1000]}])
def test_no_site_waits_for_the_discount(limits):
    plan = planner.plan(adopting([site("A")], budget=850, discount_rate=0.1, **limits))
    assert plan.network_works == []
    assert list(plan.switchgear.obstacles.values()) == ["the total budget has no room for it"]


def with_a_poor_site(budget):
    """Return the plan of a study whose adopted site, once it fits, takes the money for a far better cable work."""
    changes = {"costs.replace": 400, "costs.rejuvenate": 400, "discount_rate": 0, "weights.cost": 0, "budget": budget}
    return planner.plan(adopting([site("C")], **changes))


def test_more_money_is_no_worse_where_it_makes_room_for_a_poor_site():
    plan = with_a_poor_site(900)
    more = with_other_money(plan, {0.2: {"budget": 1080}}, Run()).plans[0.2]
    assert more.saidi <= plan.saidi < with_a_poor_site(1080).saidi
    assert more.study.adopted.schedule == plan.study.adopted.schedule
    assert "Of 1 adopted network work, 1 is left out for the sake of a better plan." in more.notes


def test_a_cut_that_beats_the_plan_says_why_and_the_cases_stay_in_order():
    plan = with_a_poor_site(1100)
    cases = with_other_money(plan, {-0.2: {"budget": 880}, -0.05: {"budget": 1045}, 0.05: {"budget": 1155}}, Run())
    least, less, more = (answer.saidi for answer in cases.answers.values())
    assert more <= less <= least < plan.saidi
    assert "adopted network works" in what_if_remarks(plan, cases)[-1]


def test_a_neighbour_lends_its_network_works_only_if_it_adopted_the_same():
    less, more = with_a_poor_site(900), with_a_poor_site(1080)
    assert with_the_best_of_their_neighbours({"less": less, "more": more})["more"].has_the_works_of(less)
    without = planner.plan(less.study.without_network_works)
    assert with_the_best_of_their_neighbours({"without": without, "more": more})["more"] is more


def test_a_late_start_takes_no_site_from_the_plan_on_time():
    plan = planner.plan(adopting([site("A")], **{"limits.yearly_budget": 1000}))
    assert late_starts(plan, Run(), 1).plans[1].network_works == [site("A", 2)]


def test_the_option_of_holding_todays_saidi_keeps_the_sites_that_the_budget_drops():
    plan = planner.plan(adopting([site("A")], budget=0))
    holding = level_budget(plan.study)
    options = board.other_options(plan, None, SimpleNamespace(holding=holding), {}, Run())
    assert holding.plan.network_works
    assert options["Hold today's SAIDI, above the budget"].has_the_works_of(holding.plan)
