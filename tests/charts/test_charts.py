import itertools

import numpy as np
import plotly.graph_objects as go
import pytest

import planner
from planner.analysis.money.worth import case_for
from planner.charts import inputs, stages
from planner.charts.aging import age_profile_chart
from planner.charts.colourings import COLOURINGS
from planner.charts.diagram import View, diagram
from planner.charts.front import four_criteria_chart, front_group, pareto_chart, published_group, scenarios_chart, thin
from planner.charts.parts import parts_of
from planner.charts.positions import forest_of, schematic_positions
from planner.charts.waterfalls import case_chart
from planner.charts.years import ask_chart, fan_chart, index_chart, plans_by_year_chart, spending_chart
from planner.optimize.exact.survey import front_of
from planner.report import comparison_tables
from tests.networks import random_records, tiny

pytestmark = pytest.mark.slow


def drawn_sections(figure):
    return sorted(name for trace in figure.to_dict()["data"] for name in trace.get("customdata", ()))


def test_every_figure_passes_plotlys_checks(teaching):
    study = teaching.with_settings(
        {"mcdp.alpha_steps": 2, "limits.yearly_budget": 2e5, "limits.max_saidi": 5, "targets.saidi": 0.4}
    )
    plan, settings, run = planner.plan(study), study.settings, planner.mcdp(study)
    result, groups = planner.sensitivity(plan), [front_group(front_of(study, planner.Run())), published_group()]
    fault = planner.fault_effect(study, "A2", 3)
    figures = [
        pareto_chart(settings, groups, "asidi"),
        four_criteria_chart(settings, groups),
        spending_chart(plan, 260),
        index_chart(plan, "saidi", planner.fault_band(plan)),
        plans_by_year_chart({"a": plan}, "a", "saifi"),
        age_profile_chart(study),
        inputs.tornado_chart(plan, result.cases, "cost"),
        inputs.weight_ranges_chart(result.weights),
        case_chart(settings, case_for(plan, planner.appraise(plan))),
        ask_chart(plan),
        fan_chart(plan, "saidi"),
        inputs.section_chart(settings, planner.explain_section(plan, "A1")),
        stages.states_chart(run),
        stages.stage_graph_chart(run),
        *(
            diagram(plan, View(3, name, selected="A2", fault=fault, works_across_cases=result.works))
            for name in COLOURINGS
        ),
    ]
    assert all(go.Figure(figure.to_dict()).data for figure in figures)


def test_money_in_another_currency_is_not_set_beside_the_bases(teaching):
    plans = {"Dinars": planner.plan(teaching.with_settings({"currency": "RSD"})), "Euros": planner.plan(teaching)}

    def drawn(figure):
        return {trace.get("name") for trace in figure.to_dict()["data"]} & set(plans)

    spending = plans_by_year_chart(plans, "Euros", "spend")
    assert drawn(spending) == drawn(scenarios_chart(plans, "Euros", "saidi", planner.Run())) == {"Euros"}
    assert spending.to_dict()["layout"]["yaxis"]["title"]["text"] == "Spending (EUR)"
    assert drawn(plans_by_year_chart(plans, "Euros", "saidi")) == set(plans)
    cash = comparison_tables.scenarios(plans, "Euros").rows.set_index("Scenario")["Cash (EUR)"]
    assert (np.isnan(cash["Dinars"]), cash["Euros"]) == (True, plans["Euros"].spend)


def test_known_and_default_ages_share_their_bands():
    ages = {"SA": {"age": 9.5}, "AB": {"age": 10, "length_km": 2}, "BC": {"age": ""}}
    known, default = age_profile_chart(tiny("S-A A-B B-C", ages, {"default_age": 50})).to_dict()["data"]
    assert known["x"] == default["x"] == ["0–9", "10–19", "20–29", "30–39", "40–49", "50–59"]
    assert (known["y"], default["y"]) == ([1, 2, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize("colouring", [name for name in COLOURINGS if name != "no_regret"])
def test_sections_appear_once_in_the_year_they_are_built(urban94, colouring):
    plan = planner.plan(urban94)
    early, late = (drawn_sections(diagram(plan, View(year, colouring))) for year in (3, 4))
    assert sorted([*early, "21", "22", "23", "24"]) == late == sorted(set(late))


@pytest.mark.parametrize("seed", range(15))
def test_no_two_branches_cross(seed):
    network = random_records(seed, size=40, years=1, ties=0).study().network
    places, parent = schematic_positions(network), forest_of(network).parent
    assert len(np.unique(places, axis=0)) == len(places)
    for one, other in itertools.combinations(np.flatnonzero(parent >= 0), 2):
        if places[one, 1] == places[other, 1]:
            assert (places[one, 0] - places[other, 0]) * (places[parent[one], 0] - places[parent[other], 0]) >= 0


def test_a_city_is_drawn_by_substation_or_feeder_at_its_coordinates():
    idle = planner.evaluate(planner.load_study("city2000"))
    feeder = next(name for name in parts_of(idle.study.network) if name.startswith("Feeder SS1 /"))
    sizes = [
        len(drawn_sections(diagram(idle, View(15, part=part)))) for part in ("Whole network", "Substation SS1", feeder)
    ]
    assert sizes[0] == 2000 > sizes[1] > sizes[2] > 5
    substations = next(trace for trace in diagram(idle, View(1)).to_dict()["data"] if trace.get("name") == "Substation")
    assert substations["x"][:2] == [0, 5200]


def test_ids_stay_text_in_labels():
    figure = diagram(planner.evaluate(tiny("S-A", {"SA": {"section": "<i>x"}})), View(1)).to_dict()
    handle = next(trace for trace in figure["data"] if "customdata" in trace)
    assert (handle["text"], "<i>" in handle["hovertext"][0]) == (["&lt;i&gt;x"], False)


def test_thinning_keeps_the_shape(urban94):
    points = planner.pareto_front(urban94)[["cost", "saidi"]].to_numpy()
    kept = points[thin(points, 90)]
    assert len(kept) < len(points) / 10
    assert (np.abs(points[:, None] - kept) <= np.ptp(points, axis=0) / 90).all(axis=2).any(axis=1).all()
