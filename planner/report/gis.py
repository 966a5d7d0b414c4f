"""The plan as a layer for a GIS."""

import json
from typing import Any

import numpy as np

import planner
from planner.errors import InputError
from planner.reliability.evaluator import Evaluation


def plan_geojson(plan: Evaluation) -> dict[str, Any]:
    """Every section as a line, with its work if it has one. `year` is the plan year."""
    study, network, settings = plan.study, plan.study.network, plan.study.settings
    places = network.places[network.ends]
    geometries = [_geometry(route, ends) for route, ends in zip(network.sections.texts("route"), places, strict=True)]
    if not any(geometries):
        raise InputError.of(network.nodes.file, "no section has a position. Fill in the columns x and y.")
    works = plan.works.set_index("section")[["action", "year", "price"]].to_dict("index")
    features = []
    for position, (section, geometry) in enumerate(zip(network.section_ids, geometries, strict=True)):
        work = works.get(section, dict.fromkeys(("action", "year", "price")))
        from_node, to_node = (network.node_ids.values[node] for node in network.ends[position])
        properties = {"section": section, "from_node": from_node, "to_node": to_node, **work}
        properties[f"length_{settings.length_unit}"] = float(study.cables.length[position])
        if settings.first_year:
            properties["calendar_year"] = work["year"] and settings.year_label(work["year"])
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    stamp = {
        "version": planner.__version__,
        "study": study.fingerprint,
        "settings": settings.model_dump(mode="json", exclude={"scenarios"}),
    }
    crs = {"crs": {"type": "name", "properties": {"name": settings.crs}}} if settings.crs else {}
    return {"type": "FeatureCollection", **crs, "cable_planner": stamp, "features": features}


def _geometry(route: str, ends: Any) -> dict[str, Any] | None:
    try:
        match json.loads(route or "null"):
            case {"type": "LineString" | "MultiLineString", "coordinates": list()} as geometry:
                return dict(geometry)
    except (ValueError, RecursionError):
        pass  # a column of that name may hold something else
    return None if np.isnan(ends).any() else {"type": "LineString", "coordinates": ends.tolist()}
