"""Widgets that show a value of the workspace and write back to it.

Streamlit's own callbacks are not enough beside background work. A run that is overtaken by the next can lose its
callback, and a progress poll can carry a value that a button has just replaced. So each run starts by comparing
the widgets with what they were last given.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st


@dataclass
class _Bound:
    value: Any
    take: Callable[[Any], None]
    replaced: Any  # what the browser showed before it was sent `value`


def bind(key: str, value: Any, take: Callable[[Any], None]) -> str:
    """Make the widget with this key show `value`, and call `take` with what the user changes it to."""
    state = st.session_state
    known = state["bound"].get(key)
    replaced = known.replaced if known else value
    # Setting an unchanged value would snap back a slider that is being dragged.
    if known is None or known.value != value or key not in state:
        replaced, state[key] = state.get(key, value), value
    state["bound"][key] = _Bound(value, take, replaced)
    return key


def rerun_after_poll() -> None:
    st.session_state["polled"] = True
    st.rerun()


def take_changes(page: str) -> None:
    state = st.session_state
    polled = state.pop("polled", False)
    if state.get("bound_on") != page:  # another page has other widgets, whatever their keys
        state.update(bound={}, bound_on=page)
    for key, bound in list(state["bound"].items()):
        shown = state.get(key, bound.value)
        if shown != bound.value and not (polled and shown == bound.replaced):
            bound.take(shown)
            bound.value = bound.replaced = shown
