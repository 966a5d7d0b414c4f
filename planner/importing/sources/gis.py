"""Shapefiles, GeoPackages and File Geodatabases, through GDAL.

GDAL picks its driver by a file's content, and some drivers open other files or addresses. So it is shown only files
that begin as one of the three formats does, copied under our own names into an empty folder.
Each reader adds the layers that it skips to `unread`, with the reason.
"""

import codecs
import itertools
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError, GeometryError

from planner.errors import InputError
from planner.formats.encoding import likeliest_code_page, unicode_encoding
from planner.formats.sheet import MAX_ROWS
from planner.importing.sources.layers import tables_of_layer
from planner.importing.sources.table import SourceTable

_SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"
_SQLITE_SIGNATURE = b"SQLite format 3\x00"
_GEODATABASE_MEMBER = re.compile(r"layers\.gdb/a[0-9a-f]{8}\.(gdbtable|gdbtablx)")
_BYTE_FOR_BYTE = "ISO-8859-1"
_LARGEST_EXACT_FLOAT = 2**53
_UNREADABLE = "it is damaged or of another kind. Export it again."


def read_shapefile(
    name: str, parts: Mapping[str, bytes], code_page: str | None, unread: dict[str, str]
) -> list[SourceTable]:
    """Read a Shapefile, given its files by their endings in `parts`."""
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise InputError.of(name, f"its {missing[0]} file is missing. Give all of a Shapefile's files, or zip them.")
    if not parts[".shp"].startswith(_SHAPEFILE_SIGNATURE):
        raise InputError.of(name, _UNREADABLE)
    files = {f"layer{ending}": data for ending, data in parts.items()}
    encoding = _named_encoding(files.pop("layer.cpg", b"")) or code_page or _encoding_of(parts[".dbf"])
    # GDAL is told that each byte is a letter. A field's width can cut a letter in two, which it could not read.
    files["layer.cpg"] = _BYTE_FOR_BYTE.encode()
    tables = _read(name, files, "layer.shp", "ESRI Shapefile", unread)
    return [replace(table, columns=_decoded(table.columns, encoding)) for table in tables]


def _named_encoding(cpg: bytes) -> str | None:
    """Return the encoding that a .cpg file names, or None. Esri writes "ANSI 1250", "1250" or "88592"."""
    name = re.sub(r"(?i)^(ANSI|OEM) ?", "", cpg.decode("utf-8-sig", "replace").strip())
    name = re.sub(r"^8859-?", "iso8859-", name)
    try:
        b"a".decode(encoding := f"cp{name}" if name.isdecimal() else name)
    except (LookupError, ValueError):
        return None
    return encoding


def _encoding_of(dbf: bytes) -> str:
    """Detect a .dbf file's encoding from its text. Its byte for the code page is too often wrong."""
    start = int.from_bytes(dbf[8:10], "little")
    field_names = [dbf[at : at + 11].partition(b"\0")[0] for at in range(32, start - 1, 32)]
    text = b" ".join([*field_names, dbf[start:].replace(b"\0", b" ")])
    return "utf-8" if unicode_encoding(text) else likeliest_code_page([text])


def _decoded(columns: Mapping[str, Sequence[Any]], encoding: str) -> dict[str, list[Any]]:
    def decoded(cell: Any) -> Any:
        if not isinstance(cell, str) or cell.isascii():
            return cell
        # With more to come, the decoder holds back a letter that is cut short.
        return codecs.getincrementaldecoder(encoding)("replace").decode(cell.encode(_BYTE_FOR_BYTE), final=False)

    return {decoded(header): list(map(decoded, cells)) for header, cells in columns.items()}


def read_geopackage(name: str, data: bytes, journal: bytes, unread: dict[str, str]) -> list[SourceTable]:
    if not data.startswith(_SQLITE_SIGNATURE):
        raise InputError.of(name, _UNREADABLE)
    files = {"layers.gpkg": data} | ({"layers.gpkg-wal": journal} if journal else {})
    return _read(name, files, "layers.gpkg", "GPKG", unread)


def read_geodatabase(name: str, members: Mapping[str, bytes], unread: dict[str, str]) -> list[SourceTable]:
    files = {f"layers.gdb/{member.lower()}": data for member, data in members.items()}
    files = {path: data for path, data in files.items() if _GEODATABASE_MEMBER.fullmatch(path)}
    return _read(name, files, "layers.gdb", "OpenFileGDB", unread)


def _read(name: str, files: Mapping[str, bytes], opened: str, driver: str, unread: dict[str, str]) -> list[SourceTable]:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on measures and heights, which are not used
        for safe_name, data in files.items():
            Path(folder, safe_name).parent.mkdir(exist_ok=True)
            Path(folder, safe_name).write_bytes(data)
        path = Path(folder, opened)
        try:
            if driver == "GPKG":
                _refuse_outside_references(path, name)
            layers = list(_layers_in(path, name, unread))
            return [table for layer in layers for table in _read_layer(name, path, layer, driver)]
        except (DataSourceError, DataLayerError, sqlite3.Error, shapely.errors.ShapelyError, ValueError):
            raise InputError.of(name, _UNREADABLE) from None


def _layers_in(path: Path, name: str, unread: dict[str, str]) -> Iterator[str]:
    """Yield the names of the readable layers. One unreadable layer, such as 3D buildings, makes `list_layers` fail."""
    try:
        yield from (str(layer) for layer, _ in pyogrio.list_layers(path))
    except GeometryError:
        for number in itertools.count():
            try:
                yield str(pyogrio.read_info(path, layer=number)["layer_name"])
            except GeometryError:
                unread[f"{name}, layer {number + 1}"] = "its geometry is neither points, lines nor flat areas"
            except DataLayerError:
                return


def _refuse_outside_references(path: Path, name: str) -> None:
    """Raise InputError if a GeoPackage could read another file, by a virtual table or a GDAL function in a view."""
    with closing(sqlite3.connect(path)) as database:
        database.execute("SELECT 1 FROM gpkg_contents")
        entries = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
    for kind, table, first_page, sql in entries:
        is_index = re.fullmatch(
            r"""(?is)CREATE VIRTUAL TABLE ("[^"]*"|'[^']*'|\w+) USING rtree\s*\([\w\s,"']*\)""", sql or ""
        )
        is_virtual = kind == "table" and not first_page and not is_index
        if is_virtual or (kind == "view" and re.search(r"(?i)\b(ogr|gdal)_", sql or "")):
            raise InputError.of(name, f'"{table}" in it can read other files. Export the layers as plain tables.')


def _read_layer(name: str, path: Path, layer: str, driver: str) -> Iterator[SourceTable]:
    about = pyogrio.read_info(path, layer=layer, force_feature_count=True)
    is_shapefile = driver == "ESRI Shapefile"
    file = name if is_shapefile else f"{name}, layer {layer}"
    if about["driver"] != driver:
        raise InputError.of(name, _UNREADABLE)
    if about["features"] > MAX_ROWS:
        raise InputError.of(file, f"it has more than {MAX_ROWS:,} rows. Split the network by substation.")
    meta, ids, geometries, fields = pyogrio.raw.read(
        path, layer=layer, force_2d=True, datetime_as_string=True, return_fids=True
    )
    columns = {str(header): _cells(values) for header, values in zip(meta["fields"], fields, strict=True)}
    for header, kind, values in zip(meta["fields"], meta["dtypes"], fields, strict=True):
        if kind == "int64" and values.dtype == float and (np.abs(values) >= _LARGEST_EXACT_FLOAT).any():
            columns[str(header)] = _exact_whole_numbers(path, layer, str(header), ids)
    if about["fid_column"]:  # other layers may refer to it
        columns.setdefault(about["fid_column"], ids.tolist())
    shapes = np.full(len(ids), None) if geometries is None else shapely.from_wkb(geometries, on_invalid="fix")
    crs = None if "Undefined" in (meta["crs"] or "")[:40] else meta["crs"]
    return tables_of_layer(name if is_shapefile else f"{name}/{layer}", file, columns, shapes, crs)


def _exact_whole_numbers(path: Path, layer: str, header: str, ids: Any) -> list[int | None]:
    """Read a column of integers exactly, from its filled cells alone. An empty cell would make it inexact floats."""
    quoted = header.replace('"', '""')
    _, filled, _, (numbers,) = pyogrio.raw.read(
        path, layer=layer, columns=[header], where=f'"{quoted}" IS NOT NULL', read_geometry=False, return_fids=True
    )
    return list(map(dict(zip(filled.tolist(), numbers.tolist(), strict=True)).get, ids.tolist()))


def _cells(values: Any) -> list[Any]:
    if values.dtype == np.float32:  # as the shortest decimal, so that 0.1 stays 0.1
        values = values.astype(str).astype(float)
    cells = values.tolist()
    return [cell if isinstance(cell, str | int | float) and cell == cell else None for cell in cells]
