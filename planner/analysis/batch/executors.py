"""Where the rows of a batch are planned: in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from planner.errors import InputError, PlannerError
from planner.optimize.run import usable_cores

SECONDS_TO_CONNECT = 10.0
SECONDS_WITHOUT_WORKERS = 20.0  # a dead one may be restarted
_SECONDS_BETWEEN_CHECKS = 0.5


@contextmanager
def local_executor(tasks: int) -> Iterator[Executor]:
    # A process that is forked after HiGHS has run can hang.
    pool = ProcessPoolExecutor(max(1, min(usable_cores(), tasks)), multiprocessing.get_context("spawn"))
    others = set(multiprocessing.active_children())
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a Dask cluster. Its workers need this same release. Dask hands a dead worker's rows to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError.of("--scheduler", 'Dask is not installed. Install the extra: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address."
        raise InputError.of("--scheduler", f'no scheduler answers at "{address}" ({error}). {remedy}') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs a lost scheduler with a traceback
    executor = _WatchedExecutor(client, address)
    try:
        yield executor
    finally:
        executor.shutdown()


class _WatchedExecutor(Executor):
    """A Dask executor that fails the waiting rows if the workers or scheduler are lost. Dask would wait for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._futures: list[Future] = []
        self._remotes: list[Any] = []  # Dask drops the work of one that nobody holds
        self._closing = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future:
        future: Future = Future()
        self._futures.append(future)

        def pass_on(remote: Any) -> None:
            with suppress(InvalidStateError, OSError):  # the watch has given up on it, or soon will
                try:
                    if remote.status == "error":
                        future.set_exception(remote.exception())
                    else:
                        future.set_result(remote.result())
                except CancelledError as error:
                    if self._workers() is not None:  # The watch names a lost scheduler, which cancels all too.
                        future.set_exception(error)

        self._remotes.append(self._client.submit(work, *arguments, **named, pure=False))
        self._remotes[-1].add_done_callback(pass_on)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closing.set()
        with suppress(OSError):
            self._client.close(timeout=SECONDS_TO_CONNECT)

    def _watch(self) -> None:
        last_seen_at = time.monotonic()
        while not self._closing.wait(_SECONDS_BETWEEN_CHECKS):
            if (workers := self._workers()) is None:
                self._fail(f'The scheduler at "{self._address}" was lost.')
            elif workers:
                last_seen_at = time.monotonic()
            elif time.monotonic() - last_seen_at > SECONDS_WITHOUT_WORKERS:
                self._fail(f'The scheduler at "{self._address}" has no workers. Start one with `dask worker`.')

    def _workers(self) -> int | None:
        """Return the number of workers, or None if the scheduler is lost."""
        if self._client.status != "running":
            return None
        try:
            return len(self._client.nthreads(callback_timeout=SECONDS_TO_CONNECT))
        except (OSError, AttributeError, RuntimeError):  # a client that is closing has no scheduler
            return None

    def _fail(self, cause: str) -> None:
        for future in self._futures:
            with suppress(InvalidStateError):
                future.set_exception(ClusterError(cause))


class ClusterError(PlannerError):
    """The cluster cannot go on."""
