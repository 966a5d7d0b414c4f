"""A number in a table's cell is read as a box reads it."""

import pytest

import planner
from planner.document import edits
from planner.document.document import Document, StudyOrigin
from planner.formats.sheet import Sheet
from tests.ui.app import reload, settle, visit, words, workspace


def with_cell(study, table, column, text):
    document = Document.of(StudyOrigin(None, study))
    sheet = document.sheet(table)
    rows = [list(row) for row in sheet.rows]
    rows[2][rows[0].index(column)] = text
    return edits.set_table("Edit", table, Sheet(table, rows, sheet.row_numbers)).apply(document)


@pytest.mark.parametrize("decimal_mark", [None, "point", "comma"])
@pytest.mark.parametrize(
    ("table", "column", "text", "number"),
    [
        ("sections", "replace_cost", "150,000", 150_000),
        ("sections", "replace_cost", "150k", 150_000),
        ("sections", "replace_cost", "150.000,5", 150_000.5),
        ("sections", "length_km", "1.125", 1.125),
        ("sections", "length_km", "23,4", 23.4),
        ("nodes", "customers", "1.200", 1200),
        ("nodes", "load_kw", "12.3450", 12.345),
        ("nodes", "load_growth_pct", "1,5 %", 1.5),
    ],
)
def test_a_plain_cell_is_taken(teaching, decimal_mark, table, column, text, number):
    document = with_cell(teaching.with_settings({"decimal_mark": decimal_mark}), table, column, text)
    assert not document.has_problems
    assert getattr(document.study, table)[column].iloc[1] == number


@pytest.mark.parametrize(
    ("table", "column", "text", "problem"),
    [
        ("sections", "replace_cost", "150.000", 'row 3, replace_cost: "150.000" can mean 150 or 150000.'),
        ("sections", "length_km", "1,125", "can mean 1.125 or 1125."),
        ("sections", "length_km", "500 m", "is not a number"),
        ("nodes", "customers", "1.000", "can mean 1 or 1000."),
        ("nodes", "load_kw", "12.345", "can mean 12.3450 or 12345."),
    ],
)
def test_a_doubtful_cell_is_asked_about(teaching, table, column, text, problem):
    document = with_cell(teaching, table, column, text)
    assert problem in str(document.tables_error)
    assert document.study is teaching


def type_limits(app, cells):
    app.session_state["limit_table"] = "Limits year by year"
    key = settle(app).session_state["controls"].by_name["limits_year_by_year"].key
    app.session_state[key] = {"edited_rows": {0: cells}, "added_rows": [], "deleted_rows": []}
    return settle(app)


@pytest.mark.slow
@pytest.mark.usefixtures("empty_library")
def test_a_doubtful_yearly_budget_is_still_asked_about_after_a_reload_and_another_edit():
    app = type_limits(visit("Data", study="teaching"), {"yearly_budget": "150.000"})
    app = type_limits(reload(app, "Data"), {"crew_length": "1.125"})
    assert "can mean 150 or 150000" in words(app)
    assert workspace(app).study.settings.limits == planner.load_study("teaching").settings.limits
    limits = workspace(type_limits(app, {"yearly_budget": "150k", "crew_length": "1.125"})).study.settings.limits
    assert (limits.yearly_budget, limits.crew_length) == (150_000, 1.125)
