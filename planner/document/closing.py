"""A year that is being closed: what the user has told of it so far, and the roll that this leads to."""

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
_RECENT = Memory(max_bytes=math.inf, max_entries=2)


@dataclass(frozen=True)
class Closing:
    """The year's export, if there is one, is the document's upload."""

    done: Sheet | None = None  # None while it is the approved list, untouched
    faults: Sheet | None = None

    def done_sheet(self, study: Study) -> Sheet:
        """Return the list as it is on screen."""
        return self.done or sheet_of_frame(TYPED_LIST, list_to_fill_in(study))


def next_years_import(upload: Upload, study: Study) -> ImportSoFar | None:
    """Return None if the files are a study of our own, which needs no import."""
    return None if states_its_format(upload.contents) else import_so_far(upload, study, next_years_settings(study))


def roll_key(study: Study, closing: Closing, upload: Upload | None) -> str:
    sheets = [sheet and sheet.fingerprint for sheet in (closing.done, closing.faults)]
    return fingerprint((upload or Upload()).state_with(study), sheets)


def rolled(study: Study, closing: Closing, upload: Upload | None) -> Roll:
    """Its study is None while the export has questions or conflicts. Raises InputError for anything else."""

    def build() -> Roll:
        export = later_export(upload, study, next_years_settings(study)) if upload else None
        if upload and export is None:
            return Roll(None)
        done = closing.done
        if done and done.file == TYPED_LIST:
            done = with_typed_numbers(done, DONE)
        return roll_with(study, News(done, export, closing.faults, upload.keep if upload else None))

    return _RECENT.remember(roll_key(study, closing, upload), build)
