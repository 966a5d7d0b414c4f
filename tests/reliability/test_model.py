"""Tiny networks whose answers are worked out here."""

import numpy as np
import pytest

import planner
from tests.networks import Records, tiny, works


def hours(study, section, year=1):
    return planner.fault_effect(study, section, year).set_index("node")["hours"].to_dict()


@pytest.mark.parametrize(
    ("links", "columns", "section", "expected"),
    [
        ("S-A A-B B-C", {}, "AB", {"A": 1, "B": 5, "C": 5}),
        ("S-A A-B B-C C~T", {}, "AB", {"A": 1, "B": 1.5, "C": 1.5}),
        ("S-A A-B B-C C~T", {"AB": {"restore_h": 9}}, "AB", {"A": 1, "B": 5, "C": 5}),
        ("S-A A-B B-C C~T", {"AB": {"switch": "none"}}, "AB", {"A": 5, "B": 5, "C": 1.5}),
        ("S-A A-B B-C", {"AB": {"protection": "from"}}, "BC", {"B": 1, "C": 5}),
        ("S-A A-B B-C", {"AB": {"protection": "to"}}, "AB", {"A": 1, "B": 5, "C": 5}),
        ("S-A T-B A~B", {}, "AB", {"A": 1}),
        ("S-A T-B B~A", {}, "BA", {"B": 1}),
        # C reaches a source only through D's branch; without D's tie, neither does.
        ("S-A A-B B-C B-D C~D D~T", {"AB": {"switch": "from"}}, "AB", {"A": 1, "B": 5, "C": 1.5, "D": 1.5}),
        ("S-A A-B B-C B-D C~D", {"AB": {"switch": "from"}}, "AB", {"A": 1, "B": 5, "C": 5, "D": 5}),
        # The only tie ends inside the faulted zone.
        ("S-A A-B B-C T~B", {"AB": {"switch": "from"}}, "AB", {"A": 1, "B": 5, "C": 5}),
    ],
)
def test_one_fault(links, columns, section, expected):
    assert hours(tiny(links, columns), section) == expected


@pytest.mark.parametrize(("momentary_h", "saidi", "saifi"), [(0.99, 3, 1), (1, 2.5, 0.5)])
def test_an_outage_of_just_the_momentary_time_counts_in_no_index(momentary_h, saidi, saifi):
    """The year's one fault cuts A for 1 hour and B for 5."""
    rates = {name: {"age": None, "fixed_faults_per_year": rate} for name, rate in (("SA", 0), ("AB", 1))}
    result = planner.evaluate(tiny("S-A A-B", rates).with_settings({"hours.momentary": momentary_h}))
    assert result.index_sums == pytest.approx([saidi, saifi, saidi])


def test_a_work_takes_effect_in_its_year_and_the_cable_ages_again():
    aging = {"new_rate": 0.01, "rejuvenated_rate": 0.02, "onset_age": 1, "slope": 0.1}
    study = tiny("S-A", settings={"years": 4, "discount_rate": 0.1, "aging": aging, "costs": {"rejuvenate": 1210}})
    result = planner.evaluate(study, works(("SA", "rejuvenate", 2)))
    assert result.years["saifi"].tolist() == pytest.approx([0.01 + 0.1 * 30, 0.02, 0.02, 0.12])
    assert result.years["spend"].tolist() == [0, 1210, 0, 0]
    assert result.cost == pytest.approx(1000)


def test_rejuvenated_cable_can_have_its_own_onset_age():
    aging = {"new_rate": 0.01, "rejuvenated_rate": 0.02, "slope": 0.1, "rejuvenated_onset_age": 1}
    study = tiny("S-A", settings={"years": 3, "aging": aging})
    rates = {
        a: planner.evaluate(study, works(("SA", a, 1))).years["faults"].tolist() for a in ("replace", "rejuvenate")
    }
    assert rates == {"replace": pytest.approx([0.01] * 3), "rejuvenate": pytest.approx([0.02, 0.02, 0.12])}


def test_weibull_hazard():
    aging = {"new_rate": 0.01, "curve": "weibull", "weibull_shape": 3, "weibull_scale": 62}
    assert planner.evaluate(tiny("S-A", settings={"aging": aging})).saifi == pytest.approx(0.01 + 3 / 62 * 0.5**2)


def test_an_installation_year_is_an_age():
    dated = tiny("S-A", {"SA": {"age": None, "install_year": 1996}}, {"first_year": 2027})
    assert planner.evaluate(dated).saidi == planner.evaluate(tiny("S-A")).saidi


@pytest.mark.slow
def test_one_feeder_of_ten_thousand_sections_in_a_row():
    size = 10_000
    nodes = [{"node": n, "source": n == 0, "customers": min(n, 1), "load_kw": min(n, 1)} for n in range(size + 1)]
    sections = [{"section": n, "from_node": n, "to_node": n + 1, "length_km": 0.001, "age": 39} for n in range(size)]
    settings = {"years": 1, "aging": {"new_rate": 0, "slope": 0.05}, "hours": {"locate": 1, "repair": 2}}
    study = Records(nodes, sections, settings).study()
    assert planner.evaluate(study).saidi == pytest.approx(10 * (1 + 2 * (size + 1) / 2 / size))
    assert planner.plan(study).status == "optimal"


def test_bad_works_are_all_reported(urban94):
    rows = works(
        ("999", "replace", 1), ("21", "replace", 2), ("1", "paint", 1), ("2", "replace", 16), ("2", "replace", 1)
    )
    with pytest.raises(planner.InputError) as error:
        planner.evaluate(urban94, rows)
    assert sorted((p.row, p.column) for p in error.value.problems) == [
        (2, "section"), (3, "year"), (4, "action"), (5, "year"), (6, "section"),
    ]  # fmt: skip
    assert 'section "21" is not in service in year 2' in str(error.value)


def test_published_networks(urban94):
    idle = planner.evaluate(urban94)
    assert idle.criteria == pytest.approx([0, 12.67773, 6.68163, 14.42722], abs=1e-5)
    first_and_last = idle.years[["saidi", "saifi", "asidi"]].to_numpy()[[0, -1]]
    assert first_and_last == pytest.approx(
        np.array([[0.30952, 0.15925, 0.39562], [1.61407, 0.86923, 1.75648]]), abs=1e-5
    )
    some = planner.evaluate(urban94, works(("12", "replace", 1), ("30", "rejuvenate", 3), ("89", "rejuvenate", 5)))
    assert some.cost == pytest.approx(105_775.82, abs=0.01)
    assert some.criteria[1:] == pytest.approx([10.77474, 5.72729, 11.40387], abs=1e-5)

    rbts = planner.evaluate(planner.load_study("rbts_bus2"))
    assert (rbts.saifi, rbts.saidi) == pytest.approx((0.24821, 0.76557), abs=1e-5)
    assert planner.appraise(rbts).energy_not_supplied_mwh == pytest.approx(8.8438, abs=1e-4)
