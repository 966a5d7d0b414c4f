"""The recipe's file, and what is kept with a study."""

import tomllib
from dataclasses import replace

import pytest

import planner
from planner.document.upload import Upload, import_so_far
from planner.formats.archive import write_zip
from planner.importing.recipe_file import read_recipe
from planner.importing.sources.export import files_at
from tests.importing.exports import CASES, CLEAN, CLEAN_SAIDI, asked, draft_of, saidi, study_of

SECTIONS = CLEAN["sections.csv"].replace("length_km", "Length")
EXPORT = {"cables_2026.csv": SECTIONS, "stations_2026.csv": CLEAN["nodes.csv"], "study.toml": CLEAN["study.toml"]}
UNIT = ("tables", "cables_2026.csv", "units", "Length")


def answers_in(text):
    return read_recipe(text.encode(), "recipe.toml")


def test_the_draft_passed_back_asks_again_until_it_is_answered():
    draft = draft_of(EXPORT).result().recipe
    assert draft_of(EXPORT, answers_in(draft)).result().recipe == draft
    assert '"yards" should be "km"' in "".join(asked(EXPORT, answers_in(draft.replace('= "?"', '= "yards"'))).values())
    assert saidi(study_of(EXPORT, answers_in(draft.replace('= "?"', '= "km"')))) == CLEAN_SAIDI


def test_next_years_export_goes_through_with_no_question():
    answers = answers_in(study_of(EXPORT, {UNIT: "km"}).record.recipe)
    later = {name.replace("2026", "2027"): text for name, text in EXPORT.items()}
    later["cables_2027.csv"] += "K6,T4,T5,0.3,2026,no\n"
    later["stations_2027.csv"] += "T5,no,7,20\n"
    assert study_of(later, answers).cables.length.sum() == pytest.approx(4.9)


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"cables_2026.csv": SECTIONS.replace("install_year", "Y")}, '"install_year" should be'),
        ({"stations_2026.csv": None}, "stations_2026.csv, which is missing or empty"),
    ],
)
def test_what_a_later_export_lacks_is_asked_about(changed, cause):
    answers = answers_in(study_of(EXPORT, {UNIT: "km"}, settings={"default_age": 30}).record.recipe)
    assert cause in "".join(asked(EXPORT | changed, answers).values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[network]\nsource = []", 'network.source: is not a key of a recipe. Did you mean "sources"?'),
        ('[tables.a.columns]\nlength_km = "L"', 'Did you mean "length'),
        ("types = 3", "types: should be a table"),
        ("tables.a = 3", "tables.a: should be a table"),
        ("[tables.a.units.Length]\nunit = 'm'", "tables.a.units.Length: should be one value"),
        ("[figures]\nzzz = 1", "figures.zzz: is not a key of a recipe. Known here: customers_per_load, "),
        ("[tables.a]\nhold = 'nodes'", 'Did you mean "holds"'),
        ("[setting]", 'Did you mean "settings"'),
        ("recipe = 2", "Install a newer release"),
        ("[network", "line 1|end of document"),
    ],
)
def test_a_mistyped_recipe_is_refused(text, message):
    with pytest.raises(planner.InputError, match=message):
        answers_in(text)


def test_a_version_in_quotes_is_the_same_version():
    assert answers_in('recipe = "1"\nfamilies.X = "paper"') == {("families", "X"): "paper"}


def test_users_text_stays_text_in_a_recipe():
    awkward = 'a "b"\\\n[settings]\nbudget = 1 # ž'
    rows = SECTIONS.splitlines()
    quoted = '"' + awkward.replace('"', '""') + '"'
    table = "\n".join([f"{rows[0]},Type,{quoted}", *(f"{row},{quoted},x" for row in rows[1:])])
    document = tomllib.loads(draft_of(EXPORT | {"cables_2026.csv": table}).result().recipe)
    assert (document["types"], "budget" in document["settings"]) == ({awkward: "?"}, False)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["study", "study.zip", "study.xlsx"])
def test_the_recipe_is_kept_with_the_study_and_brings_its_prices_along(name, tmp_path, teaching):
    study = study_of(EXPORT, {UNIT: "km"}).with_settings({"costs.replace": 99_000})
    planner.save_study(study, tmp_path / name)
    assert planner.load_study(tmp_path / name).record == study.record
    assert planner.import_study(tmp_path / name).study.fingerprint == study.fingerprint

    (export := tmp_path / "export").mkdir()
    for file, text in EXPORT.items():
        (export / file).write_text(text)
    assert planner.import_study(export, tmp_path / name).study.settings.costs.replace == 99_000

    planner.save_study(teaching, tmp_path / name, overwrite=True)
    assert planner.load_study(tmp_path / name).record.recipe == ""


def test_a_recipe_inside_a_zip_is_used_unless_another_is_given(tmp_path):
    def recipe(unit):
        return f'recipe = 1\n[tables."sections.csv".units]\nLength = "{unit}"\n'.encode()

    files = files_at(CASES / "tables/length-without-unit")
    (path := tmp_path / "export.zip").write_bytes(write_zip(files | {"docs/last year.toml": recipe("km")}))
    (other := tmp_path / "other.toml").write_bytes(recipe("mi"))
    result = planner.import_study(path)
    assert "length_km" in result.study.sections
    assert [line.strip() for line in result.account.text().splitlines() if "last year" in line] == [
        "The recipe docs/last year.toml in export.zip is used."
    ]
    assert "length_mi" in planner.import_study(path, other).study.sections
    upload, open_study = Upload().with_files({"export.zip": path.read_bytes()}), planner.load_study("teaching")
    so_far = import_so_far(upload, open_study)
    assert (so_far.recipe_name, "length_km" in so_far.draft.study.sections) == ("docs/last year.toml", True)
    assert "length_mi" in import_so_far(upload.with_files({"a.toml": recipe("mi")}), open_study).draft.study.sections
    assert import_so_far(replace(upload, uses_a_recipe=False), open_study).draft.study is None


def test_a_table_that_a_recipe_joins_row_for_row_is_not_asked_for_its_ids():
    ends = "section,from_node,to_node,length_km\n1,PS1,T1,1\n2,T1,T2,1\n3,T2,T3,1\n4,T3,T4,1\n"
    files = CLEAN | {"sections.csv": ends, "more.csv": "Qzx,Year laid\n1,1980\n1,1981\n2,1982\n2,1983\n"}
    study = study_of(files, tables={"more.csv": {"holds": "sections", "join": "row for row"}})
    assert study.sections["install_year"].tolist() == [1980, 1981, 1982, 1983]


@pytest.mark.parametrize("name", ["cables.csv", "cables_2028.csv"])
def test_a_recipe_fits_headers_in_another_letter_case(name):
    """No header says what its column is, so only the recipe can."""
    header, rows = "Nr,Alfa,Beta,Span,Mode,Built\n", "K1,S,A,1200,p,1980\nK2,A,B,800,p,1990\nK3,S,B,500,q,1990\n"
    nodes = {"nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\nA,no,10,50\nB,no,20,80\n"}
    columns = {"section": "Nr", "from_node": "Alfa", "to_node": "Beta", "length": "Span", "state": "Mode"}
    table = {
        "holds": "sections",
        "columns": columns | {"install_year": "Built"},
        "units": {"Span": "ft"},
        "values": {"Mode": {"p": "closed", "q": "open"}},
    }
    recipe = {"tables": {"cables.csv": table}, "settings": {"first_year": 2027}}
    as_before = study_of({"cables.csv": header + rows} | nodes, **recipe)
    in_capitals = study_of({name: header.upper() + rows} | nodes, **recipe)
    assert in_capitals.fingerprint == as_before.fingerprint
    assert in_capitals.sections["normally_open"].tolist() == [False, False, True]
