"""The texts that are saved beside a study's tables: the record of its import, and its approvals."""

from collections.abc import Mapping
from pathlib import PurePath

from planner.study.ledger import LEDGER_FILE, Ledger, read_ledger
from planner.study.study import RECORD_FILES, ImportRecord, Study

TEXT_FILES = (*RECORD_FILES, LEDGER_FILE)


def sheet_name_of(file: str) -> str:
    return PurePath(file).stem


def texts_of(study: Study) -> dict[str, str]:
    """Return those that the study has, by the name of their file."""
    texts = zip(TEXT_FILES, (*study.record, study.ledger.text), strict=True)
    return {file: text for file, text in texts if text}


def read_texts(texts: Mapping[str, str]) -> tuple[ImportRecord, Ledger]:
    """Return what the texts hold. They are given by the name of their file."""
    recipe, account, export, approvals = (texts.get(file, "") for file in TEXT_FILES)
    return ImportRecord(recipe, account if recipe else "", export), read_ledger(approvals, LEDGER_FILE)
