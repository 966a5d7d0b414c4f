"""Clicks that come with something typed, downloads that fail, and the lists of earlier work."""

import pytest

from planner.document import drafts, library
from planner.errors import PlannerError
from planner.ui.pages import data_page
from tests.importing.exports import CLEAN
from tests.ui.app import click, enter, visit, widget, words, workspace
from tests.ui.test_importing import upload

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def test_an_approval_is_of_the_plan_for_the_budget_that_came_with_the_click():
    def approved(app):
        return workspace(click(app, "approve")).study.ledger.in_force.works

    unhurried = approved(enter(visit("Progress", study="teaching"), "budget", "60k"))
    assert unhurried != approved(visit("Progress", study="teaching"))
    widget(hurried := visit("Progress", study="teaching"), "budget").set_value("60k")
    assert approved(hurried) == unhurried


def test_an_update_keeps_the_setting_that_came_with_the_click():
    app = upload(click(upload(visit("Data"), CLEAN), "open_upload"), CLEAN)
    widget(app, "budget").set_value("70k")
    document = workspace(click(app, "update_study")).document
    assert (document.study.settings.budget, document.upload) == (70_000, None)


def test_the_figures_of_a_cancelled_import_stay_out_of_a_later_update():
    app = upload(click(upload(visit("Data"), CLEAN), "open_upload"), CLEAN)
    click(enter(click(app, "step_figures"), "figure_replace", "133k"), "close_import")
    assert workspace(click(upload(app, CLEAN), "update_study")).study.settings.costs.replace is None


@pytest.mark.parametrize("error", [PlannerError("Too many rows."), ValueError("Too many rows.")])
def test_a_download_that_fails_says_why(error, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(data_page, "study_bytes", fail)
    app = click(visit("Data", study="teaching"), "download_xlsx")
    assert words(app).count("Teaching-network.xlsx could not be made") == 1
    assert "Too many rows." in words(app)
    assert not app.get("download_button")


def test_discard_asks_first_and_names_the_work():
    enter(visit("Data", study="teaching"), "budget", "1k")
    (work,) = drafts.unsaved_work()
    app = enter(visit("Data"), "reference", work.draft)
    (question,) = app.get("popover")
    assert "Total budget" in question.markdown[0].value
    assert [button.label for button in question.button] == ["Discard it"]
    click(app, question.button[0].key)
    assert drafts.unsaved_work() == []


def test_an_earlier_version_is_listed_by_its_time_and_says_what_it_is():
    app = click(enter(click(visit("Data", study="teaching"), "save"), "budget", "1k"), "save")
    (earlier,) = library.earlier_versions("saved:Teaching-network")
    time = library.time_of_version(earlier)
    assert widget(enter(app, "reference", "saved:Teaching-network"), "version").options == ["As last saved", time]
    click(enter(app, "version", earlier), "open")
    assert (f"Earlier version, {time}" in words(app), "No changes" in words(app)) == (True, False)
