"""One policy for every way in which an export reaches a study: no edit is lost unless the user says so."""

from dataclasses import replace

import pytest

import planner
from planner.document.upload import Upload, import_so_far, update_so_far
from planner.paths import SAMPLES_FOLDER
from planner.study.last_export import record_of_export
from planner.study.tables import Table
from tests.cycle.studies import approved, cells, table
from tests.cycle.test_exports import MERGE, PRICES, SPLIT, edited, rolled

pytestmark = pytest.mark.slow
RECIPE = 'recipe = 1\n[settings]\nfirst_year = 2030\ncurrency = "GBP"\ncosts.replace = 5000\n'


def upload_of(folder, **more):
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    return Upload().with_files(files | {f"{name}.toml": text.encode() for name, text in more.items()})


def asked(outcome):
    return outcome.conflicts[["id", "column", "study", "export"]].to_numpy().tolist()


@pytest.fixture(params=["roll", "import_study", "page"])
def take(request, tmp_path):
    def taken(study, folder, keep=None):
        if request.param == "roll":
            return rolled(study, folder, keep=keep)
        if request.param == "page":
            return update_so_far(replace(upload_of(folder), keep=keep or {}), study)
        planner.save_study(study, tmp_path / "study.zip", overwrite=True)
        return planner.import_study(folder, tmp_path / "study.zip", keep=keep)

    return taken


def test_a_cell_that_both_have_changed_is_asked_about_and_any_other_edit_stays(study, export, take):
    study, later = edited(study, "install_year", K3=1970, K4=1971), export({"K4,C,D,1,1985": "K4,C,D,1,1986"})
    outcome = take(study, later)
    assert (outcome.study, asked(outcome)) == (None, [["K4", "install_year", "1971", "1986"]])
    for side, year in (("mine", 1971), ("export", 1986)):
        years = cells(take(study, later, {("sections", "K4", "install_year"): side}).study, "install_year")
        assert (years["K3"], years["K4"]) == (1970, year)


def with_log(folder, *rows):
    (folder / "faults.csv").write_text("\n".join(["section,date", *rows]))
    return folder


def test_corrections_to_the_log_outlast_an_export_that_repeats_the_faults(export, take):
    rows = ["K1,2024-02-03", "K2,2025-04-05", "K3,2026-06-07"]
    study = planner.import_study(with_log(export(), *rows), overrides=PRICES | {"first_year": 2027}).study
    corrected = study.with_faults(Table("faults", study.tables.faults.rows.head(2).assign(section=["K1", "K4"])))
    later = take(approved(corrected, ("K1", "replace", 3)), with_log(export(), *rows, "K2,2026-08-09")).study
    assert later.faults["section"].tolist() == ["K1", "K4", "K2"]


def test_a_log_with_the_old_ids_in_a_renumbered_export_is_refused(export):
    rows = ["K3,2024-02-03", "K3,2025-04-05"]
    study = planner.import_study(with_log(export(), *rows), overrides={"first_year": 2027}).study
    swapped = {"K3,": "K?,", "K4,": "K3,"}
    later = export(swapped)
    (later / "sections.csv").write_text((later / "sections.csv").read_text().replace("K?,", "K4,"))
    with pytest.raises(planner.InputError, match="its log of faults has the study's ids"):
        planner.import_study(with_log(later, *rows), study=study)
    renumbered_too = with_log(later, *(row.replace("K3", "K4") for row in rows))
    assert planner.import_study(renumbered_too, study=study).study.faults["section"].tolist() == ["K4", "K4"]


def test_an_uploaded_recipe_needs_no_line_that_says_so(study, export):
    upload = upload_of(export(), mine=RECIPE.removeprefix("recipe = 1"))
    assert import_so_far(upload, study).draft.study.settings.currency == "GBP"


def test_an_answer_that_is_no_side_is_refused(study, export):
    for keep in ("both", {("sections", "K4", "age"): "yes"}):
        with pytest.raises(planner.InputError, match="Choose mine or export"):
            planner.import_study(export(), study=study, keep=keep)


@pytest.mark.parametrize(
    ("news", "lengths"), [({"K2,A,B": "K2,B,A"}, {"K2": 2}), (SPLIT, {"K2a": 1.5, "K2b": 0.5})], ids=["turned", "split"]
)
def test_an_edited_length_stays_when_the_cable_is_turned_or_split(study, export, news, lengths):
    after = rolled(edited(study, "length_km", K2=2), export(news)).study
    assert cells(after, "length_km").items() >= lengths.items()


def test_an_open_point_that_the_user_moved_stays_when_its_cable_is_split(study, export):
    rows = study.sections.assign(normally_open=lambda rows: rows["section"] == "K2")
    study = study.with_tables(replace(study.tables, sections=Table.numbered("sections", rows)))
    assert rolled(study, export(SPLIT)).study.sections.query("normally_open")["section"].tolist() == ["K2b"]


@pytest.mark.parametrize("part", ["K3", "K4"])
def test_an_edit_of_either_part_of_a_merged_cable_is_asked_about(study, export, part):
    roll = rolled(edited(study, "install_year", **{part: 1970}), export(MERGE))
    assert asked(roll) == [["K34", "install_year", "1970", "1985"]]


def test_a_corrected_year_is_not_taken_for_a_cable_that_the_export_shows_as_replaced(export):
    wrong = export({"K3,B,C,1,1985": "K3,B,C,1,2026"})
    study = edited(planner.import_study(wrong, overrides={"first_year": 2027}).study, "install_year", K3=1985)
    after = planner.import_study(wrong, study=study).study
    assert (cells(after, "install_year")["K3"], len(after.removed)) == (1985, 0)


def test_with_no_last_export_a_section_that_the_export_lacks_may_be_the_users(study, export):
    study, later = replace(study, record=type(study.record)()), export({"K5,D,T,1,1990,XLPE,yes\n": ""})
    assert asked(rolled(study, later)) == [["K5", "whole row", "there", "gone"]]
    assert "K5" in cells(rolled(study, later, keep="mine").study, "length_km")
    assert "K5" in rolled(study, later, keep="export").study.removed["section"].tolist()


def test_a_planned_change_of_the_user_does_not_give_way_to_the_exports_unasked(study, export):
    first, later = export(), export()
    for folder, rows in ((first, "2029,A,500"), (later, "2029,A,700\n2030,B,50")):
        (folder / "study.toml").write_text("format = 3\nfirst_year = 2027")
        (folder / "changes.csv").write_text(f"year,node,load_kw\n{rows}\n")
    study = planner.import_study(first, study=study).study
    assert planner.import_study(later, study=study).study.changes["load_kw"].tolist() == [700, 50]
    changes = Table.numbered("changes", study.changes.assign(load_kw=600.0))
    study = study.with_tables(replace(study.tables, changes=changes))
    assert asked(planner.import_study(later, study=study)) == [
        ["A", "node", "year 2029, load_kw 600", "year 2029, load_kw 700"]
    ]
    assert planner.import_study(later, study=study, keep="mine").study.changes["load_kw"].tolist() == [600, 50]


def test_an_uploaded_recipes_settings_hold_for_a_new_study_and_are_asked_about_for_an_update(study, export):
    study, upload = study.with_settings({"currency": "EUR", "costs.replace": 9}), upload_of(export(), recipe=RECIPE)
    settings = import_so_far(upload, study).study.settings
    assert (settings.first_year, settings.currency, settings.costs.replace) == (2030, "GBP", 5000)
    with pytest.raises(planner.InputError, match="its money is in GBP, and the study's in EUR"):
        update_so_far(upload, study)
    study = study.with_settings({"currency": "GBP"})
    assert update_so_far(upload, study).conflicts["id"].tolist() == ["first_year", "costs.replace"]
    keep = {("settings", "first_year", "setting"): "mine"}
    keep["settings", "costs.replace", "setting"] = "export"
    settings = update_so_far(replace(upload, keep=keep), study).study.settings
    assert (settings.first_year, settings.currency, settings.costs.replace) == (2027, "GBP", 5000)


def test_a_first_year_that_was_answered_for_the_upload_does_not_move_the_study_unasked(study, export):
    upload = replace(upload_of(export(), recipe="recipe = 1"), answers={("settings", "first_year"): 2028})
    assert asked(update_so_far(upload, study)) == [["first_year", "setting", "2027", "2028"]]


def test_a_roll_asks_about_a_recipes_price_but_decides_the_year_itself(study, export, tmp_path):
    (recipe := tmp_path / "recipe.toml").write_text(RECIPE)
    study = study.with_settings({"costs.replace": 9})
    assert rolled(study, export(), recipe=recipe).conflicts["id"].tolist() == ["costs.replace"]
    settings = rolled(study, export(), recipe=recipe, keep="export").study.settings
    assert (settings.first_year, settings.costs.replace) == (2028, 5000)


def test_a_study_with_no_first_year_is_updated(export):
    ages = {"install_year": "age", "1980": "40", "1975": "45", "1985": "35", "1990": "30"}
    study = planner.import_study(export(ages)).study
    later = export(ages | {"B,no,20": "B,no,25"})
    updated = planner.import_study(later, study=study).study
    assert (updated.settings.first_year, updated.nodes["customers"].sum()) == (None, 65)


def test_another_network_is_refused_as_an_update(study, export):
    other = export()
    (other / "nodes.csv").write_text(
        "node,source,customers,load_kw,load_growth_pct,x,y\nP,yes,0,0,,7,7\nQ,no,5,5,1,8,9\n"
    )
    (other / "sections.csv").write_text(
        "section,from_node,to_node,length_km,install_year,cable_type,normally_open\nX,P,Q,7,1999,XLPE,no\n"
    )
    with pytest.raises(planner.InputError, match="it has none of the sections of"):
        planner.import_study(other, study=study)


def test_a_description_that_the_user_gave_stays(export):
    study = planner.import_study(
        export(), overrides={"first_year": 2027, "description": "Assumed on import: mine"}
    ).study
    assert planner.import_study(export(), study=study).study.settings.description == "Assumed on import: mine"


def test_two_replaced_cables_that_the_export_shows_as_one_bring_both_their_costs_and_prices(study, export):
    study = approved(study, ("K3", "replace", 1), ("K4", "replace", 1))
    done = table("section,action,actual_cost / K3,replace,30000 / K4,replace,15000")
    after = rolled(study, export(MERGE | {"2,1985": "2,2027"}), done=done).study
    year = planner.progress(after).years.iloc[0]
    assert (year["cash"], year["done_length"], year["approved_length"]) == (45_000, 2, 2)
    assert year["approved_cash"] == pytest.approx(sum(work.price for work in study.ledger.in_force.works))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("K3,replace", "the export has it in one cable with K4"),
        ("K3,replace / K4,rejuvenate", "whose action differs"),
        ("K3,replace / K3,replace", "A work is done once"),
    ],
)
def test_a_list_that_does_not_fit_a_merged_cable_is_refused(study, export, rows, message):
    with pytest.raises(planner.InputError, match=message):
        rolled(study, export(MERGE), done=table(f"section,action / {rows}"))


def test_a_list_with_another_work_than_the_export_shows_is_refused(study, export):
    with pytest.raises(planner.InputError, match="the export shows another work on K1"):
        rolled(study, export({"K1,S,A,1,1980": "K1,S,A,1,2027"}), done=table("section,action / K1,rejuvenate"))


def test_costs_in_another_currency_are_refused(study):
    with pytest.raises(planner.InputError, match="is in GBP, but the study is in USD"):
        rolled(study, done=table("section,action,Actual cost (GBP) / K1,replace,900"))


def test_the_sample_town_knows_its_last_export():
    town = planner.load_study("town")
    assert town.record.export == record_of_export(town.tables)
    later = planner.import_study(SAMPLES_FOLDER / "town_year_end" / "export", study=town)
    assert later.conflicts.empty
    assert cells(later.study, "install_year")["C58"] == 1962
