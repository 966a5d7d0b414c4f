"""The works of a year that closes: a user's list of them, read and checked, or the approved ones."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.network_works import DoneOnSwitchgear, places_for_action
from planner.cycle.updating.following import present_ids
from planner.cycle.updating.frames import YEARS_OF_LAG, lengths_km, numbers_of
from planner.cycle.updating.revision import Revision
from planner.errors import InputError, Problem, did_you_mean
from planner.formats.sheet import Sheet
from planner.formats.table import read_table
from planner.importing.mapping.foreign_headers import foreign_headers
from planner.importing.mapping.units import currency_in
from planner.study.actions import (
    ACTION_NAMED,
    AUTOMATE,
    NETWORK_ACTION_NAMED,
    NETWORK_ACTIONS,
    REJUVENATE,
    NetworkAction,
)
from planner.study.columns import DONE
from planner.study.ledger import ApprovedWork
from planner.study.study import Study, one_per_cell
from planner.study.switchgear import has_switchgear_prices, ids_for, would_change
from planner.study.tables import SUGGESTIONS_PER_COLUMN
from planner.text import listing

REUSED_ID = (
    "is one cable in the study and another in the export. If this file has the study's ids, roll without the export "
    "and update the study with it afterwards. If it has the export's, update the study first."
)


def done_table(rows: Sequence[tuple[str, str, float]]) -> pd.DataFrame:
    """Return a row for each id, with its `action` and its part of the `actual_cost`."""
    table = pd.DataFrame(rows, columns=["section", "action", "actual_cost"]).astype(
        {"action": "str", "actual_cost": float}
    )
    return table.set_axis(pd.Index(table["section"], dtype=object, name=None)).drop(columns="section")


def due_works(works: Sequence[ApprovedWork], year: int) -> list[ApprovedWork]:
    """Return the works that were approved for this year, or are overdue."""
    return [work for work in works if work.year <= year]


def barred_works(study: Study) -> list[ApprovedWork]:
    """Return the approved injections, due in year 1, that a section may no longer get, as after a grade "act"."""
    cables, in_force = study.cables, study.ledger.in_force
    is_barred = ~cables.permitted[:, REJUVENATE.number] & ~cables.is_rejuvenated & np.isnan(cables.fixed_rate)
    barred = set(study.network.section_ids[is_barred])
    due = due_works(in_force.works if in_force else (), study.settings.year_label(1))
    return [work for work in due if work.action == REJUVENATE.name and barred.intersection(work.sections)]


def list_to_fill_in(study: Study) -> pd.DataFrame:
    """Return the approved works of year 1 as a list of done works, with no actual cost yet."""
    in_force = study.ledger.in_force
    due = due_works(in_force.works if in_force else (), study.settings.year_label(1))
    barred = barred_works(study)
    rows: list[tuple[str, ...]] = [
        ("no" if work in barred else "yes", work.project, "", "", work.action, "") for work in due
    ]
    for work in in_force.network_works if in_force else ():
        if work.year <= study.settings.year_label(1):
            places = ("", work.place) if work.action == AUTOMATE.name else (work.place, "")
            rows.append(("yes", "", *places, work.action, ""))
    table = pd.DataFrame(rows, columns=["done", "project", "section", "node", "action", "actual_cost"], dtype="str")
    return table if has_switchgear_prices(study.network, study.settings) else table.drop(columns="node")


def done_as_planned(revision: Revision, year: int) -> tuple[pd.DataFrame, DoneOnSwitchgear]:
    """Return the approved works that are due and still possible, in the form that `read_done` returns."""
    barred = {(work.project, work.action): work.project for work in barred_works(revision.before)}
    due = [work for work in due_works(revision.approved_works, year) if (work.project, work.action) not in barred]
    if barred:
        revision.notes.append(
            f"The injection of {listing(barred.values())} counts as not done, because a test's grade or the study "
            "now bars it. If it was done, list it."
        )
    is_aging = revision.sections["fixed_faults_per_year"].isna().to_dict()
    latest = {name: work.action for work in due for name in work.sections}  # Both are due if years were skipped.
    on_cables = [(name, action, np.nan) for name, action in latest.items() if is_aging.get(name)]
    approved = [
        (NETWORK_ACTION_NAMED[work.action], work.place) for work in revision.approved_network_works if work.year <= year
    ]
    possible = {action: places_for_action(revision, action) for action in {action for action, _ in approved}}
    return done_table(on_cables), {(action, place): math.nan for action, place in approved if place in possible[action]}


def read_done(sheet: Sheet, revision: Revision, year: int) -> tuple[pd.DataFrame, DoneOnSwitchgear]:
    """Return the works on cables as `done_table` does, and the network works.

    The list may name a section by its id in the study or in the export. Raises InputError with every problem.
    """
    return _DoneReader(sheet, revision, year).read()


def _headers_of(sheet: Sheet, currency: str) -> dict[str, str]:
    """Return the column that each foreign header means. Raises InputError for costs in another currency."""
    headers = foreign_headers(sheet, DONE)
    for header, column in headers.items():
        named = currency_in(header)
        if column == "actual_cost" and named not in (None, currency, currency_in(currency)):
            remedy = f'Convert the costs, and name the column "{column}".'
            raise InputError.of(sheet.file, f'"{header}" is in {named}, but the study is in {currency}. {remedy}')
    return headers


class _DoneReader:
    def __init__(self, sheet: Sheet, revision: Revision, year: int) -> None:
        self.revision, self.year, self.study = revision, year, revision.before
        settings = self.study.settings
        self.reading = read_table(sheet, DONE, _headers_of(sheet, settings.currency), settings.decimal_mark)
        self.on_switchgear = DoneOnSwitchgear()
        self.file, self.problems = sheet.file, list(self.reading.problems)
        self.rows_of: dict[str, list[Any]] = defaultdict(list)  # the rows that name each section

    def read(self) -> tuple[pd.DataFrame, DoneOnSwitchgear]:
        if not self.reading.found & {"section", "project", "node"}:
            raise InputError.of(self.file, 'there is no column "section" or "project". Add one, or give one that name.')
        length_km, works = lengths_km(self.revision.sections).clip(lower=1e-9).to_dict(), []
        names = [column.name for column in DONE.columns]
        if len(unused := self.reading.table.rows.columns.drop(names)):
            self.revision.notes.append(f"{self.file}: these columns are not used: {listing(unused)}.")
        self.revision.notes += self.reading.notes
        for cells in self.reading.table.rows[names].itertuples():
            row, action, actual_cost = cells.Index, cells.action, cells.actual_cost
            if not self._was_done(cells):
                continue
            if action in NETWORK_ACTION_NAMED:
                self._read_network_work(cells, NETWORK_ACTION_NAMED[action])
                continue
            column = "section" if cells.section else "project"
            ids = (
                self._ids_of_section(row, cells.section) if cells.section else self._ids_of_project(row, cells.project)
            )
            if cells.section and ids and not set(ids) <= set(self._projects.get(cells.project, ids)):
                self._add_problem(
                    row, "section", f'"{cells.section}" is not in project "{cells.project}". Give one of them.'
                )
            for objection in (objection for name in ids for objection in self._objections(name, cells)):
                self._add_problem(row, column, objection)
            whole_km = sum(length_km[name] for name in ids)
            works += [(name, action, actual_cost * length_km[name] / whole_km) for name in ids]
        self._check_merged_cables()
        if self.problems:
            raise InputError(one_per_cell(self.problems))
        by_section = done_table(works).groupby(level=0, sort=False)
        return by_section.first().assign(actual_cost=by_section["actual_cost"].sum(skipna=False)), self.on_switchgear

    def _was_done(self, cells: Any) -> bool:
        """Return whether the row is marked as done, and record any problem in its mark, action, cost or year."""
        row = cells.Index
        if cells.done == "no":
            if cells.actual_cost > 0:
                self._add_problem(
                    row, "actual_cost", "is given for a work that was not done. Empty it, or mark it as done."
                )
            return False
        if not cells.done and "done" in self.reading.found:
            self._add_problem(row, "done", "is empty. Write yes or no.")
        if not cells.action:
            self._add_problem(row, "action", "is empty. Write replace or rejuvenate.")
        if not np.isnan(cells.year) and cells.year not in (self.year, 1):
            remedy = f"List only the works of {self.year}, and keep the others for their own year."
            self._add_problem(row, "year", f"{cells.year:g} is not the year that closes. {remedy}")
        return True

    def _read_network_work(self, cells: Any, action: NetworkAction) -> None:
        """Check and record a network work. It is valid if it was possible before the export or is after it."""
        row, place, network = cells.Index, getattr(cells, action.place), self.study.network
        ids = self.revision.nodes.index if action is AUTOMATE else self.revision.sections.index
        if not place:
            self._add_problem(row, action.place, f"is empty. Name the {action.place} that was {action.done}.")
        elif place not in ids:
            hint = self._hint(place, ids) or " Correct the id."
            self._add_problem(row, action.place, f'"{place}" is not a {action.place} of the study.{hint}')
        elif (action, place) in self.on_switchgear:
            self._add_problem(row, action.place, f'"{place}" is {action.done} in an earlier row too. Keep one row.')
        elif (
            place not in self._can_take[action] and place not in ids_for(action, network)[would_change(action, network)]
        ):
            lacks = "switch that is worked by hand" if action is AUTOMATE else "limit to lift"
            self._add_problem(row, action.place, f'"{place}" has no {lacks}. Delete the row.')
        self.on_switchgear[action, place] = cells.actual_cost

    @cached_property
    def _can_take(self) -> dict[NetworkAction, set[str]]:
        return {action: places_for_action(self.revision, action) for action in NETWORK_ACTIONS}

    def _add_problem(self, row: int, column: str, objection: str) -> None:
        self.problems.append(Problem(self.file, objection, row, column))

    def _hint(self, name: str, known: Sequence[str]) -> str:
        return did_you_mean(name, known) if len(self.problems) < SUGGESTIONS_PER_COLUMN else ""

    def _ids_of_section(self, row: int, name: str) -> list[str]:
        """Return the present ids of the section that a row names. Record a problem if there is none."""
        sections = self.revision.sections.index
        if self.revision.is_reused(name):
            self._add_problem(row, "section", f'"{name}" {REUSED_ID}')
        elif ids := present_ids(name, self.revision.heirs, sections):
            return ids
        elif name in self.study.network.section_ids:
            remedy = "Name the section that took its place, or delete the row."
            self._add_problem(row, "section", f'"{name}" is no longer in the network. {remedy}')
        elif name in self._projects:
            self._add_problem(row, "section", f'"{name}" is a project. Write it in a column "project".')
        else:
            hint = self._hint(name, sections) or " Correct the id."
            self._add_problem(row, "section", f'"{name}" is not a section of the study.{hint}')
        return []

    @cached_property
    def _merged_parts(self) -> dict[str, set[str]]:
        """For each cable that the export has merged, the study's sections that it was made of."""
        parts = defaultdict(set)
        for old in self.study.network.section_ids if self.revision.moved else ():
            for heir in self.revision.ids_now(old):
                parts[heir].add(old)
        return {name: ids for name, ids in parts.items() if len(ids) > 1}

    def _check_merged_cables(self) -> None:
        """Record a problem if only some parts of a merged cable are listed: the work would count for the whole."""
        for name in self._merged_parts.keys() & self.rows_of.keys():
            rows = self.rows_of[name]
            named = {cells.section for cells in rows}
            if named < self._merged_parts[name] and name not in named:
                others = listing(sorted(self._merged_parts[name] - named))
                remedy = "List all of them, or roll without the export and update the study with it afterwards."
                self._add_problem(rows[0].Index, "section", f"the export has it in one cable with {others}. {remedy}")

    def _ids_of_project(self, row: int, name: str) -> list[str]:
        """Return the present ids of the sections of the project that a row names. Record a problem if it has none."""
        if not name:
            self._add_problem(row, "section", "is empty. Name a section or a project.")
        elif name not in self._projects:
            hint = self._hint(name, list(self._projects)) or " Correct the name, or list its sections."
            self._add_problem(row, "project", f'"{name}" is not a project of the study.{hint}')
        elif not self._projects[name]:
            self._add_problem(
                row, "project", f'"{name}" is no longer in the network. Name the sections that took its place.'
            )
        return self._projects.get(name, [])

    @cached_property
    def _projects(self) -> dict[str, list[str]]:
        """The present sections of each project, as approved if it was. If approved in parts, those that are due."""
        revision, projects = self.revision, self.study.projects
        in_study, due, later = (defaultdict[str, list[str]](list) for _ in range(3))
        for name, section in zip(projects.names[projects.of_section], self.study.network.section_ids, strict=True):
            in_study[name] += revision.ids_now(section)
        for work in revision.approved_works:
            (due if work.year <= self.year else later)[work.project] += work.sections
        present = set(revision.sections.index)
        named = {**in_study, **later, **due}
        return {name: [section for section in dict.fromkeys(ids) if section in present] for name, ids in named.items()}

    def _objections(self, section: str, cells: Any) -> Iterator[str]:
        """Yield the objections to a row's work on this section. Each part of a merged cable may have a row."""
        action, rows = cells.action, self.rows_of[section]
        rows.append(cells)
        if len({(row.section, row.project) for row in rows}) < len(rows) or len(rows) > len(
            self._merged_parts.get(section, [section])
        ):
            yield f'the work on section "{section}" is also in row {rows[0].Index}. A work is done once: keep one row.'
        elif action != rows[0].action:
            yield f"the export has it in one cable with row {rows[0].Index}, whose action differs. Correct one."
        fixed_rate, from_year, injected = self._section_facts[section]
        if not math.isnan(fixed_rate):
            yield f'section "{section}" has a fixed fault rate, so it takes no works. Delete the row.'
        elif from_year > self.year:
            yield f'section "{section}" is not in service before {from_year:g}. Delete the row.'
        elif action == REJUVENATE.name and injected < self.year:
            yield f'section "{section}" was injected in {injected:g}, and cannot be again. Delete the row.'
        elif done_in := self._done_before.get((section, action)):
            yield f'section "{section}" was already {ACTION_NAMED[action].done} in {done_in}. Delete the row.'

    @cached_property
    def _section_facts(self) -> dict[str, tuple[float, ...]]:
        sections = self.revision.sections
        columns = [
            numbers_of(sections, name).tolist() for name in ("fixed_faults_per_year", "from_year", "rejuvenated_year")
        ]
        return dict(zip(sections.index, zip(*columns, strict=True), strict=True))

    @cached_property
    def _done_before(self) -> dict[tuple[str, str], int]:
        """The year of each recent replacement, by section and action. Nobody replaces a cable again so soon."""
        laid = self.revision.sections["install_year"].to_dict()
        return {
            (name, outcome.action): closed.year
            for closed in self.study.ledger.closed_years[-YEARS_OF_LAG:]
            for outcome in closed.outcomes
            for name in outcome.sections_done
            if laid.get(name) == closed.year
        }
