"""Coordinate reference systems, and lengths on the ground."""

import re
from functools import cache
from typing import Any

import numpy as np
import pyproj
import shapely
from pyproj.exceptions import ProjError

from planner.arrays import FloatArray
from planner.importing.sources.layers import LONGITUDE_AND_LATITUDE
from planner.text import shorten

# A code, its forms as a URN or URL, or well-known text. PROJ's own notation could name a file.
_NAMES_A_SYSTEM = re.compile(
    r"(?is)\w+:+\w+|urn:ogc:def:crs[\w:.,]+|https?://www\.opengis\.net/def/crs/[\w/.]+|\w+\[.*\]"
)
_LONGEST_USUAL_LINE_DEGREES = 0.2  # about 20 km
_ELLIPSOID = pyproj.Geod(ellps="WGS84")

pyproj.network.set_network_enabled(False)  # PROJ could otherwise fetch grids


def could_be_degrees(geometries: Any) -> bool:
    """Return whether these could be a network's longitudes and latitudes, and not just a small local grid."""
    lengths = shapely.length(geometries)
    are_too_long = 2 * np.sum(lengths > _LONGEST_USUAL_LINE_DEGREES) > np.sum(lengths > 0)
    return bool((np.abs(shapely.get_coordinates(geometries)) <= (180, 90)).all() and not are_too_long)


def crs_objection(crs: str, geometries: Any) -> str | None:
    unknown = f'"{shorten(crs, 60)}" is not a known reference system of the earth.'
    if not _NAMES_A_SYSTEM.fullmatch(crs.strip()) or re.search(r"(?i)PARAMETERFILE|PROJ4_GRIDS|\+(init|nadgrids)", crs):
        return unknown
    try:
        degrees = _transformed(shapely.get_coordinates(geometries), crs, LONGITUDE_AND_LATITUDE)
    except ProjError:
        return unknown
    is_on_earth = (np.abs(degrees) <= (360, 90)).all()
    return None if is_on_earth else f'The coordinates cannot be in "{shorten(crs, 60)}".'


@cache
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def _transformed(coordinates: FloatArray, source: str, target: str) -> FloatArray:
    x, y = _transformer(source, target).transform(coordinates[:, 0].tolist(), coordinates[:, 1].tolist())
    return np.column_stack([x, y])


def reproject(geometries: Any, source: str | None, target: str | None) -> Any:
    """Return the geometries in the target system. Those of a local grid, which has no system, are unchanged."""
    if source is None or target is None or source == target:
        return geometries
    return shapely.transform(geometries, lambda coordinates: _transformed(coordinates, source, target))


def lengths_km(geometries: Any, crs: str | None) -> FloatArray:
    """Return each geometry's length on the ellipsoid. Without a reference system, coordinates are taken as metres."""
    if crs is None:
        return np.asarray(np.nan_to_num(shapely.length(geometries)) / 1000)
    parts, owner = shapely.get_parts(geometries, return_index=True)
    coordinates, part = shapely.get_coordinates(parts, return_index=True)
    lon, lat = _transformed(coordinates, crs, LONGITUDE_AND_LATITUDE).T
    steps_m = np.array(_ELLIPSOID.inv(lon[:-1].tolist(), lat[:-1].tolist(), lon[1:].tolist(), lat[1:].tolist())[2])
    within_a_part = part[:-1] == part[1:]
    return np.bincount(owner[part[1:]], steps_m * within_a_part, len(geometries)) / 1000


def plane_in_metres(crs: str | None, somewhere: Any) -> str | None:
    """Return a projection in which distances near this geometry are in metres, or None for a local grid."""
    if crs is None:
        return None
    lon, lat = _transformed(shapely.get_coordinates(somewhere)[:1], crs, LONGITUDE_AND_LATITUDE)[0]
    return f"+proj=aeqd +lon_0={lon:.3f} +lat_0={lat:.3f} +datum=WGS84 +units=m"


def branching_off(routes: list[Any]) -> list[int]:
    """Return the indices of the spurs among routes from one point: all but the two that are nearest to opposite."""
    first_steps = [
        np.diff(shapely.get_coordinates(shapely.remove_repeated_points(route))[:2], axis=0) for route in routes
    ]
    bearings = np.array([np.arctan2(y, x) for ((x, y),) in first_steps])
    cosines = np.cos(bearings[:, None] - bearings)
    trunk = np.unravel_index(cosines.argmin(), cosines.shape)
    return [number for number in range(len(routes)) if number not in trunk]
