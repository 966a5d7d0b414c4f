import re

import pandas as pd
import pytest

import planner
from planner.study.history import treatment_of_each_fault
from tests.importing import exports
from tests.importing.exports import CLEAN

LOG = """Störung Nr;Kabel;Datum;Ursache;Anzahl
1;K1;03.02.19;Muffe;1
2;K1;04.05.21;Bagger;1
3;K2;28.10.22;Muffe;2
4;K77;01.01.23;Muffe;1
"""


def imported(folder, files, answers):
    for name, text in (CLEAN | files).items():
        (folder / name).write_text(text, "utf-8")
    recipe = folder.with_suffix(".toml")
    for _ in range(4):
        result = planner.import_study(folder, recipe if recipe.exists() else None)
        text = result.recipe
        for key, answer in answers.items():
            text = re.sub(rf'(?m)^("?{key}"?) = "\?"', rf"\1 = {answer}", text)
        recipe.write_text(text, "utf-8")
    assert result.questions == ()
    return result


def test_a_log_comes_through_the_recipe_with_its_causes_counts_and_short_years(tmp_path):
    answers = {"Muffe": '"the cable\'s own"', "Bagger": '"external"', "count": '"Anzahl"', "Datum": '"two-digit year"'}
    result = imported(tmp_path, {"Störungen.csv": LOG}, answers)
    assert result.study.faults[["section", "date", "cause"]].to_numpy().tolist() == [
        ["K1", "2019-02-03", "Muffe"], ["K1", "2021-05-04", "Bagger"], *[["K2", "2022-10-28", "Muffe"]] * 2,
        ["K77", "2023-01-01", "Muffe"],
    ]  # fmt: skip
    history = result.study.settings.history
    assert (history.first_year, history.last_year, history.external_causes) == (2019, 2023, ("Bagger",))
    assert "under Faults, as it names no section of the study: 1 row: 5." in result.account.text()


def test_faults_by_their_ends_on_a_cable_in_pieces_and_grades_from_a_test(tmp_path):
    header, first, *others = CLEAN["sections.csv"].splitlines()
    sections = "\n".join([f"{header},Condition", f"{first},poor", f"{first.replace('1985', '2001')},good", *others])
    start, end = first.split(",")[1:3]
    files = {"sections.csv": sections, "faults.csv": f"From,To,Date\n{end},{start},2020-05-01\n"}
    study = imported(tmp_path, files, {"condition_grade": '"Condition"', "poor": 3, "good": 0.5}).study
    assert study.faults[["section", "date"]].to_numpy().tolist() == [["K1/1", "2020-05-01"]]
    assert study.sections["condition_factor"].dropna().tolist() == [3, 0.5]
    assert len(set(study.fault_log.cables.pool)) == len(study.sections) - 1


STRANGE_LOG = "Nr,Qzx,Date\n1,K1,2019-02-03\n2,k-2,2021-05-04\n3,K3,2022-10-28\n4,K77,2023-01-01\n5,K3,2022-10-28\n"
ONCE = {"repeated_rows": "count once"}


def test_each_row_has_a_fate_and_can_be_corrected():
    files = CLEAN | {"faults.csv": STRANGE_LOG}
    result = exports.imported(files, tables={"faults.csv": ONCE})
    assert [(fate.row, fate.written, fate.section, fate.reason) for fate in result.account.faults] == [
        (2, "K1", "K1", ""),
        (3, "k-2", "K2", ""),
        (4, "K3", "K3", ""),
        (5, "K77", "", "it names no section of the study"),
        (6, "K3", "", "an earlier row has that fault"),
    ]
    assert '# k-2 = "K2"' in result.recipe and '# K77 = ""' in result.recipe
    corrected = exports.imported(files, tables={"faults.csv": ONCE | {"sections": {"k-2": "K2", "K1": "K4"}}})
    assert corrected.study.faults["section"].tolist() == ["K4", "K2", "K3", "K77"]
    assert 'faults.csv, row 3: "k-2" is K2.' in corrected.account.text()
    (text,) = exports.asked(files, tables={"faults.csv": ONCE | {"sections": {"K77": "K78"}}}).values()
    assert '"K78" is not a section either' in text


@pytest.mark.parametrize(
    ("header", "sample", "ids"),
    [("Cable no.", "teaching", None), ("Qzx", "teaching", None), ("Cable no.", "urban94", [7, 31, 8, 90])],
)
def test_a_log_by_itself_has_its_ids_found_by_their_values(header, sample, ids):
    study = planner.load_study(sample, {"first_year": 2027})
    ids = ids or study.sections["section"].tolist()[:3]
    log = pd.DataFrame({"No.": range(1, len(ids) + 1), header: ids, "Date": "2020-01-02"})
    assert planner.with_fault_log(study, log).faults["section"].tolist() == list(map(str, ids))


def test_two_columns_that_could_each_be_the_ids_are_not_guessed_between():
    study = planner.load_study("urban94", {"first_year": 2027})
    log = pd.DataFrame({"Qzx": [7, 31], "Hours": [4, 12], "Date": "2020-01-02"})
    with pytest.raises(planner.InputError, match=r'columns.section: .* Choices: "Qzx", "Hours"'):
        planner.with_fault_log(study, log)
    assert len(planner.with_fault_log(study, log.rename(columns={"Qzx": "Cable no."})).faults) == 2


def test_the_fates_of_a_studys_log():
    log = pd.DataFrame({"section": ["K1", "K9", "K4", "K2", "K2"], "date": [2020, 2020, 2001, 2021, 1995]})
    settings = {"history.external_causes": ["digging"], "history.first_year": 2000, "history.last_year": 2025}
    study = planner.with_fault_log(exports.study_of(CLEAN), log.assign(cause=["", "", "", "digging", ""]))
    assert treatment_of_each_fault(study.with_settings(settings).fault_log) == [
        "Counts for this cable",
        "Left out: not on a section of the network",
        "Left out: with a fixed rate, or not after the year in which the present cable was laid",
        "Counts as external",
        "Left out: outside 2000 to 2025",
    ]


def test_a_header_that_names_the_cable_beats_a_column_that_fits_better_by_chance():
    study = planner.load_study("urban94", {"first_year": 2027})
    log = pd.DataFrame({"Hours": [2, 4, 1], "Failed cable": [3, 777, 5], "Date": "2020-01-02"})
    assert planner.with_fault_log(study, log).faults["section"].tolist() == ["3", "777", "5"]
    with pytest.raises(planner.InputError, match=r"columns.section"):
        planner.with_fault_log(study, log.rename(columns={"Failed cable": "Qzx"}))


def test_zeros_that_a_spreadsheet_dropped_do_not_lose_the_faults():
    files = CLEAN | {"sections.csv": CLEAN["sections.csv"].replace("\nK", "\n00")}
    study = exports.study_of(files | {"faults.csv": "Cable no.,Date\n2,2020-01-02\n5,2021-01-02\n"})
    assert study.faults["section"].tolist() == ["002", "005"]
    log = pd.DataFrame({"Cable no.": [2, 5], "Date": "2020-01-02"})
    assert planner.with_fault_log(exports.study_of(files), log).faults["section"].tolist() == ["002", "005"]
