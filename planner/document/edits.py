"""The edits of settings, tables and the view, and the functions on a document that they are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.analysis.comparing.shares import with_share
from planner.document import library
from planner.document.document import Document, StudyOrigin, Unread
from planner.document.timeline import Edit
from planner.document.view import Chosen, ListOfWorks
from planner.errors import InputError
from planner.formats.load import read_toml
from planner.formats.sheet import Sheet
from planner.optimize.question import BY_THE_WEIGHTS, Aim, Question, question_of, stated_question
from planner.optimize.scales import WHAT_IF_GROUPS
from planner.study.catalogue import SETTINGS, setting_at
from planner.study.declaring import Stage
from planner.study.keys import Stated, differences, flatten, override, split_key
from planner.study.questions import missing_prices
from planner.study.settings import CRITERIA, Scenario
from planner.study.stand_ins import stand_ins
from planner.study.study import Study
from planner.study.yearly_limits import YEARLY_SETTINGS

ALL_SETTINGS = "settings"  # the name of the control in which they are typed as text
NO_WHAT_IF = {"ranking.held_on": None}
_UNITS = ("currency", "length_unit")  # Prices in other units are no what-if on the earlier ones.
_ENDS_A_MATCH = ("weights", "years")  # A slider must move the plan, and the matched sums are of one horizon.
_WEIBULL_TO_START_WITH = {"weibull_shape": 4.0, "weibull_scale": 30.0}


def with_settings(document: Document, changes: Mapping[str, Any]) -> Document:
    """Return the document with these dotted keys set.

    A picked plan is dropped if plans could change, and a change of weights or horizon ends a match.
    """
    changed = document.showing(override(document.stated, changes))
    keys = differences(document.stated, changed.stated)
    settings = filter(None, map(setting_at, keys))
    if any(setting.about.stage not in (Stage.VALUE, Stage.DISPLAY) for setting in settings):
        changed = without_a_picked_plan(changed)
    groups = {split_key(key)[0] for key in keys}
    if groups.intersection(_ENDS_A_MATCH) and "question" not in groups and document.question.aim is Aim.CHEAPEST:
        changed = _with_question(changed, BY_THE_WEIGHTS)
    if groups.intersection(_UNITS) and "ranking" not in groups:
        changed = changed.showing(override(changed.stated, NO_WHAT_IF))
    set_aside = _without(document.set_aside, "budget") if "budget" in keys else document.set_aside
    return replace(changed, unread=_without(document.unread, *changes), set_aside=set_aside)


def _without(mapping: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key not in keys}


def without_a_picked_plan(document: Document) -> Document:
    """Return the document without its picked plan. A list of works is the user's, so it stays."""
    return document if isinstance(document.view.chosen, ListOfWorks) else _with_view(document, chosen=None)


def _with_view(document: Document, **changes: Any) -> Document:
    return replace(document, view=replace(document.view, **changes))


def _with_question(document: Document, question: Question) -> Document:
    """Return the document with this question and no picked plan. Whether it plans afresh does not change."""
    stated = stated_question(replace(question, is_steady=document.question.is_steady), document.study.ledger)
    return _with_view(document.showing(override(document.stated, {"question": stated})), chosen=None)


def prices_and_aging(stated: Stated) -> Stated:
    return {group: stated[group] for group in WHAT_IF_GROUPS if group in stated}


def with_the_scale_held(document: Document, before: Study) -> Document:
    """Return the document, ranked on the scale from before its prices or aging first changed."""
    held_on = before.settings.ranking.held_on
    # A scale that was built on stand-ins, or without prices, is not worth holding.
    if held_on is None and not any(stand_ins(before)) and not any(missing_prices(before)):
        held_on = prices_and_aging(before.stated)
    has_moved = held_on != prices_and_aging(document.stated)
    return document.showing(override(document.stated, {"ranking.held_on": held_on if has_moved else None}))


def _with_control_changes(document: Document, changes: Mapping[str, Any]) -> Document:
    """Return the document with a control's changes. The first change of prices or aging starts a what-if."""
    changed = with_settings(document, changes)
    is_a_what_if = any(split_key(key)[0] in WHAT_IF_GROUPS for key in changes)
    has_its_units = all(changed.value(key) == getattr(document.origin.study.settings, key) for key in _UNITS)
    return with_the_scale_held(changed, document.study) if is_a_what_if and has_its_units else changed


def change(name: str, changes: Mapping[str, Any], read_from: str = "") -> Edit:
    """Return the edit that changes these settings, and clears the unread text of the control `read_from`."""

    def apply(document: Document) -> Document:
        changed = _with_control_changes(document, changes)
        return replace(changed, unread=_without(changed.unread, read_from))

    return Edit(name, apply)


def set_setting(key: str, value: Any, shown: str) -> Edit:
    """Return the edit that sets one setting and those that depend on it. `shown` is the value on screen."""

    def apply(document: Document) -> Document:
        changes = {key: value}
        if key == "years":
            document, changes = _with_yearly_lists_over(document, value)
        elif key.endswith("aging.curve") and value == "weibull":
            starts = {key.removesuffix("curve") + name: start for name, start in _WEIBULL_TO_START_WITH.items()}
            changes |= {name: start for name, start in starts.items() if document.value(name) is None}
        return _with_control_changes(document, changes)

    setting = setting_at(key)
    return Edit(f"{setting.about.label if setting else key}: {shown}", apply)


def _with_yearly_lists_over(document: Document, years: int) -> tuple[Document, Stated]:
    """Return the document, and the changes that fit its yearly lists to a new horizon.

    A short list repeats its last value. What is cut off a long one is set aside, for when the horizon grows again.
    """
    set_aside, changes = dict(document.set_aside), Stated(years=years)
    for limit in YEARLY_SETTINGS:
        if isinstance(values := document.value(limit.key), tuple | list) and values:
            if set_aside.get(limit.key, [])[: len(values)] != list(values):
                set_aside[limit.key] = list(values)
            longest = set_aside[limit.key]
            changes[limit.key] = [*longest, *[longest[-1]] * years][:years]
    return replace(document, set_aside=set_aside), changes


def weights_of(document: Document) -> list[float]:
    """Return the four weights on screen. One that is not valid, as an address can give, counts as zero."""
    weights = [document.value(f"weights.{name}") for name in CRITERIA]
    return [float(weight) if SETTINGS["weights.cost"].accepts(weight) else 0.0 for weight in weights]


def set_share(criterion: str, percent: float) -> Edit:
    """Return the edit that gives one weight this share of the total. The other three keep their proportions."""

    def apply(document: Document) -> Document:
        shares = with_share(weights_of(document), CRITERIA.index(criterion), percent / 100)
        weights = {f"weights.{name}": weight for name, weight in zip(CRITERIA, shares, strict=True)}
        return with_settings(
            document, {key: weight for key, weight in weights.items() if weight != document.value(key)}
        )

    key = f"weights.{criterion}"
    return Edit(f"{SETTINGS[key].about.label}: {percent:g}%", apply, slider=key)


def count_lives(is_on: bool) -> Edit:
    def apply(document: Document) -> Document:
        lives = document.stated.get("life") or document.set_aside.get("life")
        changed = _with_control_changes(document, {"life": lives if is_on else False})
        return replace(changed, set_aside=changed.set_aside | {"life": lives})

    return Edit("Count service lives" if is_on else "Count no service lives", apply)


def end_what_if(name: str, changes: Mapping[str, Any] = {}) -> Edit:
    """Return the edit that ends a what-if with these changes, so that the scale follows prices and aging."""
    return Edit(name, lambda document: with_settings(document, {**changes, **NO_WHAT_IF}))


def type_settings(before: Stated, text: str) -> Edit:
    """Return the edit that applies typed TOML. It sets only what differs from `before`, so other edits stay."""

    def apply(document: Document) -> Document:
        unread = document.unread.get(ALL_SETTINGS)
        start = before if unread is None or unread.before is None else unread.before
        try:
            typed = read_toml(text.encode(), "settings")
        except InputError as error:
            return leave_unread(ALL_SETTINGS, "", Unread(text, error.problems[0].message, start)).apply(document)
        changed = with_settings(document, differences(start, typed))
        return replace(changed, unread=_without(changed.unread, ALL_SETTINGS))

    return Edit("Edit the settings", apply)


def leave_unread(control: str, label: str, unread: Unread) -> Edit:
    """Return the edit that keeps a control's unreadable text on screen, with the reason."""
    return Edit(
        f"{label}: what was typed", lambda document: replace(document, unread={**document.unread, control: unread})
    )


def drop_what_is_not_valid() -> Edit:
    def apply(document: Document) -> Document:
        return replace(document, sheets={}, unread={}).showing(document.study.stated)

    return Edit("Drop what is not valid", apply)


def show(name: str, **changes: Any) -> Edit:
    """Return the edit that changes these fields of `PlanView`."""
    return Edit(name, lambda document: _with_view(document, **changes))


def show_plan(chosen: Chosen) -> Edit:
    return show(f"Show {chosen.words}", chosen=chosen)


def ask(name: str, question: Question) -> Edit:
    return Edit(name, lambda document: _with_question(document, question))


def plan_afresh(is_on: bool) -> Edit:
    return change("Plan afresh" if is_on else "Keep to the approved works", {"question.afresh": is_on or None})


def users_budget(document: Document) -> float | None:
    """Return the user's total budget, also while a preset or style has put another in its place."""
    return document.set_aside.get("budget", document.study.settings.budget)


def load_preset(name: str, changes: Mapping[str, Any], question: Question = BY_THE_WEIGHTS) -> Edit:
    """Return the edit that loads a preset or style. A budget that it overrides is set aside."""

    def apply(document: Document) -> Document:
        budget, changed = users_budget(document), with_settings(document, changes)
        set_aside = _without(changed.set_aside, "budget")
        if changed.study.settings.budget != budget:
            set_aside["budget"] = budget
        return _with_question(replace(changed, set_aside=set_aside), question)

    return Edit(name, apply)


def limits_beyond(scenario: Scenario, stated: Stated) -> dict[str, list[Stated]]:
    """Return the committed works and no-dig entries of sections for which the scenario has neither, by their key."""
    keys = ("limits.committed", "limits.no_dig")
    of_today, of_the_scenario = flatten(stated), flatten(scenario.settings)
    named = {str(entry.get("section")) for key in keys for entry in of_the_scenario.get(key, ())}
    return {key: [entry for entry in of_today.get(key, ()) if str(entry["section"]) not in named] for key in keys}


def restore_scenario(scenario: Scenario) -> Edit:
    """Return the edit that restores a scenario's settings and question.

    The study keeps its name, which is that of its file, and what was committed or excluded beyond the scenario.
    """

    def apply(document: Document) -> Document:
        listed, beyond = flatten(scenario.settings), limits_beyond(scenario, document.study.stated)
        limits = {key: [*listed.get(key, ()), *entries] for key, entries in beyond.items() if entries}
        changes = differences(document.stated, override(scenario.stated, limits))
        changed = with_settings(document, _without(changes, "scenarios", "name", "format"))
        return _with_question(changed, question_of(scenario.question, document.study.ledger))

    return Edit(f"Restore {scenario.name}", apply)


def set_scenarios(name: str, scenarios: Sequence[Scenario], **view: Any) -> Edit:
    stated = [scenario.model_dump(exclude_none=True) for scenario in scenarios]
    return Edit(name, lambda document: _with_view(with_settings(document, {"scenarios": stated or None}), **view))


def set_table(name: str, table: str, sheet: Sheet) -> Edit:
    return Edit(name, lambda document: without_a_picked_plan(document.showing(document.stated, {table: sheet})))


def reset() -> Edit:
    """Return the edit that goes back to the study as last saved. An import stays, unless it is for closing a year."""

    def apply(document: Document) -> Document:
        saved = replace(Document.of(document.origin), view=replace(document.view, chosen=None))
        return replace(saved, upload=None if document.closing else document.upload)

    return Edit("Reset", apply)


def open_study(reference: str) -> Edit:
    name = f"Open {library.describe(reference)}"
    return Edit(name, lambda _: Document.of(StudyOrigin(reference, library.open_study(reference))))


def open_new(study: Study) -> Edit:
    return Edit(f"Open {study.settings.name}", lambda _: Document.of(StudyOrigin(None, study)))
