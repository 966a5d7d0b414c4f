"""A word proposes, and the data must bear it out. All exports here are synthetic."""

import datetime
import io

import openpyxl
import pytest

from tests.importing.exports import (
    CLEAN,
    CLEAN_SAIDI,
    as_geojson,
    as_workbook,
    asked,
    draft_of,
    imported,
    line,
    saidi,
    sections,
    study_of,
    suggestions,
)

ENDS = ["K1,PS1,T1", "K2,T1,T2", "K3,PS1,T3", "K4,T3,T4", "K5,T2,T4"]
COLUMNS = {
    "Length (m)": [1200, 800, 1500, 700, 400],
    "Year laid": [1985, 1992, 1978, 2001, 1999],
    "Normally open": ["no", "no", "no", "no", "yes"],
}


def export(changed, without=()):
    columns = {header: cells for header, cells in (COLUMNS | changed).items() if header not in without}
    rows = [",".join(map(str, row)) for row in zip(ENDS, *columns.values(), strict=True)]
    return CLEAN | {"sections.csv": None, "cables.csv": "\n".join([",".join(["Cable,From,To", *columns]), *rows])}


def accepted(files):
    return imported(files, suggestions(draft_of(files)))


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"Faseo": ["ABC", "ABC", "abc", "AB", "ABC"]}, "its values are phases"),
        ({"Wire N": ["1/0 ACSR"] * 5, "Phase wire": ["4/0 AL UG XLPE"] * 5}, "names only overhead conductors"),
        ({"Repair duration (min)": [0, 0, "0.0", 0, 0]}, "it is zero throughout"),
    ],
)
def test_a_guess_that_the_data_speaks_against_is_dropped_and_listed(columns, reason):
    result = imported(export(columns))
    assert saidi(result.study) == CLEAN_SAIDI
    assert reason in result.account.text()


def test_a_column_that_the_user_names_is_not_doubted():
    files = export({"Repair duration (min)": [0] * 5})
    named = {"cables.csv": {"columns": {"repair_time": "Repair duration (min)"}}}
    assert saidi(study_of(files, tables=named)) < saidi(study_of(files))


def test_under_a_header_for_types_abc_is_an_overhead_conductor():
    assert '"Type" as type' in draft_of(export({"Type": ["ABC"] * 5})).account.text()


def test_one_number_for_lines_of_many_lengths_is_no_length():
    places = {"PS1": (0, 0), "T1": (1000, 0), "T2": (1000, 300), "T3": (0, 900), "T4": (200, 900)}
    rows = [row.split(",") for row in ENDS[:4]]
    lines = [line(places[a], places[b], Cable=name, From=a, To=b, DIST=77, install_year=1980) for name, a, b in rows]
    study = accepted(CLEAN | {"sections.csv": None, "cables.geojson": as_geojson(lines)}).study
    assert study.cables.length.sum() == pytest.approx(2.4)


@pytest.mark.slow
@pytest.mark.parametrize("marks", [["x", "x", "x", "x", "y"], [1, 1, 1, 1, 0], ["", "", "", "", "*"]])
def test_the_open_point_is_suggested_from_the_column_that_leaves_the_network_radial(marks):
    files = export({"Zqa": marks, "Crew": ["p", "q", "p", "q", "p"]}, without=["Normally open"])
    assert 'in the column "Zqa"' in " ".join(asked(files).values())
    assert saidi(accepted(files).study) == CLEAN_SAIDI


def test_two_columns_that_each_could_mark_it_are_no_evidence():
    files = export({"Zqa": list("xxxxy"), "Zqb": list("yxxxx")}, without=["Normally open"])
    assert "in the column" not in " ".join(asked(files).values())


def test_the_first_day_of_1970_is_asked_about():
    files = export({"Year laid": ["1970-01-01"] * 3 + ["2001-05-02", "1999-03-04"]})
    answers = suggestions(draft_of(files)) | {("settings", "default_age"): 30}
    assert list(answers.values()) == ["unknown", 30]
    assert sections(study_of(files, answers))["install_year"].isna().tolist() == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("cell", "year"), [("1985-01-01", 1985), ("1984-12-31T23:00:00Z", 1985), ("1984-12-31T23:00:00", 1984)]
)
def test_a_register_of_years_written_as_dates(cell, year):
    assert set(sections(study_of(export({"Year laid": [cell] * 5})))["install_year"]) == {year}


def workbook(files, change):
    rows = {
        name[:-4]: [row.split(",") for row in text.split("\n") if row]
        for name, text in files.items()
        if text and name.endswith(".csv")
    }
    book, buffer = openpyxl.load_workbook(io.BytesIO(as_workbook(rows))), io.BytesIO()
    change(book)
    book.save(buffer)
    return {"net.xlsx": buffer.getvalue(), "study.toml": files["study.toml"]}


def test_a_year_that_a_spreadsheet_shows_as_a_date():
    def change(book):
        book["cables"]["E2"] = datetime.date(1899, 12, 30) + datetime.timedelta(days=1985)

    assert saidi(study_of(workbook(export({}), change))) == CLEAN_SAIDI


def test_empty_cells_with_a_format_do_not_make_a_sheet_too_large():
    def change(book):
        book["cables"]["XFD3000"].number_format = "0.00"

    assert saidi(study_of(workbook(export({}), change))) == CLEAN_SAIDI


def test_of_two_columns_with_one_header_the_load_is_not_that_in_percent():
    nodes = "node,source,customers,P,P\n,,,%,kW\nPS1,yes,0,0,0\n" + "".join(f"T{n},no,1,8{n},445\n" for n in "1234")
    assert accepted(export({}) | {"nodes.csv": nodes}).study.nodes["load_kw"].sum() == 1780


@pytest.mark.parametrize("units", [("Kw", "Kva"), ("Kva", "Kw")])
def test_real_power_by_phase_is_suggested_over_apparent(units):
    header = ",".join(f"Phase{phase}{unit}" for unit in units for phase in "12")
    cells = ",".join(cell for unit in units for cell in (["10", "20"] if unit == "Kw" else ["500", "500"]))
    nodes = f"node,source,customers,{header}\nPS1,yes,0,0,0,0,0\n" + "".join(f"T{n},no,5,{cells}\n" for n in "1234")
    assert accepted(export({}) | {"nodes.csv": nodes}).study.nodes["load_kw"].sum() == 120


def test_generation_is_named_and_the_account_balances():
    result = imported(export({}) | {"nodes.csv": CLEAN["nodes.csv"].replace("630", "-150")})
    assert result.study.nodes["load_kw"].sum() == 1150
    assert "as it is generation" in result.account.text()


def test_a_planned_outage_is_no_fault():
    log = "Cable,Fault date,Cause\nK1,2020-03-14,Planned maintenance\nK2,2021-03-14,Joint\nK3,2022-05-01,Unplanned\n"
    files = export({}) | {"faults.csv": log}
    suggested = suggestions(draft_of(files))
    assert [key[-1] for key in suggested] == ["Joint", "Unplanned"]
    answers = dict.fromkeys(suggested, "the cable's own")
    assert study_of(files, answers).faults["section"].tolist() == ["K2", "K3"]


def test_a_loop_that_nothing_marks_gets_no_suggestion():
    assert suggestions(draft_of(export({}, ["Normally open"]))) == {("network", "open_points"): None}


def test_a_state_in_strange_words_in_a_table_of_switches_opens_the_section_at_that_switch():
    switches = "Cable,Node,Qzx\nK1,T1,wa\nK2,T1,wa\nK5,T2,ku\n"
    study = accepted(export({}, ["Normally open"]) | {"switches.csv": switches}).study
    assert sections(study).loc["K5", ["from_node", "to_node", "normally_open"]].tolist() == ["T4", "T2", True]


@pytest.mark.parametrize(
    ("cells", "kind"), [("0.11,km", "cable"), ("0.38,km", "overhead line"), ("0.25,km", None), ("0.11,", None)]
)
def test_a_type_is_suggested_only_by_its_impedance(cells, kind):
    files = export({"Type": ["Q7"] * 5})
    files = files | {"cables.csv": None, "lines.csv": files["cables.csv"], "types.csv": f"Type,x1,Units\nQ7,{cells}\n"}
    of_a_cable = {} if kind == "overhead line" else {("families", "Q7, before 1985"): None}
    assert suggestions(draft_of(files)) == {("types", "Q7"): kind} | of_a_cable


def test_galvanised_steel_is_overhead():
    study = study_of(export({"Type": ["XLPE"] * 4 + ["St (Sc Gz)"]}))
    assert sections(study)["fixed_faults_per_year"].notna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize(("factor", "unit"), [(1000, "W"), (1, "kW"), (0.001, "MW"), (30, None)])
def test_the_unit_of_load_is_suggested_where_only_one_is_plausible(factor, unit):
    rows = [
        f"T{n + 1},{customers},{kw * factor}"
        for n, (customers, kw) in enumerate([(120, 400), (300, 630), (80, 250), (200, 500)])
    ]
    files = CLEAN | {"nodes.csv": "node,source\nPS1,yes\n", "loads.csv": "\n".join(["Node,Customers,Power", *rows])}
    assert suggestions(draft_of(files)) == {("tables", "loads.csv", "units", "Power"): unit}


@pytest.mark.parametrize(
    "columns",
    [
        {"Owner": ["Us", "Private", "Us", "Us", "Us"]},
        {"Qzx": [240, 240, 240, 95, 240]},
        {"Qzx": ["ABC", "AB", "ABC", "ABC", "ABC"]},
        {"Qzx": ["wa", "ku", "wa", "wa", "wa"], "Vby": ["zo", "zo", "mi", "mi", "gy"]},
    ],
)
def test_one_odd_cable_in_a_ring_is_no_open_point(columns):
    assert suggestions(draft_of(export(columns, ["Normally open"]))) == {("network", "open_points"): None}


def test_the_status_of_work_orders_is_not_taken_for_that_of_the_cables():
    files = export({}) | {"work_orders.csv": "Order,section,Status\nW1,K1,Closed\nW2,K5,Planned\n"}
    assert suggestions(draft_of(files)) == {("tables", "work_orders.csv", "holds"): None}


def test_a_first_row_whose_id_reads_as_a_unit_is_data():
    files = export({}) | {"faults.csv": "section,date\nK2,2020-01-02\nK3,2021-01-02\n"}
    files = {name: text and text.replace("\nK", "\nK-") for name, text in files.items()}
    assert study_of(files).faults["section"].tolist() == ["K-2", "K-3"]


def test_a_few_large_customers_do_not_make_their_load_watts():
    loads = "Node,Customers,Power\nT1,1,630\nT2,1,400\nT3,1,800\nT4,2,1000\n"
    files = CLEAN | {"nodes.csv": "node,source\nPS1,yes\n", "loads.csv": loads}
    assert list(suggestions(draft_of(files)).values()) == [None]


def test_serial_numbers_are_not_counts_of_customers():
    loads = "Node,Customer,Load (kW)\nT1,7001,630\nT2,7002,400\nT3,7003,800\nT4,7004,1000\n"
    assert list(asked(CLEAN | {"nodes.csv": "node,source\nPS1,yes\n", "loads.csv": loads})) == [
        "figures.customers_per_load"
    ]


def test_a_column_that_only_one_table_has_does_not_mark_that_tables_lines():
    files = export({"Qzx": ["wa"] * 5}, ["Normally open"])
    *rows, last = files["cables.csv"].splitlines()
    files["cables.csv"] = "\n".join(row.rpartition(",")[0] for row in rows)
    files["cables_new.csv"] = f"{rows[0]}\n{last}"
    assert suggestions(draft_of(files)) == {("network", "open_points"): None}


def test_a_tie_that_is_marked_on_both_sides_of_a_joint_is_a_rival_to_a_chance_mark():
    files = export({"Zqa": list("xxxxy"), "Zqb": list("yxxxx")}, without=["Normally open"])
    files["cables.csv"] = files["cables.csv"].replace("K5,T2,T4", "K5,T2,J") + "\nK6,J,T4,100,1999,y,x"
    assert suggestions(draft_of(files)) == {("network", "open_points"): None}
