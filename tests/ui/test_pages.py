import pytest

from planner.ui.frame import PAGES
from tests.ui.app import REAL, open_tab, visit, words

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]

TABS = {
    "Plan": ("plan_tab", ["Grouping", "Switchgear", "Against rules of thumb", "Does it pay?", "Limits of the model"]),
    "Network": ("network_tab", ["Indices by feeder", "Worst-served nodes"]),
    "Budget": ("budget_tab", ["What a target costs", "The chance of missing a target", "What starting late costs"]),
    "Data": ("data_tab", ["Nodes", "Sections", "Changes", "Faults", "Settings"]),
}


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.parametrize(
    "address",
    [{"study": "teaching"}, {"study": "rbts_bus2"}, {"study": "teaching", "budget": "0", "method": "mcdp"},
     {"study": "teaching", "limits.yearly_budget": "90000", "ranking.scale": "candidates"}, REAL | {"goal": "value"}],
)  # fmt: skip
def test_every_page_and_tab_opens_as_the_first_visit(page, address):
    app = visit(page, **address)
    key, labels = TABS.get(page, ("", []))
    assert not app.error
    assert not [label for label in labels if open_tab(app, key, label).error]


@pytest.mark.parametrize(("approved_years", "has_an_outlook"), [("1", True), ("5", False)])
def test_the_verdict_under_the_ask_says_when_it_is_about_more_than_the_ask(approved_years, has_an_outlook):
    limits = {"years": "5", "limits.yearly_budget": "100000", "approval.years": approved_years}
    said = words(visit("Report", study="teaching", **limits))
    assert ("Optimal" in said, "Of the whole plan, outlook included:" in said) == (True, has_an_outlook)


@pytest.mark.parametrize(
    ("address", "warning"),
    [
        ({"study": "saved:gone"}, "missing or cannot be read"), ({"study": "../teaching"}, "missing or cannot be read"),
        ({"v": "0"}, "has changed since"), ({"draft": "0"}, "are gone"), ({"show": "front:x"}, "no longer there"),
        ({"show": "other"}, "no longer there"), ({"budget": "much"}, "should be a valid number"),
        ({"weights.cost": "[1]"}, "should be a valid number"), ({"years": "1e99"}, "Horizon: 1e+99"),
    ],
)  # fmt: skip
def test_a_stale_or_mistyped_address_says_so(address, warning):
    assert warning in words(visit(**address))


def test_method_page_sets_the_paper_beside_ours():
    table = open_tab(visit("Method"), "method_tab_3", "Beside the paper").dataframe[0].value
    assert table.query("Plan == 'P6'")["Cost (USD)"].iloc[[0, 2, 3]].tolist() == pytest.approx(
        [586_922, 544_324, 507_762], rel=1e-3
    )
