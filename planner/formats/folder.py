"""Saving a study's folder atomically, although its files can only be moved one by one.

The table of sections leaves first and arrives last, so a folder that has it holds one whole study. While it is away,
the new study is in the folder as a zip, and `load.py` reads that. So a save that is killed leaves the old study or
the new one. Other files in the folder are left alone.
"""

import shutil
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from planner.errors import InputError
from planner.formats.archive import write_zip
from planner.formats.load import SECTIONS_FILE, UNFINISHED_SAVE, files_named, read_bytes, read_toml
from planner.formats.upgrade import added_since
from planner.formats.writing import hidden_beside, permissions_of, refuse_to_replace, write_and_sync, write_lock
from planner.study.columns import NOT_USED
from planner.study.ledger import LEDGER_FILE
from planner.study.study import RECORD_FILES, SETTINGS_FILE


def write_folder(target: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    target = target.resolve()
    staging = hidden_beside(target, "saving")
    with write_lock(target):
        refuse_to_replace(target, target.is_file() or (target.exists() and any(target.iterdir()) and not overwrite))
        shutil.rmtree(staging, ignore_errors=True)  # a killed save leaves it behind
        try:
            staging.mkdir(mode=0o700)
            (new := staging / "new").mkdir()
            for name, data in files.items():
                write_and_sync(new / name, data, _permissions_for(name, target))
            if target.exists():
                write_and_sync(staging / UNFINISHED_SAVE, write_zip(files), _permissions_for(UNFINISHED_SAVE, target))
                _swap_files(staging, target)
            else:
                new.rename(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def _permissions_for(name: str, folder: Path) -> int | None:
    """Return the permissions of the file that `name` replaces, or for a new file, those of the sections."""
    if not folder.exists():
        return None
    return permissions_of([*files_named(folder, [name]), *files_named(folder, [SECTIONS_FILE, UNFINISHED_SAVE])])


def _swap_files(staging: Path, target: Path) -> None:
    """Move the old files out and the new ones in. If one cannot be moved, all are moved back."""
    new, old = staging / "new", staging / "old"
    arriving = sorted((file.name for file in new.iterdir()), key=_move_order)
    leaving = list(arriving)
    was_whole = bool(files_named(target, [SECTIONS_FILE]))
    was_cut_off = not was_whole and (target / UNFINISHED_SAVE).exists()
    users_files = _users_files_in(target)
    if was_cut_off or (target / RECORD_FILES.recipe).exists():  # an earlier import's record is not this study's
        leaving += [name for name in (RECORD_FILES.recipe, RECORD_FILES.account) if name not in leaving]
    leaving += [name for name in (RECORD_FILES.export, LEDGER_FILE) if name not in leaving]
    leaving.sort(key=_move_order, reverse=True)
    old_files = [file for name in leaving for file in files_named(target, [name])]
    moves = [(file, _destination_of(file, old, arriving, users_files)) for file in old_files]
    moves += [(new / name, target / name) for name in arriving]
    old.mkdir()
    (staging / UNFINISHED_SAVE).replace(target / UNFINISHED_SAVE)
    with ExitStack() as undo:
        if not was_cut_off:
            undo.callback(_remove_the_zip_if_whole, target, was_whole)
        for source, destination in moves:
            source.replace(destination)
            undo.callback(destination.replace, source)
        undo.pop_all()
    (target / UNFINISHED_SAVE).unlink()


def _move_order(name: str) -> int:
    """Return a file's rank in the order of arrival. Files leave in the reverse order.

    The settings arrive first and leave last: after a killed save, their format shows if faults.csv is the user's.
    """
    return {SETTINGS_FILE: 0, SECTIONS_FILE: 2}.get(name, 1)


def _remove_the_zip_if_whole(target: Path, was_whole: bool) -> None:
    """Remove the zip after a failed save, unless the old files could not be moved back: then only the zip opens."""
    if bool(files_named(target, [SECTIONS_FILE])) == was_whole:
        (target / UNFINISHED_SAVE).unlink()


def _destination_of(old_file: Path, old: Path, arriving: list[str], users_files: Collection[str]) -> Path:
    """Return where an old file is moved. A file of the user's is renamed in place, unless the new study contains it."""
    stem, suffix = old_file.stem.lower() + NOT_USED, old_file.suffix.lower()
    if old_file.name.lower() not in users_files or stem + suffix in arriving:
        return old / old_file.name
    names = (stem + suffix if number == 1 else f"{stem} {number}{suffix}" for number in count(1))
    return next(old_file.with_name(name) for name in names if not old_file.with_name(name).exists())


def _users_files_in(folder: Path) -> Collection[str]:
    """Return the file names that the present format uses, but that are the user's in this folder's older format."""
    try:
        return added_since(read_toml(read_bytes(folder / SETTINGS_FILE), SETTINGS_FILE)).files
    except InputError:  # With no study there, any file but the network's tables may be the user's.
        return added_since({"format": 1}).files
