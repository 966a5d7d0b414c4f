"""An upload that holds nothing but a log of faults or results of tests, which are meant for the open study."""

from dataclasses import replace
from typing import Any

from planner.cycle.updating.joining_logs import with_further_log
from planner.document.document import Document
from planner.document.import_edits import update_from_export
from planner.document.timeline import Edit
from planner.document.upload import ImportSoFar, Upload, export_of
from planner.errors import PlannerError
from planner.importing.fault_log import Log
from planner.importing.lone_grades import draft_grades
from planner.importing.lone_log import draft_log, known_in, with_log
from planner.importing.mapping.layout import Known
from planner.importing.mapping.meanings import Holds
from planner.importing.mapping.table_guesses import Clues, guess_for_tests, is_a_log
from planner.importing.recipe import Key
from planner.importing.recipe_file import read_recipe
from planner.importing.sources.table import SourceTable
from planner.study.study import Study
from planner.words.concepts import header_concepts


def upload_of_a_log(name: str, data: bytes, study: Study) -> Upload:
    """Return the upload of a file that is said to be a log. Of a workbook, the sheets that look like one are taken."""
    upload = Upload().with_files({name: data})
    if grades_so_far(upload, study):  # Tests have ids and dates too, but are no faults.
        return upload
    tables, known = [table for table in export_of(upload, {}).tables if not table.is_hidden], known_in(study)
    logs = [table for table in tables if is_a_log(table, known)] or tables[:1]
    holds = {_holds_key(table): Holds.FAULTS.value if table in logs else Holds.NOTHING.value for table in tables}
    return replace(upload, answers=holds)


def log_so_far(upload: Upload, study: Study) -> tuple[ImportSoFar, Log | None] | None:
    """Return the state of a fault log's import, and the log once no question is open. None for other uploads."""
    answers = _answers_of(upload)
    export, known = export_of(upload, answers), known_in(study)
    tables = [
        table for table in export.tables if not table.is_hidden and answers.get(_holds_key(table)) != Holds.NOTHING
    ]

    def holds_faults(table: SourceTable) -> bool:
        return (
            answers[_holds_key(table)] == Holds.FAULTS
            if _holds_key(table) in answers
            else _is_plainly_a_log(table, known)
        )

    if export.damaged or not tables or not all(map(holds_faults, tables)):
        return None
    draft = draft_log(study, tables, answers)
    return ImportSoFar(export, answers, draft, None, False), draft.log


def grades_so_far(upload: Upload, study: Study) -> ImportSoFar | None:
    """Return the state of an import of test results, or None for any other upload."""
    answers = _answers_of(upload)
    export = export_of(upload, answers)
    draft = draft_grades(study, export, answers)
    return ImportSoFar(export, answers, draft, None, False) if draft else None


def _answers_of(upload: Upload) -> dict[Key, Any]:
    recipe = read_recipe(upload.recipe[1], upload.recipe[0]) if upload.recipe else {}
    return {key: value for key, value in {**recipe, **upload.answers}.items() if value is not None}


def _is_plainly_a_log(table: SourceTable, known: Known) -> bool:
    """Return whether it is a log, and no register, list of works or sheet of tests, which have ids and dates too."""
    topics = {concept for header in table.headers for concept in header_concepts(header)}
    is_of_another_kind = topics & {"length", "install", "action", "condition"} or guess_for_tests(Clues(table, known))
    return is_a_log(table, known) and ("fault" in header_concepts(table.stem) or not is_of_another_kind)


def _holds_key(table: SourceTable) -> Key:
    return "tables", table.name, "holds"


def take_log(log: Log, adds: bool) -> Edit:
    """Return the edit that adds a log to the study's, or puts it in that one's place."""

    def apply(document: Document) -> Document:
        if document.has_problems:
            raise PlannerError("The log was not taken, because something on screen is not valid yet. Correct it first.")
        study = replace(document.study, reading_notes=())
        return update_from_export(with_further_log(study, log) if adds else with_log(study, log)).apply(document)

    return Edit(f"{'Add' if adds else 'Take'} the log {log.table.file}", apply)


def take_grades() -> Edit:
    def apply(document: Document) -> Document:
        so_far = document.upload and grades_so_far(document.upload, document.study)
        if document.has_problems or not (so_far and so_far.study):
            raise PlannerError("The results were not taken, because something on screen is not valid yet.")
        return update_from_export(so_far.study).apply(document)

    return Edit("Take the results of tests", apply)
