"""Reading the files that a user gives, loose, in a folder or zipped, into tables."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from planner.errors import InputError
from planner.formats import archive
from planner.formats.encoding import decode
from planner.formats.load import NEEDED_FILES, choose_code_page, read_bytes, read_toml
from planner.formats.sheet import read_csv, simplify
from planner.formats.spreadsheet import WORKBOOK_SUFFIXES, read_sheets
from planner.formats.workbook import OTHER_SHEETS, read_settings
from planner.importing.collector import collector_paused
from planner.importing.mapping.meanings import Join
from planner.importing.recipe_file import is_a_recipe
from planner.importing.sources.cyme import CymeModel
from planner.importing.sources.cyme_blocks import is_cyme, read_blocks
from planner.importing.sources.opendss.files import ModelFiles
from planner.importing.sources.opendss.masters import Master, read_masters
from planner.importing.sources.pandapower import (
    PandapowerNet,
    is_pandapower,
    is_pandapower_workbook,
    net_of_json,
    net_of_workbook,
)
from planner.importing.sources.phases import without_phases
from planner.importing.sources.sheets import table_of_sheet
from planner.importing.sources.table import SourceTable
from planner.study.keys import Stated
from planner.study.study import SETTINGS_FILE

CSV_SUFFIXES = (".csv", ".tsv", ".txt")
JSON_SUFFIXES = (".json", ".geojson")
GIS_SUFFIXES = (".shp", ".gpkg", ".gdbtable")
MOST_FILES = 5000
UNNAMED = "export"  # The study of such an export is named after its sources.
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_READ_SUFFIXES = (
    *CSV_SUFFIXES,
    *JSON_SUFFIXES,
    *WORKBOOK_SUFFIXES,
    *_SHAPEFILE_PARTS,
    ".gpkg",
    ".gpkg-wal",
    ".dss",
    ".dat",
    ".toml",
    ".zip",
)
_JOURNAL = "-wal"  # beside a GeoPackage that is still open, with its latest edits
_NOT_TEXT = (b"\xd0\xcf", b"PK", b"<", b"\x09")  # how workbooks, old and new, and markup begin
KINDS_OF_FILE = "CSV tables, workbooks, GIS layers, or a model from CYME, OpenDSS, pandapower or Vision"


@dataclass
class Export:
    """The tables and settings in a user's files, and the files that could not be used."""

    name: str
    tables: list[SourceTable] = field(default_factory=list)
    stated: Stated = field(default_factory=dict)  # the settings that came with it
    settings_file: str = "settings"
    unread: dict[str, str] = field(default_factory=dict)  # files that hold no table, and why
    damaged: dict[str, InputError] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    inferred_code_page: str | None = None
    masters: list[Master] = field(default_factory=list)  # of an OpenDSS model. `tables` has those of one of them

    def starting_from(self, master: Master) -> "Export":
        """Return the export with the network that this master file gives."""
        of_masters = {table.name for other in self.masters for table in other.tables}
        others = [master.respelt(table) for table in self.tables if table.name not in of_masters]
        return replace(self, tables=[*master.tables, *others])


def files_at(path: Path) -> dict[str, bytes]:
    """Return a file with its companions, or a folder's files, by relative path. Kinds that are not read are empty."""
    if path.is_file():
        siblings = [path.with_suffix(ending) for part in _SHAPEFILE_PARTS for ending in (part, part.upper())]
        companions = siblings if path.suffix.lower() == ".shp" else [path, path.with_name(path.name + _JOURNAL)]
        return {file.name: read_bytes(file) for file in companions if file.is_file()}
    # A study's subfolders, which may hold an earlier version, are not part of it.
    is_study = all((path / name).is_file() for name in NEEDED_FILES)
    top = path.resolve().parent if path.suffix.lower() == ".gdb" else path.resolve()
    files: dict[str, bytes] = {}
    size_bytes = 0
    for file in path.resolve().glob("*" if is_study else "**/*"):
        name = file.relative_to(top).as_posix()
        if file.is_file() and not any(part.startswith((".", "~$")) for part in name.split("/")):
            is_read = file.suffix.lower() in _READ_SUFFIXES or file.parent.suffix.lower() == ".gdb"
            files[name] = read_bytes(file) if is_read else b""
            size_bytes += len(files[name])
            _check_amount(str(path), len(files), size_bytes)
    if any(name.lower().endswith(".dss") for name in files):  # A script may name a file of any kind.
        _check_amount(str(path), len(files), sum((top / name).stat().st_size for name in files))
        files = {name: data or read_bytes(top / name) for name, data in files.items()}
    return dict(sorted(files.items()))


def _check_amount(place: str, files: int, size_bytes: int) -> None:
    if files > MOST_FILES or size_bytes > archive.MAX_UNPACKED_BYTES:
        limits = f"{MOST_FILES:,} files or {archive.MAX_UNPACKED_BYTES // 10**6} MB"
        raise InputError.of(place, f"unpacked, it is larger than {limits}. Give only the network's files.")


def unpack(files: Mapping[str, bytes], depth: int = 2) -> dict[str, bytes]:
    """Return the files with zips, and zips in zips, unpacked. Folders are dropped if the names stay distinct."""
    paths: dict[str, bytes] = {}
    for name, data in files.items():
        archive.check_size(name, len(data))
        if name.lower().endswith(".zip") and depth:
            members = unpack(archive.read_zip(data, name), depth - 1)
            paths |= {f"{name[:-4]}/{member}": content for member, content in members.items()}
        else:
            paths[name] = data
        _check_amount(name, len(paths), sum(map(len, paths.values())))

    def short_name(path: str) -> str:
        parts = path.split("/")
        return "/".join(parts[-2:] if path.lower().rpartition("/")[0].endswith(".gdb") else parts[-1:])

    are_distinct = len(set(map(short_name, paths))) == len(paths)
    return {short_name(path): data for path, data in paths.items()} if are_distinct else paths


@collector_paused()
def read_export(
    name: str, files: Mapping[str, bytes], joined: Mapping[str, bytes] = {}, code_page: str | None = None
) -> Export:
    """Read all files into tables. Each file of `joined` adds columns to the sections or nodes with its ids."""
    reader = _FileReader(Export(name), unpack(files) | dict(joined), code_page)
    export = reader.read()
    export.tables = [
        replace(table, join=Join.BY_ID) if table.name.partition("/")[0] in joined else table for table in export.tables
    ]
    export.tables, notes = without_phases(export.tables)
    export.notes += notes
    if export.masters:
        export = export.starting_from(export.masters[0])
    if not export.tables and export.damaged:
        raise InputError(problem for error in export.damaged.values() for problem in error.problems)
    if not export.tables:
        raise InputError.of(name, f"it holds no table. Give {KINDS_OF_FILE}.")
    return export


def _is_a_readme(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.stem in ("readme", "license", "licence") and path.suffix in CSV_SUFFIXES


def _is_text(name: str, data: bytes) -> bool:
    if name.lower().endswith(".xls"):  # Some systems give that ending to a text with tabs, so that Excel opens it.
        return b"\t" in data and not data.startswith(_NOT_TEXT)
    return name.lower().endswith((*CSV_SUFFIXES, ".dss"))


class _FileReader:
    def __init__(self, export: Export, files: dict[str, bytes], code_page: str | None) -> None:
        self.export, self.files, self.code_page = export, files, code_page

    def read(self) -> Export:
        for name, data in self._take(".toml").items():
            self._read_settings(name, data)
        for name in filter(_is_a_readme, list(self.files)):
            self.export.unread[name] = "it is not a table"
            del self.files[name]
        self._texts = {name: data for name, data in self.files.items() if _is_text(name, data)}
        self._read_gis()
        self._read_opendss()
        self._read_cyme()
        texts = {name: self.files.pop(name) for name in self._texts if name in self.files}
        for name, data in self._take(*WORKBOOK_SUFFIXES).items():
            with self._noting_damage(name):
                self._read_workbook(name, data)
        for name, data in self._take(*JSON_SUFFIXES).items():
            with self._noting_damage(name):
                self._read_json(name, data)
        self._read_text_tables(texts)
        self.export.unread |= dict.fromkeys(self.files, "this kind of file is not read")
        return self.export

    def _take(self, *suffixes: str) -> dict[str, bytes]:
        """Remove the files with these endings from those still to be read, and return them."""
        return {name: self.files.pop(name) for name in list(self.files) if name.lower().endswith(suffixes)}

    @cached_property
    def _code_page_of_texts(self) -> str | None:
        """The one code page for all text tables and models, so that their ids agree."""
        code_page, notes = choose_code_page(self._texts, self.code_page or self.export.stated.get("encoding"))
        self.export.notes += notes
        self.export.inferred_code_page = code_page if notes or self.code_page else None
        return code_page

    @contextmanager
    def _noting_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.export.damaged[name] = error

    def _read_settings(self, name: str, data: bytes) -> None:
        if PurePosixPath(name).name.lower() == SETTINGS_FILE:
            self.export.stated |= read_toml(data, name, self.code_page)
            self.export.settings_file = name
        elif not is_a_recipe(data):
            self.export.unread[name] = f"settings are read from {SETTINGS_FILE}, and a recipe says recipe = 1"

    def _read_text_tables(self, files: dict[str, bytes]) -> None:
        code_page = self._code_page_of_texts
        for name, data in files.items():
            with self._noting_damage(name):
                self.export.tables.append(table_of_sheet(name, read_csv(data, name, code_page)))
            if name.lower().endswith(".txt") and name in self.export.damaged:
                del self.export.damaged[name]
                self.export.unread[name] = "it is not a table"

    def _read_workbook(self, name: str, data: bytes) -> None:
        sheets = read_sheets(data, name)
        if is_pandapower_workbook(sheets):
            self._add_pandapower_net(net_of_workbook(sheets, name))
            return
        has_study_layout = {"nodes", "sections"} <= set(map(simplify, sheets))
        for title, sheet in sheets.items():
            if not (has_study_layout and simplify(title) in OTHER_SHEETS):
                self.export.tables.append(table_of_sheet(f"{name}/{title}", sheet))
            elif simplify(title) == "settings":
                self.export.settings_file = self.export.settings_file if self.export.stated else sheet.file
                self.export.stated = read_settings(sheet) | self.export.stated

    def _read_json(self, name: str, data: bytes) -> None:
        try:
            document = json.loads(decode(data, name))
        except (ValueError, RecursionError) as error:
            raise InputError.of(name, f"it is not valid JSON ({error}). Export it again.") from None
        if is_pandapower(document):
            self._add_pandapower_net(net_of_json(document, name))
            return
        from planner.importing.sources.layers import read_json_layer  # Shapely is slow to load

        self.export.tables += read_json_layer(document, name)

    def _add_pandapower_net(self, net: PandapowerNet) -> None:
        self.export.tables += net.tables
        self.export.unread |= net.unread
        self.export.notes += [f"{net.file}: {note}" for note in net.notes]
        self.export.name = net.name or self.export.name

    def _read_cyme(self) -> None:
        names = [name for name, data in self.files.items() if name.lower().endswith(".txt") and is_cyme(data)]
        if not (files := {name: self.files.pop(name) for name in names}):
            return
        with self._noting_damage(names[0]):
            model = CymeModel(read_blocks(files, self._code_page_of_texts), names[0])
            self.export.tables += model.tables
            self.export.unread |= model.unread

    def _read_opendss(self) -> None:
        if not (names := [name for name in self.files if name.lower().endswith(".dss")]):
            return
        files = ModelFiles(self.files, self._code_page_of_texts)
        try:
            self.export.masters, unread = read_masters(files, names)
            self.export.unread |= unread
        except InputError as error:
            self.export.damaged[error.problems[0].file] = error
        self.files = {name: data for name, data in self.files.items() if name not in names and name not in files.named}

    def _read_gis(self) -> None:
        if not any(name.lower().endswith(GIS_SUFFIXES) for name in self.files):
            return
        from planner.importing.sources import gis  # GDAL takes a while to load

        databases: dict[str, dict[str, bytes]] = defaultdict(dict)
        has_bare_tables = any("/" not in name and name.lower().endswith(".gdbtable") for name in self.files)
        for path in list(self.files):
            folder, _, member = path.rpartition("/")
            if folder.lower().endswith(".gdb") or (has_bare_tables and ".gdb" in member.lower()):
                databases[folder or f"{self.export.name}.gdb"][member] = self.files.pop(path)
        for name, members in databases.items():
            with self._noting_damage(name):
                self.export.tables += gis.read_geodatabase(name, members, self.export.unread)
        for name in [name for name in self.files if name.lower().endswith(".shp")]:
            namesakes = [path for path in self.files if path[:-4].lower() == name[:-4].lower()]
            parts = {
                path[-4:].lower(): self.files.pop(path) for path in namesakes if path.lower().endswith(_SHAPEFILE_PARTS)
            }
            with self._noting_damage(name):
                self.export.tables += gis.read_shapefile(name, parts, self.code_page, self.export.unread)
        for name, data in self._take(".gpkg").items():
            with self._noting_damage(name):
                journal = self.files.pop(name + _JOURNAL, b"")
                self.export.tables += gis.read_geopackage(name, data, journal, self.export.unread)
