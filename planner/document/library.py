"""The studies that the dashboard can open and save, by the reference that is in a page's address."""

import json
import os
from datetime import datetime
from pathlib import Path

from planner.document.document import StudyOrigin
from planner.errors import InputError, PlannerError
from planner.formats.load import read_bytes, samples, study_files_at
from planner.formats.save import is_saved_alike, study_bytes
from planner.formats.writing import write_file, write_lock
from planner.importing.opening import load_study
from planner.memo import MEMORY, fingerprint
from planner.paths import SAMPLES_FOLDER, studies_folder
from planner.study.keys import parse_assignments
from planner.study.study import Study
from planner.text import file_stem

DEFAULT_SAMPLE = "urban94"
_SAVED, _EARLIER, _STARTED = "saved:", "earlier:", "file:"
_TIME_IN_A_NAME = "%Y-%m-%d %H.%M.%S.%f"


class SaveConflictError(PlannerError):
    """Saving would replace a file that this tab has not seen. `file_fingerprint` identifies its content."""

    def __init__(self, message: str, file_fingerprint: str) -> None:
        super().__init__(message)
        self.file_fingerprint = file_fingerprint


def template() -> Study:
    """Return a small study to write over. It has no made-up price or curve, which a user's plan would inherit."""
    sample = load_study("teaching")
    bare = sample.with_stated({"name": "My network", "currency": "EUR", "first_year": sample.settings.first_year})
    types = ["paper" if year < 1986 else "modern" for year in bare.tables.sections.numbers("install_year")]
    return bare.with_section_columns({"cable_type": types, "actions": ""})


def _start_options() -> tuple[str, list[str]]:
    """Return the study that the server was started with, and its --set options."""
    options = json.loads(os.environ.get("CABLE_PLANNER_START", "{}"))
    return options.get("source", DEFAULT_SAMPLE), options.get("set", [])


def start_reference() -> str:
    source, assignments = _start_options()
    return source if source in samples() and not assignments else _STARTED + Path(source).name


def _paths() -> dict[str, Path]:
    """Return each study's path by its reference. An address can name only these, never any other path."""
    paths = {name: SAMPLES_FOLDER / name for name in samples()}
    paths |= {_SAVED + path.stem: path for path in sorted(studies_folder().glob("*.zip"))}
    earlier = sorted(studies_folder().glob("earlier/*/*.zip"), reverse=True)
    paths |= {f"{_EARLIER}{path.parent.name}/{path.stem}": path for path in earlier}
    source, _ = _start_options()
    return {start_reference(): paths.get(source, Path(source))} | paths


def references() -> list[str]:
    return [reference for reference in _paths() if not reference.startswith(_EARLIER)]


def earlier_versions(reference: str) -> list[str]:
    """Return the references of what a saved study was before each later save, the newest first."""
    start = f"{_EARLIER}{reference.removeprefix(_SAVED)}/"
    return [other for other in _paths() if reference.startswith(_SAVED) and other.startswith(start)]


def time_of_version(reference: str | None) -> str | None:
    """Return when an earlier version was saved, or None for any other study."""
    if not (reference and reference.startswith(_EARLIER)):
        return None
    return reference.partition("/")[2].rpartition(".")[0].replace(".", ":")


def describe(reference: str) -> str:
    if time := time_of_version(reference):
        return f"{reference.removeprefix(_EARLIER).partition('/')[0]} as saved on {time}"
    if reference.startswith(_SAVED):
        return f"Saved: {reference.removeprefix(_SAVED)}"
    if reference.startswith(_STARTED):
        return f"Opened at start: {reference.removeprefix(_STARTED)}"
    return f"Sample: {reference}"


def open_study(reference: str) -> Study:
    if (path := _paths().get(reference)) is None:
        raise InputError.of(reference, "this study is not on this computer.")
    _, assignments = _start_options() if reference.startswith(_STARTED) else ("", [])
    key = fingerprint("opened", path, assignments, *study_files_at(path).values())
    return MEMORY.remember(key, lambda: load_study(path, parse_assignments(assignments)))


def has_changed_on_disk(origin: StudyOrigin) -> bool:
    """Return whether the origin's file has changed or gone since it was opened."""
    try:
        return origin.reference is not None and not is_saved_alike(open_study(origin.reference), origin.study)
    except InputError:
        return True


def save_path(name: str) -> Path:
    return studies_folder() / f"{file_stem(name)}.zip"


def unused_name(name: str) -> str:
    """Return the name with the first free number. A long name is cut, or the file's name would lose the number."""
    number = 2
    while save_path(f"{name[:50]} {number}").exists():
        number += 1
    return f"{name[:50]} {number}"


def save(study: Study, origin: StudyOrigin, agreed_to_replace: str | None = None) -> StudyOrigin:
    """Save the study under its name, and keep what that replaces as an earlier version.

    Raises SaveConflictError if the file holds neither the origin nor the content that the user agreed to replace.
    """
    path = save_path(study.settings.name)
    reference, data = _SAVED + path.stem, study_bytes(study, ".zip")
    with write_lock(path):
        if path.exists():
            existing = read_bytes(path)
            saved_at = datetime.fromtimestamp(path.stat().st_mtime)
            if fingerprint(existing) != agreed_to_replace and (
                origin.reference != reference or has_changed_on_disk(origin)
            ):
                other = "was saved again elsewhere" if origin.reference == reference else "was already saved"
                message = f'A study named "{path.stem}" {other}, on {saved_at:%Y-%m-%d at %H:%M}.'
                raise SaveConflictError(message, fingerprint(existing))
            name = f"{saved_at:{_TIME_IN_A_NAME}}{fingerprint(existing)[:6]}.zip"
            write_file(studies_folder() / "earlier" / path.stem / name, existing, overwrite=True, as_private_as=path)
        write_file(path, data, overwrite=True)
        return StudyOrigin(reference, open_study(reference))
