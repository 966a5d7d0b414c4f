"""Rolling a study forward: its first year closes, and it becomes next year's study."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import is_among
from planner.cycle.approving import NOT_APPROVED, check_calendar_years
from planner.cycle.closing import close_the_year
from planner.cycle.done import done_as_planned, done_table, read_done
from planner.cycle.moving_on import move_on, settings_a_year_on
from planner.cycle.network_works import put_into_the_tables
from planner.cycle.sentences import year_sentences
from planner.cycle.updating.frames import stacked, texts_of
from planner.cycle.updating.merging import CHANGE_COLUMNS, UNDECIDED, Keep
from planner.cycle.updating.network_update import NetworkUpdate, update_sentences
from planner.cycle.updating.next_export import add_log, answers_kept_with, take_export
from planner.cycle.updating.renewing import renew, take_removed, works_already_in
from planner.cycle.updating.revision import Revision
from planner.errors import InputError
from planner.formats.fault_log import checked_fault_log
from planner.formats.load import FilePath, locate, read_bytes, sheet_from, study_files_at
from planner.formats.sheet import Sheet
from planner.importing.collector import collector_paused
from planner.importing.importer import Import
from planner.importing.opening import Arguments, import_with, study_or_none
from planner.importing.recipe import Key
from planner.importing.recipe_file import read_recipe
from planner.optimize.approved import overdue_names
from planner.study.columns import DONE, FAULTS
from planner.study.history import years_of
from planner.study.study import Study
from planner.study.tables import Table
from planner.text import count, listing, money, years_in_words

_DOES_NOT_FIT = (
    "Next year's study would have these problems, so nothing was rolled. Its rows are in the export's order."
)


@dataclass(frozen=True, eq=False)
class Roll:
    """`study` is next year's. It is None while the export's import has questions, or while there are `conflicts`.

    `changes` has a row for each section or node that the export makes new, gone, renamed, split or merged, and for each
    cell that it changes. `summary` says in sentences what the roll does.
    """

    study: Study | None
    summary: tuple[str, ...] = ()
    changes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=CHANGE_COLUMNS))
    imported: Import | None = None

    @property
    def conflicts(self) -> pd.DataFrame:
        """The cells that both the user and the export have changed."""
        return self.changes[self.changes["change"] == UNDECIDED]


@dataclass(frozen=True, eq=False)
class News:
    """What a year has brought. With no list, its works are the approved ones."""

    done: Sheet | None = None
    export: Study | None = None
    answers: Mapping[Key, Any] = field(default_factory=dict)  # that the export was imported with
    faults: Sheet | None = None
    keep: Keep = None


def roll(
    study: Study,
    done: FilePath | pd.DataFrame | None = None,
    *,
    as_planned: bool = False,
    export: FilePath | Study | None = None,
    faults: FilePath | pd.DataFrame | None = None,
    recipe: FilePath | None = None,
    keep: Keep = None,
) -> Roll:
    """Close the study's first year, with the list of works that were `done` or else `as_planned`.

    `export` is a later export of the network. It goes through the study's recipe, or through `recipe`. `faults` is
    added to the log. Where both the user and the export have changed a cell, `keep` says which value holds: "mine",
    "export", or one of those for each (table, id, column). The given study does not change.
    """
    if as_planned == (done is not None):
        raise InputError.of(
            "roll", "give a list of what was done, or ask for the works as planned. Choose one of them."
        )
    if not isinstance(keep, Mapping) and keep not in (None, "mine", "export"):
        raise InputError.of("keep", f'"{keep}" is unknown. Choose mine or export.')
    check_that_it_can_roll(study, as_planned)
    code_page = study.settings.encoding
    done_sheet = None if done is None else sheet_from(done, DONE, code_page)
    log_sheet = None if faults is None else sheet_from(faults, FAULTS, code_page)
    imported, answers = None, dict[Key, Any]()
    if export is not None and not isinstance(export, Study):
        path = locate(export)
        if (export := study_or_none(study_files_at(path), str(path))) is None:
            given = None if recipe is None else read_recipe(read_bytes(Path(recipe)), Path(recipe).name)
            answers = answers_for_next_year(study, given)
            imported = import_with(path, answers, Arguments())
            if (export := imported.study) is None:
                return Roll(None, imported=imported)
    rolled = roll_with(study, News(done_sheet, export, answers, log_sheet, keep))
    return Roll(rolled.study, rolled.summary, rolled.changes, imported)


def check_that_it_can_roll(study: Study, as_planned: bool) -> None:
    if as_planned and not study.ledger.in_force:
        raise InputError.of(study.settings.name, f"{NOT_APPROVED} Or list what was done.")
    check_calendar_years(study)


def answers_for_next_year(study: Study, recipe: Mapping[Key, Any] | None = None) -> dict[Key, Any]:
    """Return the answers that next year's export is imported with. A given recipe may answer for further settings."""
    stated = settings_a_year_on(study.stated, study.settings.year_label(1))
    return {**(recipe or {}), **answers_kept_with(study, recipe, stated)}


@collector_paused()
def roll_with(study: Study, news: News) -> Roll:
    check_that_it_can_roll(study, news.done is None)
    revision, year = Revision(study), study.settings.year_label(1)
    _name_the_approved_projects(revision)
    move_on(revision)
    update = take_export(revision, news.export, news.answers, news.keep) if news.export else None
    former = revision.sections.copy() if update is None else _with_the_new_rows(update.former, revision.sections)
    parent = update.parent if update else pd.Series(former.index, former.index)
    listed, on_switchgear = (
        done_as_planned(revision, year) if news.done is None else read_done(news.done, revision, year)
    )
    done = _with_works_shown(listed.assign(year=float(year)), revision, update, year)
    renew(revision, done, former)
    if update:
        renew(revision, update.renewals[~update.renewals.index.isin(done.index)], former)
    if news.export:
        take_removed(revision, news.export.removed)
    closed = close_the_year(revision, done, parent, put_into_the_tables(revision, on_switchgear))
    _drop_limits_that_are_over(revision, done.index)
    if news.faults:
        _take_the_log(revision, news.faults, year)
    rolled = revision.finished(_DOES_NOT_FIT)
    summary = (*year_sentences(closed, study.settings), *_sentences(rolled, update), *rolled.reading_notes)
    if update is None:
        return Roll(rolled, summary)
    return Roll(None if len(update.conflicts) else rolled, summary, update.changes)


def _name_the_approved_projects(revision: Revision) -> None:
    """Sections that were grouped by the rule would be grouped otherwise once their neighbours are renewed."""
    study = revision.before
    if study.settings.projects.max_length is None or not revision.approved_works:
        return
    projects, ids = study.projects, study.network.section_ids
    approved = ids.isin([name for work in revision.approved_works for name in work.sections])
    is_named = projects.of_all(approved, np.logical_or)[projects.of_section]
    revision.pool_column()
    revision.sections["project"] = texts_of(revision.sections, "project")
    revision.sections.loc[ids[is_named], "project"] = projects.names[projects.of_section[is_named]]


def _with_the_new_rows(former: pd.DataFrame, sections: pd.DataFrame) -> pd.DataFrame:
    return stacked(former, sections[~is_among(sections.index, former.index)])


def _with_works_shown(
    listed: pd.DataFrame, revision: Revision, update: NetworkUpdate | None, year: int
) -> pd.DataFrame:
    """Add the works that the export shows for this year, and the approved ones that the study's tables already show."""
    approved = done_table([(name, work.action, np.nan) for work in revision.approved_works for name in work.sections])
    approved = approved[approved.index.isin(revision.sections.index)].assign(year=float(year))
    shown = approved[works_already_in(revision, revision.sections, approved)]
    if update:
        of_this_year = update.renewals[
            (update.renewals["year"] == year) | update.renewals.index.isin([*approved.index, *listed.index])
        ]
        shown = pd.concat([of_this_year.assign(actual_cost=np.nan), shown[~shown.index.isin(of_this_year.index)]])
        both = listed.index.intersection(of_this_year.index)
        if len(differing := both[listed["action"][both] != of_this_year["action"][both]]):
            revision.notes.append(f"The export shows another work on {listing(differing)}, and the export's counts.")
        listed.loc[both, ["action", "year"]] = of_this_year.loc[both, ["action", "year"]]
    unlisted = shown[~shown.index.isin(listed.index)]
    if len(unlisted):
        revision.notes.append(f"The network's tables show a work on {listing(unlisted.index)}, which counts as done.")
    return pd.concat([listed, unlisted])


def _drop_limits_that_are_over(revision: Revision, done: pd.Index) -> None:
    """A committed work is over once it is done, and any limit on a section that is gone."""
    present = set(revision.sections.index)
    open_to = {"committed": present - set(done), "no_dig": present}
    for stated in revision.all_settings():
        limits = stated.get("limits", {})
        for name, sections in open_to.items():
            entries = limits.pop(name, [])
            if kept := [entry for entry in entries if str(entry["section"]) in sections]:
                limits[name] = kept
            gone = [entry["section"] for entry in entries if str(entry["section"]) not in present]
            if gone and name == "committed" and stated is revision.stated:
                revision.notes.append(f"The committed work on {listing(gone)} is dropped, as the section is gone.")


def _take_the_log(revision: Revision, sheet: Sheet, year: int) -> None:
    """It covers the years from its first fault to its last. A fault after the closing year waits for the next roll."""
    earlier_ids = [*revision.heirs, *revision.before.network.section_ids, *revision.before.earlier_ids]
    reading = checked_fault_log(sheet, Table("the network", revision.sections), earlier_ids)
    years = years_of(reading.table)
    added = add_log(revision, reading.table, (min(int(years.min()), year), min(int(years.max()), year)))
    repeated = len(years) - added
    history = revision.stated["history"]
    revision.notes += [
        f"{sheet.file} adds {count(added, 'fault')} to the log, which covers {history['first_year']} to "
        f"{history['last_year']}." + (f" It had {repeated:,} of the rows already." if repeated else ""),
        *reading.notes,
    ]
    if year not in years:
        fate = "counts as free of faults" if history["last_year"] >= year else "is not covered"
        revision.notes.append(f"{sheet.file} has no fault of {year}, so that year {fate}. Is it the right file?")
    ids = reading.table.rows["section"]
    if len(unknown := ids[~is_among(ids, [*revision.sections.index, *earlier_ids])]):
        revision.notes.append(f"Its faults on {listing(unknown.unique())} will not count: no section has such an id.")


def _sentences(rolled: Study, update: NetworkUpdate | None) -> Iterator[str]:
    settings = rolled.settings
    if overdue := overdue_names(rolled):
        yield f"Overdue, and proposed for {settings.first_year}: {listing(overdue)}."
    if update:
        yield from update_sentences(update)
    span = years_in_words(settings.year_label(1), settings.year_label(settings.years))
    moved = "ages, loads, prices" if settings.inflation else "ages, loads"
    yield f"The plan then covers {span}, with {moved} and yearly limits moved on by a year."
    if settings.budget is not None:
        yield f"The total budget stays at {money(settings.budget, settings.currency)}. Lower it if it does not renew."
