"""The board paper, as a finance director reads it."""

import io
import re

import openpyxl
import pytest
from pptx import Presentation

import planner
from planner.report.files import render
from planner.text import money
from tests.report.reports import report_of

pytestmark = [pytest.mark.slow, pytest.mark.solver]
FINANCE = {
    "years": 7,
    "inflation": 0.04,
    "targets.saidi": 0.3,
    "money.repair_cost": 9000,
    "money.per_customer_minute": 0.45,
    "limits.yearly_budget": 90_000,
    "mcdp.alpha_steps": 2,
}


def words_by_topic(report):
    return {
        chapter.topic: " ".join([chapter.finding, *chapter.paragraphs]) for chapter in (report.decision, *report.board)
    }


@pytest.mark.parametrize("asked", [{}, {"method": "mcdp"}, {"match": "as ranked"}])
def test_the_ask_the_case_and_the_chances_are_the_library_s(teaching, asked):
    study = teaching.with_settings(FINANCE)
    plan = planner.plan(study, **({"match": planner.plan(study).index_sums * 1.01} if "match" in asked else asked))
    words, valued = words_by_topic(report_of(plan)), planner.appraise(plan)
    asked_for = money(plan.years["spend"][:5].sum(), "EUR")
    assert words["Decision"].startswith(f"Approve {asked_for} for 2027–2031")
    assert f"The ask is {asked_for}" in words["The ask"]
    assert "with inflation of 4% a year" in words["The ask"]
    for amount in (valued.net_present_value, valued.repairs_saved, plan.cost):
        assert money(amount, "EUR") in words["The case"]
    assert f"is {planner.chance_above(plan, 'saidi', 0.3).at_least_once:.0%}" in words["Targets"]


def test_a_study_with_no_inflation_is_told_what_it_would_add(teaching):
    plan = planner.plan(teaching.with_settings(FINANCE | {"inflation": 0}))
    inflated = planner.evaluate(plan.study.with_settings({"inflation": 0.01}), plan.works)
    words = words_by_topic(report_of(plan))
    said = re.search(r"would add €([\d,]+) to the ask", words["The ask"])[1]
    assert float(said.replace(",", "")) == pytest.approx(inflated.approval_cash - plan.approval_cash, abs=1)


def test_a_study_without_the_inputs_has_none_of_those_chapters(urban94):
    report = report_of(planner.plan(urban94.with_settings({"years": 3})))
    on_slides = {chapter.topic for chapter in report.board if chapter.on_a_slide}
    assert not {"The case", "Targets", "Forecast and log"} & on_slides


def test_the_totals_of_the_workbook_are_formulas_over_the_works(teaching):
    plan = planner.plan(teaching.with_settings(FINANCE))
    content = render(report_of(plan), ".xlsx")
    formulas, values = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    column = [cell.value for cell in values["Yearly totals"][1]].index("Spending (EUR)") + 1
    for row, spend in enumerate(plan.years["spend"], 2):
        formula = formulas["Yearly totals"].cell(row, column).value
        years, year, prices = re.fullmatch(r"=SUMIF\(Works!(\w):\w,(\w+),Works!(\w):\w\)", formula).groups()
        works = zip(values["Works"][years], values["Works"][prices], strict=True)
        summed = sum(price.value for its_year, price in works if its_year.value == values["Yearly totals"][year].value)
        assert summed == pytest.approx(spend)
    assert formulas["Yearly totals"].cell(9, column).value == "=SUM({0}2:{0}6)".format(chr(64 + column))
    *steps, total = [cell.value for cell in values["Case"]["B"][1:]]
    assert sum(steps) == pytest.approx(total) == planner.appraise(plan).net_present_value


def test_with_every_input_the_main_part_has_ten_slides():
    town = planner.generate(40, 3, full=True).with_settings({"years": 6, "targets.saidi": 0.75})
    study = planner.roll(planner.approve(planner.plan(town)), as_planned=True).study
    report = report_of(planner.plan(study, switchgear=True))
    slides = Presentation(io.BytesIO(render(report, ".pptx"))).slides
    is_appendix = [
        any("Appendix" in shape.text_frame.text for shape in slide.shapes if shape.has_text_frame) for slide in slides
    ]
    assert is_appendix.index(True) == 10
    assert {"The ask", "The case", "Switchgear", "Forecast and log", "Targets"} <= set(words_by_topic(report))
    assert "Risks" in [chapter.topic for chapter in report.appendix]
