"""Every number in a report's findings, against planning that case directly."""

import re

import numpy as np
import pytest

import planner
from planner.optimize.exact.search import front_plan
from planner.report.content import build_report
from planner.text import change, money, percent
from tests import reference
from tests.networks import random_records, real_records

pytestmark = [pytest.mark.solver, pytest.mark.slow]
PLAIN, REAL = random_records(4, size=6, years=3, ties=1, renewable=5), real_records(1002)
LIMITS = {
    "none": {},
    "total": {"budget": 62_000},
    "yearly": {"limits.yearly_budget": 30_000},
    "loose": {"limits.yearly_budget": 3e6, "budget": 5e6},
    "real": {},
    "real-both": {"limits.yearly_budget": 70_000, "budget": 95_000},
}
QUESTIONS = ["exact", "mcdp", "match", "picked"]
CASES = [(question, limit) for question in QUESTIONS for limit in LIMITS] + [("value", "real"), ("value", "real-both")]


def answer(study, question, like=None):
    """Straight from `planner.plan`. A match is one of `like`."""
    if question == "match":
        return planner.plan(study, match=like.question.index_sums)
    return planner.plan(study, "mcdp" if question == "mcdp" else "exact", best_value=question == "value")


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def case(request):
    question, limit = request.param
    study = (REAL if limit.startswith("real") else PLAIN).study(LIMITS[limit] | {"mcdp.alpha_steps": 3})
    best = planner.plan(study)
    assert best.cost
    if question == "match":
        plan = planner.plan(study, match=(best.index_sums + planner.evaluate(study).index_sums) / 2)
    else:
        plan = front_plan(study, 3, planner.Run()) if question == "picked" else answer(study, question)
    report = build_report(plan, {}, planner.Run())
    return question, plan, {chapter.topic: chapter for chapter in (report.decision, *report.chapters)}


def best_of(question, found, *others):
    """MILP + MCDP may miss a plan that it has already found for less money. The exact method may not."""
    ranked = [
        (reference.closeness(own.criteria, found.scale, found.study.settings.weights.as_tuple()), own) for own in others
    ]
    fitting = [
        (score, own) for score, own in ranked if not planner.broken_limits(planner.evaluate(found.study, own.works))
    ]
    score, rival = max(fitting, key=lambda pair: pair[0], default=(0, None))
    if question not in ("match", "value") and score > found.closeness + 1e-9:
        assert question == "mcdp"
        return planner.evaluate(found.study, rival.works)
    return found


def test_the_budget_finding(case):
    question, plan, chapters = case
    finding, settings = chapters["Budget"].finding, plan.study.settings
    amount = re.search(r"(?i)cutting the ([a-z ]+) by 25%", finding)[1]
    spends_it_all = amount == "spending" and question not in ("match", "value")
    assert finding.startswith("Aiming at reliability alone") == spends_it_all
    key, now = {
        "total budget": ("budget", settings.budget),
        "yearly budget": ("limits.yearly_budget", settings.limits.yearly_budget),
        "spending": ("budget", plan.cost),
    }[amount]
    answers = {}
    for factor in (0.75, 0.9, 1, 1.1, 1.25):
        study = plan.study.with_settings({key: now * factor} | ({"weights.cost": 0} if spends_it_all else {}))
        try:
            answers[factor] = best_of(question, answer(study, question, plan), plan, *answers.values())
        except planner.NoPlanError:
            assert (question, factor < 1) == ("match", True)
    today = answers[1] if spends_it_all else plan
    for verb, factor in (("utting", 0.75), ("raising", 1.25)):
        effect = (
            f"moves SAIDI by {change(answers[factor].saidi, today.saidi)}" if factor in answers else "leaves no plan"
        )
        assert f"{verb} the {amount} by 25% {effect}" in finding


def test_the_front_finding(case):
    _, plan, chapters = case
    limits = plan.study.settings.limits.model_dump(include={"yearly_budget"}, exclude_none=True)
    settings = plan.study.settings
    records, budget = (REAL, settings.budget) if settings.life else (PLAIN, None)
    allowed = reference.criteria_of(records, reference.every_plan(records, limits, budget))
    cost, saidi = min(allowed[:, :2].tolist(), key=lambda own: (round(own[1], 9), own[0]))
    idle = planner.evaluate(plan.study).saidi
    share, of_cost = percent((idle - plan.saidi) / (idle - saidi)), percent(plan.net_cost / cost)
    assert chapters["The choice"].finding == (
        f"The plan gets {share} of the greatest possible cut in SAIDI{' within the budget' * bool(budget)} for "
        f"{of_cost} of its {'net cost' if settings.life else 'cost'}"
    )
    for rule in planner.rules_of_thumb(plan):
        least = allowed[(allowed[:, 1:] <= rule.plan.index_sums * (1 + 1e-9)).all(axis=1), 0].min()
        assert rule.least_cost - 1e-6 <= least <= rule.match.net_cost + 1e-6
        assert rule.verdict in chapters["The choice"].paragraphs
        assert "nearly as good" not in rule.verdict or least > 0.97 * rule.plan.net_cost


def test_the_sensitivity_finding(case):
    question, plan, chapters = case
    result, pinned = planner.sensitivity(plan), planner.pin_scale(plan.study)
    for side, rate in zip(
        ("low", "high"), np.add(plan.study.settings.discount_rate, (-0.02, 0.02)).clip(0), strict=True
    ):
        study = pinned.with_settings({"discount_rate": rate})
        kept = planner.evaluate(study, plan.works)
        direct = kept if question == "picked" else best_of(question, answer(study, question, plan), kept)
        row = result.cases.query(f"input == 'Discount rate' and side == '{side}'").iloc[0]
        assert [row["cost"], row["saidi"]] == pytest.approx([direct.net_cost, direct.saidi])
    swing = (result.cases["cost"] - plan.net_cost).abs().max()
    assert f"by up to {money(swing, 'USD')}" in chapters["Sensitivity"].finding
    assert result.weights.empty == (question in ("match", "picked", "value"))
    weights = np.array(plan.study.settings.weights.as_tuple())
    for criterion, row in enumerate(result.weights.itertuples()):
        others = np.delete(weights, criterion) / np.delete(weights, criterion).sum()
        for share in (row.low, row.high):
            direct = planner.plan(plan.study, question, weights=np.insert(others * (1 - share), criterion, share))
            assert best_of(question, direct, plan).criteria == pytest.approx(plan.criteria, rel=0.1)


def test_the_late_start(case):
    question, plan, _ = case
    late, settings = planner.cost_of_delay(plan).iloc[0], plan.study.settings
    binds = plan.years["spend"].max() >= 0.97 * (settings.limits.yearly_budget or np.inf)
    is_reworded = question == "picked" or (question in ("exact", "mcdp") and not binds)
    study = plan.study.with_settings({"budget": plan.cost, "weights.cost": 0} if is_reworded else {})
    try:
        direct = answer(study.with_settings({"limits.start_year": 2}), question, plan)
    except planner.NoPlanError:
        assert not late["within_limits"]
        return
    on_time = best_of(question, answer(study, question, plan), plan, direct) if is_reworded else plan
    hours = (direct.years["saidi"] - on_time.years["saidi"]) @ plan.study.network.customers.sum(axis=1)
    assert [late["cost"], late["extra_customer_hours"]] == pytest.approx([direct.net_cost, hours], abs=1e-6)


def test_the_board_is_asked_for_cash_and_told_of_the_cut_that_the_appendix_has(case):
    _, plan, chapters = case
    assert money(plan.works["price"].sum(), "USD") in chapters["Decision"].finding
    effect = re.search(r"(?i)cutting the [a-z ]+ by 25% (?:moves SAIDI by (\S+%)|leaves)", chapters["Budget"].finding)[
        1
    ]
    said = (
        {"+": f"raises the time without supply by {effect[1:]}", "−": "lowers", "0": "as it is"}[effect[0]]
        if effect
        else "leaves no plan"
    )
    assert said in chapters["A cut"].finding
    first = plan.works[plan.works["year"] == plan.works["year"].min()]
    assert chapters["First works"].finding.endswith(f"for {money(first['price'].sum(), 'USD')}")


def test_the_risk_is_what_these_very_works_give(case):
    _, plan, chapters = case
    settings = plan.study.settings
    slower = planner.evaluate(plan.study.with_settings({"hours.repair": 1.5 * settings.hours.repair}), plan.works)
    minutes = float(re.search(r"for ([\d.]+) min a year", chapters["Risks"].finding)[1])
    assert minutes >= 60 * slower.average("saidi") * 0.995
    named = [
        row.kept_saidi
        for row in planner.sensitivity(plan).cases.itertuples()
        if f"{row.input} {row.change} is".lower() in chapters["Risks"].finding.lower()
    ]
    assert [minutes] == pytest.approx([60 * saidi / settings.years for saidi in named], rel=0.005)
