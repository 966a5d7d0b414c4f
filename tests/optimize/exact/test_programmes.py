"""The bounds that rest on whole years' programmes, against enumeration."""

import itertools

import numpy as np
import pytest

import planner
from planner.optimize.exact import knapsack
from planner.optimize.exact.effort import Deadline
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.programmes import relax_by_programmes
from planner.optimize.exact.relaxation import relax
from planner.optimize.open_options import limited_options
from tests.networks import tiny

pytestmark = pytest.mark.solver


@pytest.mark.slow
@pytest.mark.parametrize("work", [5, 20_000])
@pytest.mark.parametrize(("margin", "most"), [(0.4, 1000), (np.inf, 1000), (np.inf, 5), (0.8, 1)])
@pytest.mark.parametrize("seed", range(4))
def test_a_programme_is_either_listed_or_beyond_the_margin(seed, margin, most, work, monkeypatch):
    draw = np.random.default_rng(seed)
    menus = np.arange(12, dtype=np.int32) // 2  # the type that the planner uses, or Numba would compile again
    shares, values = draw.uniform(0, 0.6, 12), draw.uniform(-1, 0.3, 12).round(1)
    choices = itertools.product(*([(), (2 * menu,), (2 * menu + 1,)] for menu in range(6)))
    every = [list(itertools.chain(*choice)) for choice in choices]
    fitting = {tuple(programme): values[programme].sum() for programme in every if shares[programme].sum() <= 1}

    year = knapsack.Knapsack(np.arange(12), menus, shares)
    lowest, programme = year.best(values)
    assert values[programme].sum() == pytest.approx(lowest)
    assert lowest == pytest.approx(min(fitting.values()))
    assert tuple(programme) in fitting

    monkeypatch.setattr(knapsack, "MOST_FILLINGS", work)
    monkeypatch.setattr(knapsack, "FILLINGS_FOR_EACH_LISTED", 0)
    lowest, _ = year.best(values)
    found, reached = year.near_best(values, margin, most)
    listed = {tuple(programme) for programme in found}
    assert listed <= fitting.keys()
    assert len(listed) == len(found) <= most
    assert all(value >= lowest + reached - 1e-12 for programme, value in fitting.items() if programme not in listed)
    assert reached == margin or most < 1000 or work == 5


@pytest.mark.parametrize("most", [1, 5, 20])
@pytest.mark.parametrize("seed", range(4))
def test_a_search_for_the_best_programme_that_runs_out_of_work_still_gives_a_true_bound(seed, most, monkeypatch):
    draw = np.random.default_rng(seed)
    shares = draw.uniform(0.05, 0.4, 24)
    values = -shares * draw.uniform(0.95, 1, 24)
    year = knapsack.Knapsack(np.arange(24), np.arange(24, dtype=np.int32) // 2, shares)
    optimum, _ = year.best(values)
    monkeypatch.setattr(knapsack, "MOST_FILLINGS", most)
    lowest, programme = year.best(values)
    assert lowest < optimum <= values[programme].sum() + 1e-12


def test_a_work_that_takes_no_room_joins_a_full_programme():
    year = knapsack.Knapsack(np.arange(3), np.array([0, 0, 1], np.int32), np.array([0.0, 1, 0]))
    lowest, programme = year.best(np.array([-1, -10, -0.5]))
    assert (lowest, programme.tolist()) == (-10.5, [1, 2])


def test_programmes_see_that_half_a_work_cannot_be_done(cold):
    """Each replacement costs 100 and saves 1.1 faults. Money for one and a half buys one."""
    aged = {"years": 1, "aging": {"new_rate": 0.1, "slope": 0.1}, "costs": {"replace": 100, "rejuvenate": 1e6}}
    options = limited_options(tiny("S-A A-B", settings=aged | {"limits": {"yearly_budget": 150}}))
    goal = Objective.least(2, options.caps, 1.0)
    watch = Deadline(np.inf, cold)
    plain = relax(options, goal, 1e-9, watch)
    knapsacks = knapsack.year_knapsacks(options, goal, plain)
    assert plain.bound == pytest.approx(2.4 - 1.5 * 1.1)
    by_year = relax_by_programmes(options, goal, knapsacks, plain, None, lambda low, high: high - low < 1e-9, watch)
    assert by_year.bound == pytest.approx(1.3)


def test_a_yearly_budget_of_a_few_works_is_proved_optimal(urban94, cold):
    settings = {"limits.yearly_budget": 30_000}
    plan = planner.plan(urban94.with_settings(settings), weights=(3, 1, 1, 1), run=cold)
    assert (plan.status, planner.broken_limits(plan)) == ("optimal", [])
