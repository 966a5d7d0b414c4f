"""Synthetic models in the formats of CYME, Vision and pandapower, each with one pitfall."""

import json
import math

import pytest

from planner.errors import InputError
from planner.importing.sources.export import files_at
from tests.importing.exports import CASES, draft_of, imported, sections, study_of, suggestions
from tests.importing.test_cyme import FIGURES, HEAD, MODEL
from tests.importing.test_opening_models import frame
from tests.importing.test_ratings import about, section_ratings, source_ratings
from tests.importing.test_vision import SHEETS, files_of

ANSWERS = {
    ("settings", "first_year"): 2027,
    ("settings", "default_age"): 35,
    ("figures", "customers_per_load"): 10,
    ("network", "switches"): "at every node",
}


def case(name):
    return files_at(CASES / "models" / name)


def kw_of(amperes, kv):
    return math.sqrt(3) * kv * amperes * 0.95


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "length_km", "load_kw", "sources"),
    [
        ("cyme-head-equivalent", 4, 400, 1),
        ("cyme-three-winding-location", 4, 400, 2),
        ("vision-guid", 4.2, 600, 1),
        ("vision-negative-load", 4.2, 600, 1),
        ("pandapower-busbar-line", 4, 600, 1),
        ("pandapower2-old-parameters", 4, 600, 1),
        ("pandapower-to-excel", 5, 600, 1),
    ],
)
def test_totals(name, length_km, load_kw, sources):
    result = imported(case(name), ANSWERS)
    assert (result.account.reached.length_km, result.account.reached.load_kw) == pytest.approx((length_km, load_kw))
    assert result.study.nodes["source"].sum() == sources


def test_a_load_along_an_open_section_stays_at_its_live_end():
    nodes = study_of(case("cyme-load-before-tie"), ANSWERS).nodes.set_index("node")
    assert nodes["customers"].to_dict() == {"S": 0, "A": 250, "B": 50}


def test_a_network_equivalent_counts_and_other_blocks_are_named():
    files = case("cyme-network-equivalent")
    files["network.txt"] += b"\n[INDUCTION MOTOR SETTING]\nFORMAT_INDUCTIONMOTORSETTING=SectionID,EqID\nK1,M1\n"
    account = imported(files, ANSWERS, types={"network equivalent": "cable"}).account
    assert (account.reached.length_km, account.reached.load_kw) == (3.5, 1000)
    assert "network.txt (inductionmotorsetting): not used" in account.text()


def test_cyme_gives_ratings_and_parallel_cables_but_not_its_defaults():
    equipment = """[TRANSFORMER]
FORMAT_TRANSFORMER=ID,KVLLprim,KVLLsec,KVA
Big,115,12.47,20000
Small,12.47,0.24,25
[CABLE]
FORMAT_CABLE=ID,Amps
DEFAULT,100
PILC 240,300
X9,100
[LINE]
FORMAT_LINE=ID,Amps
Z3,150
"""
    network = MODEL["network.txt"].replace("Length,ConnectionStatus", "Length,ConnectionStatus,NumberOfCableInParallel")
    files = MODEL | {"equipment.txt": HEAD + equipment, "network.txt": network.replace("240,1000,0", "240,1000,0,2")}
    study = study_of(files, **FIGURES)
    amperes = {"a/1": 600, "a/2": 600, "b": 150, "pole": 150 / 3}  # The last has one phase.
    assert section_ratings(study) == about({name: kw_of(current, 12.47) for name, current in amperes.items()})
    assert sections(study).loc[["a/1", "a/2"], "length_ft"].tolist() == [1000, 1000]
    assert source_ratings(study) == {"S": 19_000}


def test_visions_short_type_serves_where_the_long_one_is_empty():
    study = study_of(case("vision-type-short"), ANSWERS)
    assert sections(study)["actions"].tolist() == ["replace", "replace", "", ""]


def test_visions_generation_is_named_and_its_customers_stay():
    account = imported(case("vision-negative-load"), ANSWERS).account
    assert account.reached.customers == 303
    assert "Left out, as it is generation: 1 negative load (-250 kW): at 3." in account.text()


def test_visions_cable_parts_give_ratings_and_parallel_cables():
    header, units, first, *others = SHEETS["Cable parts"]
    parts = [[*header, "Inom", "Ampacity factor", "#Parallel"], [*units, "A"], [*first, 300, 0.8, 2]]
    study = study_of(files_of(SHEETS | {"Cable parts": [*parts, *([*row, 0, 1, 1] for row in others)]}))
    assert section_ratings(study) == about(dict.fromkeys(("1/1", "1/2"), kw_of(480, 10.5)))


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["Fuses", "Circuit breakers"])
def test_visions_breakers_and_fuses_protect(sheet):
    rows = [["Name", "Cable.Number", "Node.Number", "Inom"], [None, None, None, "A"], ["f", 2, 1, 40]]
    protection = sections(study_of(files_of(SHEETS | {sheet: rows})))["protection"]
    assert protection[protection != ""].to_dict() == {"2": "from"}


def test_a_breaker_names_its_cable_by_guid_under_any_header():
    def with_guids(rows):
        header, units, *data = rows
        prefixes = {"Number": "", "Cable.Number": "c", "From.Number": "", "To.Number": "", "Node.Number": ""}
        prefixes |= {"Number": "c"} if rows is SHEETS["Cables"] else {"Number": "t"} if "Snom" in header else {}
        data = [
            [f"{{{prefixes[h]}{cell}}}" if h in prefixes else cell for h, cell in zip(header, row, strict=True)]
            for row in data
        ]
        return [[name.replace("Number", "GUID") for name in header], units, *data]

    sheets = {name: with_guids(rows) for name, rows in SHEETS.items()}
    sheets["Circuit breakers"] = [["Name", "Object.GUID", "Node.GUID"], ["a", "{c4}", "{3}"], ["b", "{c2}", "{1}"]]
    protection = sections(study_of(files_of(sheets)))["protection"]
    assert protection[protection != ""].to_dict() == {"{c2}": "from", "{c4}": "from"}


def test_a_muff_is_a_joint():
    switches = sections(study_of(case("pandapower-muff"), ANSWERS))["switch"]
    assert switches[["0", "1", "2", "3"]].tolist() == ["both", "from", "to", "to"]


def test_a_line_out_of_service_between_supplied_buses_is_suggested_as_a_tie():
    files, key = case("pandapower-tie-out-of-service"), ("network", "switched_off", "3")
    assert suggestions(draft_of(files, ANSWERS)) == {key: "tie"}
    assert sections(study_of(files, ANSWERS | {key: "tie"}))["normally_open"].tolist() == [False, False, False, True]
    assert len(study_of(files, ANSWERS | {key: "leave out"}).sections) == 3


def test_the_workbook_of_pandapower_keeps_its_places_routes_and_ratings():
    study = study_of(case("pandapower-to-excel"), ANSWERS)
    assert study.nodes.set_index("node").loc["1", ["x", "y"]].tolist() == [8.01, 50.005]
    assert json.loads(sections(study).at["1", "route"])["coordinates"] == [[8.01, 50.005], [8.02, 50.01]]
    amperes = {"0/1": 2 * 362, "0/2": 2 * 362, "1": 0.8 * 362, "2": 362}
    assert section_ratings(study) == about({name: kw_of(current, 20) for name, current in amperes.items()})


def small_net(**line):
    tables = {
        "bus": {0: {"vn_kv": 110}, 1: {"vn_kv": 20}, 2: {"vn_kv": 20}},
        "ext_grid": {0: {"bus": 0}},
        "trafo": {0: {"hv_bus": 0, "lv_bus": 1, "sn_mva": 25, "parallel": 2, "df": 0.8}},
        "line": {0: {"from_bus": 1, "to_bus": 2, "length_km": 1, "type": "cs"} | line},
        "load": {0: {"bus": 2, "p_mw": 1}},
    }
    return {"net.json": json.dumps({name: frame(rows) for name, rows in tables.items()})}


def test_pandapowers_transformers_rate_the_source_and_its_placeholder_rates_nothing():
    study = study_of(small_net(max_i_ka=99999), ANSWERS)
    assert (source_ratings(study), section_ratings(study)) == ({"1": 38_000}, {})


def test_an_absurd_number_of_parallel_cables_is_refused():
    with pytest.raises(InputError, match="1,000,000 cables in parallel"):
        draft_of(small_net(parallel=10**6), ANSWERS).result()
