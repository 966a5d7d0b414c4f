"""Comparing the words of a header with the phrases of a meaning.

A phrase lists concepts of words.toml. A header fits "install year (section)" if it has a word for `install` and one
for `year`, and no other word but one for `section` or a filler.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from planner.importing.mapping.units import is_apparent_power
from planner.words.concepts import SHAPEFILE_NAME_LENGTH, Word, header_words

_REPEATED = re.compile(r" \([2-9]\)$")  # what follows the name of a second column with one header
_DISTINGUISHING = {"first", "second", "low", "high", "filler", "voltage_unit"}
_UNITS = {"length_unit", "power_unit"}


def significant_words(header: str, headers: Sequence[str] = ()) -> list[Word]:
    """Return a header's words without inner fillers: "de" means "from" at the start, but only "of" inside."""
    first_header = _REPEATED.sub("", header)
    words = header_words(first_header if first_header in headers else header)
    may_be_cut_short = 0 <= SHAPEFILE_NAME_LENGTH - len(header.encode()) <= 1
    inside = range(1, len(words) - (not may_be_cut_short))
    return [word for position, word in enumerate(words) if "filler" not in word.concepts or position not in inside]


def first_matching_phrase(phrases: str, words: Sequence[Word]) -> int | None:
    """Return the position of the first of these comma-separated phrases that the words fit, or None."""
    present = {concept for word in words for concept in word.concepts}
    for place, (needed, allowed) in enumerate(_parsed(phrases)):
        if present.issuperset(needed) and len(words) >= len(needed) and all(word.concepts & allowed for word in words):
            return place
    return None


@cache
def _parsed(phrases: str) -> list[tuple[list[str], set[str]]]:
    """Return the concepts that each phrase needs, and all that it allows."""
    return [
        (phrase.partition("(")[0].split(), {"filler", *re.findall(r"\w+", phrase)})
        for phrase in phrases.split(",")
        if phrase
    ]


def header_groups(headers: Iterable[str]) -> list[tuple[list[Word], tuple[str, ...]]]:
    """Return the groups of headers that differ in one word, each as its shared words and the headers to use.

    Columns for each tariff or phase are all to be used, as a sum. Of columns for each year, only the latest is.
    """
    groups: dict[tuple[object, ...], dict[str, str]] = defaultdict(dict)
    shared_words: dict[tuple[object, ...], list[Word]] = {}
    for header in sorted(headers):
        words = [word for word in header_words(header) if "phase" not in word.concepts]
        for differing in (word for word in words if not word.concepts or word.concepts & _DISTINGUISHING):
            shared = [word for word in words if word is not differing]
            if differing.concepts & {"high", "low"} and all("power_unit" in word.concepts for word in shared):
                continue  # These are the ratings of a transformer's two sides.
            key = (is_apparent_power(header), *(word.concepts & _UNITS or word.text for word in shared))
            groups[key][differing.text] = header
            shared_words[key] = shared
    return [(shared_words[key], _to_use(group)) for key, group in groups.items() if len(group) > 1]


def _to_use(group: dict[str, str]) -> tuple[str, ...]:
    is_by_year = all(re.fullmatch(r"(19|20)\d\d", word) for word in group)
    return (group[max(group)],) if is_by_year else tuple(group.values())
