import html
import io
import json
import re

import openpyxl
import pandas as pd
import pyogrio
import pytest
from pptx import Presentation
from pptx.enum.shapes import MSO_SHAPE_TYPE

import planner
from planner.report.appendix import assumptions
from planner.report.content import build_report
from planner.report.files import render
from planner.study.paper import papers_values
from planner.text import figure, money
from tests.networks import tiny
from tests.report.reports import report_of

pytestmark = pytest.mark.slow
PICTURES = (MSO_SHAPE_TYPE.GROUP, MSO_SHAPE_TYPE.FREEFORM)
NAME = "<b>x</b> Čačak Врачар </script>"


@pytest.fixture(scope="module")
def report(urban94):
    plan = planner.plan(urban94.with_settings({"money.repair_cost": 9000}))
    return build_report(plan, {"Lean": planner.plan(urban94, budget=2e5)}, planner.Run())


@pytest.fixture(scope="module")
def awkward():
    study = tiny("S-A A-B", {"SA": {"section": "=1+1"}, "AB": {"section": "007"}}, {"name": NAME, "years": 3})
    plan = planner.plan(study, weights=(0, 1, 1, 1))
    return build_report(plan, {"=2+2": plan}, planner.Run())


def slide_texts(deck):
    return [shape.text_frame.text for slide in deck.slides for shape in slide.shapes if shape.has_text_frame]


def without_scripts(page):
    return re.sub(r"(?s)<script>.*?</script>", "", page.decode())


def test_html(report):
    page, plan = without_scripts(render(report, ".html")), report.plan
    first_page = page[page.index("<header>") : page.index("</header>")]
    for text in (
        money(plan.approval_cash, "USD"),
        f"{figure(60 * plan.average('saidi'))} min",
        "Net present value",
        plan.study.fingerprint,
        planner.__version__,
    ):
        assert text in first_page
    figures = [json.loads(html.unescape(text)) for text in re.findall(r'data-figure="([^"]*)"', page)]
    assert figures[0]["data"][-1]["y"] == pytest.approx((60 * plan.years["saidi"]).tolist())
    assert sum(drawn["layout"].get("meta") == "diagram" for drawn in figures) == 1
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_slides(report):
    deck, plan = Presentation(io.BytesIO(render(report, ".pptx"))), report.plan
    assert round(deck.slide_width / deck.slide_height, 2) == 1.78
    assert all(re.search(r"\d", slide.shapes.title.text) for slide in deck.slides)
    asked = money(plan.years["spend"].iloc[:5].sum(), "USD")
    assert deck.slides[0].shapes.title.text == f"Approve {asked} for years 1–5"
    saidi, ask = (next(shape.chart for shape in deck.slides[n].shapes if shape.has_chart) for n in (0, 1))
    to_approve, outlook = (list(series.values) for series in ask.series)
    assert to_approve[:5] + outlook[5:] == pytest.approx(plan.years["spend"].tolist())
    assert ask.value_axis.minimum_scale == 0
    assert list(saidi.series[2].values) == pytest.approx((60 * plan.years["saidi"]).tolist())
    assert sum(plan.study.fingerprint in text for text in slide_texts(deck)) == len(deck.slides)
    assert "hours.repair" in deck.slides[-1].notes_slide.notes_text_frame.text
    for slide in deck.slides:
        said = " ".join(shape.text_frame.text for shape in slide.shapes if shape.has_text_frame)
        assert "Appendix" in said or not re.search(
            r"(?i)closeness|pareto|topsis|milp|mcdp|weight|\bfront\b|\bgap\b", said
        )
        assert any(shape.has_chart or shape.shape_type in PICTURES for shape in slide.shapes)
    for shape in (shape for slide in deck.slides for shape in slide.shapes):
        assert 0 <= shape.left <= deck.slide_width - shape.width
        assert 0 <= shape.top <= deck.slide_height - shape.height


def test_the_workbook_can_be_edited_and_read_back(report, tmp_path):
    book, plan = openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx"))), report.plan
    assert {"Summary", "Works", "Yearly totals", "Indices", "Scenarios", "Assumptions"} <= set(book.sheetnames)
    totals = openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx")), data_only=True)["Yearly totals"]
    assert list(totals.values)[-1][-1] == pytest.approx(plan.cost)
    assert [cell.value for cell in book["Indices"]["B"][1:]] == pytest.approx((60 * plan.years["saidi"]).tolist())
    assert (book["Works"].freeze_panes, book["Works"]["H2"].number_format) == ("A2", "#,##0")
    book.save(tmp_path / "plan.xlsx")
    assert planner.evaluate(plan.study, tmp_path / "plan.xlsx").criteria.tolist() == plan.criteria.tolist()
    book["Works"]["C2"] = "Replace"
    book.save(tmp_path / "plan.xlsx")
    extra = book["Works"]["F2"].value * (40_000 - 26_000) / 1.05
    assert planner.evaluate(plan.study, tmp_path / "plan.xlsx").cost == pytest.approx(plan.cost + extra)


def test_users_text_stays_text(awkward, tmp_path):
    page = without_scripts(render(awkward, ".html"))
    assert "&lt;b&gt;x&lt;/b&gt; Čačak Врачар" in page
    assert "<b>x</b>" not in page

    deck = Presentation(io.BytesIO(render(awkward, ".pptx")))
    assert f"Cable renewal plan: {NAME}" in slide_texts(deck)
    charts = [shape.chart for slide in deck.slides for shape in slide.shapes if shape.has_chart]
    books = [render(awkward, ".xlsx"), *(chart.part.chart_workbook.xlsx_part.blob for chart in charts)]
    cells = [
        cell for data in books for sheet in openpyxl.load_workbook(io.BytesIO(data)) for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "=2+2", "007")} == {"s"}
    assert {cell.parent.title for cell in cells if cell.data_type == "f"} <= {"Yearly totals", "Case"}

    planner.write_report(awkward.plan, tmp_path / "works.csv")
    assert ",'=1+1," in (tmp_path / "works.csv").read_text("utf-8-sig")
    assert planner.evaluate(awkward.plan.study, tmp_path / "works.csv").cost == awkward.plan.cost


@pytest.mark.parametrize(
    ("sample", "settings"),
    [
        ("rbts_bus2", {}),
        ("teaching", {"budget": 0}),
        ("teaching", {"limits.max_saidi": 0.14, "limits.yearly_budget": 295_000}),
    ],
)
def test_plans_with_no_works_or_tight_limits_are_reported(sample, settings, tmp_path, monkeypatch):
    monkeypatch.setattr("planner.report.files.build_report", lambda plan, *_: report_of(plan))  # once for all three
    plan = planner.plan(planner.load_study(sample, settings))
    for suffix in (".html", ".pptx", ".xlsx"):
        planner.write_report(plan, tmp_path / f"report{suffix}")
        assert (tmp_path / f"report{suffix}").stat().st_size > 5000


def test_every_report_says_on_its_first_page_that_prices_are_the_papers(teaching, tmp_path):
    prices = {key: papers_values("km")[key] for key in ("costs.replace", "costs.rejuvenate")}
    plan = planner.plan(teaching.with_settings(prices | {"from_the_paper": list(prices)}))
    sentence = "The prices are still the published paper"
    report = report_of(plan)
    first_slide = Presentation(io.BytesIO(render(report, ".pptx"))).slides[0]
    summary = openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx")))["Summary"]
    assert sentence in render(report, ".html").decode().partition("</header>")[0]
    assert any(sentence in shape.text_frame.text for shape in first_slide.shapes if shape.has_text_frame)
    assert any(sentence in str(row[0]) for row in summary.values)


def test_projects_stand_in_the_workbook_and_on_the_map_with_their_sections(tmp_path):
    study = planner.generate(40, seed=2, full=True).with_settings({"years": 4, "limits.yearly_budget": None})
    plan = planner.plan(study)
    listed = planner.project_list(plan)
    for suffix in ("xlsx", "gpkg", "csv"):
        planner.write_report(plan, tmp_path / f"plan.{suffix}")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Projects"].values
    sheet = pd.DataFrame(rows, columns=header)
    assert sheet["Price (GBP)"].sum() == pytest.approx(plan.spend)
    beneath = sheet["Section"].replace("", None).dropna().groupby(sheet["Price (GBP)"].notna().cumsum()).agg(set)
    assert beneath.tolist() == listed["sections"].map(set).tolist()
    for suffix in ("xlsx", "csv"):
        assert planner.evaluate(study, tmp_path / f"plan.{suffix}").key == plan.key
    about, _, shapes, columns = pyogrio.raw.read(tmp_path / "plan.gpkg", layer="projects")
    on_the_map = dict(zip(about["fields"], columns, strict=True))
    assert (list(on_the_map["reason"]), len(shapes)) == (listed["reason"].tolist(), len(listed))
    features = planner.plan_geojson(plan, in_degrees=False)["features"]
    assert {feature["properties"]["project"] for feature in features} - {None} == set(listed["project"])


def test_slide_1_says_when_the_plan_does_not_pay(teaching):
    plan = planner.plan(teaching)
    value = planner.appraise(plan).net_present_value
    first_slide = Presentation(io.BytesIO(render(report_of(plan), ".pptx"))).slides[0]
    said = " ".join(shape.text_frame.text for shape in first_slide.shapes if shape.has_text_frame)
    assert value < 0
    assert "Approve €295,000 for 2027–2031" in said
    assert f"It does not pay: discounted, it costs {money(-value, 'EUR')} more" in said


@pytest.mark.parametrize(
    ("settings", "last_row"),
    [({}, ["Further time to repair (h)", "5"]), ({"limits.yearly_budget": 3e5}, ["The others are in the notes", ""])],
)
def test_the_slide_of_assumptions_says_when_it_has_no_room_for_all(teaching, settings, last_row):
    assert assumptions(planner.plan(teaching.with_settings(settings))).slide_table.texts()[-1] == last_row


def test_hours_are_a_setting_of_the_report_and_leave_the_figures_alone(teaching):
    in_minutes, in_hours = (planner.plan(teaching.with_settings({"duration_unit": unit})) for unit in (None, "hours"))
    page = without_scripts(render(report_of(in_hours), ".html"))
    assert f"{figure(in_hours.average('saidi'))} h" in page
    assert not re.search(r"\d min\b|\(min", page)
    assert in_hours.years.equals(in_minutes.years)
