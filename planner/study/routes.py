"""The column `route`: a section's course on the map."""

import json
from typing import Any

import numpy as np

from planner.arrays import FloatArray


def route_geometry(route: str) -> dict[str, Any] | None:
    """Return the cell's GeoJSON line, or None if it has none: a column of that name may hold something else."""
    try:
        match json.loads(route or "null"):
            case {"type": "LineString" | "MultiLineString", "coordinates": list()} as geometry:
                return dict(geometry)
    except (ValueError, RecursionError):
        pass
    return None


def route_points(route: str) -> FloatArray | None:
    """Return the route as [point, x or y], with its parts one after another, or None if it is not a valid line."""
    if (geometry := route_geometry(route)) is None:
        return None
    parts = geometry["coordinates"] if geometry["type"] == "MultiLineString" else [geometry["coordinates"]]
    try:
        points = np.array([(place[0], place[1]) for part in parts for place in part], float)
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return points if len(points) > 1 and np.isfinite(points).all() else None
