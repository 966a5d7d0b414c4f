"""The synthetic exports under cases/exports, each read by taking every suggestion."""

import pytest

import planner
from planner.importing.sources.export import files_at
from tests.importing.exports import CASES, as_workbook, draft_of, imported, saidi, sections, suggestions

AS_CLEAN = 22.8285
AGES = {"ages.csv": "Cable,Year laid\nK1,1975\nK2,1980\nK3,1985\nK4,1990\nK5,2000\n"}


def accepted(case, more_files=None, **figures):
    files, answers = files_at(CASES / "exports" / case) | (more_files or {}), {("settings", "first_year"): 2027}
    while open_questions := suggestions(draft_of(files, answers)):
        new = {key: figures.get(key[-1], value) for key, value in open_questions.items()}
        assert None not in new.values(), new
        assert not new.keys() & answers.keys()
        answers |= new
    return imported(files, answers)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("clean", AS_CLEAN),
        ("open-fuse", 21.1051),
        ("tie-to-virtual-bus", AS_CLEAN),
        ("source-subnumber", 23.2132),
        ("fractional-customers", AS_CLEAN),
        ("regulator-as-breaker", AS_CLEAN),
        ("phase-suffix-on-buses", AS_CLEAN),
        ("pandapower-own-columns", AS_CLEAN),
    ],
)
def test_the_right_figures(case, expected):
    study = accepted(case).study
    assert saidi(study) == pytest.approx(expected, abs=1e-4)
    assert study.nodes[["customers", "load_kw"]].sum().tolist() == [1000, 2000]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["cyme-text", "opendss"])
def test_a_model_takes_its_ages_from_an_asset_list(case):
    assert saidi(accepted(case, AGES).study) == pytest.approx(AS_CLEAN, abs=1e-4)


def test_a_pandapower_workbook_is_the_same_as_its_json():
    customers = {"customers.csv": "node,customers\n1,100\n2,200\n3,300\n4,400\n"}
    study = accepted("pandapower-excel", AGES | customers).study
    assert saidi(study) == pytest.approx(AS_CLEAN, abs=1e-4)
    assert (study.nodes["load_kw"].sum(), sections(study)["normally_open"].sum()) == (pytest.approx(2000), 1)


def test_a_placeholder_gives_way_to_the_default_age():
    assert saidi(accepted("placeholder-1970", default_age=30).study) == pytest.approx(14.2470, abs=1e-4)


def test_geometry_in_a_cell_is_measured():
    study = accepted("geojson-in-csv", default_age=30, kw_per_customer=2).study
    assert study.cables.length.sum() == pytest.approx(3.74, abs=0.005)


def test_planned_outages_are_no_faults():
    assert len(accepted("planned-as-cause").study.faults) == 8


def test_generation_is_named():
    assert "as it is generation" in accepted("negative-load").account.text()


def test_ids_that_are_numbered_in_levels_are_not_taken_for_phases():
    files = files_at(CASES / "exports/clean")
    for old, new in {"S": "F.1", "A": "F.1.2", "B": "F.1.2.3", "C": "G.1.2.3", "D": "F.1.1"}.items():
        files = {name: text.replace(f"{old},".encode(), f"{new},".encode()) for name, text in files.items()}
    study = imported(files, settings={"first_year": 2027}).study
    assert saidi(study) == pytest.approx(AS_CLEAN, abs=1e-4)


def test_a_pandapower_workbook_with_a_damaged_index_names_the_cell():
    workbook = as_workbook({"bus": [[None, "vn_kv"], [0, 20], ["n/a", 20]], "line": [], "dtypes": []})
    with pytest.raises(planner.InputError, match=r'(?s)sheet bus.*row 3.*"n/a" is not an index'):
        draft_of({"net.xlsx": workbook})
