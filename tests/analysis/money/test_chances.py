"""The chance of passing a level, against the reference values and a plain simulation."""

import numpy as np
import pytest

import planner
from planner.analysis.money.chances import chance_details, chance_finding
from planner.reliability import real_years
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.curves import curves_of
from tests.analysis.money.test_finance import THREE_WORKS
from tests.cycle.studies import any_works, layered_study
from tests.networks import tiny
from tests.seeds import seeds

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("works", "by_year", "at_least_once"),
    [(None, [0.315, 0.344, 0.374, 0.351, 0.422], 0.89), (THREE_WORKS, [0.313, 0.341, 0.262, 0.263, 0.328], 0.83)],
)
def test_the_reference_values(urban94, works, by_year, at_least_once):
    chance = planner.chance_above(planner.evaluate(urban94, works), "saidi", 0.5)
    assert [*chance.by_year[:5], chance.at_least_once] == pytest.approx([*by_year, at_least_once], abs=0.01)


def simulated(plan, draws=30_000):
    """[draw, year, index], with one gamma draw for each pool and one Poisson draw for each section and year."""
    study, model, record, random = plan.study, model_of(plan.study), record_of(plan.study), np.random.default_rng(1)
    faults, cables = model.faults(plan.codes), study.cables
    shapes = {pool: record.prior_faults + n for pool, n in zip(record.pool, record.pooled_faults, strict=True)}
    multipliers = {pool: random.gamma(shape, 1 / shape, draws) for pool, shape in shapes.items()}
    indices = np.zeros((draws, model.years, 3))
    for section, year in np.argwhere(faults):
        rate, code = faults[section, year], plan.codes[section]
        if np.isnan(cables.fixed_rate[section]) and not (code and model.decode(code)[1] <= year):
            external = curves_of(study.settings)[cables.type_number[section]].external_rate * cables.length[section]
            rate = external + (rate - external) * multipliers[record.pool[section]]
        indices[:, year] += random.poisson(rate, draws)[:, None] * model.impact[section, year]
    return indices


def assert_as_simulated(plan):
    indices = simulated(plan)
    for number, index in enumerate(("saidi", "saifi", "asidi")):
        levels = plan.yearly[index] * 1.3137
        chance, is_above = planner.chance_above(plan, index, levels), indices[:, :, number] > levels
        assert chance.by_year == pytest.approx(is_above.mean(axis=0), abs=0.015)
        assert chance.at_least_once == pytest.approx(is_above[:, :5].any(axis=1).mean(), abs=0.015)


@pytest.mark.parametrize("seed", seeds(3))
def test_with_hidden_multipliers_it_is_as_a_plain_simulation(seed):
    assert_as_simulated(any_works(layered_study(seed).with_settings({"history.prior_faults": 0.4}), seed))


def test_so_it_is_where_most_faults_are_not_drawn_one_by_one():
    plan = planner.evaluate(
        planner.load_study("town", {"years": 5, "aging.multiplier": 1, "aging.external_rate": 0.3}).with_settings(
            {f'cable_types."{name}".aging.external_rate': 0.3 for name in ("PILC", "early XLPE", "TR-XLPE")}
        )
    )
    assert plan.yearly["faults"].min() > 3 * real_years.FAULTS_DRAWN_A_YEAR
    assert_as_simulated(plan)


@pytest.fixture
def one_cable():
    """A fault is a SAIFI of 1. It fails 0.5 times a year, and 0.1 times once it is replaced."""
    aging = {"new_rate": 0.1, "rejuvenated_rate": 0.3, "onset_age": 20, "slope": 0.4 / 11}
    return tiny("S-A", {}, {"aging": aging, "targets": {"saifi": 1}, "costs": {"replace": 900, "rejuvenate": 400}})


def test_a_year_that_is_just_at_its_level_is_not_above_it(one_cable):
    chance = planner.chance_above(planner.evaluate(one_cable), "saifi", 1)
    assert chance.at_least_once == chance.by_year[0] == pytest.approx(1 - np.exp(-0.5) * 1.5, abs=0.005)
    plan = planner.plan(one_cable, weights=(0, 1, 1, 1))
    assert (
        chance_finding(plan, "saifi")
        == "The chance of missing the SAIFI target in year 1 is under 1%, against 9% doing nothing"
    )
    assert len(list(chance_details(plan, "saifi"))) == 1


@pytest.mark.parametrize(("chance", "cash"), [(0.2, 0), (0.05, 400), (0.04, 400), (0.01, 900)])
def test_the_cheapest_plan_for_a_chance(one_cable, chance, cash):
    assert planner.least_cost_for_chance(one_cable, "saifi", chance).spend == cash


def test_a_chance_out_of_reach_and_a_bad_level_have_their_messages(one_cable):
    with pytest.raises(planner.NoPlanError, match="No plan within the limits was found"):
        planner.least_cost_for_chance(one_cable, "saifi", 0.001)
    with pytest.raises(planner.InputError, match=r"targets\.saidi"):
        planner.least_cost_for_chance(one_cable, "saidi", 0.1)
    with pytest.raises(planner.InputError, match="is no level of an index"):
        planner.chance_above(planner.evaluate(one_cable), "saidi", [1, 2])


def test_a_chance_that_the_most_reliable_plan_meets_is_met_for_less(teaching):
    study = teaching.with_settings({"years": 6, "limits.yearly_budget": 90_000, "targets.saidi": 0.9})
    most_reliable = planner.plan(study, weights=(0, 1, 0, 0))
    chance = planner.chance_above(most_reliable, "saidi", 0.9).by_year.max() + 0.02
    found = planner.least_cost_for_chance(study, "saidi", chance)
    assert planner.chance_above(found, "saidi", 0.9).by_year.max() <= chance
    assert 0 < found.net_cost < most_reliable.net_cost
