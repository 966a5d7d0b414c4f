"""Exports of several tables, in the manner of asset registers and power-flow models. All synthetic."""

import pytest

import planner
from planner.cycle.importing import import_answered
from planner.importing.opening import Arguments
from tests.importing.exports import (
    CLEAN,
    CLEAN_SAIDI,
    as_workbook,
    asked,
    draft_of,
    imported,
    saidi,
    sections,
    study_of,
    suggestions,
)

SECTIONS, NODES = CLEAN["sections.csv"], CLEAN["nodes.csv"]
SETTINGS = {"first_year": 2027, "default_age": 30}


def with_column(header, *cells, table=SECTIONS):
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), (header, *cells), strict=True))


def test_branches_with_details_row_for_row_switchgear_by_ends_and_a_back_up_supply():
    files = {
        "grid_branch.csv": "f_bus;t_bus;br_r;br_status\n1;2;0.1;1\n2;3;0.1;1\n3;4;0.1;1\n4;5;0.1;1\n",
        "grid_branch_extra.csv": "type;length_km;installation_year\n"
        "A;1;1990\nB;2;1970\nA;0.5;2000\nfictitious line;0;2005\n",
        "grid_bus.csv": "bus_i;bus_type;Pd\n1;3;0\n2;1;0.2\n3;1;0\n4;1;0.05\n5;1;0\n",
        "line_types.csv": "type;main_type\nA;Underground cable\nB;Overhead line\nfictitious line;Underground cable\n",
        "reliability.csv": "f_bus;t_bus;lambda_perm;r_perm\n4;5;0;5\n3;4;0.01;5\n3;2;0.08;3\n1;2;0.02;5\n",
        "switchgear.csv": "f_bus;t_bus;circuit_breaker;closed\n1;2;True;True\n3;2;False;True\n5;4;False;False\n",
    }
    draft = draft_of(files)
    assert {key[-1] for key in suggestions(draft)} == {"lambda_perm", "r_perm", "5", "customers_per_load", "first_year"}
    study = study_of(files, suggestions(draft) | {("figures", "customers_per_load"): 20})
    rows = sections(study).fillna(-1)[["switch", "protection", "normally_open", "fixed_faults_per_year", "repair_h"]]
    assert rows.T.to_dict("list") == {
        "1-2": ["from", "from", False, -1, 5],
        "2-3": ["to", "", False, 0.08, 3],
        "3-4": ["none", "", False, -1, 5],
        "4-5": ["to", "", True, 0, 5],
    }
    assert study.nodes[["source", "load_kw"]].T.to_numpy().tolist() == [
        [True, False, False, False, True],
        [0, 200, 0, 50, 0],
    ]
    dead_end = study_of(
        files,
        suggestions(draft)
        | {("figures", "customers_per_load"): 20, ("network", "beyond_open_points", "5"): "dead end"},
    )
    assert saidi(dead_end) > saidi(study)


def test_switches_as_branches_between_auxiliary_nodes_under_a_transformer():
    files = {
        "Node.csv": "id;type;vmR\nH;busbar;110\nH1;auxiliary;110\nS1;auxiliary;20\nS;busbar;20\n"
        "A;busbar;20\nB;busbar;20\n"
        + "".join(f"{name};auxiliary;20\n" for name in ("S2", "S3", "A1", "A2", "B1", "B2")),
        "Line.csv": "id;nodeA;nodeB;length (km)\na;S2;A1;1\nb;S3;B1;2\ntie;A2;B2;3\n",
        "Switch.csv": "id;nodeA;nodeB;type;cond\nq1;H;H1;CB;1\nq2;S;S1;CB;1\nq3;S;S2;CB;1\nq4;S;S3;CB;1\n"
        "q5;A;A1;LBS;1\nq6;A;A2;LBS;0\nq7;B;B1;LBS;1\nq8;B;B2;LBS;1\n",
        "Transformer.csv": "id;nodeHV;nodeLV\nt;H1;S1\n",
        "Load.csv": "id;node;Load (MW);customers\nl1;A;0.1;4\nl2;A;0.2;5\nl3;B;0.4;6\n",
    }
    study = study_of(files, settings=SETTINGS)
    assert study.sections[["from_node", "to_node", "normally_open", "protection"]].to_numpy().tolist() == [
        ["S", "A", False, "from"],
        ["S", "B", False, "from"],
        ["B", "A", True, ""],
    ]
    assert study.nodes[["node", "source", "load_kw"]].to_numpy().tolist() == [
        ["S", True, 0],
        ["A", False, 300],
        ["B", False, 400],
    ]


def test_a_workbook_with_coded_types_distribution_transformers_and_no_switches():
    sheets = {
        "lines": [
            ["Line", "Start_Node", "End_Node", "Length", "Units", "Linecode"],
            [1, 10, 11, 0.5, "km", 7],
            [2, 11, 12, 300, "m", 8],
            [3, 12, 13, 1, "m", 0],
        ],
        "linecodes": [
            ["Linecode_ID", "Material", "Full_Name"],
            ["0-3ph", None, "fakeconnector"],
            ["7-3ph", "AAC", "x"],
            ["8-3ph", "Al", "y"],
        ],
        "lvtx": [
            ["Bus1", "Bus2", "kvs_primary", "kvs_secondary", "kvas_primary", "Customers"],
            [13, 0, 22, 0.4, 300, 69],
        ],
        "mv_txs": [["Bus1", "Bus2", "kvs_primary", "kvs_secondary", "kvas_primary"], ["Grid", 10, 66, 22, 100_000]],
        "lv_lines": [["name", "bus1", "bus2", "length (m)"], ["l", "x", "y", 18]],
    }
    files = {"feeder.xlsx": as_workbook(sheets)}
    assert list(asked(files)) == ["types", "settings.default_age", "network.switches", "figures.kw_per_kva"]
    assert suggestions(draft_of(files))["types", "8"] is None
    result = imported(files, suggestions(draft_of(files)) | {("settings", "default_age"): 35, ("types", "8"): "cable"})
    assert result.study.cables.length.tolist() == pytest.approx([0.5, 0.3, 0.001])
    assert result.study.cables.permitted.any(axis=1).tolist() == [False, True, False]
    assert result.study.nodes.set_index("node").loc[
        ["10", "13"], ["source", "customers", "load_kw"]
    ].to_numpy().tolist() == [[True, 0, 0], [False, 69, 285]]
    assert "at the nodes with customers or load" in result.study.settings.description
    assert "lv_lines: 1 row, not used: its name says that it is the low-voltage network" in result.account.text()


def test_loops_sources_and_unsupplied_loads_are_asked_about():
    files = CLEAN | {
        "sections.csv": SECTIONS.replace("yes", "no"),
        "nodes.csv": NODES.replace("yes", "no") + "T9,no,5,5\n",
    }
    questions = asked(files)
    assert 'Suggested: ["PS1"]' in questions["network.sources"]
    assert "1 loop, counting paths between two sources: K1, K2, K3, K4 and K5" in questions["network.open_points"]
    assert "T9: 1 node (T9) with 5 customers, 5 kW" in questions["network.unsupplied"]
    answers = {"sources": ["PS1"], "open_points": ["K5"], "unsupplied": {"T9": "leave out"}}
    assert saidi(study_of(files, network=answers)) == CLEAN_SAIDI
    assert 'Did you mean "K5"?' in asked(files, network=answers | {"open_points": ["K55"]})["network.open_points"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changed", "key", "answer"),
    [
        ({"sections.csv": SECTIONS.replace("K2,T1", "K2,t01")}, ("network", "same_node", "t01"), "T1"),
        (
            {"sections.csv": SECTIONS + "K2,T1,T2,0.8,1992,no\n"},
            ("tables", "sections.csv", "repeated_rows"),
            "count once",
        ),
        ({"sections.csv": SECTIONS + "K9,T1,,0.8,1992,no\n"}, ("network", "without_ends"), "leave out"),
        (
            {"sections.csv": SECTIONS.replace("1.5,", "about 1.5,")},
            ("tables", "sections.csv", "values", "length_km", "about 1.5"),
            "1,5",
        ),
        ({"sections.csv": SECTIONS.replace("1.5,", ",")}, ("figures", "missing_length_km"), 1.5),
        (
            {"sections.csv": SECTIONS.replace("install_year", "Rok")},
            ("tables", "sections.csv", "columns", "install_year"),
            "Rok",
        ),
        (
            {"sections.csv": SECTIONS.replace(",19", ",1.1.").replace(",20", ",1.1.")},
            ("tables", "sections.csv", "units", "install_year"),
            "two-digit year",
        ),
        ({"sections.csv": with_column("Type", *"AAAAA")}, ("types", "A"), "cable"),
        (
            {"sections.csv": with_column("Status", 7, 7, 7, 7, 7)},
            ("tables", "sections.csv", "values", "Status", "7"),
            "in use",
        ),
        (
            {"ages.csv": "section,Year laid,MTTR (h)\nK1,1950,2\n"},
            ("tables", "ages.csv", "where_it_differs"),
            "the other table holds",
        ),
        ({"meters.csv": "node,customers\nT1,99\n"}, ("network", "customers_from"), "nodes.csv"),
        ({"switches.csv": "section,state\nK77,open\n"}, ("network", "unplaced_switches"), "leave out"),
        ({"other.xlsx": "not a workbook"}, ("files", "other.xlsx"), "leave out"),
    ],
)
def test_no_answer_needs_an_edit_of_the_files(changed, key, answer):
    assert key in suggestions(draft_of(CLEAN | changed))
    assert saidi(study_of(CLEAN | changed, {key: answer}, families={"*": "paper"})) == CLEAN_SAIDI


def test_low_voltage_rows_are_left_out_and_their_load_moves_up():
    table = with_column(
        "Voltage", "20 kV", "20 kV", "20 kV", "20 kV", "20 kV", "400 V", table=SECTIONS + "L1,T1,H1,0.2,1990,no\n"
    )
    nodes = NODES.replace("120,400", "100,350") + "H1,no,20,50\n"
    assert saidi(study_of(CLEAN | {"sections.csv": table, "nodes.csv": nodes})) == CLEAN_SAIDI


def test_a_price_per_length_in_a_table_of_types():
    files = {
        "sections.csv": with_column("Type", "XLPE", *["PILC"] * 4),
        "types.csv": "Type,Replacement cost (€/m)\nXLPE,90\nPILC,110\n",
    }
    assert study_of(CLEAN | files).sections["replace_cost"].tolist()[:2] == [108_000, 88_000]


def test_other_tables_and_columns_are_named_and_kept():
    files = {
        "sections.csv": with_column("Street", *"abcde"),
        "works.csv": "section,action,year\nK1,replace,2028\n",
        "photo.jpg": "",
    }
    result = imported(CLEAN | files)
    assert (saidi(result.study), result.study.sections["Street"].tolist()) == (CLEAN_SAIDI, list("abcde"))
    fates = {table.file: table.fate for table in result.account.tables}
    assert [name for name in files if "not used" in fates[name]] == ["works.csv", "photo.jpg"]
    assert "Not used: Street" in result.account.text()


def test_what_the_study_refuses_is_named_in_the_users_own_file():
    files = {"cables.csv": SECTIONS.replace("1978", "78"), "sections.csv": None}
    with pytest.raises(planner.InputError, match=r"cables.csv has 1 problem:\n  row 4, install_year: 78"):
        draft_of(CLEAN | files).result()


@pytest.mark.slow
@pytest.mark.parametrize("sample", planner.samples())
def test_our_own_tables_without_a_format_come_through_unchanged(sample, tmp_path):
    study = planner.load_study(sample)
    planner.save_study(study, tmp_path / "study")
    (tmp_path / "study/last-export.json").unlink(missing_ok=True)  # It is no table.
    settings = tmp_path / "study/study.toml"
    settings.write_text(settings.read_text("utf-8").replace("format = 3", ""), "utf-8")
    assert planner.import_study(tmp_path / "study").study.tables.fingerprint == study.tables.fingerprint


def test_a_registers_project_is_listed_but_not_guessed(tmp_path):
    sections = with_column("Project", "P", "P", "", "", "")
    sections = with_column("Road works", "2029", "", "", "", "", table=sections)
    files = CLEAN | {"sections.csv": sections}
    plain = imported(files)
    assert plain.study.projects.are_single_sections
    assert 'the column "Project" is kept, but it is not taken as project' in plain.account.text()
    columns = {"project": "Project", "street_works_year": "Road works"}
    study = study_of(files, tables={"sections.csv": {"columns": columns}})
    assert (len(study.projects), study.cables.street_works_year[0]) == (4, 3)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    flags = Arguments(columns=["sections.project=Project"])
    assert len(import_answered(tmp_path, None, flags, None, None).study.projects) == 4


def test_projects_and_street_works_count_under_our_own_names():
    sections = with_column("street_works_year", "2029", "", "", "", "", table=with_column("project", *"PP", "", "", ""))
    study = study_of(CLEAN | {"sections.csv": sections})
    assert (len(study.projects), study.cables.street_works_year[0]) == (4, 3)


def test_remote_switches_and_the_limits_of_ties():
    sections = with_column("Transfer limit (MW)", "", "", "", "", "1.5")
    switches = "Cable,Node,Remote control\nK2,T1,yes\nK2,T2,no\n"
    study = study_of(CLEAN | {"sections.csv": sections, "switches.csv": switches})
    assert study.sections["remote"].tolist() == ["", "from", "", "", ""]
    assert study.sections["transfer_kw"].dropna().tolist() == [1500]
