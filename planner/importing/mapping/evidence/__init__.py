"""Checks of a column's data against the meaning that its header suggests. They report, and never decide or ask.

- objections.py: why a column cannot have the meaning that its header suggests
- signs.py: what a column's values suggest, where its header does not
- ids.py: which columns name the nodes, the sections or the types
- units.py: which unit the map, or the size of a load, leaves possible
- impedance.py: whether a line is a cable, by its physics
- layers.py: whether a layer lies on the network
- network.py: which sections are open, and which nodes are sources, by the network's shape
"""

import re
from collections.abc import Callable, Collection
from enum import IntEnum


class Certainty(IntEnum):
    POSSIBLE = 1  # It is asked, with no suggestion.
    LIKELY = 2  # It is asked, with a suggestion that is safe to accept.
    CERTAIN = 3  # It is decided, and listed.


def share(values: Collection[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(value)) for value in values) / len(values) if values else 0.0


def are_phases(values: Collection[str]) -> bool:
    return share(values, re.compile(r"(?i)(?=.)A?B?C?N?").fullmatch) == 1


def year_in(value: str) -> int | None:
    """Return the year of a value that is a year in four digits, or a date in figures with such a year."""
    year = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", value)
    return int(year[0]) if year and re.fullmatch(r"\d{4}|\d+([-./])\d+\1\d+\.?([ T].*)?", value) else None
