"""A log of faults gives one result, by whichever way it comes."""

import numpy as np
import pandas as pd
import pytest

import planner
from planner.cycle.updating.joining_logs import with_further_log
from planner.formats.sheet import read_csv
from planner.importing.comparing_logs import repeated_in
from planner.importing.lone_log import read_log
from planner.importing.recipe_file import flat_answers
from planner.study.history import treatment_of_each_fault
from tests.importing import exports
from tests.importing.exports import CLEAN

MESSY = """Outages of the district;;;;

Cable no.;Fault date;Cause;Planned;Crew
K1;14.03.2019;Cable fault;no;7
K1;14.03.2019;Cable fault;no;7
k2;02.05.2020;Excavator;no;8
K3;;Cable fault;no;7
K3;09.09.2021;Cable fault;yes;9
K3;10.09.2021;Planned maintenance;no;9
K77;01.02.2022;Cable fault;no;7
"""
KEPT = [
    ["K1", "14.03.2019", "Cable fault", "7"],
    ["K2", "02.05.2020", "Excavator", "8"],
    ["K3", "", "Cable fault", "7"],
    ["K77", "01.02.2022", "Cable fault", "7"],
]
ONCE = {"faults.csv": {"repeated_rows": "count once"}}


def log_for(study, text, **answers):
    sheet = read_csv(text.encode(), "faults.csv", "utf-8")
    return read_log(study, sheet, dict(flat_answers({"tables": {"faults.csv": answers}})))


def added(study, text, **answers):
    return with_further_log(study, log_for(study, text, **answers))


def logged_rate(study):
    return study.fault_log.is_placed.sum() / len(study.fault_log.years)


@pytest.fixture(scope="module")
def clean():
    return exports.study_of(CLEAN)


@pytest.fixture(scope="module")
def town():
    return planner.load_study("town")


@pytest.mark.slow
def test_an_export_and_a_log_by_itself_give_one_study(clean, tmp_path):
    (log := tmp_path / "faults.csv").write_text(MESSY)
    with pytest.raises(planner.InputError, match=r'(?s)tables."faults.csv".repeated_rows: .* row \(5\).*--recipe'):
        planner.with_fault_log(clean, log)
    (recipe := tmp_path / "answers.toml").write_text('tables."faults.csv".repeated_rows = "count once"')
    studies = [
        exports.study_of(CLEAN | {"faults.csv": MESSY}, tables=ONCE),
        planner.with_fault_log(clean, log, recipe=recipe),
        added(clean, MESSY, repeated_rows="count once"),
    ]
    planner.save_study(studies[0], tmp_path / "saved")
    for study in (*studies, planner.load_study(tmp_path / "saved")):
        assert study.faults.to_numpy().tolist() == KEPT
        assert study.fault_log.years.tolist() == [2019, 2020, 2021, 2022]
        assert exports.saidi(study) == exports.saidi(studies[0])
        assert treatment_of_each_fault(study.fault_log) == [
            "Counts for this cable",
            "Counts as external",
            "Left out: without a date",
            "Left out: not on a section of the network",
        ]


@pytest.mark.slow
@pytest.mark.parametrize("log", ["Cable,Date\nK1,2020-05-01\n", "From,To,Date\n{1},{2},2020-05-01\n"])
def test_a_cable_in_pieces_is_found_after_the_import_too(log):
    header, first, *others = CLEAN["sections.csv"].splitlines()
    files = CLEAN | {"sections.csv": "\n".join([header, first, first.replace("1985", "2001"), *others])}
    log = log.format(*first.split(","))
    in_the_export, later = exports.study_of(files | {"faults.csv": log}), added(exports.study_of(files), log)
    assert later.faults.equals(in_the_export.faults) and later.faults["section"].tolist() == ["K1/1"]
    assert later.fault_log.cables.pool.tolist() == in_the_export.fault_log.cables.pool.tolist()


def test_what_would_make_the_cables_look_sound_is_asked(clean):
    no_ids, undated = "section,date\nX1,2020\nX2,2021\n", "section,date\nK1,2020\nK2,\nK3,\n"
    assert "No row of faults.csv names a section" in str(exports.asked(CLEAN | {"faults.csv": no_ids}))
    assert exports.study_of(CLEAN | {"faults.csv": no_ids}, {("files", "faults.csv"): "leave out"}).fault_log is None
    with pytest.raises(planner.InputError, match=r"2 of the 3 faults in faults.csv have no date"):
        log_for(clean, undated)
    assert len(log_for(clean, undated, placeholders={"date": {"no date": "leave out"}}).table.rows) == 3


def test_the_order_of_a_date_is_asked_only_where_the_year_depends_on_it(clean):
    assert log_for(clean, "section,date\nK1,03/02/19\nK1,02/03/19\n").table.texts("date").tolist() == ["2019"] * 2
    with pytest.raises(planner.InputError, match=r'Where does the year stand .* "19-02-03"'):
        log_for(clean, "section,date\nK1,19-02-03\n")
    first = log_for(clean, "section,date\nK1,19-02-03\n", units={"year_stands": "first"})
    assert first.table.texts("date").tolist() == ["2019-02-03"]


@pytest.mark.parametrize(
    ("earlier", "later", "repeats"),
    [
        (["2020-01-05"], ["05.01.2020 14:00"], {0}),
        (["2020-01-05", "2020-03-28"], ["1/5/2020", "28 March 2020"], {0, 1}),
        (["2020-01-05"], ["2020-07-09", "2021-01-05"], set()),
        (["2020", "2020"], ["2020"] * 3, {0, 1}),
        (["2020", "2020-01-05"], ["2020-07-09", "2020"], {1}),
    ],
)
def test_which_faults_two_logs_share(earlier, later, repeats):
    assert repeated_in([("A", date) for date in earlier], [("A", date) for date in later]) == repeats


@pytest.mark.slow
def test_one_fault_of_long_ago_changes_no_figure(town, tmp_path):
    stray = pd.DataFrame({"section": ["C53"], "date": ["1998-04-04"], "cause": [""]})
    longer = pd.concat([town.faults, stray])
    open_ended = town.with_settings({"history.first_year": None, "history.last_year": None})
    planner.save_study(open_ended, tmp_path / "edited")
    longer.to_csv(tmp_path / "edited/faults.csv", index=False)
    for study in (
        added(town, stray.to_csv(index=False)),
        added(open_ended, stray.to_csv(index=False)),
        planner.with_fault_log(town, longer),
        planner.load_study(tmp_path / "edited"),
    ):
        assert (len(study.faults), treatment_of_each_fault(study.fault_log)[-1]) == (
            len(town.faults) + 1,
            "Left out: outside 2012 to 2026",
        )
        assert (logged_rate(study), exports.saidi(study)) == (logged_rate(town), exports.saidi(town))
    complete = planner.load_study(tmp_path / "edited", {"history.missing_years": []})
    assert logged_rate(complete) == (len(town.faults) + 1) / 29
    stated = planner.load_study(tmp_path / "edited", {"history.first_year": 1998, "history.last_year": 2026})
    with pytest.raises(planner.InputError, match=r"no fault in 1999 to 2011, .* Were those years logged"):
        planner.evaluate(stated)
    assert logged_rate(stated.with_settings({"history.missing_years": list(range(1998, 2012))})) == logged_rate(town)


def test_a_stray_fault_in_a_short_further_log(town):
    study = added(town, "section,date\nC53,1998-05-01\nC53,2026-03-04\n")
    assert (study.settings.history.first_year, logged_rate(study)) == (2012, (len(town.faults) + 1) / 15)
    assert "which covers 2012 to 2026. faults.csv has 1 fault outside" in " ".join(study.reading_notes)


@pytest.mark.slow
def test_the_years_between_two_logs_are_no_evidence(clean):
    def log(years):
        return "section,date\n" + "".join(f"K1,{year}\n" for year in years)

    early, late = log(range(2001, 2006)), log(range(2021, 2026))
    in_one_export = exports.study_of(CLEAN | {"faults early.csv": early, "faults late.csv": late})
    for study in (added(added(clean, early), late), added(added(clean, late), early), in_one_export):
        assert (logged_rate(study), study.settings.history.missing_years) == (1, tuple(range(2006, 2021)))
        assert study.fault_log.cable_faults[0].tolist() == [1] * 10
    assert logged_rate(added(in_one_export, log(range(2006, 2021)))) == 1


@pytest.mark.slow
def test_a_year_that_was_closed_without_a_log_is_no_evidence(clean, tmp_path):
    nothing_done = pd.DataFrame(columns=["section", "action"])
    study = added(clean, "section,date\nK1,2025\nK2,2026\n").with_settings({"first_year": 2027})
    study = planner.roll(study, nothing_done).study
    (tmp_path / "export").mkdir()
    for name, text in (CLEAN | {"faults.csv": "section,date\nK3,2028-05-31\n"}).items():
        (tmp_path / "export" / name).write_text(text)
    for news in ({"faults": tmp_path / "export/faults.csv"}, {"export": tmp_path / "export"}):
        rolled = planner.roll(study, nothing_done, **news).study
        assert (rolled.fault_log.years.tolist(), logged_rate(rolled)) == ([2025, 2026, 2028], 1)


def test_quiet_years_that_chance_explains_count(clean):
    assert logged_rate(added(clean, "section,date\nK1,2006\nK2,2007\nK1,2024\nK3,2025\n")) == 4 / 20
    assert added(clean, "section,date\nK1,1924\nK1,2024\nK3,2025\n").fault_log.years.tolist() == [2024, 2025]


def test_a_year_that_the_log_covers_in_part_is_not_taken_for_a_whole_one(clean):
    def log(first, last):
        return "section,date\n" + "".join(f"K1,{day:%Y-%m-%d}\n" for day in pd.date_range(first, last, freq="SMS"))

    study = added(clean, log("2020-07-01", "2023-06-30"))
    assert (study.fault_log.years.tolist(), logged_rate(study)) == ([2021, 2022], 24)
    study = added(study, log("2023-07-01", "2024-06-30"))
    assert (study.fault_log.years.tolist(), logged_rate(study)) == ([2021, 2022, 2023], 24)


def test_digging_counts_once_and_against_no_cable(town):
    unsaid = town.with_settings({"history.external_causes": None, "aging.external_rate": None})
    log, digs = unsaid.fault_log, (town.faults["cause"] == "digging").to_numpy()
    assert np.array_equal(log.is_external, digs)
    rate = (digs & (log.cable >= 0)).sum() / (log.cables.length @ log.is_observed.sum(axis=1))
    assert rate > 0
    assert exports.saidi(unsaid) == pytest.approx(exports.saidi(town.with_settings({"aging.external_rate": rate})))
    assert exports.saidi(unsaid) > exports.saidi(town.with_settings({"aging.external_rate": 0}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cause", "is_external"),
    [
        *((cause, True) for cause in ("Digging", "Third-party damage", "Baggerschaden", "graafschade", "External")),
        *((cause, False) for cause in ("No digging", "External corrosion", "Joint", "")),
    ],
)
def test_causes_by_their_words(clean, cause, is_external):
    assert added(clean, f"section,date,cause\nK1,2020,{cause}\n").fault_log.is_external.tolist() == [is_external]


def test_a_further_log_brings_its_causes_and_leaves_the_users_choice(clean):
    study = added(clean, "section,date,cause\nK1,2020,storm\nK1,2021,roadworks\n")
    study = study.with_settings({"history.external_causes": ["storm"]})
    study = added(study, "section,date,cause\nK2,2022,Roadworks\nK2,2022,excavator\nK2,2022,storm\n")
    assert study.fault_log.is_external.tolist() == [True, False, False, True, True]


def test_a_studys_own_table_by_ends_with_counts_and_a_blank_date(clean, tmp_path):
    planner.save_study(clean, tmp_path / "study")
    start, end = clean.sections.loc[0, ["from_node", "to_node"]]
    table = f"from_node;to_node;date;count\n{end};{start};28/10/14;2\n{start};{end};;\n"
    (tmp_path / "study/faults.csv").write_text(table)
    faults = planner.load_study(tmp_path / "study").faults
    assert faults[["section", "date"]].to_numpy().tolist() == [["K1", "2014-10-28"]] * 2 + [["K1", ""]]
    (tmp_path / "study/faults.csv").write_text("section,date\nK1,soon\n")
    with pytest.raises(planner.InputError, match='row 2, date: "soon" has no certain year'):
        planner.load_study(tmp_path / "study")
