"""A widget for each decision of a recipe."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from planner.formats.cells import parse_number
from planner.importing.recipe import Basis, Decision, Form, Key
from planner.importing.recipe_file import by_question
from planner.memo import fingerprint
from planner.text import listing, shorten
from planner.ui.pages.importing.upload import Upload
from planner.ui.widgets import plain

MOST_CHOICES_SHOWN = 30
QUESTION_BADGE = ":orange-badge[Question]"
_EMPTY = "(empty)"


def widget_key(upload: Upload, key: Key, shown: Any) -> str:
    """It changes with the value shown, so that a widget never holds anything but the recipe's value."""
    return f"answer_{fingerprint(key)[:10]}_{fingerprint(id(upload), shown)[:6]}"


def on_change(key: str, take: Callable[[Any], None]) -> Callable[[], None]:
    return lambda: take(st.session_state[key])


def answer_box(
    upload: Upload, decision: Decision, label: str, ids: Sequence[str] = (), hide_label: bool = True
) -> None:
    """`ids` are offered where the answer is a list of them."""
    choice, is_open = decision.choice, decision.basis is Basis.OPEN
    value = upload.answers.get(choice.key) if is_open else decision.value
    key, take = widget_key(upload, choice.key, value), partial(upload.answer, choice.key)
    common: dict[str, Any] = {"key": key, "label_visibility": "collapsed" if hide_label else "visible"}
    if choice.form is Form.OPTION:
        position = choice.options.index(value) if value in choice.options else None
        st.selectbox(
            plain(label),
            choice.options,
            position,
            lambda option: option or "(no column)",
            on_change=on_change(key, take),
            placeholder="Choose",
            **common,
        )
    elif choice.form is Form.IDS:
        chosen = list(map(str, value)) if isinstance(value, list) else []
        st.multiselect(
            plain(label),
            list(dict.fromkeys([*chosen, *ids])),
            chosen,
            on_change=on_change(key, take),
            placeholder="Type an id, or click in the drawing",
            accept_new_options=True,
            **common,
        )
    else:
        is_default = decision.basis is Basis.DEFAULT
        st.text_input(
            plain(label),
            "" if is_default or value is None else _as_text(value) or _EMPTY,
            on_change=on_change(key, lambda text: take(_typed(text.strip(), choice.form))),
            placeholder=shorten(_as_text(value), 60) if is_default else None,
            **common,
        )


def _as_text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else listing(value, 6) if isinstance(value, list) else str(value)


def _typed(text: str, form: Form) -> Any:
    """Numbers are read as a table's cells are, so that 0,02 is not 2. What is no number stays, to be asked about."""
    if form is not Form.TEXT and text:
        with suppress(ValueError):
            number = parse_number(text, None)
            return int(number) if number.is_integer() else number
    return "" if text == _EMPTY else text or None


def suggestion_button(upload: Upload, decisions: Sequence[Decision]) -> None:
    suggested = {own.choice.key: own.value for own in decisions if own.basis is Basis.OPEN and own.value is not None}
    if not suggested:
        return
    values = {_as_text(value) for value in suggested.values()}
    label = (
        f"Take the suggestion: {shorten(values.pop() or _EMPTY, 50)}" if len(values) == 1 else "Take each suggestion"
    )
    label += f" (for {len(suggested):,})" * (len(suggested) > 1)
    key = f"suggested_{fingerprint(next(iter(suggested)))[:10]}"
    st.button(plain(label), key=key, on_click=upload.answers.update, args=(suggested,))


def decision_list(
    upload: Upload, decisions: Sequence[Decision], ids: Callable[[Key], Sequence[str]] = lambda key: ()
) -> None:
    """What was asked comes first."""
    groups = by_question(list(decisions)).values()
    for group in sorted(groups, key=lambda group: upload.asked.isdisjoint(own.choice.key for own in group)):
        first = group[0].choice
        is_open = any(own.basis is Basis.OPEN for own in group)
        with st.container(border=True, gap="xsmall"):
            words = first.topic or f"{first.about} {group[0].objection}"
            st.markdown(f"{QUESTION_BADGE * is_open} {plain(words)}")
            if first.topic:
                _table_of_choices(upload, group)
            else:
                answer_box(upload, group[0], first.key[-1], ids(first.key))
            suggestion_button(upload, group)


def _table_of_choices(upload: Upload, group: Sequence[Decision]) -> None:
    is_long = len(group) > MOST_CHOICES_SHOWN
    in_order = sorted(
        group, key=lambda own: (is_long and own.basis is not Basis.OPEN, own.choice.key not in upload.asked)
    )
    for decision in in_order[:MOST_CHOICES_SHOWN]:
        name, is_open = decision.choice.key[-1], decision.basis is Basis.OPEN
        words, box = st.columns([3, 2], vertical_alignment="center")
        suggestion = (
            f"Suggested: {_as_text(decision.value) or _EMPTY}." if is_open and decision.value is not None else ""
        )
        remark = " ".join(filter(None, [decision.choice.about, decision.objection, suggestion]))
        words.markdown(
            f"**{plain(shorten(name, 60))}** {':orange-badge[?]' if is_open else '·'} :small[{plain(remark)}]"
        )
        with box:
            answer_box(upload, decision, name)
    if is_long:
        st.caption(
            f"The first {MOST_CHOICES_SHOWN} of {len(group):,}, those still open first. The recipe's file has them all."
        )
