"""A later export of a study's network brings new tables. The study keeps its settings, scenarios and log."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.importing.importer import ASSUMED_ON_IMPORT
from planner.importing.joining_logs import joined_logs
from planner.importing.recipe import Key
from planner.importing.recipe_file import flat_answers, read_recipe
from planner.study.catalogue import SETTINGS
from planner.study.declaring import Stage, Trait
from planner.study.history import causes_of, span_of
from planner.study.keys import Stated, flatten, join_key, override
from planner.study.study import RECORD_FILES, Study, make_study

# These say how an export is read, and not how the study is planned.
_OF_THE_EXPORT = {"crs", *(key for key, setting in SETTINGS.items() if setting.about.stage is Stage.FILES)}
# The importer needs these top-level keys to build the tables, or else shows them.
_READ_ON_IMPORT = {
    setting.path[0]
    for setting in SETTINGS.values()
    if setting.about.stage in (Stage.NETWORK, Stage.CABLES) or setting.has(Trait.ASKED_ON_IMPORT)
}


def answers_kept_with(study: Study, recipe: Mapping[Key, Any] | None = None) -> dict[Key, Any]:
    """Return the answers of its recipe, or of the given one, with the study's settings as they are now."""
    if recipe is None:
        recipe = read_recipe(study.record.recipe.encode(), RECORD_FILES.recipe)
    answers = {key: value for key, value in recipe.items() if key[0] != "settings" or key[1] in _OF_THE_EXPORT}
    settings = {name: value for name, value in study.stated.items() if name in _READ_ON_IMPORT}
    return answers | dict(flat_answers(settings, ("settings",)))


def continued(earlier: Study, imported: Study, answers: Mapping[Key, Any]) -> Study:
    """Return the imported tables with all else that the earlier study has. Settings among the answers go first.

    Raises InputError if a setting does not fit the new tables, as a work that is committed on a section that is gone.
    """
    kept = {name: value for name, value in earlier.stated.items() if name not in _OF_THE_EXPORT}
    if earlier.settings.description.startswith(ASSUMED_ON_IMPORT):  # it was true of the earlier export only
        del kept["description"]
    answered = {join_key(key[1:]): value for key, value in answers.items() if key[0] == "settings"}
    stated = override(override(imported.stated, flatten(kept)), answered)
    earlier_log, later_log = earlier.tables.faults, imported.tables.faults
    log = joined_logs(earlier_log, later_log) if earlier_log and later_log else earlier_log or later_log
    if later_log:
        stated = override(stated, _history_of_both(earlier, imported))
    tables = replace(imported.tables, faults=log, faults_not_used=earlier.tables.faults_not_used)
    return make_study(stated, tables, "settings", imported.reading_notes, imported.record)


def _history_of_both(earlier: Study, imported: Study) -> Stated:
    """The years cover both logs. A cause that the earlier log has stays as the user has classed it."""
    logs = [(study.tables.faults, study.settings) for study in (earlier, imported)]
    years = [year for log, settings in logs if log for year in span_of(log, settings)]
    known_causes = set(causes_of(earlier.tables.faults)) if earlier.tables.faults else set()
    new_causes = [cause for cause in imported.settings.history.external_causes if cause not in known_causes]
    external_causes = list(dict.fromkeys([*earlier.settings.history.external_causes, *new_causes]))
    history: Stated = {"history.first_year": min(years), "history.last_year": max(years)}
    if new_causes:
        history["history.external_causes"] = external_causes
    return history
