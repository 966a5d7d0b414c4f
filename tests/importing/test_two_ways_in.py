"""A study is read with no guess about meaning. Anything else is imported, and either way an open question stops."""

import pytest

import planner
from planner.cycle.importing import import_answered
from planner.importing.opening import Arguments
from tests.importing.exports import CASES, CLEAN, CLEAN_SAIDI, as_geojson, line, point, saidi
from tests.networks import from_files

SAIDI_OF_THREE_CABLES = pytest.approx(14.9869, abs=5e-5)


def study_files(case, **replaced):
    """The files of a case, with texts replaced in the table that each keyword names."""
    files = {file.name: file.read_text() for file in (CASES / "studies" / case).iterdir()}
    for table, (old, new) in replaced.items():
        assert old in files[f"{table}.csv"]
        files[f"{table}.csv"] = files[f"{table}.csv"].replace(old, new)
    return files


def with_columns(files, headers, *rows):
    lines = files["sections.csv"].splitlines()
    return files | {"sections.csv": "\n".join(map(",".join, zip(lines, (headers, *rows), strict=True)))}


THREE_CABLES = study_files("thousands-point", sections=("1.200", "1200"))


def test_a_study_that_states_no_format_is_in_the_present_one():
    files = study_files("no-format")
    stated = from_files(files | {"study.toml": "format = 3\n" + files["study.toml"]})
    assert saidi(from_files(files)) == saidi(stated) > 2 * 14.9869
    assert saidi(from_files(files, {"format": 1})) == SAIDI_OF_THREE_CABLES


@pytest.mark.parametrize(
    "files",
    [
        study_files("thousands-point"),
        study_files("thousands-point", sections=("800,1980\nK3,B,C,700", "2.800,1980\nK3,B,C,1.700")),
    ],
)
def test_a_point_that_may_part_thousands_is_asked_about(files):
    with pytest.raises(planner.InputError, match=r'row 2, length_m: "1.200" is ambiguous.* 1200, .* 1.2\.'):
        from_files(files)
    assert from_files(files, {"decimal_mark": "comma"}).sections["length_m"][0] == 1200
    assert from_files(files, {"decimal_mark": "point"}).sections["length_m"][0] == 1.2


@pytest.mark.parametrize("suffix", ["", ".xlsx"])
def test_a_saved_study_is_not_asked_about_its_numbers_or_its_own_columns(suffix, tmp_path):
    study = from_files(study_files("thousands-point", sections=("1.200", "1.125")), {"decimal_mark": "point"})
    study = study.with_section_columns(dict.fromkeys(("Year laid", "Length in feet", "Status", "projects"), "7"))
    planner.save_study(study, tmp_path / f"study{suffix}")
    assert planner.load_study(tmp_path / f"study{suffix}").tables.fingerprint == study.tables.fingerprint


def test_a_saved_study_is_not_asked_about_small_prices_or_its_logs_dates_and_columns(tmp_path):
    planner.save_study(from_files(THREE_CABLES).with_section_columns({"replace_cost": 45.125}), tmp_path)
    dates = ["2014.0", "15/03/2015 10h30", "2016-03-00", "2017-06-31", "2018-12-31T23:00:00Z"]
    log = "section,date,cause,County,to_code\n" + "".join(f"K1,{date},,Kent,7\n" for date in dates)
    (tmp_path / "faults.csv").write_text(log)
    study = planner.load_study(tmp_path)
    assert study.sections["replace_cost"].tolist() == [45.125] * 3
    assert (study.faults["date"].tolist(), study.fault_log.year.tolist()) == (dates, [2014, 2015, 2016, 2017, 2018])


def test_a_lone_price_with_a_thousands_point_is_asked_about():
    with pytest.raises(planner.InputError, match=r'"150\.000" is ambiguous'):
        from_files(with_columns(THREE_CABLES, "replace_cost", "150.000", "", ""))


@pytest.mark.slow
@pytest.mark.parametrize("totals", ["600,1200", "600,0", "0,900"])
@pytest.mark.parametrize("figure", [planner.evaluate, planner.plan, planner.mcdp, planner.pareto_front])
def test_totals_at_the_source_open_but_give_no_figure(totals, figure):
    study = from_files(study_files("totals-at-the-source", nodes=("600,1200", totals)))
    assert len(planner.check(study).questions) == 1
    with pytest.raises(planner.InputError, match=r"row 2, customers: .* Are theirs the totals"):
        figure(study)


def test_a_source_may_have_a_few_customers_of_its_own():
    study = from_files(study_files("totals-at-the-source", nodes=("600,1200", "60,120")))
    assert saidi(study) * 660 / 600 == SAIDI_OF_THREE_CABLES


def test_neither_paper_nor_an_overhead_line_is_injected():
    files = study_files("overhead-and-paper")
    with pytest.raises(planner.InputError, match='row 3, cable_type: Is "Overhead ACSR" an overhead line'):
        planner.evaluate(from_files(files))

    with_a_rate = from_files(with_columns(files, "fixed_faults_per_year", "", "0.03", ""))
    assert saidi(with_a_rate) > 0
    for method in ("exact", "mcdp"):
        with pytest.raises(planner.InputError, match='row 2, cable_type: Is "PILC" paper cable'):
            planner.plan(with_a_rate, method)

    answered = from_files(with_columns(files, "fixed_faults_per_year,actions", ",replace", "0.03,", ","))
    works = planner.plan(answered, weights=(1, 9, 9, 9)).works.set_index("section")["action"]
    assert (works["K1"], "K2" in works) == ("replace", False)


def test_a_type_with_its_own_price_of_injecting_is_meant_to_be_injected():
    files = study_files("overhead-and-paper", sections=("Overhead ACSR", "XLPE"))
    assert planner.check(from_files(files, {"cable_types.PILC.costs.replace": 9})).questions
    assert not planner.check(from_files(files, {"cable_types.PILC.costs.rejuvenate": 9})).questions


def test_a_type_in_another_letter_case_does_not_lose_its_settings():
    study = from_files(
        with_columns(THREE_CABLES, "cable_type", "XLPE", "xlpe", ""), {"cable_types.XLPE.aging.slope": 0}
    )
    with pytest.raises(planner.InputError, match='row 3, cable_type: Is "xlpe" the type that cable_types calls "XLPE"'):
        planner.evaluate(study)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Replacement cost", 'looks like one. Name it "replace_cost"'),
        ("Repair time (min)", 'looks like one. Name it "repair_h"'),
        ("conditon_factor", "condition_factor"),
        ("street_work_year", "street_works_year"),
    ],
)
def test_a_column_under_another_name_is_neither_guessed_nor_ignored(header, message):
    with pytest.raises(planner.InputError, match=message):
        from_files(with_columns(THREE_CABLES, header, "1", "2", "3"))
    assert saidi(from_files(with_columns(THREE_CABLES, f"{header} (not used)", "1", "2", "3"))) == SAIDI_OF_THREE_CABLES


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", ["german", "other-file-names", "abandoned-cable", "year-column-unread", "repair-in-minutes"]
)
def test_an_export_gives_the_same_study_by_either_call(case):
    opened, imported = planner.load_study(CASES / "tables" / case), planner.import_study(CASES / "tables" / case).study
    assert opened.fingerprint == imported.fingerprint
    assert case == "repair-in-minutes" or saidi(opened) == CLEAN_SAIDI


def test_a_question_that_nobody_answered_stops_the_opening():
    features = [
        point(20, 60, id="S", source=True),
        point(20, 60.01, id="A", customers=5, load_kw=50),
        line((20, 60), (20, 60.01), id="K1", age=40, type="F7"),
    ]
    with pytest.raises(planner.InputError, match=r"(?s)types: .*F7.*cable-planner convert"):
        from_files({"grid.geojson": as_geojson(features)})


@pytest.mark.parametrize("case", ["no-means-open", "parallel-cables", "year-9999"])
def test_tables_that_are_no_valid_study_point_to_convert(case):
    files = {file.name: file.read_bytes() for file in (CASES / "tables" / case).iterdir()}
    with pytest.raises(planner.InputError, match="cable-planner convert"):
        from_files({name: data.replace(b"Status", b"normally_open") for name, data in files.items()})


def test_a_study_takes_no_answers(tmp_path):
    planner.save_study(from_files(CLEAN), tmp_path / "study")
    with pytest.raises(planner.InputError, match="it is a study, so it is not imported"):
        import_answered(tmp_path / "study", None, Arguments(sources=["T1"]), None, None)


def test_western_accents():
    study = planner.import_study(CASES / "exports/western-accents", overrides={"first_year": 2027}).study
    assert all(name in study.nodes.to_csv() for name in ("Peñalba", "Muñoz"))
