"""The texts that are saved beside a study's tables: the record of its import, and its approvals."""

from collections.abc import Callable
from pathlib import PurePath

from planner.study.keys import Stated
from planner.study.ledger import LEDGER_FILE, Ledger, read_ledger
from planner.study.stated import format_of
from planner.study.study import RECORD_FILES, ImportRecord, Study

TEXT_FILES = (*RECORD_FILES, LEDGER_FILE)
TEXTS_OF_FORMAT_3 = (RECORD_FILES.export, LEDGER_FILE)


def sheet_name_of(file: str) -> str:
    return PurePath(file).stem


def texts_of(study: Study) -> dict[str, str]:
    """Return those that the study has, by the name of their file."""
    texts = zip(TEXT_FILES, (*study.record, study.ledger.text), strict=True)
    return {file: text for file, text in texts if text}


def read_texts(text_in: Callable[[str], str], stated: Stated) -> tuple[ImportRecord, Ledger]:
    """`text_in` returns the text of a file, or nothing. In an earlier format, a later file is the user's own."""
    names = [name for name in TEXT_FILES if name not in TEXTS_OF_FORMAT_3 or format_of(stated) >= 3]
    recipe, account, export, approvals = (text_in(name) if name in names else "" for name in TEXT_FILES)
    return ImportRecord(recipe, account if recipe else "", export), read_ledger(approvals, LEDGER_FILE)
