"""Each cable's family, prices in an export, and the calibration that ends an import. All exports are synthetic."""

from pathlib import Path

import pandas as pd
import pytest

import planner
from planner.errors import InputError
from planner.importing.recipe_file import read_recipe
from planner.reliability.calibration import year_one
from tests.importing.exports import CASES, as_csv, asked, draft_of, imported, sections, study_of, suggestions

FORMAT_3 = Path(__file__).parents[1] / "formats/saved/format3"
START = {"first_year": 2027}
MODERN, PAPER, EARLY = "modern", "paper", "early_polymer"


def export(*cables, columns=("cable_type", "Year laid"), **more_files):
    """A row of cables of 1 km, K1 and so on, with these cells."""
    header = ["Cable", "From", "To", "Length (km)", *columns]
    rows = [[f"K{n}", f"N{n - 1}", f"N{n}", 1, *cells] for n, cells in enumerate(cables, 1)]
    nodes = [["N0", "yes", 0, 0], *([f"N{n}", "no", 100, 200] for n in range(1, len(cables) + 1))]
    return {
        "cables.csv": as_csv([header, *rows]),
        "stations.csv": as_csv([["node", "source", "customers", "load_kw"], *nodes]),
    } | {f"{name}.csv": text for name, text in more_files.items()}


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def families(study):
    by_id = dict(zip(study.network.section_ids, study.cables.type_number, strict=True))
    return [study.settings.families[by_id[section]] for section in study.sections["section"]]


def types(study):
    return study.sections["cable_type"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("names", "laid_in_1978", "laid_in_1990"),
    [
        ("NAKBA 3x150;NEKEBA;NAEKEBA;PILC;PILC PVC;GPLK;IPO 13;Massekabel;papel;papirni;CPI", PAPER, PAPER),
        ("HMWPE;PE;NA2YSY;EHP 48;XLPE 1st gen;VPE 1. Generation;polietileno;Polyéthylène", EARLY, EARLY),
        ("NA2XS2Y 1x185;NA2XS(F)2Y;N2XSY;TSLF;EPR;XLPE/PE;VPE;XHE 49-A;YMeKrvaslqwd;RHZ1;PEX", EARLY, MODERN),
        ("cross-linked polyethylene;umreženi polietilen;умрежени;polyéthylène réticulé;kunststof", EARLY, MODERN),
        ("TR-XLPE;TRXLPE;XLPE-TR;tree-retardant XLPE;XLPE 2nd gen;NF C 33-226", MODERN, MODERN),
    ],
)
def test_the_name_and_the_year_give_the_family(names, laid_in_1978, laid_in_1990):
    names = names.split(";")
    study = study_of(export(*((name, year) for year in (1978, 1990) for name in names)), settings=START)
    assert families(study) == [laid_in_1978] * len(names) + [laid_in_1990] * len(names)
    assert types(study)[len(names) :] == names


def test_insulation_beside_the_type():
    result = planner.import_study(CASES / "exports/insulation-beside-type", overrides=START)
    study = result.study
    assert families(study) == [PAPER, EARLY, EARLY, MODERN, MODERN]
    assert types(study)[:2] == ["3x150 Al, PILC", "3x150 Al, XLPE 1st gen"]
    assert sorted(study.network.section_ids[study.cables.permitted[:, 1]]) == ["K2", "K3"]
    assert result.account.contents[1:4] == [
        "1.70 km of modern cable",
        "1.00 km of paper cable",
        "1.40 km of early polymer cable",
    ]


def test_a_table_of_types_and_a_column_under_an_unknown_header_give_the_insulation():
    listed = export(("T1", 1970), ("T2", 1970), ("T2", 2001), types="type,Remark\nT1,PILC\nT2,XLPE\n")
    study = study_of(listed, settings=START)
    assert (types(study), families(study)) == (["T1", "T2, before 1985", "T2"], [PAPER, EARLY, MODERN])
    unknown_header = export(("XLPE", 1970), ("XLPE", 2001), columns=("Eriste", "Year laid"))
    assert families(study_of(unknown_header, settings=START)) == [EARLY, MODERN]


def test_an_age_tells_the_year_but_a_default_age_does_not():
    files = export(("XLPE", 42), ("XLPE", 41), ("XLPE", None), columns=("cable_type", "age"))
    assert families(study_of(files, settings=START | {"default_age": 50})) == [EARLY, MODERN, MODERN]


def test_cable_that_names_no_insulation_takes_the_default_family():
    files = export((1970,), (2001,), columns=("Year laid",))
    result = imported(files, settings=START)
    assert (types(result.study), families(result.study)) == (["", ""], [MODERN, MODERN])
    assert "2.00 km of modern cable, of which 2.00 km by default" in result.account.text()
    assert families(result.study.with_settings({"default_family": PAPER})) == [PAPER, PAPER]
    answered = study_of(files, settings=START, families={"(no type), before 1985": PAPER})
    assert (types(answered), families(answered)) == ([PAPER, ""], [PAPER, MODERN])


UNCLEAR = export(("T1", 1970), ("T2", 1980), ("T2", 2001), ("T3", 2010))


@pytest.mark.slow
def test_all_that_is_not_plain_is_one_question_with_one_answer():
    assert list(asked(UNCLEAR, settings=START)) == ["families"]
    assert set(suggestions(draft_of(UNCLEAR, settings=START)).values()) == {None}
    study = study_of(UNCLEAR, settings=START, families={"*": PAPER})
    assert (types(study), families(study)) == (["T1", "T2, before 1985", "T2", "T3"], [PAPER, PAPER, MODERN, MODERN])
    assert families(study_of(UNCLEAR, settings=START | {"default_family": PAPER})) == [PAPER] * 4


def test_the_question_stands_until_it_is_answered_in_the_recipes_file():
    draft = read_recipe(draft_of(UNCLEAR, settings=START).result().recipe.encode(), "recipe.toml")
    assert list(asked(UNCLEAR, draft)) == ["families"]


@pytest.mark.parametrize(
    ("cables", "suggested"),
    [
        ([("T1", 1955)], PAPER),
        ([("T1", 1975), ("NAKBA", 1972), ("XLPE", 2000)], PAPER),
        ([("T1", 1975), ("HMWPE", 1972)], EARLY),
        ([("T1", 1975), ("NAKBA", 1972), ("XLPE", 1980)], None),
        ([("3x150 PE", 2010)], MODERN),
    ],
)
def test_a_family_is_suggested_only_on_evidence(cables, suggested):
    assert list(suggestions(draft_of(export(*cables), settings=START)).values()) == [suggested]


def test_a_recipe_without_families_needs_no_further_answer():
    recipe = b'recipe = 1\n[types]\nT1 = "cable, replace only"\n"*" = "cable"\n[settings]\nfirst_year = 2027\n'
    study = study_of(UNCLEAR, read_recipe(recipe, "recipe.toml"))
    assert (types(study), families(study)) == (["T1", "T2", "T2", "T3"], [PAPER, MODERN, MODERN, MODERN])


def test_a_stated_family_holds_and_a_derived_type_keeps_its_prices():
    files = export(("XLPE", 1970), ("XLPE", 2001))
    stated = study_of(files, settings=START | {"cable_types": {"XLPE": {"family": PAPER}}})
    assert (types(stated), families(stated)) == (["XLPE", "XLPE"], [PAPER, PAPER])
    priced = study_of(files, settings=START | {"cable_types": {"XLPE": {"costs": {"replace": 90_000}}}})
    assert (families(priced), priced.cables.price[:, 0].tolist()) == ([EARLY, MODERN], [90_000, 90_000])


def test_types_that_differ_in_letter_case_can_be_planned():
    files = export(("t1", 1970), ("T1", 2001))
    study = study_of(files, settings=START | {"costs": {"replace": 90_000}}, families={"*": PAPER})
    assert families(planner.plan(study).study) == [PAPER, MODERN]


def later(tmp_path, study, files, **options):
    result = planner.import_study(written(tmp_path / "later", files), study=study, **options)
    assert (result.questions, len(result.conflicts)) == ((), 0)
    return result


@pytest.mark.slow
def test_the_same_export_again_changes_nothing(tmp_path):
    cables = [("XLPE", "", 1970), ("XLPE", "", 2001), ("T1", "PILC", 1960), ("T1", "EPR", 2001), ("T2", "", 1970)]
    files = export(*cables, ("T3", "", 2001), ("", "", 1960), columns=("cable_type", "Insulation", "Year laid"))
    study = study_of(files, settings=START, families={"*": PAPER})
    for _ in range(2):
        result = later(tmp_path, study, files)
        assert result.summary == ("The export changes nothing in the network.",)
        assert result.study.stated == study.stated
        study = result.study


@pytest.mark.slow
def test_a_later_export_gives_new_cable_its_family_and_keeps_the_users(tmp_path):
    cables = [("XLPE", 1970), ("EPR", 1970)]
    study = study_of(export(*cables), settings=START | {"scenarios": [{"name": "Base", "settings": START}]})
    study = study.with_settings({"cable_types.EPR.family": PAPER})
    files = export(*cables, ("XLPE", 2026), ("NAKBA", 1960))
    for _ in range(2):
        study = later(tmp_path, study, files).study
        assert (types(study), families(study)) == (
            ["XLPE", "EPR", "XLPE, modern", "NAKBA"],
            [EARLY, PAPER, MODERN, PAPER],
        )
    assert families(study.with_scenario(study.settings.scenarios[0]))[3] == PAPER


@pytest.mark.slow
@pytest.mark.parametrize("is_shown_a_year_late", [False, True])
@pytest.mark.parametrize(("old", "new"), [("NAKBA", "NA2XS(F)2Y"), ("XLPE", "XLPE"), ("HMWPE", "T9")])
def test_the_real_type_of_a_replaced_cable_is_no_conflict(tmp_path, old, new, is_shown_a_year_late):
    study = study_of(export((old, 1970), (old, 1972)), settings=START | {"costs": {"replace": 9e4, "rejuvenate": 3e4}})
    done = pd.DataFrame({"section": ["K1"], "action": ["replace"]})
    files = export((new, 2027), (old, 1972))
    if is_shown_a_year_late:
        rolled = planner.roll(study, done).study
        assert types(rolled) == [MODERN, old]
        rolled = later(tmp_path, rolled, files).study
    else:
        rolled = planner.roll(study, done, export=written(tmp_path / "next", files)).study
    assert types(rolled)[0].startswith(new)
    assert families(rolled) == [MODERN, families(study)[1]]


def export_of_the_saved_study():
    cables = ["K1,S,A,1,2027", "K2a,A,J,0.75,1975", "K2b,J,B,0.25,1975", "K3,B,C,1,1985", "K4,C,D,1,1985"]
    rows = [*(f"{cable},XLPE,no" for cable in cables), "K5,D,T,1,1990,XLPE,yes"]
    header = "section,from_node,to_node,length_km,install_year,cable_type,normally_open"
    nodes = (FORMAT_3 / "nodes.csv").read_text("utf-8-sig")
    return {"sections.csv": "\n".join([header, *rows]), "nodes.csv": nodes}


@pytest.mark.slow
def test_a_later_export_leaves_an_upgraded_study_as_it_was(tmp_path):
    study = planner.load_study(FORMAT_3)
    result = later(tmp_path, study, export_of_the_saved_study())
    assert result.summary == ("The export changes nothing in the network.",)
    assert result.study.settings == study.settings
    assert planner.plan(result.study).criteria == pytest.approx(planner.plan(study).criteria)


def test_a_price_for_a_metre():
    study = planner.import_study(CASES / "exports/price-a-metre", overrides=START).study
    assert (sections(study).at["K1", "replace_cost"], study.settings.currency) == (280_000, "EUR")
    assert (
        planner.evaluate(study, pd.DataFrame({"section": ["K1"], "action": ["replace"], "year": [2027]})).spend == 280e3
    )
    assert set(planner.plan(study).works["action"]) <= {"replace"}


def with_prices(header, prices):
    files = {file.name: file.read_text() for file in (CASES / "exports/price-a-metre").iterdir()}
    header_row, *rows = (row.rpartition(",")[0] for row in files["cables.csv"].splitlines())
    cells = zip([header_row, *rows], [header, *prices], strict=True)
    return files | {"cables.csv": "".join(f"{row},{price}\n" for row, price in cells)}


@pytest.mark.slow
@pytest.mark.parametrize("header", ["Replacement price a metre", "Price EUR/m", "Kosten €/m", "Cost per metre"])
def test_other_headers_of_a_price_for_a_metre(header):
    files = with_prices(header, [280, 280, 310, 250, 250])
    study = study_of(files, suggestions(draft_of(files, settings=START)), settings=START)
    assert sections(study).at["K1", "replace_cost"] == 280_000


@pytest.mark.parametrize(
    ("header", "prices", "key"),
    [
        ("Replacement cost", [280, 280, 310, 250, 250], "units"),
        ("Replacement EUR m", [280, 280, 310, 250, 250], "units"),
        ("Replacement cost", [120_000] * 5, "units"),
        ("Replacement PLN/m", [280, 280, 310, 250, 250], "columns.replace_cost"),
    ],
)
def test_prices_that_may_be_for_a_length_are_asked_about(header, prices, key):
    assert list(asked(with_prices(header, prices), settings=START)) == [f'tables."cables.csv".{key}']


def test_without_a_price_there_is_a_study_but_no_plan():
    study = planner.import_study(CASES / "exports/clean", overrides=START).study
    assert planner.evaluate(study).saidi > 0
    with pytest.raises(InputError, match=r"costs\.replace"):
        planner.plan(study)


REPORTED = {"history.reported_faults": 0.2, "history.reported_saifi": 0.35, "history.reported_saidi": 0.4}


@pytest.mark.parametrize("key", REPORTED)
def test_any_reported_figure_calibrates_the_import(key):
    result = planner.import_study(CASES / "exports/clean", overrides=START | {key: REPORTED[key]})
    assert year_one(result.study)[key.rpartition("_")[2]] == pytest.approx(REPORTED[key])
    assert "fault rates are scaled by" in result.account.text()
    assert (result.study.record.account, result.study.reading_notes) == (result.account.text(), ())


@pytest.mark.slow
def test_a_later_export_and_a_roll_do_not_calibrate_again(tmp_path):
    cables = [("NAKBA", 1960), ("XLPE", 2001)]
    first = written(tmp_path / "first", export(*cables))
    study = planner.import_study(first, overrides=START | REPORTED | {"costs.replace": 9e4}).study
    longer = export(*cables, ("NAKBA", 1950))
    updated = later(tmp_path, study, longer, overrides={"history.reported_faults": 0.2}).study
    rolled = planner.roll(study, pd.DataFrame(columns=["section", "action"]), export=tmp_path / "later").study
    for result in (updated, rolled):
        assert (result.stated["aging"], result.stated["other_causes"]) == (
            study.stated["aging"],
            study.stated["other_causes"],
        )
        assert year_one(result)["faults"] > 0.3
