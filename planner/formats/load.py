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
from planner.formats.encoding import decode, likeliest_code_page, unicode_encoding
from planner.formats.raw import RawStudy
from planner.formats.sheet import Sheet, find_header, match_headers, read_csv, sheet_of_frame, simplify
from planner.formats.spreadsheet import WORKBOOK_SUFFIXES, read_sheets
from planner.formats.texts import TEXT_FILES
from planner.formats.upgrade import upgraded
from planner.formats.workbook import read_settings, read_workbook
from planner.paths import SAMPLES_FOLDER
from planner.study.columns import STUDY_SCHEMAS, TABLES_NOT_USED, Schema
from planner.study.keys import Stated, override
from planner.study.stated import complete_settings
from planner.study.study import SETTINGS_FILE
from planner.text import listing

FilePath = str | PathLike[str]
SECTIONS_FILE = "sections.csv"
NEEDED_FILES = ("nodes.csv", SECTIONS_FILE)
UNFINISHED_SAVE = "unfinished-save.zip"  # see folder.py
_TABLE_FILES = tuple(f"{name}.csv" for name in (*(schema.name for schema in STUDY_SCHEMAS), *TABLES_NOT_USED))
FILES_OF_A_STUDY = (SETTINGS_FILE, *_TABLE_FILES, *TEXT_FILES)
_SAVE_WAS_CUT_OFF = (
    f"The last save did not finish, so the study is read from {UNFINISHED_SAVE}, which is whole. "
    "Unpack that into the folder before you edit its files."
)


def samples() -> list[str]:
    """Return the names of the studies that ship with the product."""
    return sorted(folder.name for folder in SAMPLES_FOLDER.iterdir() if (folder / SETTINGS_FILE).is_file())


def locate(source: FilePath) -> Path:
    """Return the file or folder for a path or a sample's name. For one of a study's main files, return its folder."""
    path = Path(source)
    try:
        names_a_file_of_a_study = path.name.lower() in (SETTINGS_FILE, *NEEDED_FILES)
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
    """Read a single table: a CSV file, or a workbook's visible sheet that has the schema's name or fits it best."""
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
        before = _save_stamp(path)
        try:
            files = _read_folder(path)
        except InputError:
            if _save_stamp(path) == before:
                raise
        else:
            if _save_stamp(path) == before:
                return files


def files_named(folder: Path, names: Collection[str]) -> list[Path]:
    """Return the folder's files with these names, in any letter case. Give `names` in lower case."""
    try:
        return [file for file in folder.iterdir() if file.name.lower() in names]
    except OSError as error:
        raise InputError.of(str(folder), f"it cannot be read ({error.strerror}). Check the path.") from None


def _read_folder(folder: Path) -> dict[str, bytes]:
    is_being_saved = not files_named(folder, [SECTIONS_FILE]) and (folder / UNFINISHED_SAVE).exists()
    names = (UNFINISHED_SAVE,) if is_being_saved else FILES_OF_A_STUDY
    return {file.name: read_bytes(file) for file in files_named(folder, names)}


def _save_stamp(folder: Path) -> set[tuple[str, int, int]]:
    """Return the identity and change time of the two files of which every save changes one."""
    state = set()
    for file in files_named(folder, [SECTIONS_FILE, UNFINISHED_SAVE]):
        with suppress(OSError):
            status = file.stat()
            state.add((file.name, status.st_ino, status.st_ctime_ns))
    return state


def states_its_format(files: Mapping[str, bytes]) -> bool:
    """Return whether the files are a study that Cable Planner saved, or that was written to its format."""
    loose = unzipped(files)
    with suppress(InputError):  # whichever reader takes them names the problem
        if settings_file := _by_lower_case(loose).get(SETTINGS_FILE):
            return "format" in read_toml(loose[settings_file], settings_file)
        if workbook := _only_workbook(loose):
            sheets = read_sheets(loose[workbook], workbook, only=lambda title: simplify(title) == "settings")
            return any("format" in read_settings(sheet) for sheet in sheets.values())
    return False


def read_files(files: Mapping[str, bytes], overrides: Mapping[str, Any]) -> RawStudy | None:
    """Read a study's files, loose or zipped, in the present format. Return None if they lack nodes or sections."""
    loose = unzipped(files)
    if workbook := _only_workbook(loose):
        raw = read_workbook(loose[workbook], workbook)
    else:
        raw = _read_loose_files(loose, overrides.get("encoding"))
    if raw is None:
        return None
    notes = [*raw.notes, _SAVE_WAS_CUT_OFF] if UNFINISHED_SAVE in files else raw.notes
    return upgraded(replace(raw, stated=override(raw.stated, overrides), notes=notes))


def _only_workbook(files: Mapping[str, bytes]) -> str | None:
    """Return the workbook's name, if the files have just one, and no loose file of a study."""
    tables = [name for name in files if name.lower().endswith(WORKBOOK_SUFFIXES) or name.lower() in FILES_OF_A_STUDY]
    return tables[0] if len(tables) == 1 and tables[0].lower().endswith(WORKBOOK_SUFFIXES) else None


def _by_lower_case(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name.lower(): name for name in files}


def _read_loose_files(files: Mapping[str, bytes], code_page: str | None) -> RawStudy | None:
    names = _by_lower_case(files)
    if not names.keys() >= set(NEEDED_FILES):
        return None
    settings_file = names.get(SETTINGS_FILE, SETTINGS_FILE)
    stated = read_toml(files.get(settings_file, b""), settings_file, code_page)
    tables = {names[file]: files[names[file]] for file in _TABLE_FILES if file in names}
    code_page, notes = choose_code_page(tables, code_page or stated.get("encoding"))
    sheets, unreadable = {}, {}
    for name, data in tables.items():
        try:
            sheets[name.lower().removesuffix(".csv")] = read_csv(data, name, code_page)
        except InputError as error:
            unreadable[name.lower()] = error
    texts = {file: files[names[file]].decode(errors="replace") for file in TEXT_FILES if file in names}
    return RawStudy(sheets, stated, settings_file, notes, texts, unreadable)


def unzipped(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return all files by their bare names, with any zip unpacked."""
    loose: dict[str, bytes] = {}
    for name, data in files.items():
        check_size(name, len(data))
        members = read_zip(data, name) if name.lower().endswith(".zip") else {name: data}
        for path, member in members.items():
            bare_name = path.rpartition("/")[2]
            if bare_name in loose and bare_name.lower() in (SETTINGS_FILE, *NEEDED_FILES):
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
    """Return the code page of those files that are not in Unicode, with a note if it had to be inferred."""
    code_page = _checked_code_page(stated_code_page)
    legacy = [name for name, data in files.items() if unicode_encoding(data) is None]
    if code_page or not legacy:
        return code_page, []
    code_page = likeliest_code_page(files[name] for name in legacy)
    return code_page, [f"{listing(legacy)}: read as {code_page}. If names are misspelt, save as UTF-8 or set encoding."]


def _fit(sheet: Sheet, schema: Schema) -> tuple[bool, int]:
    """Return whether the sheet has the schema's required columns, and how many of the schema's columns it has."""
    positions = match_headers(sheet.rows[find_header(sheet, schema)] if sheet.rows else [], schema)
    return all(column.name in positions for column in schema.columns if column.required), len(positions)
