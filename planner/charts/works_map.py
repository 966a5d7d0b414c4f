"""The board paper's map, on which each listed work has the number of its row in the table."""

import math
from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go

from planner.analysis.explaining.network_works import network_work_list
from planner.analysis.explaining.project_list import project_list
from planner.arrays import BoolArray, FloatArray, IntArray
from planner.charts import style
from planner.charts.colourings import classes_by
from planner.charts.diagram import Drawing, View, with_legend_entries
from planner.charts.positions import forest_of, has_coordinates, map_positions, schematic_positions
from planner.charts.style import Trace, label, points
from planner.reliability.evaluator import Evaluation
from planner.study.actions import AUTOMATE
from planner.study.network import Network
from planner.study.topology import ABSENT
from planner.text import shorten

# The map is laid out in inches, at about the size that it has on a slide or a page.
SIZE_IN = np.array([7.0, 4.6])
LABEL_HEIGHT_IN, LETTER_WIDTH_IN, MARGIN_IN = 0.26, 0.09, 0.36
SHORTEST_LEGIBLE_SECTION_IN = 0.1
MOST_LETTERS_IN_A_NAME = 18
_INK, _FRAME = "#1C2430", "#C9CDD3"


def works_map(plan: Evaluation, most_works: int) -> tuple[go.Figure, bool]:
    """Return the map of a plan's first projects and then its network works, and whether it has the whole network.

    Where that would be too small to read, each substation with a listed work has a panel with those works' feeders.
    """
    network, forest = plan.study.network, forest_of(plan.study.network)
    listed = list(_listed_works(plan))[:most_works]
    is_whole, listed_sections = _is_legible_whole(network), np.array([section for section, _ in listed])
    in_service = np.flatnonzero((network.states != ABSENT).any(axis=0))
    sections = in_service if is_whole else _feeders_with(network, listed_sections)
    drawing = Drawing(plan, View(network.years, marks_the_year=False, is_an_overview=True), sections)
    drawing.is_crowded = False  # The works keep their thick lines.
    panel_of_node = np.zeros_like(forest.source) if is_whole else forest.source
    panels = list(dict.fromkeys(panel_of_node[network.ends[section, 0]] for section, _ in listed))
    frames = _frames(len(panels))
    for panel, frame in zip(panels, frames, strict=True):
        _move_into(frame, drawing, panel_of_node == panel)

    classes = classes_by("action", plan, network.years, drawing.facts)
    traces = list(with_legend_entries([trace for kind in classes[::-1] for trace in drawing.lines(kind)]))
    if not is_whole:
        outlines = [frame[[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]], [0, 1]] for frame in frames]
        traces.insert(0, style.strokes(outlines, _FRAME, 1, "solid") | {"showlegend": False})
    sources = np.flatnonzero(network.is_source & np.isin(panel_of_node, panels))
    x, y = drawing.places[sources].T
    traces += [*drawing.open_ties(), points("Substation", x, y, style.GREEN, "hexagon", 14), *drawing.network_works()]

    places = [
        drawing.markers[sections == section][0] if site is None else drawing.places[site] for section, site in listed
    ]
    labels, frame_of = _Labels(drawing, [*places, *drawing.places[sources]]), dict(zip(panels, frames, strict=True))
    for source in sources:
        frame = frame_of[panel_of_node[source]]
        top_of_the_panel = np.array([frame[:, 0].mean(), frame[1, 1]])
        labels.add_name(network.node_ids[source], drawing.places[source] if is_whole else top_of_the_panel, frame)
    for number, (place, (section, _)) in enumerate(zip(places, listed, strict=True), 1):
        labels.add_number(number, place, frame_of[panel_of_node[network.ends[section, 0]]])
    x_axis, y_axis = ({"visible": False, "range": [0, length]} for length in SIZE_IN.tolist())
    layout = {"meta": "diagram", "margin": {"l": 5, "r": 5, "t": 30, "b": 5}}
    return style.figure([*traces, *labels.traces()], x_axis, y_axis | {"scaleanchor": "x"}, 480, **layout), is_whole


def _listed_works(plan: Evaluation) -> Iterator[tuple[int, int | None]]:
    """Yield a section for each work, and the node if it is at a site. That section then feeds the site."""
    network = plan.study.network
    for section_ids in project_list(plan)["sections"]:
        yield network.section_ids.get_loc(section_ids[len(section_ids) // 2]), None
    for work in network_work_list(plan).itertuples():
        if work.action == AUTOMATE.name:
            site = network.node_ids.get_loc(work.place)
            at_the_site = np.flatnonzero((network.ends == site).any(axis=1))
            is_within = (forest_of(network).source[network.ends[at_the_site]] == forest_of(network).source[site]).all(1)
            yield int(at_the_site[is_within.argmax()]), site
        else:
            yield network.section_ids.get_loc(work.place), None


def _is_legible_whole(network: Network) -> bool:
    """Return whether a drawing of the whole network has room for its median section, or for its rows and columns."""
    if not has_coordinates(network):
        return bool(_scale(schematic_positions(network), SIZE_IN, False).min() >= SHORTEST_LEGIBLE_SECTION_IN)
    places = map_positions(network)
    steps_in = np.diff(places[network.ends], axis=1)[:, 0] * _scale(places, SIZE_IN, True)
    lengths_in = np.linalg.norm(steps_in, axis=1)
    return not lengths_in.any() or bool(np.median(lengths_in[lengths_in > 0]) >= SHORTEST_LEGIBLE_SECTION_IN)


def _feeders_with(network: Network, listed: IntArray) -> IntArray:
    """Return these sections and all others on their feeders, without the ties to other substations."""
    forest, ends = forest_of(network), network.ends
    is_drawn = np.isin(forest.head, forest.head[ends[listed]]) & ~network.is_source
    is_drawn &= np.isin(forest.source, forest.source[ends[listed, 0]])
    is_inside = (is_drawn | network.is_source)[ends].all(axis=1) & is_drawn[ends].any(axis=1)
    return np.union1d(listed, np.flatnonzero(is_inside & (np.ptp(forest.source[ends], axis=1) == 0)))


def _frames(count: int) -> list[FloatArray]:
    """Return [lower left or upper right, x or y] for each panel, in reading order."""
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    corners = [(number % columns, rows - 1 - number // columns) for number in range(count)]
    return [np.add(corner, [[0.01], [0.99]]) * SIZE_IN / (columns, rows) for corner in corners]


def _scale(places: FloatArray, size_in: FloatArray, keeps_its_shape: bool) -> FloatArray:
    scale = (size_in - 2 * MARGIN_IN) / np.ptp(places, axis=0).clip(min=1e-9)
    return np.full(2, scale.min()) if keeps_its_shape else scale


def _move_into(frame: FloatArray, drawing: Drawing, has_node: BoolArray) -> None:
    """Move and scale these nodes, and the sections that start at them, so that they fill the frame."""
    positions = np.flatnonzero(has_node[drawing.network.ends[drawing.sections, 0]])
    corners = np.concatenate([drawing.courses[position] for position in positions])
    corners = np.vstack([corners, drawing.places[has_node & drawing.network.is_source]])
    scale = _scale(corners, frame[1] - frame[0], drawing.on_map)
    shift = frame.mean(axis=0) - scale * (corners.min(axis=0) + corners.max(axis=0)) / 2
    drawing.places = np.where(has_node[:, None], shift + scale * drawing.places, drawing.places)
    for position in positions:
        drawing.courses[position] = shift + scale * drawing.courses[position]
        drawing.markers[position] = shift + scale * drawing.markers[position]


class _Labels:
    """A map's labels. Each is put near its place, clear of the others and covering as few lines as it can."""

    def __init__(self, drawing: Drawing, kept_clear: list[FloatArray]) -> None:
        self.line_points = np.vstack(
            [np.linspace(course[:-1], course[1:], 5).reshape(-1, 2) for course in drawing.courses]
        )
        self.taken = [(place, np.full(2, 0.08)) for place in kept_clear]  # middles, and half sizes
        self.numbers: list[tuple[str, FloatArray]] = []
        self.names: list[tuple[str, FloatArray]] = []
        self.leaders: list[FloatArray] = []

    def add_number(self, number: int, place: FloatArray, frame: FloatArray) -> None:
        middle = self._take_room(place, LABEL_HEIGHT_IN, frame, np.arange(0.15, 1.5, 0.15))
        self.numbers.append((str(number), place if middle is None else middle))
        self.leaders.append(np.array([place, self.numbers[-1][1]]))

    def add_name(self, name: str, place: FloatArray, frame: FloatArray) -> None:
        """Add the name if there is room for it close by."""
        name = shorten(name, MOST_LETTERS_IN_A_NAME)
        if (middle := self._take_room(place, LETTER_WIDTH_IN * (len(name) + 1), frame, np.array([0.09]))) is not None:
            self.names.append((f"<b>{label(name)}</b>", middle))

    def _take_room(self, place: FloatArray, width_in: float, frame: FloatArray, gaps: FloatArray) -> FloatArray | None:
        """Reserve the best free spot for a label near a place, and return its middle, or None if there is none."""
        half, angles = np.array([width_in, LABEL_HEIGHT_IN]) / 2, np.radians(np.arange(90, 450, 30))
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        directions /= np.abs(directions).max(axis=1, keepdims=True)
        middles = np.vstack([place + directions * (half + gap) for gap in gaps]).clip(frame[0] + half, frame[1] - half)
        for other, other_half in self.taken:
            middles = middles[(np.abs(middles - other) >= half + other_half).any(axis=1)]
        if not len(middles):
            return None
        covered = np.array([(np.abs(self.line_points - middle) < half).all(axis=1).sum() for middle in middles])
        gaps_in = np.linalg.norm(np.maximum(np.abs(middles - place) - half, 0), axis=1)
        best: FloatArray = middles[np.argmin(np.log1p(covered) + 6 * gaps_in.round(1))]
        self.taken.append((best, half))
        return best

    def traces(self) -> Iterator[Trace]:
        quiet = {"showlegend": False, "hoverinfo": "skip"}
        yield style.strokes(self.leaders, _INK, 1, "solid") | quiet
        for labels, mode, colour in ((self.numbers, "markers+text", "#FFFFFF"), (self.names, "text", _INK)):
            if labels:
                texts, middles = zip(*labels, strict=True)
                look = {"mode": mode, "text": list(texts), "textfont": {"color": colour}}
                x, y = np.array(middles).T
                yield points("Label", x, y, _INK, size=21) | look | quiet
