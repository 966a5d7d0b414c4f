import itertools
import random
import threading

import pandas as pd
import pytest

import planner
from planner.analysis.compare import published_plans
from tests.networks import random_records, tiny

pytestmark = pytest.mark.solver


@pytest.mark.parametrize(
    ("weights", "budget", "closeness"),
    [
        ((1, 1, 1, 1), 1e6, 0.8633),
        ((3, 1, 1, 1), 1e6, 0.7666),
        ((1, 1, 1, 1), 4e5, 0.8339),
        ((1, 1, 1, 1), 1e5, 0.5618),
    ],
)
def test_known_closeness(urban94, weights, budget, closeness):
    plan = planner.plan(urban94, weights=weights, budget=budget)
    assert plan.closeness == pytest.approx(closeness, abs=1e-3)
    assert (plan.status, plan.cost <= budget, plan.gap <= 1e-3) == ("optimal", True, True)


@pytest.mark.parametrize(
    ("name", "cost"), {"P1": 993_690, "P2": 890_895, "P4": 431_932, "P5": 360_750, "P6": 507_762}.items()
)
def test_cheapest_matches_of_the_published_plans(urban94, name, cost):
    target = published_plans().loc[name, ["saidi", "saifi", "asidi"]].to_numpy(float)
    plan = planner.plan(urban94, match=target)
    assert plan.cost == pytest.approx(cost, rel=1e-3)
    assert (plan.criteria[1:] <= target).all()


@pytest.mark.parametrize("weights", [(1, 1, 1, 1), (2, 1, 1, 0), (1, 4, 0.5, 2)])
def test_more_budget_never_scores_lower_and_a_loose_one_changes_nothing(urban94, weights):
    scores = [planner.plan(urban94, weights=weights, budget=b).closeness for b in (0, 3e4, 1.5e5, 3e5, 5e5, 7e5)]
    assert all(later >= earlier - 1e-3 for earlier, later in itertools.pairwise(scores))
    free = planner.plan(urban94.with_settings({"budget": None}), weights=weights)
    pd.testing.assert_frame_equal(planner.plan(urban94, weights=weights, budget=free.cost + 1).works, free.works)
    coarse = urban94.with_settings({"mcdp.alpha_steps": 4, "budget": None})
    assert planner.plan(coarse, "mcdp", weights=weights).closeness <= free.closeness + 1e-3


@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_rows_and_other_units_change_no_figure(seed, method):
    records, settings = random_records(seed, size=15), {"budget": 90_000, "mcdp.alpha_steps": 3}
    plan = planner.plan(records.study(settings), method)
    for rows in (records.nodes, records.sections, records.changes):
        random.Random(seed).shuffle(rows)
    assert (
        planner.plan(records.study(settings), method, run=planner.Run(cache=planner.Cache())).to_dict()
        == plan.to_dict()
    )

    for table in (records.settings, records.settings["cable_types"]["paper"]):
        for group in ("aging", "costs"):
            table[group] = {key: value * (1 if key == "onset_age" else 1.609344) for key, value in table[group].items()}
    in_miles = planner.plan(records.study(settings | {"length_unit": "mi"}), method)
    assert [*in_miles.criteria, in_miles.closeness] == pytest.approx([*plan.criteria, plan.closeness], rel=1e-9)


def test_a_time_out_gives_a_valid_plan_and_a_gap(urban94, cold):
    study = urban94.with_settings({"limits.yearly_budget": 60_000, "limits.time_limit_s": 0.01})
    plan = planner.plan(study, run=cold)
    assert plan.years["spend"].max() <= 60_000
    assert plan.status == "feasible"
    assert 1e-3 < plan.gap < 0.1


def test_stopping_stops(urban94):
    """With this time limit the test could not end otherwise."""
    study = urban94.with_settings({"limits.yearly_budget": 41_000, "limits.time_limit_s": 1e6})
    planner.pareto_front(study)
    abandoned, hurried = planner.Run(cache=planner.Cache()), planner.Run(cache=planner.Cache())
    threading.Timer(0.5, abandoned.stop.set).start()
    with pytest.raises(planner.StoppedError):
        planner.plan(study, run=abandoned)
    threading.Timer(0.5, hurried.hurry.set).start()
    assert planner.broken_limits(planner.plan(study, run=hurried)) == []


AGED = {
    "years": 2,
    "discount_rate": 0,
    "aging": {"new_rate": 0.1, "rejuvenated_rate": 0.1, "slope": 0.1},
    "costs": {"replace": 100, "rejuvenate": 1e6},
}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        # Each section fails 1.2 times in year 1 and 1.3 in year 2, or 0.1 once replaced.
        (
            {"limits.max_saifi": [5, 0.1]},
            "(limits.max_saifi) is 0.1 interruptions in year 2, but the best within reach is 0.2 interruptions.",
        ),
        (
            {"limits.max_saifi": 1, "limits.yearly_budget": 100},
            "is 1 interruptions in year 1, but the best within reach is 1.3 interruptions.",
        ),
        ({"limits.max_saifi": 1, "budget": 150}, "The budget is $150; with $200 every other limit can be met."),
        (
            {"limits.committed": [{"section": "SA", "action": "replace", "year": 2}], "limits.crew_length": 0.5},
            "(limits.crew_length) is 0.5 km in year 2, but the committed works alone need 1 km.",
        ),
    ],
)
def test_the_limit_that_fails_is_named(settings, message):
    with pytest.raises(planner.NoPlanError) as error:
        planner.plan(tiny("S-A A-B", settings=AGED).with_settings(settings))
    assert message in str(error.value)
    assert error.value.proved


def test_ceilings_that_fail_only_together():
    """Money for one section: SAIFI needs the one with the customers, ASIDI the one with the load."""
    study = tiny("S-A S-B", {"A": {"load_kw": 0}, "B": {"customers": 0}}, AGED)
    with pytest.raises(
        planner.NoPlanError, match=r"max_asidi\) is 4 h in year 1.* 6 h while the earlier ceilings hold"
    ):
        planner.plan(study.with_settings({"budget": 100, "limits.max_saifi": 0.8, "limits.max_asidi": 4}))


def test_an_unreachable_match(urban94):
    with pytest.raises(planner.NoPlanError, match=r"SAIDI to match is 0\.5 h, but the best within reach is 0\.9"):
        planner.plan(urban94, match=[0.5, 9, 9])


def test_the_first_year_that_fails_is_named_when_later_ones_are_loose(urban94):
    settings = {"aging.onset_age": 5, "limits.max_saidi": [0.5] * 13 + [99, 99], "limits.time_limit_s": 8}
    with pytest.raises(planner.NoPlanError, match=r"is 0\.5 h in year 13, but the best within reach"):
        planner.plan(urban94.with_settings(settings))


def test_a_free_work_leaves_doing_nothing_as_the_anti_ideal(urban94):
    plan = planner.plan(urban94.with_settings({"costs.rejuvenate": 0}))
    assert plan.scale.anti_ideal[1:] == pytest.approx(planner.evaluate(urban94).criteria[1:])
