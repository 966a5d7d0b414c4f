"""Geometry as text, and the quirks of GIS files. All exports here are synthetic."""

import json
import math
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely

from planner.errors import InputError
from planner.formats.archive import read_zip
from planner.importing.sources.export import files_at, read_export
from planner.importing.sources.geometry_text import geometries_of_texts
from tests.importing.exports import as_csv, as_gis, line


def only_table(files):
    (table,) = read_export(
        "export", {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    ).tables
    return table


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("CIRCULARSTRING(0 0,500 500,1000 0)", 500 * math.pi),
        ("CIRCULARSTRING Z (0 0 1,500 -500 1,1000 0 1,1500 500 1,2000 0 1)", 1000 * math.pi),
        ("CIRCULARSTRING(10 0,-10 0,0 -10)", 15 * math.pi),
        ("CIRCULARSTRING(10 0,-10 0,0 10)", 15 * math.pi),
        ("CIRCULARSTRING(0 0,1 0,5 0)", 5),
        ("SRID=25832;COMPOUNDCURVE((-7 0,0 0),CIRCULARSTRING(0 0,5 5,10 0))", 7 + 5 * math.pi),
        ('{"coordinates": [[0, 0], [3, 4]], "type": "LineString"}', 5),
    ],
)
def test_the_length_of_a_geometry_in_a_cell(text, length):
    (geometry,) = only_table(
        {"cables.csv": as_csv([["id", "shape"], ["K1", f'"{text.replace(chr(34), 2 * chr(34))}"']], ";")}
    ).shapes.geometries
    assert (geometry.geom_type, geometry.length) == ("LineString", pytest.approx(length, rel=1e-4))


@pytest.mark.parametrize(
    "text",
    ["CIRCULARSTRING(0 0,1 1)", "CIRCULARSTRING(0,1,2)", "COMPOUNDCURVE(", "CURVEPOLYGON((0 0,1 0,1 1,0 0))", "{"],
)
def test_a_broken_geometry_is_none(text):
    assert geometries_of_texts([text]).tolist() == [None]


def test_an_srid_is_the_reference_system_and_there_is_one():
    rows = 'id,WKT\nK1,"SRID=25832;LINESTRING(0 0,1 1)"\nK2,"SRID={};LINESTRING(1 1,2 2)"\n'
    assert only_table({"cables.csv": rows.format(25832)}).shapes.crs == "EPSG:25832"
    with pytest.raises(InputError, match="more than one SRID"):
        only_table({"cables.csv": rows.format(4326)})


def test_esri_json():
    feature = {"attributes": {"Cable": "K1"}, "geometry": {"paths": [[[0, 0], [30, 40]]]}}
    reference = {"wkid": 102100, "latestWkid": 3857}
    document = {"geometryType": "esriGeometryPolyline", "spatialReference": reference, "features": [feature]}
    table = only_table({"cables.json": json.dumps(document)})
    assert (table.columns, table.shapes.crs, table.shapes.geometries[0].length) == ({"Cable": ["K1"]}, "EPSG:3857", 50)


@pytest.mark.parametrize(
    ("cpg", "header", "cell", "read"),
    [
        (b"ANSI 1250", b"Mesto", "Čačak".encode("cp1250"), {"Mesto": ["Čačak"]}),
        (b"88592", b"Mesto", "Šabac".encode("iso8859-2"), {"Mesto": ["Šabac"]}),
        (None, "Länge".encode("cp1252"), b"plain", {"Länge": ["plain"]}),
        (b"UTF-8", "Име".encode()[:5], "Ниш".encode()[:5], {"Им": ["Ни"]}),
    ],
)
def test_the_letters_of_a_shapefile(cpg, header, cell, read):
    packed = as_gis({"cables": [line((0, 0), (1, 1), HHHHH="VVVVV")]}, "shp", "EPSG:25832")["export.zip"]
    files = {name: data for name, data in read_zip(packed, "export.zip").items() if not name.endswith(".cpg")}
    files["cables.dbf"] = files["cables.dbf"].replace(b"HHHHH", header).replace(b"VVVVV", cell)
    assert only_table(files | ({"cables.cpg": cpg} if cpg else {})).columns == read


def written(path, ids, is_empty):
    shapes = shapely.to_wkb([shapely.Point(0, 0)] * len(ids))
    about = {"geometry_type": "Point", "crs": "EPSG:25832", "field_mask": [np.array(is_empty)]}
    pyogrio.raw.write(str(path), shapes, [np.array(ids)], ["node"], layer="stations", **about)
    return path


def test_long_ids_stay_exact_beside_an_empty_cell(tmp_path):
    ids = [10**17 + 1, 0, 10**17 + 2]
    table = only_table(files_at(written(tmp_path / "net.gpkg", ids, [False, True, False])))
    assert table.texts("node") == [str(ids[0]), "", str(ids[2])]


def test_a_geopackage_that_is_still_open_has_its_last_edit(tmp_path):
    path = written(tmp_path / "net.gpkg", [1], [False])
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # They call functions that only a GIS has.
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE stations SET node = 7")
        before = files_at(path)
        assert only_table(before).texts("node") == ["7"]
        assert files_at(path) == before
