"""The one-line diagram of the network in one year."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planner.analysis.explaining.network_works import network_work_list
from planner.analysis.explaining.track_record import TrackRecords
from planner.arrays import BoolArray, FloatArray, IntArray
from planner.charts import style
from planner.charts.colourings import SectionClass, SectionFacts, classes_by
from planner.charts.parts import MOST_SECTIONS_DRAWN, WHOLE_NETWORK, sections_in
from planner.charts.positions import (
    forest_of,
    has_coordinates,
    has_room_for_labels,
    map_positions,
    map_routes,
    schematic_positions,
)
from planner.charts.style import GREEN, GREY, PINK, RED, SKY, SWITCHGEAR_COLOUR, Trace, figure, label, points
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.actions import ACTIONS, AUTOMATE, UPRATE
from planner.study.shown import duration
from planner.study.switchgear import places_of
from planner.study.topology import ABSENT, CLOSED, OPEN
from planner.text import figure as number
from planner.text import shorten

MOST_SECTIONS_WITHOUT_WEBGL = 3000
MOST_SECTIONS_LABELLED = 130
MOST_SOURCES_LABELLED = 30
FEWEST_SECTIONS_DRAWN_SMALL = 400
_HALO = {"textfont": {"color": "#1C2430", "shadow": ", ".join(["0 0 3px white"] * 8)}}
MOST_ROWS_LABELLED = 25
_NETWORK_WORK_STYLES = {AUTOMATE: ("Automated site", "pentagon"), UPRATE: ("Uprated tie", "bowtie")}
_RESTORATION_STYLES = {
    "repair": (RED, "x"),
    "a tie": (PINK, "triangle-up"),
    "isolating the fault": (SKY, "circle"),
    "remote switching": (GREEN, "triangle-down"),
}


@dataclass(frozen=True, eq=False)
class View:
    year: int
    colouring: str = "action"
    part: str = WHOLE_NETWORK  # a key of `parts_of`
    as_map: bool = True  # where the study has coordinates
    marks_the_year: bool = True  # with a glow on that year's works
    is_an_overview: bool = False  # small, so with no ids, nodes or hover
    selected: str | None = None
    fault: pd.DataFrame | None = None  # the selected section's fault_effect
    restored_sooner: pd.DataFrame | None = None  # by the selected network work
    works_across_cases: pd.DataFrame | None = None


def overview_of(plan: Evaluation) -> View:
    """Return a view of all the works. For a large network it shows the substation where most is spent."""
    network, part = plan.study.network, WHOLE_NETWORK
    if len(network.ends) > MOST_SECTIONS_WITHOUT_WEBGL:
        sources = forest_of(network).source[network.ends[plan.ordered_works[0], 0]]
        spending = np.bincount(sources, plan.prices, len(network.is_source))
        part = f"Substation {network.node_ids[np.argmax(spending + network.is_source)]}"
    return View(network.years, part=part, marks_the_year=False, is_an_overview=True)


def diagram(plan: Evaluation, view: View, height: int = 560) -> go.Figure:
    """Draw the one-line diagram. A click on a section reports its id, and one on a network work its name."""
    drawing = Drawing(plan, view, sections_in(plan.study.network, view.part)[:MOST_SECTIONS_DRAWN])
    classes = classes_by(view.colouring, plan, view.year, drawing.facts, view.works_across_cases)
    traces = [*drawing.highlight(), *(trace for kind in classes[::-1] for trace in drawing.lines(kind))]
    if view.is_an_overview:
        traces = [*with_legend_entries(traces), *drawing.nodes(), *drawing.network_works()]
    else:
        handles = (trace for kind in classes for trace in drawing.handles(kind))
        traces += [*drawing.nodes(), *handles, *drawing.repeated_faults(), *drawing.fault()]
        traces += [*drawing.restored_sooner(), *drawing.network_works()]
    if len(drawing.sections) > MOST_SECTIONS_WITHOUT_WEBGL:
        traces = [trace | {"type": "scattergl"} for trace in traces]
    elif drawing.on_map:  # lines run under the names there; WebGL draws no halo
        traces = [trace | _HALO if trace.get("name") == "Substation" else trace for trace in traces]
    corners = np.concatenate(drawing.courses) if drawing.courses else drawing.places
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.05 * (high - low).max() * np.ones(2) + 1e-9 if drawing.on_map else 0.7 + 0.04 * (high - low)
    room_for_names = (high - low) * (0, 0.04)  # over a substation at the very top
    x_axis, y_axis = (
        {"visible": False, "range": [float(first), float(last)]}
        for first, last in zip(low - margin, high + margin + room_for_names, strict=True)
    )
    if drawing.on_map:
        y_axis["scaleanchor"] = "x"
    revision = f"{plan.study.network.key}{view.part}{drawing.on_map}"  # zoom survives a change of year
    layout = {"hovermode": "closest", "dragmode": "pan", "margin": {"l": 5, "r": 5, "t": 10, "b": 5}}
    return figure(traces, x_axis, y_axis, height, uirevision=revision, **layout)


def with_legend_entries(lines: list[Trace]) -> Iterator[Trace]:
    """Yield the lines with the first of each class in the legend, for a diagram that has no markers."""
    named = set()
    for trace in lines:
        yield trace | {"name": trace["legendgroup"], "showlegend": trace["legendgroup"] not in named}
        named.add(trace["legendgroup"])


def _halfway(route: FloatArray) -> FloatArray:
    along = np.append(0, np.linalg.norm(np.diff(route, axis=0), axis=1).cumsum())
    return np.array([np.interp(along[-1] / 2, along, coordinates) for coordinates in route.T])


class Drawing:
    """The positions of some of the sections, and the traces that draw them."""

    def __init__(self, plan: Evaluation, view: View, sections: IntArray) -> None:
        self.plan, self.view, self.network = plan, view, plan.study.network
        network, self.facts = self.network, SectionFacts.of(plan, view.year)
        self.on_map = view.as_map and has_coordinates(network)
        self.places = map_positions(network) if self.on_map else schematic_positions(network)
        self.sections = sections
        self.is_crowded = len(self.sections) >= FEWEST_SECTIONS_DRAWN_SMALL
        state = network.states[view.year - 1, self.sections]
        self.present, self.open = state != ABSENT, state == OPEN
        ends, parent = network.ends[self.sections], forest_of(network).parent
        in_tree = (parent[ends] == ends[:, ::-1]).any(axis=1) & (network.states[:, self.sections] == CLOSED).any(axis=0)
        self.is_arc = ~in_tree & (not self.on_map)
        paths = self._paths()
        self.markers = paths[np.arange(len(paths)), self._marker_points(paths)]  # [section, x or y]
        self.courses = list(paths)  # for each section, [point, x or y]
        for position, route in enumerate(map_routes(network, self.sections) if self.on_map else ()):
            if route is not None:
                self.courses[position], self.markers[position] = route, _halfway(route)
        # Where there is no room for every id, the first sections, which name the feeders, keep theirs.
        heads = network.is_source[ends].any(axis=1) & (not self.on_map)
        is_deep = not self.on_map and -self.markers[:, 1].min(initial=0) > MOST_ROWS_LABELLED
        has_room = len(ends) <= MOST_SECTIONS_LABELLED and not is_deep
        self.is_labelled = (heads & (heads.sum() <= MOST_SOURCES_LABELLED)) | has_room

    def _marker_points(self, paths: FloatArray) -> IntArray:
        """Return each path's point for its marker: the middle, or on an arc a near one clear of the feeders."""
        middle = paths.shape[1] // 2
        if self.on_map:
            return np.full(len(paths), middle)
        near_middle = middle + np.array([0, -1, 1, -2, 2])
        columns = np.append(np.unique(self.places[:, 0]) + 0.15, np.inf)
        x = paths[:, near_middle, 0]
        right = np.searchsorted(columns, x)
        clearance = np.minimum(columns[right] - x, np.abs(x - columns[right - 1])).clip(max=0.5)
        return np.asarray(np.where(self.is_arc, near_middle[clearance.argmax(axis=1)], middle))

    def _paths(self) -> FloatArray:
        """Return each section's line as [section, point, x or y]."""
        ends, parent = self.network.ends[self.sections], forest_of(self.network).parent
        ends = np.where((parent[ends[:, 0]] == ends[:, 1])[:, None], ends[:, ::-1], ends)
        start, end = self.places[ends[:, 0], None], self.places[ends[:, 1], None]
        if self.on_map:
            return start + (end - start) * np.array([0, 0.5, 1])[:, None]
        along = np.linspace(0, 1, 9)[:, None]
        sideways = np.column_stack([np.minimum(along / 0.375, 1), along])  # a branch steps aside, then drops
        across = np.abs(end - start)[..., :1]
        sag = 4 * along * (1 - along) * np.concatenate([0.45 * (across < 0.1), -np.minimum(0.18 * across, 0.8)], axis=2)
        return start + np.where(self.is_arc[:, None, None], (end - start) * along + sag, (end - start) * sideways)

    def _at_nodes(self, name: str, nodes: IntArray, colour: str, symbol: str, size: int, **more: Any) -> Trace:
        x, y = self.places[nodes].T
        return points(name, x, y, colour, symbol, size, **more)

    def _at_sections(self, name: str, chosen: BoolArray, colour: str, symbol: str, size: int, **more: Any) -> Trace:
        x, y = self.markers[chosen].T.round(6)
        return points(name, x, y, colour, symbol, size, **more)

    def _drawn_nodes(self, ids: pd.Series) -> IntArray:
        return np.intersect1d(self.network.node_ids.get_indexer(ids), self.network.ends[self.sections])

    def _line(self, chosen: BoolArray, colour: str, width: float, dash: str = "solid") -> Trace:
        courses = (self.courses[position] for position in np.flatnonzero(chosen))
        return style.strokes(courses, colour, width * (0.55 if self.is_crowded else 1), dash) | {"showlegend": False}

    def lines(self, kind: SectionClass) -> Iterator[Trace]:
        members = kind.members[self.sections] & self.present
        if (members & ~self.open).any():
            yield self._line(members & ~self.open, kind.colour, kind.width) | {"legendgroup": kind.name}
        if (members & self.open).any():
            yield self._line(members & self.open, kind.colour, 0.7 * kind.width, "6px,4px") | {"legendgroup": kind.name}

    def highlight(self) -> Iterator[Trace]:
        """Yield a glow under this year's works and under the selected section."""
        glow = {"opacity": 0.35, "showlegend": True, "legendrank": 1500}
        now = self.facts.work_year[self.sections] == self.view.year
        if self.view.colouring == "action" and self.view.marks_the_year and now.any():
            yield self._line(now, GREEN, 15) | glow | {"name": "Done this year"}
        if (chosen := self.network.section_ids[self.sections] == self.view.selected).any():
            yield self._line(chosen, RED, 17) | glow | {"name": "Selected"}

    def handles(self, kind: SectionClass) -> Iterator[Trace]:
        """Yield the markers by which the sections of a class are labelled, hovered over and clicked."""
        members = kind.members[self.sections] & self.present
        if not members.any():
            return
        sections = self.sections[members]
        ids = self.network.section_ids[sections].tolist()
        size = (4 if kind.width > 2 else 2) if self.is_crowded else (9 if kind.width > 2 else 4)
        trace = self._at_sections(kind.name, members, kind.colour, kind.symbol, size, legendgroup=kind.name)
        if (named := self.is_labelled[members]).any():
            texts = [label(shorten(name, 10)) * is_named for name, is_named in zip(ids, named.tolist(), strict=True)]
            sides = np.where(self.is_arc[members], "top center", "middle right").tolist()
            trace |= style.named(texts, sides) | {"textfont": {"size": 10, "shadow": "auto"}}
        yield trace | style.clickable(ids, list(self._hover(sections)))

    def _hover(self, sections: IntArray) -> Iterator[str]:
        study, facts, network = self.plan.study, self.facts, self.network
        settings, cables, records = study.settings, study.cables, TrackRecords(study)
        section_ids, node_ids = network.section_ids.values, network.node_ids.values
        for section in sections.tolist():
            start, end = (label(node_ids[node]) for node in network.ends[section])
            age = "does not age" if np.isnan(facts.age[section]) else f"age {facts.age[section]:.0f} years"
            work = "Not renewed"
            if not np.isnan(facts.action[section]):
                action = ACTIONS[int(facts.action[section])]
                work = f"{action.name.capitalize()} in {settings.year_name(int(facts.work_year[section]))}"
            if self.view.year <= (later := model_of(study).second_year(self.plan.codes[section])) < settings.years:
                work += f", replace in {settings.year_name(int(later) + 1)}"
            if records.is_remarkable[section]:
                work = f"{records.phrase(np.array([section])).capitalize()}<br>{work}"
            yield (
                f"<b>Section {label(section_ids[section])}</b>, {start} to {end}<br>"
                f"{cables.length[section]:.3g} {settings.length_unit}, "
                f"{age}{' (default)' * bool(cables.age_is_default[section])}<br>"
                f"{number(facts.faults[section], 2)} faults a year, {facts.shares[section, 0]:.1%} of SAIDI<br>{work}"
            )

    def open_ties(self) -> Iterator[Trace]:
        if self.open.any():  # It draws nothing, and is the legend's entry for the ties of all classes.
            yield style.strokes([np.empty((0, 2))], GREY, 1.5, "6px,4px") | {"name": "Open tie", "legendrank": 1400}

    def nodes(self) -> Iterator[Trace]:
        network, shown = self.network, np.unique(self.network.ends[self.sections[self.present]])
        yield from self.open_ties()
        if not self.is_crowded and not self.view.is_an_overview:
            sites = places_of(AUTOMATE, self.plan.switchgear.done_by(self.view.year - 1))
            plain = np.setdiff1d(shown[~network.is_source[shown]], sites)  # A site's own marker takes the click.
            customers, load_kw = network.customers[self.view.year - 1], network.load_kw[self.view.year - 1]
            texts = [
                f"Node {label(network.node_ids[n])}<br>{customers[n]:,.0f} customers, {load_kw[n]:,.0f} kW"
                for n in plain
            ]
            yield self._at_nodes("Node", plain, GREY, "circle-open", 6, showlegend=False) | style.hovering(texts)
        sources = shown[network.is_source[shown]]
        names = [f"<b>{label(shorten(name, 16))}</b>" for name in network.node_ids[sources]]
        trace = self._at_nodes("Substation", sources, GREEN, "hexagon", 14, legendrank=1300) | style.hovering(names)
        if 0 < len(sources) <= MOST_SOURCES_LABELLED:
            has_room = (
                has_room_for_labels(self.places[sources], self.places[shown]) if self.on_map else [True] * len(sources)
            )
            texts = [name * is_shown for name, is_shown in zip(names, has_room, strict=True)]
            trace |= style.named(texts, "top center")
        yield trace

    def network_works(self) -> Iterator[Trace]:
        """Yield markers for the network works done by the year shown. Those of that year are larger."""
        settings, listed = self.plan.study.settings, network_work_list(self.plan)
        if listed.empty:
            return
        drawn_nodes = np.unique(self.network.ends[self.sections])
        places = {
            AUTOMATE: dict(zip(self.network.node_ids[drawn_nodes], self.places[drawn_nodes].tolist(), strict=True)),
            UPRATE: dict(zip(self.network.section_ids[self.sections], self.markers.tolist(), strict=True)),
        }
        for action, place_of in places.items():
            is_shown = (listed["action"] == action.name) & (listed["year"] <= self.view.year)
            if (works := listed[is_shown & listed["place"].isin(place_of)]).empty:
                continue
            name, symbol = _NETWORK_WORK_STYLES[action]
            x, y = np.array([place_of[place] for place in works["place"]]).T
            size = 7 if self.view.is_an_overview or self.is_crowded else 12
            sizes = [size + 5 * (self.view.marks_the_year and year == self.view.year) for year in works["year"]]
            texts = [
                f"<b>{label(work.name)}</b><br>{action.done.capitalize()} in {settings.year_name(work.year)}"
                for work in works.itertuples()
            ]
            trace = points(name, x, y, SWITCHGEAR_COLOUR, symbol, sizes)
            trace["marker"] |= {"opacity": 1, "line": {"width": 0}}
            yield trace | style.clickable([[work] for work in works["name"]], texts)

    def restored_sooner(self) -> Iterator[Trace]:
        if self.view.restored_sooner is not None:
            nodes = self._drawn_nodes(self.view.restored_sooner["node"])
            yield self._at_nodes("Restored sooner", nodes, GREEN, "circle-open", 20, hoverinfo="skip", legendrank=1600)

    def repeated_faults(self) -> Iterator[Trace]:
        keeps_failing = (record_of(self.plan.study).faults[self.sections] >= 2) & self.present
        if keeps_failing.any() and self.view.colouring != "faults":
            name, size = "Failed twice or more", 8 if self.is_crowded else 17
            yield self._at_sections(name, keeps_failing, RED, "circle-open", size, hoverinfo="skip", legendrank=1450)

    def fault(self) -> Iterator[Trace]:
        """Yield markers for the nodes that the selected fault interrupts, by how they are restored."""
        if self.view.fault is None:
            return
        for how, rows in self.view.fault.groupby("restored_by"):
            nodes, (colour, symbol) = self._drawn_nodes(rows["node"]), _RESTORATION_STYLES[how]
            name = f"Out {duration(rows['hours'].iloc[0], self.plan.study.settings)}"
            yield self._at_nodes(name, nodes, colour, symbol, 11, hoverinfo="skip", legendrank=1600)
