"""A plan keeps to the approved works as far as the tolerance allows, and says why where it does not."""

import random
from itertools import product

import numpy as np
import pytest

import planner
from planner.cycle.sentences import steadiness_sentence
from planner.optimize.planning import ask_again
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from tests.cycle.studies import any_works, approved, table
from tests.networks import real_records, tiny
from tests.seeds import seeds

pytestmark = pytest.mark.slow


def calendar_works(plan):
    works = plan.works
    return {row.section: (row.action, plan.study.settings.year_label(row.year)) for row in works.itertuples()}


def changes_between(before, plan):
    """By the rule's own words. `before` has each section's action and calendar year."""
    study, after = plan.study, calendar_works(plan)
    last = study.settings.year_label(study.settings.approval_years)
    project_of = dict(zip(study.network.section_ids, study.projects.of_section, strict=True))
    differing = [name for name in {*before, *after} if before.get(name) != after.get(name)]
    return len(
        {
            project_of[name]
            for name in differing
            if any(name in works and works[name][1] <= last for works in (before, after))
        }
    )


def every_plan(study):
    model, projects = model_of(study), study.projects
    possible = projects.of_all(model.cables.permitted[:, :, None] & model.in_service[:, None], np.logical_and)
    menus = [[0, *(1 + np.flatnonzero(of_a_project))] for of_a_project in possible]
    return (evaluation_of(study, np.array(codes)[projects.of_section]) for codes in product(*menus))


@pytest.mark.parametrize("seed", seeds(30))
def test_no_plan_within_the_tolerance_changes_fewer_projects(seed):
    draw = random.Random(seed)
    settings = {
        "first_year": 2027,
        "approval": {"years": draw.choice([1, 2, 5]), "tolerance": draw.choice([0, 0.02, 0.1, 0.3])},
    }
    settings |= draw.choice([{}, {"limits.yearly_budget": 70_000}, {"budget": 90_000}])
    study = real_records(seed, size=6, years=3, renewable=4 + seed % 2).study(settings)
    by_value = seed % 5 == 0
    first = any_works(study, seed) if seed % 3 == 0 else planner.plan(study, best_value=by_value)
    rolled = planner.roll(planner.approve(first), as_planned=True).study
    if seed % 2:
        rolled = rolled.with_settings({"costs.rejuvenate": draw.choice([9000, 28_000]), "weights.cost": draw.random()})
    before = {name: work for name, work in calendar_works(first).items() if work[1] > 2027}
    asked = {"best_value": True} if by_value else {"method": draw.choice(["exact", "exact", "mcdp"])}
    fresh, steady = planner.plan(rolled, **asked, afresh=True), planner.plan(rolled, **asked)
    allowed = fresh.criteria * (1 + rolled.settings.approval.tolerance) * (1 + 1e-9)
    near = [plan for plan in every_plan(rolled) if (plan.criteria <= allowed).all() and not planner.broken_limits(plan)]
    assert (steady.criteria <= allowed).all()
    assert not planner.broken_limits(steady)
    assert (
        steady.steadiness.changes
        == changes_between(before, steady)
        == min(changes_between(before, plan) for plan in near)
    )
    assert steady.steadiness.changes_afresh == changes_between(before, fresh)
    reasons = planner.approved_changes(steady)["reason"]
    assert len(reasons) == steady.steadiness.changes
    assert not reasons.str.contains("did not find|not asked").any()


@pytest.fixture(scope="module")
def town():
    return planner.approve(planner.plan(planner.load_study("town")))


def test_the_approved_plan_is_planned_again_as_it_is(town):
    dearer = town.with_settings({"costs.rejuvenate": 52_500})
    steady = planner.plan(dearer)
    assert 0 < 2 * steady.steadiness.changes < steady.steadiness.changes_afresh
    assert (steady.criteria <= 1.02 * steady.afresh.criteria * (1 + 1e-9)).all()
    assert not planner.broken_limits(steady)
    assert np.array_equal(planner.plan(planner.approve(steady)).codes, steady.codes)
    assert np.array_equal(
        planner.plan(dearer, afresh=True).codes,
        planner.plan(planner.load_study("town", {"costs.rejuvenate": 52_500})).codes,
    )


def test_with_no_news_town_keeps_its_approved_works_from_year_to_year(town):
    study = town
    for _ in range(3):
        study = planner.roll(study, as_planned=True).study
        plan = planner.plan(study)
        assert plan.steadiness.changes == 0
        assert plan.yearly["spend"][-1] > 0
        study = planner.approve(plan)


def test_a_what_if_keeps_to_the_approved_works_too(town):
    plan = planner.plan(town)
    again = ask_again(plan, town.with_settings({"hours.repair": 5}), planner.Run())
    assert again.steadiness.changes == 0 < again.steadiness.changes_afresh


def test_the_approved_question_is_asked_again_and_a_match_is_still_met(urban94):
    study, sums = urban94.with_settings({"first_year": 2027}), (3.0, 2.0, 4.0)
    rolled = planner.roll(planner.approve(planner.plan(study, match=sums)), as_planned=True).study
    plan = planner.plan(rolled)
    assert plan.question.index_sums == sums
    assert (plan.index_sums <= np.array(sums) * (1 + 1e-9)).all()
    assert planner.plan(rolled, "exact").question.index_sums is None


@pytest.fixture
def small():
    settings = {
        "first_year": 2027,
        "years": 3,
        "costs": {"replace": 1000, "rejuvenate": 5000},
        "weights": {"cost": 0},
    }
    study = tiny("S-A S-B", {"A": {"customers": 1000}}, settings)
    return approved(study, ("SA", "replace", 1), ("SB", "replace", 1))


@pytest.mark.parametrize(
    ("settings", "change", "reason"),
    [
        ({"limits.yearly_budget": 1000}, "slips", "the yearly budget of 2027 has no room for it"),
        ({"limits.crew_length": 1}, "slips", "the crew limit of 2027 has no room for it"),
        ({"limits.no_dig": [{"section": "SB", "years": [1]}]}, "slips", "it cannot be dug up in 2027"),
        (
            {"limits.committed": [{"section": "SB", "action": "rejuvenate", "year": 1}]},
            "changes action",
            "it is committed",
        ),
        (
            {"budget": 1100, "costs.replace": 1100},
            "drops out",
            "its price is +10% on the approved one; the total budget has no room for it",
        ),
    ],
)
def test_each_change_has_its_reason(small, settings, change, reason):
    changes = planner.approved_changes(planner.plan(small.with_settings(settings)))
    assert changes[["project", "change", "approved_year", "reason"]].to_numpy().tolist() == [
        ["SB", change, 2027, reason]
    ]


def test_a_work_that_comes_in_names_the_criteria_that_need_it(small):
    plan = planner.plan(approved(small, ("SB", "replace", 1)))
    assert planner.approved_changes(plan)["reason"].tolist() == [
        "as approved, SAIDI, SAIFI and ASIDI would be over 2% above the fresh plan's"
    ]
    assert steadiness_sentence(plan) == (
        "The plan differs from the approved one in 1 project up to 2029, the fewest possible. "
        "That costs nothing: it is also the plan made afresh."
    )


def test_an_overdue_work_is_proposed_for_the_new_year_and_marked(small):
    plan = planner.plan(planner.roll(small, table("section,action / SA,replace")).study)
    assert planner.approved_changes(plan).to_numpy().tolist() == [
        ["SB", "overdue", "replace", 2027, "replace", 2028, "it was not done in 2027"]
    ]


def test_plans_of_two_years_are_compared_in_calendar_years(town):
    before, after = planner.approved_plan(town), planner.approved_plan(planner.roll(town, as_planned=True).study)
    assert planner.work_changes(before, after).empty
