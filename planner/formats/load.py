"""Opening a study: a sample, a folder, a zip, a workbook, or files from a GIS or a power-flow model."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from planner.errors import InputError, Problem, did_you_mean
from planner.formats.archive import check_size, read_zip
from planner.formats.encoding import decode, likeliest_code_page, marked_encoding
from planner.formats.raw import RawStudy, build_study
from planner.formats.sheet import Sheet, find_header, headers_of, match_headers, read_csv, sheet_of_frame
from planner.formats.workbook import read_sheets, read_workbook
from planner.paths import SAMPLES_FOLDER
from planner.study.columns import CHANGES, STUDY_SCHEMAS, Schema
from planner.study.keys import Stated
from planner.study.stated import complete_settings
from planner.study.study import SETTINGS_FILE, Study
from planner.text import listing

FilePath = str | PathLike[str]
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
JSON_SUFFIXES = (".json", ".geojson")
CSV_SUFFIXES = (".csv", ".tsv", ".txt")
_FILES_OF_A_FOLDER = (SETTINGS_FILE, *(f"{schema.name}.csv" for schema in STUDY_SCHEMAS))


def samples() -> list[str]:
    """The names of the studies that ship with the product."""
    return sorted(folder.name for folder in SAMPLES_FOLDER.iterdir() if (folder / SETTINGS_FILE).is_file())


def load_study(
    source: FilePath,
    overrides: Mapping[str, Any] | None = None,
    *,
    customers_per_load: int | None = None,
    sources: Sequence[str] = (),
    join: Sequence[FilePath] = (),
    columns: Mapping[str, Mapping[str, str]] | None = None,
) -> Study:
    """Open a sample by name, or a folder, zip, workbook, pandapower or GeoJSON file by path.

    `overrides` sets dotted keys. `sources` marks nodes as sources. Each table in `join` adds columns by section or
    node id. `columns` names our column for a header that is not recognised, as in {"nodes": {"Pd": "load_mw"}}.
    """
    raw = read_files(_files_at(Path(source)), (overrides or {}).get("encoding"))
    joins = [read_sheet(read_bytes(Path(path)), Path(path).name) for path in join]
    if joins:
        raw = replace(raw, joins=[*raw.joins, *joins])
    return build_study(raw, overrides or {}, columns or {}, customers_per_load, sources)


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError.of(str(path), f"it cannot be read ({error.strerror}). Check the path.") from None


def read_sheet(data: bytes, file: str, schema: Schema | None = None) -> Sheet:
    """A single table: a CSV file, or the sheet of a workbook that has the schema's name or fits it best."""
    if not file.lower().endswith(WORKBOOK_SUFFIXES):
        return read_csv(data, file)
    sheets = read_sheets(data, file)
    if schema is None:
        return next(iter(sheets.values()))
    return sheets.get(schema.name) or max(sheets.values(), key=lambda sheet: _fit(sheet, schema))


def sheet_from(source: FilePath | pd.DataFrame | Sheet, schema: Schema) -> Sheet:
    if isinstance(source, Sheet):
        return source
    if isinstance(source, str | PathLike):
        return read_sheet(read_bytes(Path(source)), Path(source).name, schema)
    return sheet_of_frame(schema.name, source)


def _files_at(path: Path) -> dict[str, bytes]:
    try:
        if not path.exists() and str(path) in samples():
            path = SAMPLES_FOLDER / path
        if path.name.lower() in _FILES_OF_A_FOLDER and path.is_file():
            path = path.parent
        if path.is_dir():
            files = {f.name: read_bytes(f) for f in path.iterdir() if f.name.lower() in _FILES_OF_A_FOLDER}
            return _checked_folder(files, str(path))
        if path.exists():
            return {path.name: read_bytes(path)}
    except (OSError, ValueError) as error:
        raise InputError.of(str(path), f"it cannot be read ({error}). Check the path.") from None
    hint = did_you_mean(str(path), samples()) or f" The samples are {listing(samples())}."
    raise InputError.of(str(path), f"there is no such file, folder or sample.{hint}")


def _checked_folder(files: dict[str, bytes], place: str) -> dict[str, bytes]:
    missing = [name for name in ("nodes.csv", "sections.csv") if name not in map(str.lower, files)]
    if missing:
        raise InputError.of(place, f"it has no {listing(missing, last_word='or')}. A study needs both tables.")
    return files


def read_files(files: Mapping[str, bytes], code_page: str | None = None) -> RawStudy:
    """Make sense of files that were handed over together. Tables beyond the network's own are joined to it."""
    for name, data in files.items():
        check_size(name, len(data))
    files = _unzipped(files)
    by_suffix = {name: PurePath(name).suffix.lower() for name in files}
    known = (*WORKBOOK_SUFFIXES, *JSON_SUFFIXES, *CSV_SUFFIXES, ".toml")
    if strange := [name for name, suffix in by_suffix.items() if suffix not in known]:
        remedy = "Give a folder, a .zip, an .xlsx workbook, CSV tables, or pandapower or GeoJSON data."
        raise InputError(Problem(name, f"this kind of file cannot be read. {remedy}") for name in strange)

    def having(*suffixes: str) -> dict[str, bytes]:
        return {name: data for name, data in files.items() if by_suffix[name] in suffixes}

    settings_file = next(iter(having(".toml")), None)
    stated = read_toml(files[settings_file], settings_file, code_page) if settings_file else {}
    sheets, notes = _read_csv_files(having(*CSV_SUFFIXES), code_page or stated.get("encoding"))
    workbooks = having(*WORKBOOK_SUFFIXES)
    if documents := having(*JSON_SUFFIXES):
        raw = _read_json(documents)
    elif workbooks and len(sheets) < 2:
        name = max(workbooks, key=lambda name: len(workbooks[name]))
        raw = read_workbook(workbooks.pop(name), name)
    else:
        raw = RawStudy(_assign_tables(sheets))
        sheets = [sheet for sheet in sheets if sheet not in raw.sheets.values()]
    joins = [*sheets, *(read_sheet(data, name) for name, data in workbooks.items())]
    return replace(
        raw,
        stated=raw.stated | stated,
        settings_file=settings_file or raw.settings_file,
        joins=joins,
        notes=[*notes, *raw.notes],
    )


def _unzipped(files: Mapping[str, bytes]) -> dict[str, bytes]:
    loose = {name: data for name, data in files.items() if not name.lower().endswith(".zip")}
    for name in files.keys() - loose.keys():
        members = read_zip(files[name], name)
        own = {member: data for member, data in members.items() if member.lower() in _FILES_OF_A_FOLDER}
        foreign = {m: data for m, data in members.items() if m.lower().endswith(WORKBOOK_SUFFIXES + JSON_SUFFIXES)}
        loose |= foreign if foreign and not own else _checked_folder(own, name)
    return loose


def read_toml(data: bytes, file: str, code_page: str | None = None) -> Stated:
    declared = re.search(rb"""(?m)^encoding\s*=\s*["']([\w-]+)""", data)
    code_page = _checked_code_page(code_page or (declared[1].decode() if declared else None))
    text = re.sub(r"\r\n?", "\n", decode(data, file, code_page))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = f': "{text.split(chr(10))[int(place[1]) - 1].strip()}"' if place else ""
        remedy = "Write key = value, with text in straight quotes and numbers such as 1000000 or 0.05."
        raise InputError.of(file, f"{error}{line}. {remedy}") from None


def _checked_code_page(code_page: Any) -> str | None:
    return complete_settings({"encoding": code_page}, SETTINGS_FILE).encoding


def _read_csv_files(files: Mapping[str, bytes], stated_code_page: Any) -> tuple[list[Sheet], list[str]]:
    code_page, notes = _checked_code_page(stated_code_page), []
    legacy = [name for name, data in files.items() if marked_encoding(data) is None]
    if legacy and code_page is None:
        code_page, word = likeliest_code_page(files[name] for name in legacy)
        remedy = f' If "{word}" is misspelt, save as UTF-8 or set encoding.' if word else ""
        notes.append(f"{listing(legacy)}: read as {code_page}.{remedy}")
    return [read_csv(data, name, code_page) for name, data in files.items()], notes


def _read_json(files: Mapping[str, bytes]) -> RawStudy:
    # Imported here: few commands need them, and their libraries take a while to load.
    from planner.formats.geojson import is_geojson, read_geojson
    from planner.formats.pandapower import is_pandapower, read_pandapower

    documents = {}
    for name, data in files.items():
        try:
            documents[name] = json.loads(decode(data, name))
        except (ValueError, RecursionError) as error:
            raise InputError.of(name, f"it is not valid JSON ({error}). Export it again.") from None
    if all(map(is_geojson, documents.values())):
        return read_geojson(documents)
    (name, document), *others = documents.items()
    if others or not is_pandapower(document):
        raise InputError.of(listing(files), "give one pandapower network, or GeoJSON feature collections.")
    return read_pandapower(document, name)


def _fit(sheet: Sheet, schema: Schema) -> tuple[bool, int]:
    """Whether the sheet has the schema's needed columns, and how many of its columns in all."""
    found = match_headers(sheet.rows[find_header(sheet, schema)] if sheet.rows else [], schema)
    return all(column.name in found for column in schema.columns if column.required), len(found)


def _assign_tables(sheets: Sequence[Sheet]) -> dict[str, Sheet]:
    """By file name where that tells, else by columns."""
    assigned: dict[str, Sheet] = {}
    for schema in STUDY_SCHEMAS:
        named = [sheet for sheet in sheets if schema.name in sheet.file.lower() and sheet not in assigned.values()]
        if named:
            assigned[schema.name] = min(named, key=lambda sheet: len(sheet.file))
    for schema in reversed(STUDY_SCHEMAS):
        free = [sheet for sheet in sheets if sheet not in assigned.values() and any(headers_of(sheet, schema))]
        if schema.name in assigned or schema is CHANGES:
            continue
        if not free:
            names = listing(sheet.file for sheet in sheets) or "upload"
            raise InputError.of(names, f"there is no table of {schema.name}. Add {schema.name}.csv.")
        assigned[schema.name] = max(free, key=lambda sheet: _fit(sheet, schema))
    return assigned
