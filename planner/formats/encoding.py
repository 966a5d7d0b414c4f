"""From bytes to text.

A network's tables are nearly all digits, which leaves statistical detectors a handful of letters to go by.
So the Windows code pages are told apart by whether the words that come out fit one language's alphabet.
"""

import codecs
import re
from collections.abc import Iterable

from planner.errors import InputError

CODE_PAGES = ("windows-1250", "windows-1251", "windows-1252")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_ALPHABETS = {
    "windows-1250": ("čćđšž", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ"),
    "windows-1252": (
        "äöüßé",
        "æøåé",
        "åäöé",
        "àâçéèêëîïôùûœ",
        "áéíñóúüºª",
        "ãõáàâçéêíóôú",
        "àèéìòù",
        "áðéíóúýþæö",
    ),
}


def marked_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes show, or None if they are in a code page."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) // 10:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def likeliest_code_page(files: Iterable[bytes]) -> tuple[str, str]:
    """One code page for all of a study's files, so that their ids agree, and a word as it reads in it."""
    word = re.compile(rb"[A-Za-z\x80-\x9f\xa1-\xff]+")
    words = sorted({found for data in files for found in word.findall(data[:2_000_000]) if not found.isascii()})
    cyrillic = [found.decode("windows-1251", "replace") for found in words]
    # Latin text has its accented letters among plain ones; Cyrillic words have no plain letter at all.
    fit = {"windows-1251": sum(len(text) > 1 and bool(re.fullmatch("[Ѐ-ӿ]+", text)) for text in cyrillic)}
    for page, alphabets in _LATIN_ALPHABETS.items():
        accents = [{c for c in found.decode(page, "replace").lower() if not c.isascii()} for found in words]
        fit[page] = max(sum(letters <= set(alphabet) for letters in accents) for alphabet in alphabets)
    best = max(fit, key=lambda page: fit[page]) if any(fit.values()) else "windows-1252"
    return best, max(words, key=len, default=b"").decode(best, "replace")


def decode(data: bytes, file: str, code_page: str | None = None) -> str:
    encoding = marked_encoding(data) or code_page or likeliest_code_page([data])[0]
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError.of(file, f"this is not text in {encoding}. Save it again as UTF-8.")
    return text.lstrip("\ufeff")
