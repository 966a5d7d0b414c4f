"""Clocks, and the row that a benchmark reports."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import planner
from planner.memo import MEMORY

T = TypeVar("T")
FIRST_RELEASE, LAST_RELEASE = "87fc98c", "277ca21"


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


@contextmanager
def source_of(release: str) -> Iterator[Path]:
    """Take a release's source from the history, into a folder for `command`."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release], cwd=Path(__file__).parent.parent)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "planner"], cwd=folder, check=True)
        yield Path(folder)


def command(
    *arguments: str, source: Path | None = None, cache: str | None = None, exit_code: int = 0
) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a whole command, of this checkout or of that in `source`.

    It is started from a small process of its own: on Linux a child's peak starts at its parent's size.
    """
    starter = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        f"assert subprocess.run(sys.argv[1:]).returncode == {exit_code};"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", starter, sys.executable, "-m", "planner", *arguments]
    environment = os.environ | ({"CABLE_PLANNER_CACHE": cache} if cache else {})
    *output, last = subprocess.check_output(line, cwd=source, env=environment, text=True).splitlines()
    seconds, peak = map(float, last.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, os.linesep.join(output)
