"""Results of tests, in an export and by themselves. All data is synthetic."""

import pytest

import planner
from tests.cycle.studies import cells
from tests.importing.exports import CASES, as_workbook, asked, draft_of, imported, suggestions

CASE = CASES / "exports" / "test-sheet"
NETWORK = {name: (CASE / name).read_text() for name in ("cables.csv", "stations.csv")}
SETTINGS = {"first_year": 2027}
GRADES = {"K1": "act", "K2": "watch", "K4": "good"}
YEARS = {"K1": 2025, "K2": 2025, "K4": 2026}


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def with_sheet(text, name="vlf_tests.csv", answers=None):
    return imported(NETWORK | {name: lines(text)}, answers, settings=SETTINGS).study


def questions(text, name="vlf_tests.csv"):
    return asked(NETWORK | {name: lines(text)}, settings=SETTINGS)


@pytest.fixture(scope="module")
def untested():
    return imported(NETWORK, settings=SETTINGS).study


def test_a_sheet_in_an_export_grades_its_cables_and_changes_nothing_else(untested):
    study = planner.import_study(CASE, overrides=SETTINGS).study
    assert (cells(study, "test_grade"), cells(study, "test_year")) == (GRADES, YEARS)
    assert study.nodes.equals(untested.nodes)
    assert study.sections[untested.sections.columns].equals(untested.sections)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "Kabeldiagnose.csv",
            "Kabel;Prüfdatum;Ergebnis / K1;2.4.2025;n.i.O. / K2;3.4.2025;beobachten / K4;11.5.2026;i.O.",
        ),
        ("metingen.csv", "Kabel,Datum,Uitslag / K1,2025,Slecht / K2,2025,Matig / K4,2026,Goed"),
        ("ensayos.csv", "Cable,Fecha,Resultado / K1,2025,No apto / K2,2025,Vigilar / K4,2026,Apto"),
        ("essais.csv", "Câble,Date,Résultat / K1,2025,Mauvais / K2,2025,À surveiller / K4,2026,Bon"),
        ("ispitivanja.csv", "Kabl,Datum,Rezultat / K1,2025,Loše / K2,2025,Pratiti / K4,2026,Dobro"),
        ("x.csv", "section,test_grade,test_year / K1,act,2025 / K2,watch,2025 / K4,good,2026"),
        ("x.csv", "Cable,Test date,Test result / k1,2025,RED / K2,2025,Amber / K4,2026,green / K5,2026,Not tested"),
        ("tests.csv", "From,To,Length (m),Date,Result / A,S,990,2025,Fail / A,B,800,2025,Retest / S,D,1200,2026,Pass"),
        ("vlf.csv", "Cable,Next test,Tested,Grade / K1,2026,2025,poor / K2,2026,2025,fair / K4,2031,2026,good"),
    ],
)
def test_other_words_and_languages(name, text):
    study = with_sheet(text, name)
    assert (cells(study, "test_grade"), cells(study, "test_year")) == (GRADES, YEARS)
    assert study.sections["install_year"].tolist() == [1975, 1980, 1985, 1990, 2000]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("written", "form"),
    [("2 Apr 2025", None), ("20250402", None), ("45749", "days since 1900"), ("02.04.25", "two-digit year")],
)
def test_a_date_in_any_form_is_kept(written, form):
    answers = {("tables", "vlf_tests.csv", "units", "Tested"): form} if form else {}
    study = with_sheet(f"Test,Cable,Tested,Result / 1,K1,{written},act", answers=answers)
    assert cells(study, "test_year") == {"K1": 2025}


def test_a_register_may_have_the_grades_in_its_own_columns():
    added = ["Last tested,Test result", "2025-04-02,Fail", "2025,Monitor", ",n/a", "2026,No action required", ","]
    register = "".join(f"{row},{more}\n" for row, more in zip(NETWORK["cables.csv"].splitlines(), added, strict=True))
    files = NETWORK | {"cables.csv": register}
    study = imported(files, settings=SETTINGS).study
    assert (cells(study, "test_grade"), cells(study, "test_year")) == (GRADES, YEARS)
    sheet = lines("Cable,Tested,Result / K1,2020,good / K2,2026,act")
    study = imported(files | {"tests.csv": sheet}, settings=SETTINGS).study
    assert cells(study, "test_grade") == GRADES | {"K2": "act"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "grade"),
    [
        (["2021-05-01,act", "2025-02-01,good"], "good"),
        (["2025-02-01,act", "2025-11-20,good"], "good"),
        (["2025-02-01 09:00,act", "2025-02-01 10:00,good", "2025-02-01 11:00,watch"], "act"),
        (["2025,act", "2025-11-20,good"], "act"),
        ([",watch", "2025-11-20,good"], "watch"),
        (["2025-02-01,watch", "2026-02-01,"], "watch"),
    ],
)
def test_the_latest_test_counts_and_the_worst_where_none_is_known_to_be_later(rows, grade):
    for in_order in (rows, rows[::-1]):
        study = with_sheet(" / ".join(["Cable,Tested,Result", *(f"K1,{row}" for row in in_order)]))
        assert cells(study, "test_grade") == {"K1": grade}


def test_the_order_of_day_and_month_is_asked_only_where_a_grade_depends_on_it():
    text = "Cable,Tested,Result / K1,02/03/2025,act / K1,03/02/2025,good"
    key = ("tables", "vlf_tests.csv", "units", "date_order")
    assert list(questions(text)) == ['tables."vlf_tests.csv".units.date_order']
    assert cells(with_sheet(text, answers={key: "day first"}), "test_grade") == {"K1": "act"}
    assert cells(with_sheet(text, answers={key: "month first"}), "test_grade") == {"K1": "good"}
    assert cells(with_sheet(text.replace("K1,03", "K2,03")), "test_grade") == {"K1": "act", "K2": "good"}


@pytest.mark.slow
@pytest.mark.parametrize("unknown", ["C", "3", "No immediate action", "none"])
def test_an_unknown_grade_is_asked_about(unknown):
    text = f"Cable,Tested,Result / K1,2025,{unknown} / K2,2025,good"
    assert len(questions(text)) == 1
    study = with_sheet(text, answers={("tables", "vlf_tests.csv", "values", "Result", unknown): "watch"})
    assert cells(study, "test_grade") == {"K1": "watch", "K2": "good"}


def test_a_warning_about_an_unknown_cable_is_not_lost_unasked():
    (question,) = questions("Cable,Tested,Result / K1,2025,good / K9,2025,act").values()
    assert '"K9"' in question
    assert cells(with_sheet("Cable,Tested,Result / K1,2025,act / K9,2025,good"), "test_grade") == {"K1": "act"}


def test_measurements_without_a_grade_are_not_suggested_as_loads():
    sheet = lines("Cable,Tested,Tan delta (1e-3),PD (pC) / K1,2025-04-02,61.5,4200 / K2,2025-04-03,9.8,650")
    draft = draft_of(NETWORK | {"vlf.csv": sheet}, settings=SETTINGS)
    assert suggestions(draft) == {("tables", "vlf.csv", "holds"): None}


def test_a_list_of_works_is_no_sheet_of_tests_whatever_its_name():
    study = with_sheet("section,action,year / K1,replace,2027", "test_works.csv")
    assert "test_grade" not in study.sections


def brought_in(study, folder, text, **more):
    (folder / "tests.csv").write_text(lines(text))
    return planner.import_study(folder / "tests.csv", study=study, **more)


def test_a_sheet_by_itself_goes_into_a_study_which_keeps_its_later_tests(untested, tmp_path):
    result = planner.import_study(CASE / "vlf_tests.csv", study=untested)
    assert result.summary == ("The tests grade 3 sections: 1 good, 1 watch and 1 act.",)
    later = brought_in(result.study, tmp_path, "Cable,Tested,Result / K1,2026,good / K4,2019,act / K5,,watch")
    assert cells(later.study, "test_grade") == GRADES | {"K1": "good", "K5": "watch"}
    assert "later test of K4" in later.summary[1]
    assert later.study.record == untested.record


def test_a_workbook_by_itself_may_have_a_cover_sheet(untested, tmp_path):
    sheets = {
        "Cover": [["Report", "VLF campaign"], ["Client", "Synthetic"]],
        "Results": [["Cable", "Tested", "Result"], ["K1", 2025, "Fail"]],
    }
    (tmp_path / "report.xlsx").write_bytes(as_workbook(sheets))
    assert cells(planner.import_study(tmp_path / "report.xlsx", study=untested).study, "test_grade") == {"K1": "act"}


def test_the_questions_of_a_sheet_by_itself_are_answered_in_its_recipe(untested, tmp_path):
    text = "Cable,Tested,Result / K1,2025,C"
    result = brought_in(untested, tmp_path, text)
    assert (result.study, len(result.questions)) == (None, 1)
    (tmp_path / "recipe.toml").write_text(result.recipe.replace('C = "?"', 'C = "act"'))
    assert cells(brought_in(untested, tmp_path, text, recipe=tmp_path / "recipe.toml").study, "test_grade") == {
        "K1": "act"
    }


def test_dated_tests_need_the_plans_first_year(urban94, tmp_path):
    with pytest.raises(planner.InputError, match="first_year"):
        brought_in(urban94, tmp_path, "Cable,Tested,Result / 12,2025,act")
    study = brought_in(urban94, tmp_path, "Cable,Tested,Result / 12,2025,act", overrides=SETTINGS).study
    assert cells(study, "test_year") == {"12": 2025}
