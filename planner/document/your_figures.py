"""The form "Your figures": its boxes, and the edit that takes them into an import or into the open study."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from planner.cycle.updating.cable_types import with_families
from planner.cycle.updating.later_answers import recipe_of
from planner.document import edits, import_edits
from planner.document.document import Document
from planner.document.timeline import Edit
from planner.document.upload import Upload, import_so_far
from planner.errors import PlannerError, Problem
from planner.formats.typed_numbers import readings, shown_number
from planner.importing.families import unclear_families
from planner.importing.figures import reports_a_figure
from planner.importing.importer import Draft, calibrated
from planner.importing.recipe import NOT_KNOWN, Decision, Form, Key, Recipe
from planner.importing.recipe_file import write_recipe
from planner.reliability.calibration import calibrate, reported_figures
from planner.study.actions import REJUVENATE, REPLACE, Action
from planner.study.catalogue import SETTINGS
from planner.study.keys import Stated, flatten, split_key
from planner.study.questions import missing_prices, raise_if_unanswered
from planner.study.settings import KM_PER_UNIT
from planner.study.stand_ins import could_take_better_defaults, without_papers_values
from planner.study.study import Study
from planner.text import figure, shorten
from planner.words.concepts import units_of

TAKING = "Take your figures"  # the name of the edit
OLD_CABLE = "families"  # among what is typed: the family of the open study's cable whose insulation is not known
_TYPED = "your figures"
_GERMAN_FAULTS_PER_KM = 0.0176
_LEAST_PRICE_OF_A_KM = 1000  # in any currency
_PRICES = ("costs.replace", "costs.rejuvenate")
_BUDGET = "limits.yearly_budget"

Typed = Mapping[str, str]  # by the key of the setting


class FigureBox(NamedTuple):
    key: str
    label: str
    usual: str  # the hint on what is usual
    factor: float = 1  # from the stored value to the typed one
    is_needed: bool = False
    unit_words: str = ""  # a pattern for its own unit, which may be typed after the number

    def text_in(self, study: Study) -> str:
        """Return the value that the study states, as it is typed."""
        value = flatten(study.stated).get(self.key)
        if isinstance(value, int | float):
            return shown_number(round(value * self.factor, 6))
        return value if isinstance(value, str) else ""

    def value_of(self, text: str) -> Any:
        """Return the value to store, which is None for an empty box. Raises ValueError with the remedy."""
        setting, text = SETTINGS[self.key], text.strip()
        if not text or self.key == "currency":
            return (text.upper() if text.upper() in units_of("currency").values() else text) or None
        number_text = re.sub(rf"(?i)\s*(?:{self.unit_words})\.?$", "", text) if self.unit_words else text
        numbers = readings(number_text, setting.about.unit.is_large)
        if len(numbers) > 1:
            raise ValueError(f"“{text}” can mean {' or '.join(f'{n:.10g}' for n in numbers)}. Type the one you mean.")
        if not numbers or not setting.accepts(numbers[0]):
            raise ValueError(f"“{shorten(text, 20)}” is not {setting.bounds_text()}.")
        if self.key in _PRICES and numbers[0] < _LEAST_PRICE_OF_A_KM:
            raise ValueError(f"“{text}” is too little. Is it for a metre or a foot, or in thousands?")
        if self.key == _BUDGET and 0 < numbers[0] < _LEAST_PRICE_OF_A_KM:
            raise ValueError(f"“{text}” pays for a few metres at most. For millions, type {text}M.")
        return numbers[0] / self.factor


def boxes_for(study: Study, typed: Typed) -> tuple[list[FigureBox], list[FigureBox]]:
    """Return the boxes on what works cost, and those on what faults do."""
    settings, cables = study.settings, study.cables
    currency, unit = shorten(typed.get("currency", "").strip() or settings.currency, 12), settings.length_unit
    is_a_cable = np.isnan(cables.fixed_rate)
    length = float(cables.length[is_a_cable].sum())
    has_early_polymer = (np.array(settings.families)[cables.type_number[is_a_cable]] == "early_polymer").any()

    price = "dena gives 80,000 EUR a km in the country, and 140,000 in town."
    needs_a_price = _lacks_a_price(study.with_settings({"costs.replace": None}), REPLACE)
    if not needs_a_price:
        price = "Every cable has a price already, so this may stay empty."
    injecting = "It is reported at about a third of replacing. Left empty, cable with no price is not injected."
    of_works = [
        FigureBox(
            "currency", "Currency", f"Such as EUR. Empty: {SETTINGS['currency'].field.default}. Nothing is converted."
        ),
        FigureBox("costs.replace", f"Replacing a {unit} ({currency})", price, is_needed=needs_a_price),
        FigureBox("costs.rejuvenate", f"Injecting a {unit} ({currency})", injecting),
        FigureBox(_BUDGET, f"Yearly budget ({currency})", "Cash for one year's works, such as 2.5M. Empty: no limit."),
    ]
    if not (has_early_polymer or cables.permitted[:, REJUVENATE.number].any()):
        del of_works[2]

    usual_faults = figure(_GERMAN_FAULTS_PER_KM * length * KM_PER_UNIT[unit])
    faults = f"At Germany's rate (VDE FNN, 2024), your {length:,.0f} {unit} would have {usual_faults}."
    if logged := reported_figures(study.with_settings({"history.reported_faults": None})).get("faults"):
        faults = f"Empty: the average of your log, which is {figure(logged)}."
    return of_works, [
        FigureBox("history.reported_faults", "Cable faults a year", faults),
        FigureBox(
            "history.reported_saifi", "SAIFI (a year)", "Interruptions of an average customer, as you report them."
        ),
        FigureBox(
            "history.reported_saidi",
            "SAIDI (minutes a year)",
            "As you report it. Germany has about 12.",
            60,
            unit_words="min(?:ute)?s?",
        ),
        FigureBox("money.repair_cost", f"A fault's repair ({currency})", "What you pay for one. Empty: not counted."),
        FigureBox("money.per_customer_minute", f"A customer's minute ({currency})", "Ofgem counts £0.45 (CNAIM 2.1)."),
    ]


def _lacks_a_price(study: Study, action: Action) -> bool:
    return bool(np.isnan(study.cables.price[:, action.number]).any())


def typed_in(document: Document) -> Typed:
    """Return what was typed for the import that is under way, or else for the open study."""
    return dict(document.set_aside.get(_set_aside_key(document), {}))


def _set_aside_key(document: Document) -> str:
    return f"{_TYPED} of the import" if document.upload else _TYPED


def type_figures(typed: Typed) -> Edit:
    """Return the edit that keeps typed figures in the draft, not yet in the study. It is one step of Undo."""

    def apply(document: Document) -> Document:
        return replace(document, set_aside=document.set_aside | {_set_aside_key(document): dict(typed)})

    return Edit("Type your figures", apply, slider=_TYPED)


def _changes(study: Study, typed: Typed) -> Stated:
    """Return the settings that the typed figures make. Raises InputError for each that cannot be read."""
    changes, problems = Stated(), []
    for box in (box for row in boxes_for(study, typed) for box in row if box.key in typed):
        try:
            changes[box.key] = box.value_of(typed[box.key])
        except ValueError as error:
            problems.append(Problem("your figures", str(error), column=box.key))
    raise_if_unanswered(problems)
    priced = study.with_settings(changes)
    if _lacks_a_price(priced, REJUVENATE) and not _lacks_a_price(priced, REPLACE):
        changes["default_actions"] = "replace"
    elif changes.get("costs.rejuvenate") and study.settings.default_actions == "replace":
        changes["default_actions"] = None
    return changes


def suggested_figures(recipe: Recipe) -> dict[Key, Any]:
    """Return the suggested values for the boxes that are left empty."""
    return {
        decision.choice.key: decision.value
        for decision in recipe.open
        if decision.value is not None and decision.choice.form is not Form.OPTION and not decision.objection
    }


def _draft_with_figures(document: Document, suggested: Mapping[Key, Any]) -> Draft:
    """Return the import that is under way, with the typed figures and these suggestions as further answers."""
    upload = document.upload or Upload()
    preview = import_so_far(upload, document.study).draft.preview
    changes = _changes(preview, typed_in(document)) if preview else {}
    typed = {("settings", *split_key(key)): value for key, value in changes.items()}
    return import_so_far(replace(upload, answers={**upload.answers, **suggested, **typed}), document.study).draft


def recipe_so_far(document: Document) -> str:
    return write_recipe(_draft_with_figures(document, {}).recipe)


def _without_typed_figures(document: Document) -> Document:
    set_aside = {key: value for key, value in document.set_aside.items() if key != _set_aside_key(document)}
    return replace(document, set_aside=set_aside)


def cancel_import() -> Edit:
    return Edit("Cancel the import", lambda document: replace(_without_typed_figures(document), upload=None))


def take_update(updated: Study) -> Edit:
    """Return the edit that opens `updated` with the typed figures, and calibrates it if a reported one was typed."""

    def apply(document: Document) -> Document:
        typed = typed_in(document)
        study = updated.with_settings(_changes(updated, typed)) if typed else updated
        if any(key.startswith("history.") for key in typed) and reports_a_figure(study):
            study = calibrate(study)
        return import_edits.update_from_export(study).apply(_without_typed_figures(document))

    return Edit("Update from the export", apply)


def open_import(needs_a_price: bool) -> Edit:
    """Return the edit that opens the import with the typed figures in its recipe. Empty boxes take suggestions."""

    def apply(document: Document) -> Document:
        if (upload := document.upload) is None:
            return document
        suggested = suggested_figures(import_so_far(upload, document.study).draft.recipe)
        draft = _draft_with_figures(document, suggested)
        if questions := draft.recipe.open:
            raise PlannerError(f"Answer this first. {questions[0].choice.topic or questions[0].choice.about}")
        imported = calibrated(draft.result())
        assert imported.study is not None
        of_the_calibration = imported.account.notes[len(draft.account.notes) :]
        study = replace(imported.study, reading_notes=tuple(of_the_calibration))
        raise_if_unanswered(missing_prices(study) if needs_a_price else ())
        return edits.open_new(study).apply(document)

    return Edit(TAKING, apply)


def with_todays_defaults(study: Study, typed: Typed) -> tuple[Study, list[Decision]]:
    """Return the study that the form starts from, and the decisions on its cable whose family is unclear.

    One that still runs on the paper's values, or has old cable with no family, gets today's defaults and its families.
    """
    if not could_take_better_defaults(study):
        return study, []
    study = study.with_settings(without_papers_values(study))
    first_try = Recipe(recipe_of(study))
    with_families(study, first_try)
    answers = {decision.choice.key: typed.get(OLD_CABLE, NOT_KNOWN) for decision in unclear_families(first_try)}
    recipe = Recipe({**first_try.answers, **answers})
    return with_families(study, recipe), unclear_families(recipe)


def take_into_the_study() -> Edit:
    """Return the edit that puts the typed figures into the open study, and calibrates it if they allow."""

    def apply(document: Document) -> Document:
        if document.has_problems:
            raise PlannerError("Your figures were not taken, because something on screen is not valid yet.")
        typed = typed_in(document)
        study, _ = with_todays_defaults(document.study, typed)
        study = replace(study.with_settings(_changes(study, typed)), reading_notes=())
        raise_if_unanswered(missing_prices(study))
        study = calibrate(study) if reports_a_figure(study) else study
        return import_edits.update_from_export(study).apply(_without_typed_figures(document))

    return Edit(TAKING, apply)
