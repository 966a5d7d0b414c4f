"""Rolling a study forward: its first year closes, and it becomes next year's study."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from planner.analysis.aging.logged import with_the_logged_years_recorded
from planner.arrays import is_among
from planner.cycle.approving import NOT_APPROVED, check_calendar_years
from planner.cycle.closing import close_the_year
from planner.cycle.done import REUSED_ID, barred_works, done_as_planned, done_table, read_done
from planner.cycle.importing import read_export, recipe_at
from planner.cycle.moving_on import advance_one_year, settings_a_year_on, take_from_the_total_budget
from planner.cycle.network_works import put_into_the_tables
from planner.cycle.sentences import year_sentences
from planner.cycle.updating.change_list import ChangeList, Keep, change_sentences
from planner.cycle.updating.frames import stacked, texts_of
from planner.cycle.updating.joining_logs import with_further_log
from planner.cycle.updating.later_answers import Answers, recipe_of
from planner.cycle.updating.network_update import NetworkUpdate
from planner.cycle.updating.next_export import LaterExport, Update, take_export, with_the_log_of
from planner.cycle.updating.renewing import drop_limits, renew, take_removed, works_already_in
from planner.cycle.updating.revision import Revision
from planner.errors import InputError
from planner.formats.load import FilePath, sheet_from
from planner.formats.sheet import Sheet
from planner.importing.collector import collector_paused
from planner.importing.fault_log import Log
from planner.importing.importer import Import
from planner.importing.lone_log import read_log
from planner.importing.opening import Arguments
from planner.optimize.approved import overdue_names
from planner.study.columns import DONE, FAULTS
from planner.study.keys import Stated
from planner.study.study import Study
from planner.text import listing, money, years_in_words

_DOES_NOT_FIT = (
    "Next year's study would have these problems, so nothing was rolled. Its rows are in the export's order."
)


@dataclass(frozen=True, eq=False)
class Roll(Update):
    """The result of a roll. `study` is next year's, or None while there are import questions or `conflicts`."""

    imported: Import | None = None


@dataclass(frozen=True, eq=False)
class News:
    """The inputs of a roll, already read. With no `done` list, the approved works count as done."""

    done: Sheet | None = None
    export: LaterExport | None = None
    faults: Sheet | None = None
    keep: Keep = None
    recipe: Answers = field(default_factory=dict)  # It may answer the questions of the log.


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
    added to the log. `keep` answers the conflicts between the study and the export: "mine", "export", or one of
    those for each (table, id, column). The given study does not change.
    """
    if as_planned == (done is not None):
        raise InputError.of(
            "roll", "give a list of what was done, or ask for the works as planned. Choose one of them."
        )
    check_that_it_can_roll(study, as_planned)
    code_page = study.settings.encoding
    done_sheet = None if done is None else sheet_from(done, DONE, code_page)
    log_sheet = None if faults is None else sheet_from(faults, FAULTS, code_page)
    imported, later = None, None
    if isinstance(export, Study):
        later = LaterExport(export, is_imported=False)
    elif export is not None:
        imported, later = read_export(export, recipe, Arguments(), study, next_years_settings(study))
        if later is None:
            return Roll(None, imported=imported)
    rolled = roll_with(study, News(done_sheet, later, log_sheet, keep, recipe_at(recipe) if recipe else {}))
    return replace(rolled, imported=imported if later and later.is_imported else None)


def check_that_it_can_roll(study: Study, as_planned: bool) -> None:
    if as_planned and not study.ledger.in_force:
        raise InputError.of(study.settings.name, f"{NOT_APPROVED} Or list what was done.")
    check_calendar_years(study)


def next_years_settings(study: Study) -> Stated:
    return settings_a_year_on(study.stated, study.settings.year_label(1))


@collector_paused()
def roll_with(study: Study, news: News) -> Roll:
    """Do as `roll` does, with inputs that have been read."""
    check_that_it_can_roll(study, news.done is None)
    study = with_the_logged_years_recorded(study)  # Its file of faults may have been edited by hand.
    revision, changes, year = Revision(study), ChangeList(news.keep), study.settings.year_label(1)
    _name_the_approved_projects(revision)
    advance_one_year(revision)
    update = take_export(revision, _without_a_first_year(news.export), changes) if news.export else None
    export_sentences = tuple(change_sentences(changes.table)) if update else ()
    if changes.has_conflicts:
        return Roll(None, export_sentences, changes.table)
    former = revision.sections.copy() if update is None else _with_the_new_rows(update.former, revision.sections)
    parent = update.parent if update else pd.Series(former.index, former.index)
    listed, on_switchgear = (
        done_as_planned(revision, year) if news.done is None else read_done(news.done, revision, year)
    )
    if update and news.done:
        _refuse_other_works_shown(news.done, listed, update.renewals)
    done = _with_works_shown(listed.assign(year=float(year)), revision, update, year)
    renew(revision, done, former)
    if update and news.export:
        renew(revision, update.renewals[~update.renewals.index.isin(done.index)], former)
        take_removed(revision, news.export.study.removed)
    closed = close_the_year(revision, done, parent, put_into_the_tables(revision, on_switchgear))
    drop_limits(revision, "committed", done.index)
    take_from_the_total_budget(revision, sum(outcome.cash for outcome in closed.outcomes))
    rolled = with_the_log_of(news.export, revision.finished(_DOES_NOT_FIT), revision, year)
    if news.faults:
        rolled = with_further_log(rolled, _read_year_log(news.faults, news.recipe, rolled, revision), year)
    summary = (*year_sentences(closed, study.settings), *_sentences(rolled, export_sentences), *rolled.reading_notes)
    return Roll(with_the_logged_years_recorded(rolled), summary, changes.table)


def _without_a_first_year(export: LaterExport) -> LaterExport:
    """Return the export without its recipe's first year, because the roll decides that."""
    recipe = {key: value for key, value in export.recipe.items() if key != ("settings", "first_year")}
    return replace(export, recipe=recipe)


def _name_the_approved_projects(revision: Revision) -> None:
    """Write the approved projects into the `project` column, since automatic grouping changes after renewals."""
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
    is_first_work = ~approved.index.duplicated()
    approved = approved[approved.index.isin(revision.sections.index) & is_first_work].assign(year=float(year))
    shown = approved[works_already_in(revision, revision.sections, approved)]
    if update:
        of_this_year = update.renewals[
            (update.renewals["year"] == year) | update.renewals.index.isin([*approved.index, *listed.index])
        ]
        shown = pd.concat([of_this_year.assign(actual_cost=np.nan), shown[~shown.index.isin(of_this_year.index)]])
        both = listed.index.intersection(of_this_year.index)
        listed.loc[both, ["action", "year"]] = of_this_year.loc[both, ["action", "year"]]
    unlisted = shown[~shown.index.isin(listed.index)]
    if len(unlisted):
        revision.notes.append(f"The network's tables show a work on {listing(unlisted.index)}, which counts as done.")
    return pd.concat([listed, unlisted])


def _refuse_other_works_shown(done: Sheet, listed: pd.DataFrame, shown: pd.DataFrame) -> None:
    """Raise InputError if the list and the export show different actions on one section."""
    both = listed.index.intersection(shown.index)
    if len(differing := both[listed["action"][both] != shown["action"][both]]):
        objection = f"the export shows another work on {listing(differing)} than this list has."
        raise InputError.of(done.file, f"{objection} Correct the action, here or in the export.")


def _read_year_log(sheet: Sheet, recipe: Answers, rolled: Study, revision: Revision) -> Log:
    """Read the year's log against next year's network. Raises InputError if an id in it can mean two cables."""
    log = read_log(rolled, sheet, {**recipe_of(rolled), **recipe})
    if unclear := list(filter(revision.is_reused, log.table.texts("section"))):
        raise InputError.of(sheet.file, f'"{unclear[0]}" {REUSED_ID}')
    return log


def _sentences(rolled: Study, export_sentences: Sequence[str]) -> Iterator[str]:
    settings = rolled.settings
    barred = {work.project for work in barred_works(rolled)}
    if overdue := [name for name in overdue_names(rolled) if name not in barred]:
        yield f"Overdue, and proposed for {settings.first_year}: {listing(overdue)}."
    yield from export_sentences
    span = years_in_words(settings.year_label(1), settings.year_label(settings.years))
    moved = "ages, loads, prices" if settings.inflation else "ages, loads"
    yield f"The plan then covers {span}, with {moved} and yearly limits moved on by a year."
    if settings.budget is not None:
        yield f"Of the total budget, {money(settings.budget, settings.currency)} is left. Raise it if it renews."
