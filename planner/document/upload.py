"""An unfinished import: the files, the answers so far, and the study that they give."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from planner.cycle.updating.change_list import CellKey, Side
from planner.cycle.updating.later_answers import Answers, import_later_export, recipe_of
from planner.cycle.updating.next_export import LaterExport, Update, updated
from planner.errors import InputError
from planner.formats.load import FILES_OF_A_STUDY, states_its_format
from planner.formats.save import tables_key
from planner.importing.importer import Draft, run_import
from planner.importing.mapping.meanings import Holds
from planner.importing.opening import study_or_none
from planner.importing.recipe import Key
from planner.importing.recipe_file import read_recipe, recipe_in
from planner.importing.renamed_tables import follow_renamed_tables
from planner.importing.sources.export import UNNAMED, Export, read_export
from planner.memo import Memory, fingerprint
from planner.study.keys import Stated
from planner.study.study import Study

_ENCODING, _FIRST_YEAR = ("settings", "encoding"), ("settings", "first_year")
_IMPORT_CACHE = Memory(max_bytes=math.inf, max_entries=8)  # An import's many small objects would take long to measure.


@dataclass(frozen=True, eq=False)
class InputFile:
    name: str
    data: bytes

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.data)

    @cached_property
    def recipe(self) -> tuple[str, bytes] | None:
        """The recipe's name and text, if this file is a recipe or a zip with one."""
        return recipe_in(self.name, self.data)

    @property
    def is_a_recipe(self) -> bool:
        return self.name.lower().endswith(".toml") and self.recipe is not None


@dataclass(frozen=True)
class Upload:
    files: tuple[InputFile, ...] = ()
    answers: Mapping[Key, Any] = field(default_factory=dict)  # the user's. None cancels one of the recipe's
    asked: frozenset[Key] = frozenset()  # so that a question keeps its place once it is answered
    uses_a_recipe: bool = True  # one among the files, or else the open study's if that is for the same tables
    keep: Mapping[CellKey, Side] = field(default_factory=dict)  # the answers to its conflicts with the open study

    @property
    def contents(self) -> dict[str, bytes]:
        return {file.name: file.data for file in self.files}

    @property
    def key(self) -> str:
        return fingerprint([(file.name, file.fingerprint) for file in self.files])

    def state_with(self, study: Study) -> str:
        """Return a fingerprint of the files, the answers and the study, which together decide the result."""
        choices = sorted(self.answers.items()), self.uses_a_recipe, sorted(self.keep.items())
        return fingerprint(tables_key(study), study.stated, self.key, choices)

    @property
    def recipe(self) -> tuple[str, bytes] | None:
        """The name and text of the latest recipe uploaded as its own file, or else of one in a zip."""
        by_themselves = [file for file in self.files if file.is_a_recipe]
        return next((file.recipe for file in reversed(by_themselves or self.files) if file.recipe), None)

    def with_files(self, files: Mapping[str, bytes]) -> "Upload":
        """Return the upload with these files added or replaced, and its conflicts unanswered again.

        A saved study may be uploaded alone. Raises InputError if one is added to an export's files.
        """
        kept = [file for file in self.files if file.name not in files]
        names = {name.lower() for name in (*self.contents, *files)}
        studies = [name for name, data in files.items() if kept and states_its_format({name: data})]
        if studies and not names.issubset(FILES_OF_A_STUDY):  # A study's loose files may come one by one.
            remedy = "To open it, cancel the import first. To use its recipe, add only its recipe.toml."
            raise InputError.of(studies[0], f"it is a saved study, so it was not added to this import. {remedy}")
        added = [InputFile(name, data) for name, data in files.items()]
        uses_a_recipe = self.uses_a_recipe or any(file.is_a_recipe for file in added)
        return replace(self, files=(*kept, *added), uses_a_recipe=uses_a_recipe, keep={})


@dataclass(frozen=True, eq=False)
class ImportSoFar:
    export: Export
    answers: Mapping[Key, Any]  # the recipe's and the user's together
    draft: Draft
    recipe_name: str | None
    fits_the_open_study: bool  # That study's recipe is for these tables, so the export may be a later one of it.

    @property
    def study(self) -> Study | None:
        return self.draft.study


def import_so_far(upload: Upload, open_study: Study, stated: Stated | None = None) -> ImportSoFar:
    """Import the files as far as the answers take them. Raises InputError if they hold no table or a bad recipe.

    The recipe is the uploaded one, or else the open study's if it fits these tables, or else empty. The files are read
    as a later export of the open study if `stated` settings are given (with those), or if the recipe is that study's
    (with its settings). Otherwise they are read as a new study.
    """
    recipe, fits = _recipe_in(upload), False
    recipe_name = upload.recipe[0] if upload.recipe and recipe is not None else None
    if upload.uses_a_recipe and open_study.record.recipe:
        tables = export_of(upload, {**(recipe or {}), **upload.answers}).tables
        followed = follow_renamed_tables(recipe_of(open_study), tables)
        if fits := any(followed.get(("tables", table.name, "holds")) == Holds.SECTIONS for table in tables):
            recipe_name = recipe_name or f"the recipe of {open_study.settings.name}"

    def import_with(recipe_answers: Answers) -> ImportSoFar:
        export = export_of(upload, {**recipe_answers, **upload.answers})
        answers = {**follow_renamed_tables(recipe_answers, export.tables), **upload.answers}
        answers = {key: value for key, value in answers.items() if value is not None}
        key = fingerprint("import", upload.key, sorted(answers.items()))
        draft = _IMPORT_CACHE.remember(key, lambda: run_import(export, answers))
        return ImportSoFar(export, answers, draft, recipe_name, fits)

    if recipe is None and not fits:  # From here on, None means the open study's recipe.
        recipe = {}
    if stated is None and recipe is not None:
        return import_with(recipe)
    settings = open_study.stated if stated is None else stated
    key = fingerprint("later", replace(upload, keep={}).state_with(open_study), settings)
    return _IMPORT_CACHE.remember(key, lambda: import_later_export(open_study, settings, recipe, import_with))


def later_export(upload: Upload, study: Study, stated: Stated) -> LaterExport | None:
    """Return the upload as a later export of the study, read with these settings, or None while it has questions."""
    if uploaded := study_or_none(upload.contents, upload.files[0].name):
        return LaterExport(uploaded, is_imported=False)
    draft = import_so_far(upload, study, stated).draft
    if draft.error and not draft.recipe.open:
        raise draft.error
    answers = {key: value for key, value in upload.answers.items() if value is not None}
    recipe = dict(_recipe_in(upload) or {})
    # An answer overwrites the study's setting, whereas a recipe's value that differs from it is a conflict to settle.
    if _FIRST_YEAR in answers:  # It may have been answered for a new study, so it must not overwrite.
        recipe[_FIRST_YEAR] = answers.pop(_FIRST_YEAR)
    return LaterExport(draft.study, recipe, answers) if draft.study else None


def update_so_far(upload: Upload, study: Study) -> Update:
    """Return the study's update from the upload. Raises InputError if they do not fit, or a question is open."""

    def build() -> Update:
        export = later_export(upload, study, study.stated)
        if export is None:
            raise InputError.of("the export", "with the study's settings, its import has further questions.")
        return updated(study, export, upload.keep)

    return _IMPORT_CACHE.remember(fingerprint("update", upload.state_with(study)), build)


def _recipe_in(upload: Upload) -> Answers | None:
    recipe_file = upload.recipe if upload.uses_a_recipe else None
    return recipe_file and read_recipe(recipe_file[1], recipe_file[0])


def export_of(upload: Upload, answers: Mapping[Key, Any]) -> Export:
    files = {file.name: file.data for file in upload.files if not file.is_a_recipe}
    code_page = answers.get(_ENCODING)
    key = fingerprint("export", upload.key, code_page)
    return _IMPORT_CACHE.remember(key, lambda: read_export(_name_of(files), files, code_page=code_page))


def _name_of(files: Iterable[str]) -> str:
    """Return the words that all the files' names begin with, as "North" of North_cables.csv and North_loads.csv."""
    by_position = zip(*(re.split(r"(?=[\W_])", Path(name).stem) for name in files), strict=False)
    shared = takewhile(lambda words: len(set(words)) == 1, by_position)
    return "".join(words[0] for words in shared).strip(" _-.") or UNNAMED
