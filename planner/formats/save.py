"""Saving a study, or any other file, whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from planner.errors import InputError
from planner.formats.archive import write_zip
from planner.formats.load import FAULT_FILES, read_bytes, read_toml
from planner.formats.sheet import write_csv
from planner.formats.workbook import write_workbook
from planner.study.columns import FAULTS_NOT_USED, NAMES_OF_FORMAT_2
from planner.study.keys import Stated
from planner.study.settings import FORMAT_VERSION
from planner.study.stated import is_format_1
from planner.study.study import RECORD_FILES, SETTINGS_FILE, Study


def save_study(study: Study, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write a .zip, an .xlsx, or else a folder. Nothing that exists is replaced unless `overwrite` is set."""
    target = Path(path)
    if target.suffix.lower() in (".zip", ".xlsx"):
        write_file(target, study_bytes(study, target.suffix.lower()), overwrite)
    elif target.suffix.lower() in (".csv", ".toml", ".json", ".geojson", ".gpkg", ".xls", ".ods"):
        raise InputError.of(str(target), "a study is saved as a folder, a .zip or an .xlsx. Choose one of those.")
    else:
        _write_folder(target, _study_files(study), overwrite)


def study_bytes(study: Study, suffix: str) -> bytes:
    if suffix == ".zip":
        return write_zip(_study_files(study))
    return write_workbook(_stated(study), _frames(study), study.record)


def write_file(target: Path, data: bytes, overwrite: bool) -> None:
    with _draft_beside(target) as draft:
        refuse_to_replace(target, target.exists() and not overwrite)
        _write_through(draft, data)
        draft.replace(target)


def _stated(study: Study) -> Stated:
    # These three say how to read the user's files, and would misread ours.
    own = {key: value for key, value in study.stated.items() if key not in ("format", "encoding", "decimal_mark")}
    return {"format": FORMAT_VERSION, **own}


def frames_to_fill_in(study: Study) -> dict[str, pd.DataFrame]:
    """The tables, with every column that they can have."""
    frames = study.tables.frames()
    absent = [name for name in NAMES_OF_FORMAT_2 if name not in frames["sections"]]
    return frames | {"sections": frames["sections"].assign(**dict.fromkeys(absent, ""))}


def _frames(study: Study) -> dict[str, pd.DataFrame]:
    frames = frames_to_fill_in(study)
    for frame in frames.values():
        for name in frame.select_dtypes(bool):
            frame[name] = np.where(frame[name], "yes", "no")
    return frames


def _study_files(study: Study) -> dict[str, bytes]:
    files = {SETTINGS_FILE: tomli_w.dumps(_stated(study)).encode()}
    for name, frame in _frames(study).items():
        for column in frame.select_dtypes(float):
            if not (frame[column].dropna() % 1).any():
                frame[column] = frame[column].astype("Int64")
        files[f"{name}.csv"] = write_csv(frame)
    return files | {name: text.encode() for name, text in zip(RECORD_FILES, study.record, strict=True) if text}


def _write_folder(target: Path, files: Mapping[str, bytes], overwrite: bool) -> None:
    """All files are written beside the target first. Other files in an existing folder are left alone."""
    target = target.resolve()
    with _draft_beside(target) as draft:
        refuse_to_replace(target, target.is_file() or (target.exists() and any(target.iterdir()) and not overwrite))
        draft.mkdir()
        for name, data in files.items():
            _write_through(draft / name, data)
        if target.exists():
            _exchange(draft, target)
        else:
            draft.rename(target)


def _exchange(draft: Path, target: Path) -> None:
    """All old files go aside before a new one comes in, so the folder never holds a mix of two studies."""
    # A folder without sections does not open, so that file leaves first and arrives last.
    names = sorted((file.name for file in draft.iterdir()), key=lambda name: name == "sections.csv")
    # The record of an earlier import must not pass for this study's.
    leaving = dict.fromkeys([*names[::-1], *(RECORD_FILES if (target / RECORD_FILES.recipe).exists() else ())])
    old = [file for name in leaving for file in target.iterdir() if file.name.lower() == name and file.is_file()]
    aside = draft.with_name(draft.name.replace("draft", "previous"))
    moves = [(file, _place_for(file, aside, names)) for file in old]
    moves += [(draft / name, target / name) for name in names]
    aside.mkdir()
    # If a move cannot be undone, the old files stay in `aside`.
    with ExitStack() as undo:
        undo.callback(aside.rmdir)
        for source, destination in moves:
            source.replace(destination)
            undo.callback(destination.replace, source)
        undo.pop_all()
    shutil.rmtree(aside, ignore_errors=True)


def _place_for(old: Path, aside: Path, new_names: list[str]) -> Path:
    """Beside a study of format 1, faults.csv is the user's own file. Unless the new study holds it, it is renamed."""
    log, log_not_used = FAULT_FILES
    if old.name.lower() != log or log_not_used in new_names or _holds_format_2(old.parent):
        return aside / old.name
    names = (f"{FAULTS_NOT_USED}{f' {number}' * (number > 1)}.csv" for number in count(1))
    return next(old.with_name(name) for name in names if not old.with_name(name).exists())


def _holds_format_2(folder: Path) -> bool:
    try:
        return not is_format_1(read_toml(read_bytes(folder / SETTINGS_FILE), SETTINGS_FILE))
    except InputError:
        return False


def refuse_to_replace(target: Path, refuse: bool) -> None:
    if refuse:
        raise InputError.of(
            str(target), "it exists already. Choose another name, or ask to overwrite it (--overwrite)."
        )


def _write_through(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    draft = target.parent / f".draft-{uuid.uuid4().hex}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
    except OSError as error:
        remedy = "Close it if it is open, or choose another place."
        raise InputError.of(str(target), f"it cannot be written ({error.strerror}). {remedy}") from None
    finally:
        if os.path.isdir(draft):
            shutil.rmtree(draft, ignore_errors=True)
        elif os.path.exists(draft):
            draft.unlink()
