"""The network while it is being built. Whatever is removed from it is recorded in the account."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from planner.arrays import IntArray
from planner.importing.account import Account, Amounts
from planner.importing.mapping.cells import Row
from planner.importing.mapping.meanings import JOINT, RATINGS, SOURCE, STATION
from planner.importing.mapping.units import Rating
from planner.importing.recipe import Origin
from planner.study.topology import component_of_each_node
from planner.words.line_kinds import LineKind

FROM, TO = 0, 1
_BY_END = ("ends", "open_at", "switch_at", "breaker_at", "remote_at")  # the lists of a Line


@dataclass(slots=True, eq=False)
class Node:
    id: str
    origin: Origin
    role: str = STATION
    is_listed: bool = True  # in a table of nodes
    place: tuple[float, float] | None = None
    area: Any = None
    voltage_kv: float | None = None
    values: dict[str, Any] = field(default_factory=dict)  # what passes to the study as it is
    kept: dict[str, str] = field(default_factory=dict)
    # By table, the ratings of the supplies that feed it in parallel. None is a supply with no rating.
    supplies: dict[str, list[Rating | None]] = field(default_factory=dict)
    rating_kw: float = math.inf


@dataclass(slots=True, eq=False)
class Line:
    """A section, or a switch or transformer between two nodes. Each list has an entry for each end."""

    id: str
    origin: Origin
    ends: list[str]  # empty where only the geometry tells
    kind: LineKind
    length_km: float | None
    cable: str = ""  # the id in the file, which the pieces of one cable share
    is_switch: bool = False
    open_at: list[bool] = field(default_factory=lambda: [False, False])
    switch_at: list[bool | None] = field(default_factory=lambda: [None, None])  # None where it is not known
    breaker_at: list[bool] = field(default_factory=lambda: [False, False])
    remote_at: list[bool] = field(default_factory=lambda: [False, False])
    voltage_kv: float | None = None
    route: Any = None
    values: dict[str, Any] = field(default_factory=dict)
    kept: dict[str, str] = field(default_factory=dict)
    device_at: tuple[Row | None, Row | None] = (None, None)  # its rows in a table of switches with no states
    ratings: tuple[Rating, ...] = ()  # its own, and those of the switches in series with it
    rating_kw: float = math.inf
    is_switched_off: bool = False  # at both ends. It is held as open at one, until it is known to be a tie

    @property
    def end_to_open(self) -> int:
        """The end to open if the user names it as an open point: that of its only switch, or else TO."""
        return FROM if self.device_at[FROM] and not self.device_at[TO] else TO

    def put_device(self, row: Row | None, end: int) -> None:
        self.device_at = (row, self.device_at[TO]) if end == FROM else (self.device_at[FROM], row)

    @property
    def is_open(self) -> bool:
        return self.open_at[FROM] or self.open_at[TO]

    @property
    def is_link(self) -> bool:
        return self.kind is LineKind.LINK

    def end_at(self, node: str) -> int:
        return self.ends.index(node)

    def other_end(self, node: str) -> str:
        return self.ends[1 - self.end_at(node)]

    def limit_transfer(self, limit_kw: float | None) -> None:
        """Lower the transfer limit to `limit_kw`, since the weakest of a tie's pieces and switches decides."""
        if limit_kw is not None:
            self.values["transfer_limit"] = min(limit_kw, self.values.get("transfer_limit", limit_kw))

    def reverse(self) -> None:
        for name in _BY_END:
            getattr(self, name).reverse()
        self.device_at = self.device_at[::-1]

    def copy(self) -> "Line":
        by_end: dict[str, Any] = {name: list(getattr(self, name)) for name in _BY_END}
        return replace(self, values=dict(self.values), device_at=(None, None), **by_end)


def ratings_in(row: Row) -> tuple[Rating, ...]:
    """Return the row's rating for all its parallel cables together, if it gives one."""
    values = row.values
    name = next((name for name in RATINGS if name in values), None)
    if name is None:
        return ()
    size = values[name].size * (values.get("rating_factor") or 1) * (values.get("parallel") or 1)
    return (Rating(size, values[name].unit, is_for_emergencies=name == "emergency_rating"),)


def link(name: str, origin: Origin, ends: Iterable[str], is_open: bool = False, has_switches: bool = True) -> Line:
    """Return a connection with no length, which never fails."""
    line = Line(name, origin, list(ends), LineKind.LINK, 0.0, name)
    line.open_at[TO] = is_open
    line.switch_at = [has_switches, has_switches]
    return line


@dataclass(frozen=True, eq=False)
class PastCable:
    line: Line  # the cable itself, or the one that replaced it
    install_year: float
    removed_year: float
    was_replaced: bool


@dataclass(slots=True, eq=False)
class Demand:
    node: str
    origin: Origin
    customers: float | None
    load_kw: float | None
    capacity_kva: float | None
    counts_as_a_load: bool

    @property
    def amounts(self) -> Amounts:
        return Amounts(0.0, self.customers or 0.0, self.load_kw or 0.0)


@dataclass(eq=False)
class Grid:
    account: Account
    nodes: dict[str, Node] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    past_cables: list[PastCable] = field(default_factory=list)
    crs: str | None = None
    is_drawn: bool = False  # its places come from geometry, so their distances are known
    is_a_model: bool = False  # of a power flow, which leaves no doubt about what is supplied
    changing: set[str] = field(default_factory=set)  # sections whose state changes over the years

    @property
    def sources(self) -> list[str]:
        return [node.id for node in self.nodes.values() if node.role == SOURCE]

    @property
    def nodes_with_demand(self) -> set[str]:
        return {demand.node for demand in self.demands if demand.customers or demand.load_kw or demand.counts_as_a_load}

    def lines_at(self) -> dict[str, list[Line]]:
        at_node = defaultdict(list)
        for line in self.lines:
            for end in line.ends:
                at_node[end].append(line)
        return at_node

    def changes_over_time(self, line: Line) -> bool:
        """Return whether the line has a `from_year` or a listed change. Such a line is left to the study's checks."""
        return "from_year" in line.values or line.id in self.changing

    def numbered_ends(self, lines: Iterable[Line]) -> IntArray:
        """Return the node indices of these lines' ends, with shape [line, from or to]."""
        numbers = {name: number for number, name in enumerate(self.nodes)}
        return np.array([numbers[end] for line in lines for end in line.ends], int).reshape(-1, 2)

    def parts(self, lines: Iterable[Line]) -> list[set[str]]:
        """Return the connected components that these lines make of the nodes."""
        parts = defaultdict(set)
        part_of = component_of_each_node(len(self.nodes), self.numbered_ends(lines)).tolist()
        for name, part in zip(self.nodes, part_of, strict=True):
            parts[part].add(name)
        return list(parts.values())

    def add_node(self, name: str, origin: Origin, role: str = JOINT, place: tuple[float, float] | None = None) -> str:
        """Add a node that no table lists, and return its id, which is `name` if that is free."""
        name = unused_id(name, self.nodes)
        self.nodes[name] = Node(name, origin, role, is_listed=False, place=place)
        return name

    def add_demand(self, demand: Demand) -> None:
        self.demands.append(demand)
        self.account.came_in += demand.amounts

    def leave_out_lines(self, is_left_out: Callable[[Line], object], reason: str) -> None:
        staying = []
        for line in self.lines:
            if is_left_out(line):
                noun = "link" if line.is_link else "section"
                self.account.leave_out(noun, reason, line.id, Amounts(line.length_km or 0.0))
            else:
                staying.append(line)
        self.lines = staying

    def leave_out_demands(self, is_left_out: Callable[[Demand], object], reason: str) -> None:
        staying = []
        for demand in self.demands:
            if not is_left_out(demand):
                staying.append(demand)
            elif demand.customers or demand.load_kw or demand.counts_as_a_load:
                self.account.leave_out("load", reason, f"at {demand.node or demand.origin.row}", demand.amounts)
        self.demands = staying

    def leave_out_nodes(self, names: Iterable[str], reason: str) -> None:
        """Remove these nodes with their sections and their demand, and record them in the account."""
        leaving = set(names)
        if not leaving:
            return
        self.leave_out_lines(lambda line: not leaving.isdisjoint(line.ends), reason)
        self.leave_out_demands(lambda demand: demand.node in leaving, reason)
        for name in [name for name in self.nodes if name in leaving]:
            if self.nodes.pop(name).is_listed:
                self.account.leave_out("node", reason, name)


def unused_id(name: str, taken: Container[str]) -> str:
    number, candidate = 1, name
    while candidate in taken:
        number += 1
        candidate = f"{name}/{number}"
    return candidate
