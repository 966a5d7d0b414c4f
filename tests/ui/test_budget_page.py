import re

import pytest

import planner
from planner.text import money
from planner.ui.frame import PAGES
from tests.ui.app import REAL, click, enter, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


@pytest.mark.parametrize(
    ("address", "asked"),
    [
        ({"budget": "150000"}, "asks again for the plan that ranks first"),
        ({"budget": "150000", "method": "mcdp"}, "by MILP + MCDP"),
        ({"show": "match:4,4,4"}, "asks again for the cheapest plan that meets a target"),
        ({"budget": "none"}, "asks for the most reliability that the money buys"),
    ],
)
def test_a_what_if_says_what_it_asked(address, asked):
    app = visit("Budget", study="teaching", **address)
    widget(app, "budget_check").set_value("25% more")
    assert asked in words(settle(app))


def test_a_typed_check_is_answered_kept_and_found_again_on_the_compare_page():
    app = enter(visit("Budget", study="teaching", budget="150000"), "budget_check", "12% less")
    cash = money(planner.plan(workspace(app).study, budget=132_000).spend, "EUR")
    assert f"With the total budget 12% lower, the plan takes {cash} in cash" in words(app)
    assert "It is kept as “Total budget 12% lower”" in words(click(app, "keep_what_if"))
    assert "was not understood" in words(enter(app, "budget_check", "a lot"))
    compared = settle(app.switch_page(PAGES["Compare"])).dataframe[0].value.set_index("Scenario")
    assert money(compared.at["Total budget 12% lower", "Cash (EUR)"], "EUR") == cash


@pytest.mark.parametrize(
    "address", [{}, {"method": "mcdp"}, {"show": "front:4"}, {"show": "match:4,4,4"}, REAL | {"goal": "value"}]
)
def test_with_no_change_the_budget_page_the_plan_page_and_the_report_agree(address):
    address = {"study": "teaching", "budget": "none"} | address
    tiles = [[tile.value for tile in app.metric] for app in (visit(**address), click_on_zero(address))]
    assert tiles[0] == tiles[1]
    on_the_page = re.search(r"for SAIDI (\S+?%)|no plan|stays as it is", visit("Budget", **address).header[0].value)
    said = re.search(r"(?i)cutting .*? by 25% (.*?)\n", words(visit("Report", **address)))[1]
    size = (on_the_page[1] or "").lstrip("+−")
    assert {"no plan": "no plan", "stays as it is": "as it is"}.get(on_the_page[0], f"by {size}") in said


def click_on_zero(address):
    return enter(visit("Budget", **address), "budget_check", "0%")
