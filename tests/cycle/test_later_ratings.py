"""Ratings follow their cables and sources through a later export."""

from dataclasses import replace

import pytest

from planner.study.tables import Table
from tests.cycle.studies import cells
from tests.cycle.test_exports import MERGE, SPLIT, edited, rolled

pytestmark = pytest.mark.slow


@pytest.fixture
def rated(study):
    return edited(study, "rating_kw", K1=5000, K2=4000, K3=3000, K4=2000)


def test_each_piece_of_a_split_cable_keeps_the_rating_and_a_replacement_changes_none(rated, export):
    after = rolled(rated, export(SPLIT)).study
    assert after.sections["install_year"].max() == 2027
    assert cells(after, "rating_kw") == {"K1": 5000, "K2a": 4000, "K2b": 4000, "K3": 3000, "K4": 2000}


def test_a_merged_cable_has_the_least_rating_of_its_parts(rated, export):
    assert cells(rolled(rated, export(MERGE)).study, "rating_kw")["K34"] == 2000


def test_ratings_follow_new_ids(rated, export):
    nodes = Table.numbered("nodes", rated.tables.nodes.rows.assign(rating_kw=[9000, *[None] * 5]))
    rated = rated.with_tables(replace(rated.tables, nodes=nodes))
    after = rolled(rated, export({"K1,S,": "L1,P,", "S,yes": "P,yes"})).study
    assert cells(after, "rating_kw")["L1"] == 5000
    assert after.nodes.set_index("node")["rating_kw"].dropna().to_dict() == {"P": 9000}


def test_an_export_that_gains_ratings_brings_them_into_the_study(study, export):
    with_ratings = {
        "normally_open\n": "normally_open,Rating (MVA)\n",
        "XLPE,no\n": "XLPE,no,4\n",
        "XLPE,yes": "XLPE,yes,2",
    }
    assert list(cells(rolled(study, export(with_ratings)).study, "rating_kw").values()) == [3800] * 4 + [1900]
