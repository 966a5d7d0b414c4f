"""Settings addressed by dotted keys, as in `--set aging.slope=0.03`."""

import copy
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from planner.errors import InputError

Stated = dict[str, Any]


def split_key(key: str) -> list[str]:
    """Split a dotted key into its parts. A part that contains a dot is in double quotes."""
    parts = re.findall(r'"(?:[^"\\]|\\.)*"|[^.]+', key.strip())
    return [str(parse_value(part)) if part.startswith('"') else part.strip() for part in parts] or [""]


def join_key(parts: Iterable[str]) -> str:
    return ".".join(part if re.fullmatch(r"[\w-]+", part) else format_value(part) for part in parts)


def parse_value(text: str) -> Any:
    """Parse a value in TOML's notation, or else return the text. "none" and an empty text give None."""
    if text.strip().lower() in ("", "none"):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def format_value(value: Any) -> str:
    """Return the text that `parse_value` reads back as the same value."""
    if value is None:
        return "none"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{format_value(k)} = {format_value(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(format_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def parse_assignments(assignments: Iterable[str]) -> Stated:
    overrides = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError.of("--set", f'"{assignment}" has no "=". Write KEY=VALUE, as in budget=400000.')
        overrides[key.strip()] = parse_value(value)
    return overrides


def override(stated: Mapping[str, Any], overrides: Mapping[str, Any]) -> Stated:
    """Return a copy with each dotted key set. A None is kept, so that a misspelt key is still noticed."""
    result = copy.deepcopy(dict(stated))
    for key, value in overrides.items():
        *path, last = split_key(key)
        table = result
        for part in path:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        table[last] = _plain(value)
    return result


def _plain(value: Any) -> Any:
    """Convert tuples and NumPy values to lists and Python numbers, so that the value can be saved."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def flatten(stated: Mapping[str, Any], path: tuple[str, ...] = ()) -> Stated:
    """Return nested settings as one mapping from dotted keys to values."""
    flat: Stated = {}
    for key, value in stated.items():
        if isinstance(value, Mapping) and value:
            flat |= flatten(value, (*path, key))
        else:
            flat[join_key((*path, key))] = value
    return flat


def without_none(stated: Mapping[str, Any]) -> Stated:
    """Drop the keys that have no value, and the tables that this empties."""
    kept = {key: without_none(value) if isinstance(value, dict) else value for key, value in stated.items()}
    return {key: value for key, value in kept.items() if value is not None and (value != {} or not stated[key])}


def differences(base: Mapping[str, Any], other: Mapping[str, Any]) -> Stated:
    """Return the overrides that turn `base` into `other`."""
    before, after = flatten(base), flatten(other)
    removed = {key: None for key in before if key not in after}
    return removed | {key: value for key, value in after.items() if before.get(key) != value}
