import json
import os
import re
import shutil
import signal
import subprocess
import sys
from unittest.mock import ANY

import pytest

import planner
from planner.paths import APP_FOLDER
from tests.analysis.logs import simulated_log
from tests.importing.exports import CASES, CLEAN_SAIDI, saidi
from tests.importing.test_opening_models import pandapower_file

PRICES = "--set costs.replace=120000 --set costs.rejuvenate=40000"


@pytest.mark.slow
def test_plan_as_json_is_what_evaluate_prices(run, tmp_path, urban94):
    handler = signal.getsignal(signal.SIGINT)
    status, out, err = run("plan urban94 --weights 3,1,1,1 --budget 200000 --set aging.slope=0.03 --json")
    plan = json.loads(out)
    assert (status, err, signal.getsignal(signal.SIGINT)) == (0, "", handler)
    assert " ".join(plan.pop("checks")) == "cable_faults_a_year length_a_year year_one reported far_from_reported"
    assert " ".join(plan) == "cost net_cost saidi saifi asidi closeness status gap cut_short works years"
    assert list(plan["years"][0]) == ["year", "spend", "saidi", "saifi", "asidi"]
    assert (
        plan == planner.plan(urban94.with_settings({"aging.slope": 0.03}), weights=(3, 1, 1, 1), budget=2e5).to_dict()
    )
    rows = [f"{work['section']},{work['action']},{work['year']}" for work in plan["works"]]
    (tmp_path / "works.csv").write_text("\n".join(["section,action,year", *rows]))
    evaluation = json.loads(run("evaluate urban94 --works works.csv --set aging.slope=0.03 --json")[1])
    assert evaluation == {
        key: value for key, value in plan.items() if key not in ("closeness", "status", "gap", "cut_short")
    }


@pytest.mark.slow
def test_readable_output(run):
    out = run("plan teaching --method mcdp --set mcdp.alpha_steps=2 --set name=[bold]x")[1]
    assert all(text in out for text in ("[bold]x", "Heuristic", "Do nothing", "SAIDI, h/year", "2027", "A1"))
    status, out, err = run("check rbts_bus2 --set discount_rate=5")
    assert (status, "weights.cost = 0.25" in out, "or 0.05 in a file" in err) == (0, True, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("plan urban49", 2, 'Did you mean "urban94"?'),
        ("plan urban94 --weights 0,0,0,0", 2, "all four are zero"),
        ("plan urban94 --weights 1,1", 2, "Give four"),
        ("plan urban94 --weights a", 2, "not a list of numbers"),
        ("plan urban94 --match 1,2", 2, "not three sums"),
        ("plan urban94 --match 1,2,3 --method mcdp", 2, "only the exact method"),
        ("plan urban94 --budget -5", 2, "greater than or equal to 0"),
        ("evaluate urban94 --works nowhere.csv", 2, "cannot be read"),
        ("report urban94 --out plan.doc", 2, "End it in .html"),
        ("generate city --sections 1", 2, "give 3 to 500,000 sections"),
        ("dashboard nowhere", 2, "no such file"),
        ("plan urban94 --set limits.max_saidi=0.01", 3, "in year 1, but the best within reach is 3.0911 min"),
    ],
)
def test_exit_statuses(run, line, status, message):
    result = run(line)
    assert result[:2] == (status, "")
    assert message in result[2]


def test_no_cache_leaves_the_disk_alone(run, tmp_path, monkeypatch):
    monkeypatch.setenv("CABLE_PLANNER_CACHE", str(tmp_path / "cache"))
    run("plan teaching --no-cache")
    assert not (tmp_path / "cache").exists()
    run("plan teaching")
    assert any((tmp_path / "cache").iterdir())


@pytest.mark.slow
def test_generate_fit_convert_report_and_batch(run, tmp_path):
    assert run("generate city.xlsx --sections 400 --seed 3")[0] == 0
    assert run("generate city.xlsx --sections 400")[0] == 2
    simulated_log(planner.load_study("city.xlsx"), seed=0).to_csv("faults.csv", index=False)
    fitted = json.loads(run("fit city.xlsx faults.csv --from 2007 --to 2026 --json")[1])
    assert fitted["slope"]["low"] < fitted["slope"]["value"] < fitted["slope"]["high"]
    assert "onset_age" in run("fit city.xlsx faults.csv --from 2007 --to 2026")[1]
    assert run("report city.xlsx --out plan.geojson --set crs=EPSG:25832")[0] == 0
    assert len(json.loads((tmp_path / "plan.geojson").read_text())["features"]) == 400

    (tmp_path / "net.json").write_text(pandapower_file())
    (tmp_path / "ties.toml").write_text('recipe = 1\n[network]\nswitched_off."*" = "tie"')
    answers = "--default-age 35 --customers-per-load 20 --column sections.cable_type=label --recipe ties.toml"
    assert run(f"convert net.json net {answers}")[0] == 0
    (tmp_path / "scenarios.csv").write_text("budget\n50000\n")
    assert run(f"batch net scenarios.csv --out results.csv {PRICES}") == (0, "Wrote 1 result to results.csv\n", ANY)


@pytest.mark.slow
def test_convert_leaves_a_draft_to_answer_and_never_loses_answers(run, tmp_path):
    source, draft = CASES / "tables/length-without-unit", tmp_path / "town.recipe.toml"
    status, out, err = run(f"convert {source} town.zip")
    assert (status, out, (tmp_path / "town.zip").exists()) == (2, "", False)
    assert all(text in err for text in ("1 question", "Length: Values such as 1.2,", "--recipe town.recipe.toml"))
    draft.write_text(answered := draft.read_text().replace('= "?"', '= "km"'))
    assert "--recipe town.recipe-2.toml" in run(f"convert {source} town.zip")[2]
    assert draft.read_text() == answered

    status, out, err = run(f"convert {source} town.zip --recipe {draft}")
    assert (status, "In the study               4.600 km" in out, "costs.replace: is not set" in err) == (0, True, True)
    assert saidi(planner.load_study("town.zip")) == CLEAN_SAIDI
    assert run(f"convert {source} again --recipe town.zip")[0] == 0


def test_convert_shows_sample_rows_and_takes_a_last_look_before_it_writes(run, tmp_path):
    source = CASES / "tables/length-without-unit"
    assert "      2    1.2 " in run(f"convert {source} town.zip")[2]
    (draft := tmp_path / "town.recipe.toml").write_text(draft.read_text().replace('= "?"', '= "m"'))
    status, out, err = run(f"convert {source} town.zip --recipe {draft}")
    assert (status, out.index("Customers per km: 152,174  (!)") < out.index("Wrote town.zip")) == (0, True)
    assert "Warning: Customers per km: 152,174. Real networks have 0.5 to 2,000. Check the unit of length" in err


def test_a_study_with_an_open_question_converts_unchanged_but_is_not_planned(run):
    source = CASES / "studies/overhead-and-paper"
    status, _, err = run(f"convert {source} ours.xlsx")
    assert (status, "an overhead line?" in err) == (0, True)
    assert planner.load_study("ours.xlsx").fingerprint == planner.load_study(source).fingerprint
    for command in ("check", "plan"):
        status, out, err = run(f"{command} ours.xlsx")
        assert (status, out, err.count("an overhead line?"), err.count("paper cable?")) == (2, "", 1, 1)


def test_plan_reads_the_years_under_a_foreign_header_and_needs_no_default_age(run):
    status, out, err = run(f"plan {CASES / 'tables/year-column-unread'} --json {PRICES}")
    assert (status, "default age" in err) == (0, False)
    assert json.loads(out)["saidi"] == json.loads(run(f"plan {CASES / 'tables/clean'} --json {PRICES}")[1])["saidi"]


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "status"), [("geojson", 2), ("gpkg", 0)])
def test_a_layer_without_a_reference_system_is_refused_or_says_so(run, suffix, status):
    found_status, _, errors = run(f"report city2000 --out a.{suffix}")
    assert (found_status, "no reference system" in errors) == (status, True)
    assert run(f"report city2000 --out b.{suffix} --set crs=EPSG:25832") == (0, f"Wrote b.{suffix}\n", "")


@pytest.mark.slow
def test_a_batch_tables_code_page_comes_with_a_warning(run, tmp_path):
    (tmp_path / "scenarios.csv").write_bytes("scenario,budget\nŠtednja čekanja,50000\n".encode("cp1250"))
    assert "scenarios.csv: read as windows-1250" in run("batch teaching scenarios.csv --out results.csv")[2]


@pytest.mark.slow
def test_the_tutorial(run, tmp_path):
    shutil.copytree(APP_FOLDER / "docs/synthetic-export", tmp_path / "docs/synthetic-export")
    tutorial = (APP_FOLDER / "docs/tutorial.md").read_text("utf-8").replace("\\\n", "")
    first, *others = re.findall(r"(?m)^cable-planner (.*)", tutorial)
    assert run(first)[0] == 2
    draft = (tmp_path / "north.recipe.toml").read_text("utf-8")
    for line, key in re.findall(r"(?m)^((\w+) = .*)", tutorial):
        draft = draft.replace(f'{key} = "?"', line)
    (tmp_path / "north.recipe.toml").write_text(draft, "utf-8")
    assert [run(command)[0] for command in others] == [0, 0, 0]
    assert re.search(r"(?m)^Rejuvenate .*", tutorial)[0] in run("plan north")[1]
    assert "€60,000" in (tmp_path / "north.html").read_text("utf-8")
    plan = planner.plan(planner.load_study(tmp_path / "north"))
    assert plan.works[["section", "action"]].to_numpy().tolist() == [["K4", "rejuvenate"]]
    assert re.search(r"In the study +7.200 km +1,450 customers", (tmp_path / "north/account.txt").read_text("utf-8"))


@pytest.mark.slow
def test_a_full_town_and_its_best_value(run):
    assert run("generate town40 --full --sections 40 --seed 2")[0] == 0
    status, out, _ = run("plan town40 --best-value --set years=4 --json")
    plan, direct = json.loads(out), planner.best_value_plan(planner.load_study("town40", {"years": 4}))
    assert (status, plan["status"], plan["net_cost"]) == (0, "optimal", direct.net_cost)
    assert plan["net_present_value"] == pytest.approx(planner.appraise(direct).net_present_value)
    assert all(words in run("plan town40 --set years=4")[1] for words in ("Cash", "Net cost", "Project", " Rd "))
    assert run("plan urban94 --best-value")[0] == 2


@pytest.mark.slow
def test_fit_takes_the_studys_own_log(run):
    status, out, _ = run("fit town --json")
    assert (status, {"new_rate", "faults", "prior_faults", "external_rate"} <= json.loads(out).keys()) == (0, True)
    assert "The logged faults imply a SAIDI of" in run("fit town")[1]
    assert "has no log of faults" in run("fit teaching")[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "convert study study", "convert study.xlsx study.xlsx", "convert study/study.toml study", "convert study .",
        "convert study link", "convert export export", "convert export export/cables.xlsx",
        "convert study study.xlsx --join study.xlsx", "report study.xlsx --out study.xlsx",
        "report study --out study/sections.csv", "report link --out study/nodes.csv",
    ],
)  # fmt: skip
def test_an_output_never_destroys_the_input(line, run, teaching, tmp_path):
    for name in ("study", "study.xlsx", "export/cables.xlsx"):
        planner.save_study(teaching, tmp_path / name)
    (tmp_path / "link").symlink_to(tmp_path / "study")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    status, _, errors = run(f"{line} --overwrite")
    assert (status, "which would be lost" in " ".join(errors.split())) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_an_earlier_report_in_the_studys_folder_can_be_replaced(run, teaching, tmp_path):
    planner.save_study(teaching, tmp_path / "study")
    assert [run("report study --out study/works.csv --overwrite")[0] for _ in range(2)] == [0, 0]


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="It needs a device that is always full.")
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_full_disk_under_the_output_gives_a_message(options):
    with open("/dev/full", "w") as full:
        line = [sys.executable, "-m", "planner", "evaluate", "teaching", *options]
        ended = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stderr.count("\n"), "No space left" in ended.stderr) == (1, 1, True)


def test_a_plan_without_works_is_a_whole_answer_after_the_warning_on_reported_figures(run, teaching):
    line = "plan teaching --budget 0 --set history.reported_faults=0.01"
    lines = run(line)[1].splitlines()
    assert lines[0].startswith("The forecast is far from your figures")
    assert lines[3].startswith("Renew nothing yet: no useful work fits the total budget.")
    assert ("first work would pay in 2027" in lines[4], lines[5].startswith("Holding SAIDI")) == (True, True)
    _, out, err = run(f"{line} --json")
    checks, no_works = (json.loads(out)[key] for key in ("checks", "no_works"))
    assert (checks["far_from_reported"], "cable-planner calibrate" in err) == (["faults"], True)
    assert checks["cable_faults_a_year"] == pytest.approx(planner.evaluate(teaching).years["faults"].mean())
    assert no_works["first_paying_work"]["year"] == 1
    assert f"€{no_works['holding_saidi']['budget']:,.0f} a year" in lines[5]


def test_calibrate_writes_a_study_whose_year_1_is_as_reported(run):
    reported = "--set history.reported_faults=0.5 --set history.reported_saidi=0.8"
    status, out, _ = run(f"calibrate teaching calibrated {reported}")
    assert (status, "fault rates are scaled by" in out) == (0, True)
    assert json.loads(run("evaluate calibrated --json")[1])["years"][0]["saidi"] == pytest.approx(0.8)
    assert run("calibrate calibrated calibrated")[0] == 2
    _, out, err = run("calibrate calibrated calibrated --overwrite")
    assert ("already agrees" in out, err) == (True, "")


def test_a_study_without_a_price_is_checked_and_evaluated_but_not_planned(run):
    statuses = {command: run(f"{command} teaching --set costs=none") for command in ("check", "evaluate", "plan")}
    assert [status for status, _, _ in statuses.values()] == [0, 0, 2]
    assert all("costs.replace: is not set" in statuses[command][2] for command in ("check", "plan"))
