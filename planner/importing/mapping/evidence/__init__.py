"""A word proposes, and the data must bear it out. Nothing here decides or asks: each check only says what it found.

- columns.py: whether a column's values fit the meaning that its header has
- ids.py: which column names the nodes or the sections
- units.py: which unit the map, or the size of a load, leaves possible
- impedance.py: whether a line is a cable, by its physics
- layers.py: whether a layer lies on the network
- network.py: which sections are open, and which nodes are sources, by the network's shape
"""

from collections.abc import Callable, Collection
from enum import IntEnum


class Certainty(IntEnum):
    POSSIBLE = 1  # It is asked, with no suggestion.
    LIKELY = 2  # It is asked, and one would stake the plan on the suggestion.
    PLAIN = 3  # It is decided, and listed.


def share(values: Collection[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(value)) for value in values) / len(values) if values else 0.0
