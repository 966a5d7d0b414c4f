"""A planner takes the town through three years, and edits no table by hand."""

import pytest
from playwright.sync_api import expect

import planner
from planner.paths import SAMPLES_FOLDER
from tests.browser.acts import click, headline, type_into, wait_until_idle

pytestmark = pytest.mark.browser
YEAR_END = SAMPLES_FOLDER / "town_year_end"


def upload(page, name, files):
    page.locator(f'[class*="st-key-{name}--"] input[type=file]').set_input_files(files)
    expect(page.locator(f'[class*="st-key-{name}--0"]')).to_have_count(0)
    wait_until_idle(page)


def press(page, key, then):
    expect(page.locator(f".st-key-{key} button:visible").first).to_be_enabled()
    click(page, key)
    expect(page.get_by_test_id("stMain")).to_contain_text(then)
    wait_until_idle(page)


def test_three_years(page, url, studies):
    page.goto(f"{url}/progress?study=town&limits.time_limit_s=1000")
    press(page, "approve", "Approved on")
    press(page, "close_year", "In 2027, 7 of 7 approved projects were done")
    upload(page, "upload", sorted((YEAR_END / "export").iterdir()))
    upload(page, "year_log", YEAR_END / "faults.csv")
    page.get_by_role("button", name="Or upload a list").click()
    upload(page, "done_file", YEAR_END / "done.csv")
    page.reload()
    expect(page.get_by_test_id("stMain")).to_contain_text("1 section is split: C224")
    press(page, "roll", "By the 5 faults logged in 2027")
    expect(headline(page)).to_contain_text("In 2027, 6 of 7 approved projects were done")
    press(page, "undo", "Close 2027.")
    press(page, "roll", "Close 2028…")

    press(page, "approve", "in 2028 to 2032")
    press(page, "close_year", "Close 2028.")
    type_into(page, page.locator('[class*="st-key-done_list--"]'), 0, 4, "99 000")
    expect(page.get_by_test_id("stMain")).to_contain_text("more than was approved for them")
    press(page, "roll", "Close 2029…")
    press(page, "close_year", "Close 2029.")
    press(page, "roll", "Close 2030…")
    click(page, "save")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("No changes")
    (saved,) = [path for path in studies.iterdir() if path.name.startswith("Synthetic")]
    study = planner.load_study(saved)
    assert (study.settings.first_year, len(study.ledger.approvals)) == (2030, 2)
    assert 99_000 in planner.progress(study).works["cash"].tolist()
