"""How one table is to be read: the outcome of the recipe's first two steps."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from planner.importing.mapping.meanings import Holds, Join
from planner.importing.recipe import Key
from planner.importing.sources.table import SourceTable


@dataclass(eq=False)
class Layout:
    table: SourceTable
    holds: Holds
    join: Join = Join.OWN_ROWS
    reason: str = ""  # why it is not used, if it is not
    columns: dict[str, str] = field(default_factory=dict)  # headers, by their meanings
    units: dict[str, str] = field(default_factory=dict)  # by meaning
    addends: list["Layout"] = field(default_factory=list)  # each has one more column to add to a meaning
    dropped: dict[str, str] = field(default_factory=dict)  # by header: why the data rules out its guess
    crs: str | None = None  # of its geometry

    @property
    def parts(self) -> list["Layout"]:
        return [self, *self.addends]

    @property
    def unused_headers(self) -> list[str]:
        used = {header for part in self.parts for header in part.columns.values()}
        return [header for header in self.table.headers if header not in used]

    @property
    def has_own_sections(self) -> bool:
        return self.holds is Holds.SECTIONS and self.join is Join.OWN_ROWS

    def key(self, *path: str) -> Key:
        return ("tables", self.table.name, *path)

    def texts(self, meaning: str) -> list[str]:
        return self.table.texts(self.columns[meaning]) if meaning in self.columns else []


@dataclass
class Known:
    """The ids and types of the network, from the tables that are laid out so far."""

    layouts: list[Layout] = field(default_factory=list)
    node_ids: set[str] = field(default_factory=set)
    section_ids: set[str] = field(default_factory=set)
    pairs: set[frozenset[str]] = field(default_factory=set)
    types: set[str] = field(default_factory=set)
    places: set[str] = field(default_factory=set)

    def add(self, layout: Layout) -> None:
        self.layouts.append(layout)
        if layout.holds is Holds.SECTIONS:
            self.pairs.update(pairs_of(layout.texts("from_node"), layout.texts("to_node")))
            self.types.update(layout.texts("type"))
        if layout.has_own_sections:
            self.section_ids.update(layout.texts("section"))
        if layout.holds in (Holds.SECTIONS, Holds.SWITCHES):
            self.node_ids.update(layout.texts("from_node"), layout.texts("to_node"))
        if layout.holds in (Holds.NODES, Holds.SOURCES, Holds.JOINTS):
            self.node_ids.update(layout.texts("node"))
            self.places.update(layout.texts("place"))
        for ids in (self.node_ids, self.section_ids, self.types, self.places):
            ids.discard("")

    def holding(self, holds: Holds) -> list[Layout]:
        return [layout for layout in self.layouts if layout.holds is holds]

    def meanings(self, holds: Holds) -> set[str]:
        return {meaning for layout in self.holding(holds) for meaning in layout.columns}


def pairs_of(one: Iterable[str], other: Iterable[str]) -> list[frozenset[str]]:
    return [frozenset(pair) for pair in zip(one, other, strict=False) if all(pair)]
