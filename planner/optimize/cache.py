"""Solver results, kept in memory and on disk under a fingerprint of their inputs."""

import io
import os
import uuid
import zipfile
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from planner.memo import Memory, fingerprint
from planner.paths import cache_folder

# Raise this with any change that can alter a stored result.
METHOD_VERSION = 8
MAX_DISK_BYTES = 200_000_000
MAX_DISK_ENTRIES = 2000

Entry = dict[str, Any]  # NumPy arrays by name


class Cache:
    """Without a folder it keeps entries in memory only. A disk that fails costs time, never a result."""

    def __init__(self, folder: str | os.PathLike[str] | None = None, max_disk_bytes: int = MAX_DISK_BYTES) -> None:
        self._folder = None if folder is None else Path(folder)
        self._max_disk_bytes = max_disk_bytes
        self._memory = Memory(max_bytes=200_000_000, max_entries=1000)

    def get(self, key: str) -> Entry | None:
        name = fingerprint(METHOD_VERSION, key)
        entry: Entry | None = self._memory.get(name)
        if entry is None and (entry := self._read(name)) is not None:
            self._memory.put(name, entry)
        return entry

    def put(self, key: str, entry: Entry) -> None:
        name = fingerprint(METHOD_VERSION, key)
        self._memory.put(name, entry)
        if self._folder is None:
            return
        buffer = io.BytesIO()
        np.savez_compressed(buffer, allow_pickle=False, **entry, _name=name, _fields=sorted(entry))
        draft = self._folder / f"{uuid.uuid4().hex}.draft.npz"
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(buffer.getvalue())
            draft.replace(self._folder / f"{name}.npz")
            self._trim(self._folder)

    def _read(self, name: str) -> Entry | None:
        if self._folder is None:
            return None
        path = self._folder / f"{name}.npz"
        try:
            # The zip's checksums show damage inside an array; the name and the list of fields show the rest.
            with zipfile.ZipFile(path) as archive:
                entry = {
                    member.removesuffix(".npy"): np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
                    for member in archive.namelist()
                }
            intact = str(entry.pop("_name")) == name and entry.pop("_fields").tolist() == sorted(entry)
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return None
        with suppress(OSError):
            path.touch()
        return entry if intact else None

    def _trim(self, folder: Path) -> None:
        """Delete the entries that were used longest ago, and nothing that is not an entry."""
        files = [(file.stat(), file) for file in folder.glob("[0-9a-f]" * 32 + "*.npz")]
        total_bytes = 0
        for number, (status, file) in enumerate(sorted(files, key=lambda pair: -pair[0].st_mtime_ns)):
            total_bytes += status.st_size
            if total_bytes > self._max_disk_bytes or number >= MAX_DISK_ENTRIES:
                file.unlink(missing_ok=True)


def shared_cache() -> Cache:
    """The user's own cache, unless the environment turns it off."""
    return _cache_in(None if os.environ.get("CABLE_PLANNER_NO_CACHE") else cache_folder())


@cache
def _cache_in(folder: Path | None) -> Cache:
    return Cache(folder)
