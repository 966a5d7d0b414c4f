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
from planner.study.study import make_study

NUMBERS = [key for key, setting in SETTINGS.items() if any(map(setting.accepts, (0.3, 2, 2020)))]


@pytest.fixture(scope="module")
def town():
    return planner.generate(40, seed=2, full=True).with_settings({"years": 4})


def remembered_results(study):
    model, limits = model_of(study), limits_of(study)
    of_the_model = [model.impact, model.idle_faults, model.renewed_rate, model.discount, model.projects.of_section]
    of_prices = [model.prices.of_project, model.prices.charged_share, cost_of_a_fault(study)]
    return [*of_the_model, *of_prices, limits.open_for_work, *limits.caps.values()]


@pytest.mark.parametrize("key", [*(key for key in NUMBERS if key != "format"), "cable_types.PILC.aging.slope"])
def test_no_remembered_result_outlives_a_change_of_a_setting_that_it_reads(key, town):
    """It fails for a setting whose declared stage is later than the first step that reads it."""
    remembered_results(town)
    value = SETTINGS[key].value(town.settings) if key in SETTINGS else None
    other = 2020 if key.endswith(("first_year", "last_year")) else 0.5 if value == 1 and key[0] == "s" else 2
    changed = town.with_settings({key: other if setting_at(key).accepts(other) or key not in SETTINGS else 0.3})
    with_a_memory = remembered_results(changed)
    MEMORY.clear()
    afresh = remembered_results(make_study(changed.stated, changed.tables))
    assert all(map(np.array_equal, with_a_memory, afresh))
    assert len(with_a_memory) == len(afresh)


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
