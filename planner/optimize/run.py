"""What long work needs from its caller: somewhere to report progress, a way to be stopped, a cache."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from planner.errors import StoppedError
from planner.memo import MEMORY, Memory
from planner.optimize.cache import Cache, shared_cache

T = TypeVar("T")
Item = TypeVar("Item")
Progress = Callable[[float, str], None]

MOST_SIDE_BY_SIDE = 4  # More would only wait for the interpreter, and each takes its own memory.
# On smaller ones, threads spend more time passing the interpreter to each other than they save.
LARGE_ARRAY = 65_536
SECONDS_BETWEEN_REPORTS = 0.1


def memory_for_unfinished_work() -> Memory:
    return Memory(max_bytes=300_000_000, max_entries=50)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


@dataclass(frozen=True)
class Run:
    """One computation's progress callback, stop signals and cache.

    `progress` is called with the fraction done and a few words. Setting `stop` abandons the work with
    StoppedError; setting `hurry` ends the exact method's search as its time limit would.
    """

    progress: Progress | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    hurry: threading.Event = field(default_factory=threading.Event)
    cache: Cache = field(default_factory=shared_cache)
    workers: int = field(default_factory=usable_cores)
    # It is set when the clock, or `hurry`, has ended some of the work.
    cut_short: threading.Event = field(default_factory=threading.Event, repr=False)
    # What was cut short depends on the moment, so only the runs that are given this memory see it again.
    unfinished: Memory = field(default_factory=memory_for_unfinished_work, repr=False)
    # The number of threads that take turns at the interpreter. Each gets that many times the time limit.
    sharing: int = field(default=1, repr=False)
    # Whether a NoPlanError names the limit at fault. Finding it takes many searches.
    explains: bool = field(default=True, repr=False)

    def remember(self, key: str, work: Callable[["Run"], T]) -> T:
        """Return the result of `work`, which is done once. It is shared with other runs only if it was finished."""
        if (result := self.unfinished.get(key)) is not None and MEMORY.get(key) is None:
            self.cut_short.set()
            return result
        step = replace(self, cut_short=threading.Event())
        result = MEMORY.remember(key, lambda: work(step), unless=step.cut_short.is_set)
        if step.cut_short.is_set():
            self.cut_short.set()
            self.unfinished.put(key, result)
        return result

    def check(self) -> None:
        if self.stop.is_set():
            raise StoppedError("Stopped.")

    def report(self, fraction: float, doing: str) -> None:
        self.check()
        if self.progress:
            self.progress(min(max(fraction, 0.0), 1.0), doing)

    def part(self, start: float, end: float, doing: str | None = None) -> "Run":
        """Return the run for a step that fills the progress bar from `start` to `end`."""
        return replace(self, progress=lambda done, step: self.report(start + done * (end - start), doing or step))

    def step(self, number: int, total: int, doing: str | None = None) -> "Run":
        """Return the run for one of `total` equal steps, counted from 0, and report its start."""
        step = self.part(number / total, (number + 1) / total, doing)
        step.report(0, doing or "")
        return step

    def for_arrays_of(self, size: int) -> "Run":
        """Return the run for NumPy work on arrays of this size, which has one worker unless they are large."""
        return self if size > LARGE_ARRAY else replace(self, workers=1)

    def each(self, work: Callable[[Item, "Run"], T], items: Sequence[Item]) -> list[T]:
        """Return the result of `work` for each item, in their order. The items are worked on side by side.

        Their mean progress is reported from the caller's own thread.
        """
        threads = min(self.workers, len(items), MOST_SIDE_BY_SIDE)
        if threads <= 1:
            return [work(item, self.step(number, len(items))) for number, item in enumerate(items)]
        fractions, latest_words = [0.0] * len(items), [""]

        def note(number: int, fraction: float, doing: str) -> None:
            fractions[number], latest_words[0] = max(fraction, fractions[number]), doing or latest_words[0]

        # An error or an interruption must end the items that are under way, but not the caller's run.
        shared = replace(self, stop=threading.Event(), workers=self.workers // threads, sharing=self.sharing * threads)

        def one(number: int) -> T:
            self.check()
            result = work(items[number], replace(shared, progress=partial(note, number)))
            fractions[number] = 1.0
            return result

        pool = ThreadPoolExecutor(threads)
        try:
            futures = [pool.submit(one, number) for number in range(len(items))]
            for future in futures:
                while not wait([future], SECONDS_BETWEEN_REPORTS).done:
                    self.report(sum(fractions) / len(items), latest_words[0])
                future.result()  # An error ends the work here.
                self.report(sum(fractions) / len(items), latest_words[0])
            return [future.result() for future in futures]
        finally:
            shared.stop.set()
            pool.shutdown(cancel_futures=True)
