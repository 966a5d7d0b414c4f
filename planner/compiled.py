"""The one door to Numba, which compiles the few inner loops that NumPy cannot run quickly.

A compiled function lets other threads run, and does its arithmetic in the order written, so every processor gives the
same result. Its machine code is kept on disk until its own file changes, so it may use only functions of that file,
and constants that never change.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_COMPILING = event.TimingListener()
event.register("numba:compile", _COMPILING)


def seconds_spent_compiling() -> float:
    """Return the time that this process has taken for that. It is some seconds in the first run after installing."""
    return _COMPILING.duration if _COMPILING.done else 0.0


def compiled(function: Function) -> Function:
    """Return the function as machine code, which is made or loaded at its first call.

    A private function becomes a part of the compiled ones that call it, and cannot be called from Python.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if function.__name__.startswith("_"):
        return cast(Function, numba.njit(function, no_cpython_wrapper=True, **options))
    dispatcher = numba.njit(function, **options)
    with suppress(RuntimeError):  # No folder can be written to, so each process compiles for itself.
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


class _ForgivingCache(caching.FunctionCache):
    """Numba's own cache stops the program at a file that is empty, damaged, or names a class that is gone."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # The disk may be full, or the damaged file may have stayed.
            super().save_overload(sig, data)
