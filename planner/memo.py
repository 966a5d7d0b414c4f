"""Fingerprints of content, and the bounded in-memory cache of results under those fingerprints."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np
from cachetools import cached

T = TypeVar("T")
Owner = TypeVar("Owner")


def fingerprint(*parts: Any) -> str:
    """Return a hash of arrays and of values whose `repr` states their content."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(part if isinstance(part, bytes) else repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def cached_per_object(function: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Cache the function's result for each immutable object, for as long as that object lives."""
    return cached(WeakKeyDictionary(), key=lambda owner: owner)(function)


@dataclass
class _CacheEntry:
    value: Any
    sizes_by_id: dict[int, int]
    size_bytes: int


class Memory:
    """A thread-safe cache of the most recently used results, within a count and a size."""

    def __init__(self, max_bytes: float, max_entries: int) -> None:
        self._max_bytes, self._max_entries = max_bytes, max_entries
        self._entries: OrderedDict[str, _CacheEntry] = OrderedDict()  # the least recently used first
        self._summed_bytes = 0  # An array counts once for each entry that shares it.
        self._lock = threading.Lock()
        self._key_locks: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()

    def get(self, key: str) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key].value

    def put(self, key: str, value: Any) -> None:
        sizes_by_id = _sizes_by_id(value) if self._max_bytes < math.inf else {}
        entry = _CacheEntry(value, sizes_by_id, sum(sizes_by_id.values()))
        with self._lock:
            if key in self._entries:
                self._drop(key)
            self._entries[key] = entry
            self._summed_bytes += entry.size_bytes
            while len(self._entries) > 1 and self._is_too_large():
                self._drop(next(iter(self._entries)))

    def remember(self, key: str, compute: Callable[[], T], unless: Callable[[], bool] = lambda: False) -> T:
        """Return the cached result, or compute it once for all threads. It is not kept if None, or if `unless()`."""
        with self._lock:
            key_lock = self._key_locks.setdefault(key, threading.Lock())
        with key_lock:
            if (value := self.get(key)) is None:
                value = compute()
                if not unless():
                    self.put(key, value)
        return value

    def clear(self) -> None:
        with self._lock:
            self._entries, self._summed_bytes = OrderedDict(), 0

    def _drop(self, key: str) -> None:
        self._summed_bytes -= self._entries.pop(key).size_bytes

    def _is_too_large(self) -> bool:
        """Return whether the entries exceed a limit. Counting shared arrays once is slow, so it is done last."""
        if len(self._entries) > self._max_entries:
            return True
        if self._summed_bytes <= self._max_bytes:
            return False
        sizes_by_id: dict[int, int] = {}
        for entry in self._entries.values():
            sizes_by_id |= entry.sizes_by_id
        return sum(sizes_by_id.values()) > self._max_bytes


def _sizes_by_id(value: Any) -> dict[int, int]:
    """Return the bytes of each array in a result, and an estimate for each table and container, by `id`."""
    sizes: dict[int, int] = {}
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, np.ndarray):
            sizes[id(item)] = item.nbytes
        elif hasattr(item, "memory_usage"):
            sizes[id(item)] = 16 * item.size
        elif is_dataclass(item) or hasattr(item, "indptr"):
            pending += vars(item).values()
        elif isinstance(item, dict | list | tuple):
            sizes[id(item)] = 100 * len(item)
            if len(item) < 1000:
                pending += item.values() if isinstance(item, dict) else item
    return sizes


MEMORY = Memory(max_bytes=1_200_000_000, max_entries=600)
