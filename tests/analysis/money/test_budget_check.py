import re

import numpy as np
import pytest

import planner
from planner.analysis.money.budget import least_cash_to_hold
from planner.analysis.money.budget_check import answer_sentence, answer_to, read_budget_check
from planner.optimize.exact.search import given_works
from tests import reference
from tests.networks import real_records, tiny, works

YEARLY = "limits.yearly_budget"


def three_spurs(method="exact", **settings):
    """A fault on a spur adds 80 minutes. With no works, they have 0.1, 0.2 and 0.3 faults in year 1, then 0.01 more a
    year. Replacing one costs 10,000, and ends its faults."""
    columns = {f"S{name}": {"age": age, "actions": "replace"} for name, age in zip("ABC", (14, 24, 34), strict=True)}
    stated = {
        "years": 3, "first_year": 2027, "discount_rate": 0, "weights": {"cost": 0}, "hours": {"locate": 1, "repair": 3},
        "aging": {"new_rate": 0, "onset_age": 5, "slope": 0.01}, "costs": {"replace": 10_000},
    }  # fmt: skip
    return planner.plan(tiny("S-A S-B S-C", columns, stated).with_settings(settings), method)


def sentence_for(line, plan):
    check = read_budget_check(line, plan)
    cases = answer_to(check, plan, planner.Run())
    return answer_sentence(check, cases.today, cases.answers[check.direction])


@pytest.mark.parametrize(
    ("line", "settings", "changes"),
    [
        ("12% less", {"budget": 20_000}, {"budget": 17_600}),
        ("−12 %", {"budget": 90_000}, {"budget": 26_400}),  # of the 30,000 that the plan spends
        ("900,000", {"budget": 20_000}, {"budget": 900_000}),
        ("$0,9M in total?", {YEARLY: 10_000}, {"budget": 900_000}),
        ("5k more", {"budget": 20_000}, {"budget": 25_000}),
        ("+12,5%", {YEARLY: 10_000}, {YEARLY: 11_250}),
        ("15k a year", {}, {YEARLY: 15_000}),
        ("-50% in 2028", {YEARLY: 10_000}, {YEARLY: [10_000, 5000, 10_000]}),
        ("0 from 2028", {YEARLY: 10_000}, {YEARLY: [10_000, 0, 0]}),
        ("4k per year in years 1 to 2", {YEARLY: 10_000}, {YEARLY: [4000, 4000, 10_000]}),
        ("20% LESS in 2027–2027", {}, {YEARLY: [24_000, 30_000, 30_000]}),
        ("0%", {"budget": 20_000}, {}),
    ],
)
def test_what_a_line_means(line, settings, changes):
    assert read_budget_check(line, three_spurs(**settings)).changes == changes


@pytest.mark.parametrize(
    ("plain", "spellings"),
    [
        ("30% less", "30% cut|Cut 30%|cut the budget by 30 percent|a 30 % reduction|down 30%|What if we have 30% less?"
         "|minus 30 per cent|30% off|a cut of 30%.|- 30%"),
        ("10% more", "increase by 10%|up 10%|10% higher|a 10% rise in the budget|plus 10pct"),
        ("50% less", "halve the budget|cut by half|half less"),
        ("100% more", "double|budget doubled"),
        ("900k", "900,000 USD|USD 900,000|usd900k|900kUSD|US$ 900 000|900k$|0.9 million dollars|900 thousand|0,9 Mio"
         "|cut to 900k|up to $900,000|a budget of 900'000|900\u00a0000|900,000.00|.9m"),
        ("5k less", "cut 5k|cut by USD 5,000|-$5k|$5,000 less|5k cut"),
        ("15k a year", "15k/yr|15,000 USD/year|$15k p.a.|15k annually|annual budget of 15k|15k per annum"),
        ("-20% in 2028-2029", "20% cut from 2028|in 2028 to 2029 cut 20%|cut 20% for years 2 - 3"),
    ],
)  # fmt: skip
def test_a_sum_or_a_cut_means_the_same_however_it_is_typed(plain, spellings):
    plan = three_spurs(budget=20_000)
    for line in spellings.split("|"):
        assert read_budget_check(line, plan) == read_budget_check(plain, plan), line


@pytest.mark.parametrize(("currency", "line"), [("EUR", "9k€"), ("EUR", "9 kEUR"), ("kr", "9k kr"), ("AUD", "$9k")])
def test_a_sum_may_name_the_studys_currency(currency, line):
    assert read_budget_check(line, three_spurs(currency=currency)).changes == {"budget": 9000}


def test_a_small_cut_that_the_plan_still_fits_is_a_cut_and_changes_nothing():
    plan = three_spurs(budget=20_400)
    assert read_budget_check("1% less", plan).direction == -1
    assert (
        sentence_for("1% less", plan) == "With the total budget 1% lower, the plan stays as it is, at $20,000 in cash."
    )


def test_a_list_of_works_with_less_in_one_year_stands_beside_a_plan_for_the_same_yearly_money():
    """The list spends 10,000 in 2027. With that in each year, three spurs are replaced, and with none in 2027, two."""
    study = three_spurs().study
    listed = given_works(study, planner.evaluate(study, works(("SA", "replace", 1))).codes, None, planner.Run())
    assert "takes $20,000 in cash ($10,000 less), for SAIDI +154%" in sentence_for("100% less in 2027", listed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("12%", "more or less"), ("+12% less", "more or less"), ("250.000", "can mean 250 or 250,000"),
        ("a lot", "not understood"), ("1,2,3", "not a number"), ("120% less", "less than nothing"),
        ("5k in 2040", "from 2027 to 2029"), ("5k in 2029-2028", "not a span"), ("5k total in 2028", "not understood"),
        ("9" * 30, "too much|not a number"), ("€900k", "in USD, not in €"), ("900k eur", "in USD, not in EUR"),
        ("less than 900k", "not understood"), ("cut to 70%", "more or less"), ("5k for 2 years", "not understood"),
        ("up to 3k more", "more or less"), ("up to 3k less", "more or less"), ("cut 2029", "a year"),
        ("from 20k to 10k", "not understood"), ("half a million", "not understood"), ("10% cut 5k", "not understood"),
    ],
)  # fmt: skip
def test_a_line_that_is_not_plain_is_asked_about(line, message):
    with pytest.raises(planner.PlannerError, match=message):
        read_budget_check(line, three_spurs())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize(
    ("line", "settings", "sentence"),
    [
        # A keeps its 0.33 faults. Then B keeps its 0.63 too.
        ("12% less", {"budget": 20_000}, "With the total budget 12% lower, the plan takes $10,000 in cash ($10,000 "
         "less), for SAIDI +191%, SAIFI +191% and ASIDI +191%: 1 project drops out."),
        # C, B and A in turn leave 0.41 faults. With none in 2027, C and B in turn leave 1.04.
        ("0 in 2027", {YEARLY: 10_000}, "With the yearly budget at $0 in 2027, the plan takes $20,000 in cash ($10,000 "
         "less), for SAIDI +154%, SAIFI +154% and ASIDI +154%: 1 project drops out and 2 slip."),
        ("30k", {"budget": 20_000}, "With the total budget at $30,000, the plan takes $30,000 in cash ($10,000 more), "
         "for SAIDI −100%, SAIFI −100% and ASIDI −100%: 1 project comes in."),
        ("25k", {"budget": 20_000}, "With the total budget at $25,000, the plan stays as it is, at $20,000 in cash."),
        ("5k", {"limits.max_saidi": 0.5}, "With the total budget at $5,000, no plan meets the limits."),
    ],
)  # fmt: skip
def test_answers_worked_out(line, settings, sentence, method):
    assert sentence_for(line, three_spurs(method, **settings)) == sentence


@pytest.mark.slow
def test_on_the_town_a_little_more_money_is_never_worse_and_the_least_cash_is_found():
    plan = planner.plan(town := planner.load_study("town", {"limits.time_limit_s": 1000}))
    check = read_budget_check("221,000 a year", plan)
    assert answer_to(check, plan, planner.Run()).answers[1].closeness >= plan.closeness
    scenario = planner.Scenario(name="More", settings=town.with_settings(check.changes).stated)
    assert planner.solve_scenario(town, scenario, plan).closeness >= plan.closeness
    today = planner.evaluate(town).years["saidi"][0]
    assert least_cash_to_hold(town, "saidi", today, planner.Run()).works.spend <= 1_158_600 * 1.005


@pytest.mark.parametrize("seed", [1000, 1001, 1002])
def test_the_least_cash_is_that_of_all_plans(seed):
    records = real_records(seed)
    plans = reference.every_plan(records)
    level = (plans[:, :, 2].max(axis=1).min() + plans[0, :, 2].max()) / 2
    least = plans[plans[:, :, 2].max(axis=1) <= level, :, 0].sum(axis=1).min()
    held = least_cash_to_hold(records.study(), "saidi", level, planner.Run())
    assert held.least_cash - 1e-6 <= least == pytest.approx(held.works.spend, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize("seed", range(1000, 1004))
def test_each_word_of_direction_agrees_with_its_figure(seed, method):
    plan = planner.plan(real_records(seed).study({"mcdp.alpha_steps": 3, "weights.cost": 0.1}), method)
    for line in ("30% less", "30% more", "0 in year 1", "40k a year"):
        check = read_budget_check(line, plan)
        answer = answer_to(check, plan, planner.Run()).answers[check.direction]
        assert not planner.broken_limits(answer)
        if np.array_equal(answer.codes, plan.codes):
            assert "stays as it is" in sentence_for(line, plan)
        else:
            way, sign = re.search(r"(more|less|the same)\), for SAIDI ([+−0])", sentence_for(line, plan)).groups()
            assert ["less", "the same", "more"].index(way) - 1 == np.sign(round(answer.spend - plan.spend))
            assert "−0+".index(sign) - 1 == np.sign(round(answer.saidi - plan.saidi, 9))
