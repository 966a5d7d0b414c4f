"""The numbers in a report's findings, against a case worked out on paper and against every plan of a small network."""

import re

import pytest

import planner
from planner.optimize.exact.search import front_plan
from tests import reference
from tests.networks import random_records, real_records, tiny
from tests.report.reports import chapters_of

pytestmark = [pytest.mark.solver, pytest.mark.slow]


def number_after(words, text):
    return float(re.search(rf"{words}\$?([+−]?[\d,]*\.?\d+)", text)[1].replace(",", "").replace("−", "-"))


@pytest.fixture(scope="module", params=["exact", "mcdp"])
def three_spurs(request):
    """Each spur serves a third of the 300 customers, and a fault on it lasts 4 hours. So a fault adds 80 minutes.

    Over the two years, A has 0.10 + 0.11 faults, B 0.20 + 0.21, and C 0.30 + 0.31. New cable has none. The budget buys
    two replacements, and so the plan replaces B and C in year 1, and leaves A's 0.21 of the 1.23 faults.
    """
    columns = {f"S{name}": {"age": age, "actions": "replace"} for name, age in zip("ABC", (14, 24, 34), strict=True)}
    settings = {
        "years": 2, "discount_rate": 0, "budget": 20_000, "weights": {"cost": 0}, "hours": {"locate": 1, "repair": 3},
        "aging": {"new_rate": 0, "onset_age": 5, "slope": 0.01}, "costs": {"replace": 10_000},
        "money": {"repair_cost": 30_000},
    }  # fmt: skip
    study = tiny("S-A S-B S-C", columns | {name: {"customers": 100} for name in "ABC"}, settings)
    return planner.plan(study, request.param)


@pytest.mark.parametrize(
    ("topic", "said"),
    [
        ("Decision", "Approve $20,000 for years 1–2"),
        ("First works", "In year 1, 2 projects renew 2.0 km of cable for $20,000"),
        ("The case", "The ask pays: its net present value is $10,600"),  # 1.02 faults at 30,000, less 20,000
        ("The choice", "by 83%. The most possible is 100.0%, for $10,000 more in cost"),  # 1.02 of 1.23; 2 of 3
        ("Budget", "Cutting the total budget by 25% moves SAIDI by +195%"),  # B stays too: 0.62 against 0.21
        ("Budget", "raising the total budget by 25% moves SAIDI by 0%"),
        ("A cut", "raises the time without supply by 195%"),
        # Five years sooner, A has 0.31 faults and each new cable 0.01. They give 0.33 × 80 minutes in two years.
        ("Risks", "is onset age −5 years: customers would be without supply for 13.2 min a year, not 8.4 min"),
        ("Sensitivity", "the replacement price moves the cost most, by up to $8,000"),  # Only one at 12,000 fits.
    ],
)
def test_a_case_worked_out(three_spurs, topic, said):
    assert said in chapters_of(three_spurs)[topic].finding


def test_a_late_start_worked_out(three_spurs):
    """B and C have their 0.5 faults of the first year, each of 400 customer hours."""
    late = planner.cost_of_delay(three_spurs).iloc[0]
    assert [late["extra_customer_hours"], late["extra_cost"]] == pytest.approx([200, 0])


PLAIN, REAL = random_records(4, size=6, years=3, ties=1, renewable=5), real_records(1002)
NETWORKS = {
    "total": (PLAIN, 62_000, None),
    "yearly": (PLAIN, None, 30_000),
    "none": (PLAIN, None, None),
    "real": (REAL, 95_000, 70_000),
}
CASES = [(question, network) for question in ("rank", "match", "picked") for network in NETWORKS] + [("value", "real")]


def every_plan(records, budget, yearly_budget):
    return reference.every_plan(records, {"yearly_budget": yearly_budget} if yearly_budget else {}, budget)


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def case(request):
    question, network = request.param
    records, budget, yearly_budget = NETWORKS[network]
    study = records.study({"budget": budget, "limits.yearly_budget": yearly_budget})
    plan = planner.plan(study, best_value=question == "value")
    if question == "match":
        plan = planner.plan(study, match=(plan.index_sums + planner.evaluate(study).index_sums) / 2)
    elif question == "picked":
        plan = front_plan(study, 3, planner.Run())
    assert plan.cost
    return question, records, plan, chapters_of(plan)


def saidi_of_the_best(question, records, plan, weights, budget, yearly_budget):
    """None if no plan answers the question."""
    plans = every_plan(records, budget, yearly_budget)
    criteria = reference.criteria_of(records, plans)
    if question == "match":
        matches = criteria[(criteria[:, 1:] <= plan.question.index_sums).all(axis=1)]
        return matches[matches[:, 0].argmin(), 1] if len(matches) else None
    if question == "value":
        return criteria[reference.net_present_value(records, plans).argmax(), 1]
    return criteria[reference.closeness(criteria, plan.scale, weights).argmax(), 1]


def test_a_cut_and_a_rise_do_what_they_do_to_the_best_of_all_plans(case):
    """The sentence says which amount changes, and whether cost still counts."""
    question, records, plan, chapters = case
    finding, settings = chapters["Budget"].finding, plan.study.settings
    amount = re.search(r"(?i)cutting the ([a-z ]+) by 25%", finding)[1]
    is_for_reliability = finding.startswith("Aiming at reliability alone")
    weights = (0 if is_for_reliability else settings.weights.cost, *settings.weights.of_indices)

    def saidi_at(factor):
        budget, yearly_budget = settings.budget, settings.limits.yearly_budget
        if amount == "yearly budget":
            yearly_budget *= factor
        else:
            budget = factor * (plan.cost if amount == "spending" else budget)
        return saidi_of_the_best(question, records, plan, weights, budget, yearly_budget)

    for verb, factor in (("utting", 0.75), ("raising", 1.25)):
        opening = f"{verb} the {amount} by 25% "
        if saidi_at(factor) is None:
            assert f"{opening}leaves no plan" in finding
        else:
            percent = 100 * (saidi_at(factor) / saidi_at(1) - 1)
            assert number_after(f"{opening}moves SAIDI by ", finding) == pytest.approx(percent, abs=0.5)


def test_the_share_of_the_greatest_cut_is_that_among_all_plans(case):
    _, records, plan, chapters = case
    finding, settings = chapters["The choice"].finding, plan.study.settings
    budget = settings.budget if "within the budget" in finding else None
    allowed = reference.criteria_of(records, every_plan(records, budget, settings.limits.yearly_budget))
    cost, saidi = min(allowed[:, :2].tolist(), key=lambda criteria: (round(criteria[1], 9), criteria[0]))
    works = {work.section: (work.action, work.year) for work in plan.works.itertuples()}
    ours, idle = (reference.criteria_of(records, reference.price(records, listed)) for listed in (works, {}))
    assert number_after("supply by ", finding) == pytest.approx(100 * (1 - ours[1] / idle[1]), abs=0.5)
    if ours[1] > saidi * (1 + 1e-9):
        assert number_after(" is ", finding) == pytest.approx(100 * (1 - saidi / idle[1]), abs=0.5)
    if cost > ours[0] * (1 + 1e-9):
        assert number_after(", for ", finding) == pytest.approx(cost - ours[0], abs=1)
    else:
        assert " more in " not in finding
    for rule in planner.rules_of_thumb(plan):
        least = allowed[(allowed[:, 1:] <= rule.plan.index_sums * (1 + 1e-9)).all(axis=1), 0].min()
        assert rule.least_cost - 1e-6 <= least <= rule.match.net_cost + 1e-6
        assert "nearly as good" not in rule.verdict or least > 0.97 * rule.plan.net_cost


def test_the_board_is_asked_for_the_cash_of_the_works(case):
    _, records, plan, chapters = case
    works = {work.section: (work.action, work.year) for work in plan.works.itertuples()}
    cash = reference.price(records, works)[:, 0]
    assert f"${cash.sum():,.0f}" in chapters["Decision"].finding
    assert number_after("of cable for ", chapters["First works"].finding) == pytest.approx(cash[cash > 0][0], abs=0.5)


def test_each_weight_of_the_sensitivity_keeps_the_plan_near_the_best_of_all(case):
    question, records, plan, _ = case
    ranges, settings = planner.sensitivity(plan).weights, plan.study.settings
    assert ranges.empty == (question != "rank")
    criteria = reference.criteria_of(records, every_plan(records, settings.budget, settings.limits.yearly_budget))
    for criterion, row in enumerate(ranges.itertuples()):
        for share in (row.low, row.high):
            others = [0 if number == criterion else weight for number, weight in enumerate(settings.weights.as_tuple())]
            weights = [weight * (1 - share) / sum(others) for weight in others]
            weights[criterion] = share
            assert criteria[reference.closeness(criteria, plan.scale, weights).argmax()] == pytest.approx(
                plan.criteria, rel=0.1
            )
