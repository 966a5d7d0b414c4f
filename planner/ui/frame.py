"""What every page begins with: the workspace, the links, the sidebar and the address."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from planner.errors import PlannerError
from planner.study.stand_ins import stand_ins
from planner.ui import jobs
from planner.ui.binding import take_changes
from planner.ui.sidebar import sidebar
from planner.ui.widgets import plain, show_error
from planner.ui.workspace import Workspace

PAGES = {"Plan": "dashboard.py"} | {
    name: f"pages/{name.lower()}.py"
    for name in ("Network", "Compare", "Budget", "Sensitivity", "Aging", "Data", "Report", "Method")
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 0.7rem 2rem 3rem; }
[data-testid="stHeader"] { background: none; pointer-events: none; }
[data-testid="stHeader"] [data-testid="stToolbar"] { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stStatusWidget"] { display: none; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.55rem; }
.st-key-weights [data-testid="stSliderThumbValue"], .st-key-weights [data-testid="stSliderTickBar"] { display: none; }
.st-key-weights [data-testid="stWidgetLabel"] { margin-bottom: -0.6rem; }
.st-key-headline h2 { padding: 0.1rem 0 0.5rem; font-size: 1.25rem; }
.st-key-tiles [data-testid="stMetric"] { padding: 0.5rem 0.8rem; }
.st-key-first_screen { gap: 0.55rem; }
.st-key-links { margin: 0 2rem 0 1rem; }
</style>"""


@contextmanager
def page(title: str, needs_valid_settings: bool = True) -> Iterator[Workspace]:
    """An error for the user that is raised in the block ends the page with its message."""
    st.set_page_config(f"{title} · Cable Planner", "⚡", layout="wide")
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace.from_address(st.query_params.to_dict())
    workspace: Workspace = st.session_state["workspace"]
    take_changes(title)
    jobs.stop_those_outdated_by(workspace.study)
    address = workspace.address()
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)
    st.html(_STYLE)
    with st.container(horizontal=True, gap="xsmall", key="links", vertical_alignment="center"):
        for name, script in PAGES.items():
            st.page_link(script, label=name, query_params=address)
    sidebar(workspace)
    with st.container():  # always there, so that what follows keeps its place on the page
        for notice in workspace.notices:
            st.warning(plain(notice))
        if borrowed := " ".join(stand_ins(workspace.study)):
            st.markdown(f":orange-badge[Not your figures] :small[{plain(borrowed)}]")
        if workspace.error:
            show_error(workspace.error)
    if workspace.error and needs_valid_settings:
        st.stop()
    try:
        yield workspace
    except PlannerError as error:
        show_error(error)
