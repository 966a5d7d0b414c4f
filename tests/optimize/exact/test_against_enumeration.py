"""The exact method, and the limits under both methods, against every plan of small seeded networks."""

import moocore
import numpy as np
import pytest

import planner
from planner.optimize.exact import knapsack, minimise
from planner.optimize.exact.effort import NORMAL, Deadline, Effort, Quota
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.search import exact_plan
from planner.optimize.open_options import limited_options
from tests import reference
from tests.networks import random_records, real_records
from tests.seeds import seeds

pytestmark = [pytest.mark.slow, pytest.mark.solver]
LIMITS = (
    "none",
    "budget",
    "yearly_budget",
    "crew_length",
    "max_saidi",
    "max_saifi",
    "max_asidi",
    "committed",
    "no_dig",
    "all",
)


REAL = 1000  # seeds from here on have lives and projects, and always a total budget beside their other limit


def case(seed, limit):
    """A study, and the criteria of all plans within its limits."""
    records, study, plans = case_by_year(seed, limit)
    return study, reference.criteria_of(records, plans)


def case_by_year(seed, limit):
    records = real_records(seed) if seed >= REAL else random_records(seed, size=6, years=3, ties=1, renewable=5)
    plans, draw = reference.every_plan(records), np.random.default_rng(seed)
    by_size = sorted(reference.projects(records), key=len, reverse=True)
    rows = next(rows for rows in by_size if len(reference.project_choices(records, rows)) > 1)
    row = rows[0]
    action, year = [work for work in reference.project_choices(records, rows) if work and len(work) == 2][-1]
    ceilings = np.quantile(plans[:, :, reference.INDICES], draw.uniform(0.1, 0.6), axis=0).T.tolist()
    limits = {
        "yearly_budget": draw.uniform(10_000, 60_000, 3).tolist(),
        "crew_length": float(draw.uniform(0.8, 2.5)),
        **dict(zip(("max_saidi", "max_saifi", "max_asidi"), ceilings, strict=True)),
        "committed": [{"section": row["section"], "action": action, "year": year}],
        "no_dig": [{"section": other["section"], "years": [1]} for other in records.sections[::2] if other not in rows],
    }
    limits = {name: value for name, value in limits.items() if limit in (name, "all")}
    budget = float(draw.uniform(20_000, 110_000)) if limit in ("budget", "all") else None
    if seed >= REAL and limit not in ("none", "budget"):
        budget = float(draw.uniform(70_000, 160_000))
    study = records.study({"limits": limits, "budget": budget, "mcdp.alpha_steps": 2})
    return records, study, reference.every_plan(records, limits, budget)


def cheapest(allowed, indices):
    return allowed[(allowed[:, 1:] <= indices * (1 + 1e-9)).all(axis=1), 0].min()


def is_among(plan, allowed):
    return np.isclose(allowed, plan.criteria, rtol=1e-9, atol=1e-12).all(axis=1).any()


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("seed", [*seeds(4), *seeds(4, REAL)])
def test_plans_are_efficient_and_within_their_limits(seed, limit):
    study, allowed = case(seed, limit)
    if not len(allowed):
        for method in ("exact", "mcdp"):
            with pytest.raises(planner.NoPlanError, match="No plan meets the limits"):
                planner.plan(study, method)
        return
    plan = planner.plan(study)
    assert is_among(plan, allowed)
    assert planner.broken_limits(planner.evaluate(study, plan.works)) == []
    assert plan.status == "optimal"
    assert plan.net_cost == pytest.approx(cheapest(allowed, plan.criteria[1:]))
    efficient = allowed[moocore.is_nondominated(allowed.round(9))]
    best = reference.closeness(efficient, plan.scale, study.settings.weights.as_tuple()).max()
    assert plan.closeness == pytest.approx(best, abs=1e-7)

    target = allowed[np.random.default_rng(seed).integers(len(allowed)), 1:]
    matched = planner.plan(study, match=target)
    assert is_among(matched, allowed)
    assert matched.net_cost == pytest.approx(cheapest(allowed, target))


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("seed", [*seeds(2), *seeds(1, REAL)])
def test_the_fronts_plans_are_real_and_its_proofs_are_true(seed, limit):
    study, allowed = case(seed, limit)
    front = planner.pareto_front(study)
    assert len(front) or not len(allowed)
    for *criteria, proved in front[front["cost"] <= allowed[:, 0].max(initial=-1)].itertuples(index=False):
        assert np.isclose(allowed, criteria, rtol=1e-9, atol=1e-12).all(axis=1).any()
        assert not proved or criteria[0] == pytest.approx(cheapest(allowed, np.array(criteria[1:])))


@pytest.mark.parametrize("limit", LIMITS[:-1])
@pytest.mark.parametrize("seed", [*seeds(2), *seeds(1, REAL)])
def test_mcdp_keeps_to_the_limits(seed, limit):
    study, allowed = case(seed, limit)
    if seed >= REAL and limit.startswith(("max", "committed")):  # with a budget too, the heuristic may find no plan
        study = study.with_settings({"budget": None})
        limits = study.settings.limits.model_dump(exclude_none=True)
        allowed = reference.criteria_of(real_records(seed), reference.every_plan(real_records(seed), limits))
    run = planner.mcdp(study)
    assert run.criteria[0] == pytest.approx(run.plan.criteria)
    assert is_among(run.plan, allowed)
    assert all(is_among(run.alternative(rank), allowed) for rank in range(len(run.plans)))


@pytest.fixture
def no_small_core(monkeypatch):
    """The small core would settle these networks, and so hide every other step."""
    monkeypatch.setattr(minimise._Search, "solve_small_core", lambda search: None)


def lowest_saidi(seed, limit, effort, within_budgets=True):
    """Yield what one minimisation finds and the true minimum, under three total budgets or none."""
    study, allowed = case(seed, limit)
    options = limited_options(study)
    for budget in np.quantile(allowed[:, 0], [0.3, 0.6, 0.9]) if within_budgets else [np.inf]:
        goal = Objective.least(1, np.append(budget, options.caps[1:]), options.base[1])
        yield minimise.minimise(options, goal, effort), allowed[allowed[:, 0] <= budget * (1 + 1e-9), 1].min()


@pytest.mark.usefixtures("no_small_core")
@pytest.mark.parametrize("limit", ["none", "yearly_budget", "crew_length"])
def test_rounding_alone_comes_near_the_minimum(limit, monkeypatch, cold):
    monkeypatch.setattr(knapsack, "MOST_OPTIONS", 0)
    effort = Effort(NORMAL, Deadline(np.inf, cold))
    excess = [found.value / least - 1 for seed in range(8) for found, least in lowest_saidi(seed, limit, effort)]
    assert -1e-9 < min(excess) <= np.mean(excess) < 0.005


@pytest.mark.usefixtures("no_small_core")
@pytest.mark.parametrize("limit", ["yearly_budget", "crew_length"])
@pytest.mark.parametrize("seed", range(2, 8))
def test_the_beam_alone_finds_the_minimum_under_one_yearly_limit(seed, limit, monkeypatch, cold):
    monkeypatch.setattr(minimise, "round_off", lambda *arguments: arguments[-1])
    monkeypatch.setattr(minimise, "round_year_by_year", lambda *_: None)
    ((found, least),) = lowest_saidi(seed, limit, Effort(NORMAL, Deadline(np.inf, cold)), within_budgets=False)
    assert found.value == pytest.approx(least)


@pytest.mark.usefixtures("no_small_core")
@pytest.mark.parametrize("limit", ["budget", "yearly_budget", "crew_length", "committed"])
@pytest.mark.parametrize("seed", [*seeds(4), *seeds(2, REAL)])
def test_the_climb_needs_no_milp_for_a_good_plan_and_a_true_gap(seed, limit, monkeypatch, cold):
    monkeypatch.delattr(minimise, "HorizonMilp")
    study, allowed = case(seed, limit)
    plan = exact_plan(study, cold, quickly=True)
    assert is_among(plan, allowed)
    assert cheapest(allowed, plan.criteria[1:]) >= plan.net_cost * (1 - plan.gap) - 1e-6
    assert plan.closeness > reference.closeness(allowed, plan.scale, study.settings.weights.as_tuple()).max() - 0.005


@pytest.mark.usefixtures("no_small_core")
@pytest.mark.parametrize("core_size", [0, 1, 3])
def test_the_bound_is_true_when_the_milp_sees_only_part_of_the_core(core_size, monkeypatch, cold):
    monkeypatch.setattr(knapsack, "MOST_OPTIONS", 0)
    no_heuristics = Quota(0, 0, 0, core_options=1, core_part=core_size, persists=True)  # 0 would skip the MILP
    effort = Effort(no_heuristics, Deadline(np.inf, cold), 1e-9, proves=True)
    results = [result for seed in range(5) for result in lowest_saidi(seed, "yearly_budget", effort)]
    assert all(found.bound - 1e-9 <= least <= found.value + 1e-9 for found, least in results)
    assert any(found.value > least + 1e-6 for found, least in results)


@pytest.mark.usefixtures("no_small_core")
@pytest.mark.parametrize("size", [3, 6, 1000])
@pytest.mark.parametrize("limit", ["yearly_budget", "crew_length"])
@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_true_when_the_milp_sees_only_some_programmes(seed, limit, size, cold):
    only_programmes = Quota(0, 0, 0, core_options=0, core_part=0, programmes=size, persists=True)
    for found, least in lowest_saidi(seed, limit, Effort(only_programmes, Deadline(np.inf, cold), 1e-9, proves=True)):
        assert found.bound - 1e-9 <= least <= found.value + 1e-9


def lopsided_case(seed):
    """A tight budget of either kind, and weights that differ by orders of magnitude or are zero."""
    years = 1 + seed % 3
    records = real_records(seed, years=years) if seed >= REAL else random_records(seed, 6, years, ties=1, renewable=5)
    draw = np.random.default_rng(seed)
    budget = float(draw.uniform(3_000, 60_000))
    limits = {"yearly_budget": float(draw.uniform(10_000, 40_000))} if seed % 2 else {}
    weights = 10 ** draw.uniform(-1.5, 1, 4) * (draw.permutation(4) >= draw.integers(0, 4))
    allowed = reference.criteria_of(records, reference.every_plan(records, limits, budget))
    scale = "range" if seed % 5 == 1 else "fixed"
    return records.study({"limits": limits, "budget": budget, "ranking.scale": scale}), allowed, weights


@pytest.mark.parametrize("seed", [*seeds(54), *seeds(24, REAL)])
def test_the_best_closeness_is_found_under_tight_budgets_and_lopsided_weights(seed):
    study, allowed, weights = lopsided_case(seed)
    plan = planner.plan(study, weights=weights)
    efficient = allowed[moocore.is_nondominated(allowed.round(9))]
    assert plan.closeness == pytest.approx(reference.closeness(efficient, plan.scale, weights).max(), abs=1e-7)
    assert (plan.status, is_among(plan, allowed)) == ("optimal", True)


@pytest.mark.parametrize("limit", ["none", "yearly_budget", "crew_length", "max_saidi", "committed"])
@pytest.mark.parametrize("seed", [*seeds(2), *seeds(1, REAL)])
def test_the_front_has_its_ends_and_forty_plans_or_all_and_the_curve_is_near_the_truth(seed, limit):
    records, study, plans = case_by_year(seed, limit)
    allowed, costs = reference.criteria_of(records, plans), reference.present(records, plans[..., 0])
    front = planner.pareto_front(study).drop(columns="proved").to_numpy()
    if not len(allowed):
        assert not len(front)
        return
    efficient = np.unique(allowed[moocore.is_nondominated(allowed.round(9))].round(9), axis=0)
    assert len(front) >= min(40, len(efficient))
    assert front.min(axis=0) == pytest.approx(allowed.min(axis=0), rel=1e-3)
    for column, index in ((1, "saidi"), (3, "asidi"))[: 1 + seed % 2]:
        curve = planner.budget_curve(study, index)
        for budget in np.unique(costs[moocore.is_nondominated(np.column_stack([costs, allowed[:, 1:]]))]) + 1e-3:
            truth = allowed[costs <= budget, column].min()
            assert truth * (1 - 1e-9) <= curve[curve["cost"] <= budget][index].min() <= 1.03 * truth


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("seed", seeds(3, REAL))
def test_the_best_value_is_the_highest_net_present_value(seed, limit):
    records, study, plans = case_by_year(seed, limit)
    if not len(plans):
        with pytest.raises(planner.NoPlanError, match="No plan meets the limits"):
            planner.plan(study, best_value=True)
        return
    plan = planner.plan(study, best_value=True)
    assert (plan.status, is_among(plan, reference.criteria_of(records, plans))) == ("optimal", True)
    highest = reference.net_present_value(records, plans).max()
    assert plan.to_dict()["net_present_value"] == pytest.approx(highest, rel=1e-4, abs=1e-6)
