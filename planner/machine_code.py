"""Numba's side of compiled.py. It is imported when a loop is first called, since Numba takes half a second to load."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, event

from planner.compiling import COMPILING


def dispatcher_of(function: Callable[..., Any], is_private: bool) -> Any:
    """Return Numba's form of the function, which makes or loads its machine code at the first call."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if is_private:
        return numba.njit(function, no_cpython_wrapper=True, **options)
    dispatcher = numba.njit(function, **options)
    with suppress(RuntimeError):  # No folder can be written to, so each process compiles for itself.
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


class _CompileListener(event.Listener):
    """Reports to COMPILING. Numba compiles one function at a time, and loading from disk does not count."""

    def on_start(self, _: Any) -> None:
        COMPILING.start()

    def on_end(self, _: Any) -> None:
        COMPILING.end()


event.register("numba:compile", _CompileListener())


class _ForgivingCache(caching.FunctionCache):
    """A Numba cache that recompiles where Numba's would crash: at an empty, damaged or outdated file."""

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
