"""Matching a recipe to tables that were renamed, such as cables_2027.csv for last year's cables_2026.csv."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from planner.importing.mapping.columns import PLUS
from planner.importing.recipe import UNANSWERED, Key
from planner.importing.sources.table import SourceTable

_LEAST_SIMILARITY = 0.75
_ANSWERS_BY_HEADER = ("units", "values", "placeholders")


def follow_renamed_tables(answers: Mapping[Key, Any], tables: Sequence[SourceTable]) -> dict[Key, Any]:
    """Return the answers, with each missing table's moved to the new one that has its columns and the nearest name.

    Headers get the letter case that the tables now have.
    """
    headers_used: dict[str, set[str]] = defaultdict(set)
    for key, value in answers.items():
        if key[0] == "tables":
            is_a_header = key[2] == "columns" and isinstance(value, str) and value not in ("", UNANSWERED)
            headers_used[key[1]] |= {value} if is_a_header else set()
    missing = headers_used.keys() - {table.name for table in tables}
    candidates = []
    for table in tables:
        for name in missing if table.name not in headers_used else ():
            similarity = _name_similarity(name, table.name)
            fits = {_as_written(header, table.headers) for header in headers_used[name]} <= set(table.headers)
            if fits and (len(headers_used[name]) > 1 or similarity >= _LEAST_SIMILARITY):
                candidates.append((-similarity, name, table.name))
    new_names: dict[str, str] = {}
    for _, name, new_name in sorted(candidates):
        if name not in new_names and new_name not in new_names.values():
            new_names[name] = new_name
    headers = {table.name: table.headers for table in tables}
    return dict(_respelled(*_renamed(key, value, new_names), headers) for key, value in answers.items())


def _name_similarity(one: str, other: str) -> float:
    """Return the similarity of two table names, from 0 to 1. For a sheet or a layer, the file's name is ignored."""
    return SequenceMatcher(None, one.rpartition("/")[2].casefold(), other.rpartition("/")[2].casefold()).ratio()


def _renamed(key: Key, value: Any, new_names: Mapping[str, str]) -> tuple[Key, Any]:
    if key[0] == "tables":
        return (key[0], new_names.get(key[1], key[1]), *key[2:]), value
    names_a_table = key in (("network", "customers_from"), ("network", "load_from")) and isinstance(value, str)
    return key, new_names.get(value, value) if names_a_table else value


def _respelled(key: Key, value: Any, headers_by_table: Mapping[str, Sequence[str]]) -> tuple[Key, Any]:
    """Return an answer with the headers that it names in the letter case of its table."""
    if key[0] != "tables" or key[1] not in headers_by_table:
        return key, value
    headers = headers_by_table[key[1]]
    if key[2] == "columns" and isinstance(value, str):
        return key, PLUS.join(_as_written(header, headers) for header in value.split(PLUS))
    if key[2] in _ANSWERS_BY_HEADER and len(key) > 3:
        return (*key[:3], _as_written(key[3], headers), *key[4:]), value
    return key, value


def _as_written(header: str, headers: Sequence[str]) -> str:
    """Return the only one of the headers that is this one in any letter case, or else this one as it is."""
    alike = [other for other in headers if other.casefold() == header.casefold()]
    return alike[0] if len(alike) == 1 else header
