"""The answers that a later export of a study's network is imported with."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar

from planner.cycle.updating.cable_types import present_families
from planner.cycle.updating.change_list import ChangeList
from planner.cycle.updating.network_update import lineage_of
from planner.cycle.updating.revision import Revision
from planner.importing.recipe import LEAVE_OUT, UNANSWERED, Key
from planner.importing.recipe_file import flat_answers, read_recipe
from planner.study.catalogue import SETTINGS
from planner.study.declaring import Stage
from planner.study.keys import Stated, override, without_none
from planner.study.stand_ins import without_papers_values
from planner.study.study import RECORD_FILES, Study

Answers = Mapping[Key, Any]

# These say how an export is read, and not how the study is planned.
HOW_FILES_ARE_READ = {"crs", *(key for key, setting in SETTINGS.items() if setting.about.stage is Stage.FILES)}
# The importer needs these top-level keys to build the tables.
_READ_ON_IMPORT = {
    "currency",
    *(setting.path[0] for setting in SETTINGS.values() if setting.about.stage in (Stage.NETWORK, Stage.CABLES)),
}


class _Outcome(Protocol):
    @property
    def study(self) -> Study | None: ...


Outcome = TypeVar("Outcome", bound=_Outcome)


def import_later_export(
    study: Study, stated: Stated, recipe: Answers | None, run: Callable[[Answers], Outcome]
) -> Outcome:
    """Run the import with the given recipe, or else with the study's. `stated` are the settings that the study needs.

    An answer in the study's recipe that names an id is dropped if the export has renumbered that, and so asked again.
    """
    recipe_answers = recipe_of(study) if recipe is None else recipe
    stated = without_none(override(stated, without_papers_values(study)))
    needed = {name: value for name, value in stated.items() if name in _READ_ON_IMPORT}
    answers = {key: value for key, value in recipe_answers.items() if not _is_a_setting(key)}
    answers |= _answers_of(present_families(study)) | new_settings_in(recipe_answers, study) | _answers_of(needed)
    outcome = run(answers)
    named = {key: ids for key, value in answers.items() if (ids := _ids_named(key, value))}
    if recipe is not None or not named or outcome.study is None:
        return outcome
    lineage = lineage_of(Revision(study), outcome.study, ChangeList(None))
    pairs = [*lineage.node_names.items(), *lineage.pairs[["old", "new"]].to_numpy().tolist()]
    as_before = {old for old, new in pairs if old == new} - {old for old, new in pairs if old != new}
    outdated = [key for key, ids in named.items() if lineage.is_renumbered and not as_before.issuperset(ids)]
    return run({key: value for key, value in answers.items() if key not in outdated}) if outdated else outcome


def _answers_of(stated: Stated) -> dict[Key, Any]:
    return dict(flat_answers(stated, ("settings",)))


def recipe_of(study: Study) -> Answers:
    """Return the answers that the study was last imported with. There are none if it never was."""
    return read_recipe(study.record.recipe.encode(), RECORD_FILES.recipe)


def new_settings_in(recipe: Answers, study: Study) -> dict[Key, Any]:
    """Return the recipe's settings that differ from those in the recipe that the study was last imported with."""
    last, families = recipe_of(study), _answers_of(present_families(study))
    return {
        key: value
        for key, value in recipe.items()
        if _is_a_setting(key) and value not in (last.get(key), families.get(key), UNANSWERED)
    }


def _is_a_setting(key: Key) -> bool:
    return key[0] == "settings" and key[1] not in HOW_FILES_ARE_READ


def _ids_named(key: Key, value: Any) -> list[str]:
    """Return the nodes and sections that an answer names: in its list, in its key, or as the cable of a fault."""
    if key[0] == "network":
        return list(map(str, value)) if isinstance(value, list) else list(key[2:])
    return [str(value)] if key[0] == "tables" and key[2] == "sections" and value != LEAVE_OUT else []
