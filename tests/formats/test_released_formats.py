"""A study in the format of any release opens whole, and the user's own columns and files stay theirs."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import planner
from planner.formats.upgrade import ADDED_BY_FORMAT
from tests.networks import from_files


@pytest.mark.parametrize("name", ["format1", "format1.zip", "format1.xlsx"])
def test_a_study_saved_in_format_1_opens_whole(name):
    """These files are never regenerated: they stand for what users have on their disks."""
    study = planner.load_study(Path(__file__).parent / "saved" / name)
    assert [scenario.name for scenario in study.settings.scenarios] == ["Lean"]
    assert study.settings.limits.committed[0].section == "A2"
    assert study.settings.cable_types["PILC"].aging.onset_age == 35
    assert study.sections["Street"][0] == "Кнеза Милоша"
    assert planner.evaluate(study).saidi == pytest.approx(5.247612824103448, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["", ".zip", ".xlsx"])
def test_a_format_1_study_keeps_its_own_column_named_project(suffix, tmp_path):
    source = Path(__file__).parent / "saved" / "format1-own-columns"
    study = planner.load_study(source)
    assert study.sections["project (not used)"].tolist()[:2] == ["Job 7", "Job 7"]
    assert 'the column "project" is kept but not used' in " ".join(planner.check(study).warnings)
    planner.save_study(study, tmp_path / f"again{suffix}")
    again = planner.load_study(tmp_path / f"again{suffix}")
    assert again.sections["project (not used)"].tolist() == study.sections["project (not used)"].tolist()
    assert again.sections["remote (not used)"].tolist() == study.sections["remote (not used)"].tolist()
    for either in (study, again):
        assert either.projects.are_single_sections
        assert planner.plan(either).cost == pytest.approx(280952.38)  # as release 87fc98c gives it


def test_such_a_column_counts_in_a_later_format_and_where_none_is_stated():
    files = {"nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nA,no,1,1\nB,no,1,1"}
    files["sections.csv"] = "section,from_node,to_node,length_km,age,Project\n1,S,A,1,30,P\n2,A,B,1,30,P"
    assert [len(from_files(files, stated).projects) for stated in ({}, {"format": 1}, {"format": 2})] == [1, 2, 1]


@pytest.mark.parametrize("version", ADDED_BY_FORMAT)
def test_every_column_of_a_later_format_is_the_users_own_in_the_one_before(version):
    added = ADDED_BY_FORMAT[version]
    nodes = pd.DataFrame({"node": ["S", "A"], "source": ["yes", "no"], "customers": [0, 1], "load_kw": [0, 1]})
    sections = pd.DataFrame({"from_node": ["S"], "to_node": "A", "length_km": 1, "age": 30})
    files = {
        "nodes.csv": nodes.assign(**dict.fromkeys(added.nodes, "?!")).to_csv(index=False),
        "sections.csv": sections.assign(**dict.fromkeys(added.sections, "?!")).to_csv(index=False),
    }
    study = from_files(files, {"format": version - 1})
    for table, names in ((study.nodes, added.nodes), (study.sections, added.sections)):
        assert [table[f"{name} (not used)"].iloc[-1] for name in names] == ["?!"] * len(names)
        assert not set(names) & set(table)
    with pytest.raises(planner.InputError, match="is not a number"):
        from_files(files, {"format": version})


def test_a_row_with_too_many_cells_is_refused_in_an_earlier_format_too():
    files = {"nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nA,no,1,1"}
    files["sections.csv"] = "from_node,to_node,age,length_km\nS,A,30,1,25"
    with pytest.raises(planner.InputError, match="row 2: has more cells than the header"):
        from_files(files, {"format": 1})


def test_a_file_named_faults_beside_a_format_1_study_stays_the_users_own(teaching, tmp_path):
    users_text = "Ticket,Remark\n7,not a log\n"
    for name in ("opened", "written over"):
        shutil.copytree(Path(__file__).parent / "saved" / "format1", tmp_path / name)
        (tmp_path / name / "faults.csv").write_text(users_text)
    study = planner.load_study(tmp_path / "opened")
    assert study.faults.empty
    assert "faults.csv is kept but not used" in " ".join(planner.check(study).warnings)
    planner.save_study(study, tmp_path / "again.xlsx")
    planner.save_study(planner.load_study(tmp_path / "again.xlsx"), tmp_path / "opened", overwrite=True)
    planner.save_study(teaching, tmp_path / "written over", overwrite=True)
    for name in ("opened", "written over"):
        assert (tmp_path / name / "faults (not used).csv").read_text("utf-8-sig") == users_text
        assert planner.load_study(tmp_path / name).faults.empty


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format2", "format2.zip", "format2.xlsx"])
def test_a_study_saved_in_format_2_opens_whole(name):
    study = planner.load_study(Path(__file__).parent / "saved" / name)
    assert (study.settings.scenarios[0].best_value, study.settings.duration_unit) == (True, "hours")
    assert (len(study.faults), len(study.projects)) == (8, 25)
    assert "Мост 7" in study.sections["project"].tolist()
    one_work = planner.evaluate(study, pd.DataFrame({"section": ["C1"], "action": ["replace"], "year": [2]}))
    assert [one_work.saidi, one_work.net_cost] == pytest.approx([2.1491461789239117, 9586.71108190911], rel=1e-6)


@pytest.mark.parametrize("name", ["format3", "format3.zip", "format3.xlsx"])
def test_a_study_saved_in_format_3_opens_whole(name):
    study = planner.load_study(Path(__file__).parent / "saved" / name)
    assert (study.settings.first_year, len(study.ledger.approvals), len(study.faults)) == (2028, 2, 7)
    assert study.removed["section"].tolist() == ["K1"]
    assert study.sections.set_index("section")["rejuvenated_year"].dropna().to_dict() == {"K3": 2027}
    assert planner.approved_plan(study).works[["section", "project"]].to_numpy().tolist() == [
        ["K2a", "K2"],
        ["K2b", "K2"],
        ["K4", "K4"],
    ]
    assert planner.approved_plan(study).saidi == pytest.approx(2.257931826379789, rel=1e-6)
    assert planner.progress(study).works["cash"].tolist()[0] == 31_000
    assert all(study.record)


@pytest.mark.parametrize("name", ["format4", "format4.zip", "format4.xlsx"])
def test_a_study_saved_in_format_4_opens_whole(name):
    study = planner.load_study(Path(__file__).parent / "saved" / name)
    plan = planner.approved_plan(study)
    assert plan.works["section"].tolist() == ["K2", "K1", "K2"]
    assert [plan.saidi, plan.net_cost] == pytest.approx([5.060936739213372, 90818.1466258037], rel=1e-9)
    assert planner.evaluate(study).years["faults"][0] == pytest.approx(0.3)
    assert study.sections["test_grade"].tolist()[1:3] == ["watch", "good"]
    assert study.sections["rating_kw"].tolist() == [900, 900, 900, 400]
    assert study.settings.cable_types["PILC"].retire_by == 2030


def test_a_file_named_removed_beside_a_format_2_study_stays_the_users_own(tmp_path):
    shutil.copytree(Path(__file__).parent / "saved" / "format2", tmp_path / "study")
    (tmp_path / "study" / "removed.csv").write_text(users_text := "Item,Remark\n7,sold\n")
    planner.save_study(planner.load_study(tmp_path / "study"), tmp_path / "study", overwrite=True)
    assert (tmp_path / "study" / "removed (not used).csv").read_text("utf-8-sig") == users_text
    assert planner.load_study(tmp_path / "study").removed.empty
