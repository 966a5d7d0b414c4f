"""Grades follow their cables through a roll and a later export, until a renewal."""

import numpy as np
import pytest

import planner
from tests.cycle.studies import cells, table
from tests.cycle.test_exports import MERGE, SPLIT, rolled

pytestmark = pytest.mark.slow
GRADES = {"K1": "act", "K2": "watch", "K3": "watch", "K4": "good"}


def with_tests(folder, rows):
    (folder / "tests.csv").write_text("Cable,Tested,Result\n" + rows.replace(" / ", "\n"))
    return folder


@pytest.fixture(params=[[2025, 2024, 2023, 2022, None], [None] * 5], ids=["dated", "undated"])
def graded(study, request):
    years = np.array(request.param, float)
    return study.with_section_columns({"test_grade": [*GRADES.values(), ""], "test_year": years})


def test_a_roll_keeps_grades_and_a_renewal_of_either_kind_clears_them(graded, export):
    for later in (None, export()):
        after = rolled(graded, later, done=table("section,action / K1,replace / K3,rejuvenate")).study
        assert cells(after, "test_grade") == {"K2": "watch", "K4": "good"}
        assert after.sections.get("test_year", after.sections["age"])[[0, 2]].isna().all()


def test_a_replacement_that_an_export_shows_clears_the_grade(graded, export):
    after = planner.import_study(export({"K2,A,B,1,1975": "K2,A,B,1,2026"}), study=graded).study
    assert list(cells(after, "test_grade")) == ["K1", "K3", "K4"]


def test_pieces_keep_the_grade_and_a_merged_cable_has_the_worst(graded, export):
    assert cells(rolled(graded, export(SPLIT)).study, "test_grade").items() >= {("K2a", "watch"), ("K2b", "watch")}
    assert cells(rolled(graded, export(MERGE)).study, "test_grade")["K34"] == "watch"
    in_part = graded.with_section_columns({"test_grade": ["act", "act", "", "good", ""]})
    assert "K34" not in cells(rolled(in_part, export(MERGE)).study, "test_grade")


def test_a_sheet_may_name_a_cable_that_was_split_since(study, export, tmp_path):
    split = rolled(study, export(SPLIT)).study
    after = planner.import_study(with_tests(tmp_path, "K2,2026,act") / "tests.csv", study=split).study
    assert cells(after, "test_grade") == {"K2a": "act", "K2b": "act"}


def test_the_later_test_holds_whether_the_export_or_the_user_has_it(study, export, tmp_path):
    first = planner.import_study(with_tests(export(), "K1,2020,act / K2,2020,good / K3,2020,watch"), study=study).study
    own_sheet = with_tests(tmp_path, "K2,2024,act / K4,2026,watch") / "tests.csv"
    mine = planner.import_study(own_sheet, study=first).study
    after = rolled(mine, with_tests(export(), "K1,2020,act / K2,2026,good / K4,2025,good / K5,2026,act")).study
    assert cells(after, "test_grade") == {"K2": "good", "K3": "watch", "K4": "watch", "K5": "act"}
    assert cells(after, "test_year") == {"K2": 2026, "K3": 2020, "K4": 2026, "K5": 2026}


def test_two_grades_of_one_year_are_a_conflict(study, export, tmp_path):
    mine = planner.import_study(with_tests(tmp_path, "K2,2026,act") / "tests.csv", study=study).study
    result = planner.import_study(with_tests(export(), "K2,2026,good"), study=mine)
    assert result.conflicts[["id", "column"]].to_numpy().tolist() == [["K2", "test_grade"]]
