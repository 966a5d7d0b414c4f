"""What one browser tab works on. Its timeline is the truth, and the widgets and the address only show it."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from weakref import WeakValueDictionary

from planner.document import drafts, edits, library
from planner.document.address import address_of, completed, has_more_than_its_address, with_address
from planner.document.document import Document, StudyOrigin
from planner.document.timeline import Edit, Moment, Timeline
from planner.document.view import PLAN_IS_GONE, PlanView
from planner.errors import InputError, PlannerError
from planner.optimize.question import Question
from planner.study.catalogue import in_words
from planner.study.study import Study

_STUDY_IS_GONE = "The study of this address is missing or cannot be read, so a sample is shown instead."
_DRAFT_IS_GONE = "The unsaved upload or edits behind this address are gone. This is the study as last saved."
_STUDY_HAS_CHANGED = "The study has changed since this address was made, so the plan may differ."
_NO_DRAFT = "This step could not be kept on disk, so a reload would lose it."
_NOT_SAVED = "Nothing was saved, because something on screen is not valid yet. Correct or drop it, and save again."
_WORKSPACES: WeakValueDictionary[int, "Workspace"] = WeakValueDictionary()  # those of all tabs of this server


class Workspace:
    def __init__(self, timeline: Timeline, draft: str | None = None) -> None:
        self.timeline, self.draft = timeline, draft
        self.notices: list[str] = []  # They are shown until the next step.
        self.lock = threading.RLock()  # An interrupted run of the page overlaps the next for a moment.
        self.is_tab_open: Callable[[], bool] = lambda: False
        _WORKSPACES[id(self)] = self

    @property
    def document(self) -> Document:
        return self.timeline.document

    @property
    def study(self) -> Study:
        return self.document.study

    @property
    def question(self) -> Question:
        return self.document.question

    @property
    def view(self) -> PlanView:
        return self.document.view

    def do(self, edit: Edit) -> bool:
        """Apply an edit, and return whether it succeeded. If not, nothing changes, and a notice gives the reason."""
        with self.lock:
            try:
                self._set_timeline(self.timeline.after(edit))
            except PlannerError as error:
                self.notices = ["\n".join(in_words(error, most=50)) if isinstance(error, InputError) else str(error)]
                return False
        return True

    def undo(self) -> None:
        with self.lock:
            self._set_timeline(self.timeline.undone())

    def redo(self) -> None:
        with self.lock:
            self._set_timeline(self.timeline.redone())

    def save(self, agreed_to_replace: str | None = None) -> None:
        """Save what is on screen. Raises PlannerError if that cannot be done, or SaveConflictError to ask first."""
        with self.lock:
            document = self.document
            if document.has_problems:
                raise PlannerError(_NOT_SAVED)
            origin = library.save(document.study, document.origin, agreed_to_replace)
            saved = replace(document, origin=origin, study=origin.study, stated=origin.study.stated)
            self._set_timeline(self.timeline.with_document(saved), is_a_save=True)
            if chosen := document.view.chosen:
                self.notices.append(f"The study is saved, but not {chosen.words}. To keep that, approve it.")

    def drop_chosen_plan(self, reason: str) -> None:
        """Drop the picked plan, with a notice. This adds no step, or Undo would lead back to that plan."""
        with self.lock:
            self._set_timeline(self.timeline.with_document(edits.show("", chosen=None).apply(self.document)))
            self.notices = [reason]

    def resume(self, draft: str) -> None:
        """Open a draft of unsaved work. What this tab had stays listed, if it is unsaved too."""
        with self.lock:
            if timeline := drafts.timeline_of(draft):
                self.timeline, self.draft = timeline, draft
            self.notices = [] if timeline else ["That unsaved work cannot be read."]

    def _set_timeline(self, timeline: Timeline, is_a_save: bool = False) -> None:
        """Make this the tab's timeline, write its draft, and update the list of unsaved work."""
        if timeline is self.timeline:
            return
        earlier, before = self.timeline, self.document
        self.timeline, self.notices = timeline, []
        try:
            self.draft = drafts.keep(timeline)
            if is_a_save:
                drafts.remove_from_unsaved_list(before, unless_like=[self.document])
            elif before.origin is self.document.origin:
                drafts.remove_from_unsaved_list(before, unless_like=self._documents_on_screen())
            elif before.upload:  # Work on another study stays listed, but without the import that has just ended.
                drafts.keep(earlier.with_document(replace(before, upload=None)))
                drafts.remove_from_unsaved_list(before, unless_like=self._documents_on_screen())
        except InputError as error:
            self.notices = [f"{_NO_DRAFT}\n{error}"]

    def _documents_on_screen(self) -> list[Document]:
        """Return the documents of all open tabs."""
        workspaces = (reference() for reference in _WORKSPACES.valuerefs())
        return [other.document for other in workspaces if other and (other is self or other.is_tab_open())]

    def address(self) -> dict[str, str]:
        """Return the parameters for a reload. The settings are in it too, so that a bookmark outlasts its draft."""
        document, origin = self.document, self.document.origin
        parts = {"study": origin.reference, "v": origin.study.fingerprint} if origin.reference else {}
        if self.draft:
            parts["draft" if has_more_than_its_address(document) else "undo"] = self.draft
        return parts | address_of(document)

    @classmethod
    def from_address(cls, address: Mapping[str, str]) -> "Workspace":
        """Return the workspace for an address: from its draft if that still exists, or else from its study."""
        draft = address.get("draft") or address.get("undo")
        timeline = drafts.timeline_of(draft) if draft else None
        if timeline and timeline.document.origin.reference == address.get("study"):
            workspace = cls(timeline, draft)
            workspace._apply_address(address)
            document = workspace.document
            if document.origin.reference and not document.is_unsaved and library.has_changed_on_disk(document.origin):
                workspace.do(edits.open_study(document.origin.reference))
                workspace.notices.append(_STUDY_HAS_CHANGED)
            return workspace
        reference = address.get("study", library.start_reference())
        try:
            workspace = cls._for_study(reference)
        except InputError as error:
            workspace = cls._for_study(library.DEFAULT_SAMPLE)
            workspace.notices = [f"{_STUDY_IS_GONE}\n{error}"]
            return workspace
        if "draft" in address:
            workspace.notices = [_DRAFT_IS_GONE]
        elif address.get("v") not in (None, workspace.study.fingerprint):
            workspace.notices = [_STUDY_HAS_CHANGED]
        if workspace.notices:  # On another study, the same number would be another plan.
            address = {name: text for name, text in address.items() if name != "show"}
        if "v" not in address:  # The address was typed, so it does not mean to put the study's question aside.
            address = completed(address, workspace.document)
        workspace._apply_address(address)
        return workspace

    @classmethod
    def _for_study(cls, reference: str) -> "Workspace":
        return cls(Timeline((Moment(Document.of(StudyOrigin(reference, library.open_study(reference)))),)))

    def _apply_address(self, address: Mapping[str, str]) -> None:
        """Apply the address's question, view and settings where they differ, as after a person has edited it."""
        if address == self.address():
            return
        self.timeline = self.timeline.after(
            Edit("Take on the address", lambda document: with_address(address, document))
        )
        if "show" in address and "show" not in self.address():
            self.notices.append(f"{PLAN_IS_GONE} This is the recommendation.")
