"""The least level yearly budget that holds SAIDI, beside every plan of tiny networks."""

import math
import random

import numpy as np
import pytest

import planner
from planner.analysis.money import level_budget as level_module
from planner.analysis.money.level_budget import level_budget_or_why_not, level_finding, level_proof, level_remarks
from planner.optimize.exact.level import Level
from tests import reference
from tests.analysis.money.test_waiting import ONE_CABLE, one_cable
from tests.networks import random_records, real_records, tiny
from tests.seeds import seeds

pytestmark = pytest.mark.solver
SPEND, SAIDI = 0, 2  # among the reference's figures


def three_spurs(changes=None):
    """Each spur has 0.11 faults in year 1, and 0.01 more each year. One replacement holds SAIDI up to year 6."""
    cells = {"actions": "replace", "protection": "from"}
    prices = {"SA": 60_000, "SB": 80_000, "SC": 150_000}
    columns = {name: cells | {"replace_cost": price} for name, price in prices.items()}
    return tiny("S-A S-B S-C", columns, ONE_CABLE).with_settings(changes or {})


def words(study):
    level = level_budget_or_why_not(study, planner.Run())
    return " ".join([f"{level_finding(level)}.", *level_proof(level), *level_remarks(level)])


def commit(section, year):
    return {"limits.committed": [{"section": section, "action": "replace", "year": year}]}


def limits_for(seed, records):
    draw, ages = random.Random(seed), [row for row in records.sections if len(reference.choices(records, row)) > 1]
    alone = [rows[0] for rows in reference.projects(records) if len(rows) == 1 and rows[0] in ages]
    limits = [{}, {"crew_length": 2.5}, {"no_dig": [{"section": ages[0]["section"], "years": [1, 2]}]}, {}][seed % 4]
    if seed % 4 == 3 and alone:
        action, year = draw.choice(reference.choices(records, alone[0])[1:])[:2]
        limits = {"committed": [{"section": alone[0]["section"], "action": action, "year": year}]}
    return limits


@pytest.mark.slow
@pytest.mark.parametrize("make", [random_records, real_records])
@pytest.mark.parametrize("seed", seeds(12))
def test_no_plan_holds_saidi_with_a_lower_budget(make, seed):
    records = make(seed, size=4, years=4, ties=seed % 3 == 0, renewable=5)
    limits, today = limits_for(seed, records), reference.price(records, {})[0, SAIDI]
    fixed = {work["section"]: (work["action"], work["year"]) for work in limits.get("committed", [])}
    spend = reference.every_plan(records, limits | {"max_saidi": today})[:, :, SPEND]
    peaks = np.where(spend > reference.price(records, fixed)[:, SPEND] + 1e-6, spend, 0).max(axis=1)
    study = records.study({"limits": limits, "inflation": 0.03 * (seed % 2), "budget": 1})
    level = level_budget_or_why_not(study, planner.Run())
    if not len(peaks):
        assert level.proved
        return
    assert level.lower_bound - 1e-6 <= peaks.min() <= level.budget + 1e-6
    assert level.lower_bound >= 0.999 * level.budget
    priced = planner.evaluate(study, level.plan.works).years
    in_real_prices = priced["spend"] / (1 + study.settings.inflation) ** (priced["year"] - 1)
    assert (in_real_prices <= np.maximum(level.budget, reference.price(records, fixed)[:, SPEND]) + 1e-6).all()
    assert (priced["saidi"] <= today * (1 + 1e-9)).all()
    assert planner.broken_limits(level.plan) == []


@pytest.mark.slow
def test_a_case_worked_out():
    # With SA replaced by year 2 the faults are 0.24, 0.26, 0.28 and 0.30, under today's 0.33. Year 7 would have 0.34.
    assert words(three_spurs()) == (
        "Holding SAIDI at today's 33 min in 2027–2031 takes a level budget of €60,000 a year. "
        "That is within 0.1% of the least possible. The works that do it renew 1.0 km, for €60,000 in all. "
        "Not every year needs the whole budget. The horizon ends with 2031, and later years may take more."
    )
    assert [planner.level_budget(three_spurs({"years": years})).budget for years in (6, 7)] == [60_000, 80_000]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "budget", "said"),
    [
        ({"budget": 0, "limits.approval_cash": 0, "limits.max_saifi": 0}, 60_000, "€60,000 a year"),
        ({"other_causes.saidi": 1}, 60_000, "today's 93 min"),
        ({"inflation": 0.1}, 60_000, "The budget is in the prices of 2027, and rises with inflation."),
        ({"limits.yearly_budget": 60_000}, 60_000, "The study's yearly budget of €60,000 is enough for it."),
        ({"limits.yearly_budget": 59_000}, 60_000, "The study's yearly budget of €59,000 is too little."),
        ({"limits.yearly_budget": [0, 0, 1e6, 1e6, 1e6]}, 60_000, "whole budget. The horizon"),
        ({"limits.start_year": 2029}, 60_000, "33 min in 2029–2031 takes"),
        ({"limits.no_dig": [{"section": "SA", "years": [1, 2]}]}, 80_000, "€80,000 a year"),
        (commit("SC", 4), 60_000, "It includes the committed works, except where they alone cost more."),
        (commit("SA", 4), 80_000, "It includes the committed works. "),
        (commit("SC", 2), 0, "takes no money beyond the works that are committed. The horizon"),
        ({"cable_types.modern.retire_by": 2030}, 60_000, "The retirement of modern is not included."),
        ({"aging.slope": 0}, 0, "in 2027–2031 costs nothing. The horizon"),
    ],
)
def test_what_the_study_states(changes, budget, said):
    assert planner.level_budget(three_spurs(changes)).budget == pytest.approx(budget)
    assert said in words(three_spurs(changes))


@pytest.mark.parametrize(
    ("study", "said"),
    [
        (lambda: one_cable({}, {"actions": "none"}), "works that are permitted, it rises above that by 2028."),
        (lambda: one_cable({"limits.crew_length": 0.5}), "works that the crews can do, it rises above that by 2028."),
        (lambda: one_cable({"limits.start_year": 9}), "No budget can hold SAIDI at today's 33 min in 2031:"),
        (lambda: one_cable(commit("SA", 3) | {"limits.crew_length": 0.5}), "The committed works alone break a limit."),
        # Replacing SA leaves AB's 0.10 + 0.01 t faults, which pass today's 0.22 in year 13.
        (
            lambda: tiny(
                "S-A A-B", {"SA": {"switch": "none"}, "AB": {"actions": "none", "switch": "none"}}, ONE_CABLE
            ).with_settings({"years": 20}),
            "rises above that by 2039.",
        ),
    ],
)
def test_where_no_budget_is_enough(study, said):
    with pytest.raises(planner.NoPlanError, match=said) as error:
        planner.level_budget(study())
    assert error.value.proved


def test_it_says_where_the_faults_still_rise():
    # Only SA has customers. It has no faults once it is replaced, and SB's go from 5 × 0.11 to 5 × 0.15.
    columns = {"SA": {"protection": "from"}, "SB": {"protection": "from", "length_km": 5}, "B": {"customers": 0}}
    study = tiny("S-A S-B", columns, ONE_CABLE | {"default_actions": "replace"})
    assert "The level budget holds SAIDI alone: the faults still rise from 0.660 to 0.750 a year." in words(study)


def test_a_search_that_found_nothing_is_no_proof(monkeypatch):
    monkeypatch.setattr(level_module, "least_level", lambda *_: Level(None, math.inf, 0.0))
    with pytest.raises(planner.NoPlanError, match="though one may exist") as error:
        planner.level_budget(three_spurs({"limits.time_limit_s": 19}))
    assert not error.value.proved


def test_a_hurried_search_claims_only_its_bound():
    run, study = planner.Run(), three_spurs({"limits.time_limit_s": 18})
    exact = planner.level_budget(three_spurs())
    run.hurry.set()
    level = planner.level_budget(study, run=run)
    assert level.lower_bound <= exact.budget <= level.budget
    assert next(level_proof(level)).startswith("A smaller budget may do, but not less than")


@pytest.mark.slow
def test_the_town_over_forty_years():
    study = planner.load_study("town", {"years": 40, "limits.time_limit_s": 600})
    level = planner.level_budget(study)
    years = planner.evaluate(study, level.plan.works).years
    assert years["spend"].max() == pytest.approx(level.budget)
    assert years["saidi"].max() <= planner.evaluate(study).years["saidi"][0] * (1 + 1e-9)
    assert 0.9 * level.budget <= level.lower_bound <= level.budget
