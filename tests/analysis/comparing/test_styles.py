import numpy as np
import pytest

import planner
from planner.analysis.comparing.published import published_plans
from planner.analysis.comparing.shares import STEPS, what_decides, with_share
from planner.analysis.comparing.styles import STYLES
from planner.optimize.exact.survey import front_of
from tests.networks import random_records, tiny

pytestmark = pytest.mark.slow


def match_of(study, name):
    return planner.plan(study, match=published_plans().loc[name, ["saidi", "saifi", "asidi"]].tolist())


def styled(study, name):
    return planner.solve_scenario(study, planner.preset(study, name))


@pytest.mark.parametrize("name", STYLES)
def test_a_style_lands_near_the_match_of_its_published_plan(urban94, name):
    assert styled(urban94, name).criteria == pytest.approx(match_of(urban94, STYLES[name].published).criteria, rel=0.06)


@pytest.mark.parametrize("sample", ["urban94", "teaching", "city2000", pytest.param("town", marks=pytest.mark.slow)])
def test_the_styles_go_from_dear_to_lean(sample):
    study = planner.load_study(sample, {"limits.time_limit_s": 1e5})
    plans = [styled(study, name) for name in STYLES]
    assert (np.diff([plan.cost for plan in plans]) < -0.01 * plans[0].cost).all()
    assert plans[0].saidi < plans[-1].saidi
    assert not [broken for plan in plans for broken in planner.broken_limits(planner.evaluate(study, plan.works))]


@pytest.mark.parametrize("settings", [{"budget": 0}, {"years": 1}, {"limits.yearly_budget": 10}])
def test_a_study_with_little_or_nothing_to_choose_has_styles(settings):
    study = tiny("S-A").with_settings(settings)
    assert not [name for name in STYLES if planner.broken_limits(styled(study, name))]


@pytest.mark.parametrize("name", ["P3", "P4", "P5", "P6"])
def test_weights_come_within_4_percent_of_a_published_plans_match_and_say_how_near(urban94, name):
    wanted = match_of(urban94, name)
    found = planner.weights_for(wanted)
    chosen = planner.plan(urban94, weights=found.weights)
    assert np.abs(chosen.criteria / wanted.criteria - 1).max() == pytest.approx(found.distance)
    assert 0 < found.distance < 0.04
    assert f"within {100 * found.distance:.1f}% of it" in found.sentence


@pytest.mark.parametrize("seed", range(8))
def test_the_weights_of_a_recommendation_are_found_again(seed):
    study = random_records(seed, size=7, years=3, ties=1).study({"budget": 90_000 if seed % 2 else None})
    wanted = planner.plan(study, weights=np.random.default_rng(seed).uniform(0.05, 1, 4).tolist())
    found = planner.weights_for(planner.evaluate(study, wanted.works))
    assert planner.plan(study, weights=found.weights).criteria == pytest.approx(wanted.criteria)
    assert "this very plan" in found.sentence


def test_no_weights_choose_a_wasteful_plan(teaching):
    last_year = planner.plan(teaching).works.assign(year=teaching.settings.years)
    assert planner.weights_for(planner.evaluate(teaching, last_year)).distance > 0.1


@pytest.mark.parametrize("weights", [(0.25, 0.25, 0.25, 0.25), (1, 0, 0, 0), (0, 0, 0, 0), (0.1, 3, 0, 1)])
def test_a_slider_sets_its_share_and_the_others_keep_their_proportions(weights):
    for step in STEPS:
        moved = np.array(with_share(weights, 0, step / 100))
        assert moved[0] / moved.sum() == pytest.approx(step / 100, rel=1e-3)
        assert step == 100 or not any(weights[1:]) or tuple(moved[1:]) == weights[1:]


def test_the_remark_on_a_binding_budget_is_true_and_there_is_none_where_the_weight_decides(urban94):
    assert what_decides(planner.plan(urban94), front_of(urban94, planner.Run())) == ""
    city = planner.load_study("city2000")
    plan = planner.plan(city)
    remark = what_decides(plan, front_of(city, planner.Run()))
    assert remark.startswith("The total budget sets the spending.")
    first = STEPS.index(int(remark.partition("about ")[2].partition("%")[0]))
    before, after = (planner.plan(city, weights=with_share([1] * 4, 0, STEPS[n] / 100)) for n in (first - 1, first))
    assert after.cost < 0.97 * plan.cost < before.cost
