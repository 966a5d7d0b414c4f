"""The search for sites and ties, against enumeration and against cables alone."""

import random
from itertools import product

import numpy as np
import pytest

import planner
from planner.optimize.switchgear.estimates import Candidates
from planner.optimize.switchgear.trials import Trial
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault, net_present_value
from planner.study.switchgear import exists_in
from tests.networks import tiny
from tests.optimize.switchgear.studies import adopting, candidates_of, priced_records
from tests.seeds import seeds

pytestmark = pytest.mark.solver


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(25))
def test_a_district_worked_out_alone_is_as_in_the_whole_network(seed):
    study, draw = priced_records(seed).study(), random.Random(seed)
    candidates = Candidates(study, True, planner.Run())
    from_the_start = [upgrade for upgrade in candidates.all if exists_in(study.network, upgrade)[0]]
    choices = [[upgrade for upgrade in from_the_start if draw.random() < 0.4] for _ in range(3)]
    sections = candidates.trials.districts.sections
    trials = {
        Trial(district, frozenset(candidates.by_district(chosen)[district])): adopting(study, dict.fromkeys(chosen, 0))
        for chosen in choices
        for district in np.flatnonzero(sections.counts).tolist()
    }
    for tried, impacts in candidates.trials.impacts(trials):
        for trial, impact in zip(tried, impacts, strict=True):
            whole = np.dstack([model_of(trials[trial]).impact, cost_of_a_fault(trials[trial])])
            assert impact == pytest.approx(whole[sections.of(trial.district)], rel=1e-6, abs=1e-9)


def tiny_study(seed, sites=3):
    draw, records = random.Random(seed), priced_records(seed, size=7, years=2, ties=2, renewable=3)
    for node in draw.sample(records.nodes[3:], len(records.nodes) - 3 - sites):
        node["automate_cost"] = None
    for row in records.sections[:-2]:
        row["uprate_cost"] = None
    limits = draw.choice([{}, {}, {"limits.yearly_budget": 45_000}, {"budget": 60_000}])
    return records.study(limits)


def figures_of(plan):
    return np.array([plan.cost, *plan.criteria, net_present_value(plan), *plan.yearly["spend"]])


def every_plan(study):
    """Return `figures_of` for each plan within the limits. Given the network works, the projects' effects add up."""
    upgrades, rows, projects = candidates_of(study), [], study.projects
    for years in product(*([None, *np.flatnonzero(exists_in(study.network, upgrade))] for upgrade in upgrades)):
        adopted = adopting(
            study, {upgrade: int(year) for upgrade, year in zip(upgrades, years, strict=True) if year is not None}
        )
        model = model_of(adopted)
        possible = projects.of_all(model.cables.permitted[:, :, None] & model.in_service[:, None], np.logical_and)
        base = figures_of(evaluation_of(adopted, model.no_works()))
        plans = base[None]
        for project, of_a_project in enumerate(possible):
            codes = [(projects.of_section == project) * code for code in 1 + np.flatnonzero(of_a_project)]
            effects = np.array([0 * base, *(figures_of(evaluation_of(adopted, each)) - base for each in codes)])
            plans = (plans[:, None] + effects).reshape(-1, len(base))
        rows.append(plans)
    plans, settings = np.vstack(rows), study.settings
    return plans[
        (plans[:, 0] <= (settings.budget or np.inf))
        & (plans[:, 6:] <= (settings.limits.yearly_budget or np.inf)).all(axis=1)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(4))
def test_the_search_is_within_a_percent_of_the_best_for_each_question(seed):
    study = tiny_study(seed)
    plans, idle = every_plan(study), planner.evaluate(study).index_sums
    cost, net_cost, sums, value = plans[:, 0], plans[:, 1], plans[:, 2:5], plans[:, 5]

    best_value = planner.plan(study, best_value=True, switchgear=True)
    assert net_present_value(best_value) >= value.max() - 0.01 * abs(value.max()) - 1e-6

    target = (sums[sums[:, 0].argmin()] * 0.7 + idle * 0.3) * (1 + 1e-6)
    match = planner.plan(study, match=target, switchgear=True)
    assert (match.index_sums <= target * (1 + 1e-9)).all()
    assert match.net_cost <= 1.01 * net_cost[(sums <= target).all(axis=1)].min() + 1e-6

    ranked, reliable = planner.plan(study), planner.plan(study, switchgear=True)
    no_worse = (cost <= ranked.cost + 1e-6) & (plans[:, 1:5] <= ranked.criteria + 1e-9).all(axis=1)
    assert (np.append(reliable.criteria, reliable.cost) <= np.append(ranked.criteria, ranked.cost) * (1 + 1e-9)).all()
    assert (reliable.index_sums / idle).sum() <= 1.01 * (sums[no_worse] / idle).sum(axis=1).min()
    for plan in (best_value, match, reliable):
        assert planner.broken_limits(plan) == []
        assert "not proved" in plan.notes[0]


@pytest.fixture
def two_feeders():
    settings = {"years": 3, "first_year": 2027, "costs": {"automate": 1000}, "hours": {"remote": 0.05}}
    return tiny("S-A A-B B-C T-D C~D", {}, settings)


@pytest.mark.slow
def test_a_target_that_cables_cannot_reach_is_met_with_switchgear(two_feeders):
    ranked = planner.plan(two_feeders, switchgear=True)
    target = tuple(planner.plan(ranked.study, weights=(0, 1, 1, 1)).index_sums * 1.01)
    with pytest.raises(planner.NoPlanError):
        planner.plan(two_feeders, match=target)
    plan = planner.plan(two_feeders, match=target, switchgear=True)
    assert (plan.cables_alone, bool(plan.network_works)) == (None, True)
    assert "given these network works" in plan.status_text
    with pytest.raises(planner.NoPlanError, match="No mix with switchgear was found") as error:
        planner.plan(two_feeders, match=target, budget=0, switchgear=True)
    assert not error.value.proved


def test_where_no_site_pays_the_plan_is_that_of_cables_alone_whatever_was_adopted(two_feeders):
    dear = two_feeders.with_settings({"costs.automate": 1e7})
    adopted = dear.with_network_works([{"node": "B", "action": "automate", "year": 1}])
    plan = planner.plan(adopted, switchgear=True)
    assert (plan.network_works, plan.key) == ([], planner.plan(dear).key)
    assert plan.notes[0].startswith("No site or tie was found")


def test_no_site_comes_before_works_may_start(two_feeders):
    plan = planner.plan(two_feeders.with_settings({"limits.start_year": 2028}), switchgear=True)
    assert min(work["year"] for work in plan.network_works) == 2


def test_a_study_with_no_price_is_told_so(teaching):
    with pytest.raises(planner.InputError, match=r"Set costs\.automate"):
        planner.plan(teaching, switchgear=True)
