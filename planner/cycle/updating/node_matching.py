"""Which of an export's nodes are the study's. Ids can be renumbered, so they are only one kind of evidence."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import ENDS, by_id, lengths_km, years_laid
from planner.lazy import nx

Names = dict[str, str]  # the export's id for each of the study's

_WEIGHT_OF_AN_ID = 0.1  # It decides only near ties: a value that one of two facts has weighs log(2).


@dataclass(frozen=True, eq=False)
class Outline:
    """What a network's nodes and sections can be recognised by. An unknown year or number of customers is -1."""

    nodes: pd.DataFrame  # by id: x, y, source, customers
    sections: pd.DataFrame  # by id: from_node, to_node, normally_open, route, length_km, year_laid

    @classmethod
    def of(cls, tables: Mapping[str, pd.DataFrame], first_year: int | None) -> "Outline":
        nodes, sections = by_id(tables["nodes"], "nodes"), by_id(tables["sections"], "sections")
        laid = years_laid(sections, first_year or 10_000).round().fillna(-1)  # Any year will do to compare ages.
        return cls(
            nodes[["x", "y", "source", "customers"]].fillna({"customers": -1}),
            sections[[*ENDS, "normally_open", "route"]].assign(length_km=lengths_km(sections).round(6), year_laid=laid),
        )

    @cached_property
    def places(self) -> dict[str, tuple[float, float]]:
        return {name: (x, y) for name, x, y in self.nodes[["x", "y"]].dropna().itertuples()}

    @cached_property
    def cables(self) -> dict[str, tuple[float, float]]:
        figures = zip(self.sections["length_km"].tolist(), self.sections["year_laid"].tolist(), strict=True)
        return dict(zip(self.sections.index, figures, strict=True))

    @cached_property
    def neighbours(self) -> dict[str, dict[str, dict[str, float]]]:
        """For each node and each adjacent one, the length and year of the longest section between them."""
        by_length = self.sections.sort_values("length_km")
        return dict(nx.from_pandas_edgelist(by_length, *ENDS, ["length_km", "year_laid"]).adjacency())

    @cached_property
    def customers(self) -> dict[str, float]:
        return self.nodes["customers"].to_dict()

    @cached_property
    def ends(self) -> dict[str, frozenset[str]]:
        return ends_of(self, {node: node for node in self.customers})

    @cached_property
    def facts(self) -> list[set[tuple[Any, Any]]]:
        return list(map(set, _facts(self, {node: node for node in self.customers})))

    @cached_property
    def landmarks(self) -> dict[str, tuple]:
        """For each source and each node that is not a line's end: the figures of the sections that meet there."""
        sources = set(self.nodes.index[self.nodes["source"]])
        return {
            node: (node in sources, *sorted(_cables_beside(self, node).values()))
            for node, beside in self.neighbours.items()
            if len(beside) > 1 or node in sources
        }


def matched_nodes(old: Outline, new: Outline) -> Names:
    """Return the export's id for each node that it still has.

    Each kind of evidence leads in turn, and the others match what it leaves. The matching under which the most of the
    network is unchanged wins.
    """
    matchings: list[Names] = []
    for finders in _MATCHER_ORDERS:
        names: Names = {}
        for find in finders:
            if len(names) < min(len(old.nodes), len(new.nodes)):
                taken = set(names.values())
                names |= {node: name for node, name in find(old, new, names) if node not in names and name not in taken}
        if not matchings and not _has_anything_moved(old, new, names):
            return names
        if names not in matchings:
            matchings.append(names)
    return max(matchings, key=lambda names: _agreement(old, new, names)) if len(matchings) > 1 else matchings[0]


def pairs_with_unique_value(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the (old, new) pairs of ids that share a value which no other id on either side has."""
    old_counts, new_counts = Counter(old.values()), Counter(new.values())
    new_id = {value: name for name, value in new.items()}
    return [(name, new_id[value]) for name, value in old.items() if old_counts[value] == new_counts[value] == 1]


def _by_id(old: Outline, new: Outline, _: Names) -> list[tuple[str, str]]:
    return [(node, node) for node in old.nodes.index.intersection(new.nodes.index)]


def _by_place(old: Outline, new: Outline, names: Names) -> list[tuple[str, str]]:
    return pairs_with_unique_value(_without(old.places, names), _without(new.places, set(names.values())))


def _by_section_ids(old: Outline, new: Outline, names: Names) -> list[tuple[str, str]]:
    """Match the nodes that are at the same end of the sections with the same ids."""
    shared = old.sections.index.intersection(new.sections.index)
    before, after = (side.sections.loc[shared, ENDS].to_numpy(object).ravel() for side in (old, new))
    taken = set(names.values())
    pairs = [pair for pair in dict.fromkeys(zip(before, after, strict=True)) if pair[0] not in names]
    pairs = [pair for pair in pairs if pair[1] not in taken]
    old_counts, new_counts = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    return [(node, name) for node, name in pairs if old_counts[node] == new_counts[name] == 1]


def _by_shape(old: Outline, new: Outline, names: Names) -> list[tuple[str, str]]:
    """Match nodes by topology: from the known or unique ones outwards, to the neighbours that can be told apart."""
    matched, taken = dict(names), set(names.values())
    landmarks = pairs_with_unique_value(old.landmarks, new.landmarks)
    queue = [*names.items(), *(pair for pair in landmarks if pair[0] not in matched and pair[1] not in taken)]
    matched.update(queue)
    taken.update(matched.values())
    for node, name in queue:  # The list grows on the way.
        for clue in (_cables_beside, _customers_beside):
            pairs = pairs_with_unique_value(_without(clue(old, node), matched), _without(clue(new, name), taken))
            matched.update(pairs)
            taken.update(pair[1] for pair in pairs)
            queue += pairs
    return queue


def _cables_beside(side: Outline, node: str) -> dict[str, tuple[float, ...]]:
    return {other: tuple(section.values()) for other, section in side.neighbours.get(node, {}).items()}


def _customers_beside(side: Outline, node: str) -> dict[str, float]:
    return {other: side.customers[other] for other in side.neighbours.get(node, ()) if side.customers[other] > 0}


def _without(values: Mapping[str, Any], ids: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name not in ids}


def _has_anything_moved(old: Outline, new: Outline, names: Names) -> bool:
    """Return whether, under these names, a node's place or a cable has turned up somewhere else."""
    places = {(names.get(node), place) for node, place in old.places.items()}, set(new.places.items())
    sides = ((ends_of(old, names), old.cables), (new.ends, new.cables))
    cables = (set(zip(ends.values(), cables.values(), strict=True)) for ends, cables in sides)
    return any(
        {value for _, value in before - after} & {value for _, value in after - before}
        for before, after in (places, cables)
    )


def _agreement(old: Outline, new: Outline, names: Names) -> float:
    """Return the weight of all facts that are unchanged if the nodes have these names. A rare value weighs more."""
    weight = _WEIGHT_OF_AN_ID * sum(node == name for node, name in names.items())
    for before, after in zip(_facts(old, names), new.facts, strict=True):
        counts = Counter(value for _, value in before)
        weight += np.log([len(before) / counts[fact[1]] for fact in before if fact in after]).sum()
    return round(weight + _WEIGHT_OF_AN_ID * len(ends_of(old, names).items() & new.ends.items()), 6)


def _facts(side: Outline, names: Names) -> Iterator[list[tuple[Any, Any]]]:
    """Yield a list for each kind of fact. A fact is a node or a pair of ends, with its value."""
    for values in (side.places, side.customers):
        yield [(names.get(node), value) for node, value in values.items()]
    ends = ends_of(side, names).values()
    for column in ("length_km", "year_laid"):
        yield list(zip(ends, side.sections[column].tolist(), strict=True))


def ends_of(side: Outline, names: Mapping[str, str]) -> dict[str, frozenset[str]]:
    """Return the two ends of each section under these names. An end that has no name is empty."""
    ends = zip(side.sections.index, *(side.sections[end].tolist() for end in ENDS), strict=True)
    return {section: frozenset((names.get(start, ""), names.get(end, ""))) for section, start, end in ends}


_MATCHER_ORDERS = (
    (_by_id, _by_place, _by_section_ids),
    (_by_section_ids, _by_place, _by_shape),
    (_by_place, _by_shape),
)
