"""Lives, set-up, street works and money values, against figures that were worked out independently."""

from pathlib import Path

import pytest

import planner
from tests.networks import tiny, works

THREE_WORKS = works(("12", "replace", 1), ("30", "rejuvenate", 3), ("89", "rejuvenate", 5))
LIVES = {"life": {"replace": 50, "rejuvenate": 20}}
WITH_WORKS = Path(__file__).parent / "cases" / "urban94_works"


def test_three_works(urban94):
    plain, with_lives = (planner.evaluate(urban94.with_settings(lives), THREE_WORKS) for lives in ({}, LIVES))
    assert plain.net_cost == plain.cost == with_lives.cost == pytest.approx(105_775.82, abs=0.01)
    assert with_lives.criteria[0] == with_lives.net_cost == pytest.approx(67_201.46, abs=0.01)
    full = planner.evaluate(planner.load_study(WITH_WORKS), THREE_WORKS)
    assert [full.cost, full.net_cost] == pytest.approx([114_784.83, 72_797.14], abs=0.01)
    assert full.index_sums == pytest.approx([10.77457, 5.72721, 11.38902], abs=1e-5)


@pytest.mark.parametrize(("source", "settings", "least"), [("urban94", LIVES, 259_837), (WITH_WORKS, {}, 276_173)])
def test_a_match_has_the_least_net_cost_within_the_budget(source, settings, least):
    plan = planner.plan(planner.load_study(source, settings), match=(2.328, 1.367, 3.120))
    assert plan.net_cost == pytest.approx(least, rel=7e-4)
    assert (plan.status, planner.broken_limits(plan)) == ("optimal", [])


def test_with_lives_the_horizon_does_not_move_the_best_value(urban94):
    valued = urban94.with_settings({"budget": None, "money": {"repair_cost": 9000, "per_customer_minute": 0.5}})
    plan = planner.plan(valued.with_settings(LIVES), best_value=True)
    assert planner.appraise(plan).net_present_value == pytest.approx(620_685, abs=1)
    assert (len(plan.works), (plan.works["action"] == "replace").sum(), plan.works["year"].max()) == (61, 9, 15)

    def first_twelve_years(settings, years):
        listed = planner.best_value_plan(valued.with_settings(settings | {"years": years})).works.query("year <= 12")
        return set(zip(listed["section"], listed["year"], strict=True))

    assert first_twelve_years(LIVES, 12) == first_twelve_years(LIVES, 18)
    shorter, longer = first_twelve_years({}, 12), first_twelve_years({}, 18)
    assert (len(shorter & longer), len(longer)) == (15, 44)


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "share"), [(0, 3 / 10), (1e-14, 3 / 10), (0.1, (1 - 1.1**-3) / (1 - 1.1**-10))])
def test_the_charged_share_and_a_life_that_ends(rate, share):
    study = tiny("S-A A-B", settings={"years": 4, "discount_rate": rate, "life": {"replace": 10, "rejuvenate": 2}})
    replaced, injected = (planner.evaluate(study, works(("SA", action, 2))) for action in ("replace", "rejuvenate"))
    assert replaced.net_cost == pytest.approx(share * replaced.cost)
    assert injected.net_cost == pytest.approx(injected.cost)
    assert "less than the horizon" not in " ".join(planner.check(study).warnings)
    short_lived = planner.check(study.with_settings({"life.replace": 3}))
    assert "A replacement lasts 3 years, less than the horizon" in " ".join(short_lived.warnings)
    ends = "The life of 1 work ends inside the horizon, from year 4 on, and no further work is planned there"
    for year, warning in ((2, ends), (3, "")):
        committed = {"limits.committed": [{"section": "SA", "action": "rejuvenate", "year": year}]}
        notes = " ".join(planner.plan(study.with_settings(committed), weights=(1, 0, 0, 0)).notes)
        assert notes.partition(".")[0] == warning


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"life": True}, "life: true should be a table of keys"),
        ({"life": {"replace": 0, "rejuvenate": 20}}, "life.replace: 0 should be greater than or equal to 1"),
        ({"setup.replace": -1}, "setup.replace"),
        ({"projects.max_length": 0}, "projects.max_length: 0 should be greater than 0"),
        ({"street_works_share": 55}, "street_works_share: 55 should be less than or equal to 1"),
        ({"replacement_type": "XLPE"}, '"XLPE" is not among the cable_types. Add a table cable_types.XLPE'),
        ({"money.per_interruption": "much"}, "money.per_interruption"),
    ],
)
def test_bad_values_are_named(urban94, settings, message):
    with pytest.raises(planner.InputError, match=message):
        urban94.with_settings(settings)


def test_the_best_value_says_what_it_needs(urban94):
    assert planner.best_value_plan(urban94) is None
    with pytest.raises(planner.InputError, match="Give a repair cost"):
        planner.plan(urban94, best_value=True)
    with pytest.raises(planner.InputError, match="neither a match nor mcdp"):
        planner.plan(urban94, "mcdp", best_value=True)
    with pytest.raises(planner.InputError, match="row 1, street_works_year: 2030 is a calendar year"):
        tiny("S-A", {"SA": {"street_works_year": 2030}})
