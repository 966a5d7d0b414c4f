import pytest

import planner
from planner.text import money
from tests.ui.app import cost_of, open_tab, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_presets_targets_and_scenarios(urban94):
    app = visit("Compare")
    app.button(key="preset_P4").click()
    settings = workspace(settle(app)).study.settings
    assert (settings.weights.cost, settings.mcdp.keep, workspace(app).question.method) == (0.75, 100, "mcdp")
    app.button(key="to_exact").click()
    assert cost_of(urban94, weights=(3, 1, 1, 1)) in words(settle(app))

    app.text_input(key="scenario_name").set_value("*Lean*")
    app.button(key="scenario_save").click()
    settle(app).button(key="target_P6").click()
    match = planner.plan(urban94, match=(1.577, 0.932, 2.547))
    assert money(match.spend, "USD") in words(settle(app))
    app.text_input(key="scenario_new_name").set_value("Leaner")
    app.button(key="scenario_rename").click()
    assert "Leaner" in settle(app).dataframe[0].value["Scenario"].tolist()
    app.button(key="scenario_restore").click()
    assert "Current settings and Leaner give the same plan: their settings are the same" in words(settle(app))
    app.button(key="scenario_delete").click()
    assert workspace(settle(app)).study.settings.scenarios == ()
    assert workspace(visit()).study.settings.scenarios == ()


def test_money_values_keep_a_picked_plan_and_the_comparison_is_in_the_address():
    app = open_tab(visit(show="front:5"), "plan_tab", "Does it pay?")
    widget(app, "money_repair_cost").set_value("5000")
    assert workspace(open_tab(app, "plan_tab", "Does it pay?")).address()["show"] == "front:5"
    assert workspace(app).study.settings.money.repair_cost == 5000
    app = visit("Compare")
    widget(app, "compared").set_value(["P1", "P5"])
    assert widget(visit("Compare", **workspace(settle(app)).address()), "compared").value == ["P1", "P5"]
