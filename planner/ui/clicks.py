"""The notice, at the top of each page, of clicks that wait for their buttons to be drawn again."""

from collections.abc import Iterator
from itertools import count

import streamlit as st

from planner.text import listing
from planner.ui import jobs
from planner.ui.controls import drop_waiting_clicks, waiting_clicks


def watch_clicks() -> None:
    with st.container():  # always there, so that what follows keeps its place on the page
        if waiting_clicks():
            _watch(count())


@st.fragment(run_every=jobs.POLL_SECONDS)
def _watch(polls: Iterator[int]) -> None:
    """Draw the waiting clicks. At each later poll, drop them unless a running job may yet draw their buttons."""
    if not next(polls):
        return
    if not jobs.is_page_waiting():
        drop_waiting_clicks()
        st.rerun()
    labels = listing(dict.fromkeys(f"“{click.label}”" for click in waiting_clicks()))
    with st.container(horizontal=True, vertical_alignment="center", key="waiting_clicks"):
        st.markdown(f":blue-badge[Waiting] :small[{labels} will follow when the page is ready.]", width="content")
        if st.button("Cancel", key="cancel_clicks", type="tertiary"):
            waiting_clicks().clear()
            st.rerun()
