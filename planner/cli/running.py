"""A progress bar on standard error, and Ctrl-C that stops the solver."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import planner


@contextmanager
def progress_run(no_cache: bool, solves: bool = True) -> Iterator["planner.Run"]:
    """Yield a Run with a progress bar. If this process `solves`, Ctrl-C asks the run and HiGHS to stop."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    from planner.optimize.cache import Cache, shared_cache

    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    stop = threading.Event()
    earlier_handler = signal.getsignal(signal.SIGINT)
    if solves:
        signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
            task = bar.add_task("Starting", total=1)
            yield planner.Run(
                progress=lambda done, doing: bar.update(task, completed=done, description=doing),
                stop=stop,
                cache=Cache() if no_cache else shared_cache(),
            )
    finally:
        signal.signal(signal.SIGINT, earlier_handler)
