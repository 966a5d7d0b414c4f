"""Comparing plans, checking a budget, and taking the result to management."""

import re

import psutil
import pytest
from playwright.sync_api import expect
from pptx import Presentation

import planner
from benchmarks.browser import dashboard
from planner.analysis.comparing.published import published_plans
from planner.text import money
from tests.browser.acts import answered, click, click_point, control, go, headline, wait_until_idle

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module", params=["urban94", "town"])
def sample(request):
    """The study, and the query that opens it. No machine is so slow that its time limit strikes."""
    years = {"urban94": 10, "town": 7}[request.param]
    study = planner.load_study(request.param, {"years": years, "limits.time_limit_s": 1000})
    return study, f"study={request.param}&years={years}&limits.time_limit_s=1000&mcdp.alpha_steps=2"


def shown_cost(plan):
    return money(plan.spend, plan.study.settings.currency)


def test_comparing_styles(page, url, sample):
    study, query = sample
    lean = planner.solve_scenario(study, planner.preset(study, "Leanest"))
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{url}/?{query}")
    click(page, "style_P5")
    expect(page.get_by_test_id("stMetric").first).to_contain_text(shown_cost(lean))
    for chart in ("front", "overview"):
        expect(page.locator(f'[class*="st-key-{chart}"] .js-plotly-plot').first).to_be_in_viewport(ratio=0.9)
    page.locator(".st-key-links").get_by_role("link", name="Compare").click()
    expect(page.get_by_text("Current settings and Leanest give the same plan")).to_be_visible()
    for name in ("Reliability first", "Capped budget", "Cost-conscious"):
        expect(page.locator('[class*="st-key-compared_front"][data-stale="false"]')).to_contain_text(name)


def test_a_quick_budget_check(page, url, sample):
    study, query = sample
    key, typed, amount = ("limits.yearly_budget", "0,2M", 2e5) if study.settings.life else ("budget", "400k", 4e5)
    box = control(page, key.replace(".", "_"))
    page.goto(f"{url}/budget?{query}")
    expect(headline(page)).to_contain_text("25% lower, the plan takes")
    before = headline(page).inner_text()
    box.fill(typed)
    box.press("Enter")
    expect(page.get_by_test_id("stSidebar")).to_contain_text(f"): {amount:,.0f}")
    expect(box).to_be_focused()
    expect(headline(page)).not_to_have_text(before)
    expect(headline(page)).to_contain_text("budget 25% lower, the plan takes")
    expect(headline(page)).to_contain_text("drop out")
    click(page, "apply_what_if")
    expect(box).to_have_value(f"{0.75 * amount:,.0f}")
    page.locator(".st-key-links").get_by_role("link", name="Plan").click()
    cut = planner.plan(study.with_settings({key: 0.75 * amount}))
    expect(page.locator(".st-key-tiles")).to_contain_text(shown_cost(cut))


def test_taking_it_to_management(page, url, sample, tmp_path):
    study, query = sample
    # Under its yearly budget, the sensitivity cases of town would take a minute of the suite.
    query += "&limits.yearly_budget=none"
    plan, currency = planner.plan(study.with_settings({"limits.yearly_budget": None})), study.settings.currency
    page.goto(f"{url}/report?{query}&name=" + "<b>x</b> :smile: $a$ [l](u) www.x.rs -> **y**".replace(" ", "%20"))
    for kind in ("pptx", "html"):
        with page.expect_download() as download:
            click(page, f"report_{kind}")
        download.value.save_as(tmp_path / f"plan.{kind}")
        assert download.value.suggested_filename == f"b-x-b-smile-a-l-u-www-x-rs-y-plan.{kind}"
    name = page.get_by_test_id("stSidebar").locator("strong").first
    assert name.inner_html().replace("\u2060", "") == "&lt;b&gt;x&lt;/b&gt; :smile: $a$ [l](u) www.x.rs -&gt; **y**"
    shapes = Presentation(tmp_path / "plan.pptx").slides[0].shapes
    asked = shapes.title.text
    assert asked.startswith(f"Approve {money(plan.years['spend'].iloc[:5].sum(), currency)} for ")
    outlook = f"A further {money(plan.years['spend'].iloc[5:].sum(), currency)} in "
    assert any(outlook in shape.text for shape in shapes if shape.has_text_frame)
    page.goto((tmp_path / "plan.html").as_uri())
    expect(page.get_by_text(asked)).to_be_visible()
    expect(page.locator(".chart .cartesianlayer")).to_have_count(page.locator(".chart").count())


def test_a_click_on_a_large_marker_opens_its_own_plan_and_offers_its_weights(page, url, urban94):
    page.goto(url)
    with answered(page):
        page.get_by_text("Published plans", exact=True).click()
    for row, name in ((2, "P4"), (3, "P5"), (4, "P6")):
        wait_until_idle(page)
        click_point(page, "front", ["Published", row])
        match = planner.plan(urban94, match=published_plans().loc[name, ["saidi", "saifi", "asidi"]].tolist())
        expect(page.get_by_test_id("stMetric").first).to_contain_text(shown_cost(match))
    click(page, "move_sliders")
    expect(page.get_by_test_id("stMetric").first).to_contain_text(shown_cost(planner.weights_for(match).plan))
    expect(page).not_to_have_url(re.compile("show="))


def test_a_picked_plan_a_scenario_and_a_preset(page, url, urban94):
    page.goto(url)
    wait_until_idle(page)
    dearest = planner.pareto_front(urban94)["cost"]
    click_point(page, "front", ["Pareto front", int(dearest.idxmax())])
    expect(page.get_by_text("This is a plan that you picked on the front")).to_be_visible()
    go(page, "Compare")
    expect(headline(page)).to_contain_text(re.compile(r"\$1,\d\d\d,\d\d\d"))
    click(page, "back")
    expect(headline(page)).to_contain_text(shown_cost(planner.plan(urban94)))
    page.get_by_placeholder("Name the current settings").fill("Balanced")
    with answered(page):
        click(page, "scenario_save")
    click(page, "preset_P4")
    expect(page.get_by_text("Cost weight: 50%")).to_be_visible()
    click(page, "scenario_restore")
    expect(headline(page)).to_contain_text(shown_cost(planner.plan(urban94)))


def test_a_deep_link_to_a_cold_server_answers_with_no_click_and_closing_a_tab_ends_its_work(page, urban94):
    with dashboard() as server:
        listening = [c.laddr.ip for c in psutil.Process(server.pid).net_connections() if c.status == "LISTEN"]
        assert listening == ["127.0.0.1"]
        page.goto(f"{server.url}/budget?budget=400000")
        expect(page.get_by_test_id("stMetric").first).to_contain_text(shown_cost(planner.plan(urban94, budget=3e5)))
        endless = "limits.yearly_budget=41000&limits.time_limit_s=1e6&limits.search_effort=256"
        page.goto(f"{server.url}/?{endless}")
        expect(page.get_by_text("Searching longer")).to_be_visible()
        page.goto("about:blank")
        process = psutil.Process(server.pid)
        assert any(process.cpu_percent(interval=1) < 5 for _ in range(60))
