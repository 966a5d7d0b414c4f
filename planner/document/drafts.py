"""Each step of work is written to disk with its timeline, so that a reload, a crash or a restart loses nothing.

A draft never changes: the next step writes a new one, so no tab sees another's edits. Tables and uploads are
stored once, as parts that drafts name. A draft with unsaved work is listed, and a listed draft is never deleted.
"""

import json
import re
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from planner.document.closing import Closing
from planner.document.document import Document, StudyOrigin, Unread
from planner.document.timeline import Moment, Timeline
from planner.document.upload import InputFile, Upload
from planner.document.view import ListOfWorks, PlanView
from planner.errors import InputError
from planner.formats.cells import text_of
from planner.formats.load import read_bytes
from planner.formats.save import study_bytes, tables_key
from planner.formats.sheet import Sheet
from planner.formats.upgrade import upgraded_settings
from planner.formats.writing import write_file
from planner.importing.opening import load_study
from planner.memo import MEMORY, fingerprint
from planner.paths import studies_folder
from planner.study.settings import FORMAT_VERSION
from planner.study.study import Study

UNLISTED_DRAFTS_KEPT = 300
_SECONDS_A_DAY = 86_400
_ID = re.compile(r"[0-9a-f]{32}")


@dataclass(frozen=True)
class UnsavedWork:
    draft: str
    study_name: str
    last_edit: str
    edited_at: datetime
    entry: Path


def _folder(name: str) -> Path:
    return studies_folder() / "drafts" / name


def keep(timeline: Timeline) -> str:
    """Write the timeline, list it if it has unsaved work, and return its draft's id."""
    draft, document = uuid.uuid4().hex, timeline.document
    moments = [[moment.name, moment.slider, _record_of(moment.document)] for moment in timeline.moments]
    _write_json(_folder("timelines") / f"{draft}.json", {"moments": moments, "position": timeline.position})
    if document.is_unsaved:
        _write_json(_entry_path(document), [draft, document.study.settings.name, timeline.undo_name or ""])
    _delete_old_drafts()
    return draft


def remove_from_unsaved_list(document: Document, unless_like: Iterable[Document]) -> None:
    """Take a document off the list of unsaved work, unless one of these others is the same work."""
    entry = _entry_path(document)
    if entry not in (_entry_path(other) for other in unless_like if other.is_unsaved):
        with suppress(OSError):
            entry.unlink()


def unsaved_work() -> list[UnsavedWork]:
    """Return the unsaved work, newest first."""
    works = []
    for entry in _folder("unsaved").glob("*.json"):
        with suppress(OSError, ValueError, TypeError):
            draft, study_name, last_edit = json.loads(entry.read_bytes())
            works.append(
                UnsavedWork(draft, study_name, last_edit, datetime.fromtimestamp(entry.stat().st_mtime), entry)
            )
    return sorted(works, key=lambda work: work.edited_at, reverse=True)


def discard(work: UnsavedWork) -> None:
    work.entry.unlink(missing_ok=True)


def timeline_of(draft: str) -> Timeline | None:
    """Return a draft's timeline, or None if the draft is gone or damaged."""
    origins: dict[str, StudyOrigin] = {}
    try:
        stored = json.loads((_folder("timelines") / f"{draft}.json").read_bytes()) if _ID.fullmatch(draft) else {}
        moments = tuple(
            Moment(_document_of(record, origins), name, slider) for name, slider, record in stored["moments"]
        )
        return Timeline(moments, range(len(moments))[stored["position"]])
    except (OSError, ValueError, LookupError, TypeError, InputError):
        return None


def _write_json(path: Path, content: Any) -> None:
    write_file(path, json.dumps(content, default=text_of).encode(), overwrite=True)


def _entry_path(document: Document) -> Path:
    """Return the path of the document's entry in the list of unsaved work. The view makes no difference to it."""
    work = json.dumps(_record_of(replace(document, view=PlanView())), default=text_of, sort_keys=True)
    return _folder("unsaved") / f"{fingerprint(work)}.json"


def _record_of(document: Document) -> dict[str, Any]:
    upload, chosen = document.upload, document.view.chosen
    return {
        "origin": [document.origin.reference, _study_record(document.origin.study)],
        "study": _study_record(document.study),
        "stated": document.stated if document.settings_error else None,
        "view": document.view.address(),
        "works": _sheet_part(chosen.sheet) if isinstance(chosen, ListOfWorks) else None,
        "sheets": {name: _sheet_part(sheet) for name, sheet in document.sheets.items()},
        "unread": {control: list(unread) for control, unread in document.unread.items()},
        "set_aside": document.set_aside,
        "upload": upload and _upload_record(upload),
        "closing": document.closing and _closing_record(document.closing),
    }


def _document_of(record: dict[str, Any], origins: dict[str, StudyOrigin]) -> Document:
    """Return the document of a stored record. `origins` is a cache, so that moments of one study share one."""
    if (key := repr(record["origin"])) not in origins:
        reference, study_record = record["origin"]
        origins[key] = StudyOrigin(reference, _study_of(study_record))
    study = _study_of(record["study"])
    document = Document(
        origins[key],
        study,
        study.stated,
        PlanView.from_address(record["view"], record["works"] and _sheet_of(record["works"])),
        unread={control: Unread(*unread) for control, unread in record["unread"].items()},
        set_aside=record["set_aside"],
        upload=record["upload"] and _upload_of(record["upload"]),
        closing=_closing_of(record["closing"]) if record.get("closing") else None,
    )
    sheets = {name: _sheet_of(part) for name, part in record["sheets"].items()}
    return document.showing(study.stated if record["stated"] is None else record["stated"], sheets)


def _study_record(study: Study) -> dict[str, Any]:
    part = _store_part(f"{tables_key(study)}.zip", lambda: study_bytes(study, ".zip"))
    if MEMORY.get(part) is None:  # A reload then need not read the tables again.
        MEMORY.put(part, study)
    return {"tables": part, "stated": study.stated, "format": FORMAT_VERSION, "notes": study.reading_notes}


def _study_of(record: dict[str, Any]) -> Study:
    study = MEMORY.remember(record["tables"], lambda: load_study(_folder("parts") / record["tables"]))
    stated = record["stated"]
    if record.get("format") != FORMAT_VERSION:  # An earlier release wrote the draft.
        stated = upgraded_settings(stated | {"format": record.get("format", 3)}, study.settings.length_unit)
    return replace(study.with_stated(stated), reading_notes=tuple(record["notes"]))


def _sheet_part(sheet: Sheet) -> str:
    content = [sheet.file, sheet.rows, list(sheet.row_numbers), sheet.delimiter]
    return _store_part(f"{sheet.fingerprint}.json", lambda: json.dumps(content, default=text_of).encode())


def _sheet_of(part: str) -> Sheet:
    return MEMORY.remember(part, lambda: Sheet(*json.loads(read_bytes(_folder("parts") / part))))


def _upload_record(upload: Upload) -> dict[str, Any]:
    return {
        "files": {file.name: _store_part(file.fingerprint, partial(bytes, file.data)) for file in upload.files},
        "answers": [[list(key), value] for key, value in upload.answers.items()],
        "asked": sorted(map(list, upload.asked)),
        "uses_a_recipe": upload.uses_a_recipe,
        "keep": [[list(cell), side] for cell, side in upload.keep.items()],
    }


def _upload_of(record: dict[str, Any]) -> Upload:
    def file_of(name: str, part: str) -> InputFile:
        return MEMORY.remember(f"{part}/{name}", lambda: InputFile(name, read_bytes(_folder("parts") / part)))

    files = tuple(file_of(name, part) for name, part in record["files"].items())
    answers = {tuple(key): value for key, value in record["answers"]}
    keep = {tuple(cell): side for cell, side in record.get("keep", ())}
    return Upload(files, answers, frozenset(map(tuple, record["asked"])), record["uses_a_recipe"], keep)


def _closing_record(closing: Closing) -> dict[str, Any]:
    return {
        "done": closing.done and _sheet_part(closing.done),
        "faults": closing.faults and _sheet_part(closing.faults),
    }


def _closing_of(record: dict[str, Any]) -> Closing:
    done, faults = (record[name] and _sheet_of(record[name]) for name in ("done", "faults"))
    return Closing(done, faults)


def _store_part(name: str, content: Callable[[], bytes]) -> str:
    """Write a part unless it is stored already, and return its name."""
    if not (path := _folder("parts") / name).exists():
        write_file(path, content(), overwrite=True)
    return name


def _delete_old_drafts() -> None:
    """Delete the oldest unlisted drafts once there are too many, and the old parts that no draft names."""
    paths = list(_folder("timelines").glob("*.json"))
    if len(paths) < 2 * UNLISTED_DRAFTS_KEPT + len(list(_folder("unsaved").glob("*.json"))):
        return
    with suppress(OSError):  # Another tab is trimming too.
        listed = {work.draft for work in unsaved_work()}
        unlisted = sorted((path for path in paths if path.stem not in listed), key=lambda path: path.stat().st_mtime_ns)
        for path in unlisted[:-UNLISTED_DRAFTS_KEPT]:
            path.unlink()
        named = {name for path in _folder("timelines").glob("*.json") for name in _ID.findall(path.read_text())}
        for part in _folder("parts").iterdir():
            if part.stem not in named and part.stat().st_mtime < time.time() - _SECONDS_A_DAY:
                part.unlink()
