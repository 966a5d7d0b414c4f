"""Every button acts on what is on screen, however shortly before the click that was typed."""

import re
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import expect

import planner
from tests.browser.acts import answered, click, control, fill_cell, go, open_tab, wait_until_idle
from tests.importing.exports import CLEAN

pytestmark = pytest.mark.browser


def downloaded(page, key, folder, delay_ms=0):
    with page.expect_download() as download:
        page.locator(f".st-key-{key} button:visible").first.click(delay=delay_ms)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def upload_an_export(page, folder):
    for name, text in CLEAN.items():
        (folder / name).write_text(text)
    page.locator("input[type=file]").set_input_files([folder / name for name in CLEAN])
    expect(page.locator(".st-key-recipe")).to_be_visible()
    wait_until_idle(page)


@pytest.mark.parametrize(("budget", "held_ms"), [(60_000, 0), (110_000, 600)])
def test_a_plans_files_are_for_the_budget_that_was_just_typed(page, url, teaching, tmp_path, budget, held_ms):
    """During a long press, the page's answer to the budget moves the button away from the pointer."""

    def sections_for(amount):
        return set(planner.plan(teaching.with_settings({"years": 4, "budget": amount})).works["section"])

    assert sections_for(None) != sections_for(budget) != sections_for(2 * budget)
    page.goto(f"{url}/report?study=teaching&years=4")
    wait_until_idle(page)
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    control(page, "budget").fill(str(budget))
    works = pd.read_excel(downloaded(page, "report_xlsx", tmp_path, held_ms), "Works", header=None, engine="calamine")
    assert set(works.to_numpy().ravel()) & set(teaching.sections["section"]) == sections_for(budget)

    go(page, "Plan")
    control(page, "budget").fill(str(2 * budget))
    assert set(pd.read_csv(downloaded(page, "works_csv", tmp_path, held_ms))["Section"]) == sections_for(2 * budget)
    wait_until_idle(page)
    assert len(downloads) == 2


@pytest.mark.parametrize("presses_enter", [True, False])
def test_a_copy_has_the_cell_that_was_just_typed(page, url, tmp_path, presses_enter):
    page.goto(f"{url}/data?study=teaching")
    open_tab(page, "Sections")
    fill_cell(page, page, 0, 4, "2,5")
    box = page.locator(".st-key-download_zip button:visible").bounding_box()
    with page.expect_download() as download:
        if presses_enter:
            page.keyboard.press("Enter")
        page.mouse.click(box["x"] + 10, box["y"] + 10)
    download.value.save_as(tmp_path / "copy.zip")
    assert planner.load_study(tmp_path / "copy.zip").sections["length_km"][0] == 2.5


def test_a_price_that_was_just_typed_reaches_the_recipe_the_new_study_and_an_update(page, url, tmp_path):
    def price_in_a_copy():
        return planner.load_study(downloaded(page, "download_zip", tmp_path)).settings.costs.replace

    page.goto(f"{url}/data?study=teaching")
    upload_an_export(page, tmp_path)
    control(page, "figure_replace").fill("111k")
    recipe = downloaded(page, "recipe", tmp_path).read_text()
    assert tomllib.loads(recipe)["settings"]["costs"]["replace"] == 111_000
    control(page, "figure_replace").fill("122k")
    click(page, "open_upload")
    assert price_in_a_copy() == 122_000

    upload_an_export(page, tmp_path)
    click(page, "step_figures")
    control(page, "figure_replace").fill("133k")
    click(page, "update_study")
    assert price_in_a_copy() == 133_000


def test_a_click_that_cannot_be_carried_out_says_so(page, url):
    page.goto(f"{url}/data?study=teaching")
    wait_until_idle(page)
    control(page, "budget").fill("plenty")
    click(page, "download_zip")
    expect(page.get_by_text("“Copy as zip” was not done")).to_be_visible()


def test_a_press_that_is_dragged_off_its_button_is_no_click(page, url):
    page.goto(f"{url}/aging?study=teaching&budget=50000")
    wait_until_idle(page)
    page.locator(".st-key-reset button:visible").drag_to(page.locator(".st-key-study_name"), steps=5)
    with answered(page):
        page.locator(".st-key-group_prices summary").click()
    expect(page).to_have_url(re.compile("budget=50000"))


def test_an_open_group_of_the_sidebar_stays_open_on_the_next_page(page, url):
    page.goto(f"{url}/aging?study=teaching")
    with answered(page):
        page.locator(".st-key-group_prices summary").click()
    go(page, "Data")
    expect(page.locator(".st-key-group_prices input").first).to_be_visible()
    with answered(page):
        page.locator(".st-key-group_prices summary").first.click()
    go(page, "Aging")
    expect(page.locator(".st-key-group_prices input")).to_have_count(0)


def test_work_stays_listed_for_as_long_as_another_tab_shows_it(page, url, studies):
    def listed():
        return len(list(studies.glob("drafts/unsaved/*.json")))

    page.goto(f"{url}/aging?study=teaching")
    control(page, "budget").fill("50k")
    page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile("budget=50000"))
    second = page.context.new_page()
    second.goto(f"{url}/aging?study=teaching")
    click(second, "resume")
    expect(control(second, "budget")).to_have_value("50,000")
    click(second, "reset")
    expect(second.get_by_text("No changes")).to_be_visible()
    assert listed() == 1
    page.reload()  # The session from before it is no longer an open tab.
    click(page, "reset")
    expect(page.get_by_text("No changes")).to_be_visible()
    assert listed() == 0
