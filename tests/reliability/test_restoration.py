from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import planner
from planner.analysis.explaining.fault_story import fault_story
from planner.memo import MEMORY
from planner.study.study import make_study
from planner.study.tables import Table
from tests.networks import rated_records, switchgear_records, tiny
from tests.reliability.test_prices import THREE_WORKS

CASES = Path(__file__).parent / "cases"


def limited(study, transfer_kw):
    return study.with_section_columns({"transfer_kw": np.where(study.sections["normally_open"], transfer_kw, np.nan)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("transfer_kw", "energy_mwh", "saidi"),
    [
        (np.nan, 67.29, 6.74983),
        (2500, 77.76, 8.18871),
        (2000, 83.64, 9.55748),
        (1500, 102.25, 9.57471),
        (1000, 132.81, 9.74502),
    ],
)
def test_rbts_bus_2_case_d(transfer_kw, energy_mwh, saidi):
    """The energies are those of J. Bratvold's Extended-RELRAD."""
    result = planner.evaluate(limited(planner.load_study(CASES / "rbts_bus2_d"), transfer_kw))
    assert planner.appraise(result).energy_not_supplied_mwh == pytest.approx(energy_mwh, abs=0.006)
    assert result.saidi == pytest.approx(saidi, abs=1e-5)


@pytest.mark.slow
def test_figures_that_were_worked_out_independently(urban94):
    assert planner.evaluate(limited(planner.load_study("rbts_bus2"), 1500)).saidi == pytest.approx(0.87328, abs=1e-5)
    result = planner.evaluate(limited(urban94, 1000))
    assert [result.saidi, result.asidi] == pytest.approx([14.289, 18.416], rel=2e-3)
    study = planner.load_study(CASES / "urban94_restoration")
    assert planner.evaluate(study).index_sums == pytest.approx([10.82338, 5.67900, 12.85945], abs=1e-5)
    assert planner.evaluate(study, THREE_WORKS).index_sums == pytest.approx([9.38760, 4.95827, 9.88884], abs=1e-5)
    assert planner.plan(study, match=(3, 2, 4)).cost == pytest.approx(266_581, rel=7e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_very_large_limits_equal_none(seed):
    study = switchgear_records(seed).study()
    assert planner.evaluate(limited(study, 1e12)).criteria == pytest.approx(
        planner.evaluate(limited(study, np.nan)).criteria
    )


ROW = "S-A A-B B-C C-D D-E T~E B-F"
SWITCHGEAR = {"AB": {"remote": "from", "switch": "from"}, "TE": {"transfer_kw": 250}}


def test_the_story_of_a_fault():
    study = tiny(ROW, SWITCHGEAR, {"hours": {"locate": 1, "restore": 0.5, "repair": 4, "remote": 0.05}})
    assert list(fault_story(planner.fault_effect(study, "AB", 1), study.settings)) == [
        "10 customers (100 kW) for 3 min: back remotely. That is too short to count in the indices.",
        "20 customers (200 kW) for 90 min: back over tie TE.",
        "10 customers (100 kW) for 300 min: waiting for the repair, as no switch parts them from the fault.",
        "10 customers (100 kW) for 300 min: waiting for the repair, as no tie reaches them.",
        "10 customers (100 kW) for 300 min: waiting for the repair, as tie TE can carry no more.",
    ]
    remote_tie = tiny(ROW, {"CD": {"remote": "from"}, "TE": {"remote": "to"}})
    assert "20 customers (200 kW) for 6 min: back remotely over tie TE." in fault_story(
        planner.fault_effect(remote_tie, "AB", 1), remote_tie.settings
    )


def test_a_limit_binds_from_the_year_in_which_load_has_grown():
    growing = {name: {"load_growth_pct": 10} for name in "AB"}
    study = tiny("S-A A-B T~B", growing | {"TB": {"transfer_kw": 230}}, {"years": 4})
    assert planner.limiting_ties(planner.evaluate(study))[["tie", "first_year"]].to_numpy().tolist() == [["TB", 3]]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [2, 3, 4, 6, 7, 8])
def test_what_a_limit_costs_is_what_lifting_it_saves(seed):
    study = switchgear_records(seed, size=30, ties=7).study()
    listed, before = planner.limiting_ties(planner.evaluate(study)).set_index("tie"), planner.evaluate(study)
    sections = study.sections
    assert len(listed)
    for tie in sections["section"][sections["transfer_kw"].notna()]:
        lifted = study.with_section_columns(
            {"transfer_kw": sections["transfer_kw"].mask(sections["section"] == tie).to_numpy()}
        )
        saved = (before.years["saidi"] - planner.evaluate(lifted).years["saidi"]) @ study.network.customers.sum(axis=1)
        assert listed["customer_hours"].get(tie, min(saved, 0)) == pytest.approx(saved, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "column", "change"),
    [
        ("sections", "transfer_kw", lambda cells: cells / 3),
        ("sections", "rating_kw", lambda cells: 3000.0),
        ("nodes", "rating_kw", lambda cells: 1000.0),
        ("sections", "switch", lambda cells: "from"),
        ("sections", "remote", lambda cells: "both"),
        ("sections", "protection", lambda cells: "from"),
        ("sections", "repair_h", lambda cells: 30.0),
        ("nodes", "load_kw", lambda cells: cells * 2),
        ("nodes", "customers", lambda cells: cells + 5),
    ],
)
def test_what_is_kept_of_one_studys_restoration_never_serves_a_different_one(table, column, change):
    study = planner.load_study("town", {"years": 2})
    old = getattr(study.tables, table)
    new = Table(old.file, old.rows.assign(**{column: change(old.rows.get(column))}))
    changed = make_study(study.stated, replace(study.tables, **{table: new}))
    MEMORY.clear()
    before, after_the_other = (planner.evaluate(each).index_sums.tolist() for each in (study, changed))
    MEMORY.clear()
    assert before != after_the_other == planner.evaluate(changed).index_sums.tolist()


def test_the_reference_values_with_ratings():
    study = planner.load_study(CASES / "urban94_ratings")
    assert planner.evaluate(study).index_sums == pytest.approx([14.423, 6.68163, 17.383], abs=5e-4)
    assert planner.evaluate(study, THREE_WORKS).index_sums == pytest.approx([12.516, 5.72729, 13.926], abs=5e-4)


def waiting(study, section):
    effect = planner.fault_effect(study, section, 1).query("restored_by == 'repair'")
    return dict(zip(effect["node"], effect["stopped_by"], strict=True))


@pytest.mark.parametrize(
    ("links", "cells", "expected"),
    [
        ("S-A A-B T-C C~B", {"TC": {"rating_kw": 250}}, {"A": "cable TC"}),
        ("S-A A-B T-C C~B", {"T": {"rating_kw": 250}}, {"A": "source T"}),
        ("S-A A-B T-C C~B", {"AB": {"rating_kw": 99}}, {"A": "cable AB"}),
        ("S-A A-B T-C B~C", {"BC": {"rating_kw": 150}}, {"A": "cable BC"}),
        ("S-A A-B T-C C~B", {"TC": {"rating_kw": 50}}, {"A": "cable TC", "B": "cable TC"}),
        ("S-A A-B S-C C~B", {"S": {"rating_kw": 300}}, {}),
        ("S-A A-B A-D T-C C~B C~D", {"TC": {"rating_kw": 350}}, {"D": "cable TC"}),
    ],
    ids=["path", "source", "dark side", "the tie", "overloaded", "the fault makes room", "two ties share a feeder"],
)
def test_a_back_feed_stops_at_the_first_rating_and_names_it(links, cells, expected):
    assert waiting(tiny(links, cells), "SA") == expected


def test_the_tie_with_most_spare_goes_first():
    for ratings, tie in (({"TC": 500, "TD": 400}, "CA"), ({"TC": 400, "TD": 500}, "DA")):
        study = tiny("S-A T-C T-D C~A D~A", {name: {"rating_kw": kw} for name, kw in ratings.items()})
        assert planner.fault_effect(study, "SA", 1)["tie"].tolist() == [tie]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 5, 6])
def test_what_a_bottleneck_costs_is_what_lifting_it_saves(seed):
    records = rated_records(seed, size=16, ties=5)
    study = records.study()
    before = planner.evaluate(study)
    listed = planner.bottlenecks(before).set_index(["kind", "id"])["customer_hours"]
    limits = [("source", "node", "rating_kw", node) for node in records.nodes]
    for kind, column in (("cable", "rating_kw"), ("tie", "transfer_kw")):
        limits += [(kind, "section", column, row) for row in records.sections]
    assert listed.max() > 0
    for kind, id_column, column, row in limits:
        if (limit_kw := row[column]) is not None:
            row[column] = None
            lifted, row[column] = planner.evaluate(records.study()), limit_kw
            saved = (before.years["saidi"] - lifted.years["saidi"]) @ study.network.customers.sum(axis=1)
            assert listed.get((kind, row[id_column]), min(saved, 0)) == pytest.approx(saved, abs=1e-5)


def test_two_limits_in_a_row_are_not_hidden_although_lifting_one_saves_nothing():
    cells = {"TC": {"rating_kw": 150}, "CD": {"rating_kw": 150}, "C": {"load_kw": 0}}
    listed = planner.bottlenecks(planner.evaluate(tiny("S-A T-C C-D D~A", cells)))
    assert listed[["kind", "first_year", "customer_hours"]].to_numpy().tolist() == [["cable", 1, 0]]


def test_a_cable_that_is_overloaded_in_normal_operation_is_named():
    study = tiny("S-A A-B", {"SA": {"rating_kw": 210}, "A": {"load_growth_pct": 20}}, {"years": 3})
    (warning,) = planner.check(study).warnings
    assert warning.endswith("in normal operation is above it, so no back-feed can pass: SA (from year 2).")
