"""Vision's workbook, through the recipe that ships for it. The network is synthetic."""

import pytest

from tests.importing.exports import CLEAN, CLEAN_SAIDI, as_workbook, draft_of, imported, saidi, sections, suggestions

BRANCH = ["Number", "Name", "From.Number", "From.Switch state", "To.Number", "To.Switch state"]
ELEMENT = ["Subnumber", "Name", "Node.Number", "Switch state"]
CUSTOMERS = ["#Large customers", "#Generous customers", "#Small customers"]
SHEETS = {
    "Nodes": [
        ["Number", "Name", "Unom", "GX", "GY", "Failure frequency"],
        [None, None, "kV", None, None, "/year"],
        *([number, f"node{number}", 0.4 if number == 6 else 10.5, 0, 0, 0] for number in range(1, 7)),
    ],
    "Cables": [
        [*BRANCH, "Length", "Repair duration"],
        [*[None] * 6, "m", "min"],
        [1, "a", 5, "in", 1, "in", 1200, 0],
        [2, "b", 1, "in", 2, "in", 800, 0],
        [3, "c", 5, "in", 3, "in", 1500, 0],
        [4, "d", 3, "in", 4, "in", 700, 0],
        [5, "e", 4, "off", 2, "in", 400, 0],
    ],
    "Cable parts": [
        ["Cable.Number", "Cable type", "Length", "Year", "Unom", "R"],
        [None, None, "m", None, "kV", "Ohm/km"],
        *(
            [n + 1, "3x240 Al XLPE", m, year, 10, 0.1]
            for n, (m, year) in enumerate([(1200, 1985), (800, 1992), (1500, 1978), (700, 2001), (400, 1999)])
        ),
    ],
    "Transformers": [
        [*BRANCH, "Unom1", "Unom2", "Snom"],
        [*[None] * 6, "kV", "kV", "MVA"],
        [1, "t", 1, "in", 6, "in", 10.5, 0.4, 0.63],
    ],
    "Sources": [[*ELEMENT, "Sk"], [*[None] * 4, "MVA"], [1, "grid", 5, "in", 100]],
    "Loads": [
        [*ELEMENT, "P", "Growth", *CUSTOMERS],
        [*[None] * 4, "MW"],
        [1, "x", 6, "in", 0.3, "No", 1, 19, 80],
        [2, "y", 2, "in", 0.63, "No", 0, 0, 300],
        [3, "z", 2, "off", 9, "No", 0, 0, 999],
    ],
    "Transformer loads": [
        [*ELEMENT, "Load.P", "Generation.P", *CUSTOMERS],
        [*[None] * 4, "MW", "MW"],
        [1, "u", 1, "in", 0.1, 5, 0, 0, 20],
        [2, "v", 3, "in", 0.25, 0, 0, 0, 80],
        [3, "w", 4, "in", 0.5, 0, 0, 0, 200],
    ],
}


def files_of(sheets):
    return {"grid.xlsx": as_workbook(sheets), "study.toml": CLEAN["study.toml"]}


@pytest.mark.slow
def test_it_needs_no_answer():
    result = imported(files_of(SHEETS))
    assert saidi(result.study) == CLEAN_SAIDI
    assert result.study.nodes[["customers", "load_kw"]].sum().tolist() == [700, 1780]
    assert sections(result.study).loc["5", ["from_node", "normally_open"]].tolist() == ["2", True]
    assert "read by the recipe for Vision" in result.account.text()


@pytest.mark.slow
@pytest.mark.parametrize("rows", [[["Name", "Inom"], ["f", 100]], [["Name", "Node.Number"], ["f", 1]]])
def test_a_sheet_of_fuses_is_asked_about(rows):
    files = files_of(SHEETS | {"Fuses": rows})
    assert [decision.choice.key[1] for decision in draft_of(files).recipe.open] == ["grid.xlsx/Fuses"]
    assert saidi(imported(files, tables={"grid.xlsx/Fuses": {"holds": "nothing"}}).study) == CLEAN_SAIDI


def test_the_users_answers_go_first():
    draft = draft_of(files_of(SHEETS), tables={"grid.xlsx/Transformer loads": {"holds": "nothing"}})
    assert draft.study.nodes["load_kw"].sum() == 930


def changed(sheet, row, column, value, sheets=SHEETS):
    rows = [list(cells) for cells in sheets[sheet]]
    rows[row][rows[0].index(column)] = value
    return sheets | {sheet: rows}


def test_a_repair_time_of_zero_is_one_that_is_not_set():
    hours = sections(imported(files_of(changed("Cables", 2, "Repair duration", 600))).study)["repair_h"]
    assert hours.dropna().to_dict() == {"1": 10}


@pytest.mark.slow
def test_a_cable_in_parts_that_is_off_at_both_ends_is_asked_about_as_a_tie():
    sheets = changed("Cables", 6, "To.Switch state", "off")
    sheets["Cable parts"] = [*sheets["Cable parts"], [5, "3x240 Al XLPE", 50, 2010, 10, 0.1]]
    assert suggestions(draft_of(files_of(sheets))) == {("network", "switched_off", "5"): "tie"}
    without = imported(files_of(sheets), network={"switched_off": {"5": "leave out"}}).study
    assert sections(without).index.tolist() == ["1", "2", "3", "4"]
    assert sorted(without.nodes["node"]) == ["1", "2", "3", "4", "5"]
    with_tie = sections(imported(files_of(sheets), network={"switched_off": {"*": "tie"}}).study)
    assert with_tie.loc[["5/1", "5/2"], "normally_open"].tolist() == [False, True]


@pytest.mark.slow
def test_a_transformer_may_be_listed_from_its_low_side():
    sheets = SHEETS | {"Transformers": [*SHEETS["Transformers"][:2], [1, "t", 6, "in", 1, "in", 0.4, 10.5, 0.63]]}
    assert imported(files_of(sheets)).study.nodes.equals(imported(files_of(SHEETS)).study.nodes)
