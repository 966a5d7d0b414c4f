"""Download buttons that make their file after the click, from what is on screen then.

Streamlit's own button would hand out the file of the page as it was last drawn, and cannot say why one fails.
"""

import logging
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from planner.errors import PlannerError
from planner.ui.controls import button, workspace_of_this_tab

# A run of the page can be interrupted before the browser has seen it, so later runs hand the file over again.
SECONDS_ON_OFFER = 20
_PRESS_ONCE = """<style>[data-testid="stLayoutWrapper"]:has(> .st-key-files) { display: none; }</style>
<script>
(function press() {
    const button = document.querySelector(".st-key-KEY button");
    if (!button) return setTimeout(press, 100);
    if (!window.KEY) button.click();
    window.KEY = true;
})();
</script>"""


@dataclass
class _File:
    name: str
    make: Callable[[], bytes | str]
    key: str = field(default_factory=lambda: f"file_{uuid.uuid4().hex}")
    content: bytes | str | None = None
    offered_until: float = float("inf")


def _files() -> list[_File]:
    return st.session_state.setdefault("files_asked_for", [])


def download(label: str, key: str, file_name: str, make: Callable[[], bytes | str] | None, **options: Any) -> None:
    """Draw a button that downloads what `make` returns. While that is None, a click waits for it."""
    files = _files()
    button(label, key, (lambda: files.append(_File(file_name, make))) if make else None, **options)


def serve_downloads() -> None:
    """Make the files that were asked for, and have the browser press a hidden button for each."""
    files = _files()
    with st.container():
        for file in [file for file in files if file.content is None]:
            with st.spinner("Making the file", show_time=True):
                _make(file)
    files[:] = [file for file in files if time.monotonic() < file.offered_until]
    with st.container(key="files"):
        for file in files:
            st.download_button(file.name, file.content or b"", file.name, key=file.key, on_click="ignore")
            st.html(_PRESS_ONCE.replace("KEY", file.key), unsafe_allow_javascript=True)


def _make(file: _File) -> None:
    notices = workspace_of_this_tab().notices
    try:
        file.content, file.offered_until = file.make(), time.monotonic() + SECONDS_ON_OFFER
    except Exception as error:
        file.offered_until, reason = 0, str(error)
        if not isinstance(error, PlannerError):
            logging.getLogger(__name__).exception("A download failed")
            reason = f"The server's log has the details ({error!r})."
        notices.append(f"{file.name} could not be made. {reason}")
