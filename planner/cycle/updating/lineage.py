"""Which of an export's rows are the study's: by id, else by their ends, else by their route."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.cycle.updating.frames import ENDS, lengths_km
from planner.study.routes import route_points

Ends = Mapping[str, tuple[str, str]]  # by the section's id
Pair = tuple[str, str]  # an id of the study, and one of the export

_POINTS_COMPARED = 9
_NEAR = 0.02  # Two routes are one if they are no further apart than this share of the shorter one's length.


@dataclass(frozen=True, eq=False)
class Lineage:
    node_names: dict[str, str]  # the new id of each node that has another
    # A row for each `old` section and each `new` one that it has become, with the `share` of its length that went
    # there. The longest come first.
    pairs: pd.DataFrame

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


def trace_lineage(old: Mapping[str, pd.DataFrame], new: Mapping[str, pd.DataFrame]) -> Lineage:
    """Each argument has the tables `nodes` and `sections`, labelled by id."""
    names = _renamed_nodes(old, new)
    old_ends, new_ends = _ends_of(old["sections"], names), _ends_of(new["sections"], {})
    pairs = [(name, name) for name in old_ends if name in new_ends]
    for name, _ in pairs:
        if set(old_ends[name]) == set(new_ends[name]):
            del old_ends[name], new_ends[name]
    kept_ids = old_ends.keys() & new_ends.keys()
    old_nodes, new_nodes = {names.get(name, name) for name in old["nodes"].index}, set(new["nodes"].index)

    def settle(found: list[Pair]) -> None:
        pairs.extend(found)
        for old_id, new_id in found:
            old_ends.pop(old_id, None)
            new_ends.pop(new_id, None)

    settle(list(_by_ends(old_ends, new_ends, kept_ids)))
    settle(list(_in_pieces(old_ends, new_ends, new_nodes - old_nodes, kept_ids)))
    settle([(piece, whole) for whole, piece in _in_pieces(new_ends, old_ends, old_nodes - new_nodes, kept_ids)])
    old_routes = _routes_of(old, [name for name in old_ends if name not in kept_ids])
    settle(list(_by_route(old_routes, _routes_of(new, [name for name in new_ends if name not in kept_ids]))))
    return Lineage(names, _with_shares(list(dict.fromkeys(pairs)), old["sections"], new["sections"]))


def _with_shares(pairs: list[Pair], old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(pairs, columns=["old", "new"], dtype=object)
    piece_km = pd.Series(lengths_km(new).reindex(table["new"]).to_numpy()).clip(lower=1e-9)
    table["share"] = piece_km / piece_km.groupby(table["old"]).transform("sum")
    table["length_km"] = table["share"] * lengths_km(old).reindex(table["old"]).to_numpy()
    return table.sort_values("length_km", ascending=False, kind="stable")


def _ends_of(sections: pd.DataFrame, names: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    ends = zip(sections.index, *(sections[end].tolist() for end in ENDS), strict=True)
    return {name: (names.get(start, start), names.get(end, end)) for name, start, end in ends}


def _renamed_nodes(old: Mapping[str, pd.DataFrame], new: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """A node that is gone is a new one if that stands in its place, or else at the same end of its sections."""
    gone = old["nodes"][~old["nodes"].index.isin(new["nodes"].index)]
    added = new["nodes"][~new["nodes"].index.isin(old["nodes"].index)]
    places = [{name: (x, y) for name, x, y in nodes[["x", "y"]].dropna().itertuples()} for nodes in (gone, added)]
    names = dict(_with_the_same(*places))
    shared = old["sections"].index.intersection(new["sections"].index)
    before, after = (tables["sections"].loc[shared, ENDS].to_numpy(object).ravel() for tables in (old, new))
    is_open = pd.Index(before).isin(gone.index.difference(list(names)))
    is_open &= pd.Index(after).isin(added.index.difference(list(names.values())))
    candidates = pd.DataFrame({"old": before[is_open], "new": after[is_open]}).drop_duplicates()
    is_plain = ~candidates["old"].duplicated(keep=False) & ~candidates["new"].duplicated(keep=False)
    return names | dict(candidates[is_plain].to_numpy().tolist())


def _with_the_same(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[Pair]:
    """Yield the ids that have one value, if no other id on either side has it."""
    old_counts, new_counts = Counter(old.values()), Counter(new.values())
    new_id = {value: name for name, value in new.items()}
    yield from ((name, new_id[value]) for name, value in old.items() if old_counts[value] == new_counts[value] == 1)


def _by_ends(old: Ends, new: Ends, kept_ids: Collection[str]) -> Iterator[Pair]:
    sides = ({name: frozenset(ends) for name, ends in side.items() if name not in kept_ids} for side in (old, new))
    return _with_the_same(*sides)


def _in_pieces(wholes: Ends, pieces: Ends, joints: Collection[str], kept_ids: Collection[str]) -> Iterator[Pair]:
    """Yield each whole with each piece of a chain between its ends. A chain meets only at `joints`."""
    touching = defaultdict(list)
    for piece, ends in pieces.items():
        for end in ends:
            touching[end].append(piece)
    taken: set[str] = set()
    for whole, (start, end) in sorted(wholes.items(), key=lambda item: item[0] not in kept_ids):
        chains: dict[str, list[str]] = {start: []}
        waiting = deque([start])
        while waiting and end not in chains:
            node = waiting.popleft()
            for piece in sorted(touching[node], key=lambda piece: piece != whole):
                beyond = pieces[piece][pieces[piece][0] == node]
                is_free = piece not in taken and (piece == whole or piece not in kept_ids)
                if is_free and beyond not in chains and (beyond in joints or (beyond == end and node != start)):
                    chains[beyond] = [*chains[node], piece]
                    waiting.append(beyond)
        if (chain := chains.get(end)) and (whole in chain or whole not in kept_ids):
            taken.update(chain)
            yield from ((whole, piece) for piece in chain)


def _routes_of(tables: Mapping[str, pd.DataFrame], ids: list[str]) -> dict[str, Any]:
    """A section with no route runs straight between its ends."""
    sections = tables["sections"].loc[ids]
    ends = np.stack([tables["nodes"][["x", "y"]].reindex(sections[end].to_numpy(object)).to_numpy() for end in ENDS], 1)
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
