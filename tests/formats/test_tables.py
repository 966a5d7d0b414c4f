"""Tables as people save them give the same study as the clean file."""

import io
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from tests.networks import from_files

NODES = "node,source,customers,load_kw\nS,yes,0,0\n12,no,1250,601747\n007,no,3,0.5\n"
SECTIONS = (
    "section,from_node,to_node,length_km,install_year,replace_cost\n1,S,12,1.25,1985,1018229\n2,12,007,0.73,1990,\n"
)
CLEAN = {"study.toml": "format = 3\nfirst_year = 2027", "nodes.csv": NODES, "sections.csv": SECTIONS}


def same_as_clean(files):
    return from_files(CLEAN | files).tables.fingerprint == from_files(CLEAN).tables.fingerprint


@pytest.mark.slow
@pytest.mark.parametrize(
    "sections",
    [
        SECTIONS.encode("utf-8-sig"), SECTIONS.encode("utf-16"), SECTIONS.encode("utf-16-be"),
        SECTIONS.replace("\n", "\r\n"), SECTIONS.replace("\n", "\r"), SECTIONS.replace(",", "\t"),
        SECTIONS.replace(",", ";").replace(".", ","), SECTIONS.replace(",", " , "),
        "sep=;\n" + SECTIONS.replace(",", ";"),
        "Cable register, north, 2026\n\n" + SECTIONS.replace(",", ";").replace("\n2", "\n;;;\n\n2"),
        SECTIONS.replace("1018229", '"1,018,229"'), SECTIONS.replace("1018229", "1 018\u00a0229"),
        SECTIONS.replace(",", ";").replace("1.25", "1,250").replace("0.73", "0,73").replace("1018229", "1.018.229,00"),
        SECTIONS.replace("1985", "31.05.1985.").replace("1990", "1990-01-02 00:00:00"),
        SECTIONS.replace(",12,", ",12.0,").replace("1985", "1985.0"),
        "Install year,TO NODE,From-Node,Length (km),Replace Cost,Section"
        "\n1985,12,S,1.25,1018229,1\n1990,007,12,0.73,n/a,2\n",
    ],
)  # fmt: skip
def test_untidy_sections(sections):
    assert same_as_clean({"sections.csv": sections})


@pytest.mark.parametrize(
    "nodes",
    [
        *(NODES.replace("yes", word).replace(",no,", ",,") for word in ("TRUE", "1", "x", "Da")),
        NODES.replace("601747", "601 747").replace("1250", '"1,250"'),
        NODES.replace("load_kw", "Load (MW)").replace("601747", "601.747").replace("0.5", "0.0005"),
    ],
)
def test_untidy_nodes(nodes):
    assert same_as_clean({"nodes.csv": nodes})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Čukarica-Đeram", "cp1250"),
        ("Łódź", "cp1250"),
        ("Врачар", "cp1251"),
        ("Tromsø-Ås", "cp1252"),
        ("Müller", "cp1252"),
        ("Peñalba Muñoz", "cp1252"),
        ("Château-Sèvres", "cp1252"),
        ("São João", "cp1252"),
        ("Győr", "cp1250"),
        ("Земун", "cp1251"),
    ],
)
def test_code_pages(name, encoding):
    study = from_files({file: text.replace("007", name).encode(encoding) for file, text in CLEAN.items()})
    assert study.nodes["node"].tolist()[-1] == name
    assert "read as windows-" in planner.check(study).warnings[0]


def test_one_file_that_a_spreadsheet_saved_in_a_code_page_agrees_with_the_others_in_unicode():
    nodes, sections = (text.replace("007", "Peñalba") for text in (NODES, SECTIONS))
    study = from_files(CLEAN | {"nodes.csv": nodes.encode("utf-8-sig"), "sections.csv": sections.encode("cp1252")})
    assert study.sections["to_node"].tolist() == ["12", "Peñalba"]


def test_an_ambiguous_number_names_the_cause_and_a_setting_settles_it():
    sections = SECTIONS.replace(",", ";").replace("1.25", "1,250").replace("0.73", "2")
    with pytest.raises(planner.InputError, match=r'row 2, length_km: "1,250" is ambiguous.* 1250, .* 1.25'):
        from_files(CLEAN | {"sections.csv": sections})
    assert from_files(CLEAN | {"sections.csv": sections}, {"decimal_mark": "comma"}).sections["length_km"][0] == 1.25


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        (SECTIONS.replace("1.25", "1,25"), "row 2: has more cells than the header"),
        (SECTIONS.replace("length_km", "Length"), "Length.* is not a column of a study|no length column with a unit"),
        (SECTIONS.replace("replace_cost", "Length (km)"), "appears twice"),
        (SECTIONS.replace("1985", "31/05/85"), "four-digit year"),
        (SECTIONS.replace(",S,", ',"S,'), "quotation mark"),
        (SECTIONS.replace("007", "7"), '"7" is not in nodes.csv'),
        ("", "it is empty"),
        (SECTIONS.splitlines()[0], "it has no sections"),
    ],
)
def test_what_cannot_be_read_is_refused(sections, message):
    with pytest.raises(planner.InputError, match=message):
        from_files(CLEAN | {"sections.csv": sections})


def test_a_year_with_a_thousands_point():
    sections = SECTIONS.replace("1985", "2.000").replace("1990", "2001")
    assert from_files(CLEAN | {"sections.csv": sections}).sections["install_year"].tolist() == [2000, 2001]


def test_unknown_columns_are_kept_and_named():
    study = from_files(CLEAN | {"sections.csv": SECTIONS.replace("replace_cost", "Street")})
    assert study.sections["Street"].tolist() == ["1018229", ""]
    assert planner.check(study).facts["Columns that are kept, but not used"] == "Street"


def untidy_workbook():
    book = openpyxl.Workbook()
    book.active.title = "Settings"
    for row in (["Our study"], ["Key", "Value"], ["first_year", 2027], ["discount_rate", "0,05"], ["name", "Uploaded"]):
        book.active.append(row)
    tables = {
        "Nodes ": [
            ["Nodes, north"],
            [],
            ["Node", "Source", "Customers", "Load (kW)"],
            ["S", "da", 0, 0],
            [12, None, 1250, "601 747"],
            [],
            ["007", False, 3, "0,5"],
        ],
        "SECTIONS": [
            ["Section", "from node", "To Node", "Length (km)", "Install year", "replace cost"],
            [1, "S", 12.0, 1.25, date(1985, 5, 31), 1018229],
            [2, "12", "007", "0,73", 1990],
        ],
    }
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_an_untidy_workbook():
    study = from_files({"mine.xlsx": untidy_workbook()})
    assert study.tables.fingerprint == from_files(CLEAN).tables.fingerprint
    assert study.stated == {"first_year": 2027, "discount_rate": 0.05, "name": "Uploaded"}


SCRAPS = st.sampled_from(
    [*',;\t"\n\r\0 .-', "1e999", "nan", "inf", "9" * 30, "é", "=", "yes", "S", "12", "[", "0", "1e15"]
)


@pytest.mark.slow
def test_mangled_tables_give_a_result_or_a_clear_error():
    edit, results = st.tuples(st.sampled_from(list(CLEAN)), st.integers(0, 130), st.integers(0, 6), SCRAPS), []

    @settings(max_examples=400, derandomize=True, deadline=None)
    @given(st.lists(edit, min_size=1, max_size=4))
    def mangle(edits):
        files = dict(CLEAN)
        for name, place, cut, scrap in edits:
            files[name] = files[name][:place] + scrap + files[name][place + cut :]
        try:
            study = from_files(files)
        except planner.InputError as error:
            assert error.problems
            assert all(problem.file and problem.message for problem in error.problems)
        else:
            planner.check(study)
            results.append(planner.evaluate(study).saidi)
            assert 0 <= results[-1] < float("inf")

    mangle()
    assert results


@pytest.mark.slow
@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 6000), st.binary(min_size=1, max_size=8))
def test_a_damaged_workbook_gives_a_result_or_a_clear_error(place, noise):
    data = untidy_workbook()
    try:
        assert len(from_files({"mine.xlsx": data[:place] + noise + data[place + len(noise) :]}).nodes) == 3
    except planner.InputError as error:
        assert "mine.xlsx" in str(error)


def changed_workbook(change):
    book, buffer = openpyxl.load_workbook(io.BytesIO(untidy_workbook())), io.BytesIO()
    change(book)
    book.save(buffer)
    return from_files({"mine.xlsx": buffer.getvalue()})


def test_percent_cells_lists_across_a_row_and_sheets_that_are_not_read():
    def change(book):
        book["Nodes "]["E3"], book["Nodes "]["E5"], book["Settings"]["B4"] = "load_growth_pct", 0.03, 0.045
        book["Nodes "]["E5"].number_format, book["Settings"]["B4"].number_format = "0%", "0.0%"
        book["Settings"].append(["years", 2])
        book["Settings"].append(["limits.yearly_budget", 1000, 5000])
        book.create_sheet("Remarks").append(["year"])

    study = changed_workbook(change)
    assert (study.nodes["load_growth_pct"][1], study.settings.discount_rate) == (3, 0.045)
    assert study.settings.limits.yearly_budget == (1000, 5000)
    assert "sheet Remarks is not read" in planner.check(study).warnings[0]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("SECTIONS", "F2", "#REF!", 'row 2, replace_cost: "#REF!" is an error of the spreadsheet'),
        ("Settings", "B4", "#DIV/0!", 'discount_rate: "#DIV/0!"'),
        ("Settings", "B4", "50.000", "is ambiguous"),
    ],
)
def test_error_cells_and_ambiguous_settings_are_refused(sheet, cell, value, message):
    with pytest.raises(planner.InputError, match=message):
        changed_workbook(lambda book: book[sheet].__setitem__(cell, value))


def test_a_sheet_whose_name_is_nearly_ours_is_asked_about():
    with pytest.raises(planner.InputError, match=r'sheet Change.*\n.*Did you mean "changes"'):
        changed_workbook(lambda book: book.create_sheet("Change").append(["year"]))


def test_an_id_is_the_same_in_the_settings_as_in_the_tables():
    study = from_files(CLEAN, {"limits.committed": [{"section": "1.0", "action": "replace", "year": 2}]})
    assert planner.plan(study, budget=1e7).works.set_index("section").at["1", "year"] == 2


def test_the_settings_columns_can_stand_in_either_order():
    study = changed_workbook(lambda book: book["Settings"].move_range("A1:A5", cols=2))
    assert study.stated == {"first_year": 2027, "discount_rate": 0.05, "name": "Uploaded"}
