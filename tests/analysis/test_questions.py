"""Budgets, comparisons, rules of thumb, explanations and sensitivity."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import planner
from planner.analysis.comparing.compare import same_plan_notes, scenario_of, works_side_by_side
from planner.analysis.money.what_if import budget_what_ifs
from tests.networks import random_records, tiny, works


@pytest.fixture(scope="module")
def plan(urban94):
    return planner.plan(urban94)


@pytest.mark.slow
def test_the_budget_curve_falls_and_the_next_step_buys_something(urban94, plan):
    curve = planner.budget_curve(urban94, "saidi")
    assert (np.diff(curve["cost"]) >= 0).all()
    assert (np.diff(curve["saidi"]) < 0).all()
    for budget in (plan.cost, 1e6):
        margin = planner.next_money(plan, budget)
        assert margin.step == 10_000
        assert budget < margin.more.cost <= budget + 10_000
        assert margin.more.criteria[1:].sum() < margin.now.criteria[1:].sum()


def test_a_what_if_changes_the_amount_that_binds(urban94, plan):
    assert planner.budget_what_if(plan, -0.25).cost == pytest.approx(0.75 * plan.cost, rel=0.005)
    assert budget_what_ifs(plan, "budget", planner.Run()).answers[-0.25].cost == plan.cost
    assert planner.budget_what_if(planner.plan(urban94, budget=2e5), 0.1).cost == pytest.approx(2.2e5, rel=0.005)


def test_holding_an_index(teaching):
    held = planner.least_cost_to_hold(teaching.with_settings({"budget": 0}), "saifi")
    assert held.cost > 0
    assert held.years["saifi"].max() <= planner.evaluate(teaching).years["saifi"][0] * (1 + 1e-9)


def test_a_late_start_costs_more_each_year(plan):
    late = planner.cost_of_delay(plan)
    assert (np.diff([0, *late["extra_customer_hours"]]) > 0).tolist() == [True] * 3
    assert (late["cost"] <= plan.cost * (1 + 1e-9)).all()


def test_changes_between_two_plans(urban94):
    before = planner.evaluate(urban94, works(*((n, "replace", 2) for n in "12345")))
    after = planner.evaluate(
        urban94,
        works(
            ("2", "replace", 3), ("3", "replace", 1), ("4", "rejuvenate", 2), ("5", "replace", 2), ("6", "replace", 2)
        ),
    )
    changes = planner.work_changes(before, after).set_index("section")["change"].to_dict()
    assert changes == {"1": "drops out", "2": "slips", "3": "moves up", "4": "changes action", "6": "comes in"}
    assert works_side_by_side({"a": before, "b": after}).index.tolist() == list("12346")


def test_presets(urban94, teaching):
    p5 = urban94.with_scenario(planner.preset(urban94, "P5")).settings
    assert (p5.weights.as_tuple(), p5.budget, p5.mcdp.keep) == ((0.5, 0.25, 0.25, 0), 1e6, 100)
    assert planner.preset(urban94, "P6").settings["budget"] == 600_000
    assert planner.preset(teaching, "P6").settings["budget"] == 180_000
    unlimited = teaching.with_settings({"budget": None, "mcdp.alpha_steps": 3})
    p3 = planner.solve_scenario(unlimited, planner.preset(unlimited, "P3"))
    assert planner.preset(unlimited, "P6").settings["budget"] == pytest.approx(0.6 * p3.cost)
    assert planner.solve_scenario(urban94, planner.preset(urban94, "Spend it all")).cost == pytest.approx(
        1e6, rel=0.005
    )


def test_a_scenario_keeps_its_own_scale_and_equal_plans_are_explained(urban94, plan):
    price = {"costs.replace": 80_000}
    unheld = planner.solve_scenario(urban94, scenario_of(urban94.with_settings(price).stated, "Unheld", "exact"), plan)
    assert unheld.cost == planner.plan(urban94.with_settings(price)).cost != plan.cost
    dearer = scenario_of(planner.pin_scale(urban94).with_settings(price).stated, "Dearer", "exact")
    plans = {"Base": plan, "Dearer": planner.solve_scenario(urban94, dearer, plan)}
    plans["P6"] = planner.solve_scenario(urban94, planner.preset(urban94, "P6", "exact"), plan)
    table = planner.compare_plans(plans, "Base")
    assert table.loc[["Dearer", "P6"], "closeness"].tolist() == pytest.approx([plan.closeness] * 2)
    assert table.at["Do nothing", "cost_change"] == -1
    assert "the plan costs less than either budget" in same_plan_notes(plans)[1]


def test_at_zero_budget_every_rule_does_nothing(urban94):
    results = planner.rules_of_thumb(planner.plan(urban94, budget=0))
    assert [result.plan.criteria.tolist() for result in results] == [planner.evaluate(urban94).criteria.tolist()] * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits", [{}, {"budget": 80_000}, {"limits.yearly_budget": 40_000}, {"limits.crew_length": 2}]
)
@pytest.mark.parametrize("seed", range(4))
def test_no_rule_beats_an_optimal_plan(seed, limits):
    plan = planner.plan(random_records(seed, size=14).study(limits))
    assert plan.status == "optimal"
    for result in planner.rules_of_thumb(plan):
        assert planner.broken_limits(result.plan) == planner.broken_limits(result.match) == []
        assert (result.plan.criteria[1:] > plan.criteria[1:] * (1 + 1e-9)).any() or result.plan.cost >= plan.cost * (
            1 - plan.gap
        ) - 1e-6
        assert (result.match.criteria <= result.plan.criteria * (1 + 1e-9)).all()


def test_each_rule_follows_its_own_order_and_a_near_tie_is_admitted():
    columns = {
        "SA": {"age": 60},
        "SB": {"age": 40, "cable_type": "bad"},
        "SC": {"age": 30},
        "C": {"customers": 9999, "load_kw": 9999},
    }
    settings = {
        "budget": 1,
        "costs": {"replace": 9, "rejuvenate": 1},
        "cable_types": {"bad": {"aging": {"slope": 0.1}}},
    }
    results = planner.rules_of_thumb(planner.plan(tiny("S-A S-B S-C", columns, settings), weights=(0, 1, 1, 1)))
    assert [result.plan.works["section"].tolist() for result in results] == [["SA"], ["SB"], ["SC"]]
    assert "nearly as good" in results[2].verdict


def test_a_rule_works_ahead_to_hold_a_ceiling(teaching):
    results = planner.rules_of_thumb(planner.plan(teaching.with_settings({"budget": None, "limits.max_saidi": 0.1})))
    assert [result.plan.years["saidi"].max() <= 0.1 for result in results] == [True] * 3


def test_why_this_cable(urban94, plan):
    chosen = planner.explain_section(plan, "12")
    assert chosen.sentence.startswith(
        "Section 12 is rejuvenated in year 1, at age 31: a fault on it interrupts 3 customers"
    )
    assert (chosen.customers, chosen.load_kw, len(chosen.options)) == (3, 2700, 30)
    option = chosen.options.query("action == 'replace' and year == 4").iloc[0]
    alone, idle = planner.evaluate(urban94, works(("12", "replace", 4))), planner.evaluate(urban94)
    assert (option["cost"], option["saidi_saved"]) == pytest.approx((alone.cost, idle.saidi - alone.saidi))
    assert "does not start to wear out" in planner.explain_section(plan, "43").sentence
    assert "too little at these weights" in planner.explain_section(plan, "8").sentence
    assert "the budget has no room" in planner.explain_section(planner.plan(urban94, budget=0), "30").sentence
    closed = urban94.with_settings({"limits.no_dig": [{"section": "30", "years": [1]}]})
    assert "cannot be dug up then" in planner.explain_section(planner.plan(closed), "30").sentence


@pytest.mark.slow
def test_sensitivity_agrees_with_planning_again_on_the_pinned_scale(urban94, plan):
    result = planner.sensitivity(plan)
    assert result.cases["input"].nunique() == 7
    assert (result.cases["regret"] >= 0).all()
    earlier = result.cases.query("input == 'Onset age' and side == 'low'").iloc[0]
    again = planner.plan(planner.pin_scale(urban94).with_settings({"aging.onset_age": 15}))
    assert earlier["cost"] == pytest.approx(again.cost, rel=0.02)
    assert earlier["kept_saidi"] == planner.evaluate(again.study, plan.works).saidi
    assert "30" in result.no_regret["section"].tolist()
    high = result.weights.at[0, "high"]
    moved = [planner.plan(urban94, weights=[share, *[(1 - share) / 3] * 3]) for share in (high, high + 0.03)]
    assert [np.abs(other.criteria / plan.criteria - 1).max() > 0.1 for other in moved] == [False, True]


@pytest.mark.slow
def test_sensitivity_varies_the_sections_own_prices():
    plan = planner.plan(tiny("S-A", {"SA": {"replace_cost": 105, "actions": "replace"}}), weights=(0, 1, 1, 1))
    assert planner.sensitivity(plan).cases.query("input == 'Replacement price'")["kept_cost"].tolist() == pytest.approx(
        [80, 120]
    )


@pytest.mark.parametrize("faults", [8, 900])
def test_the_band_is_poissons(faults, monkeypatch):
    monkeypatch.setattr("planner.analysis.comparing.sensitivity.BAND_DRAWS", 20_000)
    idle = planner.evaluate(tiny("S-A", {"SA": {"fixed_faults_per_year": faults}}))
    band = planner.fault_band(idle)
    assert band.loc[0, ["saifi_low", "saifi_high"]].tolist() == pytest.approx(poisson.ppf([0.1, 0.9], faults), abs=1.01)
    pd.testing.assert_frame_equal(band, planner.fault_band(idle))
