"""The reports of a plan with network works."""

import io

import openpyxl
import pyogrio
import pytest
from pptx import Presentation

import planner
from planner.report.files import render
from planner.text import money
from tests.cycle.studies import table
from tests.report.reports import report_of

pytestmark = [pytest.mark.slow, pytest.mark.solver]


@pytest.fixture(scope="module")
def study(teaching):
    prices = {"costs.automate": 6000, "hours.remote": 0.05, "money.per_customer_minute": 0.45, "mcdp.alpha_steps": 2}
    return teaching.with_settings(prices | {"years": 4, "limits.yearly_budget": 60_000})


@pytest.mark.parametrize("asked", [{}, {"method": "mcdp"}, {"best_value": True}, {"match": "as ranked"}])
def test_the_paper_shows_the_mix_and_that_it_prevents_no_fault(study, asked, tmp_path):
    asked = {"match": planner.plan(study).index_sums * 1.01} if "match" in asked else asked
    plan = planner.plan(study, switchgear=True, **asked)
    report = report_of(plan)
    (chapter,) = [chapter for chapter in report.board if chapter.topic == "Switchgear"]
    text = " ".join([chapter.finding, *chapter.paragraphs])
    for words in ("prevents no fault", "with cables alone", "the number of faults", "past the age", "momentary"):
        assert words in text
    assert money(6000 * len(plan.network_works), "EUR") in text
    assert "utomate" in report.decision.paragraphs[0]
    assert "the outages that it avoids" in report.decision.paragraphs[1]
    assert "Starting a year late" in " ".join(text for chapter in report.board for text in chapter.paragraphs)
    assert chapter.finding in [
        slide.shapes.title.text for slide in Presentation(io.BytesIO(render(report, ".pptx"))).slides
    ]
    assert "Network works" in openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx"))).sheetnames
    for suffix in (".csv", ".xlsx"):
        (path := tmp_path / f"works{suffix}").write_bytes(render(report, suffix))
        assert planner.evaluate(study, path).criteria == pytest.approx(plan.criteria)


def test_the_layers_have_the_sites_and_the_ties(tmp_path):
    plan = planner.evaluate(
        planner.load_study("town"), table("node,section,action,year / Elm Rd 5,,automate,2 / ,C299,uprate,3")
    )
    features = planner.plan_geojson(plan, in_degrees=False)["features"]
    assert (features[-1]["geometry"]["type"], features[-1]["properties"]["calendar_year"]) == ("Point", 2028)
    rows = [feature["properties"] for feature in features]
    assert [row["section"] for row in rows if row.get("uprate_year") == 3] == ["C299"]
    planner.write_report(plan, tmp_path / "plan.gpkg")
    assert pyogrio.list_layers(tmp_path / "plan.gpkg").tolist() == [["plan", "LineString"], ["sites", "Point"]]
