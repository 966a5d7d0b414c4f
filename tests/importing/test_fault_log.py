import re

import planner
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
        ["K1", "2019", "Muffe"], ["K1", "2021", "Bagger"], ["K2", "2022", "Muffe"], ["K2", "2022", "Muffe"],
    ]  # fmt: skip
    history = result.study.settings.history
    assert (history.first_year, history.last_year, history.external_causes) == (2019, 2022, ("Bagger",))
    assert "Left out, of Störungen.csv, as it names no section of the study: 1 row: 5." in result.account.text()


def test_faults_by_their_ends_on_a_cable_in_pieces_and_grades_from_a_test(tmp_path):
    header, first, *others = CLEAN["sections.csv"].splitlines()
    sections = "\n".join([f"{header},Condition", f"{first},poor", f"{first.replace('1985', '2001')},good", *others])
    start, end = first.split(",")[1:3]
    files = {"sections.csv": sections, "faults.csv": f"From,To,Date\n{end},{start},2020-05-01\n"}
    study = imported(tmp_path, files, {"condition_grade": '"Condition"', "poor": 3, "good": 0.5}).study
    assert study.faults[["section", "date"]].to_numpy().tolist() == [["K1/1", "2020-05-01"]]
    assert study.sections["condition_factor"].dropna().tolist() == [3, 0.5]
    assert len(set(study.fault_log.cables.pool)) == len(study.sections) - 1
