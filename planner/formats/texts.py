"""The texts that are saved beside a study's tables: the record of its import, and its approvals."""

from collections.abc import Mapping
from pathlib import PurePath

from planner.errors import InputError
from planner.study.ledger import LEDGER_FILE, NO_LEDGER, Ledger, damaged_ledger, read_ledger
from planner.study.stated import complete_settings
from planner.study.study import RECORD_FILES, ImportRecord, Study

TEXT_FILES = (*RECORD_FILES, LEDGER_FILE)


def sheet_name_of(file: str) -> str:
    return PurePath(file).stem


def texts_of(study: Study) -> dict[str, str]:
    """Return the study's texts that are not empty, by file name."""
    texts = zip(TEXT_FILES, (*study.record, study.ledger.text), strict=True)
    return {file: text for file, text in texts if text}


def read_texts(texts: Mapping[str, str]) -> tuple[ImportRecord, Ledger]:
    recipe, account, export = (texts.get(file, "") for file in RECORD_FILES)
    ledger = read_ledger(texts[LEDGER_FILE]) if LEDGER_FILE in texts else NO_LEDGER
    _check_the_approved_settings(ledger)
    return ImportRecord(recipe, account if recipe else "", export), ledger


def _check_the_approved_settings(ledger: Ledger) -> None:
    in_force = [ledger.in_force.settings] if ledger.in_force else []
    for settings in (*(approval.settings for approval in ledger.approvals), *in_force):
        try:
            complete_settings(settings, LEDGER_FILE)
        except InputError as error:
            raise damaged_ledger("an approved setting is not valid", error.problems[0].column) from None
