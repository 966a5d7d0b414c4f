"""Widgets that report what the user did. No value is ever written into one.

The browser sends every widget's value with each click, however old that value is. So a widget has reported something
only if its value differs from the one that it had before. When the thing that it shows changes for another reason,
the widget is replaced by a new one, under a new key. A late message then cannot undo a newer edit.

Reports are collected at the start of a run and not by callbacks, which are lost if the next run interrupts them.

A button's action may hold what the page worked out, such as a plan. So if anything has changed since the button was
drawn, its click waits until the page has drawn it again, and the newer action is carried out.
"""

import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner.document.timeline import Edit
from planner.document.workspace import Workspace
from planner.errors import PlannerError
from planner.ui.jobs import open_tab_check

# The user can still move a widget until its successor has reached the browser.
SUPERSEDED_WIDGETS_KEPT = 40

Action = Edit | Callable[[], object]


@dataclass
class Control:
    """A widget's state, with the functions that read its value from the document and take the user's."""

    key: str
    reported: Any  # what the widget holds. It is its default too, for when the browser builds it late or again
    value: Any  # what `read` gave when the widget last agreed with it
    read: Callable[[], Any]
    take: Callable[[Any], object]
    lag_s: float = 0  # how long the browser may hold back its report


@dataclass
class Click:
    """A click whose action has not been carried out yet."""

    label: str
    button: tuple[str, ...]  # key, label and edit: by now, the same key may be for another project
    action: Action | None
    changes_seen: int


@dataclass
class _Controls:
    by_name: dict[str, Control] = field(default_factory=dict)
    superseded: deque[Control] = field(default_factory=lambda: deque(maxlen=SUPERSEDED_WIDGETS_KEPT))
    made: int = 0
    changes: int = 0  # the reports and clicks that were taken so far
    clicks: list[Click] = field(default_factory=list)  # those that wait
    last_pressed: tuple[str, ...] = ()


def workspace_of_this_tab() -> Workspace:
    if "workspace" not in st.session_state:
        workspace = Workspace.from_address(st.query_params.to_dict())
        workspace.is_tab_open = open_tab_check()
        st.session_state["workspace"] = workspace
    return st.session_state["workspace"]


def show_the_address(workspace: Workspace) -> None:
    """Put the workspace's address into the browser's address bar."""
    if st.query_params.to_dict() != workspace.address():
        st.query_params.from_dict(workspace.address())


def _controls() -> _Controls:
    return st.session_state.setdefault("controls", _Controls())


def control(
    name: str, read: Callable[[], Any], take: Callable[[Any], object], shown: Callable[[Any], Any] = lambda value: value
) -> Control:
    """Return the key and default for a widget that shows `shown(read())`.

    `take` gets what the user changes it to. If it returns False, the widget is replaced by one with the true value.
    """
    controls = _controls()
    with workspace_of_this_tab().lock:
        current, value = controls.by_name.get(name), read()
        if current and current.key in st.session_state and current.value == value:
            current.read, current.take = read, take
            return current
        if current:
            controls.superseded.append(current)
        controls.made += 1
        controls.by_name[name] = Control(f"{name}--{controls.made}", shown(value), value, read, take)
        return controls.by_name[name]


def toggle(label: str, name: str, read: Callable[[], bool], take: Callable[[bool], object], about: str) -> None:
    switch = control(name, read, take)
    st.toggle(label, switch.reported, key=switch.key, help=about)


def segments(
    label: str,
    name: str,
    options: Mapping[str, str],
    read: Callable[[], str],
    take: Callable[[str], object],
    **more: Any,
) -> None:
    """Draw a row of buttons, one of them pressed. `options` has the words for each value."""
    row = control(name, read, take)
    st.segmented_control(
        label,
        list(options),
        default=row.reported,
        format_func=options.__getitem__,
        key=row.key,
        required=True,
        width="stretch",
        **more,
    )


def apply_widget_changes() -> None:
    """Take what the user has typed or moved, and then carry out the clicks that need not wait."""
    controls, state, workspace = _controls(), st.session_state, workspace_of_this_tab()
    with workspace.lock:
        for widget in [*controls.superseded, *controls.by_name.values()]:
            if (reported := state.get(widget.key, widget.reported)) != widget.reported:
                widget.reported, controls.last_pressed = reported, ()
                controls.changes += 1
                was_refused = widget.take(reported) is False
                widget.value = object() if was_refused else widget.read()
        for click in list(controls.clicks):
            if click.action and click.changes_seen == controls.changes:
                controls.clicks.remove(click)
                controls.changes += 1
                controls.last_pressed = click.button
                if isinstance(click.action, Edit):
                    workspace.do(click.action)
                else:
                    click.action()


def button(label: str, key: str, action: Action | None, **options: Any) -> None:
    """Draw a button that acts on what is on screen. While `action` is None, a click waits for one."""
    controls = _controls()
    click = Click(label, (key, label, action.name if isinstance(action, Edit) else ""), action, controls.changes)

    def clicked() -> None:
        controls.clicks.append(click)  # This comes first, since a late report ends the run.
        on_screen = [widget for widget in controls.by_name.values() if widget.key in st.session_state]
        time.sleep(max((widget.lag_s for widget in on_screen), default=0))
        apply_widget_changes()

    st.button(label, key=key, on_click=clicked, **options)
    for waiting in controls.clicks:
        if waiting.button == click.button and action and not options.get("disabled"):
            waiting.action, waiting.changes_seen = action, click.changes_seen
            st.rerun()


def waiting_clicks() -> list[Click]:
    return _controls().clicks


def drop_waiting_clicks() -> None:
    """Drop the clicks whose buttons have not come back, and say so unless it was the second of a double click."""
    controls = _controls()
    workspace_of_this_tab().notices += [
        f"“{click.label}” was not done, because the page changed just before the click."
        for click in controls.clicks
        if click.button != controls.last_pressed
    ]
    controls.clicks.clear()


def uploader(label: str, name: str, take: Callable[[list[UploadedFile]], object], **options: Any) -> None:
    """Draw a file uploader. It passes the files to `take` once, and is then empty again."""
    taken = st.session_state.get(f"{name}_taken", 0)
    if not (files := st.file_uploader(label, key=f"{name}--{taken}", **options)):
        return
    with st.spinner("Reading", show_time=True):
        st.session_state[f"{name}_taken"] = taken + 1
        try:
            take(files if isinstance(files, list) else [files])
        except PlannerError as error:
            workspace_of_this_tab().notices = [str(error)]
    st.rerun()
