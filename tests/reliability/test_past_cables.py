"""Cables that were injected before the plan, and cables that are gone."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import planner
from planner.reliability.record import record_of
from tests.networks import from_files, tiny, works

HISTORY = Path(__file__).parent / "cases" / "urban94_history"
AGING = {"new_rate": 0.01, "rejuvenated_rate": 0.02, "onset_age": 10, "slope": 0.01, "rejuvenated_onset_age": 3}
NODES = "node,source,customers,load_kw\nS,yes,0,0\nA,no,10,100\nB,no,10,100\n"
SECTIONS = "section,from_node,to_node,length_km,install_year,batch\nSA,S,A,1,2022,\nAB,A,B,2,1990,old\n"
REMOVED = "section,length_m,cable_type,install_year,removed_year,batch\nSA,500,,1980,2022,old\nXY,1000,,1985,2019,\n"
FAULTS = "section,date\nSA,2018\nSA,2022\nSA,2025\nXY,2019\nAB,2020\n"
SETTINGS = {
    "format": 3,
    "first_year": 2027,
    "aging": AGING,
    "history": {"first_year": 2017, "last_year": 2026, "prior_faults": 2, "pool_by": "batch"},
}


def with_removed(removed=REMOVED, **overrides):
    files = {"nodes.csv": NODES, "sections.csv": SECTIONS, "faults.csv": FAULTS, "removed.csv": removed}
    return from_files(files, SETTINGS | overrides)


def expected(length_km, laid, years):
    return sum(length_km * (0.01 + 0.01 * max(0, year - laid - 10)) for year in years)


def test_the_reference_values_with_two_injected_cables():
    urban94_history = planner.load_study(HISTORY)
    years = urban94_history.sections["section"].map({"12": 2021.0, "30": 2021.0}).to_numpy()
    study = urban94_history.with_section_columns({"rejuvenated_year": years})
    idle = planner.evaluate(study)
    assert (idle.saidi, idle.saifi, idle.asidi) == pytest.approx((12.70683, 6.82867, 16.89608), abs=6e-6)
    factors = record_of(study).factor[study.network.section_ids.get_indexer(["12", "30"])]
    assert factors == pytest.approx([3.24224, 2.15079], abs=6e-6)


def test_an_injected_cable_ages_from_its_injection_and_can_only_be_replaced():
    settings = {"first_year": 2027, "years": 3, "aging": AGING}
    study = tiny("S-A", {"SA": {"rejuvenated_year": 2024}}, settings)
    assert planner.evaluate(study).yearly["faults"] == pytest.approx([0.02, 0.03, 0.04])
    assert planner.evaluate(study, works(("SA", "replace", 2))).yearly["faults"] == pytest.approx([0.02, 0.01, 0.01])
    with pytest.raises(planner.InputError, match="was injected before"):
        planner.evaluate(study, works(("SA", "rejuvenate", 2)))


@pytest.mark.parametrize(
    ("year", "objection"), [(3, "no calendar year"), (2028, "Commit that work"), (1990, "before the cable was laid")]
)
def test_a_year_of_injection_that_cannot_be_is_named(year, objection):
    with pytest.raises(planner.InputError, match=f"row 1, rejuvenated_year: {year} .*{objection}"):
        tiny("S-A", {"SA": {"rejuvenated_year": year}}, {"first_year": 2027})


def test_a_removed_cable_counts_for_its_pool_and_for_no_present_cable():
    study = with_removed()
    record = dict(zip(study.network.section_ids, record_of(study).factor, strict=True))
    pool_expected = expected(2, 1990, range(2017, 2027)) + expected(0.5, 1980, range(2017, 2023))
    assert record["AB"] == pytest.approx((2 + 3) / (2 + pool_expected))
    assert record["SA"] == pytest.approx((2 + 1) / (2 + expected(1, 2022, range(2023, 2027))))
    assert not [warning for warning in planner.check(study).warnings if "left out" in warning]


def test_removed_cables_count_in_the_fit():
    fit = planner.fit_aging(with_removed())
    assert fit.faults == 5
    assert fit.observed["exposure"].sum() == pytest.approx(2 * 10 + 1 * 4 + 0.5 * 6 + 1 * 3)
    assert not any("missing from the data" in note for note in fit.notes)


def test_the_years_before_an_injection_count_in_the_fit_and_the_later_ones_do_not():
    study = with_removed().with_section_columns({"rejuvenated_year": [math.nan, 2021]})
    fit = planner.fit_aging(study)
    assert fit.faults == 5
    assert fit.observed["exposure"].sum() == pytest.approx(2 * 5 + 1 * 4 + 0.5 * 6 + 1 * 3)


@pytest.mark.slow
def test_a_fit_on_the_survivors_finds_too_little_aging_and_the_removed_cables_mend_that():
    """Each cable is replaced at its second fault, as many utilities do."""
    random, years, rows, gone, faults = np.random.default_rng(1), range(2002, 2027), [], [], []
    for number in range(1500):
        laid, hidden, seen = int(random.integers(1960, 1995)), random.gamma(1, 1), 0
        for year in years:
            found = random.poisson(hidden * (0.01 + 0.004 * max(0, year - laid - 20)))
            faults += [(f"c{number}", year)] * found
            if (seen := seen + found) >= 2:
                gone.append((f"c{number}", 1, laid, year))
                laid, hidden, seen = year, random.gamma(1, 1), 0
        rows.append((f"c{number}", "S", f"n{number}", 1, laid))
    files = {
        "nodes.csv": "node,source,customers,load_kw\nS,yes,0,0\n" + "".join(f"{row[2]},no,1,1\n" for row in rows),
        "sections.csv": csv(rows, "section from_node to_node length_km install_year"),
        "faults.csv": csv(faults, "section date"),
    }
    settings = {"first_year": 2027, "years": 1, "history": {"first_year": 2002, "last_year": 2026}}
    survivors = planner.fit_aging(from_files(files, settings))
    files["removed.csv"] = csv(gone, "section length_km install_year removed_year")
    whole = planner.fit_aging(from_files(files, settings))
    assert survivors.slope.high < 0.002
    assert whole.slope.low < 0.004 < whole.slope.high


def csv(rows, headers):
    return pd.DataFrame(rows, columns=headers.split()).to_csv(index=False)


@pytest.mark.parametrize(
    ("row", "objection"),
    [
        (",1,,1980,2020,", "section: is empty"),
        ("Z,,,1980,2020,", "length_m: is empty"),
        ("Z,1,,,2020,", "install_year: is empty"),
        ("Z,1,,1980,,", "removed_year: is empty"),
        ("Z,1,,1980,3,", "removed_year: 3 is no calendar year"),
        ("Z,1,,1980,1970,", "removed_year: 1970 is before its install_year"),
        ("Z,1,,1980,2030,", "removed_year: 2030 is after the plan's first year"),
        ("XY,1000,,1985,2019,", 'section: "XY" repeats an earlier row'),
    ],
)
def test_a_bad_row_of_removed_cables_is_named(row, objection):
    with pytest.raises(planner.InputError, match=f"row 4, {objection}"):
        with_removed(REMOVED + row)


@pytest.mark.parametrize("form", ["study", "study.zip", "study.xlsx"])
def test_in_format_2_the_new_names_are_the_users_own_and_stay_so(form, tmp_path):
    sections = SECTIONS.replace("batch", "rejuvenated_year")
    files = {"nodes.csv": NODES, "sections.csv": sections, "faults.csv": FAULTS, "removed.csv": "what,why\nx,y\n"}
    history = SETTINGS["history"] | {"pool_by": "rejuvenated_year"}
    study = from_files(files, SETTINGS | {"format": 2, "history": history})
    assert sum("kept but not used" in note for note in study.reading_notes) == 2
    assert study.sections["rejuvenated_year (not used)"].tolist() == ["", "old"]
    planner.save_study(study, tmp_path / form)
    saved = planner.load_study(tmp_path / form)
    assert saved.sections["rejuvenated_year (not used)"].tolist() == ["", "old"]
    assert saved.settings.history.pool_by == "rejuvenated_year (not used)"
    assert saved.tables.frames()["removed (not used)"].to_dict("records") == [{"what": "x", "why": "y"}]
    assert saved.fingerprint == study.fingerprint


def test_saving_over_a_study_of_format_2_keeps_the_users_files_of_the_new_names(teaching, tmp_path):
    users_files = {"study.toml": "format = 2", "removed.csv": "mine", "approvals.json": "also mine"}
    for name, text in (users_files | {"nodes.csv": NODES, "sections.csv": SECTIONS}).items():
        (tmp_path / name).write_text(text)
    planner.save_study(teaching, tmp_path, overwrite=True)
    assert (tmp_path / "removed (not used).csv").read_text() == "mine"
    assert (tmp_path / "approvals (not used).json").read_text() == "also mine"
    assert planner.load_study(tmp_path).fingerprint == teaching.fingerprint


def test_the_importer_fills_both_from_an_exports_columns(tmp_path):
    tables = {
        "stations.csv": "Station,Source,Customers,Load kW\nS,yes,0,0\nA,no,10,100\nB,no,10,100\nC,no,5,50\n",
        "cables.csv": (
            "Cable id,From,To,Length m,Type,Year installed,Year injected,Year replaced,Year removed\n"
            "K1,S,A,400,XLPE,1980,2019,,\nK2,A,B,300,XLPE,1975,2010,2021,\nK3,B,C,200,XLPE,1985,2090,,\n"
            "K4,S,C,900,PILC,1960,,,2020\nK5,A,C,700,Overhead ACSR,1960,,,2020\n"
        ),
        "faults.csv": "Cable id,Date\nK4,2019-03-01\nK2,2018-02-01\nK1,2022-01-05\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    draft = planner.import_study(tmp_path, overrides={"first_year": 2027})
    assert [question.key.split(".")[-1] for question in draft.questions] == ["renewal_year"]
    recipe = tmp_path.with_suffix(".toml")
    recipe.write_text(draft.recipe.replace('renewal_year = "?"', 'renewal_year = "Year replaced"'))
    study = planner.import_study(tmp_path, recipe).study
    assert study.sections.set_index("section")["rejuvenated_year"].dropna().to_dict() == {"K1": 2019}
    removed = study.removed[["section", "length_m", "cable_type", "install_year", "removed_year"]]
    assert removed.to_numpy().tolist() == [["K2", 300, "", 1975, 2021], ["K4", 900, "PILC", 1960, 2020]]
    assert study.fault_log.cable_faults.sum() == 3
