"""The control of a setting, made from its declaration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from planner.document import edits
from planner.document.document import Unread
from planner.document.workspace import Workspace
from planner.study.catalogue import Setting, setting_at, settings_in
from planner.study.declaring import Panel
from planner.study.keys import split_key
from planner.study.settings import LARGEST_NUMBER
from planner.text import shorten
from planner.ui.controls import button, control
from planner.ui.typed_numbers import readings, shown_number
from planner.ui.widgets import plain


def boxes_of(workspace: Workspace, panel: Panel) -> None:
    """Draw each setting of the panel that has an effect, or that holds something which the user must mend."""
    document = workspace.document
    for setting in settings_in(panel):
        if setting.about.applies(document.study.settings) or setting.key in document.unread:
            setting_box(workspace, setting.key)


def setting_box(workspace: Workspace, key: str, label: str | None = None, placeholder: str | None = None) -> None:
    """`key` may lie within a setting that is a table of numbers, as one customer type's value of lost load does."""
    setting = setting_at(key)
    assert setting is not None
    if setting.options:
        _choice(workspace, setting)
    else:
        _NumberBox(workspace, setting, key).draw(label or setting.shown_title(workspace.study.settings), placeholder)


def _choice(workspace: Workspace, setting: Setting) -> None:
    def read() -> str:
        value = workspace.document.value(setting.key)
        return value if value in setting.options else setting.value(workspace.study.settings)

    def take(option: str) -> None:
        workspace.do(edits.set_setting(setting.key, option, option))

    choice = control(setting.key.replace(".", "_"), read, take)
    st.segmented_control(
        setting.about.label,
        setting.options,
        default=choice.reported,
        format_func=str.capitalize,
        key=choice.key,
        help=setting.about.help,
        required=True,
        width="stretch",
    )


@dataclass(frozen=True)
class _NumberBox:
    """Streamlit's own box drops a comma in silence, and so reads 0,02 as 2. This one is a box for text."""

    workspace: Workspace
    setting: Setting
    key: str

    @property
    def entry(self) -> str | None:
        return None if self.key == self.setting.key else split_key(self.key)[-1]

    @property
    def factor(self) -> float:
        return self.setting.shown_factor(self.workspace.document.study.settings)

    def value(self) -> Any:
        value = self.workspace.document.value(self.setting.key)
        return value.get(self.entry) if isinstance(value, dict) else value

    def text(self) -> str:
        if unread := self.workspace.document.unread.get(self.key):
            return unread.typed
        is_a_number = isinstance(value := self.value(), int | float) and abs(value) <= LARGEST_NUMBER
        return shown_number(value * self.factor, self.setting.about.unit.is_year) if is_a_number else ""

    def draw(self, label: str, placeholder: str | None) -> None:
        about, name = self.setting.about, "_".join(split_key(self.key))
        placeholder = "Set year by year" if isinstance(self.value(), tuple | list) else placeholder or about.when_empty
        text_box(name, label, self.text, self.take_text, help=about.help, placeholder=placeholder)
        if unread := self.workspace.document.unread.get(self.key):
            st.caption(f":red[{plain(unread.problem)}]")
            meaning_buttons(name, readings(unread.typed, about.unit.is_large), partial(self.take_number, unread.typed))

    def take_text(self, typed: str) -> None:
        match readings(typed, self.setting.about.unit.is_large):
            case [] if not typed.strip() and (self.entry or self.setting.may_be_empty):
                self.workspace.do(edits.set_setting(self.key, None, self.setting.about.when_empty.lower()))
            case []:
                self.refuse(typed, f"Type {self.setting.bounds_text(self.factor)}.")
            case [number]:
                self.take_number(typed, number)
            case _:
                self.refuse(typed, "Which is meant?")

    def take_number(self, typed: str, number: float) -> None:
        stored = round(number / self.factor, 12)
        stored = int(stored) if stored.is_integer() else stored
        if self.setting.accepts({self.entry: stored} if self.entry else stored):
            self.workspace.do(
                edits.set_setting(self.key, stored, shown_number(number, self.setting.about.unit.is_year))
            )
        else:
            self.refuse(typed, f"Type {self.setting.bounds_text(self.factor)}.")

    def refuse(self, typed: str, remedy: str) -> None:
        unread = Unread(typed, f"“{shorten(typed, 20)}” was not taken. {remedy}")
        self.workspace.do(edits.leave_unread(self.key, self.setting.about.label, unread))


def text_box(name: str, label: str, read: Callable[[], str], take: Callable[[str], object], **options: Any) -> None:
    """What was typed stays in the box, with the cursor. Where it is written otherwise, the label gives its meaning."""
    box = control(name, read, take)
    meaning = f": **{plain(box.value)}**" if box.value and box.reported.strip() != box.value else ""
    st.text_input(plain(label) + meaning, box.reported, key=box.key, autocomplete="off", **options)


def meaning_buttons(name: str, meanings: list[float], take: Callable[[float], object]) -> None:
    """Offer each number that a doubtful text can mean."""
    if len(meanings) < 2:
        return
    with st.container(horizontal=True, gap="xsmall"):
        for position, meaning in enumerate(meanings):
            button(shown_number(meaning), f"{name}_meaning_{position}", partial(take, meaning))
