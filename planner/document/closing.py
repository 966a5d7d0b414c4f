"""A year that is being closed: what the user has told of it so far, and the roll that this leads to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from planner.cycle.done import list_to_fill_in
from planner.cycle.rolling import News, Roll, answers_for_next_year, roll_with
from planner.document.upload import ImportSoFar, Upload, import_so_far
from planner.formats.load import states_its_format
from planner.formats.save import tables_key
from planner.formats.sheet import Sheet, sheet_of_frame
from planner.formats.typed_numbers import with_typed_numbers
from planner.importing.opening import study_or_none
from planner.importing.recipe import Key
from planner.memo import Memory, fingerprint
from planner.study.columns import DONE
from planner.study.study import Study

TYPED_LIST = "What was done"  # Messages give this in place of a file's name.
_RECENT = Memory(max_bytes=math.inf, max_entries=2)


@dataclass(frozen=True)
class Closing:
    """The year's export, if there is one, is the document's upload."""

    done: Sheet | None = None  # None while it is the approved list, untouched
    faults: Sheet | None = None
    keep: Mapping[tuple[str, str, str], Literal["mine", "export"]] = field(default_factory=dict)  # by table, id, column

    def done_sheet(self, study: Study) -> Sheet:
        """Return the list as it is on screen."""
        return self.done or sheet_of_frame(TYPED_LIST, list_to_fill_in(study))


def next_years_import(upload: Upload, study: Study) -> ImportSoFar | None:
    """Return None if the files are a study of our own, which needs no import."""
    if states_its_format(upload.contents):
        return None
    return import_so_far(upload, study, answers_for_next_year)


def roll_key(study: Study, closing: Closing, upload: Upload | None) -> str:
    sheets = [sheet and sheet.fingerprint for sheet in (closing.done, closing.faults)]
    export = upload and (upload.key, sorted(upload.answers.items()), upload.uses_a_recipe)
    return fingerprint(tables_key(study), study.stated, sheets, sorted(closing.keep.items()), export)


def rolled(study: Study, closing: Closing, upload: Upload | None) -> Roll:
    """Its study is None while the export has questions or conflicts. Raises InputError for anything else."""

    def build() -> Roll:
        export, answers = _export_and_answers(upload, study) if upload else (None, {})
        if upload and export is None:
            return Roll(None)
        done = closing.done
        if done and done.file == TYPED_LIST:
            done = with_typed_numbers(done, DONE)
        return roll_with(study, News(done, export, answers, closing.faults, closing.keep))

    return _RECENT.remember(roll_key(study, closing, upload), build)


def _export_and_answers(upload: Upload, study: Study) -> tuple[Study | None, Mapping[Key, Any]]:
    if so_far := next_years_import(upload, study):
        return so_far.draft.study, so_far.answers
    return study_or_none(upload.contents, upload.files[0].name), {}
