"""The state of this process's Numba compilation: how long it has taken, and whether it is under way."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

NOTICE = "Compiling for this computer, in up to about half a minute. Each part is compiled once, when first needed."


@dataclass
class Compiling:
    seconds: float = 0.0
    on_first_start: Callable[[], object] | None = None
    runs_python_meanwhile: bool = False  # See compiled.py: compiled_soon.
    _starts: list[float] = field(default_factory=list)  # of the function under way, and of those that it calls

    @property
    def is_under_way(self) -> bool:
        return bool(self._starts)

    def start(self) -> None:
        self._starts.append(time.monotonic())
        notify, self.on_first_start = self.on_first_start, None
        if notify:
            notify()

    def end(self) -> None:
        if len(self._starts) == 1:
            self.seconds += time.monotonic() - self._starts[0]
        self._starts.pop()


COMPILING = Compiling()
