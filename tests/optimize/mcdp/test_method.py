import itertools

import moocore
import numpy as np
import pytest

import planner
from planner.optimize.limits import budget_of
from planner.optimize.mcdp import yearly
from planner.optimize.mcdp.forward_fill import forward_fill
from planner.optimize.mcdp.plain_answer import unique_cheapest_set
from planner.optimize.mcdp.stage_graph import StageGraph
from planner.optimize.mcdp.targets import chain_targets, lowest_indices, yearly_allowance
from planner.optimize.solver import Outcome, Solution
from planner.optimize.topsis import Ranker, Scale
from planner.reliability.evaluator import evaluation_of
from tests.networks import random_records

pytestmark = pytest.mark.solver


@pytest.mark.slow
@pytest.mark.parametrize(("steps", "known"), [(4, (0.8271, 0.7591, 0.7392)), (16, (0.8618, 0.7652))])
def test_known_closeness(urban94, steps, known):
    """In one test, since other weights need no new yearly solves."""
    study = urban94.with_settings({"mcdp.alpha_steps": steps})
    for (cost_weight, budget), closeness in zip([(1, 1e6), (3, 1e6), (1, 4e5)], known, strict=False):
        plan = planner.plan(study, "mcdp", weights=(cost_weight, 1, 1, 1), budget=budget)
        assert plan.closeness == pytest.approx(closeness, abs=0.003)
        assert (plan.status, plan.gap, plan.cost <= budget) == ("heuristic", None, True)


def chains_solved_one_by_one(study):
    """Return the states and the number of solves where each chain solves its own MILP each year, as in the paper."""
    years, run, steps = yearly.year_models(study), planner.Run(cache=planner.Cache()), study.settings.mcdp.alpha_steps
    weighted, allowances = np.array(study.settings.weights.of_indices) > 0, yearly_allowance(study)
    lowest, _ = lowest_indices(study, years, weighted, run)
    states, solves = {0}, 0
    for levels in itertools.product(*(range(steps if used else 1) for used in weighted)):
        state = 0
        for year, low, allowance in zip(years, lowest, allowances.clip(max=budget_of(study)), strict=True):
            targets = chain_targets(year, low, np.array(levels) / steps, weighted, np.inf)
            if (year.indices(state) > targets).any():
                solves, reached = solves + 1, yearly.cheapest_works(year, state, targets, 60, run).state
                if reached is None or year.price @ year.works.members(reached & ~state) > allowance:
                    break
                states.add(state := reached)
    return states, solves


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"budget": 70_000}, {"limits.yearly_budget": 40_000}, {"weights.asidi": 0}])
@pytest.mark.parametrize("seed", range(3))
def test_skipping_and_cores_change_no_state(seed, settings):
    records = random_records(seed, size=8, years=3)
    for row in records.sections:
        row["replace_cost"] = None  # equal prices would leave the optimum open to the solver's choice
    study = records.study(settings | {"mcdp.alpha_steps": 3})
    one, two = (forward_fill(study, planner.Run(cache=planner.Cache(), workers=workers)) for workers in (1, 2))
    states, solves = chains_solved_one_by_one(study)
    assert one.states == two.states
    assert set(one.states) == states
    assert one.total("solves") == two.total("solves") < solves


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "settings"),
    [
        ("urban94", {}),
        ("urban94", {"limits.crew_length": 1, "years": 6}),
        ("town", {"limits.yearly_budget": 100_000, "years": 3, "mcdp.alpha_steps": 2}),
    ],
)
def test_a_plain_answer_is_the_solvers_own_even_among_equal_prices(sample, settings, monkeypatch, cold):
    plain_answer, cheapest_works, found = yearly._plain_answer, yearly.cheapest_works, []

    def by_both(year, state, targets, seconds, run, budget):
        answer = cheapest_works(year, state, targets, seconds, run, budget)
        found.append((state | plain_answer(year, state, targets, budget), state, answer.state))
        return answer

    monkeypatch.setattr(yearly, "_plain_answer", lambda *_: 0)
    monkeypatch.setattr("planner.optimize.mcdp.forward_fill.cheapest_works", by_both)
    forward_fill(planner.load_study(sample, {"mcdp.alpha_steps": 3} | settings), cold)
    plain = [(ours, solvers) for ours, before, solvers in found if ours != before]
    assert 0 < len(plain) < len(found)
    assert all(ours == solvers for ours, solvers in plain)


@pytest.mark.parametrize(
    ("prices", "gains", "projects", "answer"),
    [
        ([3, 1, 1], [1, 0.5, 0.5], [0, 1, 2], [1, 2]),
        ([3, 1, 1], [1, 0.5, 0.5], [0, 1, 1], [0]),  # the two are of one project
        ([2.0001, 1, 1], [1, 0.5, 0.5], [0, 1, 2], []),  # either is within the solver's gap
        ([3, 1, 1], [1, 0.5, 0.4999999], [0, 1, 2], []),  # the solver might let the two pass
        ([1, 1], [0.4, 0.4], [0, 1], []),
    ],
)
def test_an_answer_is_plain_only_if_the_solver_has_no_choice(prices, gains, projects, answer):
    columns = (np.array(prices, float), np.c_[gains].astype(float), np.array(projects), np.array([1e-6]))
    assert unique_cheapest_set(*columns, 1.0002).tolist() == answer


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"budget": 60_000}, {"limits.yearly_budget": 45_000}, {"ranking.scale": "candidates"}]
)
@pytest.mark.parametrize("seed", range(4))
def test_mcdp_finds_the_front_of_all_paths(seed, settings):
    study = random_records(seed, size=7, years=3).study(settings | {"mcdp.alpha_steps": 3, "mcdp.keep": 9999})
    run = planner.mcdp(study)
    graph, states, plans = StageGraph(study, run.fill), run.fill.states, []
    for path in itertools.product(range(len(states)), repeat=3):
        if all(states[before] & ~states[after] == 0 for before, after in itertools.pairwise(path)):
            plan = evaluation_of(study, graph.codes(np.array(path)))
            plans += [] if planner.broken_limits(plan) else [plan.criteria]
    plans = np.array(plans).round(7)
    front = plans[moocore.is_nondominated(plans)]
    assert np.unique(run.criteria.round(7), axis=0) == pytest.approx(np.unique(front, axis=0), abs=1e-6)
    scale = Scale.of(front) if "ranking.scale" in settings else run.plan.scale
    assert run.plan.closeness == pytest.approx(Ranker(scale, study.settings.weights.as_tuple()).closeness(front).max())


@pytest.mark.slow
@pytest.mark.parametrize("keep", [1, 3])
def test_the_short_cuts_keep_the_labels_of_the_plain_recursion(urban94, keep):
    study = urban94.with_settings({"mcdp.alpha_steps": 3, "mcdp.keep": keep, "budget": 500_000})
    run = planner.mcdp(study)
    graph, states = StageGraph(study, run.fill), run.fill.states
    ranker, labels = Ranker(run.plan.scale, [1] * 4), {0: graph.base.criteria[None]}
    for stage in graph.stages:
        before, labels, worth = labels, {}, stage.worth[:, :4]
        for target, state in enumerate(states):
            subsets = [source for source in before if states[source] & ~state == 0]
            offered = np.vstack([before[source] - worth[source] for source in subsets]) + worth[target]
            offered = offered[offered[:, 0] <= 500_000]
            if len(offered):
                offered = offered[moocore.is_nondominated(offered)]
                labels[target] = offered[ranker.order(offered)[:keep]]
    assert run.labels_by_year[-1] == pytest.approx(sum(map(len, labels.values())), rel=0.01)
    assert run.plan.closeness == pytest.approx(ranker.closeness(np.vstack(list(labels.values()))).max(), abs=1e-12)


def test_a_time_out_is_reported_and_not_remembered(teaching, monkeypatch, cold, no_plain_answers):
    study = teaching.with_settings({"mcdp.alpha_steps": 2, "budget": None})
    with monkeypatch.context() as patch:
        patch.setattr(yearly, "solve", lambda *_, **__: Solution(Outcome.NO_ANSWER, None, 0))
        late = planner.plan(study, "mcdp", run=cold)
    assert "8 yearly MILPs ran out of time" in late.notes[0]
    assert late.to_dict()["cut_short"]
    plan = planner.plan(study, "mcdp", run=cold)
    assert plan.cost > 0
    assert (plan.notes, plan.cut_short) == ((), False)
