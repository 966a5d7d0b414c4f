"""Joining lines by where they lie, the formats of a GIS, and the plan as a layer."""

import io
import json
import sqlite3

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import planner
from planner.charts.diagram import View, diagram
from planner.formats import archive
from planner.formats.archive import read_zip, write_zip
from planner.importing.sources import gis
from tests.importing.exports import as_geojson, as_gis, asked, draft_of, line, point, sections, study_of

X, Y = 500_000, 5_000_000  # on the middle meridian of a UTM zone, where the map's scale is 0.9996
UTM = "EPSG:32634"
FORMATS = ["geojson", "gpkg", "shp", "gdb"]


def cable(name, *points, **more):
    return line(*((X + x, Y + y) for x, y in points), section=name, age=30, **more)


def station(name, x, y, customers=10):
    return point(
        X + x, Y + y, node=name, source="no" if customers else "yes", customers=customers, load_kw=5 * customers
    )


def export(cables, stations, kind="gpkg", crs=UTM, **layers):
    return as_gis({"cables": cables, "stations": stations} | layers, kind, crs)


def ends(study):
    return {row.section: f"{row.from_node}-{row.to_node}" for row in study.sections.itertuples()}


SOURCE = station("S", 0, 0, customers=0)
TEE = [cable("main", (0, 0), (1000, 0), replace_cost=5000), cable("spur", (400, 0.3), (400, 300))]
TEE_STATIONS = [SOURCE, station("A", 1000, 0), station("B", 400, 300)]


@pytest.mark.slow
@pytest.mark.parametrize("kind", FORMATS)
def test_a_line_is_split_where_another_ends_on_it(kind):
    study = study_of(export(TEE, TEE_STATIONS, kind))
    assert ends(study) == {"main/1": "S-J1", "main/2": "J1-A", "spur": "J1-B"}
    rows = sections(study)
    assert (rows["length_km"] * 0.9996).tolist() == pytest.approx([0.4, 0.6, 0.2997], abs=2e-6)
    assert rows["replace_cost"].tolist()[:2] == pytest.approx([2000, 3000])
    assert rows["switch"].tolist() == ["from", "to", "to"]
    assert np.array(json.loads(rows.at["main/2", "route"])["coordinates"]) == pytest.approx(
        np.array([[X + 400, Y], [X + 1000, Y]]), abs=1e-3
    )
    assert study.settings.crs == UTM


def test_a_cable_that_only_passes_a_station_stays_whole_and_one_that_feeds_it_is_split():
    cables = [cable("through", (0, 0), (1000, 0)), cable("own", (0, 0), (200, 50), (500, 0.5))]
    stations = [SOURCE, station("A", 1000, 0), station("passed", 500, 0.5), station("fed", 800, 0)]
    assert ends(study_of(export(cables, stations))) == {"through/1": "S-fed", "through/2": "fed-A", "own": "S-passed"}


def test_lines_shorter_than_the_snapping_distance_are_kept():
    cables = [
        cable("a", (0, 0), (0.4, 0)),
        cable("b", (0.4, 0), (90, 0)),
        cable("c", (90, 0), (90.3, 0)),
        cable("d", (90.3, 0), (200, 0.7)),
    ]
    study = study_of(export(cables, [SOURCE, station("A", 200, 0)]))
    assert ends(study) == {"a": "S-J1", "b": "J1-J2", "c": "J2-J3", "d": "J3-A"}


@pytest.mark.slow
def test_a_gap_is_asked_about_with_the_nearest_node():
    files = export([cable("a", (0, 0), (100, 0))], [SOURCE, station("A", 100, 0), station("B", 103, 4)])
    assert 'The nearest node with supply is A, 5.0 m away. Suggested: "A"' in asked(files)["network.unsupplied"]
    assert study_of(files, network={"unsupplied": {"B": "A"}}).nodes["customers"].sum() == 20
    assert study_of(files, network={"snap_m": 6}).nodes["customers"].sum() == 20
    assert study_of(files, network={"unsupplied": {"*": "leave out"}}).nodes["customers"].sum() == 10


def test_a_substation_can_be_an_area_and_a_switch_a_point_on_a_line():
    cables = [cable("a", (10, 5), (300, 5)), cable("b", (10, -5), (300, -200)), cable("tie", (300, 5), (300, -200))]
    layers = {
        "Umspannwerke": [(shapely.box(X - 15, Y - 15, X + 15, Y + 15), {"Name": "UW Nord"})],
        "Schalter": [point(X + 300, Y - 100, Nummer="Q7", Schaltzustand="offen")],
    }
    study = study_of(export(cables, [station("A", 300, 5), station("B", 300, -200)], **layers))
    assert ends(study) == {"a": "UW Nord-A", "b": "UW Nord-B", "tie/1": "A-Q7", "tie/2": "B-Q7"}
    assert study.sections["normally_open"].sum() == 1


def test_layers_of_cable_and_overhead_line_are_one_network():
    layers = {"overhead_lines": [line((X + 100, Y), (X + 900, Y), section="1")]}
    study = study_of(export([cable("1", (0, 0), (100, 0))], [SOURCE, station("A", 900, 0)], **layers))
    assert study.sections["fixed_faults_per_year"].isna().tolist() == [True, False]


def test_a_stated_length_is_used_and_its_unit_is_checked_on_the_map():
    def files(**length):
        return export([cable("a", (0, 0), (1000, 0), **length)], [SOURCE, station("A", 1000, 0)])

    assert study_of(files(Length=1030.0, Shape_Length=1000.0)).cables.length.tolist() == [1.03]
    assert "the lines on the map say m" in "".join(asked(files(length_km=1030.0)).values())


def test_a_layer_without_a_reference_system_is_asked_about():
    files = export(TEE, TEE_STATIONS, "shp", crs=None)
    assert list(asked(files)) == ['tables."cables.shp".crs']
    assert "holds for stations.shp too" in asked(files)['tables."cables.shp".crs']
    assert study_of(files, settings={"crs": UTM}).cables.length.sum() == pytest.approx(1.2997 / 0.9996, abs=1e-5)
    assert "cannot be in" in "".join(asked(files, settings={"crs": "EPSG:4326"}).values())


def test_geometry_in_a_csv_file():
    files = {
        "lines.csv": 'WKT;section;age\n"LINESTRING (20 45, 20.01 45)";c1;30\n',
        "nodes.csv": "node;lon;lat;source;customers;load_kw\nS;20;45;yes;0;0\nA;20.01;45;no;5;9\n",
    }
    assert study_of(files).sections[["from_node", "to_node", "length_km"]].iloc[0].tolist() == [
        "S",
        "A",
        pytest.approx(0.78847, abs=1e-5),
    ]


def test_a_shapefile_without_a_code_page_keeps_its_letters():
    parts = read_zip(export(TEE, [SOURCE, station("Čukarica", 1000, 0), TEE_STATIONS[2]], "shp")["export.zip"], "")
    parts = {name: data for name, data in parts.items() if not name.endswith(".cpg")}
    in_a_code_page = parts["stations.dbf"].replace("Čukarica".encode(), "Čukarica ".encode("cp1250"))
    for files in (parts, parts | {"stations.dbf": in_a_code_page}):
        assert "Čukarica" in study_of(files).nodes["node"].tolist()


@pytest.mark.parametrize("name", ["cables.shp", "cables.gpkg", "network.gdb/a00000001.gdbtable"])
def test_a_file_cannot_point_to_another(name, tmp_path):
    (outside := tmp_path / "outside.geojson").write_text(as_geojson(TEE, UTM))
    pointer = (
        "<OGRVRTDataSource><OGRVRTLayer "
        f'name="outside"><SrcDataSource>{outside}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
    )
    (tmp_path / "proof.shp").write_text(pointer)
    assert pyogrio.read_info(tmp_path / "proof.shp")["features"] == 2  # GDAL by itself does follow it
    with pytest.raises(planner.InputError, match="damaged or of another kind"):
        draft_of({"export.zip": write_zip({name: pointer.encode(), "cables.shx": b"", "cables.dbf": b""})})


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    (path := tmp_path / "network.gpkg").write_bytes(export(TEE, TEE_STATIONS)["network.gpkg"])
    database = sqlite3.connect(path)
    definition = f"CREATE VIRTUAL TABLE more USING VirtualOGR('{tmp_path}/outside.csv')"
    database.execute("PRAGMA writable_schema = ON")
    database.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [definition])
    database.commit()
    database.close()
    with pytest.raises(planner.InputError, match="can read other files"):
        planner.import_study(path)


def test_a_reference_system_cannot_name_a_file_and_nothing_is_fetched(tmp_path):
    files = {"grid.geojson": as_geojson([*TEE, *TEE_STATIONS], f"+init={tmp_path}/systems:1")}
    assert "is not a known reference system" in "".join(asked(files).values())
    assert not pyproj.network.is_network_enabled()


@pytest.mark.parametrize("kind", ["gpkg", "shp", "gdb"])
def test_the_size_limits_hold(kind, monkeypatch):
    files = export(TEE, TEE_STATIONS, kind)
    limits = [(archive, "MAX_FILE_BYTES", "the limit is"), (archive, "MAX_UNPACKED_BYTES", "unpacked, it is larger")]
    for module, limit, message in [*limits, (gis, "MAX_ROWS", "more than 1 rows")]:
        with monkeypatch.context() as patch, pytest.raises(planner.InputError, match=message):
            patch.setattr(module, limit, 1)
            draft_of(files)


@pytest.mark.slow
@pytest.mark.parametrize("crs", [UTM, "+proj=tmerc +lon_0=21.1 +k=0.9999 +x_0=500000 +ellps=GRS80"])
def test_the_plan_goes_back_to_the_gis_on_its_real_routes(crs, tmp_path):
    bent = cable("bent", (0, 0), (0, 700), (900, 700))
    study = study_of(
        export(
            [bent, cable("new", (900, 700), (950, 700))],
            [SOURCE, station("A", 900, 700), station("B", 950, 700)],
            crs=crs,
        )
    )
    plan = planner.plan(study.with_settings({"costs.replace": 100_000}), weights=(0, 1, 1, 1))
    planner.write_report(plan, tmp_path / "plan.gpkg")
    meta, _, shapes, columns = pyogrio.raw.read(tmp_path / "plan.gpkg", layer="plan")
    fields = dict(zip(meta["fields"], columns, strict=True))
    assert dict(zip(fields["section"], fields["action"], strict=True)) == dict(
        plan.works[["section", "action"]].to_numpy()
    )
    assert shapely.from_wkb(shapes[list(fields["section"]).index("bent")]).equals(bent[0])
    assert pyproj.CRS(meta["crs"]).equals(pyproj.CRS(study.settings.crs))

    layer = json.dumps(planner.plan_geojson(plan)).encode()
    meta, _, shapes, _ = pyogrio.raw.read(io.BytesIO(layer))
    corner = shapely.get_coordinates(shapely.from_wkb(shapes))[-2]
    assert pyproj.Transformer.from_crs(meta["crs"], crs, always_xy=True).transform(*corner) == pytest.approx(
        (X, Y + 700), abs=0.01
    )

    drawn = {
        place
        for trace in diagram(plan, View(1)).to_dict()["data"]
        for place in zip(trace["x"], trace["y"], strict=True)
    }
    assert (X, Y + 700) in drawn
