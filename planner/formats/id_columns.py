"""Finding the column that names known things, by its values."""

from collections.abc import Container, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from planner.formats.cells import parse_id

_ROWS_SAMPLED = 500
_LEAST_SHARE_FOUND = 0.5
_DIGITS_OF_AN_ID = 5  # A shorter number can as well be a count, a duration or a year.


@dataclass(frozen=True)
class IdColumn:
    header: str
    share_found: float  # of its rows
    is_a_running_number: bool
    is_beyond_chance: bool  # Its values would not be among the ids unless they were meant to be.


def examine(header: str, cells: Sequence[Any], ids: Set[str]) -> IdColumn:
    texts = list(filter(None, map(parse_id, cells[:: 1 + len(cells) // _ROWS_SAMPLED])))
    found = [text for text in texts if _is_among(text, ids)]
    first = [parse_id(cell) for cell in cells[:20]]
    is_running = first[:1] in (["0"], ["1"]) and all(map(str.isdecimal, first))
    is_running = is_running and all(int(after) - int(before) == 1 for before, after in pairwise(first))
    are_names = 2 * sum(not text.isdecimal() or len(text) >= _DIGITS_OF_AN_ID for text in found) > len(found)
    names_each_once = len(set(found)) == len(texts) > 3 and 0.9 * len(ids) <= len(cells) <= 1.1 * len(ids)
    is_one_throughout = len(texts) > 1 and len(set(texts)) == 1  # as the name of the feeder is
    is_beyond_chance = (are_names and not is_one_throughout) or (names_each_once and not is_running)
    return IdColumn(header, len(found) / len(texts) if texts else 0.0, is_running, is_beyond_chance)


def columns_of_ids(columns: Mapping[str, Sequence[Any]], ids: Set[str]) -> list[IdColumn]:
    """Return those whose values are mostly among the ids. A few unknown ids make a column no worse than another."""
    examined = (examine(header, cells, ids) for header, cells in columns.items() if ids)
    fitting = [column for column in examined if column.share_found >= _LEAST_SHARE_FOUND]

    def merit(column: IdColumn) -> tuple[bool, bool]:
        return column.is_beyond_chance, not column.is_a_running_number

    best = max(map(merit, fitting), default=None)
    return [column for column in fitting if merit(column) == best]


def _is_among(text: str, ids: Container[str]) -> bool:
    """A spreadsheet drops leading zeros."""
    return text in ids or (text.startswith("0") and text.lstrip("0") in ids)
