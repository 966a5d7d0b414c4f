"""The documents that Undo and Redo move between."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from planner.document.document import Document

MOST_STEPS = 50


@dataclass(frozen=True)
class Edit:
    """A named change from one document to the next."""

    name: str  # what the user did, as Undo shows it
    apply: Callable[[Document], Document]
    slider: str | None = None  # A run of moves of one slider is one step.


@dataclass(frozen=True)
class Moment:
    """A document, and the name and slider of the edit that led to it."""

    document: Document
    name: str = ""
    slider: str | None = None


@dataclass(frozen=True)
class Timeline:
    moments: tuple[Moment, ...]
    position: int = 0  # The moments after it have been undone.

    @property
    def document(self) -> Document:
        return self.moments[self.position].document

    @property
    def undo_name(self) -> str | None:
        return self.moments[self.position].name if self.position else None

    @property
    def redo_name(self) -> str | None:
        return self.moments[self.position + 1].name if self.position + 1 < len(self.moments) else None

    def after(self, edit: Edit) -> "Timeline":
        """Return the timeline after an edit. One that changes nothing adds no step, and a slider's moves are one."""
        is_same_slider = (
            edit.slider and edit.slider == self.moments[-1].slider and self.undo_name and not self.redo_name
        )
        kept = self.moments[: self.position if is_same_slider else self.position + 1]
        document = edit.apply(kept[-1].document)
        if document != kept[-1].document:
            kept = (*kept[-MOST_STEPS:], Moment(document, edit.name, edit.slider))
        elif not is_same_slider:
            return self
        return Timeline(kept, len(kept) - 1)

    def undone(self) -> "Timeline":
        return replace(self, position=self.position - 1) if self.undo_name else self

    def redone(self) -> "Timeline":
        return replace(self, position=self.position + 1) if self.redo_name else self

    def with_document(self, document: Document) -> "Timeline":
        """Return the timeline with another document at the present moment.

        If that has a new origin, as after a save, each moment of the same study gets it. An Undo past the save then
        leaves unsaved changes.
        """
        moments = [replace(moment, slider=None) for moment in self.moments]
        for position, moment in enumerate(moments):
            if position == self.position:
                moments[position] = replace(moment, document=document)
            elif moment.document.origin is self.document.origin:
                moments[position] = replace(moment, document=replace(moment.document, origin=document.origin))
        return Timeline(tuple(moments), self.position)
