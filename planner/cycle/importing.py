"""`import_study`: an export becomes a new study, or brings up to date the study that gives its recipe."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.cycle.updating.next_export import answers_kept_with, continued
from planner.errors import InputError
from planner.formats.load import FilePath, locate, read_bytes, study_files_at
from planner.importing.account import Account
from planner.importing.importer import Import
from planner.importing.opening import Arguments, import_with, load_study, study_or_none
from planner.importing.recipe_file import read_recipe, recipe_in
from planner.importing.study_tables import amounts_in
from planner.study.study import Study


def import_study(
    source: FilePath, recipe: FilePath | None = None, overrides: Mapping[str, Any] | None = None
) -> Import:
    """Make a study of a utility's export: a folder, zip, workbook, GIS file or network model.

    `recipe` is a recipe's file, or a study that was imported before, whose settings, scenarios and log are then kept.
    Without it, a recipe inside a zip is used. A study that states its `format` comes back as it stands.
    """
    return import_answered(source, recipe, Arguments(overrides or {}))


def import_answered(source: FilePath, recipe: FilePath | None, arguments: Arguments) -> Import:
    """Do as `import_study` does, with the further answers that `convert` takes as flags."""
    path = locate(source)
    if study := study_or_none(study_files_at(path), str(path), arguments.overrides):
        if arguments.customers_per_load or arguments.sources or arguments.join or arguments.columns:
            objection = "it is a study, so it is not imported and takes no answers."
            raise InputError.of(str(path), f"{objection} Edit its tables, or remove its format to import them.")
        return Import(study, (), study.record.recipe, Account(amounts_in(study), reached=amounts_in(study)))
    earlier, answers, found = None, {}, None
    if recipe is not None and (Path(recipe).suffix.lower() == ".toml" or not Path(recipe).exists()):
        answers = read_recipe(read_bytes(Path(recipe)), Path(recipe).name)
    elif recipe is not None:
        earlier = _study_with_a_recipe(Path(recipe))
        answers = answers_kept_with(earlier)
    elif path.suffix.lower() == ".zip" and path.is_file() and (found := recipe_in(path.name, read_bytes(path))):
        answers = read_recipe(found[1], found[0])
    answers = arguments.over(answers)
    result = import_with(path, answers, arguments)
    if found:
        result.account.notes.insert(0, f"The recipe {found[0]} in {path.name} is used.")
    if earlier and result.study:
        return replace(result, study=continued(earlier, result.study, answers)[0])
    return result


def _study_with_a_recipe(path: Path) -> Study:
    study = load_study(path)
    if not study.record.recipe:
        raise InputError.of(str(path), "this study was not imported, so it has no recipe. Give a recipe's .toml file.")
    return study
