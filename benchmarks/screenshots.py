"""Take the screenshots in docs/images again."""

from pathlib import Path

from benchmarks.browser import chromium, dashboard, settle
from planner.paths import SAMPLES_FOLDER

FOLDER = Path(__file__).parent.parent / "docs" / "images"
YEAR_END = SAMPLES_FOLDER / "town_year_end"

with chromium() as browser, dashboard() as server:
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    for name in ("plan", "network", "compare", "budget", "sensitivity", "aging", "data", "report", "method"):
        query = "?study=town" if name in ("network", "aging") else ""
        page.goto(f"{server.url}/{name if name != 'plan' else ''}{query}")
        settle(page)
        page.screenshot(path=FOLDER / f"{name}.png")

    page.goto(f"{server.url}/progress?study=town")
    for key in ("approve", "close_year"):
        settle(page)
        page.locator(f".st-key-{key} button:visible").first.click()
    for name, files in (("year_log", [YEAR_END / "faults.csv"]), ("upload", sorted((YEAR_END / "export").iterdir()))):
        settle(page)
        page.locator(f'[class*="st-key-{name}--"] input[type=file]').set_input_files(files)
    settle(page)
    page.get_by_role("button", name="Or upload a list").click()
    page.locator('[class*="st-key-done_file--"] input[type=file]').set_input_files(YEAR_END / "done.csv")
    settle(page)
    page.locator(".st-key-roll button:visible").first.click()
    settle(page)
    page.screenshot(path=FOLDER / "progress.png")

    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").set_input_files(sorted((FOLDER.parent / "synthetic-export").iterdir()))
    for step in ("tables", "network"):
        page.locator(f".st-key-step_{step} button").click()
        settle(page)
        page.screenshot(path=FOLDER / f"import-{step}.png")
