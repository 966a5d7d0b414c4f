"""The input box of a setting, made from its declaration."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from planner.document import edits
from planner.document.document import Unread
from planner.document.workspace import Workspace
from planner.formats.typed_numbers import readings, shown_number, without_currency
from planner.study.catalogue import Setting, setting_at, settings_in, value_at
from planner.study.declaring import Panel
from planner.study.keys import split_key
from planner.study.settings import LARGEST_NUMBER
from planner.text import shorten
from planner.ui.controls import button, control, segments
from planner.ui.widgets import plain


def boxes_of(workspace: Workspace, panel: Panel) -> None:
    """Draw each setting of the panel that has an effect, or that holds something which the user must correct."""
    document = workspace.document
    for setting in settings_in(panel):
        if setting.about.applies(document.study.settings) or setting.key in document.unread:
            setting_box(workspace, setting.key)


def setting_box(workspace: Workspace, key: str, label: str | None = None, placeholder: str | None = None) -> None:
    """Draw one setting's box. `key` may name a cable type's value, or a customer type's value of lost load."""
    setting = setting_at(key)
    assert setting is not None
    if setting.options:
        _choice(workspace, setting, key)
    else:
        _NumberBox(workspace, setting, key).draw(label or setting.shown_title(workspace.study.settings), placeholder)


def _control_name(key: str) -> str:
    return "_".join(split_key(key))


def _choice(workspace: Workspace, setting: Setting, key: str) -> None:
    def read() -> str:
        value = workspace.document.value(key)
        return value if value in setting.options else value_at(workspace.study.settings, key)

    def take(option: str) -> None:
        workspace.do(edits.set_setting(key, option, option))

    options = {option: option.capitalize() for option in setting.options}
    segments(setting.about.label, _control_name(key), options, read, take, help=setting.about.help)


@dataclass(frozen=True)
class _NumberBox:
    """A text box for a number. Streamlit's number box silently drops a comma, and so reads 0,02 as 2."""

    workspace: Workspace
    setting: Setting
    key: str

    @property
    def is_an_entry(self) -> bool:
        """Whether the key is one entry of a table of numbers, whose bounds the setting gives."""
        return self.key.startswith(f"{self.setting.key}.")

    @property
    def factor(self) -> float:
        return self.setting.shown_factor(self.workspace.document.study.settings)

    def readings(self, typed: str) -> list[float]:
        unit = self.setting.about.unit
        number = without_currency(typed, self.workspace.document.study.settings.currency)
        return readings(number, unit.is_large, unit.is_fraction)

    def text(self) -> str:
        if unread := self.workspace.document.unread.get(self.key):
            return unread.typed
        value = self.workspace.document.value(self.key)
        is_a_number = isinstance(value, int | float) and abs(value) <= LARGEST_NUMBER
        return shown_number(value * self.factor, self.setting.about.unit.is_year) if is_a_number else ""

    def draw(self, label: str, placeholder: str | None) -> None:
        about, name, document = self.setting.about, _control_name(self.key), self.workspace.document
        is_a_list = isinstance(document.value(self.key), tuple | list)
        placeholder = "Set year by year" if is_a_list else placeholder or about.when_empty
        box, label = control(name, self.text, self.take_text), plain(label)
        # What was typed stays in the box, with the cursor. Where it is written otherwise, the label gives its meaning.
        if box.value and box.reported.strip() != box.value:
            label += f": **{plain(box.value)}**"
        st.text_input(label, box.reported, key=box.key, autocomplete="off", help=about.help, placeholder=placeholder)
        if unread := document.unread.get(self.key):
            st.caption(f":red[{plain(unread.problem)}]")
            with st.container(horizontal=True, gap="xsmall"):
                for position, number in enumerate(self.meanings(unread.typed)):
                    button(shown_number(number), f"{name}_meaning_{position}", partial(self.take_number, number))

    def meanings(self, typed: str) -> list[float]:
        """Return what a doubtful text may be taken for. A percentage may have been typed as a fraction."""
        numbers = self.readings(typed)
        if len(numbers) == 1 and self.setting.about.unit.is_fraction:
            numbers += [other for other in (numbers[0] * 100, numbers[0] / 100) if not self.doubt_about(other)]
        return [number for number in numbers if self.accepts(number)]

    def stored(self, number: float) -> float:
        stored = round(number / self.factor, 12)
        return int(stored) if stored.is_integer() else stored

    def accepts(self, number: float) -> bool:
        return self.setting.accepts({"": self.stored(number)} if self.is_an_entry else self.stored(number))

    def doubt_about(self, number: float) -> str | None:
        return self.setting.doubt_about(self.stored(number), self.workspace.document.study.settings)

    def take_text(self, typed: str) -> None:
        match self.readings(typed):
            case [] if not typed.strip() and (self.key != self.setting.key or self.setting.may_be_empty):
                self.workspace.do(edits.set_setting(self.key, None, self.setting.about.when_empty.lower() or "none"))
            case [number] if self.accepts(number) and (doubt := self.doubt_about(number)):
                self.refuse(typed, f"{doubt} Choose what you mean.")
            case [number] if self.accepts(number):
                self.take_number(number)
            case [_, _]:
                self.refuse(typed, "Which is meant?")
            case _:
                self.refuse(typed, f"Type {self.setting.bounds_text(self.factor)}.")

    def take_number(self, number: float) -> None:
        shown = shown_number(number, self.setting.about.unit.is_year)
        self.workspace.do(edits.set_setting(self.key, self.stored(number), shown))

    def refuse(self, typed: str, remedy: str) -> None:
        unread = Unread(typed, f"“{shorten(typed, 20)}” was not taken. {remedy}")
        self.workspace.do(edits.leave_unread(self.key, self.setting.about.label, unread))
