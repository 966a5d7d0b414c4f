import threading
from types import SimpleNamespace

import pytest

import planner
from tests.ui.app import click, enter, open_tab, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_a_new_horizon_stretches_yearly_limits_and_the_scale_can_be_pinned():
    app = visit(study="teaching", years="2", **{"limits.yearly_budget": "[1e5, 2e5]"})
    widget(app, "years").set_value("3")
    assert workspace(settle(app)).study.settings.limits.yearly_budget == (1e5, 2e5, 2e5)
    widget(app, "pin").set_value(True)
    pinned = workspace(settle(app)).study.settings.ranking.pinned
    assert pinned == workspace(visit(**workspace(app).address())).study.settings.ranking.pinned is not None


def test_a_control_that_is_turned_back_has_its_values_again():
    address = {"limits.yearly_budget": "[5e4, 4e4, 0, 1e4]", "life.replace": "40", "life.rejuvenate": "8"}
    app = visit("Aging", study="teaching", years="4", **address)
    before = workspace(app).study.settings
    for years, counts_lives in (("2", False), ("4,5", False), ("4", True)):
        widget(app, "years").set_value(years)
        assert ("Type a whole number from 1 to 60." in words(settle(app))) == (years == "4,5")
        widget(app, "has_lives").set_value(counts_lives)
        settle(app)
    after = workspace(app).study.settings
    assert (after.life, after.limits.yearly_budget) == (before.life, before.limits.yearly_budget)


def test_a_style_keeps_the_typed_budget_and_reset_drops_a_doubt():
    app = visit()
    widget(app, "budget").set_value("700k")
    budgets = []
    for published in ("P6", "P6", "P3"):
        settle(app).button(key=f"style_{published}").click()
        budgets.append(workspace(settle(app)).study.settings.budget)
    assert budgets[0] == budgets[1] < budgets[2] == 700_000
    widget(app, "budget").set_value("250.000")
    assert "Which is" in words(settle(app))
    app.button(key="reset").click()
    assert "Which is" not in words(settle(app))


def test_editing_the_settings_as_text_keeps_a_what_if():
    app = open_tab(visit("Data", study="teaching", scale="held", **{"costs.replace": "40000"}), "data_tab", "Settings")
    widget(app, "all_settings").set_value(widget(app, "all_settings").value.replace("Teaching", "Learning"))
    document = workspace(open_tab(app, "data_tab", "Settings")).document
    assert (document.is_a_what_if, document.study.settings.name) == (True, "Learning network")


@pytest.mark.parametrize(("key", "typed", "goes_on"), [("budget", "90k", True), ("limits_yearly_budget", "90k", False)])
def test_the_fronts_job_is_stopped_only_by_a_change_that_outdates_it(key, typed, goes_on):
    app = visit("Aging", study="teaching")
    job = SimpleNamespace(run=planner.Run(), finished=threading.Event())
    app.session_state["jobs"] = {"front": job}
    widget(app, key).set_value(typed).run()
    assert job.run.stop.is_set() != goes_on


def test_a_study_without_lives_shows_no_net_cost_until_they_are_turned_on():
    app = visit(study="teaching")
    assert "net cost" not in words(app).lower()
    widget(app, "has_lives").set_value(True)
    widget(settle(app), "life_replace").set_value("40")
    assert workspace(settle(app)).study.settings.life.replace == 40
    assert app.metric[0].label == "Cash, all years"


def test_the_aging_boxes_of_the_town_act_on_the_chosen_type_or_on_all():
    app = visit("Aging", study="town", years="3")
    before = app.header[0].value
    options = app.selectbox(key="type_for_aging").options
    assert options[0] == "PILC: 39.4 km"
    assert enter(app, "cable_types_PILC_aging_slope", "0.008").header[0].value != before
    assert enter(click(app, "undo"), "aging_multiplier", "150").header[0].value != before
    assert "No cable takes these from here" in words(app)  # Paper cable is not injected.
    assert not [box for box in app.text_input if "rejuvenated_rate" in box.key]
    app.selectbox(key="type_for_aging").set_value("")
    types = workspace(enter(settle(app), "aging_slope", "0.001")).study.settings.cable_types
    assert {kind.aging.slope for kind in types.values()} == {0.001}


@pytest.mark.parametrize(
    ("name", "typed", "said", "offered"),
    [
        ("discount_rate", "0,05", "0.05% is unusually low", ["0.05", "5"]),
        ("discount_rate", "500", "500% is unusually high", ["500", "5"]),
        ("budget", "50%", "Type a number of 0 or more", []),
        ("aging_onset_age", "1985", "Give an age, not a calendar year", ["1,985"]),
    ],
)
def test_an_implausible_value_is_asked_about(name, typed, said, offered):
    app = enter(visit("Aging", study="teaching"), name, typed)
    assert said in words(app)
    assert [button.label for button in app.button if f"{name}_meaning" in str(button.key)] == offered
    assert workspace(app).study.settings == workspace(visit("Aging", study="teaching")).study.settings


def test_a_box_takes_a_decimal_comma_and_asks_about_what_is_not_plain():
    app = visit(study="teaching")
    widget(app, "discount_rate").set_value("4,5")
    widget(settle(app), "aging_slope").set_value("0,02")
    widget(settle(app), "budget").set_value("250.000")
    settings = workspace(settle(app)).study.settings
    assert (settings.discount_rate, settings.aging.slope, settings.budget) == (0.045, 0.02, 300_000)
    assert "Prices and aging are a what-if" in words(app)
    app.button(key="budget_meaning_1").click()
    assert widget(settle(app), "budget").value == "250,000"
    widget(app, "budget").set_value("-5")
    assert "Type a number of 0 or more." in words(settle(app))
    assert workspace(app).study.settings.budget == 250_000
