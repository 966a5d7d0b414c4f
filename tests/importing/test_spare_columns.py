"""Columns of meter points, and unused columns that could give an assumed figure. All data is synthetic."""

import pytest

from planner.importing.mapping.spare_columns import spare_columns
from tests.importing.exports import as_csv, asked, draft_of, imported, study_of


def export(of_nodes, of_sections=None):
    nodes = {"node": "SABC", "source": ["yes", "no", "no", "no"], "load_kw": [0, 90, 200, 70]}
    nodes |= {header: ["", *values] for header, values in of_nodes.items()}
    sections = {"section": ["K1", "K2", "K3"], "from_node": "SAB", "to_node": "ABC", "length_km": [1, 2, 1]}
    sections |= of_sections or {"age": [30, 40, 20]}
    tables = {"nodes.csv": nodes, "sections.csv": sections}
    return {name: as_csv([table, *zip(*table.values(), strict=True)]) for name, table in tables.items()}


def offered(figure, files):
    return [(column.header, column.meaning) for column in spare_columns(figure, draft_of(files).layouts)]


@pytest.mark.slow
@pytest.mark.parametrize("header", ["MPAN Count", "MPANs", "No. of MPANs", "Meter points", "NMI count", "ICPs"])
def test_meter_points_are_customers(header):
    assert study_of(export({header: [135, 40, 7]})).nodes["customers"].tolist() == [0, 135, 40, 7]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "ids"),
    [
        ("MPAN", ["1200023305967", "2000054811320", "1012345678903"]),
        ("MPAN", ["12 0002 3305 967", "20 0005 4811 320", "12 0002 3305 967"]),
        ("MPAN", ["1.20002E+12", "2.00005E+12", "1.01235E+12"]),
        ("MPAN Core", ["1200023305967", "2000054811320", "1012345678903"]),
        ("NMI", ["QB05414270", "VAAA000065", "6102345678"]),
    ],
)
def test_ids_of_meter_points_are_neither_counts_nor_offered_as_counts(header, ids):
    files = export({header: ids})
    assert list(asked(files)) == ["figures.customers_per_load"]
    assert offered("customers_per_load", files) == []


def test_only_columns_whose_values_fit_are_offered():
    of_sections = {"Era": [2019, 2021, 2024], "Dug": ["3-Mar-84"] * 3, "Winters": [31, 8, 54], "Crew": "XYZ"}
    files = export({"Roofs": [135, 40, 7], "Ward": ["East 1", "East 2", "West 1"], "Spare": [0, 0, 0]}, of_sections)
    assert offered("customers_per_load", files) == [("Roofs", "customers")]
    assert offered("default_age", files) == [("Era", "install_year"), ("Dug", "install_year"), ("Winters", "age")]
    assert offered("kw_per_customer", files) == offered("first_year", files) == []


def test_a_column_is_offered_in_place_of_zeros_but_not_of_real_counts():
    assert offered("customers_per_load", export({"customers": [5, "", 7], "Roofs": [135, 40, 7]})) == []
    assert len(offered("customers_per_load", export({"customers": [0, 0, 0], "Roofs": [135, 40, 7]}))) == 1


def test_the_account_says_why_a_column_of_feeders_is_not_the_ids():
    rows = [(f"FDR{number // 6}", f"N{number}", f"N{number + 1}", 1, 30) for number in range(12)]
    nodes = [(f"N{number}", "no" if number else "yes", number, number) for number in range(13)]
    files = {
        "sections.csv": as_csv([("Circuit", "from_node", "to_node", "length_km", "age"), *rows]),
        "nodes.csv": as_csv([("node", "source", "customers", "load_kw"), *nodes]),
    }
    result = imported(files)
    assert "not taken as section ids, since it has only 2 different values in 12 rows." in result.account.text()
    assert set(result.study.sections["Circuit"]) == {"FDR0", "FDR1"}
