import itertools
import os
import random
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import planner
from planner.analysis.comparing.published import published_plans
from planner.optimize.exact import effort, survey
from planner.optimize.exact.search import exact_plan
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"), {"P1": 993_690, "P2": 890_895, "P4": 431_932, "P5": 360_750, "P6": 507_762}.items()
)
def test_cheapest_matches_of_the_published_plans(urban94, name, cost):
    target = published_plans().loc[name, ["saidi", "saifi", "asidi"]].to_numpy(float)
    plan = planner.plan(urban94, match=target)
    assert plan.cost == pytest.approx(cost, rel=1e-3)
    assert (plan.criteria[1:] <= target).all()


@pytest.mark.slow
@pytest.mark.parametrize("weights", [(1, 1, 1, 1), (2, 1, 1, 0), (1, 4, 0.5, 2)])
def test_more_budget_never_scores_lower_and_a_loose_one_changes_nothing(urban94, weights):
    scores = [planner.plan(urban94, weights=weights, budget=b).closeness for b in (0, 3e4, 1.5e5, 3e5, 5e5, 7e5)]
    assert all(later >= earlier - 1e-3 for earlier, later in itertools.pairwise(scores))
    free = planner.plan(urban94.with_settings({"budget": None}), weights=weights)
    pd.testing.assert_frame_equal(planner.plan(urban94, weights=weights, budget=free.cost + 1).works, free.works)
    coarse = urban94.with_settings({"mcdp.alpha_steps": 4, "budget": None})
    assert planner.plan(coarse, "mcdp", weights=weights).closeness <= free.closeness + 1e-3


@pytest.mark.slow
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


def test_a_time_out_gives_a_valid_plan_says_so_and_is_not_stored(urban94, cold):
    study = urban94.with_settings({"limits.yearly_budget": 60_000})
    plan = planner.plan(study.with_settings({"limits.time_limit_s": 0.001}), run=cold)
    assert plan.years["spend"].max() <= 60_000
    assert (plan.status, plan.cut_short, plan.status_text[:9]) == ("feasible", True, "Cut short")
    assert "stopped at its time limit of 0.001 s" in plan.notes[0]
    assert 1e-3 < plan.gap < 0.1
    assert planner.plan(study, run=cold).status == "optimal"


@pytest.mark.slow
def test_the_plan_does_not_depend_on_the_clock_or_on_what_is_known(urban94, monkeypatch):
    study = urban94.with_settings({"limits.yearly_budget": 50_000, "limits.time_limit_s": 1e5})
    first = planner.plan(study, run=planner.Run(cache=planner.Cache(), workers=1))
    planner.pareto_front(study)
    monkeypatch.setattr(effort, "time", SimpleNamespace(monotonic=itertools.count().__next__))  # a second a look
    again = planner.plan(study, run=planner.Run(cache=planner.Cache(), workers=2))
    assert (again.to_dict(), again.cut_short) == (first.to_dict(), False)


@pytest.mark.slow
def test_the_plan_does_not_depend_on_which_code_blas_picks_for_the_processor():
    """Prescott is its oldest for x86. It ignores a name that it does not know."""
    script = (
        "import planner; town = planner.load_study('town', {'limits.time_limit_s': 1e5});"
        "print(planner.plan(town, weights=(4, 1, 1, 1)).to_dict())"
    )
    native = os.environ | {"CABLE_PLANNER_NO_CACHE": "1", "OPENBLAS_NUM_THREADS": "2"}
    old = native | {"OPENBLAS_CORETYPE": "Prescott", "OPENBLAS_NUM_THREADS": "1"}
    first, second = (subprocess.check_output([sys.executable, "-c", script], env=env) for env in (native, old))
    assert first == second


def test_a_plan_on_the_scale_of_a_front_that_was_cut_short_says_so(urban94, cold, monkeypatch):
    monkeypatch.setattr(survey, "TIME_LIMITS_FOR_A_FRONT", 0)
    settings = {"limits.yearly_budget": 150_000, "limits.time_limit_s": 12_345}  # no other test shares its front
    assert not planner.plan(urban94.with_settings(settings), run=cold).cut_short
    assert planner.plan(urban94.with_settings(settings | {"ranking.scale": "candidates"}), run=cold).cut_short


@pytest.mark.slow
def test_a_hurried_run_leaves_a_whole_front_for_those_who_ask_later(teaching):
    study, hurried = teaching.with_settings({"limits.yearly_budget": 123_456}), planner.Run()
    hurried.hurry.set()
    assert not survey.front_of(study, hurried).cut_short


@pytest.mark.slow
def test_the_front_does_not_creep_along_a_gap_in_steps_of_a_few_pounds():
    front = survey.front_of(planner.load_study("town", {"limits.time_limit_s": 1e5}), planner.Run())
    solved_costs = np.sort([batch.criteria[0, 0] for batch in front.batches if isinstance(batch.origin, np.ndarray)])
    assert len(solved_costs) < 50
    assert np.diff(front.criteria[:, 0]).max() < solved_costs[-1] / 25


@pytest.mark.slow
def test_searching_longer_is_never_worse_and_closes_more_of_the_gap(urban94):
    study = urban94.with_settings({"years": 8, "limits.yearly_budget": 40_000, "limits.time_limit_s": 1e5})
    short, longer = (planner.plan(study.with_settings({"limits.search_effort": times})) for times in (1, 8))
    assert longer.closeness >= short.closeness
    assert longer.gap < short.gap / 2


@pytest.mark.slow
def test_stopping_stops(urban94):
    """With this effort the test could not end otherwise."""
    settings = {"limits.yearly_budget": 41_000, "limits.time_limit_s": 1e6, "limits.search_effort": 256}
    abandoned, hurried = planner.Run(cache=planner.Cache()), planner.Run(cache=planner.Cache())
    threading.Timer(0.5, abandoned.stop.set).start()
    with pytest.raises(planner.StoppedError):
        planner.plan(urban94.with_settings(settings), run=abandoned)
    threading.Timer(0.5, hurried.hurry.set).start()
    plan = planner.plan(urban94.with_settings(settings), run=hurried)
    assert (planner.broken_limits(plan), plan.cut_short) == ([], True)


@pytest.mark.slow
@pytest.mark.parametrize(("sample", "yearly_budget"), [("urban94", 50_000), ("city2000", 360_000)])
def test_the_front_under_a_yearly_budget_is_well_spread_and_the_curve_is_near_planning(sample, yearly_budget):
    study = planner.load_study(sample, {"limits.yearly_budget": yearly_budget, "limits.time_limit_s": 1e5})
    front, curve = planner.pareto_front(study), planner.budget_curve(study, "saidi")
    assert len(front) >= 40
    assert front["cost"].diff().max() < front["cost"].max() / 20
    for share in (0.07, 0.31, 0.66, 2):
        plan = planner.plan(study, weights=(0, 1, 0, 0), budget=(budget := share * front["cost"].max()))
        assert curve[curve["cost"] <= budget]["saidi"].min() <= 1.03 * plan.saidi
    assert front["saidi"].min() <= 1.01 * plan.saidi


@pytest.mark.slow
@pytest.mark.parametrize("index", ["saidi", "asidi"])
def test_the_curve_of_a_study_with_projects_is_near_planning(index):
    town = planner.load_study("town")
    curve = planner.budget_curve(town, index)
    for budget in (150_000, 600_000, 1_300_000, 2_000_000):
        plan = planner.plan(town, weights=[name == index for name in curve.columns], budget=budget)
        assert curve[curve["cost"] <= budget][index].min() <= 1.025 * getattr(plan, index)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "settings", "closeness_of_release_f65739c"),
    [
        ("urban94", {"limits.crew_length": 1}, 0.70200),
        ("city2000", {"limits.yearly_budget": 20_000}, 0.26014),
        ("town", {}, 0.58561),
        ("town", {"limits.yearly_budget": 100_000}, 0.46491),
    ],
)
def test_a_year_of_a_few_works_leaves_a_gap_of_two_percent_at_most(sample, settings, closeness_of_release_f65739c):
    plan = planner.plan(planner.load_study(sample, settings))
    assert (plan.gap <= 0.02, planner.broken_limits(plan)) == (True, [])
    assert plan.closeness >= closeness_of_release_f65739c


@pytest.mark.slow
@pytest.mark.parametrize("budget", [19_500, 147_400])
def test_the_gap_is_as_narrow_after_a_second_search_and_with_a_dozen_works_a_year(budget):
    assert planner.plan(planner.load_study("city2000", {"limits.yearly_budget": budget})).gap <= 0.02


@pytest.mark.slow
def test_the_second_search_does_not_set_a_plan_apart_from_its_quick_twin(cold):
    """Cost counts for so little here that the wider beam finds a plan that costs 14% more."""
    study = planner.generate(3000, 6, full=True).with_settings({"limits.yearly_budget": 60_000})
    quick, full = (exact_plan(study, cold, quickly) for quickly in (True, False))
    assert full.net_cost <= 1.01 * quick.net_cost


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
            "The SAIFI ceiling is 0.1 interruptions in year 2, but the best within reach is 0.2 interruptions.",
        ),
        (
            {"limits.max_saifi": 1, "limits.yearly_budget": 100},
            "is 1 interruptions in year 1, but the best within reach is 1.3 interruptions.",
        ),
        ({"limits.max_saifi": 1, "budget": 150}, "The total budget is $150; with $200 every other limit can be met."),
        (
            {"limits.committed": [{"section": "SA", "action": "replace", "year": 2}], "limits.crew_length": 0.5},
            "The crew limit is 0.5 km in year 2, but the committed works alone need 1 km.",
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
        planner.NoPlanError, match=r"ASIDI ceiling is 240 min in year 1.* 360 min while the earlier ceilings hold"
    ):
        planner.plan(study.with_settings({"budget": 100, "limits.max_saifi": 0.8, "limits.max_asidi": 4}))


def test_an_unreachable_match(urban94):
    with pytest.raises(planner.NoPlanError, match=r"SAIDI to match is 30 min, but the best within reach is 5[4-9]\."):
        planner.plan(urban94, match=[0.5, 9, 9])


def test_the_first_year_that_fails_is_named_when_later_ones_are_loose(urban94):
    settings = {"aging.onset_age": 5, "limits.max_saidi": [0.5] * 13 + [99, 99]}
    with pytest.raises(planner.NoPlanError, match=r"is 30 min in year 13, but the best within reach"):
        planner.plan(urban94.with_settings(settings))


def test_a_free_work_leaves_doing_nothing_as_the_anti_ideal(urban94):
    plan = planner.plan(urban94.with_settings({"costs.rejuvenate": 0}))
    assert plan.scale.anti_ideal[1:] == pytest.approx(planner.evaluate(urban94).criteria[1:])
