"""GeoJSON from a GIS: lines as sections, points as nodes."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from planner.arrays import FloatArray
from planner.errors import InputError, Problem
from planner.formats.cells import parse_id, text_of
from planner.formats.raw import RawStudy
from planner.formats.sheet import match_headers, sheet_of_records
from planner.study.columns import LENGTH_COLUMNS, NODES, SECTIONS, Schema
from planner.study.settings import KM_PER_UNIT
from planner.text import count

JOIN_DISTANCE_M = 1.0
EARTH_RADIUS_M = 6_371_008.8
_ENDS = ("from_node", "to_node")


@dataclass(frozen=True)
class _Feature:
    number: int
    cells: dict[str, Any]
    parts: list[FloatArray]  # each [point, x or y]


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") == "FeatureCollection"


def read_geojson(documents: Mapping[str, Any]) -> RawStudy:
    """One file, or one for the lines and one for the points. Rows in messages are the features' numbers."""
    file = " + ".join(documents)
    points, lines, skipped = _features(documents)
    if not lines or not points:
        needed = "lines for the sections" if not lines else "points for the sources and the loads"
        raise InputError.of(file, f"it has no {needed}. Export that layer too.")
    _use_our_names(points, NODES, "node")
    _use_our_names(lines, SECTIONS, "section")
    crs = _crs_name(documents)
    everything = np.vstack([part for feature in (*points, *lines) for part in feature.parts])
    in_degrees = bool((np.abs(everything) <= (180, 90)).all()) and (crs is None or np.ptp(everything, axis=0).max() < 5)
    notes = [] if in_degrees else ["The coordinates are not longitude and latitude, so they are taken as metres."]
    if skipped:
        notes.append(f"{count(skipped, 'feature')} left out, being neither a point nor a line.")
    for point in points:
        point.cells["x"], point.cells["y"] = point.parts[0][0].tolist()
    if measured := _fill_lengths(lines, in_degrees):
        notes.append(f"The length of {count(measured, 'section')} is measured from the geometry.")
    if junctions := _join_ends(points, lines, in_degrees):
        notes.append(f"{count(len(junctions), 'junction')} added where lines end at no point.")
    nodes = [*points, *junctions]
    _fill_demand(nodes)
    sheets = {
        name: sheet_of_records(f"{file} ({kind})", [f.cells for f in features], [f.number for f in features])
        for name, kind, features in (("nodes", "points", nodes), ("sections", "lines", lines))
    }
    stated = {"name": next(iter(documents)).rpartition(".")[0], "crs": crs}
    return RawStudy(sheets, stated, "settings", notes=[f"{file}: {note}" for note in notes])


def _crs_name(documents: Mapping[str, Any]) -> str | None:
    for document in documents.values():
        match document.get("crs"):
            case {"properties": {"name": str(name)}} if not name.endswith(("CRS84", "4326")):
                return name
    return None


def _features(documents: Mapping[str, Any]) -> tuple[list[_Feature], list[_Feature], int]:
    points: list[_Feature] = []
    lines: list[_Feature] = []
    problems, skipped = [], 0
    for file, document in documents.items():
        features = document.get("features")
        for number, feature in enumerate(features if isinstance(features, list) else [], 1):
            try:
                geometry = feature["geometry"] or {"type": None}
                kind = geometry["type"]
                if kind not in ("Point", "MultiPoint", "LineString", "MultiLineString"):
                    skipped += 1
                    continue
                nested = geometry["coordinates"]
                nested = [[nested]] if kind == "Point" else nested if kind == "MultiLineString" else [nested]
                parts = [np.array([(place[0], place[1]) for place in part], float) for part in nested]
                if not (np.abs(np.vstack(parts)) < 1e12).all() or min(map(len, parts)) < 1 + ("Line" in kind):
                    raise ValueError
                properties = dict(feature.get("properties") or {})
            except (KeyError, TypeError, ValueError, IndexError, OverflowError):
                problems.append(Problem(file, f"feature {number} has no valid geometry. Mend or remove it."))
                continue
            cells = {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in properties.items()}
            if "id" in feature:
                cells.setdefault("id", feature["id"])
            if "Line" in kind:
                cells["route"] = json.dumps(geometry)
            (lines if "Line" in kind else points).append(_Feature(number, cells, parts))
    if problems:
        raise InputError(problems)
    return points, lines, skipped


def _use_our_names(features: Sequence[_Feature], schema: Schema, id_column: str) -> None:
    keys = list(dict.fromkeys(key for f in features for key, value in f.cells.items() if value is not None))
    ours = {keys[position]: name for name, position in match_headers(keys, schema).items()}
    for feature in features:
        renamed = {ours.get(key, key): value for key, value in feature.cells.items() if value is not None}
        feature.cells.clear()
        feature.cells.update({id_column: f"{id_column[0].upper()}{feature.number}"} | renamed)


def _in_metres(places: FloatArray, in_degrees: bool) -> FloatArray:
    """Degrees become points on a sphere; over a cable's span the chord is as long as the arc."""
    if not in_degrees:
        return places
    lon, lat = np.radians(places).T
    return EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _fill_lengths(lines: Sequence[_Feature], in_degrees: bool) -> int:
    column = next((name for name in LENGTH_COLUMNS if any(name in line.cells for line in lines)), "length_km")
    unmeasured = [line for line in lines if not text_of(line.cells.get(column))]
    for line in unmeasured:
        steps = [np.diff(_in_metres(part, in_degrees), axis=0) for part in line.parts]
        length_km = math.fsum(np.linalg.norm(np.vstack(steps), axis=1)) / 1000
        line.cells[column] = round(length_km / KM_PER_UNIT[column.removeprefix("length_")], 6)
    return len(unmeasured)


def _join_ends(points: Sequence[_Feature], lines: Sequence[_Feature], in_degrees: bool) -> list[_Feature]:
    """Give each end without an id the nearest point, or else a junction shared with the ends beside it."""
    loose = [
        (line, end, place)
        for line in lines
        for end, place in zip(_ENDS, (line.parts[0][0], line.parts[-1][-1]), strict=True)
        if not text_of(line.cells.get(end))
    ]
    if not loose:
        return []
    places = _in_metres(np.array([place for _, _, place in loose]), in_degrees)
    known = KDTree(_in_metres(np.array([point.parts[0][0] for point in points]), in_degrees))
    distance_m, nearest = known.query(places)
    pairs = KDTree(places).query_pairs(JOIN_DISTANCE_M, output_type="ndarray")
    _, meeting = connected_components(coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(loose),) * 2))
    taken = {parse_id(point.cells["node"]) for point in points}
    junctions: dict[int, _Feature] = {}
    for position, (line, end, place) in enumerate(loose):
        if distance_m[position] <= JOIN_DISTANCE_M:
            line.cells[end] = points[nearest[position]].cells["node"]
            continue
        if meeting[position] not in junctions:
            name = f"J{len(junctions) + 1}"
            while name in taken:
                name += "j"
            cells = {"node": name, "x": float(place[0]), "y": float(place[1])}
            junctions[meeting[position]] = _Feature(line.number, cells, [])
        line.cells[end] = junctions[meeting[position]].cells["node"]
    return list(junctions.values())


def _fill_demand(nodes: Sequence[_Feature]) -> None:
    """A point with neither customers nor load is a joint. If no point has a load, the reader asks for it."""
    demand = ("customers", "load_kw", "load_mw")
    if any(name in node.cells for node in nodes for name in demand[1:]):
        for node in nodes:
            if not any(name in node.cells for name in demand):
                node.cells.update(customers=0, load_kw=0)
