"""Inflation, the cash of the approval period, and the case for a plan."""

from itertools import product

import numpy as np
import pytest

import planner
from planner.analysis.money.budget import least_cash_to_hold
from planner.analysis.money.worth import case_for, case_sentences
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from tests.cycle.studies import any_works, layered_study
from tests.networks import real_records, works
from tests.optimize.switchgear.studies import priced_records, with_any_network_works
from tests.seeds import seeds

pytestmark = pytest.mark.slow
THREE_WORKS = works(("12", "replace", 1), ("30", "rejuvenate", 3), ("89", "rejuvenate", 5))


def test_the_reference_values_under_inflation(urban94):
    plan = planner.evaluate(urban94.with_settings({"inflation": 0.03}), THREE_WORKS)
    assert plan.yearly["spend"][:5] == pytest.approx([50_880, 0, 20_356.55, 0, 58_526.46], abs=0.005)
    assert (plan.cost, plan.approval_cash) == pytest.approx((105_775.82, 129_763.01), abs=0.01)


@pytest.mark.parametrize("seed", seeds(6))
def test_inflation_moves_the_cash_and_nothing_that_is_real(seed):
    study = with_any_network_works(priced_records(seed).study(), seed)
    real, inflated = (any_works(study.with_settings({"inflation": rate}), seed) for rate in (0, 0.07))
    assert inflated.yearly["spend"] == pytest.approx(real.yearly["spend"] * 1.07 ** np.arange(3))
    assert [inflated.cost, *inflated.criteria] == pytest.approx([real.cost, *real.criteria])
    assert planner.appraise(inflated).years["cumulative_net_value"].tolist() == pytest.approx(
        planner.appraise(real).years["cumulative_net_value"].tolist()
    )
    assert planner.works_in_detail(inflated)["net_cost"].tolist() == pytest.approx(
        planner.works_in_detail(real)["net_cost"].tolist()
    )
    assert planner.plan(inflated.study).criteria == pytest.approx(planner.plan(study).criteria)


def every_plan(study):
    model, projects = model_of(study), study.projects
    possible = projects.of_all(model.cables.permitted[:, :, None] & model.in_service[:, None], np.logical_and)
    menus = [[0, *(1 + np.flatnonzero(of_a_project))] for of_a_project in possible]
    return [evaluation_of(study, np.array(codes)[projects.of_section]) for codes in product(*menus)]


@pytest.mark.parametrize("seed", seeds(8))
def test_the_limits_on_cash_hold_in_each_years_own_money(seed):
    limits = {"inflation": 0.2, "approval.years": 2, "limits.approval_cash": 55_000, "mcdp.alpha_steps": 2}
    study = real_records(seed, size=6, renewable=4).study(
        limits | ({"limits.yearly_budget": 50_000} if seed % 2 else {})
    )

    def fits(plan):
        spend = plan.yearly["spend"]
        return spend[:2].sum() <= 55_000 and (not seed % 2 or spend.max() <= 50_000)

    plans = every_plan(study)
    assert [not planner.broken_limits(plan) for plan in plans] == list(map(fits, plans))
    best = max(planner.appraise(plan).net_present_value for plan in filter(fits, plans))
    by_value = planner.plan(study, best_value=True)
    assert planner.appraise(by_value).net_present_value == pytest.approx(best, rel=1e-3, abs=1e-6)
    ranked = planner.plan(study, weights=(0, 1, 1, 1))
    by_rule = [result.plan for result in planner.rules_of_thumb(ranked) if result.plan]
    assert all(map(fits, [by_value, ranked, planner.plan(ranked.study, "mcdp"), *by_rule]))


def test_the_limit_is_named_where_it_fails(urban94):
    study = urban94.with_settings({"limits.approval_cash": 100_000})
    (broken,) = planner.broken_limits(planner.evaluate(study, THREE_WORKS))
    assert broken == "The most cash for the approval period is $100,000 up to year 5, but the plan has $122,068."


def test_the_least_cash_to_hold_a_level_is_the_least_in_inflated_cash():
    study = real_records(3, size=6, renewable=4).study({"inflation": 0.3})
    plans = every_plan(study)
    level = np.median([plan.yearly["saidi"].max() for plan in plans])
    least = min(plan.spend for plan in plans if plan.yearly["saidi"].max() <= level)
    assert least_cash_to_hold(study, "saidi", level, planner.Run()).works.spend == pytest.approx(least)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_roll_moves_the_prices_on_so_that_the_approved_cash_stays(seed):
    study = (
        layered_study(seed)
        if seed % 2
        else with_any_network_works(priced_records(seed, years=4).study({"first_year": 2027}), seed)
    )
    plan = any_works(study.with_settings({"inflation": 0.04, "targets.saifi": list(range(study.settings.years))}), seed)
    rolled = planner.roll(planner.approve(plan), as_planned=True).study
    assert planner.approved_plan(rolled).yearly["spend"][:-1] == pytest.approx(plan.yearly["spend"][1:], rel=1e-9)
    assert rolled.settings.targets.saifi[0] == 1
    assert rolled.settings.money.per_interruption == pytest.approx(18 * 1.04)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_case_sums_to_the_net_present_value_and_tells_repairs_from_the_rest(seed):
    plan = any_works(with_any_network_works(priced_records(seed).study({"inflation": 0.02}), seed), seed)
    case = case_for(plan, planner.appraise(plan))
    assert case.iloc[:-1].sum() == pytest.approx(case["Net present value"], abs=1e-6)
    repairs_alone = evaluation_of(
        plan.study.with_settings({"money": None, "money.repair_cost": plan.study.settings.money.repair_cost}),
        plan.codes,
    )
    assert case["Repairs saved"] == pytest.approx(planner.appraise(repairs_alone).avoided_cost, abs=1e-6)
    assert planner.appraise(repairs_alone).value_to_customers == 0
    assert any("life left" in sentence for sentence in case_sentences(plan, planner.appraise(plan))) == bool(seed % 3)


def test_the_reserve_has_what_can_come_forward_and_what_that_gains(urban94):
    study = urban94.with_settings({"limits.no_dig": [{"section": "89", "years": [1]}]})
    plan = planner.evaluate(study, THREE_WORKS)
    reserve = planner.reserve_list(plan)
    assert (reserve["project"][0], reserve["planned_year"][0], len(reserve)) == ("30", 3, 10)
    assert not {"12", "89"} & set(reserve["project"])
    sooner = planner.evaluate(study, THREE_WORKS.replace({"year": {3: 1}}))
    hours = (plan.yearly["saidi"] - sooner.yearly["saidi"]) @ study.network.customers.sum(axis=1)
    assert reserve["customer_hours"][0] == pytest.approx(hours)
    assert planner.reserve_list(planner.evaluate(study)).empty
