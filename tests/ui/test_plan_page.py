import pytest

import planner
from planner.optimize.exact.search import front_plan
from planner.text import figure, money
from planner.ui.frame import PAGES
from tests.ui.app import REAL, cost_of, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_the_plan_follows_the_controls_and_matches_the_library(urban94):
    app = visit()
    assert "$544,324" in words(app)
    assert "MILP + MCDP recommends a plan of" in words(app)
    widget(app, "weights_cost").set_value(50)
    widget(app, "budget").set_value("200k")
    assert cost_of(urban94, weights=(3, 1, 1, 1), budget=2e5) in words(settle(app))
    assert widget(app, "weights_cost").label == "Cost weight: **50%**"
    app.button(key="reset").click()
    assert "$544,324" in words(settle(app))


def test_all_zero_weights_and_impossible_limits_show_a_message_and_no_plan():
    app = visit(study="teaching", **{f"weights.{name}": "0" for name in ("cost", "saidi", "saifi", "asidi")})
    assert "all four are zero" in words(app)
    assert not app.metric
    widget(app, "weights_saidi").set_value(50)
    assert settle(app).metric
    widget(app, "limits_max_saidi").set_value("0.001")
    assert "in 2027, but the best within reach is" in words(settle(app))
    assert not app.metric


def test_a_clicked_point_shows_on_other_pages_until_a_control_moves(teaching):
    app, front = visit(study="teaching", show="front:4"), planner.pareto_front(teaching)
    assert money(front.at[4, "cost"], "EUR") in words(app)
    asked_for = front_plan(teaching, 4, planner.Run()).approval_cash
    assert f"Approve {money(asked_for, 'EUR')}" in words(settle(app.switch_page(PAGES["Report"])))
    widget(app, "weights_saidi").set_value(30)
    assert "Not the recommendation" not in words(settle(app))


def test_a_large_network_waits_for_a_button():
    app = visit(study="city2000", **{"mcdp.alpha_steps": "8"})
    assert "mcdp" not in app.session_state["jobs"]
    app.button(key="run_mcdp").click()
    assert "may take roughly" in words(settle(app))
    assert "mcdp" not in app.session_state["jobs"]


def test_a_list_of_works_is_priced_and_checked_against_the_limits():
    app = visit(study="teaching", budget="1000")
    widget(app, "works_file").set_value(("mine.csv", b"section,action,year\nA1,replace,2027\n", "text/csv"))
    assert "€114,286, above the total budget of €1,000" in words(settle(app))


def test_search_longer_raises_the_effort_and_never_loses_ground():
    app = visit(**{"limits.yearly_budget": "40000", "years": "8"})
    before = planner.plan(workspace(app).study)
    assert "Best so far" in words(app)
    app.button(key="search_longer").click()
    study = workspace(settle(app)).study
    assert study.settings.limits.search_effort == 8
    assert planner.plan(study).closeness >= before.closeness


def test_a_search_that_the_time_limit_ends_says_so():
    said = words(visit(**{"limits.yearly_budget": "51000", "limits.time_limit_s": "0.001"}))
    assert "Cut short" in said
    assert "The search stopped at its time limit of 0.001 s" in said


def test_the_best_value_is_a_choice_that_outlives_other_controls_and_is_saved_as_a_scenario():
    app = visit(**REAL)
    widget(app, "goal").set_value("value")
    widget(settle(app), "budget").set_value("200k")
    plan = planner.plan(workspace(settle(app)).study, best_value=True)
    assert f"for {money(plan.spend, 'EUR')} in cash" in words(app)
    assert f"the net cost is {money(plan.net_cost, 'EUR')}" in words(app)
    assert "net present value is within 0.1% of the highest" in words(app)
    assert not app.select_slider
    app = visit("Compare", **workspace(app).address())
    app.text_input(key="scenario_name").set_value("Value")
    app.button(key="scenario_save").click()
    assert workspace(settle(app)).study.settings.scenarios[0].best_value
    assert "say what a fault costs" in words(visit(goal="value"))


def test_durations_are_in_minutes_unless_the_study_says_hours(urban94):
    hours = planner.plan(urban94).average("saidi")
    tiles = [visit(**address).metric[1] for address in ({}, {"duration_unit": "hours"})]
    assert [(tile.label, tile.value) for tile in tiles] == [
        ("SAIDI (min/year)", figure(60 * hours)),
        ("SAIDI (h/year)", figure(hours)),
    ]
