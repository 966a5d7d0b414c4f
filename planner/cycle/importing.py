"""`import_study`: an export becomes a new study, or brings a study up to date."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.cycle.updating.change_list import Keep
from planner.cycle.updating.later_answers import Answers, import_later_export
from planner.cycle.updating.next_export import LaterExport, updated
from planner.errors import InputError
from planner.formats.load import FilePath, locate, read_bytes, study_files_at
from planner.formats.spreadsheet import WORKBOOK_SUFFIXES
from planner.importing.account import Account
from planner.importing.importer import Import, calibrated
from planner.importing.lone_grades import draft_grades
from planner.importing.opening import Arguments, export_at, import_with, load_study, study_or_none
from planner.importing.recipe_file import read_recipe, recipe_in
from planner.importing.sources.export import CSV_SUFFIXES
from planner.importing.study_tables import amounts_in
from planner.study.keys import Stated
from planner.study.study import Study


def import_study(
    source: FilePath,
    recipe: FilePath | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    study: FilePath | Study | None = None,
    keep: Keep = None,
) -> Import:
    """Make a study of a utility's export: a folder, zip, workbook, GIS file or network model.

    `recipe` is a recipe's file. Without it, a recipe inside a zip is used. A study that states its `format` comes back
    unchanged.

    With a `study`, which may also be given as the `recipe`, the export brings that up to date, and its settings, log
    and edits are kept. `keep` answers the conflicts: "mine", "export", or one of those for each (table, id, column).
    A sheet of test results can also come by itself.
    """
    return import_answered(source, recipe, Arguments(overrides or {}), study, keep)


def import_answered(
    source: FilePath, recipe: FilePath | None, arguments: Arguments, study: FilePath | Study | None, keep: Keep
) -> Import:
    """Do as `import_study` does, with the further answers that `convert` takes as flags."""
    if study is None and recipe is not None and names_a_study(recipe):
        study, recipe = recipe, None
    if study is None:
        if keep is not None:
            raise InputError.of("keep", "there is no study to keep anything of. Name the one to bring up to date.")
        return read_export(source, recipe, arguments)[0]
    earlier = study if isinstance(study, Study) else load_study(study)
    if graded := _with_test_results(earlier, locate(source), recipe, arguments):
        return graded
    imported, export = read_export(source, recipe, arguments, earlier)
    if export is None:
        return imported
    update = updated(earlier, export, keep)
    return replace(imported, study=update.study, summary=update.summary, conflicts=update.conflicts)


def _with_test_results(study: Study, path: Path, recipe: FilePath | None, arguments: Arguments) -> Import | None:
    """Return the import of a file that holds nothing but results of tests, and None for any other."""
    if path.suffix.lower() not in (*CSV_SUFFIXES, *WORKBOOK_SUFFIXES) or not path.is_file():
        return None
    answers = {} if recipe is None else recipe_at(recipe)
    export = export_at(path, arguments.over(answers), arguments)
    draft = draft_grades(study, export, answers, arguments.overrides)
    return replace(draft.result(), summary=tuple(draft.account.sentences())) if draft else None


def names_a_study(recipe: FilePath) -> bool:
    return Path(recipe).suffix.lower() != ".toml" and Path(recipe).exists()


def recipe_at(path: FilePath) -> Answers:
    return read_recipe(read_bytes(Path(path)), Path(path).name)


def read_export(
    source: FilePath,
    recipe: FilePath | None,
    arguments: Arguments,
    earlier: Study | None = None,
    stated: Stated | None = None,
) -> tuple[Import, LaterExport | None]:
    """Return the import, and the export ready to update a study. The second is None while there are questions.

    A later export of an `earlier` study is read by default with that study's recipe and `stated` settings.
    """
    path = locate(source)
    if study := study_or_none(study_files_at(path), str(path), {} if earlier else arguments.overrides):
        if arguments.customers_per_load or arguments.sources or arguments.join or arguments.columns:
            objection = "it is a study, so it is not imported and takes no answers."
            raise InputError.of(str(path), f"{objection} Edit its tables, or remove its format to import them.")
        imported = Import(study, (), study.record.recipe, Account(amounts_in(study), reached=amounts_in(study)))
        return imported, LaterExport(study, {}, arguments.over({}), is_imported=False)
    recipe_answers, zipped = None, None
    if recipe is not None:
        recipe_answers = recipe_at(recipe)
    elif not (earlier and earlier.record.recipe) and path.suffix.lower() == ".zip" and path.is_file():
        zipped = recipe_in(path.name, read_bytes(path))
        recipe_answers = zipped and read_recipe(zipped[1], zipped[0])

    def run(answers: Answers) -> Import:
        return import_with(path, arguments.over(answers), arguments)

    if earlier:
        imported = import_later_export(earlier, stated or earlier.stated, recipe_answers, run)
    else:
        imported = calibrated(run(recipe_answers or {}))
    if zipped:
        imported.account.notes.insert(0, f"The recipe {zipped[0]} in {path.name} is used.")
    return imported, LaterExport(imported.study, recipe_answers or {}, arguments.over({})) if imported.study else None
