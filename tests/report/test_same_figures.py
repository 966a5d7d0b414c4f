"""A figure that stands in two places is the same in both, and what a reader can redo comes out."""

import io
import json
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pptx import Presentation

import planner
from planner.analysis.money.budget_check import answer_sentence, answer_to, read_budget_check
from planner.optimize.exact.search import front_plan
from planner.reliability.evaluator import asked_works
from planner.report import tables
from planner.report.files import render
from planner.text import money
from tests.networks import real_records, tiny
from tests.report.reports import report_of
from tests.seeds import seeds

pytestmark = [pytest.mark.solver, pytest.mark.slow]
CASES = Path(__file__).parent.parent / "analysis" / "cases"
QUESTIONS = ("exact", "mcdp", "match", "value", "picked")


def plan_for(study, question):
    if question == "match":
        return planner.plan(study, match=(planner.plan(study).index_sums + planner.evaluate(study).index_sums) / 2)
    if question == "picked":
        return front_plan(study, 2, planner.Run())
    return planner.plan(study, "mcdp" if question == "mcdp" else "exact", best_value=question == "value")


def assert_agreement(plan):
    report, currency = report_of(plan), plan.study.settings.currency
    chapters = {chapter.topic: chapter for chapter in (report.decision, *report.chapters)}
    deck = Presentation(io.BytesIO(render(report, ".pptx")))
    slides = " ".join(shape.text_frame.text for slide in deck.slides for shape in slide.shapes if shape.has_text_frame)
    works = list(openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx")))["Works"].values)
    header = next(row for row in works if "Section" in row)
    prices = [row[header.index(f"Price ({currency})")] for row in works[works.index(header) + 1 :]]
    assert sum(filter(None, prices)) == pytest.approx(plan.spend, abs=len(prices))
    if not plan.spend:
        return
    asked = asked_works(plan)
    if asked.spend:
        assert all(money(asked.spend, currency) in text for text in (chapters["Decision"].finding, slides))
        value = planner.appraise(asked).net_present_value
        assert value is None or ("It pays" in slides) == ("The ask pays" in slides) == (value >= 0)

    check = read_budget_check("25% less", plan)
    cases = answer_to(check, plan, planner.Run())
    on_the_page, for_the_board = answer_sentence(check, cases.today, cases.answers[-1]), chapters["A cut"].finding
    assert for_the_board in slides
    effect = re.search(r"(?i)cutting .*? by 25% (?:moves SAIDI by (\S+%)|leaves no plan)", chapters["Budget"].finding)[
        1
    ]
    if effect is None:
        assert ("no plan" in on_the_page, "no plan" in for_the_board) == (True, True)
    elif effect == "0%":
        assert "as it is" in for_the_board
        assert re.search("stays as it is|SAIDI 0%", on_the_page)
    else:
        assert f"{'raises' if effect[0] == '+' else 'lowers'} the time without supply by {effect[1:]}" in for_the_board
        assert f"SAIDI {effect}" in on_the_page
        assert re.findall(r"drops (\d+) project", for_the_board) == re.findall(r"(\d+) projects? drop", on_the_page)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("seed", seeds(2, first=1000))
def test_the_page_the_report_the_deck_and_the_workbook_agree(seed, question):
    limits = [{}, {"budget": 95_000}, {"limits.yearly_budget": 70_000}][seed % 3]
    assert_agreement(plan_for(real_records(seed).study(limits | {"mcdp.alpha_steps": 3}), question))


@pytest.mark.parametrize("method", ["exact", "mcdp"])
def test_a_plan_that_leaves_its_budget_unspent_is_set_beside_its_like(method):
    assert_agreement(planner.plan(planner.load_study(CASES / "cut-headline"), method))


def test_a_reader_can_redo_the_hours_for_the_money():
    plan = planner.plan(planner.load_study(CASES / "per-1000"))
    rows, currency = tables.works(plan).rows, plan.study.settings.currency
    redone = 1000 * rows["Customer hours saved"] / rows[f"Net cost ({currency})"]
    assert len(rows)
    assert rows["Hours per 1,000 of net cost"].tolist() == pytest.approx(redone.tolist())


def test_a_deck_keeps_the_fill_of_each_bar_and_lists_its_notes_master(teaching):
    deck = zipfile.ZipFile(io.BytesIO(render(report_of(planner.plan(teaching)), ".pptx")))
    charts = "".join(deck.read(name).decode() for name in deck.namelist() if re.search(r"charts/chart\d+\.xml$", name))
    bars = re.findall(r'<c:dPt><c:idx val="\d+"/>(<[^>]+>)', charts)
    assert set(bars) == {'<c:invertIfNegative val="0"/>'}
    listed = re.search(
        r'</p:sldMasterIdLst><p:notesMasterIdLst><p:notesMasterId [^>]*r:id="(\w+)"',
        deck.read("ppt/presentation.xml").decode(),
    )
    assert re.search(rf'Id="{listed[1]}"[^>]*notesMaster', deck.read("ppt/_rels/presentation.xml.rels").decode())


def test_a_geojson_file_is_in_longitude_and_latitude(tmp_path):
    """The middle of UTM zone 32 is at 9° east, and its y counts from the equator."""
    study = tiny("S-A", {"S": {"x": 500_000, "y": 0}, "A": {"x": 500_000, "y": 1000}}, {"crs": "EPSG:32632"})
    planner.write_report(planner.plan(study), tmp_path / "plan.geojson")
    layer = json.loads((tmp_path / "plan.geojson").read_text())
    start, end = layer["features"][0]["geometry"]["coordinates"]
    assert ("crs" in layer, [*start, *end]) == (False, pytest.approx([9, 0, 9, 0.009047], abs=1e-6))


def test_a_full_disk_under_a_geopackage_gives_a_message(tmp_path, monkeypatch):
    import pyogrio

    def full_disk(*_, **__):
        raise pyogrio.errors.DataSourceError("database or disk is full")

    monkeypatch.setattr(pyogrio.raw, "write", full_disk)
    study = tiny("S-A", {"S": {"x": 0, "y": 0}, "A": {"x": 1, "y": 1}})
    with pytest.raises(planner.InputError, match="disk is full"):
        planner.write_report(planner.plan(study), tmp_path / "plan.gpkg")
