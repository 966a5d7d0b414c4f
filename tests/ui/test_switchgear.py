"""From a price to adopted network works, on the pages."""

import pandas as pd
import pytest

import planner
from planner.analysis.explaining.summary import recommendation, switchgear_sentence
from planner.ui.frame import PAGES
from planner.ui.limit_tables import _network_work_rows, _network_work_settings
from planner.ui.pages.closing_a_year import _named_as_projects, _named_by_place
from tests.networks import tiny
from tests.ui.app import click, enter, open_tab, reload, settle, visit, words, workspace

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_library")]


def front(app):
    return app.get("plotly_chart")[0].proto.spec


def test_a_price_brings_an_offer_and_every_page_plans_around_what_is_adopted():
    app = open_tab(visit(study="teaching", years="4", **{"hours.remote": "0.05"}), "plan_tab", "Switchgear")
    assert "adopt" not in [button.key for button in app.button]
    found = planner.plan(workspace(enter(app, "costs_automate", "6k")).study, switchgear=True)
    assert switchgear_sentence(found) in words(app)
    assert "With switchgear" in front(app)

    app = reload(click(app, "adopt"))
    plan = planner.plan(workspace(app).study)
    assert plan.network_works == found.network_works != []
    assert (recommendation(plan) in words(app), "iven these network works" in words(app)) == (True, True)
    assert "Cables alone" in front(app)
    assert not [page for page in PAGES if settle(app.switch_page(PAGES[page])).error]

    app.session_state["section"] = name = planner.network_work_list(plan)["name"][0]
    assert f"{name} restores" in words(settle(app.switch_page(PAGES["Network"])))
    assert "Automated site" in front(app)
    app = click(open_tab(settle(app.switch_page(PAGES["Plan"])), "plan_tab", "Switchgear"), "undo")
    assert workspace(app).study.settings.limits.network_works == ()


def test_a_site_is_fixed_in_the_table_of_adopted_works():
    works = [{"node": "A", "action": "automate", "year": 1}, {"node": "B", "action": "automate", "year": 2}]
    study = tiny("S-A A-B", {}, {"years": 2, "costs": {"automate": 6000}}).with_network_works(works)
    rows = _network_work_rows(study.settings).assign(fixed=["yes", "no"])
    fixed = study.with_settings(_network_work_settings(rows))
    assert fixed.adopted.as_settings() == [works[0] | {"fixed": True}, works[1]]
    assert _network_work_rows(fixed.settings)["fixed"].tolist() == ["yes", ""]


def test_the_list_of_a_closing_year_names_sites_and_ties_as_projects():
    cells = [["P1", "", "", "replace"], ["", "", "Site Rd 1", "automate"], ["", "84", "", "uprate"]]
    rows = pd.DataFrame(cells, columns=["project", "section", "node", "action"])
    shown = _named_as_projects(rows)
    assert shown["project"].tolist() == ["P1", "Site Site Rd 1", "Tie 84"]
    assert _named_by_place(shown)[rows.columns].to_numpy().tolist() == cells
