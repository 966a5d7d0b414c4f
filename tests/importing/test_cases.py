"""One small export for each kind of fault."""

import pytest

import planner
from planner.cycle.importing import import_answered
from planner.importing.opening import Arguments
from tests.importing.exports import (
    CASES,
    CLEAN,
    CLEAN_SAIDI,
    asked,
    assert_balanced,
    imported,
    on_the_papers_values,
    saidi,
    sections,
    study_of,
)
from tests.networks import from_files


def files_of(case):
    return {file.name: file.read_bytes() for file in (CASES / "tables" / case).iterdir()}


def converted(path, overrides=None, **flags):
    result = import_answered(CASES / path, None, Arguments(overrides or {}, **flags), None, None)
    assert result.questions == ()
    assert_balanced(result.account)
    return result.study


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "in_the_account"),
    [
        ("clean", "5 cables, 4.60 km"),
        ("abandoned-cable", "Left out, out of use: 1 section (2.000 km): K6."),
        ("year-column-unread", '"Year laid" as install_year'),
        ("status-open-closed", "1 open point: K5"),
        ("no-means-open", "1 open point: K5"),
        ("switch-table", "switches.csv: 1 row of switches"),
        ("german", '"Trennstelle" as state'),
        ("other-file-names", "cables.csv: 5 rows of sections"),
        ("totals-row", "row 7 (totals)"),
        ("units-row", "row 2 (units)"),
        ("dead-island", "Left out, without supply: 1 section (0.300 km): K8."),
    ],
)
def test_tables_that_give_the_clean_study(case, in_the_account):
    study = converted(f"tables/{case}")
    assert (saidi(study), study.cables.length.sum()) == (CLEAN_SAIDI, pytest.approx(4.6))
    assert in_the_account in study.record.account


def test_overhead_lines_take_no_works_and_paper_is_only_replaced():
    files = files_of("overhead-line")
    study = study_of(files | {"sections.csv": files["sections.csv"].replace(b"1978,no,Cable", b"1978,no,PILC")})
    assert sections(study)["fixed_faults_per_year"].dropna().to_dict() == {"K2": 0.03176, "K4": 0.02779}
    works = planner.plan(on_the_papers_values(study), weights=(0, 1, 1, 1)).works.set_index("section")["action"]
    assert (works["K3"], {"K2", "K4"} & set(works.index)) == ("replace", set())
    assert study.cables.permitted[study.network.section_ids.get_loc("K3")].tolist() == [True, False]
    assert "2 overhead lines given 0.0397 faults per km and year" in study.record.account


def test_figures_come_in_our_units():
    assert converted("tables/repair-in-minutes").sections["repair_h"].tolist() == [24] * 4
    study = converted("tables/cost-in-thousands")
    assert study.sections["replace_cost"].tolist() == [120_000, 80_000, 150_000, 70_000, 40_000]
    assert study.settings.currency == "EUR"


@pytest.mark.parametrize(
    ("case", "key", "answer", "cause"),
    [
        ("totals-on-the-source", ("network", "demand_at_sources"), "totals of what it feeds", "PS1 has 700 customers"),
        ("point-for-thousands", ("tables", "sections.csv", "decimal_mark"), "comma", "1200 if it is a comma"),
        ("load-in-kva", ("figures", "kw_per_kva"), 1, "power factor"),
        ("length-without-unit", ("tables", "sections.csv", "units", "Length"), "km", '"km", "mi", "m"'),
    ],
)
def test_what_is_not_plain_is_asked(case, key, answer, cause):
    (text,) = asked(files_of(case)).values()
    assert cause in text
    study = study_of(files_of(case), {key: answer})
    assert (saidi(study), study.nodes["load_kw"].sum()) == (CLEAN_SAIDI, 1780)


def test_several_rows_for_a_node_are_summed():
    result = imported(files_of("several-rows-a-node"))
    assert result.study.nodes.set_index("node").loc["T2", ["customers", "load_kw"]].tolist() == [305, 730]
    assert "Several rows are summed at 1 node: T2." in result.account.notes


@pytest.mark.slow
@pytest.mark.parametrize("year", ["9999", "0", "1900", "01.01.1900", "1899-12-30", "9999-12-31"])
def test_a_year_that_stands_for_unknown_takes_the_default_age(year):
    files = files_of("year-9999")
    study = study_of(files | {"sections.csv": files["sections.csv"].replace(b"9999", year.encode())})
    assert study.cables.age_is_default.tolist() == [True, False, False, False, False]


def in_a_row(*pieces):
    """The clean study, with K1 as two pieces that no switch divides."""
    rows = [
        f"K1{n},{ends},{piece},no,{switch}"
        for n, ends, piece, switch in zip("ab", ("PS1,M", "M,T1"), pieces, ("from", "to"), strict=True)
    ]
    header, _, *others = CLEAN["sections.csv"].splitlines()
    files = {
        "sections.csv": "\n".join([f"{header},switch", *rows, *others]),
        "nodes.csv": CLEAN["nodes.csv"] + "M,no,0,0",
    }
    return saidi(from_files(CLEAN | files))


@pytest.mark.parametrize("case", ["unlisted-joint", "pieces-of-one-cable"])
def test_pieces_are_in_a_row_with_no_switch_between(case):
    study = converted(f"tables/{case}")
    assert saidi(study) == pytest.approx(in_a_row("0.7,1968", "0.5,2010"))
    assert study.sections[["switch", "actions"]].head(2).to_numpy().tolist() == [["from", "replace"], ["to", ""]]


def test_cables_side_by_side_are_one_circuit_or_a_ring():
    files, key = files_of("parallel-cables"), ("network", "side_by_side", "K1 + K1b")
    assert "If they are a ring" in asked(files)["network.side_by_side"]
    assert saidi(study_of(files, {key: "one circuit"})) == pytest.approx(in_a_row("1.2,1985", "1.2,1995"))
    assert sections(study_of(files, {key: "open K1b"})).at["K1b", "normally_open"]


@pytest.mark.parametrize("way_in", [planner.load_study, lambda path: planner.import_study(path).study])
@pytest.mark.parametrize(
    "name", ["strict.xlsx", "merged-cells.xlsx", "percent-merged-hidden.xls", "percent-merged-hidden.ods"]
)
def test_workbooks_that_give_the_clean_one(name, way_in):
    study = way_in(CASES / "workbooks" / name)
    assert study.tables.fingerprint == planner.load_study(CASES / "workbooks/clean.xlsx").tables.fingerprint
    assert study.nodes["load_growth_pct"].tolist()[1:] == [3, 3]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula-without-value.xlsx", r'row 2, budget: "=5\*10000" is a formula without its result. Recalculate'),
        ("formula-stored-as-zero.xlsx", 'row 3, age: "=2026-1970" is a formula without its result. Recalculate'),
        ("prefixed-error-cell.xlsx", 'row 2, budget: "#REF!" is an error'),
        ("not-available.xlsx", 'row 2, install_year: "#N/A" is an error'),
        ("error-cell.xls", 'row 3, age: "#DIV/0!" is an error'),
        ("error-cell.ods", 'row 3, age: "#DIV/0!" is an error'),
        ("blank-first-header.xlsx", "These files are an export"),
    ],
)
def test_workbooks_that_are_refused(name, message):
    with pytest.raises(planner.InputError, match=message):
        planner.load_study(CASES / "workbooks" / name)


def test_an_import_asks_what_to_read_for_a_broken_cell():
    files = {"mine.ods": (CASES / "workbooks/error-cell.ods").read_bytes()}
    assert "Row 3: it is an error of the spreadsheet" in asked(files)['tables."mine.ods/sections".values.age']
    study = study_of(files, {("tables", "mine.ods/sections", "values", "age", "#DIV/0!"): 12})
    assert study.sections["age"].tolist() == [40, 12]


def test_the_old_format_is_read_and_a_hidden_sheet_is_not():
    assert saidi(planner.load_study(CASES / "workbooks/old-format.xls")) == CLEAN_SAIDI
    join = [CASES / "workbooks/join-hidden-first-sheet.xlsx"]
    assert converted("workbooks/clean.xlsx", join=join).sections["age"].tolist() == [55, 40]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "length_km"),
    [
        ("us-feet.geojson", 0.845),
        ("web-mercator.geojson", 0.560),
        ("nad83.geojson", 1.909),
        ("two-systems.zip", 0.788),
        ("parts-out-of-order.geojson", 0.788),
        ("tie-without-geometry.geojson", 3.577),
    ],
)
def test_true_lengths(name, length_km):
    for study in (converted(f"gis/{name}"), planner.load_study(CASES / "gis" / name)):
        assert study.cables.length.sum() == pytest.approx(length_km, abs=5e-4)


def test_other_faults_of_gis_files():
    nodes = converted("gis/feature-ids.geojson").nodes
    assert dict(zip(nodes["node"], nodes["customers"], strict=True)) == {"1": 0, "3": 1000, "2": 10}
    assert saidi(converted("gis/buried-tee.geojson", {"crs": "EPSG:25832"})) == pytest.approx(30.979, abs=0.005)
    assert converted("gis/date-in-milliseconds.geojson", {"first_year": 2027}).sections["install_year"][0] == 1985


def from_pandapower(name):
    return converted(f"pandapower/{name}.json", {"default_age": 30}, customers_per_load=10)


@pytest.mark.parametrize(
    ("name", "load_kw", "ids"),
    [
        ("other-loads", 1000, ["0", "1"]),
        ("dead-transformer", 100, ["1", "3"]),
        ("dead-transformer-backfed", 1000, ["1", "2", "3"]),
        ("live-stub", 100, ["0", "1"]),
        ("impedance", 1000, ["0", "1", "impedance 0"]),
        ("low-voltage-cable", 50, ["0"]),
    ],
)
def test_what_pandapower_networks_keep(name, load_kw, ids):
    study = from_pandapower(name)
    assert (study.nodes["load_kw"].sum(), study.sections["section"].tolist()) == (load_kw, ids)


def test_what_pandapower_networks_give():
    assert planner.evaluate(on_the_papers_values(from_pandapower("relay-breaker"))).saifi == pytest.approx(
        12.00, abs=0.005
    )
    assert saidi(from_pandapower("standby-transformer")) == pytest.approx(16.72, abs=0.005)
    # The stub of 5 km fails five times as often as the 1 km that feeds the load.
    feeder_alone = planner.evaluate(from_pandapower("low-voltage-cable")).saifi
    assert planner.evaluate(from_pandapower("live-stub")).saifi == pytest.approx(6 * feeder_alone)
    assert sections(from_pandapower("impedance")).at["impedance 0", "fixed_faults_per_year"] == 0
    assert "(res_bus): not used" in from_pandapower("dead-transformer-backfed").record.account


def test_an_empty_cell_of_a_joined_table_leaves_a_tie_open(tmp_path):
    (tmp_path / "more.csv").write_text("section,normally_open,repair_h\nK5,,9\nK1,no,\n")
    study = converted("tables/clean", join=[tmp_path / "more.csv"])
    assert sections(study).loc["K5", ["normally_open", "repair_h"]].tolist() == [True, 9]
