"""Tables that list the types of cable and line."""

import re
from collections.abc import Mapping, Sequence, Set

from planner.importing.mapping.headers import matches
from planner.importing.mapping.meanings import Holds
from planner.importing.sources.table import SourceTable
from planner.words.concepts import header_concepts


def type_key(table: SourceTable, types: Set[str]) -> str | None:
    """The column in which a look-up table lists the sections' types."""
    named = [match.header for match in matches(table.headers, Holds.TYPES) if match.meaning == "type"]
    has_type_in_name = "type" in header_concepts(table.stem)
    for header in [*named, *table.headers[:1] * has_type_in_name]:
        keys = table.counts(header)
        is_a_list = 10 * len(keys) >= 9 * len(table) and (has_type_in_name or header == table.headers[0])
        if is_a_list and types and len(types & rows_by_type(list(keys)).keys()) >= 0.3 * len(types):
            return header
    return None


def rows_by_type(keys: Sequence[str]) -> Mapping[str, list[int]]:
    """A key also stands for its first part, as "25-3ph" does for the type 25, unless that is a key itself."""
    whole: dict[str, list[int]] = {}
    by_start: dict[str, list[int]] = {}
    for position, key in enumerate(keys):
        whole.setdefault(key, []).append(position)
        by_start.setdefault(re.split(r"[-_]", key)[0], []).append(position)
    return by_start | whole
