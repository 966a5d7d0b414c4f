"""The studies that the dashboard can open, by the reference that stands in a page's address."""

import json
import os
from pathlib import Path

from planner.errors import InputError
from planner.formats.load import samples
from planner.formats.save import save_study
from planner.importing.opening import load_study
from planner.memo import MEMORY, Memory, fingerprint
from planner.paths import SAMPLES_FOLDER, studies_folder
from planner.study.keys import parse_assignments
from planner.study.study import Study
from planner.text import file_stem

DEFAULT_SAMPLE = "urban94"
_SAVED, _STARTED = "saved:", "file:"

# Unsaved studies and lists of works, so that a reload finds them again. An entry never changes: an edit makes a
# new one, so no tab sees another's edits.
DRAFTS = Memory(max_bytes=400_000_000, max_entries=200)


def _start() -> tuple[str, list[str]]:
    """The study that the server was started with, and its --set options."""
    given = json.loads(os.environ.get("CABLE_PLANNER_START", "{}"))
    return given.get("source", DEFAULT_SAMPLE), given.get("set", [])


def start_reference() -> str:
    source, assignments = _start()
    return source if source in samples() and not assignments else _STARTED + Path(source).name


def _paths() -> dict[str, Path]:
    """An address can name only these, never a path of its own."""
    paths = {name: SAMPLES_FOLDER / name for name in samples()}
    paths |= {_SAVED + path.stem: path for path in sorted(studies_folder().glob("*.zip"))}
    return {start_reference(): paths.get(_start()[0], Path(_start()[0]))} | paths


def references() -> list[str]:
    return list(_paths())


def describe(reference: str) -> str:
    kind, _, name = reference.rpartition(":")
    return {"": f"Sample: {name}", "saved": f"Saved: {name}"}.get(kind, f"Opened at start: {name}")


def open_study(reference: str) -> Study:
    if (path := _paths().get(reference)) is None:
        raise InputError.of(reference, "this study is not on this computer.")
    assignments = _start()[1] if reference.startswith(_STARTED) else []
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    stamps = [(str(file), file.stat().st_mtime_ns, file.stat().st_size) for file in files if file.exists()]
    return MEMORY.remember(
        fingerprint("opened", stamps, assignments), lambda: load_study(path, parse_assignments(assignments))
    )


def save_path(name: str) -> Path:
    return studies_folder() / f"{file_stem(name)}.zip"


def save(study: Study, name: str, overwrite: bool) -> str:
    """Returns the saved study's reference."""
    save_study(study, save_path(name), overwrite=overwrite)
    return _SAVED + save_path(name).stem
