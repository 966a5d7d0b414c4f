"""A user's list of works, read and checked."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import IntArray
from planner.errors import InputError, Problem
from planner.formats.load import FilePath, sheet_from
from planner.formats.sheet import Sheet
from planner.formats.table import read_table
from planner.importing.mapping.foreign_headers import foreign_headers
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMED, ACTIONS, NETWORK_ACTION_NAMED, NETWORK_ACTIONS, REJUVENATE, REPLACE
from planner.study.columns import WORKS
from planner.study.objections import network_work_objections, work_objections
from planner.study.settings import NetworkWork
from planner.study.study import Study, one_per_cell
from planner.study.tables import FIRST_ROW, Table
from planner.study.validate import repeated_ids
from planner.text import shorten

_COLUMNS = ("section", "action", "year")


def evaluate(study: Study, works: FilePath | pd.DataFrame | Sequence[Any] | None = None) -> Evaluation:
    """Price a list of works with the columns section, action and year; without one, doing nothing.

    The list is a file, a table, or a list of dicts or of (section, action, year). One with a column `node`, or with a
    tie to uprate, gives all the network works. Any other is priced with those that the study has adopted. A section
    may be injected, and replaced in any later year. `broken_limits` tells whether the works keep to the limits.
    """
    if works is None:
        return do_nothing(study)
    if isinstance(works, list | tuple):
        works = _table_of(works)
    if not isinstance(works, str | PathLike | pd.DataFrame):
        raise InputError.of(WORKS.name, f"they are given as {type(works).__name__}. Give a file, a table or a list.")
    return evaluation_of_list(study, sheet_from(works, WORKS))


def _table_of(works: Sequence[Any]) -> pd.DataFrame:
    records = []
    for number, work in enumerate(works, FIRST_ROW):
        if isinstance(work, list | tuple) and len(work) == len(_COLUMNS):
            work = dict(zip(_COLUMNS, work, strict=True))
        if not isinstance(work, Mapping):
            objection = f"{shorten(repr(work), 40)} is not a work. Give a dict, or (section, action, year)."
            raise InputError([Problem(WORKS.name, objection, number)])
        records.append(work)
    return pd.DataFrame(records, columns=None if records else _COLUMNS, dtype=object)


def evaluation_of_list(study: Study, sheet: Sheet) -> Evaluation:
    """Price the works in a sheet, which may have other people's headers."""
    reading = read_table(sheet, WORKS, foreign_headers(sheet, WORKS))
    if not reading.found & {"section", "node"}:
        raise InputError.of(sheet.file, 'there is no column "section". Add it, or give one that name.')
    table, rows = reading.table, reading.table.rows
    problems = [*reading.problems]
    problems += table.problems(rows["action"] == "", "action", "is empty. Write replace or rejuvenate.")
    problems += table.problems(rows["year"].isna(), "year", "is empty. Give the year of the work.")
    is_on_switchgear = rows["action"].isin(list(NETWORK_ACTION_NAMED))
    codes = _codes_of(study, Table(table.file, rows[~is_on_switchgear]), problems)
    network_works = _network_works_of(study, Table(table.file, rows[is_on_switchgear]), problems)
    if problems:
        raise InputError(one_per_cell(problems))
    if network_works or "node" in reading.found:
        study = study.with_given_network_works(network_works)
    return evaluation_of(study, codes)


def _codes_of(study: Study, table: Table, problems: list[Problem]) -> IntArray:
    """Return the codes of the table's cable works, and append what is wrong with its rows to `problems`."""
    model, network, cables = model_of(study), study.network, study.cables
    problems += table.problems(table.rows["section"] == "", "section", "is empty. Name a section.")
    for action in ACTIONS:
        of_this_action = Table(table.file, table.rows[table.rows["action"] == action.name])
        problems += repeated_ids(of_this_action, "section", f"A section is {action.done} once at most.")
    works: dict[tuple[int, int], tuple[int, int]] = {}  # the year and the row, by section and action
    for row, section, action, year in table.rows[["section", "action", "year"]].itertuples():
        if not section or not action or np.isnan(year):
            continue
        objections = list(
            work_objections(network, study.settings, cables, section, action, int(year), len(problems) < 10)
        )
        problems += [Problem(table.file, objection, row, column) for column, objection in objections]
        if not objections:
            year_index = study.settings.plan_year(int(year)) - 1
            works[network.section_ids.get_loc(section), ACTION_NAMED[action].number] = year_index, row
    for (position, number), (year_index, row) in works.items():
        replaced_in, other_row = works.get((position, REPLACE.number), (model.years, row))
        if number == REJUVENATE.number and year_index >= replaced_in:
            objection = f"this section is replaced by then, in row {other_row}. Inject it earlier, or remove a work."
            problems.append(Problem(table.file, objection, row, "year"))
    positions, actions = np.reshape(list(works), (-1, 2)).T
    return model.codes_of(len(network.ends), positions, actions, [year_index for year_index, _ in works.values()])


def _network_works_of(study: Study, table: Table, problems: list[Problem]) -> list[dict[str, Any]]:
    """Return the table's network works, and append what is wrong with its rows to `problems`."""
    for action in NETWORK_ACTIONS:
        of_this_action = Table(table.file, table.rows[table.rows["action"] == action.name])
        problems += repeated_ids(of_this_action, action.place, f"A {action.place_word} is {action.done} once.")
    works = []
    for row, node, section, action, year in table.rows[["node", "section", "action", "year"]].dropna().itertuples():
        work = NetworkWork.model_construct(node=node or None, section=section or None, action=action, year=int(year))
        objections = network_work_objections(study.network, study.settings, work)
        problems += [Problem(table.file, objection, row, column) for column, objection in objections]
        works.append(work.model_dump(exclude_none=True))
    return works
