import numpy as np
import pytest
from pymcdm.methods import TOPSIS
from pymcdm.normalizations import vector_normalization

import planner
from planner.optimize.topsis import Ranker, Scale
from tests.networks import tiny

pytestmark = pytest.mark.solver


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
@pytest.mark.parametrize("seed", range(5))
def test_topsis_agrees_with_pymcdm(seed):
    draw = np.random.default_rng(seed)
    plans, weights = draw.uniform(0.1, 1, (30, 4)) * (1e6, 10, 5, 12), draw.uniform(0.1, 3, 4)
    # pymcdm turns a cost criterion into 1 - x/norm, which leaves every distance as it is.
    expected = TOPSIS(vector_normalization)(plans, weights / weights.sum(), -np.ones(4))
    assert Ranker(Scale.of(plans), weights).closeness(plans) == pytest.approx(expected)


@pytest.mark.parametrize("by_range", [False, True])
@pytest.mark.parametrize(
    ("plans", "closeness"),
    [([[5, 1, 1, 1]], [1]), ([[5, 1, 1, 1]] * 2, [1, 1]), ([[0, 2, 7, 0], [0, 1, 7, 0]], [0, 1]), ([[0] * 4], [1])],
)
def test_degenerate_sets_of_plans(plans, closeness, by_range):
    plans = np.array(plans, float)
    assert Ranker(Scale.of(plans, by_range), [1] * 4).closeness(plans).tolist() == closeness


def test_ties_go_to_the_cheaper_plan():
    plans = np.array([[9.0, 1, 1, 1], [4, 1, 1, 1], [0, 2, 2, 2]])
    ranker = Ranker(Scale.of(plans), [0, 1, 1, 1])
    assert (ranker.best(plans), ranker.order(plans).tolist()) == (1, [1, 0, 2])


def test_the_fixed_scale_of_urban94(urban94):
    scale = planner.plan(urban94).scale
    assert (scale.norm[0], scale.ideal[0], scale.anti_ideal[0]) == pytest.approx((703_054, 0, 1_214_692), abs=1)
    assert scale.norm[1:] == pytest.approx([3.3445, 1.8477, 5.2767], abs=1e-4)
    assert scale.ideal[1:] == pytest.approx([0.9189, 0.5370, 0.9404], abs=1e-4)
    assert scale.anti_ideal[1:] == pytest.approx([12.6777, 6.6816, 14.4272], abs=1e-4)
    ranged = planner.plan(urban94.with_settings({"ranking.scale": "range"})).scale
    assert ranged.norm == pytest.approx(scale.anti_ideal - scale.ideal)
    limits = {"budget": 1e5, "limits.committed": [{"section": "8", "action": "replace", "year": 2}]}
    assert planner.plan(urban94.with_settings(limits)).scale.as_setting() == scale.as_setting()


def test_a_pinned_scale_keeps_an_irrelevant_price_from_moving_the_plan(urban94):
    dearer = {"costs.replace": 80_000}
    assert planner.plan(urban94.with_settings(dearer)).cost == pytest.approx(631_000, rel=0.01)
    assert planner.plan(planner.pin_scale(urban94).with_settings(dearer)).cost == planner.plan(urban94).cost


@pytest.mark.slow
@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize("scale", ["fixed", "range", "candidates"])
def test_nothing_to_renew_and_no_money(method, scale, teaching):
    settings = {"ranking.scale": scale, "mcdp.alpha_steps": 2}
    for study in (planner.load_study("rbts_bus2"), tiny("S-A", {"SA": {"age": 1}})):
        plan = planner.plan(study.with_settings(settings), method)
        assert (plan.cost, len(plan.works), plan.closeness) == (0, 0, 1)
    assert planner.plan(teaching.with_settings(settings), method, budget=0).works.empty


def test_all_zero_weights_get_a_message(urban94):
    with pytest.raises(planner.InputError, match="all four are zero"):
        planner.plan(urban94, weights=[0, 0, 0, 0])
