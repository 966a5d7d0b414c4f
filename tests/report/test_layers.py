"""GeoJSON is in longitude and latitude."""

import pytest

import planner
from planner.report.files import warnings_about
from tests.networks import tiny


def doing_nothing(start, end, **settings):
    places = {name: dict(zip("xy", place, strict=True)) for name, place in (("S", start), ("A", end))}
    return planner.evaluate(tiny("S-A", places, settings))


def corners(layer):
    return [number for point in layer["features"][0]["geometry"]["coordinates"] for number in point]


def test_a_projected_study_gives_degrees_unless_its_own_system_is_asked_for():
    """The middle of UTM zone 32 is at 9° east, and its y counts from the equator."""
    plan = doing_nothing((500_000, 0), (500_000, 1000), crs="EPSG:32632")
    layer = planner.plan_geojson(plan)
    assert ("crs" in layer, corners(layer)) == (False, pytest.approx([9, 0, 9, 0.009047], abs=1e-6))
    layer = planner.plan_geojson(plan, in_degrees=False)
    assert (layer["crs"]["properties"]["name"], corners(layer)) == ("EPSG:32632", [500_000, 0, 500_000, 1000])


@pytest.mark.parametrize("end", [(300, 400), (3, 4)])
def test_a_local_grid_is_not_written_as_degrees(end, tmp_path):
    plan = doing_nothing((0, 0), end)
    with pytest.raises(planner.InputError, match="crs"):
        planner.write_report(plan, tmp_path / "plan.geojson")
    assert list(tmp_path.iterdir()) == []
    assert corners(planner.plan_geojson(plan, in_degrees=False)) == [0, 0, *end]
    assert "no reference system" in warnings_about(tmp_path / "plan.gpkg", plan.study)[0]


def test_longitude_and_latitude_need_no_system():
    assert corners(planner.plan_geojson(doing_nothing((8, 48), (8.01, 48)))) == [8, 48, 8.01, 48]
