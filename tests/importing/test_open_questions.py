"""Exports whose reading changes the result, and so must come out right or be asked about. All are synthetic."""

import json

import pytest

from planner.errors import InputError
from planner.formats.archive import write_zip
from planner.importing.recipe_file import recipe_in
from planner.importing.sources.export import read_export
from tests.importing.exports import as_gis, asked, imported, line, point, sections, study_of
from tests.importing.test_cyme import FIGURES, MODEL
from tests.importing.test_gis import SOURCE, cable, export, station
from tests.importing.test_opendss import QUIRKS, RING

AGED = {"settings": {"first_year": 2027, "default_age": 30}}


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\r"), ("utf-8-sig", "\r"), ("utf-16", "\r\n")])
@pytest.mark.parametrize(
    ("files", "answers"), [(MODEL, FIGURES), (QUIRKS, AGED | {"types": {"*": "cable"}})], ids=["CYME", "OpenDSS"]
)
def test_a_model_reads_the_same_whatever_ends_its_lines(files, answers, encoding, line_end):
    saved = {name: text.replace("\n", line_end).encode(encoding) for name, text in files.items()}
    assert study_of(saved, **answers).tables.fingerprint == study_of(files, **answers).tables.fingerprint


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\r"), ("utf-16", "\r\n")])
def test_a_recipe_in_a_zip_is_found_however_it_was_saved(encoding, line_end):
    recipe = f"# Ours{line_end}recipe = 1{line_end}".encode(encoding)
    assert recipe_in("export.zip", write_zip({"ours.toml": recipe})) == ("ours.toml", recipe)


def test_a_model_and_the_table_beside_it_are_read_in_one_code_page():
    ages = "section,install_year,remark\nK1,1985,čelična cev između šahtova\nK2,1992,\nK3,1978,\nK4,2001,\nKć,1999,"
    files = {"Master.dss": RING.replace("K5", "Kć") + "Open Line.Kć 2", "ages.csv": ages}
    study = study_of({name: text.encode("cp1250") for name, text in files.items()}, **AGED)
    assert sections(study)["install_year"]["Kć"] == 1999


def test_a_tie_that_stops_short_of_its_line_is_asked_about():
    cables = [
        cable("a", (0, 0), (1000, 0), normally_open="no"),
        cable("b", (0, 0), (0, 300), (500, 300), normally_open="no"),
        cable("tie", (500, 300), (500, 3), normally_open="yes"),
    ]
    files = export(cables, [SOURCE, station("A", 1000, 0), station("B", 500, 300)])
    assert "tie (3.0 m)" in asked(files)["network.snap_m"]
    assert study_of(files, network={"snap_m": 4}).sections["normally_open"].sum() == 1
    apart = imported(files, network={"snap_m": 1, "beyond_open_points": {"*": "dead end"}})
    assert apart.study.sections["normally_open"].sum() == 0


def test_a_gap_that_leaves_load_without_supply_is_one_question():
    cables = [cable("a", (0, 0), (100, 0)), cable("b", (103, 0), (200, 0))]
    assert list(asked(export(cables, [SOURCE, station("A", 50, 0), station("B", 200, 0)]))) == ["network.unsupplied"]


@pytest.mark.parametrize("kind", ["geojson", "shp"])
def test_a_small_local_grid_is_not_taken_for_degrees(kind):
    points = [point(0, 0, node="S", source="yes"), point(120, 50, node="A", customers=10, load_kw=50)]
    files = as_gis({"cables": [line((0, 0), (120, 50), section="a", age=30)], "stations": points}, kind, None)
    assert list(asked(files)) == [f'tables."cables.{kind}".crs']
    assert study_of(files, tables={f"cables.{kind}": {"crs": "metres"}}).cables.length.tolist() == [0.13]


def test_points_without_load_are_asked_about_in_geojson_as_in_any_layer():
    cables = [cable("a", (0, 0), (100, 0)), cable("b", (100, 0), (200, 0))]
    stations = [SOURCE, point(500_100, 5_000_000, node="pole"), station("A", 200, 0)]
    for kind in ("geojson", "gpkg"):
        assert list(asked(export(cables, stations, kind))) == ["network.switches"]


def test_esri_json_that_its_server_cut_short_is_refused():
    layer = {"geometryType": "esriGeometryPoint", "features": [{"geometry": {"x": 8, "y": 48}, "attributes": {}}]}
    with pytest.raises(InputError, match="only some of the layer's features"):
        read_export("export", {"stations.json": json.dumps(layer | {"exceededTransferLimit": True}).encode()})
