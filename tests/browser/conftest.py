import os
import shutil

import pytest
from playwright.sync_api import expect

from benchmarks.browser import chromium, chromium_path, dashboard

PATIENCE_MS = int(os.environ.get("BROWSER_PATIENCE_MS", "150000"))
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="package")
def browser():
    if chromium_path() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not installed, so browser tests cannot run."
        )
    with chromium() as running:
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


@pytest.fixture
def page(browser):
    """A tab that must end with no traceback on it, having asked nothing of any other host."""
    context = browser.new_context(viewport={"width": 1400, "height": 1300}, reduced_motion="reduce")
    requests = []
    context.on("request", lambda request: requests.append(request.url))
    context.set_default_timeout(PATIENCE_MS)
    tab = context.new_page()
    yield tab
    assert tab.get_by_test_id("stException").count() == 0
    assert [
        address for address in requests if not address.startswith(("http://127.0.0.1:", "blob:", "data:", "file:"))
    ] == []
    context.close()
