"""A network that is being imported, with its loops, islands and unsupplied loads marked."""

from collections.abc import Iterator, Sequence

import numpy as np
import plotly.graph_objects as go

from planner.arrays import FloatArray, IntArray
from planner.charts.diagram import MOST_SECTIONS_LABELLED, MOST_SECTIONS_WITHOUT_WEBGL, MOST_SOURCES_LABELLED
from planner.charts.positions import all_places, can_be_mapped, hanging_positions, has_room_for_labels, map_scale
from planner.charts.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Trace,
    clickable,
    figure,
    label,
    named,
    points,
    strokes,
)
from planner.importing.network.sketch import LineMark, NodeMark, Sketch, SketchedLine
from planner.study.topology import component_of_each_node, tree_of
from planner.text import shorten

MOST_LINES_SKETCHED = 6000
LINE, NODE = "line", "node"  # A click reports one of these, and the id.
_LINE_STYLES = {
    LineMark.CABLE: (BLUE, 2, "solid"),
    LineMark.OVERHEAD: (SKY, 2, "2px,3px"),
    LineMark.LINK: (GREY, 1.5, "solid"),
    LineMark.OPEN: (ORANGE, 2.5, "6px,4px"),
    LineMark.ISLAND: (PINK, 4, "solid"),
    LineMark.IN_A_LOOP: (RED, 4, "solid"),
}
_NODE_STYLES = {
    NodeMark.PLAIN: (GREY, "circle", 5),
    NodeMark.UNSUPPLIED: (PINK, "circle-open", 9),
    NodeMark.UNSUPPLIED_LOAD: (PINK, "x", 13),
    NodeMark.SOURCE: (GREEN, "hexagon", 14),
}


def sketch_chart(sketch: Sketch, sources_are_suggested: bool = False) -> go.Figure:
    sketch = _within_the_limit(sketch)
    places, scale = _positions(sketch)
    position_of = {node.id: position for position, node in enumerate(sketch.nodes)}
    traces: list[Trace] = []
    for mark in _LINE_STYLES:
        lines = [line for line in sketch.lines if line.mark is mark]
        courses = [_course(line, places[[position_of[end] for end in line.ends]], scale) for line in lines]
        traces += _line_traces(mark, lines, courses, len(sketch.lines) <= MOST_SECTIONS_LABELLED // 3)
    for node_mark, (colour, symbol, size) in _NODE_STYLES.items():
        ids = [node.id for node in sketch.nodes if node.mark is node_mark]
        if not ids:
            continue
        x, y = places[[position_of[name] for name in ids]].T
        name = "Suggested source" if node_mark is NodeMark.SOURCE and sources_are_suggested else node_mark.value
        size = 3 if node_mark is NodeMark.PLAIN and len(ids) > 400 else size
        trace = points(name, x, y, colour, symbol, size, **_clickable(NODE, "Node", ids))
        if node_mark is not NodeMark.PLAIN and len(ids) <= MOST_SOURCES_LABELLED // 2:
            has_room = has_room_for_labels(np.column_stack([x, y]), places)
            texts = [label(shorten(node, 20)) * is_shown for node, is_shown in zip(ids, has_room, strict=True)]
            trace |= named(texts, "top center")
        traces.append(trace | {"showlegend": node_mark is not NodeMark.PLAIN})
    if len(sketch.lines) > MOST_SECTIONS_WITHOUT_WEBGL:
        traces = [trace | {"type": "scattergl"} for trace in traces]
    y_axis = {"visible": False} | ({} if scale is None else {"scaleanchor": "x"})
    margin = {"l": 5, "r": 5, "t": 30, "b": 5}
    return figure(traces, {"visible": False}, y_axis, 480, hovermode="closest", dragmode="pan", margin=margin)


def _clickable(kind: str, noun: str, ids: Sequence[str]) -> Trace:
    return clickable([[kind, name] for name in ids], [f"{noun} {label(name)}" for name in ids])


def _line_traces(
    mark: LineMark, lines: Sequence[SketchedLine], courses: Sequence[FloatArray], has_room: bool
) -> Iterator[Trace]:
    if not lines:
        return
    (colour, width, dash), ids = _LINE_STYLES[mark], [line.id for line in lines]
    yield strokes(courses, colour, width, dash) | {"name": mark.value}
    x, y = np.array([(course[(len(course) - 1) // 2] + course[len(course) // 2]) / 2 for course in courses]).T
    handles = points(mark.value, x, y, colour, "square", 1.5 * width, showlegend=False)
    texts = named([label(shorten(name, 12)) for name in ids], "middle right") if has_room else {}
    yield handles | _clickable(LINE, "Section", ids) | texts


def _course(line: SketchedLine, ends: FloatArray, scale: FloatArray | None) -> FloatArray:
    """Return the points through which a line is drawn. `scale` is None where there is no map."""
    if scale is not None:
        return ends if line.route is None else np.array(line.route.coords) * scale
    if line.mark in (LineMark.OPEN, LineMark.IN_A_LOOP) and np.abs(ends[0] - ends[1]).tolist() != [0, 1]:
        bend = ends.mean(axis=0) + np.array([0.2, -0.3])  # so that it hides no other line
        return np.array([ends[0], bend, ends[1]])
    return ends


def _positions(sketch: Sketch) -> tuple[FloatArray, FloatArray | None]:
    """Return the nodes' places on the map, with its scale. Without a map, feeders hang side by side."""
    ends = _closed_ends(sketch)
    part_of = component_of_each_node(len(sketch.nodes), ends)
    is_source = np.array([node.mark is NodeMark.SOURCE for node in sketch.nodes], bool)
    parts, first_nodes = np.unique(part_of, return_index=True)
    tops = [*np.flatnonzero(is_source), *first_nodes[~np.isin(parts, part_of[is_source])]]  # Islands hang too.
    tree = tree_of(ends, np.isin(np.arange(len(part_of)), tops))
    places = np.array([node.place or (np.nan, np.nan) for node in sketch.nodes]).reshape(-1, 2)
    if not can_be_mapped(places):
        return hanging_positions(tree.parent_node.tolist(), tree.order.tolist(), tops), None
    places = all_places(places, tree.parent_node)
    return places * map_scale(places), map_scale(places)


def _closed_ends(sketch: Sketch) -> IntArray:
    """Return the node positions of the closed lines, as [line, from or to]."""
    position_of = {node.id: position for position, node in enumerate(sketch.nodes)}
    ends = [position_of[end] for line in sketch.lines if line.mark is not LineMark.OPEN for end in line.ends]
    return np.array(ends, int).reshape(-1, 2)


def _within_the_limit(sketch: Sketch) -> Sketch:
    """Return the sketch cut to MOST_LINES_SKETCHED lines. Parts with loops or unsupplied nodes come first."""
    if len(sketch.lines) <= MOST_LINES_SKETCHED:
        return sketch
    parts = component_of_each_node(len(sketch.nodes), _closed_ends(sketch)).tolist()
    part_of = {node.id: part for node, part in zip(sketch.nodes, parts, strict=True)}
    troubled_nodes = [node.id for node in sketch.nodes if node.mark in (NodeMark.UNSUPPLIED, NodeMark.UNSUPPLIED_LOAD)]
    troubled_nodes += [line.ends[0] for line in sketch.lines if line.mark is LineMark.IN_A_LOOP]
    troubled = {part_of[name] for name in troubled_nodes}

    def urgency(line: SketchedLine) -> tuple[bool, bool, int]:
        part = part_of[line.ends[0]]
        return part not in troubled, line.mark not in (LineMark.IN_A_LOOP, LineMark.ISLAND), part

    lines = sorted(sketch.lines, key=urgency)[:MOST_LINES_SKETCHED]
    shown = {*(end for line in lines for end in line.ends), *troubled_nodes[:MOST_LINES_SKETCHED]}
    return Sketch([node for node in sketch.nodes if node.id in shown], lines)
