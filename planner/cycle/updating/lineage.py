"""Which of an export's sections are the study's: by their ends, their pieces or their route, and only then by id."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.updating.change_list import SAME_CABLE, Change, ChangeList
from planner.cycle.updating.frames import ENDS, YEARS_OF_LAG
from planner.cycle.updating.node_matching import Names, Outline, ends_of, matched_nodes, pairs_with_unique_value
from planner.importing.network.grid import unused_id
from planner.lazy import nx
from planner.study.routes import route_points

Ends = dict[str, frozenset[str]]  # the set of its two nodes, by the section's id
Pair = tuple[str, str]  # an id of the study, and one of the export

_POINTS_COMPARED = 9
_NEAR = 0.02  # Two routes are one if they are no further apart than this share of the shorter one's length.
_REMEASURED = 0.1  # the share by which a new survey may change a cable's length
# Keys on which two unpaired sections look alike, the strictest first.
_LOOK_ALIKE_KEYS: tuple[Callable[[str, float, float], Any], ...] = (
    lambda end, length_km, year: (end, length_km, year),
    lambda end, length_km, year: (length_km, year),
    lambda end, length_km, year: (end, year),
    lambda end, length_km, year: year,
)


@dataclass(frozen=True, eq=False)
class Lineage:
    """What each node and section of the study has become in the export."""

    node_names: Names  # for every node of the study. One that is gone has a name that the export does not use
    # A row for each `old` section and each `new` one that it has become, with the `share` of its length that went
    # there, and whether the piece `takes_the_open_point` if the old one is opened. The longest come first.
    pairs: pd.DataFrame
    is_renumbered: bool  # The export gives an id of the study to another node or section.
    retyped: Names = field(default_factory=dict)  # the user's id for each of the last export's that they changed

    @cached_property
    def heirs(self) -> dict[str, tuple[str, ...]]:
        """For each section that was split, merged or renamed: the ids that it has now, the longest piece first."""
        pairs = self.pairs[self.pairs["old"].isin(self.pairs["old"][self.pairs["old"] != self.pairs["new"]])]
        heirs = defaultdict(list)
        for old, new in pairs.sort_values("share", ascending=False, kind="stable")[["old", "new"]].to_numpy().tolist():
            heirs[old].append(new)
        return {old: tuple(new) for old, new in heirs.items()}

    @cached_property
    def parent(self) -> pd.Series:
        """For each new id, the longest section that it came from."""
        return self.pairs.drop_duplicates("new").set_index("new")["old"]

    @cached_property
    def recut(self) -> pd.DataFrame:
        """The pairs of the sections that were split or merged."""
        return self.pairs[self.pairs["old"].duplicated(keep=False) | self.pairs["new"].duplicated(keep=False)]


def trace_lineage(old: Outline, new: Outline, first_year: int | None, changes: ChangeList) -> Lineage:
    """Return what has become of each node and section. A cable whose match is uncertain is a conflict."""
    names = matched_nodes(old, new)
    gone = [node for node in old.nodes.index if node not in names]
    names |= dict(zip(gone, gone, strict=True)) | ids_to_avoid_clashes(gone, new.nodes.index, old.nodes.index)
    pairing = _Pairing(old, new, names)
    pairing.find_pairs()
    doubts = pairing.doubts(first_year)
    sides = ((old, doubts), (new, doubts.values()))
    described = [[_described(side, name) for name in ids] for side, ids in sides]
    same_cable = changes.ask("sections", list(doubts), Change.UNCLEAR, SAME_CABLE, *described)["mine"]
    pairs = [pair for pair in pairing.pairs if pair[0] not in doubts] + [(name, doubts[name]) for name in same_cable]
    return Lineage(names, _table_of(pairs, old, new, names), pairing.is_renumbered)


def ids_to_avoid_clashes(ids: Iterable[str], in_the_export: Iterable[str], in_the_study: Iterable[str]) -> Names:
    """Return another name for each of these ids that the export uses for something else."""
    exported = set(in_the_export)
    taken = exported.union(in_the_study)
    return {name: unused_id(f"{name} (old)", taken) for name in ids if name in exported}


class _Pairing:
    """Pairs old and new sections, by one kind of evidence after another. `old_ends` and `new_ends` are unpaired."""

    def __init__(self, old: Outline, new: Outline, names: Names) -> None:
        self.old, self.new, self.old_nodes, self.new_nodes = old, new, set(names.values()), set(new.nodes.index)
        self.old_ends, self.new_ends = ends_of(old, names), dict(new.ends)
        self.pairs: list[Pair] = []
        by_ends = [*self._with_the_same_ends_and_cable(), *pairs_with_unique_value(self.old_ends, self.new_ends)]
        self.ids_are_stable = not any(name != old_id and name in self.old_ends for old_id, name in by_ends)
        self.is_renumbered = not self.ids_are_stable or any(
            name != node and node in self.new_nodes for node, name in names.items()
        )

    def find_pairs(self) -> None:
        if self.ids_are_stable:
            self._accept([(name, name) for name, ends in self.old_ends.items() if self.new_ends.get(name) == ends])
        self._accept(self._with_the_same_ends_and_cable())
        kept_ids = self.old_ends.keys() & self.new_ends.keys() if self.ids_are_stable else set()
        self._accept(
            [pair for pair in pairs_with_unique_value(self.old_ends, self.new_ends) if kept_ids.isdisjoint(pair)]
        )
        self._accept(list(_in_pieces(self.old_ends, self.new_ends, self.new_nodes - self.old_nodes, kept_ids)))
        merged = _in_pieces(self.new_ends, self.old_ends, self.old_nodes - self.new_nodes, kept_ids)
        self._accept([(piece, whole) for whole, piece in merged])
        routes = _routes_of(self.old, list(self.old_ends)), _routes_of(self.new, list(self.new_ends))
        self._accept(list(_by_route(*routes)))
        self._accept([(name, name) for name in self.old_ends if name in kept_ids and self._keeps_an_end(name)])

    def doubts(self, first_year: int | None) -> Names:
        """Return the likeliest section of the export for each section whose match is uncertain."""
        pairs = pd.DataFrame(self.pairs, columns=["old", "new"])
        one_to_one = pairs[~pairs["old"].duplicated(keep=False) & ~pairs["new"].duplicated(keep=False)]
        doubts = {old: new for old, new in one_to_one.to_numpy().tolist() if self._is_unlike(old, new, first_year)}
        # Where ids are renumbered, a cable that was cut or measured anew may be any other that is left from its year.
        for key_of in _LOOK_ALIKE_KEYS if self.is_renumbered else _LOOK_ALIKE_KEYS[:2]:
            taken, look_alikes = set(doubts.values()), defaultdict(list)
            for name in (name for name in self.new_ends if name not in taken):
                for end in sorted(self.new_ends[name]):
                    look_alikes[key_of(end, *self.new.cables[name])].append(name)
            for name in (name for name in self.old_ends if name not in doubts and self.old.cables[name][0]):
                keys = [key_of(end, *self.old.cables[name]) for end in sorted(self.old_ends[name])]
                if look_alike := next(
                    (other for key in keys for other in look_alikes[key] if other not in taken), None
                ):
                    doubts[name] = look_alike
                    taken.add(look_alike)
        free = self.new_ends.keys() - doubts.values()
        return doubts | {name: name for name in self.old_ends if name in free and name not in doubts}

    def _accept(self, pairs: list[Pair]) -> None:
        self.pairs += pairs
        for old_id, new_id in pairs:
            self.old_ends.pop(old_id, None)
            self.new_ends.pop(new_id, None)

    def _with_the_same_ends_and_cable(self) -> list[Pair]:
        sides = ((self.old_ends, self.old.cables), (self.new_ends, self.new.cables))
        return pairs_with_unique_value(*({name: (ends[name], cables[name]) for name in ends} for ends, cables in sides))

    def _keeps_an_end(self, name: str) -> bool:
        """Return whether the section with this id has kept an end, and its length or its year of laying."""
        if not self.old_ends[name] & self.new_ends.get(name, set()):
            return False
        return any(old == new != -1 for old, new in zip(self.old.cables[name], self.new.cables[name], strict=True))

    def _is_unlike(self, old_id: str, new_id: str, first_year: int | None) -> bool:
        """Return whether the year differs by more than a recent work explains, with no sign that it is a correction."""
        (old_km, old_year), (new_km, new_year) = self.old.cables[old_id], self.new.cables[new_id]
        is_recent = first_year is not None and new_year >= first_year - YEARS_OF_LAG
        has_another_year = -1 not in (old_year, new_year) and abs(new_year - old_year) > YEARS_OF_LAG
        has_another_length = abs(new_km - old_km) > _REMEASURED * old_km
        return has_another_year and not is_recent and (has_another_length or self.is_renumbered)


def _described(side: Outline, name: str) -> str:
    section = side.sections.loc[name]
    laid = f", laid in {section.year_laid:g}" if 1000 < section.year_laid < 3000 else ""
    return f"{name}: {section.from_node} to {section.to_node}, {section.length_km:g} km{laid}"


def _table_of(pairs: list[Pair], old: Outline, new: Outline, names: Names) -> pd.DataFrame:
    """Return the table `Lineage.pairs` for these pairs of ids."""
    table = pd.DataFrame(pairs, columns=["old", "new"], dtype=object)
    wholes, pieces = (side.sections.loc[table[key]].set_axis(table.index) for side, key in ((old, "old"), (new, "new")))
    piece_km = pieces["length_km"].clip(lower=1e-9)
    table["share"] = piece_km / piece_km.groupby(table["old"]).transform("sum")
    table["length_km"] = table["share"] * wholes["length_km"]
    is_at_the_far_end = pieces[ENDS].eq(wholes["to_node"].map(names), axis=0).any(axis=1)
    by_fitness = table.loc[(2 * pieces["normally_open"] + is_at_the_far_end).sort_values(kind="stable").index]
    table["takes_the_open_point"] = ~by_fitness["old"].duplicated(keep="last")
    return table.sort_values("length_km", ascending=False, kind="stable")


def _in_pieces(wholes: Ends, pieces: Ends, joints: set[str], kept_ids: Collection[str]) -> Iterator[Pair]:
    """Yield (whole, piece) for each piece of a chain between a whole section's ends. Pieces meet only at `joints`.

    A piece that has kept an id belongs to the whole with that id.
    """
    # Each piece is a vertex between its two ends, so that pieces side by side stay apart.
    graph = nx.Graph(((piece,), end) for piece, ends in pieces.items() for end in sorted(ends) if ends & joints)
    for whole in sorted(wholes, key=lambda name: name not in kept_ids):
        ends = sorted(wholes[whole])

        def cost(one: Any, other: Any, _: Any, whole: str = whole) -> int | None:
            (piece,), node = (one, other) if isinstance(one, tuple) else (other, one)
            is_free = (piece == whole or piece not in kept_ids) and (node in joints or node in wholes[whole])
            return int(piece != whole) if is_free else None

        try:
            chain = nx.dijkstra_path(graph, ends[0], ends[-1], cost)[1::2]
        except (nx.NetworkXNoPath, nx.NodeNotFound):
            continue
        if (whole,) in chain or whole not in kept_ids:
            graph.remove_nodes_from(chain)
            yield from ((whole, piece) for (piece,) in chain)


def _routes_of(side: Outline, ids: list[str]) -> dict[str, Any]:
    """Return the points of each section's route. One with no route runs straight between its ends."""
    sections = side.sections.loc[ids]
    ends = np.stack([side.nodes[["x", "y"]].reindex(sections[end].to_numpy(object)).to_numpy() for end in ENDS], 1)
    drawn = zip(ids, map(route_points, sections["route"]), ends, strict=True)
    routes = {name: straight if points is None else points for name, points, straight in drawn}
    return {
        name: points for name, points in routes.items() if np.isfinite(points).all() and np.ptp(points, axis=0).any()
    }


def _by_route(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Pair]:
    """Yield the pairs of which the shorter lies along the longer. Cables in one trench cannot be told apart."""
    if not old or not new:
        return
    import shapely  # It takes a while to load.

    old_lines, new_lines = (np.array([shapely.LineString(points) for points in side.values()]) for side in (old, new))
    reach = _NEAR * shapely.length(new_lines)
    new_numbers, old_numbers = shapely.STRtree(old_lines).query(new_lines, "dwithin", reach)
    olds, news = old_lines[old_numbers], new_lines[new_numbers]
    new_is_shorter = shapely.length(news) <= shapely.length(olds)
    shorter, longer = np.where(new_is_shorter, news, olds), np.where(new_is_shorter, olds, news)
    points = shapely.line_interpolate_point(shorter[:, None], np.linspace(0, 1, _POINTS_COMPARED), normalized=True)
    apart = shapely.distance(points, longer[:, None]).max(axis=1, initial=0) / shapely.length(shorter)
    piece = np.where(new_is_shorter, new_numbers, -1 - old_numbers)
    near = pd.DataFrame({"old": old_numbers, "new": new_numbers, "piece": piece, "apart": apart.round(6)})
    near = near[near["apart"] <= _NEAR]
    nearest = near[near["apart"] == near.groupby("piece")["apart"].transform("min")]
    old_ids, new_ids = list(old), list(new)
    for old_number, new_number in nearest.drop_duplicates("piece", keep=False)[["old", "new"]].to_numpy().tolist():
        yield old_ids[old_number], new_ids[new_number]
