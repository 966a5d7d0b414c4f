"""An import that is under way: the files, the answers so far, and how far those take it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from planner.cycle.updating.next_export import answers_kept_with
from planner.importing.importer import Draft, run_import
from planner.importing.mapping.meanings import Holds
from planner.importing.recipe import Key
from planner.importing.recipe_file import read_recipe, recipe_in
from planner.importing.renamed_tables import follow_renamed_tables
from planner.importing.sources.export import Export, read_export
from planner.memo import Memory, fingerprint
from planner.study.study import Study

Answers = dict[Key, Any]

_ENCODING = ("settings", "encoding")
_RECENT = Memory(max_bytes=math.inf, max_entries=4)  # An import's many small objects would take long to measure.


@dataclass(frozen=True, eq=False)
class GivenFile:
    name: str
    data: bytes

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.data)

    @cached_property
    def recipe(self) -> tuple[str, bytes] | None:
        """Its name and its text, if this file is a recipe or a zip with one."""
        return recipe_in(self.name, self.data)

    @property
    def is_a_recipe(self) -> bool:
        return self.name.lower().endswith(".toml") and self.recipe is not None


@dataclass(frozen=True)
class Upload:
    files: tuple[GivenFile, ...] = ()
    answers: Mapping[Key, Any] = field(default_factory=dict)  # the user's. None takes back one of the recipe's
    asked: frozenset[Key] = frozenset()  # so that a question keeps its place once it is answered
    uses_a_recipe: bool = True  # one among the files, or else the open study's if that is for the same tables

    @property
    def contents(self) -> dict[str, bytes]:
        return {file.name: file.data for file in self.files}

    @property
    def key(self) -> str:
        """The same for the same files."""
        return fingerprint([(file.name, file.fingerprint) for file in self.files])

    @property
    def recipe(self) -> tuple[str, bytes] | None:
        """The latest that was given by itself, or else one in a zip."""
        by_themselves = [file for file in self.files if file.is_a_recipe]
        return next((file.recipe for file in reversed(by_themselves or self.files) if file.recipe), None)

    def with_files(self, files: Mapping[str, bytes]) -> "Upload":
        kept = [file for file in self.files if file.name not in files]
        added = [GivenFile(name, data) for name, data in files.items()]
        uses_a_recipe = self.uses_a_recipe or any(file.is_a_recipe for file in added)
        return replace(self, files=(*kept, *added), uses_a_recipe=uses_a_recipe)


@dataclass(frozen=True, eq=False)
class ImportSoFar:
    export: Export
    answers: Mapping[Key, Any]  # the recipe's and the user's together
    draft: Draft
    recipe_name: str | None
    fits_the_open_study: bool  # That study's recipe is for these tables, so the export may be a later one of it.


def import_so_far(
    upload: Upload, open_study: Study, as_its_later_export: Callable[[Study, Answers | None], Answers] | None = None
) -> ImportSoFar:
    """Raises InputError if the files hold no table, or a recipe that cannot be read.

    Where the export is known to be a later one of the open study, the last argument gives its answers from a recipe.
    """
    recipe_name, recipe, fits = None, None, False
    if upload.uses_a_recipe and (found := upload.recipe):
        recipe_name, recipe = found[0], read_recipe(found[1], found[0])
    if upload.uses_a_recipe and open_study.record.recipe:
        kept = answers_kept_with(open_study)
        tables = export_of(upload, {**(recipe or {}), **upload.answers}).tables
        followed = follow_renamed_tables(kept, tables)
        if fits := any(followed.get(("tables", table.name, "holds")) == Holds.SECTIONS for table in tables):
            recipe_name = recipe_name or f"the recipe of {open_study.settings.name}"
    if as_its_later_export:
        recipe = as_its_later_export(open_study, recipe if fits else recipe or {})
    elif fits:
        recipe = answers_kept_with(open_study, recipe)
    export = export_of(upload, {**(recipe or {}), **upload.answers})
    answers = {**follow_renamed_tables(recipe or {}, export.tables), **upload.answers}
    answers = {key: value for key, value in answers.items() if value is not None}
    key = fingerprint("import", upload.key, sorted(answers.items()))
    return ImportSoFar(export, answers, _RECENT.remember(key, lambda: run_import(export, answers)), recipe_name, fits)


def export_of(upload: Upload, answers: Mapping[Key, Any]) -> Export:
    files = {file.name: file.data for file in upload.files if not file.is_a_recipe}
    name = Path(next(iter(files))).stem if len(files) == 1 else "Imported network"
    code_page = answers.get(_ENCODING)
    key = fingerprint("export", upload.key, code_page)
    return _RECENT.remember(key, lambda: read_export(name, files, code_page=code_page))
