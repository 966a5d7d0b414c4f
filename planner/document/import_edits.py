"""The edits of an import that is under way."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.document.document import Document
from planner.document.edits import NO_WHAT_IF, without_a_picked_plan
from planner.document.timeline import Edit
from planner.document.upload import Upload
from planner.importing.recipe import Key
from planner.study.keys import override
from planner.study.study import Study


def set_upload(name: str, upload: Upload | None) -> Edit:
    return Edit(name, lambda document: replace(document, upload=upload))


def answer_import(answers: Mapping[Key, Any], asked: frozenset[Key]) -> Edit:
    def apply(document: Document) -> Document:
        if (upload := document.upload) is None:
            return document
        return replace(document, upload=replace(upload, answers={**upload.answers, **answers}, asked=asked))

    return Edit(f"Answer for {next(iter(answers))[-1]}", apply)


def update_from_export(study: Study) -> Edit:
    """Return the edit that replaces the open study with this updated one, and ends the import."""

    def apply(document: Document) -> Document:
        updated = replace(document, study=study, sheets={}, upload=None).showing(override(study.stated, NO_WHAT_IF))
        return without_a_picked_plan(updated)

    return Edit("Update from the export", apply)
