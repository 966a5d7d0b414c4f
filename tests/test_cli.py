import json
import signal
import sys
from unittest.mock import ANY

import pytest

import planner
from planner.cli.main import main
from tests.analysis.test_fitting import simulated_log
from tests.formats.test_foreign import pandapower_file


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command line in an empty folder, and gives its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["cable-planner", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return command


def test_plan_as_json_is_what_evaluate_prices(run, tmp_path, urban94):
    handler = signal.getsignal(signal.SIGINT)
    status, out, err = run("plan urban94 --weights 3,1,1,1 --budget 200000 --set aging.slope=0.03 --json")
    plan = json.loads(out)
    assert (status, err, signal.getsignal(signal.SIGINT)) == (0, "", handler)
    assert list(plan) == ["cost", "saidi", "saifi", "asidi", "closeness", "status", "gap", "works", "years"]
    assert list(plan["years"][0]) == ["year", "spend", "saidi", "saifi", "asidi"]
    assert (
        plan == planner.plan(urban94.with_settings({"aging.slope": 0.03}), weights=(3, 1, 1, 1), budget=2e5).to_dict()
    )
    rows = [f"{work['section']},{work['action']},{work['year']}" for work in plan["works"]]
    (tmp_path / "works.csv").write_text("\n".join(["section,action,year", *rows]))
    priced = json.loads(run("evaluate urban94 --works works.csv --set aging.slope=0.03 --json")[1])
    assert priced == {key: value for key, value in plan.items() if key not in ("closeness", "status", "gap")}


def test_readable_output(run):
    out = run("plan teaching --method mcdp --set mcdp.alpha_steps=2 --set name=[bold]x")[1]
    assert all(text in out for text in ("[bold]x", "Heuristic", "Do nothing", "SAIDI, h/year", "2027", "A1"))
    status, out, err = run("check rbts_bus2 --set discount_rate=5")
    assert (status, "aging.onset_age = 20" in out, "Did you mean 0.05?" in err) == (0, True, True)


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
        ("plan urban94 --set limits.max_saidi=0.01", 3, "in year 1, but the best within reach is 0.0515"),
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


def test_generate_fit_convert_report_and_batch(run, tmp_path):
    assert run("generate city.xlsx --sections 400 --seed 3")[0] == 0
    assert run("generate city.xlsx --sections 400")[0] == 2
    simulated_log(planner.load_study("city.xlsx"), seed=0).to_csv("faults.csv", index=False)
    fitted = json.loads(run("fit city.xlsx faults.csv --from 2007 --to 2026 --json")[1])
    assert fitted["slope"]["low"] < fitted["slope"]["value"] < fitted["slope"]["high"]
    assert "onset_age" in run("fit city.xlsx faults.csv --from 2007 --to 2026")[1]
    assert run("report city.xlsx --out plan.geojson")[0] == 0
    assert len(json.loads((tmp_path / "plan.geojson").read_text())["features"]) == 400

    (tmp_path / "net.json").write_text(pandapower_file())
    assert (
        run("convert net.json net --default-age 35 --customers-per-load 20 --column sections.cable_type=label")[0] == 0
    )
    (tmp_path / "scenarios.csv").write_text("budget\n50000\n")
    assert run("batch net scenarios.csv --out results.csv") == (0, "Wrote 1 result to results.csv\n", ANY)
