"""A later export of a study's network brings its tables up to date. The study keeps all else, and the user's edits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from planner.cycle.updating.following import present_ids
from planner.cycle.updating.joining_logs import joined_logs
from planner.cycle.updating.merging import Keep
from planner.cycle.updating.network_update import NetworkUpdate, update_network, update_sentences
from planner.cycle.updating.renewing import renew, take_removed
from planner.cycle.updating.revision import Revision
from planner.importing.importer import ASSUMED_ON_IMPORT
from planner.importing.recipe import Key
from planner.importing.recipe_file import flat_answers, read_recipe
from planner.study.catalogue import SETTINGS
from planner.study.declaring import Stage, Trait
from planner.study.history import causes_of, span_of, years_of
from planner.study.keys import Stated, flatten, join_key, override, without_none
from planner.study.study import RECORD_FILES, Study
from planner.study.tables import Table
from planner.text import count

# These say how an export is read, and not how the study is planned.
_OF_THE_EXPORT = {"crs", *(key for key, setting in SETTINGS.items() if setting.about.stage is Stage.FILES)}
# The importer needs these top-level keys to build the tables, or else shows them.
_READ_ON_IMPORT = {
    setting.path[0]
    for setting in SETTINGS.values()
    if setting.about.stage in (Stage.NETWORK, Stage.CABLES) or setting.has(Trait.ASKED_ON_IMPORT)
}


def answers_kept_with(
    study: Study, recipe: Mapping[Key, Any] | None = None, stated: Stated | None = None
) -> dict[Key, Any]:
    """Return the answers of its recipe, or of the given one, with its settings as they are now, or the given ones."""
    if recipe is None:
        recipe = read_recipe(study.record.recipe.encode(), RECORD_FILES.recipe)
    answers = {key: value for key, value in recipe.items() if key[0] != "settings" or key[1] in _OF_THE_EXPORT}
    settings = {name: value for name, value in (stated or study.stated).items() if name in _READ_ON_IMPORT}
    return answers | dict(flat_answers(settings, ("settings",)))


def continued(
    earlier: Study, imported: Study, answers: Mapping[Key, Any], keep: Keep = "export"
) -> tuple[Study, NetworkUpdate]:
    """Return the earlier study with the export taken in, and what that changed. Settings among the answers go first.

    Raises InputError if a setting does not fit the new tables, as a work that is committed on a section that is gone.
    """
    revision = Revision(earlier)
    update = take_export(revision, imported, answers, keep)
    renew(revision, update.renewals, update.former)
    take_removed(revision, imported.removed)
    revision.notes += [*imported.reading_notes, *(update_sentences(update) if update.changes_an_edit else ())]
    return revision.finished(""), update


def take_export(revision: Revision, imported: Study, answers: Mapping[Key, Any], keep: Keep) -> NetworkUpdate:
    """Take in its tables, its log, its recipe, and the settings that say how it was read."""
    _take_settings(revision, imported, answers)
    update = update_network(revision, imported, keep)
    if imported.tables.faults:
        known_causes = set(causes_of(Table("faults", revision.faults))) if revision.faults is not None else set()
        add_log(revision, imported.tables.faults, span_of(imported.tables.faults, imported.settings))
        # A cause that the earlier log has stays as the user has classed it.
        history = revision.stated["history"]
        if new_causes := [
            cause for cause in imported.settings.history.external_causes or () if cause not in known_causes
        ]:
            history["external_causes"] = list(dict.fromkeys([*history.get("external_causes", ()), *new_causes]))
    if imported.record.recipe:
        revision.record = imported.record
    return update


def _take_settings(revision: Revision, imported: Study, answers: Mapping[Key, Any]) -> None:
    """An export that is itself a study has settings of its own, which do not count."""
    if not answers:
        return
    kept = {name: value for name, value in revision.stated.items() if name not in _OF_THE_EXPORT - {"crs"}}
    if str(kept.get("description")).startswith(ASSUMED_ON_IMPORT):  # it was true of the earlier export only
        del kept["description"]
    if imported.settings.crs:
        kept.pop("crs", None)
    answered = {join_key(key[1:]): value for key, value in answers.items() if key[0] == "settings"}
    offered = override(imported.stated, {"history.first_year": None, "history.last_year": None})
    revision.stated = without_none(override(override(offered, flatten(kept)), answered))


def _first_year_with(revision: Revision, log: Table, first_year: int) -> int:
    """The log grows backward only over years that have faults. One mistyped year would else add decades with none."""
    years = years_of(log)
    while first_year - 1 in years:
        first_year -= 1
    if too_early := int((years < first_year).sum()):
        revision.notes.append(
            f"{log.file}: the log begins in {first_year}, so {count(too_early, 'earlier fault')} will not count. "
            "Check the dates, or set the first year of the log."
        )
    return first_year


def add_log(revision: Revision, log: Table, years: tuple[int, int]) -> int:
    """Add the faults that the study's log lacks, and return their number. `years` are those that this log covers."""
    sections = revision.sections.index
    followed = {old: present_ids(old, revision.heirs, sections)[:1] for old in revision.heirs}
    ids = [next(iter(followed.get(section, ())), section) for section in log.texts("section")]
    log = Table(log.file, log.rows.assign(section=pd.array(ids, "str")))
    history, (first, last), earlier = revision.stated.setdefault("history", {}), years, revision.before.tables.faults
    if earlier and revision.faults is not None:
        earlier_first, earlier_last = span_of(earlier, revision.before.settings)
        earlier_first, earlier_last = history.get("first_year", earlier_first), history.get("last_year", earlier_last)
        if earlier_last + 1 < first:
            revision.notes.append(
                f"{log.file}: its faults begin in {first}, and the study's log ends in {earlier_last}. The years "
                "between count as free of faults. If they were not, add their log too."
            )
        first, last = _first_year_with(revision, log, int(earlier_first)), max(last, int(earlier_last))
    history.update(first_year=first, last_year=last)
    known = 0 if revision.faults is None else len(revision.faults)
    revision.faults = (
        log if revision.faults is None else joined_logs(Table("faults", revision.faults), log, revision.heirs)
    ).rows
    return len(revision.faults) - known
