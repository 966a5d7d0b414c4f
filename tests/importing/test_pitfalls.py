"""Exports whose obvious reading is a wrong one. Each must give the right study, if need be after a question."""

import pytest
import shapely

import planner
from planner.importing.importer import run_import
from planner.importing.sources.export import read_export
from tests.importing.exports import (
    as_geojson,
    asked,
    draft_of,
    imported,
    line,
    point,
    sections,
    study_of,
    suggestions,
)
from tests.importing.test_gis import SOURCE, X, Y, cable, ends, export, station

CABLES = "Cable ID,From,To,Length (m),Year installed\nC1,SUB,A,1200,1985\nC2,A,B,800,1965\n"
STATIONS = "Node,Kind,Customers,Peak load (kW)\nSUB,Source,0,0\nA,Station,100,200\nB,Station,50,120\n"
BARE_STATIONS = "Node,Kind\nSUB,Source\nA,Station\nB,Station\n"
PLAIN = {"cables.csv": CABLES, "stations.csv": STATIONS}
FIRST_YEAR = {("settings", "first_year"): 2027}
DEMAND = {"A": (100, 200), "B": (50, 120)}


def as_suggested(files, answers=FIRST_YEAR):
    """The study of a user who takes every suggestion, and the last part of each key that was asked."""
    answers = dict(answers)
    taken = {}
    while new := suggestions(draft_of(files, answers | taken)):
        assert new.keys() - taken.keys()
        taken |= new
    return study_of(files, answers | taken), {key[-1] for key in taken}


def demand(study):
    nodes = study.nodes.query("customers > 0 or load_kw > 0")
    return {row.node: (row.customers, row.load_kw) for row in nodes.itertuples()}


@pytest.mark.slow
@pytest.mark.parametrize("header", ["Customer no", "Kunden-Nr.", "Customer ID"])
@pytest.mark.parametrize("first", [1, 4711])
def test_customers_numbers_are_not_added_up(header, first):
    rows = "".join(f"{first + number},{node},5\n" for number, node in enumerate("AAAB"))
    files = {"cables.csv": CABLES, "stations.csv": BARE_STATIONS, "customers.csv": f"{header},Node,Load (kW)\n{rows}"}
    assert demand(as_suggested(files)[0]) == {"A": (3, 15), "B": (1, 5)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loads", "question"),
    [
        ("Node,Year,Customers,kW\nA,2025,100,200\nA,2024,98,190\nB,2024,49,115\nB,2025,50,120\n", "rows_by_date"),
        ("Node,Customers 2025,Customers 2020,kW\nA,100,80,200\nB,50,40,120\n", "customers"),
        ("Node,Aansluitingen KV,Aansluitingen GV,kW\nA,98,2,200\nB,50,,120\n", "customers"),
        ("Node,Nb clients BT,Nb clients HTA,kW\nA,99,1,200\nB,49,1,120\n", "customers"),
        ("Node,Customers,Phase1Kw,Phase2Kw\nA,100,150,50\nB,50,120,0\n", "load"),
        ("Node,Art,Customers,kW\nA,Last,100,200\nB,Last,50,120\nB,Einspeisung PV,0,500\n", "direction"),
        ("Node,Customers,kW\nA,60,120\n,40,80\nB,50,120\n", "without_node"),
        ("SectionID,kW,kVAR,NumberOfCustomer\nC1,150,9,70\nC1,50,9,30\nC2,120,5,50\n", "holds"),
        ("Node,Customers,Снага (kVA),Вршно оптерећење (kW)\nA,100,630,200\nB,50,400,120\n", "load"),
    ],
)
def test_demand_in_parts_is_asked_about_and_the_suggestion_is_right(loads, question):
    study, questions = as_suggested({"cables.csv": CABLES, "stations.csv": BARE_STATIONS, "loads.csv": loads})
    assert (demand(study), questions) == (DEMAND, {question})


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"pv_plants.csv": "Plant,Node,Power (kW)\nPV1,A,150\n"},
        {"stations.csv": "Node,Kind,Customers,kW,Rating (kVA)\nSUB,Source,,,40000\nA,,100,200,400\nB,,50,120,250\n"},
        {"stations.csv": "F,Node,Source,Customers,kW\nF1,SUB,yes,,\nF1,A,,100,200\nF1,B,,50,120\nF1 Sum,,,150,320\n"},
        {"stations.csv": None, "stations.xls": STATIONS.replace(",", "\t").encode("utf-16")},
    ],
)
def test_what_is_no_load_raises_no_question(more):
    result = imported(PLAIN | more, FIRST_YEAR)
    assert (demand(result.study), result.account.came_in.customers) == (DEMAND, 150)


def test_a_transformer_s_two_ratings_are_not_added():
    rated = "Node,Customers,kvas_primary,kvas_secondary\nA,100,200,200\nB,50,120,120\n"
    files = {"cables.csv": CABLES, "stations.csv": BARE_STATIONS, "loads.csv": rated}
    assert demand(study_of(files, FIRST_YEAR, figures={"kw_per_kva": 1})) == DEMAND


def test_a_row_for_each_phase_is_one_cable():
    rows = "".join(f"C1,SUB,A,{phase},1200,1985\n" for phase in ("L1", "L2", "L3"))
    cables = f"Cable ID,From,To,Phase,Length (m),Year installed\n{rows}C2,A,B,L123,800,1965\n"
    study, questions = as_suggested(PLAIN | {"cables.csv": cables})
    assert (study.cables.length.sum(), questions) == (2, {"repeated_rows"})


def test_overhead_and_underground_lengths_are_added():
    cables = "Id,From,To,Nature,Longueur aérien (m),Longueur souterrain (km),Age\n"
    cables += "C1,SUB,A,Souterrain,0,1.2,30\nC2,A,B,Aérien,2500,0,30\n"
    assert as_suggested(PLAIN | {"cables.csv": cables})[0].cables.length.tolist() == pytest.approx([1.2, 2.5])


def test_cables_that_were_replaced_or_removed():
    cables = "Cable ID,From,To,Length (m),Year installed,Year replaced,Date removed\n"
    cables += "C1,SUB,A,1200,1975,2018,\nC2,A,B,800,1965,2150,9999-12-31\nC3,B,D,900,1955,,2015-03-01\n"
    study, questions = as_suggested(PLAIN | {"cables.csv": cables})
    assert (sections(study)["install_year"].to_dict(), questions) == ({"C1": 2018, "C2": 1965}, {"renewal_year"})


def test_a_status_in_unknown_codes_is_asked_about():
    cables = "Cable ID,From,To,Length (m),Age,System Status\nC1,SUB,A,1200,30,INST\nC2,A,B,800,30,INAK DLFL\n"
    assert "System Status" in " ".join(asked(PLAIN | {"cables.csv": cables}).values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hs_kabels", "HV cables", "AbandonedElectricLineSegment", "Planned"])
def test_another_network_is_not_taken_for_ours(name):
    other = "Cable ID,From,To,Length (m),Year installed\nH1,B,P,3000,1990\nH2,P,Q,10,1990\nH3,Q,R,10,1990\n"
    study, questions = as_suggested(PLAIN | {f"{name}.csv": other})
    assert (list(sections(study).index), questions) == (["C1", "C2"], {"holds"})


def test_a_v_in_the_header_need_not_be_volts():
    files = {
        "lines.csv": "name,bus0,bus1,length_km,age\nC1,SUB,A,1.2,30\nC2,A,B,0.8,30\n",
        "buses.csv": "name,v_nom,source\nHV,110,yes\nSUB,20,no\nA,20,no\nB,20,no\n",
        "loads.csv": "bus,customers,kW\nA,100,200\nB,50,120\n",
        "transformers.csv": "name,bus0,bus1,x\nT1,HV,SUB,0.1\n",
    }
    study, questions = as_suggested(files)
    assert (study.nodes.query("source")["node"].tolist(), questions) == (["SUB"], {"v_nom"})


def test_dates_with_a_month_s_name_and_two_digits():
    cables = CABLES.replace("1985", "01-MAR-85").replace("1965", "15-JUN-04")
    assert sections(as_suggested(PLAIN | {"cables.csv": cables})[0])["install_year"].tolist() == [1985, 2004]


def test_lengths_that_came_in_km_this_year_draw_a_warning():
    cables = "Cable ID,From,To,Length,Age\nC1,SUB,A,1.2,30\nC2,A,B,0.8,30\n"
    study = study_of(PLAIN | {"cables.csv": cables}, tables={"cables.csv": {"units": {"Length": "m"}}})
    assert "no longer than 1 m" in " ".join(planner.check(study).warnings)


def test_a_table_of_the_recipe_that_is_empty_this_year_is_asked_about():
    recipe = FIRST_YEAR | {("tables", "switches.csv", "holds"): "switches"}
    assert "missing or empty" in " ".join(asked(PLAIN | {"switches.csv": "Cable ID,State\n"}, recipe).values())


def device(name, x, y, **more):
    return point(X + x, Y + y, name=name, **more)


RING = [cable("K1", (0, 0), (995, 0)), cable("K2", (1000, 5), (1000, 1000)), cable("K3", (1000, 1000), (0, 0))]


def test_switches_and_transformers_in_a_station_s_area_belong_to_it():
    kiosk = (shapely.box(X + 995, Y - 5, X + 1005, Y + 5), {"node": "A"})
    switches = [device("s1", 995, 0, state="closed"), device("s2", 1000, 5, state="open")]
    points = [SOURCE, station("T1", 1002, -2, customers=7), station("B", 1000, 1000)]
    study = study_of(export(RING, points, kiosks=[kiosk], switches=switches))
    assert ends(study) == {"K1": "S-A", "K2": "B-A", "K3": "B-S"}
    assert sections(study)["switch"].to_dict() == {"K1": "to", "K2": "to", "K3": "none"}
    assert (sections(study).at["K2", "normally_open"], demand(study)["A"]) == (True, (7, 35))


def test_two_stations_of_one_name_stay_apart():
    cables = [cable("K1", (0, 0), (200, 0)), cable("K2", (0, 0), (-3000, 0))]
    study = study_of(export(cables, [SOURCE, station("Mill", 200, 0, 20), station("Mill", -3000, 0, 300)]))
    assert demand(study) == {"Mill": (20, 100), "Mill/2": (300, 1500)}


def test_customers_houses_do_not_move_the_station_that_they_name():
    houses = [point(X + 900 + 30 * n, Y + 60, station="A", customers=1, load_kw=4) for n in range(3)]
    stations = [point(X, Y, node="S", source="yes"), point(X + 1000, Y, node="A", source="no")]
    study = study_of(export([cable("K1", (0, 0), (1000, 0))], stations, customers=houses))
    assert (ends(study), demand(study)) == ({"K1": "S-A"}, {"A": (3, 12)})


@pytest.mark.slow
def test_a_fuse_on_a_junction_protects_the_spur():
    cables = [cable("K1", (0, 0), (400, 0)), cable("K2", (400, 0), (900, 50)), cable("spur", (400, 300), (400, 0))]
    files = export(cables, [SOURCE, station("A", 900, 50), station("B", 400, 300)], fuses=[device("F1", 400, 0)])
    study, questions = as_suggested(files)
    assert (sections(study)["protection"].to_dict(), questions) == ({"K1": "", "K2": "", "spur": "to"}, {"F1"})


@pytest.mark.slow
@pytest.mark.parametrize("header", ["ASSETGROUP", "type"])
def test_one_layer_for_switches_and_transformers(header):
    def element(name, x, y, group, state=None, customers=None):
        figures = {header: group, "customers": customers, "load_kw": customers}
        return point(X + x, Y + y, assetid=name, normaloperatingstatus=state or "", **figures)

    devices = [
        element("SW1", 500, 0, "Medium Voltage Switch", "Closed"),
        element("SW2", 1000, 500, "Medium Voltage Switch", "Open"),
        element("T1", 1000, 0, "Medium Voltage Transformer", customers=10),
        element("T2", 1000, 1000, "Medium Voltage Transformer", customers=20),
    ]
    ring = [cable("K1", (0, 0), (1000, 0)), cable("K2", (1000, 0), (1000, 1000)), RING[2]]
    study, questions = as_suggested(export(ring, [SOURCE], ElectricDevice=devices))
    rows = sections(study)
    assert (rows.query("normally_open")["to_node"].tolist(), questions) == (["SW2"], {"device"})
    assert (rows.at["K1/1", "switch"], demand(study)) == ("to", {"T1": (10, 10), "T2": (20, 20)})


def test_a_name_that_a_shapefile_cut_short_is_still_the_date_of_laying():
    cables = [line((X, Y), (X + 900, Y), id="K1", DATECREATED="2009-01-01", DATEINSTALLED="1981-05-01")]
    study = study_of(export(cables, [SOURCE, station("A", 900, 0)], "shp"), FIRST_YEAR)
    assert sections(study).at["K1", "install_year"] == 1981


POINTS = [point(8, 48, source=True), point(8.01, 48, customers=3, load_kw=50)]


def test_a_joined_table_can_use_the_ids_that_were_made_up():
    files = {"net.geojson": as_geojson([*POINTS, line((8, 48), (8.01, 48))]).encode()}
    export = read_export("export", files, {"ages.csv": b"section,age\nS3,41\n"})
    assert sections(run_import(export, {}).study).at["S3", "age"] == 41


def test_geojson_in_a_local_grid_is_asked_about():
    local = [point(0, 0, source=True), point(700, 0, customers=3, load_kw=50), line((0, 0), (700, 0), age=30)]
    study, questions = as_suggested({"net.geojson": as_geojson(local)})
    assert (study.cables.length.tolist(), questions) == ([0.7], {"crs"})
