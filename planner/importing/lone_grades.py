"""Adding test results that come without an export to an existing study."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.importing.account import Account
from planner.importing.grade_sheets import CableTest, latest_tests
from planner.importing.importer import Draft
from planner.importing.lone_log import known_in, pieces_in
from planner.importing.mapping.cells import read_rows
from planner.importing.mapping.columns import is_readable
from planner.importing.mapping.meanings import Holds
from planner.importing.mapping.table_guesses import Clues, guess_for_tests
from planner.importing.mapping.tables import lay_out_as
from planner.importing.recipe import Key, Recipe
from planner.importing.sources.export import Export
from planner.study.grades import GRADES
from planner.study.study import Study
from planner.text import count, listing


def draft_grades(
    study: Study, export: Export, answers: Mapping[Key, Any], overrides: Mapping[str, Any] = {}
) -> Draft | None:
    """Return the draft of adding these tests to the study, or None if the files hold none, or a network too.

    The notes of the draft's account say what the tests change.
    """
    known, sheets = known_in(study), []
    for table in (table for table in export.tables if len(table) and not table.is_hidden):
        clues, holds = Clues(table, known), answers.get(("tables", table.name, "holds"))
        if holds == Holds.TESTS or (holds is None and guess_for_tests(clues)):
            sheets.append(table)
        elif holds != Holds.NOTHING and (table.shapes or clues.certain(Holds.NODES) or clues.certain(Holds.SECTIONS)):
            return None  # Any other table is a cover sheet or a legend.
    if export.damaged or not sheets:
        return None
    draft, study = Draft(Recipe(answers)), study.with_settings(overrides)
    recipe, account = draft.recipe, draft.account
    draft.layouts = lay_out_as(Holds.TESTS, sheets, known, recipe)
    if all(map(is_readable, draft.layouts)):
        read = [(layout, read_rows(layout, recipe, account, None)) for layout in draft.layouts]
        tests = latest_tests(read, pieces_in(study), account, recipe)
        try:
            draft.study = None if recipe.open else _with_tests(study, tests, account)
        except InputError as error:
            draft.error = error
    return draft


def _with_tests(study: Study, tests: Mapping[str, CableTest], account: Account) -> Study:
    """Return the study with these tests. A section that already has a test of a later year keeps it."""
    if study.settings.first_year is None and any(test.year for test in tests.values()):
        raise InputError.of("first_year", "is not set, but the tests have calendar years. Set it to that of year 1.")
    sections = study.tables.sections
    grades, years = sections.texts("test_grade").copy(), sections.numbers("test_year").copy()
    row_of = {name: row for row, name in enumerate(sections.texts("section"))}
    taken, kept = {}, []
    for tested, test in tests.items():
        for name in filter(row_of.__contains__, [tested] if tested in row_of else study.ledger.heirs.get(tested, ())):
            row = row_of[name]
            if test.is_before(years[row]):
                kept.append(name)
            else:
                grades[row], years[row], taken[name] = GRADES[test.grade], test.year or np.nan, test.grade
    tally = listing(f"{number:,} {GRADES[grade]}" for grade, number in sorted(Counter(taken.values()).items()))
    account.notes.append(f"The tests grade {count(len(taken), 'section')}{f': {tally}' * bool(taken)}.")
    account.notes += [f"The study has a later test of {listing(kept, 5)}, and keeps it."] * bool(kept)
    return study.with_section_columns({"test_grade": pd.array(grades, "str"), "test_year": years})
