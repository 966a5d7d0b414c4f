"""Next year's export goes into a study that was edited and approved."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from planner.reliability.record import record_of
from planner.study.tables import Table
from tests.cycle.studies import cells, table

pytestmark = pytest.mark.slow
NODES = """node,source,customers,load_kw,load_growth_pct,x,y
S,yes,0,0,,0,0
A,no,10,100,2,1000,0
B,no,20,200,,2000,0
C,no,0,0,,3000,0
D,no,30,300,,4000,0
T,yes,0,0,,5000,0
"""
SECTIONS = """section,from_node,to_node,length_km,install_year,cable_type,normally_open
K1,S,A,1,1980,XLPE,no
K2,A,B,1,1975,XLPE,no
K3,B,C,1,1985,XLPE,no
K4,C,D,1,1985,XLPE,no
K5,D,T,1,1990,XLPE,yes
"""
PRICES = {"costs.replace": 25_000, "costs.rejuvenate": 16_000, "default_actions": "both"}
LOG = "section,date / K2,2018-01-01 / K2,2019-01-01 / K2,2021-01-01 / K2,2024-01-01 / K3,2020-01-01 / K4,2022-01-01"
SPLIT = {
    "K2,A,B,1,1975,XLPE,no": "K2a,A,J,0.75,1975,XLPE,no\nK2b,J,B,0.25,1975,XLPE,no",
    "T,yes": "J,no,0,0,,1750,0\nT,yes",
}
MERGE = {"K3,B,C,1,1985,XLPE,no\nK4,C,D,1,": "K34,B,D,2,", "C,no,0,0,,3000,0\n": ""}


def rolled(study, export=None, **more):
    return planner.roll(study, as_planned="done" not in more, export=export, **more)


def edited(study, column, **values):
    sections = study.sections
    before = sections.get(column, np.nan)
    return study.with_section_columns({column: sections["section"].map(values).fillna(before).to_numpy()})


def changes_of(roll):
    return roll.changes[["id", "change", "column", "export"]].to_numpy().tolist()


def forecast(study):
    return planner.approved_plan(study).years[["spend", "faults"]].to_numpy()


def test_an_export_that_has_not_changed_changes_nothing_and_undoes_no_work(study, export):
    roll = rolled(study, export())
    assert roll.changes.empty
    assert roll.study.tables.fingerprint == rolled(study).study.tables.fingerprint
    assert roll.study.nodes["load_kw"][1] == 102


@pytest.mark.parametrize("keeps_the_id", [False, True])
def test_the_pieces_of_a_split_cable_inherit_its_record_its_project_and_its_work(study, export, keeps_the_id):
    longer = "K2" if keeps_the_id else "K2a"
    study = edited(edited(study, "replace_cost", K2=8000), "remote", K2="to")
    study = study.with_settings({"limits.no_dig": [{"section": "K2", "years": [2028]}]})
    roll = rolled(study, export(SPLIT | {"K2a": longer}))
    assert changes_of(roll) == [["K2", "split", "", f"{longer}, K2b"], ["J", "new", "", ""]]
    after = roll.study
    assert after.faults["section"].value_counts()[[longer, "K2b"]].tolist() == [3, 1]
    assert forecast(after) == pytest.approx(forecast(rolled(study).study))
    assert cells(after, "replace_cost") == {longer: 6000, "K2b": 2000}
    assert cells(after, "remote") == {longer: "none", "K2b": "to"}
    works = planner.approved_plan(after).works.query("action == 'replace'")
    assert works[["project", "year"]].to_numpy().tolist() == [["K2", 2]] * 2
    assert [entry.section for entry in after.settings.limits.no_dig] == [longer, "K2b"]


def test_a_merged_cable_sums_the_records(study, export):
    study = edited(study, "rejuvenate_cost", K3=100, K4=200)
    roll = rolled(study, export(MERGE))
    assert sorted(changes_of(roll)) == [["C", "gone", "", ""], ["K3", "merged", "", "K34"], ["K4", "merged", "", "K34"]]
    position = roll.study.network.section_ids.get_loc("K34")
    rates = study.settings.aging.new_rate + study.settings.aging.slope * (np.arange(2015, 2027) - 1985 - 30)
    assert record_of(roll.study).factor[position] == pytest.approx((1 + 2) / (1 + 2 * rates.sum()))
    assert cells(roll.study, "rejuvenate_cost") == {"K34": 300}
    assert planner.approved_plan(roll.study).works[["section", "project"]].to_numpy().tolist()[-1] == ["K34", "K4"]


@pytest.mark.parametrize(
    "renaming",
    [
        {"K2,A,B": "Z9,A,B"},
        {"K2,A,B": "Z9,B,A"},
        {"K2,A,B": "Z9,A2,B", "K1,S,A": "K1,S,A2", "A,no": "A2,no"},
        # The node has moved as well, and neither of its sections has kept its id. So only the route is left.
        {
            "K2,A,B": "Z9,A2,B2",
            "K1,S,A": "Z8,S,A2",
            "K3,B": "Z7,B2",
            "A,no,10,100,2,1000,0": "A2,no,10,100,2,1000,4",
            "B,no,20,200,,2000,0": "B2,no,20,200,,2003,0",
        },
    ],
)
def test_a_renamed_section_is_found_by_its_ends_or_its_route(study, export, renaming):
    study = edited(study, "condition_factor", K2=3)
    after = rolled(study, export(renaming)).study
    assert forecast(after) == pytest.approx(forecast(rolled(study).study))
    assert cells(after, "condition_factor") == {"Z9": 3}
    assert planner.approved_plan(after).works.iloc[0][["section", "project"]].tolist() == ["Z9", "K2"]
    assert not [warning for warning in planner.check(after).warnings if "left out" in warning]


def test_a_section_that_is_gone_is_removed_with_its_faults(study, export):
    study = study.with_settings({"limits.committed": [{"section": "K5", "action": "replace", "year": 3}]})
    roll = rolled(study, export({"K5,D,T,1,1990,XLPE,yes\n": "", "T,yes,0,0,,5000,0\n": ""}))
    assert roll.study.removed.set_index("section").loc["K5", ["install_year", "removed_year"]].tolist() == [1990, 2027]
    assert "The committed work on K5 is dropped, as the section is gone." in roll.summary
    assert "1 section is gone: K5." in roll.summary


def test_an_edit_is_kept_unless_the_export_has_changed_that_cell_too(study, export):
    study = edited(study, "install_year", K3=1970, K4=1971, K5=1972)
    later = export({"K4,C,D,1,1985": "K4,C,D,1.5,1986", "K5,D,T,1,1990": "K5,D,T,1,1972"})
    roll = rolled(study, later)
    assert roll.study is None
    assert roll.conflicts[["id", "column", "study", "export"]].to_numpy().tolist() == [
        ["K4", "install_year", "1971", "1986"]
    ]
    for keep, year in [("mine", 1971), ("export", 1986), ({("sections", "K4", "install_year"): "mine"}, 1971)]:
        after = rolled(study, later, keep=keep).study
        assert cells(after, "install_year") == {"K1": 2027, "K2": 1975, "K3": 1970, "K4": year, "K5": 1972}
        assert cells(after, "length_km")["K4"] == 1.5
        assert rolled(after, later).changes.empty


@pytest.mark.parametrize("form", ["study", "study.zip", "study.xlsx"])
def test_what_the_rolls_changed_is_no_edit_and_an_edit_stays_one(study, export, tmp_path, form):
    for _ in range(2):
        study = rolled(edited(study, "install_year", K3=1970)).study
        planner.save_study(study, tmp_path / form, overwrite=True)
        study = planner.load_study(tmp_path / form)
    roll = rolled(
        study,
        export(
            {"A,no,10,100": "A,no,10,150", "K1,S,A,1,1980,XLPE": "K1,S,A,1,2027,EPR", "K3,B,C,1,1985": "K3,B,C,1,1984"}
        ),
    )
    assert sorted(changes_of(roll)) == [
        ["A", "changed", "load_kw", "150"],
        ["K1", "changed", "cable_type", "EPR"],
        ["K3", "both changed", "install_year", "1984"],
        ["K3", "changed", "cable_type", "XLPE, before 1985"],
    ]


def test_rows_that_the_user_added_or_deleted_stay_so(study, export):
    rows = study.sections
    rows.loc[4, ["section", "from_node", "to_node"]] = ["mine", "B", "T"]
    study = study.with_tables(replace(study.tables, sections=Table.numbered("sections", rows)))
    for _ in range(2):
        study = rolled(study, export()).study
        assert study.sections["section"].tolist() == ["K1", "K2", "K3", "K4", "mine"]


@pytest.mark.parametrize("listed", ["K1,replace,900", "K3,rejuvenate,"])
def test_a_work_that_the_export_shows_counts_once(study, export, listed):
    later = export({"K1,S,A,1,1980,XLPE": "K1,S,A,1.1,2027,EPR"})
    after = rolled(study, later, done=table(f"section,action,actual_cost / {listed}")).study
    assert after.removed[["section", "length_km", "cable_type", "install_year"]].to_numpy().tolist() == [
        ["K1", 1, "XLPE, before 1985", 1980]
    ]
    assert after.sections.iloc[0][["length_km", "cable_type", "install_year"]].tolist() == [1.1, "EPR", 2027]
    assert planner.progress(after).works.set_index("project")["fate"]["K1"] == "done"
    assert "K1" not in planner.approved_plan(after).works["section"].tolist()


def test_an_export_that_shows_a_work_a_year_late_does_not_count_it_again(study, export):
    after = rolled(rolled(study, export()).study, export({"K1,S,A,1,1980": "K1,S,A,1,2028"})).study
    assert after.removed["section"].tolist() == ["K1"]
    assert after.ledger.closed_years[-1].outcomes == ()


def test_an_export_that_still_has_the_old_cable_does_not_bring_it_back(study, export):
    roll = rolled(rolled(study).study, export({"K1,S,A,1,1980": "K1,S,A,1,1981"}))
    assert cells(roll.study, "install_year")["K1"] == 2027
    assert "The export does not yet show the replacement of K1. The study keeps it." in roll.summary


def test_the_list_may_name_a_split_cable_by_its_old_id_or_one_of_its_pieces(study, export):
    whole = rolled(study, export(SPLIT), done=table("section,action / K2,replace")).study
    assert cells(whole, "install_year").items() >= {"K2a": 2027, "K2b": 2027}.items()
    part = rolled(study, export(SPLIT), done=table("section,action / K2b,replace")).study
    assert planner.approved_plan(part).works["section"].tolist() == ["K1", "K2a", "K4"]
    position = part.network.section_ids.get_loc("K2a")
    assert record_of(part).factor[position] == pytest.approx(record_of(study).factor[1])


@pytest.mark.parametrize("ids", [{}, {"K2,2018": "K2b,2018", "K2,2019": "K2b,2019"}])
def test_rolling_with_the_same_export_and_log_twice_changes_nothing_more(study, export, ids):
    later = export(SPLIT | MERGE | {"A,no,10,100": "A,no,12,130", "K1,S,A,1,1980": "K1,S,A,1,2027"})
    text = f"{LOG} / K2,2027-03-03 / K5,2027-04-04"
    for old, new in ids.items():
        text = text.replace(old, new)
    once = rolled(study, later, faults=table(text)).study
    assert len(once.faults) == 8
    twice, plain = rolled(once, later, faults=table(text)), rolled(once)
    assert twice.changes.empty
    assert twice.study.fingerprint == plain.study.fingerprint
    assert twice.study.record.export == plain.study.record.export


def test_a_study_that_was_never_imported_asks_about_each_cell_and_keeps_what_the_export_lacks(study, export):
    study = replace(edited(study, "condition_factor", K3=2), record=type(study.record)())
    later = export({"K4,C,D,1,1985": "K4,C,D,1,1986", "K1,S,A,1,1980": "K1,S,A,1,2027"})
    roll = rolled(study, later)
    assert (roll.study, roll.conflicts[["id", "change"]].to_numpy().tolist()) == (None, [["K4", "cannot be told"]])
    for keep, year in (("mine", 1985), ("export", 1986)):
        after = rolled(study, later, keep=keep).study
        assert (cells(after, "install_year")["K4"], cells(after, "condition_factor")) == (year, {"K3": 2})


def test_an_export_with_a_question_rolls_nothing_until_a_recipe_answers_it(study, export, tmp_path):
    later = export({"K5,D,T,1,1990,XLPE,yes": "K5,D,T,1,1990,XLPE,no"})
    roll = rolled(study, later)
    assert roll.study is None
    assert [question.key for question in roll.imported.questions] == ["network.open_points"]
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(roll.imported.recipe.replace('open_points = "?"', 'open_points = ["K5"]'))
    assert rolled(study, later, recipe=recipe).changes.empty


def test_an_export_in_the_middle_of_the_year_keeps_the_edits_and_the_approval(study, export, tmp_path):
    planner.save_study(edited(study, "install_year", K3=1970), tmp_path / "study.zip")
    later = export(SPLIT | {"K1,S,A,1,1980": "K1,S,A,1,2027"})
    updated = planner.import_study(later, tmp_path / "study.zip").study
    assert (updated.settings.first_year, cells(updated, "install_year")["K3"]) == (2027, 1970)
    assert planner.approved_plan(updated).works["section"].tolist() == ["K1", "K2a", "K2b", "K4"]
    after = rolled(updated, done=table("section,action")).study
    assert after.removed["section"].tolist() == ["K1"]
    assert planner.progress(after).works["fate"].tolist() == ["done"]
