"""All that a planner has on screen, as one frozen value."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.analysis.aging.logged import with_the_logged_years_recorded
from planner.document.closing import Closing
from planner.document.typed_tables import with_sheets
from planner.document.upload import Upload
from planner.document.view import PlanView
from planner.errors import InputError
from planner.formats.save import frames_to_fill_in, is_saved_alike
from planner.formats.sheet import Sheet, sheet_of_frame
from planner.optimize.question import Question, question_of
from planner.study.catalogue import read_up_to, value_at
from planner.study.declaring import Stage
from planner.study.keys import Stated, differences, without_none
from planner.study.settings import QuestionSettings
from planner.study.study import Study


@dataclass(frozen=True, eq=False)
class StudyOrigin:
    """The study as it was opened or last saved. Reset returns to it, and Save may replace it without asking."""

    reference: str | None  # its name in the library, or None for an upload that was never saved
    study: Study


class Unread(NamedTuple):
    """What was typed into a control and could not be read, with the reason."""

    typed: Any
    problem: str
    before: Stated | None = None  # the settings that it started from, if the control holds several


@dataclass(frozen=True)
class Document:
    origin: StudyOrigin
    study: Study  # as much of what is on screen as is valid
    stated: Stated  # the settings on screen. They are the study's unless there is a `settings_error`
    view: PlanView = field(default_factory=PlanView)
    sheets: Mapping[str, Sheet] = field(default_factory=dict)  # tables on screen that are not valid yet, by name
    unread: Mapping[str, Unread] = field(default_factory=dict)  # by the key of the setting, or the control's name
    set_aside: Stated = field(default_factory=dict)  # overridden values to restore later, and typed figures
    upload: Upload | None = None  # an import that is under way
    closing: Closing | None = None  # what is known so far of the year that is being closed
    settings_error: InputError | None = field(default=None, compare=False)
    tables_error: InputError | None = field(default=None, compare=False)

    @classmethod
    def of(cls, origin: StudyOrigin) -> "Document":
        return cls(origin, origin.study, origin.study.stated)

    @property
    def has_problems(self) -> bool:
        return bool(self.settings_error or self.sheets or self.unread)

    @property
    def has_work_under_way(self) -> bool:
        """Whether an import or a year's closing is unfinished, and so not yet in the study."""
        return self.upload is not None or self.closing is not None

    @property
    def is_unsaved(self) -> bool:
        is_new = self.origin.reference is None or self.has_work_under_way
        return is_new or self.has_problems or not is_saved_alike(self.study, self.origin.study)

    def value(self, key: str) -> Any:
        """Return a setting as it is on screen. One that was refused can be of any type."""
        refused = differences(self.study.stated, self.stated) if self.settings_error else {}
        return value_at(self.study.settings, key) if refused.get(key) is None else refused[key]

    def sheet(self, name: str) -> Sheet:
        return self.sheets.get(name) or sheet_of_frame(name, frames_to_fill_in(self.study)[name])

    @property
    def question(self) -> Question:
        """The question that the controls ask, even while another setting on screen is not valid."""
        asked = self.study.settings.question
        with suppress(ValidationError):
            asked = QuestionSettings.model_validate(self.stated.get("question", {}))
        return question_of(asked, self.study.ledger)

    @property
    def is_a_what_if(self) -> bool:
        """Whether plans are ranked on the scale of earlier prices and aging."""
        ranking = self.study.settings.ranking
        return ranking.held_on is not None and not ranking.pinned and ranking.scale != "candidates"

    def showing(self, stated: Mapping[str, Any], sheets: Mapping[str, Sheet] = {}) -> "Document":
        """Return the document with these settings and further tables on screen. The study takes all that is valid."""
        stated, study = without_none(stated), with_the_logged_years_recorded(self.study)
        settings_error = tables_error = None
        try:
            study = study if stated == study.stated else study.with_stated(stated)
            stated = study.stated
        except InputError as error:
            settings_error = error
        is_read_alike = read_up_to(study.settings, Stage.LIMITS) == read_up_to(self.study.settings, Stage.LIMITS)
        if self.sheets and not sheets and is_read_alike and not (settings_error or self.settings_error):
            return replace(self, study=study, stated=stated)  # The tables would fail as they did before.
        if sheets := {**self.sheets, **sheets}:
            try:
                study = with_sheets(study, stated, sheets)
            except InputError as error:
                tables_error = error
            else:
                stated, sheets, settings_error = study.stated, {}, None
        return replace(
            self, study=study, stated=stated, sheets=sheets, settings_error=settings_error, tables_error=tables_error
        )
