"""A year that is being closed: what the user has entered so far, and the study rolled forward from it."""

import math
from dataclasses import dataclass

from planner.cycle.done import list_to_fill_in
from planner.cycle.rolling import News, Roll, next_years_settings, roll_with
from planner.document.upload import ImportSoFar, Upload, import_so_far, later_export
from planner.formats.load import states_its_format
from planner.formats.sheet import Sheet, sheet_of_frame
from planner.formats.typed_numbers import with_typed_numbers
from planner.memo import Memory, fingerprint
from planner.study.columns import DONE
from planner.study.study import Study

TYPED_LIST = "What was done"  # Messages give this in place of a file's name.
_ROLL_CACHE = Memory(max_bytes=math.inf, max_entries=2)


@dataclass(frozen=True)
class Closing:
    """The works done and the faults of the year that is being closed. Its export is the document's upload."""

    done: Sheet | None = None  # None while it is the approved list, untouched
    faults: Sheet | None = None

    def done_sheet(self, study: Study) -> Sheet:
        return self.done or sheet_of_frame(TYPED_LIST, list_to_fill_in(study))


def next_years_import(upload: Upload, study: Study) -> ImportSoFar | None:
    """Return the upload's import with next year's settings, or None if the files are a saved study."""
    return None if states_its_format(upload.contents) else import_so_far(upload, study, next_years_settings(study))


def roll_key(study: Study, closing: Closing, upload: Upload | None) -> str:
    sheets = [sheet and sheet.fingerprint for sheet in (closing.done, closing.faults)]
    return fingerprint((upload or Upload()).state_with(study), sheets)


def rolled(study: Study, closing: Closing, upload: Upload | None) -> Roll:
    """Return the year's roll, whose study is None while the export has questions or conflicts. Raises InputError."""

    def build() -> Roll:
        export = later_export(upload, study, next_years_settings(study)) if upload else None
        if upload and export is None:
            return Roll(None)
        done = closing.done
        if done and done.file == TYPED_LIST:
            done = with_typed_numbers(done, DONE)
        return roll_with(study, News(done, export, closing.faults, upload.keep if upload else None))

    return _ROLL_CACHE.remember(roll_key(study, closing, upload), build)
