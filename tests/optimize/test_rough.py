import pytest

import planner
from planner.optimize.exact.answers import ranker_of
from planner.optimize.rough import rough_plan


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sample", "settings"),
    [
        ("urban94", {}),
        ("urban94", {"limits.yearly_budget": 30_000}),
        ("urban94", {"limits.crew_length": 1, "budget": 200_000}),
        ("teaching", {}),
        ("town", {}),
    ],
)
def test_a_rough_plan_keeps_to_the_limits_and_beats_doing_nothing(sample, settings, cold):
    study = planner.load_study(sample, settings)
    plan = rough_plan(study, cold)
    assert not planner.broken_limits(plan)
    assert plan.closeness > ranker_of(study, cold).closeness(planner.evaluate(study).criteria)


def test_with_no_money_the_rough_plan_has_no_works(urban94, cold):
    assert not rough_plan(urban94.with_settings({"budget": 0}), cold).has_works
