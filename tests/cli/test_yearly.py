"""The commands of the planning year."""

import json

import pytest

import planner
from planner.paths import SAMPLES_FOLDER
from tests.cycle.test_exports import NODES, SECTIONS

pytestmark = pytest.mark.slow
YEAR_END = SAMPLES_FOLDER / "town_year_end"


def test_the_tutorials_second_year(run, tmp_path):
    assert "projects for £" in run("approve town approved.zip")[1]
    news = f"--done {YEAR_END}/done.csv --export {YEAR_END}/export --faults {YEAR_END}/faults.csv"
    assert "Nothing was written." in run(f"roll approved.zip next {news} --dry-run")[1]
    assert not (tmp_path / "next").exists()
    status, out, _ = run(f"roll approved.zip next {news}")
    assert (status, "1 section is split: C224." in out, "adds 5 faults" in out) == (0, True, True)

    progress = json.loads(run("progress next --json")[1])
    assert progress["years"][0]["cash"] == 46_200 + 34_900 + 27_300 + 43_100 + 22_100 + 20_800 + 86_400
    assert sum(step["saidi"] for step in progress["bridge"][:-1]) == pytest.approx(progress["bridge"][-1]["saidi"])
    steady, fresh = (json.loads(run(f"plan next --json {option}")[1]) for option in ("", "--afresh"))
    assert steady["steadiness"]["afresh"]["saidi"] == fresh["saidi"] >= steady["saidi"] / 1.02
    assert "steadiness" not in fresh
    status, out, err = run("evaluate next --approved --json")
    assert {"section": "C73", "action": "rejuvenate", "year": 1, "project": "C73 + 1"} in json.loads(out)["works"]
    assert "Overdue, and counted in 2028: C73 + 1." in err


def test_the_approved_method_is_asked_again_unless_one_is_named(run):
    run("approve teaching approved --method mcdp --set mcdp.alpha_steps=2")
    statuses = [
        json.loads(run(f"plan approved --json --afresh {option}")[1])["status"] for option in ("", "--method exact")
    ]
    assert statuses == ["heuristic", "optimal"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("roll approved next", "give either --as-planned, or --done"),
        ("roll teaching next --as-planned", "it has no approved plan"),
        ("roll approved approved --as-planned --overwrite", "approved"),
        ("roll approved next --done done.csv", 'row 2, section: "A9" is not a section'),
        ("approve urban94 next", "first_year"),
        ("approve teaching next --works done.csv --best-value", "goes with no option of a plan"),
        ("progress teaching", "it has no approved plan"),
        ("evaluate approved --approved --works done.csv", "does not go with --works"),
    ],
)
def test_bad_input_has_a_message_and_writes_nothing(run, tmp_path, line, message):
    run("approve teaching approved")
    (tmp_path / "done.csv").write_text("section,action\nA9,replace\n")
    status, out, err = run(line)
    assert (status, out, message in " ".join(err.split())) == (2, "", True), err
    assert not (tmp_path / "next").exists()
    assert planner.load_study(tmp_path / "approved").settings.first_year == 2027


def test_a_cell_that_both_have_changed_is_asked_about(run, tmp_path):
    (tmp_path / "export").mkdir()
    for name, text in {"nodes.csv": NODES, "sections.csv": SECTIONS}.items():
        (tmp_path / "export" / name).write_text(text)
    run("convert export first --set first_year=2027 --set costs.replace=120000 --set costs.rejuvenate=40000")
    run("approve first approved")
    for folder, year in (("approved", "1991"), ("export", "1992")):
        path = tmp_path / folder / "sections.csv"
        path.write_text(path.read_text("utf-8").replace("1990", year), "utf-8")
    (tmp_path / "done.csv").write_text("section,action\n")
    status, out, err = run("roll approved next --done done.csv --export export")
    assert (status, "1991" in out + err, "--keep" in out + err) == (2, True, True)
    assert run("roll approved next --done done.csv --export export --keep mine")[0] == 0
    assert planner.load_study(tmp_path / "next").sections["install_year"].iloc[-1] == 1991


def test_convert_asks_about_a_conflict_and_keeps_the_study_through_a_question(run, tmp_path):
    (tmp_path / "export").mkdir()
    for name, text in {"nodes.csv": NODES, "sections.csv": SECTIONS}.items():
        (tmp_path / "export" / name).write_text(text)
    run("convert export first --set first_year=2027")
    path = tmp_path / "first" / "sections.csv"
    path.write_text(path.read_text("utf-8").replace("1990", "1991"), "utf-8")
    (tmp_path / "export" / "sections.csv").write_text(SECTIONS.replace("1990,XLPE,yes", "1992,XLPE,no"))
    assert "--study first --recipe next.recipe.toml" in " ".join(run("convert export next --recipe first")[2].split())
    draft = tmp_path / "next.recipe.toml"
    draft.write_text(draft.read_text("utf-8").replace('open_points = "?"', 'open_points = ["K5"]'), "utf-8")
    status, _, err = run(line := "convert export next --study first --recipe next.recipe.toml")
    assert (status, "1991" in err, "--keep" in err, (tmp_path / "next").exists()) == (2, True, True, False)
    assert run(f"{line} --keep mine")[0] == 0
    assert planner.load_study(tmp_path / "next").sections["install_year"].iloc[-1] == 1991
