"""Decorators that compile, with Numba, the few inner loops that NumPy cannot run quickly.

A compiled function releases the GIL, and does its arithmetic in the order written, so every processor gives the
same result. Its machine code is kept on disk until its own file changes, so it may use only functions of that file,
and constants that never change.
"""

import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

from planner.compiling import COMPILING

Function = TypeVar("Function", bound=Callable[..., Any])


def seconds_spent_compiling() -> float:
    """Return the time that this process has taken to import Numba and to compile."""
    return COMPILING.seconds


def compiled(function: Function) -> Function:
    """Return the function as machine code, which is made or loaded at its first call.

    A private function is compiled only for calls from other compiled functions.
    """
    return cast(Function, _Loop(function))


def compiled_soon(function: Function) -> Function:
    """Return the same as `compiled`, but the dashboard runs it as plain Python for as long as it is being compiled.

    The function must change none of its arguments, and give the same result either way.
    """
    return cast(Function, _LoopWithPythonFallback(function))


class _Loop:
    """A function that is compiled, or loaded from Numba's cache, at its first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function, self.is_private = function, function.__name__.startswith("_")
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            start = time.monotonic()
            from planner.machine_code import dispatcher_of

            COMPILING.seconds += time.monotonic() - start
            self._dispatcher = dispatcher_of(self.function, self.is_private)
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        """The type that Numba asks for when one compiled function calls another."""
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return (self.function if self.is_private else self.dispatcher)(*arguments)


class _LoopWithPythonFallback(_Loop):
    """A loop that can run as plain Python while a thread compiles it."""

    _first_call: threading.Thread | None = None

    def __call__(self, *arguments: Any) -> Any:
        if not COMPILING.runs_python_meanwhile:
            return self.dispatcher(*arguments)
        if self._first_call is None:
            first_call = threading.Thread(target=self.dispatcher, args=arguments, daemon=True)
            first_call.start()
            self._first_call = first_call
        while self._first_call.is_alive() and not COMPILING.is_under_way:  # Code on disk is worth waiting for.
            self._first_call.join(0.02)
        return (self.function if self._first_call.is_alive() else self.dispatcher)(*arguments)
