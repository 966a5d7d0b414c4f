"""Fingerprints of content, and the bounded memory that keeps pure results under them."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

T = TypeVar("T")
Owner = TypeVar("Owner")


def fingerprint(*parts: Any) -> str:
    """A hash of arrays and of values whose `repr` states their content."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(part if isinstance(part, bytes) else repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]


def once_for_each(function: Callable[[Owner], str]) -> Callable[[Owner], str]:
    """For the key of an immutable object. Working one out takes longer than many of the steps that ask for it."""
    keys: WeakKeyDictionary[Owner, str] = WeakKeyDictionary()

    def key_of(owner: Owner) -> str:
        if (key := keys.get(owner)) is None:
            key = keys[owner] = function(owner)
        return key

    return key_of


class Memory:
    """The most recently used results, within a count and a size. Safe across threads."""

    def __init__(self, max_bytes: float, max_entries: int) -> None:
        self._max_bytes = max_bytes
        self._max_entries = max_entries
        self._entries: OrderedDict[str, tuple[Any, dict[int, int]]] = OrderedDict()
        # Results share arrays, so each is counted once, for as long as any entry holds it.
        self._holders: dict[int, int] = {}
        self._bytes = 0
        self._lock = threading.Lock()
        self._turns: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()

    def get(self, key: str) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, value: Any) -> None:
        sizes = _sizes_by_id(value) if self._max_bytes < math.inf else {}
        with self._lock:
            self._drop(key)
            self._entries[key] = (value, sizes)
            for identity, size in sizes.items():
                self._holders[identity] = self._holders.get(identity, 0) + 1
                self._bytes += size if self._holders[identity] == 1 else 0
            while len(self._entries) > 1 and (self._bytes > self._max_bytes or len(self._entries) > self._max_entries):
                self._drop(next(iter(self._entries)))

    def remember(self, key: str, compute: Callable[[], T], unless: Callable[[], bool] = lambda: False) -> T:
        """Threads that want one result take turns, so that it is computed once. `unless` can say not to keep it."""
        if (value := self.get(key)) is None:
            with self._turn_at(key):
                if (value := self.get(key)) is None:
                    value = compute()
                    if not unless():
                        self.put(key, value)
        return value

    def _turn_at(self, key: str) -> "threading.Lock":
        with self._lock:
            return self._turns.setdefault(key, threading.Lock())

    def clear(self) -> None:
        with self._lock:
            for key in list(self._entries):
                self._drop(key)

    def _drop(self, key: str) -> None:
        for identity, size in self._entries.pop(key, (None, {}))[1].items():
            self._holders[identity] -= 1
            if not self._holders[identity]:
                del self._holders[identity]
                self._bytes -= size


def _sizes_by_id(value: Any) -> dict[int, int]:
    """Bytes of each array and table that a result holds."""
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
