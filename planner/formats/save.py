"""The files that a study is saved as."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from planner.errors import InputError
from planner.formats.archive import write_zip
from planner.formats.cells import may_be_thousands, text_of
from planner.formats.folder import write_folder
from planner.formats.sheet import write_csv
from planner.formats.texts import texts_of
from planner.formats.workbook import write_workbook
from planner.formats.writing import write_file, write_lock
from planner.memo import cached_per_object, fingerprint
from planner.study.catalogue import SETTINGS
from planner.study.columns import SPARSE_COLUMNS
from planner.study.declaring import Stage
from planner.study.keys import Stated
from planner.study.settings import FORMAT_VERSION
from planner.study.study import SETTINGS_FILE, Study


def save_study(study: Study, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Write a .zip, an .xlsx, or else a folder. Nothing that exists is replaced unless `overwrite` is set."""
    target = Path(path)
    if target.suffix.lower() in (".zip", ".xlsx"):
        data = study_bytes(study, target.suffix.lower())
        with write_lock(target):
            write_file(target, data, overwrite)
    elif target.suffix.lower() in (".csv", ".toml", ".json", ".geojson", ".gpkg", ".xls", ".ods"):
        raise InputError.of(str(target), "a study is saved as a folder, a .zip or an .xlsx. Choose one of those.")
    else:
        write_folder(target, _study_files(study), overwrite)


def study_bytes(study: Study, suffix: str) -> bytes:
    if suffix == ".zip":
        return write_zip(_study_files(study))
    return write_workbook(_stated(study), _frames(study), texts_of(study))


def is_saved_alike(study: Study, other: Study) -> bool:
    return tables_key(study) == tables_key(other) and _stated(study) == _stated(other)


@cached_per_object
def tables_key(study: Study) -> str:
    """Return a hash of all that is saved except the settings, including the import's record and the approvals."""
    not_used = {name: table.fingerprint for name, table in study.tables.not_used.items()}
    return fingerprint(study.tables.fingerprint, not_used, texts_of(study))


def _stated(study: Study) -> Stated:
    """Return the settings to save, with the present format version."""
    # These say how to read the user's files, and would misread ours.
    reading_keys = [key for key, setting in SETTINGS.items() if setting.about.stage is Stage.FILES]
    stated = {key: value for key, value in study.stated.items() if key not in reading_keys}
    return {"format": FORMAT_VERSION, **stated}


def frames_to_fill_in(study: Study) -> dict[str, pd.DataFrame]:
    """Return the tables with their optional columns added, empty, for the user to fill in."""
    frames = study.tables.frames()
    for table, sparse_columns in SPARSE_COLUMNS.items():
        frames[table] = frames[table].assign(**{name: "" for name in sparse_columns if name not in frames[table]})
    return frames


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
            elif doubtful := may_be_thousands(map(text_of, frame[column].dropna())):
                # With a fourth decimal, 1.375 beside 800 cannot be read as 1375.
                frame[column] = frame[column].map(text_of).replace(doubtful, f"{doubtful}0")
        files[f"{name}.csv"] = write_csv(frame)
    return files | {name: text.encode() for name, text in texts_of(study).items()}
