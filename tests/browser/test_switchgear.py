"""Adopting switchgear, and clicking on a site."""

import pytest
from playwright.sync_api import expect

import planner
from tests.browser.acts import click, click_point, go, headline

pytestmark = pytest.mark.browser


def test_a_site_is_adopted_and_says_whom_it_restores(page, url):
    settings = {"costs.automate": 6000, "hours.remote": 0.05, "years": 4, "mcdp.alpha_steps": 2}
    plan = planner.plan(planner.load_study("teaching", settings), switchgear=True)
    site = planner.network_work_list(plan)["name"][0]
    page.goto(f"{url}/?study=teaching&" + "&".join(f"{key}={value}" for key, value in settings.items()))
    click(page, "adopt")
    expect(headline(page)).to_contain_text("utomate")
    go(page, "Network")
    click_point(page, "diagram", [site])
    expect(page.get_by_test_id("stMain")).to_contain_text(f"{site} restores")


def test_a_site_has_its_name_in_the_list_of_a_closing_year(page, url):
    page.goto(f"{url}/?study=teaching&costs.automate=6000&hours.remote=0.05&years=4&first_year=2027&mcdp.alpha_steps=2")
    click(page, "adopt")
    expect(headline(page)).to_contain_text("utomate")
    go(page, "Progress")
    click(page, "approve")
    expect(page.get_by_test_id("stMain")).to_contain_text("Approved on")
    click(page, "close_year")
    done = page.locator('[class*="st-key-done_list--"]')
    # The grid has cells only for the columns that are in view.
    expect(done.locator("th", has_text="actual_cost")).to_be_attached()
    expect(done.locator("td", has_text="Site ").first).to_be_attached()
