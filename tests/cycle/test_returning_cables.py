"""An export has a row that the study lacks: it was gone for a while, or the user has renamed or deleted it."""

from dataclasses import replace

import pytest

import planner
from planner.study.tables import Table
from tests.cycle.studies import cells, table
from tests.cycle.test_exports import SPLIT, edited

pytestmark = pytest.mark.slow
WITHOUT_K2 = {"K2,A,B,1,1975,XLPE,no\n": "", "1990,XLPE,yes": "1990,XLPE,no"}
NO_WORKS = "section,action"


@pytest.fixture(params=["import_study", "roll"])
def take(request):
    def taken(study, folder, keep=None):
        if request.param == "roll":
            return planner.roll(study, table(NO_WORKS), export=folder, keep=keep)
        return planner.import_study(folder, study=study, keep=keep)

    return taken


def with_sections(study, rows):
    return study.with_tables(replace(study.tables, sections=Table.numbered("sections", rows)))


def retyped(study, **ids):
    return with_sections(study, study.sections.replace({"section": ids}))


def test_a_cable_that_is_back_has_its_record_again(study, export, take):
    study = edited(study, "condition_factor", K2=2.0)
    without = take(study, export(WITHOUT_K2)).study
    assert without.removed["section"].tolist() == ["K2"]
    back = take(without, export())
    assert back.study.removed.empty
    assert any("no longer removed: K2." in sentence for sentence in back.summary)
    never_gone = take(take(study, export()).study, export()).study
    faults = [planner.evaluate(one, []).years["faults"].tolist() for one in (back.study, never_gone)]
    assert faults[0] == pytest.approx(faults[1])


@pytest.mark.parametrize("other", ["K2,A,B,1,2026", "K2,A,B,2,1975"])
def test_another_cable_under_the_id_of_a_removed_one_is_new(study, export, take, other):
    after = take(take(study, export(WITHOUT_K2)).study, export({"K2,A,B,1,1975": other})).study
    assert cells(after, "install_year")["K2"] == int(other[-4:])
    assert after.removed[["section", "install_year"]].to_numpy().tolist() == [["K2", 1975]]


@pytest.mark.parametrize("year_shown", [1975, 2027])
@pytest.mark.parametrize("was_gone", [False, True])
def test_a_replaced_cable_stays_replaced(study, export, take, year_shown, was_gone):
    study = planner.roll(study, table("section,action / K2,replace")).study
    if was_gone:
        study = take(study, export(WITHOUT_K2)).study
    after = take(study, export({"1,1975": f"1,{year_shown}"})).study
    assert cells(after, "install_year")["K2"] == 2027
    assert after.removed[["section", "install_year", "removed_year"]].to_numpy().tolist() == [["K2", 1975, 2027]]


def test_a_section_with_a_retyped_id_keeps_it_and_takes_each_change(study, export, take):
    study = edited(retyped(study, K3="K3a"), "install_year", K3a=1984)
    for length_km in (1, 1.5, 2):
        study = take(study, export({"K3,B,C,1,": f"K3,B,C,{length_km},"})).study
        assert cells(study, "length_km") == {"K1": 1, "K2": 1, "K3a": length_km, "K4": 1, "K5": 1}
        assert cells(study, "install_year")["K3a"] == 1984
    conflicts = take(study, export({"K3,B,C,1,1985": "K3,B,C,2,1986"})).conflicts
    assert conflicts[["id", "study", "export"]].to_numpy().tolist() == [["K3a", "1984", "1986"]]


def test_a_section_with_a_retyped_id_is_split_with_the_exports(study, export, take):
    after = take(retyped(study, K2="mine"), export(SPLIT)).study
    assert after.sections["section"].tolist() == ["K1", "K2a", "K2b", "K3", "K4", "K5"]


def test_a_change_to_a_deleted_section_is_a_conflict(study, export, take):
    study, later = with_sections(study, study.sections.head(4)), export({"K5,D,T,1,": "K5,D,T,3,"})
    outcome = take(study, later)
    assert outcome.study is None
    assert outcome.conflicts[["id", "column", "export"]].to_numpy().tolist() == [["K5", "length_km", "3"]]
    assert cells(take(study, later, "export").study, "length_km")["K5"] == 3
    mine = take(study, later, "mine").study
    assert "K5" not in cells(take(mine, later).study, "length_km")


@pytest.mark.parametrize("news", [{"D,no,30": "D,no,40"}, {"K4,C,D,1,": "K4,C,D,2,"}], ids=["node", "section"])
def test_a_deleted_node_and_its_section_come_back_together(study, export, news):
    study = planner.import_study(export(), overrides={"first_year": 2027}).study
    nodes, sections = study.nodes.query("node != 'D'"), study.sections.head(3)
    tables = replace(study.tables, nodes=Table.numbered("nodes", nodes), sections=Table.numbered("sections", sections))
    study = study.with_tables(tables)
    assert planner.import_study(export(news), study=study).study is None
    after = planner.import_study(export(news), study=study, keep="export").study
    assert "D" in after.nodes["node"].tolist()
    assert "K4" in after.sections["section"].tolist()
