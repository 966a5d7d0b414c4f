"""The edits of the planning year: approving a plan, closing a year, and taking in a later export."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.cycle.approving import with_approval
from planner.cycle.updating.change_list import CellKey, Side
from planner.document.closing import Closing, rolled
from planner.document.document import Document
from planner.document.timeline import Edit
from planner.errors import PlannerError
from planner.optimize.plan import Plan


def approve(plan: Plan) -> Edit:
    """Return the edit that approves `plan`, which is the one that was on screen."""

    def apply(document: Document) -> Document:
        _refuse_if_not_valid(document, "approved")
        if plan.study.fingerprint != document.study.fingerprint:
            raise PlannerError("Nothing was approved, because the study has just changed. Look at its plan first.")
        study = with_approval(document.study, plan)
        return replace(document, study=study, stated=study.stated, view=replace(document.view, chosen=None))

    return Edit("Approve the plan", apply)


def start_closing(year: int) -> Edit:
    return Edit(f"Start to close {year}", lambda document: replace(document, closing=document.closing or Closing()))


def update_closing(name: str, **news: Any) -> Edit:
    """Return the edit that sets these fields of `Closing`."""

    def apply(document: Document) -> Document:
        return replace(document, closing=replace(document.closing, **news)) if document.closing else document

    return Edit(name, apply)


def answer_conflicts(keep: Mapping[CellKey, Side]) -> Edit:
    """Return the edit that chooses, for each conflict, the open study's value or the upload's."""

    def apply(document: Document) -> Document:
        return replace(document, upload=replace(document.upload, keep=keep)) if document.upload else document

    return Edit("Choose whose values hold", apply)


def cancel_closing() -> Edit:
    return Edit("Cancel the closing", lambda document: replace(document, closing=None, upload=None))


def roll_forward(next_year: int) -> Edit:
    def apply(document: Document) -> Document:
        if document.closing is None:  # A second click must not close a second year.
            return document
        _refuse_if_not_valid(document, "rolled")
        study = rolled(document.study, document.closing, document.upload).study
        if study is None:
            raise PlannerError("Nothing was rolled, because the export still has a question. Answer it first.")
        return Document(document.origin, study, study.stated, replace(document.view, chosen=None))

    return Edit(f"Roll forward to {next_year}", apply)


def _refuse_if_not_valid(document: Document, done: str) -> None:
    if document.has_problems:
        raise PlannerError(f"Nothing was {done}, because something on screen is not valid yet. Correct or drop it.")
