"""Zip files, read in memory and up to a size limit. No path in a zip is ever used on disk."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import PurePosixPath

from planner.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 600_000_000


def check_size(file: str, size_bytes: int) -> None:
    if size_bytes > MAX_FILE_BYTES:
        limit = f"the limit is {MAX_FILE_BYTES // 10**6} MB"
        raise InputError.of(file, f"it has {size_bytes / 1e6:,.0f} MB; {limit}. Split the network by substation.")


@contextmanager
def open_zip(data: bytes, file: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile reads no more of a member than its stated size.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
                raise InputError.of(file, f"unpacked, it is larger than {limit}. Remove what the study does not need.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        raise InputError.of(file, "it is damaged, encrypted or of another kind. Save it again.") from None


def read_zip(data: bytes, file: str, ending: str = "") -> dict[str, bytes]:
    """Return the files with this ending, by their paths in the zip. Hidden files are left out."""
    files: dict[str, bytes] = {}
    with open_zip(data, file) as archive:
        for member in archive.infolist():
            path = PurePosixPath(member.filename.replace("\\", "/"))
            is_hidden = path.name.startswith(".") or "__MACOSX" in path.parts
            if path.name.lower().endswith(ending) and not (member.is_dir() or is_hidden):
                files[str(path)] = archive.read(member)
    return files


def write_zip(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()
