"""Other people's headers for our own columns are understood."""

import pytest

from planner.formats.sheet import Sheet
from planner.importing.mapping.catalogue import meanings_named_by
from planner.importing.mapping.foreign_headers import foreign_headers, meanings_of_foreign_headers
from planner.importing.mapping.meanings import STUDY_COLUMNS, Holds
from planner.study.columns import CHANGES, DONE, FAULTS, NODES, REMOVED, SECTIONS, WORKS

SECTION = "section id, cable, cable id, line, line id, branch, segment, deonica"
NODE = "node id, bus, bus id, bus i, čvor"
FROM_YEAR = "in service from, start year"
INSTALL_YEAR = (
    "year installed, installed, installation year, year of installation, install date, installation date, "
    "date installed, year built, commissioned, godina ugradnje"
)
UNITS = {"km": "km kilometres kilometers", "m": "m metres meters", "mi": "mi miles mile", "ft": "ft feet"}
LENGTHS = {
    f"length_{unit}": ", ".join(
        f"{word} {spelling}" for word in ("length", "length in", "len", "dužina") for spelling in spellings.split()[1:]
    )
    + f", length in {unit}, len {unit}, dužina {unit}"
    for unit, spellings in UNITS.items()
}
NAMES = [
    (
        NODES,
        {
            "node": f"{NODE}, id, name",
            "source": "is source, supply, izvor",
            "customers": "number of customers, no of customers, customer count, consumers, potrošači",
            "load_kw": "kw, demand kw, peak load kw, p kw",
            "load_mw": "mw, demand mw, peak load mw, p mw",
            "load_growth_pct": "growth %, growth pct",
            "customer_type": "customer class",
            "from_year": FROM_YEAR,
            "x": "lon, longitude, easting",
            "y": "lat, latitude, northing",
        },
    ),
    (
        SECTIONS,
        LENGTHS
        | {
            "section": f"{SECTION}, id, name",
            "from_node": "from, from bus, f bus, start, start node, node 1, od",
            "to_node": "to, to bus, t bus, end, end node, node 2, do",
            "age": "age years, age in years, age yrs, starost",
            "install_year": INSTALL_YEAR,
            "normally_open": "open, open point, tie",
            "from_year": FROM_YEAR,
            "switch": "switches",
            "fixed_faults_per_year": "fixed faults, faults per year",
            "locate_h": "locate hours",
            "restore_h": "restore hours",
            "repair_h": "repair hours, repair time h",
            "cable_type": "type, insulation",
            "replace_cost": "replacement cost",
            "rejuvenate_cost": "rejuvenation cost",
            "actions": "allowed actions",
        },
    ),
    (
        CHANGES,
        {
            "year": "from year",
            "section": SECTION,
            "state": "status",
            "node": NODE,
            "customers": "number of customers",
            "load_kw": "kw",
        },
    ),
    (WORKS, {"section": f"{SECTION}, id", "node": f"{NODE}, site", "action": "work", "year": "plan year"}),
    (FAULTS, {"section": SECTION, "date": "fault date, year, datum", "cause": "fault cause"}),
    (
        REMOVED,
        LENGTHS
        | {
            "section": SECTION,
            "cable_type": "type, insulation",
            "install_year": INSTALL_YEAR,
            "removed_year": "year removed, removal year",
        },
    ),
    (
        DONE,
        {
            "section": SECTION,
            "node": f"{NODE}, site",
            "action": "work",
            "year": "date, date done, completed on",
            "actual_cost": "cost, final cost, spent, actual, Actual cost (GBP)",
            "done": "completed, status",
        },
    ),
]
CASES = [
    pytest.param(schema, column, headers.split(", "), id=f"{schema.name}.{column}")
    for schema, names in NAMES
    for column, headers in names.items()
]


def sheet(*rows):
    return Sheet("list.csv", rows, range(1, len(rows) + 1), ",")


@pytest.mark.slow
@pytest.mark.parametrize(("schema", "column", "headers"), CASES)
def test_a_known_header_means_its_column(schema, column, headers):
    for header in [*headers, *map(str.upper, headers), *(header.replace(" ", "_") for header in headers)]:
        assert foreign_headers(sheet([header]), schema) == {header: column}


@pytest.mark.parametrize(
    ("schema", "column", "headers"), [case for case in CASES if case.values[0] in (NODES, SECTIONS, FAULTS)]
)
def test_the_importer_knows_it_too(schema, column, headers):
    meaning = STUDY_COLUMNS.get(column, (column,))[0]
    for header in headers:
        found = meanings_named_by(header, Holds(schema.name))
        assert found & {meaning, *["insulation"] * (header == "insulation")}, header


def test_the_header_is_found_under_a_title():
    rows = sheet(["Works"], [], ["Cable", "Work", "Plan year"], ["Line 1", "replace", "2027"])
    assert foreign_headers(rows, WORKS) == {"Cable": "section", "Work": "action", "Plan year": "year"}


def test_our_own_name_goes_first():
    assert foreign_headers(sheet(["Section", "Cable", "Work"]), WORKS) == {"Work": "action"}


def test_a_header_in_another_unit_or_with_a_rival_is_not_plain():
    headers = ["Length", "Repair time (min)", "Replacement cost per km", "Year built", "Year laid"]
    assert foreign_headers(sheet(headers), SECTIONS) == {}


def test_the_meanings_of_foreign_headers_in_any_unit():
    headers = ["section", "length_km", "Length (m)", "Repair time (min)", "Year laid", "Year built", "Street", "Feeder"]
    assert meanings_of_foreign_headers(sheet(["A title"], [*headers, "age (not used)"]), SECTIONS) == {
        "Repair time (min)": "repair_time",
        "Year laid": "install_year",
        "Year built": "install_year",
    }
