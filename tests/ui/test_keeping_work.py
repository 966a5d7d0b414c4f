"""Ways in which a planner could lose work, tried on the pages."""

import pytest

from planner.document import library
from planner.memo import MEMORY
from planner.optimize.exact.effort import Deadline
from planner.ui.frame import PAGES
from tests.analysis.logs import simulated_log
from tests.ui.app import click, enter, open_tab, reload, settle, visit, widget, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]
LOG_TAB = ("aging_tab", "Your log of faults")


def settings(app):
    return workspace(app).study.settings


def saved(name):
    return workspace(visit("Data", study=f"saved:{name}")).study


def edit_cell(app, table, column, text):
    open_tab(app, "data_tab", table.capitalize())
    key = app.session_state["controls"].by_name[f"editor_{table}"].key
    app.session_state[key] = {"edited_rows": {0: {column: text}}, "added_rows": [], "deleted_rows": []}
    return open_tab(app, "data_tab", table.capitalize())


def upload_log(app, *rows):
    app.session_state[LOG_TAB[0]] = LOG_TAB[1]
    widget(settle(app), "faults").set_value(("log.csv", "\n".join(["section,date", *rows]).encode(), "text/csv"))
    return open_tab(app, *LOG_TAB)


@pytest.mark.parametrize("page", PAGES)
def test_every_page_can_undo_and_redo_and_says_what(page):
    app = enter(visit(page, study="teaching", years="2"), "budget", "123k")
    assert app.button(key="undo").help == "Undo “Total budget: 123,000”"
    assert widget(click(app, "undo"), "budget").value == "300,000"
    assert app.button(key="redo").help == "Redo “Total budget: 123,000”"
    assert widget(click(app, "redo"), "budget").value == "123,000"


def test_a_late_message_from_a_widget_that_has_not_moved_changes_nothing():
    app = visit("Aging", study="teaching")
    as_the_browser_has_them = {slider.key: slider.value for slider in app.select_slider}
    cost = widget(app, "weights_cost").key
    for step in (50, 80, 100, 60):
        for key, value in (as_the_browser_has_them | {cost: step}).items():
            app.session_state[key] = value
        app.run()
    assert settings(app).weights.as_tuple() == (1.125, 0.25, 0.25, 0.25)


def test_save_takes_what_was_typed_just_before_the_click():
    app = open_tab(visit("Data", study="teaching"), "data_tab", "Settings")
    text = widget(app, "all_settings")
    text.set_value(text.value.replace("years = 10", "years = 7"))
    widget(app, "budget").set_value("5k")
    click(app, "save")
    assert (saved("Teaching-network").settings.years, saved("Teaching-network").settings.budget) == (7, 5000)


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda app: edit_cell(app, "sections", "length_km", "long"), '"long" is not a number'),
        (lambda app: enter(open_tab(app, "data_tab", "Settings"), "all_settings", "years = = 3"), "years = = 3"),
        (lambda app: enter(open_tab(app, "data_tab", "Settings"), "all_settings", "years = 0"), "Horizon: 0"),
        (lambda app: enter(app, "budget", "much"), "Total budget: “much” was not taken"),
    ],
)
def test_what_is_not_valid_stays_after_a_reload_and_stops_a_save(spoil, problem, empty_library):
    app = reload(spoil(visit("Data", study="teaching")), "Data")
    assert problem in words(app)
    assert "Nothing was saved" in words(click(app, "save"))
    assert not list(empty_library.glob("*.zip"))
    click(click(app, "drop_edits"), "save")
    assert len(list(empty_library.glob("*.zip"))) == 1


def test_mending_the_text_of_the_settings_keeps_what_the_sidebar_changed_meanwhile():
    app = open_tab(visit("Data", study="teaching"), "data_tab", "Settings")
    text = widget(app, "all_settings").value.replace("years = 10", "years = 7")
    for name, typed in (("all_settings", f"{text}oops"), ("budget", "555k"), ("all_settings", text)):
        widget(app, name).set_value(typed)
        open_tab(app, "data_tab", "Settings")
    assert (settings(app).budget, settings(app).years, workspace(app).document.has_problems) == (555_000, 7, False)


def test_a_second_tab_asks_before_it_saves_over_the_first_and_the_first_version_can_be_opened():
    click(visit("Data", study="teaching"), "save")
    first, second = (visit("Data", study="saved:Teaching-network") for _ in range(2))
    click(enter(first, "budget", "1k"), "save")
    assert "was saved again elsewhere" in words(click(enter(second, "years", "5"), "save"))
    assert saved("Teaching-network").settings.budget == 1000
    click(second, "save_over")
    assert saved("Teaching-network").settings.years == 5
    versions = widget(enter(second, "reference", "saved:Teaching-network"), "version")
    assert len(versions.options) == 3
    versions.set_value(library.earlier_versions("saved:Teaching-network")[0])
    assert settings(click(second, "open")).budget == 1000


def test_another_study_of_the_same_name_is_saved_beside_it():
    click(enter(visit("Data", study="teaching"), "budget", "1k"), "save")
    app = click(enter(visit("Data", study="teaching"), "budget", "2k"), "save")
    assert "was already saved" in words(app)
    click(app, "save_both")
    assert [saved(name).settings.budget for name in ("Teaching-network", "Teaching-network-2")] == [1000, 2000]


def test_a_scenario_and_the_base_outlast_a_restart_even_without_the_address():
    app = visit("Compare", study="teaching")
    app.text_input(key="scenario_name").set_value("Mine")
    enter(click(app, "scenario_save"), "base", "Mine")
    assert widget(reload(app, "Compare"), "base").value == "Mine"
    fresh = visit("Aging")
    assert "Teaching network" in words(fresh)
    assert [scenario.name for scenario in settings(click(fresh, "resume")).scenarios] == ["Mine"]


@pytest.mark.parametrize(("page", "key"), [("Compare", "preset_P1"), ("Compare", "preset_P6"), ("Plan", "style_P6")])
def test_a_typed_budget_comes_back_after_a_preset_and_a_reload(page, key):
    app = reload(click(enter(visit(page), "budget", "700k"), key), "Aging")
    assert settings(app).budget != 700_000
    assert app.button(key="users_budget").label == "Back to your budget: \\$700,000"
    assert settings(click(app, "users_budget")).budget == 700_000


def test_a_fit_can_be_undone():
    app = visit("Aging", study="city2000")
    before, log = settings(app), simulated_log(workspace(app).study, seed=3)
    upload_log(app, *(f"{row.section},{row.date}" for row in log.itertuples()))
    click(open_tab(app, "aging_tab", "The curve from your faults"), "apply_fit")
    assert settings(app).aging != before.aging
    assert (settings(click(app, "undo")).aging, len(workspace(app).study.faults)) == (before.aging, len(log))


def test_a_second_log_asks_and_reset_brings_back_the_log_with_its_years():
    app = upload_log(visit("Aging", study="teaching", **{"history.first_year": "2001"}), "A1,2015-03-01", "A2,2019")
    click(enter(open_tab(app, *LOG_TAB), "history_first_year", "2010"), "save")
    assert "The study has a log already" in words(upload_log(app, "A1,01.03.2015", "B1,2009"))
    assert len(workspace(app).study.faults) == 2
    assert "It had 1 of the rows already" in words(click(app, "add_log"))
    assert (len(workspace(app).study.faults), settings(app).history.first_year) == (3, 2009)
    click(upload_log(app, "B1,2024"), "replace_log")
    assert workspace(app).study.fault_log.years.tolist() == [2024]
    study = workspace(click(app, "reset")).study
    assert (len(study.faults), study.fault_log.years[[0, -1]].tolist()) == (2, [2010, 2019])


def test_a_log_waits_for_the_first_year():
    app = upload_log(visit("Aging"), "12,2015", "30,2019")
    assert "so the plan needs one too" in words(app)
    app = open_tab(reload(app, "Aging"), *LOG_TAB)
    enter(app, "first_year", "2027")
    assert len(workspace(click(open_tab(app, *LOG_TAB), "add_log")).study.faults) == 2
    assert not workspace(app).document.has_problems


def test_a_plan_that_was_cut_short_is_not_served_to_another_tab(monkeypatch):
    MEMORY.clear()
    address = {"study": "teaching", "limits.yearly_budget": "71234", "years": "4"}
    with monkeypatch.context() as patch:
        patch.setattr(Deadline, "seconds_left", lambda watch, with_grace=False: 9 if with_grace else 0)
        assert "Cut short" in words(visit(**address))
    said = words(visit(**address))
    assert "Cut short" not in said
    assert "cut the front short" not in said
