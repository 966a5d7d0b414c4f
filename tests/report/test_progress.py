"""The board paper of a study with an approval."""

import io

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from pptx import Presentation

import planner
from planner.charts.progress import bridge_chart, track_chart
from planner.charts.style import axis
from planner.charts.waterfalls import waterfall
from planner.report.files import render
from planner.report.slide_drawing import Box, add_chart
from tests.cycle.studies import table
from tests.report.reports import report_of


def topics(report):
    return [chapter.topic for chapter in report.chapters]


@pytest.mark.slow
@pytest.mark.parametrize("asked", [{}, {"method": "mcdp"}, {"match": (6, 6, 6)}])
def test_a_rolled_study_has_one_page_on_its_progress(teaching, asked):
    study = teaching.with_settings({"mcdp.alpha_steps": 2, "limits.yearly_budget": 90_000})
    approved = planner.approve(planner.plan(study, **asked))
    done, log = table("section,action,actual_cost / A1,replace,70000"), table("section,date / A2,2027-03-03")
    plan = planner.plan(planner.roll(approved, done, faults=log).study)
    report = report_of(plan)
    titles = [slide.shapes.title.text for slide in Presentation(io.BytesIO(render(report, ".pptx"))).slides]
    assert len([title for title in titles if title.startswith("In 2027,") and "70,000 was spent" in title]) == 1
    assert {"Progress", "Bridge", "Done"} <= set(openpyxl.load_workbook(io.BytesIO(render(report, ".xlsx"))).sheetnames)
    assert b"By the 1 fault logged in 2027" in render(report, ".html")
    result = planner.progress(plan.study, plan)
    for figure in (chart(result, name) for chart in (bridge_chart, track_chart) for name in ("spend", "saifi")):
        assert go.Figure(figure.to_dict()).data


@pytest.mark.slow
def test_a_study_with_no_closed_year_has_no_such_page(teaching):
    assert not {"Progress", "Against the approval"} & set(topics(report_of(planner.plan(teaching))))


def test_each_bar_of_a_waterfall_on_a_slide_starts_where_the_last_one_ended():
    deck = Presentation()
    slide = deck.slides.add_slide(deck.slide_layouts[6])
    add_chart(slide, Box(0, 0, 5, 5), waterfall(pd.Series([-5, 2, 7, -1, 3], list("abcde")), axis("x"), str))
    support, above, below = (np.array(series.values) for series in slide.shapes[0].chart.series)
    assert (support + below).tolist()[:2] == [-5, -5]
    assert [support.tolist(), above.tolist(), below.tolist()] == [[0, -3, 0, 3, 0], [0, 0, 4, 1, 3], [-5, -2, -3, 0, 0]]


def test_a_waterfall_with_no_step_has_its_whole_axis():
    assert waterfall(pd.Series([31.2, 0, 0, 31.2 + 4e-15], list("abcd")), axis("x"), str).layout.xaxis.range is None
