"""From an upload to a calibrated plan under a yearly budget, with nothing typed outside the form "Your figures"."""

import pytest
from playwright.sync_api import expect

import planner
from planner.reliability.calibration import year_one
from planner.text import money
from tests.browser.acts import click, go, headline, wait_until_idle

pytestmark = pytest.mark.browser

# A synthetic model, which has neither ages nor customers.
EXPORT = {
    "Line.csv": "id;nodeA;nodeB;type;length\nL1;UW;A;NAKBA 3x150;1.2\nL2;A;B;NA2XS2Y 1x150;0.8\n"
    "L3;UW;C;NAKBA 3x150;1.5\nL4;C;D;NA2XS2Y 1x150;0.7\n",
    "Node.csv": "node;source\nUW;yes\nA;no\nB;no\nC;no\nD;no\n",
    "Load.csv": "node;load_kw\nA;400\nB;630\nC;250\nD;500\n",
}
FIGURES = {
    "Age of cable": "45",
    "Currency": "EUR",
    "Replacing a km": "110k",
    "Yearly budget": "170,000",
    "Cable faults a year": "0,3",
    "SAIFI (a year)": "0.35",
    "SAIDI (minutes": "52",
    "Customers at a load": "150",
}


def test_from_an_upload_to_a_calibrated_plan(page, url, tmp_path):
    for name, text in EXPORT.items():
        (tmp_path / name).write_text(text)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{url}/data")
    page.locator("input[type=file]").set_input_files([tmp_path / name for name in EXPORT])
    page.get_by_role("button", name="Take the suggestion").click()
    click(page, "to_figures")
    form = page.locator(".st-key-your_figures")
    expect(form).to_be_in_viewport(ratio=1)
    wait_until_idle(page)
    for label, text in FIGURES.items():
        form.get_by_role("textbox", name=label).click()
        page.keyboard.type(text, delay=30)
    click(page, "show_the_plan")  # with the cursor still in the last box
    expect(page.get_by_text("fault rates are scaled by")).to_be_visible()
    wait_until_idle(page)
    sentence = headline(page).inner_text()

    go(page, "Data")
    with page.expect_download() as download:
        click(page, "download_zip")
    download.value.save_as(tmp_path / "saved.zip")
    study = planner.load_study(tmp_path / "saved.zip")
    plan = planner.plan(study)
    assert year_one(study) == pytest.approx({"faults": 0.3, "saifi": 0.35, "saidi": 52 / 60})
    assert (study.nodes["customers"].sum(), study.settings.limits.yearly_budget) == (600, 170_000)
    assert 0 < max(plan.yearly["spend"]) <= 170_000
    assert money(plan.spend, "EUR") in sentence
