"""A scenario in another currency shares neither a scale nor a sum of money with its base."""

import numpy as np
import pytest

import planner
from planner.analysis.comparing.compare import scenario_of

pytestmark = pytest.mark.solver


@pytest.fixture
def plans(urban94):
    costs = {action: 100 * getattr(urban94.settings.costs, action) for action in ("replace", "rejuvenate")}
    in_dinars = urban94.with_settings({"currency": "RSD", "costs": costs, "budget": 100 * urban94.settings.budget})
    base = planner.plan(urban94)
    scenario = scenario_of(in_dinars.stated, "Dinars", "exact")
    return {"Base": base, "Dinars": planner.solve_scenario(urban94, scenario, base)}


def test_the_same_prices_in_another_currency_give_the_same_plan(plans):
    assert plans["Dinars"].criteria == pytest.approx(plans["Base"].criteria * (100, 1, 1, 1), rel=0.01)


def test_its_money_is_not_set_against_that_of_the_base(plans):
    row = planner.compare_plans(plans, "Base").loc["Dinars"]
    assert np.isnan(row[["cost", "cost_change", "closeness"]]).all()
    assert row["saidi_change"] == pytest.approx(0, abs=0.01)
