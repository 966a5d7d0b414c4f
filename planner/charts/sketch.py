"""A network that is being imported, with its loops, islands and unsupplied loads marked."""

from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np
import plotly.graph_objects as go

from planner.arrays import FloatArray
from planner.charts.diagram import MOST_SECTIONS_LABELLED, MOST_SECTIONS_WITHOUT_WEBGL, MOST_SOURCES_LABELLED
from planner.charts.positions import hanging_positions, map_scale, stands_apart
from planner.charts.style import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, Trace, figure, label, points
from planner.importing.network.sketch import LineMark, NodeMark, Sketch, SketchedLine
from planner.study.topology import NOTHING
from planner.text import shorten

MOST_LINES_SKETCHED = 6000
LINE, NODE = "line", "node"  # a click reports one of these, a colon and the id
_LINE_LOOKS = {
    LineMark.CABLE: (BLUE, 2, "solid"),
    LineMark.OVERHEAD: (SKY, 2, "2px,3px"),
    LineMark.LINK: (GREY, 1.5, "solid"),
    LineMark.OPEN: (ORANGE, 2.5, "6px,4px"),
    LineMark.ISLAND: (PINK, 4, "solid"),
    LineMark.IN_A_LOOP: (RED, 4, "solid"),
}
_NODE_LOOKS = {
    NodeMark.PLAIN: (GREY, "circle", 5),
    NodeMark.UNSUPPLIED: (PINK, "circle-open", 9),
    NodeMark.UNSUPPLIED_LOAD: (PINK, "x", 13),
    NodeMark.SOURCE: (GREEN, "hexagon", 14),
}


def sketch_chart(sketch: Sketch, sources_are_suggested: bool = False, height: int = 480) -> go.Figure:
    sketch = _within_the_limit(sketch)
    places, scale = _positions(sketch)
    position_of = {node.id: position for position, node in enumerate(sketch.nodes)}
    traces: list[Trace] = []
    for mark in _LINE_LOOKS:
        lines = [line for line in sketch.lines if line.mark is mark]
        courses = [_course(line, places[[position_of[end] for end in line.ends]], scale) for line in lines]
        traces += _line_traces(mark, lines, courses, len(sketch.lines) <= MOST_SECTIONS_LABELLED // 3)
    for node_mark, (colour, symbol, size) in _NODE_LOOKS.items():
        ids = [node.id for node in sketch.nodes if node.mark is node_mark]
        if not ids:
            continue
        x, y = places[[position_of[name] for name in ids]].T.tolist()
        name = "Suggested source" if node_mark is NodeMark.SOURCE and sources_are_suggested else node_mark.value
        size = 3 if node_mark is NodeMark.PLAIN and len(ids) > 400 else size
        trace = points(name, x, y, colour, symbol, size, **_clickable(NODE, "Node", ids))
        if node_mark is not NodeMark.PLAIN and len(ids) <= MOST_SOURCES_LABELLED // 2:
            has_room = stands_apart(np.column_stack([x, y]), places)
            texts = [label(shorten(own, 20)) * is_shown for own, is_shown in zip(ids, has_room, strict=True)]
            trace |= {"mode": "markers+text", "text": texts, "textposition": "top center"}
        traces.append(trace | {"showlegend": node_mark is not NodeMark.PLAIN})
    if len(sketch.lines) > MOST_SECTIONS_WITHOUT_WEBGL:
        traces = [trace | {"type": "scattergl"} for trace in traces]
    y_axis = {"visible": False} | ({} if scale is None else {"scaleanchor": "x"})
    margin = {"l": 5, "r": 5, "t": 30, "b": 5}
    return figure(traces, {"visible": False}, y_axis, height, hovermode="closest", dragmode="pan", margin=margin)


def _clickable(kind: str, noun: str, ids: Sequence[str]) -> Trace:
    return {
        "customdata": [[kind, name] for name in ids],
        "hovertext": [f"{noun} {label(name)}" for name in ids],
        "hoverinfo": "text",
        "unselected": {"marker": {"opacity": 1}},
    }


def _line_traces(
    mark: LineMark, lines: Sequence[SketchedLine], courses: Sequence[FloatArray], named: bool
) -> Iterator[Trace]:
    if not lines:
        return
    colour, width, dash = _LINE_LOOKS[mark]
    x, y = np.vstack([part for course in courses for part in (course, [np.nan, np.nan])]).T.tolist()
    look = {"color": colour, "width": width, "dash": dash}
    yield {"type": "scatter", "mode": "lines", "name": mark.value, "x": x, "y": y, "line": look, "hoverinfo": "skip"}
    x, y = np.array([(own[(len(own) - 1) // 2] + own[len(own) // 2]) / 2 for own in courses]).T.tolist()
    ids = [line.id for line in lines]
    handles = points(
        mark.value, x, y, colour, "square", 1.5 * width, showlegend=False, **_clickable(LINE, "Section", ids)
    )
    texts = {"mode": "markers+text", "text": [label(shorten(name, 12)) for name in ids], "textposition": "middle right"}
    yield handles | (texts if named else {})


def _course(line: SketchedLine, ends: FloatArray, scale: FloatArray | None) -> FloatArray:
    if scale is not None:
        return ends if line.route is None else np.array(line.route.coords) * scale
    if line.mark in (LineMark.OPEN, LineMark.IN_A_LOOP) and np.abs(ends[0] - ends[1]).tolist() != [0, 1]:
        return np.array(
            [ends[0], ends.mean(axis=0) + np.array([0.2, -0.3]), ends[1]]
        )  # bent, so that it hides no other
    return ends


def _positions(sketch: Sketch) -> tuple[FloatArray, FloatArray | None]:
    """On the map where most nodes have a place, and then with the map's scale. Otherwise feeders hang side by side."""
    order, parent = _forest(sketch)
    places = np.array([node.place or (np.nan, np.nan) for node in sketch.nodes]).reshape(-1, 2)
    known = ~np.isnan(places).any(axis=1)
    if not (known.any() and known.mean() > 0.5 and np.ptp(places[known], axis=0).any()):
        return hanging_positions(parent, order, [node for node in order if parent[node] == NOTHING]), None
    for node in order:
        if not known[node]:
            places[node] = places[known].mean(axis=0) if parent[node] == NOTHING else places[parent[node]]
    scale = map_scale(places)
    return places * scale, scale


def _graph(sketch: Sketch) -> nx.Graph:
    """Of the closed lines, with nodes by their positions."""
    position_of = {node.id: position for position, node in enumerate(sketch.nodes)}
    graph = nx.Graph()
    graph.add_nodes_from(position_of.values())
    closed = (line for line in sketch.lines if line.mark is not LineMark.OPEN)
    graph.add_edges_from((position_of[line.ends[0]], position_of[line.ends[1]]) for line in closed)
    return graph


def _forest(sketch: Sketch) -> tuple[list[int], list[int]]:
    """The nodes with each after its parent, and each one's parent. An island hangs from its first node."""
    graph, top = _graph(sketch), NOTHING
    sources = {position for position, node in enumerate(sketch.nodes) if node.mark is NodeMark.SOURCE}
    island_tops = [min(part) for part in nx.connected_components(graph) if sources.isdisjoint(part)]
    graph.add_node(top)
    graph.add_edges_from((top, node) for node in [*sorted(sources), *island_tops])
    order, parent = [], [NOTHING] * len(sketch.nodes)
    for upper, lower in nx.bfs_edges(graph, top):
        order.append(lower)
        parent[lower] = upper
    return order, parent


def _within_the_limit(sketch: Sketch) -> Sketch:
    """Of a large network, the parts with something to mend first."""
    if len(sketch.lines) <= MOST_LINES_SKETCHED:
        return sketch
    parts = nx.connected_components(_graph(sketch))
    part_of = {sketch.nodes[node].id: number for number, part in enumerate(parts) for node in part}
    troubled_nodes = [node.id for node in sketch.nodes if node.mark in (NodeMark.UNSUPPLIED, NodeMark.UNSUPPLIED_LOAD)]
    troubled_nodes += [line.ends[0] for line in sketch.lines if line.mark is LineMark.IN_A_LOOP]
    troubled = {part_of[name] for name in troubled_nodes}

    def urgency(line: SketchedLine) -> tuple[bool, bool, int]:
        part = part_of[line.ends[0]]
        return part not in troubled, line.mark not in (LineMark.IN_A_LOOP, LineMark.ISLAND), part

    lines = sorted(sketch.lines, key=urgency)[:MOST_LINES_SKETCHED]
    shown = {*(end for line in lines for end in line.ends), *troubled_nodes[:MOST_LINES_SKETCHED]}
    return Sketch([node for node in sketch.nodes if node.id in shown], lines)
