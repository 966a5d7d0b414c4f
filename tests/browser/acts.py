"""What a user does on a page."""

from contextlib import contextmanager

from playwright.sync_api import expect

from benchmarks.browser import BUSY

# A chart is drawn a moment after the run that sent it has ended.
IS_IDLE = """([busy, earlierRuns]) => window.runs > earlierRuns && !document.querySelector(busy)
    && [...document.querySelectorAll(".stPlotlyChart")].every(chart => chart.querySelector(".main-svg"))"""


def wait_until_idle(page, earlier_runs=0):
    """Wait until a run of the page has ended and has left no work in the background. The page counts its runs."""
    page.wait_for_function(IS_IDLE, arg=[BUSY, earlier_runs], polling=50)


@contextmanager
def answered(page):
    """Wait, at the end of the block, until the page has answered what was done in it."""
    wait_until_idle(page)
    earlier_runs = page.evaluate("window.runs")
    yield
    wait_until_idle(page, earlier_runs)


def headline(page):
    return page.locator(".st-key-headline")


def go(page, name):
    page.locator(".st-key-links").get_by_role("link", name=name).click()
    expect(page).to_have_title(f"{name} · Cable Planner")
    wait_until_idle(page)


def open_tab(page, name):
    with answered(page):
        page.get_by_role("tab", name=name).click()


def click(page, key):
    page.locator(f".st-key-{key} button:visible").first.click()


def control(page, name):
    """A control's key is its name and a number. One that has given way stays hidden until the page has run."""
    return page.locator(f'[class*="st-key-{name}--"]:visible input')


def fill_cell(page, container, row, column, text):
    """Type into a cell, and leave its editor open. The grid is a canvas, with a hidden table that shows its state."""
    grid = container.get_by_test_id("stDataFrame")
    expect(grid.locator("td").first).to_be_attached()
    grid.click(position={"x": 100, "y": 50 + 35 * row})
    expect(grid.locator(f'td[id$="-{row}"]:focus')).to_be_attached()
    for key in ["Home", *["ArrowRight"] * column, "Enter"]:
        page.keyboard.press(key, delay=60)
    page.locator("#portal textarea").fill(text)


def type_into(page, container, row, column, text):
    with answered(page):
        fill_cell(page, container, row, column, text)
        page.keyboard.press("Enter")


def click_point(page, chart, custom_data):
    """Click the marker that carries this custom data."""
    plot = page.locator(f'[class*="st-key-{chart}_"] .js-plotly-plot')
    x, y = plot.evaluate(
        """(plot, wanted) => {
            const place = trace => (trace.customdata ?? []).findIndex(data => String(data) === String(wanted));
            const trace = plot.data.find(trace => place(trace) >= 0), n = place(trace);
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(trace.x[n]), box.y + yaxis._offset + yaxis.l2p(trace.y[n])];
        }""",
        custom_data,
    )
    # Plotly gives a click to the point that has the hover label, so the label of an earlier point must go first.
    labels = plot.locator(".hoverlayer > *")
    page.mouse.move(0, 0)
    expect(labels).to_have_count(0)
    page.mouse.move(x, y)
    expect(labels.first).to_be_attached()
    page.mouse.click(x, y)
