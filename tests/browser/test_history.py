"""The browser's own Back button, and what outlasts a change of page."""

import pytest
from playwright.sync_api import expect

from tests.browser.acts import control, go, wait_until_idle

pytestmark = pytest.mark.browser


def test_edits_add_nothing_to_the_history_so_back_leads_to_the_page_before(page, url):
    page.goto(f"{url}/?study=teaching")
    wait_until_idle(page)
    go(page, "Network")
    entries = page.evaluate("history.length")
    for amount in ("400000", "500000", "600000"):
        control(page, "budget").fill(amount)
        page.keyboard.press("Enter")
        page.wait_for_url(f"**budget={amount}*")
        wait_until_idle(page)
    assert page.evaluate("history.length") == entries
    page.go_back()
    expect(page).to_have_title("Plan · Cable Planner")
    page.wait_for_url("**budget=600000*")
