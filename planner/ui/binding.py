"""Widgets that show a value of the workspace and write back to it.

Streamlit's own callbacks are not enough beside background work. A run that is overtaken by the next can lose its
callback, and a progress poll can carry a value that a button has just replaced. So each run starts by comparing
the widgets with what they were last given.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

# The browser loads a widget's code at first use. If a later run overtakes the one that set the value, the widget
# appears with its default, and reports that as the user's. So a new widget is sent its value again for a while.
SECONDS_TO_APPEAR = 20.0


@dataclass
class _Bound:
    value: Any
    take: Callable[[Any], None]
    replaced: Any  # what the browser showed before it was sent `value`
    resend_until: float


def bind(key: str, value: Any, take: Callable[[Any], None], is_default: bool = False) -> str:
    """Make the widget with this key show `value`, and call `take` with what the user changes it to.

    `is_default` says that `value` is the widget's own default too.
    """
    state = st.session_state
    known = state["bound"].get(key) if key in state else None
    replaced = known.replaced if known else value
    resend_until = known.resend_until if known else time.monotonic() + SECONDS_TO_APPEAR * (not is_default)
    # Otherwise an unchanged value is not sent, as it would undo a drag or typing that is under way.
    if known is None or known.value != value:
        replaced, state[key] = state.get(key, value), value
    elif time.monotonic() < resend_until:
        state[key] = value
    state["bound"][key] = _Bound(value, take, replaced, resend_until)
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
            bound.resend_until = 0  # it has appeared
