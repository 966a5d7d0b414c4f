import pytest

import planner
from tests.ui.app import open_tab, settle, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_network_page():
    app = visit("Network")
    app.text_input(key="section").set_value("12")
    app.slider(key="year").set_value(1)
    assert "Section 12 is rejuvenated in year 1" in words(settle(app))
    assert "A fault on section 12 interrupts:" in words(app)
    assert "for 120 min: back over tie 87" in words(app)
    app.selectbox(key="colouring").set_value("no_regret")
    assert "No regret" in settle(app).get("plotly_chart")[0].proto.spec


def test_the_town_shows_its_faults_and_its_ties():
    app = visit("Network", study="town", years="3")
    app.selectbox(key="colouring").set_value("faults")
    assert "times the rate for its age" in settle(app).get("plotly_chart")[0].proto.spec
    worst = planner.limiting_ties(planner.plan(workspace(app).study)).iloc[0]
    assert f"The limit of tie {worst['tie']} costs most" in words(open_tab(app, "network_tab", "Bottlenecks"))
