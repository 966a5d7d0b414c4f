"""A real dashboard server and a real Chromium, for the benchmarks, the screenshots and the browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
BUSY = '[data-testid="stProgress"], [data-testid="stSkeleton"], [data-test-script-state="running"]'


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


def chromium_path() -> str | None:
    return os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium(*flags: str) -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=[*_QUIET, *flags])


@contextmanager
def dashboard(
    *arguments: str, source: Path | None = None, studies: Path | None = None, **environment: str
) -> Iterator[Server]:
    """Start a server of this checkout, or of that in `source`. It has no cache, and no studies but those given."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url, direct = f"http://127.0.0.1:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with tempfile.TemporaryDirectory() as folder:
        private = environment | {
            "CABLE_PLANNER_CACHE": f"{folder}/cache",
            "CABLE_PLANNER_STUDIES": str(studies or f"{folder}/studies"),
        }
        private |= {"PYTHONPATH": str(source)} if source else {}
        command = [sys.executable, "-m", "planner", "dashboard", *arguments, "--port", str(port), "--no-browser"]
        process = subprocess.Popen(command, cwd=folder, env=os.environ | private, stdout=subprocess.DEVNULL)
        try:
            for _ in range(2400):
                with suppress(OSError), direct.open(f"{url}/_stcore/health", timeout=5):
                    break
                if process.poll() is not None:
                    raise RuntimeError("The dashboard did not start.")
                time.sleep(0.05)
            yield Server(url, process.pid)
        finally:
            process.kill()
            process.wait()


def settle(page: Page, seconds: float = 180) -> None:
    """Wait until the page has been idle for a second, so that a measurement or a screenshot starts from rest."""
    page.wait_for_selector(".st-key-links", timeout=1000 * seconds)
    deadline, idle_since = time.monotonic() + seconds, time.monotonic()
    while time.monotonic() - idle_since < 1:
        if time.monotonic() > deadline:
            signs = page.locator(BUSY).evaluate_all("all => all.map(sign => sign.outerHTML.slice(0, 600))")
            raise TimeoutError(f"The page is still busy: {signs}")
        if page.locator(BUSY).count():
            idle_since = time.monotonic()
        page.wait_for_timeout(100)
