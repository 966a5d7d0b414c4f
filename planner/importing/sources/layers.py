"""Features with geometry, as tables. GeoJSON is read here; gis.py reads the binary formats."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from planner.errors import InputError, Problem
from planner.importing.sources.geometry_text import crs_of_text, geometries_of_texts
from planner.importing.sources.table import ShapeKind, Shapes, SourceTable, columns_of

LONGITUDE_AND_LATITUDE = "EPSG:4326"
FEATURE_ID = "fid"
_KINDS: dict[int, ShapeKind] = {0: "points", 4: "points", 1: "lines", 2: "lines", 5: "lines", 3: "areas", 6: "areas"}
_LARGEST_COORDINATE = 1e12
_FIRST_ESRI_CODE = 32768


def tables_of_layer(
    name: str, file: str, columns: Mapping[str, Sequence[Any]], geometries: Any, crs: str | None
) -> Iterator[SourceTable]:
    """Yield a table for each kind of geometry in a layer. Rows are numbered as the features are, from 1."""
    geometries = _flat_and_checked(geometries, file, range(1, len(geometries) + 1))
    kinds = [_KINDS.get(type_id) for type_id in shapely.get_type_id(geometries).tolist()]
    present = [kind for kind in dict.fromkeys(kinds) if kind]
    if not present:
        yield SourceTable(name, file, columns, range(1, len(kinds) + 1))
        return
    geometries[[kind is None for kind in kinds]] = None
    kinds = _fill_missing_kinds(kinds, columns) if None in kinds else kinds
    for kind in present:
        rows = [row for row, row_kind in enumerate(kinds) if row_kind == kind]
        kind_columns = {header: [cells[row] for row in rows] for header, cells in columns.items()}
        used = {header: cells for header, cells in kind_columns.items() if any(cell is not None for cell in cells)}
        suffix = f" ({kind})" if len(present) > 1 else ""
        shapes = Shapes(kind, geometries[rows], crs)
        yield SourceTable(name + suffix, file + suffix, used, [row + 1 for row in rows], shapes=shapes)


def _fill_missing_kinds(kinds: list[ShapeKind | None], columns: Mapping[str, Sequence[Any]]) -> list[ShapeKind | None]:
    """Give each feature without geometry the kind with which it shares most fields. Lines win a draw."""
    fields: dict[ShapeKind, set[str]] = {kind: set() for kind in sorted(set(filter(None, kinds)), key="lines".__ne__)}
    for header, cells in columns.items():
        for kind in {kind for kind, cell in zip(kinds, cells, strict=True) if kind and cell is not None}:
            fields[kind].add(header)

    def nearest_kind(row: int) -> ShapeKind:
        filled = {header for header, cells in columns.items() if cells[row] is not None}
        return max(fields, key=lambda kind: len(filled & fields[kind]))

    return [kind or nearest_kind(row) for row, kind in enumerate(kinds)]


def _flat_and_checked(geometries: Any, file: str, numbers: Sequence[int]) -> Any:
    geometries = shapely.force_2d(np.asarray(geometries, object))
    geometries[shapely.is_empty(geometries)] = None
    coordinates, rows = shapely.get_coordinates(geometries, return_index=True)
    if len(bad_rows := np.unique(rows[~(np.abs(coordinates) < _LARGEST_COORDINATE).all(axis=1)])):
        raise InputError(_no_valid_geometry(file, numbers[row]) for row in bad_rows.tolist())
    return geometries


def _no_valid_geometry(file: str, number: int) -> Problem:
    return Problem(file, f"feature {number} has no valid geometry. Correct or remove it.")


def shapes_of_text(table: SourceTable, header: str) -> Shapes | None:
    texts = table.texts(header)
    geometries, systems = geometries_of_texts(texts), set(map(crs_of_text, texts)) - {None}
    if len(systems) > 1:
        raise InputError.of(table.file, f'"{header}" has more than one SRID. Export it in one reference system.')
    rows = zip(table.row_numbers, texts, geometries, strict=True)
    if bad_rows := [number for number, text, geometry in rows if text and geometry is None]:
        raise InputError(_no_valid_geometry(table.file, number) for number in bad_rows)
    geometries = _flat_and_checked(geometries, table.file, table.row_numbers)
    kinds = [_KINDS.get(type_id) for type_id in shapely.get_type_id(geometries).tolist()]
    if (kind := next(filter(None, kinds), None)) is None:
        return None
    geometries[[row_kind != kind for row_kind in kinds]] = None
    return Shapes(kind, geometries, next(iter(systems), None))


def read_json_layer(document: Any, file: str) -> Iterator[SourceTable]:
    """Read GeoJSON, or Esri's JSON. GDAL is not used, since it would follow a link to a reference system."""
    match document:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            raise InputError.of(file, "its server gave only some of the layer's features. Export the whole layer.")
        case {"geometryType": str(), "features": list(listed)} if all(isinstance(entry, dict) for entry in listed):
            features = [
                {"properties": entry.get("attributes"), "geometry": _from_esri(entry.get("geometry"))}
                for entry in listed
            ]
            return _read_features(features, _esri_crs(document.get("spatialReference")), file)
        case {"type": "FeatureCollection"}:
            return _read_features(document.get("features"), _declared_crs(document), file)
    raise InputError.of(file, "give one pandapower network, or GeoJSON feature collections, or Esri's JSON.")


def _from_esri(geometry: Any) -> Any:
    match geometry:
        case {"paths": [path]}:
            return {"type": "LineString", "coordinates": path}
        case {"paths": paths}:
            return {"type": "MultiLineString", "coordinates": paths}
        case {"rings": list(rings)}:
            return {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
        case {"x": x, "y": y}:
            return {"type": "Point", "coordinates": [x, y]}
    return geometry


def _esri_crs(reference: Any) -> str | None:
    match reference:
        case {"latestWkid": int(code)} | {"wkid": int(code)}:
            return f"{'EPSG' if code < _FIRST_ESRI_CODE else 'ESRI'}:{code}"
        case {"wkt": str(text)}:
            return text
    return None


def _read_features(features: Any, crs: str | None, file: str) -> Iterator[SourceTable]:
    records, geometries, problems = [], [], []
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        try:
            geometry = feature["geometry"]
            geometries.append(shapely.geometry.shape(geometry) if geometry else None)
            properties = dict(feature.get("properties") or {})
        except (
            KeyError,
            TypeError,
            ValueError,
            IndexError,
            AttributeError,
            OverflowError,
            shapely.errors.ShapelyError,
        ):
            problems.append(_no_valid_geometry(file, number))
            continue
        cells = {FEATURE_ID: feature["id"]} | properties if "id" in feature else properties
        records.append(
            {key: json.dumps(cell) if isinstance(cell, list | dict) else cell for key, cell in cells.items()}
        )
    if problems:
        raise InputError(problems)
    return tables_of_layer(file, file, columns_of(records), np.array(geometries, object), crs)


def _declared_crs(document: Mapping[str, Any]) -> str | None:
    match document.get("crs"):
        case {"properties": {"name": str(name)}}:
            return LONGITUDE_AND_LATITUDE if name.endswith(("CRS84", "4326")) else name
        case {"type": "EPSG", "properties": {"code": code}}:
            return f"EPSG:{code}"
    return None
