"""Clocks, and the row that a benchmark reports."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import planner
from planner.memo import MEMORY

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def cold_run() -> planner.Run:
    MEMORY.clear()
    return planner.Run(cache=planner.Cache())


def command(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a whole command.

    It is started from a small process of its own: on Linux a child's peak starts at its parent's size.
    """
    starter = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", starter, sys.executable, "-m", "planner", *arguments]
    *output, last = subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    seconds, peak = map(float, last.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, os.linesep.join(output)
