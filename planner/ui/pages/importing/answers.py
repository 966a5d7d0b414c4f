"""A widget for each decision of a recipe."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.document import import_edits
from planner.document.upload import ImportSoFar, Upload
from planner.document.workspace import Workspace
from planner.formats.typed_numbers import readings
from planner.importing.importer import Draft
from planner.importing.recipe import Basis, Choice, Decision, Form, Key
from planner.importing.recipe_file import by_question, remark_on
from planner.importing.samples import samples_for
from planner.memo import fingerprint
from planner.text import listing, shorten
from planner.ui.controls import button, control
from planner.ui.widgets import caption, plain

MOST_CHOICES_SHOWN, MOST_SAMPLES_SHOWN = 30, 2
_EMPTY = "(empty)"


@dataclass(frozen=True, eq=False)
class Questioning:
    """An unfinished import with its workspace, which the wizard's steps read and add answers to."""

    workspace: Workspace
    upload: Upload
    so_far: ImportSoFar

    @property
    def draft(self) -> Draft:
        return self.so_far.draft

    @cached_property
    def asked(self) -> frozenset[Key]:
        """The keys that are or once were questions."""
        return self.upload.asked | {decision.choice.key for decision in self.draft.recipe.open}

    def answer(self, answers: Mapping[Key, Any]) -> None:
        """Record these answers. None withdraws an earlier one."""
        self.workspace.do(import_edits.answer_import(answers, self.asked))

    def control(self, key: Key, shown: Any, take: Callable[[Any], None]) -> str:
        """Return the key for a widget that shows this value. It is replaced whenever its answer changes."""
        state = (shown, self.upload.answers.get(key), self.upload.files)
        return control(f"answer_{fingerprint(key)[:10]}", lambda: state, take, shown=lambda _: shown).key


def question_badge(is_open: bool) -> str:
    return ":orange-badge[Question]" if is_open else ""


def answer_box(
    questioning: Questioning,
    decision: Decision,
    label: str,
    ids: Sequence[str] = (),
    hide_label: bool = True,
    badge: str = "",
) -> None:
    """Draw the input for one decision. `ids` are the choices where the answer is a list of ids."""
    choice = decision.choice
    value = questioning.so_far.answers.get(choice.key) if decision.basis is Basis.OPEN else decision.value
    visibility: Any = "collapsed" if hide_label else "visible"

    def take(answer: Any) -> None:
        questioning.answer({choice.key: answer})

    if choice.form is Form.OPTION:
        chosen = value if value in choice.options else None
        st.selectbox(
            plain(label),
            choice.options,
            None if chosen is None else choice.options.index(chosen),
            lambda option: option or "(no column)",
            key=questioning.control(choice.key, chosen, take),
            placeholder="Choose",
            label_visibility=visibility,
        )
    elif choice.form is Form.IDS:
        chosen_ids = list(map(str, value)) if isinstance(value, list) else []
        st.multiselect(
            plain(label),
            list(dict.fromkeys([*chosen_ids, *ids])),
            chosen_ids,
            key=questioning.control(choice.key, chosen_ids, take),
            placeholder="Type an id, or click in the drawing",
            accept_new_options=True,
            label_visibility=visibility,
        )
    else:
        is_default = decision.basis is Basis.DEFAULT
        text = "" if is_default or value is None else _as_text(value) or _EMPTY
        shown_in_grey = value if is_default else decision.value if decision.basis is Basis.OPEN else None
        st.text_input(
            plain(label) + badge,
            text,
            key=questioning.control(choice.key, text, lambda typed: take(_parse_answer(typed.strip(), choice))),
            placeholder=None if shown_in_grey is None else shorten(_as_text(shown_in_grey), 60),
            label_visibility=visibility,
        )


def _as_text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else listing(value, 6) if isinstance(value, list) else str(value)


def _parse_answer(text: str, choice: Choice) -> Any:
    """Return the answer for a typed text. Numbers are read as in the sidebar, and unclear ones stay text."""
    numbers = readings(text, is_large=choice.key[-1].endswith("_kw"))
    if choice.form is not Form.TEXT and len(numbers) == 1:
        return int(numbers[0]) if numbers[0].is_integer() else numbers[0]
    return "" if text == _EMPTY else text or None


def suggestion_button(questioning: Questioning, decisions: Sequence[Decision]) -> None:
    suggested = {
        decision.choice.key: decision.value
        for decision in decisions
        if decision.basis is Basis.OPEN and decision.value is not None
    }
    if not suggested:
        return
    values = {_as_text(value) for value in suggested.values()}
    label = (
        f"Take the suggestion: {shorten(values.pop() or _EMPTY, 50)}" if len(values) == 1 else "Take each suggestion"
    )
    if len(suggested) > 1:
        label += f" (for {len(suggested):,})"
    key = f"suggested_{fingerprint(next(iter(suggested)))[:10]}"
    button(plain(label), key, partial(questioning.answer, suggested))


def decision_list(
    questioning: Questioning, decisions: Sequence[Decision], ids: Callable[[Key], Sequence[str]] = lambda key: ()
) -> None:
    """Draw a card for each question. Those that were asked come first, in order of importance."""

    def sort_key(group: Sequence[Decision]) -> tuple[bool, int]:
        was_asked = not questioning.asked.isdisjoint(decision.choice.key for decision in group)
        return not was_asked, group[0].choice.question_priority if was_asked else 0

    for group in sorted(by_question(list(decisions)).values(), key=sort_key):
        first = group[0].choice
        is_open = any(decision.basis is Basis.OPEN for decision in group)
        with st.container(border=True, gap="xsmall"):
            words = first.topic or f"{first.about} {remark_on(group[0])}"
            st.markdown(f"{question_badge(is_open)} {plain(words)}")
            if first.topic:
                _table_of_choices(questioning, group)
            else:
                answer_box(questioning, group[0], first.key[-1], ids(first.key))
            suggestion_button(questioning, group)
            _sample_rows(questioning, [decision for decision in group if decision.basis is Basis.OPEN])


def _sample_rows(questioning: Questioning, question: Sequence[Decision]) -> None:
    for sample in samples_for(question, questioning.draft.layouts)[:MOST_SAMPLES_SHOWN] if question else ():
        caption(sample.file)
        rows = pd.DataFrame.from_dict(sample.rows, orient="index", columns=sample.headers)
        st.dataframe(rows.rename_axis("row"))


def _table_of_choices(questioning: Questioning, group: Sequence[Decision]) -> None:
    is_long = len(group) > MOST_CHOICES_SHOWN
    in_order = sorted(
        group,
        key=lambda decision: (
            is_long and decision.basis is not Basis.OPEN,
            decision.choice.key not in questioning.asked,
        ),
    )
    for decision in in_order[:MOST_CHOICES_SHOWN]:
        name, is_open = decision.choice.key[-1], decision.basis is Basis.OPEN
        words, box = st.columns([3, 2], vertical_alignment="center")
        suggestion = (
            f"Suggested: {_as_text(decision.value) or _EMPTY}." if is_open and decision.value is not None else ""
        )
        remark = " ".join(filter(None, [decision.choice.about, remark_on(decision), suggestion]))
        words.markdown(
            f"**{plain(shorten(name, 60))}** {':orange-badge[?]' if is_open else '·'} :small[{plain(remark)}]"
        )
        with box:
            is_a_family = decision.choice.key[0] == "families"  # A type has a box for its kind too.
            answer_box(questioning, decision, f"Family of {name}" if is_a_family else name)
    if is_long:
        st.caption(
            f"The first {MOST_CHOICES_SHOWN} of {len(group):,}, those still open first. The recipe's file has them all."
        )
