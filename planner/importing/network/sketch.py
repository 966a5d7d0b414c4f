"""The network as it was read, with its loops and unsupplied parts marked, for a page to draw."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from planner.importing.mapping.meanings import SOURCE
from planner.importing.network.grid import Grid
from planner.importing.network.loops import Tree
from planner.words.line_kinds import LineKind


class LineMark(StrEnum):
    CABLE = "Cable"
    OVERHEAD = "Overhead line"
    LINK = "Link"
    OPEN = "Open"
    IN_A_LOOP = "In a loop"
    ISLAND = "Without supply"


class NodeMark(StrEnum):
    PLAIN = "Node"
    SOURCE = "Source"
    UNSUPPLIED_LOAD = "Load without supply"
    UNSUPPLIED = "Node without supply"


@dataclass(frozen=True, slots=True)
class SketchedLine:
    id: str
    ends: tuple[str, ...]
    mark: LineMark
    route: Any


@dataclass(frozen=True, slots=True)
class SketchedNode:
    id: str
    mark: NodeMark
    place: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Sketch:
    nodes: list[SketchedNode]
    lines: list[SketchedLine]


def sketch_of(grid: Grid, tree: Tree, islands: list[set[str]]) -> Sketch:
    unsupplied, with_demand = set().union(*islands), grid.nodes_with_demand
    in_loops = {line for loop in tree.loops for line in loop}
    by_kind = {LineKind.OVERHEAD: LineMark.OVERHEAD, LineKind.LINK: LineMark.LINK}
    lines = []
    for line in grid.lines:
        mark = by_kind.get(line.kind, LineMark.CABLE)
        mark = LineMark.ISLAND if unsupplied.issuperset(line.ends) else LineMark.IN_A_LOOP if line in in_loops else mark
        lines.append(SketchedLine(line.id, tuple(line.ends), LineMark.OPEN if line.is_open else mark, line.route))
    nodes = []
    for node in grid.nodes.values():
        if node.id in unsupplied:
            node_mark = NodeMark.UNSUPPLIED_LOAD if node.id in with_demand else NodeMark.UNSUPPLIED
        else:
            node_mark = NodeMark.SOURCE if node.role == SOURCE else NodeMark.PLAIN
        nodes.append(SketchedNode(node.id, node_mark, node.place))
    return Sketch(nodes, lines)
