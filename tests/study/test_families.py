from pathlib import Path

import pytest

import planner
from tests.networks import works

FIVE_CABLES = Path(__file__).parent.parent / "reliability" / "cases" / "five_cables"
PRICES = {"costs.replace": 150_000, "costs.rejuvenate": 50_000}
TWO_WORKS = works(("K2", "rejuvenate", 1), ("K1", "replace", 2))


@pytest.fixture(scope="module")
def five_cables():
    return planner.load_study(FIVE_CABLES)


def test_the_reference_values(five_cables):
    idle = planner.evaluate(five_cables)
    year_1 = idle.years.loc[0, ["faults", "saidi", "saifi"]].tolist()
    assert [*year_1, idle.saidi, idle.saifi] == pytest.approx([0.40756, 0.22343, 0.23774, 4.15263, 4.42320], abs=5e-6)
    plan = planner.evaluate(five_cables.with_settings(PRICES), TWO_WORKS)
    assert (plan.saidi, plan.saifi) == pytest.approx((1.73373, 1.92360), abs=5e-6)
    assert (plan.cost, plan.net_cost) == pytest.approx((174_149.66, 105_499.95), abs=0.005)


def test_the_defaults_are_the_same_in_miles(five_cables):
    in_miles = five_cables.with_settings({"length_unit": "mi"})
    assert planner.evaluate(in_miles).index_sums == pytest.approx(planner.evaluate(five_cables).index_sums)


def test_a_types_value_goes_before_the_studys_and_that_before_the_familys(five_cables):
    changes = {"aging.slope": 0.1, "cable_types.paper.aging.slope": 0.2, "cable_types.X.family": "early_polymer"}
    types = five_cables.with_settings(changes).settings.cable_types
    assert {name: (kind.aging.slope, kind.aging.onset_age) for name, kind in types.items()} == {
        "paper": (0.2, 30),
        "X": (0.1, 20),
        "modern": (0.1, 30),
        "early_polymer": (0.1, 20),
    }


def test_a_familys_name_is_read_as_people_type_it(five_cables):
    typed = five_cables.with_section_columns({"cable_type": ["Paper", "Early polymer", "EARLY-POLYMER", "Modern", ""]})
    assert planner.evaluate(typed).saidi == planner.evaluate(five_cables).saidi


def test_a_type_with_no_family_takes_the_default_and_is_named(five_cables):
    unknown = five_cables.with_section_columns({"cable_type": ["X", *five_cables.sections["cable_type"][1:]]})
    assert "the family modern for the types X" in " ".join(planner.check(unknown).assumed)
    as_paper = unknown.with_settings({"default_family": "paper"})
    assert planner.evaluate(as_paper).saidi == planner.evaluate(five_cables).saidi


@pytest.mark.parametrize("method", ["exact", "mcdp"])
@pytest.mark.parametrize(("default_actions", "injected"), [(None, {"K2", "K3"}), ("replace", set())])
def test_only_early_polymer_is_injected_by_default(five_cables, method, default_actions, injected):
    cheap_injection = {"costs.replace": 1e9, "costs.rejuvenate": 1, "budget": 100, "default_actions": default_actions}
    study = five_cables.with_settings(cheap_injection | {"years": 3, "weights.cost": 0})
    assert set(planner.plan(study, method).works["section"]) == injected


def test_an_injection_ages_again_when_its_life_ends(five_cables):
    def faults_of_k2(changes):
        study = five_cables.with_settings(PRICES | {"years": 12} | changes)
        only_k2 = study.with_section_columns({"length_km": [0, 1, 0, 0, 0]})
        return planner.evaluate(only_k2, works(("K2", "rejuvenate", 1))).years["faults"].tolist()

    assert faults_of_k2({"life.rejuvenate": 10})[-2:] == pytest.approx([0.021, 0.029])
    assert faults_of_k2({"life.rejuvenate": 10, "aging.rejuvenated_onset_age": False})[-1] == pytest.approx(0.021)


@pytest.mark.parametrize("method", ["exact", "mcdp"])
def test_planning_without_a_price_stops_and_names_it(five_cables, method):
    def missing(study):
        with pytest.raises(planner.InputError) as raised:
            planner.plan(study, method)
        return [problem.column for problem in raised.value.problems]

    assert missing(five_cables) == ["costs.replace", "costs.rejuvenate"]
    assert missing(five_cables.with_settings({"costs.replace": 1})) == ["costs.rejuvenate"]
    assert missing(five_cables.with_settings({"default_actions": "replace"})) == ["costs.replace"]
    by_section = five_cables.with_section_columns({"replace_cost": 9000.0, "actions": "replace"})
    assert planner.plan(by_section, method).spend % 9000 == 0


def test_a_work_without_a_price_is_not_evaluated(five_cables):
    replacing = five_cables.with_settings({"costs.replace": 150_000})
    assert planner.evaluate(replacing, works(("K1", "replace", 1))).spend == 150_000
    with pytest.raises(planner.InputError, match=r"costs\.rejuvenate"):
        planner.evaluate(replacing, TWO_WORKS)


def test_a_wrong_value_of_the_study_is_named_once_and_not_for_each_family(five_cables):
    for key in ("aging.slope", "costs.replace", "default_family", "life.rejuvenate"):
        with pytest.raises(planner.InputError) as raised:
            five_cables.with_settings({key: -1})
        assert [problem.column for problem in raised.value.problems] == [key]


def test_a_weibull_curve_is_not_said_to_be_the_familys(teaching):
    def assumed(aging):
        return " ".join(planner.check(teaching.with_settings({"aging": aging, "cable_types": None})).assumed)

    assert "the age curve of the family" in assumed(None)
    assert "the age curve of the family" not in assumed({"curve": "weibull", "weibull_shape": 3, "weibull_scale": 40})
