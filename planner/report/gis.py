"""The plan as a layer for a GIS."""

import json
import tempfile
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import planner
from planner.analysis.explaining.network_works import network_work_list
from planner.analysis.explaining.project_list import project_list
from planner.errors import InputError
from planner.reliability.evaluator import Evaluation
from planner.study.network import Network
from planner.study.routes import route_geometry
from planner.study.stand_ins import stand_ins
from planner.study.study import Study
from planner.text import shorten

NO_REFERENCE_SYSTEM = (
    "the study has no reference system, so a GIS cannot tell where it lies. "
    'If x and y have one, set crs, as in crs = "EPSG:25832".'
)
_TEXT_FIELDS = ("section", "from_node", "to_node", "action", "project", "place", "reason", "sections", "node")
_LINES_SAMPLED = 1000


def plan_geojson(plan: Evaluation, *, in_degrees: bool = True) -> dict[str, Any]:
    """Return every section as a line, with its work and project if it has one, and each automated site as a point.

    `year` is the plan year. A replacement after an injection is in `second_year` and `second_price`.
    Positions are longitude and latitude, as RFC 7946 requires. With `in_degrees=False` they
    are the study's own, which web maps do not read.
    """
    features, crs = [*_section_features(plan), *_site_features(plan)], plan.study.settings.crs
    if in_degrees and not has_longitude_and_latitude(plan.study):
        remedy = "A GeoPackage (.gpkg) can be written without."
        raise InputError.of(
            "settings", f"GeoJSON is in longitude and latitude, but {NO_REFERENCE_SYSTEM} {remedy}", "crs"
        )
    if in_degrees and crs:
        features = _in_degrees(features, crs)
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs and not in_degrees else {}
    return {"type": "FeatureCollection", **named, "cable_planner": _stamp(plan), "features": features}


def has_longitude_and_latitude(study: Study) -> bool:
    """Return whether the study's positions are in degrees, or can be turned into them."""
    from planner.importing.network.geometry import could_be_degrees  # its libraries take a while to load

    lines = list(islice(filter(None, _geometries(study.network)), _LINES_SAMPLED))
    return bool(study.settings.crs) or could_be_degrees(_shapes(lines, None))


def plan_geopackage(plan: Evaluation) -> bytes:
    """Return a GeoPackage with the sections as the layer "plan".

    Projects of several sections add the layer "projects", and automated sites the layer "sites".
    """
    features, crs = _section_features(plan), plan.study.settings.crs
    try:
        with tempfile.TemporaryDirectory() as folder:  # GDAL adds no second layer to a file in memory
            path = Path(folder, "plan.gpkg")
            _write_layer(path, "plan", features, crs, _stamp(plan))
            if plan.codes.any() and not plan.study.projects.are_single_sections:
                _write_layer(path, "projects", list(_project_features(plan, features)), crs, _stamp(plan))
            if sites := list(_site_features(plan)):
                _write_layer(path, "sites", sites, crs, _stamp(plan))
            return path.read_bytes()
    except (OSError, RuntimeError) as error:  # GDAL's errors are of the second kind
        remedy = "Make room in the folder for temporary files."
        raise InputError.of("The GeoPackage", f"it cannot be written ({shorten(str(error), 200)}). {remedy}") from None


def _write_layer(path: Path, name: str, features: list[dict[str, Any]], crs: str | None, stamp: dict[str, Any]) -> None:
    import pyogrio  # GDAL takes a while to load
    import shapely

    shapes = _shapes([feature["geometry"] for feature in features], crs)
    fields, columns, masks = list(features[0]["properties"]), [], []
    for field in fields:
        values = [feature["properties"][field] for feature in features]
        kind: Any = object if field in _TEXT_FIELDS else np.int32 if field.endswith("year") else float
        columns.append(np.array([0 if value is None and kind is not object else value for value in values], kind))
        masks.append(np.array([value is None for value in values]))
    is_multiple = bool((shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING).any())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # `warnings_about` reports a missing reference system
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            columns,
            fields,
            field_mask=masks,
            layer=name,
            driver="GPKG",
            geometry_type="MultiLineString" if is_multiple else "Point" if name == "sites" else "LineString",
            promote_to_multi=is_multiple,
            crs=crs,
            layer_metadata={"cable_planner": json.dumps(stamp)},
        )


def _feature(study: Study, geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    if study.settings.first_year:
        for name, in_the_calendar in (("year", "calendar_year"), ("second_year", "second_calendar_year")):
            if name in properties:
                properties[in_the_calendar] = properties[name] and study.settings.year_label(properties[name])
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _project_features(plan: Evaluation, section_features: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    geometries = {feature["properties"]["section"]: feature["geometry"] for feature in section_features}
    for project in project_list(plan).to_dict("records"):
        lines = [line for section in project["sections"] for line in _lines_of(geometries[section])]
        properties = {name: project[name] for name in ("project", "action", "year", "place", "price", "reason")}
        properties[f"length_{plan.study.settings.length_unit}"] = project["length"]
        properties["sections"] = ", ".join(project["sections"])
        yield _feature(plan.study, {"type": "MultiLineString", "coordinates": lines} if lines else None, properties)


def _site_features(plan: Evaluation) -> Iterator[dict[str, Any]]:
    network, places = plan.study.network, plan.study.network.places
    for site in network_work_list(plan).query("action == 'automate'").itertuples():
        place = places[network.node_ids.get_loc(site.place)]
        geometry = None if np.isnan(place).any() else {"type": "Point", "coordinates": place.tolist()}
        properties = {"node": site.place, "action": site.action, "year": site.year, "price": site.price}
        yield _feature(plan.study, geometry, properties)


def _lines_of(geometry: dict[str, Any] | None) -> list[Any]:
    if geometry is None:
        return []
    return [geometry["coordinates"]] if geometry["type"] == "LineString" else geometry["coordinates"]


def _section_features(plan: Evaluation) -> list[dict[str, Any]]:
    study, network, settings = plan.study, plan.study.network, plan.study.settings
    geometries = list(_geometries(network))
    if not any(geometries):
        raise InputError.of(network.nodes.file, "no section has a position. Fill in the columns x and y.")
    listed = plan.works.set_index("section")[["action", "year", "price", "project"]]
    repeats, listed = listed[listed.index.duplicated()], listed[~listed.index.duplicated()]
    if not study.projects.are_single_sections:
        project_by_section = project_list(plan).explode("sections").drop_duplicates("sections").set_index("sections")
        listed = listed.join(project_by_section[["place", "reason"]])
    if len(repeats):
        second_works = repeats[["year", "price"]].add_prefix("second_").astype(object).reindex(listed.index)
        listed = listed.join(second_works.where(second_works.notna(), None))
    works = listed.to_dict("index")
    features, uprated = [], {work["section"]: work["year"] for work in plan.network_works if "section" in work}
    for position, (section, geometry) in enumerate(zip(network.section_ids, geometries, strict=True)):
        work = works.get(section, dict.fromkeys(listed.columns))
        from_node, to_node = (network.node_ids.values[node] for node in network.ends[position])
        properties = {"section": section, "from_node": from_node, "to_node": to_node, **work}
        properties[f"length_{settings.length_unit}"] = float(study.cables.length[position])
        if uprated:
            properties["uprate_year"] = uprated.get(section)
        features.append(_feature(study, geometry, properties))
    return features


def _geometries(network: Network) -> Iterator[dict[str, Any] | None]:
    """Yield each section's route, or else the straight line between its ends, or None."""
    for route, ends in zip(network.sections.texts("route"), network.places[network.ends], strict=True):
        straight = None if np.isnan(ends).any() else {"type": "LineString", "coordinates": ends.tolist()}
        yield route_geometry(route) or straight


def _stamp(plan: Evaluation) -> dict[str, Any]:
    """Return the metadata that traces a layer to its study and settings."""
    study = plan.study
    return {
        "version": planner.__version__,
        "study": study.fingerprint,
        "settings": study.settings.model_dump(mode="json", exclude={"scenarios"}),
        "stand_ins": list(stand_ins(study)),
    }


def _shapes(geometries: list[Any], crs: str | None) -> Any:
    """Return GeoJSON geometries as Shapely shapes. Raise InputError if they do not fit the reference system."""
    import shapely

    from planner.importing.network.geometry import crs_objection

    texts = [geometry and json.dumps(geometry) for geometry in geometries]
    shapes = shapely.force_2d(shapely.from_geojson(np.array(texts, object), on_invalid="ignore"))
    if crs and (objection := crs_objection(crs, shapes)):
        raise InputError.of("settings", f"{objection} Correct or remove it.", "crs")
    return shapes


def _in_degrees(features: list[dict[str, Any]], crs: str) -> list[dict[str, Any]]:
    from planner.importing.network.geometry import LONGITUDE_AND_LATITUDE, reproject

    shapes = reproject(_shapes([feature["geometry"] for feature in features], crs), crs, LONGITUDE_AND_LATITUDE)
    return [
        feature | {"geometry": shape and shape.__geo_interface__}
        for feature, shape in zip(features, shapes, strict=True)
    ]
