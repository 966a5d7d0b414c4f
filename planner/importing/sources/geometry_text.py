"""Geometry in a cell: well-known text, with or without an SRID and arcs, or GeoJSON."""

import re
from typing import Any

import numpy as np
import shapely

from planner.arrays import FloatArray

_SRID = re.compile(r"(?i)SRID=(\d+);\s*")
_PART = re.compile(r"(?i)(CIRCULARSTRING)?\s*[ZM]*\s*\(([^()]*)\)")
_STEP_RADIANS = np.radians(1)  # The chords are then 0.001% shorter than their arc.


def crs_of_text(text: str) -> str | None:
    """Return the reference system of a text's SRID, or None if it has no SRID or that is 0."""
    match = _SRID.match(text)
    return f"EPSG:{match[1]}" if match and int(match[1]) else None


def geometries_of_texts(texts: list[str]) -> Any:
    """Return an array of Shapely geometries, with None for a text that is empty or not a geometry."""
    plain = np.array([_SRID.sub("", text) if text[:1] in "sS" else text for text in texts], object)
    is_json = np.array([text.startswith("{") for text in plain], bool)
    is_curved = np.array([text[:10].upper() in ("CIRCULARST", "COMPOUNDCU", "MULTICURVE") for text in plain], bool)
    is_straight = ~is_json & ~is_curved & (plain != "")
    geometries = np.full(len(plain), None)
    geometries[is_json] = shapely.from_geojson(plain[is_json], on_invalid="ignore")
    try:
        geometries[is_straight] = shapely.from_wkt(plain[is_straight], on_invalid="ignore")
    except NotImplementedError:  # an area with a curved edge
        return geometries
    for row in np.flatnonzero(is_curved):
        geometries[row] = _line_along(plain[row])
    return geometries


def _line_along(text: str) -> Any:
    """Return a curved geometry as a line, or None if it is invalid. Shapely has no arcs, so they become chords."""
    try:
        parts = [_points_of(points, bool(is_arc)) for is_arc, points in _PART.findall(text)]
        return shapely.line_merge(shapely.MultiLineString(parts), directed=True) if parts else None
    except (ValueError, shapely.errors.ShapelyError):
        return None


def _points_of(text: str, is_arc: bool) -> FloatArray:
    points = np.array([point.split()[:2] for point in text.split(",")], float)
    if points.shape[1:] != (2,) or not np.isfinite(points).all() or (is_arc and len(points) % 2 == 0):
        raise ValueError(text)
    return np.vstack([_arc(points[at : at + 3]) for at in range(0, len(points) - 1, 2)]) if is_arc else points


def _arc(points: FloatArray) -> FloatArray:
    """Return points along the circular arc from the first of three points through the second to the third."""
    middle, end = (complex(*(point - points[0])) for point in points[1:])
    turn = (middle.conjugate() * end).imag
    if abs(turn) <= 1e-9 * abs(middle) * abs(end):
        return points
    centre = 1j * (abs(end) ** 2 * middle - abs(middle) ** 2 * end) / (2 * turn)
    sweep = np.sign(turn) * (np.sign(turn) * np.angle((end - centre) / -centre) % (2 * np.pi))
    between = centre - centre * np.exp(1j * np.linspace(0, sweep, int(abs(sweep) / _STEP_RADIANS) + 2)[1:-1])
    return np.vstack([points[0], points[0] + np.column_stack([between.real, between.imag]), points[2]])
