"""What a user does on a page."""

from playwright.sync_api import expect

from benchmarks.browser import settle


def headline(page):
    return page.locator(".st-key-headline")


def go(page, name):
    page.locator(".st-key-links").get_by_role("link", name=name).click()
    settle(page)


def click(page, key):
    page.locator(f".st-key-{key} button:visible").first.click()


def control(page, name):
    """A control's key is its name and a number. One that has given way stays hidden until the page has run."""
    return page.locator(f'[class*="st-key-{name}--"]:visible input')


def type_into(page, container, row, column, text):
    container.get_by_test_id("stDataFrame").click(position={"x": 100, "y": 50 + 35 * row})
    page.wait_for_timeout(300)
    for key in ["Home", *["ArrowRight"] * column, "Enter"]:
        page.keyboard.press(key, delay=60)
    page.locator("#portal textarea").fill(text)
    page.wait_for_timeout(200)
    page.keyboard.press("Enter")
    settle(page)


def make_a_first_edit(page, row, column, text):
    """The grid is a canvas, so on a busy machine the keys can come before it is ready."""
    undo = page.locator(".st-key-undo button:visible").first
    for _ in range(3):
        if undo.is_disabled():
            type_into(page, page, row, column, text)
    expect(undo).to_be_enabled()


def click_point(page, chart, custom_data):
    """Click the marker that carries this custom data."""
    plot = page.locator(f'[class*="st-key-{chart}_"] .js-plotly-plot')
    x, y = plot.evaluate(
        """(plot, wanted) => {
            const place = trace => (trace.customdata ?? []).findIndex(own => String(own) === String(wanted));
            const trace = plot.data.find(trace => place(trace) >= 0), n = place(trace);
            const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.l2p(trace.x[n]), box.y + yaxis._offset + yaxis.l2p(trace.y[n])];
        }""",
        custom_data,
    )
    page.mouse.move(x, y, steps=3)
    page.wait_for_timeout(300)
    page.mouse.click(x, y)
