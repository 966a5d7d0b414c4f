"""The moment between the server's start and its first page. This file imports none of the slow libraries."""

import threading
from importlib import import_module

import plotly.graph_objects as go
import streamlit as st

_IMPORTED = threading.Event()
_OUT_OF_SIGHT = "<style>.st-key-samples { visibility: hidden; }</style>"


def import_the_planner() -> None:
    import_module("planner.ui.pages.plan_page")
    _IMPORTED.set()


def wait_for_the_imports() -> None:
    """Show a notice until the imports finish. Meanwhile the browser loads its code for what the first screen holds."""
    if _IMPORTED.is_set():
        return
    st.set_page_config("Cable Planner", "⚡", layout="wide")
    st.html(_OUT_OF_SIGHT)
    st.caption("Starting Cable Planner…")
    import_module("pandas")  # Plotly looks into it without waiting, and fails while another thread is importing it.
    with st.container(key="samples"):
        point = {"type": "scatter", "x": [0], "y": [0]}
        st.plotly_chart(go.Figure({"data": [point], "layout": {"template": {}}}, _validate=False))
        st.metric("Sample", "0")
    import_the_planner()
    st.rerun()
