"""Steps on the Data and Budget pages that must neither lose work nor mix two plans."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

import planner
from tests.browser.acts import answered, click, control, headline, open_tab, type_into, wait_until_idle
from tests.cycle.studies import table

pytestmark = pytest.mark.browser
TUTORIAL = Path(__file__).parents[2] / "docs" / "synthetic-export"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("900,000 USD", "$900,000, the plan stays as it is"),
        ("1.2 million", "$1,200,000 and reliability as the only aim"),
        ("30% cut", "30% lower"),
    ],
)
def test_the_headline_and_the_tiles_of_a_budget_check_are_of_one_plan(line, said, page, url):
    page.goto(f"{url}/budget")
    wait_until_idle(page)
    control(page, "budget_check").fill(line)
    page.keyboard.press("Enter")
    expect(headline(page)).to_contain_text(said)
    wait_until_idle(page)
    cash = re.search(r"(\S+) in cash", headline(page).inner_text())[1]
    expect(page.get_by_test_id("stMetricValue").first).to_have_text(cash)


def test_a_studys_zip_leaves_the_import_as_it_is(page, url, teaching, tmp_path):
    planner.save_study(teaching, tmp_path / "old.zip")
    page.goto(f"{url}/data")
    wait_until_idle(page)
    page.locator('[class*="st-key-upload--"] input[type=file]').set_input_files(sorted(TUTORIAL.iterdir()))
    expect(page.locator(".st-key-import_state")).to_contain_text("to answer")
    wait_until_idle(page)
    page.get_by_role("button", name="Add files").click()
    page.locator('[class*="st-key-upload--"] input[type=file]').set_input_files(tmp_path / "old.zip")
    expect(page.get_by_text("it is a saved study")).to_be_visible()
    expect(page.locator(".st-key-import_state")).to_contain_text("to answer")


def test_a_section_that_is_renamed_in_the_table_keeps_its_faults(page, url, studies, teaching):
    first = teaching.sections["section"][0]
    study = teaching.with_settings({"first_year": 2027, "limits.no_dig": [{"section": first}]})
    study = planner.with_fault_log(study, table(f"section,date / {first},2024-01-01 / {first},2026-01-01"))
    planner.save_study(study, studies / "Teaching-network.zip")
    page.goto(f"{url}/data?study=saved:Teaching-network")
    open_tab(page, "Sections")
    type_into(page, page, 0, 1, "Mill Lane")
    with answered(page):
        click(page, "save")
    saved = planner.load_study(studies / "Teaching-network.zip")
    assert saved.faults["section"].tolist() == ["Mill Lane"] * 2
    assert saved.settings.limits.no_dig[0].section == "Mill Lane"
