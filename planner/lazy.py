"""Libraries that are slow to import and that a first plan does not need. Each is imported at its first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _LazyModule:
    """A module that is imported at first use. Unlike LazyLoader before Python 3.12, it is thread-safe."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import networkx as nx
    import xlsxwriter
else:
    nx, xlsxwriter = _LazyModule("networkx"), _LazyModule("xlsxwriter")

__all__ = ["nx", "xlsxwriter"]
