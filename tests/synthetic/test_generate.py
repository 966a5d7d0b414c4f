import pytest

import planner
from planner.analysis.aging.reconciling import reconcile

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("sections", [3, 4, 7, 61, 500])
def test_generate(sections):
    study = planner.generate(sections, seed=4)
    assert len(study.sections) == sections
    assert (
        study.fingerprint == planner.generate(sections, seed=4).fingerprint != planner.generate(sections, 5).fingerprint
    )
    assert "Synthetic" in study.settings.name


def test_the_sample_city_has_expansions_types_and_a_budget_that_binds():
    city = planner.load_study("city2000")
    assert city.sections["from_year"].notna().any()
    assert city.sections["cable_type"].nunique() == 3
    assert planner.plan(city).cost == pytest.approx(city.settings.budget, rel=1e-3)
    assert planner.plan(city, budget=float("inf")).cost > 1.5 * city.settings.budget


@pytest.mark.parametrize("sections", [3, 4, 13, 14, 30, 226, 700])
def test_a_full_town_of_any_size(sections):
    study = planner.generate(sections, seed=4, full=True)
    assert len(study.sections) == sections
    assert study.fingerprint == planner.generate(sections, seed=4, full=True).fingerprint
    assert "Synthetic" in study.settings.name


def test_the_sample_town_is_what_its_description_says():
    sample, made = planner.load_study("town"), planner.generate(320, seed=1, full=True)
    assert sample.settings.history.fitted.prior_faults == pytest.approx(made.settings.history.fitted.prior_faults)
    assert sample.fingerprint == made.with_settings({"history.fitted": sample.stated["history"]["fitted"]}).fingerprint


def test_the_sample_towns_forecast_agrees_with_its_log():
    assert not reconcile(planner.load_study("town")).is_beyond_chance
