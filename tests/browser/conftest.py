import os
import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.browser import chromium, chromium_path, dashboard

PATIENCE_MS = int(os.environ.get("BROWSER_PATIENCE_MS", "150000"))
LOCAL_ADDRESSES = ("http://127.0.0.1:", "blob:", "data:", "file:")
# A test leaves a page before optimising its scripts, or collecting their garbage early, could pay.
FOR_SHORT_VISITS = "--no-turbofan --no-maglev --no-flush-bytecode --min-semi-space-size=64 --initial-old-space-size=600"
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not installed, so browser tests cannot run."
        )
    with chromium(f"--js-flags={FOR_SHORT_VISITS}") as running:
        yield running


@pytest.fixture(scope="package")
def studies(tmp_path_factory):
    """The folder in which the server saves studies and drafts."""
    return tmp_path_factory.mktemp("served") / "studies"


@pytest.fixture(scope="package")
def server(browser, studies):
    with dashboard("urban94", "--set", "mcdp.alpha_steps=3", studies=studies) as running:
        yield running


@pytest.fixture
def url(server, studies):
    """The address of the server that all tests share. It has no saved study and no unsaved work."""
    shutil.rmtree(studies, ignore_errors=True)
    return server.url


@pytest.fixture(scope="package")
def tab(browser):
    """The one tab that all tests use. A new one takes seconds to compile Streamlit's and Plotly's scripts again."""
    context = browser.new_context(reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    return context.new_page()


@pytest.fixture
def page(tab):
    """A blank tab with no history. It must end with no traceback on it, having asked nothing of any other host."""
    requests = []

    def record(request):
        requests.append(request.url)

    tab.context.on("request", record)
    tab.set_viewport_size({"width": 1400, "height": 1300})
    yield tab
    tracebacks = tab.get_by_test_id("stException").count()
    tab.context.remove_listener("request", record)
    _make_blank(tab)
    assert tracebacks == 0
    assert [address for address in requests if not address.startswith(LOCAL_ADDRESSES)] == []


def _make_blank(tab):
    for other in set(tab.context.pages) - {tab}:
        other.close()
    tab.unroute_all()
    if tab.url.startswith("http"):
        tab.evaluate("localStorage.clear(), sessionStorage.clear()")
    tab.goto("about:blank")
    tab.context.clear_cookies()
    tab.context.new_cdp_session(tab).send("Page.resetNavigationHistory")
