import json
import re
from functools import partial
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

import planner
from planner.text import money
from tests.browser.acts import (
    answered,
    click,
    click_point,
    control,
    fill_cell,
    go,
    headline,
    open_tab,
    type_into,
    wait_until_idle,
)
from tests.formats.test_tables import untidy_workbook

pytestmark = pytest.mark.browser


def test_a_weight_moves_the_plan_and_survives_a_reload_and_a_page_switch(page, url, urban94):
    page.goto(url)
    expect(headline(page)).to_contain_text(money(planner.plan(urban94).spend, "USD"))
    page.get_by_role("slider", name="Cost weight").press("ArrowRight")
    moved = money(planner.plan(urban94, weights=(0.3214, 0.25, 0.25, 0.25)).spend, "USD")
    expect(headline(page)).to_contain_text(moved)
    expect(page.get_by_text("MILP + MCDP recommends")).to_be_visible()

    other = page.context.new_page()
    other.goto(url)
    expect(headline(other)).to_contain_text(money(planner.plan(urban94).spend, "USD"))
    other.close()

    page.reload()
    expect(headline(page)).to_contain_text(moved)
    go(page, "Network")
    click_point(page, "diagram", "12")
    expect(page.get_by_text("A fault on section 12 interrupts")).to_be_visible()
    go(page, "Plan")
    expect(headline(page)).to_contain_text(moved)


def test_upload_edit_save_and_reopen(page, url, tmp_path):
    (tmp_path / "mine.xlsx").write_bytes(untidy_workbook())
    page.goto(f"{url}/data")
    control(page, "upload").set_input_files(tmp_path / "mine.xlsx")
    control(page, "figure_replace").fill("120k")
    click(page, "open_upload")
    open_tab(page, "Sections")

    edit = partial(type_into, page, page)
    edit(0, 4, "long")
    expect(page.get_by_text('row 2, length_km: "long" is not a number')).to_be_visible()
    edit(0, 4, "2,34")
    edit(1, 4, "0.9")
    edit(1, 6, "1971")
    go(page, "Plan")
    sentence = headline(page).inner_text()
    go(page, "Data")
    with page.expect_download() as download:
        click(page, "download_xlsx")
    download.value.save_as(tmp_path / "saved.xlsx")
    saved = planner.load_study(tmp_path / "saved.xlsx")
    assert saved.sections[["length_km", "install_year"]].to_numpy().tolist() == [[2.34, 1985], [0.9, 1971]]
    assert money(planner.plan(saved).spend, "USD") in sentence
    click(page, "save")
    expect(page.locator(".st-key-study_name")).to_contain_text("No changes")

    page.goto(f"{url}/?study=saved:Uploaded")
    expect(headline(page)).to_have_text(sentence)


def test_limits_year_by_year(page, url):
    page.goto(f"{url}/?study=teaching&years=5")
    page.get_by_text("More limits").click()
    with answered(page):
        page.get_by_role("button", name="Limits year by year").click()
    dialog = page.get_by_role("dialog")
    fill_cell(page, dialog, 0, 1, "130 000")
    page.keyboard.press("Enter")
    for row, text in ((1, "130000"), (2, "50000,5")):  # Enter has moved down a row, and the grid still has the keys.
        expect(dialog.locator(f'td[id$="-{row}"]:focus')).to_be_attached()
        page.keyboard.type(text, delay=150)
        page.keyboard.press("Enter")
    expect(page).to_have_url(re.compile(r"50000\.5"))
    click(page, "close_limits")
    expect(dialog).to_have_count(0)
    wait_until_idle(page)
    limits = parse_qs(urlsplit(page.url).query)["limits.yearly_budget"]
    assert json.loads(limits[0]) == [130_000] * 2 + [50_000.5] * 3


def test_controls_that_load_late_keep_their_values(page, url):
    """Their code is held back until background work has run the page again."""
    held = []
    late = re.compile(r"/static/js/(Slider|TextInput)\.")
    page.route(late, lambda route: held.append(route))
    page.goto(f"{url}/?budget=654321&aging.slope=0.021&weights.saidi=0.4")
    expect(page.get_by_text("MILP + MCDP recommends")).to_be_visible()
    assert len(held) == 2
    for route in held:
        route.continue_()
    page.get_by_role("slider", name="Cost weight").press("ArrowRight")
    expect(page).to_have_url(re.compile(r"weights\.cost=0\.3"), timeout=20_000)
    settings = parse_qs(urlsplit(page.url).query)
    assert (settings["budget"], settings["weights.saidi"]) == (["654321"], ["0.4"])


def write_export(folder, year, more_cables="", more_stations=""):
    """In German, with a title, a unit that is not stated, an unknown type, a total, and no open point."""
    tables = {
        f"Kabel_{year}.csv": "Kabelbestand Nord\n\nKabel;Von;Nach;Länge;Typ;Status\nK1;UW;T1;1200;NAKBA;in Betrieb\n"
        "K2;T1;T2;800;F7;in Betrieb\nK3;UW;T3;1500;NA2XS2Y;in Betrieb\nK4;T3;T4;700;NA2XS2Y;in Betrieb\n"
        f"K5;T2;T4;400;NA2XS2Y;in Betrieb\nK6;T1;T3;900;NAKBA;stillgelegt\n{more_cables}Summe;;;5500;;\n",
        f"Baujahre_{year}.csv": "Kabel;Baujahr\nK1;1971\nK3;1978\nK4;2001\nK5;1999\nK7;2026\n",
        f"Stationen_{year}.csv": "Station;Einspeisung;Kunden;Last "
        "(MW)\nUW;ja;;\nT1;;120;0,4\nT2;;300;0,63\nT3;;80;0,25\n"
        f"T4;;200;0,5\n{more_stations}",
    }
    for name, text in tables.items():
        (folder / name).write_text(text, "cp1252")
    return [folder / name for name in tables]


def test_from_an_untidy_export_to_a_plan_and_again_next_year(page, url, tmp_path):
    def saved_study():
        with page.expect_download() as download:
            click(page, "download_zip")
        download.value.save_as(tmp_path / "saved.zip")
        return planner.load_study(tmp_path / "saved.zip")

    page.goto(f"{url}/data")
    page.locator("input[type=file]").set_input_files(write_export(tmp_path, 2026))
    expect(page.get_by_text("5 questions to answer")).to_be_visible()
    with answered(page):
        page.get_by_role("button", name="Take the suggestion").click()
    click(page, "step_values")
    page.get_by_role("combobox", name="F7", exact=True).click()
    with answered(page):
        page.get_by_role("option", name="overhead line").click()
    page.reload()
    with answered(page):
        click(page, "step_network")
    click_point(page, "sketch", ["line", "K5"])
    click(page, "pick_open")
    expect(page.get_by_text("1 question to answer")).to_be_visible()
    click(page, "to_figures")
    control(page, "figure_replace").fill("120k")
    click(page, "show_the_plan")  # The first year is the suggested one.
    expect(headline(page)).to_be_visible()
    go(page, "Data")
    study = saved_study()
    rows = study.sections.set_index("section")
    assert (rows["length_m"].sum(), rows.index[rows["normally_open"]].tolist()) == (4600, ["K5"])
    assert (rows.at["K1", "actions"], rows.at["K2", "fixed_faults_per_year"] > 0) == ("replace", True)
    go(page, "Plan")
    expect(headline(page)).to_contain_text(money(planner.plan(study).spend, "USD"))
    assert (rows.at["K3", "cable_type"], study.settings.default_actions) == ("NA2XS2Y, before 1985", "replace")

    go(page, "Data")
    page.locator("input[type=file]").set_input_files(
        write_export(tmp_path, 2027, "K7;T4;T5;300;NA2XS2Y;in Betrieb\n", "T5;;40;0,1\n")
    )
    click(page, "update_study")
    assert saved_study().sections["length_m"].sum() == 4900
