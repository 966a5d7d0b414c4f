"""Writing files atomically, by one writer at a time, and never over an input."""

import os
import stat
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from planner.errors import InputError
from planner.memo import fingerprint

SECONDS_TO_WAIT_FOR_ANOTHER_SAVE = 120
SECONDS_UNTIL_ABANDONED = 3600


def write_file(target: Path, data: bytes, overwrite: bool, as_private_as: Path | None = None) -> None:
    """Write the file with the permissions of the one that it replaces, or else with those of `as_private_as`."""
    unfinished = Path(f"{hidden_beside(target, 'draft')}{uuid.uuid4().hex[:20]}")
    with failures_explained(target):
        refuse_to_replace(target, target.exists() and not overwrite)
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_unfinished(target.parent, ".draft-" + "[0-9a-f]" * 32, SECONDS_UNTIL_ABANDONED)
        try:
            write_and_sync(unfinished, data, permissions_of([target, as_private_as or target]))
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)


def _remove_unfinished(folder: Path, pattern: str, least_age_s: float) -> None:
    """Delete the files that killed writers have left, if they are older than `least_age_s`."""
    for file in folder.glob(pattern):
        with suppress(OSError):
            if not least_age_s or time.time() - file.stat().st_mtime > least_age_s:
                file.unlink()


def permissions_of(files: Iterable[Path]) -> int | None:
    """Return the permissions of the first of these files that exists."""
    return next((stat.S_IMODE(file.stat().st_mode) for file in files if file.is_file()), None)


def write_and_sync(path: Path, data: bytes, permissions: int | None) -> None:
    """Write a file and flush it to disk. It has its permissions before it has any data."""
    with path.open("wb") as file:
        if permissions is not None:
            path.chmod(permissions)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def write_lock(target: Path) -> Iterator[None]:
    """Hold a lock on this target against other threads and processes. The system frees a killed process's lock."""
    from filelock import FileLock, Timeout  # it takes a while to load, and most commands save nothing

    lock_file = hidden_beside(target, "lock")
    with failures_explained(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(lock_file).acquire(SECONDS_TO_WAIT_FOR_ANOTHER_SAVE)
        except Timeout:
            raise InputError.of(str(target), "another program is saving it. Try again when that has ended.") from None
        with lock:
            _remove_unfinished(target.parent, hidden_beside(target, "draft").name + "*", 0)
            try:
                yield
            finally:
                with suppress(OSError):  # on Windows, the lock removes its file itself
                    lock_file.unlink()


def hidden_beside(target: Path, purpose: str) -> Path:
    """Return a hidden path beside the target that is the same for every writer, in any letter case."""
    return target.parent / f".{purpose}-{fingerprint(target.name.lower())[:12]}"


@contextmanager
def failures_explained(target: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that names the target and a remedy."""
    try:
        yield
    except OSError as error:
        remedy = "Close it if it is open, or choose another place."
        raise InputError.of(str(target), f"it cannot be written ({error.strerror}). {remedy}") from None


def refuse_to_replace(target: Path, refuse: bool) -> None:
    if refuse:
        remedy = "Choose another name, or ask to overwrite it (--overwrite)."
        raise InputError.of(str(target), f"it exists already. {remedy}")


def refuse_to_overwrite_input(target: Path, inputs: Iterable[Path]) -> None:
    """Raise InputError if the target is one of the inputs, or a folder that holds one. Links are followed."""
    if not os.path.exists(target):
        return
    for path in filter(os.path.exists, inputs):
        if any(map(target.samefile, (path, *path.resolve().parents))):
            relation = "is" if target.samefile(path) else "holds"
            raise InputError.of(str(target), f"it {relation} the input {path}, which would be lost. Write elsewhere.")
