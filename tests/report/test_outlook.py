"""The outlook's sentences and tables, and their place in the board paper."""

import io

import pandas as pd
import pytest
from pptx import Presentation

import planner
from planner.report import outlook_chapters
from planner.report.files import render
from planner.text import money
from tests.analysis.money.test_level_budget import three_spurs
from tests.networks import tiny, works
from tests.report.reports import report_of

MIXED = {
    "years": 25, "first_year": 2027, "currency": "EUR", "costs": {"replace": 100_000, "rejuvenate": 40_000},
    "life": {"replace": 50, "rejuvenate": 20}, "replacement_type": "new",
    "cable_types": {"new": {"family": "modern"}, "PILC": {"family": "paper"}, "PE": {"family": "early_polymer"}},
}  # fmt: skip
CABLES = {
    "SA": {"cable_type": "PILC", "age": 55, "length_km": 2},
    "AB": {"cable_type": "PE", "age": 42},
    "BC": {"cable_type": "PE", "age": 42, "length_km": 3},
    "CD": {"cable_type": "new", "age": 5, "length_km": 4},
    "DE": {"age": None, "fixed_faults_per_year": 0.1},
}


def mixed(*rows, changes=()):
    return planner.evaluate(tiny("S-A A-B B-C C-D D-E", CABLES, MIXED, changes), works(*rows))


def test_ages_pace_and_decades_worked_out():
    plan = mixed(("SA", "replace", 10), ("AB", "rejuvenate", 1), ("AB", "replace", 21), ("BC", "rejuvenate", 11))
    ages = outlook_chapters.ages(plan)
    assert ages.tables["Ages"].rows.to_numpy().tolist() == [
        ["Modern", "0–9", 4, 0, 1],
        ["Modern", "10–19", 0, 0, 2],
        ["Modern", "30–39", 0, 4, 4],
        ["Paper", "50–59", 2, 0, 0],
        ["Paper", "80–89", 0, 2, 0],
        ["Early polymer", "40–49", 4, 0, 0],
        ["Early polymer", "60–69", 0, 4, 0],
        ["Injected", "60–69", 0, 0, 3],
    ]
    # Today (110 + 42 + 126 + 20) / 10, and with the plan (30 + 4 + 201 + 120) / 10.
    assert (
        ages.finding
        == "The cable's average age is 30 years today, and in 2051 it is 36 with the plan, or 55 doing nothing"
    )
    assert ages.paragraphs == [
        "The plan renews 6.00 km in 25 years. At this pace, renewing all 10.0 km would take 42 years. "
        "It replaces 3.00 km, and replacing all would take 83 years. A new cable's service life is 50 years."
    ]
    assert outlook_chapters.by_decade(plan).rows.iloc[:, :5].to_numpy().tolist() == [
        ["2027–2036", 240_000, 24_000, 2, 1],
        ["2037–2046", 120_000, 12_000, 0, 3],
        ["2047–2051", 100_000, 20_000, 1, 0],
    ]


def test_a_short_last_decade_averages_saidi_over_its_own_years():
    """Year t has 0.01 t faults of 5 hours, until the replacement in year 23 ends them."""
    aging = {"new_rate": 0, "onset_age": 30, "slope": 0.01}
    study = tiny("S-A", settings={"years": 25, "duration_unit": "hours", "aging": aging})
    rows = outlook_chapters.by_decade(planner.evaluate(study, works(("SA", "replace", 23)))).rows
    assert rows.iloc[:, -2].tolist() == pytest.approx([0.05 * 5.5, 0.05 * 15.5, 0.05 * (21 + 22) / 5])
    assert rows.iloc[:, -1].tolist() == pytest.approx([0.05 * 5.5, 0.05 * 15.5, 0.05 * 23])


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([], "The plan renews none of the 10.0 km of cable."),
        ([("AB", "rejuvenate", 1)], "would take 250 years. All of it is injection, so no cable gets younger."),
        ([("SA", "replace", 1)], "would take 125 years. A new cable's service life is 50 years."),
    ],
)
def test_the_pace(rows, said):
    assert outlook_chapters.ages(mixed(*rows)).paragraphs[0].endswith(said)


def test_only_cable_in_service_counts():
    columns = {"SA": {"age": 12}, "AB": {"age": None, "from_year": 3, "length_km": 2}, "B": {"from_year": 3}}
    study = tiny("S-A A-B A~T", columns, {"years": 5}, [{"year": 4, "section": "AT", "state": "retired"}])
    assert outlook_chapters.ages(planner.evaluate(study)).tables["Ages"].rows.iloc[:, 1:].to_numpy().tolist() == [
        ["0–9", 0, 2],
        ["10–19", 1, 1],
        ["30–39", 1, 0],
    ]


def test_a_network_of_lines_has_no_ages():
    study = tiny("S-A", {"SA": {"age": None, "fixed_faults_per_year": 0.1}})
    assert outlook_chapters.ages(planner.evaluate(study)) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "asked", "verdict"),
    [
        ({}, {"weights": (0, 1, 1, 1)}, "keeps SAIDI at or below today's. It spends €290,000 in 2027–2031."),
        ({}, {"weights": (0.01, 1, 1, 1), "method": "mcdp"}, "keeps SAIDI at or below today's. It spends"),
        ({"limits.start_year": 3}, {"match": (2.9, 99, 99)}, "is above today's SAIDI in 1 of 5 years, first in 2029."),
        (
            {"limits.yearly_budget": [0, 0, 0, 70_000, 0]},
            {"weights": (0, 1, 1, 1)},
            "is above today's SAIDI in 2 of 5 years, first in 2028. It spends €60,000 in 2027–2031.",
        ),
        (
            {"money.repair_cost": 100},
            {"best_value": True},
            "is above today's SAIDI in 4 of 5 years, first in 2028. It spends nothing.",
        ),
    ],
)
def test_the_level_budget_is_the_same_whatever_was_asked(changes, asked, verdict):
    report = report_of(planner.plan(three_spurs(changes), **asked))
    (outlook,) = [chapter for chapter in report.board if chapter.topic == "Outlook"]
    assert outlook.finding.endswith("2031 takes a level budget of €60,000 a year")
    assert outlook.paragraphs[-1].startswith(f"The plan itself {verdict}")


@pytest.mark.slow
def test_each_file_has_the_outlook(teaching):
    plan, level = planner.plan(teaching), planner.level_budget(teaching)
    report, said = report_of(plan), f"a level budget of {money(level.budget, 'EUR')} a year"
    assert said in render(report, ".html").decode()
    slides = {slide.shapes.title.text: slide for slide in Presentation(io.BytesIO(render(report, ".pptx"))).slides}
    assert any(said in title for title in slides)
    charts = [shape.chart for shape in slides[report.appendix[0].finding].shapes if shape.has_chart]
    assert (len(charts), len({chart.value_axis.maximum_scale for chart in charts} - {None})) == (3, 1)
    sheets = pd.read_excel(io.BytesIO(render(report, ".xlsx")), None, engine="calamine")
    assert sheets["Decades"]["Cash (EUR)"].sum() == pytest.approx(plan.spend)
    assert sheets["Level budget"]["Price (EUR)"].sum() == pytest.approx(level.plan.spend)
    assert sheets["Ages"].iloc[:, 2:].sum().tolist() == pytest.approx([7.0, 7.6, 7.6])  # 0.6 km are built later
