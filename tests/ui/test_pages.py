import re
import threading
from types import SimpleNamespace

import pytest

import planner
from planner.document import edits
from planner.optimize.exact.search import front_plan
from planner.text import figure, money
from planner.ui.frame import PAGES
from tests.analysis.logs import simulated_log
from tests.ui.app import click, enter, open_tab, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]

TABS = {
    "Plan": ("plan_tab", ["Grouping", "Switchgear", "Against rules of thumb", "Does it pay?", "Limits of the model"]),
    "Network": ("network_tab", ["Indices by feeder", "Worst-served nodes"]),
    "Budget": ("budget_tab", ["What a target costs", "The chance of missing a target", "What starting late costs"]),
    "Data": ("data_tab", ["Nodes", "Sections", "Changes", "Faults", "Settings"]),
}


REAL = {"study": "teaching", "life.replace": "50", "life.rejuvenate": "20", "setup.replace": "9000", "years": "4"}
REAL |= {"projects.max_length": "3", "projects.max_age_difference": "20", "money.per_customer_minute": "0.45"}


def cost_of(study, **options):
    return money(planner.plan(study, **options).spend, study.settings.currency)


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


def test_the_plan_follows_the_controls_and_matches_the_library(urban94):
    app = visit()
    assert "$544,324" in words(app)
    assert "MILP + MCDP recommends a plan of" in words(app)
    widget(app, "weights_cost").set_value(50)
    widget(app, "budget").set_value("200k")
    assert cost_of(urban94, weights=(3, 1, 1, 1), budget=2e5) in words(settle(app))
    assert widget(app, "weights_cost").label == "Cost weight: **50%**"
    app.button(key="reset").click()
    assert "$544,324" in words(settle(app))


def test_all_zero_weights_and_impossible_limits_show_a_message_and_no_plan():
    app = visit(study="teaching", **{f"weights.{name}": "0" for name in ("cost", "saidi", "saifi", "asidi")})
    assert "all four are zero" in words(app)
    assert not app.metric
    widget(app, "weights_saidi").set_value(50)
    assert settle(app).metric
    widget(app, "limits_max_saidi").set_value("0.001")
    assert "in 2027, but the best within reach is" in words(settle(app))
    assert not app.metric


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


@pytest.mark.parametrize(("approved_years", "has_an_outlook"), [("1", True), ("5", False)])
def test_the_verdict_under_the_ask_says_when_it_is_about_more_than_the_ask(approved_years, has_an_outlook):
    limits = {"years": "5", "limits.yearly_budget": "100000", "approval.years": approved_years}
    said = words(visit("Report", study="teaching", **limits))
    assert ("Optimal" in said, "Of the whole plan, outlook included:" in said) == (True, has_an_outlook)


def test_a_clicked_point_shows_on_other_pages_until_a_control_moves(urban94):
    app, front = visit(show="front:40"), planner.pareto_front(urban94)
    assert money(front.at[40, "cost"], "USD") in words(app)
    asked_for = front_plan(urban94, 40, planner.Run()).approval_cash
    assert f"Approve {money(asked_for, 'USD')}" in words(settle(app.switch_page(PAGES["Report"])))
    widget(app, "weights_saidi").set_value(30)
    assert "Not the recommendation" not in words(settle(app))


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


def test_network_page():
    app = visit("Network")
    app.text_input(key="section").set_value("12")
    app.slider(key="year").set_value(1)
    assert "Section 12 is rejuvenated in year 1" in words(settle(app))
    assert "A fault on section 12 interrupts:" in words(app)
    assert "for 120 min: back over tie 87" in words(app)
    app.selectbox(key="colouring").set_value("no_regret")
    assert "No regret" in settle(app).get("plotly_chart")[0].proto.spec


def test_presets_targets_and_scenarios(urban94):
    app = visit("Compare")
    app.button(key="preset_P4").click()
    settings = workspace(settle(app)).study.settings
    assert (settings.weights.cost, settings.mcdp.keep, workspace(app).question.method) == (0.75, 100, "mcdp")
    app.button(key="to_exact").click()
    assert cost_of(urban94, weights=(3, 1, 1, 1)) in words(settle(app))

    app.text_input(key="scenario_name").set_value("*Lean*")
    app.button(key="scenario_save").click()
    settle(app).button(key="target_P6").click()
    match = planner.plan(urban94, match=(1.577, 0.932, 2.547))
    assert money(match.spend, "USD") in words(settle(app))
    app.text_input(key="scenario_new_name").set_value("Leaner")
    app.button(key="scenario_rename").click()
    assert "Leaner" in settle(app).dataframe[0].value["Scenario"].tolist()
    app.button(key="scenario_restore").click()
    assert "Current settings and Leaner give the same plan: their settings are the same" in words(settle(app))
    app.button(key="scenario_delete").click()
    assert workspace(settle(app)).study.settings.scenarios == ()
    assert workspace(visit()).study.settings.scenarios == ()


def test_method_page_sets_the_paper_beside_ours():
    table = open_tab(visit("Method"), "method_tab_3", "Beside the paper").dataframe[0].value
    assert table.query("Plan == 'P6'")["Cost (USD)"].iloc[[0, 2, 3]].tolist() == pytest.approx(
        [586_922, 544_324, 507_762], rel=1e-3
    )


def test_a_large_network_waits_for_a_button():
    app = visit(study="city2000", **{"mcdp.alpha_steps": "8"})
    assert "mcdp" not in app.session_state["jobs"]
    app.button(key="run_mcdp").click()
    assert "may take roughly" in words(settle(app))
    assert "mcdp" not in app.session_state["jobs"]


def test_a_list_of_works_is_priced_and_checked_against_the_limits():
    app = visit(study="teaching", budget="1000")
    widget(app, "works_file").set_value(("mine.csv", b"section,action,year\nA1,replace,2027\n", "text/csv"))
    assert "€114,286, above the total budget of €1,000" in words(settle(app))


def test_a_log_joins_the_study_and_its_fit_is_applied_with_one_click():
    app = visit("Aging", study="city2000")
    before = app.header[0].value
    log = simulated_log(workspace(app).study, seed=3).assign(cause="wear")
    log.loc[::10, "cause"] = "dig"
    widget(app, "faults").set_value(("faults.csv", log.to_csv(index=False).encode(), "text/csv"))
    assert "dig as external, by their words" in words(open_tab(settle(app), "aging_tab", "Your log of faults"))
    assert widget(app, "external_causes").value == ["dig"]
    assert len(workspace(app).study.faults) == len(log)
    assert "of the faults fell on the worst 20% of length" in words(open_tab(app, "aging_tab", "Does the record help?"))

    def apply_the_fit():
        open_tab(app, "aging_tab", "The curve from your faults").button(key="apply_fit").click()
        return workspace(open_tab(app, "aging_tab", "The curve from your faults")).study.settings.aging

    fitted = planner.fit_aging(workspace(app).study)
    aging = apply_the_fit()
    assert [aging.slope, aging.external_rate] == pytest.approx(
        [fitted.slope.value, fitted.external_rate.value], rel=1e-3
    )
    assert app.header[0].value.partition(" The log")[0] != before

    # Whether the fit raises the rejuvenated rate depends on that rate as it stands now.
    for rate, after_the_fit in ((1e-9, pytest.approx(fitted.new_rate.value, rel=1e-3)), (0.4, 0.4)):
        workspace(app).do(edits.change("Rates", {"aging.new_rate": 0, "aging.rejuvenated_rate": rate}))
        assert apply_the_fit().rejuvenated_rate == after_the_fit


def test_money_values_keep_a_picked_plan_and_the_comparison_is_in_the_address():
    app = open_tab(visit(show="front:5"), "plan_tab", "Does it pay?")
    widget(app, "money_repair_cost").set_value("5000")
    assert workspace(open_tab(app, "plan_tab", "Does it pay?")).address()["show"] == "front:5"
    assert workspace(app).study.settings.money.repair_cost == 5000
    app = visit("Compare")
    widget(app, "compared").set_value(["P1", "P5"])
    assert widget(visit("Compare", **workspace(settle(app)).address()), "compared").value == ["P1", "P5"]


def test_search_longer_raises_the_effort_and_never_loses_ground():
    app = visit(**{"limits.yearly_budget": "40000", "years": "8"})
    before = planner.plan(workspace(app).study)
    assert "Best so far" in words(app)
    app.button(key="search_longer").click()
    study = workspace(settle(app)).study
    assert study.settings.limits.search_effort == 8
    assert planner.plan(study).closeness >= before.closeness


@pytest.mark.parametrize(("key", "typed", "goes_on"), [("budget", "90k", True), ("limits_yearly_budget", "90k", False)])
def test_the_fronts_job_is_stopped_only_by_a_change_that_outdates_it(key, typed, goes_on):
    app = visit("Aging", study="teaching")
    job = SimpleNamespace(run=planner.Run(), finished=threading.Event())
    app.session_state["jobs"] = {"front": job}
    widget(app, key).set_value(typed).run()
    assert job.run.stop.is_set() != goes_on


def test_a_search_that_the_time_limit_ends_says_so():
    said = words(visit(**{"limits.yearly_budget": "51000", "limits.time_limit_s": "0.001"}))
    assert "Cut short" in said
    assert "The search stopped at its time limit of 0.001 s" in said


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


def test_the_best_value_is_a_choice_that_outlives_other_controls_and_is_saved_as_a_scenario():
    app = visit(**REAL)
    widget(app, "goal").set_value("value")
    widget(settle(app), "budget").set_value("200k")
    plan = planner.plan(workspace(settle(app)).study, best_value=True)
    assert f"for {money(plan.spend, 'EUR')} in cash" in words(app)
    assert f"the net cost is {money(plan.net_cost, 'EUR')}" in words(app)
    assert "net present value is within 0.1% of the highest" in words(app)
    assert not app.select_slider
    app = visit("Compare", **workspace(app).address())
    app.text_input(key="scenario_name").set_value("Value")
    app.button(key="scenario_save").click()
    assert workspace(settle(app)).study.settings.scenarios[0].best_value
    assert "say what a fault costs" in words(visit(goal="value"))


def test_a_study_without_lives_shows_no_net_cost_until_they_are_turned_on():
    app = visit(study="teaching")
    assert "net cost" not in words(app).lower()
    widget(app, "has_lives").set_value(True)
    widget(settle(app), "life_replace").set_value("40")
    assert workspace(settle(app)).study.settings.life.replace == 40
    assert app.metric[0].label == "Cash, all years"


def test_the_town_shows_its_faults_and_its_ties():
    app = visit("Network", study="town", years="3")
    app.selectbox(key="colouring").set_value("faults")
    assert "times the rate for its age" in settle(app).get("plotly_chart")[0].proto.spec
    worst = planner.limiting_ties(planner.plan(workspace(app).study)).iloc[0]
    assert f"The limit of tie {worst['tie']} costs most" in words(open_tab(app, "network_tab", "Bottlenecks"))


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


def test_durations_are_in_minutes_unless_the_study_says_hours(urban94):
    hours = planner.plan(urban94).average("saidi")
    tiles = [visit(**own).metric[1] for own in ({}, {"duration_unit": "hours"})]
    assert [(tile.label, tile.value) for tile in tiles] == [
        ("SAIDI (min/year)", figure(60 * hours)),
        ("SAIDI (h/year)", figure(hours)),
    ]
