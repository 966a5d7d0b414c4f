"""Reading our own files: a study as a sample, folder, zip or workbook, and single tables."""

import re
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from planner.errors import InputError, did_you_mean
from planner.formats.archive import check_size, read_zip
from planner.formats.encoding import decode, likeliest_code_page, marked_encoding
from planner.formats.raw import RawStudy
from planner.formats.sheet import Sheet, find_header, match_headers, read_csv, sheet_of_frame, simplify
from planner.formats.spreadsheet import WORKBOOK_SUFFIXES, read_sheets
from planner.formats.texts import TEXTS_OF_FORMAT_3, read_texts
from planner.formats.workbook import read_workbook
from planner.paths import SAMPLES_FOLDER
from planner.study.columns import LATER_SCHEMAS, NETWORK_SCHEMAS, NOT_USED, Schema
from planner.study.keys import Stated
from planner.study.stated import complete_settings, format_of
from planner.study.study import RECORD_FILES, SETTINGS_FILE
from planner.text import listing

FilePath = str | PathLike[str]
SECTIONS_FILE = "sections.csv"
NEEDED_FILES = ("nodes.csv", SECTIONS_FILE)
UNFINISHED_SAVE = "unfinished-save.zip"  # see folder.py
_NETWORK_FILES = tuple(f"{schema.name}.csv" for schema in NETWORK_SCHEMAS)
FILES_OF_A_STUDY = (SETTINGS_FILE, *_NETWORK_FILES, RECORD_FILES.recipe, RECORD_FILES.account)
_LATER_TABLES = {f"{schema.name}{ending}.csv": schema for schema in LATER_SCHEMAS for ending in ("", NOT_USED)}
LATER_FILES = (*_LATER_TABLES, *TEXTS_OF_FORMAT_3)  # alone, they show no study


def samples() -> list[str]:
    """The names of the studies that ship with the product."""
    return sorted(folder.name for folder in SAMPLES_FOLDER.iterdir() if (folder / SETTINGS_FILE).is_file())


def locate(source: FilePath) -> Path:
    """The file or folder that a path or a sample's name means. One of a study's files stands for its folder."""
    path = Path(source)
    try:
        names_a_file_of_a_study = path.name.lower() in FILES_OF_A_STUDY
        if names_a_file_of_a_study and (path.is_file() or path.with_name(UNFINISHED_SAVE).exists()):
            return path.parent
        if path.exists():
            return path
    except (OSError, ValueError) as error:
        raise InputError.of(str(path), f"it cannot be read ({error}). Check the path.") from None
    if str(path) in samples():
        return SAMPLES_FOLDER / path
    hint = did_you_mean(str(path), samples()) or f" The samples are {listing(samples())}."
    raise InputError.of(str(path), f"there is no such file, folder or sample.{hint}")


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.name, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise InputError.of(str(path), f"it cannot be read ({error.strerror}). Check the path.") from None


def read_sheet(data: bytes, file: str, schema: Schema | None = None, code_page: str | None = None) -> Sheet:
    """A single table: a CSV file, or the visible sheet of a workbook that has the schema's name or fits it best."""
    if not file.lower().endswith(WORKBOOK_SUFFIXES):
        code_page, notes = choose_code_page({file: data}, code_page)
        return replace(read_csv(data, file, code_page), notes=tuple(notes))
    sheets = {simplify(name): sheet for name, sheet in read_sheets(data, file).items() if not sheet.is_hidden}
    if not sheets:
        raise InputError.of(file, "it has no visible sheet. Unhide the one with the table.")
    if schema is None:
        return next(iter(sheets.values()))
    return sheets.get(schema.name) or max(sheets.values(), key=lambda sheet: _fit(sheet, schema))


def sheet_from(source: FilePath | pd.DataFrame | Sheet, schema: Schema, code_page: str | None = None) -> Sheet:
    if isinstance(source, Sheet):
        return source
    if isinstance(source, str | PathLike):
        return read_sheet(read_bytes(Path(source)), Path(source).name, schema, code_page)
    return sheet_of_frame(schema.name, source)


def study_files_at(path: Path) -> dict[str, bytes]:
    """Return a file, or those files of a folder that a study has. A folder that is saved meanwhile is read again."""
    if not path.is_dir():
        return {path.name: read_bytes(path)}
    while True:
        before = _state_of(path)
        try:
            files = _read_folder(path)
        except InputError:
            if _state_of(path) == before:
                raise
        else:
            if _state_of(path) == before:
                return files


def files_named(folder: Path, names: Collection[str]) -> list[Path]:
    """Return the folder's files that have these names in lower case."""
    try:
        return [file for file in folder.iterdir() if file.name.lower() in names]
    except OSError as error:
        raise InputError.of(str(folder), f"it cannot be read ({error.strerror}). Check the path.") from None


def _read_folder(folder: Path) -> dict[str, bytes]:
    is_being_saved = not files_named(folder, [SECTIONS_FILE]) and (folder / UNFINISHED_SAVE).exists()
    names = [UNFINISHED_SAVE] if is_being_saved else [*FILES_OF_A_STUDY, *LATER_FILES]
    return {file.name: read_bytes(file) for file in files_named(folder, names)}


def _state_of(folder: Path) -> set[tuple[str, int, int]]:
    """Every save changes one of these two files."""
    state = set()
    for file in files_named(folder, [SECTIONS_FILE, UNFINISHED_SAVE]):
        with suppress(OSError):
            status = file.stat()
            state.add((file.name, status.st_ino, status.st_ctime_ns))
    return state


def read_files(files: Mapping[str, bytes], place: str, code_page: str | None = None) -> RawStudy:
    """A study's files, loose or zipped. `place` is where they are, for messages."""
    files = unzipped(files)
    by_role = {name.lower(): name for name in files if name.lower() in FILES_OF_A_STUDY}
    workbooks = [name for name in files if name.lower().endswith(WORKBOOK_SUFFIXES)]
    if workbooks and not by_role.keys() & {SETTINGS_FILE, *NEEDED_FILES}:
        largest = max(workbooks, key=lambda name: len(files[name]))
        return read_workbook(files[largest], largest)
    if missing := [name for name in NEEDED_FILES if name not in by_role]:
        raise InputError.of(place, f"it has no {listing(missing, last_word='or')}. A study needs both tables.")
    settings_file = by_role.get(SETTINGS_FILE, SETTINGS_FILE)
    stated = read_toml(files.get(settings_file, b""), settings_file, code_page)
    tables = {role.removesuffix(".csv"): name for role, name in by_role.items() if role.endswith(".csv")}
    texts = {name: files[name] for name in tables.values()}
    code_page, notes = choose_code_page(texts, code_page or stated.get("encoding"))
    sheets = {table: read_csv(files[name], name, code_page) for table, name in tables.items()}
    for name in (name for name in files if name.lower() in _LATER_TABLES):
        try:
            sheets[name.lower().removesuffix(".csv")] = read_sheet(files[name], name, code_page=code_page)
        except InputError as error:
            if format_of(stated) >= _LATER_TABLES[name.lower()].since_format:
                raise
            notes.append(f"{name} is not used, and cannot be read: {error.problems[0].message}")
    by_lower_case = {name.lower(): data for name, data in files.items()}
    record, ledger = read_texts(lambda name: by_lower_case.get(name, b"").decode(errors="replace"), stated)
    return RawStudy(sheets, stated, settings_file, notes, record, ledger)


def unzipped(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """All files by their bare names, from whichever zip and folder they are in."""
    loose: dict[str, bytes] = {}
    for name, data in files.items():
        check_size(name, len(data))
        members = read_zip(data, name) if name.lower().endswith(".zip") else {name: data}
        for path, member in members.items():
            bare_name = path.rpartition("/")[2]
            if bare_name in loose and bare_name.lower() in FILES_OF_A_STUDY:
                raise InputError.of(name, f'it holds "{bare_name}" twice. Zip one study at a time.')
            loose[bare_name] = member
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


def choose_code_page(files: Mapping[str, bytes], stated_code_page: Any) -> tuple[str | None, list[str]]:
    """For those of the text files that are not Unicode, with a note if it had to be inferred."""
    code_page = _checked_code_page(stated_code_page)
    legacy = [name for name, data in files.items() if marked_encoding(data) is None]
    if code_page or not legacy:
        return code_page, []
    code_page, word = likeliest_code_page(files[name] for name in legacy)
    remedy = f' If "{word}" is misspelt, save as UTF-8 or set encoding.' if word else ""
    return code_page, [f"{listing(legacy)}: read as {code_page}.{remedy}"]


def _fit(sheet: Sheet, schema: Schema) -> tuple[bool, int]:
    """Whether the sheet has the schema's needed columns, and how many of its columns in all."""
    found = match_headers(sheet.rows[find_header(sheet, schema)] if sheet.rows else [], schema)
    return all(column.name in found for column in schema.columns if column.required), len(found)
