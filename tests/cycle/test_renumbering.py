"""An export may give its ids to other cables and nodes. What the study knows follows the cable, or the work asks."""

import random

import pandas as pd
import pytest

import planner
from tests.cycle.studies import approved, cells, table
from tests.cycle.test_exports import PRICES, edited, rolled
from tests.seeds import seeds

pytestmark = pytest.mark.slow
SHIFTED = {"K1,S": "k2,S", "K2,A": "k3,A", "K3,B": "k4,B", "K4,C": "k5,C", "K5,D": "k1,D"}


@pytest.fixture
def shifted(export):
    """Write the export with each section's id moved on by one."""

    def written(changes=None):
        folder = export(SHIFTED | (changes or {}))
        path = folder / "sections.csv"
        path.write_text(path.read_text().replace("\nk", "\nK"))
        return folder

    return written


def synthetic_network(draw, size):
    """Each cable has a `tag`, which only the test reads, and feeds the node with its number."""
    cables = [
        {
            "tag": f"cable {number}",
            "from": draw.randrange(max(number - 4, 0), number),
            "to": number,
            "length_km": draw.randint(5, 150) / 100,
            "install_year": draw.randint(1960, 2010),
        }
        for number in range(1, size + 1)
    ]
    nodes = {number: (draw.randint(1, 90), draw.random() * 5000, draw.random() * 5000) for number in range(size + 1)}
    return cables, nodes


def written(folder, cables, nodes, node_ids, section_ids, has_places, has_years):
    folder.mkdir()
    node_rows = [
        (node_ids[number], "no" if number else "yes", customers * bool(number), customers * bool(number), x, y)
        for number, (customers, x, y) in nodes.items()
    ]
    frame = pd.DataFrame(node_rows, columns=["node", "source", "customers", "load_kw", "x", "y"])
    frame.drop(columns=[] if has_places else ["x", "y"]).to_csv(folder / "nodes.csv", index=False)
    rows = [
        (
            section_ids[cable["to"]],
            node_ids[cable["from"]],
            node_ids[cable["to"]],
            cable["length_km"],
            cable["install_year"],
            cable["tag"],
        )
        for cable in cables
    ]
    frame = pd.DataFrame(rows, columns=["section", "from_node", "to_node", "length_km", "install_year", "tag"])
    frame.drop(columns=[] if has_years else ["install_year"]).to_csv(folder / "sections.csv", index=False)
    return folder


@pytest.mark.parametrize("seed", seeds(16))
def test_faults_works_limits_and_edits_follow_the_cable_when_ids_close_up_or_are_shuffled(seed, tmp_path):
    draw = random.Random(seed)
    form = {"has_places": seed % 2, "has_years": seed // 2 % 2}
    cables, nodes = synthetic_network(draw, 30)
    as_numbered = {number: str(number) for number in nodes}
    first = written(tmp_path / "first", cables, nodes, as_numbered, as_numbered, **form)
    study = planner.import_study(first, overrides=PRICES | {"first_year": 2027, "default_age": 30}).study
    faults = pd.DataFrame({"section": [str(draw.randint(1, 30)) for _ in range(40)], "date": "2020"})
    faults["date"] = [f"{2000 + number % 25}-01-{1 + number // 25:02}" for number in range(40)]
    study = planner.with_fault_log(study, faults, 2000, 2026)
    gone = min(set(nodes) - {cable["from"] for cable in cables})
    marked, closed = (str(number) for number in draw.sample(sorted(set(nodes) - {0, gone}), 2))
    study = edited(study, "condition_factor", **{marked: 3})
    limits = [{"section": name, "years": [2]} for name in (closed, str(gone))]
    study = approved(study.with_settings({"limits.no_dig": limits}), (marked, "replace", 3))

    cables = [cable for cable in cables if cable["to"] != gone]
    draw.choice(cables)["length_km"] += 0.004
    cables.append({"tag": "new", "from": 1 + (gone == 1), "to": 31, "length_km": 1.777, "install_year": 2026})
    nodes = {number: node for number, node in nodes.items() if number != gone} | {31: (99, -5.0, -5.0)}

    def renumbered(how):
        ids = draw.sample(range(31), 31) if how == "shuffled" else range(31) if how == "closed up" else nodes
        return dict(zip(nodes, map(str, ids), strict=True))

    ways = [("closed up", "closed up"), ("shuffled", "shuffled"), ("kept", "shuffled"), ("shuffled", "kept")]
    later = written(tmp_path / "later", cables, nodes, *map(renumbered, ways[seed // 4 % 4]), **form)
    # With no years, the cable that is gone could be the new one.
    asked = planner.import_study(later, study=study).conflicts["id"].tolist()
    assert asked == ([] if form["has_years"] else [str(gone)])
    after = planner.import_study(later, study=study, keep={("sections", str(gone), "which cable"): "export"}).study
    tag_of = cells(after, "tag") | dict.fromkeys(after.removed["section"], f"cable {gone}")
    assert len(tag_of) == 31
    assert after.faults["section"].map(tag_of).tolist() == [f"cable {name}" for name in study.faults["section"]]
    assert [tag_of[name] for name in cells(after, "condition_factor")] == [f"cable {marked}"]
    assert [tag_of[name] for name in planner.approved_plan(after).works["section"]] == [f"cable {marked}"]
    assert [tag_of[entry.section] for entry in after.settings.limits.no_dig] == [f"cable {closed}"]


def test_a_shifted_export_leaves_the_forecast_as_it_was_and_the_ledger_with_no_id_in_use(study, shifted):
    after, plain = rolled(study, shifted()).study, rolled(study).study
    assert planner.approved_plan(after).years.to_numpy() == pytest.approx(planner.approved_plan(plain).years.to_numpy())
    assert (after.removed["section"].tolist(), after.ledger.heirs) == (["K2"], {})
    assert rolled(after, shifted()).changes.empty


def test_a_removed_cable_keeps_its_faults_when_its_id_goes_to_another(study, export):
    without_k5 = {"K5,D,T,1,1990,XLPE,yes\n": "", "T,yes,0,0,,5000,0\n": ""}
    study = planner.with_fault_log(study, table("section,date / K5,2020 / K4,2021"), 2015, 2026)
    study = rolled(study, export(without_k5)).study
    after = rolled(study, export(without_k5 | {"K4,C": "K5,C"})).study
    assert after.faults["section"].tolist() == ["K5 (old)", "K5"]
    assert "K5 (old)" in after.removed["section"].tolist()


def test_a_row_that_the_user_deleted_stays_deleted_under_its_new_id(study, shifted):
    tables = study.tables
    without_k5 = type(tables.sections).numbered("sections", study.sections.head(4))
    study = study.with_tables(type(tables)(tables.nodes, without_k5, tables.changes, tables.faults))
    assert rolled(study, shifted()).study.sections["section"].tolist() == ["K2", "K3", "K4", "K5"]


def test_an_id_on_a_cable_that_is_unlike_the_studys_is_asked_about(study, export):
    later = export({"K2,A,B,1,1975": "K2,A,B,3,1999"})
    roll = rolled(study, later)
    assert roll.conflicts[["id", "study", "export"]].to_numpy().tolist() == [
        ["K2", "K2: A to B, 1 km, laid in 1975", "K2: A to B, 3 km, laid in 1999"]
    ]
    same, other = (rolled(study, later, keep=keep).study for keep in ("mine", "export"))
    assert (same.faults["section"][0], cells(same, "length_km")["K2"]) == ("K2", 3)
    assert (other.faults["section"][0], cells(other, "length_km")["K2"]) == ("K2 (old)", 3)
    assert planner.approved_plan(other).works["section"].tolist() == ["K4"]


def test_twins_in_one_trench_are_asked_about_once_ids_are_renumbered(export, shifted):
    twin = "XLPE,yes\nK6,D,T,1,1990,XLPE,yes"
    study = planner.import_study(export({"XLPE,yes": twin}), overrides={"first_year": 2027}).study
    assert planner.import_study(export({"XLPE,yes": twin}), study=study).conflicts.empty
    assert planner.import_study(shifted({"XLPE,yes": twin}), study=study).conflicts["id"].tolist() == ["K5", "K6"]


def test_an_open_point_that_the_recipe_names_is_asked_again_once_its_id_has_moved(export, shifted, tmp_path):
    (recipe := tmp_path / "recipe.toml").write_text('[network]\nopen_points = ["K5"]\n')
    unmarked = {"XLPE,yes": "XLPE,no"}
    study = planner.import_study(export(unmarked), recipe, {"first_year": 2027}).study
    assert planner.import_study(export(unmarked), study=study).questions == ()
    assert [question.key for question in planner.import_study(shifted(unmarked), study=study).questions] == [
        "network.open_points"
    ]


def test_a_list_or_log_whose_ids_can_mean_two_cables_is_refused_but_a_project_is_the_studys(study, shifted):
    for news in ({"done": table("section,action / K3,replace")}, {"faults": table("section,date / K3,2027-02-01")}):
        with pytest.raises(planner.InputError, match='"K3" is one cable in the study and another in the export'):
            rolled(study, shifted(), **news)
    after = rolled(study, shifted(), done=table("project,action,actual_cost / K1,replace,900")).study
    assert planner.progress(after).works[["project", "fate", "cash"]].to_numpy().tolist() == [["K1", "done", 900]]
    assert cells(after, "install_year")["K2"] == 2027
