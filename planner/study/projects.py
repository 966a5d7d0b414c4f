"""Which sections are renewed together. A section that is grouped with no other is a project by itself."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.arrays import BoolArray, IntArray, ranges
from planner.memo import MEMORY, fingerprint
from planner.study.cables import Cables, cables_of
from planner.study.catalogue import read_at
from planner.study.declaring import Stage
from planner.study.grades import ACT
from planner.study.network import Network
from planner.study.settings import Grouping, Settings
from planner.study.topology import ABSENT, NOTHING, OPEN, Topology

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Projects:
    """The project of each section. Projects are numbered in the order of their first sections."""

    key: str
    of_section: IntArray  # [section]: its project
    names: Any  # [project]: the user's name, or else one from its first section

    def __len__(self) -> int:
        return len(self.names)

    @property
    def are_single_sections(self) -> bool:
        return len(self) == len(self.of_section)

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.of_section)

    @cached_property
    def _by_project(self) -> tuple[IntArray, IntArray]:
        """All sections, project after project, and where each project starts among them."""
        return np.argsort(self.of_section, kind="stable"), np.cumsum(self.sizes) - self.sizes

    def sections_of(self, projects: Any) -> IntArray:
        """Return the sections of one project, or of several projects one after another."""
        projects = np.atleast_1d(projects)
        if self.are_single_sections:
            return projects
        sections, starts = self._by_project
        return sections[ranges(starts[projects], self.sizes[projects])]

    def for_each_section(self, projects: IntArray, values: Any) -> Any:
        """Repeat each project's value for each of its sections, in the order of `sections_of(projects)`."""
        return np.repeat(np.broadcast_to(values, len(projects)), self.sizes[projects])

    def combined(self, projects: IntArray, values: Any, how: np.ufunc = np.add) -> Any:
        """Reduce values in the order of `sections_of(projects)` to one for each project, by default their sum."""
        if self.are_single_sections or not len(projects):
            return values
        sizes = self.sizes[projects]
        return how.reduceat(values, np.cumsum(sizes) - sizes, axis=0)

    def of_all(self, by_section: Any, how: np.ufunc = np.add) -> Any:
        """Reduce [section, ...] to [project, ...] for all projects, by default by summing."""
        if self.are_single_sections:
            return by_section
        return self.combined(np.arange(len(self)), by_section[self._by_project[0]], how)


def projects_of(network: Network, settings: Settings) -> Projects:
    cables = cables_of(network, settings)
    key = fingerprint("projects", cables.key, read_at(settings, Stage.PROJECTS))
    return MEMORY.remember(key, lambda: _build(key, network, cables, settings.projects))


def can_take_a_work(network: Network, cables: Cables) -> BoolArray:
    return np.asarray(cables.permitted.any(axis=1) & (network.states != ABSENT).any(axis=0))


def _build(key: str, network: Network, cables: Cables, grouping: Grouping) -> Projects:
    ids = network.section_ids.to_numpy()
    is_workable = can_take_a_work(network, cables)
    stated_names = np.where(is_workable, network.sections.group_names("project"), "")
    is_named = stated_names != ""
    label: IntArray = np.arange(len(ids))  # the same for the sections of one project
    if grouping.max_length is not None:
        label = _grouped(network, cables, grouping, is_workable & ~is_named)
    label[is_named] = len(ids) + pd.factorize(stated_names[is_named])[0]
    of_section = pd.factorize(label)[0]
    _, first_sections, sizes = np.unique(of_section, return_index=True, return_counts=True)
    if len(sizes) == len(ids) and not is_named.any():
        return Projects(key, of_section, ids)
    names, taken = stated_names[first_sections], set(stated_names)
    for project in np.flatnonzero(names == "").tolist():
        name = ids[first_sections[project]] + (f" + {sizes[project] - 1}" if sizes[project] > 1 else "")
        while name in taken:
            name += "'"
        names[project] = name
        taken.add(name)
    return Projects(key, of_section, names)


@dataclass(slots=True)
class _Group:
    label: int
    length: float
    youngest: float
    oldest: float

    def try_add(self, length: float, age: float, grouping: Grouping) -> bool:
        """Add a section if it fits the limits on length and age, and return whether it did."""
        youngest, oldest = min(self.youngest, age), max(self.oldest, age)
        is_too_long = self.length + length > (grouping.max_length or 0) * (1 + _ROUNDING)
        if is_too_long or oldest - youngest > grouping.max_age_difference + _ROUNDING:
            return False
        self.length, self.youngest, self.oldest = self.length + length, youngest, oldest
        return True


def _grouped(network: Network, cables: Cables, grouping: Grouping, is_free: BoolArray) -> IntArray:
    """Group the sections marked in `is_free`, and return a group label for each section.

    From the sources outward, each section joins the first group of its kind that touches its supply end and has room.
    Groups do not join at a source, so each stays on one feeder.
    """
    in_service = network.states != ABSENT  # [year, section]
    first_years, last_years = in_service.argmax(axis=0), in_service[::-1].argmax(axis=0)
    traits = (network.sections.texts("cable_type"), *cables.permitted.T, cables.grade == ACT, last_years)
    kinds = list(zip(*(trait.tolist() for trait in traits), strict=True))
    lengths, ages, ends = cables.length.tolist(), cables.age.tolist(), network.ends.tolist()
    is_source, label = network.is_source.tolist(), np.arange(len(ends))
    for year in np.unique(first_years[is_free]).tolist():
        touching: dict[tuple, list[_Group]] = defaultdict(list)  # by node and kind
        sections, supply_nodes = _sections_from_sources(network, network.topologies[year])
        is_due = is_free[sections] & (first_years[sections] == year)
        for section, supply_node in zip(sections[is_due].tolist(), supply_nodes[is_due].tolist(), strict=True):
            length, age, kind = lengths[section], ages[section], kinds[section]
            neighbours = [] if is_source[supply_node] else touching[supply_node, kind]
            group = next((near for near in neighbours if near.try_add(length, age, grouping)), None)
            if group is None:
                neighbours.append(group := _Group(section, length, age, age))
            label[section] = group.label
            if network.states[year, section] != OPEN:
                touching[sum(ends[section]) - supply_node, kind].append(group)
    return label


def _sections_from_sources(network: Network, topology: Topology) -> tuple[IntArray, IntArray]:
    """Return the sections in service, each after the one that feeds it, and the node that supplies each."""
    fed = topology.order[topology.feeding_section[topology.order] != NOTHING]
    ties = np.flatnonzero(topology.state == OPEN)
    return np.append(topology.feeding_section[fed], ties), np.append(topology.parent_node[fed], network.ends[ties, 0])
