"""Solver results, kept in memory and on disk under a fingerprint of their inputs."""

import io
import os
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import diskcache  # type: ignore[import-untyped]
import numpy as np

from planner.memo import Memory, fingerprint
from planner.paths import cache_folder

# Raise this with any change that can alter a stored result.
METHOD_VERSION = 15
MAX_DISK_BYTES = 200_000_000

Entry = dict[str, Any]  # NumPy arrays by name


class _BytesOnly(diskcache.Disk):
    """A store that keeps values as raw bytes. diskcache's default would unpickle any row marked as a pickle."""

    def store(self, value: bytes, read: bool, key: Any = None) -> tuple[int, int, None, bytes]:
        return 0, diskcache.core.MODE_RAW, None, value

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        return value


class Cache:
    """A cache of solver results. Without a folder it is in memory only. A failing disk costs time, never a result."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self._folder = None if folder is None else Path(folder, "solver-results")
        self._memory = Memory(max_bytes=200_000_000, max_entries=1000)
        self._disk: diskcache.Cache | None = None

    def get(self, key: str) -> Entry | None:
        name = fingerprint(METHOD_VERSION, key)
        entry: Entry | None = self._memory.get(name)
        if entry is None and (entry := self._on_disk(lambda disk: _read(disk, name))) is not None:
            self._memory.put(name, entry)
        return entry

    def put(self, key: str, entry: Entry) -> None:
        name = fingerprint(METHOD_VERSION, key)
        self._memory.put(name, entry)
        self._on_disk(lambda disk: _write(disk, name, entry))

    def _on_disk(self, use: Callable[[diskcache.Cache], Entry | None]) -> Entry | None:
        """Connect to the database for one use, so that it can be deleted at any time. A damaged one starts afresh."""
        if self._folder is None:
            return None
        options = {"size_limit": MAX_DISK_BYTES, "eviction_policy": "least-recently-used", "sqlite_synchronous": 0}
        try:
            if self._disk is None or not (self._folder / diskcache.core.DBNAME).exists():
                self._disk = diskcache.Cache(self._folder, disk=_BytesOnly, **options)  # Its setup is slow.
            with self._disk as disk:
                return use(disk)
        except (OSError, diskcache.Timeout):
            return None
        except Exception:  # diskcache reads its own settings from the database, so damage can raise any error
            shutil.rmtree(self._folder, ignore_errors=True)
            return None


def _write(disk: diskcache.Cache, name: str, entry: Entry) -> None:
    archive = io.BytesIO()
    np.savez_compressed(archive, allow_pickle=False, **entry)
    disk.set(name, archive.getvalue(), tag=fingerprint(name, archive.getvalue()))


def _read(disk: diskcache.Cache, name: str) -> Entry | None:
    """Return the entry if its checksum holds, since SQLite does not notice damage within a value."""
    archive, checksum = disk.get(name, tag=True)
    return dict(np.load(io.BytesIO(archive), allow_pickle=False)) if checksum == fingerprint(name, archive) else None


def shared_cache() -> Cache:
    """Return the cache in the user's cache folder, or one in memory if CABLE_PLANNER_NO_CACHE is set."""
    return _cache_in(None if os.environ.get("CABLE_PLANNER_NO_CACHE") else cache_folder())


@cache
def _cache_in(folder: Path | None) -> Cache:
    return Cache(folder)
