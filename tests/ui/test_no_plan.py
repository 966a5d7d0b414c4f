"""A page with no plan keeps its controls and its history, and has a way out."""

import pytest

from planner.document import edits
from planner.ui.frame import PAGES
from tests.ui.app import click, settle, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]
OUT_OF_REACH = edits.change("Ceiling", {"limits.max_saidi": 1e-6})


@pytest.mark.parametrize("page", ["Plan", "Network", "Compare", "Budget", "Sensitivity", "Progress", "Report"])
def test_the_limit_can_be_lifted_where_it_is_named(page):
    app = visit(page, study="teaching", **{"limits.max_saidi": "1e-6"})
    assert "No plan meets the limits" in words(app)
    assert not click(app, "lift_limits.max_saidi").error


def test_the_history_and_the_scenarios_stay():
    app = click(click(click(visit("Progress", study="teaching"), "approve"), "close_year"), "roll")
    workspace(app).do(OUT_OF_REACH)
    settle(app)
    assert "No plan meets the limits" in words(app)
    assert "Overrun" in [tile.label for tile in app.metric]
    assert {"close_year", "undo_to_a_plan"} <= {button.key for button in app.button}
    assert "preset_P1" in [button.key for button in settle(app.switch_page(PAGES["Compare"])).button]
    assert not click(app, "undo_to_a_plan").error


def test_a_match_that_is_out_of_reach_can_be_dropped():
    app = visit(study="teaching", show="match:0.0001,0.0001,0.0001")
    assert "No plan meets the limits" in words(app)
    assert not click(app, "lift_match").error


def test_the_method_page_says_when_the_others_show_another_plan():
    app = visit("Method", study="teaching", goal="value", **{"money.per_customer_minute": "0.45"})
    assert "The other pages show another plan" in words(app)
    assert "The other pages show another plan" not in words(click(app, "use_mcdp"))
    assert workspace(app).question.method == "mcdp"
