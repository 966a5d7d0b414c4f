"""Small pieces that every page uses: safe text, tables with units, charts, choices that outlive a page."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from planner.errors import InputError, PlannerError
from planner.report.result_table import ResultTable
from planner.study.catalogue import in_words
from planner.study.settings import INDICES

MOST_ROWS_SHOWN = 2000
_MARKDOWN = re.compile(r"[\\`*_{}\[\]<>#|~$&]|^\s*[-+=]|(?<=\d)[.)](?= )", re.MULTILINE)
# Links, emoji and icons are picked out after escapes are undone; an invisible joiner breaks them up.
_AUTOMATIC = re.compile(r"(:|@|www|-(?=[->]))(?=\S)", re.IGNORECASE)


def plain(text: str) -> str:
    """Return Markdown that shows the text exactly as it is."""
    escaped = _MARKDOWN.sub(lambda match: f"{match[0][:-1]}\\{match[0][-1]}", _AUTOMATIC.sub("\\1\u2060", text))
    return escaped.replace("\n", "  \n")


def show_error(error: PlannerError) -> None:
    is_of_settings = isinstance(error, InputError) and all(problem.file == "settings" for problem in error.problems)
    st.error(bullets(in_words(error)) if isinstance(error, InputError) and is_of_settings else plain(str(error)))


def bullets(texts: Sequence[str]) -> str:
    return "\n".join(f"- {plain(text)}" for text in texts)


def headline(text: str) -> None:
    """Draw the sentence that answers the page's question, in the size that fits the first screen."""
    st.container(key="headline").header(plain(text), anchor=False)


def caption(*sentences: str) -> None:
    """Draw the sentences as one small paragraph, with no Markdown."""
    st.caption(plain(" ".join(sentences)))


def chart(figure: go.Figure, key: str, on_click: Callable[..., None] | None = None) -> None:
    """Draw a figure. `on_click` gets the clicked point's custom data, one argument for each item."""
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    }
    if on_click is None:
        st.plotly_chart(figure, key=key, config=config | {"displayModeBar": False})
        return
    # A new key after each click clears the selection, so that the same point can be clicked again.
    clicks = st.session_state.get(f"{key}_clicks", 0)

    def clicked() -> None:
        for point in st.session_state[f"{key}_{clicks}"]["selection"]["points"]:
            if data := point.get("customdata"):
                st.session_state[f"{key}_clicks"] = clicks + 1
                on_click(*(data if isinstance(data, list) else [data]))
                return

    st.plotly_chart(figure, key=f"{key}_{clicks}", config=config, on_select=clicked, selection_mode="points")


def table(content: ResultTable, height: int | None = None, key: str | None = None) -> int | None:
    """Draw a table. With a `key` a row can be ticked, and its position is returned."""
    rows = content.rows.head(MOST_ROWS_SHOWN)
    formats = {header: st.column_config.NumberColumn(format=style.printf) for header, style in content.styles.items()}
    rows = rows.assign(**{header: rows[header] * 100 for header, style in content.styles.items() if style.is_percent})
    size: Any = height if height and len(rows) * 35 > height else "content" if len(rows) <= 20 else 420
    ticking: Any = {"key": key, "on_select": "rerun", "selection_mode": "single-row"} if key else {}
    state = st.dataframe(rows, hide_index=True, column_config=formats, height=size, placeholder="–", **ticking)
    if len(content.rows) > len(rows):
        st.caption(f"The first {len(rows):,} of {len(content.rows):,} rows.")
    return next(iter(state.selection.rows), None) if key else None


def choice(label: str, options: Mapping[Any, str], key: str) -> Any:
    """Draw a row of buttons, and return the option that is pressed."""
    return st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        required=True,
        default=next(iter(options)),
        label_visibility="collapsed",
        persist_state="session",
    )


def index_choice(key: str, more: Mapping[str, str] = {}) -> str:
    return str(choice("Index", {index: index.upper() for index in INDICES} | dict(more), key))


def unique_label_of(labels: Mapping[str, str]) -> Callable[[str], str]:
    """Return a function that labels each option. The browser sends back the label, so duplicates get a number."""
    seen, unique = Counter[str](), {}
    for option, label in labels.items():
        seen[label] += 1
        unique[option] = label if seen[label] == 1 else f"{label} ({seen[label]})"
    return unique.__getitem__


def select(label: str, options: Sequence[Any], key: str, **more: Any) -> Any:
    """Draw a select box and return its value, which outlives a page switch while it is among the options."""
    if st.session_state.get(key) not in options:
        st.session_state[key] = options[0]
    return st.selectbox(label, options, key=key, persist_state="session", **more)


def tabs(key: str, contents: Mapping[str, Callable[[], object]]) -> None:
    """Draw the tabs, and compute only the open one. It stays open when other tabs come or go."""
    state = st.session_state
    if state.get(f"{key}_labels", list(contents)) != list(contents) and state.get(key) in contents:
        state[key] = state[key]  # New labels make a new widget, and this keeps the open tab.
    state[f"{key}_labels"] = list(contents)
    for tab, draw in zip(st.tabs(list(contents), key=key, on_change="rerun"), contents.values(), strict=True):
        if tab.open:
            with tab:
                draw()
