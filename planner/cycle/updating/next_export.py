"""A later export of a study's network brings its tables up to date. The study keeps all else, and the user's edits."""

from dataclasses import dataclass, field

import pandas as pd

from planner.analysis.aging.logged import with_the_logged_years_recorded
from planner.cycle.updating.cable_types import add_types, present_families
from planner.cycle.updating.change_list import (
    CHANGE_COLUMNS,
    SETTING,
    Change,
    ChangeList,
    Keep,
    change_sentences,
    conflicts_in,
)
from planner.cycle.updating.joining_logs import with_further_log
from planner.cycle.updating.later_answers import HOW_FILES_ARE_READ, Answers, new_settings_in
from planner.cycle.updating.network_update import NetworkUpdate, lineage_of, update_network
from planner.cycle.updating.renewing import renew, take_removed
from planner.cycle.updating.revision import Revision
from planner.errors import InputError
from planner.importing.collector import collector_paused
from planner.importing.comparing_logs import repeated_in
from planner.importing.fault_log import Log
from planner.study.keys import flatten, format_value, join_key, override, without_none
from planner.study.last_export import faults_in, read_export_text
from planner.study.stand_ins import without_papers_values
from planner.study.study import Study

# These settings describe a log, and go with it.
LOG_SETTINGS = ("history.first_year", "history.last_year", "history.missing_years", "history.external_causes")


class OtherNetworkError(InputError):
    """The export has none of the study's sections."""


@dataclass(frozen=True, eq=False)
class LaterExport:
    """An export's tables, as a study, with the recipe and the further answers that the user gave for it."""

    study: Study
    recipe: Answers = field(default_factory=dict)  # empty where it went through the study's
    answers: Answers = field(default_factory=dict)
    is_imported: bool = True  # An export that is itself a study has settings of its own, which do not count.


@dataclass(frozen=True, eq=False)
class Update:
    """The result of updating a study with an export. `study` is None while there are `conflicts`.

    `changes` has a row for each section or node that the export makes new, gone, renamed, split or merged, and for each
    cell or setting that it changes. `summary` says in sentences what happens.
    """

    study: Study | None
    summary: tuple[str, ...] = ()
    changes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=CHANGE_COLUMNS))

    @property
    def conflicts(self) -> pd.DataFrame:
        """The changes that only the user can decide on."""
        return conflicts_in(self.changes)


@collector_paused()
def updated(study: Study, export: LaterExport, keep: Keep = None) -> Update:
    """Update the study with the export, with no year passing. Raises InputError if the two do not fit together."""
    revision, changes = Revision(study), ChangeList(keep)
    network = take_export(revision, export, changes)
    sentences = tuple(change_sentences(changes.table))
    if changes.has_conflicts:
        return Update(None, sentences, changes.table)
    renew(revision, network.renewals, network.former)
    take_removed(revision, export.study.removed)
    revision.notes += export.study.reading_notes
    result = with_the_log_of(export, revision.finished(""), revision)
    return Update(with_the_logged_years_recorded(result), (*sentences, *result.reading_notes), changes.table)


def take_export(revision: Revision, export: LaterExport, changes: ChangeList) -> NetworkUpdate:
    """Merge the export's tables, recipe and settings into the revision. The works that it shows are not written yet."""
    imported = export.study
    if export.is_imported:
        _take_settings(revision, export, changes)
    lineage = lineage_of(revision, imported, changes)
    if lineage.pairs.empty and not changes.asked_about:
        name = revision.before.settings.name
        objection = f"it has none of the sections of {name}, so it cannot bring that study up to date."
        raise OtherNetworkError.of("the export", f"{objection} Import it as a new study, with a recipe's .toml file.")
    network = update_network(revision, imported, lineage, changes)
    revision.faults_seen = [(revision.ids_now(section)[0], date) for section, date in revision.exported_faults]
    revision.exported_faults = faults_in(imported.tables.faults) or revision.faults_seen
    answered = {join_key(key[1:]): value for key, value in export.answers.items() if key[0] == "settings"}
    revision.stated = without_none(override(revision.stated, answered))
    if imported.record.recipe:
        revision.record = imported.record
    return network


def with_the_log_of(
    export: LaterExport | None, study: Study, revision: Revision, closing_year: int | None = None
) -> Study:
    """Return the study that the revision has made, with the export's log of faults added, if that has one."""
    if export is None or not export.study.tables.faults:
        return study
    faults = faults_in(export.study.tables.faults)
    if any(revision.is_reused(section) for section, _ in faults):
        under_old_ids = repeated_in(faults_in(revision.before.tables.faults), faults)
        under_new_ids = repeated_in(faults_in(study.tables.faults), faults)
        if len(under_old_ids) > len(under_new_ids):
            objection = "it has renumbered its sections, but its log of faults has the study's ids."
            remedy = "Add that log to the study by itself first, and then take the export in without it."
            raise InputError.of("the export", f"{objection} {remedy}")
    return with_further_log(study, Log.of(export.study), closing_year, revision.faults_seen)


def _take_settings(revision: Revision, export: LaterExport, changes: ChangeList) -> None:
    """Merge the export's settings. The study's stay, except those on reading files and those that a recipe changes."""
    imported = export.study
    outdated = HOW_FILES_ARE_READ - (set() if imported.settings.crs else {"crs"})
    if revision.stated.get("description") == revision.exported_description:  # It was true of that export only.
        outdated |= {"description"}
    revision.exported_description = read_export_text(imported.record.export).description
    study_settings = flatten({name: value for name, value in revision.stated.items() if name not in outdated})
    new_settings = new_settings_in(export.recipe, revision.before)
    currency = new_settings.get(("settings", "currency"))
    if currency and study_settings.get("currency", currency) != currency:
        objection = (
            f"its money is in {currency}, and the study's in {study_settings['currency']}. Nothing is converted."
        )
        raise InputError.of("the recipe", f"{objection} Give both one currency, or import a new study.")
    for key, value in new_settings.items():
        name = join_key(key[1:])
        texts = [format_value(study_settings.get(name))], [format_value(value)]
        if key in export.answers or study_settings.get(name) == value:
            continue
        if name not in study_settings:
            changes.add("settings", [name], Change.CHANGED, SETTING, *texts)
        elif changes.ask("settings", [name], Change.BOTH_CHANGED, SETTING, *texts)["export"]:
            study_settings[name] = value
    if first_year := export.answers.get(("settings", "first_year")):  # The export's ages are counted from it.
        study_settings["first_year"] = first_year
    # Neither the families that the export was read with nor the defaults of an earlier format count as changes.
    read_with = flatten(present_families(revision.before)).items()
    stated = flatten(imported.stated)
    not_offered = [*LOG_SETTINGS, *(key for key, family in read_with if stated.get(key) == family)]
    offered = without_none(override(imported.stated, dict.fromkeys(not_offered) | without_papers_values(imported)))
    revision.stated = without_none(override(offered, study_settings))
    known = revision.before.settings.cable_types
    add_types(revision, {name: table for name, table in offered.get("cable_types", {}).items() if name not in known})
