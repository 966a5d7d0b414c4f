"""Questions that once drew a wrong answer or a false sentence, each with the right one."""

from pathlib import Path

import pytest

import planner
from planner.analysis.explaining import findings
from planner.analysis.money import what_if
from planner.optimize.exact.survey import front_of

pytestmark = pytest.mark.solver


def case(name, **settings):
    return planner.load_study(Path(__file__).parent / "cases" / name, settings)


def under(study, yearly_budget, **limits):
    return study.with_settings({"budget": None, "limits": {"yearly_budget": yearly_budget, **limits}})


def budget_finding(plan):
    basis = what_if.binding_basis(plan)
    return findings.budget_finding(basis, what_if.budget_what_ifs(plan, basis, planner.Run()))


def test_the_search_does_not_stall_at_doing_nothing(teaching):
    plan = planner.plan(case("two-cables", budget=150_000))
    assert (plan.works["section"].tolist(), round(plan.closeness, 3)) == (["short"], 0.416)
    assert planner.plan(teaching, weights=(0, 1, 0, 0), budget=30_000).saidi == pytest.approx(5.890, abs=5e-4)


def test_a_front_with_nothing_affordable_does_not_stall_the_search(teaching):
    study = under(teaching, 150_000, max_saidi=0.831).with_settings({"aging.onset_age": 3})
    assert planner.plan(study).closeness == pytest.approx(0.789, abs=5e-4)


@pytest.mark.slow
def test_a_match_stays_a_match(urban94):
    plan = planner.plan(urban94.with_settings({"limits.yearly_budget": 100_000}), match=(8.5, 4.5, 9.7))
    assert plan.cost == pytest.approx(97_332, rel=5e-4)
    assert budget_finding(plan).startswith("Cutting the yearly budget by 25% moves SAIDI by 0% and the cash by 0%")
    cases = planner.sensitivity(plan).cases.set_index("input")
    assert (cases.loc["Rejuvenation price", "cost"] - plan.cost).abs().max() == pytest.approx(19_466, abs=1)


@pytest.mark.slow
def test_more_money_is_never_worse_by_mcdp(urban94):
    plan = planner.plan(urban94.with_settings({"mcdp.alpha_steps": 4}), "mcdp")
    cases = what_if.budget_what_ifs(plan, what_if.binding_basis(plan), planner.Run())
    closeness = [answer.closeness for answer in cases.answers.values()]
    assert closeness == sorted(closeness)
    assert {answer.status for answer in cases.answers.values()} == {"heuristic"}
    assert cases.answers[0.25].saidi <= cases.today.saidi


@pytest.mark.slow
def test_the_front_and_the_weights_under_a_ceiling(teaching):
    study = under(teaching, 150_000, max_saidi=0.221)
    plan = planner.plan(study)
    finding = findings.front_finding(plan, front_of(study, planner.Run()))
    assert (
        finding == "The plan cuts the time without supply by 86%. The most possible is 88%, for €165,853 more in cost"
    )
    assert planner.plan(study, weights=(1, 0, 0, 0)).saidi > 1.9 * plan.saidi
    assert planner.sensitivity(plan).weights.at[0, "high"] < 1


@pytest.mark.slow
def test_the_curve_has_the_plans_between_the_sweeps(teaching):
    assert planner.budget_curve(teaching, "saidi").query("cost <= 140_000")["saidi"].min() <= 3.22


@pytest.mark.slow
def test_nearly_as_good_needs_a_bound():
    plan = planner.plan(case("nearly-as-good", budget=479_000, **{"limits.crew_length": 1.6}))
    oldest_first = planner.rules_of_thumb(plan)[0]
    assert oldest_first.verdict.endswith(", 11% less.")
    unproved = planner.RuleResult("It", oldest_first.plan, oldest_first.plan, least_cost=0.9 * oldest_first.plan.cost)
    assert ("nearly as good" in unproved.verdict, "up to 10% cheaper" in unproved.verdict) == (False, True)


@pytest.mark.slow
def test_a_late_start_is_set_beside_the_same_question_on_time():
    late = planner.cost_of_delay(planner.plan(case("late-start", budget=220_000)))
    assert late.at[0, "extra_customer_hours"] == pytest.approx(911, abs=0.5)


def test_the_next_money_buys_something():
    margin = planner.next_money(planner.plan(case("nearly-as-good", budget=342_000)), 342_000)
    assert (margin.step, round(1 - margin.more.saidi / margin.now.saidi, 3)) == (10_000, 0.055)


def test_a_budget_that_does_not_bind_is_not_the_one_that_is_varied(urban94):
    plan = planner.plan(urban94.with_settings({"limits.yearly_budget": 900_000}))
    assert planner.budget_what_if(plan, -0.25).cost == pytest.approx(0.75 * plan.cost, rel=0.005)


def test_a_cable_that_serves_nobody_still_costs_repairs():
    assert planner.appraise(planner.best_value_plan(case("spur"))).net_present_value >= 19_159
    one_year = planner.plan(case("spur", years=1))
    oldest = one_year.study.sections.set_index("section")["age"].idxmax()
    assert "no work on it would lower an index" in planner.explain_section(one_year, oldest).sentence


def test_a_work_that_a_ceiling_forces(teaching):
    study = teaching.with_settings({"years": 1, "budget": None, "limits.max_saidi": 0.06})
    sentence = planner.explain_section(planner.plan(study, weights=(12, 1, 1, 1)), "A1").sentence
    assert "the SAIDI ceiling forces it" in sentence


@pytest.mark.slow
def test_sections_that_are_kept_are_told_from_works_that_are(urban94):
    plan = planner.plan(urban94)
    assert findings.sensitivity_finding(plan, planner.sensitivity(plan)).startswith(
        "47 of the plan's 51 sections are renewed in nearly every case, 15 with the same action in the same year"
    )


def test_mcdp_says_why_it_is_dear_under_a_ceiling():
    plan = planner.plan(case("late-start", **{"aging.onset_age": 3, "limits.max_saidi": 0.419}), "mcdp")
    assert "once renewed cable ages again" in plan.notes[0]
