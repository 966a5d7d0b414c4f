"""One scorer ranks the columns for each meaning, whatever their order. All exports here are synthetic."""

import random
from dataclasses import replace

import pytest

from planner.importing.mapping import catalogue
from planner.importing.mapping.catalogue import Meaning
from planner.importing.mapping.meanings import Holds
from planner.importing.mapping.tables import lay_out
from planner.importing.recipe import Recipe
from planner.importing.sources.export import files_at, read_export
from planner.words.concepts import fold, whole_value
from tests.importing.disguises import Disguise, random_network
from tests.importing.exports import (
    CASES,
    CLEAN,
    CLEAN_SAIDI,
    draft_of,
    imported,
    saidi,
    sections,
    study_of,
    suggestions,
)
from tests.importing.strange_words import StrangeDisguise
from tests.importing.test_evidence import export
from tests.seeds import seeds

RIVALS = {
    "Year built": [1980, 1990, 1970, 2000, 1995],
    "Code": list("vwxyz"),
    "Class": list("aabba"),
    "Placement": ["underground"] * 4 + ["overhead"],
    "Status": ["in service"] * 5,
    "Lifecycle": ["active"] * 5,
    "Transfer": [1, 2, 3, 4, 5],
    "Qzx (h)": [4, 4, 8, 8, 6],
}


def tables_of(files):
    data = {name: text.encode() if isinstance(text, str) else text for name, text in files.items() if text}
    return read_export("export", data).tables


def decisions(tables, answers):
    recipe = Recipe(answers)
    order = [layout.table.name for layout in lay_out(tables, recipe)]
    return order, {key: (made.basis, made.value, made.choice.about) for key, made in recipe.decisions.items()}


def assert_no_order_matters(tables, answers, seed, monkeypatch):
    def shuffled(things):
        return draw.sample(list(things), len(things))

    draw, expected = random.Random(seed), decisions(tables, answers)
    for holds, meanings in catalogue._MEANINGS.items():
        monkeypatch.setitem(catalogue._MEANINGS, holds, tuple(shuffled(meanings)))
    others = [replace(table, columns=dict(shuffled(table.columns.items()))) for table in shuffled(tables)]
    assert decisions(others, answers) == expected


@pytest.mark.slow
@pytest.mark.parametrize("disguise", [Disguise, StrangeDisguise])
@pytest.mark.parametrize("seed", seeds(15))
def test_the_order_of_tables_columns_and_meanings_changes_nothing(disguise, seed, monkeypatch):
    disguised = disguise(random_network(seed), seed)
    tables = tables_of(disguised.files)
    truth = disguised.truth(tables) if disguise is StrangeDisguise else {}
    answers = {key: answer for key, answer in truth.items() if random.Random(f"{seed}{key}").random() < 0.5}
    assert_no_order_matters(tables, answers, seed, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6))
def test_nor_does_it_among_rivals_or_in_the_cases(seed, monkeypatch):
    cases = random.Random(seed).sample(sorted([*CASES.glob("exports/*"), *CASES.glob("tables/*")]), 3)
    for files in (export(RIVALS), *map(files_at, cases)):
        assert_no_order_matters(tables_of(files), {}, seed, monkeypatch)


def column_questions(files):
    return {key[-1]: value for key, value in suggestions(draft_of(files)).items() if key[2:3] == ("columns",)}


@pytest.mark.parametrize(
    ("columns", "meaning"),
    [
        ({"Year built": RIVALS["Year built"]}, "install_year"),
        ({"Status": ["in service"] * 5, "Lifecycle": ["active"] * 5}, "status"),
        ({"Transfer": RIVALS["Transfer"]}, "restore_time"),
    ],
)
def test_a_small_margin_is_asked_about_with_no_suggestion(columns, meaning):
    assert column_questions(export(columns)) == {meaning: None}


def test_a_rival_with_the_same_values_is_none():
    assert saidi(study_of(export({"Year built": [1985, 1992, 1978, 2001, 1999]}))) == CLEAN_SAIDI


def test_of_two_columns_for_the_kind_of_line_the_one_that_is_understood_wins():
    study = study_of(export({"Class": RIVALS["Class"], "Placement": RIVALS["Placement"]}))
    assert sections(study)["fixed_faults_per_year"].notna().tolist() == [False] * 4 + [True]


def test_naming_one_column_in_a_recipe_loses_no_other():
    files = export({"Type": ["Q7"] * 5, "Qzx": RIVALS["Placement"]})
    study = study_of(files, tables={"cables.csv": {"columns": {"type": "Type"}}}, families={"*": "paper"})
    assert sections(study)["fixed_faults_per_year"].notna().tolist() == [False] * 4 + [True]


def test_a_column_that_the_user_refuses_gets_no_other_meaning():
    files = export({"Qzx": RIVALS["Placement"]})
    assert saidi(study_of(files, tables={"cables.csv": {"columns": {"type": ""}}})) == CLEAN_SAIDI


@pytest.mark.parametrize(
    ("header", "cell", "meaning"),
    [
        ("Qzx (h)", 6, "repair_time"),
        ("Qzx", "90 min", "repair_time"),
        ("Qzx time", 6, "repair_time"),
        ("Qzx EUR", 9000, "replace_cost"),
        ("Price", 9000, "replace_cost"),
    ],
)
def test_times_and_prices_under_an_unknown_header_are_asked_about(header, cell, meaning):
    assert column_questions(export({header: [cell] * 5})) == {meaning: None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "cell"), [("Imin", 6), ("Price", 0), ("Inspection time (h)", 2), ("Qzx", 6), ("Start date", 2031)]
)
def test_other_figures_are_not(header, cell):
    assert saidi(study_of(export({header: [cell] * 5}))) == CLEAN_SAIDI


def test_a_price_for_a_metre():
    assert sections(study_of(export({"Replacement EUR/m": [280] * 5}))).at["K1", "replace_cost"] == 336_000


@pytest.mark.parametrize(("upper", "lower"), [("Repair", "time"), ("Repair", "h"), ("Replacement", "cost")])
def test_a_header_of_two_rows_is_read_or_asked_about(upper, lower):
    files = export({lower: [6] * 5})
    files["cables.csv"] = f",,,,,,{upper}\n{files['cables.csv']}"
    assert column_questions(files)


def test_a_new_meaning_is_one_row(monkeypatch):
    row = Meaning("losses", "Losses", "number", "power", words="other (power_unit)")
    monkeypatch.setitem(catalogue._MEANINGS, Holds.SECTIONS, (*catalogue._MEANINGS[Holds.SECTIONS], row))
    assert '"Losses (kW)" as losses (kW)' in draft_of(export({"Losses (kW)": [5] * 5})).account.text()


def test_a_table_of_changes_is_read_by_its_own_columns():
    result = imported(CLEAN | {"changes.csv": "Year,Bus,kW\n2,T1,500\n"})
    assert result.study.tables.changes.rows[["node", "load_kw"]].to_numpy().tolist() == [["T1", 500]]


def test_words_are_folded_alike_in_every_script_and_signs_are_no_letters():
    assert fold("Чвор Ђорђе Шифра") == fold("Čvor Đorđe Šifra") == "cvor dorde sifra"
    assert fold("Nœud, Größe, Łódź") == "noeud, grosse, lodz"
    assert (whole_value("✓"), whole_value("✗")) == ({"yes"}, set())
