"""A document's question and changed settings, as they are written in a page's address."""

from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import urlencode

from planner.document.document import Document
from planner.document.edits import with_the_scale_held
from planner.document.view import ListOfWorks, PlanView
from planner.formats.save import tables_key
from planner.optimize.question import Aim, Question, stated_question
from planner.study.catalogue import SETTINGS
from planner.study.keys import Stated, differences, format_value, override, parse_value, split_key
from planner.study.settings import Settings

LONGEST_SETTINGS_TEXT = 2_000  # Servers refuse long addresses, so what does not fit stays in the draft.
_AIM_PARAMETERS = {"method", "goal", "show"}
_KEYS_WITH_SHORT_PARAMETERS = ("question", "ranking.held_on")


def address_of(document: Document) -> dict[str, str]:
    """Return the parameters for the question, the view, and the settings that differ from those last saved."""
    question = document.question
    short_forms = {
        "scale": "held" if document.study.settings.ranking.held_on is not None else None,
        "method": "mcdp" if question.method == "mcdp" else None,
        "goal": "value" if question.aim is Aim.BEST_VALUE else None,
        "show": question.index_sums and "match:" + ",".join(map(repr, question.index_sums)),
        "afresh": None if question.is_steady else "yes",
    }
    settings = {key: format_value(value) for key, value in _changed_settings(document)[0].items()}
    return {name: text for name, text in short_forms.items() if text} | document.view.address() | settings


def completed(typed: Mapping[str, str], document: Document) -> dict[str, str]:
    """Return a hand-typed address, with the document's parameters added where it has none."""
    replaced = _AIM_PARAMETERS if typed.keys() & _AIM_PARAMETERS else ()
    return {name: text for name, text in address_of(document).items() if name not in replaced} | dict(typed)


def has_more_than_its_address(document: Document) -> bool:
    """Return whether the document has work that its address cannot hold, and that only its draft keeps."""
    is_new = document.origin.reference is None or document.has_work_under_way
    has_other_tables = bool(document.sheets) or tables_key(document.study) != tables_key(document.origin.study)
    return is_new or has_other_tables or bool(_changed_settings(document)[1])


def with_address(address: Mapping[str, str], document: Document) -> Document:
    """Return the document with the address's question, view and settings in place of its own."""
    saved, held_on = document.origin.study, document.study.settings.ranking.held_on
    is_held = address.get("scale") == "held"
    short_forms = {
        "question": stated_question(_question_in(address), document.study.ledger),
        "ranking.held_on": held_on if is_held else None,
    }
    settings = {key: parse_value(text) for key, text in address.items() if split_key(key)[0] in Settings.model_fields}
    changed = document.showing(override(saved.stated, _changed_settings(document)[1] | short_forms | settings))
    if is_held and held_on is None:
        changed = with_the_scale_held(changed, saved)
    works = chosen.sheet if isinstance(chosen := document.view.chosen, ListOfWorks) else None
    return replace(changed, view=PlanView.from_address(address, works))


def _question_in(address: Mapping[str, str]) -> Question:
    is_steady = address.get("afresh") != "yes"
    kind, _, numbers = address.get("show", "").partition(":")
    if kind == "match" and SETTINGS["question.match"].accepts(sums := parse_value(f"[{numbers}]")):
        return Question(Aim.CHEAPEST, index_sums=tuple(map(float, sums)), is_steady=is_steady)
    if address.get("goal") == "value":
        return Question(Aim.BEST_VALUE, is_steady=is_steady)
    return Question(Aim.BEST_RANK, "mcdp" if address.get("method") == "mcdp" else "exact", is_steady=is_steady)


def _changed_settings(document: Document) -> tuple[Stated, Stated]:
    """Return the changes since the last save that the address holds, and those that only the draft does."""
    changes = differences(document.origin.study.stated, document.stated)
    changes = {key: value for key, value in changes.items() if not key.startswith(_KEYS_WITH_SHORT_PARAMETERS)}
    lengths = {key: len(urlencode({key: format_value(value)})) for key, value in changes.items()}
    room, fitting = LONGEST_SETTINGS_TEXT, set()
    for key in sorted(lengths.keys() - {"scenarios"}, key=lambda key: (lengths[key], key)):
        if (room := room - lengths[key]) >= 0:
            fitting.add(key)
    in_the_address = {key: value for key, value in changes.items() if key in fitting}
    return in_the_address, {key: value for key, value in changes.items() if key not in fitting}
