"""The chance of missing a target, on the Budget page."""

import pytest

import planner
from planner.analysis.money.chances import chance_finding
from planner.text import money
from planner.ui.frame import PAGES
from tests.ui.app import click, enter, open_tab, settle, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def asked_for(app, percent):
    app.text_input("chance_level").set_value(percent)
    return settle(app)


def test_a_target_brings_its_chances_and_a_plan_for_a_lower_one():
    app = open_tab(visit("Budget", study="teaching", years="4"), "budget_tab", "The chance of missing a target")
    assert "Give a target" in words(app)
    study = workspace(enter(app, "targets_saidi", "0.9")).study
    assert chance_finding(planner.plan(study), "saidi") in words(app)

    assert "is not a valid chance" in words(asked_for(app, "lots"))
    cash = money(planner.least_cost_for_chance(study, "saidi", 0.1).spend, "EUR")
    assert f"The cheapest plan found takes {cash}" in words(asked_for(app, "10"))
    assert cash in words(settle(click(app, "show_for_chance").switch_page(PAGES["Plan"])))
