"""Reading sheets of test results, in an export or by themselves. Each cable gets its latest grade."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from planner.formats import dates
from planner.importing.account import Account
from planner.importing.fault_log import Pieces, cables_named, name_in, pieces_by_name, readings_of_the_dates
from planner.importing.mapping.cells import Row
from planner.importing.mapping.layout import Layout
from planner.importing.network.assemble import ReadTables
from planner.importing.network.grid import Grid
from planner.importing.recipe import LEAVE_OUT, Choice, Recipe, Step, first_rows
from planner.study.grades import GOOD, GRADES
from planner.text import count, listing


class CableTest(NamedTuple):
    when: dates.When | None
    grade: int

    @property
    def year(self) -> int | None:
        return self.when.year if self.when else None

    def is_before(self, year: float) -> bool:
        return self.when is not None and self.when.year < year


def grade_lines(sheets: ReadTables, grid: Grid, recipe: Recipe) -> None:
    """Give the grid's lines their grades from the test sheets, unless a line's own row has a later test."""
    if not sheets:
        return
    pieces_of = pieces_by_name(grid.lines, [past.line for past in grid.past_cables])
    tests = latest_tests(sheets, pieces_of, grid.account, recipe)
    for line in grid.lines:
        if (test := tests.get(line.id)) and not test.is_before(line.values.get("test_year", 0)):
            others = {name: value for name, value in line.values.items() if name != "test_year"}
            line.values = others | {"test_grade": GRADES[test.grade]} | ({"test_year": test.year} if test.year else {})


def latest_tests(sheets: ReadTables, pieces_of: Pieces, account: Account, recipe: Recipe) -> dict[str, CableTest]:
    """Return the latest test of each piece of a tested cable, by the piece's id."""
    tests_of = defaultdict[str, list[CableTest]](list)
    for layout, rows in sheets:
        rows_of, unmatched = defaultdict[str, list[int]](list), []
        for position, (row, pieces) in enumerate(zip(rows, cables_named(layout, rows, pieces_of, recipe), strict=True)):
            if row.values.get("test_grade") not in GRADES:
                account.leave_out_row(row.origin, "as it has no grade")
                continue
            if not pieces:
                account.leave_out_row(row.origin, "as it names no section of the study")
                unmatched.append(row)
            for line in pieces:
                rows_of[line.id].append(position)
        _ask_about_unmatched_tests(layout, unmatched, bool(rows_of), recipe)
        for name, test in _latest_in(layout, rows, rows_of, recipe).items():
            tests_of[name].append(test)
    return {name: _latest(tests) for name, tests in tests_of.items()}


def _latest(tests: Sequence[CableTest]) -> CableTest:
    """Return the latest test. Of those that cannot be ordered, such as one day's tests of three phases, the worst."""

    def has_later_test(when: dates.When | None) -> bool:
        known_parts = sum(map(bool, when[:3])) if when else 0
        return when is not None and any(test.when[:known_parts] > when[:known_parts] for test in tests if test.when)

    return max((test for test in tests if not has_later_test(test.when)), key=lambda test: (test.grade, test.year or 0))


def _latest_in(
    layout: Layout, rows: Sequence[Row], rows_of: Mapping[str, list[int]], recipe: Recipe
) -> dict[str, CableTest]:
    """Return each line's latest test in one sheet. Ask for the order of day and month if a grade depends on it."""
    texts = layout.texts("test_year") or [""] * len(rows)

    def latest_by(reading: Mapping[str, dates.When]) -> dict[str, CableTest]:
        def test_in(position: int) -> CableTest:
            values = rows[position].values
            when = reading.get(texts[position], dates.When(int(values["test_year"]))) if "test_year" in values else None
            return CableTest(when, GRADES.index(values["test_grade"]))

        return {name: _latest(list(map(test_in, positions))) for name, positions in rows_of.items()}

    readings = readings_of_the_dates(layout, "test_year", recipe)
    by_order = {order: latest_by(reading) for order, reading in readings.items()}
    first, *others = by_order.values()
    in_doubt = [name for name in first if any(other[name].grade != first[name].grade for other in others)]
    if not in_doubt:
        return first
    about = f"How are the dates of {layout.table.file} written? It decides the latest test of {listing(in_doubt, 3)}."
    choice = Choice(Step.VALUES, layout.key("units", "date_order"), about, tuple(by_order))
    return by_order.get(recipe.ask(choice), first)


def _ask_about_unmatched_tests(layout: Layout, unmatched: Sequence[Row], has_matches: bool, recipe: Recipe) -> None:
    """Ask about tests that match no section, if their grade is not good or if no test of the sheet matches."""
    lost = [row for row in unmatched if not has_matches or row.values["test_grade"] != GRADES[GOOD]]
    if lost:
        names = listing(dict.fromkeys(f'"{name_in(row)}"' for row in lost), 5)
        about = f"{layout.table.file} has {count(len(lost), 'test')} of what is no section of the study: {names}. "
        about += "Correct the ids in the file, or leave these tests out."
        key = layout.key("placeholders", layout.columns["test_grade"], "no section")
        recipe.ask(Choice(Step.VALUES, key, about, (LEAVE_OUT,), rows=first_rows(lost)))
