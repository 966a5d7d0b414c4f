"""Exports in which a row is not one thing: pieces, tests, months, stages of a fault, or devices that part nothing."""

import pytest
import shapely

from tests.importing.exports import asked, draft_of, imported, point, sections, suggestions
from tests.importing.test_gis import SOURCE, X, Y, cable, station
from tests.importing.test_gis import export as layers

CABLES = "Cable,From,To,Length (m),Year laid\n1,P,A,200,1970\n2,A,B,500,1980\n"
RING = CABLES + "3,B,P,300,2000\n"
STATIONS = "Station,Source,Customers,Load (kW)\nP,yes,0,0\nA,no,100,200\nB,no,50,120\n"
FIRST_YEAR = {("settings", "first_year"): 2027}

GRADES_ARE_FACTORS = {
    ("tables", "tests.csv", "holds"): "sections",
    ("tables", "tests.csv", "join"): "by id",
    ("tables", "tests.csv", "columns", "condition_grade"): "Condition grade",
}


def export(cables=CABLES, **tables):
    return {"cables.csv": cables, "stations.csv": STATIONS} | {f"{name}.csv": text for name, text in tables.items()}


def as_suggested(files, answers=None):
    """The import, and the last part of each key that was asked."""
    answers = FIRST_YEAR | (answers or {})
    suggested = suggestions(draft_of(files, answers))
    return imported(files, answers | suggested), [key[-1] for key in suggested]


def column(result, name):
    return sections(result.study)[name].to_dict()


@pytest.mark.parametrize(
    "cables", ["Cable,From,To\n1,P,A\n2,A,B\n", "Cable,From,To,Length (m)\n1,P,A,200\n2,A,B,500\n"]
)
def test_a_joined_table_gives_the_pieces_of_a_cable(cables):
    segments = "Cable,Length (m),Year laid,Type\n1,200,1970,PILC\n2,20,2018,XLPE\n2,480,1960,PILC\n"
    result, questions = as_suggested(export(cables, segments=segments))
    assert questions == ["several_rows"]
    assert column(result, "length_m") == {"1": 200, "2/1": 20, "2/2": 480}
    assert column(result, "install_year") == {"1": 1970, "2/1": 2018, "2/2": 1960}


def test_pieces_with_no_length_are_said_to_be_taken_as_equal():
    files = export("Cable,From,To,Length (m)\n1,P,A,200\n2,A,B,500\n", laid="Cable,Year laid\n1,1970\n2,2018\n2,1960\n")
    result, _ = as_suggested(files)
    assert column(result, "length_m") == {"1": 200, "2/1": 250, "2/2": 250}
    assert "Pieces with no length are taken as equally long: 2." in result.account.text()
    result, _ = as_suggested(files, {("tables", "laid.csv", "several_rows"): "the last"})
    assert column(result, "install_year") == {"1": 1970, "2": 1960}
    assert "of laid.csv, as another row holds: 1 row: 3." in result.account.text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "dates", [("01.11.2024", "28.03.2024"), ("11/01/2024", "03/28/2024"), ("2024-11-01", "2024-03-28")]
)
def test_the_latest_test_of_a_cable_holds(dates):
    tests = "Cable,Test date,Condition grade\n1,{},bad\n1,{},good\n2,01.01.2020,good\n".format(*dates)
    grades = {("tables", "tests.csv", "values", "Condition grade", grade): n for grade, n in (("good", 1), ("bad", 4))}
    result, questions = as_suggested(export(tests=tests), grades | GRADES_ARE_FACTORS)
    assert "several_rows" in questions
    assert column(result, "condition_factor") == {"1": 4, "2": 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("Monat", ("Januar", "Juli")),
        ("Season", ("Winter", "Summer")),
        ("Month", (1, 7)),
        ("Mes", ("enero", "julio")),
        ("Timestamp", ("2024-01-01 18:00", "2024-07-01 18:00")),
    ],
)
def test_the_loads_of_several_months_are_not_added(header, times):
    winter, summer = times
    loads = f"Station,{header},Load (kW)\nA,{winter},200\nA,{summer},150\nB,{winter},90\nB,{summer},120\n"
    stations = "Station,Source,Customers\nP,yes,0\nA,no,100\nB,no,50\n"
    result, questions = as_suggested(export(loads=loads, stations=stations))
    assert questions == ["rows_by_date"]
    assert result.study.nodes["load_kw"].tolist() == [0, 200, 120]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Earthing switch", "Erdungsschalter", "Seccionador de puesta a tierra"])
def test_an_open_earthing_switch_is_no_open_point(name):
    switches = f"Switch,Cable,Station,Type,State\nS1,1,P,Breaker,closed\nE2,2,B,{name},open\nS3,3,B,Disconnector,open\n"
    result, questions = as_suggested(export(RING, switches=switches))
    assert (questions, column(result, "normally_open")) == ([], {"1": False, "2": False, "3": True})
    assert "as it is an earthing switch: 1 row: 3." in result.account.text()


def test_a_switch_that_can_also_earth_is_asked_about():
    switches = "Switch,Cable,Station,Type,State\nS1,1,P,Breaker,closed\nS3,3,B,Switch with earthing,open\n"
    assert any("Switch with earthing" in text for text in asked(export(RING, switches=switches), FIRST_YEAR).values())


@pytest.mark.slow
@pytest.mark.parametrize(
    "headers",
    [
        "Current state,Normal state",
        "Status,Normal status",
        "Estado,Estado normal",
        "Schaltzustand,Sollzustand",
        "Schaltzustand,Normalstellung",
        "Stand,Normaalstand",
    ],
)
def test_the_normal_state_holds_and_not_that_of_today(headers):
    switches = f"Switch,Cable,Station,{headers}\nS1,1,P,closed,closed\nS2,2,B,open,closed\nS3,3,B,closed,open\n"
    cables = f"Cable,From,To,Length (m),Age,{headers}\n"
    cables += "1,P,A,200,30,closed,closed\n2,A,B,500,30,open,closed\n3,B,P,300,30,closed,open\n"
    for files in (export(RING, switches=switches), export(cables)):
        result, questions = as_suggested(files)
        assert (questions, column(result, "normally_open")) == ([], {"1": False, "2": False, "3": True})


@pytest.mark.slow
@pytest.mark.parametrize("header", ["Fecha de baja", "Außerbetriebnahme", "Datum buiten bedrijf", "Decommissioned"])
def test_a_removed_cable_is_no_piece_of_its_replacement(header):
    cables = f"Cable,From,To,Length (m),Year laid,{header}\n"
    cables += "1,P,A,200,1970,\n2,A,B,500,1960,15.06.2015\n2,A,B,520,2015,\n"
    result, questions = as_suggested(export(cables))
    assert (questions, column(result, "length_m")) == ([], {"1": 200, "2": 520})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Longueur aérien (m),Longueur souterrain (m)", ("0,200", "400,100", "300,0")),
        ("Longueur (m),Dont aérien (m)", ("200,0", "500,400", "300,300")),
        ("Kabellänge (m),Freileitungslänge (m)", ("200,0", "100,400", "0,300")),
        ("Length (m),Overhead length (m)", ("200,0", "100,400", "0,300")),
        ("Length (m),Underground length (m)", ("200,200", "500,100", "300,0")),
    ],
)
def test_the_overhead_part_of_a_section_gets_no_works(headers, cells):
    cables = "Id,From,To,Age,{}\n1,P,A,40,{}\n2,A,B,40,{}\n3,B,C,40,{}\n".format(headers, *cells)
    result, _ = as_suggested(export(cables, stations=STATIONS + "C,no,10,20\n"))
    rows = sections(result.study)
    length_km = rows["length_km"] if "length_km" in rows else rows["length_m"] / 1000
    is_overhead = rows["fixed_faults_per_year"].notna()
    assert length_km[is_overhead].to_dict() == pytest.approx({"2/2": 0.4, "3": 0.3})
    assert length_km[~is_overhead].to_dict() == pytest.approx({"1": 0.2, "2/1": 0.1})


def faults_of(result):
    return result.study.faults[["section", "date"]].to_numpy().tolist()


@pytest.mark.slow
def test_stages_of_one_fault_and_overlapping_logs_count_once():
    early = "Incident no,Cable,Date,Stage\nF1,1,2015-03-01 08:00,1\nF1,1,2015-03-01 09:30,2\nF2,2,2020-05-01,1\n"
    late = "Incident no,Cable,Date,Planned\nF2,2,2020-05-01,No\nF3,2,2024-05-01,Yes\nF4,1,2024-06-01,No\n"
    files = export(faults_early=early, faults_late=late)
    result, questions = as_suggested(files)
    assert questions == ["repeated_rows"] * 2
    assert faults_of(result) == [["1", "2015-03-01 08:00"], ["2", "2020-05-01"], ["1", "2024-06-01"]]
    assert "as it is a planned outage: 1 row: 3." in result.account.text()
    result, _ = as_suggested(files, {("tables", "faults_early.csv", "repeated_rows"): "count each"})
    assert len(faults_of(result)) == 4


def test_two_faults_of_one_year_and_their_serial_numbers_raise_no_question():
    result, questions = as_suggested(export(faults="Fault no,Cable,Year\n1,1,2015\n2,1,2015\n3,2,2020\n"))
    assert (questions, len(faults_of(result))) == ([], 3)


def test_a_fault_finds_its_cable_where_ids_start_again_in_each_feeder():
    cables = "Feeder,Cable,From,To,Length (m),Year laid\nF1,1,P,A,200,1970\nF2,1,P,B,800,1990\n"
    result, _ = as_suggested(export(cables, faults="Feeder,Cable,Date\nF1,1,2016-03-01\nF2,1,2015-03-01\n"))
    assert faults_of(result) == [["1/1", "2016-03-01"], ["1/2", "2015-03-01"]]
    assert result.study.settings.history.pool_by is None


def test_a_fault_on_an_id_that_two_tables_have_is_asked_about():
    overhead = "ID,From,To,Length (m)\n1,B,C,800\n"
    files = export(overhead_lines=overhead, faults="Cable,Date\n1,2015-04-03\n", stations=STATIONS + "C,no,10,20\n")
    result, questions = as_suggested(files)
    ((section, _),) = faults_of(result)
    assert len(questions) == 1
    assert column(result, "length_m")[section] == 200


def test_yards_are_read():
    result, questions = as_suggested(export(CABLES.replace("(m)", "(yd)")))
    assert (questions, column(result, "length_km")) == ([], pytest.approx({"1": 0.18288, "2": 0.4572}))


@pytest.mark.parametrize("header", ["Load (%)", "Load (A)"])
def test_no_unit_of_power_is_suggested_for_percentages_or_amperes(header):
    files = export(stations=STATIONS.replace("Load (kW)", header))
    draft = draft_of(files, FIRST_YEAR | {("tables", "stations.csv", "columns", "load"): header})
    assert suggestions(draft) == {("tables", "stations.csv", "units", header): None}


def test_a_row_with_a_ratio_of_voltages_is_no_row_of_units():
    stations = "Station,Ratio,Customers,Load (kW)\nTS 35/10 Centar,35/10,,\nA,10/0.4,100,200\nB,10/0.4,50,120\n"
    files = export(CABLES.replace(",P,", ",TS 35/10 Centar,"), stations=stations)
    result, _ = as_suggested(files, {("network", "sources"): ["TS 35/10 Centar"]})
    assert "(units)" not in result.account.text()


def overhead_and_cable_km(result):
    lengths, is_overhead = result.study.cables.length, result.study.sections["fixed_faults_per_year"].notna()
    return [lengths[is_overhead].sum(), lengths[~is_overhead].sum()]


def test_pieces_share_the_overhead_part_and_a_fault_goes_to_the_cable():
    cables = "Cable,From,To,Length (m),Overhead length (m)\n1,P,A,200,0\n2,A,B,500,400\n"
    segments = "Cable,Length (m),Year laid\n1,200,1970\n2,100,2018\n2,400,1960\n"
    result, _ = as_suggested(export(cables, segments=segments, faults="Cable,Date\n2,2020-03-01\n"))
    assert overhead_and_cable_km(result) == pytest.approx([0.4, 0.3])
    ((section, _),) = faults_of(result)
    assert column(result, "length_m")[section] == 80


@pytest.mark.slow
@pytest.mark.parametrize("lengths", [{"length_m": 1000}, {}])
def test_a_drawn_line_that_is_partly_overhead_is_split_as_one(lengths):
    ring = [
        cable("main", (0, 0), (1000, 0), overhead_length_m=250, **lengths),
        cable("back", (1000, 0), (1000, 500), (0, 500), (0, 0), overhead_length_m=500),
    ]
    stations = [SOURCE, station("A", 400, 0), station("B", 1000, 0)]
    switches = [point(X + 500, Y + 500, switch="T", state="open")]
    result, questions = as_suggested(layers(ring, stations, switches=switches))
    assert "open_points" not in questions
    assert overhead_and_cable_km(result) == pytest.approx([0.75, 2.25], rel=1e-3)
    assert sum(column(result, "normally_open").values()) == 1
    assert shapely.length(shapely.from_geojson(result.study.sections["route"].tolist())).sum() == pytest.approx(3000)


def test_a_meter_with_a_row_for_each_month_is_one_customer():
    meters = "Customer ID,Station,Month,Peak load (kW)\nc1,A,1,10\nc1,A,2,12\nc2,A,1,5\nc2,A,2,4\nc3,B,1,8\n"
    result, _ = as_suggested(export(meters=meters, stations="Station,Source\nP,yes\nA,no\nB,no\n"))
    assert result.study.nodes[["customers", "load_kw"]].to_numpy().tolist() == [[0, 0], [2, 17], [1, 8]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "fault", "planned"),
    [
        ("Type", "Fault", "Planned outage"),
        ("Outage type", "Forced", "Planned maintenance"),
        ("Not planned", "yes", "no"),
        ("Planned/Unplanned", "Unplanned", "Planned"),
    ],
)
def test_a_planned_outage_is_no_fault(header, fault, planned):
    result, _ = as_suggested(export(faults=f"Cable,Date,{header}\n1,2015-03-01,{fault}\n2,2016-03-01,{planned}\n"))
    assert faults_of(result) == [["1", "2015-03-01"]]


def test_a_repeat_is_found_across_midnight_and_across_ways_of_writing_a_date():
    early = "Incident no,Cable,Date\nF1,1,2015-03-01 23:00\nF1,1,2015-03-02 00:30\nF2,2,2020-05-01\n"
    result, _ = as_suggested(export(faults_early=early, faults_late="Cable,Date\n2,01.05.2020\n2,05.01.2020\n"))
    assert faults_of(result) == [["1", "2015-03-01 23:00"], ["2", "2020-05-01"], ["2", "05.01.2020"]]


def test_a_design_status_or_a_planned_date_changes_nothing():
    cables = "Cable,From,To,Length (m),Year laid,State,Design status,Planned\n"
    cables += "1,P,A,200,1970,closed,Existing,\n2,A,B,500,1980,closed,Existing,\n3,B,P,300,2000,open,Existing,1999\n"
    result, _ = as_suggested(export(cables), {("tables", "cables.csv", "columns", "status"): ""})
    assert column(result, "normally_open") == {"1": False, "2": False, "3": True}


def test_a_table_of_switches_gives_the_limit_of_a_tie_and_one_of_earthing_switches_nothing():
    switches = "Switch,Cable,Station,State,Transfer limit (kW)\nS1,1,P,closed,\nS3,3,B,open,150\n"
    earthing = "Switch,Cable,Station,State\nE2,2,B,open\n"
    result, _ = as_suggested(export(RING, switches=switches, earthing_switches=earthing))
    assert sections(result.study).query("normally_open")["transfer_kw"].to_dict() == {"3": 150}


@pytest.mark.parametrize("overhead_m", [0, 100])
def test_an_overhead_part_does_not_stand_in_for_a_missing_length(overhead_m):
    cables = f"Cable,From,To,Length (m),Overhead length (m),Age\n1,P,A,200,50,30\n2,A,B,,{overhead_m},30\n"
    assert "figures.missing_length_km" in asked(export(cables))


def test_the_order_of_day_and_month_is_asked_only_where_the_latest_test_depends_on_it():
    tests = "Cable,Test date,Condition grade\n1,{},bad\n1,01.03.24,good\n2,01.01.20,good\n"
    answers = {("tables", "tests.csv", "values", "Condition grade", grade): n for grade, n in (("good", 1), ("bad", 4))}
    answers |= FIRST_YEAR | {("tables", "tests.csv", "several_rows"): "the latest"}
    answers |= GRADES_ARE_FACTORS
    assert column(imported(export(tests=tests.format("02.01.25")), answers), "condition_factor")["1"] == 4
    files = export(tests=tests.format("02.01.24"))
    assert list(asked(files, answers)) == ['tables."tests.csv".units.date_order']
    for order, factor in (("day first", 1), ("month first", 4)):
        result = imported(files, answers | {("tables", "tests.csv", "units", "date_order"): order})
        assert column(result, "condition_factor")["1"] == factor
