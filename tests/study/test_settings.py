import pytest

import planner
from planner.study.keys import parse_assignments
from tests.networks import tiny


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("aging.slop=1", 'aging.slop: is not a setting. Did you mean "aging.slope"?'),
        ("yearly_budget=1", 'Did you mean "limits.yearly_budget"?'),
        ("budgte=none", 'Did you mean "budget"?'),
        ("cable_types.X.aging.onset=3", 'Did you mean "cable_types.X.aging.onset_age"?'),
        ("format=5", "format 5 is newer than this Cable Planner reads"),
        ("years=61", "years: 61 should be less than or equal to 60"),
        ("budget=-1", "budget: -1 should be greater than or equal to 0"),
        ("budget=true", "budget: true should be a number"),
        ("budget=nan", "should be a finite number"),
        ("aging=3", "aging: 3 should be a table of keys"),
        ("length_unit=m", "should be 'km' or 'mi'"),
        ("limits.yearly_budget=[1,2]", "the list has 2 values. Give one number, or one for each of the 15 years"),
        ("aging.curve=weibull", "needs weibull_shape and weibull_scale"),
        ("encoding=klingon", '"klingon" is unknown'),
        ('limits.committed=[{section="21",action="replace",year=1}]', 'section "21" is not in service in year 1'),
        ('limits.committed=[{section="1",year=1}]', "limits.committed.1.action: is missing"),
        ('limits.no_dig=[{section="960",years=[1]}]', '"960" is not in sections.csv. Did you mean'),
        ("budget", 'has no "="'),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(planner.InputError) as error:
        planner.load_study("urban94", parse_assignments([assignment]))
    assert message in str(error.value)


def test_a_yearly_budget_is_not_called_no_limit_on_cost():
    assumed = planner.check(tiny("S-A", settings={"limits": {"yearly_budget": 1000}})).assumed
    assert [text for text in assumed if "budget" in text] == ["no total budget beside the yearly one"]


def test_a_cable_type_follows_the_study_except_where_it_says_otherwise():
    study = tiny("S-A", {"SA": {"cable_type": "XLPE 1.5"}}).with_settings({'cable_types."XLPE 1.5".aging.slope': 1})
    aging = study.with_settings({"aging.onset_age": 7}).settings.cable_types["XLPE 1.5"].aging
    assert (aging.slope, aging.onset_age) == (1, 7)
