"""The two ways in: `load_study` reads a study as it stands, and `import_study` makes one of an export."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from planner.errors import InputError, Problem
from planner.formats.load import (
    FILES_OF_A_STUDY,
    LATER_FILES,
    NEEDED_FILES,
    UNFINISHED_SAVE,
    FilePath,
    files_named,
    locate,
    read_bytes,
    read_files,
    read_sheet,
    read_toml,
    study_files_at,
    unzipped,
)
from planner.formats.raw import RawStudy, read_cells
from planner.formats.sheet import simplify
from planner.formats.spreadsheet import WORKBOOK_SUFFIXES, read_sheets
from planner.formats.workbook import read_settings
from planner.importing import amend
from planner.importing.collector import collector_paused
from planner.importing.doubts import doubts_about
from planner.importing.importer import Import, run_import
from planner.importing.mapping.meanings import Holds
from planner.importing.recipe import Decision, Key
from planner.importing.recipe_file import flat_answers, questions_of
from planner.importing.sources.export import GIS_SUFFIXES, JSON_SUFFIXES, Export, files_at, read_export
from planner.study.keys import override
from planner.study.study import SETTINGS_FILE, Study

_SAVE_WAS_CUT_OFF = (
    f"its last save did not finish, so the study is read from {UNFINISHED_SAVE}, which is whole. "
    "Unpack that into the folder before you edit its files."
)
_TRY_CONVERT = "If these are not a study's own files, `cable-planner convert` and the Data page can make one of them."


@dataclass(frozen=True)
class Arguments:
    """Answers that are given beside a recipe. They go before it."""

    overrides: Mapping[str, Any] = field(default_factory=dict)
    customers_per_load: int | None = None
    sources: Sequence[str] = ()
    joined: Mapping[str, bytes] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def over(self, answers: Mapping[Key, Any]) -> dict[Key, Any]:
        given = dict(flat_answers(override({}, self.overrides), ("settings",)))
        if self.customers_per_load is not None:
            given["figures", "customers_per_load"] = self.customers_per_load
        if self.sources:
            given["network", "sources"] = list(self.sources)
        kept = {key: value for key, value in answers.items() if not any(key[: len(path)] == path for path in given)}
        return kept | given


def load_study(
    source: FilePath,
    overrides: Mapping[str, Any] | None = None,
    *,
    customers_per_load: int | None = None,
    sources: Sequence[str] = (),
    join: Sequence[FilePath] = (),
    columns: Mapping[str, Mapping[str, str]] | None = None,
) -> Study:
    """Open a sample by name, or a study's folder, zip or workbook by path. A pandapower or GIS file opens too if all
    in it is plain; otherwise it needs `import_study`.

    `overrides` sets dotted keys. `sources` marks nodes as sources. Each table in `join` adds columns by section or
    node id. `columns` names our column for a header that is not recognised, as in {"nodes": {"Pd": "load_mw"}}.
    """
    path = locate(source)
    arguments = Arguments(overrides or {}, customers_per_load, sources, read_all(join), columns or {})
    return open_files(
        study_files_at(path) if path.suffix.lower() not in (".shp", ".gdb") else files_at(path), path, arguments
    )


@collector_paused()
def open_files(files: Mapping[str, bytes], path: Path, arguments: Arguments) -> Study:
    """`path` is where they came from."""
    loose = unzipped(files)
    has_own_files = any(name.lower() in FILES_OF_A_STUDY for name in loose)
    if not has_own_files and any(name.lower().endswith((*JSON_SUFFIXES, *GIS_SUFFIXES)) for name in loose):
        return _import_unasked(_export_of(files, path, arguments), arguments)
    try:
        raw = read_files(loose, str(path), arguments.overrides.get("encoding"))
        if UNFINISHED_SAVE in files:
            raw = replace(raw, notes=[*raw.notes, f"{path}: {_SAVE_WAS_CUT_OFF}"])
        return _read_as_it_stands(raw, {} if has_own_files else loose, arguments)
    except InputError as error:
        if states_its_format(loose) or not any(
            problem.file not in ("settings", SETTINGS_FILE) for problem in error.problems
        ):
            raise
        raise InputError(error.problems, _TRY_CONVERT) from None


def _read_as_it_stands(raw: RawStudy, beside: Mapping[str, bytes], arguments: Arguments) -> Study:
    """Further workbooks `beside` the study's own, in one zip, are joined to it."""
    typed = read_cells(raw, arguments.overrides, arguments.columns)
    workbooks = sorted(
        (name for name in beside if name.lower().endswith(WORKBOOK_SUFFIXES)), key=lambda name: -len(beside[name])
    )
    for name, data in [*((name, beside[name]) for name in workbooks[1:]), *arguments.joined.items()]:
        amend.join_table(typed, read_sheet(data, name))
    if arguments.customers_per_load is not None:
        amend.assume_customers(typed, arguments.customers_per_load)
    if arguments.sources:
        amend.mark_sources(typed, arguments.sources)
    study = typed.checked()
    return replace(study, reading_notes=(*study.reading_notes, *doubts_about(study)))


def _import_unasked(export: Export, arguments: Arguments) -> Study:
    """Where nobody can be asked, the few questions that have a usual answer get it, with a warning."""
    if export.damaged:
        raise InputError(problem for error in export.damaged.values() for problem in error.problems)
    answers = arguments.over({})
    draft = run_import(export, answers)
    assumed: list[Decision] = []
    while usual := [own for own in draft.recipe.open if own.may_be_assumed and own.choice.key not in answers]:
        assumed += map(_with_a_value, usual)
        answers |= {decision.choice.key: decision.value for decision in assumed}
        draft = run_import(export, answers)
    result = draft.result()
    if result.study is None:
        problems = (Problem(export.name, question.text, column=question.key) for question in result.questions)
        raise InputError(
            problems,
            "`cable-planner convert` takes the answers, also as --default-age and --customers-per-load. "
            "So does the Data page.",
        )
    unread = [f"{table.file}: {table.fate}" for table in result.account.tables if "not used:" in table.fate]
    unread = [sentence for sentence in unread if "results of a calculation" not in sentence]
    guessed = [f"Answered as suggested: {question}" for question in questions_of(assumed)]
    return replace(result.study, reading_notes=(*result.account.sentences(), *unread, *guessed))


def _with_a_value(decision: Decision) -> Decision:
    if decision.value is not None:
        return decision
    return replace(decision, value=decision.stand_in or decision.choice.options[0])


def study_in(path: Path, arguments: Arguments) -> Study | None:
    """Return None unless the files there state their format."""
    files = study_files_at(path)
    return open_files(files, path, arguments) if states_its_format(unzipped(files)) else None


def import_with(path: Path, answers: Mapping[Key, Any], arguments: Arguments) -> Import:
    code_page = answers.get(("settings", "encoding"))
    export = _export_of(files_at(path), path, arguments, code_page if isinstance(code_page, str) else None)
    return run_import(export, answers).result()


def paths_read_from(source: FilePath) -> list[Path]:
    """Return the path of a study or an export, and those of the files in it that may be read."""
    path = locate(source)
    if not path.is_dir():
        return [path]
    if files_named(path, [SETTINGS_FILE, *NEEDED_FILES]):
        return [path, *files_named(path, [*FILES_OF_A_STUDY, *LATER_FILES, UNFINISHED_SAVE])]
    return [path, *(file for file in path.rglob("*") if file.is_file())]


def states_its_format(files: Mapping[str, bytes]) -> bool:
    """Whether these loose files are a study that Cable Planner saved, or that was written to its format."""
    for name, data in files.items():
        try:
            if name.lower() == SETTINGS_FILE:
                return "format" in read_toml(data, name)
            if name.lower().endswith(WORKBOOK_SUFFIXES) and len(files) == 1:
                sheets = read_sheets(data, name, only=lambda title: simplify(title) == "settings")
                return any("format" in read_settings(sheet) for sheet in sheets.values())
        except InputError:
            continue  # whichever reader takes it names the problem
    return False


def _export_of(files: Mapping[str, bytes], path: Path, arguments: Arguments, code_page: str | None = None) -> Export:
    name = path.resolve().name if path.is_dir() else path.stem
    export = read_export(name, files, arguments.joined, code_page or arguments.overrides.get("encoding"))
    named = {Holds(table): headers for table, headers in arguments.columns.items() if table in list(Holds)}
    named |= {Holds.LOADS: named[Holds.NODES]} if Holds.NODES in named else {}
    export.tables = [replace(table, named=named) for table in export.tables]
    return export


def read_all(paths: Sequence[FilePath]) -> dict[str, bytes]:
    return {Path(path).name: read_bytes(Path(path)) for path in paths}
