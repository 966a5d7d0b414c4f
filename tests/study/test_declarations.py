"""What follows from each setting's declaration."""

import numpy as np
import pytest

import planner
from planner.memo import MEMORY
from planner.optimize.limits import limits_of
from planner.reliability.model import model_of
from planner.reliability.outage_cost import cost_of_a_fault
from planner.study import study as study_module
from planner.study.catalogue import SETTINGS, setting_at
from planner.study.declaring import Stage
from planner.study.study import make_study
from tests.networks import tiny

NUMBERS = [key for key, setting in SETTINGS.items() if key != "format" and any(map(setting.accepts, (0.3, 2, 2020)))]
WEIBULL = {"aging": {"curve": "weibull", "weibull_shape": 3, "weibull_scale": 60}}
SITE = {"costs": {"automate": 1000}, "limits": {"network_works": [{"node": "A", "action": "automate", "year": 1}]}}
LOST_LOAD = {"money": {"load_factor": 0.5, "lost_load_per_kwh": 4}}
# The town does not use these settings, so each gets the cells and settings of a tiny study that does.
NOT_IN_THE_TOWN = {
    "default_age": ({"AB": {"age": None}}, {"default_age": 40}),
    "default_external_rate": ({}, {}),
    "projects.max_age_difference": ({"AB": {"age": 34}}, {"projects": {"max_length": 3, "max_age_difference": 5}}),
    "aging.weibull_shape": ({}, WEIBULL),
    "aging.weibull_scale": ({}, WEIBULL),
    "costs.automate": ({}, SITE),
    "life.automate": ({}, SITE | {"life": {"replace": 50, "rejuvenate": 20}}),
    "money.load_factor": ({}, LOST_LOAD),
    "money.lost_load_per_kwh": ({}, LOST_LOAD),
    "approval.years": ({}, {"years": 4, "limits": {"approval_cash": 1000}}),
}


@pytest.fixture(scope="module")
def town():
    return planner.generate(40, seed=2, full=True).with_settings({"years": 4})


def remembered_results(study):
    model, limits = model_of(study), limits_of(study)
    of_faults = [model.impact, model.idle_faults, model.renewed_rate, model.other_causes, cost_of_a_fault(study)]
    of_prices = [model.prices.of_project, model.prices.charged_share, model.discount, *model.network_prices]
    return [*of_faults, *of_prices, model.projects.of_section, limits.open_for_work, *limits.caps.values()]


def are_equal(results, others):
    return len(results) == len(others) and all(map(np.array_equal, results, others))


@pytest.mark.slow
@pytest.mark.parametrize("key", [*NUMBERS, "cable_types.PILC.aging.slope"])
def test_no_remembered_result_outlives_a_change_of_a_setting_that_it_reads(key, town):
    """It fails for a setting whose declared stage is later than the first step that reads it."""
    study = tiny("S-A A-B", *NOT_IN_THE_TOWN[key]) if key in NOT_IN_THE_TOWN else town
    before, setting = remembered_results(study), setting_at(key)
    other = 2020 if key.endswith(("first_year", "last_year")) else 2 if setting.accepts(2) else 0.3
    changed = study.with_settings({key: other})
    with_a_memory = remembered_results(changed)
    MEMORY.clear()
    afresh = remembered_results(make_study(changed.stated, changed.tables))
    assert are_equal(with_a_memory, afresh)
    # A change that moves no result could not show a stale one. These results are of the stages up to VALUE.
    assert are_equal(before, afresh) == (setting.about.stage > Stage.VALUE)


def test_moving_a_weight_checks_no_table_again_and_moving_the_horizon_does(town, monkeypatch):
    checks = []
    for name in ("table_problems", "limit_objections", "history_objections"):
        monkeypatch.setattr(study_module, name, lambda *_, name=name: checks.append(name) or [])
    town.with_settings({"weights.cost": 0.6, "budget": 5, "aging.slope": 0.1, "name": "Other"})
    assert checks == []
    town.with_settings({"years": 5})
    assert len(checks) == 3


@pytest.mark.parametrize(
    ("key", "factor", "text"),
    [
        ("years", 1, "a whole number from 1 to 60"),
        ("limits.yearly_budget", 1, "a number of 0 or more"),
        ("street_works_share", 100, "a number from 0 to 100"),
        ("money.load_factor", 1, "a number above 0 and at most 1"),
        ("projects.max_length", 1, "a number above 0"),
    ],
)
def test_bounds_are_said_in_the_unit_that_is_typed(key, factor, text):
    assert SETTINGS[key].bounds_text(factor) == text
