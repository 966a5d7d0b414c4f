"""Take the screenshots in docs/images again."""

from pathlib import Path

from benchmarks.browser import chromium, dashboard, settle

FOLDER = Path(__file__).parent.parent / "docs" / "images"

with chromium() as browser, dashboard() as server:
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    for name in ("plan", "network", "compare", "budget", "sensitivity", "aging", "data", "report", "method"):
        query = "?study=town" if name in ("network", "aging") else ""
        page.goto(f"{server.url}/{name if name != 'plan' else ''}{query}")
        settle(page)
        page.screenshot(path=FOLDER / f"{name}.png")

    page.goto(f"{server.url}/data")
    page.locator("input[type=file]").set_input_files(sorted((FOLDER.parent / "synthetic-export").iterdir()))
    for step in ("tables", "network"):
        page.locator(f".st-key-step_{step} button").click()
        settle(page)
        page.screenshot(path=FOLDER / f"import-{step}.png")
