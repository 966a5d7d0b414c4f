"""Opening files: a study is read strictly, with no guesses, and anything else goes through the importer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from planner.errors import InputError, Problem, did_you_mean
from planner.formats.load import (
    FILES_OF_A_STUDY,
    NEEDED_FILES,
    UNFINISHED_SAVE,
    FilePath,
    files_named,
    locate,
    read_bytes,
    read_files,
    states_its_format,
    study_files_at,
)
from planner.formats.raw import RawStudy, build_study
from planner.formats.sheet import Sheet, headers_of, match_headers
from planner.importing.collector import collector_paused
from planner.importing.importer import Import, calibrated, run_import
from planner.importing.mapping.foreign_headers import meanings_of_foreign_headers
from planner.importing.mapping.meanings import Holds, meaning_of
from planner.importing.recipe import Key
from planner.importing.recipe_file import flat_answers
from planner.importing.sources.export import Export, files_at, read_export
from planner.study.columns import NETWORK_SCHEMAS, NOT_USED, STUDY_SCHEMAS, Schema
from planner.study.keys import override, split_key
from planner.study.study import SETTINGS_FILE, Study
from planner.text import listing

_TRY_CONVERT = "If these are not a study's own files, `cable-planner convert` and the Data page can make one of them."
_WHERE_TO_ANSWER = "These files are an export. Answer its questions on the Data page, or with `cable-planner convert`."
_WITHOUT_BEARING_ON_A_PLAN = {"voltage", "place", "capacity", "customer_id"}


@dataclass(frozen=True)
class Arguments:
    """The answers that `convert` takes as flags. They override the recipe's."""

    overrides: Mapping[str, Any] = field(default_factory=dict)
    customers_per_load: int | None = None
    sources: Sequence[str] = ()
    join: Sequence[FilePath] = ()
    columns: Sequence[str] = ()  # each as in "nodes.load_mw=Pd"

    def over(self, answers: Mapping[Key, Any]) -> dict[Key, Any]:
        flags = dict(flat_answers(override({}, self.overrides), ("settings",)))
        if self.customers_per_load is not None:
            flags["figures", "customers_per_load"] = self.customers_per_load
        if self.sources:
            flags["network", "sources"] = list(self.sources)
        kept = {key: value for key, value in answers.items() if not any(key[: len(path)] == path for path in flags)}
        return kept | flags


@collector_paused()
def load_study(source: FilePath, overrides: Mapping[str, Any] | None = None) -> Study:
    """Open a sample by name, or a study's folder, zip or workbook by path. `overrides` sets dotted keys.

    Other files go through the importer. If that has a question, InputError is raised; `import_study` takes answers.
    """
    path, overrides = locate(source), overrides or {}
    files = study_files_at(path)
    if study := study_or_none(files, str(path), overrides):
        return study
    raw = read_files(files, _non_aging_overrides(overrides))
    if raw is None or _has_an_exports_headers(raw):
        arguments = Arguments(overrides)
        return _study_or_raise(calibrated(import_with(path, arguments.over({}), arguments)), str(path))
    try:
        return build_study(raw).with_settings(_aging_overrides(overrides))
    except InputError as error:
        is_in_a_table = any(problem.file != raw.settings_file for problem in error.problems)
        raise InputError(error.problems, _TRY_CONVERT if is_in_a_table else "") from None


@collector_paused()
def study_or_none(files: Mapping[str, bytes], place: str, overrides: Mapping[str, Any] = {}) -> Study | None:
    """Return the study in files that state their format, or None for other files. Messages call them `place`."""
    if not states_its_format(files):
        return None
    raw = read_files(files, _non_aging_overrides(overrides))
    if raw is None:
        raise InputError.of(place, "it lacks a table. A study needs nodes and sections, as CSV files or as sheets.")
    if problems := list(_misnamed_columns(raw)):
        raise InputError(problems)
    return build_study(raw).with_settings(_aging_overrides(overrides))


def _aging_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the overrides of the age curves. They are set last, so that k is fitted on the study's own curves."""
    return {key: value for key, value in overrides.items() if "aging" in split_key(key)}


def _non_aging_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in overrides.items() if key not in _aging_overrides(overrides)}


def import_with(path: Path, answers: Mapping[Key, Any], arguments: Arguments) -> Import:
    """Import the export at this path. `answers` must already include those of `arguments`."""
    return run_import(export_at(path, answers, arguments), answers).result()


def export_at(path: Path, answers: Mapping[Key, Any], arguments: Arguments) -> Export:
    name = path.resolve().name if path.is_dir() else path.stem
    joined = {Path(file).name: read_bytes(Path(file)) for file in arguments.join}
    code_page = answers.get(("settings", "encoding"))
    export = read_export(name, files_at(path), joined, code_page if isinstance(code_page, str) else None)
    named = _named_columns(arguments.columns)
    export.tables = [replace(table, named=named) for table in export.tables]
    return export


def paths_read_from(source: FilePath) -> list[Path]:
    """Return the path of a study or an export, and those of the files in it that may be read."""
    path = locate(source)
    if not path.is_dir():
        return [path]
    if files_named(path, [SETTINGS_FILE, *NEEDED_FILES]):
        return [path, *files_named(path, [*FILES_OF_A_STUDY, UNFINISHED_SAVE])]
    return [path, *(file for file in path.rglob("*") if file.is_file())]


def _has_an_exports_headers(raw: RawStudy) -> bool:
    """Return whether a table has a column that the study's reader would ignore, but the importer would use."""
    meanings = {meaning for _, _, _, meaning in _foreign_headers(raw)}
    return bool(meanings - _WITHOUT_BEARING_ON_A_PLAN)


def _misnamed_columns(raw: RawStudy) -> Iterator[Problem]:
    """Yield a problem for each header that seems to mean a column which its table lacks. A saved study lacks none."""
    for schema, sheet, header, meaning in _foreign_headers(raw):
        names = [column.name for column in schema.columns if meaning_of(column.name) == meaning]
        if names and not match_headers(headers_of(sheet, schema), schema).keys() & names:
            quoted_names = listing((f'"{name}"' for name in names), last_word="or")
            remedy = f'Name it {quoted_names}, with its values in that form, or "{header}{NOT_USED}" to keep it aside.'
            yield Problem(sheet.file, f'"{header}" is not a column of a study, but looks like one. {remedy}')


def _foreign_headers(raw: RawStudy) -> Iterator[tuple[Schema, Sheet, str, str]]:
    """Yield each header that only the importer understands, with its schema, its sheet and its meaning."""
    for schema in STUDY_SCHEMAS:
        if sheet := raw.sheets.get(schema.name):
            for header, meaning in meanings_of_foreign_headers(sheet, schema).items():
                yield schema, sheet, header, meaning


def _study_or_raise(imported: Import, place: str) -> Study:
    """Return the imported study, with its account among the warnings. Raises InputError with any questions."""
    if imported.study is None:
        problems = (Problem(place, question.text, column=question.key) for question in imported.questions)
        raise InputError(problems, _WHERE_TO_ANSWER)
    return replace(imported.study, reading_notes=tuple(imported.account.sentences()))


def _named_columns(choices: Sequence[str]) -> dict[Holds, dict[str, str]]:
    """Return, for each kind of table, the study's column that each header is said to hold."""
    known = [f"{schema.name}.{column.name}" for schema in NETWORK_SCHEMAS for column in schema.columns]
    named: dict[Holds, dict[str, str]] = {}
    for choice in choices:
        key, _, header = (part.strip() for part in choice.partition("="))
        if key not in known or not header:
            hint = "" if key in known else did_you_mean(key, known)
            raise InputError.of("--column", f'"{choice}" should read like nodes.load_kw=Demand.{hint}')
        table, _, column = key.partition(".")
        named.setdefault(Holds(table), {})[header] = column
    if Holds.NODES in named:
        named[Holds.LOADS] = named[Holds.NODES]
    return named
