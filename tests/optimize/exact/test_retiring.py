"""Retiring a type, against every plan of small seeded networks, and under tight budgets on the samples."""

import itertools

import moocore
import numpy as np
import pytest

import planner
from planner.optimize.exact import minimise
from planner.optimize.exact.search import exact_plan
from tests import reference
from tests.networks import real_records
from tests.optimize.exact.test_against_enumeration import cheapest, is_among
from tests.seeds import seeds

pytestmark = [pytest.mark.slow, pytest.mark.solver]
FIRST_YEAR, YEARS = 2027, 3


def is_gone(records, row, work, year):
    is_replaced = any(action == "replace" and when <= year for action, when in reference.parts_of(work))
    return is_replaced or all(reference.state_in(records, row, t) == "retired" for t in range(year, YEARS + 1))


def every_plan_that_retires(records, years_left, limits):
    """[plan, year, figure] of all plans that retire enough paper cable, within limits on money and crews."""
    due, plans, left, whole = min(years_left, YEARS), np.zeros((1, YEARS, reference.FIGURES)), np.zeros(1), 0
    for rows in reference.projects(records):
        works = reference.project_choices(records, rows)
        table = sum(reference.section_table(records, row, works) for row in rows)
        table = table + [reference.setup_table(records, work) for work in works]
        paper = [row for row in rows if row["cable_type"] == "paper" and row["fixed_faults_per_year"] is None]
        paper = [row for row in paper if (row["from_year"] or 1) <= due]
        kept = [sum(row["length_km"] for row in paper if not is_gone(records, row, work, due)) for work in works]
        plans, left = (plans[:, None] + table).reshape(-1, *plans.shape[1:]), np.add.outer(left, kept).ravel()
        whole += sum(row["length_km"] for row in paper)
    fits = left <= (1 - due / years_left) * whole + 1e-9
    for column, name in enumerate(("yearly_budget", "crew_length")):
        fits &= (plans[:, :, column] <= limits.get(name, np.inf) * (1 + 1e-9)).all(axis=1)
    return plans[fits]


def case(seed, years_left, limit):
    """Half of the cable is paper, some of it too young to gain by a work. An injection lasts for one year."""
    records, draw = real_records(seed, size=6, renewable=6), np.random.default_rng(seed)
    for row, kind in zip(records.sections[:6], itertools.cycle(["paper", ""]), strict=False):
        row |= {"cable_type": kind, "actions": "both"}
    for row in records.sections[6:]:
        row["cable_type"] = ""
    records.settings["life"]["rejuvenate"] = 1
    records.settings["cable_types"]["modern"]["aging"]["new_rate"] = draw.choice([0.004, 0.3]).item()
    amounts = {"yearly_budget": draw.uniform(60_000, 130_000), "crew_length": draw.uniform(1.8, 3.5)}
    limits = {name: amount for name, amount in amounts.items() if name == limit}
    policy = {"first_year": FIRST_YEAR, "cable_types.paper.retire_by": FIRST_YEAR + years_left - 1}
    return records, records.study({"limits": limits, **policy}), every_plan_that_retires(records, years_left, limits)


@pytest.mark.parametrize("limit", ["none", "yearly_budget", "crew_length"])
@pytest.mark.parametrize("years_left", [2, 3, 5])
@pytest.mark.parametrize("seed", seeds(4, 1000))
def test_every_question_has_the_answer_that_enumeration_gives(seed, years_left, limit):
    records, study, plans = case(seed, years_left, limit)
    if not len(plans):
        with pytest.raises(planner.NoPlanError, match=r"No plan meets the limits\.\nThe retirement of paper"):
            planner.plan(study)
        return
    allowed, plan = reference.criteria_of(records, plans), planner.plan(study)
    assert (plan.status, is_among(plan, allowed), planner.broken_limits(plan)) == ("optimal", True, [])
    assert plan.net_cost == pytest.approx(cheapest(allowed, plan.criteria[1:]))
    efficient = allowed[moocore.is_nondominated(allowed.round(9))]
    best = reference.closeness(efficient, plan.scale, study.settings.weights.as_tuple()).max()
    assert plan.closeness == pytest.approx(best, abs=1e-7)

    target = allowed[np.random.default_rng(seed).integers(len(allowed)), 1:]
    assert planner.plan(study, match=target).net_cost == pytest.approx(cheapest(allowed, target))
    value = planner.plan(study, best_value=True).to_dict()["net_present_value"]
    assert value == pytest.approx(reference.net_present_value(records, plans).max(), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(("years_left", "limit"), [(3, "none"), (5, "yearly_budget")])
@pytest.mark.parametrize("seed", [1000, 1001])
def test_the_fronts_plans_retire_the_type_and_its_proofs_are_true(seed, years_left, limit):
    records, study, plans = case(seed, years_left, limit)
    allowed, front = reference.criteria_of(records, plans), planner.pareto_front(study)
    assert front["cost"].min() == pytest.approx(allowed[:, 0].min(), rel=2e-3)
    for *criteria, proved in front.itertuples(index=False):
        assert np.isclose(allowed, criteria, rtol=1e-9, atol=1e-12).all(axis=1).any()
        assert not proved or criteria[0] == pytest.approx(cheapest(allowed, np.array(criteria[1:])))


@pytest.mark.parametrize("years_left", [3, 5])
@pytest.mark.parametrize("seed", [1000, 1001])
def test_the_gap_is_true_without_the_small_core(seed, years_left, monkeypatch, cold):
    monkeypatch.setattr(minimise._Search, "solve_small_core", lambda search: None)
    records, study, plans = case(seed, years_left, "yearly_budget")
    allowed, plan = reference.criteria_of(records, plans), exact_plan(study, cold)
    assert is_among(plan, allowed)
    assert cheapest(allowed, plan.criteria[1:]) >= plan.net_cost * (1 - plan.gap) - 1e-6


@pytest.mark.parametrize(("sample", "yearly_budget"), [("town", 656_500), ("city2000", 787_000)])
def test_a_yearly_budget_that_only_just_suffices_gives_a_plan_that_uses_the_later_years(sample, yearly_budget):
    """The paper cable alone takes over 99% of the ten years' money."""
    limits = {"budget": None, "limits.yearly_budget": yearly_budget, "limits.time_limit_s": 600}
    study = planner.load_study(sample, {"cable_types.PILC.retire_by": 2036, "weights.cost": 0, **limits})
    plan = planner.plan(study)
    assert planner.broken_limits(plan) == []
    assert plan.yearly["spend"][:11].min() > 0.9 * yearly_budget


def test_a_share_that_takes_nearly_all_the_money_still_gets_close_to_the_best_value():
    limits = {"limits.yearly_budget": 195_970, "limits.time_limit_s": 600}
    study = planner.load_study("town", {"cable_types.PILC.retire_by": 2060, **limits})
    assert planner.plan(study, best_value=True).gap < 0.02
