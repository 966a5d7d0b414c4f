"""A box for a number. Streamlit's own drops a comma in silence, and so reads 0,02 as 2."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from planner.study.settings import LARGEST_NUMBER
from planner.text import shorten
from planner.ui.binding import bind
from planner.ui.typed_numbers import readings, shown_number
from planner.ui.widgets import plain
from planner.ui.workspace import Workspace

_HELP = {
    "budget": "Limit on the present value of all works. You can type 250k or 1.2M.",
    "history.prior_faults": "How many faults' worth of trust the age curve gets against a cable's own record.",
    "limits.yearly_budget": "Limit on each year's spending. Without it the best plan spends heavily at the start.",
    "limits.search_effort": "More closes more of the gap, and takes about that many times as long.",
    "limits.time_limit_s": "A safety net. A plan says when it has struck.",
    "mcdp.alpha_steps": "Reliability targets tried for each index. The paper uses 16.",
    "mcdp.keep": "Partial plans kept at each node of the stage graph.",
}
_IN_THOUSANDS = ("budget", "limits.yearly_budget", "costs.", "setup.", "money.repair_cost")


def is_number(value: Any) -> bool:
    """An address can hold anything."""
    return isinstance(value, int | float) and abs(value) <= LARGEST_NUMBER


def drop_doubts_after_a_reset(workspace: Workspace) -> None:
    if st.session_state.get("doubts_resets") != workspace.resets:
        st.session_state.update(doubts={}, doubts_resets=workspace.resets)


def setting_box(workspace: Workspace, setting: str, label: str, factor: float = 1, empty: str | None = None) -> None:
    """For one setting, shown times `factor`. `empty` says what no value means, where that is allowed."""
    value = workspace.value(setting)

    def take(typed: float | None) -> None:
        own = typed and round(typed / factor, 12)
        workspace.change_if_valid({setting: int(own) if own is not None and own == int(own) else own})

    number_box(
        setting.replace(".", "_"),
        label,
        value * factor if is_number(value) else None,
        take,
        empty="Set year by year" if isinstance(value, tuple | list) else empty,
        is_large=setting.startswith(_IN_THOUSANDS),
        is_a_year=setting.endswith("_year"),
        about=_HELP.get(setting),
    )


def number_box(
    key: str,
    label: str,
    value: float | None,
    take: Callable[[float | None], None],
    *,
    empty: str | None,
    is_large: bool = False,
    is_a_year: bool = False,
    about: str | None = None,
    width: Any = "stretch",
) -> None:
    """Text that is not plainly one number changes nothing, and is asked about beneath the box."""
    doubts = st.session_state.setdefault("doubts", {})

    def settle(number: float | None) -> None:
        doubts.pop(key, None)
        take(number)

    def typed(text: str) -> None:
        meanings = readings(text, is_large)
        if len(meanings) == 1 and meanings[0] >= 0:
            settle(meanings[0])
        elif not text.strip() and empty:
            settle(None)
        else:
            doubts[key] = text

    shown = "" if value is None else shown_number(value, is_a_year)
    own_key = bind(key, shown, typed, is_default=True)
    st.text_input(plain(label), shown, key=own_key, help=about, placeholder=empty, autocomplete="off", width=width)
    if (text := doubts.get(key)) is None:
        return
    if len(meanings := readings(text, is_large)) < 2:
        st.caption(f":red[{plain(f'“{shorten(text, 20)}” is not a number of 0 or more, so nothing has changed.')}]")
        return
    st.caption(f":orange[{plain(f'Which is “{text}”?')}]")
    with st.container(horizontal=True, gap="xsmall"):
        for position, meaning in enumerate(meanings):
            st.button(shown_number(meaning), key=f"{key}_meaning_{position}", on_click=settle, args=(meaning,))
