"""Next year's export goes through a study's recipe, and the study keeps all but its tables."""

import pandas as pd
import pytest

import planner
from tests.importing.exports import CLEAN, study_of

pytestmark = pytest.mark.slow
EXPORT = {"cables.csv": CLEAN["sections.csv"], "stations.csv": CLEAN["nodes.csv"]}
LATER = {
    "cables.csv": EXPORT["cables.csv"] + "K6,T4,T5,0.3,2026,no\n",
    "stations.csv": EXPORT["stations.csv"] + "T5,no,7,20\n",
}
WORK_OF_A_YEAR = {
    "name": "North", "description": "For the board", "first_year": 2028, "years": 3, "budget": 90_000,
    "weights.cost": 0.6, "limits.yearly_budget": [1e4, 2e4, 3e4], "costs.replace": 99_000, "duration_unit": "hours",
    "limits.committed": [{"section": "K2", "action": "replace", "year": 2029}], "money.repair_cost": 4000,
    "cable_types": {"N 2.5": {"costs": {"replace": 1}}}, "history.external_causes": ["dig"],
    "scenarios": [{"name": "Lean", "settings": {"first_year": 2028, "weights": {"cost": 3}}}],
}  # fmt: skip


def log_of(*rows):
    return pd.DataFrame([row.split("|") for row in rows], columns=["section", "date", "cause"], dtype="str")


@pytest.fixture
def earlier(tmp_path):
    study = study_of(EXPORT, settings={"first_year": 2027, "hours": {"repair": 9}})
    study = study.with_settings(WORK_OF_A_YEAR | {"hours": None})
    study = planner.with_fault_log(study, log_of("K1|2019-05-31|wear", "K2|2024-02-01|dig"), 2015, 2025)
    planner.save_study(study, tmp_path / "north.zip")
    return planner.load_study(tmp_path / "north.zip")


def next_year(folder, files, overrides=None):
    (folder / "export").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / "export" / name).write_text(text)
    return planner.import_study(folder / "export", folder / "north.zip", overrides)


def test_every_setting_scenario_and_fault_is_kept(earlier, tmp_path):
    study = next_year(tmp_path, LATER).study
    assert study.settings == earlier.settings
    assert study.faults.equals(earlier.faults)
    assert study.cables.length.sum() == pytest.approx(4.9)


def test_what_is_given_beside_the_recipe_goes_first(earlier, tmp_path):
    settings = next_year(tmp_path, LATER, {"budget": None, "weights.cost": 2, "costs.replace": 5}).study.settings
    assert (settings.budget, settings.weights.cost, settings.costs.replace, settings.name) == (None, 2, 5, "North")


def test_a_committed_work_follows_its_section_and_is_named_if_that_is_gone(earlier, tmp_path):
    renamed = LATER | {"cables.csv": LATER["cables.csv"].replace("K2,", "K22,")}
    assert next_year(tmp_path, renamed).study.settings.limits.committed[0].section == "K22"
    gone = {"limits.committed": [{"section": "K9", "action": "replace", "year": 1}]}
    with pytest.raises(planner.InputError, match=r'limits.committed.1.section: "K9" is not in'):
        next_year(tmp_path, renamed, gone)


def test_an_exports_log_is_added_to_the_studys(earlier, tmp_path):
    study = next_year(tmp_path, LATER | {"faults.csv": "section,date\nK2,01.02.2024\nK3,15.06.2026\n"}).study
    assert study.faults["section"].tolist() == ["K1", "K2", "K3"]
    history = study.settings.history
    assert (history.first_year, history.last_year, history.external_causes) == (2015, 2026, ("dig",))


def test_what_was_assumed_for_the_earlier_export_is_not_said_of_the_later(tmp_path):
    ageless = EXPORT | {"cables.csv": EXPORT["cables.csv"].replace(",1985,", ",,")}
    study = study_of(ageless, settings={"first_year": 2027, "default_age": 30})
    assert "An age of 30 years" in study.settings.description
    planner.save_study(study, tmp_path / "north.zip")
    assert "An age of" not in next_year(tmp_path, LATER).study.settings.description
