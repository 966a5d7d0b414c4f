import itertools

import pytest

import planner
from tests.networks import tiny, works

# One cable that never fails once replaced. A fault cuts 100 kW and 10 customers for 5 hours.
SETTINGS = {
    "years": 3, "discount_rate": 0.1, "aging": {"new_rate": 0, "onset_age": 30, "slope": 1},
    "costs": {"replace": 5500, "rejuvenate": 1e9},
}  # fmt: skip
MONEY = {"repair_cost": 1000, "load_factor": 0.5, "lost_load_per_kwh": 99, "lost_load_by_type": {"shop": 4}}


def appraised(money):
    study = tiny("S-A", {"A": {"customer_type": "shop"}}, SETTINGS | {"money": money})
    return planner.appraise(planner.evaluate(study, works(("SA", "replace", 1))))


def test_a_case_worked_out():
    """The rate is 1, 2 and 3 in the three years. A fault costs 1,000 + 100 kW × 0.5 × 5 h × 4 = 2,000."""
    worth, avoided = appraised(MONEY), 2000 / 1.1 + 4000 / 1.1**2 + 6000 / 1.1**3
    assert (worth.faults_avoided, worth.customer_hours_avoided, worth.caidi_without_h) == pytest.approx((6, 300, 5))
    assert (worth.energy_not_supplied_without_mwh, worth.energy_not_supplied_mwh) == pytest.approx((1.5, 0))
    assert (worth.avoided_cost, worth.net_present_value) == pytest.approx((avoided, avoided - 5000))
    assert worth.benefit_cost_ratio == pytest.approx(avoided / 5000)
    assert (worth.payback_year, worth.not_counted) == (2, ())


def test_no_money_value_without_its_inputs():
    bare = appraised({"lost_load_per_kwh": 4})
    assert (bare.avoided_cost, bare.net_present_value, bare.energy_not_supplied_mwh) == (None, None, None)
    repairs = appraised({"repair_cost": 100})
    assert repairs.avoided_cost == pytest.approx(100 / 1.1 + 200 / 1.1**2 + 300 / 1.1**3)
    assert repairs.payback_year is None
    assert "Lost load is not counted" in repairs.not_counted[0]


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"budget": 9000}, {"limits.yearly_budget": 6000}])
def test_the_best_value_plan_beats_every_other(limits):
    study = tiny("S-A A-B B-C", {"BC": {"age": 26}}, SETTINGS | {"money": MONEY}).with_settings(limits)
    plans = [
        planner.evaluate(
            study, works(*((s, "replace", year) for s, year in zip(("SA", "AB", "BC"), years, strict=True) if year))
        )
        for years in itertools.product(range(4), repeat=3)
    ]
    best = max(planner.appraise(plan).net_present_value for plan in plans if not planner.broken_limits(plan))
    assert planner.appraise(planner.best_value_plan(study)).net_present_value == pytest.approx(best)
