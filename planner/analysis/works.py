"""A user's list of works, read and checked."""

import numpy as np
import pandas as pd

from planner.arrays import IntArray
from planner.errors import InputError, Problem
from planner.formats.load import FilePath, sheet_from
from planner.formats.sheet import Sheet
from planner.formats.table import read_table
from planner.reliability.evaluator import Evaluation, do_nothing, evaluation_of
from planner.reliability.model import model_of
from planner.study.actions import ACTION_NAMED
from planner.study.columns import WORKS
from planner.study.objections import work_objections
from planner.study.study import Study, one_per_cell
from planner.study.validate import repeated_ids


def evaluate(study: Study, works: FilePath | pd.DataFrame | None = None) -> Evaluation:
    """Price a list of works with the columns section, action and year; without one, doing nothing.

    The works need not keep to the study's limits: `broken_limits` tells whether they do.
    """
    if works is None:
        return do_nothing(study)
    return evaluation_of(study, codes_of_works(study, sheet_from(works, WORKS)))


def codes_of_works(study: Study, sheet: Sheet) -> IntArray:
    reading = read_table(sheet, WORKS)
    table, model, network, cables = reading.table, model_of(study), study.network, study.cables
    problems = [*reading.problems, *repeated_ids(table, "section", "A section gets one action at most.")]
    problems += table.problems(table.rows["section"] == "", "section", "is empty. Name a section.")
    problems += table.problems(table.rows["action"] == "", "action", "is empty. Write replace or rejuvenate.")
    problems += table.problems(table.rows["year"].isna(), "year", "is empty. Give the year of the work.")
    codes = model.no_works()
    for row, section, action, year in table.rows[["section", "action", "year"]].itertuples():
        if not section or not action or np.isnan(year):
            continue
        objections = list(
            work_objections(network, study.settings, cables, section, action, int(year), len(problems) < 10)
        )
        problems += [Problem(table.file, objection, row, column) for column, objection in objections]
        if not objections:
            code = model.code(ACTION_NAMED[action].number, study.settings.plan_year(int(year)) - 1)
            codes[network.section_ids.get_loc(section)] = code
    if problems:
        raise InputError(one_per_cell(problems))
    return codes
