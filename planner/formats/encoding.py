"""Detecting a file's text encoding, and decoding it."""

import re
from collections.abc import Iterable

import chardet

from planner.errors import InputError

CODE_PAGES = ("windows-1250", "windows-1251", "windows-1252")
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")


def unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding of the bytes, or None if they are in a code page or are no text."""
    encoding = _detect(data, (*_UNICODE, *CODE_PAGES))
    return encoding if encoding in _UNICODE else None


def likeliest_code_page(files: Iterable[bytes]) -> str:
    """Return one code page for all files, so that ids agree. Only accented words count: the rest would drown them."""
    words = {word for data in files for word in _WORD.findall(data) if not word.isascii()}
    return _detect(b" ".join(sorted(words)), CODE_PAGES) or CODE_PAGES[-1]


def decode(data: bytes, file: str, code_page: str | None = None) -> str:
    """Return a file's text. The code page counts only if the file is not in Unicode."""
    encoding = unicode_encoding(data) or code_page or likeliest_code_page([data])
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError.of(file, f"this is not text in {encoding}. Save it again as UTF-8.")
    return text.lstrip("\ufeff")


def _detect(data: bytes, candidates: tuple[str, ...]) -> str | None:
    encoding = chardet.detect(data or b" ", max_bytes=len(data) + 1, include_encodings=candidates)["encoding"]
    return encoding and encoding.lower()
